/**
 * Keys that compare by value. Each key is flattened, once, into 32-bit words, and equal keys have equal words. From
 * then on it is hashed, compared, spilled and shuffled as integers in typed arrays, where the garbage collector has
 * nothing to trace, and it becomes an object again only in the final output.
 *
 * A key is `[n, n words that identify it, ...words that only say how to rebuild it]`. The second kind records
 * what does not make keys differ, such as the order of an object's properties, whether bytes were a `Buffer`, or
 * whether a date was a day. Zeros at its end are left out.
 */
import { types } from "node:util";
import { dateWith, kindOfMark, MICROSECOND, markOf, microsOfMark } from "../base/date-marks.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { hasSymbolKeys, isPlainObject } from "../base/plain-objects.js";
import { keyValueOf } from "./instance-keys.js";
import { isInstance, obstacleOf } from "./instances.js";
import { copyRanges, grown, packedOffsets, picked } from "./int-arrays.js";
import { decodeRecords, encodeRecords } from "./record-codec.js";

// The low four bits of a value's first word are its tag. The rest hold a length, a small integer or a constant.
const CONSTANT = 0;
const SMALL_INTEGER = 1;
const DOUBLE = 2;
const DATE = 3;
const LATIN1 = 4;
const UTF16 = 5;
const BIGINT = 6;
const BYTES = 7;
const ARRAY = 8;
const OBJECT = 9;
const INSTANCE = 10;
const CONSTANTS = [undefined, null, false, true];
const DEEPEST = 200;

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

export function invalidKey(part: unknown, obstacle?: string): FiresteelError {
  return new FiresteelError(
    "INVALID_KEY",
    `A key is or contains ${describeKind(part)}, which cannot be compared by value${obstacle ? `, because ${obstacle}` : ""}. ` +
      "A key may be a primitive, a Date, a Uint8Array, or an array, object or instance that holds those.",
  );
}

/** A growing list of flattened keys with their hashes. Key `i` is `words[offsets[i]]` up to `words[offsets[i + 1]]`. */
export class KeyList {
  private end = 0;
  private readonly extras: number[] = [];
  private extraCount = 0;

  constructor(
    public length = 0,
    public hashes: Int32Array = new Int32Array(16),
    public offsets: Int32Array = new Int32Array(17),
    public words: Int32Array = new Int32Array(64),
  ) {}

  /** An empty list with room for `keys` keys of `words` words in all. */
  static withCapacity(keys: number, words: number): KeyList {
    return new KeyList(0, new Int32Array(keys), new Int32Array(keys + 1), new Int32Array(words));
  }

  get wordCount(): number {
    return this.offsets[this.length];
  }

  get bytes(): number {
    return 8 * this.length + 4 * this.wordCount;
  }

  /** Flattens a key. */
  add(key: unknown): void {
    const start = this.offsets[this.length];
    this.end = start + 1;
    this.extraCount = 0;
    this.write(key, 0);
    const { words, end, extras } = this;
    words[start] = end - start - 1;
    // MurmurHash3, a word at a time.
    let hash = 0;
    for (let at = start + 1; at < end; at++) {
      const mixed = Math.imul(words[at], 0xcc9e2d51);
      hash ^= Math.imul((mixed << 15) | (mixed >>> 17), 0x1b873593);
      hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
    }
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    let count = this.extraCount;
    while (count > 0 && extras[count - 1] === 0) count--;
    for (let i = 0; i < count; i++) this.reserve(1)[this.end++] = extras[i];
    this.push(hash ^ (hash >>> 16), this.end);
  }

  /** Appends key `index` of another list. */
  copy(source: KeyList, index: number): void {
    const from = source.words;
    const stop = source.offsets[index + 1];
    let at = source.offsets[index];
    let end = this.offsets[this.length];
    if (end + stop - at > this.words.length) this.words = grown(this.words, end + stop - at);
    const { words } = this;
    while (at < stop) words[end++] = from[at++];
    this.push(source.hashes[index], end);
  }

  /** A new list of the keys at `indices`. */
  gather(indices: Int32Array): KeyList {
    const starts = picked(this.offsets, indices);
    const offsets = packedOffsets(starts, picked(this.offsets.subarray(1), indices));
    return new KeyList(indices.length, picked(this.hashes, indices), offsets, copyRanges(this.words, starts, offsets));
  }

  clear(): void {
    this.length = 0;
  }

