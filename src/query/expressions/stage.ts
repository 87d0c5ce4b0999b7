/**
 * Whole-stage code generation: a chain of filters and projections becomes one loop over a batch. A projected
 * column is computed when something first needs it, so rows that a filter drops cost nothing more, and a
 * column that only passes through is never read at all.
 */
import { codeCache, compile } from "../../base/codegen.js";
import type { DataType } from "../../columnar/data-type.js";
import { setLong, type Value } from "../../columnar/value.js";
import { allValid, type Batch, layoutOf, setNull, type Vector } from "../../columnar/vector.js";
import { constantVector, vectorBuilder, vectorOf } from "../../columnar/vector-builder.js";
import { concatBatches, gather, slice } from "../../columnar/vector-ops.js";
import {
  type Attribute,
  conjunctsOf,
  type Expression,
  type Literal,
  someExpression,
  transformExpression,
} from "../plan/expression.js";
import { boxed, type Code, isTrue } from "./code.js";
import { Emitter, type TaskOptions } from "./emitter.js";
import { isDeterministic } from "./properties.js";
import type { Pending } from "./udf-call.js";

export type Step =
  | { readonly kind: "filter"; readonly condition: Expression }
  | { readonly kind: "project"; readonly expressions: readonly Expression[]; readonly output: readonly Attribute[] };

/** Gives a promise only if a UDF does. Wait for it before passing the next batch. */
export type Stage = (batch: Batch) => Batch | Promise<Batch>;

/** The most rows that await a UDF at once in one task. */
const CONCURRENT_ROWS = 64;

/** The statements for one row, and the stage's output in terms of its input. */
interface Body {
  readonly emitter: Emitter;
  readonly outputs: readonly Expression[];
  /** The outputs that the loop computes, as opposed to input columns and literals. */
  readonly computed: ReadonlyMap<Expression, Code>;
}

function emitBody(input: readonly Attribute[], steps: readonly Step[], task: TaskOptions, awaits: boolean): Body {
  const emitter = new Emitter(input, task);
  emitter.awaits = awaits;
  let outputs: readonly Expression[] = input;
  let definitions = new Map<number, Expression>();
  /** For each projected expression not yet computed, the columns of earlier steps that it reads. */
  const needs = new Map<Expression, Expression[]>();
  const resolve = (expression: Expression): Expression => {
    const columns: Expression[] = [];
    const resolved = transformExpression(expression, (node) => {
      const definition = node.kind === "attribute" ? definitions.get(node.id) : undefined;
      if (definition !== undefined && "args" in definition) columns.push(definition);
      return definition ?? node;
    });
    if (expression.kind !== "attribute") needs.set(resolved, columns);
    emitter.subexpressions.numberOf(resolved);
    return resolved;
  };
  // Columns are computed outside any branch, or a chain of CASEs that each read the last would double at every step.
  const evaluate = (expression: Expression): Code => {
    const columns = needs.get(expression) ?? [];
    needs.delete(expression);
    for (const column of columns) evaluate(column);
    return emitter.evaluate(expression);
  };
  for (const step of steps) {
    if (step.kind === "filter") {
      emitter.line(`if (!${isTrue(evaluate(resolve(step.condition)))}) ${awaits ? "return undefined" : "continue"};`);
    } else {
      outputs = step.expressions.map(resolve);
      definitions = new Map(step.output.map(({ id }, i) => [id, outputs[i]]));
      for (const [i, output] of outputs.entries()) if (!isDeterministic(step.expressions[i])) evaluate(output);
    }
  }
  const computed = new Map(outputs.filter((output) => "args" in output).map((output) => [output, evaluate(output)]));
  return { emitter, outputs, computed };
}

