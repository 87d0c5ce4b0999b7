/** Finds the data type of JavaScript values, for rows and literals that come without a schema. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import {
  arrayType,
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  LONG,
  mapType,
  NULL,
  STRING,
  type StructType,
  structField,
  structType,
  TIMESTAMP,
  typeName,
} from "./data-type.js";
import { isDate, isList } from "./row-value.js";

const BIGINT: DataType = { kind: "long", rows: "bigint" };
const MAX_DEPTH = 100;

function typeOfAll(values: Iterable<unknown>, place: string, depth: number): DataType {
  let type = NULL;
  for (const value of values) type = mergeInferred(type, inferType(value, place, depth + 1), place);
  return type;
}

/** Whole numbers are longs, as in PySpark; a `Date` is a timestamp, a `Map` a map and any other object a struct. */
export function inferType(value: unknown, place: string, depth = 0): DataType {
  if (value === null || value === undefined) return NULL;
  if (typeof value === "number") return Number.isSafeInteger(value) && !Object.is(value, -0) ? LONG : DOUBLE;
  if (typeof value === "string") return STRING;
  if (typeof value === "boolean") return BOOLEAN;
  if (typeof value === "bigint") return BIGINT;
  if (typeof value !== "object" || value instanceof Promise || value instanceof RegExp || depth > MAX_DEPTH) {
    const reason = depth > MAX_DEPTH ? `a value nested over ${MAX_DEPTH} levels deep` : describeValue(value);
    throw new FiresteelError("CANNOT_INFER_TYPE", `No column type holds ${reason}, found in ${place.slice(0, 200)}.`);
  }
  if (isDate(value)) return TIMESTAMP;
  if (value instanceof Uint8Array) return BINARY;
  if (isList(value)) return arrayType(typeOfAll(value, place, depth));
  if (value instanceof Map)
    return mapType(typeOfAll(value.keys(), place, depth), typeOfAll(value.values(), place, depth));
  const fields = Object.entries(value);
  return structType(fields.map(([name, item]) => structField(name, inferType(item, `${place}.${name}`, depth + 1))));
}

function mergeStructs(a: StructType, b: StructType, place: string): StructType {
  const types = new Map(a.fields.map((field) => [field.name, field.dataType]));
  for (const { name, dataType } of b.fields) {
    types.set(name, mergeInferred(types.get(name) ?? NULL, dataType, `${place}.${name}`));
  }
  return structType([...types].map(([name, dataType]) => structField(name, dataType)));
}

/** The type that holds the values of two inferred types. */
export function mergeInferred(a: DataType, b: DataType, place: string): DataType {
  if (a === b || b.kind === "null") return a;
  if (a.kind === "null") return b;
  if (a.kind === "struct" && b.kind === "struct") return mergeStructs(a, b, place);
  if (a.kind === "array" && b.kind === "array") return arrayType(mergeInferred(a.elementType, b.elementType, place));
  if (a.kind === "map" && b.kind === "map") {
    return mapType(mergeInferred(a.keyType, b.keyType, place), mergeInferred(a.valueType, b.valueType, place));
  }
  if (a.kind === "long" && b.kind === "long") return a.rows === b.rows ? a : LONG;
  if (a.kind === b.kind) return a;
  const isNumber = (type: DataType): boolean => type.kind === "double" || (type.kind === "long" && !type.rows);
  if (isNumber(a) && isNumber(b)) return DOUBLE;
  throw new FiresteelError(
    "CANNOT_MERGE_TYPE",
    `${place} holds both ${typeName(a)} and ${typeName(b)} values. Convert them to one type, or give a schema.`,
  );
}

/** The schema that holds both `schema` and this row: an object, or an array whose columns are `_1`, `_2`, … */
export function widenToRow(schema: StructType, row: unknown): StructType {
  const record = Array.isArray(row) ? Object.fromEntries(row.map((value, i) => [`_${i + 1}`, value])) : row;
  const type = inferType(record, "row");
  if (type.kind === "struct") return mergeStructs(schema, type, "row");
  throw new FiresteelError(
    "CANNOT_INFER_SCHEMA_FOR_TYPE",
    `A row must be an object or an array, but got ${describeValue(row)}. Wrap it, as in (value) => ({ value }).`,
  );
}
