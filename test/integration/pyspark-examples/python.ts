// As much of Python as the examples lean on: its values, operators, built-ins and a few modules. No Firesteel here.
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";

/** The example needs something of Python's, or of this translation's, that is not there. It is no fault of Firesteel. */
export class Untranslatable extends Error {
  name = "Untranslatable";
}

export function untranslatable(reason) {
  throw new Untranslatable(reason);
}

/** A value whose Python type has no twin in JavaScript: the nearest `value`, its Spark `type`, and its `sql`. */
export class Typed {
  constructor(value, type, sql) {
    Object.assign(this, { value, type, sql });
  }
}

export const plain = (value) => (value instanceof Typed ? value.value : value);

export const float = (value) => (Number.isInteger(value) ? new Typed(value, "double", `${value}D`) : value);

export const tuples = new WeakSet();

export function tuple(items) {
  tuples.add(items);
  return items;
}

/** Python's functions, unlike the examples' own, are called with their keywords as `this`. */
export const builtIn = (fn) => Object.assign(fn, { takesKeywords: true });

function compare(a, b) {
  if (typeof a !== "object" || a === null) return a < b ? -1 : Number(a > b);
  const [left, right] = [Object.values(a), Object.values(b)];
  const orders = left.slice(0, right.length).map((item, i) => compare(item, right[i]));
  return orders.find((order) => order !== 0) ?? left.length - right.length;
}

export function list(items) {
  if (items instanceof Map) return [...items.keys()];
  if (Symbol.iterator in Object(items)) return [...items];
  return (async () => {
    const all = [];
    for await (const item of items) all.push(item);
    return all;
  })();
}

function range(...bounds) {
  const [start, end, step = 1] = bounds.length === 1 ? [0, ...bounds] : bounds;
  return Array.from({ length: Math.max(0, Math.ceil((end - start) / step)) }, (_, i) => start + i * step);
}

export const operators = {
  Add: (a, b) => (Array.isArray(a) ? [...a, ...b] : a + b),
  Sub: (a, b) => a - b,
  Mult: (a, b) => (Array.isArray(a) ? range(b).flatMap(() => a) : typeof a === "string" ? a.repeat(b) : a * b),
  Div: (a, b) => a / b,
  Mod: (a, b) => ((a % b) + b) % b,
  USub: (a) => -a,
  // JavaScript has two ways to say None.
  Eq: (a, b) => isDeepStrictEqual(a ?? null, b ?? null),
  NotEq: (a, b) => !operators.Eq(a, b),
  Lt: (a, b) => a < b,
  LtE: (a, b) => a <= b,
  Gt: (a, b) => a > b,
  GtE: (a, b) => a >= b,
  Is: (a, b) => a === b,
  IsNot: (a, b) => a !== b,
  In: (a, b) => list(b).includes(a),
};

export const builtIns = {
  abs: Math.abs,
  bytearray: (bytes) => bytes,
  bytes: { fromhex: (text) => new Uint8Array(Buffer.from(text, "hex")) },
  dict: (pairs) => new Map(pairs),
  float: (text) => float(Number(text.replace(/^(-?)inf$/i, "$1Infinity"))),
  int: Math.trunc,
  len: (items) => items.length ?? items.size,
  list,
  map: (fn, items) => list(items).map((item) => fn(item)),
  max: (items) => Math.max(...items),
  min: (items) => Math.min(...items),
  range,
  set: (items) => new Set(items),
  sorted: (items) => list(items).sort(compare),
  str: String,
  sum: (items) => list(items).reduce((a, b) => a + b, 0),
  tuple: (items) => tuple(list(items)),
  zip: (first, second) => list(first).map((item, i) => tuple([item, second[i]])),
};

/** The methods of `str`, `list`, `set`, `dict` and `Row`. */
export const methods = {
  append: (items, item) => void items.push(item),
  asDict: (row) => new Map(Object.entries(row)),
  extend: (items, more) => void items.push(...more),
  intersection: (a, b) => new Set(list(a).filter((item) => b.has(item))),
  items: (map) => [...map],
  join: (separator, items) => items.join(separator),
  keys: list,
  lower: (text) => text.toLowerCase(),
  upper: (text) => text.toUpperCase(),
};

// A time without a zone is in the machine's zone, which is taken to be UTC.
function datetime(year, month, day, hour = 0, minute = 0, second = 0, microsecond = 0) {
  if (microsecond % 1000 !== 0) untranslatable("microseconds in a datetime");
  return new Date(Date.UTC(year, month - 1, day, hour, minute, second, microsecond / 1000));
}

function date(year, month, day) {
  const value = datetime(year, month, day);
  return new Typed(value, "date", `DATE '${value.toISOString().slice(0, 10)}'`);
}

export const modules = {
  datetime: { date, datetime },
  decimal: { Decimal: (text) => new Typed(String(text), "decimal(38,18)", `${text}BD`) },
  operator: { add: operators.Add },
  os: { path: { join } },
  random: { random: Math.random },
  sys: { maxsize: 2n ** 63n - 1n },
};
