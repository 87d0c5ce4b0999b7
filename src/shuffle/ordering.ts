/** The natural order of keys, and the in-memory sort that every buffer uses. */
import { types } from "node:util";
import { extraMicros } from "../base/date-marks.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { isPlainObject } from "../base/plain-objects.js";
import { isInstance } from "./instances.js";
import { identityOrder, picked, radixSort } from "./int-arrays.js";
import { invalidKey } from "./keys.js";

/** Keys of different kinds sort in this order. */
const KINDS = [
  "undefined",
  "null",
  "boolean",
  "number",
  "string",
  "date",
  "bytes",
  "array",
  "object",
  "instance",
] as const;

function kindOf(key: unknown): (typeof KINDS)[number] {
  const type = typeof key;
  if (type === "number" || type === "string" || type === "boolean" || type === "undefined") return type;
  if (key instanceof Date) return "date";
  if (Array.isArray(key)) return "array";
  if (key === null) return "null";
  if (type === "bigint") return "number";
  if (types.isDate(key)) return "date";
  if (types.isUint8Array(key)) return "bytes";
  if (isPlainObject(key)) return "object";
  if (isInstance(key)) return "instance";
  throw invalidKey(key);
}

function compareNumbers(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

const compareDates = (a: Date, b: Date): number =>
  compareNumbers(a.getTime(), b.getTime()) || extraMicros(a) - extraMicros(b);

function compareArrays(a: readonly unknown[], b: readonly unknown[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** What decimal.js, bignumber.js and big.js call their comparison, and what Java does. */
const COMPARISONS = ["compareTo", "comparedTo", "cmp"];

function compareInstances(a: object, b: object): number {
  for (const name of COMPARISONS) {
    const compare: unknown = Reflect.get(a, name);
    if (typeof compare !== "function") continue;
    const order = compare.call(a, b) ?? Number.NaN;
    // A decimal NaN has no order, even against itself. It goes last, as a number's does.
    return Number.isNaN(order) ? Number(compare.call(b, b) === 0) - Number(compare.call(a, a) === 0) : order;
  }
  return compareNumbers(numberOf(a), numberOf(b));
}

function numberOf(instance: object): number {
  const value: unknown = instance.valueOf();
  if (typeof value === "number" || typeof value === "bigint") return value as number;
  throw new FiresteelError(
    "INVALID_KEY",
    `A key is or contains ${describeKind(instance)}, which has no order. Sort by one of its fields, or give its ` +
      "class a compareTo(other) method, or a valueOf() that gives a number.",
  );
}

/** An instance that has an order stands for a number, a text or a time, and would belong among those, not after them. */
function compareKinds(a: unknown, b: unknown): number {
  const [first, second] = [kindOf(a), kindOf(b)];
  const other = first === "instance" ? second : second === "instance" ? first : undefined;
  if (other !== "number" && other !== "string" && other !== "date") return KINDS.indexOf(first) - KINDS.indexOf(second);
  throw new FiresteelError(
    "INVALID_KEY",
    `Keys mix ${describeKind(first === "instance" ? a : b)} with a ${other}, and those have no common order. ` +
      "Convert them to one kind first.",
  );
}

const sortedEntries = (object: unknown): unknown[] =>
  Object.entries(object as object).sort(([a], [b]) => (a < b ? -1 : 1));

/**
 * The order of `sortByKey`: missing values first, NaN after every number, strings by UTF-16 code unit, arrays
 * element by element, and objects by their properties in order of name.
 */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : a === b ? 0 : 1;
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return compareKinds(a, b);
  if (kind === "array") return compareArrays(a as unknown[], b as unknown[]);
  if (kind === "date") return compareDates(a as Date, b as Date);
  if (kind === "bytes") return Buffer.compare(a as Uint8Array, b as Uint8Array);
  if (kind === "object") return compareArrays(sortedEntries(a), sortedEntries(b));
  if (kind === "instance") return compareInstances(a as object, b as object);
  return compareNumbers(a as number, b as number);
}

/** Below this, setting up a radix sort costs more than comparing. */
const FEWEST_FOR_RADIX = 200;

/**
 * The rows 0 to `count` in stable order by `compare`. A radix sort on a prefix of each row does most of the work:
 * `prefix` has 32 bits of it in each array, most significant first, and must never contradict `compare`.
 */
export function sortedRows(
  count: number,
  prefix: readonly Int32Array[],
  compare: (a: number, b: number) => number,
): Int32Array {
  let order = identityOrder(count);
  const used = count < FEWEST_FOR_RADIX ? [] : prefix;
  for (const digits of used.toReversed()) order = radixSort(order, digits);
  const differsFromLast = new Uint8Array(count);
  for (const digits of used) markChanges(picked(digits, order), differsFromLast);
  return sortTies(order, differsFromLast, compare);
}

function markChanges(sorted: Int32Array, differsFromLast: Uint8Array): void {
  for (let i = 1; i < sorted.length; i++) differsFromLast[i] |= Number(sorted[i] !== sorted[i - 1]);
}

function sortTies(
  order: Int32Array,
  differsFromLast: Uint8Array,
  compare: (a: number, b: number) => number,
): Int32Array {
  const count = order.length;
  for (let start = 0, end = 1; start < count; start = end++) {
    let isSorted = true;
    for (; end < count && !differsFromLast[end]; end++) isSorted &&= compare(order[end - 1], order[end]) <= 0;
    if (!isSorted) order.set(Array.from(order.subarray(start, end)).sort(compare), start);
  }
  return order;
}

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** 64 bits of each key, as a high and a low word, that order as the keys do. Nothing if they are of mixed kinds. */
export function keyPrefixes(keys: readonly unknown[]): Int32Array[] {
  const [high, low] = [new Int32Array(keys.length), new Int32Array(keys.length)];
  const kind = kindOf(keys[0]);
  if (kind === "array") {
    return keys.every(Array.isArray) ? keyPrefixes(keys.map((key) => (key as unknown[])[0])) : [];
  }
  if (kind !== "number" && kind !== "date" && kind !== "string") return [];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (kindOf(key) !== kind) return [];
    if (typeof key === "string") writeTextPrefix(key, high, low, i);
    else {
      // Adding 0 turns -0 into 0. A double's bits order as it does, once the sign bit, or every bit, is flipped.
      const number = Number(key) + 0;
      double[0] = number;
      const flip = doubleWords[1] >> 31;
      high[i] = Number.isNaN(number) ? -1 : doubleWords[1] ^ (flip | 0x80000000);
      low[i] = Number.isNaN(number) ? -1 : doubleWords[0] ^ flip;
    }
  }
  return [high, low];
}

/** A byte for each of the first eight characters. From one that does not fit, all bytes are the largest. */
function writeTextPrefix(text: string, high: Int32Array, low: Int32Array, row: number): void {
  let byte = 0;
  for (let i = 0; i < 8; i++) {
    if (byte < 0xff) byte = i < text.length ? Math.min(text.charCodeAt(i), 0xff) : 0;
    (i < 4 ? high : low)[row] |= byte << (24 - 8 * (i & 3));
  }
}
