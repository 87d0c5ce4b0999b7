import { join } from "node:path";
import Decimal from "decimal.js";
import { testSession } from "firesteel/testing";
import _ from "lodash";
import { beforeEach, expect, test, vi } from "vitest";
import * as z from "zod";
import { scratchFolder } from "../support/files.js";

const { context } = testSession();
const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
beforeEach(() => void warn.mockClear());
const words = context.parallelize(["10", "x", "9"]);
const pairs = words.keyBy((word) => word);

test.each([
  (a, b) => a - b,
  (a, b) => b.length - a.length,
  (a, b) => a.localeCompare(b),
  (a, b) => (a === b ? 0 : a > b ? 1 : -1),
  ([a], [b]) => a - b,
])("the comparator %s is refused as a key function", async (key) => {
  const uses = [
    () => words.sortBy(key),
    () => words.top(1, key),
    () => words.takeOrdered(1, { key }),
    () => words.min(key),
    () => words.max(key),
    () => pairs.sortByKey({ keyfunc: key }),
    () => pairs.repartitionAndSortWithinPartitions({ keyFunc: key }),
  ];
  for (const use of uses) await expect(async () => use()).rejects.toThrow(/takes a key function.*is a comparator/);
});

test("a key function may have a second parameter", async () => {
  for (const key of [Number.parseInt, _.parseInt, (word, _index) => Number(word), (word, by = 1) => word * by]) {
    expect(await words.sortBy(key).collect()).toEqual(["9", "10", "x"]);
  }
  expect(warn).not.toHaveBeenCalled();
  expect(await words.min((word, base) => (base ? word - base : Number(word)))).toBe("9");
  words.sortBy(new Intl.Collator().compare);
  expect(warn.mock.calls.map(([text]) => /may be a comparator/.test(text))).toEqual([true, true]);
});

test("a decimal is saved as JSON, like any other object", async () => {
  const folder = join(scratchFolder(), "out");
  await context.parallelize([new Decimal("1.5"), [new Decimal(2)], new Date(0), null], 1).saveAsTextFile(folder);
  expect(await context.textFile(folder).collect()).toEqual(['"1.5"', '["2"]', "1970-01-01T00:00:00.000Z", "null"]);
});

test("an error that cannot be shuffled says what to keep of it", async () => {
  const errors = context.range(1).map((n) => z.string().safeParse(n).error);
  await expect(errors.repartition(2).collect()).rejects.toThrow(/error\.issues/);
  const issues = errors.flatMap((error) => error.issues).repartition(2);
  expect(await issues.collect()).toEqual(z.string().safeParse(0).error.issues);
});
