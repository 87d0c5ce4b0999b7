/** The answers for arrays are Spark's. It refuses maps, which are united here in the same way. */
import { testSession } from "firesteel/testing";
import { expect, test } from "vitest";

const frame = (value) => testSession().sql(`SELECT ${value} AS c`);
const shown = async (df) => (await df.selectExpr("string(c) AS c").collect()).map(({ c }) => c);
const [AB, BA, CA] = [
  "named_struct('a', 1, 'b', 'x')",
  "named_struct('b', 'y', 'a', 2L)",
  "named_struct('c', 3, 'a', 2)",
];

test.each([
  ["array(?, null)", "[?, null]"],
  ["array(array(?))", "[[?]]"],
  ["map('k', ?)", "{k -> ?}"],
  ["map(?, 1)", "{? -> 1}"],
  ["named_struct('s', array(map(1, ?)))", "{[{1 -> ?}]}"],
])("structs in %s are matched by name", async (shape, text) => {
  const [left, reordered, drifted] = [AB, BA, CA].map((struct) => frame(shape.replace("?", struct)));
  const within = (...structs) => structs.map((struct) => text.replace("?", struct));
  expect(await shown(left.unionByName(reordered))).toEqual(within("{1, x}", "{2, y}"));
  const filled = left.unionByName(drifted, { allowMissingColumns: true });
  expect(await shown(filled)).toEqual(within("{1, x, null}", "{2, null, 3}"));
  expect(() => left.unionByName(drifted)).toThrow(/allowMissingColumns/);
});
