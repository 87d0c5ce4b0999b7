/** Sorting pairs by the natural order of their keys, as a strategy for the external sorter. */
import type { SortBuffer, SortStrategy } from "./external-sorter.js";
import { compareKeys, keyPrefixes, sortedRows } from "./ordering.js";
import { asPair, type Pair } from "./pairs.js";
import { encodeRecords, recordCodec } from "./record-codec.js";
import { estimateElements } from "./size.js";

/** The six words for each row that the radix sort works in. */
const SORT_BYTES_PER_ROW = 24;
const PAIR_BYTES = 56;

/** Keys and values are kept in two arrays, so the pairs that brought them can be collected while they are young. */
class SortingBuffer implements SortBuffer<Pair[]> {
  bytes = 0;
  private readonly keys: unknown[] = [];
  private readonly values: unknown[] = [];

  constructor(
    private readonly ascending: boolean,
    private readonly chunkBytes: number,
  ) {}

  insert(pairs: Pair[]): void {
    for (const record of pairs) {
      const pair = asPair(record);
      this.keys.push(pair[0]);
      this.values.push(pair[1]);
    }
    this.bytes += estimateElements(pairs) + (SORT_BYTES_PER_ROW - PAIR_BYTES) * pairs.length;
  }

  *drain(): Generator<Pair[]> {
    const rows = this.sort();
    const size = Math.max(1, Math.floor(this.chunkBytes / (this.bytes / rows.length + PAIR_BYTES)));
    for (let start = 0; start < rows.length; start += size) yield this.gather(rows.subarray(start, start + size));
  }

  private sort(): Int32Array {
    const { keys } = this;
    const prefix = keyPrefixes(keys);
    if (this.ascending) return sortedRows(keys.length, prefix, (a, b) => compareKeys(keys[a], keys[b]));
    for (const words of prefix) for (let i = 0; i < words.length; i++) words[i] = ~words[i];
    return sortedRows(keys.length, prefix, (a, b) => compareKeys(keys[b], keys[a]));
  }

  private gather(rows: Int32Array): Pair[] {
    const pairs = new Array<Pair>(rows.length);
    for (let i = 0; i < rows.length; i++) pairs[i] = [this.keys[rows[i]], this.values[rows[i]]];
    return pairs;
  }
}

/** Stable in both directions: records with equal keys keep their order. */
export function sortingStrategy(ascending: boolean, chunkBytes: number): SortStrategy<Pair[]> {
  const direction = ascending ? 1 : -1;
  return {
    codec: { ...recordCodec<Pair>(), encode: (pairs) => encodeRecords(pairs, 1) },
    createBuffer: () => new SortingBuffer(ascending, chunkBytes),
    createBuilder() {
      let pairs: Pair[] = [];
      return {
        append(source, row) {
          pairs.push(source[row]);
        },
        build() {
          const built = pairs;
          pairs = [];
          return built;
        },
      };
    },
    compare: (a, i, b, j) => direction * compareKeys(a[i][0], b[j][0]),
  };
}
