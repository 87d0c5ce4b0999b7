import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as T from "#dist/columnar/data-type.js";
import { civilOf, dateOf } from "#dist/columnar/datetime.js";
import type { Long, Value } from "#dist/columnar/value.js";
import { arrowFormat } from "#dist/formats/arrow/arrow-format.js";
import { entryType } from "#dist/formats/arrow/from-arrow.js";
import { parquetFormat } from "#dist/formats/parquet/parquet-format.js";
import { pythonWith } from "../../../scripts/python.mjs";
import { newPath, read, write } from "../../formats/binary-files.js";
import { PLAIN_TYPES, schemaOf, type Table, values } from "../../formats/random-tables.js";
import { hasRealData, realData, scratchFolder } from "../../support/files.js";

function python(script: string, args: string[], input?: unknown) {
  const output = execFileSync(pythonWith(), [fileURLToPath(new URL(script, import.meta.url)), ...args], {
    input: JSON.stringify(input),
    env: { ...process.env, SPARK_LOCAL_IP: "127.0.0.1" },
    cwd: scratchFolder(),
    maxBuffer: 2 ** 28,
    stdio: "pipe",
  });
  return JSON.parse(output.toString());
}

const pyarrow = (steps: { path: string; to?: string; options?: object }[]) => python("pyarrow_peer.py", [], steps);

/** The same form as `plain` in pyarrow_peer.py. */
function plain(value: Value, type: T.DataType): unknown {
  if (value === null || typeof value === "boolean") return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (type.kind === "struct") return (value as Value[]).map((field, i) => plain(field, type.fields[i].dataType));
  if (type.kind === "array") return (value as Value[]).map((element) => plain(element, type.elementType));
  if (type.kind === "map") return plain(value, T.arrayType(entryType(type)));
  if (!T.isFloating(type)) return String(value);
  return Number.isNaN(value)
    ? "NaN"
    : Buffer.from(Float64Array.of(value as number).buffer)
        .reverse()
        .toString("hex");
}

const plainRows = ({ schema, rows }: Table) => rows.map((row) => plain(row, schema));

/** Every type at the top level and inside each kind of container. */
function everyType(types: T.DataType[]): Table {
  const flat = schemaOf(
    Object.fromEntries(types.map((type, i) => [type.kind === "decimal" ? `decimal${i}` : type.kind, type])),
  );
  const nested = schemaOf({ list: T.arrayType(T.arrayType(flat)), map: T.mapType(T.STRING, flat), struct: flat });
  const schema = T.structType([...flat.fields, ...nested.fields]);
  const rows = fc.sample(fc.tuple(...schema.fields.map(({ dataType }) => values(dataType))), { seed: 8, numRuns: 100 });
  return { schema, rows: [...rows, ...rows, ...rows] };
}

describe("pyarrow", () => {
  // Python has no value for a year-month interval.
  const table = everyType(PLAIN_TYPES.filter((type) => type !== T.YEAR_MONTH_INTERVAL));

  it("reads every type that we write, as Parquet in each codec and as Arrow", async () => {
    const paths = await Promise.all([
      ...["snappy", "none", "gzip", "zstd", "brotli", "lz4"].map((compression) =>
        write(table, { options: { compression } }),
      ),
      ...["file", "stream"].map((ipcformat) =>
        write(table, { format: arrowFormat, options: { ipcformat }, batchRows: 77 }),
      ),
    ]);
    const expected = plainRows(table);
    for (const rows of pyarrow(paths.map((path) => ({ path })))) expect(rows).toEqual(expected);
  });

  it("writes files that we read, in each of its layouts", async () => {
    const path = await write(table);
    const tinyPages = {
      data_page_size: 64,
      write_batch_size: 9,
      dictionary_pagesize_limit: 200,
      write_page_checksum: true,
    };
    const encodings = {
      long: "DELTA_BINARY_PACKED",
      double: "BYTE_STREAM_SPLIT",
      string: "DELTA_BYTE_ARRAY",
      binary: "DELTA_LENGTH_BYTE_ARRAY",
    };
    const layouts: [string, object][] = [
      [".parquet", {}],
      [".parquet", { ...tinyPages, compression: "brotli", store_decimal_as_integer: true }],
      [".parquet", { ...tinyPages, data_page_version: "2.0", compression: "zstd", row_group_size: 130 }],
      [".parquet", { use_deprecated_int96_timestamps: true, use_compliant_nested_type: false, compression: "lz4" }],
      [".parquet", { use_dictionary: false, column_encoding: encodings, compression: "gzip" }],
      [".arrow", { compression: "lz4" }],
      [".arrows", { compression: "zstd" }],
    ];
    const steps = layouts.map(([ending, options]) => ({ path, to: newPath(ending), options }));
    pyarrow(steps);
    for (const { to } of steps) {
      const format = to.endsWith(".parquet") ? parquetFormat : arrowFormat;
      expect((await read(to, { format, memoryBytes: 2 ** 21 })).rows).toEqual(table.rows);
    }
  });

  it.skipIf(!hasRealData)("agrees on the files of parquet-testing", async () => {
    // pyarrow refuses the first and overflows on the second. The unit tests have their values.
    const names = readdirSync(realData("parquet-testing")).filter((name) =>
      /^(?!incorrect_map|int96_from_spark).*\.parquet$/.test(name),
    );
    const paths = names.map((name) => realData("parquet-testing", name));
    const expected = pyarrow(paths.map((path) => ({ path })));
    for (const [i, path] of paths.entries()) expect(plainRows(await read(path)), names[i]).toEqual(expected[i]);
  });
});

it("Spark reads every type that we write, and we read it back from each of Spark's layouts", async () => {
  const table = everyType(PLAIN_TYPES);
  const column = (name: string) => table.schema.fields.findIndex((field) => field.name === name);
  const folder = scratchFolder();
  const partOf = (name: string) =>
    readdirSync(join(folder, name)).flatMap((file) => (file.startsWith("part-") ? join(folder, name, file) : []));
  expect(python("spark_peer.py", [await write(table), folder])).toEqual({
    type: T.typeName(table.schema),
    matches: table.rows.filter((row) => row[column("string")] === "Y" && Number(row[column("integer")]) > 0).length,
  });
  for (const name of ["default", "v2", "legacy"]) {
    const { rows, schema } = await read(partOf(name));
    expect(rows, name).toEqual(table.rows);
    expect(T.typeName(schema)).toBe(T.typeName(table.schema));
  }
  const dates = table.rows.map((row) => [row[column("date")], row[column("timestamp")]]);
  expect(dates.some(([, time]) => time !== null && civilOf(dateOf(time as Long)).year < 1500)).toBe(true);
  expect((await read(partOf("julian"))).rows).toEqual(dates);
});