  /** Orders two keys by hash and then by their words. It is no natural order, but it brings equal keys together. */
  compare(index: number, other: KeyList, otherIndex: number): number {
    const hash = this.hashes[index];
    const otherHash = other.hashes[otherIndex];
    if (hash !== otherHash) return hash >>> 0 < otherHash >>> 0 ? -1 : 1;
    return this.compareWords(index, other, otherIndex);
  }

  compareWords(index: number, other: KeyList, otherIndex: number): number {
    const a = this.words;
    const b = other.words;
    let i = this.offsets[index];
    let j = other.offsets[otherIndex];
    for (const last = i + a[i]; i <= last; i++, j++) if (a[i] !== b[j]) return a[i] < b[j] ? -1 : 1;
    return 0;
  }

  private push(hash: number, end: number): void {
    if (this.length === this.hashes.length) {
      this.hashes = grown(this.hashes, 16);
      this.offsets = grown(this.offsets, this.hashes.length + 1);
    }
    this.hashes[this.length++] = hash;
    this.offsets[this.length] = end;
  }

  private reserve(count: number): Int32Array {
    if (this.end + count > this.words.length) this.words = grown(this.words, this.end + count);
    return this.words;
  }

  private writeTag(tag: number, rest: number): void {
    this.reserve(1)[this.end++] = (rest << 4) | tag;
  }

  private writeDouble(tag: number, value: number): void {
    const words = this.reserve(3);
    // NaN has many bit patterns.
    double[0] = Number.isNaN(value) ? Number.NaN : value;
    words[this.end++] = tag;
    words[this.end++] = doubleWords[0];
    words[this.end++] = doubleWords[1];
  }

  private writeDate(date: Date): void {
    const mark = markOf(date);
    this.writeDouble((microsOfMark(mark) << 4) | DATE, date.getTime());
    this.writeExtra(kindOfMark(mark));
  }

  private writeExtra(word: number): void {
    this.extras[this.extraCount++] = word;
  }

  private write(value: unknown, depth: number): void {
    if (typeof value === "string") this.writeString(value);
    else if (typeof value === "number") {
      // -0 passes this test too, so it is the same key as 0.
      if ((value << 4) >> 4 === value) this.writeTag(SMALL_INTEGER, value);
      else this.writeDouble(DOUBLE, value);
    } else if (Array.isArray(value) && value.constructor === Array && depth < DEEPEST) this.writeArray(value, depth);
    else if (value instanceof Date && value.constructor === Date) this.writeDate(value);
    else this.writeRare(value, depth);
  }

  private writeArray(array: readonly unknown[], depth: number): void {
    this.writeTag(ARRAY, array.length);
    for (let i = 0; i < array.length; i++) this.write(array[i], depth + 1);
  }

  /** What it is compared by identifies it. It is rebuilt from a whole copy, among the words that do not. */
  private writeInstance(instance: object, depth: number): void {
    const obstacle = obstacleOf(instance);
    if (obstacle) throw invalidKey(instance, obstacle);
    const [start, extraCount] = [this.end, this.extraCount];
    this.writeTag(INSTANCE, 0);
    this.write(keyValueOf(instance), depth + 1);
    this.words[start] |= (this.end - start - 1) << 4;
    this.extraCount = extraCount;
    const bytes = encodeRecords([instance]);
    const words = new Int32Array(Math.ceil(bytes.length / 4));
    new Uint8Array(words.buffer).set(bytes);
    this.writeExtra(bytes.length);
    for (const word of words) this.writeExtra(word);
  }

  private writeString(text: string): void {
    const { length } = text;
    const words = this.reserve(2 + (length >> 1));
    let at = this.end + 1;
    let word = 0;
    let allBits = 0;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      allBits |= code;
      word |= code << ((i & 3) << 3);
      if ((i & 3) === 3) {
        words[at++] = word;
        word = 0;
      }
    }
    if (length & 3) words[at++] = word;
    if (allBits > 0xff) {
      at = this.end + 1;
      for (let i = 0; i < length; i += 2) words[at++] = text.charCodeAt(i) | (text.charCodeAt(i + 1) << 16);
    }
    words[this.end] = (length << 4) | (allBits > 0xff ? UTF16 : LATIN1);
    this.end = at;
  }

  private writeRare(value: unknown, depth: number): void {
    if (depth >= DEEPEST) throw new FiresteelError("INVALID_KEY", "A key contains itself, or is nested too deeply.");
    if (CONSTANTS.includes(value as undefined)) this.writeTag(CONSTANT, CONSTANTS.indexOf(value as undefined));
    else if (isInstance(value)) this.writeInstance(value, depth);
    else if (Array.isArray(value)) this.writeArray(value, depth);
    else if (types.isDate(value)) this.writeDate(value);
    else if (typeof value === "bigint") {
      this.writeTag(BIGINT, 0);
      this.writeString(value.toString());
    } else if (types.isUint8Array(value)) {
      this.writeTag(BYTES, 0);
      this.writeString(Buffer.from(value.buffer, value.byteOffset, value.length).toString("latin1"));
      this.writeExtra(Number(Buffer.isBuffer(value)));
    } else if (isPlainObject(value) && !hasSymbolKeys(value)) {
      const names = Object.keys(value);
      const sorted = names.toSorted();
      this.writeTag(OBJECT, names.length);
      this.writeExtra(Number(Object.getPrototypeOf(value) === null));
      for (const name of sorted) {
        this.writeExtra(names.indexOf(name));
        this.writeString(name);
        this.write(value[name], depth + 1);
      }
    } else throw invalidKey(value);
  }
}

