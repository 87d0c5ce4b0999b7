/**
 * SQL's words, numbers, strings and symbols, and a cursor over them. Queries and type names (`array<int>`) are
 * written in the same tokens, so the two parsers share this and report a mistake the same way.
 */
import { FiresteelError } from "./errors.js";

/** The most characters of SQL text that are parsed: enough for an `IN` with a million UUIDs. */
export const MAX_SQL_LENGTH = 50_000_000;
/** How deep parentheses, subqueries and types may nest. */
export const MAX_SQL_NESTING = 200;

export interface Token {
  readonly kind: "word" | "quotedName" | "number" | "string" | "symbol" | "end";
  /** Without quotes and escapes. */
  readonly text: string;
  /** What `accept` compares: a word in upper case, or a symbol. Empty for the other kinds. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

const SPACE = /(?:\s+|--[^\n\r]*)+/y;
const NUMBER = /(?:\d+\.\d*|\.\d+|\d+)(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\d_])/iuy;
const WORD = /[\p{L}\d_]+/uy;
// `>>` is left as two symbols, because it also closes `array<array<int>>`.
const SYMBOL = /<=>|<>|<=|>=|==|!=|!<|!>|\|\||\|>|->|=>|::|\*\/|[-+*/%&|^~!=<>(),.;:?[\]{}]/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([01][0-7]{2})|(.))/gs;
const ESCAPED: Readonly<Record<string, string>> = {
  "0": "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  // These two keep their backslash, so that LIKE still sees it.
  "%": "\\%",
  _: "\\_",
};
const EXCERPT_RADIUS = 60;

function withoutEscapes(text: string): string {
  return text.replace(ESCAPE, (_, short?: string, long?: string, octal?: string, single = "") => {
    const hex = short ?? long;
    if (hex !== undefined) return String.fromCodePoint(Number.parseInt(hex, 16));
    return octal === undefined ? (ESCAPED[single] ?? single) : String.fromCharCode(Number.parseInt(octal, 8));
  });
}

/** An error that gives the line and column of `offset`, and shows that line with a caret under the place. */
function errorAt(source: string, offset: number, code: string, message: string): FiresteelError {
  const before = source.slice(0, offset).split("\n");
  const head = before[before.length - 1];
  const tail = source.slice(offset, offset + EXCERPT_RADIUS).split(/[\r\n]/, 1)[0];
  const shown = (head.length > EXCERPT_RADIUS ? `...${head.slice(-EXCERPT_RADIUS)}` : head).replace(/\s/g, " ");
  const place = `line ${before.length}, column ${head.length + 1}`;
  return new FiresteelError(code, `${message} (${place})\n\n${shown}${tail}\n${" ".repeat(shown.length)}^`);
}

function endOfComment(source: string, start: number): number {
  const marks = /\/\*(?!\+)|\*\//g;
  marks.lastIndex = start + 2;
  for (let open = 1, mark = marks.exec(source); mark; mark = marks.exec(source)) {
    open += mark[0] === "*/" ? -1 : 1;
    if (open === 0) return marks.lastIndex;
  }
  throw errorAt(source, start, "UNCLOSED_BRACKETED_COMMENT", "This comment is never closed with */.");
}

/** Reads from an opening quote to its closing one. A doubled quote stands for itself, except in a raw string. */
function quoted(source: string, start: number, raw: boolean): Token {
  const open = raw ? start + 1 : start;
  const quote = source[open];
  const escapes = !raw && quote !== "`";
  const pieces: string[] = [];
  for (let from = open + 1, at = from; at < source.length; at++) {
    if (escapes && source[at] === "\\") at++;
    else if (source[at] === quote) {
      pieces.push(source.slice(from, at));
      if (raw || source[at + 1] !== quote) {
        const text = (escapes ? pieces.map(withoutEscapes) : pieces).join(quote);
        return { kind: quote === "`" ? "quotedName" : "string", text, key: "", start, end: at + 1 };
      }
      from = ++at + 1;
    }
  }
  throw errorAt(source, start, "PARSE_SYNTAX_ERROR", `Syntax error: this ${quote} is never closed.`);
}

