/** Converts single values between the engine's form and the one users see in rows and UDFs. */
import {
  DAY,
  DAY_MILLIS,
  dateWith,
  INSTANT,
  kindOfMark,
  MICROSECOND,
  markOf,
  microsOfMark,
  PLAIN,
  WALL_CLOCK,
} from "../base/date-marks.js";
import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { warnOnce } from "../base/warn.js";
import { type DataType, type DecimalType, type StructType, typeName } from "./data-type.js";
import { dateOf } from "./datetime.js";
import { fitsPrecision, formatDecimal, parseDecimal } from "./decimal.js";
import { addLong, fitsLong, multiplyLong } from "./long.js";
import { toInstant, toLocal, type Zone, zoneOf } from "./time-zone.js";
import { type Long, toLong, type Value } from "./value.js";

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

/** The `Date` of a timestamp, whose mark has its kind and the microseconds that a `Date` has no room for. */
function dateOfMicros(micros: Long, kind: number): Date {
  if (typeof micros === "number") {
    const whole = Math.trunc(micros / 1000);
    const rest = (micros - whole * 1000) | 0;
    return rest < 0
      ? dateWith(whole - 1, kind + MICROSECOND * (rest + 1000))
      : dateWith(whole, kind + MICROSECOND * rest);
  }
  const rest = ((micros % 1000n) + 1000n) % 1000n;
  return dateWith(Number((micros - rest) / 1000n), kind + MICROSECOND * Number(rest));
}

const microsOfDate = (date: Date, mark: number): Long =>
  addLong(multiplyLong(date.getTime(), 1000), microsOfMark(mark));

/** A length of time in milliseconds. Up to 278 years, a double has room for its microseconds. */
function millisOf(micros: Long): number {
  return typeof micros === "number" ? micros / 1000 : Number(micros / 1000n) + Number(micros % 1000n) / 1000;
}

