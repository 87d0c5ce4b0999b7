/** The two steps of lineage between the worlds: column batches to row objects, and row objects to batches. */
import { shippable } from "../closure/registry.js";
import { batchChunkCodec } from "../columnar/batch-codec.js";
import { mergeSmallBatches, rangesOf } from "../columnar/batch-sizes.js";
import type { StructType } from "../columnar/data-type.js";
import { intakeOf } from "../columnar/row-value.js";
import { batchWriter, rowReader } from "../columnar/rows.js";
import type { Batch } from "../columnar/vector.js";
import { batchesOf } from "../query/execution/operator.js";
import { type Chunks, NarrowDependency, type Partition, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";

/** Few enough that the rows are garbage before the young generation fills, which makes them nearly free. */
const ROWS_PER_CHUNK = 1024;

export class BatchesToRows<R> extends RddNode<R> {
  constructor(
    parent: RddNode<Batch>,
    private readonly schema: StructType,
  ) {
    super("toRows", [new NarrowDependency(parent)]);
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<R> {
    const read = rowReader(this.schema);
    for await (const batch of batchesOf(task.iterate(this.parent<Batch>(), index))) {
      for (const [start, end] of rangesOf(batch.length, ROWS_PER_CHUNK)) yield read(batch, start, end) as R[];
    }
  }
}

export class RowsToBatches extends RddNode<Batch> {
  constructor(
    parent: RddNode,
    private readonly schema: StructType,
  ) {
    super("toDF", [new NarrowDependency(parent)], batchChunkCodec);
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<Batch> {
    const batches = this.converted(task.iterate(this.parent(), index), task);
    for await (const batch of mergeSmallBatches(batches, task.memory.chunkBytes)) yield [batch];
  }

  private async *converted(chunks: Chunks<unknown>, task: TaskContext): AsyncIterable<Batch> {
    const write = batchWriter(
      this.schema,
      intakeOf(task.settings, (message) => task.warn(message)),
    );
    for await (const chunk of chunks) if (chunk.length > 0) yield write(chunk);
  }
}

shippable({ BatchesToRows, RowsToBatches });
