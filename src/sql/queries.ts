/** Queries: WITH, set operations, the clauses of a SELECT, and the ordering and limit at the end. */
import {
  groupingSetsOf,
  MAX_GROUPING_SETS,
  type SelectClauses,
  type Unresolved,
  type UnresolvedGrouping,
  type UnresolvedOrder,
  type UnresolvedPlan,
  type UnresolvedWindow,
} from "../query/plan/unresolved.js";
import { windowSpecification } from "./calls.js";
import { expression, keyExpression, namedExpression, sortOrders } from "./expressions.js";
import { type Parser, words } from "./parser.js";
import { fromClause, inlineTable, lateralViews, ONE_ROW } from "./relations.js";

const QUERY_STARTS = words("SELECT WITH VALUES TABLE FROM");
const AFTER_A_QUERY = words(") UNION EXCEPT MINUS INTERSECT ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET");

/** Whether a query starts here, inside parentheses: `(SELECT 1) UNION …` is one, `(SELECT 1) + 1` is not. */
export function atQuery(p: Parser, ahead = 0): boolean {
  const { key } = p.peek(ahead);
  if (key !== "(") return QUERY_STARTS.has(key) && ![",", ")", "."].includes(p.peek(ahead + 1).key);
  return p.nested(() => atQuery(p, ahead + 1)) && AFTER_A_QUERY.has(p.afterParentheses(ahead).key);
}

export function query(p: Parser): UnresolvedPlan {
  return p.nested((): UnresolvedPlan => {
    if (!p.accept("WITH")) return organization(p, setOperations(p));
    const recursive = p.at("RECURSIVE") && p.atName(1) && p.peek(1).key !== "AS";
    if (recursive) throw p.unsupported("WITH RECURSIVE", "Loop in code, with one query for each step.");
    const definitions = p.chain([commonTable(p)], (before) =>
      p.accept(",") ? [...before, commonTable(p)] : undefined,
    );
    return { kind: "with", definitions, child: organization(p, setOperations(p)) };
  });
}

function commonTable(p: Parser): [string, UnresolvedPlan] {
  const name = p.name();
  const columnNames = p.at("(") && !atQuery(p, 1) ? p.nameList() : undefined;
  p.accept("AS");
  const child = p.parenthesized(() => query(p));
  return [name, columnNames ? { kind: "alias", child, columnNames } : child];
}

/** INTERSECT binds tighter than UNION and EXCEPT. */
function setOperations(p: Parser): UnresolvedPlan {
  const level = (operand: () => UnresolvedPlan, keywords: ("UNION" | "EXCEPT" | "MINUS" | "INTERSECT")[]) =>
    p.chain(operand(), (left): UnresolvedPlan | undefined => {
      const keyword = p.acceptOneOf(...keywords);
      if (!keyword) return undefined;
      const all = p.acceptOneOf("ALL", "DISTINCT") === "ALL";
      if (p.at("BY", "NAME")) throw p.unsupported(`${keyword} BY NAME`, "Use unionByName on DataFrames.");
      const operator = keyword === "UNION" ? "union" : keyword === "INTERSECT" ? "intersect" : "except";
      return { kind: "setOperation", operator, all, left, right: operand() };
    });
  return level(() => level(() => simpleQuery(p), ["INTERSECT"]), ["UNION", "EXCEPT", "MINUS"]);
}

function simpleQuery(p: Parser): UnresolvedPlan {
  if (p.at("(")) return p.parenthesized(() => query(p));
  if (p.at("VALUES")) return inlineTable(p);
  if (p.accept("TABLE")) return { kind: "table", name: p.qualifiedName("a table") };
  if (!p.accept("FROM")) return select(p);
  const from = fromClause(p);
  return p.at("SELECT") ? select(p, from) : from;
}

type Hint = Omit<Extract<UnresolvedPlan, { kind: "hint" }>, "child">;

