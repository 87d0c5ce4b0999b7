/** Converts single values between the engine's form and the one users see in rows and UDFs. */
import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { type DataType, type DecimalType, type StructType, typeName } from "./data-type.js";
import { fitsPrecision, formatDecimal, parseDecimal } from "./decimal.js";
import { type Long, toLong, type Value } from "./value.js";

const DAY_MILLIS = 86_400_000;

/** Property names for fields. A repeated name gets a suffix (`id`, `id_1`), so that no value is lost. */
export function propertyNames({ fields }: StructType): string[] {
  const declared = new Set(fields.map((field) => field.name));
  const used = new Set<string>();
  return fields.map(({ name }) => {
    let unique = name;
    for (let n = 1; used.has(unique) || (unique !== name && declared.has(unique)); n++) unique = `${name}_${n}`;
    used.add(unique);
    return unique;
  });
}

function millisOf(micros: Long): number {
  if (typeof micros === "number") return Math.floor(micros / 1000);
  return Number(micros / 1000n) - (micros % 1000n < 0n ? 1 : 0);
}

function microsOf(millis: number): Long {
  const micros = Math.round(millis * 1000) + 0;
  return Number.isSafeInteger(micros) ? micros : toLong(BigInt(Math.round(millis)) * 1000n);
}

function longAsNumber(value: Value): Value {
  if (typeof value !== "bigint") return value;
  throw new FiresteelError(
    "LONG_OUT_OF_NUMBER_RANGE",
    `${value} is in a column declared T.long, and a number cannot hold it exactly. Declare the column T.bigint.`,
  );
}

type ToRow = (value: Value) => unknown;

/** Converts values that are not null; `undefined` when they are the same in both forms. */
export function presentToRowValue(type: DataType): ToRow | undefined {
  switch (type.kind) {
    case "long":
      if (type.rows === undefined) return undefined;
      return type.rows === "number" ? longAsNumber : (value) => BigInt(value as Long);
    case "decimal":
      return (value) => formatDecimal(value as Long, type.scale);
    case "binary":
      return (value) => new Uint8Array(value as Uint8Array);
    case "date":
      return (value) => new Date((value as number) * DAY_MILLIS);
    case "timestamp":
    case "timestampNtz":
      return (value) => new Date(millisOf(value as Long));
    case "dayTimeInterval":
      return (value) => Number(value) / 1000;
    case "calendarInterval":
      return (value) => {
        const [months, days, micros] = value as Long[];
        return { months, days, milliseconds: Number(micros) / 1000 };
      };
    case "array": {
      const element = toRowValue(type.elementType);
      return (value) => (value as Value[]).map((item) => element(item));
    }
    case "map": {
      const [toKey, toValue] = [toRowValue(type.keyType), toRowValue(type.valueType)];
      return (value) => new Map((value as Value[][]).map(([k, v]) => [toKey(k), toValue(v)]));
    }
    case "struct": {
      const names = propertyNames(type);
      const fields = type.fields.map((field) => toRowValue(field.dataType));
      return (value) => Object.fromEntries((value as Value[]).map((item, i) => [names[i], fields[i](item)]));
    }
    default:
      return undefined;
  }
}

/** Makes the function that turns an engine value of this type, or null, into what a row holds. */
export function toRowValue(type: DataType): ToRow {
  const convert = presentToRowValue(type);
  return convert === undefined ? (value) => value : (value) => (value === null ? null : convert(value));
}

/** Gives `undefined` for a value that the type cannot hold. */
type FromRow = (value: unknown) => Value | undefined;

function wholeNumber(bits: number): FromRow {
  const limit = 2 ** (bits - 1);
  return (value) => {
    const number = typeof value === "bigint" ? Number(value) : (value as number);
    return Number.isInteger(number) && number >= -limit && number < limit ? number | 0 : undefined;
  };
}

function longFrom(value: unknown): Long | undefined {
  if (typeof value === "bigint") return BigInt.asIntN(64, value) === value ? toLong(value) : undefined;
  return Number.isSafeInteger(value) ? (value as number) + 0 : undefined;
}

function decimalFrom({ precision, scale }: DecimalType): FromRow {
  return (value) => {
    const unscaled = typeof value === "object" ? undefined : parseDecimal(String(value), scale);
    return unscaled !== undefined && fitsPrecision(unscaled, precision) ? unscaled : undefined;
  };
}

