import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSchema } from "#dist/columnar/type-parser.js";
import type { Value } from "#dist/columnar/value.js";
import { layoutOf } from "#dist/columnar/vector.js";
import { csvFormat } from "#dist/formats/csv/csv-format.js";
import { type Table, tables } from "../random-tables.js";
import { readAs, writeAs } from "../text/harness.js";

const write = (ddl: string, rows: Value[][], options = {}) =>
  writeAs(csvFormat, { schema: parseSchema(ddl), rows }, options);

const isFlat = ({ schema }: Table) =>
  schema.fields.every(
    ({ dataType }) => dataType.kind === "decimal" || (layoutOf(dataType) !== "object" && dataType.kind !== "binary"),
  );

const dialects = fc.record(
  {
    header: fc.boolean(),
    sep: fc.constantFrom(",", ";", "\t", "::", "-", " "),
    quote: fc.constantFrom('"', "'"),
    escape: fc.constantFrom("\\"),
    lineSep: fc.constantFrom("\n", "\r\n"),
    timeZone: fc.constantFrom("UTC", "Europe/Amsterdam"),
  },
  { requiredKeys: [] },
);

test("every flat type comes back as it was written", async () => {
  await fc.assert(
    fc.asyncProperty(tables().filter(isFlat), dialects, fc.boolean(), async (table, options, quoteAll) => {
      const text = await writeAs(csvFormat, table, { ...options, quoteAll });
      const { values } = await readAs(csvFormat, text, {
        ...options,
        schema: table.schema,
        name: "part-0000",
        splitBytes: 200,
      });
      expect(values).toEqual(table.rows);
    }),
    { seed: 8, numRuns: 250 },
  );
});

test("any text comes back, through us and through csv-parse", async () => {
  const texts = fc.string({ unit: fc.constantFrom(...'a \t,;"\\\r\n#\uFEFF\0é'), maxLength: 6 });
  const grids = fc
    .integer({ min: 1, max: 3 })
    .chain((width) => fc.array(fc.array(texts, { minLength: width, maxLength: width }), { minLength: 1 }));
  await fc.assert(
    fc.asyncProperty(grids, async (rows) => {
      const text = await write(rows[0].map((_, i) => `c${i} string`).join(), rows);
      expect(parse(text, { record_delimiter: "\n" })).toEqual(rows);
      expect((await readAs(csvFormat, text, { name: "part-0000" })).values).toEqual(rows);
    }),
    { seed: 9, numRuns: 1000 },
  );
});

test("values are spelt as Spark spells them", async () => {
  const ddl = "s string, e string, n int, x double, d date, t timestamp, u timestamp, z timestamp_ntz";
  expect(await write(ddl, [['a,"b"', "", null, 1e7, 1, 1_500_000, 1, 0]], { header: true })).toBe(
    's,e,n,x,d,t,u,z\n"a,""b""","",,1.0E7,1970-01-02,1970-01-01T00:00:01.500Z,1970-01-01T00:00:00.000001Z,1970-01-01T00:00:00.000\n',
  );
});

test("options change the spelling", async () => {
  const options = { nullValue: "NA", emptyValue: "-", dateFormat: "MMM d, yyyy", ignoreLeadingWhiteSpace: true };
  expect(await write("a string, b string, c string, d date", [[null, "", " x ", 0]], options)).toBe(
    'NA,-,x ,"Jan 1, 1970"\n',
  );
});

test("escapeFormulas makes formulas inert, in the header too, and leaves numbers alone", async () => {
  const rows = ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t1", "a=b"].map((text) => [text, -1]);
  expect(await write("`=h` string, n int", rows, { header: true, escapeFormulas: true })).toBe(
    "'=h,n\n'=1+1,-1\n'+1,-1\n'-x,-1\n'@SUM(A1),-1\n' =1,-1\n'\t1,-1\na=b,-1\n",
  );
});

test.each([
  ["a array<int>", {}, /cannot hold the column `a` of type array<int>/],
  ["a binary", {}, /base64/],
  ["a string", { compression: "bzip2" }, /`compression`.*"gzip"/],
  ["a string", { encoding: "latin1" }, /must be UTF-8/],
  ["a string", { quote: "" }, /"x,y" holds the separator/],
])("writing %s with %j is refused", async (ddl, options, message) => {
  await expect(write(ddl, [["x,y"]], options)).rejects.toThrow(message);
});
