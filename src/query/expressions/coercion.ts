/** Spark's rules for the type in which values of several types meet: in a union, a CASE or a comparison. */

import type { Settings } from "../../base/settings.js";
import {
  arrayType,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimalType,
  isFloating,
  isIntegral,
  isNumeric,
  LONG,
  MAX_DECIMAL_PRECISION,
  mapType,
  STRING,
  type StructField,
  type StructType,
  structField,
} from "../../columnar/data-type.js";
import { intervalType, isAnsiInterval, unitsOf } from "../../columnar/interval.js";
import { castMayGiveNull } from "./cast.js";
import { decimalFor, isAtomic, isDatetime } from "./type-classes.js";

const NUMERIC_ORDER = ["byte", "short", "integer", "long", "float", "double"];
const DATETIME_ORDER = ["date", "timestampNtz", "timestamp"];
/** Past 38 digits, those after the point go first. */
function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const whole = Math.max(a.precision - a.scale, b.precision - b.scale);
  const scale = Math.min(Math.max(a.scale, b.scale), MAX_DECIMAL_PRECISION - whole);
  return decimalType(whole + scale, scale);
}

const later = (order: readonly string[], a: DataType, b: DataType): DataType =>
  order.indexOf(a.kind) > order.indexOf(b.kind) ? a : b;

function widerNumeric(a: DataType, b: DataType, ansi: boolean): DataType {
  if (a.kind === "decimal" || b.kind === "decimal") {
    return isFloating(a) || isFloating(b) ? DOUBLE : widerDecimal(decimalFor(a), decimalFor(b));
  }
  if (a.kind === "long" && b.kind === "long" && a.rows !== b.rows) return LONG;
  const wider = later(NUMERIC_ORDER, a, b);
  return ansi && wider.kind === "float" && a.kind !== b.kind ? DOUBLE : wider;
}

/** ANSI mode reads the text as the other type. Without it, the other value becomes text. */
function widerWithString(other: DataType, ansi: boolean): DataType | undefined {
  if (!isAtomic(other)) return undefined;
  if (!ansi) return other.kind === "boolean" || other.kind === "binary" ? undefined : STRING;
  if (isNumeric(other)) return isIntegral(other) ? LONG : DOUBLE;
  return isAnsiInterval(other) ? undefined : other;
}

type Widen = (a: DataType, b: DataType) => DataType | undefined;

const mayLose = (a: DataType, b: DataType, to: DataType): boolean => castMayGiveNull(a, to) || castMayGiveNull(b, to);

function widerStruct(a: StructType, b: StructType, widen: Widen): DataType | undefined {
  if (a.fields.length !== b.fields.length) return undefined;
  const fields: StructField[] = [];
  for (const [i, left] of a.fields.entries()) {
    const right = b.fields[i];
    const type =
      left.name.toLowerCase() === right.name.toLowerCase() ? widen(left.dataType, right.dataType) : undefined;
    if (type === undefined) return undefined;
    fields.push(
      structField(left.name, type, left.nullable || right.nullable || mayLose(left.dataType, right.dataType, type)),
    );
  }
  return { kind: "struct", fields };
}

/** With `strings` false, text meets only text. */
export function widerType(a: DataType, b: DataType, ansi: boolean, strings = true): DataType | undefined {
  const widen: Widen = (x, y) => widerType(x, y, ansi, strings);
  if (a === b || b.kind === "null") return a;
  if (a.kind === "null") return b;
  if (isNumeric(a) && isNumeric(b)) return widerNumeric(a, b, ansi);
  if (isDatetime(a) && isDatetime(b)) return later(DATETIME_ORDER, a, b);
  if (a.kind !== b.kind) {
    const hasString = strings && (a.kind === "string" || b.kind === "string");
    return hasString ? widerWithString(a.kind === "string" ? b : a, ansi) : undefined;
  }
  if (isAnsiInterval(a)) return intervalType([...unitsOf(a), ...unitsOf(b)]);
  if (a.kind === "struct" && b.kind === "struct") return widerStruct(a, b, widen);
  if (a.kind === "array" && b.kind === "array") {
    const element = widen(a.elementType, b.elementType);
    return (
      element && arrayType(element, a.containsNull || b.containsNull || mayLose(a.elementType, b.elementType, element))
    );
  }
  if (a.kind === "map" && b.kind === "map") {
    const [key, value] = [widen(a.keyType, b.keyType), widen(a.valueType, b.valueType)];
    if (key === undefined || value === undefined || mayLose(a.keyType, b.keyType, key)) return undefined;
    return mapType(key, value, a.valueContainsNull || b.valueContainsNull || mayLose(a.valueType, b.valueType, value));
  }
  return a;
}

/** The type that all of these can be cast to implicitly; `undefined` if there is none. */
export function commonType(types: readonly DataType[], settings: Settings, strings = true): DataType | undefined {
  const ansi = settings["spark.sql.ansi.enabled"];
  // Without ANSI, a date and a number have no common type, but with a string beside them they have.
  const ordered = ansi ? types : types.toSorted((a, b) => Number(b.kind === "string") - Number(a.kind === "string"));
  return ordered.reduce<DataType | undefined>((common, type) => common && widerType(common, type, ansi, strings), {
    kind: "null",
  });
}

/** The type in which two values are compared. In either mode, text is read as the type of the other side. */
export function comparisonType(a: DataType, b: DataType, ansi: boolean): DataType | undefined {
  if ((a.kind === "string") === (b.kind === "string")) return widerType(a, b, ansi, false);
  const other = a.kind === "string" ? b : a;
  if (isAnsiInterval(other)) return undefined;
  if (ansi || !isAtomic(other)) return widerType(a, b, ansi);
  return other.kind === "decimal" ? DOUBLE : other;
}
