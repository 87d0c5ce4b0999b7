/** Finds the user's functions in a plan, so that an action can note what they capture. */
import type { Used } from "../../scheduler/captures.js";
import { RddNode } from "../../scheduler/lineage.js";
import type { LogicalPlan } from "../plan/logical-plan.js";

/** The `fn` of each UDF and Arrow mapper, and the `node` of each RDD that the plan reads. */
export function usedBy(plan: LogicalPlan): Used[] {
  const used: Used[] = [];
  const parts = new Set<object>([plan]);
  for (const part of parts) {
    if ("fn" in part && typeof part.fn === "function") used.push(part.fn);
    if ("node" in part && part.node instanceof RddNode) used.push(part.node);
    const isPlain = Array.isArray(part) || Object.getPrototypeOf(part) === Object.prototype;
    if (!isPlain || ("kind" in part && part.kind === "literal")) continue;
    for (const inner of Object.values(part)) if (typeof inner === "object" && inner !== null) parts.add(inner);
  }
  return used;
}