function hints(p: Parser): Hint[] {
  const found: Hint[] = [];
  while (p.accept("/*+")) {
    while (!p.accept("*/")) {
      const name = p.name("a hint");
      const parameters = p.at("(") ? p.parenthesized(() => p.list(() => expression(p))) : [];
      found.push({ kind: "hint", name, parameters });
      p.accept(",");
    }
  }
  return found;
}

function select(p: Parser, leadingFrom?: UnresolvedPlan): UnresolvedPlan {
  p.expect("SELECT");
  const given = hints(p);
  const distinct = ![",", "FROM"].includes(p.peek(1).key) && p.acceptOneOf("DISTINCT", "ALL") === "DISTINCT";
  if (p.at("ON", "(")) throw p.unsupported("DISTINCT ON", "Use row_number() over a window, or dropDuplicates.");
  if (p.at("TOP") && p.peek(1).kind === "number") throw p.unsupported("SELECT TOP", "Use LIMIT.");
  if (p.at("TRANSFORM", "(") && p.afterParentheses(1).key === "USING") {
    throw p.unsupported("SELECT TRANSFORM … USING", "Use a UDF or mapInArrow.");
  }
  const columns = p.list(() => namedExpression(p));
  let child = lateralViews(p, leadingFrom ?? (p.accept("FROM") ? fromClause(p) : ONE_ROW));
  if (p.accept("WHERE")) child = { kind: "filter", child, condition: expression(p) };
  const clauses: SelectClauses = {
    columns,
    distinct,
    groupBy: p.accept("GROUP") ? groupBy(p) : undefined,
    having: p.accept("HAVING") ? expression(p) : undefined,
    windows: namedWindows(p),
    qualify: p.accept("QUALIFY") ? expression(p) : undefined,
  };
  if (columns.some(({ kind }) => kind === "star") && clauses.groupBy?.keys.some(({ kind }) => kind === "ordinal")) {
    throw p.error("STAR_GROUP_BY_POS", "GROUP BY cannot use positions in a select list that has a *. Name the keys.");
  }
  let plan: UnresolvedPlan = { kind: "select", child, ...clauses };
  for (const hint of given.reverse()) plan = { ...hint, child: plan };
  return plan;
}

function namedWindows(p: Parser): ReadonlyMap<string, UnresolvedWindow> | undefined {
  if (!p.accept("WINDOW")) return undefined;
  const windows = new Map<string, UnresolvedWindow>();
  p.list(() => {
    const token = p.peek();
    const name = p.name().toLowerCase();
    if (windows.has(name)) throw p.error("INVALID_SQL_SYNTAX", `The window ${token.text} is defined twice.`, token);
    p.expect("AS");
    windows.set(name, windowSpecification(p));
  });
  return windows;
}

/** `a`, `(a, b)` or `()`. */
function groupingSet(p: Parser): Unresolved[] {
  if (p.accept("(", ")")) return [];
  const isList = p.at("(") && !atQuery(p, 1) && [",", ")"].includes(p.afterParentheses(0).key);
  return isList ? p.parenthesized(() => p.list(() => keyExpression(p))) : [keyExpression(p)];
}

type GroupingSets = Required<UnresolvedGrouping>;

/** The ROLLUP, CUBE or GROUPING SETS that comes next, if one does. */
function groupingSets(p: Parser): GroupingSets | undefined {
  if (p.accept("GROUPING", "SETS")) {
    const element = (): GroupingSets => {
      const inner = p.nested(() => groupingSets(p));
      const keys = inner?.keys ?? groupingSet(p);
      return inner ?? { keys, sets: [keys] };
    };
    const elements = p.parenthesized(() => p.list(element));
    return { keys: elements.flatMap(({ keys }) => keys), sets: elements.flatMap(({ sets }) => sets) };
  }
  const form = p.peek(1).key === "(" ? p.acceptOneOf("ROLLUP", "CUBE") : undefined;
  if (!form) return undefined;
  const items = p.parenthesized(() => p.list(() => groupingSet(p)));
  if (items.some((item) => item.length === 0)) throw p.error("INVALID_SQL_SYNTAX", `${form} cannot hold an empty set.`);
  return { keys: items.flat(), sets: groupingSetsOf(form === "CUBE" ? "cube" : "rollup", items).map((s) => s.flat()) };
}

