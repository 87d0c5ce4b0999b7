/** `isin` and `IN` with more values than an expression may have parts. */
import { F } from "firesteel";
import { testSession } from "firesteel/testing";
import { expect, test } from "vitest";

const session = testSession();
const multiples = (count) => Array.from({ length: count }, (_, i) => 3 * i);

test("a million numbers", async () => {
  const ids = session.range(2_999_000, 3_001_000);
  expect(await ids.filter(F.col("id").isin(multiples(1_000_000))).count()).toBe(333);
}, 120_000);

test("150,000 numbers in SQL", async () => {
  expect(await session.sql(`SELECT * FROM range(100) WHERE id NOT IN (${multiples(150_000)})`).count()).toBe(66);
}, 120_000);

test.each([
  (n) => `string(${n})`,
  (n) => `${n} / 4`,
  (n) => `cast(${n} AS decimal(30, 2))`,
  (n) => `date_from_unix_date(int(${n}))`,
  (n) => `timestamp_micros(${n})`,
  (n) => `binary(string(${n}))`,
  (n) => `array(${n}, null)`,
  (n) => `named_struct('a', ${n})`,
])("a set of %s", async (written) => {
  const rows = await session
    .sql(`SELECT id FROM range(7) WHERE ${written("id")} IN (${multiples(1001).map(written)})`)
    .collect();
  expect(rows).toEqual([{ id: 0 }, { id: 3 }, { id: 6 }]);
});

test("a set keeps three-valued logic, and may stand beside columns", async () => {
  const list = multiples(2000);
  const tests = [`x IN (${list})`, `x IN (${list}, null)`, `x IN (${list}, y)`].map((text, i) => `${text} AS t${i}`);
  const rows = await session.sql(`SELECT ${tests} FROM VALUES (3, 0), (4, 4), (5, 0), (null, 0) AS t(x, y)`).collect();
  expect(rows.map(Object.values)).toEqual([
    [true, true, true],
    [false, null, true],
    [false, null, false],
    [null, null, null],
  ]);
});

test("two sets of one size do not share compiled code", async () => {
  const countIn = (list) => session.range(10).filter(F.col("id").isin(list)).count();
  expect([await countIn(multiples(2000)), await countIn(multiples(2000).map((n) => n + 1))]).toEqual([4, 3]);
});
