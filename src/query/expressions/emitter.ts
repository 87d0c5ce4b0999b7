/**
 * Writes the JavaScript statements that evaluate expressions for row `i`. As in Spark's code generation, each
 * result is a pair of variables, a value and a null flag, so that V8 keeps numbers unboxed. An expression is
 * computed once in a block and reused there, but never lifted out of the branch that guards it.
 */

import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import type { DataType } from "../../columnar/data-type.js";
import { getLong } from "../../columnar/value.js";
import { layoutOf, stringReader } from "../../columnar/vector.js";
import type { Attribute, Call, Cast, Expression, Lambda } from "../plan/expression.js";
import { casterFor, keepsValue } from "./casters.js";
import { type BytesCode, boxed, type Code } from "./code.js";
import { nodeCanFail } from "./properties.js";
import { type Args, builtInOf, isAttempt, rulesOf, type Site } from "./registry.js";
import { Subexpressions } from "./subexpressions.js";
import { emitUdf } from "./udf-call.js";

export interface TaskOptions {
  readonly settings: Settings;
  readonly partition: number;
}

/** A start value with the representation of real ones, which keeps a variable from being boxed. */
function placeholder(type: DataType): string {
  return type.kind === "boolean" ? "false" : layoutOf(type) === "bytes" ? '""' : "0";
}

export class Emitter {
  /** Statements that run once for each batch. */
  readonly prologue = new Set<string>();
  /** Statements that run for each row. */
  readonly lines: string[] = [];
  /** Kernels and literals, which every task that runs this code may share. */
  readonly bindings: Record<string, unknown> = { getLong, stringReader };
  /** UDFs and kernels with state. The code reads them from an array named `own`. */
  readonly own: unknown[] = [];
  readonly subexpressions = new Subexpressions((attribute) => this.positionOf(attribute));
  /** Whether the statements go in an async function. */
  awaits = false;
  lambdaDepth = 0;

  private readonly positions: ReadonlyMap<number, number>;

  private readonly scopes = [new Map<number, Code>()];
  private nameCount = 0;

  constructor(
    input: readonly Attribute[],
    readonly task: TaskOptions,
  ) {
    this.positions = new Map(input.map(({ id }, position) => [id, position]));
  }

  name(prefix: string): string {
    return `${prefix}${this.nameCount++}`;
  }

  line(source: string): void {
    this.lines.push(source);
  }

  bind(value: unknown): string {
    const name = this.name("k");
    this.bindings[name] = value;
    return name;
  }

  bindOwn(value: unknown): string {
    const name = this.name("own");
    this.prologue.add(`const ${name} = own[${this.own.push(value) - 1}];`);
    return name;
  }

  /** Holds the value of `source` in a new constant. */
  hold(source: string): string {
    const name = this.name("v");
    this.line(`const ${name} = ${source};`);
    return name;
  }

  /** Declares a result that is null until it is assigned. */
  declare(type: DataType): Code {
    const result = { value: this.name("v"), isNull: this.name("n") };
    this.line(`let ${result.value} = ${placeholder(type)}, ${result.isNull} = true;`);
    return result;
  }

  assign(target: Code, { value, isNull }: Code): void {
    this.line(`${target.value} = ${value}; ${target.isNull} = ${isNull};`);
  }

  /** Assigns an engine value that may be null. */
  assignBoxed(target: Code, source: string): void {
    const value = this.hold(source);
    this.line(`if (${value} !== null) { ${target.value} = ${value}; ${target.isNull} = false; }`);
  }

  /** Writes `header { ... }`. What is computed inside is forgotten after it. */
  block(header: string, body: () => void): void {
    this.open(header);
    body();
    this.close();
  }

  evaluate(expression: Expression): Code {
    const known = this.recall(expression);
    if (known !== undefined) return known;
    const code = this.compute(expression);
    this.remember(expression, code);
    return code;
  }

  /** Whether an expression has been computed already. */
  knows(expression: Expression): boolean {
    return this.recall(expression) !== undefined;
  }

