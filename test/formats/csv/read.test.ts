import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { csvFormat } from "#dist/formats/csv/csv-format.js";
import { type Content, type ReadSetup, readAs } from "../text/harness.js";

const read = (content: Content | Content[], setup: ReadSetup = {}) =>
  readAs(csvFormat, content, { header: true, ...setup });
const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => `${line(i)}\n`).join("");

/** The values of one column, read as a type or inferred. */
async function column(type: string | undefined, cells: string[], setup: ReadSetup = {}) {
  const text = `id,x\n${lines(cells.length, (i) => `${i},${cells[i]}`)}`;
  const result = await read(text, {
    ...(type ? { schema: `x ${type}` } : { inferSchema: true }),
    select: ["x"],
    ...setup,
  });
  return {
    ...result,
    type: result.types.slice(2),
    cells: result.rows.map(({ x }) => (x instanceof Date ? x.toISOString() : x)),
  };
}

describe("values", () => {
  test.each<[string, string[], unknown[], ReadSetup?]>([
    [
      "int",
      ["1.0", "+7", " 8 ", "-0", "007", "1.2e1", '"5"', "", '""', "-2147483648"],
      [1, 7, 8, 0, 7, 12, 5, null, null, -(2 ** 31)],
    ],
    ["bigint", ["9007199254740993", "-9223372036854775808"], [9007199254740993n, -(2n ** 63n)]],
    [
      "double",
      [".20", "5.", "-0.0", "1E-3", "NaN", "-Inf", '"12,5"'],
      [0.2, 5, -0, 0.001, Number.NaN, -Infinity, 12.5],
    ],
    ["double", ["missing", "big"], [Number.NaN, Infinity], { nanValue: "missing", positiveInf: "big" }],
    ["double", ['"1,234.5"', '"1,234"'], [1234.5, 1234], { thousandsSeparator: "," }],
    ["double", ['"1.234,5"', "1.234"], [1234.5, 1234], { thousandsSeparator: "." }],
    ["double", ['"1\u00a0234,5"'], [1234.5], { thousandsSeparator: " ", decimalSeparator: "," }],
    ["float", ["0.1"], [Math.fround(0.1)]],
    ["decimal(5,2)", ["1.5", "-.005", "999.99", "1e2"], ["1.50", "-0.01", "999.99", "100.00"]],
    ["decimal(38,2)", ["12345678901234567890123.45", "1", ""], ["12345678901234567890123.45", "1.00", null]],
    ["boolean", ["true", "FALSE", " True"], [true, false, true]],
    ["string", ["NA", "", '""', " a ", '5" nail'], ["NA", null, "", " a ", '5" nail']],
    ["string", ["NA", '"NA"', "NAB"], [null, null, "NAB"], { nullValue: "NA" }],
    ["string", [' "a, b" ', " c "], ["a, b", "c"], { ignoreLeadingWhiteSpace: true, ignoreTrailingWhiteSpace: true }],
    ["string", ["'a,b'", '"'], ["a,b", '"'], { quote: "'" }],
    ["string", ['"open'], ['"open'], { quote: "" }],
    [
      "date",
      ["2020-02-29", "2021/1/5", "5 Jan 2021", "March 3, 2021".replace(/.*/, '"$&"')],
      ["2020-02-29", "2021-01-05", "2021-01-05", "2021-03-03"].map((d) => `${d}T00:00:00.000Z`),
    ],
    ["date", ["20210131"], ["2021-01-31T00:00:00.000Z"], { dateFormat: "yyyyMMdd" }],
    [
      "timestamp",
      ["2021-07-01 12:00:00", "2021-07-01T12:00:00.25Z", "2021-07-01 12:00:00+02:00", "3019-01-01 0:05", "2021-01-01"],
      [
        "2021-07-01T16:00:00.000Z",
        "2021-07-01T12:00:00.250Z",
        "2021-07-01T10:00:00.000Z",
        "3019-01-01T05:05:00.000Z",
        "2021-01-01T05:00:00.000Z",
      ],
      { sessionZone: "America/New_York" },
    ],
    ["timestamp", ["2021-07-01 12:00:00"], ["2021-07-01T10:00:00.000Z"], { timeZone: "+02:00" }],
    ["timestamp_ntz", ["2021-07-01 12:00:00"], ["2021-07-01T12:00:00.000Z"], { sessionZone: "Asia/Tokyo" }],
    [
      "timestamp",
      ["1/31/2021 12:05 AM", "2/1/2021 1:05:09 pm"],
      ["2021-01-31T00:05:00.000Z", "2021-02-01T13:05:09.000Z"],
    ],
    ["timestamp", ["01/02/2021 0:30"], ["2021-02-01T00:30:00.000Z"], { timestampFormat: "dd/MM/yyyy H:mm" }],
  ])("%s from %j", async (type, cells, expected, setup) => {
    expect((await column(type, cells, setup)).cells).toEqual(expected);
  });

  test.each([
    ["int", "1.5", /"1.5" cannot be read as int/],
    ["int", "2147483648", /cannot be read as int/],
    ["tinyint", "128", /cannot be read as tinyint/],
    ["bigint", "9223372036854775808", /cannot be read as bigint/],
    ["bigint", "1.00000000000000000001", /cannot be read as bigint/],
    ["decimal(3,2)", "10", /decimal\(3,2\)/],
    ["double", "0x10", /cannot be read as double/],
    ["double", "-", /nullValue/],
    ["double", "n/a", /nullValue/],
    ["double", '"1,234"', /thousandsSeparator/],
    ["boolean", "yes", /cannot be read as boolean/],
    ["date", "2021-02-29", /dateFormat/],
    ["date", "4419", /spreadsheet's day number/],
    ["date", "01/02/21", /dateFormat/],
    ["timestamp", "2021-01-01 24:00:00", /timestampFormat/],
    ["timestamp", "10:30", /timestampFormat/],
    ["int not null", "", /not null/],
  ])("%s refuses %s", async (type, cell, message) => {
    await expect(column(type, [cell])).rejects.toThrow(message);
  });

  test("doubles are rounded correctly", async () => {
    const digits = (most: number) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
    const texts = fc
      .sample(fc.tuple(fc.constantFrom("", "-"), digits(10), digits(12)), { seed: 1, numRuns: 5000 })
      .map(([sign, whole, fraction]) => `${sign}${whole}.${fraction}`);
    expect((await column("double", texts)).cells).toEqual(texts.map(Number));
  });

  test("timestamps equal those of Date", async () => {
    const dates = fc.date({ min: new Date("1600-01-01"), max: new Date("2400-01-01"), noInvalidDate: true });
    const texts = fc.sample(dates, { seed: 2, numRuns: 3000 }).map((date) => date.toISOString());
    expect((await column("timestamp", texts)).cells).toEqual(texts);
  });
});

describe("inference", () => {
  const many = (cell: string) => new Array<string>(20_000).fill(cell);

  test.each<[string, string[], ReadSetup?]>([
    ["int", ["1", "", "-5", "0"]],
    ["bigint", ["1", "2147483648"]],
    ["decimal(38,0)", ["1", "9223372036854775808"]],
    ["double", ["1", ".5", "1e3", "NaN"]],
    ["double", ["1", "2.0"]],
    ["boolean", ["true", "FALSE"]],
    ["date", ["2021-01-31"]],
    ["timestamp", ["2021-01-31", "2021-01-31 10:00:00"]],
    ["timestamp", ["2021-01-31"], { preferDate: false }],
    ["date", ["20210131"], { dateFormat: "yyyyMMdd" }],
    ["int", ["1", "NA"], { nullValue: "NA" }],
    ["string", ["1", "NA"]],
    ["string", ["10001", "02134"]],
    ["string", ["1.5", "01.5"]],
    ["string", ["1", "true"]],
    ["string", ["1", "2021-01-31"]],
    ["string", ["2021-01-31", "2021-02-30"]],
    ["string", ["2021-01-31 7 dwarfs"]],
    ["string", ["2021-01", "10:30"]],
    ["string", ['"1,2"']],
    ["string", ["", ""]],
  ])("%s for %j", async (type, cells, setup) => {
    expect((await column(undefined, cells, setup)).type).toBe(type);
  });

  test.each([
    ["", "text", "string"],
    ["1", "007", "string"],
    ["1", "0.5", "double"],
    ["1", "3000000000", "bigint"],
    ["2021-01-01", "2021-01-01 00:00:01", "timestamp"],
  ])("thousands of %j and then %j are %s", async (usual, last, type) => {
    for (const splitBytes of [2 ** 20, 30_000]) {
      expect((await column(undefined, [...many(usual), last], { splitBytes })).type).toBe(type);
    }
  });

  test("a stray value that makes text of numbers is pointed out, but ordinary text is not", async () => {
    const { warnings } = await column(undefined, [...many("1"), "n/a"], { splitBytes: 30_000 });
    expect(warnings).toEqual([expect.stringMatching(/line 20002, column `x`: "n\/a".*nullValue/)]);
    expect((await column(undefined, ["Queens", "NA", "12"])).warnings).toEqual([]);
  });

  test("a spreadsheet's day numbers are pointed out", async () => {
    const { warnings } = await read("fare,pickup_date\n44197,44197.5\n", { inferSchema: true });
    expect(warnings).toEqual([expect.stringMatching(/line 2, column `pickup_date`: "44197.5".*count of days/)]);
  });

  describe.each([undefined, "timestamp"])("day and month, with the type %s", (type) => {
    test("the last row settles the first", async () => {
      const open = new Array<string>(3000).fill("01/02/2021 0:30");
      const first = async (last: string) => (await column(type, [...open, last], { splitBytes: 9000 })).cells[0];
      expect(await first("13/02/2021 0:30")).toBe("2021-02-01T00:30:00.000Z");
      expect(await first("02/13/2021 0:30")).toBe("2021-01-02T00:30:00.000Z");
    });

    test("dates that read the same either way need no settling", async () => {
      expect((await column(type, ["01/01/2021 0:30"])).cells).toEqual(["2021-01-01T00:30:00.000Z"]);
    });

    test.each([[[]], [["13/01/2021 0:00", "01/13/2021 0:00"]]])(
      "with %j it stays open, and the option is named",
      async (more) => {
        await expect(column(type, ["01/01/2021 0:30", "01/02/2021 0:30", ...more])).rejects.toThrow(
          /line 3, column `x`: "01\/02\/2021 0:30".*`timestampFormat` to "d\/M\/yyyy H:mm" or "M\/d\/yyyy H:mm"/,
        );
      },
    );
  });

  test("each file has its own order of day and month, which its columns share", async () => {
    const { rows } = await read(["a,b\n01/02/2021,13/01/2021\n", "a,b\n01/02/2021,01/13/2021\n"], {
      inferSchema: true,
    });
    expect(rows.map(({ a }) => a)).toEqual([new Date("2021-02-01"), new Date("2021-01-02")]);
  });
});

describe("columns", () => {
  test("without options everything is text and the header is a row, as in Spark", async () => {
    expect((await readAs(csvFormat, "a,b\n1,\n", {})).rows).toEqual([
      { _c0: "a", _c1: "b" },
      { _c0: "1", _c1: null },
    ]);
  });

  test("a schema binds by name, in any order and letter case, file by file", async () => {
    const { values } = await read(["a,b,extra\n1,x,?\n", "B;A\ny;2\n"], { schema: "b string, a int" });
    expect(values).toEqual([
      ["x", 1],
      ["y", 2],
    ]);
  });

  test("files unite by name, and a column that one lacks is null there", async () => {
    const { types, values, warnings } = await read(["id,fee\n1,2\n", "", "Fee,ID,tip\n2.5,2,1\n"], {
      inferSchema: true,
    });
    expect(types).toBe("id int, fee double, tip int");
    expect(values).toEqual([
      [1, 2, null],
      [2, 2.5, 1],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/`tip` is not in the header of .*f0/)]);
  });

  test("blank and repeated names are numbered, and letter case tells names apart", async () => {
    expect((await read(",a,a,zone,Zone\n1,2,3,4,5\n")).rows).toEqual([
      { _c0: "1", a1: "2", a2: "3", zone: "4", Zone: "5" },
    ]);
  });

  test("a name that no file has is an error, unless binding is by position", async () => {
    await expect(read("id,amount\n1,2\n", { schema: "id int, amuont int" })).rejects.toThrow(
      /`amuont`.*`amount`.*enforceSchema/,
    );
    expect((await read("id,amount\n1,2\n", { schema: "x int, y int", enforceSchema: true })).rows).toEqual([
      { x: 1, y: 2 },
    ]);
  });

  test("a file of another table is refused", async () => {
    await expect(read(["a,b\n1,2\n", "x,y\n3,4\n"])).rejects.toThrow(/f1.*has none of the columns/);
  });

  test("columns come in the order asked for, and none at all still counts rows", async () => {
    expect((await read("a,b,c\n1,2,3\n", { select: ["c", "a"] })).values).toEqual([["3", "1"]]);
    expect((await read("a,b\n1,2\n3,4\n", { select: [] })).values).toEqual([[], []]);
  });

  test("an empty file needs a schema, and a header alone is an empty table", async () => {
    await expect(read("")).rejects.toThrow(/UNABLE_TO_INFER_SCHEMA.*is empty/);
    expect((await read("", { schema: "a int" })).values).toEqual([]);
    expect(await read("a,b", { inferSchema: true })).toMatchObject({ types: "a string, b string", values: [] });
  });
});

