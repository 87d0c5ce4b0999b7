/** Hashes keys a column at a time, straight from their buffers. Text is never decoded. */
import { finishHash, mixHash } from "../../../base/hash-mixing.js";
import { type DataType, STRING } from "../../../columnar/data-type.js";
import { type Batch, type BytesVector, isValid, type ObjectVector, type Vector } from "../../../columnar/vector.js";
import { vectorOf } from "../../../columnar/vector-builder.js";
import { viewOf } from "../../../columnar/vector-ops.js";
import { canonicalText, type Key } from "./key.js";

export function hashBytes(seed: number, view: DataView, start: number, end: number): number {
  let hash = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mixHash(hash, view.getInt32(at, true));
  let tail = end - start;
  for (; at < end; at++) tail = (tail << 8) | view.getUint8(at);
  return mixHash(hash, tail);
}

/** The bits of doubles as a low and a high word each, with one pattern for NaN and one for zero. */
export function canonicalWords(values: Float64Array, length: number): Int32Array {
  const canonical = new Float64Array(length);
  const words = new Int32Array(canonical.buffer);
  for (let row = 0; row < length; row++) {
    if (Number.isNaN(values[row])) words[2 * row + 1] = 0x7ff80000;
    else canonical[row] = values[row] + 0;
  }
  return words;
}

export function canonicalBytes({ values }: ObjectVector, type: DataType): BytesVector {
  const textOf = canonicalText(type);
  const texts = values.map((value) => (value === null ? null : textOf(value)));
  return vectorOf(STRING, texts) as BytesVector;
}

function mixWords(hashes: Int32Array, words: Int32Array, width: 1 | 2, validity: Uint8Array | null): void {
  for (let row = 0; row < hashes.length; row++) {
    if (!isValid(validity, row)) continue;
    const hash = mixHash(hashes[row], words[width * row]);
    hashes[row] = width === 1 ? hash : mixHash(hash, words[2 * row + 1]);
  }
}

function mixBytes(hashes: Int32Array, { bytes, offsets, validity }: BytesVector): void {
  const view = viewOf(bytes);
  for (let row = 0; row < hashes.length; row++) {
    if (isValid(validity, row)) hashes[row] = hashBytes(hashes[row], view, offsets[row], offsets[row + 1]);
  }
}

function mixColumn(hashes: Int32Array, column: Vector, type: DataType): void {
  if (column.layout === "int32") mixWords(hashes, column.values, 1, column.validity);
  else if (column.layout === "int64") mixWords(hashes, column.words, 2, column.validity);
  else if (column.layout === "float64")
    mixWords(hashes, canonicalWords(column.values, column.length), 2, column.validity);
  else mixBytes(hashes, column.layout === "bytes" ? column : canonicalBytes(column, type));
}

/** Not the seed of the hash tables, or all the keys of one partition would crowd into a part of the table. */
const PARTITION_SEED = 42;

/** The partition of each row. Rows with equal keys get the same one. */
export function hashPartitions(batch: Batch, keys: readonly Key[], partitions: number): Int32Array {
  const hashes = new Int32Array(batch.length).fill(PARTITION_SEED);
  for (const { position, dataType } of keys) mixColumn(hashes, batch.columns[position], dataType);
  const scale = partitions / 2 ** 32;
  for (let row = 0; row < hashes.length; row++) hashes[row] = (finishHash(hashes[row]) >>> 0) * scale;
  return hashes;
}
