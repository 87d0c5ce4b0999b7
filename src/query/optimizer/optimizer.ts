/**
 * The optimizer: a list of named rules, each a function from a plan to one that gives the same rows with less
 * work. No rule makes a query fail that would have succeeded as written, with one exception shared with Spark:
 * an equality between two tables becomes a join key, and keys are computed for every row.
 */
import type { Settings } from "../../base/settings.js";
import { computed, project } from "../plan/builders.js";
import { type LogicalPlan, mapChildren } from "../plan/logical-plan.js";
import { collapseProjects, pushLimits } from "./collapse.js";
import { foldConstants, readClock } from "./fold-constants.js";
import { anyDependsOnOrder, dependsOnOrder } from "./order-dependence.js";
import { type Ordered, ordered, pinAll, pinRows } from "./pin-rows.js";
import { pruneColumns, pruneKeepingOrder } from "./prune-columns.js";
import { pushFilters } from "./push-filters.js";
import { reorderJoins } from "./reorder-joins.js";
import { offerFiltersToScans } from "./scan-filters.js";

type Rule = (plan: LogicalPlan, settings: Settings) => LogicalPlan;

/** These decide which files are read and how joins nest, and so the order of rows. */
const ARRANGING: readonly Rule[] = [
  foldConstants,
  pushFilters,
  reorderJoins,
  // Moving a filter below a projection can put constants side by side.
  foldConstants,
  offerFiltersToScans,
];

/** These run once rows are pinned, and move none. */
const TRIMMING: readonly Rule[] = [pruneColumns, pushLimits, collapseProjects];

const applying =
  (rules: readonly Rule[]): Rule =>
  (plan, settings) =>
    rules.reduce((current, rule) => rule(current, settings), plan);

const isOn = (settings: Settings): boolean => settings["firesteel.sql.optimizer.enabled"];
const arrange = applying(ARRANGING);
const trim: Rule = (plan, settings) => (isOn(settings) ? applying(TRIMMING)(plan, settings) : plan);

/** With the optimizer off, what depends on the order of rows must still meet them in the same one. */
const arrangeWherePinned: Rule = (plan, settings) =>
  dependsOnOrder(plan) ? arrange(plan, settings) : mapChildren(plan, (child) => arrangeWherePinned(child, settings));

export function optimize(plan: LogicalPlan, settings: Settings): LogicalPlan {
  if (!isOn(settings)) return pinRows(arrangeWherePinned(readClock(plan, settings), settings));
  const arranged = arrange(plan, settings);
  // Pruning comes first, so that no rows are pinned for a column that nothing reads.
  return trim(anyDependsOnOrder(arranged) ? pinRows(pruneKeepingOrder(arranged)) : arranged, settings);
}

/** For a query that becomes an RDD: each row has one place. */
export function optimizeForRdd(plan: LogicalPlan, settings: Settings): LogicalPlan {
  return trim(pinAll(pruneKeepingOrder(arrange(plan, settings))), settings);
}

/** For a query that is cached: its columns, followed by one for each key of its order. */
export function optimizeForCache(plan: LogicalPlan, settings: Settings): Ordered {
  const result = ordered(pruneKeepingOrder(arrange(plan, settings)));
  const keys = result.keys.map(({ expression }) => computed("_order", expression));
  return { ...result, plan: trim(project(result.plan, [...plan.output, ...keys]), settings) };
}
