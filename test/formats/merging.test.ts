import { describe, expect, it, vi } from "vitest";
import { parseSchema } from "#dist/columnar/type-parser.js";
import type { Value } from "#dist/columnar/value.js";
import { arrowFormat } from "#dist/formats/arrow/arrow-format.js";
import { parquetFormat } from "#dist/formats/parquet/parquet-format.js";
import { duckFile, read, write } from "./binary-files.js";

const HOUR = 3_600_000_000;

describe.each([
  ["Parquet", parquetFormat],
  ["Arrow", arrowFormat],
])("%s files whose schemas differ", (_, format) => {
  const file = (ddl: string, ...rows: Value[][]) => write({ schema: parseSchema(ddl), rows }, { format });
  const readAs = (ddl: string, path: string) => read(path, { format, schema: parseSchema(ddl) });

  it.each<[string, Value, string, Value, string, Value[]]>([
    ["int", -1, "bigint", 2 ** 40, "bigint", [-1, 2 ** 40]],
    ["bigint", -(2 ** 40), "double", 1.5, "double", [-(2 ** 40), 1.5]],
    ["tinyint", 1, "float", 0.5, "double", [1, 0.5]],
    ["void", null, "string", "a", "string", [null, "a"]],
    ["decimal(4,2)", 150, "decimal(5,0)", 7, "decimal(7,2)", [150, 700]],
    ["decimal(4,2)", 150, "bigint", 7, "decimal(21,2)", [150, 700]],
    ["decimal(4,2)", 150, "double", 7, "double", [1.5, 7]],
    ["date", 1, "timestamp_ntz", 5, "timestamp_ntz", [24 * HOUR, 5]],
    ["timestamp", 1, "timestamp_ntz", 5, "timestamp", [1, 5]],
    ["array<void>", [null], "array<int>", [1], "array<int>", [[null], [1]]],
    ["map<int,int>", [[1, 2]], "map<bigint,double>", [], "map<bigint,double>", [[[1, 2]], []]],
  ])("widen %s (%o) and %s (%o) to %s, in either order", async (a, first, b, second, type, values) => {
    const paths = [await file(`x ${a}`, [first], [null]), await file(`x ${b}`, [second])];
    const [x, y] = values.map((value) => [value]);
    expect(await read(paths, { format })).toMatchObject({ type: `struct<x:${type}>`, rows: [x, [null], y] });
    expect(await read(paths.reverse(), { format })).toMatchObject({ type: `struct<x:${type}>`, rows: [y, x, [null]] });
  });

  it("match fields in any letter case and order, at any depth, and give null for absent ones", async () => {
    const paths = [
      await file("airport_fee int, stops array<struct<zone: int, old: string>>", [1, [[2, "a"]]]),
      await file("Stops array<struct<new: date, ZONE: bigint>>, late string, Airport_fee int", [[[3, 4]], "b", 5]),
    ];
    expect(await read(paths, { format })).toMatchObject({
      type: "struct<airport_fee:int,stops:array<struct<zone:bigint,old:string,new:date>>,late:string>",
      rows: [
        [1, [[2, "a", null]], null],
        [5, [[4, null, 3]], "b"],
      ],
    });
  });

  it("keep apart names that one file tells apart", async () => {
    const paths = [await file("Zone int", [1]), await file("zone int, Zone int", [2, 3])];
    expect((await read(paths, { format })).rows).toEqual([
      [1, null],
      [3, 2],
    ]);
  });

  it("name the column and both files when they cannot agree", async () => {
    const paths = await Promise.all(["void", "int", "bigint", "string"].map((type) => file(`s struct<id: ${type}>`)));
    await expect(read(paths, { format })).rejects.toThrow(
      `[CANNOT_MERGE_SCHEMAS] The column \`s.id\` is int in ${paths[1]}, but string in ${paths[3]}.`,
    );
  });

  it("do not round a long to share a column with doubles", async () => {
    const paths = [await file("id bigint", [2n ** 53n + 1n]), await file("id double", [1])];
    await expect(read(paths, { format })).rejects.toThrow(`\`id\` of ${paths[0]} holds the bigint 9007199254740993`);
  });

  it.each<[string, string, Value, Value, Value]>([
    ["bigint", "int", -(2 ** 31), -(2 ** 31), 2 ** 31],
    ["double", "smallint", -0, 0, 1.5],
    ["double", "bigint", 2 ** 62, 2n ** 62n, Number.NaN],
    ["double", "decimal(4,2)", 0.1, 10, 0.125],
    ["double", "float", 0.1, Math.fround(0.1), 1e300],
    ["decimal(6,3)", "decimal(3,1)", 1500, 15, 1550],
    ["timestamp", "date", 24 * HOUR, 1, HOUR],
    ["array<int>", "array<tinyint>", [127], [127], [128]],
  ])("read %s as a declared %s only where the value fits", async (stored, declared, good, expected, bad) => {
    const [fitting, other] = [await file(`X ${stored}`, [good], [null]), await file(`x ${stored}`, [bad])];
    expect((await readAs(`x ${declared}`, fitting)).rows).toEqual([[expected], [null]]);
    await expect(readAs(`x ${declared}`, other)).rejects.toThrow(`VALUE_DOES_NOT_FIT] The column \`x\` of ${other}`);
  });

  it("check a declared schema against the files", async () => {
    const path = await file("zone string, fare double", ["a", null]);
    await expect(readAs("zone int", path)).rejects.toThrow(
      `\`zone\` is int in the declared schema, but string in ${path}`,
    );
    await expect(readAs("fare double not null", path)).rejects.toThrow(`declared not null, but is null in ${path}`);
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    expect((await readAs("fares double, zone string", path)).rows).toEqual([[null, "a"]]);
    expect(warn.mock.calls[0][0]).toMatch(/`fares` is in none of the files.*Did you mean `fare`/);
    warn.mockRestore();
  });

  it("keep the wall clock of a zone-less timestamp that is declared as an instant", async () => {
    const path = await file("t timestamp_ntz", [5 * HOUR]);
    const settings = { "spark.sql.session.timeZone": "+02:00" };
    expect((await read(path, { format, settings })).rows).toEqual([[5 * HOUR]]);
    expect((await read(path, { format, settings, schema: parseSchema("t timestamp") })).rows).toEqual([[3 * HOUR]]);
  });
});

