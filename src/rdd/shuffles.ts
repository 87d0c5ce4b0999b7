/**
 * The map side of the two shuffles that records take. Neither sorts: a map task's blocks may come in any order, so
 * whenever its memory is full it simply writes out what it has, and the reduce side does the merging.
 */

import { shippable } from "../closure/registry.js";
import { mapChunks } from "../scheduler/chunk-operators.js";
import { type Chunks, type RddNode, ShuffleDependency, type ShuffleOutput } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import type { Aggregator } from "../shuffle/combiners.js";
import { CombiningBuffer, GroupingBuffer, type KeyedBuffer } from "../shuffle/grouping.js";
import { identityOrder, rowsByBucket } from "../shuffle/int-arrays.js";
import { KeyList, KeyReader } from "../shuffle/keys.js";
import { asPair, type KeyedChunk, keyedCodec, toKeyed } from "../shuffle/pairs.js";
import {
  checkedPartition,
  HashPartitioner,
  type Partitioner,
  partitionOfHash,
  RangePartitioner,
} from "../shuffle/partitioner.js";
import { decodeRecords, encodeRecords } from "../shuffle/record-codec.js";
import { estimateElements } from "../shuffle/size.js";

/** With nothing to combine, holding more than a block for each partition gains nothing, and makes work for the GC. */
const bytesWorthHolding = (numPartitions: number, task: TaskContext): number => numPartitions * task.memory.chunkBytes;

const FUTILE_COMBINING = 0.9;

/** Runs `flush`, and counts what it writes as a spill. */
function asSpill(task: TaskContext, flush: () => void): void {
  const before = task.metrics.shuffleWriteBytes;
  flush();
  task.metrics.spilledBytes += task.metrics.shuffleWriteBytes - before;
  task.metrics.spillCount++;
}

/** Each chunk's keys are overwritten by the next one's. */
export function keyedChunks(pairs: Chunks<unknown>): AsyncIterable<KeyedChunk> {
  const keys = new KeyList();
  return mapChunks(pairs, (chunk) => toKeyed(chunk, keys));
}

/** Moves pairs for grouping, with their keys flattened. With an aggregator, it combines them first. */
export class KeyedShuffle extends ShuffleDependency {
  constructor(
    parent: RddNode,
    private readonly partitioner: Partitioner,
    private readonly aggregator: Aggregator | undefined,
  ) {
    super(parent, partitioner.numPartitions);
  }

  async write(input: Chunks<unknown>, output: ShuffleOutput, task: TaskContext): Promise<void> {
    const { aggregator } = this;
    const { memory } = task;
    let limit = aggregator ? Number.POSITIVE_INFINITY : bytesWorthHolding(this.numPartitions, task);
    let inserted = 0;
    let buffer: KeyedBuffer | undefined;
    const flush = (): void => {
      if (buffer) this.writeBuffer(buffer, output);
      [buffer, inserted] = [undefined, 0];
      memory.release(consumer);
    };
    const consumer = {
      spill: (): void => {
        // If a full table hardly combined anything, a small one that stays in the CPU's cache does as well.
        if (buffer && buffer.length > FUTILE_COMBINING * inserted) limit = bytesWorthHolding(this.numPartitions, task);
        asSpill(task, flush);
      },
    };
    for await (const chunk of keyedChunks(input)) {
      inserted += chunk.values.length;
      buffer ??= aggregator
        ? new CombiningBuffer(aggregator, memory.chunkBytes)
        : new GroupingBuffer(memory.chunkBytes);
      buffer.insert(chunk);
      if (buffer.bytes > limit) flush();
      else memory.report(consumer, buffer.bytes);
    }
    flush();
  }

  private writeBuffer(buffer: KeyedBuffer, output: ShuffleOutput): void {
    const { rows, ends } = rowsByBucket(
      buffer.byRow(this.partitionsOf(buffer.keys)),
      identityOrder(this.numPartitions),
    );
    for (let partition = 0, start = 0; partition < this.numPartitions; start = ends[partition++]) {
      if (start === ends[partition]) continue;
      for (const chunk of buffer.chunks(rows.subarray(start, ends[partition]))) {
        output.write(partition, keyedCodec.encode(chunk), chunk.values.length);
      }
    }
  }

