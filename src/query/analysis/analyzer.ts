/**
 * The analyzer: binds names, checks types and rewrites a query into the few nodes of the logical plan. It makes
 * one pass from the leaves up, and each DataFrame method runs it on one new node, so a mistake is reported by
 * the call that made it.
 */
import { FiresteelError } from "../../base/errors.js";
import { STRING } from "../../columnar/data-type.js";
import type { AnalyzedPlan, Unresolved, UnresolvedPlan } from "../plan/unresolved.js";
import type { AnalysisContext } from "./environment.js";
import { interpret } from "./names.js";
import { analyzePlan } from "./plans.js";
import { frameOf, matchColumn, unresolvedColumn } from "./scope.js";

export { functionNames } from "./calls.js";
export { Catalog } from "./catalog.js";
export type { AnalysisContext };

/** Resolves a plan, or throws the error that says what is wrong with it. `view` names the view it is to define. */
export function analyze(plan: UnresolvedPlan, context: AnalysisContext, view?: string): AnalyzedPlan {
  const { settings, catalog } = context;
  const parseExpression = (text: string): Unresolved => context.parseExpression(text);
  try {
    return analyzePlan(plan, {
      settings,
      catalog,
      parseExpression,
      commonTables: new Map(),
      hints: new Map(),
      openViews: view === undefined ? [] : [view.toLowerCase()],
      analyze: analyzePlan,
    });
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    throw new FiresteelError("SQL_TOO_DEEP", "The query is nested too deeply to analyze. Split it into steps.", {
      cause: error,
    });
  }
}

/** `df.col(name)`: checks the name now, and gives an expression that stays tied to this frame. */
export function resolveColumn(frame: AnalyzedPlan, name: string, context: AnalysisContext): Unresolved {
  const { scope } = frameOf(frame);
  const node = interpret({ kind: "name", text: name }, scope, context);
  if (node.kind !== "column") return node.kind === "star" && node.qualifier.length === 0 ? { ...node, frame } : node;
  const match = matchColumn(scope, node.parts);
  if (!match) throw unresolvedColumn(node.parts, scope.columns);
  let column: Unresolved = { kind: "bound", frame, attribute: match.column.attribute };
  for (const value of match.fields) {
    column = { kind: "extract", child: column, key: { kind: "literal", value, dataType: STRING } };
  }
  return match.fields.length === 0 ? column : { kind: "alias", child: column, names: match.fields.slice(-1) };
}
