/** The actions that boil each partition down to a small value, and those values down to one. */

import { wholeNumber } from "../base/arguments.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import type { ActionOptions, JobRunner, TaskFunction } from "../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../scheduler/lineage.js";
import { hashKey } from "../shuffle/keys.js";
import { compareKeys } from "../shuffle/ordering.js";
import { StepNode } from "./pipeline.js";

export function folding<T, U>(zero: () => U, fold: (total: U, record: T) => U): TaskFunction<T, U> {
  return async (chunks) => {
    let total = zero();
    for await (const chunk of chunks) for (let i = 0; i < chunk.length; i++) total = fold(total, chunk[i]);
    return total;
  };
}

export function emptyError(action: string): FiresteelError {
  return new FiresteelError("EMPTY_COLLECTION", `${action}() has no answer for an empty RDD. Check isEmpty() first.`);
}

/** The answer of an action that has none for an empty RDD. */
export function firstOf<T>(action: string, found: readonly T[]): T {
  if (found.length === 0) throw emptyError(action);
  return found[0];
}

/** Orders records by what `key` gives for each. A bare function stands for `{ key }`. */
export type OrderOptions<T> = ((record: T) => unknown) | (ActionOptions & { readonly key?: (record: T) => unknown });

/** The `count` records with the smallest keys, or the largest if `direction` is -1. Ties keep their order. */
export async function takeOrdered<T>(
  runner: JobRunner,
  node: RddNode<T>,
  count: number,
  direction: 1 | -1,
  key: ((record: T) => unknown) | undefined,
): Promise<T[]> {
  if (wholeNumber(count, 0, "The number of records") === 0) return [];
  const best = (entries: [unknown, T][]) => entries.sort((a, b) => direction * compareKeys(a[0], b[0])).slice(0, count);
  const candidates = await runner.runJob(node, async (chunks) => {
    let kept: [unknown, T][] = [];
    let worst: [unknown, T] | undefined;
    for await (const chunk of chunks) {
      for (const record of chunk) {
        const value = key ? key(record) : record;
        if (!worst || direction * compareKeys(value, worst[0]) < 0) kept.push([value, record]);
      }
      if (kept.length < 2 * count) continue;
      kept = best(kept);
      worst = kept[count - 1];
    }
    return best(kept);
  });
  return best(candidates.flat()).map(([, record]) => record);
}

/** What `stats()` gives. Of no numbers, `mean` and the spreads are NaN. */
export interface Statistics {
  readonly count: number;
  readonly sum: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  readonly variance: number;
  readonly stdev: number;
  readonly sampleVariance: number;
  readonly sampleStdev: number;
}

/** `squares` is the sum of squared distances from the mean, which keeps its precision far from zero. */
type Moments = Pick<Statistics, "count" | "sum" | "min" | "max"> & { readonly squares: number };

const NO_MOMENTS: Moments = { count: 0, sum: 0, min: Infinity, max: -Infinity, squares: 0 };

function asNumber(record: unknown): number {
  if (typeof record === "number") return record;
  throw new FiresteelError("NOT_A_NUMBER", `This action needs numbers, but a record is ${describeKind(record)}.`);
}

function momentsOf(chunk: readonly unknown[]): Moments {
  let { sum, min, max, squares } = NO_MOMENTS;
  for (const record of chunk) {
    const value = asNumber(record);
    sum += value;
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  for (const value of chunk as number[]) squares += (value - sum / chunk.length) ** 2;
  return { count: chunk.length, sum, min, max, squares };
}

function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const squares = a.squares + b.squares + ((b.sum / b.count - a.sum / a.count) ** 2 * a.count * b.count) / count;
  return { count, sum: a.sum + b.sum, min: Math.min(a.min, b.min), max: Math.max(a.max, b.max), squares };
}

async function partitionMoments(chunks: Chunks<unknown>): Promise<Moments> {
  let moments = NO_MOMENTS;
  for await (const chunk of chunks) moments = mergeMoments(moments, momentsOf(chunk));
  return moments;
}

