/** When two values count as the same in a test. */
import { inspect, isDeepStrictEqual } from "node:util";
import { extraMicros } from "../base/date-marks.js";
import { isPlainObject } from "../base/plain-objects.js";
import { isDate } from "../columnar/row-value.js";
import { isInstance } from "../shuffle/instances.js";
import {
  allFields,
  claimEquality,
  className,
  equalityOf,
  hiddenFields,
  isOpaque,
  isRecord,
  rankOf,
} from "./instances.js";

/** Numbers match if `|actual - expected| <= atol + rtol * |expected|`. Two whole numbers must be equal. */
export interface Tolerance {
  /** 1e-5 by default. */
  readonly rtol?: number;
  /** 1e-8 by default. */
  readonly atol?: number;
}

const isNumber = (value: unknown): value is number | bigint => typeof value === "number" || typeof value === "bigint";

function closeNumbers(actual: number | bigint, expected: number | bigint, tolerance: Tolerance): boolean {
  if (actual <= expected && actual >= expected) return true;
  if (typeof actual === "bigint" || typeof expected === "bigint") return false;
  if (!Number.isFinite(actual) || !Number.isFinite(expected)) return Object.is(actual, expected);
  // Otherwise the ids 1000001 and 1000002 would be within the default tolerance.
  const isDefault = tolerance.rtol === undefined && tolerance.atol === undefined;
  if (isDefault && Number.isSafeInteger(actual) && Number.isSafeInteger(expected)) return false;
  return Math.abs(actual - expected) <= (tolerance.atol ?? 1e-8) + (tolerance.rtol ?? 1e-5) * Math.abs(expected);
}

const sortKey = (value: unknown): string =>
  typeof value === "object" ? looseFingerprint(value) + fingerprint(value) : fingerprint(value);

const sortedBy = <T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] =>
  [...items]
    .map((item) => ({ item, key: sortKey(keyOf(item)) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ item }) => item);

/** What a container holds, in an order that does not depend on how it was filled. */
function partsOf(value: unknown): [kind: string, parts: unknown[]] | undefined {
  if (Array.isArray(value)) return ["array", value];
  if (value instanceof Map) return ["map", sortedBy(value, ([key]) => key)];
  if (value instanceof Set) return ["set", sortedBy(value, (item) => item)];
  return isRecord(value) ? ["object", sortedBy(allFields(value), ([key]) => key)] : undefined;
}

/** `around` are the pairs that are being compared further out, which a cycle leads back to. */
export function sameValue(
  actual: unknown,
  expected: unknown,
  tolerance: Tolerance,
  around: readonly (readonly [unknown, unknown])[] = [],
): boolean {
  if (isNumber(actual) && isNumber(expected)) return closeNumbers(actual, expected, tolerance);
  if (actual === expected) return true;
  if (typeof actual !== "object" || typeof expected !== "object") return false;
  if (isDate(actual) && isDate(expected)) return fingerprint(actual) === fingerprint(expected);
  if (actual instanceof Uint8Array && expected instanceof Uint8Array) return Buffer.compare(actual, expected) === 0;
  if (around.some(([a, e]) => a === actual && e === expected)) return true;
  const within = [...around, [actual, expected] as const];
  const same = (a: unknown, e: unknown): boolean => sameValue(a, e, tolerance, within);
  if (isInstance(actual) && isInstance(expected)) {
    if (className(actual) !== className(expected)) return false;
    if (claimEquality(actual, expected)) return true;
    if (isOpaque(actual) || (!isRecord(actual) && !same(hiddenFields(actual), hiddenFields(expected)))) return false;
  }
  const [a, b] = [partsOf(actual), partsOf(expected)];
  if (!a || !b) return isDeepStrictEqual(actual, expected);
  return a[0] === b[0] && a[1].length === b[1].length && a[1].every((part, i) => same(part, b[1][i]));
}

function textOf(value: unknown, numbers: number[] | undefined, isLoose: boolean, around: readonly unknown[]): string {
  if (isNumber(value)) return numbers?.push(Number(value)) ? "#" : String(value);
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (isDate(value)) return `@${value.getTime()}.${extraMicros(value)}`;
  if (around.includes(value)) return "cycle";
  const within = [...around, value];
  if (isLoose && equalityOf(value)) return className(value) + textOf(rankOf(value), numbers, isLoose, within);
  const container = partsOf(value);
  return container
    ? `${container[0]}(${container[1].map((part) => textOf(part, numbers, isLoose, within))})`
    : "object";
}

/** Text that values with the same parts share. With `numbers`, those are collected instead of written out. */
export const fingerprint = (value: unknown, numbers?: number[]): string => textOf(value, numbers, false, []);

/** The same, but it leaves out the fields of instances that have an `equals` of their own. */
export const looseFingerprint = (value: unknown, numbers?: number[]): string => textOf(value, numbers, true, []);

export const DEEPEST_SHOWN = 6;

/** Prints as this text, with no quotes. */
export const verbatim = (text: string): object => ({ [inspect.custom]: () => text });

/** Prints as an instance with these fields. */
const named = (instance: object, fields: unknown): object => verbatim(`${className(instance)} ${shown(fields)}`);

/** A copy for printing, in which dates show their microseconds, and instances what they hide. */
function printable(value: unknown, depth: number): unknown {
  if (isDate(value) && extraMicros(value) > 0) {
    return verbatim(value.toISOString().replace("Z", `${String(extraMicros(value)).padStart(3, "0")}Z`));
  }
  if (depth > DEEPEST_SHOWN) return value;
  const inner = (part: unknown): unknown => printable(part, depth + 1);
  if (isOpaque(value)) return verbatim(`${inspect(value)} (equal only to itself)`);
  if (isInstance(value) && isRecord(value) && !(inspect.custom in value)) {
    return named(value, inner(Object.fromEntries(allFields(value))));
  }
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof Set) return new Set(Array.from(value, inner));
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [inner(key), inner(item)]));
  if (!isPlainObject(value) || inspect.custom in value) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, inner(item)]));
}

export const display = (value: unknown): string => shown(printable(value, 0));

const shown = (value: unknown): string =>
  inspect(value, { depth: DEEPEST_SHOWN, breakLength: Number.POSITIVE_INFINITY, compact: true });
