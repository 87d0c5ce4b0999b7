/** Key-value records in the form that grouping works on: flattened keys beside a plain array of values. */

import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { ChunkBuilder } from "./external-sorter.js";
import { KeyList, KeyReader } from "./keys.js";
import { decodeRecords, encodeRecords } from "./record-codec.js";
import { estimateElements } from "./size.js";
import type { ChunkCodec } from "./spill.js";

export type Pair<K = unknown, V = unknown> = readonly [K, V];

export function asPair(record: unknown): Pair {
  if (Array.isArray(record) && record.length === 2) return record as unknown as Pair;
  const advice = record instanceof Promise ? "Use mapAsync for an async function." : "Use map or keyBy to make pairs.";
  throw new FiresteelError(
    "NOT_A_PAIR",
    `This operation needs [key, value] records, but one is ${describeKind(record)}. ${advice}`,
  );
}

export interface KeyedChunk {
  readonly keys: KeyList;
  readonly values: unknown[];
  /** True if the engine made the values from packed numbers, so that they have no named properties or symbols. */
  readonly wasPacked?: boolean;
}

/** Flattens the keys of a chunk of pairs into `keys`, in place of what that held. */
export function toKeyed(pairs: readonly unknown[], keys = new KeyList()): KeyedChunk {
  keys.clear();
  const values = new Array<unknown>(pairs.length);
  for (let i = 0; i < pairs.length; i++) {
    const pair = asPair(pairs[i]);
    keys.add(pair[0]);
    values[i] = pair[1];
  }
  return { keys, values };
}

export function toPairs({ keys, values }: KeyedChunk): Pair[] {
  const reader = new KeyReader(keys);
  const pairs = new Array<Pair>(values.length);
  for (let i = 0; i < values.length; i++) pairs[i] = [reader.keyAt(i), values[i]];
  return pairs;
}

export class KeyedChunkBuilder implements ChunkBuilder<KeyedChunk> {
  private keys = new KeyList();
  private values: unknown[] = [];

  get length(): number {
    return this.values.length;
  }

  append(source: KeyedChunk, row: number): void {
    this.add(source.keys, row, source.values[row]);
  }

  add(keys: KeyList, index: number, value: unknown): void {
    this.keys.copy(keys, index);
    this.values.push(value);
  }

  build(): KeyedChunk {
    const { keys, values } = this;
    this.keys = KeyList.withCapacity(keys.hashes.length, keys.words.length);
    this.values = [];
    return { keys, values };
  }
}

/** The layout, in words: the counts of keys and of key words, `wasPacked`, the hashes, the offsets, the key words, the values. */
export const keyedCodec: ChunkCodec<KeyedChunk> = {
  encode({ keys, values, wasPacked = false }) {
    const { length, wordCount } = keys;
    const encodedValues = encodeRecords(values, Number(wasPacked));
    const headWords = 4 + 2 * length + wordCount;
    const bytes = new Uint8Array(4 * headWords + encodedValues.length);
    const head = new Int32Array(bytes.buffer, 0, headWords);
    head.set([length, wordCount, Number(wasPacked)]);
    head.set(keys.hashes.subarray(0, length), 3);
    head.set(keys.offsets.subarray(0, length + 1), 3 + length);
    head.set(keys.words.subarray(0, wordCount), 4 + 2 * length);
    bytes.set(encodedValues, 4 * headWords);
    return bytes;
  },
  decode(bytes) {
    const words = (start: number, count: number) => new Int32Array(bytes.buffer, bytes.byteOffset + 4 * start, count);
    const [length, wordCount, wasPacked] = words(0, 3);
    return {
      keys: new KeyList(length, words(3, length), words(3 + length, length + 1), words(4 + 2 * length, wordCount)),
      values: decodeRecords(bytes.subarray(4 * (4 + 2 * length + wordCount))),
      wasPacked: wasPacked === 1,
    };
  },
  count: (chunk) => chunk.values.length,
  sizeOf: (chunk) => chunk.keys.bytes + estimateElements(chunk.values),
};
