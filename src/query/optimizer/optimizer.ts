/**
 * The optimizer: a list of named rules, each a function from a plan to one that gives the same rows with less
 * work. No rule makes a query fail that would have succeeded as written, with one exception shared with Spark:
 * an equality between two tables becomes a join key, and keys are computed for every row.
 */
import type { Settings } from "../../base/settings.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { collapseProjects, pushLimits } from "./collapse.js";
import { foldConstants } from "./fold-constants.js";
import { pruneColumns } from "./prune-columns.js";
import { pushFilters } from "./push-filters.js";
import { reorderJoins } from "./reorder-joins.js";
import { offerFiltersToScans } from "./scan-filters.js";

type Rule = (plan: LogicalPlan, settings: Settings) => LogicalPlan;

const RULES: readonly Rule[] = [
  foldConstants,
  pushFilters,
  reorderJoins,
  // Moving a filter below a projection can put constants side by side.
  foldConstants,
  offerFiltersToScans,
  pruneColumns,
  pushLimits,
  collapseProjects,
];

export function optimize(plan: LogicalPlan, settings: Settings): LogicalPlan {
  if (!settings["firesteel.sql.optimizer.enabled"]) return plan;
  return RULES.reduce((current, rule) => rule(current, settings), plan);
}