describe("malformed records", () => {
  const dirty = 'id,n\n1,10\n2,ten\n3\n4,40,extra\n"5"x,50\n6,60\n';
  const schema = "id int, n int";

  test.each([2 ** 20, 700])(
    "an error has the file, the true line, the column and the value (splits of %d)",
    async (splitBytes) => {
      const text = `Title\r\n\r\nnote,n\r\n${lines(500, (i) => `"two\r\nlines",${i}\r`)}\r\nlast,oops\r\n`;
      await expect(read(text, { schema: "note string, n int", splitBytes, pieceBytes: 101 })).rejects.toThrow(
        /f0, line 1005, column `n`: "oops" cannot be read as int.*`mode`/,
      );
    },
  );

  test("the earliest bad record is the one named", async () => {
    await expect(read("a,b\n1,x\ny,2\n", { schema: "a int, b int" })).rejects.toThrow(/line 2, column `b`/);
  });

  test("a forgotten header option is named", async () => {
    await expect(readAs(csvFormat, dirty, { schema })).rejects.toThrow(/line 1.*option `header`/);
  });

  test("permissive keeps what it can, fills the corrupt-record column and counts", async () => {
    const { values, malformed } = await read(dirty, {
      schema: "id int, bad string, n int",
      mode: "PERMISSIVE",
      columnNameOfCorruptRecord: "bad",
    });
    expect(values).toEqual([
      [1, null, 10],
      [2, "2,ten", null],
      [3, "3", null],
      [4, "4,40,extra", 40],
      [null, '"5"x,50', 50],
      [6, null, 60],
    ]);
    expect(malformed).toEqual({ count: 4, examples: [expect.stringMatching(/line 3, column `n`: "ten"/)] });
  });

  test("dropMalformed drops the same records whichever columns are used", async () => {
    const { values, malformed } = await read(dirty, { schema, mode: "dropMalformed", select: ["id"] });
    expect([values, malformed.count]).toEqual([[[1], [6]], 4]);
  });

  test("inference passes over what a lenient mode will", async () => {
    const { types, malformed } = await read("a,b\n1,2\nTotal\n", { inferSchema: true, mode: "dropMalformed" });
    expect([types, malformed.count]).toEqual(["a int, b int", 1]);
  });

  test.each(['a,b\n1,"open\n2,x\n', 'a,b\n1,"open\n2,x\n3,"y"\n'])(
    "a runaway quote never takes good records with it",
    async (text) => {
      await expect(read(text, { mode: "dropMalformed" })).rejects.toThrow(/line 2: A quote opens.*multiLine/);
      const { values, malformed } = await read(text, { mode: "dropMalformed", multiLine: false });
      expect([values[0], malformed.count]).toEqual([["2", "x"], 1]);
    },
  );
});

