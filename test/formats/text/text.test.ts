import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSchema } from "#dist/columnar/type-parser.js";
import { textFormat } from "#dist/formats/text/text-format.js";
import { type Content, type ReadSetup, readAs, writeAs } from "./harness.js";

const read = async (content: Content | Content[], setup: ReadSetup = {}) =>
  (await readAs(textFormat, content, setup)).values.flat();
const schema = parseSchema("value string");

test("lines come back as they were written, in splits and pieces of any size", async () => {
  const lines = fc.array(fc.string({ unit: fc.constantFrom(...'ab é😀,"') }), { maxLength: 30 });
  const sizes = fc.integer({ min: 1, max: 50 });
  await fc.assert(
    fc.asyncProperty(
      lines,
      fc.constantFrom("\n", "\r\n", "\r", "<>"),
      sizes,
      sizes,
      async (written, lineSep, splitBytes, pieceBytes) => {
        const text = await writeAs(textFormat, { schema, rows: written.map((line) => [line]) }, { lineSep });
        expect(await read(text, { splitBytes, pieceBytes, ...(lineSep === "<>" && { lineSep }) })).toEqual(written);
      },
    ),
    { seed: 12, numRuns: 300 },
  );
});

test("many lines fill several batches", async () => {
  const lines = Array.from({ length: 40_000 }, (_, i) => String(i % 100));
  expect(await read(lines.join("\r\n"), { pieceBytes: 1001 })).toEqual(lines);
});

test("gzip and encodings are detected", async () => {
  const contents = [gzipSync("café\n"), Buffer.from("\uFEFFcafé", "utf16le"), Buffer.from("café", "latin1")];
  expect(await read(contents, { pieceBytes: 1 })).toEqual(["café", "café", "café"]);
});

test("wholetext gives one row for each file", async () => {
  expect(await read(["a\nb\n", "", "c"], { wholetext: true, splitBytes: 1 })).toEqual(["a\nb\n", "", "c"]);
});

test("a line past the limit, and any table but one column of text, are refused", async () => {
  await expect(read(`a\n${"x".repeat(200_000)}`, { maxRecordBytes: 100 })).rejects.toThrow(/line 2.*maxRecordBytes/);
  await expect(writeAs(textFormat, { schema: parseSchema("n int"), rows: [] })).rejects.toThrow(
    /one column of type string/,
  );
});