  /** Whether an expression is null. An input column's value is not read. */
  isNull(expression: Expression): string {
    const position = this.positionOf(expression);
    if (position === undefined) return this.evaluate(expression).isNull;

    const validity = this.columnPart(position, "validity");
    return this.hold(`${validity} !== null && (${validity}[i >> 3] & (1 << (i & 7))) === 0`);
  }

  inputPosition(attribute: Attribute): number {
    const position = this.positionOf(attribute);
    if (position !== undefined) return position;
    throw new FiresteelError("INTERNAL_ERROR", `${attribute.name}#${attribute.id} is not an input of its stage.`);
  }

  /** The bytes of a string, if the expression is an input column. */
  bytesOf(expression: Expression): BytesCode | undefined {
    const position = this.positionOf(expression);
    if (position === undefined || layoutOf(expression.dataType) !== "bytes") return undefined;
    const [bytes, offsets, encoded] = [`bytes${position}`, `offsets${position}`, this.columnPart(position, "encoded")];
    this.prologue.add(
      `const { bytes: ${bytes}, offsets: ${offsets} } = ${encoded}?.dictionary ?? columns[${position}];`,
    );
    const isNull = this.isNull(expression);
    const at = this.hold(`${encoded} === undefined ? i : ${isNull} ? 0 : ${encoded}.codes[i]`);
    return { bytes, start: `${offsets}[${at}]`, end: `${offsets}[${at} + 1]`, isNull };
  }

  /**
   * Evaluates arguments in order and, if none is null, has `body` assign the result. An argument that may fail
   * is skipped when an earlier one is null, as in Spark.
   */
  unlessNull(args: Args, type: DataType, body: (values: string[], result: Code) => void): Code {
    const result = this.declare(type);
    const values: string[] = [];
    const depth = this.scopes.length;
    let flags: string[] = [];
    const guard = (): void => {
      if (flags.length > 0) this.open(`if (!(${flags.join(" || ")}))`);
      flags = [];
    };
    for (const arg of args) {
      if (flags.length > 0 && this.mayFail(arg)) guard();
      const { value, isNull } = this.evaluate(arg);
      values.push(value);
      if (isNull !== "false") flags.push(isNull);
    }
    guard();
    body(values, result);
    while (this.scopes.length > depth) this.close();
    return result;
  }

  private positionOf(expression: Expression): number | undefined {
    return expression.kind === "attribute" ? this.positions.get(expression.id) : undefined;
  }

  private open(header: string): void {
    this.line(`${header} {`);
    this.scopes.push(new Map());
  }

  private close(): void {
    this.scopes.pop();
    this.line("}");
  }

  private recall(expression: Expression): Code | undefined {
    const number = this.subexpressions.numberOf(expression);
    return this.scopes.findLast((scope) => scope.has(number))?.get(number);
  }

  private remember(expression: Expression, code: Code): void {
    this.scopes[this.scopes.length - 1].set(this.subexpressions.numberOf(expression), code);
  }

  private mayFail(expression: Expression): boolean {
    if (!("args" in expression) || this.knows(expression)) return false;
    return nodeCanFail(expression, this.task.settings) || expression.args.some((arg) => this.mayFail(arg));
  }

  private compute(expression: Expression): Code {
    switch (expression.kind) {
      case "attribute":
        return this.read(expression);
      case "literal":
        if (expression.value === null) return { value: placeholder(expression.dataType), isNull: "true" };
        return { value: this.bind(expression.value), isNull: "false" };
      case "cast":
        return this.cast(expression);
      case "call":
        return this.call(expression);
      case "udf":
        return emitUdf(expression, this);
      case "lambda":
        return this.lambda(expression);
    }
  }

  private columnPart(position: number, part: string): string {
    this.prologue.add(`const ${part}${position} = columns[${position}].${part};`);
    return `${part}${position}`;
  }

