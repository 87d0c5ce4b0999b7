/** An exchange is a shuffle of batches: each row is given a partition, and each partition's rows become a block. */
import { seededRandom } from "../../../base/random.js";
import { shippable } from "../../../closure/registry.js";
import { batchChunkCodec, decodeBatch, encodeBatch } from "../../../columnar/batch-codec.js";
import { mergeSmallBatches, rowRange, splitBatch } from "../../../columnar/batch-sizes.js";
import { DOUBLE } from "../../../columnar/data-type.js";
import type { Batch, Int64Vector } from "../../../columnar/vector.js";
import { constantVector } from "../../../columnar/vector-builder.js";
import { batchBytes, concatBatches, gatherBatch, sliceBatch } from "../../../columnar/vector-ops.js";
import { ShuffledNode } from "../../../rdd/nodes.js";
import { type Chunks, type RddNode, ShuffleDependency, type ShuffleOutput } from "../../../scheduler/lineage.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { hashPartitions } from "../keys/hash.js";
import { type Key, keyColumns, type SortKey } from "../keys/key.js";
import { rangePartitions } from "../keys/ranges.js";
import { type Batches, batchesOf, type Operator } from "../operator.js";
import { Scatterer } from "./scatter.js";

export type Partitioner =
  | { readonly kind: "single" | "roundRobin" }
  | { readonly kind: "hash"; readonly keys: readonly Key[] }
  /** The partition in which the `monotonically_increasing_id` in this column was made. */
  | { readonly kind: "origin"; readonly position: number }
  /** Each map task fills `runs` partitions of its own in turn, with `rows` in each but the last. */
  | { readonly kind: "runs"; readonly runs: number; readonly rows: number }
  /** `bounds` has the greatest key of each partition but the last. */
  | { readonly kind: "range"; readonly keys: readonly SortKey[]; readonly bounds: Batch };

const LARGEST_BLOCK_BYTES = 1 << 20;
/** Rows are held back until each partition has about this much, so that blocks are worth their fixed cost. */
const WORTHWHILE_BLOCK_BYTES = 64 << 10;
const BUFFER_SHARE = 1 / 16;

export class Exchange extends ShuffleDependency<Batch> {
  override readonly orderSensitive: boolean;

  /** The rows that pass are added to the task's `counter`. */
  constructor(
    parent: RddNode<Batch>,
    private readonly partitioner: Partitioner,
    partitions: number,
    private readonly counter?: string,
  ) {
    super(parent, partitions);
    this.orderSensitive = partitioner.kind === "roundRobin" || partitioner.kind === "runs";
  }

  /** The reduce side. With `groups`, each of its partitions is several of the exchange's. */
  reader(groups?: readonly (readonly number[])[]): RddNode<Batch> {
    return new ShuffledNode("Exchange", this, readExchange, batchChunkCodec, groups);
  }

  async write(input: Chunks<Batch>, output: ShuffleOutput, task: TaskContext): Promise<void> {
    const { numPartitions, counter } = this;
    const partitionsOf = this.partitionFinder(task);
    const emit = (partition: number, batch: Batch): void => {
      for (const block of splitBatch(batch, LARGEST_BLOCK_BYTES))
        output.write(partition, encodeBatch(block), block.length);
    };
    const scatterer = new Scatterer(numPartitions);
    const held: Batch[] = [];
    const partitions: Int32Array[] = [];
    let heldBytes = 0;
    const flush = (): void => {
      heldBytes = 0;
      if (numPartitions === 1 && held.length > 0) emit(0, concatBatches(held.splice(0)));
      if (held.length === 0) return;
      const { batch, ends } = scatterer.byPartition(held.splice(0), partitions.splice(0));
      for (let i = 0, start = 0; i < numPartitions; start = ends[i++]) {
        if (start < ends[i]) emit(i, sliceBatch(batch, start, ends[i]));
      }
    };
    const mostHeld = Math.min(BUFFER_SHARE * task.memory.budget, numPartitions * WORTHWHILE_BLOCK_BYTES);
    for await (const batch of batchesOf(input)) {
      if (counter) task.count(counter, batch.length);
      held.push(batch);
      if (numPartitions > 1) partitions.push(partitionsOf(batch));
      heldBytes += batchBytes(batch) + Int32Array.BYTES_PER_ELEMENT * batch.length;
      if (heldBytes >= mostHeld) flush();
    }
    flush();
  }

  private partitionFinder(task: TaskContext): (batch: Batch) => Int32Array {
    const { partitioner, numPartitions } = this;
    if (partitioner.kind === "hash") return (batch) => hashPartitions(batch, partitioner.keys, numPartitions);
    if (partitioner.kind === "range") return rangePartitions(partitioner.keys, partitioner.bounds);
    if (partitioner.kind === "origin") {
      return ({ length, columns }) => {
        const { words } = columns[partitioner.position] as Int64Vector;
        return rowRange(0, length).map((row) => words[2 * row + 1] >> 1);
      };
    }
    if (partitioner.kind === "runs") {
      const { runs, rows } = partitioner;
      let seen = 0;
      const runOf = (): number => task.partitionId * runs + Math.min(runs - 1, Math.floor(seen++ / rows));
      return ({ length }) => new Int32Array(length).map(runOf);
    }
    // Tasks start dealing at places that are spread evenly, so that their last, incomplete rounds even out.
    let next = Math.floor(((task.partitionId * GOLDEN_RATIO) % 1) * numPartitions);
    return ({ length }) => new Int32Array(length).map(() => next++ % numPartitions);
  }
}

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

async function* readExchange(blocks: AsyncIterable<Uint8Array>, task: TaskContext): Chunks<Batch> {
  async function* decoded(): Batches {
    for await (const block of blocks) yield decodeBatch(block);
  }
  const { chunkBytes } = task.memory;
  for await (const batch of mergeSmallBatches(decoded(), Math.min(chunkBytes, WORTHWHILE_BLOCK_BYTES / 2))) {
    for (const piece of splitBatch(batch, 2 * chunkBytes)) yield [piece];
  }
}

/**
 * Takes between `size` and twice as many keys from a partition of unknown length, by halving the rate whenever it
 * has too many. A last column says how many rows each stands for. The size of the batches makes no difference.
 */
export class SampleKeys implements Operator {
  constructor(
    private readonly keys: readonly Key[],
    private readonly size: number,
  ) {}

  async *run([input]: readonly Batches[], _task: TaskContext, partition: number): Batches {
    const random = seededRandom(partition);
    let sample: Batch | undefined;
    let [stride, next] = [1, 0];
    for await (const batch of input) {
      const keys = { length: batch.length, columns: keyColumns(batch, this.keys) };
      while (next < batch.length) {
        const rows: number[] = [];
        const room = 2 * this.size - (sample?.length ?? 0);
        // Uneven steps keep a pattern in the data from lining up with the stride.
        for (; next < batch.length && rows.length < room; next += 1 + Math.floor(random() * (2 * stride - 1)))
          rows.push(next);
        const taken = gatherBatch(keys, Int32Array.from(rows));
        sample = sample ? concatBatches([sample, taken]) : taken;
        if (rows.length < room) break;
        sample = gatherBatch(
          sample,
          rowRange(0, this.size).map((row) => 2 * row + Math.round(random())),
        );
        stride *= 2;
      }
      next -= batch.length;
    }
    if (sample)
      yield { length: sample.length, columns: [...sample.columns, constantVector(DOUBLE, stride, sample.length)] };
  }
}

shippable({ Exchange, readExchange, SampleKeys });
