/** Keys are columns of a batch. This module orders rows by them, as Spark does: NaN is greatest and -0 equals 0. */

import { codeCache, compile } from "../../../base/codegen.js";
import {
  type Comparator,
  comparatorOf,
  compareDoubles,
  containsMap,
  type Direction,
  equalityKey,
} from "../../../columnar/compare.js";
import type { DataType } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type Batch, type BytesVector, isValid, type Layout, layoutOf, type Vector } from "../../../columnar/vector.js";

export interface Key {
  readonly position: number;
  readonly dataType: DataType;
}

export type SortKey = Key & Direction;

/** Orders row `i` of `a` and row `j` of `b`. */
export type RowComparator = (a: Batch, i: number, b: Batch, j: number) => number;

export const ascending = (keys: readonly Key[]): SortKey[] =>
  keys.map(({ position, dataType }) => ({ position, dataType, descending: false, nullsFirst: true }));

export const keyColumns = (batch: Batch, keys: readonly Key[]): Vector[] =>
  keys.map(({ position }) => batch.columns[position]);

function withSortedMaps(value: Value, type: DataType): Value {
  if (!Array.isArray(value)) return value;
  if (type.kind === "array") return value.map((element) => withSortedMaps(element, type.elementType));
  if (type.kind === "struct") return value.map((field, i) => withSortedMaps(field, type.fields[i].dataType));
  if (type.kind !== "map") return value;
  const compare = comparatorOf(type.keyType);
  return value.map(([key, entry]) => [key, withSortedMaps(entry, type.valueType)]).sort(([a], [b]) => compare(a, b));
}

/** Text that is the same for equal values of a nested or wide type, so that they can be hashed as bytes. */
export function canonicalText(type: DataType): (value: Value) => string {
  const hasMap = containsMap(type);
  return (value) => String(equalityKey(hasMap ? withSortedMaps(value, type) : value));
}

function compareBytes(a: BytesVector, i: number, b: BytesVector, j: number): number {
  const left = a.bytes;
  const right = b.bytes;
  const leftEnd = a.offsets[i + 1];
  const rightEnd = b.offsets[j + 1];
  let x = a.offsets[i];
  let y = b.offsets[j];
  for (; x < leftEnd && y < rightEnd; x++, y++) if (left[x] !== right[y]) return left[x] - right[y];
  return leftEnd - x - (rightEnd - y);
}

const ORDER_OF: Record<Layout, (key: number) => string> = {
  int32: () => "x.values[i] - y.values[j]",
  int64: () => "x.words[2 * i + 1] - y.words[2 * j + 1] || (x.words[2 * i] >>> 0) - (y.words[2 * j] >>> 0)",
  float64: () => "compareDoubles(x.values[i], y.values[j])",
  bytes: () => "compareBytes(x, i, y, j)",
  object: (key) => `comparators[${key}](x.values[i], y.values[j])`,
};

const comparatorCode = codeCache<(comparators: (Comparator | undefined)[]) => RowComparator>();

/** Generated for each shape of key, so that every array it reads has one type. `b` may hold its keys elsewhere. */
export function rowComparator(keys: readonly SortKey[], keysOfB: readonly Key[] = keys): RowComparator {
  const steps = keys.map(
    ({ position, dataType, descending, nullsFirst }, key) => `{
      const x = a.columns[${position}], y = b.columns[${keysOfB[key].position}];
      const present = isValid(x.validity, i);
      if (present !== isValid(y.validity, j)) return present === ${nullsFirst === true} ? 1 : -1;
      const order = present ? ${ORDER_OF[layoutOf(dataType)](key)} : 0;
      if (order !== 0) return order < 0 ? ${descending ? "1 : -1" : "-1 : 1"};
    }`,
  );
  const nested = keys.map(({ dataType }) => (layoutOf(dataType) === "object" ? comparatorOf(dataType) : undefined));
  const source = `return (comparators) => (a, i, b, j) => { ${steps.join("\n")} return 0; };`;
  return comparatorCode(source, () => compile(source, { isValid, compareDoubles, compareBytes }))(nested);
}
