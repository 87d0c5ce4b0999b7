import { F } from "firesteel";
import { testSession } from "firesteel/testing";
import { expect, test } from "vitest";
import { recordWarnings } from "../../support/warnings.ts";

const extract = (pattern, group) => F.regexpExtract(F.lit("k=1;b"), pattern, group);
const replace = (pattern, replacement) => F.regexpReplace(F.lit("k=1;b"), pattern, replacement);

test.each([
  ["a group in one branch of a repetition", extract("(?:k=(\\d)|;b)+", 1), 1],
  ["a named one", replace("(?:k=(?<n>\\d)|;b){1,3}", "$" + "{n}"), 1],
  ["a repeated group that can be empty", replace("(k*)*", "[$1]"), 1],
  ["the whole match of such a pattern", extract("(?:k=(\\d)|;)+", 0), 0],
  ["a repeated group that has branches itself", extract("(k|=)+", 1), 0],
  ["an optional group that is not repeated", extract("(?:(x)|k)?=", 1), 0],
])("reading %s warns if Java's text may differ", async (_, column, count) => {
  const warnings = recordWarnings();
  await testSession().range(1).select(column).collect();
  expect(warnings).toHaveLength(count);
});
