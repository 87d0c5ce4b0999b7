/**
 * Sorts the rows of a batch without comparing them. A key is read as a sequence of 32-bit words whose order is
 * the key's order: whether it is null, then a number's leading bits and its low half, or a text three bytes at a time. Rows
 * are radix sorted by the first word, each stretch that ties by the second, and so on into the next key.
 */

import { rowRange } from "../../../columnar/batch-sizes.js";
import { type Batch, type BytesVector, isValid } from "../../../columnar/vector.js";
import { canonicalWords } from "./hash.js";
import { type RowComparator, rowComparator, type SortKey } from "./key.js";

const SIGN_BIT = 1 << 31;
/** The depth of the word that says whether a key is null. */
const NULL_WORD = -1;
const TEXT_GOES_ON = 4;
/** Texts that agree this far are compared instead, which also bounds the recursion. */
const DEEPEST_WORD = 32;
const FEWEST_FOR_RADIX = 24;
const WIDEST_DIGIT = 11;

/** The bits of doubles, changed so that they order like signed 64-bit integers. */
function orderedWords(values: Float64Array, length: number): Int32Array {
  const words = canonicalWords(values, length);
  for (let at = 0; at < words.length; at += 2) {
    if (words[at + 1] >= 0) continue;
    words[at] = ~words[at];
    words[at + 1] ^= ~SIGN_BIT;
  }
  return words;
}

const LARGEST_KEPT_WORKSPACE = 1 << 19;
let kept = new Int32Array(0);

/** One sort ends before the next starts, so they share their memory. Each 40 MB of new buffers costs a full GC. */
function workspaceOf(length: number): Int32Array {
  if (length > LARGEST_KEPT_WORKSPACE) return new Int32Array(length);
  if (kept.length < length) kept = new Int32Array(Math.min(2 * length, LARGEST_KEPT_WORKSPACE));
  return kept;
}

class RadixSorter {
  readonly rows: Int32Array;
  /** The current word of the row at the same place in `rows`. */
  private readonly words: Int32Array;
  private readonly spareRows: Int32Array;
  private readonly spareWords: Int32Array;
  private readonly counts: Int32Array[] = [];
  /** For each key that is a number, its words. */
  private readonly numbers: (Int32Array | undefined)[];
  private compare: RowComparator | undefined;

  constructor(
    private readonly batch: Batch,
    private readonly keys: readonly SortKey[],
  ) {
    this.rows = rowRange(0, batch.length);
    const workspace = workspaceOf(3 * batch.length);
    const third = (i: number): Int32Array => workspace.subarray(i * batch.length, (i + 1) * batch.length);
    [this.words, this.spareRows, this.spareWords] = [third(0), third(1), third(2)];
    this.numbers = keys.map(({ position }) => {
      const column = batch.columns[position];
      if (column.layout === "float64") return orderedWords(column.values, column.length);
      return column.layout === "int32" ? column.values : column.layout === "int64" ? column.words : undefined;
    });
  }

  /** Sorts a stretch of rows that tie on everything before word `depth` of `key`. */
  sort(start: number, end: number, key: number, depth: number): void {
    if (key === this.keys.length) return;
    const { position, descending, nullsFirst } = this.keys[key];
    const column = this.batch.columns[position];
    const numbers = this.numbers[key];
    const flip = descending ? -1 : 0;
    if (depth === NULL_WORD && column.validity === null) depth = 0;
    if (depth === NULL_WORD) this.loadNulls(start, end, column.validity, nullsFirst ? 0 : -1);
    else if (column.layout === "bytes" && depth < DEEPEST_WORD) this.loadText(start, end, column, 3 * depth, flip);
    else if (numbers && column.layout === "int32") this.loadNumbers(start, end, numbers, 1, flip);
    else if (numbers && depth === 0) this.loadLeadingBits(start, end, numbers, flip ^ SIGN_BIT);
    else if (numbers) this.loadNumbers(start, end, numbers, 2, flip ^ SIGN_BIT);
    else {
      this.sortByComparing(start, end);
      return;
    }
    this.sortByWords(start, end, 0);

    const { rows, words } = this;
    for (let from = start, to = from + 1; from < end; from = to++) {
      while (to < end && words[to] === words[from]) to++;
      if (to - from === 1) continue;
      let goesOn = column.layout !== "int32" && depth === 0;
      if (depth === NULL_WORD) goesOn = isValid(column.validity, rows[from]);
      else if (!numbers) goesOn = ((words[from] ^ flip) & 0xff) === TEXT_GOES_ON;
      this.sort(from, to, goesOn ? key : key + 1, goesOn ? depth + 1 : NULL_WORD);
    }
  }

  private loadNulls(start: number, end: number, validity: Uint8Array | null, flip: number): void {
    const { rows, words } = this;
    for (let i = start; i < end; i++) words[i] = (isValid(validity, rows[i]) ? 1 : 0) ^ flip;
  }