  private read(attribute: Attribute): Code {
    const position = this.inputPosition(attribute);
    const type = attribute.dataType;
    const isNull = this.isNull(attribute);
    const layout = layoutOf(type);
    if (layout !== "int64" && layout !== "bytes") {
      return {
        value: this.hold(`${this.columnPart(position, "values")}[i]${type.kind === "boolean" ? " !== 0" : ""}`),
        isNull,
      };
    }
    let source: string;
    if (layout === "int64") {
      source = `getLong(${this.columnPart(position, "words")}, i)`;
    } else if (type.kind === "string") {
      this.prologue.add(`const text${position} = stringReader(columns[${position}]);`);
      source = `text${position}(i)`;
    } else {
      const { bytes, start, end } = this.bytesOf(attribute) as BytesCode;
      source = `${bytes}.subarray(${start}, ${end})`;
    }
    return { value: this.hold(`${isNull} ? ${placeholder(type)} : ${source}`), isNull };
  }

  /** Where `source` depends only on a dictionary-encoded column, it runs once for each entry that some row uses. */
  private oncePerEntry(node: Expression, source: string): string {
    const column = this.subexpressions.soleColumnOf(node);
    if (column?.dataType.kind !== "string") return source;
    const encoded = this.columnPart(this.inputPosition(column), "encoded");
    const [known, result] = [this.name("known"), this.name("v")];
    this.prologue.add(
      `const ${known} = ${encoded}?.dictionary.length < ${encoded}?.codes.length ? new Array(${encoded}.dictionary.length) : null;`,
    );
    const entry = this.hold(`${known} === null || ${this.isNull(column)} ? -1 : ${encoded}.codes[i]`);
    this.line(`let ${result} = ${entry} < 0 ? undefined : ${known}[${entry}];`);
    this.line(
      `if (${result} === undefined) { ${result} = ${source}; if (${entry} >= 0) ${known}[${entry}] = ${result}; }`,
    );
    return result;
  }

  private cast(cast: Cast): Code {
    const [{ dataType: from }] = cast.args;
    if (keepsValue(from, cast.dataType)) return this.evaluate(cast.args[0]);
    const caster = this.bind(casterFor(cast, this.task.settings));
    return this.unlessNull(cast.args, cast.dataType, ([value], result) =>
      this.assignBoxed(result, this.oncePerEntry(cast, `${caster}(${value})`)),
    );
  }

  private call(call: Call): Code {
    const builtIn = builtInOf(call);
    const { args, dataType } = call;
    const site: Site = {
      ...rulesOf(this.task.settings, isAttempt(call)),
      ...this.task,
      args,
      dataType,
      types: args.map((arg) => arg.dataType),
    };
    const emitted = builtIn.emit?.(site, this);
    if (emitted !== undefined) return emitted;
    const kernelCall = (values: string[]): string => {
      const kernel = builtIn.prepare?.(site) ?? builtIn.kernel;
      return `${builtIn.nondeterministic ? this.bindOwn(kernel) : this.bind(kernel)}(${values.join(", ")})`;
    };
    if (builtIn.acceptsNulls) {
      const values = args.map((arg) => boxed(this.evaluate(arg)));
      const result = this.declare(dataType);
      this.assignBoxed(result, kernelCall(values));
      return result;
    }
    return this.unlessNull(args, dataType, (values, result) => {
      const inlined = builtIn.inline?.(site, ...values);
      if (inlined === undefined) this.assignBoxed(result, this.oncePerEntry(call, kernelCall(values)));
      else this.assign(result, { value: inlined, isNull: "false" });
    });
  }

  private lambda({ parameters, args: [body] }: Lambda): Code {
    const value = this.name("f");
    const names = parameters.map(() => this.name("p"));
    this.lambdaDepth++;
    this.block(`const ${value} = (${names.join(", ")}) =>`, () => {
      for (const [i, name] of names.entries())
        this.remember(parameters[i], { value: name, isNull: this.hold(`${name} === null`) });
      this.line(`return ${boxed(this.evaluate(body))};`);
    });
    this.line(";");
    this.lambdaDepth--;
    return { value, isNull: "false" };
  }
}
