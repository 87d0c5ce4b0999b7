/** One run of a query: logical plan, optimized plan, physical plan, and the RDD of batches that it becomes. */
import type { Batch } from "../../columnar/vector.js";
import type { Context } from "../../rdd/context.js";
import { using } from "../../scheduler/captures.js";
import type { ActionOptions, JobOptions, JobRunner } from "../../scheduler/job-runner.js";
import type { RddNode } from "../../scheduler/lineage.js";
import type { AnalysisContext } from "../analysis/analyzer.js";
import { optimize, optimizeForRdd } from "../optimizer/optimizer.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { planQuery } from "./planned-query.js";
import { usedBy } from "./user-functions.js";

/** What a DataFrame needs of its session. */
export interface QueryHost extends AnalysisContext {
  readonly context: Context;
}

/** With `isPinned`, each row has one place, which costs a sort after a shuffle. */
export function lowerQuery(plan: LogicalPlan, { settings }: QueryHost, isPinned: boolean): RddNode<Batch> {
  return using(planQuery((isPinned ? optimizeForRdd : optimize)(plan, settings), settings).node, usedBy(plan));
}

/** A query under way. `release` frees its shuffle files and broadcasts. */
export interface Query {
  readonly node: RddNode<Batch>;
  readonly runner: JobRunner;
  release(): void;
}

export type QueryOptions = Pick<JobOptions, "signal" | "captures">;

/** For an action that awaits something before it starts its query: notes now what the query's functions capture. */
export function capturingNow(plan: LogicalPlan, { context }: QueryHost, options?: ActionOptions): QueryOptions {
  return { signal: options?.signal, captures: context.capture(usedBy(plan)) };
}

let queryCount = 0;

/** Plans a query for the action called `name`, and announces it so that its jobs can be traced to it. */
export function startQuery(
  plan: LogicalPlan,
  { settings, context }: QueryHost,
  name: string,
  options?: QueryOptions,
): Query {
  const captures = options?.captures ?? context.capture(usedBy(plan));
  const { node, tree, release } = planQuery(optimize(plan, settings), settings);
  const queryId = queryCount++;
  context.emit({ kind: "query", queryId, description: name, plan: tree });
  return { node, release, runner: context.runner({ name, queryId, signal: options?.signal, captures }) };
}

export async function runQuery<T>(
  query: Query,
  consume: (node: RddNode<Batch>, runner: JobRunner) => Promise<T>,
): Promise<T> {
  try {
    return await consume(query.node, query.runner);
  } finally {
    query.release();
  }
}