function microsOf(millis: number): Long | undefined {
  const whole = Math.trunc(millis);
  const micros = addLong(multiplyLong(whole, 1000), Math.round((millis - whole) * 1000));
  return fitsLong(micros) ? micros : undefined;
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
      return (value) => dateWith((value as number) * DAY_MILLIS, DAY);
    case "timestamp":
      return (value) => dateOfMicros(value as Long, INSTANT);
    case "timestampNtz":
      return (value) => dateOfMicros(value as Long, WALL_CLOCK);
    case "dayTimeInterval":
      return (value) => millisOf(value as Long);
    case "calendarInterval":
      return (value) => {
        const [months, days, micros] = value as Long[];
        return { months, days, milliseconds: millisOf(micros) };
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

/** An instance, such as one of decimal.js, whose text may be a number. The text of `[1]` only looks like one. */
const hasOwnText = (value: object | null): boolean => typeof value?.toString === "function" && !isList(value);

function decimalFrom({ precision, scale }: DecimalType): FromRow {
  return (value) => {
    const unscaled = typeof value === "object" && !hasOwnText(value) ? undefined : parseDecimal(String(value), scale);
    return unscaled !== undefined && fitsPrecision(unscaled, precision) ? unscaled : undefined;
  };
}

/** By class tag as well, because test runners and the REPL make Dates in contexts of their own. */
export function isDate(value: unknown): value is Date {
  return value instanceof Date || Object.prototype.toString.call(value) === "[object Date]";
}

const isValidDate = (value: unknown): value is Date => isDate(value) && !Number.isNaN(value.getTime());

/** A `Date` from a row of another time type is converted as a cast would. A plain one is read in UTC. */
function timeFrom({ kind }: DataType, zone: Zone): FromRow {
  if (kind === "date") {
    return (value) => {
      if (!isValidDate(value)) return undefined;
      if (kindOfMark(markOf(value)) !== INSTANT) return Math.floor(value.getTime() / DAY_MILLIS);
      return dateOf(toLocal(microsOfDate(value, INSTANT), zone));
    };
  }
  const wantsInstant = kind === "timestamp";
  return (value) => {
    if (!isValidDate(value)) return undefined;
    const mark = markOf(value);
    const micros = microsOfDate(value, mark);
    if (mark === PLAIN || (kindOfMark(mark) === INSTANT) === wantsInstant) return micros;
    return wantsInstant ? toInstant(micros, zone) : toLocal(micros, zone);
  };
}

export function isCalendarInterval(value: unknown): value is Record<"months" | "days" | "milliseconds", number> {
  const { months, days, milliseconds } = value as Record<string, unknown>;
  return Number.isInteger(months) && Number.isInteger(days) && Number.isFinite(milliseconds);
}

/** Reads a struct's field by name from an object, or by position from an array. */
export function fieldReader(name: string, position: number): (record: object) => unknown {
  const inherited = name in Object.prototype;
  return (record) => {
    if (Array.isArray(record)) return record[position];
    return inherited && !Object.hasOwn(record, name) ? undefined : (record as Record<string, unknown>)[name];
  };
}

type Warn = (message: string) => void;

/** What storing a user's values needs from the session. */
export interface Intake {
  readonly zone: Zone;
  /** A task passes its own, so that the driver raises the warning. */
  readonly warn: Warn;
}

export const intakeOf = (settings: Settings, warn: Warn = warnOnce): Intake => ({
  zone: zoneOf(settings["spark.sql.session.timeZone"]),
  warn,
});

/** Listing a record's keys is slow, and data whose optional fields are often left out should not pay for it. */
const MOST_SPELLING_CHECKS = 1000;

/**
 * Like `fieldReader`, for a field of `names` that is about to be stored. A field may be left out, and a record may
 * have others; both at once look like a misspelling, which would fill the column with nulls.
 */
export function checkedFieldReader(
  names: readonly string[],
  position: number,
  warn: Warn,
): (record: object) => unknown {
  const name = names[position];
  const read = fieldReader(name, position);
  let checksLeft = MOST_SPELLING_CHECKS;
  const check = (record: object): void => {
    checksLeft--;
    const others =
      Array.isArray(record) || name in record ? [] : Object.keys(record).filter((key) => !names.includes(key));
    if (others.length === 0) return;
    checksLeft = 0;
    warn(
      `A record has no \`${name}\`, which becomes null, but has \`${others.slice(0, 5).join("`, `")}\`, which the ` +
        `schema lacks. Rename the field, or write the null in the record.`,
    );
  };
  return (record) => {
    const value = read(record);
    if (value === undefined && checksLeft > 0) check(record);
    return value;
  };
}

function structFrom(type: StructType, place: string, intake: Intake): FromRow {
  const names = propertyNames(type);
  const readers = names.map((_, i) => checkedFieldReader(names, i, intake.warn));
  const fields = type.fields.map((field, i) =>
    fromRowValue(field.dataType, intake, `${place}.${names[i]}`, field.nullable),
  );
  return (value) => {
    if (typeof value !== "object" || isDate(value)) return undefined;
    if (Array.isArray(value) && value.length !== fields.length) return undefined;
    return fields.map((convert, i) => convert(readers[i](value as object)));
  };
}

function presentFromRowValue(type: DataType, place: string, intake: Intake): FromRow {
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
    case "timestamp":
    case "timestampNtz":
      return timeFrom(type, intake.zone);
    case "dayTimeInterval":
      return (value) => (Number.isFinite(value) ? microsOf(value as number) : undefined);
    case "calendarInterval":
      return (value) => {
        if (!isCalendarInterval(value)) return undefined;
        const micros = microsOf(value.milliseconds);
        return micros === undefined ? undefined : [value.months, value.days, micros];
      };
    case "array": {
      const element = fromRowValue(type.elementType, intake, `${place}[]`, type.containsNull);
      return (value) => (isList(value) ? Array.from(value, (item) => element(item)) : undefined);
    }
    case "map": {
      const toKey = fromRowValue(type.keyType, intake, `a key of ${place}`, false);
      const toValue = fromRowValue(type.valueType, intake, `a value of ${place}`, type.valueContainsNull);
      return (value) => {
        if (typeof value !== "object" || isList(value) || isDate(value)) return undefined;
        const entries = value instanceof Map ? [...value] : Object.entries(value as object);
        return entries.map(([k, v]) => [toKey(k), toValue(v)]);
      };
    }
    case "struct":
      return structFrom(type, place, intake);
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
export function fromRowValue(
  type: DataType,
  intake: Intake,
  place = "the value",
  nullable = true,
): (value: unknown) => Value {
  const convert = presentFromRowValue(type, place, intake);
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