describe("limits and options", () => {
  test.each([
    [`a,b\n1,"${"x\n".repeat(200_000)}`, { maxRecordBytes: 1000 }, /RECORD_TOO_LARGE.*line 2.*maxRecordBytes/],
    [`"${"x\n".repeat(200_000)}`, { maxRecordBytes: 1000 }, /RECORD_TOO_LARGE.*maxRecordBytes/],
    [`a\n${"x".repeat(1001)}\n`, { maxRecordBytes: 1000 }, /RECORD_TOO_LARGE.*line 2/],
    [`${"a,".repeat(30_000)}\n`, {}, /more than 20480 columns.*maxColumns/],
    ["a\nééé\nabcd\n", { maxCharsPerColumn: 3 }, /line 3.*maxCharsPerColumn/],
    ["a", { heder: true }, /no option `heder`.*`header`/],
    ["a", { unescapedQuoteHandling: "SKIP_VALUE" }, /`unescapedQuoteHandling` is not supported/],
    ["a", { header: "yes" }, /`header`.*"true", "false"/],
    ["a", { mode: "lenient" }, /`mode`.*"permissive"/],
    ["a", { sep: '"' }, /`sep`/],
    ["a", { encoding: "klingon" }, /`encoding`.*"klingon"/],
    ["a", { schema: "a array<int>" }, /CSV cannot hold the column `a`/],
    ["a", { schema: "a int, _corrupt_record int" }, /must be a string/],
    ["PAR1\x15\x04", {}, /a Parquet file/],
    ["PK\x03\x04", {}, /zip archive or a workbook/],
    ["<!DOCTYPE html>\n<html>", {}, /a web page/],
  ])("refusal %#", async (text, setup, message) => {
    await expect(read(text, setup)).rejects.toThrow(message);
  });

  test("a field of megabytes and thousands of columns are within the limits", async () => {
    const long = "x\n".repeat(1_500_000);
    expect((await read(`a,b\n"${long}",1\n`)).values[0][0] === long).toBe(true);
    const numbers = Array.from({ length: 3000 }, (_, i) => i);
    expect((await read(`${numbers.map((i) => `c${i}`)}\n${numbers}\n`, { inferSchema: true })).values).toEqual([
      numbers,
    ]);
  });
});
