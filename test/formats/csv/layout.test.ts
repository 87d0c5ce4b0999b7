// One small table, saved as people and their programs save it.
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { csvFormat } from "#dist/formats/csv/csv-format.js";
import { type Content, type ReadSetup, readAs } from "../text/harness.js";

const CLEAN = "id,name,day,fare\n1,Zoë’s café,2021-01-13,1234.5\n2,NA,2021-02-01,-2.25\n3,b\u00a0c,2021-03-01,\n";
const ROWS = [
  { id: 1, name: "Zoë’s café", day: new Date("2021-01-13"), fare: 1234.5 },
  { id: 2, name: "NA", day: new Date("2021-02-01"), fare: -2.25 },
  { id: 3, name: "b\u00a0c", day: new Date("2021-03-01"), fare: null },
];

const dates = (form: string) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, form);
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const windows1252 = Buffer.from(CLEAN.replace("’", "\x92"), "latin1");

const VARIANTS: Record<string, Content> = {
  "as it is": CLEAN,
  "byte-order mark": `\uFEFF${CLEAN}`,
  "UTF-16 with tabs": utf16(`\uFEFF${CLEAN.replaceAll(",", "\t")}`),
  "UTF-16 big-endian": utf16(`\uFEFF${CLEAN}`).swap16(),
  "UTF-16 without a mark": utf16(CLEAN),
  "Windows-1252": windows1252,
  "one Windows-1252 byte in UTF-8": Buffer.from(
    Buffer.from(CLEAN).toString("latin1").replace("\xc2\xa0", "\xa0"),
    "latin1",
  ),
  gzipped: gzipSync(CLEAN),
  "gzipped twice": gzipSync(gzipSync(windows1252)),
  "CR LF": CLEAN.replaceAll("\n", "\r\n"),
  CR: CLEAN.replaceAll("\n", "\r"),
  "no last line end": CLEAN.trimEnd(),
  "semicolons and decimal commas": CLEAN.replaceAll(",", ";").replaceAll(".", ","),
  "decimal commas and points": CLEAN.replaceAll(",", ";").replace(".", ","),
  bars: CLEAN.replaceAll(",", "|"),
  "a sep= line": `sep=~\n${CLEAN.replaceAll(",", "~")}`,
  "a mark and a sep= line": `\uFEFFsep=;\r\n${CLEAN.replaceAll(",", ";")}`,
  "a title": `Fares, by day\n${CLEAN}`,
  "a title from a spreadsheet": `Fares;;;\n;;;\n${CLEAN.replaceAll(",", ";")}`,
  "export details": `# Exported: 2025-06-04\n# Source: meters\n${CLEAN}`,
  "group names above the header": `Trip,,Details,\n${CLEAN}`,
  "empty rows": `\n${CLEAN.replace("\n2", "\n\n,,,\n  \n2")},,,\n\n`,
  "everything quoted": CLEAN.replace(/[^,\n]+/g, '"$&"'),
  "spaces after separators": CLEAN.replaceAll(",", ", "),
  "spaces after names": CLEAN.replace("id,name,day,fare", "id ,name ,day ,fare "),
  "a separator after every line": CLEAN.replaceAll("\n", ",\n"),
  "a separator after every record": CLEAN.replaceAll("\n", ",\n").replace("fare,", "fare"),
  "day first": dates("$3/$2/$1"),
  "month first": dates("$2/$3/$1"),
  "dates with points": dates("$3.$2.$1"),
  "year first": dates("$1/$2/$3"),
};

describe.each<[string, ReadSetup]>([
  ["inferred", { inferSchema: true }],
  ["declared", { schema: "id int, name string, day date, fare double" }],
  ["in small splits", { inferSchema: true, splitBytes: 16, pieceBytes: 5 }],
])("%s", (_, setup) => {
  test.each(Object.keys(VARIANTS))("%s", async (name) => {
    expect((await readAs(csvFormat, VARIANTS[name], { header: true, ...setup })).rows).toEqual(ROWS);
  });
});

const read = (content: Content | Content[], setup: ReadSetup = {}) =>
  readAs(csvFormat, content, { header: true, ...setup });

test("a title that is passed over, and a guessed code page, are announced", async () => {
  expect((await read(VARIANTS["a title"])).warnings).toEqual([
    expect.stringMatching(/line 2 .* below "Fares, by day".*skipRows/),
  ]);
  expect((await read(windows1252)).warnings).toEqual([expect.stringMatching(/Windows-1252.*`encoding`/)]);
});

