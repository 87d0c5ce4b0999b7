/**
 * What every DataFrame is underneath: an analyzed plan and the session it belongs to. The methods are spread
 * over a chain of classes, one topic each, which ends in `DataFrame`. A transformation declares
 * `this: DataFrame<R>` to learn the row type, which keeps a typed frame assignable to a plain `DataFrame`.
 */
import { FiresteelError } from "../base/errors.js";
import { DRIVER_ONLY } from "../closure/registry.js";
import { describeValue } from "../columnar/row-value.js";
import { analyze } from "../query/analysis/analyzer.js";
import type { Attribute } from "../query/plan/expression.js";
import type { AnalyzedPlan, Unresolved, UnresolvedPlan } from "../query/plan/unresolved.js";
import { Column, namedExpressionOf } from "./column.js";
import type { DataFrame } from "./data-frame.js";
import type { QueryHost } from "../query/execution/query.js";

export abstract class Frame {
  /** @internal */
  readonly host: QueryHost;
  /** @internal Replaced only by `cache` and `unpersist`, with a plan that gives the same rows. */
  analyzed: AnalyzedPlan;

  /** @internal */
  constructor(host: QueryHost, analyzed: AnalyzedPlan) {
    this.host = host;
    this.analyzed = analyzed;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "a task cannot use a DataFrame. Join with it, or collect it first and capture the rows";
  }

  /** @internal This frame as the input of a new plan node. */
  get source(): UnresolvedPlan {
    return { kind: "analyzed", analyzed: this.analyzed };
  }

  /** @internal */
  get attributes(): readonly Attribute[] {
    return this.analyzed.plan.output;
  }

  /** @internal Analyzes a new node now, so that a mistake surfaces on the line that made it. */
  derive(plan: UnresolvedPlan): DataFrame<never> {
    const Concrete = this.constructor as new (host: QueryHost, analyzed: AnalyzedPlan) => DataFrame<never>;
    return new Concrete(this.host, analyze(plan, this.host));
  }

  /** @internal One of this frame's columns, whatever its name. */
  bound(attribute: Attribute): Unresolved {
    return { kind: "bound", frame: this.analyzed, attribute };
  }
}

export const aliased = (child: Unresolved, name: string): Unresolved => ({ kind: "alias", child, names: [name] });

export const callOf = (name: string, ...args: Unresolved[]): Unresolved => ({ kind: "call", name, args });

/** Columns and names, given one by one or as a list. */
export function columnList(columns: readonly unknown[]): Unresolved[] {
  return columns.flat().map((column) => {
    if (typeof column === "string" || column instanceof Column) return namedExpressionOf(column);
    const message = `Expected a Column or a column's name, but got ${describeValue(column)}. For a constant, use F.lit.`;
    throw new FiresteelError("NOT_COLUMN_OR_STR", message);
  });
}

export function wholeNumber(value: unknown, least: number, what: string): number {
  if (Number.isInteger(value) && (value as number) >= least) return value as number;
  const message = `${what} must be a whole number, at least ${least}, but got ${describeValue(value)}.`;
  throw new FiresteelError("INVALID_PARAMETER_VALUE", message);
}
