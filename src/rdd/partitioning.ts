/** Choosing a partitioner, and the operations that only move records. */

import { wholeNumber } from "../base/arguments.js";
import { FiresteelError } from "../base/errors.js";
import { seededRandom } from "../base/random.js";
import { SHIPPED_FIELDS, shippable } from "../closure/registry.js";
import { type Used, using } from "../scheduler/captures.js";
import type { JobRunner, TaskFunction } from "../scheduler/job-runner.js";
import { type Chunks, NarrowDependency, type Partition, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { asPair } from "../shuffle/pairs.js";
import {
  FunctionPartitioner,
  HashPartitioner,
  type KeySample,
  Partitioner,
  RangePartitioner,
} from "../shuffle/partitioner.js";
import { CoalescedNode } from "./nodes.js";
import { IdentityShuffle, PairShuffle, RecordShuffle, RoundRobinShuffle } from "./shuffles.js";

export interface PartitionOptions<K> {
  readonly numPartitions?: number;
  /** Gives a whole number for each key. It is taken modulo the number of partitions. */
  readonly partitionFunc?: (key: K) => number;
}

/** How a shuffle's output is partitioned: a number of partitions, a partitioner, or options. */
export type Partitioning<K = unknown> = number | Partitioner | PartitionOptions<K>;

export type PartitionerChoice = (runner: JobRunner, parents: readonly RddNode[]) => Promise<Partitioner>;

/** Checks the request now, and leaves the choice until the parents are planned. The rule is Spark's. */
export function choosePartitioner(request: Partitioning<never> = {}): PartitionerChoice {
  const {
    numPartitions,
    partitionFunc,
  }: { numPartitions?: number | Partitioner } & Omit<PartitionOptions<never>, "numPartitions"> =
    typeof request === "number" || request instanceof Partitioner ? { numPartitions: request } : request;
  if (numPartitions instanceof Partitioner) {
    if (!partitionFunc) return async () => numPartitions;
    throw new FiresteelError("INVALID_ARGUMENT", "Give a partitioner or a `partitionFunc`, not both.");
  }
  if (numPartitions !== undefined) wholeNumber(numPartitions, 1, "The number of partitions");
  return async (runner, parents) => {
    const fallback = await defaultPartitionCount(runner, parents);
    if (partitionFunc) return new FunctionPartitioner(numPartitions ?? fallback, partitionFunc);
    // Reusing a parent's partitioner saves its shuffle, unless it has far too few partitions.
    const [existing] = parents
      .flatMap(({ partitioner }) => partitioner ?? [])
      .sort((a, b) => b.numPartitions - a.numPartitions);
    const isEligible = existing && (parents.length === 1 || existing.numPartitions * 10 > fallback);
    return numPartitions === undefined && isEligible ? existing : new HashPartitioner(numPartitions ?? fallback);
  };
}

export const partitionFuncOf = (request: Partitioning<never> | undefined): Used =>
  (request as PartitionOptions<never> | undefined)?.partitionFunc;

async function defaultPartitionCount(runner: JobRunner, parents: readonly RddNode[]): Promise<number> {
  let most = 1;
  for (const parent of parents) most = Math.max(most, (await runner.partitionsOf(parent)).length);
  return runner.settings["spark.default.parallelism"] ?? most;
}

const SAMPLED_KEYS_PER_PARTITION = 100;
const MOST_SAMPLED_KEYS = 1_000_000;

/** Ranges of about equal size, found by a job that samples the parent's keys. */
export function chooseRanges(ascending: boolean, numPartitions: number | undefined): PartitionerChoice {
  if (numPartitions !== undefined) wholeNumber(numPartitions, 1, "The number of partitions");
  return async (runner, [parent]) => {
    const count = numPartitions ?? (await defaultPartitionCount(runner, [parent]));
    const inputs = (await runner.partitionsOf(parent)).length;
    const size = Math.ceil((3 * Math.min(MOST_SAMPLED_KEYS, SAMPLED_KEYS_PER_PARTITION * count)) / inputs);
    return new RangePartitioner(count, ascending, count === 1 ? [] : await runner.runJob(parent, keySampler(size)));
  };
}

/** Reservoir sampling: every key is equally likely to be among the `size` that are kept. */
function keySampler(size: number): TaskFunction<unknown, KeySample> {
  return async (chunks, task) => {
    const random = seededRandom(task.partitionId);
    const keys: unknown[] = [];
    let count = 0;
    for await (const chunk of chunks) {
      for (const record of chunk) {
        const slot = count++ < size ? keys.length : Math.floor(random() * count);
        if (slot < size) keys[slot] = asPair(record)[0];
      }
    }
    return { keys, count };
  };
}

/** The same records in other partitions. `choose` picks the shuffle, or none if they are where they belong. */
class MovedNode<T> extends RddNode<T> {
  constructor(
    name: string,
    parent: RddNode<T>,
    private readonly choose: (runner: JobRunner, numMaps: number) => Promise<RecordShuffle<T> | undefined>,
  ) {
    super(name, [new NarrowDependency(parent)]);
  }

  override async plan(runner: JobRunner): Promise<readonly Partition[]> {
    const shuffle = await this.choose(runner, (await runner.partitionsOf(this.parent())).length);
    if (shuffle) this.dependencies = [shuffle];
    if (shuffle instanceof PairShuffle) this.partitioner = shuffle.partitioner;
    else this.preservesPartitioning = !(shuffle instanceof RoundRobinShuffle);
    return super.plan(runner);
  }

  compute({ index }: Partition, task: TaskContext): Chunks<T> {
    const [dependency] = this.dependencies;
    return dependency instanceof RecordShuffle ? dependency.read(index, task) : task.iterate(this.parent<T>(), index);
  }

  [SHIPPED_FIELDS](): object {
    return { ...this, choose: undefined };
  }
}

export function partitioned<T>(name: string, parent: RddNode<T>, choose: PartitionerChoice): RddNode<T> {
  return new MovedNode(name, parent, async (runner) => {
    const partitioner = await choose(runner, [parent]);
    return partitioner.equals(parent.partitioner) ? undefined : new PairShuffle(parent, partitioner);
  });
}

export function partitionedBy<T>(pairs: RddNode<T>, partitioning?: Partitioning<never>): RddNode<T> {
  return using(partitioned("partitionBy", pairs, choosePartitioner(partitioning)), [partitionFuncOf(partitioning)]);
}

export function repartitioned<T>(parent: RddNode<T>, numPartitions: number): RddNode<T> {
  wholeNumber(numPartitions, 1, "The number of partitions");
  return new MovedNode("repartition", parent, async (_, maps) => new RoundRobinShuffle(parent, numPartitions, maps));
}

export function coalesced<T>(
  parent: RddNode<T>,
  numPartitions: number,
  options: boolean | { readonly shuffle?: boolean },
): RddNode<T> {
  if (typeof options === "boolean" ? options : options.shuffle) return repartitioned(parent, numPartitions);
  return new CoalescedNode(parent, wholeNumber(numPartitions, 1, "The number of partitions"));
}

export function locallyCheckpointed<T>(parent: RddNode<T>): RddNode<T> {
  return new MovedNode("localCheckpoint", parent, async (_, maps) => new IdentityShuffle(parent, maps));
}

shippable({ MovedNode, asPair, seededRandom });
