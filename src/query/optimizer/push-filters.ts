/**
 * Filter pushdown: each condition sinks as far as it can, so that rows are dropped before they are joined,
 * shuffled or sorted. A condition on two tables stops at their join, which is how `FROM a, b WHERE a.id = b.id`
 * becomes an equi-join.
 */
import type { Settings } from "../../base/settings.js";
import { canFail, isDeterministic, isNullIntolerant } from "../expressions/index.js";
import { filter, substitute } from "../plan/builders.js";
import { allOf, conjunctsOf, type Expression, referencesOf, someExpression } from "../plan/expression.js";
import { type Join, type JoinType, type LogicalPlan, mapChildren } from "../plan/logical-plan.js";
import { readsPlaces } from "./order-dependence.js";
import { definitionsOf, idsOf, MAX_INLINED_SIZE, partition, readsOnly, sidesOfEquality, sizeOf } from "./rewriting.js";

const callsUdf = (expression: Expression): boolean => someExpression(expression, (node) => node.kind === "udf");

/** Whether the expression is null whenever all of `ids` are. */
function isNullWith(expression: Expression, ids: ReadonlySet<number>): boolean {
  if (expression.kind === "attribute") return ids.has(expression.id);
  return "args" in expression && isNullIntolerant(expression) && expression.args.some((arg) => isNullWith(arg, ids));
}

function rejectsNulls(condition: Expression, ids: ReadonlySet<number>): boolean {
  const tested = condition.kind === "call" && condition.name === "isnotnull" ? condition.args[0] : condition;
  return isNullWith(tested, ids);
}

/** An outer join whose padded rows the conditions above would all drop need not make them. */
function narrowedType({ type, left, right }: Join, conditions: readonly Expression[]): JoinType {
  if (type !== "left" && type !== "right" && type !== "full") return type;
  const [needsLeft, needsRight] = [left, right].map((side) =>
    conditions.some((condition) => rejectsNulls(condition, idsOf(side.output))),
  );
  const keepsLeft = type !== "right" && !needsRight;
  const keepsRight = type !== "left" && !needsLeft;
  if (keepsLeft) return keepsRight ? "full" : "left";
  return keepsRight ? "right" : "inner";
}

/** A join tries pairs in an order of its own, so a condition that draws values is checked on its result. */
function drawnAfterwards(join: Join): LogicalPlan {
  const [fixed, drawn] = partition(conjunctsOf(join.condition), isDeterministic);
  return filter({ ...join, condition: allOf(fixed) }, drawn);
}

class FilterPusher {
  constructor(private readonly settings: Settings) {}

  /** The plan, filtered by `conditions`, which are deterministic and in the order they are to be checked. */
  push(plan: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
    // Dropping rows before a node that draws values would change those that the others get.
    if (plan.kind !== "join" && readsPlaces(plan)) return this.stop(plan, conditions);
    switch (plan.kind) {
      case "filter":
        return this.push(plan.child, [...conjunctsOf(plan.condition), ...conditions]);
      case "project":
        return this.through(plan, conditions, definitionsOf(plan.output, plan.expressions));
      case "aggregate":
        if (plan.keys.length === 0) break;
        return this.through(plan, conditions, definitionsOf(plan.output, plan.keys));
      case "window": {
        const keys = plan.partitionBy.filter((key) => key.kind === "attribute");
        return this.through(plan, conditions, definitionsOf(keys, keys));
      }
      case "generate": {
        const [safe, risky] = partition(conditions, (condition) => this.isSafe(condition));
        return filter(this.through(plan, safe, definitionsOf(plan.child.output, plan.child.output)), risky);
      }
      case "sort":
        // Files that a filter skips change the partitions, and so the order of rows that are sorted within those.
        if (!plan.global) break;
        return { ...plan, child: this.push(plan.child, conditions) };
      case "hint":
        return { ...plan, child: this.push(plan.child, conditions) };
      case "union":
        return mapChildren(plan, (input) => {
          const columns = definitionsOf(plan.output, input.output);
          const renamed = conditions.map((condition) => substitute(condition, columns));
          return this.push(input, renamed);
        });
      case "join":
        return readsPlaces(plan) && plan.type === "inner"
          ? this.push(drawnAfterwards(plan), conditions)
          : this.intoJoin(plan, conditions);
      case "repartition":
        // Below a round-robin exchange, a filter would change which partition each row lands in.
        if (plan.by.kind === "roundRobin" || plan.by.kind === "range") break;
        return { ...plan, child: this.push(plan.child, conditions) };
    }
    return this.stop(plan, conditions);
  }

