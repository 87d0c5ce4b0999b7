// The installed PySpark says what the parameters are called, and in which order they come.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { Session } from "firesteel";
import { afterAll, expect, test } from "vitest";
import { formsOf } from "#dist/base/checked-calls.js";
import { pythonWith } from "../../scripts/python.mjs";
import { projectRoot } from "../support/files.js";
import { publicFunctions } from "../support/public-functions.js";

const session = Session.builder.master("local").create();
afterAll(() => session.stop());

const script = join(projectRoot, "test/integration/signatures.py");
const theirs = JSON.parse(execFileSync(pythonWith(), ["-W", "ignore", script], { encoding: "utf8" }));
const shared = publicFunctions(session)
  .map(({ group, name, fn }) => ({ label: `${group}.${name}`, forms: formsOf(fn) }))
  .map((each) => ({ ...each, names: theirs[each.label.toLowerCase()] }))
  .filter(({ names }) => names);

test("each of PySpark's keywords is taken, or refused by name", () => {
  expect(shared.length).toBeGreaterThan(600);
  const knows = (form, name) => form.takesOtherNames || form.parameters.some(({ names }) => names.includes(name));
  const unknown = shared.flatMap(({ label, forms, names }) =>
    names.filter((name) => !forms.some((form) => knows(form, name))).map((name) => `${label} ${name}`),
  );
  expect(unknown).toEqual([]);
});

test("a position means what it means in PySpark", () => {
  const agrees = (names, { parameters }) =>
    parameters
      .filter((each) => each.isPositional)
      .every((each, i) => i >= names.length || each.names.includes(names[i]));
  const differing = shared.filter(({ forms, names }) => !forms.some((form) => agrees(names, form)));
  expect(differing.map(({ label }) => label)).toEqual([]);
});
