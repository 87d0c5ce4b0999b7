/** Which plan nodes give other rows when their input comes in another order, or in other partitions. */
import { isDeterministic } from "../expressions/index.js";
import { definitionOf } from "../functions/aggregates/bind.js";
import { expressionsOf } from "../plan/builders.js";
import type { AggregateCall, WindowCall } from "../plan/expression.js";
import { childrenOf, type LogicalPlan } from "../plan/logical-plan.js";

/** Whether a node draws random values or makes ids. Those follow from a row's partition and its place there. */
export const readsPlaces = (plan: LogicalPlan): boolean =>
  plan.kind === "sample" || !expressionsOf(plan).every(isDeterministic);

export const followsOrder = ({ name }: AggregateCall): boolean => definitionOf(name).followsOrder === true;

/** A frame that counts rows cuts through rows that tie, unless it is the whole partition. */
function splitsTies({ name, frame: { unit, start, end } }: WindowCall): boolean {
  const isWhole = start.kind === "unboundedPreceding" && end.kind === "unboundedFollowing";
  return unit === "rows" && !isWhole && definitionOf(name).treatsTiesAlike !== true;
}

export function dependsOnOrder(plan: LogicalPlan): boolean {
  if (readsPlaces(plan)) return true;
  if (plan.kind === "limit") return !plan.anyRows && plan.limit > 0;
  if (plan.kind === "window") return plan.functions.some((call) => followsOrder(call) || splitsTies(call));
  return plan.kind === "aggregate" && plan.aggregates.some(followsOrder);
}

export const anyDependsOnOrder = (plan: LogicalPlan): boolean =>
  dependsOnOrder(plan) || childrenOf(plan).some(anyDependsOnOrder);