function groupBy(p: Parser): UnresolvedGrouping {
  p.expect("BY");
  const items = p.list((): UnresolvedGrouping => groupingSets(p) ?? { keys: [keyExpression(p)] });
  const keys = items.flatMap((item) => item.keys);
  if (items.every((item) => !item.sets)) {
    if (p.accept("WITH", "ROLLUP")) return { keys, sets: groupingSetsOf("rollup", keys) };
    if (p.accept("WITH", "CUBE")) return { keys, sets: groupingSetsOf("cube", keys) };
    const listed = p.at("GROUPING", "SETS") ? groupingSets(p) : undefined;
    return listed ? { keys: [...keys, ...listed.keys], sets: listed.sets } : { keys };
  }
  // Several items mean every combination of their sets.
  let sets: readonly (readonly Unresolved[])[] = [[]];
  for (const item of items) {
    const choices = item.sets ?? [item.keys];
    if (sets.length * choices.length > MAX_GROUPING_SETS) {
      throw p.error("GROUPING_SIZE_LIMIT_EXCEEDED", `This GROUP BY has more than ${MAX_GROUPING_SETS} grouping sets.`);
    }
    sets = sets.flatMap((set) => choices.map((choice) => [...set, ...choice]));
  }
  return { keys, sets };
}

/** Puts clauses written after a SELECT into it, where they can use its aggregates and its input's columns. */
function intoSelect(plan: UnresolvedPlan, clauses: Partial<SelectClauses>): UnresolvedPlan | undefined {
  if (plan.kind === "select") return plan.orderBy ? undefined : { ...plan, ...clauses };
  const child = plan.kind === "hint" && !/PARTITION|REBALANCE/i.test(plan.name) && intoSelect(plan.child, clauses);
  return plan.kind === "hint" && child ? { ...plan, child } : undefined;
}

function ordering(p: Parser, child: UnresolvedPlan): UnresolvedPlan {
  if (p.accept("ORDER")) {
    p.expect("BY");
    const orders = sortOrders(p, keyExpression);
    return intoSelect(child, { orderBy: orders }) ?? { kind: "sort", child, orders, global: true };
  }
  const clustered = p.accept("CLUSTER", "BY");
  const keys = clustered || p.accept("DISTRIBUTE", "BY") ? p.list(() => expression(p)) : [];
  const spread: UnresolvedPlan = keys.length > 0 ? { kind: "repartition", child, by: "hash", keys } : child;
  const ascending = (key: Unresolved): UnresolvedOrder => ({ expression: key, descending: false, nullsFirst: true });
  const orders = clustered ? keys.map(ascending) : p.accept("SORT", "BY") ? sortOrders(p, keyExpression) : [];
  return orders.length > 0 ? { kind: "sort", child: spread, orders, global: false } : spread;
}

function organization(p: Parser, body: UnresolvedPlan): UnresolvedPlan {
  const ordered = ordering(p, body);
  const windows = ordered.kind === "select" && !ordered.windows ? namedWindows(p) : undefined;
  const child = ordered.kind === "select" && windows ? { ...ordered, windows } : ordered;
  const limit = p.accept("LIMIT") && !p.accept("ALL") ? expression(p) : undefined;
  const offset = p.accept("OFFSET") ? expression(p) : undefined;
  if (p.at("FETCH")) throw p.unsupported("FETCH FIRST", "Use LIMIT.");
  if (p.at("|>")) throw p.unsupported("The pipe operator |>", "Use subqueries, WITH or DataFrame methods.");
  return limit || offset ? { kind: "limit", child, limit: limit ?? Infinity, offset: offset ?? 0 } : child;
}
