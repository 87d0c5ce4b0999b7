import { tableFromArrays } from "apache-arrow";
import fc from "fast-check";
import { F, Session, types as T } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";

const { col } = F;

describe.each(["local", "local[2]"])("on %s", (master) => {
  const session = Session.builder.master(master).config("spark.default.parallelism", 3).create();
  afterAll(() => session.stop());
  const numbers = session.range(0, 100, 1, 4);
  const ids = async (frame) => (await frame.collect()).map((row) => row.id);

  test("actions", async () => {
    expect(await numbers.count()).toBe(100);
    expect(await numbers.head()).toEqual({ id: 0 });
    expect(await numbers.head(2)).toEqual([{ id: 0 }, { id: 1 }]);
    expect(await numbers.tail(2)).toEqual([{ id: 98 }, { id: 99 }]);
    expect(await numbers.filter("id < 0").first()).toBeNull();
    expect([await numbers.isEmpty(), await numbers.limit(0).isEmpty()]).toEqual([false, true]);
    expect(JSON.stringify(await numbers.groupBy().count().collect())).toBe('[{"count":100}]');
  });

  test("rows of every type come back as they went in, also through a shuffle and an RDD", async () => {
    const schema = T.struct({
      n: T.notNull(T.integer),
      flag: T.boolean,
      big: T.bigint,
      safe: T.long,
      real: T.double,
      price: T.decimal(30, 2),
      text: T.string,
      bytes: T.binary,
      day: T.date,
      time: T.timestamp,
      list: T.array(T.string),
      lookup: T.map(T.string, T.integer),
      place: T.struct({ x: T.double }),
    });
    const orNull = (values) => fc.option(values, { freq: 4 });
    const time = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
    const plain = { noNullPrototype: true };
    const row = fc.record(
      {
        flag: orNull(fc.boolean()),
        big: orNull(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
        safe: orNull(fc.maxSafeInteger()),
        real: orNull(fc.double()),
        price: orNull(fc.bigInt(1n, 10n ** 27n).map((whole) => `${whole}.05`)),
        text: orNull(fc.string({ unit: "grapheme" })),
        bytes: orNull(fc.uint8Array()),
        day: orNull(time.map((at) => new Date(at.toISOString().slice(0, 10)))),
        time: orNull(time),
        list: orNull(fc.array(orNull(fc.string()))),
        lookup: orNull(fc.array(fc.tuple(fc.string(), orNull(fc.integer()))).map((entries) => new Map(entries))),
        place: orNull(fc.record({ x: orNull(fc.double()) }, plain)),
      },
      plain,
    );
    const property = fc.asyncProperty(fc.array(row), async (drawn) => {
      const rows = drawn.map((values, n) => ({ n, ...values }));
      const frame = session.createDataFrame(rows, schema).repartition(2).rdd.toDF(schema);
      expect(await frame.orderBy("n").collect()).toEqual(rows);
    });
    await fc.assert(property, { seed: 1, numRuns: 15 });
  });

  test("a long past 2^53 is a bigint, or an error if it was declared T.long", async () => {
    const frame = session.sql("SELECT 9007199254740993 AS n");
    expect(await frame.collect()).toEqual([{ n: 9007199254740993n }]);
    await expect(frame.as(T.struct({ n: T.long })).collect()).rejects.toThrow(/9007199254740993.*T\.bigint/);
  });

  test("repeated and hostile column names lose nothing", async () => {
    const names = ["__proto__", "a", "a", "a_1", '"}; process.exit(1); //', "x.y", "constructor"];
    const [row] = await session
      .sql("SELECT 1, 2, 3, 4, 5, 6, 7")
      .toDF(...names)
      .rdd.collect();
    expect(Object.entries(row)).toEqual(names.with(2, "a_2").map((name, i) => [name, i + 1]));
  });

  test("toDF infers from every record", async () => {
    const records = session.context.range(0, 3000, 1, 3).map((i) => (i < 2999 ? { n: i } : { n: 0.5, late: "x" }));
    expect((await records.toDF()).dtypes).toEqual([
      ["n", "double"],
      ["late", "string"],
    ]);
    const pairs = await session.context.parallelize([[1, "a"]]).toDF(["id", "name"]);
    expect(await pairs.collect()).toEqual([{ id: 1, name: "a" }]);
    await expect(session.context.parallelize([{ n: 1 }, { n: "1" }]).toDF()).rejects.toThrow(
      /row\.n holds both bigint and string/,
    );
  });

  test("a record that does not fit its schema names the column and the value", async () => {
    const frame = session.context.parallelize([{ zone: 1.5 }]).toDF(T.struct({ zone: T.integer }));
    await expect(frame.collect()).rejects.toThrow(/int for column `zone`, but got 1\.5/);
  });

  test("UDFs: captures, nulls, async, SQL, and the user's own error", async () => {
    const prefix = "s/";
    const tag = F.udf((base) => prefix + base, T.string);
    const orNone = F.udf(async (base) => base ?? "none", T.string, { acceptsNulls: true });
    const bases = session.createDataFrame([{ base: "B" }, { base: null }]);
    expect(await bases.select(tag("base").alias("a"), orNone("base").alias("b")).collect()).toEqual([
      { a: "s/B", b: "B" },
      { a: null, b: "none" },
    ]);
    session.udf.register("tag", tag);
    session.udf.register("twice", (n) => 2 * n, "int");
    expect(await session.sql("SELECT tag(:x) AS a, twice(2) AS b", { x: "' OR 1" }).first()).toEqual({
      a: "s/' OR 1",
      b: 4,
    });
    const failing = F.udf(function checkBase() {
      throw new RangeError("no such base");
    });
    const error = await bases
      .select(failing("base"))
      .collect()
      .catch((thrown) => thrown);
    expect(error.message).toContain("no such base");
    expect(`${error.stack}${error.cause?.stack}`).toContain("checkBase");
  });

  test("cache computes once, and unpersist forgets", async () => {
    const calls = session.context.accumulator(0);
    const counted = F.udf((id) => (calls.add(1) ?? 0) + id, T.long);
    const frame = numbers.select(counted("id").alias("id")).cache();
    expect([await frame.count(), await frame.filter("id < 10").count(), calls.value]).toEqual([100, 10, 100]);
    await frame.unpersist().collect();
    expect(calls.value).toBe(200);
  });

  test("rows stream in order, and foreach runs on each", async () => {
    const seen = [];
    for await (const { id } of numbers.orderBy(F.desc("id"))) if (seen.push(id) === 3) break;
    expect(seen).toEqual([99, 98, 97]);
    const total = session.context.accumulator(0);
    await numbers.foreach((row) => total.add(row.id));
    await numbers.foreachPartition((rows) => total.add([...rows].length));
    expect(total.value).toBe(4950 + 100);
  });

  test("Arrow in, through and out", async () => {
    const frame = session.createDataFrame(tableFromArrays({ miles: Float64Array.of(1, 2.5, 4) }));
    const predicted = frame.mapInArrow(
      async function* (batches) {
        for await (const batch of batches) {
          yield tableFromArrays({
            minutes: batch
              .getChild("miles")
              .toArray()
              .map((miles) => 4 * miles),
          });
        }
      },
      T.struct({ minutes: T.double }),
    );
    expect([...(await predicted.toArrow()).getChild("minutes")]).toEqual([4, 10, 16]);
    const misnamed = frame.mapInArrow((batches) => batches, "mile DOUBLE");
    await expect(misnamed.collect()).rejects.toThrow(/`mile` is missing\. Did you mean `miles`/);
  });

  test("samples repeat with a seed, and splits deal each row once", async () => {
    const sampled = await ids(numbers.sample(0.3, { seed: 5 }));
    expect(await ids(numbers.sample(0.3, 5))).toEqual(sampled);
    expect(await ids(numbers.sample({ fraction: 0.3, seed: 5 }))).toEqual(sampled);
    expect(Math.abs(sampled.length - 30)).toBeLessThan(18);
    const parts = await Promise.all(numbers.repartition(3).randomSplit([3, 1], 9).map(ids));
    expect(parts.flat().sort((a, b) => a - b)).toEqual(await ids(numbers));
    expect(parts[0].length).toBeGreaterThan(parts[1].length);
  });

  test("partitioning", async () => {
    const sizes = async (frame) => (await frame.rdd.glom().collect()).map((rows) => rows.length);
    expect(await sizes(numbers.repartition(5))).toEqual([20, 20, 20, 20, 20]);
    expect(await sizes(numbers.coalesce(2))).toEqual([50, 50]);
    const ranged = numbers.repartition(5).repartitionByRange(3, "id").sortWithinPartitions("id");
    expect(await ids(ranged)).toEqual(await ids(numbers));
  });

  test("statistics", async () => {
    const line = numbers.select("id", col("id").times(-2).alias("y"));
    expect(await line.stat.corr("id", "y")).toBeCloseTo(-1, 12);
    expect(await line.cov("id", "y")).toBeCloseTo((-2 * 100 * 101) / 12, 9);
    expect(await line.approxQuantile("id", [0, 0.5, 1], 0)).toEqual([0, 49, 99]);
  });

  test("an aborted action rejects with the reason", async () => {
    await expect(numbers.collect({ signal: AbortSignal.abort(new Error("enough")) })).rejects.toThrow("enough");
  });
});

describe("mistakes surface where the plan is built", () => {
  const session = Session.builder.master("local").create();
  const trips = session.createDataFrame([{ zone: 1, Zone: "Astoria", fare: 1.5, tip: null }]);

  test("exact case first", () => {
    expect(trips.drop("zone").columns).toEqual(["Zone", "fare", "tip"]);
  });

  test.each([
    [() => trips.select("fair"), /`fair`.*`fare`/s],
    [() => trips.withColumn("x", 5), /needs a Column.*F\.lit/],
    [() => trips.select(5), /Column or a column's name.*F\.lit/],
    [() => trips.filter((row) => row.fare > 1), /df\.rdd\.filter/],
    [() => trips.filter(col("fare") > 1), /\.gt\(5\)/],
    [() => trips.filter(col("fare").eq(undefined)), /pass null/],
    [() => trips.join(trips, "zone", "lefft"), /Did you mean one of `left`/],
    [() => trips.join(Promise.resolve(trips), "zone"), /await it first/],
    [() => trips.union(Session.builder.master("local").create().range(1)), /same session/],
    [() => trips.limit(-1), /at least 0/],
    [() => trips.repartition(0), /at least 1/],
    [() => trips.sample(1.5), /sample\(0\.1/],
    [() => trips.summary("median"), /not a statistic/],
    [() => col("fare").otherwise(1), /must follow F\.when/],
    [() => trips.as(T.struct({ fare: T.integer, zones: T.long })), /`fare` is double, not int.*`zones` is missing/s],
    [() => session.createDataFrame([]), /Give a schema/],
    [() => session.createDataFrame([1, 2]), /Wrap it/],
    [() => session.createDataFrame([[1]], "a INT, b INT"), /array of 2 values \(a, b\)/],
    [() => T.struct({ a: "string" }), /`a` needs a type/],
  ])("%s", (build, message) => {
    expect(build).toThrow(message);
  });

  test("as() fails on a null in a column declared not null", async () => {
    const frame = trips.as(T.struct({ tip: T.notNull(T.double) }));
    await expect(frame.collect()).rejects.toThrow(/`tip` is declared not null/);
  });

  test("show keeps control characters out of the terminal", async () => {
    expect(await session.createDataFrame([{ s: "\x1b[2J" }]).showString()).toContain("|\\u001b[2J|");
  });

  test("a pipeline of a thousand steps runs", async () => {
    let frame = session.range(3);
    for (let i = 0; i < 500; i++) frame = frame.withColumn("id", col("id").plus(1)).filter(col("id").gt(i));
    expect(await frame.collect()).toEqual([{ id: 500 }, { id: 501 }, { id: 502 }]);
  });
});
