/** Finding one text in another, and measuring how alike two are. */
import { Buffer } from "node:buffer";
import { STRING } from "../../columnar/data-type.js";
import { bufferOf } from "../../columnar/format-value.js";
import { castTo } from "../expressions/cast.js";
import { testBytes } from "./bytes-match.js";
import { characterCount, charactersOf, positionOf } from "./characters.js";
import { define, FLAG, INT, int, TEXT } from "./define.js";

function containment(name: "contains" | "startswith" | "endswith", test: (value: string, part: string) => boolean) {
  return define(name, ["str|left: string|binary", "right|prefix|suffix: string|binary"], FLAG, {
    coerce: (args) =>
      args.every(({ dataType }) => dataType.kind === "binary") ? args : args.map((arg) => castTo(arg, STRING)),
    emit: ({ args: [column, part] }, emitter) =>
      part.kind === "literal" && part.value !== null
        ? testBytes(column, name, [Buffer.from(part.value as string)], emitter)
        : undefined,
    prepare: ({ types: [type] }) =>
      type.kind === "string"
        ? test
        : (value: Uint8Array, part: Uint8Array) =>
            test(bufferOf(value).toString("latin1"), bufferOf(part).toString("latin1")),
  });
}

/** Whether the second text occurs in the first. @example F.contains("zone", F.lit("Park")) */
export const contains = containment("contains", (value, part) => value.includes(part));

/** Whether the first text begins with the second. @example F.startswith("base", F.lit("B0")) */
export const startswith = containment("startswith", (value, part) => value.startsWith(part));

/** Whether the first text ends with the second. @example F.endswith("file", F.lit(".csv")) */
export const endswith = containment("endswith", (value, part) => value.endsWith(part));

/** The position of a part, from 1; 0 if it is not there. @example F.instr("zone", "/") */
export const instr = define("instr", ["str: string", "substr: string value"], INT, {
  unsupported: ["start", "occurrence"],
  kernel: (value: string, part: string) => positionOf(value, part),
});

const locating = {
  defaults: [int(1)],
  acceptsNulls: true,
  kernel(part: string | null, value: string | null, from: number | null) {
    if (from === null) return 0;
    if (part === null || value === null) return null;
    return from < 1 ? 0 : part === "" ? 1 : positionOf(value, part, from);
  },
};

/** The position of a part, given first, at or after a start; 0 if it is not there. @example F.locate("/", "zone") */
export const locate = define("locate", ["substr: string value", "str: string", "pos?: int"], INT, locating);

/** Like `locate`, with the part as a column. @example F.position(F.lit("/"), "zone") */
export const position = define("position", ["substr: string", "str: string", "start?: int"], INT, locating);

/**
 * The position of an item in a comma-separated list; 0 if it is not there.
 * @example F.findInSet("code", F.lit("a,b,c"))
 */
export const findInSet = define("find_in_set", ["str: string", "str_array|strArray: string"], INT, {
  kernel: (item: string, list: string) => list.split(",").indexOf(item) + 1,
});

/**
 * What comes before the nth delimiter, or after the nth from the end if n is negative.
 * @example F.substringIndex("host", ".", 2)
 */
export const substringIndex = define("substring_index", ["str: string", "delim: string value", "count: int"], TEXT, {
  kernel(value: string, delimiter: string, count: number) {
    if (delimiter === "" || count === 0) return "";
    let index = count > 0 ? -1 : value.length;
    for (let found = 0; found < Math.abs(count); found++) {
      if (count < 0 && index === 0) return value;
      index = count > 0 ? value.indexOf(delimiter, index + 1) : value.lastIndexOf(delimiter, index - 1);
      if (index < 0) return value;
    }
    return count > 0 ? value.slice(0, index) : value.slice(index + delimiter.length);
  },
});

/**
 * The nth part between delimiters, from the end if n is negative; empty if there is none.
 * @example F.splitPart("zone", F.lit("/"), 2)
 */
export const splitPart = define("split_part", ["src: string", "delimiter: string", "partNum: int"], TEXT, {
  nullable: true,
  fails: ({ args }) => (args[2].kind === "literal" && args[2].value !== 0 ? undefined : "always"),
  prepare:
    ({ raise }) =>
    (value: string, delimiter: string, n: number) => {
      if (n === 0)
        return raise(
          "INVALID_INDEX_OF_ZERO",
          "split_part counts from 1, or from -1 at the end, so there is no part 0.",
        );
      return (delimiter === "" ? [value] : value.split(delimiter)).at(n > 0 ? n - 1 : n) ?? "";
    },
});

/**
 * The fewest edits between two texts; -1 if that is past the optional limit.
 * @example F.levenshtein("name", "typed")
 */
export const levenshtein = define("levenshtein", ["left: string", "right: string", "threshold?: int"], INT, {
  kernel(first: string, second: string, limit = Number.POSITIVE_INFINITY) {
    const target = charactersOf(second);
    const costs = Array.from({ length: characterCount(second) + 1 }, (_, j) => j);
    for (const character of first) {
      let diagonal = costs[0]++;
      for (let j = 1; j < costs.length; j++) {
        const substituted = diagonal + (character === target[j - 1] ? 0 : 1);
        diagonal = costs[j];
        costs[j] = Math.min(substituted, diagonal + 1, costs[j - 1] + 1);
      }
    }
    return costs[target.length] > limit ? -1 : costs[target.length];
  },
});

/** The digit of each letter from A to Z. Vowels (0) separate repeated digits; H and W (-) do not. */
const SOUNDEX_DIGITS = "0123012-02245501262301-202";

/** The Soundex code, which names that sound alike share. @example F.soundex("name") */
export const soundex = define("soundex", ["string"], TEXT, {
  kernel(name: string) {
    if (!/^[a-z]/i.test(name)) return name;
    const digits = [...name].map((letter) =>
      /[a-z]/i.test(letter) ? SOUNDEX_DIGITS[Number.parseInt(letter, 36) - 10] : "0",
    );
    const distinct = (digits[0] + digits.slice(1).join("").replaceAll("-", "")).replace(/(.)\1+/g, "$1");
    return `${name[0].toUpperCase()}${distinct.slice(1).replaceAll("0", "")}000`.slice(0, 4);
  },
});

/** Whether a string of digits passes the Luhn checksum of card numbers. @example F.luhnCheck("card") */
export const luhnCheck = define("luhn_check", ["string"], FLAG, {
  nullable: true,
  kernel(digits: string) {
    const weighted = [...digits].reverse().map((digit, i) => Number(digit) * (1 + (i % 2)));
    return /^\d+$/.test(digits) && weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10 === 0;
  },
});
