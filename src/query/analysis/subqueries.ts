/** Subqueries as joins: each adds its value to the outer rows as a column, or filters them directly. */
import type { Settings } from "../../base/settings.js";
import { BOOLEAN, INTEGER } from "../../columnar/data-type.js";
import { bindCall, expressionName } from "../expressions/index.js";
import { bindAggregate } from "../functions/aggregates/bind.js";
import { aggregate, columnsOf, computed, filter, firstRow, join, project, withChildren } from "../plan/builders.js";
import { type Attribute, type Expression, literal, newAttribute } from "../plan/expression.js";
import type { Join, JoinType, LogicalPlan } from "../plan/logical-plan.js";
import {
  Decorrelator,
  joinAggregate,
  outerReferences,
  type Uncorrelated,
  withComparableValues,
} from "./decorrelation.js";

export interface Subquery {
  readonly kind: "subquery";
  readonly form: "scalar" | "exists" | "in";
  readonly plan: LogicalPlan;
  /** For IN: `value = column` for each column of the plan. */
  readonly comparisons: readonly Expression[];
  /** For IN under NOT, where a comparison with null must count as a match so that the row is not kept. */
  readonly nullMatches: boolean;
}

/** The column that holds a subquery's value, under the name Spark generates. `values` are those before IN. */
export function resultOf({ form, plan }: Subquery, values: readonly Expression[]): Attribute {
  const outer = outerReferences(plan).map(({ name }) => name);
  const suffix = `(${outer.join(", ")})`;
  if (form === "scalar") return newAttribute(`scalarsubquery${suffix}`, plan.output[0].dataType, true);
  if (form === "exists") return newAttribute(`exists${suffix}`, BOOLEAN, false);
  const names = values.map((value) => expressionName(value));
  const tested =
    names.length === 1 ? names[0] : `named_struct(${names.map((name) => `'${name}', ${name}`).join(", ")})`;
  return newAttribute(`(${tested} IN (listquery${suffix}))`, BOOLEAN, false);
}

function hasExactlyOneRow(plan: LogicalPlan): boolean {
  if (plan.kind === "project") return hasExactlyOneRow(plan.child);
  return plan.kind === "scan" ? plan.relation.rowCount === 1 : plan.kind === "aggregate" && plan.keys.length === 0;
}

function hasAtMostOneRow(plan: LogicalPlan): boolean {
  if (hasExactlyOneRow(plan) || (plan.kind === "limit" && plan.limit <= 1)) return true;
  const addsNoRows = plan.kind === "project" || plan.kind === "filter" || plan.kind === "sort" || plan.kind === "limit";
  return addsNoRows && hasAtMostOneRow(plan.child);
}

/**
 * Runs the top of a subquery on the outer rows themselves, which needs no domain. It can when what lies under that
 * is uncorrelated, or an aggregate without keys. `keepRows` refuses the steps that drop or repeat outer rows.
 */
function applyDirectly(
  outer: LogicalPlan,
  plan: LogicalPlan,
  keepRows: boolean,
  settings: Settings,
): LogicalPlan | undefined {
  const decorrelator = new Decorrelator(outer, plan, settings);
  if (!decorrelator.isCorrelated(plan)) {
    if (!hasExactlyOneRow(plan)) return keepRows ? undefined : join("inner", outer, plan, []);
    return plan.output.length === 0 ? outer : join("inner", outer, plan, []);
  }
  if (plan.kind === "aggregate" && plan.keys.length === 0) {
    return joinAggregate(outer, decorrelator.groupedAggregate(plan), plan, settings);
  }
  const applies = plan.kind === "project" || (!keepRows && (plan.kind === "filter" || plan.kind === "generate"));
  const rows = applies && applyDirectly(outer, plan.child, keepRows, settings);
  if (!rows) return undefined;
  if (plan.kind !== "project") return withChildren(plan, [rows]);
  return project(rows, [...outer.output, ...columnsOf(plan)]);
}

/** `rows JOIN LATERAL subquery`. The output starts with the columns of `rows` and has the subquery's, perhaps among others. */
export function lateralJoin(
  type: "inner" | "left",
  rows: LogicalPlan,
  subquery: LogicalPlan,
  conditions: readonly Expression[],
  settings: Settings,
): LogicalPlan {
  const [outer, plan] = withComparableValues(rows, subquery, settings);
  const decorrelator = new Decorrelator(outer, plan, settings);
  const lifted = hasExactlyOneRow(plan) ? undefined : decorrelator.pullUp(plan);
  const mayApply = !lifted && (type === "inner" || conditions.length === 0);
  const direct = mayApply && applyDirectly(outer, plan, type === "left", settings);
  if (direct) return filter(direct, conditions);
  const right = lifted ?? decorrelator.decorrelate(plan);
  return join(type, outer, right.plan, [...right.conditions, ...conditions]);
}