/** Rebuilds the keys of a list that no longer grows. */
export class KeyReader {
  private at = 0;
  private extrasAt = 0;
  private end = 0;
  /** All the words as one string. Slicing it costs a fifth of decoding each string by itself. */
  private latin1: string | undefined;

  constructor(readonly keys: KeyList) {}

  keyAt(index: number): unknown {
    const start = this.keys.offsets[index];
    this.at = start + 1;
    this.extrasAt = start + 1 + this.keys.words[start];
    this.end = this.keys.offsets[index + 1];
    return this.read();
  }

  private readExtra(): number {
    return this.extrasAt < this.end ? this.keys.words[this.extrasAt++] : 0;
  }

  private read(): unknown {
    const word = this.keys.words[this.at++];
    switch (word & 15) {
      case SMALL_INTEGER:
        return word >> 4;
      case LATIN1: {
        this.latin1 ??= this.buffer().toString("latin1");
        const start = 4 * this.at;
        this.at += ((word >>> 4) + 3) >> 2;
        return this.latin1.slice(start, start + (word >>> 4));
      }
      case DOUBLE:
        return this.readDouble();
      case DATE:
        return dateWith(this.readDouble(), this.readExtra() + MICROSECOND * (word >>> 4));
      case ARRAY: {
        if (word >>> 4 === 2) return [this.read(), this.read()];
        const elements: unknown[] = [];
        for (let i = word >>> 4; i > 0; i--) elements.push(this.read());
        return elements;
      }
      default:
        return this.readRare(word & 15, word >>> 4);
    }
  }

  private readDouble(): number {
    doubleWords[0] = this.keys.words[this.at++];
    doubleWords[1] = this.keys.words[this.at++];
    return double[0];
  }

  private readRare(tag: number, count: number): unknown {
    if (tag === CONSTANT) return CONSTANTS[count];
    if (tag === BIGINT) return BigInt(this.read() as string);
    if (tag === INSTANCE) {
      this.at += count;
      const length = this.readExtra();
      const copy = Int32Array.from({ length: Math.ceil(length / 4) }, () => this.readExtra());
      return decodeRecords(new Uint8Array(copy.buffer, 0, length))[0];
    }
    if (tag === UTF16) {
      const start = 4 * this.at;
      this.at += (count + 1) >> 1;
      return this.buffer().toString("utf16le", start, start + 2 * count);
    }
    if (tag === BYTES) {
      const bytes = Buffer.from(this.read() as string, "latin1");
      return this.readExtra() ? bytes : new Uint8Array(bytes);
    }
    const isBare = this.readExtra();
    const entries = new Array<[string, unknown]>(count);
    for (let i = 0; i < count; i++) entries[this.readExtra()] = [this.read() as string, this.read()];
    return isBare ? Object.setPrototypeOf(Object.fromEntries(entries), null) : Object.fromEntries(entries);
  }

  private buffer(): Buffer {
    return Buffer.from(this.keys.words.buffer, this.keys.words.byteOffset, 4 * this.keys.wordCount);
  }
}

const scratch = new KeyList();

function flattened(key: unknown): KeyList {
  scratch.clear();
  scratch.add(key);
  return scratch;
}

/** A 32-bit hash that equal keys share, in every thread and process. */
export const hashKey = (key: unknown): number => flattened(key).hashes[0];

/** A string that equal keys share, and no others, for use in a `Map`. */
export function keyIdentity(key: unknown): string {
  const { words } = flattened(key);
  return Buffer.from(words.buffer, 4, 4 * words[0]).toString("latin1");
}
