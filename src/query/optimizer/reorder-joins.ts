/**
 * Orders a run of inner joins so that each table joins on a key where one exists. Written as `FROM a, b, c`
 * with `a` and `b` related only through `c`, a query would otherwise start with a cross product.
 */
import type { Settings } from "../../base/settings.js";
import { canFail, isDeterministic } from "../expressions/index.js";
import { allOf, conjunctsOf, type Expression, referencesOf } from "../plan/expression.js";
import { type Join, type LogicalPlan, mapChildren } from "../plan/logical-plan.js";
import { idsOf, partition, projected, readsOnly, sidesOfEquality } from "./rewriting.js";

function isInnerJoin(plan: LogicalPlan): plan is Join {
  return plan.kind === "join" && plan.type === "inner" && conjunctsOf(plan.condition).every(isDeterministic);
}

/** The joins of a run, innermost first. */
function joinsOf(plan: LogicalPlan): Join[] {
  return isInnerJoin(plan) ? [...joinsOf(plan.left), ...joinsOf(plan.right), plan] : [];
}

function tablesOf(plan: LogicalPlan): LogicalPlan[] {
  return isInnerJoin(plan) ? [...tablesOf(plan.left), ...tablesOf(plan.right)] : [plan];
}

function isKeyBetween(condition: Expression, left: LogicalPlan, right: LogicalPlan): boolean {
  const [a, b] = sidesOfEquality(condition) ?? [];
  const from = (side: Expression, plan: LogicalPlan): boolean =>
    referencesOf([side]).size > 0 && readsOnly(side, idsOf(plan.output));
  return a !== undefined && ((from(a, left) && from(b, right)) || (from(b, left) && from(a, right)));
}

export function reorderJoins(plan: LogicalPlan, settings: Settings): LogicalPlan {
  const joins = joinsOf(plan);
  const hasKey = ({ condition, left, right }: Join): boolean =>
    conjunctsOf(condition).some((part) => isKeyBetween(part, left, right));
  if (joins.length < 2 || joins.every(hasKey)) return mapChildren(plan, (child) => reorderJoins(child, settings));

  const tables = tablesOf(plan).map((table) => reorderJoins(table, settings));
  let pending = joins.flatMap((join) => conjunctsOf(join.condition));
  let left = tables.shift() as LogicalPlan;
  while (tables.length > 0) {
    const related = tables.findIndex((table) => pending.some((condition) => isKeyBetween(condition, left, table)));
    const [right] = tables.splice(Math.max(related, 0), 1);
    const output = [...left.output, ...right.output];
    const ids = idsOf(output);
    // A condition that can fail waits for the last join, so it sees no row that it would not have as written.
    const isDue = (condition: Expression): boolean =>
      tables.length === 0 ||
      isKeyBetween(condition, left, right) ||
      (readsOnly(condition, ids) && !canFail(condition, settings));
    const [due, later] = partition(pending, isDue);
    left = { kind: "join", type: "inner", left, right, condition: allOf(due), output };
    pending = later;
  }
  return projected(left, plan.output);
}
