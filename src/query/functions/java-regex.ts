/**
 * Translates Java's regular expressions, which Spark's are, into JavaScript's. The two look alike and differ
 * quietly (`$`, `.`, `\s`, `[a&&b]`, inline flags), so each construct is rewritten or refused by name.
 */
import { FiresteelError, messageOf } from "../../base/errors.js";
import { warnOnce } from "../../base/warn.js";
import { CaptureGroups } from "./regex-groups.js";

const LINE_ENDS = String.raw`\n\r\x85\u2028\u2029`;
const END_OF_LAST_LINE = `(?=(?:\\r\\n|[${LINE_ENDS}])?$)`;

/** The members of the classes written `\d`, `\s` and so on. The capital letter is the complement. */
const SHORTHANDS: Readonly<Record<string, string>> = {
  d: "0-9",
  w: "A-Za-z0-9_",
  s: String.raw` \t-\r`,
  h: String.raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`,
  v: String.raw`\n-\r\x85\u2028\u2029`,
};

const NAMED_CLASSES = new Map(
  Object.entries({
    Lower: "a-z",
    Upper: "A-Z",
    Alpha: "A-Za-z",
    Digit: "0-9",
    Alnum: "A-Za-z0-9",
    XDigit: "0-9A-Fa-f",
    ASCII: String.raw`\x00-\x7f`,
    Punct: String.raw`\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e`,
    Graph: String.raw`\x21-\x7e`,
    Print: String.raw`\x20-\x7e`,
    Blank: String.raw` \t`,
    Cntrl: String.raw`\x00-\x1f\x7f`,
    Space: SHORTHANDS.s,
    javaLowerCase: String.raw`\p{Lowercase}`,
    javaUpperCase: String.raw`\p{Uppercase}`,
  }),
);

/** In Java 17, `\b` knows the letters of every script and the accents on them, though `\w` does not. */
const LETTER = String.raw`[\p{L}\p{Nd}]`;
const AFTER_LETTER = String.raw`(?<=${LETTER}\p{Mn}*)`;
const WORD_BEHIND = String.raw`(?<=_|${LETTER}\p{Mn}*)`;
const WORD_AHEAD = String.raw`(?=_|${LETTER}|(?=\p{Mn})${AFTER_LETTER})`;

const ANCHORS: Readonly<Record<string, string>> = {
  A: "^",
  z: "$",
  Z: END_OF_LAST_LINE,
  b: `(?:${WORD_BEHIND}(?!${WORD_AHEAD})|${WORD_AHEAD}(?!${WORD_BEHIND}))`,
  B: `(?:${WORD_BEHIND}${WORD_AHEAD}|(?!${WORD_BEHIND}|${WORD_AHEAD}))`,
  R: String.raw`(?:\r\n|[${SHORTHANDS.v}])`,
};

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

const escaped = (code: number): string => `\\u{${code.toString(16)}}`;

/** Source that matches exactly this text, under the `u` or `v` flag. */
export const literalSource = (text: string): string =>
  text.replace(/\W/gu, (character) => escaped(character.codePointAt(0) as number));

function isProperty(name: string): boolean {
  try {
    return RegExp(`\\p{${name}}`, "u").unicode;
  } catch {
    return false;
  }
}

class Translation {
  /** Java ignores the case of ASCII letters only, and in part of a pattern. JavaScript's flag is for the rest. */
  needsCaseFlag = false;
  readonly groups = new CaptureGroups();
  private flags = "";
  private at = 0;

  constructor(private readonly pattern: string) {}

  whole(): string {
    const source = this.sequence();
    if (this.at < this.pattern.length) throw new Error("it has a ) that closes nothing");
    return source;
  }

  private take(expected: RegExp): RegExpExecArray | null {
    const match = expected.exec(this.pattern.slice(this.at));
    if (match !== null) this.at += match[0].length;
    return match;
  }

  private sequence(): string {
    let source = "";
    let hasBranches = false;
    const start = this.groups.count;
    while (this.at < this.pattern.length && this.pattern[this.at] !== ")") {
      const item = this.item();
      if (item === "|") hasBranches = true;
      if (hasBranches) this.groups.mayBeSkipped(start);
      source += item;
    }
    return source;
  }

  private skipBlanks(): boolean {
    return this.flags.includes("x") && this.take(/^(?:\s|#.*)+/) !== null;
  }

  private item(): string {
    if (this.skipBlanks()) return "";
    const quantifier = this.take(/^(?:[*+?]|\{\d+(?:,\d*)?\})([?+]?)/);
    if (quantifier?.[1] === "+") throw new Error(`possessive quantifiers such as ${quantifier[0]} are not supported`);
    if (quantifier) return quantifier[0];
    if (this.take(/^\(/)) return this.group();
    if (this.take(/^\[/)) return this.characterClass();
    if (this.take(/^\|/)) return "|";
    if (this.take(/^\{/)) throw new Error("it has a { that starts no repetition; write \\{ for the character");
    if (this.take(/^\./)) return this.flags.includes("s") ? String.raw`[\s\S]` : `[^${LINE_ENDS}]`;
    const multiline = this.flags.includes("m");
    if (this.take(/^\^/)) return multiline ? `(?:(?<=^|[${LINE_ENDS}])(?!$|(?<=\\r)\\n))` : "(?:^)";
    if (this.take(/^\$/)) return `(?:(?!(?<=\\r)\\n)${multiline ? `(?=$|[${LINE_ENDS}])` : END_OF_LAST_LINE})`;
    const anchor = this.take(/^\\([AzZbBR])/);
    if (anchor) return ANCHORS[anchor[1]];
    const reference = this.take(/^\\(?:([1-9])|k<(\w+)>)/);
    if (reference) {
      this.needsCaseFlag ||= this.flags.includes("i");
      return this.groups.reference(reference[2] ?? Number(reference[1]), reference[0]);
    }
    const quoted = this.quoted();
    if (quoted) return quoted.map((code) => `[${this.range(code, code)}]`).join("");
    const member = this.member();
    return `[${typeof member === "string" ? member : this.range(member, member)}]`;
  }

  private group(): string {
    if (this.take(/^\?>/)) throw new Error("atomic groups (?>...) are not supported");
    const outer = this.flags;
    let opening = this.take(/^\?(?:[:=!]|<[=!]|<[a-zA-Z]\w*>)/)?.[0] ?? "";
    const inline = opening === "" ? this.take(/^\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/) : null;
    if (inline) {
      const [, on, off = "", end] = inline;
      if (/[^imsxu]/.test(on)) throw new Error(`of the flags (?${on}), only i, m, s, x and u are supported`);
      this.flags = [...(outer + on)].filter((flag) => !off.includes(flag)).join("");
      this.needsCaseFlag ||= this.flags.includes("i") && this.flags.includes("u");
      if (end === ")") return "";
      opening = "?:";
    }
    const start = this.groups.count;
    const captures = opening === "" || /^\?<\w/.test(opening);
    if (captures) this.groups.open(opening.slice(2, -1));
    const body = this.sequence();
    if (!this.take(/^\)/)) throw new Error("it has a ( that is not closed");
    this.flags = outer;
    this.skipBlanks();
    this.groups.close(start, captures, body, this.pattern.slice(this.at));
    return `(${opening}${body})`;
  }

  private characterClass(): string {
    const negation = this.take(/^\^/) ? "^" : "";
    const operands = [""];
    for (let first = true; first || !this.take(/^\]/); first = false) {
      if (this.at >= this.pattern.length) throw new Error("it has a [ that is not closed");
      if (this.take(/^&&/)) operands.push("");
      else operands[operands.length - 1] += this.classItem();
    }
    return operands.length === 1
      ? `[${negation}${operands[0]}]`
      : `[${negation}${operands.map((operand) => `[${operand}]`).join("&&")}]`;
  }

  private classItem(): string {
    if (this.skipBlanks()) return "";
    if (this.take(/^\[/)) return this.characterClass();
    const quoted = this.quoted();
    if (quoted) return quoted.map((code) => this.range(code, code)).join("");
    const low = this.member();
    if (typeof low === "string") return low;
    const high = this.take(/^-(?![[\]])/) ? this.member() : low;
    if (typeof high === "string" || high < low) throw new Error("it has a range of characters that runs backwards");
    return this.range(low, high);
  }

  private quoted(): number[] | undefined {
    const text = this.take(/^\\Q(.*?)(?:\\E|$)/s)?.[1];
    return text === undefined ? undefined : Array.from(text, (character) => character.codePointAt(0) as number);
  }

  private range(low: number, high: number): string {
    const ranges = [[low, high]];
    if (this.flags.includes("i")) {
      ranges.push(
        [Math.max(low, 65) + 32, Math.min(high, 90) + 32],
        [Math.max(low, 97) - 32, Math.min(high, 122) - 32],
      );
    }
    return ranges
      .map(([from, to]) => (from > to ? "" : from === to ? escaped(from) : `${escaped(from)}-${escaped(to)}`))
      .join("");
  }

  /** One character as its code point, or a predefined class as source. */
  private member(): number | string {
    const plain = this.take(/^(?:[^\\]|\\[^a-zA-Z0-9])/u)?.[0];
    if (plain) return plain.codePointAt(plain[0] === "\\" ? 1 : 0) as number;
    const pair = this.take(/^\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
    if (pair)
      return String.fromCharCode(...pair.slice(1).map((half) => Number.parseInt(half, 16))).codePointAt(0) as number;
    const numeric = this.take(/^\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4})|0([0-3]?[0-7]{1,2})|c(.))/);
    if (numeric?.[5]) return numeric[5].charCodeAt(0) ^ 64;
    if (numeric)
      return numeric[4] ? Number.parseInt(numeric[4], 8) : Number.parseInt(numeric[1] ?? numeric[2] ?? numeric[3], 16);
    const property = this.take(/^\\([pP])(?:\{([\w=]+)\}|(\w))/);
    if (property) return `[${property[1] === "P" ? "^" : ""}${this.property(property[2] ?? property[3])}]`;
    const letter = this.take(/^\\(.?)/)?.[1] ?? "";
    const members = SHORTHANDS[letter.toLowerCase()];
    if (members !== undefined) return `[${letter < "a" ? "^" : ""}${members}]`;
    if (letter in CONTROLS) return CONTROLS[letter];
    throw new Error(letter === "" ? "it ends in a backslash" : `the escape \\${letter} is not supported`);
  }

  private property(name: string): string {
    const named = NAMED_CLASSES.get(this.flags.includes("i") && /^(Lower|Upper)$/.test(name) ? "Alpha" : name);
    if (named !== undefined) return named;
    const bare = name.replace(/^Is/, "");
    const known = [bare, `Script=${bare}`].find(isProperty);
    if (known === undefined) throw new Error(`the character property \\p{${name}} is not supported`);
    return `\\p{${known}}`;
  }
}

const doubts = new WeakMap<RegExp, { readonly pattern: string; readonly unsettled: ReadonlySet<number | string> }>();

/** The text of a group, by number or by name. It warns if Java may hold other text there. */
export function groupText(regex: RegExp, match: RegExpExecArray, group: number | string): string {
  const doubt = doubts.get(regex);
  if (doubt?.unsettled.has(group)) {
    warnOnce(
      `Group ${group} of the regular expression '${doubt.pattern}' is in a repetition that can pass it by or match ` +
        "nothing, so its text may differ from Spark's. Capture the whole repetition, or use regexp_extract_all.",
    );
  }
  return (typeof group === "number" ? match[group] : match.groups?.[group]) ?? "";
}

/** A global regular expression that matches what the Java pattern does. */
export function javaRegex(pattern: string): RegExp {
  try {
    const translation = new Translation(pattern);
    const source = translation.whole();
    const regex = new RegExp(source, translation.needsCaseFlag ? "gvi" : "gv");
    const { unsettled } = translation.groups;
    if (unsettled.size > 0) doubts.set(regex, { pattern, unsettled });
    return regex;
  } catch (error) {
    const reason = messageOf(error).replace(/^Invalid regular expression: .*: /s, "");
    throw new FiresteelError(
      "INVALID_PARAMETER_VALUE.PATTERN",
      `Cannot use the regular expression '${pattern}': ${reason}.`,
    );
  }
}

type Replacer = (regex: RegExp, match: RegExpExecArray) => string;

/** Reads Java's replacement text, in which `$1` and `${name}` are groups and a backslash escapes what follows. */
export function javaReplacement(replacement: string): Replacer {
  const refuse = (reason: string): never => {
    throw new FiresteelError("INVALID_REGEXP_REPLACE", `Cannot use the replacement '${replacement}': ${reason}.`);
  };
  const tokens = replacement.match(/\$\d+|\$\{\w+\}|\\.|[^$\\]+|./gs) ?? [];
  const parts = tokens.map((token): Replacer => {
    if (token === "$" || token === "\\") return () => refuse(`write \\${token} for a plain ${token}`);
    if (token[0] !== "$") return () => (token[0] === "\\" ? token.slice(1) : token);
    const name = token.slice(2, -1);
    if (token[1] === "{")
      return (regex, match) =>
        name in (match.groups ?? {}) ? groupText(regex, match, name) : refuse(`there is no group named ${name}`);
    return (regex, match) => {
      // `$12` is group 1 and then a 2, unless there are twelve groups.
      let end = token.length;
      while (end > 2 && Number(token.slice(1, end)) >= match.length) end--;
      const group = Number(token.slice(1, end));
      return group < match.length
        ? groupText(regex, match, group) + token.slice(end)
        : refuse(`there is no group ${group}`);
    };
  });
  return (regex, match) => parts.reduce((text, part) => text + part(regex, match), "");
}