/** Source to set up an output column, to store one row in it, and to give the finished vector. */
function columnWriter(type: DataType, code: Code, emitter: Emitter): [start: string, store: string, finish: string] {
  const name = emitter.name("out");
  const layout = layoutOf(type);
  if (layout === "bytes" || layout === "object") {
    return [
      `const ${name} = vectorBuilder(${emitter.bind(type)}, length);`,
      `${name}.append(${boxed(code)});`,
      `${name}.finish()`,
    ];
  }
  const [part, width] = layout === "int64" ? ["words", 2] : ["values", 1];
  const store =
    layout === "int64"
      ? `setLong(${name}, count, ${code.value});`
      : `${name}[count] = ${code.value}${type.kind === "boolean" ? " ? 1 : 0" : ""};`;
  return [
    `const ${name} = new ${layout === "float64" ? "Float64Array" : "Int32Array"}(${width} * length); let ${name}Valid = null;`,
    `if (${code.isNull}) setNull(${name}Valid ??= allValid(length), count); else ${store}`,
    `{ layout: "${layout}", length: count, validity: ${name}Valid, ${part}: trimmed(${name}, ${width} * count) }`,
  ];
}

/** The used part of an array, copied if a view of it would mostly keep unused memory alive. */
function trimmed(array: Int32Array | Float64Array, used: number): Int32Array | Float64Array {
  return 2 * used < array.length ? array.slice(0, used) : array.subarray(0, used);
}

const cached = codeCache<unknown>();

/** Tasks of one query, and later runs of it, share one function, so V8 optimizes it once in each worker. */
function compileCached<T>(source: string, emitter: Emitter, { settings }: TaskOptions): T {
  const key = [
    // Kernels are made for the settings of the first query that needs them.
    JSON.stringify(Object.entries(settings.given).filter(([name]) => name.startsWith("spark.sql."))),
    source,
    ...emitter.subexpressions.signature,
  ].join("\n");
  return cached(key, () =>
    compile(source, { ...emitter.bindings, vectorBuilder, setLong, setNull, allValid, trimmed }),
  ) as T;
}

interface LoopResult {
  readonly count: number;
  /** The input rows that passed the filters; null when there is no filter. */
  readonly selection: Int32Array | null;
  readonly vectors: readonly Vector[];
  readonly pending?: Pending;
}

function compileLoop({ emitter, computed }: Body, filters: boolean, task: TaskOptions): (batch: Batch) => LoopResult {
  const writers = [...computed].map(([{ dataType }, code]) => columnWriter(dataType, code, emitter));
  const source = `return function stage({ columns, length }, own) {
    ${[...emitter.prologue, ...writers.map(([start]) => start)].join("\n")}
    const selection = ${filters ? "new Int32Array(length)" : "null"};
    let count = 0, pending;
    rows: for (let i = 0; i < length; i++) {
      ${[...emitter.lines, ...writers.map(([, store]) => store)].join("\n")}
      ${filters ? "selection[count] = i;" : ""}
      count++;
    }
    return { count, selection, pending, vectors: [${writers.map(([, , finish]) => finish).join(",\n")}] };
  };`;
  const loop = compileCached<(batch: Batch, own: unknown[]) => LoopResult>(source, emitter, task);
  return (batch) => loop(batch, emitter.own);
}

type AsyncRow = (row: number) => Promise<Value[] | undefined>;

/** Runs rows from `pending.row` on, several at a time, and keeps their order. */
function compileAsyncLoop(
  { emitter, computed }: Body,
  task: TaskOptions,
): (batch: Batch, pending?: Pending) => Promise<LoopResult> {
  const source = `return ({ columns }, own, pending) => {
    ${[...emitter.prologue].join("\n")}
    return async function stage(i) {
      ${emitter.lines.join("\n")}
      return [${[...computed.values()].map(boxed).join(", ")}];
    };
  };`;
  const open = compileCached<(batch: Batch, own: unknown[], pending?: Pending) => AsyncRow>(source, emitter, task);
  return async (batch, pending) => {
    const evaluateRow = open(batch, emitter.own, pending);
    const results = new Array<Value[] | undefined>(batch.length).fill(undefined);
    let next = pending?.row ?? 0;
    const work = async (): Promise<void> => {
      try {
        for (let row = next++; row < batch.length; row = next++) results[row] = await evaluateRow(row);
      } catch (error) {
        next = batch.length;
        throw error;
      }
    };
    await Promise.all(Array.from({ length: CONCURRENT_ROWS }, work));
    const kept = results.filter((values) => values !== undefined);
    return {
      count: kept.length,
      selection: Int32Array.from(results.keys()).filter((row) => results[row] !== undefined),
      vectors: [...computed.keys()].map(({ dataType }, column) =>
        vectorOf(
          dataType,
          kept.map((values) => values[column]),
        ),
      ),
    };
  };
}