  private loadNumbers(start: number, end: number, source: Int32Array, width: number, flip: number): void {
    const { rows, words } = this;
    for (let i = start; i < end; i++) words[i] = source[width * rows[i]] ^ flip;
  }

  /** The high halves of ids and times differ in few bits, so the rest of the word is filled from the low halves. */
  private loadLeadingBits(start: number, end: number, source: Int32Array, flip: number): void {
    const { rows, words, spareWords } = this;
    let least = source[2 * rows[start] + 1];
    let most = least;
    for (let i = start; i < end; i++) {
      const high = source[2 * rows[i] + 1];
      words[i] = high;
      spareWords[i] = source[2 * rows[i]];
      if (high < least) least = high;
      if (high > most) most = high;
    }
    const room = Math.min(31, Math.clz32(most - least));
    for (let i = start; i < end; i++)
      words[i] = (((words[i] - least) << room) | ((spareWords[i] >>> 1) >>> (31 - room))) ^ flip;
  }

  /** Three bytes, then how many are left, so that a text comes before a longer one that only adds zeros. */
  private loadText(start: number, end: number, { bytes, offsets }: BytesVector, skip: number, flip: number): void {
    const { rows, words } = this;
    for (let i = start; i < end; i++) {
      const at = offsets[rows[i]] + skip;
      const left = offsets[rows[i] + 1] - at;
      const text =
        (left > 0 ? bytes[at] << 24 : 0) | (left > 1 ? bytes[at + 1] << 16 : 0) | (left > 2 ? bytes[at + 2] << 8 : 0);
      words[i] = (text | Math.min(left, TEXT_GOES_ON)) ^ SIGN_BIT ^ flip;
    }
  }

  private sortByComparing(start: number, end: number): void {
    this.compare ??= rowComparator(this.keys);
    const { batch, compare } = this;
    this.rows.subarray(start, end).sort((i, j) => compare(batch, i, batch, j) || i - j);
  }

  /** Most significant digit first, where digits are cut from the range that the words really span. */
  private sortByWords(start: number, end: number, level: number): void {
    if (end - start < FEWEST_FOR_RADIX) {
      this.sortByInserting(start, end);
      return;
    }
    const { words } = this;
    let least = words[start];
    let most = least;
    let inOrder = true;
    for (let i = start + 1; i < end; i++) {
      if (words[i] >= most) most = words[i];
      else inOrder = false;
      if (words[i] < least) least = words[i];
    }
    if (inOrder) return;
    const bits = 32 - Math.clz32(most - least);
    const shift = Math.max(0, bits - Math.min(WIDEST_DIGIT, 31 - Math.clz32(end - start)));
    const buckets = 1 << (bits - shift);
    this.counts[level] ??= new Int32Array(Math.min(1 << WIDEST_DIGIT, words.length));
    const ends = this.counts[level];
    this.distribute(start, end, least, shift, ends.fill(0, 0, buckets), buckets);
    for (let bucket = 0, from = start; shift > 0 && bucket < buckets; from = ends[bucket++]) {
      if (ends[bucket] - from > 1) this.sortByWords(from, ends[bucket], level + 1);
    }
  }

  /** One stable counting pass. It leaves the end of each bucket in `counts`. */
  private distribute(start: number, end: number, least: number, shift: number, counts: Int32Array, buckets: number) {
    const { rows, words, spareRows, spareWords } = this;
    for (let i = start; i < end; i++) {
      counts[(words[i] - least) >>> shift]++;
      spareWords[i] = words[i];
      spareRows[i] = rows[i];
    }
    for (let bucket = 0, next = start; bucket < buckets; bucket++) {
      const count = counts[bucket];
      counts[bucket] = next;
      next += count;
    }
    for (let i = start; i < end; i++) {
      const to = counts[(spareWords[i] - least) >>> shift]++;
      words[to] = spareWords[i];
      rows[to] = spareRows[i];
    }
  }

  private sortByInserting(start: number, end: number): void {
    const { rows, words } = this;
    for (let i = start + 1; i < end; i++) {
      const word = words[i];
      const row = rows[i];
      let at = i;
      for (; at > start && words[at - 1] > word; at--) {
        words[at] = words[at - 1];
        rows[at] = rows[at - 1];
      }
      words[at] = word;
      rows[at] = row;
    }
  }
}

/** The memory that sorting needs for each row, besides the row. */
export const SORT_BYTES_PER_ROW = 16;

/** The rows of a batch in the order of its keys. Rows that tie keep their order. */
export function sortedRows(batch: Batch, keys: readonly SortKey[]): Int32Array {
  const sorter = new RadixSorter(batch, keys);
  if (batch.length > 1) sorter.sort(0, batch.length, 0, NULL_WORD);
  return sorter.rows;
}
