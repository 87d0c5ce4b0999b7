import type { Settings } from "../../base/settings.js";
import type { JoinStrategy } from "../plan/logical-plan.js";
import type { Unresolved, UnresolvedPlan } from "../plan/unresolved.js";
import type { Binder, Site } from "./binder.js";
import type { Catalog } from "./catalog.js";
import type { Frame } from "./scope.js";

/** What the analyzer needs from a session. */
export interface AnalysisContext {
  readonly settings: Settings;
  readonly catalog: Catalog;
  /** The SQL parser lives a layer above, so the session hands it in. */
  parseExpression(text: string): Unresolved;
}

/** The place in another query where a subquery stands. Names that the subquery lacks are looked up there. */
export interface Enclosing {
  readonly binder: Binder;
  readonly site: Site;
}

/** What surrounds the part of a query that is being analyzed. */
export interface Environment extends AnalysisContext {
  /** The tables that WITH defined, by lower-case name. */
  readonly commonTables: ReadonlyMap<string, Frame>;
  /** The tables that a join hint named, by lower-case name. */
  readonly hints: ReadonlyMap<string, JoinStrategy>;
  readonly enclosing?: Enclosing;
  /** The views whose definitions are being analyzed, outermost first. */
  readonly openViews: readonly string[];
  /** Expressions hold subqueries, so binding one leads back to the analysis of plans. */
  analyze(plan: UnresolvedPlan, environment: Environment): Frame;
}
