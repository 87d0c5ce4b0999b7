/** Spark's order and equality of values: NaN equals itself and is greatest, and strings go by their UTF-8 bytes. */
import { Buffer } from "node:buffer";
import { arrayType, type DataType, structField, structType } from "./data-type.js";
import { bufferOf } from "./format-value.js";
import type { Long, Value } from "./value.js";

export type Comparator = (a: Value, b: Value) => number;

export function compareDoubles(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return a === b ? 0 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** UTF-16 puts surrogates before U+E000, where UTF-8 puts what they encode after U+FFFF. */
const utf8Rank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit);

export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return utf8Rank(a.charCodeAt(i)) - utf8Rank(b.charCodeAt(i));
  }
  return a.length - b.length;
}

const compareExact = (a: Long, b: Long): number => (a < b ? -1 : a > b ? 1 : 0);

function compareSequences(comparatorAt: (index: number) => Comparator): (a: Value[], b: Value[]) => number {
  return (a, b) => {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const order = comparatorAt(i)(a[i], b[i]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  };
}

function presentComparatorOf(type: DataType): (a: never, b: never) => number {
  switch (type.kind) {
    case "float":
    case "double":
      return compareDoubles;
    case "string":
      return compareStrings;
    case "binary":
      return Buffer.compare;
    case "calendarInterval":
      return compareSequences(() => compareExact as Comparator);
    case "array": {
      const element = comparatorOf(type.elementType);
      return compareSequences(() => element);
    }
    case "struct": {
      const fields = type.fields.map(({ dataType }) => comparatorOf(dataType));
      return compareSequences((index) => fields[index]);
    }
    case "map": {
      const entry = structType([structField("key", type.keyType), structField("value", type.valueType)]);
      const [byEntry, byEntries] = [comparatorOf(entry), comparatorOf(arrayType(entry))];
      return (a: Value[], b: Value[]) => byEntries(a.toSorted(byEntry), b.toSorted(byEntry));
    }
    default:
      return compareExact;
  }
}

/** Ascending order, with nulls first at every depth. */
export function comparatorOf(type: DataType): Comparator {
  const compare = presentComparatorOf(type) as Comparator;
  return (a, b) => (a === null || b === null ? Number(b === null) - Number(a === null) : compare(a, b));
}

/** Whether SQL may sort or compare a type. Maps and calendar intervals have no order. */
export function isOrderable(type: DataType): boolean {
  if (type.kind === "array") return isOrderable(type.elementType);
  if (type.kind === "struct") return type.fields.every(({ dataType }) => isOrderable(dataType));
  return type.kind !== "map" && type.kind !== "calendarInterval";
}

function keyText(value: Value): string {
  if (value instanceof Uint8Array) return `x${bufferOf(value).toString("hex")}`;
  if (Array.isArray(value)) return `[${value.map(keyText).join()}]`;
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** A key for a `Map` or `Set` under which equal values of one type meet. */
export function equalityKey(value: Value): unknown {
  return typeof value === "object" && value !== null ? keyText(value) : value;
}

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export function directed(compare: Comparator, { descending, nullsFirst }: Direction): Comparator {
  return (a, b) => {
    if (a === null || b === null) return (nullsFirst ? 1 : -1) * (Number(b === null) - Number(a === null));
    return descending ? compare(b, a) : compare(a, b);
  };
}

/** The first position from `start` that passes a test which, once true, stays true; `end` if there is none. */
export function firstWhere(start: number, end: number, test: (position: number) => boolean): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function containsMap(type: DataType): boolean {
  if (type.kind === "array") return containsMap(type.elementType);
  return type.kind === "struct" ? type.fields.some((field) => containsMap(field.dataType)) : type.kind === "map";
}
