/** Which rows a window function sees: a partition, an order and a frame around the current row. */
import { FiresteelError } from "../base/errors.js";
import type { FrameBound } from "../query/plan/expression.js";
import type { Unresolved, UnresolvedWindow } from "../query/plan/unresolved.js";
import { type Column, expressionOf, namedExpressionOf, orderOf } from "./column.js";
import type { ByName, TYPING, Typing, UsesOf } from "./column-types.js";
import type { Items } from "./frame-types.js";

type Keys = readonly (Column | string | readonly (Column | string)[])[];

function boundOf(offset: number): FrameBound<Unresolved> {
  if (typeof offset !== "number" || Number.isNaN(offset)) {
    throw new FiresteelError("INVALID_WINDOW_BOUND", `A frame's bound is a number such as -3, but got ${offset}.`);
  }
  if (offset === 0) return { kind: "currentRow" };
  if (!Number.isFinite(offset)) return { kind: offset < 0 ? "unboundedPreceding" : "unboundedFollowing" };
  return { kind: offset < 0 ? "preceding" : "following", offset: expressionOf(Math.abs(offset)) };
}

/** A window under construction. Start one from `Window`. */
export class WindowSpec<U = unknown> {
  declare readonly [TYPING]: Typing<never, U>[typeof TYPING];

  /** @internal */
  readonly definition: UnresolvedWindow;

  /** @internal */
  constructor(definition: UnresolvedWindow) {
    this.definition = definition;
  }

  /** Starts afresh for each value of these columns. @example Window.partitionBy("zone") */
  partitionBy<const C extends Keys>(...columns: C): WindowSpec<U | UsesOf<ByName<Items<C[number]>>>> {
    return new WindowSpec({ ...this.definition, partitionBy: columns.flat().map(namedExpressionOf) });
  }

  /** Orders the rows of each partition. @example Window.orderBy(F.desc("fare")) */
  orderBy<const C extends Keys>(...columns: C): WindowSpec<U | UsesOf<ByName<Items<C[number]>>>> {
    return new WindowSpec({ ...this.definition, orderBy: columns.flat().map(orderOf) });
  }

  /** A frame counted in rows from the current one. @example Window.orderBy("day").rowsBetween(-6, 0) */
  rowsBetween(start: number, end: number): WindowSpec<U> {
    return new WindowSpec({ ...this.definition, frame: { unit: "rows", start: boundOf(start), end: boundOf(end) } });
  }

  /** A frame measured in values of the order column. @example Window.orderBy("miles").rangeBetween(-1, 1) */
  rangeBetween(start: number, end: number): WindowSpec<U> {
    return new WindowSpec({ ...this.definition, frame: { unit: "range", start: boundOf(start), end: boundOf(end) } });
  }
}

/**
 * The window of all rows, from which others are built, with names for a frame's bounds.
 * @example F.sum("fare").over(Window.partitionBy("zone").orderBy("day").rowsBetween(Window.unboundedPreceding, 0))
 */
export const Window: WindowSpec<never> & {
  readonly unboundedPreceding: number;
  readonly currentRow: number;
  readonly unboundedFollowing: number;
} = Object.assign(new WindowSpec<never>({ partitionBy: [], orderBy: [] }), {
  unboundedPreceding: Number.NEGATIVE_INFINITY,
  currentRow: 0,
  unboundedFollowing: Number.POSITIVE_INFINITY,
});
