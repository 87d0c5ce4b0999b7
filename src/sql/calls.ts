/** Function calls with their modifiers and windows, and the forms that have keywords where commas would be. */
import { STRING } from "../columnar/data-type.js";
import { readDataType } from "../columnar/type-parser.js";
import type { FrameBound, WindowFrame } from "../query/plan/expression.js";
import {
  unresolvedCall as call,
  type Unresolved,
  type UnresolvedCall,
  type UnresolvedWindow,
} from "../query/plan/unresolved.js";
import { expression, namedExpression, operation, sortOrders, subquery } from "./expressions.js";
import { constant } from "./literals.js";
import { type Parser, words } from "./parser.js";
import { atQuery } from "./queries.js";

const TIME_UNITS = words("YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND");
const TRIMS = { BOTH: "trim", LEADING: "ltrim", TRAILING: "rtrim" } as const;

function caseExpression(p: Parser): Unresolved {
  const subject = p.at("WHEN") ? undefined : expression(p);
  const args: Unresolved[] = [];
  p.expect("WHEN");
  do {
    const test = expression(p);
    p.expect("THEN");
    args.push(subject ? call("=", subject, test) : test, expression(p));
  } while (p.accept("WHEN"));
  if (p.accept("ELSE")) args.push(expression(p));
  p.expect("END");
  return { kind: "call", name: "when", args };
}

function cast(p: Parser, name: string): Unresolved {
  const child = expression(p);
  p.expect("AS");
  return { kind: "cast", child, to: readDataType(p), try: name === "try_cast" };
}

/** The remaining arguments, each after a comma or after the next of these keywords. */
function rest(p: Parser, ...keywords: string[]): Unresolved[] {
  const args: Unresolved[] = [];
  while (p.accept(",") || (args.length < keywords.length && p.accept(keywords[args.length]))) args.push(expression(p));
  return args;
}

function trim(p: Parser): Unresolved {
  const side = [",", ")"].includes(p.peek(1).key) ? undefined : p.acceptOneOf("BOTH", "LEADING", "TRAILING");
  const name = TRIMS[side ?? "BOTH"];
  return p.accept("FROM") ? call(name, expression(p)) : call(name, expression(p), ...rest(p, "FROM"));
}

function substring(p: Parser, name: string): Unresolved {
  const text = expression(p);
  return call(p.at("FROM") ? "substring" : name, text, ...rest(p, "FROM", "FOR"));
}

function position(p: Parser): Unresolved {
  const needle = operation(p);
  return call(p.at("IN") ? "locate" : "position", needle, ...rest(p, "IN"));
}

function extract(p: Parser): Unresolved {
  const field = p.atName() ? constant(p.name(), STRING) : expression(p);
  return call("extract", field, ...rest(p, "FROM"));
}

/** `timestampadd(HOUR, 1, t)`. Some of these names also have a two-argument form, whose first may be a column `day`. */
const withUnit =
  (target: string) =>
  (p: Parser, name: string): Unresolved => {
    const { key } = p.peek();
    const args = [expression(p), ...rest(p)];
    const hasUnit = args.length === 3 && args[0].kind === "column" && TIME_UNITS.has(key);
    return hasUnit ? call(target, constant(key, STRING), ...args.slice(1)) : call(name, ...args);
  };

/** What may stand between the parentheses of these functions. */
const SPECIAL_ARGUMENTS = new Map<string, (p: Parser, name: string) => Unresolved>([
  ["CAST", cast],
  ["TRY_CAST", cast],
  ["TRIM", trim],
  ["SUBSTRING", substring],
  ["SUBSTR", substring],
  ["POSITION", position],
  ["EXTRACT", extract],
  ["OVERLAY", (p) => call("overlay", expression(p), ...rest(p, "PLACING", "FROM", "FOR"))],
  ["STRUCT", (p) => ({ kind: "call", name: "struct", args: p.at(")") ? [] : p.list(() => namedExpression(p)) })],
  ...["TIMESTAMPADD", "DATEADD", "DATE_ADD"].map((key) => [key, withUnit("timestampadd")] as const),
  ...["TIMESTAMPDIFF", "DATEDIFF", "DATE_DIFF", "TIMEDIFF"].map((key) => [key, withUnit("timestampdiff")] as const),
]);

