/** Comparisons of DataFrames, schemas and RDDs. */
import { AssertionError } from "node:assert";
import { isPlainObject } from "../base/plain-objects.js";
import {
  DAY_TIME_INTERVAL,
  type DataType,
  NULL,
  type StructField,
  type StructType,
  structField,
  structType,
  typeName,
} from "../columnar/data-type.js";
import { fieldReader, propertyNames } from "../columnar/row-value.js";
import { schemaOf } from "../dataframe/type-values.js";
import { DataFrame, RDD } from "../index.js";
import { describeDifferences } from "./diff.js";
import { findUnmatched } from "./matching.js";
import type { Tolerance } from "./values.js";

export interface RecordOptions extends Tolerance {
  /** Require the same order too. Off by default. */
  readonly checkRowOrder?: boolean;
}

export interface SchemaOptions {
  /** On by default, as in PySpark. */
  readonly ignoreNullable?: boolean;
  readonly ignoreColumnOrder?: boolean;
  readonly ignoreColumnType?: boolean;
  /** Dropped from both sides before anything is compared. */
  readonly ignoreColumns?: readonly string[];
}

export interface FrameOptions extends RecordOptions, SchemaOptions {}

export function fail(message: string): never {
  throw new AssertionError({ message, stackStartFn: fail });
}

/** A type's name with `not null` wherever a value cannot be. */
function strictName(type: DataType, nullable: boolean): string {
  const suffix = nullable ? "" : " not null";
  if (type.kind === "array") return `array<${strictName(type.elementType, type.containsNull)}>${suffix}`;
  if (type.kind === "map")
    return `map<${typeName(type.keyType)},${strictName(type.valueType, type.valueContainsNull)}>${suffix}`;
  if (type.kind !== "struct") return typeName(type) + suffix;
  return `struct<${type.fields.map((field) => `${field.name}:${strictName(field.dataType, field.nullable)}`)}>${suffix}`;
}

/** The fields that are compared, under the names that rows give them. */
function comparedFields(schema: StructType, { ignoreColumns = [] }: SchemaOptions): StructField[] {
  const names = propertyNames(schema);
  return schema.fields
    .map((field, i) => ({ ...field, name: names[i] }))
    .filter(({ name }) => !ignoreColumns.includes(name));
}

function nameProblems(actual: readonly string[], expected: readonly string[]): string[] {
  return [
    ...expected.filter((name) => !actual.includes(name)).map((name) => `\`${name}\` is missing`),
    ...actual.filter((name) => !expected.includes(name)).map((name) => `\`${name}\` is not expected`),
  ];
}

function failOnColumns(problems: readonly string[]): void {
  if (problems.length > 0) fail(`The columns differ:\n  ${problems.join("\n  ")}`);
}

/**
 * Checks names, order and types of columns, listing every difference.
 * @example assertSchemaEqual(report.schema, "zone INT, amount DOUBLE");
 */
export function assertSchemaEqual(
  actual: StructType | string,
  expected: StructType | string,
  options: SchemaOptions = {},
): void {
  const [ours, theirs] = [actual, expected].map((schema) => comparedFields(schemaOf(schema), options));
  const [ourNames, theirNames] = [ours, theirs].map((fields) => fields.map((field) => field.name));
  const problems = nameProblems(ourNames, theirNames);
  if (problems.length === 0 && !options.ignoreColumnOrder && ourNames.some((name, i) => name !== theirNames[i])) {
    problems.push(`the order is ${ourNames.join(", ")}, but ${theirNames.join(", ")} was expected`);
  }
  const describe = ({ dataType, nullable }: StructField): string =>
    options.ignoreNullable === false ? strictName(dataType, nullable) : typeName(dataType);
  for (const field of options.ignoreColumnType ? [] : ours) {
    const wanted = theirs.find(({ name }) => name === field.name);
    if (wanted && describe(wanted) !== describe(field)) {
      problems.push(`\`${field.name}\` is ${describe(field)}, but ${describe(wanted)} was expected`);
    }
  }
  failOnColumns(problems);
}

/** Expected rows must mention every compared column somewhere; a row that leaves one out has null there. */
function checkRowShapes(rows: readonly object[], schema: StructType, options: SchemaOptions): void {
  const misfit = rows.find((row) => Array.isArray(row) && row.length !== schema.fields.length);
  if (misfit)
    failOnColumns([`an expected row has ${(misfit as unknown[]).length} values for ${schema.fields.length} columns`]);
  const objects = rows.filter((row) => !Array.isArray(row));
  if (objects.length === 0) return;
  const named = [...new Set(objects.flatMap(Object.keys))].filter((name) => !options.ignoreColumns?.includes(name));
  failOnColumns(
    nameProblems(
      comparedFields(schema, options).map((field) => field.name),
      named,
    ),
  );
}

