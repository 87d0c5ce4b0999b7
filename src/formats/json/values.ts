/** Parsed JSON to engine values of a given type, and engine values to JSON text. */
import { type DataType, isNumeric, isTimestamp, type StructField, typeName } from "../../columnar/data-type.js";
import { microsOf } from "../../columnar/datetime.js";
import { withExponentIfTiny } from "../../columnar/decimal.js";
import { formatValue } from "../../columnar/format-value.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { UTC } from "../../columnar/time-zone.js";
import type { Value } from "../../columnar/value.js";
import { excerpt } from "../text/malformed.js";
import { explainBadValue, type Spelling, valueFormatter, valueParser } from "../text/values.js";
import { type Json, JsonNumber, jsonText } from "./parser.js";

/** Thrown for a value that does not fit its type. Like `JsonFault`, it has no stack trace. */
export class Mismatch {
  constructor(
    /** The column, and the fields below it. */
    readonly path: string,
    readonly reason: string,
  ) {}
}

export type JsonConverter = (json: Json) => Value;

/** Seconds since 1970 up to the year 9999. A larger count is surely of milliseconds. */
const LAST_SECOND = 253_402_300_799;

/** Lays an object's members out as `fields` are: by exact name, else in any letter case. Absent ones are null. */
export function memberPicker(fields: readonly StructField[]): (members: Map<string, Json>) => Json[] {
  const exact = new Map(fields.map(({ name }, position) => [name, position]));
  const folded = new Map(fields.map(({ name }, position) => [name.toLowerCase(), position]));
  return (members) => {
    const picked = new Array<Json>(fields.length).fill(null);
    members.forEach((member, name) => {
      const position = exact.get(name);
      const similar = position === undefined ? folded.get(name.toLowerCase()) : undefined;
      if (position !== undefined) picked[position] = member;
      else if (similar !== undefined && !members.has(fields[similar].name)) picked[similar] = member;
    });
    return picked;
  };
}

function scalarConverter(type: DataType, spelling: Spelling): (json: Json) => Value | undefined {
  const parse = valueParser(type, spelling);
  const isNumber = isNumeric(type);
  return (json) => {
    if (typeof json === "string") return parse(json.trim());
    if (typeof json === "boolean") return type.kind === "boolean" ? json : undefined;
    if (!(json instanceof JsonNumber)) return undefined;
    // These two are nearly all numbers, and need none of the general parser's checks.
    if (type.kind === "double" && !json.text.endsWith("INF")) return Number(json.text);
    if (type.kind === "long" && json.isWhole && json.text.length <= 15) return Number(json.text) + 0;
    if (isNumber) return parse(json.text);
    const isSeconds = isTimestamp(type) && json.isWhole && Math.abs(Number(json.text)) <= LAST_SECOND;
    return isSeconds ? microsOf(Number(json.text)) : undefined;
  };
}

function presentConverter(type: DataType, spelling: Spelling, path: string): (json: Json) => Value | undefined {
  switch (type.kind) {
    case "string":
      return (json) => (typeof json === "string" ? json : jsonText(json));
    case "array": {
      const element = jsonConverter(type.elementType, spelling, path, type.containsNull);
      return (json) => (Array.isArray(json) ? json.map(element) : undefined);
    }
    case "map": {
      const key = jsonConverter(type.keyType, spelling, path);
      const item = jsonConverter(type.valueType, spelling, path, type.valueContainsNull);
      return (json) =>
        json instanceof Map ? Array.from(json, ([name, member]) => [key(name), item(member)]) : undefined;
    }
    case "struct": {
      const pick = memberPicker(type.fields);
      const fields = type.fields.map((f) => jsonConverter(f.dataType, spelling, `${path}.${f.name}`, f.nullable));
      return (json) => (json instanceof Map ? pick(json).map((member, i) => fields[i](member)) : undefined);
    }
    default:
      return scalarConverter(type, spelling);
  }
}

