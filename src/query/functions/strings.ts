/** Cutting, joining and padding text. Positions count characters, from 1. */
import { Buffer, constants } from "node:buffer";
import { FiresteelError } from "../../base/errors.js";
import { BINARY, STRING } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { callText } from "../expressions/naming.js";
import type { Args, Binder, Definition } from "../expressions/registry.js";
import { isAtomic } from "../expressions/type-classes.js";
import { literal } from "../plan/expression.js";
import { characterCount, charactersOf, joined, sliceCharacters } from "./characters.js";
import {
  alias,
  define,
  exactly,
  firstType,
  INT,
  int,
  keepingLast,
  mergedType,
  orNull,
  returns,
  TEXT,
  text,
} from "./define.js";
import type { Arg, Deferred } from "./signature.js";

type Sequence = string | Uint8Array;

/** Text, unless the first argument is bytes or an array. */
type TextLike = Deferred<"textOr", Arg<0>>;
const TEXT_OR_BYTES = returns<TextLike>(firstType);

/** The number of characters, or of bytes for binary. @example F.length("name") */
export const length = define("length", ["col|str: string|binary"], INT, {
  sqlAliases: ["len"],
  kernel: (value: Sequence) => (typeof value === "string" ? characterCount(value) : value.length),
});

/** The same as `length`. */
export const charLength = alias("char_length", length);

/** The same as `length`. */
export const characterLength = alias("character_length", length);

/** The number of bytes in UTF-8. @example F.octetLength("name") */
export const octetLength = define("octet_length", ["string|binary"], INT, {
  kernel: (value: Sequence) => Buffer.byteLength(value),
});

/** The number of bits in UTF-8. @example F.bitLength("name") */
export const bitLength = define("bit_length", ["string|binary"], INT, {
  kernel: (value: Sequence) => 8 * Buffer.byteLength(value),
});

/** In capitals. @example F.upper("name") */
export const upper = define("upper", ["col|str: string"], TEXT, { kernel: (value: string) => value.toUpperCase() });

/** The same as `upper`. */
export const ucase = alias("ucase", upper);

/** In small letters. @example F.lower("name") */
export const lower = define("lower", ["col|str: string"], TEXT, { kernel: (value: string) => value.toLowerCase() });

/** The same as `lower`. */
export const lcase = alias("lcase", lower);

/** Each word with a capital and then small letters. @example F.initcap("name") */
export const initcap = define("initcap", ["string"], TEXT, {
  kernel: (value: string) =>
    value
      .toLowerCase()
      .replace(/(?<=^| )[^ ]/gu, (first) => first.toUpperCase().replace(/(?<=^.).+/u, (rest) => rest.toLowerCase())),
});

function cut(value: Sequence, position: number, count: number): Sequence {
  const units = typeof value === "string" ? charactersOf(value) : value;
  const start = position > 0 ? position - 1 : position < 0 ? units.length + position : 0;
  const part = units.slice(Math.max(start, 0), Math.max(start + count, 0));
  return part instanceof Uint8Array ? part : joined(part);
}

const TO_THE_END = 2 ** 31 - 1;

/** Some characters from a position, which counts from the end if negative. @example F.substring("base", 2, 5) */
export const substring = define("substring", ["str: string|binary", "pos: int", "len?: int"], TEXT_OR_BYTES, {
  defaults: [int(TO_THE_END)],
  kernel: cut,
});

/** The same as `substring`. */
export const substr = alias("substr", substring);

/** The first characters. @example F.left("base", 3) */
export const left = define("left", ["str: string|binary", "len: int"], TEXT_OR_BYTES, {
  kernel: (value: Sequence, count: number) => cut(value, 1, count),
});

/** The last characters. @example F.right("base", 3) */
export const right = define("right", ["str: string", "len: int"], TEXT, {
  nullable: true,
  kernel: (value: string, count: number) => (count <= 0 ? "" : sliceCharacters(value, -count)),
});

const joinSequences = (parts: Sequence[]): Sequence =>
  typeof parts[0] === "string" ? parts.join("") : Buffer.concat(parts as Uint8Array[]);

/** Bytes if all are bytes, and otherwise text. */
function allText(args: Args, { refuse }: Binder): Args {
  if (args.length > 0 && args.every(({ dataType }) => dataType.kind === "binary")) return args;
  return args.map((arg) =>
    isAtomic(arg.dataType) || arg.dataType.kind === "null"
      ? castTo(arg, STRING)
      : refuse("it takes strings or binary values"),
  );
}

/**
 * Writes over some characters from a position; by default as many as it inserts.
 * @example F.overlay("base", F.lit("X"), 1)
 */
