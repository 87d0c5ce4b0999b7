/** LIKE and regular expressions. Patterns are Java's: see `java-regex.ts`. */
import { Buffer } from "node:buffer";
import { FiresteelError } from "../../base/errors.js";
import { arrayType, mapType, STRING } from "../../columnar/data-type.js";
import { callText } from "../expressions/naming.js";
import type { Definition, Kernel, Site } from "../expressions/registry.js";
import type { Call } from "../plan/expression.js";
import { testBytes } from "./bytes-match.js";
import { characterCount, sliceCharacters } from "./characters.js";
import { alias, define, FLAG, INT, int, keepingLast, orNull, returns, TEXT, TEXTS, text } from "./define.js";
import { groupText, javaRegex, javaReplacement, literalSource } from "./java-regex.js";
import { mapBuilder } from "./map-builder.js";

function likeRegex(pattern: string, escapeCharacter: string): RegExp {
  const characters = [...pattern];
  /** The stretches between one `%` and the next. */
  const pieces = [""];
  for (let i = 0; i < characters.length; i++) {
    const isEscaped = characters[i] === escapeCharacter;
    const character = characters[isEscaped ? ++i : i];
    if (isEscaped && character !== "%" && character !== "_" && character !== escapeCharacter) {
      throw new FiresteelError(
        `INVALID_FORMAT.${character === undefined ? "ESC_AT_THE_END" : "ESC_IN_THE_MIDDLE"}`,
        `In the LIKE pattern '${pattern}', ${escapeCharacter} may stand only before %, _ or itself.`,
      );
    }
    if (character === "%" && !isEscaped) pieces.push("");
    else pieces[pieces.length - 1] += character === "_" && !isEscaped ? "." : literalSource(character);
  }
  // The first place where a middle piece fits is as good as any. A lookahead keeps it, so nothing backtracks.
  const middle = pieces.slice(1, -1).map((piece, i) => `(?=(.*?${piece}))(?:\\${i + 1})`);
  return new RegExp(`^${pieces[0]}${middle.join("")}${pieces.length > 1 ? `.*${pieces.at(-1)}` : ""}$`, "su");
}

/** A call can fail unless its pattern, the second argument, is a literal that `compiles` takes. */
function failsUnlessValid(compiles: (pattern: string) => unknown): Definition["fails"] {
  return ({ args: [, pattern, ...rest] }: Call) => {
    if (pattern.kind !== "literal" || rest.some(({ kind }) => kind !== "literal")) return "always";
    try {
      compiles(String(pattern.value));
      return undefined;
    } catch {
      return "always";
    }
  };
}

/** SQL's LIKE, in which `%` is any text and `_` any character. @example F.like("zone", F.lit("%Park%")) */
export const like = define("like", ["str: string", "pattern: string", "escapeChar?: string"], FLAG, {
  text: ([value, pattern, escapeCharacter = "\\"]) =>
    `${value} LIKE ${pattern}${escapeCharacter === "\\" ? "" : ` ESCAPE '${escapeCharacter}'`}`,
  fails: ({ args }) =>
    args.length === 2 && args[1].kind === "literal" && !String(args[1].value).includes("\\") ? undefined : "always",
  coerce: (args, { constant, refuse }) =>
    args.length === 2 || characterCount(String(constant(args[2]))) === 1
      ? args
      : refuse("the escape must be one character", "INVALID_ESCAPE_CHAR"),
  emit({ args }, emitter) {
    const [column, pattern] = args;
    if (args.length > 2 || pattern.kind !== "literal" || pattern.value === null) return undefined;
    const [, before, part, after] = /^(%*)([^%_\\]*)(%*)$/.exec(pattern.value as string) ?? [];
    if (part === undefined) return undefined;
    return testBytes(
      column,
      before ? (after ? "contains" : "endswith") : after ? "startswith" : "equals",
      [Buffer.from(part)],
      emitter,
    );
  },
  prepare() {
    const regexFor = keepingLast((escapeCharacter: string) =>
      keepingLast((pattern: string) => likeRegex(pattern, escapeCharacter)),
    );
    return (value: string, pattern: string, escapeCharacter = "\\") => regexFor(escapeCharacter)(pattern).test(value);
  },
});

/** LIKE in any letter case. @example F.ilike("zone", F.lit("%park%")) */
export const ilike = define("ilike", ["str: string", "pattern: string", "escapeChar?: string"], FLAG, {
  text: (names) => callText("ilike", names.slice(0, 2)),
  rewrite: ([value, pattern, ...rest], { call }) => call("like", call("lower", value), call("lower", pattern), ...rest),
});

function firstMatch(value: string, regex: RegExp): RegExpExecArray | null {
  regex.lastIndex = 0;
  return regex.exec(value);
}

function allMatches(value: string, regex: RegExp): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let match = firstMatch(value, regex); match !== null; match = regex.exec(value)) {
    matches.push(match);
    if (match[0] === "") regex.lastIndex += (value.codePointAt(regex.lastIndex) ?? 0) > 0xffff ? 2 : 1;
  }
  return matches;
}

/** A definition whose kernel gets the second argument compiled. */
function matching(
  kernelOf: (site: Site) => (value: string, regex: RegExp, third: never, fourth: never) => ReturnType<Kernel>,
): Definition {
  return {
    fails: failsUnlessValid(javaRegex),
    prepare(site) {
      const [regexOf, kernel] = [keepingLast(javaRegex), kernelOf(site)];
      return (value: string, pattern: string, third: never, fourth: never) =>
        kernel(value, regexOf(pattern), third, fourth);
    },
  };
}