/** `path` names the value in a `Mismatch`. A string column takes any value, as its JSON text. */
export function jsonConverter(type: DataType, spelling: Spelling, path: string, nullable = true): JsonConverter {
  const convert = presentConverter(type, spelling, path);
  return (json) => {
    if (json === null) {
      if (nullable) return null;
      throw new Mismatch(path, "The value is missing, but the schema declares it not null.");
    }
    const value = convert(json);
    if (value !== undefined) return value;
    if (typeof json === "string") throw new Mismatch(path, explainBadValue(json, type, spelling));
    const fact = `${excerpt(jsonText(json))} cannot be read as ${typeName(type)}.`;
    throw new Mismatch(path, `${fact} Declare a type that holds it; string holds anything.`);
  };
}

export type JsonFormatter = (value: Value) => string;

/** Writes the fields of a row or struct as an object. */
export function objectFormatter(
  fields: readonly StructField[],
  spelling: Spelling,
  omitNulls: boolean,
): (values: readonly Value[]) => string {
  const labels = fields.map(({ name }) => `${JSON.stringify(name)}:`);
  const formatters = fields.map(({ dataType }) => jsonFormatter(dataType, spelling, omitNulls));
  return (values) => {
    let members = "";
    for (let i = 0; i < values.length; i++) {
      if (values[i] !== null || !omitNulls)
        members += (members === "" ? "" : ",") + labels[i] + formatters[i](values[i]);
    }
    return `{${members}}`;
  };
}

/** Spark writes a map's key as it holds it: a struct is `[1,a]`, and a date is its count of days. */
function heldText(value: Value, type: DataType): string {
  if (value === null) return "null";
  if (type.kind === "array" || type.kind === "struct") {
    const typeAt = (i: number): DataType => (type.kind === "array" ? type.elementType : type.fields[i].dataType);
    return `[${(value as Value[]).map((part, i) => heldText(part, typeAt(i))).join(",")}]`;
  }
  if (type.kind === "date" || isTimestamp(type) || isAnsiInterval(type)) return String(value);
  const text = formatValue(value, type, UTC);
  return type.kind === "decimal" ? withExponentIfTiny(text) : text;
}

/** A file keeps dates and times readable, so that it can be read back. For bytes, Spark writes a memory address. */
function keyFormatter(type: DataType, spelling: Spelling): (key: Value) => string {
  const isHeld = type.kind === "array" || type.kind === "struct" || (spelling.keysAsHeld && type.kind !== "binary");
  return isHeld ? (key) => heldText(key, type) : valueFormatter(type, spelling);
}

function presentFormatter(type: DataType, spelling: Spelling, omitNulls: boolean): JsonFormatter {
  switch (type.kind) {
    case "array": {
      const element = jsonFormatter(type.elementType, spelling, omitNulls);
      return (value) => `[${(value as Value[]).map(element).join(",")}]`;
    }
    case "map": {
      const key = keyFormatter(type.keyType, spelling);
      const item = jsonFormatter(type.valueType, spelling, omitNulls);
      return (value) => `{${(value as Value[][]).map(([k, v]) => `${JSON.stringify(key(k))}:${item(v)}`).join(",")}}`;
    }
    case "struct":
      return objectFormatter(type.fields, spelling, omitNulls) as JsonFormatter;
    default: {
      const format = valueFormatter(type, spelling);
      const isBare = isNumeric(type) || type.kind === "boolean";
      // JSON has no NaN or infinity, so they go in quotes, as Spark writes them.
      const isQuoted = (value: Value): boolean => !isBare || (typeof value === "number" && !Number.isFinite(value));
      return (value) => (isQuoted(value) ? JSON.stringify(format(value)) : format(value));
    }
  }
}

export function jsonFormatter(type: DataType, spelling: Spelling, omitNulls: boolean): JsonFormatter {
  const format = presentFormatter(type, spelling, omitNulls);
  return (value) => (value === null ? "null" : format(value));
}
