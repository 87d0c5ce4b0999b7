/** Walks an unresolved plan from the leaves up, and hands each node to the module that knows it. */
import { FiresteelError } from "../../base/errors.js";
import { matchName } from "../../columnar/data-type.js";
import { groupingSetsOf, type Unresolved, type UnresolvedNode, type UnresolvedPlan } from "../plan/unresolved.js";
import { analyzeFilter, analyzeLimit, analyzeRepartition, analyzeSort } from "./arrangement.js";
import { Binder } from "./binder.js";
import type { Environment } from "./environment.js";
import { analyzeHint, withTableHint } from "./hints.js";
import { analyzeJoin } from "./joins.js";
import { boundCandidates, interpret, resolved } from "./names.js";
import { analyzePivot, analyzeUnpivot } from "./pivot.js";
import { type Column, columnsNamed, type Frame, frameOf, inTable, qualified, withFreshIds, withPlan } from "./scope.js";
import { analyzeSelect } from "./select.js";
import { analyzeSetOperation, dropDuplicates } from "./set-operations.js";
import { analyzeLateralView, analyzeTable, analyzeTableFunction, analyzeValues } from "./tables.js";

function analyzeWith({ definitions, child }: UnresolvedNode<"with">, environment: Environment): Frame {
  const commonTables = new Map(environment.commonTables);
  const defined = new Set<string>();
  for (const [name, query] of definitions) {
    const key = name.toLowerCase();
    if (defined.has(key)) throw new FiresteelError("DUPLICATED_CTE_NAMES", `WITH defines \`${name}\` twice.`);
    defined.add(key);
    commonTables.set(key, analyzePlan(query, { ...environment, commonTables }));
  }
  return analyzePlan(child, { ...environment, commonTables });
}

function analyzeAlias(
  input: Frame,
  { name, columnNames, child }: UnresolvedNode<"alias">,
  environment: Environment,
): Frame {
  const { output } = input.plan;
  if (columnNames && columnNames.length !== output.length) {
    const columns = `${output.length} columns (${output.map((column) => column.name).join(", ")})`;
    const code = child.kind === "values" ? "INVALID_INLINE_TABLE" : "ASSIGNMENT_ARITY_MISMATCH";
    throw new FiresteelError(code, `There are ${columns}, but the list of names has ${columnNames.length}.`);
  }
  const frame = qualified(columnNames ? withFreshIds(input, columnNames) : input, name);
  return withTableHint(frame, name, environment);
}

function withColumns(input: Frame, { columns }: UnresolvedNode<"withColumns">, environment: Environment): Frame {
  const names = input.plan.output.map(({ name }) => name);
  const list = input.plan.output.map(resolved);
  for (const [name, child] of columns) {
    const positions = matchName(names, name);
    for (const position of positions.length > 0 ? positions : [list.length]) {
      list[position] = { kind: "alias", child, names: [name] };
    }
  }
  return analyzeSelect(input, { columns: list }, environment);
}

function dropColumns(input: Frame, { columns }: UnresolvedNode<"drop">, environment: Environment): Frame {
  const { scope } = input;
  const dropped = columns.flatMap((written): Column[] => {
    if (written.kind === "bound") return boundCandidates(written, scope, scope.columns);
    const node = interpret(written, scope, environment);
    if (node.kind !== "column" || node.parts.length > 2) return [];
    const [first, second] = node.parts;
    return second === undefined
      ? columnsNamed(scope.columns, first)
      : columnsNamed(inTable(scope.columns, first), second);
  });
  const kept = scope.columns.filter((column) => !dropped.includes(column));
  return analyzeSelect(input, { columns: kept.map(({ attribute }) => resolved(attribute)) }, environment);
}

/** `groupBy(keys).agg(aggregates)` is `SELECT keys, aggregates … GROUP BY 1, 2, …`. */
function groupBy(input: Frame, node: UnresolvedNode<"groupBy">, environment: Environment): Frame {
  if (node.pivot) {
    if (node.grouping === "plain") {
      return analyzePivot(input, { ...node.pivot, aggregates: node.aggregates }, node.keys, environment);
    }
    throw new FiresteelError("UNSUPPORTED_FEATURE", `pivot can follow groupBy, but not ${node.grouping}.`);
  }
  const binder = new Binder(environment, input.scope);
  const columns = node.keys.flatMap((key) => binder.star(key)?.map(([, value]) => resolved(value)) ?? [key]);
  const keys = columns.map((_, i): Unresolved => ({ kind: "ordinal", position: i + 1 }));
  const sets = node.grouping === "plain" ? undefined : groupingSetsOf(node.grouping, keys);
  return analyzeSelect(input, { columns: [...columns, ...node.aggregates], groupBy: { keys, sets } }, environment);
}

export function analyzePlan(node: UnresolvedPlan, environment: Environment): Frame {
  switch (node.kind) {
    case "analyzed":
      return frameOf(node.analyzed);
    case "table":
      return withTableHint(analyzeTable(node.name, environment), node.name.join("."), environment);
    case "values":
      return analyzeValues(node.rows, environment);
    case "tableFunction":
      return analyzeTableFunction(node.call, environment);
    case "with":
      return analyzeWith(node, environment);
    case "hint":
      return analyzeHint(node, environment);
    case "join":
      return analyzeJoin(node, environment);
    case "setOperation":
      return analyzeSetOperation(node, environment);
  }
  const input = analyzePlan(node.child, environment);
  switch (node.kind) {
    case "select":
      return analyzeSelect(input, node, environment);
    case "withColumns":
      return withColumns(input, node, environment);
    case "drop":
      return dropColumns(input, node, environment);
    case "groupBy":
      return groupBy(input, node, environment);
    case "alias":
      return analyzeAlias(input, node, environment);
    case "filter":
      return analyzeFilter(input, node.condition, environment);
    case "sort":
      return analyzeSort(input, node, environment);
    case "limit":
      return analyzeLimit(input, node, environment);
    case "repartition":
      return analyzeRepartition(input, node, environment);
    case "distinct":
      return dropDuplicates(input, node.on, environment);
    case "lateralView":
      return analyzeLateralView(input, node, environment);
    case "pivot":
      return analyzePivot(input, node, undefined, environment);
    case "unpivot":
    case "unpivotGroups":
      return analyzeUnpivot(input, node, environment);
    case "sample":
      return withPlan(input, { ...node, child: input.plan, output: input.plan.output });
  }
}
