/** Expressions, from the loosest operator to the tightest: OR, AND, NOT, predicates, then arithmetic. */
import { BOOLEAN, STRING } from "../columnar/data-type.js";
import { readDataType } from "../columnar/type-parser.js";
import {
  unresolvedCall as call,
  type Unresolved,
  type UnresolvedOrder,
  type UnresolvedSubquery,
} from "../query/plan/unresolved.js";
import { functionCall, specialForm } from "./calls.js";
import { constant, literal } from "./literals.js";
import { type Parser, words } from "./parser.js";
import { atQuery, query } from "./queries.js";

/** Binary operators and the functions they call, loosest first. */
const OPERATOR_LEVELS: readonly Readonly<Record<string, string>>[] = [
  {
    "=": "=",
    "==": "=",
    "<=>": "<=>",
    "<>": "!=",
    "!=": "!=",
    "<": "<",
    "<=": "<=",
    "!>": "<=",
    ">": ">",
    ">=": ">=",
    "!<": ">=",
  },
  { "|": "|" },
  { "^": "^" },
  { "&": "&" },
  { "<<": "<<", ">>": ">>", ">>>": ">>>" },
  { "+": "+", "-": "-", "||": "concat" },
  { "*": "*", "/": "/", "%": "%", DIV: "div" },
];
const OPERATORS = new Map(
  OPERATOR_LEVELS.flatMap((operators, level) => Object.entries(operators).map(([key, name]) => [key, { name, level }])),
);
const PREFIX_OPERATORS = { "-": "-_", "+": "positive", "~": "~" } as const;

/** Spark would read these as column names, and then fail to find the column. A syntax error says more. */
const NEVER_A_COLUMN = words("SELECT FROM WHERE HAVING UNION JOIN ON AND OR AS WHEN THEN ELSE");

const not = (child: Unresolved): Unresolved => call("not", child);

/** A balanced tree, as Spark builds it, so that a long list of conditions is never deep. */
function connect(name: "and" | "or", parts: readonly Unresolved[]): Unresolved {
  if (parts.length === 1) return parts[0];
  const middle = (parts.length + 1) >> 1;
  return call(name, connect(name, parts.slice(0, middle)), connect(name, parts.slice(middle)));
}

export function expression(p: Parser): Unresolved {
  const conjunction = (): Unresolved =>
    connect(
      "and",
      p.list(() => negation(p), "AND"),
    );
  return p.nested(() => connect("or", p.list(conjunction, "OR")));
}

function negation(p: Parser): Unresolved {
  if (p.acceptOneOf("NOT", "!")) return not(p.nested(() => negation(p)));
  const value = operation(p);
  if (p.accept("IS")) return isTest(p, value);
  const negated = p.at("NOT") || p.at("!");
  const test = PREDICATES.get(p.peek(negated ? 1 : 0).key);
  if (!test) return value;
  if (negated) p.next();
  return test(p, value, negated, p.next().key.toLowerCase());
}

function isTest(p: Parser, value: Unresolved): Unresolved {
  const negated = p.acceptOneOf("NOT", "!") !== undefined;
  const what = p.expectOneOf("NULL", "TRUE", "FALSE", "UNKNOWN", "DISTINCT");
  if (what === "NULL" || what === "UNKNOWN") return call(negated ? "isnotnull" : "isnull", value);
  if (what === "DISTINCT") p.expect("FROM");
  const same = call("<=>", value, what === "DISTINCT" ? operation(p) : constant(what === "TRUE", BOOLEAN));
  return negated === (what === "DISTINCT") ? same : not(same);
}

type Predicate = (p: Parser, value: Unresolved, negated: boolean, keyword: string) => Unresolved;

const between: Predicate = (p, value, negated) => {
  const lower = operation(p);
  p.expect("AND");
  const test = call("between", value, lower, operation(p));
  return negated ? not(test) : test;
};

const membership: Predicate = (p, value, negated) => {
  const test = p.parenthesized((): Unresolved => {
    if (p.at(")")) throw p.error("INVALID_SQL_SYNTAX", "The list after IN is empty.");
    if (!atQuery(p)) return { kind: "call", name: "in", args: [value, ...p.list(() => expression(p))] };
    return subquery(p, "in", valuesIn(value));
  });
  return negated ? not(test) : test;
};

const matching: Predicate = (p, value, negated, keyword) => {
  const matches = (...pattern: Unresolved[]): Unresolved => {
    const test = call(keyword === "regexp" ? "rlike" : keyword, value, ...pattern);
    return negated ? not(test) : test;
  };
  const quantifier = p.peek(1).key === "(" ? p.acceptOneOf("ANY", "SOME", "ALL") : undefined;
  if (quantifier) {
    const tests = p.parenthesized(() => p.list(() => matches(expression(p))));
    return connect(quantifier === "ALL" ? "and" : "or", tests);
  }
  const pattern = operation(p);
  return p.accept("ESCAPE") ? matches(pattern, constant(p.stringOrParameter(), STRING)) : matches(pattern);
};

const similarTo: Predicate = (p) => {
  throw p.unsupported("SIMILAR TO", "Use RLIKE with a regular expression.");
};

const PREDICATES = new Map<string, Predicate>([
  ["BETWEEN", between],
  ["IN", membership],
  ["LIKE", matching],
  ["ILIKE", matching],
  ["RLIKE", matching],
  ["REGEXP", matching],
  ["SIMILAR", similarTo],
]);

/** The next binary operator. The shifts are several tokens that touch. */
function operatorAhead(p: Parser): { readonly key: string; readonly length: number } {
  const { key } = p.peek();
  let length = 1;
  const repeats = (): boolean => p.peek(length).key === key && p.peek(length).start === p.peek(length - 1).end;
  while ((key === "<" || key === ">") && length < 3 && repeats()) length++;
  return { key: key.repeat(length), length };
}