  private partitionsOf(keys: KeyList): Int32Array {
    const { partitioner, numPartitions } = this;
    const reader = partitioner.constructor === HashPartitioner ? undefined : new KeyReader(keys);
    const partitions = new Int32Array(keys.length);
    for (let key = 0; key < keys.length; key++) {
      partitions[key] = reader
        ? checkedPartition(partitioner, reader.keyAt(key))
        : partitionOfHash(keys.hashes[key], numPartitions);
    }
    return partitions;
  }

  read(partition: number, task: TaskContext): AsyncIterable<KeyedChunk> {
    return mapChunks(task.readShuffle(this, partition), (block) => keyedCodec.decode(block));
  }
}

/** Moves whole records as they are, each to the partition that `router` gives it. */
export abstract class RecordShuffle<T> extends ShuffleDependency<T> {
  /** As for `encodeRecords`. */
  protected ownLevels = 0;

  protected abstract router(task: TaskContext): (record: T) => number;

  async write(input: Chunks<T>, output: ShuffleOutput, task: TaskContext): Promise<void> {
    const { memory } = task;
    const route = this.router(task);
    let buckets: (T[] | undefined)[] = new Array(this.numPartitions);
    let held = { records: 0, bytes: 0 };
    const flush = (): void => {
      const size = Math.max(1, Math.floor((memory.chunkBytes * held.records) / held.bytes));
      buckets.forEach((bucket = [], partition) => {
        for (let start = 0; start < bucket.length; start += size) {
          const records = bucket.slice(start, start + size);
          output.write(partition, encodeRecords(records, this.ownLevels), records.length);
        }
      });
      buckets = new Array(this.numPartitions);
      held = { records: 0, bytes: 0 };
      memory.release(consumer);
    };
    const consumer = { spill: () => asSpill(task, flush) };
    for await (const chunk of input) {
      distribute(chunk, route, buckets);
      held.records += chunk.length;
      held.bytes += estimateElements(chunk);
      if (held.bytes > bytesWorthHolding(this.numPartitions, task)) flush();
      else memory.report(consumer, held.bytes);
    }
    flush();
  }

  read(partition: number, task: TaskContext): Chunks<T> {
    return mapChunks(task.readShuffle(this, partition), decodeRecords<T>);
  }
}

function distribute<T>(records: readonly T[], route: (record: T) => number, buckets: (T[] | undefined)[]): void {
  for (const record of records) {
    const partition = route(record);
    const bucket = buckets[partition];
    if (bucket) bucket.push(record);
    else buckets[partition] = [record];
  }
}

export class PairShuffle<T> extends RecordShuffle<T> {
  constructor(
    parent: RddNode<T>,
    readonly partitioner: Partitioner,
  ) {
    super(parent, partitioner.numPartitions);
    // A sort takes each pair apart, and makes a new one.
    if (partitioner instanceof RangePartitioner) this.ownLevels = 1;
  }

  protected router(): (record: T) => number {
    return (record) => checkedPartition(this.partitioner, asPair(record)[0]);
  }
}

/** Deals records out like cards. The map tasks start at evenly spaced partitions, so short ones spread out too. */
export class RoundRobinShuffle<T> extends RecordShuffle<T> {
  override readonly orderSensitive = true;

  constructor(
    parent: RddNode<T>,
    numPartitions: number,
    private readonly numMaps: number,
  ) {
    super(parent, numPartitions);
  }

  protected router(task: TaskContext): () => number {
    const { numPartitions } = this;
    let next = Math.floor((task.partitionId * numPartitions) / this.numMaps);
    return () => next++ % numPartitions;
  }
}

/** Moves nothing, but leaves each partition as shuffle output, where later jobs find it. */
export class IdentityShuffle<T> extends RecordShuffle<T> {
  protected router(task: TaskContext): () => number {
    return () => task.partitionId;
  }
}

shippable({ KeyedShuffle, RecordShuffle, PairShuffle, RoundRobinShuffle, IdentityShuffle });
