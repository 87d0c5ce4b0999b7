/** Dropping, filling and replacing values. As in Spark, NaN counts as missing alongside null. */

import { describeValue } from "../../base/describe-value.js";
import { FiresteelError } from "../../base/errors.js";
import { isPlainObject } from "../../base/plain-objects.js";
import { type DataType, isFloating } from "../../columnar/data-type.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { checkedCount } from "../arguments.js";
import { expressionOf } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { aliased, callOf, columnList } from "../expressions.js";
import type { Checked } from "../frame-types.js";
import { soughtIn, storedIn, suits, warnOfUnsuited } from "./fillers.js";

export type Filler = string | number | bigint | boolean | Date;

export interface Subset<N, R> {
  /** The columns to look at; all by default. */
  readonly subset?: Checked<N, R> | readonly Checked<N, R>[];
}

export type SubsetArgument<N, R> = Checked<N, R> | readonly Checked<N, R>[] | Subset<N, R>;

const castTo = (value: unknown, to: DataType): Unresolved => ({
  kind: "cast",
  child: expressionOf(value),
  to,
  try: false,
});

export function dropna(
  frame: AnyFrame,
  { how = "any", subset, thresh }: { subset?: unknown; how?: string; thresh?: number },
): DataFrame<never> {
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

/** `{ value, subset }` is PySpark's keywords, unless both name columns. */
function isKeywords(frame: AnyFrame, given: unknown): given is { value: unknown; subset: unknown } {
  const keys = isPlainObject(given) ? Object.keys(given).sort() : [];
  const isColumn = (key: string): boolean => frame.columns.some((name) => name.toLowerCase() === key);
  return keys.join() === "subset,value" && !keys.every(isColumn);
}

function columnsFilledBy(frame: AnyFrame, value: unknown, subset: unknown): Attribute[] {
  const isNamed = subset !== undefined;
  const columns = attributesIn(frame, subset);
  const filled = columns.filter(({ dataType }) => suits(value, dataType, isNamed));
  if (isNamed)
    warnOfUnsuited(
      "fillna",
      describeValue(value),
      columns.filter((column) => !filled.includes(column)),
    );
  return filled;
}

export function fillna(frame: AnyFrame, value: unknown, subset: unknown): DataFrame<never> {
  if (subset === undefined && isKeywords(frame, value)) return fillna(frame, value.value, value.subset);
  if (isPlainObject(value) && subset !== undefined) {
    throw new FiresteelError("CANNOT_SET_TOGETHER", "fillna takes values by column or a `subset`, not both.");
  }
  const fillers: [Attribute, unknown][] = isPlainObject(value)
    ? Object.entries(value).map(([name, filler]) => [attributesIn(frame, [name])[0], filler])
    : columnsFilledBy(frame, value, subset).map((column) => [column, value]);
  return changed(
    frame,
    fillers.map(([column, filler]) => [
      column,
      callOf("coalesce", withoutNaN(frame, column), storedIn(column, filler, frame.host.settings)),
    ]),
  );
}

export function replace(frame: AnyFrame, [toReplace, value, subset]: readonly unknown[]): DataFrame<never> {
  // After replacements that have their own new values, a list can only be the subset.
  const isSubset = hasNewValues(toReplace) && Array.isArray(value) && subset === undefined;
  const replacements = replacementsOf(toReplace, isSubset ? undefined : value);
  const names = isSubset ? value : subset;
  const isNamed = names !== undefined;
  const columns = attributesIn(frame, names);
  const [unused, untouched] = [new Set(replacements), new Set(columns)];
  const changes = columns.flatMap((column): [Attribute, Unresolved][] => {
    const branches = replacements.flatMap((replacement) => {
      const { meanings, to } = replacement;
      const sought = meanings.map((from) => soughtIn(column, from, to, isNamed)).find((from) => from !== undefined);
      if (sought === undefined) return [];
      unused.delete(replacement);
      untouched.delete(column);
      return [callOf("=", frame.bound(column), expressionOf(sought)), storedIn(column, to, frame.host.settings)];
    });
    return branches.length > 0 ? [[column, callOf("when", ...branches, frame.bound(column))]] : [];
  });
  if (isNamed && replacements.length > 0) {
    const [{ meanings, to }] = [...unused, ...replacements];
    const subject = `${describeValue(meanings[0])} => ${describeValue(to)}`;
    warnOfUnsuited("replace", subject, unused.size > 0 ? columns : [...untouched]);
  }
  return changed(frame, changes);
}

/** The named columns, or all. */
export function attributesIn(frame: AnyFrame, names: unknown): readonly Attribute[] {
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

const hasNewValues = (toReplace: unknown): boolean => toReplace instanceof Map || isPlainObject(toReplace);

/** An old value, in each of the types that it may have been meant in, and its new one. */
interface Replacement {
  readonly meanings: readonly unknown[];
  readonly to: unknown;
}

function replacementsOf(toReplace: unknown, value: unknown): Replacement[] {
  if (!hasNewValues(toReplace)) {
    if (value !== undefined) return zipped(toReplace, value);
    throw new FiresteelError("ARGUMENT_REQUIRED", "replace needs the new `value`. To replace by NULL, pass null.");
  }
  if (value !== undefined && value !== null) {
    const message =
      "replace takes an object or a Map of replacements, or a `value`, not both. For columns, pass { subset }.";
    throw new FiresteelError("CANNOT_SET_TOGETHER", message);
  }
  if (toReplace instanceof Map) return Array.from(toReplace, ([from, to]) => ({ meanings: [from], to }));
  return Object.entries(toReplace as object).map(([key, to]) => ({ meanings: meaningsOf(key, to), to }));
}

/** JavaScript makes text of an object's keys, so in `{ 10: 18 }` the new value says what the old one was. */
function meaningsOf(key: string, to: unknown): Filler[] {
  const number = /^-?\d{16,}$/.test(key) ? BigInt(key) : Number(key);
  const meanings = [key, number, key === "true"].filter((meaning) => String(meaning) === key);
  const kindOf = (value: unknown): string => (typeof value === "bigint" ? "number" : typeof value);
  const alike = meanings.filter((meaning) => to === null || kindOf(meaning) === kindOf(to));
  return alike.length > 0 ? alike : [key];
}

function zipped(from: unknown, to: unknown): Replacement[] {
  const olds = [from].flat() as Filler[];
  if (!Array.isArray(to) || to.length === olds.length)
    return olds.map((old, i) => ({ meanings: [old], to: Array.isArray(to) ? to[i] : to }));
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
