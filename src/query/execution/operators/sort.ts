/** Sorting batches through the engine's one external sorter, and reading the result a key at a time. */
import { shippable } from "../../../closure/registry.js";
import { batchCodec } from "../../../columnar/batch-codec.js";
import { bytesPerRow, rangesOf, rowsWithin } from "../../../columnar/batch-sizes.js";
import { firstWhere } from "../../../columnar/compare.js";
import type { Batch } from "../../../columnar/vector.js";
import { batchBytes, concatBatches, gatherBatch, sliceBatch } from "../../../columnar/vector-ops.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import {
  type ChunkBuilder,
  ExternalSorter,
  type SortBuffer,
  type SortStrategy,
} from "../../../shuffle/external-sorter.js";
import { ChunkBuffer } from "../../../shuffle/spill.js";
import { type RowComparator, rowComparator, type SortKey } from "../keys/key.js";
import { SORT_BYTES_PER_ROW, sortedRows } from "../keys/radix-sort.js";
import type { Batches, Operator } from "../operator.js";

/** A merge takes neighbouring rows from each of its sources, so those are sliced out, joined and then interleaved. */
class InterleavingBuilder implements ChunkBuilder<Batch> {
  private readonly stretches = new Map<Batch, { first: number; places: number[] }>();
  private length = 0;

  append(source: Batch, row: number): void {
    const stretch = this.stretches.get(source);
    if (stretch) stretch.places.push(this.length++);
    else this.stretches.set(source, { first: row, places: [this.length++] });
  }

  build(): Batch {
    const rows = new Int32Array(this.length);
    const slices: Batch[] = [];
    let next = 0;
    for (const [source, { first, places }] of this.stretches) {
      slices.push(sliceBatch(source, first, first + places.length));
      for (const place of places) rows[place] = next++;
    }
    this.stretches.clear();
    this.length = 0;
    return gatherBatch(concatBatches(slices), rows);
  }
}

/** How the external sorter merges runs of batches that are ordered by `keys`. */
export function batchMerging(keys: readonly SortKey[]): Omit<SortStrategy<Batch>, "createBuffer"> {
  return { codec: batchCodec, compare: rowComparator(keys), createBuilder: () => new InterleavingBuilder() };
}

const FEWEST_TO_TRIM = 1024;

/** Collects rows and sorts them. With a limit, it keeps only those that can still be among the first. */
class RowBuffer implements SortBuffer<Batch> {
  bytes = 0;
  private batches: Batch[] = [];
  private rows = 0;
  /** The best `limit` rows at the last trim. A later row must beat the last of them. */
  private best: Batch | undefined;

  constructor(
    private readonly keys: readonly SortKey[],
    private readonly compare: RowComparator,
    private readonly limit: number,
    private readonly chunkBytes: number,
  ) {}

  insert(batch: Batch): void {
    this.hold(this.best ? this.contenders(batch, this.best) : batch);
    if (this.rows < Math.max(2 * this.limit, FEWEST_TO_TRIM)) return;
    this.best = concatBatches([...this.drain()]);
    this.hold(this.best);
  }

  *drain(): Iterable<Batch> {
    const all = concatBatches(this.batches.splice(0));
    this.rows = 0;
    this.bytes = 0;
    const rows = sortedRows(all, this.keys);
    const ranges = rangesOf(Math.min(all.length, this.limit), rowsWithin(this.chunkBytes, bytesPerRow(all)));
    for (const [start, end] of ranges) yield gatherBatch(all, rows.subarray(start, end));
  }

  private hold(batch: Batch): void {
    if (batch.length === 0) return;
    this.batches.push(batch);
    this.rows += batch.length;
    // Draining starts by copying the batches into one.
    this.bytes += 2 * batchBytes(batch) + SORT_BYTES_PER_ROW * batch.length;
  }

  private contenders(batch: Batch, best: Batch): Batch {
    const rows = new Int32Array(batch.length);
    let count = 0;
    for (let row = 0; row < batch.length; row++) {
      if (this.compare(batch, row, best, best.length - 1) < 0) rows[count++] = row;
    }
    return gatherBatch(batch, rows.subarray(0, count));
  }
}

