/** Dropping, filling and replacing values. As in Spark, NaN counts as missing alongside null. */

import { describeValue } from "../../base/describe-value.js";
import { FiresteelError } from "../../base/errors.js";
import { type DataType, isFloating } from "../../columnar/data-type.js";
import { isDate } from "../../columnar/row-value.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { checkedCount } from "../arguments.js";
import { expressionOf } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { aliased, callOf, columnList } from "../expressions.js";
import type { Checked } from "../frame-types.js";
import { storedIn, suits } from "./fillers.js";

export type Filler = string | number | bigint | boolean | Date;

export interface Subset<N, R> {
  /** The columns to look at; all by default. */
  readonly subset?: readonly Checked<N, R>[];
}

const castTo = (value: unknown, to: DataType): Unresolved => ({
  kind: "cast",
  child: expressionOf(value),
  to,
  try: false,
});

export function dropna(
  frame: AnyFrame,
  options: string | { subset?: readonly unknown[]; how?: string; thresh?: number },
): DataFrame<never> {
  const { how = "any", subset, thresh } = typeof options === "string" ? { how: options } : options;
  if (how !== "any" && how !== "all") {
    throw new FiresteelError("VALUE_NOT_ANY_OR_ALL", `dropna's \`how\` is "any" or "all", but got "${how}".`);
  }
  const present = attributesIn(frame, subset).map((column) => callOf("isnotnull", withoutNaN(frame, column)));
  const needed = thresh === undefined ? (how === "any" ? present.length : 1) : checkedCount(thresh, 0, "thresh");
  const counted = (): Unresolved[] => present.map((child) => ({ kind: "cast", child, to: "int", try: false }));
  const condition =
    needed === present.length
      ? folded("and", present, true)
      : callOf(">=", folded("+", counted(), 0), expressionOf(needed));
  return frame.derive({ kind: "filter", child: frame.source, condition });
}

export function fillna(
  frame: AnyFrame,
  value: unknown,
  options: { subset?: readonly unknown[] } | readonly unknown[],
): DataFrame<never> {
  if (value === null || value === undefined) {
    throw new FiresteelError("NOT_BOOL_OR_DICT_OR_FLOAT_OR_INT_OR_STR", `fillna cannot fill with ${value}.`);
  }
  const fillers: [Attribute, unknown][] =
    typeof value === "object" && !isDate(value)
      ? Object.entries(value).map(([name, filler]) => [attributesIn(frame, [name])[0], filler])
      : attributesIn(frame, subsetOf(options))
          .filter((column) => suits(value, column, subsetOf(options) !== undefined))
          .map((column) => [column, value]);
  return changed(
    frame,
    fillers.map(([column, filler]) => [
      column,
      callOf("coalesce", withoutNaN(frame, column), storedIn(column, filler)),
    ]),
  );
}

export function replace(frame: AnyFrame, args: readonly unknown[]): DataFrame<never> {
  const [pairs, options] = args[0] instanceof Map ? [[...args[0]], args[1]] : [zipped(args[0], args[1]), args[2]];
  const changes = attributesIn(frame, subsetOf(options as object)).flatMap((column): [Attribute, Unresolved][] => {
    const branches = pairs
      .filter(([from]) => suits(from, column, subsetOf(options as object) !== undefined))
      .flatMap(([from, to]) => [callOf("=", frame.bound(column), expressionOf(from)), storedIn(column, to)]);
    return branches.length > 0 ? [[column, callOf("when", ...branches, frame.bound(column))]] : [];
  });
  return changed(frame, changes);
}

/** The named columns, or all. */
export function attributesIn(frame: AnyFrame, names: readonly unknown[] | undefined): readonly Attribute[] {
  if (names === undefined) return frame.attributes;
  const { attributes } = frame.derive({ kind: "select", child: frame.source, columns: columnList([names]) });
  return attributes.map((found) => {
    const column = frame.attributes.find(({ id }) => id === found.id);
    if (column) return column;
    throw new FiresteelError("UNSUPPORTED_FEATURE", `\`${found.name}\` must be a top-level column, named once.`);
  });
}

export function withoutNaN(frame: AnyFrame, column: Attribute): Unresolved {
  const value = frame.bound(column);
  return isFloating(column.dataType) ? callOf("nanvl", value, castTo(null, column.dataType)) : value;
}

/** The frame with some columns computed anew under their old names. */
function changed(frame: AnyFrame, changes: readonly (readonly [Attribute, Unresolved])[]): DataFrame<never> {
  const values = new Map(changes);
  const columns = frame.attributes.map((column) => {
    const value = values.get(column);
    return value ? aliased(value, column.name) : frame.bound(column);
  });
  return frame.derive({ kind: "select", child: frame.source, columns });
}

function subsetOf(options: { subset?: readonly unknown[] } | readonly unknown[] = {}): readonly unknown[] | undefined {
  return "length" in options ? options : options.subset;
}

function zipped(from: unknown, to: unknown): [Filler, unknown][] {
  const olds = [from].flat() as Filler[];
  if (!Array.isArray(to) || to.length === olds.length)
    return olds.map((old, i) => [old, Array.isArray(to) ? to[i] : to]);
  const message = `replace needs one new value, or one for each of ${describeValue(olds)}.`;
  throw new FiresteelError("LENGTH_SHOULD_BE_THE_SAME", message);
}

/** Joins the terms with an operator, as a balanced tree so that a wide frame does not nest deeply. */
function folded(operator: string, terms: readonly Unresolved[], empty: boolean | number): Unresolved {
  if (terms.length <= 1) return terms[0] ?? expressionOf(empty);
  const middle = terms.length >> 1;
  return callOf(
    operator,
    folded(operator, terms.slice(0, middle), empty),
    folded(operator, terms.slice(middle), empty),
  );
}
