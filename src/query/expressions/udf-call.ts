/**
 * The call to a user's function inside a compiled loop. Whether a function is asynchronous shows only when it
 * returns a promise, so a stage starts as a plain loop that gives up at the first one, and `stage.ts` carries on
 * from that row with code that awaits.
 */
import { FiresteelError, messageOf } from "../../base/errors.js";
import { intakeOf, presentToRowValue } from "../../columnar/row-value.js";
import { fromRowValue } from "../../columnar/rows.js";
import type { UdfCall } from "../plan/expression.js";
import { boxed, type Code } from "./code.js";
import type { Emitter } from "./emitter.js";

/** The promise at which a plain loop gave up, so that the call that made it is not repeated. */
export interface Pending {
  readonly row: number;
  readonly call: number;
  readonly promise: unknown;
}

/** Results that need no conversion, by the `typeof` that shows it. */
const READY: Readonly<Record<string, string>> = { double: "number", string: "string", boolean: "boolean" };

function failure(name: string, error: unknown): FiresteelError {
  const wrapped = new FiresteelError("FAILED_EXECUTE_UDF", `The UDF \`${name}\` threw: ${messageOf(error)}`, {
    cause: error,
  });
  const frames = error instanceof Error ? error.stack?.match(/^\s+at .*$/gm) : undefined;
  if (frames) wrapped.stack = [`${wrapped.name}: ${wrapped.message}`, ...frames].join("\n");
  return wrapped;
}

function refuseInLambda(name: string, promise: PromiseLike<unknown>): never {
  promise.then(undefined, () => {});
  throw new FiresteelError(
    "UNSUPPORTED_FEATURE.LAMBDA_FUNCTION_WITH_ASYNC_UDF",
    `The UDF \`${name}\` returns a promise, which a lambda cannot await. Explode the array, or give the UDF all of it.`,
  );
}

export function emitUdf(call: UdfCall, emitter: Emitter): Code {
  const { name, fn, acceptsNulls } = call.udf;
  const toRow = (value: string, position: number): string => {
    const convert = presentToRowValue(call.args[position].dataType);
    return convert === undefined ? value : `${emitter.bind(convert)}(${value})`;
  };
  const invoke = (values: string[], result: Code): void => {
    const site = emitter.subexpressions.numberOf(call);
    const returned = emitter.name("r");
    const inLambda = emitter.lambdaDepth > 0;
    let source = `${emitter.bindOwn(fn)}(${values.map((value) => emitter.hold(value)).join(", ")})`;
    if (emitter.awaits && !inLambda)
      source = `await (pending?.row === i && pending.call === ${site} ? pending.promise : ${source})`;
    emitter.line(`let ${returned};`);
    emitter.line(
      `try { ${returned} = ${source}; } catch (error) { throw ${emitter.bind(failure)}(${emitter.bind(name)}, error); }`,
    );
    const ready = READY[call.dataType.kind];
    if (ready)
      emitter.block(`if (typeof ${returned} === "${ready}")`, () =>
        emitter.assign(result, { value: returned, isNull: "false" }),
      );
    emitter.block(ready ? "else" : "", () => {
      const isPromise = `typeof ${returned} === "object" && typeof ${returned}?.then === "function"`;
      if (inLambda)
        emitter.line(`if (${isPromise}) ${emitter.bind(refuseInLambda)}(${emitter.bind(name)}, ${returned});`);
      else if (!emitter.awaits)
        emitter.line(`if (${isPromise}) { pending = { row: i, call: ${site}, promise: ${returned} }; break rows; }`);
      const store = fromRowValue(call.dataType, intakeOf(emitter.task.settings), `the result of the UDF \`${name}\``);
      emitter.assignBoxed(result, `${emitter.bind(store)}(${returned})`);
    });
  };
  if (!acceptsNulls)
    return emitter.unlessNull(call.args, call.dataType, (values, result) => invoke(values.map(toRow), result));
  const codes = call.args.map((arg) => emitter.evaluate(arg));
  const result = emitter.declare(call.dataType);
  invoke(
    codes.map(({ value, isNull }, position) => boxed({ value: toRow(value, position), isNull })),
    result,
  );
  return result;
}