  private stop(plan: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
    const below = mapChildren(plan, (child) => this.push(child, []));
    return filter(below, conditions);
  }

  /** Whether a condition may be checked on rows that it would not have seen as written. */
  private isSafe(condition: Expression): boolean {
    return !canFail(condition, this.settings) && !callsUdf(condition) && isDeterministic(condition);
  }

  /** Sinks the conditions that can be restated in terms of the child's columns. */
  private through(
    plan: Extract<LogicalPlan, { child: LogicalPlan }>,
    conditions: readonly Expression[],
    definitions: ReadonlyMap<number, Expression>,
  ): LogicalPlan {
    const below: Expression[] = [];
    const above: Expression[] = [];
    for (const condition of conditions) {
      const used = [...referencesOf([condition])].map((id) => definitions.get(id));
      const restated = used.every((value) => value && !callsUdf(value)) && substitute(condition, definitions);
      const small = restated && sizeOf(restated) <= Math.max(sizeOf(condition), MAX_INLINED_SIZE);
      // A condition that can fail must not overtake an earlier one, which may be its guard.
      if (small && (above.length === 0 || this.isSafe(restated))) below.push(restated);
      else above.push(condition);
    }
    return filter({ ...plan, child: this.push(plan.child, below) }, above);
  }

  private intoJoin(join: Join, conditions: readonly Expression[]): LogicalPlan {
    const type = narrowedType(join, conditions);
    const [leftIds, rightIds] = [idsOf(join.left.output), idsOf(join.right.output)];
    const toLeft: Expression[] = [];
    const toRight: Expression[] = [];
    /** Moves what it can to the allowed sides, and gives the rest. */
    const sink = (candidates: readonly Expression[], left: boolean, right: boolean): Expression[] =>
      candidates.filter((condition) => {
        if (!this.isSafe(condition) && !this.isJoinKeyBelow(condition, join)) return true;
        if (left && readsOnly(condition, leftIds)) toLeft.push(condition);
        else if (right && readsOnly(condition, rightIds)) toRight.push(condition);
        else return true;
        return false;
      });

    // ON may filter a side only if that side's unmatched rows are dropped; WHERE, only if it is never padded.
    const dropsLeft = type === "inner" || type === "right" || type === "semi";
    const on = sink(conjunctsOf(join.condition), dropsLeft, type !== "right" && type !== "full");
    const where = sink(conditions, type !== "right" && type !== "full", type === "inner" || type === "right");
    const merges = type === "inner" && on.every(isDeterministic);
    const condition = allOf(merges ? [...on, ...where] : on);
    const [left, right] = [this.push(join.left, toLeft), this.push(join.right, toRight)];
    return filter({ ...join, type, left, right, condition }, merges ? [] : where);
  }

  /** Whether this is an equality that some inner join further down needs, to be more than a cross product. */
  private isJoinKeyBelow(condition: Expression, join: Join): boolean {
    const sides = sidesOfEquality(condition);
    if (!sides || !isDeterministic(condition) || sides.some((side) => referencesOf([side]).size === 0)) return false;
    const holder = [join.left, join.right].find((side) => readsOnly(condition, idsOf(side.output)));
    if (holder?.kind !== "join") return false;
    const [leftIds, rightIds] = [idsOf(holder.left.output), idsOf(holder.right.output)];
    const spans = !readsOnly(condition, leftIds) && !readsOnly(condition, rightIds);
    return spans ? holder.type === "inner" : this.isJoinKeyBelow(condition, holder);
  }
}

export function pushFilters(plan: LogicalPlan, settings: Settings): LogicalPlan {
  return new FilterPusher(settings).push(plan, []);
}
