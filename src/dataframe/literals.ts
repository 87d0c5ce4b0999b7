/** JavaScript values as the literals of a query. Each keeps what was given, to be read again beside a column. */
import { dateWith, markOf } from "../base/date-marks.js";
import { readLiteral } from "../columnar/literal-type.js";
import { isDate, isList } from "../columnar/row-value.js";
import type { Unresolved } from "../query/plan/unresolved.js";

/** A copy, since the caller may change a `Date` or a list before the column meets a frame. */
function snapshot(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  if (isDate(value)) return dateWith(value.getTime(), markOf(value));
  if (isList(value)) return Array.from(value, snapshot);
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [snapshot(key), snapshot(item)]));
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, snapshot(item)]));
}

export function literalOf(given: unknown): Unresolved {
  const { value, dataType } = readLiteral(given);
  return { kind: "literal", value, dataType, given: snapshot(given) };
}