it.each<[string, string, Value]>([
  ["255::utinyint", "smallint", 255],
  ["65535::usmallint", "int", 65_535],
  ["4294967295::uinteger", "bigint", 2 ** 32 - 1],
  ["18446744073709551615::ubigint", "decimal(20,0)", 2n ** 64n - 1n],
  ["'1969-12-31 23:59:59.999999999'::timestamp_ns", "timestamp_ntz", -1],
  ["'3019-01-01'::timestamp_ms", "timestamp_ntz", BigInt(Date.UTC(3019, 0)) * 1000n],
  ["'0001-01-01 00:00:00+00'::timestamptz", "timestamp", -62_135_596_800_000_000n],
  ["'01:00:00'::time", "interval day to second", HOUR],
  ["interval '1 month 2 days 3 seconds'", "interval", [1, 2, 3_000_000]],
  ["'00112233-4455-6677-8899-aabbccddeeff'::uuid", "string", "00112233-4455-6677-8899-aabbccddeeff"],
  ["'b'::enum('a', 'b')", "string", "b"],
  ["'[1]'::json", "string", "[1]"],
])("reads DuckDB's %s from Parquet as %s", async (literal, type, value) => {
  expect(await read(await duckFile(`SELECT ${literal} AS x`))).toMatchObject({
    type: `struct<x:${type}>`,
    rows: [[value]],
  });
});
