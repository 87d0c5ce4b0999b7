/** The state that the grammar's rules share, and the small rules that all of them use: names, aliases, parameters. */
import type { FiresteelError } from "../base/errors.js";
import { type Token, TokenCursor } from "../base/sql-tokens.js";
import { didYouMean } from "../base/suggest.js";
import type { Unresolved } from "../query/plan/unresolved.js";

/** Values for `:name` markers, or for `?` markers in order. They enter the tree as they are, never as text. */
export type Parameters = ReadonlyMap<string, Unresolved> | readonly Unresolved[];

/** The most operators, joins, set operations or common tables in a row, each of which makes the tree one level deeper. */
export const MAX_SQL_CHAIN = 500;

export const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** Spark reserves no word outright. These begin a clause, so they are not read as an alias that lacks its AS. */
const CLAUSE_WORDS = words(`
  ANTI CLUSTER CROSS DISTRIBUTE EXCEPT FETCH FOR FROM FULL GROUP HAVING INNER INTERSECT INTO JOIN LATERAL LEFT LIMIT
  MINUS NATURAL OFFSET ON ORDER PIVOT QUALIFY RIGHT SELECT SEMI SORT TABLESAMPLE UNION UNPIVOT USING WHERE WINDOW`);

export class Parser extends TokenCursor {
  private readonly parameters: Parameters;
  private positionalUsed = 0;
  /** For the position of each opening parenthesis, that of its closing one. */
  private readonly closers = new Map<number, number>();

  constructor(source: string, parameters: Parameters = []) {
    super(source);
    this.parameters = parameters;
    const open: number[] = [];
    for (let at = 0; this.peek(at).kind !== "end"; at++) {
      if (this.peek(at).key === "(") open.push(at);
      else if (this.peek(at).key === ")") this.closers.set(open.pop() ?? -1, at);
    }
  }

  /** The token that follows the parentheses which open `ahead` tokens from here. */
  afterParentheses(ahead: number): Token {
    return this.peek((this.closers.get(this.position + ahead) ?? Infinity) + 1 - this.position);
  }

  /** `a.b.c`, or `IDENTIFIER(:name)`, which takes the name from a string. */
  qualifiedName(what?: string): string[] {
    if (!this.at("IDENTIFIER", "(")) {
      const parts = [this.name(what)];
      while (this.at(".") && this.atName(1) && this.next()) parts.push(this.name());
      return parts;
    }
    const first = this.next();
    const pieces = this.parenthesized(() => this.list(() => this.stringOrParameter(), "||"));
    const inner = new TokenCursor(pieces.join(""));
    const parts = inner.list(() => inner.name(), ".");
    if (inner.peek().kind === "end") return parts;
    throw this.error("PARSE_SYNTAX_ERROR", `IDENTIFIER was given "${inner.source}", which is not a name.`, first);
  }

  nameList(): string[] {
    return this.parenthesized(() => this.list(() => this.name()));
  }

  /** `AS name`, or a bare name that does not begin the next clause. */
  alias(): string | undefined {
    if (this.accept("AS")) return this.name("an alias");
    const endsItem = this.peek(1).key === "," || this.peek(1).key === "FROM";
    const { key } = this.peek();
    const isAlias = this.atName() && (!CLAUSE_WORDS.has(key) || (endsItem && key !== "FROM"));
    return isAlias ? this.next().text : undefined;
  }

  atParameter(): boolean {
    return this.at("?") || (this.at(":") && this.atName(1));
  }

  parameter(): Unresolved {
    const marker = this.next();
    const { parameters } = this;
    if (marker.key === "?") {
      const value = "length" in parameters ? parameters[this.positionalUsed] : undefined;
      this.positionalUsed++;
      if (value) return value;
      const message = `There is no value for ? number ${this.positionalUsed}. Pass the values as an array.`;
      throw this.error("UNBOUND_SQL_PARAMETER", message, marker);
    }
    const name = this.name();
    const named = "length" in parameters ? new Map<string, Unresolved>() : parameters;
    const value = named.get(name);
    if (value) return value;
    const hint = didYouMean(name, named.keys(), 3) || ` Pass it in an object: { ${name}: … }.`;
    throw this.error("UNBOUND_SQL_PARAMETER", `There is no value for the parameter :${name}.${hint}`, marker);
  }

  stringOrParameter(): string {
    if (!this.atParameter()) return this.string();
    const marker = this.peek();
    const value = this.parameter();
    if (value.kind === "literal" && typeof value.value === "string") return value.value;
    throw this.error("DATATYPE_MISMATCH", "This parameter must be a string.", marker);
  }

  /** Builds a left-leaning tree: `extend` wraps what was read so far, or gives `undefined` at the end. */
  chain<T>(first: T, extend: (left: T) => T | undefined): T {
    let left = first;
    for (let length = 0; length <= MAX_SQL_CHAIN; length++) {
      const extended = extend(left);
      if (extended === undefined) return left;
      left = extended;
    }
    const message = `The SQL has more than ${MAX_SQL_CHAIN} operators, joins or common tables in a row.`;
    throw this.error("SQL_TOO_DEEP", `${message} Group them in parentheses, or use views.`);
  }

  /** The error for SQL that is valid somewhere but not here. */
  unsupported(what: string, instead: string, token?: Token): FiresteelError {
    return this.error("UNSUPPORTED_FEATURE", `${what} is not supported. ${instead}`, token);
  }
}