export const overlay = define(
  "overlay",
  ["src: string|binary", "replace: string|binary", "pos: int", "len?: int"],
  TEXT_OR_BYTES,
  {
    defaults: [int(-1)],
    coerce: (args, binder) => [...allText(args.slice(0, 2), binder), ...args.slice(2)],
    kernel(value: Sequence, insert: Sequence, position: number, count: number) {
      const replaced = count >= 0 ? count : typeof insert === "string" ? characterCount(insert) : insert.length;
      return joinSequences([cut(value, 1, position - 1), insert, cut(value, position + replaced, TO_THE_END)]);
    },
  },
);

/** Joins strings, binary values or arrays; null if one is null. @example F.concat("borough", F.lit("/"), "zone") */
export const concat = define(
  "concat",
  ["...cols: any"],
  returns<TextLike>((args, binder) => (args.length === 0 ? STRING : mergedType(args, binder))),
  {
    sqlAliases: ["||"],
    coerce: (args, binder) =>
      args.some(({ dataType }) => dataType.kind === "array") ? binder.unify(args) : allText(args, binder),
    inline: ({ dataType }, ...parts) => (dataType.kind === "string" ? parts.join(" + ") || '""' : undefined),
    prepare: ({ dataType }) =>
      dataType.kind === "array"
        ? (...arrays: Value[][]) => arrays.flat()
        : (...parts: Uint8Array[]) => Buffer.concat(parts),
  },
);

/** Joins strings and arrays of strings with a separator, skipping nulls. @example F.concatWs("/", "borough", "zone") */
export const concatWs = define(
  "concat_ws",
  ["sep: string value", "...cols: string|array names"],
  exactly<string>(STRING),
  {
    acceptsNulls: true,
    nullable: ([separator]) => separator.nullable,
    coerce: (args, { refuse }) =>
      args.some(({ dataType }) => dataType.kind === "array" && !["string", "null"].includes(dataType.elementType.kind))
        ? refuse("an array must hold strings")
        : args,
    kernel(separator: string | null, ...parts: Value[]) {
      if (separator === null) return null;
      const present: Value[] = [];
      for (const part of parts) {
        if (typeof part === "string") present.push(part);
        else if (part !== null) for (const element of part as Value[]) if (element !== null) present.push(element);
      }
      return present.join(separator);
    },
  },
);

/**
 * The argument at a position, from 1, among those after the first.
 * @example F.elt("kind", F.lit("cash"), F.lit("card"))
 */
export const elt = define(
  "elt",
  ["n: int", "inputs: any", "...inputs: any"],
  orNull(returns<string>((args) => args[1].dataType)),
  {
    acceptsNulls: true,
    fails: "ansi",
    coerce: ([index, ...choices], binder) => [index, ...allText(choices, binder)],
    prepare:
      ({ fail }) =>
      (index: number | null, ...choices: Value[]) => {
        if (index === null) return null;
        return index >= 1 && index <= choices.length
          ? choices[index - 1]
          : fail("INVALID_ARRAY_INDEX", `elt has ${choices.length} choices, and none at ${index}.`);
      },
  },
);

/** A string or an array backwards. @example F.reverse("name") */
export const reverse = define("reverse", ["string|binary|array"], TEXT_OR_BYTES, {
  kernel: (value: Sequence | Value[]) =>
    typeof value === "string" ? [...value].reverse().join("") : value.toReversed(),
});

function repeated(value: string, count: number): string {
  if (value.length * count <= constants.MAX_STRING_LENGTH) return value.repeat(Math.max(count, 0));
  throw new FiresteelError("EXCEED_LIMIT_LENGTH", `A string cannot have ${value.length * count} characters.`);
}

/** The text several times over. @example F.repeat("mark", 3) */
export const repeat = define("repeat", ["string", "n: int"], TEXT, {
  kernel: repeated,
});

/** Some spaces. @example F.space("depth") */
export const space = define("space", ["n: int"], TEXT, { kernel: (count: number) => repeated(" ", count) });

function padding(name: string, atStart: boolean) {
  const isBinary = (args: Args): boolean =>
    [args[0], ...args.slice(2)].every(({ dataType }) => dataType.kind === "binary");
  return define(name, ["string|binary", "len: int", "pad?: string|binary value"], TEXT_OR_BYTES, {
    text: (names, args) => callText(name, names.length === 3 ? names : [...names, isBinary(args) ? "X'00'" : " "]),
    coerce(args) {
      if (isBinary(args)) return [args[0], args[1], args[2] ?? literal(new Uint8Array(1), BINARY)];
      return [castTo(args[0], STRING), args[1], castTo(args[2] ?? text(" "), STRING)];
    },
    kernel(value: Sequence, width: number, pad: Sequence) {
      const missing = width - (typeof value === "string" ? characterCount(value) : value.length);
      if (missing <= 0 || pad.length === 0) return cut(value, 1, width);
      const fill =
        typeof pad === "string"
          ? sliceCharacters(repeated(pad, Math.ceil(missing / characterCount(pad))), 0, missing)
          : Buffer.alloc(missing, pad);
      return joinSequences(atStart ? [fill, value] : [value, fill]);
    },
  });
}

