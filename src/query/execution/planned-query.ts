/**
 * Runs a logical plan by turning it into an RDD of column batches. There is no scheduler, shuffle or cache here:
 * `planning/` picks operators and wires them into lineage, `operators/` is what tasks then run, and `keys/` hashes
 * and sorts rows.
 */
import type { Settings } from "../../base/settings.js";
import { batchChunkCodec } from "../../columnar/batch-codec.js";
import type { Batch } from "../../columnar/vector.js";
import { DeferredNode } from "../../rdd/nodes.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import type { RddNode } from "../../scheduler/lineage.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { Movement } from "../plan/relation.js";
import { Lowering } from "./planning/lowering.js";
import { type PhysicalPlan, rowCounter } from "./planning/physical-plan.js";
import { planPhysically } from "./planning/planner.js";

/** A physical plan as plain data. */
export interface OperatorTree {
  readonly name: string;
  readonly detail: string;
  /** The key in `TaskMetrics.counters` for the rows that it put out. One that is fused into another may have none. */
  readonly counter: string;
  readonly children: readonly OperatorTree[];
}

function treeOf(plan: PhysicalPlan): OperatorTree {
  return { name: plan.name, detail: plan.detail(), counter: rowCounter(plan), children: plan.children.map(treeOf) };
}

export function nodeOf(plan: PhysicalPlan, cleanUps: (() => void)[], movement?: Movement): RddNode<Batch> {
  const lower = (runner: JobRunner) => new Lowering(runner, cleanUps, movement).lower(plan);
  return new DeferredNode("AdaptivePlan", lower, batchChunkCodec);
}

export interface PlannedQuery {
  /** Nothing runs until an action needs it. */
  readonly node: RddNode<Batch>;
  readonly tree: OperatorTree;
  /** Frees the query's shuffle files and broadcasts now, without waiting for the garbage collector. */
  release(): void;
}

export function planQuery(plan: LogicalPlan, settings: Settings): PlannedQuery {
  const physical = planPhysically(plan, settings);
  const cleanUps: (() => void)[] = [];
  const release = (): void => {
    for (const cleanUp of cleanUps.splice(0)) cleanUp();
  };
  return { node: nodeOf(physical, cleanUps), tree: treeOf(physical), release };
}

/** The physical plan as Spark prints it, with the last operator on top. */
export function explainPhysical(plan: LogicalPlan, settings: Settings): string {
  return treeText(
    planPhysically(plan, settings),
    ({ name, detail }) => `${name} ${detail()}`.trim(),
    (node) => node.children,
  );
}

export function treeText<N>(root: N, titleOf: (node: N) => string, childrenOf: (node: N) => readonly N[]): string {
  const lines: string[] = [];
  const draw = (node: N, branch: string, indent: string): void => {
    lines.push(branch + titleOf(node));
    childrenOf(node).forEach((child, i, all) => {
      const isLast = i === all.length - 1;
      draw(child, indent + (isLast ? "+- " : ":- "), indent + (isLast ? "   " : ":  "));
    });
  };
  draw(root, "", "");
  return lines.join("\n");
}