/** Offsets into text are 32 bits, so however large the budget is, a run must stay well under 2 GiB. */
const LARGEST_RUN_BYTES = 2 ** 30;

/** A stable sort that spills. Only the first `limit` rows, of which there must be some, are sure to come out. */
export async function* sortBatches(
  input: Batches,
  keys: readonly SortKey[],
  task: TaskContext,
  limit = Infinity,
): Batches {
  const merging = batchMerging(keys);
  let buffer: RowBuffer | undefined;
  const createBuffer = (): RowBuffer => {
    buffer = new RowBuffer(keys, merging.compare, limit, task.memory.runChunkBytes);
    return buffer;
  };
  const sorter = new ExternalSorter({ ...merging, createBuffer }, task);
  for await (const batch of input) {
    if (batch.length > 0) sorter.insert(batch);
    if (buffer && buffer.bytes > 2 * LARGEST_RUN_BYTES) sorter.spill();
  }
  yield* sorter.sorted();
}

/** The rows after the first `offset`, and at most `limit` of them. It reads no further than that. */
async function* limitBatches(input: Batches, limit: number, offset = 0): Batches {
  let seen = 0;
  if (limit === 0) return;
  for await (const batch of input) {
    const start = Math.max(0, offset - seen);
    const end = Math.min(batch.length, offset + limit - seen);
    if (start < end) yield sliceBatch(batch, start, end);
    seen += batch.length;
    if (seen >= offset + limit) return;
  }
}

export class Sort implements Operator {
  constructor(
    private readonly keys: readonly SortKey[],
    private readonly limit = Infinity,
    private readonly offset = 0,
  ) {}

  run([input]: readonly Batches[], task: TaskContext): Batches {
    return limitBatches(sortBatches(input, this.keys, task, this.limit + this.offset), this.limit, this.offset);
  }
}

export class Limit implements Operator {
  constructor(
    private readonly limit: number,
    private readonly offset = 0,
  ) {}

  run([input]: readonly Batches[]): Batches {
    return limitBatches(input, this.limit, this.offset);
  }
}

/** A limit and an offset for each partition. */
export class Slices implements Operator {
  constructor(private readonly bounds: readonly { readonly limit: number; readonly offset: number }[]) {}

  run([input]: readonly Batches[], _task: TaskContext, partition: number): Batches {
    const { limit, offset } = this.bounds[partition];
    return limitBatches(input, limit, offset);
  }
}

/** Every row of some keys: one block that holds several keys, or the blocks of a single key, which may be on disk. */
export interface KeyRun {
  readonly blocks: ChunkBuffer<Batch>;
  /** The number of rows up to the end of each block. */
  readonly ends: readonly number[];
}

/** Cuts sorted rows only where the key changes. A run is valid until the next one is asked for. */
export async function* keyRuns(sorted: Batches, keys: readonly SortKey[], task: TaskContext): AsyncIterable<KeyRun> {
  const compare = rowComparator(keys);
  const blocks = new ChunkBuffer(batchCodec, task);
  const ends: number[] = [];
  const hold = (batch: Batch, start: number, end: number): void => {
    if (start === end) return;
    blocks.append(sliceBatch(batch, start, end));
    ends.push((ends.at(-1) ?? 0) + end - start);
  };
  function* release(): Iterable<KeyRun> {
    if (ends.length > 0) yield { blocks, ends: ends.splice(0) };
    blocks.clear();
  }

  let previous: Batch | undefined;
  try {
    for await (const batch of sorted) {
      const before = previous;
      const { length } = batch;
      const newKeys = before ? firstWhere(0, length, (row) => compare(batch, row, before, before.length - 1) !== 0) : 0;
      previous = batch;
      hold(batch, 0, newKeys);
      if (newKeys === length) continue;
      yield* release();
      const lastKey = firstWhere(newKeys, length, (row) => compare(batch, row, batch, length - 1) === 0);
      hold(batch, newKeys, lastKey);
      yield* release();
      hold(batch, lastKey, length);
    }
    yield* release();
  } finally {
    blocks.clear();
  }
}

shippable({ Sort, Limit, Slices });
