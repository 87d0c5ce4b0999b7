/**
 * Finds the data type of JavaScript values, for rows and literals that come without a schema. A plain `Date` does not
 * say which of three types it is, so while values are being looked at its type is open, and yields to that of a
 * `Date` which came from a row. `settled` then makes timestamps of those that met none.
 */
import { isUtcMidnight, kindOfMark, markOf } from "../base/date-marks.js";
import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import {
  type AtomicType,
  arrayType,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimalType,
  LONG,
  mapType,
  NULL,
  STRING,
  type StructType,
  structField,
  structType,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  typeName,
} from "./data-type.js";
import { isDate, isList } from "./row-value.js";

const BIGINT: DataType = { kind: "long", rows: "bigint" };
const MAX_DEPTH = 100;

interface OpenTime extends AtomicType {
  readonly open: "midnight" | "anyTime";
}

const MIDNIGHT: OpenTime = { kind: "timestamp", open: "midnight" };
const ANY_TIME: OpenTime = { kind: "timestamp", open: "anyTime" };
/** By the kind of a date's mark. */
const MARKED_TYPES = [undefined, TIMESTAMP, TIMESTAMP_NTZ, DATE];
/** Dates of two of these sorts have the type of the later. */
const TIME_ORDER = ["midnight", "date", "anyTime", "timestampNtz", "timestamp"];

const timeRank = (type: DataType): number => TIME_ORDER.indexOf((type as OpenTime).open ?? type.kind);

/** Whether the dates of an open type can be read as values of `wanted`, as rows show those. */
export const yieldsTo = (type: DataType, wanted: DataType): boolean =>
  "open" in type && timeRank(type) < timeRank(wanted);

function typeOfAll(values: Iterable<unknown>, place: string, depth: number): DataType {
  let type = NULL;
  for (const value of values) type = mergeInferred(type, openType(value, place, depth + 1), place);
  return type;
}

/** One of decimal.js, big.js or bignumber.js, which all keep a sign and an exponent. Its type is that of Python's decimals. */
const isDecimalInstance = (value: object): boolean =>
  typeof (value as { toFixed?: unknown }).toFixed === "function" && "s" in value && "e" in value;

/** Whole numbers are longs, as in PySpark; a `Map` is a map and any other object but a `Date` a struct. */
export function openType(value: unknown, place: string, depth = 0): DataType {
  if (value === null || value === undefined) return NULL;
  if (typeof value === "number") return Number.isSafeInteger(value) && !Object.is(value, -0) ? LONG : DOUBLE;
  if (typeof value === "string") return STRING;
  if (typeof value === "boolean") return BOOLEAN;
  if (typeof value === "bigint") return BIGINT;
  if (typeof value !== "object" || value instanceof Promise || value instanceof RegExp || depth > MAX_DEPTH) {
    const reason = depth > MAX_DEPTH ? `a value nested over ${MAX_DEPTH} levels deep` : describeValue(value);
    throw new FiresteelError("CANNOT_INFER_TYPE", `No column type holds ${reason}, found in ${place.slice(0, 200)}.`);
  }
  if (isDate(value)) return MARKED_TYPES[kindOfMark(markOf(value))] ?? (isUtcMidnight(value) ? MIDNIGHT : ANY_TIME);
  if (value instanceof Uint8Array) return BINARY;
  if (isDecimalInstance(value)) return decimalType(38, 18);
  if (isList(value)) return arrayType(typeOfAll(value, place, depth));
  if (value instanceof Map)
    return mapType(typeOfAll(value.keys(), place, depth), typeOfAll(value.values(), place, depth));
  const fields = Object.entries(value);
  return structType(fields.map(([name, item]) => structField(name, openType(item, `${place}.${name}`, depth + 1))));
}

/** The type with nothing left open. */
export function settled(type: DataType): DataType {
  if (type.kind === "array") return arrayType(settled(type.elementType));
  if (type.kind === "map") return mapType(settled(type.keyType), settled(type.valueType));
  if (type.kind === "struct") return structType(type.fields.map((f) => structField(f.name, settled(f.dataType))));
  return "open" in type ? TIMESTAMP : type;
}

export const inferType = (value: unknown, place: string): DataType => settled(openType(value, place));

function mergeStructs(a: StructType, b: StructType, place: string): StructType {
  const types = new Map(a.fields.map((field) => [field.name, field.dataType]));
  for (const { name, dataType } of b.fields) {
    types.set(name, mergeInferred(types.get(name) ?? NULL, dataType, `${place}.${name}`));
  }
  return structType([...types].map(([name, dataType]) => structField(name, dataType)));
}

/** The type that holds the values of two open types. */
export function mergeInferred(a: DataType, b: DataType, place: string): DataType {
  if (a === b || b.kind === "null") return a;
  if (a.kind === "null") return b;
  if (a.kind === "struct" && b.kind === "struct") return mergeStructs(a, b, place);
  if (a.kind === "array" && b.kind === "array") return arrayType(mergeInferred(a.elementType, b.elementType, place));
  if (a.kind === "map" && b.kind === "map") {
    return mapType(mergeInferred(a.keyType, b.keyType, place), mergeInferred(a.valueType, b.valueType, place));
  }
  if (a.kind === "long" && b.kind === "long") return a.rows === b.rows ? a : LONG;
  if (timeRank(a) >= 0 && timeRank(b) >= 0) return timeRank(a) > timeRank(b) ? a : b;
  if (a.kind === b.kind) return a;
  const isNumber = (type: DataType): boolean => type.kind === "double" || (type.kind === "long" && !type.rows);
  if (isNumber(a) && isNumber(b)) return DOUBLE;
  throw new FiresteelError(
    "CANNOT_MERGE_TYPE",
    `${place} holds both ${typeName(a)} and ${typeName(b)} values. Convert them to one type, or give a schema.`,
  );
}

/** The open schema that holds both `schema` and this row: an object, or an array whose columns are `_1`, `_2`, … */
export function widenToRow(schema: StructType, row: unknown): StructType {
  const record = Array.isArray(row) ? Object.fromEntries(row.map((value, i) => [`_${i + 1}`, value])) : row;
  const type = openType(record, "row");
  if (type.kind === "struct") return mergeStructs(schema, type, "row");
  throw new FiresteelError(
    "CANNOT_INFER_SCHEMA_FOR_TYPE",
    `A row must be an object or an array, but got ${describeValue(row)}. Wrap it, as in (value) => ({ value }).`,
  );
}

/**
 * The type of a column whose numbers all happened to be whole, though `1.0` may have been meant as a double. It is
 * a long like any other, and is told apart by identity where a fraction would otherwise be cut off.
 */
export const GUESSED_LONG: DataType = { kind: "long" };

/** The schema of a frame, once `widenToRow` has seen all its rows. */
export function settledSchema({ fields }: StructType): StructType {
  if (fields.length === 0) {
    throw new FiresteelError("CANNOT_INFER_EMPTY_SCHEMA", "There are no rows to infer a schema from. Give a schema.");
  }
  const typeOf = (type: DataType): DataType => (type.kind === "long" && !type.rows ? GUESSED_LONG : settled(type));
  return structType(fields.map(({ name, dataType }) => structField(name, typeOf(dataType))));
}