const CALENDAR_INTERVAL_IN_A_ROW = structType([structField("milliseconds", DAY_TIME_INTERVAL)]);

/** `"1.50"`, `"1.5"` and `1.5` are one decimal. */
const plainDecimal = (value: unknown): string => String(value).replace(/(\.\d*[1-9])0+$|\.0*$/, "$1");

/** A value in the form that is compared. One that does not have the shape of its type is left as it is, and differs. */
function comparable(value: unknown, type: DataType, tolerance: Tolerance): unknown {
  if (value === null || value === undefined) return null;
  const inner = (part: unknown, partType: DataType): unknown => comparable(part, partType, tolerance);
  if (type.kind === "decimal") return plainDecimal(value);
  if (type.kind === "array" && Array.isArray(value)) return value.map((element) => inner(element, type.elementType));
  if (type.kind === "map" && value instanceof Map) {
    return new Map(Array.from(value, ([key, item]) => [inner(key, type.keyType), inner(item, type.valueType)]));
  }
  const struct = type.kind === "calendarInterval" ? CALENDAR_INTERVAL_IN_A_ROW : type;
  if (struct.kind === "struct" && isPlainObject(value)) {
    const types = new Map(propertyNames(struct).map((name, i) => [name, struct.fields[i].dataType]));
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [name, inner(item, types.get(name) ?? NULL)]),
    );
  }
  // The fraction of a length of time is its microseconds, which are exact.
  const isExact = type.kind === "dayTimeInterval" && tolerance.rtol === undefined && tolerance.atol === undefined;
  return isExact && typeof value === "number" ? `${Number(value.toFixed(3))} ms` : value;
}

function cellReader(schema: StructType, field: StructField, tolerance: Tolerance): (row: object) => unknown {
  const read = fieldReader(field.name, propertyNames(schema).indexOf(field.name));
  return (row) => comparable(read(row), field.dataType, tolerance);
}

async function compareRows(
  columns: string[],
  actual: unknown[][],
  expected: unknown[][],
  options: RecordOptions,
): Promise<void> {
  const unmatched = findUnmatched(actual, expected, options.checkRowOrder ?? false, options);
  if (unmatched.actual.length + unmatched.expected.length === 0) return;
  fail(await describeDifferences(columns, actual, expected, unmatched, options));
}

/**
 * Checks a DataFrame against another, or against rows (objects, or arrays by position): by default in any row
 * order, with a tolerance for floating-point numbers. A failure shows the rows that differ, and marks the values.
 * @example await assertDataFrameEqual(addTotals(trips), [{ fare: 10, tip: 2, total: 12 }]);
 */
export async function assertDataFrameEqual(
  actual: DataFrame<unknown>,
  expected: DataFrame<unknown> | readonly object[],
  options: FrameOptions = {},
): Promise<void> {
  if (!(actual instanceof DataFrame)) fail("The actual value must be a DataFrame. If it is a promise, await it.");
  const schema = structType(actual.schema.fields);
  if (expected instanceof DataFrame) assertSchemaEqual(schema, expected.schema, options);
  else if (Array.isArray(expected)) checkRowShapes(expected, schema, options);
  else fail("The expected value must be a DataFrame or an array of rows.");
  const fields = comparedFields(schema, options);
  if (fields.length === 0) fail("There are no columns to compare.");
  const readers = fields.map((field) => cellReader(schema, field, options));
  const cellsOf = async (side: DataFrame<unknown> | readonly object[]): Promise<unknown[][]> =>
    (side instanceof DataFrame ? await side.collect() : side).map((row) => readers.map((read) => read(row as object)));
  await compareRows(
    fields.map((field) => field.name),
    await cellsOf(actual),
    await cellsOf(expected),
    options,
  );
}

/**
 * Checks the records of an RDD against another's, or against an array: by default in any order.
 * @example await assertRddEqual(counts, [["a", 2], ["b", 1]]);
 */
export async function assertRddEqual<T>(
  actual: RDD<T>,
  expected: RDD<NoInfer<T>> | readonly NoInfer<T>[],
  options: RecordOptions = {},
): Promise<void> {
  if (!(actual instanceof RDD)) fail("The actual value must be an RDD.");
  const sides: (readonly unknown[])[] = [
    await actual.collect(),
    expected instanceof RDD ? await expected.collect() : expected,
  ];
  const arePairs = sides.every((records) => records.every((record) => Array.isArray(record) && record.length === 2));
  const [ours, theirs] = sides.map((records) => records.map((record) => (arePairs ? (record as unknown[]) : [record])));
  await compareRows(arePairs ? ["key", "value"] : ["record"], ours, theirs, options);
}
