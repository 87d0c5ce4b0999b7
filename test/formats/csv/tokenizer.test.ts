import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvFormat } from "#dist/formats/csv/csv-format.js";
import { NO_CHARACTER, Tokenizer } from "#dist/formats/csv/tokenizer.js";
import { TextWindow } from "#dist/formats/text/window.js";
import { memoryFile, readAs } from "../text/harness.js";

const WIDTH = 3;
const awkward = fc.constantFrom("a", "é", "😀", "1", " ", ",", ";", "|", '"', '""', "\\", "#", "\n", "\r\n", "\r");
const cells = fc.record({
  text: fc.array(awkward, { maxLength: 6 }).map((parts) => parts.join("")),
  isQuoted: fc.boolean(),
});

const documents = fc
  .record({
    rows: fc.array(
      fc.record({
        cells: fc.array(cells, { minLength: WIDTH, maxLength: WIDTH }),
        end: fc.constantFrom("\n", "\n", "\r\n", "\r", "\n\n", '\n# a "comment\n'),
      }),
      { minLength: 1, maxLength: 25, size: "max" },
    ),
    sep: fc.constantFrom(",", ";", "||"),
    escapeMark: fc.constantFrom('"', "\\"),
    isEnded: fc.boolean(),
  })
  .map(({ rows, sep, escapeMark, isEnded }) => {
    const field = ({ text, isQuoted }: { text: string; isQuoted: boolean }) =>
      // A quote inside a plain field is only text, and is what misleads a splitter that counts quotes.
      isQuoted || /^["#]|[,;|\r\n]/.test(text)
        ? `"${[...text].map((c) => (c === '"' || c === escapeMark ? escapeMark + c : c)).join("")}"`
        : text;
    const text = rows
      .map((row, i) => row.cells.map(field).join(sep) + (isEnded || i < rows.length - 1 ? row.end : ""))
      .join("");
    const expected: string[][] = parse(text, {
      delimiter: sep,
      escape: escapeMark,
      record_delimiter: ["\r\n", "\n", "\r"],
      comment: "#",
      comment_no_infix: true,
      relax_quotes: true,
      skip_empty_lines: true,
    });
    return { text, sep, escapeMark, expected, written: rows.map((row) => row.cells.map((cell) => cell.text)) };
  });

test("the tokenizer agrees with csv-parse wherever the stream is cut", async () => {
  await fc.assert(
    fc.asyncProperty(documents, fc.integer({ min: 1, max: 40 }), async (document, pieceBytes) => {
      const syntax = {
        separator: document.sep,
        quote: 0x22,
        escape: document.escapeMark === '"' ? NO_CHARACTER : 0x5c,
        comment: 0x23,
        multiLine: true,
        trimStart: false,
        skipEmptyRows: false,
      };
      const records = new Tokenizer(syntax, WIDTH, 4);
      const window = new TextWindow(memoryFile("f", document.text, pieceBytes).stream());
      const found: string[][] = [];
      for await (const _ of window.slide(1)) {
        while (records.take(window) > 0) {
          expect(records.faults.size).toBe(0);
          for (let row = 0; row < records.count; row++)
            found.push([0, 1, 2].map((i) => records.fieldText(row * WIDTH + i)));
        }
      }
      expect(found).toEqual(document.expected);
      expect(found).toEqual(document.written);
    }),
    { seed: 5, numRuns: 500 },
  );
});

test("a file cut into splits of any size reads as csv-parse reads it whole", async () => {
  let splits = 0;
  const sizes = fc.integer({ min: 3, max: 120 });
  await fc.assert(
    fc.asyncProperty(documents, sizes, sizes, async ({ text, sep, escapeMark, expected }, splitBytes, pieceBytes) => {
      const read = await readAs(csvFormat, text, {
        sep,
        escape: escapeMark,
        comment: "#",
        autoDetect: false,
        splitBytes,
        pieceBytes,
      });
      expect(read.values.map((row) => row.map((value) => value ?? ""))).toEqual(expected);
      splits += read.splits;
    }),
    { seed: 6, numRuns: 400 },
  );
  expect(splits).toBeGreaterThan(1200);
});

test("splits agree with one pass even where quotes are misplaced", async () => {
  const soup = fc.array(fc.constantFrom("a", ",", ",", '"', "\\", " ", "#", "\n", "\n", "\r"), {
    maxLength: 60,
    size: "max",
  });
  const options = fc.record({
    escape: fc.constantFrom('"', "\\"),
    ignoreLeadingWhiteSpace: fc.boolean(),
    multiLine: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(soup, options, fc.integer({ min: 1, max: 20 }), async (parts, given, splitBytes) => {
      const setup = {
        ...given,
        schema: "a string, b string, _corrupt_record string",
        mode: "permissive",
        comment: "#",
      };
      const outcome = (more: object) =>
        readAs(csvFormat, parts.join(""), { ...setup, ...more }).then(
          ({ values, malformed }) => [values, malformed.count],
          (error) => error.message.replace(/data\d+/, ""),
        );
      expect(await outcome({ splitBytes })).toEqual(await outcome({}));
    }),
    { seed: 7, numRuns: 600 },
  );
});

test("a quoted field that looks like many records, across many splits, is one value", async () => {
  const inner = "7,looks like a record\n".repeat(500);
  const { values } = await readAs(csvFormat, `id,note\n1,"${inner}"\n2,after\n`, { header: true, splitBytes: 500 });
  expect(values).toEqual([
    ["1", inner],
    ["2", "after"],
  ]);
});