function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(source)?.[0];
  };
  const plain = (kind: Token["kind"], text: string | undefined): Token | undefined => {
    if (text === undefined) return undefined;
    return { kind, text, key: kind === "number" ? "" : text.toUpperCase(), start: at, end: at + text.length };
  };
  const read = (): Token => {
    if ("'\"`".includes(source[at])) return quoted(source, at, false);
    if (/^r['"]/i.test(source.slice(at, at + 2))) return quoted(source, at, true);
    if (source.startsWith("/*+", at)) return plain("symbol", "/*+") as Token;
    const token = plain("number", match(NUMBER)) ?? plain("word", match(WORD)) ?? plain("symbol", match(SYMBOL));
    // Any other character is a symbol that no rule accepts.
    return token ?? (plain("symbol", source[at]) as Token);
  };
  for (at += match(SPACE)?.length ?? 0; at < source.length; at += match(SPACE)?.length ?? 0) {
    if (source.startsWith("/*", at) && source[at + 2] !== "+") at = endOfComment(source, at);
    else at = tokens[tokens.push(read()) - 1].end;
  }
  tokens.push({ kind: "end", text: "", key: "", start: source.length, end: source.length });
  return tokens;
}

export class TokenCursor {
  readonly source: string;
  /** The index of the next token. A parser may save it and go back. */
  position = 0;
  private readonly tokens: readonly Token[];
  private depth = 0;

  constructor(source: string) {
    if (typeof source !== "string") {
      throw new FiresteelError("INVALID_ARGUMENT", `SQL must be a string, not ${typeof source}.`);
    }
    if (source.length > MAX_SQL_LENGTH) {
      const message = `The SQL has ${source.length} characters, and the limit is ${MAX_SQL_LENGTH}.`;
      throw new FiresteelError("SQL_TOO_LARGE", `${message} Put long lists of values in a DataFrame and join with it.`);
    }
    this.source = source;
    this.tokens = tokenize(source);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.position++;
    return token;
  }

  /** Whether these keywords or symbols come next, in this order. */
  at(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.peek(ahead).key === key);
  }

  /** Steps over these keywords or symbols if all come next. */
  accept(...keys: string[]): boolean {
    const found = this.at(...keys);
    if (found) this.position += keys.length;
    return found;
  }

  /** Steps over the next token if it is one of these, and says which. */
  acceptOneOf<Key extends string>(...keys: Key[]): Key | undefined {
    return keys.find((key) => this.accept(key));
  }

  expect(...keys: string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.unexpected(/\w/.test(key) ? key : `'${key}'`);
  }

  expectOneOf<Key extends string>(...keys: Key[]): Key {
    const key = this.acceptOneOf(...keys);
    if (key === undefined) throw this.unexpected(keys.join(" or "));
    return key;
  }

  expectEnd(): void {
    if (this.peek().kind !== "end") throw this.unexpected("the end");
  }

  atName(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === "word" || kind === "quotedName";
  }

  name(what = "a name"): string {
    if (!this.atName()) throw this.unexpected(what);
    return this.next().text;
  }

  /** One string, or several side by side, which are joined. */
  string(): string {
    if (this.peek().kind !== "string") throw this.unexpected("a string in quotes");
    let text = "";
    while (this.peek().kind === "string") text += this.next().text;
    return text;
  }

  wholeNumber(): number {
    if (this.peek().kind !== "number" || !/^\d+$/.test(this.peek().text)) throw this.unexpected("a whole number");
    return Number(this.next().text);
  }

  /** One or more items with `separator` between them. */
  list<T>(item: () => T, separator = ","): T[] {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  parenthesized<T>(inside: () => T): T {
    this.expect("(");
    const result = inside();
    this.expect(")");
    return result;
  }

  /** Runs a rule that may lead back to itself, and refuses text nested deep enough to exhaust the stack. */
  nested<T>(rule: () => T): T {
    if (this.depth >= MAX_SQL_NESTING) {
      throw this.error("SQL_TOO_DEEP", `The SQL nests more than ${MAX_SQL_NESTING} levels deep. Split it into views.`);
    }
    this.depth++;
    try {
      return rule();
    } finally {
      this.depth--;
    }
  }

  error(code: string, message: string, token = this.peek()): FiresteelError {
    return errorAt(this.source, token.start, code, message);
  }

  unexpected(expected: string): FiresteelError {
    const { kind, start, end } = this.peek();
    const found = kind === "end" ? "the end of the input" : `'${this.source.slice(start, Math.min(end, start + 40))}'`;
    return this.error("PARSE_SYNTAX_ERROR", `Syntax error at ${found}: expected ${expected}.`);
  }
}
