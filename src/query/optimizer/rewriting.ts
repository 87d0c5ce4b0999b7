/** Small pieces that several rules are built from. */
import { type Attribute, type Expression, referencesOf } from "../plan/expression.js";
import { type LogicalPlan, mapChildren } from "../plan/logical-plan.js";

/** Applies `change` to every node, children first. */
export function transformUp(plan: LogicalPlan, change: (node: LogicalPlan) => LogicalPlan): LogicalPlan {
  return change(mapChildren(plan, (child) => transformUp(child, change)));
}

export function idsOf(attributes: readonly Attribute[]): Set<number> {
  return new Set(attributes.map((attribute) => attribute.id));
}

/** Whether an expression reads no attribute outside `ids`. */
export function readsOnly(expression: Expression, ids: ReadonlySet<number>): boolean {
  return [...referencesOf([expression])].every((id) => ids.has(id));
}

/** What each attribute stands for, by position. */
export function definitionsOf(output: readonly Attribute[], values: readonly Expression[]): Map<number, Expression> {
  return new Map(values.map((value, i) => [output[i].id, value]));
}

/** Inlining stops at this many nodes, so that a chain such as `x = x + x` cannot double at each step. */
export const MAX_INLINED_SIZE = 40;

export function sizeOf(expression: Expression): number {
  if (!("args" in expression)) return 1;
  return (expression.args as readonly Expression[]).reduce((size, arg) => size + sizeOf(arg), 1);
}

/** A plan that outputs exactly these of the child's attributes, in this order. */
export function projected(child: LogicalPlan, output: readonly Attribute[]): LogicalPlan {
  const same = output.length === child.output.length && output.every(({ id }, i) => id === child.output[i].id);
  return same ? child : { kind: "project", child, expressions: output, output };
}

/** The two sides of `a = b` or `a <=> b`. */
export function sidesOfEquality(condition: Expression): readonly Expression[] | undefined {
  return condition.kind === "call" && (condition.name === "=" || condition.name === "<=>") ? condition.args : undefined;
}

export function partition<T>(items: readonly T[], test: (item: T) => boolean): [passed: T[], failed: T[]] {
  const groups: [T[], T[]] = [[], []];
  for (const item of items) groups[test(item) ? 0 : 1].push(item);
  return groups;
}
