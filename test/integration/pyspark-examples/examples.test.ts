/**
 * The examples in PySpark's own docstrings, read from the installed package and run on Firesteel. No JVM is needed,
 * since each carries its output. An example is known by its function and its place among that docstring's prompts.
 *
 * A crash, or an output that differs and is not in differences.ts, fails. outcomes.txt lists all that does not give
 * PySpark's output, so that nothing slips from there to a refusal. After a change for the better, update it with
 * `npx vitest run --project integration pyspark-examples -u`.
 */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { pythonWith } from "../../../scripts/python.mjs";
import { projectRoot } from "../../support/files.js";
import { DIFFERENCES, STATED_TYPES } from "./differences.js";
import { matches } from "./output.js";
import { runDocstring } from "./run.js";

const KINDS = {
  same: "give PySpark's output",
  refused: "are refused with a FiresteelError",
  documented: "differ as documented",
  missing: "use something that Firesteel lacks",
  unchecked: "run, but PySpark does not check their output either",
  untranslatable: "cannot be put in JavaScript by this translation",
};

const documented = ({ row }) => ({ kind: "documented", note: row });
const isFault = ({ kind }) => !(kind in KINDS);

/** Weighs the plain translation's outcome with that of the one which states Python's types, if that was needed. */
function verdict({ name, number, want }, plain, typed) {
  if (plain.kind === "different") {
    if (typed.kind === "same") return documented(STATED_TYPES);
    const entry = DIFFERENCES.find(({ examples }) => examples[name]?.includes(number));
    return entry?.holds(want, plain.got) ? { ...documented(entry), entry } : plain;
  }
  return plain.kind === "refused" && isFault(typed) ? typed : plain;
}

const results = [];

beforeAll(async () => {
  const script = join(projectRoot, "test/integration/pyspark-examples/translate.py");
  for (const docstring of JSON.parse(execFileSync(pythonWith(), [script], { encoding: "utf8", maxBuffer: 2 ** 26 }))) {
    const plain = await runDocstring(docstring, { stateTypes: false });
    const isInDoubt = plain.some(({ kind }) => kind === "different" || kind === "refused");
    const typed = isInDoubt ? await runDocstring(docstring, { stateTypes: true }) : plain;
    for (const [i, given] of docstring.examples.entries()) {
      const example = { ...given, name: docstring.name, number: i + 1 };
      const result = { ...example, ...verdict(example, plain[i], typed[i]) };
      // A statement that prints nothing only prepares for those that do, and counts only if it is at fault.
      if (example.want !== "" || isFault(result)) results.push(result);
    }
  }
});

test("no example crashes, or gives another output that is not documented", () => {
  const faults = results.filter(isFault);
  const report = faults.map(({ name, number, source, want, got }) => `${name} ${number}: ${source}${want}Got:\n${got}`);
  expect(report.join("\n\n")).toBe("");
});

test("each example comes out as it did before", async () => {
  const counts = Object.entries(KINDS).map(
    ([kind, text]) => `${String(results.filter((result) => result.kind === kind).length).padStart(5)} ${text}`,
  );
  const summary = [`Of ${results.length} examples with output in PySpark's docstrings,`, ...counts].join("\n");
  console.log(summary);

  const sections = Object.keys(KINDS)
    .filter((kind) => kind !== "same")
    .map((kind) => {
      const numbers = new Map();
      for (const { name, number, note = "" } of results.filter((result) => result.kind === kind)) {
        const key = `${name}\t${note}`;
        numbers.set(key, [...(numbers.get(key) ?? []), number]);
      }
      const lines = [...numbers].map(([key, all]) => key.replace("\t", ` ${all.join(" ")}: `).replace(/: $/, ""));
      return `These ${KINDS[kind]}.\n${lines.map((line) => `  ${line}\n`).join("")}`;
    });
  await expect([`${summary}\n`, ...sections].join("\n")).toMatchFileSnapshot("outcomes.txt");
});

test("each listed difference has its row in the docs, and still occurs", () => {
  for (const { page, row } of [STATED_TYPES, ...DIFFERENCES]) {
    expect(readFileSync(join(projectRoot, "docs", page), "utf8")).toContain(`\n| ${row} |`);
  }
  for (const entry of DIFFERENCES) {
    const listed = Object.entries(entry.examples).flatMap(([name, numbers]) => numbers.map((n) => `${name} ${n}`));
    const found = results.filter((result) => result.entry === entry).map(({ name, number }) => `${name} ${number}`);
    expect(found.sort()).toEqual(listed.sort());
  }
});

test("each public member that an example finds missing is listed in the docs", () => {
  const lines = readFileSync(join(projectRoot, "docs/from-pyspark.md"), "utf8").split("\n");
  const missing = results.flatMap(({ kind, note }) =>
    kind === "missing" && /^\w+\.[a-z]\w*$/.test(note) ? [note] : [],
  );
  const isListed = ([owner, member]) =>
    lines.some((line) => line.startsWith(`| ${owner} |`) && line.includes(`\`${member}\``));
  expect(missing.length).toBeGreaterThan(0);
  expect(missing.filter((note) => !isListed(note.split(".")))).toEqual([]);
});

test.each([
  ["|  7|", "| 7|", false, true],
  ["|7.0|", "|7|", false, false],
  ["[('k', 7.0)]", "[['k', 7]]", true, true],
  ["['(k)']", "['[k]']", true, false],
  ["[7.05]", "[75]", true, false],
  ["3.14...|x", "3.1415|x", false, true],
  ["3.14...|x", "3.1415|y", false, false],
  ["ab...bc", "abc", false, false],
])("the comparison of %s with %s", (want, got, isValue, isSame) => {
  expect(matches(want, got, isValue)).toBe(isSame);
});