/** The CASE, EXISTS, CAST or other keyword form that comes next, if one does. */
export function specialForm(p: Parser): Unresolved | undefined {
  const { key } = p.peek();
  if (key === "CASE" && ![",", ")", ".", "FROM"].includes(p.peek(1).key) && p.next()) return caseExpression(p);
  if (p.peek(1).key !== "(") return undefined;
  if (key === "EXISTS" && atQuery(p, 2) && p.next()) {
    return p.parenthesized(() => subquery(p, "exists"));
  }
  const form = SPECIAL_ARGUMENTS.get(key);
  return form && p.next() && p.parenthesized(() => form(p, key.toLowerCase()));
}

function nullTreatment(p: Parser): boolean | undefined {
  if (p.accept("IGNORE", "NULLS")) return true;
  return p.accept("RESPECT", "NULLS") ? false : undefined;
}

function argument(p: Parser): Unresolved {
  if (p.peek(1).key === "=>") throw p.unsupported("A named argument", "Give the arguments in order.");
  return expression(p);
}

/** `(arguments)` after a function's name. */
export function plainCall(p: Parser, name: string): UnresolvedCall {
  return p.parenthesized(() => {
    const distinct = p.peek(1).key !== ")" && p.acceptOneOf("DISTINCT", "ALL") === "DISTINCT";
    const args = p.at(")") ? [] : p.list(() => argument(p));
    if (p.at("ORDER", "BY")) throw p.unsupported("ORDER BY among arguments", "Use WITHIN GROUP (ORDER BY …).");
    return { kind: "call", name, args, distinct, ignoreNulls: nullTreatment(p) };
  });
}

/** The arguments, then WITHIN GROUP, FILTER, IGNORE NULLS and OVER. */
export function functionCall(p: Parser, name: string): Unresolved {
  let child = plainCall(p, name);
  if (p.accept("WITHIN", "GROUP")) {
    p.expect("(", "ORDER", "BY");
    child = { ...child, withinGroup: sortOrders(p) };
    p.expect(")");
  }
  if (p.accept("FILTER", "(")) {
    p.expect("WHERE");
    child = { ...child, filter: expression(p) };
    p.expect(")");
  }
  child = { ...child, ignoreNulls: nullTreatment(p) ?? child.ignoreNulls };
  return p.accept("OVER") ? { kind: "over", child, window: windowSpecification(p) } : child;
}

function frameBound(p: Parser): FrameBound<Unresolved> {
  if (p.accept("CURRENT", "ROW")) return { kind: "currentRow" };
  const offset = p.accept("UNBOUNDED") ? undefined : operation(p);
  const preceding = p.expectOneOf("PRECEDING", "FOLLOWING") === "PRECEDING";
  if (offset) return { kind: preceding ? "preceding" : "following", offset };
  return { kind: preceding ? "unboundedPreceding" : "unboundedFollowing" };
}

function windowFrame(p: Parser): WindowFrame<Unresolved> | undefined {
  if (p.at("GROUPS")) throw p.unsupported("A GROUPS frame", "Use RANGE over dense_rank().");
  const keyword = p.acceptOneOf("ROWS", "RANGE");
  if (!keyword) return undefined;
  const hasEnd = p.accept("BETWEEN");
  const start = frameBound(p);
  if (hasEnd) p.expect("AND");
  const end: FrameBound<Unresolved> = hasEnd ? frameBound(p) : { kind: "currentRow" };
  if (p.at("EXCLUDE")) throw p.unsupported("EXCLUDE in a window frame", "Use two frames, one on each side.");
  return { unit: keyword === "ROWS" ? "rows" : "range", start, end };
}

/** What follows OVER: `w`, `(w)` or `(PARTITION BY … ORDER BY … frame)`. */
export function windowSpecification(p: Parser): UnresolvedWindow {
  const named = (): UnresolvedWindow => ({ name: p.name("a window"), partitionBy: [], orderBy: [] });
  if (!p.at("(")) return named();
  return p.parenthesized(() => {
    if (p.atName() && p.peek(1).key === ")") return named();
    const partitioned = ["PARTITION", "DISTRIBUTE", "CLUSTER"].some((key) => p.accept(key, "BY"));
    const partitionBy = partitioned ? p.list(() => expression(p)) : [];
    const orderBy = p.accept("ORDER", "BY") || p.accept("SORT", "BY") ? sortOrders(p) : [];
    return { partitionBy, orderBy, frame: windowFrame(p) };
  });
}