/** One vector of a literal serves every batch. */
function repeating({ value, dataType }: Literal): (length: number) => Vector {
  let vector = constantVector(dataType, value, 0);
  return (length) => {
    if (vector.length < length) vector = constantVector(dataType, value, length);
    return slice(vector, 0, length);
  };
}

function assembler({ emitter, outputs, computed }: Body): (batch: Batch, result: LoopResult) => Batch {
  const order = new Map([...computed.keys()].map((output, i) => [output, i]));
  const sources = outputs.map((output): ((batch: Batch, result: LoopResult) => Vector) => {
    if (output.kind === "literal") {
      const repeat = repeating(output);
      return (_, { count }) => repeat(count);
    }
    if (output.kind !== "attribute") return (_, { vectors }) => vectors[order.get(output) as number];
    const position = emitter.inputPosition(output);
    return ({ columns, length }, { count, selection }) => {
      if (count === length) return columns[position];
      return selection === null
        ? slice(columns[position], 0, count)
        : gather(columns[position], selection.subarray(0, count));
    };
  });
  return (batch, result) => ({ length: result.count, columns: sources.map((source) => source(batch, result)) });
}

function compileFused(input: readonly Attribute[], steps: readonly Step[], task: TaskOptions): Stage {
  const body = emitBody(input, steps, task, false);
  const assemble = assembler(body);
  const filters = steps.some(({ kind }) => kind === "filter");
  if (!filters && body.computed.size === 0)
    return (batch) => assemble(batch, { count: batch.length, selection: null, vectors: [] });
  const loop = compileLoop(body, filters, task);
  let asyncLoop: ReturnType<typeof compileAsyncLoop> | undefined;
  const runAsync = async (batch: Batch, pending?: Pending): Promise<Batch> => {
    if (asyncLoop === undefined) {
      const asyncBody = emitBody(input, steps, task, true);
      // Kernels with state, such as `rand`, carry on from where the plain loop stopped.
      asyncBody.emitter.own.splice(0, body.emitter.own.length, ...body.emitter.own);
      asyncLoop = compileAsyncLoop(asyncBody, task);
    }
    return assemble(batch, await asyncLoop(batch, pending));
  };
  const declaredAsync = body.emitter.own.some((fn) => Object.prototype.toString.call(fn) === "[object AsyncFunction]");
  return (batch) => {
    if (declaredAsync || asyncLoop !== undefined) return runAsync(batch);
    const result = loop(batch);
    const done = assemble(batch, result);
    return result.pending ? runAsync(batch, result.pending).then((rest) => concatBatches([done, rest])) : done;
  };
}

const expressionsOf = (step: Step): readonly Expression[] =>
  step.kind === "filter" ? [step.condition] : step.expressions;

/** Compiles steps over batches whose columns are `input`. Call it once for each task. */
export function compileStage(input: readonly Attribute[], given: readonly Step[], task: TaskOptions): Stage {
  const steps = given.flatMap((step): Step[] =>
    step.kind === "filter" ? conjunctsOf(step.condition).map((condition) => ({ kind: "filter", condition })) : [step],
  );
  // Rows come back from an async UDF in any order, and `rand` must meet them in theirs. So it starts a new loop.
  const firstUdf = steps.findIndex((step) =>
    expressionsOf(step).some((root) => someExpression(root, ({ kind }) => kind === "udf")),
  );
  const cut =
    firstUdf < 0 ? -1 : steps.findIndex((step, i) => i > firstUdf && !expressionsOf(step).every(isDeterministic));
  if (cut < 0) return compileFused(input, steps, task);
  const head = compileFused(input, steps.slice(0, cut), task);
  const tail = compileStage(
    steps.slice(0, cut).findLast((step) => step.kind === "project")?.output ?? input,
    steps.slice(cut),
    task,
  );
  return (batch) => {
    const halfway = head(batch);
    return halfway instanceof Promise ? halfway.then(tail) : tail(halfway);
  };
}