/** By class tag as well, because test runners and the REPL make Dates in contexts of their own. */
export function isDate(value: unknown): value is Date {
  return value instanceof Date || Object.prototype.toString.call(value) === "[object Date]";
}

const isValidDate = (value: unknown): value is Date => isDate(value) && !Number.isNaN(value.getTime());

/** Reads a struct's field by name from an object, or by position from an array. */
export function fieldReader(name: string, position: number): (record: object) => unknown {
  const inherited = name in Object.prototype;
  return (record) => {
    if (Array.isArray(record)) return record[position];
    return inherited && !Object.hasOwn(record, name) ? undefined : (record as Record<string, unknown>)[name];
  };
}

function structFrom(type: StructType, place: string): FromRow {
  const names = propertyNames(type);
  const readers = names.map(fieldReader);
  const fields = type.fields.map((field, i) => fromRowValue(field.dataType, `${place}.${names[i]}`, field.nullable));
  return (value) => {
    if (typeof value !== "object" || isDate(value)) return undefined;
    if (Array.isArray(value) && value.length !== fields.length) return undefined;
    return fields.map((convert, i) => convert(readers[i](value as object)));
  };
}

function presentFromRowValue(type: DataType, place: string): FromRow {
  switch (type.kind) {
    case "null":
      return () => undefined;
    case "boolean":
      return (value) => (typeof value === "boolean" ? value : undefined);
    case "byte":
      return wholeNumber(8);
    case "short":
      return wholeNumber(16);
    case "integer":
    case "yearMonthInterval":
      return wholeNumber(32);
    case "long":
      return longFrom;
    case "float":
      return (value) => (typeof value === "number" ? Math.fround(value) : undefined);
    case "double":
      return (value) => (typeof value === "number" ? value : undefined);
    case "decimal":
      return decimalFrom(type);
    case "string":
      return (value) => (typeof value === "string" ? value : undefined);
    case "binary":
      return (value) => (value instanceof Uint8Array ? value : undefined);
    case "date":
      return (value) => (isValidDate(value) ? Math.floor(value.getTime() / DAY_MILLIS) : undefined);
    case "timestamp":
    case "timestampNtz":
      return (value) => (isValidDate(value) ? microsOf(value.getTime()) : undefined);
    case "dayTimeInterval":
      return (value) => (Number.isFinite(value) ? microsOf(value as number) : undefined);
    case "calendarInterval":
      return (value) => {
        const { months, days, milliseconds } = value as Record<string, number>;
        const whole = Number.isInteger(months) && Number.isInteger(days) && Number.isFinite(milliseconds);
        return whole ? [months, days, microsOf(milliseconds)] : undefined;
      };
    case "array": {
      const element = fromRowValue(type.elementType, `${place}[]`, type.containsNull);
      return (value) => (isList(value) ? Array.from(value, (item) => element(item)) : undefined);
    }
    case "map": {
      const toKey = fromRowValue(type.keyType, `a key of ${place}`, false);
      const toValue = fromRowValue(type.valueType, `a value of ${place}`, type.valueContainsNull);
      return (value) => {
        if (typeof value !== "object" || isList(value) || isDate(value)) return undefined;
        const entries = value instanceof Map ? [...value] : Object.entries(value as object);
        return entries.map(([k, v]) => [toKey(k), toValue(v)]);
      };
    }
    case "struct":
      return structFrom(type, place);
  }
}

/** Whether a value is read as an array: an array, a set or a typed array. */
export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set || (ArrayBuffer.isView(value) && Symbol.iterator in value);
}

/**
 * Makes the function that turns what a user gave into an engine value of this type, or fails naming `place`,
 * such as "column `fare`". Both `null` and `undefined` are null.
 */
export function fromRowValue(type: DataType, place = "the value", nullable = true): (value: unknown) => Value {
  const convert = presentFromRowValue(type, place);
  return (value) => {
    const converted = value === null || value === undefined ? (nullable ? null : undefined) : convert(value);
    if (converted !== undefined) return converted;
    throw new FiresteelError(
      "FIELD_DATA_TYPE_UNACCEPTABLE",
      `Expected ${typeName(type)}${nullable ? "" : " (not null)"} for ${place}, but got ${describeValue(value)}. ` +
        "Convert the value, or declare a type that holds it.",
    );
  };
}

/** A decimal in a row: its exact digits. */
export type Decimal = `${number}`;