test.each([
  ["windows-1251", "cceef1eae2e0", "Москва"],
  ["GBK", "b1b1bea9", "北京"],
  ["cp932", "938c8b9e835e838f815b", "東京タワー"],
  ["cp949", "bcadbfefbdc3", "서울시"],
])("%s is not mistaken for Windows-1252", async (encoding, hex, city) => {
  const content = Buffer.concat([Buffer.from("id,city\n1,"), Buffer.from(hex, "hex")]);
  await expect(read(content)).rejects.toThrow(/not UTF-8.*option `encoding`/);
  expect((await read(content, { encoding })).values).toEqual([["1", city]]);
});

test("Spark's backslash escapes are recognized, and a path that ends in a backslash is not one", async () => {
  expect((await read('a,b\n"say \\"hi\\", \\\\o/",1\n')).values).toEqual([['say "hi", \\o/', "1"]]);
  expect((await read('a,b\n"C:\\dir\\",1\n"D:\\",2\n')).values).toEqual([
    ["C:\\dir\\", "1"],
    ["D:\\", "2"],
  ]);
});

test("what only looks like a separator or a title is not taken for one", async () => {
  expect((await read("tags\na;b\nc;d\n")).values).toEqual([["a;b"], ["c;d"]]);
  expect((await read("id,tags\n1,a;b;c\n2,d;e;f\n")).values).toEqual([
    ["1", "a;b;c"],
    ["2", "d;e;f"],
  ]);
  expect((await read(",name\nx,Ann\ny,Bo\n")).values).toEqual([
    ["x", "Ann"],
    ["y", "Bo"],
  ]);
  await expect(read("name\nSmith, Jo\nDoe, Al\nRoe, Vi\n")).rejects.toThrow(/line 2.*2 fields, not 1.*`sep`/);
  expect((await readAs(csvFormat, "a;b\nc;d\n", { schema: "line string" })).values).toEqual([["a;b"], ["c;d"]]);
});

test("without a header, decimal commas and commas between tabs are not separators", async () => {
  expect((await readAs(csvFormat, "1,5;2,25\n3,5;4,75\n", { inferSchema: true })).values).toEqual([
    [1.5, 2.25],
    [3.5, 4.75],
  ]);
  expect((await readAs(csvFormat, "Doe, Al\t1\nRoe, Vi\t2\n", {})).values).toEqual([
    ["Doe, Al", "1"],
    ["Roe, Vi", "2"],
  ]);
});

test("a decimal comma that first appears far down the file is still read", async () => {
  const text = `id;x\n${"1;2\n".repeat(30_000)}2;2,5\n3;1,125\n`;
  for (const setup of [{ inferSchema: true }, { schema: "id int, x double" }]) {
    expect((await read(text.replace("3;1,125\n", ""), setup)).values.at(-1)).toEqual([2, 2.5]);
  }
  await expect(read(text, { schema: "id int, x double" })).rejects.toThrow(/"1,125".*decimalSeparator/);
});

test("beside decimal commas, 1.234 is not read as a fraction", async () => {
  await expect(read("a;b\n1;2,5\n2;1.234\n", { schema: "a int, b double" })).rejects.toThrow(
    /"1.234".*thousandsSeparator/,
  );
});

test("an unquoted separator cannot hide behind an empty last column", async () => {
  await expect(read("id,name,note\n1,Ann,\n2,Doe, Al,\n")).rejects.toThrow(/line 3.*4 fields, not 3/);
});

test("an empty row of a part file is a row of nulls, and options override detection", async () => {
  expect((await read("a,b\n,\n", { name: "part-0000" })).values).toEqual([[null, null]]);
  expect((await read("a,b\n,\n", { skipEmptyRows: false })).values).toEqual([[null, null]]);
  expect((await read("a;b\n1;2\n", { autoDetect: false })).rows).toEqual([{ "a;b": "1;2" }]);
  expect((await read('x,"y\nz,z\na,b\n1,2\n', { skipRows: 2, splitBytes: 4 })).rows).toEqual([{ a: "1", b: "2" }]);
  expect((await read("a\tb\n1\t2\n", { sep: "\\t" })).rows).toEqual([{ a: "1", b: "2" }]);
});
