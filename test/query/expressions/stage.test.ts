import { setTimeout as sleep } from "node:timers/promises";
import { type Column, F, Session, types as T } from "firesteel";
import { afterAll, describe, expect, it } from "vitest";

const session = Session.builder.master("local").config("spark.task.maxFailures", 1).create();
const unoptimized = Session.builder.master("local").config("firesteel.sql.optimizer.enabled", false).create();
afterAll(() => Promise.all([session.stop(), unoptimized.stop()]));

const id: Column = F.col("id");
const numbers = (count: number, on = session) => on.sql(`SELECT id FROM range(0, ${count}, 1, 1)`);
const valuesOf = async (column: Column, count: number) =>
  (await numbers(count).select(column.alias("v")).collect()).map(({ v }) => v);

describe("UDFs in a compiled stage", () => {
  it("calls one only for the rows that reach it, and once for each", async () => {
    const seen: number[] = [];
    const twice = F.udf((n: number) => 2 * (seen.push(n) && n), T.long);
    const rows = await numbers(10)
      .filter(id.gt(3))
      .select(F.when(id.mod(2).eq(0), twice(id).plus(twice(id))).alias("v"))
      .collect();
    expect(rows.map(({ v }) => v)).toEqual([16, null, 24, null, 32, null]);
    expect(seen).toEqual([4, 6, 8]);
  });

  it("passes nulls only to one that asks for them", async () => {
    const odd = F.when(id.mod(2).eq(1), F.timestampSeconds(id));
    const describeTime = (time: Date | null) => time?.toISOString() ?? "none";
    expect(await valuesOf(F.udf(describeTime)(odd), 2)).toEqual([null, "1970-01-01T00:00:01.000Z"]);
    expect(await valuesOf(F.udf(describeTime, T.string, { acceptsNulls: true })(odd), 2)).toEqual([
      "none",
      "1970-01-01T00:00:01.000Z",
    ]);
  });

  it("awaits several rows at once, but not all, and keeps their order", async () => {
    const load = { now: 0, peak: 0 };
    const slow = F.udf(async (n: number) => {
      load.peak = Math.max(load.peak, ++load.now);
      await sleep(n % 3);
      load.now--;
      return n;
    }, T.long);
    expect(await valuesOf(slow(id), 300)).toEqual(Array.from({ length: 300 }, (_, n) => n));
    expect(load.peak).toBe(64);
  });

  it("carries on from the first promise of a function that only sometimes gives one", async () => {
    const calls: number[] = [];
    const cached = F.udf((n: number) => (calls.push(n) > 3 ? Promise.resolve(-n) : n), T.long);
    const rows = await numbers(12)
      .filter(id.mod(2).eq(1))
      .select(id, cached(id).alias("v"), F.lit("x").alias("tag"))
      .collect();
    expect(rows.map((row) => [row.id, row.v, row.tag].join())).toEqual([
      "1,1,x",
      "3,3,x",
      "5,5,x",
      "7,-7,x",
      "9,-9,x",
      "11,-11,x",
    ]);
    expect(calls).toEqual([1, 3, 5, 7, 9, 11]);
  });

  it("keeps an async one lazy under AND, and ids rising after it", async () => {
    const calls: number[] = [];
    const isWanted = F.udf(async (n: number) => {
      calls.push(n);
      await sleep(10 - n);
      return n !== 7;
    }, T.boolean);
    const rows = await numbers(10)
      .filter(id.gt(5).and(isWanted(id)))
      .select(id, F.monotonicallyIncreasingId().alias("n"))
      .collect();
    expect(rows).toEqual([
      { id: 6, n: 0 },
      { id: 8, n: 1 },
      { id: 9, n: 2 },
    ]);
    expect(calls).toEqual([6, 7, 8, 9]);
  });

  it.each([false, true])("shows the user's message and stack (async: %s)", async (isAsync) => {
    function checkFare(): number {
      throw new RangeError("no such fare");
    }
    const failing = F.udf((_: number) => (isAsync ? sleep(1).then(checkFare) : checkFare()), T.long, { name: "fare" });
    const error = await valuesOf(failing(id), 3).catch((thrown) => thrown);
    expect(error.message).toMatch(/UDF `fare` threw: no such fare/);
    expect(error.stack).toContain("checkFare");
  });

  it("refuses a result of another type, and a promise inside a lambda", async () => {
    await expect(valuesOf(F.udf((n: number) => n / 2, T.integer, { name: "half" })(id), 2)).rejects.toThrow(
      /Expected int for the result of the UDF `half`, but got 0.5/,
    );
    const later = F.udf(async (n: number) => n, T.long);
    await expect(
      valuesOf(
        F.transform(F.array(id), (n) => later(n)),
        1,
      ),
    ).rejects.toThrow(/a lambda cannot await/);
  });

  it("does not confuse functions with the same source, or equal code with other literals", async () => {
    for (const offset of [1, 2]) {
      expect(await valuesOf(F.udf((n: number) => n + offset, T.long)(id), 2)).toEqual([offset, offset + 1]);
      expect(await valuesOf(id.times(offset + 1), 2)).toEqual([0, offset + 1]);
    }
  });
});

