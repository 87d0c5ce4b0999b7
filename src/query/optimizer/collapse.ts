/** Rules that merge or swap neighbouring nodes. */
import { isDeterministic } from "../expressions/index.js";
import { substitute } from "../plan/builders.js";
import { type Expression, transformExpression } from "../plan/expression.js";
import type { Limit, LogicalPlan, Project } from "../plan/logical-plan.js";
import { definitionsOf, MAX_INLINED_SIZE, sizeOf, transformUp } from "./rewriting.js";

function sunk(limit: Limit): LogicalPlan {
  const { child } = limit;
  if (child.kind === "project" && child.expressions.every(isDeterministic)) {
    return { ...child, child: sunk({ ...limit, child: child.child, output: child.child.output }) };
  }
  if (child.kind !== "limit") return limit;
  const rows = Math.min(limit.limit, Math.max(0, child.limit - limit.offset));
  return { ...child, limit: rows, offset: child.offset + limit.offset };
}

/** Moves a limit below projections. Fewer rows are computed, and a limit that meets a sort runs as top-k. */
export function pushLimits(plan: LogicalPlan): LogicalPlan {
  return transformUp(plan, (node) => (node.kind === "limit" ? sunk(node) : node));
}

function merged(outer: Project, inner: Project): Project {
  const definitions = definitionsOf(inner.output, inner.expressions);
  const uses = new Map<number, number>();
  const count = (node: Expression): Expression => {
    if (node.kind === "attribute") uses.set(node.id, (uses.get(node.id) ?? 0) + 1);
    // A lambda's body runs once for each element, so whatever it reads counts as read many times.
    if (node.kind === "lambda") transformExpression(node.args[0], count);
    return node;
  };
  for (const expression of outer.expressions) transformExpression(expression, count);
  const inlines = [...definitions].every(
    ([id, value]) =>
      !("args" in value) || ((uses.get(id) ?? 0) <= 1 && sizeOf(value) <= MAX_INLINED_SIZE && isDeterministic(value)),
  );
  if (!inlines) return outer;
  const expressions = outer.expressions.map((expression) => substitute(expression, definitions));
  return { ...outer, expressions, child: inner.child };
}

function changesNothing({ expressions, output, child }: Project): boolean {
  const passes = (value: Expression, i: number): boolean =>
    value.kind === "attribute" && value.id === output[i].id && value.id === child.output[i].id;
  return expressions.length === child.output.length && expressions.every(passes);
}

/** Merges stacked projections where nothing would be computed twice, and drops those that change nothing. */
export function collapseProjects(plan: LogicalPlan): LogicalPlan {
  return transformUp(plan, (node) => {
    if (node.kind !== "project") return node;
    const project = node.child.kind === "project" ? merged(node, node.child) : node;
    return changesNothing(project) ? project.child : project;
  });
}
