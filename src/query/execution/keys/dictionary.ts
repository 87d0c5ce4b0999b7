/** Numbers the distinct values of a text, binary or nested column, so that the rest of a hash table sees integers. */

import { finishHash, mixHash } from "../../../base/hash-mixing.js";
import type { DataType } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type BytesVector, isValid, layoutOf, type ObjectVector, type Vector } from "../../../columnar/vector.js";
import { copyView, gather, viewOf } from "../../../columnar/vector-ops.js";
import { canonicalBytes, hashBytes } from "./hash.js";
import { PREFETCHED_ROWS, resized, Slots } from "./slots.js";

/** A nested value on the heap, against its canonical text. */
const HEAP_OVERHEAD = 4;
const UNKNOWN = -2;

/**
 * A value's head is four words: its first 15 bytes, padded with zeros, and its length. Most keys are no longer,
 * so they are hashed and compared with no loop over their bytes, and with one cache miss where there were two.
 */
const HEAD_WORDS = 4;
const HEAD_BYTES = 15;

/** For each length, the bits of a head that hold bytes. */
const HEAD_MASKS = new Int32Array(
  Uint8Array.from({ length: 16 * 17 }, (_, i) => (i % 16 < Math.min(i >> 4, HEAD_BYTES) ? 0xff : 0)).buffer,
);
const padding = viewOf(new Uint8Array(16));
/** The heads of the rows that are being looked up. */
const heads = new Int32Array(HEAD_WORDS * PREFETCHED_ROWS);

/** Puts a value's head at `at` in `heads`, and gives the value's hash. */
function loadHead(view: DataView, start: number, end: number, at: number): number {
  const length = Math.min(end - start, HEAD_BYTES + 1);
  const isNearEnd = start + 16 > view.byteLength;
  if (isNearEnd) copyView(view, start, start + length, padding, 0);
  const source = isNearEnd ? padding : view;
  const from = isNearEnd ? 0 : start;
  const mask = HEAD_WORDS * length;
  const a = source.getInt32(from, true) & HEAD_MASKS[mask];
  const b = source.getInt32(from + 4, true) & HEAD_MASKS[mask + 1];
  const c = source.getInt32(from + 8, true) & HEAD_MASKS[mask + 2];
  const d = (source.getInt32(from + 12, true) & HEAD_MASKS[mask + 3]) | (length << 24);
  heads[at] = a;
  heads[at + 1] = b;
  heads[at + 2] = c;
  heads[at + 3] = d;
  const hash = mixHash(mixHash(mixHash(mixHash(0, a), b), c), d);
  return finishHash(length > HEAD_BYTES ? hashBytes(hash, view, start + HEAD_BYTES, end) : hash);
}

function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let at = 0;
  for (; at + 4 <= length; at += 4) if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  for (; at < length; at++) if (a.getUint8(aStart + at) !== b.getUint8(bStart + at)) return false;
  return true;
}

/** Fills in `own` from row `from` on, and gives the first row that is null or whose entry is not known yet. */
function copyKnown(
  codes: Int32Array,
  validity: Uint8Array | null,
  known: Int32Array,
  own: Int32Array,
  from: number,
): number {
  let row = from;
  for (; row < own.length && isValid(validity, row); row++) {
    const code = known[codes[row]];
    if (code === UNKNOWN) break;
    own[row] = code;
  }
  return row;
}

export class Dictionary {
  private readonly index: Slots;
  private heads: Int32Array;
  private offsets: Int32Array;
  private text: Uint8Array = new Uint8Array(64);
  private view = viewOf(this.text);
  /** Null has a code like any value. Its head has a length that no value has. */
  private nullCode = -1;
  /** For a nested type, the value behind each entry's canonical text. */
  private readonly nested: Value[] | undefined;
  private translated: { dictionary: BytesVector; known: Int32Array } | undefined;

  constructor(
    private readonly type: DataType,
    expectedSize: number,
  ) {
    this.index = new Slots(expectedSize);
    this.heads = new Int32Array(HEAD_WORDS * this.index.hashes.length);
    this.offsets = new Int32Array(this.index.hashes.length + 1);
    this.nested = layoutOf(type) === "object" ? [] : undefined;
  }

  get size(): number {
    return this.index.size;
  }

  get bytes(): number {
    return (
      this.index.bytes +
      this.heads.byteLength +
      this.offsets.byteLength +
      this.text.length * (this.nested ? HEAP_OVERHEAD : 1)
    );
  }

  /** The code of each row. A new value gets the next code if `insert`, else -1. All inserts must come first. */
  encode(column: Vector, insert: boolean): Int32Array {
    const { nested } = this;
    if (!nested) return this.encodeBytes(column as BytesVector, insert);
    const codes = this.encodeBytes(canonicalBytes(column as ObjectVector, this.type), insert);
    codes.forEach((code, row) => {
      if (code === nested.length) nested.push((column as ObjectVector).values[row]);
    });
    return codes;
  }

