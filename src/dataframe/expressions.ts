/** Small builders of unresolved expressions, from which the verbs make their plan nodes. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { Unresolved } from "../query/plan/unresolved.js";
import { Column, namedExpressionOf } from "./column.js";
import type { AnyFrame } from "./data-frame.js";

export const aliased = (child: Unresolved, name: string): Unresolved => ({ kind: "alias", child, names: [name] });

export const callOf = (name: string, ...args: Unresolved[]): Unresolved => ({ kind: "call", name, args });

/** The frame's column at a position, counted from 1. */
export function columnAt(frame: AnyFrame, position: number): Unresolved {
  const attribute = frame.attributes[position - 1];
  if (attribute) return frame.bound(attribute);
  const message = `There is no column at position ${position}: the frame's are 1 to ${frame.attributes.length}.`;
  throw new FiresteelError(
    position < 1 ? "INDEX_NOT_POSITIVE" : "INDEX_OUT_OF_RANGE",
    `${message} For a constant, use F.lit.`,
  );
}

/** Keys of grouping: columns, names and positions, given one by one or as a list. */
export const keyList = (frame: AnyFrame, keys: readonly unknown[]): Unresolved[] =>
  keys.flat().map((key) => (typeof key === "number" ? columnAt(frame, key) : namedExpressionOf(key)));

/** Columns and names, given one by one or as a list. */
export function columnList(columns: readonly unknown[]): Unresolved[] {
  return columns.flat().map((column) => {
    if (typeof column === "string" || column instanceof Column) return namedExpressionOf(column);
    const message = `Expected a Column or a column's name, but got ${describeValue(column)}. For a constant, use F.lit.`;
    throw new FiresteelError("NOT_COLUMN_OR_STR", message);
  });
}
