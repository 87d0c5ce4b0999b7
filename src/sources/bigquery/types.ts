/** Spark's types as BigQuery's and back. docs/cloud.md has the table. */
import { FiresteelError } from "../../base/errors.js";
import * as D from "../../columnar/data-type.js";
import { parseDate, parseTimestampNtz } from "../../columnar/datetime-text.js";
import { fitsPrecision, parseDecimal } from "../../columnar/decimal.js";
import { toLong, type Value } from "../../columnar/value.js";
import type { Cell, TableField, TableRow } from "../../storage/cloud/bigquery.js";

const NUMERIC = D.decimalType(38, 9);
const CALENDAR_FIELDS = D.structType([
  D.structField("months", D.INTEGER),
  D.structField("days", D.INTEGER),
  D.structField("microseconds", D.LONG),
]);

const isList = ({ kind }: D.DataType): boolean => kind === "array" || kind === "map";

/**
 * The type in which a column is staged, which has a counterpart in BigQuery. Its values are laid out as the
 * original's are, except that a list in a list needs the record that `stagedValue` puts around it.
 */
export function stagedType(type: D.DataType): D.DataType {
  switch (type.kind) {
    case "null":
    case "yearMonthInterval":
      return D.INTEGER;
    case "dayTimeInterval":
      return D.LONG;
    case "calendarInterval":
      return CALENDAR_FIELDS;
    case "struct":
      return D.structType(type.fields.map((field) => D.structField(field.name, stagedType(field.dataType))));
    case "map":
      return stagedType(D.arrayType(entryOf(type)));
    case "array": {
      const element = stagedType(type.elementType);
      return D.arrayType(isList(element) ? D.structType([D.structField("list", element)]) : element);
    }
    default:
      return type;
  }
}

const entryOf = (type: D.MapType): D.StructType =>
  D.structType([D.structField("key", type.keyType), D.structField("value", type.valueType)]);

export function stagedValue(value: Value, type: D.DataType, column: string): Value {
  if (!Array.isArray(value)) return value;
  if (type.kind === "struct") return type.fields.map((field, i) => stagedValue(value[i], field.dataType, column));
  if (type.kind === "map") return value.map((entry) => stagedValue(entry, entryOf(type), column));
  if (type.kind !== "array") return value;
  return value.map((element) => {
    const staged = stagedValue(element, type.elementType, column);
    if (isList(type.elementType)) return [staged];
    if (staged !== null) return staged;
    const message = `An array in \`${column}\` holds a null, which BigQuery cannot store. Remove nulls with array_compact.`;
    throw new FiresteelError("NULL_VALUE_IN_ARRAY", message);
  });
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  boolean: "BOOLEAN",
  string: "STRING",
  binary: "BYTES",
  date: "DATE",
  timestamp: "TIMESTAMP",
  timestampNtz: "DATETIME",
};

/** The BigQuery column for a staged one. */
export function tableField(name: string, type: D.DataType, mode = "NULLABLE"): TableField {
  if (type.kind === "array") return tableField(name, type.elementType, "REPEATED");
  if (type.kind === "struct") {
    return { name, type: "RECORD", mode, fields: type.fields.map((field) => tableField(field.name, field.dataType)) };
  }
  if (type.kind === "decimal") {
    const fits = type.scale <= NUMERIC.scale && type.precision - type.scale <= NUMERIC.precision - NUMERIC.scale;
    if (fits) return { name, type: "NUMERIC", mode };
    // With its digits declared, the column reads back as a decimal.
    return { name, type: "BIGNUMERIC", mode, precision: String(type.precision), scale: String(type.scale) };
  }
  return { name, type: TYPE_NAMES[type.kind] ?? (D.isIntegral(type) ? "INTEGER" : "FLOAT"), mode };
}

/** The API uses both the legacy names and GoogleSQL's. */
const TYPES_BY_NAME: Readonly<Record<string, D.DataType>> = {
  BOOLEAN: D.BOOLEAN,
  BOOL: D.BOOLEAN,
  INTEGER: D.LONG,
  INT64: D.LONG,
  FLOAT: D.DOUBLE,
  FLOAT64: D.DOUBLE,
  NUMERIC,
  BYTES: D.BINARY,
  DATE: D.DATE,
  TIMESTAMP: D.TIMESTAMP,
  DATETIME: D.TIMESTAMP_NTZ,
};

/** What Spark has no type for (76 digits, a time of day, JSON, a geography) is read as its exact text. */
export function typeOfField(field: TableField): D.DataType {
  if (field.mode === "REPEATED") return D.arrayType(typeOfField({ ...field, mode: "REQUIRED" }));
  if (field.fields?.length)
    return D.structType(field.fields.map((inner) => D.structField(inner.name, typeOfField(inner))));
  if (field.type.endsWith("NUMERIC") && Number(field.precision) <= D.MAX_DECIMAL_PRECISION) {
    return D.decimalType(Number(field.precision), Number(field.scale ?? 0));
  }
  return TYPES_BY_NAME[field.type] ?? D.STRING;
}

function parseCell(text: string, type: D.DataType): Value | undefined {
  switch (type.kind) {
    case "boolean":
      return text === "true";
    case "long":
    case "timestamp":
      return /^-?\d+$/.test(text) ? toLong(BigInt(text)) : undefined;
    case "double":
      return Number(text.replace(/inf$/i, "Infinity"));
    case "decimal": {
      const unscaled = parseDecimal(text, type.scale);
      return unscaled !== undefined && fitsPrecision(unscaled, type.precision) ? unscaled : undefined;
    }
    case "binary":
      return Buffer.from(text, "base64");
    case "date":
      return parseDate(text);
    case "timestampNtz":
      return parseTimestampNtz(text);
    default:
      return text;
  }
}

export function valueOfCell(cell: Cell | undefined, type: D.DataType, column: string): Value {
  if (cell === null || cell === undefined) return null;
  if (type.kind === "array")
    return (cell as readonly { v: Cell }[]).map(({ v }) => valueOfCell(v, type.elementType, column));
  if (type.kind === "struct")
    return type.fields.map((field, i) => valueOfCell((cell as TableRow).f[i].v, field.dataType, column));
  const value = parseCell(String(cell), type);
  if (value !== undefined) return value;
  throw new FiresteelError(
    "CAST_INVALID_INPUT",
    `BigQuery sent "${cell}" for \`${column}\`, which is ${D.typeName(type)}.`,
  );
}
