/**
 * An operator turns the batches of one partition into other batches. It holds plain data only, so it travels to
 * the workers by name, and `OperatorNode` makes it a step in an RDD's lineage.
 */
import { shippable } from "../../closure/registry.js";
import { batchChunkCodec } from "../../columnar/batch-codec.js";
import type { Batch } from "../../columnar/vector.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import { type Chunks, NarrowDependency, type Partition, RddNode, readsOf } from "../../scheduler/lineage.js";
import type { TaskContext } from "../../scheduler/task-context.js";

export type Batches = AsyncIterable<Batch>;

export interface Operator {
  /** There is one input for each parent, and no batch of an input is empty. */
  run(inputs: readonly Batches[], task: TaskContext, partition: number): Batches;
}

/** The batches of a node's chunks that have rows. */
export async function* batchesOf(chunks: Chunks<Batch>): Batches {
  for await (const chunk of chunks) for (const batch of chunk) if (batch.length > 0) yield batch;
}

export class OperatorNode extends RddNode<Batch> {
  /** The rows that come out are added to each of the task's `counters`. With no operator, they only get counted. */
  constructor(
    name: string,
    parents: readonly RddNode<Batch>[],
    private readonly operator: Operator | undefined,
    private readonly counters: readonly string[] = [],
  ) {
    super(
      name,
      parents.map((parent) => new NarrowDependency(parent)),
      batchChunkCodec,
    );
  }

  /** Partitions pair up by index, except that a later parent's only partition is read by all. */
  override async plan(runner: JobRunner): Promise<Partition[]> {
    const counts: number[] = [];
    for (const { parent } of this.dependencies) counts.push((await runner.partitionsOf(parent)).length);
    return Array.from({ length: counts[0] }, (_, index) => ({
      index,
      reads: counts.map((count, dependency) => ({ dependency, partition: count === 1 ? 0 : index })),
    }));
  }

  async *compute(partition: Partition, task: TaskContext): Chunks<Batch> {
    const inputs = readsOf(this, partition).map((read) =>
      batchesOf(task.iterate(this.parent<Batch>(read.dependency), read.partition)),
    );
    for await (const batch of this.operator?.run(inputs, task, partition.index) ?? inputs[0]) {
      for (const counter of this.counters) task.count(counter, batch.length);
      if (batch.length > 0) yield [batch];
    }
  }
}

/** A stable counting sort. The rows of group `g` are `rows` from `starts[g]` up to `starts[g + 1]`. */
export function rowsByGroup(groups: Int32Array, count: number): { rows: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(count + 1);
  const rows = new Int32Array(groups.length);
  for (let row = 0; row < groups.length; row++) starts[groups[row]]++;
  for (let group = 1; group <= count; group++) starts[group] += starts[group - 1];
  for (let row = groups.length - 1; row >= 0; row--) rows[--starts[groups[row]]] = row;
  return { rows, starts };
}

shippable({ OperatorNode });
