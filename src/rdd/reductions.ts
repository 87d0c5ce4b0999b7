/** Folding all records into one value: each task folds its partition, and tasks or the driver merge the results. */
import { wholeNumber } from "../base/arguments.js";
import type { ActionOptions, JobRunner, TaskFunction } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import type { Pair } from "../shuffle/pairs.js";
import { FunctionPartitioner } from "../shuffle/partitioner.js";
import { copier } from "../shuffle/record-codec.js";
import { identity, reducedNode } from "./by-key.js";
import { firstValueFor } from "./first-values.js";
import { MapPartitionsNode } from "./nodes.js";
import { StepNode } from "./pipeline.js";
import { emptyError, folding } from "./summaries.js";

/** `depth` is the number of levels in which partial results are merged. The default is 2. */
export type TreeOptions = ActionOptions & { readonly depth?: number };

const DEFAULT_DEPTH = 2;

export async function reduce<T>(
  runner: JobRunner,
  node: RddNode<T>,
  fn: (a: T, b: T) => T,
  action: string,
  options?: TreeOptions,
): Promise<T> {
  const own = firstValueFor<T>(fn) ?? identity;
  const partials = await partialResults(runner, node, reducing(fn, own), fn, options?.depth ?? DEFAULT_DEPTH);
  if (partials.length === 0) throw emptyError(action);
  const merge = await runner.asCalled(fn);
  return partials.slice(1).reduce((a, b) => merge(a, b), own(partials[0]));
}

export async function aggregate<T, U>(
  runner: JobRunner,
  node: RddNode<T>,
  zero: U,
  seqOp: (total: U, record: T) => U,
  combOp: (a: U, b: U) => U,
  options?: TreeOptions,
): Promise<U> {
  const fresh = copier(zero);
  const fold = folding(fresh, seqOp);
  const partial: TaskFunction<T, U[]> = async (chunks, task) => [await fold(chunks, task)];
  const partials = await partialResults(runner, node, partial, combOp, options?.depth ?? DEFAULT_DEPTH);
  const merge = await runner.asCalled(combOp);
  return partials.reduce((a, b) => merge(a, b), fresh());
}

/** A partition's reduction in an array, which is empty if the partition is. */
function reducing<T>(reduce: (a: T, b: T) => T, own: (first: T) => T): TaskFunction<T, T[]> {
  return async (chunks) => {
    const total: T[] = [];
    for await (const chunk of chunks) {
      let value = total.length > 0 ? reduce(total[0], chunk[0]) : own(chunk[0]);
      for (let i = 1; i < chunk.length; i++) value = reduce(value, chunk[i]);
      total[0] = value;
    }
    return total;
  };
}

/** Each partition's partial result (none or one), merged among neighbours in `depth - 1` rounds of tasks. */
async function partialResults<T, U>(
  runner: JobRunner,
  node: RddNode<T>,
  partial: TaskFunction<T, U[]>,
  merge: (a: U, b: U) => U,
  depth: number,
): Promise<U[]> {
  if (depth === 1) return (await runner.runJob(node, partial)).flat(1) as U[];
  let { length } = await runner.partitionsOf(node);
  const fanIn = Math.max(2, Math.ceil(length ** (1 / wholeNumber(depth, 1, "The depth"))));
  let level: RddNode<Pair> = new MapPartitionsNode(node.name, node, async function* (chunks, task, index) {
    yield (await partial(chunks, task)).map((value): Pair => [index, value]);
  });
  while (length > fanIn) {
    length = Math.ceil(length / fanIn);
    const byParent = new StepNode("map", level, ([index, value]: [number, U]) => [Math.floor(index / fanIn), value]);
    level = reducedNode("merge", byParent, merge, new FunctionPartitioner(length, identity));
  }
  return (await runner.collect(level)).flatMap((pairs) => pairs.map(([, value]) => value as U));
}