describe("generated code", () => {
  it("keeps hostile names and literals as data", async () => {
    const hostile = `"'\`\\\n*/ \${process.exit(3)} \u2028); throw 1; //`;
    const frame = session.createDataFrame([{ [hostile]: hostile }, { [hostile]: "other" }]);
    const column: Column = F.col(hostile);
    const echo = F.udf((text: string) => text, T.string, { name: hostile });
    const rows = await frame
      .filter(column.eq(hostile))
      .select(F.concat(echo(column), F.lit(hostile)).alias("v"))
      .collect();
    expect(rows).toEqual([{ v: hostile + hostile }]);
  });

  it("compiles a CASE of 2,000 branches, an IN of 20,000 values and 1,500 columns", async () => {
    const branches = Array.from({ length: 2000 }, (_, n) => `WHEN id = ${1999 - n} THEN ${n}`).join(" ");
    expect(await valuesOf(F.expr(`CASE ${branches} END`), 2)).toEqual([1999, 1998]);
    expect(await valuesOf(id.isin(Array.from({ length: 20_000 }, (_, n) => 2 * n + 1)), 2)).toEqual([false, true]);
    const [, row] = await numbers(2)
      .select(...Array.from({ length: 1500 }, (_, n) => id.plus(n).alias(`c${n}`)))
      .collect();
    expect(Object.values(row)).toEqual(Array.from({ length: 1500 }, (_, n) => n + 1));
  });

  it("compiles a sum of 500 terms and branches nested 200 deep", async () => {
    const terms = Array.from({ length: 500 }, (_, n) => n);
    expect(
      await valuesOf(
        terms.reduce((sum) => sum.plus(id), id),
        2,
      ),
    ).toEqual([0, 501]);
    const nested = terms.slice(0, 200).reduce<Column>((rest, n) => F.when(id.eq(n), n + 5).otherwise(rest), id);
    expect(await valuesOf(nested, 3)).toEqual([5, 6, 7]);
  });

  it("stays small when each of many steps reads the last one twice", async () => {
    let frame = numbers(2, unoptimized);
    for (let step = 0; step < 60; step++)
      frame = frame.withColumn("id", F.when(F.lit(step).gt(id), id.plus(1)).otherwise(id.minus(1))) as typeof frame;
    let expected = [0, 1];
    for (let step = 0; step < 60; step++) expected = expected.map((n) => (step > n ? n + 1 : n - 1));
    expect((await frame.collect()).map((row) => row.id)).toEqual(expected);
  });

  it("computes a random column once, however often it is read", async () => {
    const rows = await numbers(50, unoptimized)
      .withColumn("r", F.rand())
      .filter("r >= 0")
      .selectExpr("r - r AS zero", "r", "rand() - rand() AS other")
      .collect();
    expect(new Set(rows.map(({ zero }) => zero))).toEqual(new Set([0]));
    expect(new Set(rows.flatMap(({ r, other }) => [r, other])).size).toBe(100);
  });
});
