/** Hashes of rows, and digests of bytes. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { type DataType, INTEGER, LONG } from "../../columnar/data-type.js";
import { bufferOf } from "../../columnar/format-value.js";
import type { CalendarInterval } from "../../columnar/interval.js";
import { wrapLong } from "../../columnar/long.js";
import type { Long, Value } from "../../columnar/value.js";
import { layoutOf } from "../../columnar/vector.js";
import type { Definition } from "../expressions/registry.js";
import { hasMap } from "./collection-types.js";
import { alias, BIGINT, define, exactly, orNull, TEXT } from "./define.js";
import { type Hasher, MURMUR3, XXHASH64 } from "./hash-algorithms.js";

type HashStep<H> = (value: never, seed: H) => H;

/** Two's complement in as few bytes as will do, as Java's BigInteger gives it. */
function bytesOfInteger(value: bigint): Buffer {
  const length = Math.floor((value < 0n ? ~value : value).toString(2).replace(/^0$/, "").length / 8) + 1;
  return Buffer.from(
    BigInt.asUintN(8 * length, value)
      .toString(16)
      .padStart(2 * length, "0"),
    "hex",
  );
}

const scratch = new DataView(new ArrayBuffer(8));

function presentStep<H>(type: DataType, hasher: Hasher<H>): HashStep<H> {
  switch (type.kind) {
    case "float":
      return (value: number, seed) => {
        scratch.setFloat32(0, value + 0);
        return hasher.int(Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0), seed);
      };
    case "double":
      return (value: number, seed) => {
        scratch.setFloat64(0, value + 0);
        return hasher.long(Number.isNaN(value) ? 0x7ff8000000000000n : scratch.getBigInt64(0), seed);
      };
    case "string":
      return (value: string, seed) => hasher.bytes(Buffer.from(value), seed);
    case "binary":
      return (value: Uint8Array, seed) => hasher.bytes(bufferOf(value), seed);
    case "calendarInterval":
      return ([months, , micros]: CalendarInterval, seed) => hasher.int(months, hasher.long(micros, seed));
    case "array": {
      const step = stepOf(type.elementType, hasher);
      return (elements: Value[], seed) => elements.reduce<H>((hash, element) => step(element, hash), seed);
    }
    case "struct":
      return rowStep(
        type.fields.map(({ dataType }) => dataType),
        hasher,
      );
    default:
      if (layoutOf(type) === "object") return (value: Long, seed) => hasher.bytes(bytesOfInteger(BigInt(value)), seed);
      return layoutOf(type) === "int64"
        ? hasher.long
        : (value: number | boolean, seed) => hasher.int(Number(value), seed);
  }
}

/** A null leaves the hash as it is. */
function stepOf<H>(type: DataType, hasher: Hasher<H>): (value: Value, seed: H) => H {
  const step = presentStep(type, hasher);
  return (value, seed) => (value === null ? seed : step(value as never, seed));
}

function rowStep<H>(types: readonly DataType[], hasher: Hasher<H>): (values: Value[], seed: H) => H {
  const steps = types.map((type) => stepOf(type, hasher));
  return (values, seed) => steps.reduce((hash, step, i) => step(values[i], hash), seed);
}

function hashing<H extends Long>(hasher: Hasher<H>, seed: H): Definition {
  return {
    acceptsNulls: true,
    nullable: false,
    coerce: (args, { refuse }) =>
      args.some(({ dataType }) => hasMap(dataType))
        ? refuse("a map has no order, so it has no hash; hash its sorted entries", "DATATYPE_MISMATCH.HASH_MAP_TYPE")
        : args,
    prepare({ types }) {
      const step = rowStep(types, hasher);
      return (...values: Value[]) => wrapLong(step(values, seed));
    },
  };
}

/** Spark's 32-bit Murmur3 hash of the arguments. @example F.pmod(F.hash("id"), 16) */
export const hash = define("hash", ["cols: any", "...cols: any names"], exactly<number>(INTEGER), hashing(MURMUR3, 42));

/** Spark's 64-bit xxHash of the arguments. @example F.xxhash64("base", "pickup") */
export const xxhash64 = define(
  "xxhash64",
  ["cols: any", "...cols: any names"],
  exactly<number | bigint>(LONG),
  hashing(XXHASH64, 42n),
);

/** node:crypto takes milliseconds to load, which a query without a digest should not pay. */
function digester(): (algorithm: string, bytes: Uint8Array) => string {
  const { createHash }: typeof import("node:crypto") = createRequire(import.meta.url)("node:crypto");
  return (algorithm, bytes) => createHash(algorithm).update(bytes).digest("hex");
}

const digest = (name: string) => define(name, ["binary"], TEXT, { prepare: () => digester().bind(null, name) });

/** The MD5 digest in hexadecimal. @example F.md5("email") */
export const md5 = digest("md5");

/** The SHA-1 digest in hexadecimal. @example F.sha1("email") */
export const sha1 = digest("sha1");

/** The same as `sha1`. */
export const sha = alias("sha", sha1);

/**
 * The SHA-2 digest of 224, 256, 384 or 512 bits in hexadecimal; null for another length.
 * @example F.sha2("email", 256)
 */
export const sha2 = define("sha2", ["binary", "numBits: int"], orNull(TEXT), {
  prepare() {
    const digestOf = digester();
    return (bytes: Uint8Array, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits) ? digestOf(`sha${bits || 256}`, bytes) : null;
  },
});

/** The CRC-32 checksum. @example F.crc32("payload") */
export const crc32 = define("crc32", ["binary"], BIGINT, {
  prepare() {
    const table = Int32Array.from({ length: 256 }, (_, byte) => {
      let crc = byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
      return crc;
    });
    return (bytes: Uint8Array) => ~bytes.reduce((crc, byte) => table[(crc ^ byte) & 0xff] ^ (crc >>> 8), -1) >>> 0;
  },
});