function withScalar(outer: LogicalPlan, plan: LogicalPlan, result: Attribute, settings: Settings): LogicalPlan {
  const [column] = plan.output;
  if (hasAtMostOneRow(plan)) {
    const joined = lateralJoin("left", outer, plan, [], settings);
    return project(joined, [...outer.output, [result, { ...column, nullable: true }]]);
  }
  const count = computed("count", bindAggregate({ name: "count", args: [literal(1, INTEGER)] }, settings));
  const first = computed(column.name, bindAggregate({ name: "first", args: [column] }, settings));
  const joined = lateralJoin("left", outer, aggregate(plan, [], [count, first]), [], settings);
  return project(joined, [...outer.output, [result, bindCall("single_row", [count[0], first[0]], settings)]]);
}

/** Only whether there is a row matters to EXISTS, so the steps at the top that cannot change that are dropped. */
function rowsOnly(plan: LogicalPlan): LogicalPlan {
  const isNeedless =
    plan.kind === "project" ||
    plan.kind === "sort" ||
    (plan.kind === "limit" && plan.limit > 0 && plan.offset === 0) ||
    (plan.kind === "aggregate" && plan.keys.length > 0);
  return isNeedless ? rowsOnly(plan.child) : plan;
}

/** The joins that test EXISTS or IN. It holds for an outer row when any of them finds a match. */
function probes(outer: LogicalPlan, subquery: Subquery, settings: Settings): Uncorrelated[] {
  const { comparisons, nullMatches } = subquery;
  const isExists = subquery.form === "exists";
  // The projection keeps the ids inside a view from meeting the same ids in the outer query.
  const rows = isExists ? project(rowsOnly(subquery.plan), []) : subquery.plan;
  const decorrelator = new Decorrelator(outer, rows, settings);
  const { plan, conditions } = decorrelator.pullUp(rows) ?? decorrelator.decorrelate(rows);
  if (isExists && conditions.length === 0) return [{ plan: firstRow(plan), conditions }];
  const call = (name: string, ...args: Expression[]): Expression => bindCall(name, args, settings);
  const exact = { plan, conditions: [...conditions, ...comparisons] };
  if (!nullMatches || comparisons.every((comparison) => !comparison.nullable)) return [exact];
  const [first] = comparisons;
  if (conditions.length > 0 || comparisons.length > 1 || first.kind !== "call") {
    const notFalse = comparisons.map((equal) => (equal.nullable ? call("or", equal, call("isnull", equal)) : equal));
    return [{ plan, conditions: [...conditions, ...notFalse] }];
  }
  // That condition has no key to hash on. So for the common case, ask apart about nulls: of at most two rows.
  const isNull = computed("is_null", call("isnull", first.args[1]));
  const unknown = call("or", call("isnull", first.args[0]), isNull[0]);
  return [exact, { plan: aggregate(plan, [isNull], []), conditions: [unknown] }];
}

/** Joins the outer rows with each probe in turn. The last join has all the others under it. */
function joinProbes(type: JoinType, rows: LogicalPlan, subquery: Subquery, settings: Settings): Join[] {
  const [outer, plan] = withComparableValues(rows, subquery.plan, settings);
  const joins: Join[] = [];
  for (const probe of probes(outer, { ...subquery, plan }, settings)) {
    joins.push(join(type, joins.at(-1) ?? outer, probe.plan, probe.conditions));
  }
  return joins;
}

/** The outer rows with the subquery's value as one more column, `result`. */
export function withSubquery(
  outer: LogicalPlan,
  subquery: Subquery,
  result: Attribute,
  settings: Settings,
): LogicalPlan {
  if (subquery.form === "scalar") return withScalar(outer, subquery.plan, result, settings);
  const joins = joinProbes("existence", outer, subquery, settings);
  const found = joins.map(({ output }) => output[output.length - 1]);
  const value = found.length === 1 ? found[0] : bindCall("or", found, settings);
  return project(joins[joins.length - 1], [...outer.output, [result, value]]);
}

/** The outer rows for which EXISTS or IN holds, or with `negated` does not. */
export function filterBySubquery(
  outer: LogicalPlan,
  subquery: Subquery,
  negated: boolean,
  settings: Settings,
): LogicalPlan {
  return joinProbes(negated ? "anti" : "semi", outer, subquery, settings).at(-1) as Join;
}