export async function statistics(runner: JobRunner, node: RddNode): Promise<Statistics> {
  const { squares, ...rest } = (await runner.runJob(node, partitionMoments)).reduce(mergeMoments, NO_MOMENTS);
  const [variance, sampleVariance] = [squares / rest.count, rest.count > 1 ? squares / (rest.count - 1) : Number.NaN];
  const [stdev, sampleStdev] = [variance, sampleVariance].map(Math.sqrt);
  return { ...rest, mean: rest.sum / rest.count, variance, stdev, sampleVariance, sampleStdev };
}

const isPresent = (record: unknown): boolean => record !== null && record !== undefined && !Number.isNaN(record);

async function evenEdges(runner: JobRunner, node: RddNode, buckets: number): Promise<number[]> {
  wholeNumber(buckets, 1, "The number of buckets");
  const { count, min, max } = await statistics(runner, node);
  if (count === 0) throw emptyError("histogram");
  if (!Number.isFinite(max - min)) {
    throw new FiresteelError(
      "INVALID_ARGUMENT",
      "Even buckets cannot cover an infinite value. Pass the edges instead.",
    );
  }
  if (min === max) return [min, max];
  return [...Array.from({ length: buckets }, (_, i) => min + (i * (max - min)) / buckets), max];
}

export async function histogram(
  runner: JobRunner,
  node: RddNode,
  buckets: number | readonly number[],
): Promise<[edges: number[], counts: number[]]> {
  const present = new StepNode("filter", node, isPresent);
  const edges = typeof buckets === "number" ? await evenEdges(runner, present, buckets) : [...buckets];
  if (typeof buckets !== "number" && (edges.length < 2 || !edges.every((edge, i) => i === 0 || edge > edges[i - 1]))) {
    throw new FiresteelError("INVALID_ARGUMENT", `A histogram needs two or more rising edges, but got [${edges}].`);
  }
  const zeros = (): number[] => edges.slice(1).map(() => 0);
  const tally = (counts: number[], record: unknown): number[] => {
    const value = asNumber(record);
    if (value < edges[0] || value > edges[counts.length]) return counts;
    let bucket = 0;
    for (let last = counts.length - 1; bucket < last; ) {
      const middle = (bucket + last + 1) >>> 1;
      if (edges[middle] <= value) bucket = middle;
      else last = middle - 1;
    }
    counts[bucket]++;
    return counts;
  };
  const tallies = await runner.runJob(present, folding(zeros, tally));
  return [edges, tallies.reduce((a, b) => a.map((count, bucket) => count + b[bucket]), zeros())];
}

/** HyperLogLog: each register keeps the longest run of leading zeros among the hashes that fall to it. */
export async function countApproxDistinct(runner: JobRunner, node: RddNode, relativeSD: number): Promise<number> {
  const bits = Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
  if (!(bits <= 24)) {
    throw new FiresteelError("INVALID_ARGUMENT", `relativeSD must be at least 0.0003, but is ${relativeSD}.`);
  }
  const size = 2 ** bits;
  const observe = (registers: Uint8Array, record: unknown): Uint8Array => {
    const register = hashKey(record) >>> (32 - bits);
    registers[register] = Math.max(registers[register], Math.clz32(hashKey([record])) + 1);
    return registers;
  };
  const empty = (): Uint8Array => new Uint8Array(size);
  const sketches = await runner.runJob(node, folding(empty, observe));
  const registers = sketches.reduce((a, b) => a.map((rank, i) => Math.max(rank, b[i])), empty());
  const estimate = ((0.7213 / (1 + 1.079 / size)) * size ** 2) / registers.reduce((sum, rank) => sum + 2 ** -rank, 0);
  const unused = registers.filter((rank) => rank === 0).length;
  // While many registers are unused, counting those is more exact.
  return Math.round(estimate <= 2.5 * size && unused > 0 ? size * Math.log(size / unused) : estimate);
}

shippable({ partitionMoments, isPresent, asNumber, compareKeys, hashKey });
