/** Integers as bits, and as digits in other bases. */

import { Buffer } from "node:buffer";
import { BYTE, INTEGER, isIntegral, typeName } from "../../columnar/data-type.js";
import { bufferOf } from "../../columnar/format-value.js";
import { subtractLong, wrapLong } from "../../columnar/long.js";
import { type Long, toLong } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { BITS } from "../expressions/casters.js";
import { callText } from "../expressions/naming.js";
import type { Registration } from "../expressions/registry.js";
import { alias, BYTES, define, defineSql, INT, infix, orNull, returns, SAME, TEXT } from "./define.js";

const TWO_TO_32 = 2 ** 32;
const unsigned = (value: Long): bigint => BigInt.asUintN(64, BigInt(value));

function defineOperator(
  operator: string,
  onWords: (a: number, b: number) => number,
  onBigInts: (a: bigint, b: bigint) => bigint,
): Registration {
  return defineSql(operator, ["any", "any"], SAME, {
    text: infix(operator),
    coerce(args, { unify, refuse }) {
      const operands = unify(args).map((arg) => (arg.dataType.kind === "null" ? castTo(arg, INTEGER) : arg));
      const { dataType } = operands[0];
      return isIntegral(dataType)
        ? operands
        : refuse(`it needs integers, not ${typeName(dataType)}`, "DATATYPE_MISMATCH.BINARY_OP_WRONG_TYPE");
    },
    inline: ({ dataType }, a, b) => (dataType.kind === "long" ? undefined : `${a} ${operator} ${b}`),
    kernel(a: Long, b: Long) {
      if (typeof a === "number" && typeof b === "number") {
        const result =
          onWords(Math.floor(a / TWO_TO_32), Math.floor(b / TWO_TO_32)) * TWO_TO_32 + (onWords(a, b) >>> 0);
        if (Number.isSafeInteger(result)) return result;
      }
      return toLong(onBigInts(BigInt(a), BigInt(b)));
    },
  });
}

export const bitwiseAnd = defineOperator(
  "&",
  (a, b) => a & b,
  (a, b) => a & b,
);
export const bitwiseOr = defineOperator(
  "|",
  (a, b) => a | b,
  (a, b) => a | b,
);
export const bitwiseXor = defineOperator(
  "^",
  (a, b) => a ^ b,
  (a, b) => a ^ b,
);

/** Every bit flipped. @example F.bitwiseNot("flags") */
export const bitwiseNot = define("~", ["integral"], SAME, {
  text: ([name]) => `~${name}`,
  kernel: (value: Long) => subtractLong(-1, value),
});

function shift(name: string, operator: string, onLong: (value: bigint, count: bigint) => bigint) {
  return define(name, ["int|long", "numBits: int"], SAME, {
    sqlAliases: [operator],
    text: (names, _, written) => (written === operator ? infix(operator)(names) : callText(written, names)),
    inline: ({ dataType }, value, count) =>
      dataType.kind === "long" ? undefined : `(${value} ${operator} ${count}) | 0`,
    kernel: (value: Long, count: number) => wrapLong(onLong(BigInt(value), BigInt(count & 63))),
  });
}

/** Shifts the bits left. @example F.shiftleft("flags", 2) */
export const shiftleft = shift("shiftleft", "<<", (value, count) => value << count);

/** Shifts the bits right, keeping the sign. @example F.shiftright("flags", 2) */
export const shiftright = shift("shiftright", ">>", (value, count) => value >> count);

/** Shifts the bits right, filling with zeros. @example F.shiftrightunsigned("flags", 2) */
export const shiftrightunsigned = shift("shiftrightunsigned", ">>>", (value, count) => unsigned(value) >> count);

/** How many of 64 bits are set. @example F.bitCount("flags") */
export const bitCount = define("bit_count", ["integral|boolean"], INT, {
  kernel: (value: Long) => unsigned(value).toString(2).replaceAll("0", "").length,
});

/** The bit at a position, counted from the lowest. @example F.bitGet("flags", 3) */
export const bitGet = define("bit_get", ["integral", "pos: int"], returns<number>(BYTE), {
  fails: "always",
  prepare:
    ({ types: [type], raise }) =>
    (value: Long, position: number) =>
      position >= 0 && position < BITS[type.kind]
        ? Number((BigInt(value) >> BigInt(position)) & 1n)
        : raise("INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE", `A ${typeName(type)} has no bit ${position}.`),
});

/** The same as `bitGet`. */
export const getbit = alias("getbit", bitGet);

/** The binary digits of an integer. @example F.bin("flags") */
export const bin = define("bin", ["long"], TEXT, { kernel: (value: Long) => unsigned(value).toString(2) });

/** The hexadecimal digits of an integer, of bytes or of a string's bytes. @example F.hex("id") */
export const hex = define("hex", ["long|binary|string"], TEXT, {
  kernel(value: Long | string | Uint8Array) {
    if (typeof value === "number" || typeof value === "bigint") return unsigned(value).toString(16).toUpperCase();
    return (typeof value === "string" ? Buffer.from(value) : bufferOf(value)).toString("hex").toUpperCase();
  },
});

/** The bytes that hexadecimal digits stand for; null if there is another character. @example F.unhex("digest") */
export const unhex = define("unhex", ["string"], orNull(BYTES), {
  kernel: (digits: string) =>
    /^[\da-f]*$/i.test(digits) ? Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, "hex") : null,
});

const MAX_UNSIGNED = 2n ** 64n - 1n;

/**
 * Rewrites a number from one base to another. It is unsigned unless the second base is negative.
 * @example F.conv("id", 16, 10)
 */
export const conv = define("conv", ["string", "fromBase: int", "toBase: int"], orNull(TEXT), {
  fails: "ansi",
  prepare:
    ({ mode, fail }) =>
    (text: string, from: number, to: number) => {
      const digits = text.trim();
      if (digits === "" || [from, Math.abs(to)].some((base) => base < 2 || base > 36)) return null;
      const negative = digits[0] === "-";
      let value = 0n;
      for (const character of digits.slice(negative ? 1 : 0)) {
        const digit = Number.parseInt(character, from);
        if (Number.isNaN(digit) || value > MAX_UNSIGNED) break;
        value = value * BigInt(from) + BigInt(digit);
      }
      if (value > MAX_UNSIGNED && mode !== "legacy")
        return fail("ARITHMETIC_OVERFLOW", `${text} is an overflow of 64 bits in conv.`);
      const signed = value > MAX_UNSIGNED ? -1n : BigInt.asIntN(64, value);
      if (to < 0)
        return `${negative || signed < 0n ? "-" : ""}${(signed < 0n ? -signed : signed).toString(-to).toUpperCase()}`;
      return unsigned(negative ? (signed < 0n ? -1n : -signed) : signed)
        .toString(to)
        .toUpperCase();
    },
});
