import { readdirSync, readFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { describe, expect, test } from "vitest";
import { csvFormat } from "#dist/formats/csv/csv-format.js";
import { hasRealData, realData } from "../../support/files.js";
import { type ReadSetup, readAs } from "../text/harness.js";

const read = (path: string, setup: ReadSetup = {}) =>
  readAs(csvFormat, readFileSync(realData(path)), { header: true, ...setup });
const YELLOW = "tlc/yellow/yellow_tripdata_2021-01_head";

describe.skipIf(!hasRealData)("real files", () => {
  test.each(hasRealData ? readdirSync(realData("csv-spectrum/csvs")) : [])("csv-spectrum: %s", async (name) => {
    const expected = JSON.parse(readFileSync(realData("csv-spectrum/json", name.replace(".csv", ".json")), "utf8"));
    expect((await read(`csv-spectrum/csvs/${name}`)).rows).toEqual(expected);
  });

  test("trips saved from a spreadsheet equal their original to the minute", async () => {
    const original = await read(`${YELLOW}.csv`, { inferSchema: true });
    const toMinute = (value: unknown) => (value instanceof Date ? new Date(+value - (+value % 60_000)) : value);
    const expected = original.rows.slice(0, 9999).map((row) => Object.values(row).map(toMinute));
    for (const setup of [{ inferSchema: true }, { schema: original.types }]) {
      const saved = await read(`${YELLOW}_excel_dates.csv`, setup);
      expect(saved.types).toBe(original.types);
      expect(saved.rows.map(Object.values)).toEqual(expected);
    }
  });

  test.each([
    `${YELLOW}.csv`,
    "tlc/green_csv/green_tripdata_2020-04.csv.gz",
    "tlc/fhvhv/fhvhv_tripdata_2021-01_head.csv",
    "tlc/taxi_zone_lookup.csv",
  ])("%s has the values that DuckDB reads", async (path) => {
    const duck = await (await DuckDBInstance.create()).connect();
    const result = await duck.runAndReadAll("FROM read_csv($1, sample_size = -1)", [realData(path)]);
    const expected = result
      .getRowsJS()
      .map((row) => row.map((value) => (typeof value === "bigint" ? Number(value) : value)));
    const { rows, warnings } = await read(path, { inferSchema: true, splitBytes: 300_000 });
    expect(JSON.stringify(rows.map(Object.values)) === JSON.stringify(expected)).toBe(true);
    expect(warnings).toEqual([]);
  });
});
