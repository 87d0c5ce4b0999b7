import { join } from "node:path";
import fc from "fast-check";
import { FiresteelError, Session } from "firesteel";
import { afterAll, expect, test } from "vitest";
import { seededRandom } from "#dist/base/random.js";
import { parseExpression, parseStatement } from "#dist/sql/parse.js";
import { readSlt, sltFiles } from "../../scripts/sql/slt.mjs";
import { projectRoot } from "../support/files.js";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const RUNS = Number(process.env.FUZZ_RUNS ?? 10_000);

const files = sltFiles([join(projectRoot, "test/slt/queries")]).map(readSlt);
const session = Session.builder.master("local").create();
afterAll(() => session.stop());
for (const sql of files[0].setup) session.sql(sql);

/** Whether it ran. Only a FiresteelError counts as a refusal. */
function survives(text: string, run: (text: string) => unknown): boolean {
  try {
    run(text);
    return true;
  } catch (error) {
    if (error instanceof FiresteelError) return false;
    throw new Error(`Crashed on: ${text}`, { cause: error });
  }
}

test("damaged queries are parsed, analyzed and planned, or refused cleanly", () => {
  const random = seededRandom(SEED);
  const below = (count: number) => Math.floor(random() * count);
  const queries: string[][] = files
    .flatMap(({ cases }) => cases.map(({ sql }) => sql.match(/'[^']*'|[\w.]+|[<=>|:-]+|\S/g)))
    .filter(([first]) => /^(SELECT|WITH)$/.test(first));
  const borrowed = (length: number) => {
    const donor = queries[below(queries.length)];
    const start = below(donor.length);
    return donor.slice(start, start + length);
  };
  let accepted = 0;
  for (let run = 0; run < RUNS; run++) {
    const tokens = [...queries[below(queries.length)]];
    for (let edits = 1 + below(2); edits > 0; edits--)
      tokens.splice(below(tokens.length), below(3), ...borrowed(below(4)));
    if (survives(tokens.join(" "), (text) => session.sql(`EXPLAIN ${text}`))) accepted++;
  }
  // Both outcomes must be common, or the run has tested little.
  expect(accepted).toBeGreaterThan(RUNS / 50);
  expect(accepted).toBeLessThan(RUNS / 2);
});

test("any text at all is parsed or refused cleanly", () => {
  const pieces = [
    "'",
    '"',
    "`",
    "\\",
    "\\u",
    "/*",
    "*/",
    "/*+",
    "--",
    "\n",
    "(",
    ")",
    "1e",
    ".",
    ":",
    "?",
    "r'",
    "X'",
    " INTERVAL ",
    "SELECT ",
  ];
  const text = fc.array(
    fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: "binary", maxLength: 3 }), fc.string({ maxLength: 3 })),
  );
  const isClean = (parts: string[]) => {
    survives(parts.join(""), parseStatement);
    survives(parts.join(""), parseExpression);
  };
  fc.assert(fc.property(text, isClean), { seed: SEED, numRuns: RUNS / 2 });
});
