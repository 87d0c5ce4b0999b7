/**
 * Batches as bytes, for shuffles, spills and the cache. A block is a header of 32-bit words followed by the
 * columns' buffers, each on a multiple of 8, so decoding makes views and copies nothing.
 */
import { Buffer } from "node:buffer";
import { shippable } from "../closure/registry.js";
import { decodeRecords, encodeRecords } from "../shuffle/record-codec.js";
import { aligned, type ChunkCodec } from "../shuffle/spill.js";
import type { Value } from "./value.js";
import type { Batch, Layout, Vector } from "./vector.js";
import { batchBytes, concatBatches, usedBytes } from "./vector-ops.js";

const VERSION = 1;
const LAYOUTS: readonly Layout[] = ["int32", "int64", "float64", "bytes", "object"];
/** The version, the rows and the columns. */
const BLOCK_WORDS = 3;
/** The layout, whether there is a validity bitmap, and the length of any variable-width part. */
const COLUMN_WORDS = 3;

type Buffers = (Uint8Array | Int32Array | Float64Array)[];

function buffersOf(vector: Vector): Buffers {
  const { length } = vector;
  switch (vector.layout) {
    case "int64":
      return [vector.words.subarray(0, 2 * length)];
    case "bytes": {
      const offsets = vector.offsets.slice(0, length + 1);
      for (let row = 0, first = offsets[0]; first !== 0 && row <= length; row++) offsets[row] -= first;
      return [offsets, usedBytes(vector)];
    }
    case "object":
      return [encodeRecords(vector.values, Number.POSITIVE_INFINITY)];
    default:
      return [vector.values.subarray(0, length)];
  }
}

export function encodeBatch({ length, columns }: Batch): Uint8Array {
  const header = [VERSION, length, columns.length];
  const buffers: Buffers = [];
  for (const column of columns) {
    if (column.validity) buffers.push(column.validity.subarray(0, (length + 7) >> 3));
    buffers.push(...buffersOf(column));
    header.push(LAYOUTS.indexOf(column.layout), column.validity ? 1 : 0, buffers[buffers.length - 1].byteLength);
  }
  buffers.unshift(new Int32Array(header));
  const block = Buffer.allocUnsafeSlow(buffers.reduce((sum, buffer) => sum + aligned(buffer.byteLength), 0));
  let at = 0;
  for (const { buffer, byteOffset, byteLength } of buffers) {
    block.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    for (at += byteLength; at % 8 !== 0; at++) block[at] = 0;
  }
  return block;
}

export function decodeBatch(block: Uint8Array): Batch {
  const { buffer, byteOffset } = block.byteOffset % 8 === 0 ? block : new Uint8Array(block);
  const [version, length, width] = new Int32Array(buffer, byteOffset, BLOCK_WORDS);
  if (version !== VERSION) throw new Error(`A block of rows has format version ${version}, not ${VERSION}.`);
  const header = new Int32Array(buffer, byteOffset + 4 * BLOCK_WORDS, COLUMN_WORDS * width);
  let at = byteOffset + aligned(4 * BLOCK_WORDS + header.byteLength);
  const take = (bytes: number): number => {
    at += aligned(bytes);
    return at - aligned(bytes);
  };
  const takeBytes = (count: number) => new Uint8Array(buffer, take(count), count);
  const takeWords = (count: number) => new Int32Array(buffer, take(4 * count), count);

  const decodeColumn = (position: number): Vector => {
    const layout = LAYOUTS[header[COLUMN_WORDS * position]];
    const validity = header[COLUMN_WORDS * position + 1] ? takeBytes((length + 7) >> 3) : null;
    const size = header[COLUMN_WORDS * position + 2];
    switch (layout) {
      case "int32":
        return { layout, length, validity, values: takeWords(length) };
      case "int64":
        return { layout, length, validity, words: takeWords(2 * length) };
      case "float64":
        return { layout, length, validity, values: new Float64Array(buffer, take(8 * length), length) };
      case "bytes":
        return { layout, length, validity, offsets: takeWords(length + 1), bytes: takeBytes(size) };
      case "object":
        return { layout, length, validity, values: decodeRecords<Value>(takeBytes(size)) };
    }
  };
  return { length, columns: Array.from({ length: width }, (_, position) => decodeColumn(position)) };
}

/** One batch at a time, as operators spill them. */
export const batchCodec: ChunkCodec<Batch> = {
  encode: encodeBatch,
  decode: decodeBatch,
  count: (batch) => batch.length,
  sizeOf: batchBytes,
};

/** The codec of every `RddNode<Batch>`, whose chunks are arrays of batches. It counts rows, not batches. */
export const batchChunkCodec: ChunkCodec<Batch[]> = {
  encode: (batches) => (batches.length === 0 ? new Uint8Array(0) : encodeBatch(concatBatches(batches))),
  decode: (block) => (block.length === 0 ? [] : [decodeBatch(block)]),
  count: (batches) => batches.reduce((sum, batch) => sum + batch.length, 0),
  sizeOf: (batches) => batches.reduce((sum, batch) => sum + batchBytes(batch), 0),
};

shippable({ batchChunkCodec });
