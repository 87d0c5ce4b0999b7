/**
 * One SELECT, or one `select` or `agg` of a DataFrame. All its clauses are bound first, since any of them may hold
 * an aggregate. Then the plan is built in SQL's order of evaluation: group, HAVING, windows, QUALIFY, the select
 * list, DISTINCT and ORDER BY.
 */
import { FiresteelError } from "../../base/errors.js";
import { expressionKey, isConstant } from "../expressions/index.js";
import { type Computed, computed, filter, mapOrders, outputs, project } from "../plan/builders.js";
import type { Attribute, Expression, SortOrder } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { SelectClauses } from "../plan/unresolved.js";
import { Binder } from "./binder.js";
import { bindClauses, type Item } from "./clauses.js";
import type { Environment } from "./environment.js";
import { buildAggregate, replaceParts } from "./grouping.js";
import { unchanged } from "./placeholders.js";
import type { Column, Frame, Scope } from "./scope.js";
import { distinctRows } from "./set-operations.js";

/**
 * The output columns, given each item's value after any aggregate. One that only passes through keeps its id and
 * its table, unless it is there already.
 */
function outputColumns(input: Scope, items: readonly Item[], values: readonly Expression[]): Column[] {
  const sources = new Map([...input.hidden, ...input.columns].map((column) => [column.attribute.id, column]));
  const taken = new Set<number>();
  return items.map(({ name, value, isAlias }, i): Column => {
    const [fresh] = computed(name, values[i]);
    const source = value.kind === "attribute" && !isAlias ? sources.get(value.id) : undefined;
    if (!source) return { attribute: fresh };
    const { id } = source.attribute;
    if (taken.has(id)) return { ...source, attribute: fresh, repeats: source.repeats ?? id };
    taken.add(id);
    const isUntouched = name === source.attribute.name && values[i] === value;
    return isUntouched ? source : { ...source, attribute: { ...fresh, id } };
  });
}

/** Restates sort keys over the selected columns. What they read besides is carried along, in `extra`. */
function overSelected(
  rows: LogicalPlan,
  selected: readonly Computed[],
  orders: readonly SortOrder[],
): { keys: SortOrder[]; extra: Computed[] } {
  const byKey = new Map(selected.map(([attribute, value]) => [expressionKey(value), attribute]));
  const extra: Computed[] = [];
  const replacement = (part: Expression): Attribute | undefined => {
    const key = expressionKey(part);
    if (!byKey.has(key) && part.kind === "attribute" && outputs(rows, part.id)) {
      const column = computed(part.name, part);
      extra.push(column);
      byKey.set(key, column[0]);
    }
    return byKey.get(key);
  };
  return { keys: mapOrders(orders, (key) => replaceParts(key, replacement)), extra };
}

/** The select list, DISTINCT and ORDER BY. */
function finish(
  rows: LogicalPlan,
  selected: readonly Computed[],
  orders: readonly SortOrder[],
  distinct = false,
): LogicalPlan {
  const varying = orders.filter((order) => !isConstant(order.expression));
  const { keys, extra } = varying.length > 0 ? overSelected(rows, selected, varying) : { keys: [], extra: [] };
  if (distinct && extra.length > 0) {
    const message = `With DISTINCT, ORDER BY can use only what is selected, and \`${extra[0][0].name}\` is not.`;
    throw new FiresteelError("UNRESOLVED_COLUMN", message);
  }
  const projected = project(rows, [...selected, ...extra]);
  const child = distinct ? distinctRows(projected) : projected;
  if (keys.length === 0) return child;
  const sort: LogicalPlan = { kind: "sort", child, orders: keys, global: true, output: child.output };
  return project(sort, child.output.slice(0, selected.length));
}

export function analyzeSelect(input: Frame, clauses: SelectClauses, environment: Environment): Frame {
  const binder = new Binder(environment, input.scope);
  const { placeholders } = binder;
  const { items, grouping, having, qualify, orders } = bindClauses(binder, clauses);

  const source = placeholders.reach(input.plan);
  const grouped = grouping && buildAggregate(binder, source, grouping);
  const rewrite = grouped?.rewrite ?? unchanged;
  const rewriteLate = grouped?.rewriteLate ?? unchanged;
  const values = items.map(({ value }) => rewrite(value));
  const kept = qualify ? [rewrite(qualify)] : [];
  const keys = mapOrders(orders, rewriteLate);

  let rows = grouped?.plan ?? source;
  if (having) rows = placeholders.filter(rows, having, rewriteLate);
  rows = placeholders.provide(rows, [...values, ...kept, ...keys.map((key) => key.expression)], rewrite);
  const columns = outputColumns(input.scope, items, values);
  const selected = columns.map(({ attribute }, i): Computed => [attribute, values[i]]);
  const plan = finish(filter(rows, kept), selected, keys, clauses.distinct);

  const scope: Scope = { columns, hidden: [], sources: [{ scope: input.scope }] };
  if (clauses.distinct) return { plan, scope };
  if (grouped) return { plan, scope: { ...scope, aggregation: { input, clauses } } };
  const hidden = input.scope.hidden.filter(({ attribute }) => !outputs(plan, attribute.id));
  return { plan, scope: { ...scope, hidden, dropped: input.scope } };
}

/** The frame of these items over `rows`, where `values` are theirs as `rows` gives them. */
export function frameOfItems(
  input: Frame,
  rows: LogicalPlan,
  items: readonly Item[],
  values: readonly Expression[],
): Frame {
  const columns = outputColumns(input.scope, items, values);
  const selected = columns.map(({ attribute }, i): Computed => [attribute, values[i]]);
  return { plan: project(rows, selected), scope: { columns, hidden: [], sources: [{ scope: input.scope }] } };
}
