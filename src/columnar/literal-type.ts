/**
 * JavaScript has fewer types than SQL, so rows show several as one: a day is a `Date`, a decimal is text, an interval
 * is a number. A literal therefore takes its meaning from the type that it meets, and is read as a row of that type
 * would show it. A value that no such row could hold keeps its own type, and Spark's casts take over.
 */
import { warnOnce } from "../base/warn.js";
import {
  arrayType,
  type DataType,
  type DecimalType,
  decimalType,
  INTEGER,
  MAX_DECIMAL_PRECISION,
  mapType,
  type StructType,
  structField,
  structType,
} from "./data-type.js";
import { openType, settled, yieldsTo } from "./infer-type.js";
import { fitsLong } from "./long.js";
import { fieldReader, fromRowValue, type Intake, isCalendarInterval, propertyNames } from "./row-value.js";
import { UTC } from "./time-zone.js";
import type { Value } from "./value.js";

const PLACE = "a literal";
/** The zone matters only to `Date`s of several kinds in one literal, which the analyzer reads again. */
const NO_SESSION: Intake = { zone: UTC, warn: warnOnce };
const DECIMAL_IN_A_ROW = /^-?(?:0|([1-9]\d*))(?:\.(\d+))?$/;

const fitsInteger = (value: unknown): boolean =>
  Array.isArray(value) ? value.every(fitsInteger) : value === null || Object.is(value, Number(value) | 0);

/** Small whole numbers are integers, as in SQL text. */
function narrowed(type: DataType, value: unknown): DataType {
  if (type.kind === "array") return arrayType(narrowed(type.elementType, value));
  return type.kind === "long" && fitsInteger(value) ? INTEGER : type;
}

/** The narrowest decimal that holds these digits, if one decimal can hold both them and the values of `met`. */
function decimalOf(values: readonly unknown[], met = decimalType(1, 0)): DecimalType | undefined {
  let [whole, scale] = [0, 0];
  for (const value of values) {
    const digits = DECIMAL_IN_A_ROW.exec(String(value));
    if (!digits) return undefined;
    whole = Math.max(whole, digits[1]?.length ?? 0);
    scale = Math.max(scale, digits[2]?.length ?? 0);
  }
  const needed = Math.max(whole, met.precision - met.scale) + Math.max(scale, met.scale);
  return needed <= MAX_DECIMAL_PRECISION ? decimalType(Math.max(1, whole + scale), scale) : undefined;
}

function leafType(values: readonly unknown[], own: DataType, met: DataType | undefined): DataType {
  if (own.kind === "long" && values.some((value) => typeof value === "bigint" && !fitsLong(value))) {
    return decimalOf(values) ?? own;
  }
  if (met === undefined) return settled(own);
  if (yieldsTo(own, met)) return met;
  if (met.kind === "decimal" && own.kind === "string") return decimalOf(values, met) ?? own;
  if (met.kind === "dayTimeInterval" && values.every(Number.isFinite)) return { kind: met.kind };
  if (met.kind === "yearMonthInterval" && values.every(fitsInteger)) return { kind: met.kind };
  return settled(own);
}

/** An object with the fields of `met` has them in that order, since JavaScript moves a name such as "2020" ahead. */
function recordType(values: readonly unknown[], own: StructType, met: DataType | undefined): DataType {
  if (met?.kind === "calendarInterval" && own.fields.length === 3 && values.every(isCalendarInterval)) return met;
  const ownTypes = new Map(own.fields.map(({ name, dataType }) => [name, dataType]));
  const metFields = met?.kind === "struct" ? met.fields : [];
  const metNames = propertyNames(structType(metFields));
  const isAlike = metNames.length === ownTypes.size && metNames.every((name) => ownTypes.has(name));
  const fields = (isAlike ? metNames : [...ownTypes.keys()]).map((name, i) => {
    const parts = (values as object[]).map(fieldReader(name, i));
    const type = typeMeeting(parts, ownTypes.get(name) as DataType, metFields[i]?.dataType);
    return structField(isAlike ? metFields[i].name : name, type);
  });
  return structType(fields);
}

/** The type for all the values at one place in a literal, such as the elements of its arrays. */
function typeMeeting(all: readonly unknown[], own: DataType, met: DataType | undefined): DataType {
  const values = all.filter((value) => value !== null && value !== undefined);
  switch (own.kind) {
    case "null":
      return own;
    case "array": {
      const elements = (values as Iterable<unknown>[]).flatMap((list) => [...list]);
      const elementType = typeMeeting(elements, own.elementType, met?.kind === "array" ? met.elementType : undefined);
      return arrayType(elementType, elements.includes(null) || elements.includes(undefined));
    }
    case "map": {
      const maps = values as Map<unknown, unknown>[];
      const [keys, items] = [maps.flatMap((map) => [...map.keys()]), maps.flatMap((map) => [...map.values()])];
      const { keyType, valueType } = met?.kind === "map" ? met : { keyType: undefined, valueType: undefined };
      return mapType(typeMeeting(keys, own.keyType, keyType), typeMeeting(items, own.valueType, valueType));
    }
    case "struct":
      return recordType(values, own, met);
    default:
      return leafType(values, own, met);
  }
}

/** A JavaScript value in the engine's form: by itself, or where it meets values of the type `met`. */
export function readLiteral(given: unknown, met?: DataType, intake = NO_SESSION): { value: Value; dataType: DataType } {
  const dataType = typeMeeting([given], narrowed(openType(given, PLACE), given), met);
  return { value: fromRowValue(dataType, intake, PLACE)(given), dataType };
}
