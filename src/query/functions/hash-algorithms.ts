/** Murmur3 and xxHash64, bit for bit as Spark computes them, so that hashes and buckets agree with its output. */
import type { Long } from "../../columnar/value.js";

/** Hashes the three shapes that every value reduces to, each from the hash so far. */
export interface Hasher<H> {
  int(value: number, seed: H): H;
  long(value: Long, seed: H): H;
  bytes(value: Buffer, seed: H): H;
}

const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));

function mix(hash: number, word: number): number {
  const scrambled = Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function finish(hash: number, length: number): number {
  let h = hash ^ length;
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

export const MURMUR3: Hasher<number> = {
  int: (value, seed) => finish(mix(seed, value), 4),
  long(value, seed) {
    if (typeof value === "number") return finish(mix(mix(seed, value | 0), Math.floor(value / 2 ** 32)), 8);
    return finish(mix(mix(seed, Number(BigInt.asIntN(32, value))), Number(value >> 32n)), 8);
  },
  bytes(value, seed) {
    let [hash, at] = [seed, 0];
    for (; at + 4 <= value.length; at += 4) hash = mix(hash, value.readInt32LE(at));
    // Unlike standard Murmur3, Spark mixes each last byte as a word of its own.
    for (; at < value.length; at++) hash = mix(hash, value.readInt8(at));
    return finish(hash, value.length);
  },
};

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotateLong = (value: bigint, by: bigint): bigint => wrap(value << by) | (wrap(value) >> (64n - by));
const round = (lane: bigint, input: bigint): bigint => wrap(rotateLong(lane + input * P2, 31n) * P1);
const addLong = (hash: bigint, input: bigint): bigint => wrap(rotateLong(hash ^ round(0n, input), 27n) * P1 + P4);
const addInt = (hash: bigint, input: number): bigint =>
  wrap(rotateLong(hash ^ (BigInt(input >>> 0) * P1), 23n) * P2 + P3);

function avalanche(hash: bigint): bigint {
  let h = wrap(hash);
  h = wrap((h ^ (h >> 33n)) * P2);
  h = wrap((h ^ (h >> 29n)) * P3);
  return h ^ (h >> 32n);
}

function hashStripes(value: Buffer, end: number, seed: bigint): bigint {
  const lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
  for (let at = 0; at < end; at += 8) lanes[(at >> 3) & 3] = round(lanes[(at >> 3) & 3], value.readBigUInt64LE(at));
  const sum = [1n, 7n, 12n, 18n].reduce((total, by, i) => total + rotateLong(lanes[i], by), 0n);
  return lanes.reduce((hash, lane) => wrap((hash ^ round(0n, lane)) * P1 + P4), sum);
}

export const XXHASH64: Hasher<bigint> = {
  int: (value, seed) => avalanche(addInt(seed + P5 + 4n, value)),
  long: (value, seed) => avalanche(addLong(seed + P5 + 8n, BigInt(value))),
  bytes(value, seed) {
    let at = value.length & ~31;
    let hash = (at > 0 ? hashStripes(value, at, seed) : seed + P5) + BigInt(value.length);
    for (; at + 8 <= value.length; at += 8) hash = addLong(hash, value.readBigUInt64LE(at));
    for (; at + 4 <= value.length; at += 4) hash = addInt(hash, value.readUInt32LE(at));
    for (; at < value.length; at++) hash = wrap(rotateLong(hash ^ (BigInt(value[at]) * P5), 11n) * P1);
    return avalanche(hash);
  },
};