/** Pads on the left to a length, or cuts to it. @example F.lpad("zone", 3, "0") */
export const lpad = padding("lpad", true);

/** Pads on the right to a length, or cuts to it. @example F.rpad("name", 20, ".") */
export const rpad = padding("rpad", false);

function strip(value: string, unwanted: string, sides: string): string {
  const characters = unwanted === " " ? value : charactersOf(value);
  let [start, end] = [0, characters.length];
  while (sides !== "TRAILING" && start < end && unwanted.includes(characters[start])) start++;
  while (sides !== "LEADING" && end > start && unwanted.includes(characters[end - 1])) end--;
  return joined(characters.slice(start, end));
}

/** With two arguments, SQL gives the characters first and `F` gives them last. */
function trimming(name: string, sides: string) {
  const entry: Definition = {
    text: (names) => (names.length === 1 ? callText(name, names) : `TRIM(${sides} ${names[0]} FROM ${names[1]})`),
    prepare: ({ args }) =>
      args.length === 1
        ? (value: string) => strip(value, " ", sides)
        : (unwanted: string, value: string) => strip(value, unwanted, sides),
  };
  return define(name, ["string", "trim?: string"], TEXT, {
    ...entry,
    fromColumns: (call) => ({ ...call, args: call.args.toReversed() }),
  });
}

/** Without spaces, or the given characters, at either end. @example F.trim("name") */
export const trim = trimming("trim", "BOTH");

/** Without spaces, or the given characters, at the start. @example F.ltrim("code", F.lit("0")) */
export const ltrim = trimming("ltrim", "LEADING");

/** Without spaces, or the given characters, at the end. @example F.rtrim("name") */
export const rtrim = trimming("rtrim", "TRAILING");

/** The same as `trim`, and in SQL too with the characters last. */
export const btrim = define("btrim", ["str: string", "trim?: string"], TEXT, {
  rewrite: (args, { call }) => call("trim", ...args.toReversed()),
});

/**
 * Replaces every occurrence of some text; with no replacement, removes it.
 * @example F.replace("zone", F.lit("/"), F.lit("-"))
 */
export const replace = define("replace", ["src: string", "search: string", "replace?: string"], TEXT, {
  defaults: [text("")],
  kernel: (value: string, search: string, replacement: string) =>
    search === "" ? value : value.split(search).join(replacement),
});

/**
 * Replaces each of some characters by its counterpart, or removes it if it has none.
 * @example F.translate("amount", ",.", ".")
 */
export const translate = define(
  "translate",
  ["srcCol: string", "matching: string value", "replace: string value"],
  TEXT,
  {
    prepare() {
      const tableOf = keepingLast((from: string) =>
        keepingLast((to: string) => {
          const targets = [...to];
          return new Map([...from].map((character, i) => [character, targets[i] ?? ""] as const).reverse());
        }),
      );
      return (value: string, from: string, to: string) => {
        const table = tableOf(from)(to);
        let result = "";
        for (const character of value) result += table.get(character) ?? character;
        return result;
      };
    },
  },
);

/** The code point of the first character; 0 for empty text. @example F.ascii("grade") */
export const ascii = define("ascii", ["string"], INT, { kernel: (value: string) => value.codePointAt(0) ?? 0 });

/** The character with a code, modulo 256. @example F.chr("code") */
export const chr = define("chr", ["n|col: long"], TEXT, {
  kernel: (code: number) => (code < 0 ? "" : String.fromCharCode(Number(BigInt(code) % 256n))),
});

/** The same as `chr`. */
export const char = alias("char", chr);

/**
 * Hides capitals, small letters, digits and, if a fifth argument is given, all else. A null keeps that kind.
 * @example F.mask("card")
 */
export const mask = define(
  "mask",
  ["string", "upperChar?: string", "lowerChar?: string", "digitChar?: string", "otherChar?: string"],
  orNull(TEXT),
  {
    defaults: [text("X"), text("x"), text("n"), literal(null, STRING)],
    acceptsNulls: true,
    coerce(args, { constant, refuse }) {
      const isCharacter = (value: Value): boolean => value === null || characterCount(value as string) === 1;
      return args.slice(1).map(constant).every(isCharacter)
        ? args
        : refuse("each replacement must be one character", "DATATYPE_MISMATCH.INPUT_SIZE_NOT_ONE");
    },
    kernel: (value: string | null, ...masks: (string | null)[]) =>
      value?.replace(
        /(\p{Lu})|(\p{Ll})|(\p{Nd})|(.)/gsu,
        (character, ...kinds) => masks[kinds.findIndex(Boolean)] ?? character,
      ) ?? null,
  },
);

/** In single quotes, with a backslash before each one inside. @example F.quote("name") */
export const quote = define("quote", ["string"], TEXT, {
  nullable: true,
  kernel: (value: string) => `'${value.replaceAll("'", "\\'")}'`,
});
