/** Small builders of unresolved expressions, from which the verbs make their plan nodes. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { Unresolved } from "../query/plan/unresolved.js";
import { Column, namedExpressionOf } from "./column.js";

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
