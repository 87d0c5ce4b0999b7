/** Binds the clauses of one SELECT. They differ in what a name may mean: a column of FROM, an alias, a position. */
import { FiresteelError } from "../../base/errors.js";
import { BOOLEAN } from "../../columnar/data-type.js";
import { bindCast, expressionKey, expressionName } from "../expressions/index.js";
import { type Expression, referencesOf, type SortOrder } from "../plan/expression.js";
import type { SelectClauses, Unresolved, UnresolvedGrouping, UnresolvedOrder } from "../plan/unresolved.js";
import { Binder, checkedOrder, type Lookup, type Site } from "./binder.js";
import { bindGenerator, isGenerator } from "./generators.js";
import type { Grouping } from "./grouping.js";
import { labelled, type Named, ownName } from "./names.js";
import { columnsNamed, inTable } from "./scope.js";

/** A column of the select list. */
export interface Item {
  readonly name: string;
  readonly value: Expression;
  /** Whether the user gave the name, so that the item is a new column even if its value is an old one. */
  readonly isAlias?: boolean;
}

export interface BoundClauses {
  readonly items: readonly Item[];
  /** Set whenever the query aggregates, with or without GROUP BY. */
  readonly grouping?: Grouping;
  readonly having?: Expression;
  readonly qualify?: Expression;
  readonly orders: readonly SortOrder[];
}

/** The columns that one entry of a select list gives: several for a star or a generator. */
export function bindItem(binder: Binder, written: Unresolved, site: Site): Item[] {
  const { environment } = binder;
  const node = binder.interpret(written);
  const star = binder.star(node);
  if (star) return star.map(([name, value]) => ({ name, value }));
  const names = node.kind === "alias" ? node.names : undefined;
  let child = node;
  while (child.kind === "alias") child = binder.interpret(child.child);
  if (child.kind === "call" && isGenerator(child.name) && !environment.catalog.function(child.name)) {
    const call = { name: child.name, args: binder.bindAll(child.args, site) };
    const { generator, columns } = bindGenerator(call, names, environment);
    for (const attribute of generator.output) binder.placeholders.defer(attribute, generator);
    return columns.map(([name, value]) => ({ name, value, isAlias: true }));
  }
  if (names && names.length !== 1) {
    const message = `Only a generator takes several names, such as ${names.join(", ")}.`;
    throw new FiresteelError("MULTI_ALIAS_WITHOUT_GENERATOR", message);
  }
  const value = binder.bind(child, site);
  // Spark names a cast of a column after the column.
  const isCastColumn = node.kind === "cast" && value.kind === "cast" && value.args[0].kind === "attribute";
  const name = ownName(isCastColumn ? binder.interpret(node.child) : node);
  return [{ name: name ?? expressionName(value, environment.settings), value, isAlias: names !== undefined }];
}

/** An item may use the aliases before it, where no column of the input has the name. */
function bindItems(binder: Binder, columns: readonly Unresolved[], windows: Site["windows"]): Item[] {
  const aliases: Named[] = [];
  const earlier = binder.lookupAmong(aliases, "AMBIGUOUS_LATERAL_COLUMN_ALIAS");
  const site: Site = { clause: "SELECT", lookups: [binder.input, earlier], aggregateLookups: [binder.input], windows };
  return columns.flatMap((column) => {
    const items = bindItem(binder, column, site);
    for (const { name, value, isAlias } of items) {
      if (isAlias) aliases.push([name, labelled(value, `lateralAliasReference(${name})`)]);
    }
    return items;
  });
}

/** Looks among the selected columns. In `t.a`, a table named `t` comes before a selected column of that name. */
function selectedLookup(binder: Binder, items: readonly Item[]): Lookup {
  const values = items.map(({ name, value }): Named => [name, value]);
  const lookup = binder.lookupAmong(values, "AMBIGUOUS_REFERENCE");
  return (parts) =>
    parts.length > 1 && inTable(binder.scope.columns, parts[0]).length > 0 ? undefined : lookup(parts);
}

/** `ORDER BY ALL` and `GROUP BY ALL` mean what they say unless a column is called so. */
function isAll(keys: readonly Unresolved[], columns: readonly { readonly name: string }[]): boolean {
  const isTheWord = keys.length === 1 && keys[0].kind === "column" && keys[0].parts.join(".").toLowerCase() === "all";
  return isTheWord && columns.every(({ name }) => name.toLowerCase() !== "all");
}

/** A key of GROUP BY or ORDER BY, which may be a position in the select list. */
function bindKey(binder: Binder, key: Unresolved, items: readonly Item[], site: Site): Expression {
  if (key.kind !== "ordinal") return binder.bind(key, site);
  if (key.position >= 1 && key.position <= items.length) return items[key.position - 1].value;
  const message = `${site.clause} ${key.position} is not in the select list, whose positions are 1 to ${items.length}.`;
  throw new FiresteelError(`${site.clause.replace(" ", "_")}_POS_OUT_OF_RANGE`, message);
}

