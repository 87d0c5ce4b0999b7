/** `types`, usually imported as `T`: data types that also tell TypeScript what their values are in rows. */
import { checked } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { isListOf, type Kinds } from "../base/signatures.js";
import * as D from "../columnar/data-type.js";
import { COLUMN_KINDS } from "./kinds.js";
import type { Decimal, NotNull, RowOf, Schema, Type, TypeOrNotNull, ValueOfType } from "./type-values.js";

const TYPE_KINDS = {
  ...COLUMN_KINDS,
  fields: {
    what: "a list of T.field(name, type)",
    accepts: (value) =>
      isListOf(value, (field) => typeof Object(field).name === "string" && "dataType" in Object(field)),
    code: "INVALID_SCHEMA",
  },
} satisfies Kinds;

/** `true` or `false`. */
export const boolean: Type<boolean> = D.BOOLEAN;
/** An 8-bit integer. */
export const byte: Type<number> = D.BYTE;
/** A 16-bit integer. */
export const short: Type<number> = D.SHORT;
/** A 32-bit integer. */
export const integer: Type<number> = D.INTEGER;
/** A 64-bit integer that rows give as a `number`. A value past 2^53 is an error: use `bigint` for those. */
export const long: Type<number> = { kind: "long", rows: "number" };
/** A 64-bit integer that rows give as a `bigint`. */
export const bigint: Type<bigint> = { kind: "long", rows: "bigint" };
/** A 32-bit floating-point number. */
export const float: Type<number> = D.FLOAT;
/** A 64-bit floating-point number. */
export const double: Type<number> = D.DOUBLE;
/** Text. */
export const string: Type<string> = D.STRING;
/** Bytes. */
export const binary: Type<Uint8Array> = D.BINARY;
/** A calendar day, which rows give as a `Date` at UTC midnight. */
export const date: Type<Date> = D.DATE;
/** An instant, to the microsecond. */
export const timestamp: Type<Date> = D.TIMESTAMP;
/** A wall-clock time without a zone, which rows give as the `Date` that shows it in UTC. */
export const timestampNtz: Type<Date> = D.TIMESTAMP_NTZ;
/** A length of time, which rows give in milliseconds. */
export const dayTimeInterval: Type<number> = D.DAY_TIME_INTERVAL;
/** A number of months. */
export const yearMonthInterval: Type<number> = D.YEAR_MONTH_INTERVAL;

/**
 * An exact number, which rows give as text.
 * @example T.decimal(10, 2) // "12.50"
 */
export const decimal = checked(
  "T.decimal",
  "precision?: number, scale?: number",
  TYPE_KINDS,
  (precision = 10, scale = 0): Type<Decimal> => {
    const whole = Number.isInteger(precision) && Number.isInteger(scale);
    if (whole && precision >= 1 && precision <= D.MAX_DECIMAL_PRECISION && scale >= 0 && scale <= precision) {
      return D.decimalType(precision, scale);
    }
    throw new FiresteelError(
      "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION",
      `decimal(${precision},${scale}) is not a type: the precision is 1 to 38, and the scale 0 to the precision.`,
    );
  },
);

/**
 * Marks a column, element or map value that is never null. A null in it is an error.
 * @example T.struct({ id: T.notNull(T.integer) }) // rows are { id: number }
 */
export const notNull = checked("T.notNull", "type: type", TYPE_KINDS, <V>(type: Type<V>): NotNull<V> => {
  return { kind: "notNull", type };
});

function unwrap(given: TypeOrNotNull, place: string): [type: D.DataType, nullable: boolean] {
  if (typeof given?.kind !== "string") {
    throw new FiresteelError("INVALID_SCHEMA", `${place} needs a type such as T.string, but got ${String(given)}.`);
  }
  return given.kind === "notNull" ? [given.type, false] : [given, true];
}

/**
 * A list.
 * @example T.array(T.string)
 */
export const array = checked(
  "T.array",
  "elementType: type, containsNull?: unsupported|true",
  TYPE_KINDS,
  <E extends TypeOrNotNull>(element: E): Type<ValueOfType<E>[]> => {
    return D.arrayType(...unwrap(element, "An array's element"));
  },
);

/**
 * Keys with values, which rows give as a `Map`.
 * @example T.map(T.string, T.double)
 */
export const map = checked(
  "T.map",
  "keyType: type, valueType: type, valueContainsNull?: unsupported|true",
  TYPE_KINDS,
  <K, V extends TypeOrNotNull>(key: Type<K>, value: V): Type<Map<K, ValueOfType<V>>> => {
    return D.mapType(unwrap(key, "A map's key")[0], ...unwrap(value, "A map's value"));
  },
);

/**
 * Named fields: a schema, or a nested record. JavaScript moves names such as "2020" to the front of an
 * object; to keep them in place, give the fields as a list.
 * @example T.struct({ pickup: T.timestamp, zone: T.integer })
 */
export const struct: {
  <F extends Record<string, TypeOrNotNull>>(fields: F): Schema<RowOf<F>>;
  (fields: readonly D.StructField[]): Schema;
} = checked(
  "T.struct",
  "fields: fields|object",
  TYPE_KINDS,
  (fields: Record<string, TypeOrNotNull> | readonly D.StructField[]): Schema<never> => {
    if (Array.isArray(fields)) return D.structType(fields) as Schema<never>;
    return D.structType(Object.entries(fields).map(([name, type]) => field(name, type))) as Schema<never>;
  },
);

/**
 * One field, for a schema that is put together at run time.
 * @example T.struct(names.map((name) => T.field(name, T.string)))
 */
export const field = checked(
  "T.field",
  "name: text, dataType: type, nullable?: unsupported|true, metadata?: unsupported",
  TYPE_KINDS,
  (name: string, type: TypeOrNotNull): D.StructField => {
    return D.structField(name, ...unwrap(type, `The field \`${name}\``));
  },
);