  decode(codes: Int32Array): Vector {
    const { size: length, nested: values, offsets, text: bytes, nullCode } = this;
    const all: Vector = values
      ? { layout: "object", length, validity: null, values }
      : { layout: "bytes", length, validity: null, offsets, bytes };
    return gather(all, nullCode < 0 ? codes : codes.map((code) => (code === nullCode ? -1 : code)));
  }

  private encodeBytes(column: BytesVector, insert: boolean): Int32Array {
    if (column.encoded) return this.translate(column.encoded, column.validity, insert);
    const { bytes, offsets, validity, length } = column;
    const view = viewOf(bytes);
    const codes = new Int32Array(length);
    for (let start = 0; start < length; start += PREFETCHED_ROWS) {
      const end = Math.min(length, start + PREFETCHED_ROWS);
      for (let row = start; row < end; row++)
        codes[row] = loadHead(view, offsets[row], offsets[row + 1], HEAD_WORDS * (row - start));
      if (this.index.isLarge) this.index.prefetch(codes, start, end, this.heads, HEAD_WORDS);
      for (let row = start; row < end; row++) {
        codes[row] = isValid(validity, row)
          ? this.codeOf(codes[row], HEAD_WORDS * (row - start), view, offsets[row], offsets[row + 1], insert)
          : this.codeOfNull(insert);
      }
    }
    return codes;
  }

  /** A column that has a dictionary of its own needs one look-up for each entry, however many batches share it. */
  private translate(
    { dictionary, codes }: NonNullable<BytesVector["encoded"]>,
    validity: Uint8Array | null,
    insert: boolean,
  ): Int32Array {
    if (this.translated?.dictionary !== dictionary) {
      this.translated = { dictionary, known: new Int32Array(dictionary.length).fill(UNKNOWN) };
    }
    const { known } = this.translated;
    const { offsets } = dictionary;
    const view = viewOf(dictionary.bytes);
    const own = new Int32Array(codes.length);
    for (let row = 0; ; row++) {
      row = copyKnown(codes, validity, known, own, row);
      if (row === own.length) return own;
      if (!isValid(validity, row)) {
        own[row] = this.codeOfNull(insert);
        continue;
      }
      const code = codes[row];
      const hash = loadHead(view, offsets[code], offsets[code + 1], 0);
      known[code] = this.codeOf(hash, 0, view, offsets[code], offsets[code + 1], insert);
      own[row] = known[code];
    }
  }

  /** The value's head is at `head` in `heads`. */
  private codeOf(hash: number, head: number, view: DataView, start: number, end: number, insert: boolean): number {
    const { slots } = this.index;
    const stored = this.heads;
    const mask = slots.length - 1;
    for (let at = hash & mask; slots[at] !== 0; at = (at + 1) & mask) {
      if (((slots[at] ^ hash) & ~mask) !== 0) continue;
      const code = (slots[at] & mask) - 1;
      const other = HEAD_WORDS * code;
      if (stored[other] !== heads[head] || stored[other + 1] !== heads[head + 1]) continue;
      if (stored[other + 2] !== heads[head + 2] || stored[other + 3] !== heads[head + 3]) continue;
      if (end - start <= HEAD_BYTES || this.hasSameText(code, view, start, end)) return code;
    }
    return insert ? this.add(hash, head, view, start, end) : -1;
  }

  private hasSameText(code: number, view: DataView, start: number, end: number): boolean {
    const from = this.offsets[code];
    return this.offsets[code + 1] - from === end - start && sameBytes(view, start, this.view, from, end - start);
  }

  private codeOfNull(insert: boolean): number {
    if (this.nullCode >= 0 || !insert) return this.nullCode;
    this.nullCode = this.add(0, 0, this.view, 0, 0);
    this.heads[HEAD_WORDS * this.nullCode + 3] = -1;
    return this.nullCode;
  }

  private add(hash: number, head: number, view: DataView, start: number, end: number): number {
    const { index } = this;
    if (index.isFull) {
      index.grow();
      this.heads = resized(this.heads, HEAD_WORDS * index.hashes.length);
      this.offsets = resized(this.offsets, index.hashes.length + 1);
    }
    const code = index.add(hash);
    for (let word = 0; word < HEAD_WORDS; word++) this.heads[HEAD_WORDS * code + word] = heads[head + word];
    const used = this.offsets[code] + end - start;
    if (used > this.text.length) {
      this.text = resized(this.text, 2 * used);
      this.view = viewOf(this.text);
    }
    copyView(view, start, end, this.view, this.offsets[code]);
    this.offsets[code + 1] = used;
    return code;
  }
}
