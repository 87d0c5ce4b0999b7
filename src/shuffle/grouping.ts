/**
 * Bringing equal keys together, with or without combining their values: the two hash-table buffers that records
 * plug into the external sorter. Both give their rows in the order of the keys' hashes, and values in the order of
 * arrival. That order does not depend on when the task spilled, so a partition that is computed again is the same.
 */
import { type Aggregator, Combiners, gathered } from "./combiners.js";
import type { SortBuffer, SortStrategy } from "./external-sorter.js";
import { grown, picked, rowsByBucket } from "./int-arrays.js";
import { KeyTable } from "./key-table.js";
import type { KeyList } from "./keys.js";
import { type KeyedChunk, KeyedChunkBuilder, keyedCodec } from "./pairs.js";
import { estimateElements, MOST_RECORDS } from "./size.js";

const itself = (combiner: unknown): unknown => combiner;

/** The aggregator for input that is combiners already, as on the reduce side. */
export function mergingCombiners({ mergeCombiners }: Aggregator): Aggregator {
  return { createCombiner: itself, mergeValue: mergeCombiners, mergeCombiners };
}

/** Rows in memory, each a key of the table and a value. */
export abstract class KeyedBuffer implements SortBuffer<KeyedChunk> {
  /** The number of rows. */
  length = 0;
  protected readonly table = new KeyTable();
  protected valueBytes = 0;

  constructor(private readonly chunkBytes: number) {}

  abstract insert(chunk: KeyedChunk): void;
  abstract drain(): Iterable<KeyedChunk>;
  /** For each row, the element of `byKey` that belongs to its key. */
  abstract byRow(byKey: Int32Array): Int32Array;
  protected abstract gather(rows: Int32Array): KeyedChunk;

  get keys(): KeyList {
    return this.table.keys;
  }

  get bytes(): number {
    return this.table.bytes + this.valueBytes;
  }

  /** The given rows, in chunks. */
  *chunks(rows: Int32Array): Generator<KeyedChunk> {
    const rowBytes = this.keys.bytes / this.keys.length + this.valueBytes / this.length;
    const size = Math.max(1, Math.min(MOST_RECORDS, Math.floor(this.chunkBytes / rowBytes)));
    for (let start = 0; start < rows.length; start += size) yield this.gather(rows.subarray(start, start + size));
  }
}

/** One row for each key: the combiner of its values so far. */
export class CombiningBuffer extends KeyedBuffer {
  private readonly combiners: Combiners;

  constructor(aggregator: Aggregator, chunkBytes: number) {
    super(chunkBytes);
    this.combiners = new Combiners(aggregator);
  }

  insert(chunk: KeyedChunk): void {
    const numbers = this.table.intern(chunk.keys);
    this.length = this.keys.length;
    this.combiners.merge(numbers, chunk.values, this.length, chunk.wasPacked === true);
    this.valueBytes = this.combiners.bytes;
  }

  drain(): Iterable<KeyedChunk> {
    return this.chunks(this.table.sortedNumbers());
  }

  byRow(byKey: Int32Array): Int32Array {
    return byKey;
  }

  protected gather(rows: Int32Array): KeyedChunk {
    return { keys: this.keys.gather(rows), values: this.combiners.gather(rows), wasPacked: this.combiners.isPacked };
  }
}

/** One row for each record. A key is stored once, however many rows have it. */
export class GroupingBuffer extends KeyedBuffer {
  private readonly values: unknown[] = [];
  private keyNumbers: Int32Array = new Int32Array(16);

  insert(chunk: KeyedChunk): void {
    const { values } = this;
    this.length += chunk.values.length;
    if (this.length > this.keyNumbers.length) this.keyNumbers = grown(this.keyNumbers, this.length);
    this.keyNumbers.set(this.table.intern(chunk.keys), values.length);
    for (const value of chunk.values) values.push(value);
    this.valueBytes += estimateElements(chunk.values) + 8 * chunk.values.length;
  }

  drain(): Iterable<KeyedChunk> {
    return this.chunks(rowsByBucket(this.keyNumbers.subarray(0, this.length), this.table.sortedNumbers()).rows);
  }

  byRow(byKey: Int32Array): Int32Array {
    return picked(byKey, this.keyNumbers.subarray(0, this.length));
  }

  protected gather(rows: Int32Array): KeyedChunk {
    return { keys: this.keys.gather(picked(this.keyNumbers, rows)), values: gathered(this.values, rows) };
  }
}

/** After a merge, the combiners of one key from several runs are neighbours. This folds them into one row. */
function* combineNeighbours(merged: Iterable<KeyedChunk>, { mergeCombiners }: Aggregator): Generator<KeyedChunk> {
  const builder = new KeyedChunkBuilder();
  let open: { keys: KeyList; row: number; combiner: unknown } | undefined;
  const absorb = ({ keys, values }: KeyedChunk): void => {
    let row = 0;
    open ??= { keys, row, combiner: values[row++] };
    for (; row < values.length; row++) {
      if (open.keys.compare(open.row, keys, row) === 0) open.combiner = mergeCombiners(open.combiner, values[row]);
      else {
        builder.add(open.keys, open.row, open.combiner);
        open.keys = keys;
        open.row = row;
        open.combiner = values[row];
      }
    }
  };
  for (const chunk of merged) {
    absorb(chunk);
    if (builder.length > 0) yield builder.build();
  }
  if (!open) return;
  builder.add(open.keys, open.row, open.combiner);
  yield builder.build();
}

/** Has the external sorter bring equal keys together, and combine their values if there is an aggregator. */
export function groupingStrategy(chunkBytes: number, aggregator?: Aggregator): SortStrategy<KeyedChunk> {
  return {
    codec: keyedCodec,
    createBuffer: () => (aggregator ? new CombiningBuffer(aggregator, chunkBytes) : new GroupingBuffer(chunkBytes)),
    createBuilder: () => new KeyedChunkBuilder(),
    compare: (a, i, b, j) => a.keys.compare(i, b.keys, j),
    combine: aggregator && ((merged) => combineNeighbours(merged, aggregator)),
  };
}
