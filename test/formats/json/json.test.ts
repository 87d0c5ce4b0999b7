import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseSchema } from "#dist/columnar/type-parser.js";
import { jsonFormat } from "#dist/formats/json/json-format.js";
import { DEFAULT_LENIENCIES, JsonFault, JsonParser, jsonText } from "#dist/formats/json/parser.js";
import { tables } from "../random-tables.js";
import { type Content, type ReadSetup, readAs, writeAs } from "../text/harness.js";

const read = (content: Content | Content[], setup: ReadSetup = {}) => readAs(jsonFormat, content, setup);
const asLines = (records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

test("the parser accepts and refuses what JSON.parse does, with the same values", () => {
  const strict = { ...DEFAULT_LENIENCIES, allowSingleQuotes: false, allowNonNumericNumbers: false };
  const outcome = (parse: () => unknown) => {
    try {
      return parse();
    } catch (error) {
      if (error instanceof JsonFault || error instanceof SyntaxError) return "refused";
      throw error;
    }
  };
  const damage = fc.constantFrom("", "", ...'"\\,:{}[]0-.e\n');
  fc.assert(
    fc.property(fc.json({ stringUnit: "binary" }), fc.nat(), damage, (whole, position, inserted) => {
      const at = position % (whole.length + 1);
      const text = whole.slice(0, at) + inserted + whole.slice(at);
      const ours = outcome(() => {
        const parser = new JsonParser(text, strict);
        const json = parser.value();
        return Number.isNaN(parser.peek()) ? JSON.parse(jsonText(json), (_, value) => value) : "refused";
      });
      expect(ours).toEqual(outcome(() => JSON.parse(text)));
    }),
    { seed: 10, numRuns: 2000 },
  );
});

test("every type comes back as it was written", async () => {
  await fc.assert(
    fc.asyncProperty(tables(), fc.boolean(), async (table, ignoreNullFields) => {
      const text = await writeAs(jsonFormat, table, { ignoreNullFields });
      for (const line of text.split("\n").slice(0, -1)) JSON.parse(line);
      expect((await read(text, { schema: table.schema, splitBytes: 300 })).values).toEqual(table.rows);
    }),
    { seed: 11, numRuns: 200 },
  );
});

test("values are spelt as Spark spells them", async () => {
  const schema = parseSchema(
    "n int, x double, y double, b binary, t timestamp, m map<int,decimal(3,2)>, s struct<a:int>",
  );
  expect(
    await writeAs(jsonFormat, { schema, rows: [[null, 1, Number.NaN, Uint8Array.of(1), 0, [[1, 150]], [null]]] }),
  ).toBe('{"x":1.0,"y":"NaN","b":"AQ==","t":"1970-01-01T00:00:00.000Z","m":{"1":1.50},"s":{}}\n');
});

describe("forms of file", () => {
  // Enough to cross several windows of text.
  const records = Array.from({ length: 2500 }, (_, id) => ({
    id,
    name: `Zoë "${id}"\n😀`,
    place: { ok: id % 2 === 0, tags: ["a", "]"] },
  }));
  const lines = asLines(records);

  test.each<[string, Content]>([
    ["lines", lines],
    ["lines with CR LF, blank lines and a mark", `\uFEFF${lines.replaceAll("\n", "\r\n \r\n")}`],
    ["gzipped lines", gzipSync(lines)],
    ["UTF-16", Buffer.from(`\uFEFF${lines}`, "utf16le")],
    ["one array on one line", JSON.stringify(records)],
    ["one printed array", JSON.stringify(records, null, 2)],
    ["printed objects", records.map((record) => JSON.stringify(record, null, 1)).join("\n")],
    ["an array on each line", asLines(records.map((record) => [record]))],
  ])("%s", async (_, content) => {
    expect((await read(content, { splitBytes: 50_000, pieceBytes: 997 })).rows).toEqual(records);
  });

  test("lines are split, and an array larger than the record limit streams", async () => {
    expect((await read(lines, { splitBytes: 50_000 })).splits).toBeGreaterThan(3);
    expect((await read(JSON.stringify(records), { maxRecordBytes: 200 })).values.length).toBe(records.length);
  });
});

describe("inference", () => {
  test.each<[string, string, ReadSetup?]>([
    ['{"b":1,"a":"x","c":null}', "a string, b bigint, c string"],
    ['{"a":1}\n{"a":1.0}', "a double"],
    ['{"a":1}\n{"a":92233720368547758070}', "a decimal(20,0)"],
    ['{"a":[]}\n{"a":[{"x":1},null]}\n{"a":[{"y":[true]}]}', "a array<struct<x:bigint,y:array<boolean>>>"],
    ['{"a":{},"b":[]}', "b array<string>"],
    ['{"a":1}\n{"a":{"b":2}}', "a string"],
    ['{"a":1.25}\n{"a":100.5}', "a decimal(5,2)", { prefersDecimal: true }],
    ['{"a":1,"b":[true]}', "a string, b array<string>", { primitivesAsString: true }],
    ['{"a":"2021-01-01 10:00:00"}', "a string"],
    ['{"a":"2021-01-01 10:00:00"}', "a timestamp", { inferTimestamp: true }],
    ['{"a":1,"b":null,"c":[]}', "a bigint", { dropFieldIfAllNull: true }],
    ["{'a':NaN}", "a double"],
    [
      "// note\n{a:007 /* x */}",
      "a bigint",
      { allowComments: true, allowUnquotedFieldNames: true, allowNumericLeadingZeros: true },
    ],
  ])("%s is %s", async (text, types, setup) => {
    expect((await read(text, { ...setup, splitBytes: 5 })).types).toBe(types);
  });

  test("mixed values keep their JSON text, and are pointed out", async () => {
    const { values, warnings } = await read('{"a":1.50}\n{"a":{"b": [2]}}\n{"a":"x"}');
    expect(values).toEqual([["1.50"], ['{"b":[2]}'], ["x"]]);
    expect(warnings).toEqual([expect.stringContaining("`a` holds values of different types")]);
  });
});

test("64-bit integers and decimals are exact", async () => {
  const text = '{"id":9007199254740993,"price":12345678901234567890.123456789}';
  expect((await read(text, { prefersDecimal: true })).rows).toEqual([
    { id: 9007199254740993n, price: "12345678901234567890.123456789" },
  ]);
});

test("__proto__ and constructor are keys like any other", async () => {
  const text = '{"__proto__":{"polluted":1},"constructor":"c"}\n';
  const { rows, values, types } = await read(text);
  expect(types).toBe("__proto__ struct<polluted:bigint>, constructor string");
  expect(`${JSON.stringify(rows[0])}\n`).toBe(text);
  expect(await writeAs(jsonFormat, { schema: parseSchema(types), rows: values })).toBe(text);
  expect(({} as Record<string, unknown>).polluted).toBeUndefined();
});

test("a schema takes keys by exact name first, and text or seconds where they fit", async () => {
  const text = '{"ID":"7","zone":"a","Zone":"b","at":60,"day":"31/01/2021","other":1}';
  expect((await read(text, { schema: "id int, zone string, at timestamp, day date, absent int" })).rows).toEqual([
    { id: 7, zone: "a", at: new Date(60_000), day: new Date("2021-01-31"), absent: null },
  ]);
});

describe("bad input", () => {
  const good = '{"a":1}\n'.repeat(300);

  test.each<[string, ReadSetup, RegExp]>([
    [`${good}{"a":1,}\n`, { splitBytes: 100 }, /f0, line 301: .* is not JSON. Expected a name.*`mode`/],
    [
      `${good}{"s":{"n":1.5}}`,
      { schema: "s struct<n:int>", splitBytes: 100 },
      /line 301, column `s.n`: "1.5" cannot be read as int/,
    ],
    [`{"a":\n${good}`, {}, /line 1: .*multiLine/],
    [`[\n${good.replaceAll("}", "},")}{"a":x}]`, { mode: "permissive" }, /line 302: .*Expected a value/],
    ['[{"a":1},\n{"a":2}', {}, /line 2: .*ends where a comma or \]/],
    ["[1,2]", {}, /"1" is not an object/],
    ['// note\n{"a":1}', {}, /allowComments/],
    ['{"t":1600000000000}', { schema: "t timestamp" }, /cannot be read as timestamp/],
    ['{"d":"01/02/2021"}', { schema: "d date" }, /`dateFormat` to "d\/M\/yyyy"/],
    [`{"a":${"[".repeat(100_000)}`, {}, /nested more than 256 deep/],
    [`[{"a":"${"x".repeat(300_000)}`, { maxRecordBytes: 1000 }, /RECORD_TOO_LARGE/],
    [
      asLines(Array.from({ length: 20 }, (_, i) => ({ [`k${i}`]: 1 }))),
      { maxColumns: 10, splitBytes: 20 },
      /map type.*maxColumns/,
    ],
    ["", {}, /UNABLE_TO_INFER_SCHEMA/],
    ["{}", { header: true }, /no option `header` for reading JSON/],
  ])("refusal %#", async (text, setup, message) => {
    await expect(read(text, setup)).rejects.toThrow(message);
  });

  const dirty = '{"a":1,"b":"x"}\n{"a":\n{"a":"two","b":"y"}\n';

  test("permissive keeps what it can, with the record's text", async () => {
    const { values, malformed } = await read(dirty, {
      mode: "permissive",
      schema: "a int, b string, _corrupt_record string",
    });
    expect(values).toEqual([
      [1, "x", null],
      [null, null, '{"a":'],
      [null, "y", '{"a":"two","b":"y"}'],
    ]);
    expect(malformed.count).toBe(2);
    expect((await read(dirty, { mode: "permissive" })).types).toBe("_corrupt_record string, a string, b string");
  });

  test("dropMalformed drops the same records whichever columns are used", async () => {
    const { values, malformed } = await read(dirty, {
      mode: "dropMalformed",
      schema: "a int, b string",
      select: ["b"],
    });
    expect([values, malformed.count]).toEqual([[["x"]], 2]);
  });
});