/** Comparisons and arithmetic by precedence climbing, using no operator looser than `least`. */
export function operation(p: Parser, least = 0): Unresolved {
  return p.chain(unary(p), (left) => {
    const { key, length } = operatorAhead(p);
    const operator = OPERATORS.get(key);
    if (!operator || operator.level < least) return undefined;
    p.position += length;
    if (["ANY", "SOME", "ALL"].includes(p.peek().key) && p.peek(1).key === "(" && atQuery(p, 2)) {
      throw p.unsupported(`Comparing with ${p.peek().key} (subquery)`, "Use IN, EXISTS, or the subquery's min or max.");
    }
    const right = operation(p, operator.level + 1);
    return operator.name === "!=" ? not(call("=", left, right)) : call(operator.name, left, right);
  });
}

function unary(p: Parser): Unresolved {
  const isNumber = p.at("-") && p.peek(1).kind === "number";
  const prefix = isNumber ? undefined : p.acceptOneOf("-", "+", "~");
  if (prefix)
    return call(
      PREFIX_OPERATORS[prefix],
      p.nested(() => unary(p)),
    );
  return p.chain(primary(p), (child): Unresolved | undefined => {
    if (p.accept("::")) return { kind: "cast", child, to: readDataType(p), try: false };
    if (p.accept(".")) return { kind: "extract", child, key: constant(p.name("a field name"), STRING) };
    if (p.at("COLLATE")) throw p.unsupported("COLLATE", "Strings compare by their bytes; compare lower(…) instead.");
    if (p.at("AT", "TIME", "ZONE")) throw p.unsupported("AT TIME ZONE", "Use from_utc_timestamp or convert_timezone.");
    if (!p.accept("[")) return undefined;
    const key = expression(p);
    p.expect("]");
    return { kind: "extract", child, key };
  });
}

function star(p: Parser, qualifier: readonly string[]): Unresolved {
  const hasExcept = p.at("EXCEPT", "(") && !atQuery(p, 2) && p.accept("EXCEPT");
  return { kind: "star", qualifier, except: hasExcept ? p.parenthesized(() => p.list(() => p.qualifiedName())) : [] };
}

function lambdaParameters(p: Parser): string[] | undefined {
  if (p.atName() && p.peek(1).key === "->") return [p.name()];
  if (!p.at("(")) return undefined;
  let ahead = 1;
  while (p.atName(ahead) && p.peek(ahead + 1).key === ",") ahead += 2;
  return p.peek(ahead + 1).key === ")" && p.peek(ahead + 2).key === "->" ? p.nameList() : undefined;
}

/** The query inside the parentheses of a subquery. */
export function subquery(p: Parser, form: UnresolvedSubquery["form"], values: readonly Unresolved[] = []): Unresolved {
  const { start } = p.peek();
  return { kind: "subquery", form, values, query: query(p), text: p.source.slice(start, p.peek().start).trim() };
}

/** The values of `(a, b)` or `struct(a, b)`, or the one value of anything else. */
export function valuesIn(row: Unresolved): readonly Unresolved[] {
  return row.kind === "row" || (row.kind === "call" && row.name === "struct") ? row.args : [row];
}

function inParentheses(p: Parser): Unresolved {
  if (atQuery(p)) return subquery(p, "scalar");
  const items = p.list(() => namedExpression(p));
  if (items.length > 1) return { kind: "row", args: items };
  if (items[0].kind === "alias") throw p.unexpected("','");
  return items[0];
}

function primary(p: Parser): Unresolved {
  const simple = literal(p) ?? (p.atParameter() ? p.parameter() : specialForm(p));
  if (simple) return simple;
  const parameters = lambdaParameters(p);
  if (parameters && p.accept("->")) return { kind: "lambda", parameters, body: expression(p) };
  if (p.at("(")) return p.parenthesized(() => inParentheses(p));
  if (p.accept("*")) return star(p, []);
  if (NEVER_A_COLUMN.has(p.peek().key) && !["(", ","].includes(p.peek(1).key)) throw p.unexpected("an expression");
  const parts = p.qualifiedName("an expression");
  if (p.at("(")) return functionCall(p, parts.join("."));
  return p.accept(".", "*") ? star(p, parts) : { kind: "column", parts };
}

/** An expression with an optional alias, or several for a generator: `explode(m) AS (k, v)`. */
export function namedExpression(p: Parser): Unresolved {
  const child = expression(p);
  if (p.at("AS", "(") && p.accept("AS")) return { kind: "alias", child, names: p.nameList() };
  const name = p.alias();
  return name === undefined ? child : { kind: "alias", child, names: [name] };
}

/** A key of GROUP BY or ORDER BY, where a bare integer means a position. A parameter never does. */
export function keyExpression(p: Parser): Unresolved {
  const isParameter = p.atParameter();
  const key = expression(p);
  const isPosition = !isParameter && key.kind === "literal" && key.dataType.kind === "integer";
  return isPosition ? { kind: "ordinal", position: Number(key.value) } : key;
}

/** Sort keys, each with its direction and the place of nulls. */
export function sortOrders(p: Parser, key = expression): UnresolvedOrder[] {
  return p.list(() => {
    const sorted = key(p);
    const descending = p.acceptOneOf("ASC", "DESC") === "DESC";
    const nullsFirst = p.accept("NULLS") ? p.expectOneOf("FIRST", "LAST") === "FIRST" : !descending;
    return { expression: sorted, descending, nullsFirst };
  });
}
