// Drives a file format directly, as the reader and the writer of a session do.
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { resolveSettings } from "#dist/base/settings.js";
import { type StructType, structType, typeName } from "#dist/columnar/data-type.js";
import type { Batch } from "#dist/columnar/vector.js";
import { sliceBatch } from "#dist/columnar/vector-ops.js";
import type { ColumnFilter, FileFormat, FormatOptions } from "#dist/formats/format.js";
import { parquetFormat } from "#dist/formats/parquet/parquet-format.js";
import type { InputFile } from "#dist/storage/file.js";
import { gzipped } from "#dist/storage/gzip.js";
import { localStore } from "#dist/storage/local.js";
import { scratchFolder } from "../support/files.js";
import { batchOf, rowsOf, type Table } from "./random-tables.js";

const folder = scratchFolder();
let fileCount = 0;
export const newPath = (ending = ".parquet") => join(folder, `file-${fileCount++}${ending}`);

interface Common {
  format?: FileFormat;
  options?: FormatOptions;
  settings?: Record<string, string>;
  memoryBytes?: number;
}

export async function write(table: Table, how: Common & { batchRows?: number; batch?: Batch } = {}) {
  const { format = parquetFormat, options = {}, memoryBytes = 2 ** 28, batchRows = 10_000 } = how;
  const request = { schema: table.schema, options, settings: resolveSettings(how.settings) };
  const path = newPath(format.prepareWrite(request));
  const output = path.endsWith(".gz") ? gzipped(localStore.create(path)) : localStore.create(path);
  const writer = await format.createWriter(output, request, memoryBytes);
  const batch = how.batch ?? batchOf(table);
  for (let start = 0; start < batch.length; start += batchRows) {
    await writer.write(sliceBatch(batch, start, Math.min(batch.length, start + batchRows)));
  }
  await writer.finish();
  await output.close();
  return path;
}

export async function inputFile(path: string): Promise<InputFile> {
  const entry = await localStore.stat(path);
  if (entry === undefined) throw new Error(`${path} is missing`);
  return localStore.open(entry);
}

export interface Reading extends Common {
  schema?: StructType;
  columns?: string[];
  filters?: ColumnFilter[];
  splitBytes?: number;
}

export async function read(sources: string | InputFile | string[], how: Reading = {}) {
  const { format = parquetFormat, options = {}, memoryBytes = 2 ** 28, filters = [], splitBytes = 2 ** 27 } = how;
  const settings = resolveSettings(how.settings);
  const files = await Promise.all([sources].flat().map((file) => (typeof file === "string" ? inputFile(file) : file)));
  const table = await format.open({ files, schema: how.schema, options, settings, inspectAll: async () => [] });
  const names = table.schema.fields.map(({ name }) => name);
  const columns = how.columns?.map((name) => names.indexOf(name)) ?? [...names.keys()];
  const schema = structType(columns.map((column) => table.schema.fields[column]));
  const splits = await table.splits({ columns, filters }, splitBytes);
  const batches: Batch[] = [];
  for (const split of splits) {
    const context = { settings, memoryBytes, reportMalformed() {} };
    for await (const batch of format.read(files[split.file], structuredClone(split), context)) batches.push(batch);
  }
  return { table, schema, type: typeName(schema), splits, batches, rows: rowsOf(schema, batches) };
}

let connection: Promise<Awaited<ReturnType<DuckDBInstance["connect"]>>> | undefined;

export async function duckdb(sql: string) {
  connection ??= DuckDBInstance.create(":memory:", { threads: "1" }).then((instance) => instance.connect());
  return (await connection).runAndReadAll(sql);
}

/** A Parquet file that DuckDB writes from a query. */
export async function duckFile(query: string, options = "") {
  const path = newPath();
  await duckdb(`COPY (${query}) TO '${path}' (FORMAT parquet ${options && `, ${options}`})`);
  return path;
}