/** GROUP BY ALL: the items without an aggregate. */
function inferredKeys({ placeholders, scope }: Binder, items: readonly Item[]): Expression[] {
  const values = items.map(({ value }) => value);
  const keys = values.filter((value) => !placeholders.hasAggregate(value));
  const read = referencesOf(values);
  if (keys.length > 0 || !scope.columns.some(({ attribute }) => read.has(attribute.id))) return keys;
  const message = "GROUP BY ALL finds no key, because every item holds an aggregate. List the keys.";
  throw new FiresteelError("UNRESOLVED_ALL_IN_GROUP_BY", message);
}

function bindGroupBy(binder: Binder, { keys, sets }: UnresolvedGrouping, items: readonly Item[]): Grouping {
  const { placeholders, scope } = binder;
  const attributes = scope.columns.map((column) => column.attribute);
  if (!sets && isAll(keys, [...attributes, ...items])) return { keys: inferredKeys(binder, items) };
  const site: Site = { clause: "GROUP BY", lookups: [binder.input, selectedLookup(binder, items)] };
  const checkedKey = (key: Unresolved): Expression => {
    const value = bindKey(binder, key, items, site);
    if (!placeholders.hasAggregate(value) && placeholders.deferredIn(value, "window").length === 0) return value;
    const code = key.kind === "ordinal" ? "GROUP_BY_POS_AGGREGATE" : "GROUP_BY_AGGREGATE";
    throw new FiresteelError(code, `Cannot group by ${expressionName(value)}, which is computed from the groups.`);
  };
  const bound = new Map(keys.map((key) => [key, checkedKey(key)]));
  return { keys: [...bound.values()], sets: sets?.map((set) => set.map((key) => bound.get(key) as Expression)) };
}

/** Whether a condition, with its names taken from the input, reads the input only through grouping keys. */
function readsOnlyKeys({ environment, scope }: Binder, condition: Unresolved, keys: ReadonlySet<string>): boolean {
  const trial = new Binder(environment, scope);
  const isGrouped = (part: Expression): boolean =>
    keys.has(expressionKey(part)) ||
    ("args" in part ? part.args.every(isGrouped) : part.kind === "literal" || trial.placeholders.hasAggregate(part));
  try {
    return isGrouped(trial.bind(condition, { ...trial.site("HAVING"), aggregateLookups: [trial.input] }));
  } catch (error) {
    if (error instanceof FiresteelError) return false;
    throw error;
  }
}

/**
 * In HAVING a name is first a grouping key, or a part of one that is written out whole, and then a selected column.
 * Unlike WHERE, it takes whatever can be cast to a boolean.
 */
function bindHaving(binder: Binder, condition: Unresolved, items: readonly Item[], grouping?: Grouping): Expression {
  const { input, scope } = binder;
  const keys = new Set(grouping?.keys.map(expressionKey));
  const groupingKey: Lookup = (parts) => {
    const column = parts.length === 1 && columnsNamed(scope.columns, parts[0]).length > 1 ? undefined : input(parts);
    return column && keys.has(expressionKey(column)) ? column : undefined;
  };
  const selected = selectedLookup(binder, items);
  const hasShadow = items.some(({ name, isAlias }) => isAlias && columnsNamed(scope.columns, name).length > 0);
  const lookups = hasShadow && readsOnlyKeys(binder, condition, keys) ? [input] : [groupingKey, selected, input];
  const value = binder.bind(condition, { clause: "HAVING", lookups, aggregateLookups: [input, selected] });
  return bindCast(value, BOOLEAN, "implicit", binder.environment.settings);
}

export function bindOrderBy(
  binder: Binder,
  orders: readonly UnresolvedOrder[],
  items: readonly Item[],
  site: Site,
): SortOrder[] {
  const keys = orders.map((order) => order.expression);
  if (isAll(keys, items)) return items.map(({ value }) => checkedOrder(orders[0], value));
  return orders.map((order) => checkedOrder(order, bindKey(binder, order.expression, items, site)));
}

export function bindClauses(binder: Binder, clauses: SelectClauses): BoundClauses {
  const { input, placeholders } = binder;
  const windows = clauses.windows ?? new Map();
  const timeWindow = clauses.groupBy?.keys.find((key) => key.kind === "call" && key.name.toLowerCase() === "window");
  if (timeWindow) {
    const value = binder.bind(timeWindow, binder.site("GROUP BY"));
    binder.timeWindow = binder.lookupAmong([["window", value]], "AMBIGUOUS_REFERENCE");
  }
  const items = bindItems(binder, clauses.columns, windows);
  const selected = selectedLookup(binder, items);
  const groupBy = clauses.groupBy && bindGroupBy(binder, clauses.groupBy, items);
  const having = clauses.having && bindHaving(binder, clauses.having, items, groupBy);
  const aggregates = having !== undefined || placeholders.aggregates.length + placeholders.groupingCalls.size > 0;
  const grouping = groupBy ?? (aggregates ? { keys: [] } : undefined);

  const allowed = { windows, aggregateLookups: grouping && [input, selected] };
  const qualifySite: Site = { ...allowed, clause: "QUALIFY", lookups: [input, selected] };
  const qualify = clauses.qualify && binder.condition(clauses.qualify, qualifySite);
  const orderSite: Site = { ...allowed, clause: "ORDER BY", lookups: [selected, input] };
  return { items, grouping, having, qualify, orders: bindOrderBy(binder, clauses.orderBy ?? [], items, orderSite) };
}