/** Whether a regular expression matches anywhere in the text. @example F.rlike("base", F.lit("^B\\d+$")) */
export const rlike = define("rlike", ["str: string", "regexp: string"], FLAG, {
  ...matching(() => (value, regex) => firstMatch(value, regex) !== null),
  text: (names, _, name) => callText(name.toUpperCase(), names),
});

/** The same as `rlike`. */
export const regexp = alias("regexp", rlike);

/** The same as `rlike`. */
export const regexpLike = alias("regexp_like", rlike);

function groupOf(regex: RegExp, match: RegExpExecArray, group: number, { raise }: Site): string | null {
  if (group >= 0 && group < match.length) return groupText(regex, match, group);
  return raise(
    "INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX",
    `The pattern has groups 0 to ${match.length - 1}, and no group ${group}.`,
  );
}

/** A group of the first match; empty if there is no match. @example F.regexpExtract("base", "B(\\d+)", 1) */
export const regexpExtract = define("regexp_extract", ["str: string", "pattern: string value", "idx?: int"], TEXT, {
  ...matching((site) => (value, regex, group: number) => {
    const match = firstMatch(value, regex);
    return match === null ? "" : groupOf(regex, match, group, site);
  }),
  defaults: [int(1)],
  fails: "always",
});

/** A group of every match. @example F.regexpExtractAll("note", F.lit("#(\\w+)")) */
export const regexpExtractAll = define(
  "regexp_extract_all",
  ["str: string", "regexp: string", "idx?: int"],
  returns<string[]>(arrayType(STRING)),
  {
    ...matching(
      (site) => (value, regex, group: number) =>
        allMatches(value, regex).map((match) => groupOf(regex, match, group, site)),
    ),
    defaults: [int(1)],
    fails: "always",
  },
);

/** The first match; null if there is none. @example F.regexpSubstr("note", F.lit("\\d+")) */
export const regexpSubstr = define(
  "regexp_substr",
  ["str: string", "regexp: string"],
  orNull(TEXT),
  matching(() => (value, regex) => firstMatch(value, regex)?.[0] || null),
);

/** The number of matches. @example F.regexpCount("note", F.lit("\\d+")) */
export const regexpCount = define(
  "regexp_count",
  ["str: string", "regexp: string"],
  INT,
  matching(() => (value, regex) => allMatches(value, regex).length),
);

/** The position of the first match, from 1; 0 if there is none. @example F.regexpInstr("note", F.lit("\\d")) */
export const regexpInstr = define("regexp_instr", ["str: string", "regexp: string", "idx?: int"], INT, {
  ...matching(() => (value, regex) => {
    const match = firstMatch(value, regex);
    return match === null ? 0 : characterCount(value.slice(0, match.index)) + 1;
  }),
  defaults: [int(0)],
});

/** Replaces every match. In the replacement, `$1` is the first group. @example F.regexpReplace("phone", "\\D", "") */
export const regexpReplace = define(
  "regexp_replace",
  ["string: string", "pattern: string value", "replacement: string value", "position?: int"],
  TEXT,
  {
    ...matching(() => {
      const replacerOf = keepingLast(javaReplacement);
      return (value, regex, replacement: string, position: number) => {
        let result = position === 1 ? "" : sliceCharacters(value, 0, position - 1);
        const rest = value.slice(result.length);
        if (rest === "" && position > 1) return value;
        let end = 0;
        for (const match of allMatches(rest, regex)) {
          result += rest.slice(end, match.index) + replacerOf(replacement)(regex, match);
          end = match.index + match[0].length;
        }
        return result + rest.slice(end);
      };
    }),
    defaults: [int(1)],
    fails: "always",
    coerce: (args, { constant, refuse }) =>
      Number(constant(args[3]) ?? 1) > 0
        ? args
        : refuse("the position must be positive", "DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE"),
  },
);

/** Into at most `limit` parts, if that is positive. */
function splitText(value: string, regex: RegExp, limit: number): string[] {
  const parts: string[] = [];
  let end = 0;
  for (const { index, 0: separator } of allMatches(value, regex)) {
    if (parts.length === limit - 1) break;
    if (separator === "" && (index === 0 || (index === value.length && regex.source === "(?:)"))) continue;
    parts.push(value.slice(end, index));
    end = index + separator.length;
  }
  parts.push(value.slice(end));
  return parts;
}

/** The parts between matches; with a positive limit, at most that many. @example F.split("route", "\\s*-\\s*") */
export const split = define("split", ["str: string", "pattern: string value", "limit?: int"], TEXTS, {
  ...matching(() => splitText),
  defaults: [int(-1)],
});

/** A map from text such as `a:1,b:2`. Both delimiters are regular expressions. @example F.strToMap("tags") */
export const strToMap = define(
  "str_to_map",
  ["text: string", "pairDelim?: string", "keyValueDelim?: string"],
  returns<Map<string, string | null>>(mapType(STRING, STRING)),
  {
    ...matching((site) => {
      const [regexOf, build] = [keepingLast(javaRegex), mapBuilder(site)];
      return (value, regex, inPair: string) =>
        build(
          splitText(value, regex, -1).map((pair) => {
            const [key, item = null] = splitText(pair, regexOf(inPair), 2);
            return [key, item];
          }),
        );
    }),
    defaults: [text(","), text(":")],
    fails: "always",
  },
);
