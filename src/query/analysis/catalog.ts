/** What a session's SQL can name: temporary views and registered functions. Names match in any letter case. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { UserFunction } from "../plan/expression.js";
import type { AnalyzedPlan, UnresolvedPlan } from "../plan/unresolved.js";

export class Catalog {
  private readonly views = new Map<string, { readonly name: string; readonly definition: UnresolvedPlan }>();
  private readonly functions = new Map<string, UserFunction>();

  /** A DataFrame's view is fixed. A view made in SQL is its query, analyzed anew each time it is read. */
  createView(name: string, view: AnalyzedPlan | UnresolvedPlan, replace: boolean): void {
    if (typeof name !== "string" || name === "") {
      throw new FiresteelError("INVALID_VIEW_NAME", "The name of a view must be a string that is not empty.");
    }
    if (!replace && this.hasView(name)) {
      const message = `The view \`${name}\` already exists. Drop it, or create it with OR REPLACE.`;
      throw new FiresteelError("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", message);
    }
    const definition: UnresolvedPlan = "kind" in view ? view : { kind: "analyzed", analyzed: view };
    this.views.set(name.toLowerCase(), { name, definition });
  }

  /** Whether there was such a view. */
  dropView(name: string): boolean {
    return this.views.delete(name.toLowerCase());
  }

  hasView(name: string): boolean {
    return this.views.has(name.toLowerCase());
  }

  viewNames(): string[] {
    return [...this.views.values()].map((view) => view.name).sort();
  }

  /** The definition of a view, or an error that suggests one among the views and `otherNames`. */
  view(name: string, otherNames: Iterable<string> = []): UnresolvedPlan {
    const view = this.views.get(name.toLowerCase());
    if (view) return view.definition;
    const hint = didYouMean(name, [...otherNames, ...this.viewNames()], 3) || " Make one with createOrReplaceTempView.";
    throw new FiresteelError("TABLE_OR_VIEW_NOT_FOUND", `There is no table or view named \`${name}\`.${hint}`);
  }

  registerFunction(name: string, udf: UserFunction): void {
    this.functions.set(name.toLowerCase(), { ...udf, name });
  }

  function(name: string): UserFunction | undefined {
    return this.functions.get(name.toLowerCase());
  }

  functionNames(): string[] {
    return [...this.functions.keys()].sort();
  }
}
