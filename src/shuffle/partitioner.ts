/** A partitioner says which partition each key belongs in. Two RDDs with equal partitioners join without a shuffle. */
import { wholeNumber } from "../base/arguments.js";
import { FiresteelError } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import { hashKey } from "./keys.js";
import { compareKeys } from "./ordering.js";

export abstract class Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = wholeNumber(numPartitions, 1, "The number of partitions");
  }

  /** A whole number below `numPartitions`, the same for equal keys. */
  abstract getPartition(key: unknown): number;

  /** True only if `other` puts every key where this one does. */
  equals(other: Partitioner | undefined): boolean {
    return other === this;
  }
}

/**
 * Spreads keys evenly, by a hash of their value. It is the default.
 *
 * @example
 * pairs.partitionBy(new HashPartitioner(8));
 */
export class HashPartitioner extends Partitioner {
  getPartition(key: unknown): number {
    return partitionOfHash(hashKey(key), this.numPartitions);
  }

  override equals(other: Partitioner | undefined): boolean {
    return other?.constructor === this.constructor && other.numPartitions === this.numPartitions;
  }
}

export const partitionOfHash = (hash: number, numPartitions: number): number => (hash & 0x7fffffff) % numPartitions;

/** Places keys by the user's function, modulo the number of partitions. */
export class FunctionPartitioner extends Partitioner {
  constructor(
    numPartitions: number,
    private readonly fn: (key: never) => number,
  ) {
    super(numPartitions);
  }

  getPartition(key: unknown): number {
    const { numPartitions } = this;
    return ((this.fn(key as never) % numPartitions) + numPartitions) % numPartitions;
  }

  override equals(other: Partitioner | undefined): boolean {
    return other instanceof FunctionPartitioner && other.fn === this.fn && other.numPartitions === this.numPartitions;
  }
}

/** Some keys of one partition, and how many it has in all. */
export interface KeySample {
  readonly keys: readonly unknown[];
  readonly count: number;
}

/** Gives each partition a range of keys, so that sorting each one sorts the whole. */
export class RangePartitioner extends Partitioner {
  /** The largest key of every partition but the last, ascending. */
  private readonly bounds: unknown[] = [];

  /** The samples decide the ranges, so that all hold about as many records. */
  constructor(
    numPartitions: number,
    private readonly ascending: boolean,
    samples: readonly KeySample[],
  ) {
    super(numPartitions);
    const weighted = samples.flatMap(({ keys, count }) => keys.map((key) => ({ key, weight: count / keys.length })));
    const step = samples.reduce((sum, { count }) => sum + count, 0) / numPartitions;
    const { bounds } = this;
    let passed = 0;
    for (const { key, weight } of weighted.sort((a, b) => compareKeys(a.key, b.key))) {
      passed += weight;
      if (passed < step * (bounds.length + 1) || bounds.length === numPartitions - 1) continue;
      if (bounds.length === 0 || compareKeys(key, bounds.at(-1)) > 0) bounds.push(key);
    }
  }

  getPartition(key: unknown): number {
    let low = 0;
    for (let high = this.bounds.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (compareKeys(key, this.bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return this.ascending ? low : this.numPartitions - 1 - low;
  }
}

/** `partitioner.getPartition(key)`, checked, because a record sent to no partition would be lost. */
export function checkedPartition(partitioner: Partitioner, key: unknown): number {
  const partition = partitioner.getPartition(key);
  if (partition >>> 0 === partition && partition < partitioner.numPartitions) return partition;
  throw new FiresteelError(
    "INVALID_PARTITION",
    `A partitioner gave ${partition}, but it must give a whole number from 0 to ${partitioner.numPartitions - 1}.`,
  );
}

shippable({ Partitioner, HashPartitioner, FunctionPartitioner, RangePartitioner });
