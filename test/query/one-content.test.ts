/** A frame has one content, whatever is selected later, the action, the budget, a cache, the optimizer or a retry. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { F, Session, Window } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";

const open = (settings = {}) => Session.builder.master("local").config(settings).create();
const roomy = open();
const tight = open({ "spark.executor.memory": "48k" });
const unoptimized = open({ "firesteel.sql.optimizer.enabled": false, "spark.sql.autoBroadcastJoinThreshold": -1 });
const folder = mkdtempSync(join(tmpdir(), "firesteel-content-"));
afterAll(async () => {
  await Promise.all([roomy, tight, unoptimized].map((session) => session.stop()));
  rmSync(folder, { recursive: true });
});

const content = (rows, columns = Object.keys(rows[0] ?? {})) =>
  rows.map((row) => JSON.stringify(columns.map((name) => String(row[name])))).sort();

describe("random plans", () => {
  /** Every step takes and gives the columns `k` (few values), `v` (many) and `s` (wide). */
  const source = (session) =>
    session.range(0, 1500, 1, 3).selectExpr("id * 7 % 23 AS k", "id * 31 % 1009 AS v", "rpad(id, 64, '.') AS s");
  const other = (session) => session.range(0, 900, 1, 2).selectExpr("id % 600 AS w", "rpad(-id, 64, '.') AS t");
  const joining = (how) => (df, session) =>
    df
      .join(other(session), F.expr("v = w"), how)
      .selectExpr("coalesce(k, 1) AS k", "coalesce(v, w) AS v", "coalesce(t, s) AS s");
  const withV = (text) => (df) => df.withColumn("v", F.expr(`bigint(${text})`));

  const MOVING = {
    distinct: (df) => df.dropDuplicates(),
    grouped: (df) => df.groupBy("v").agg(F.max("k").alias("k"), F.min("s").alias("s")).select("k", "v", "s"),
    rolledUp: (df) => df.rollup("k", "v").agg(F.max("s").alias("s")).fillna(0),
    inner: joining("inner"),
    left: joining("left"),
    right: joining("right"),
    full: joining("full"),
    semi: (df, session) => df.join(other(session), F.expr("v = w"), "semi"),
    sorted: (df) => df.orderBy("k"),
    sortedWithin: (df) => df.sortWithinPartitions("k"),
    dealt: (df) => df.repartition(3),
    hashed: (df) => df.repartition("k"),
    ranged: (df) => df.repartitionByRange(3, "v"),
    coalesced: (df) => df.coalesce(2),
    united: (df, session) => df.union(source(session).filter("k < 5")),
    exploded: (df) => df.select("k", F.expr("explode(array(v, v + 1))").alias("v"), "s"),
    unusedWindow: (df) => df.withColumn("m", F.max("v").over(Window.partitionBy("k"))).drop("m"),
    filtered: (df) => df.filter("v % 5 > 0"),
  };
  const DEPENDING = {
    rand: withV("rand(1) * 1000"),
    id: withV("monotonically_increasing_id() % 997"),
    partition: withV("v + spark_partition_id()"),
    uuid: (df) => df.withColumn("s", F.expr("uuid(2)")),
    shuffled: (df) => df.select("k", F.expr("explode(slice(shuffle(array(v, k, 3), 4), 1, 1))").alias("v"), "s"),
    randomFilter: (df) => df.filter("randn(3) < 1"),
    randomOrder: (df) => df.orderBy(F.rand(4)).limit(700),
    randomSum: (df) =>
      df.groupBy("v").agg(F.expr("max(bigint(rand(5) * 23)) AS k"), F.min("s").alias("s")).select("k", "v", "s"),
    sample: (df) => df.sample(0.7, 5),
    split: (df) => df.randomSplit([3, 1], 6)[0],
    limit: (df) => df.limit(600),
    offset: (df) => df.offset(100),
    deduplicated: (df) => df.dropDuplicates(["v"]),
    picks: (df) =>
      df
        .groupBy("k")
        .agg(F.expr("last(v) + count(DISTINCT v) AS v"), F.expr("md5(concat_ws('', collect_list(s))) AS s")),
    numbered: withV("row_number() OVER (PARTITION BY k ORDER BY v % 3)"),
    lagged: withV("lag(v, 1, 0) OVER (ORDER BY k)"),
  };
  const STEPS = { ...MOVING, ...DEPENDING };
  const oneOf = (steps) => fc.constantFrom(...Object.keys(steps));
  const plans = fc
    .tuple(
      fc.array(oneOf(MOVING), { minLength: 1, maxLength: 2 }),
      fc.array(oneOf(STEPS), { maxLength: 2 }),
      oneOf(DEPENDING),
    )
    .map(([first, middle, last]) => [...first, ...middle, last]);
  const build = (session, names, cachedAt = -1) =>
    names.reduce((df, name, i) => STEPS[name](i === cachedAt ? df.cache() : df, session), source(session));

  test("give the same rows however they are run", async () => {
    const holds = async (names, cachedAt) => {
      const df = build(roomy, names);
      const rows = await df.collect();
      const expected = content(rows);
      expect(await df.count(), "count").toBe(rows.length);
      expect(content(await df.select("v").collect()), "one column").toEqual(content(rows, ["v"]));
      expect(content(await df.filter("k > 9").collect()), "a filter").toEqual(content(rows.filter(({ k }) => k > 9)));
      expect(content(await df.rdd.collect()), "as an RDD").toEqual(expected);
      expect(content(await build(tight, names).collect()), "a tight budget").toEqual(expected);
      expect(content(await build(unoptimized, names).collect()), "no optimizer").toEqual(expected);
      const cached = build(tight, names, cachedAt % names.length);
      expect(content(await cached.collect()), "a cache").toEqual(expected);
    };
    const { FUZZ_SEED = 3, FUZZ_RUNS = 15 } = process.env;
    await fc.assert(fc.asyncProperty(plans, fc.nat(3), holds), {
      seed: +FUZZ_SEED,
      numRuns: +FUZZ_RUNS,
      endOnFailure: true,
    });
  }, 600_000);

  test.each(["distinct", "inner", "full", "sorted", "ranged"])("an RDD of %s rows has one order", async (name) => {
    const numbered = (session) => build(session, [name]).rdd.sample(false, 0.5, 1).zipWithUniqueId().collect();
    expect(await numbered(tight)).toEqual(await numbered(roomy));
  });
});

describe("users after dropDuplicates", () => {
  const users = roomy.range(0, 40000, 1, 4).selectExpr("id", "rpad(id, 64, '.') AS name").dropDuplicates();

  test.each(["monotonically_increasing_id()", "uuid()", "rand(42)", "randn()"])(
    "each matches its own %s",
    async (text) => {
      const keyed = users.withColumn("key", F.expr(text));
      expect(await keyed.join(keyed.select("key"), "key").count()).toBe(40000);
    },
  );

  test("a sample counts what it collects", async () => {
    users.createOrReplaceTempView("users");
    for (const sample of [users.sample(0.1, 42), roomy.sql("SELECT * FROM users TABLESAMPLE (10 PERCENT)")]) {
      expect(await sample.count()).toBe((await sample.collect()).length);
    }
  });

  test("a split on rand leaks no row", async () => {
    const drawn = users.withColumn("r", F.rand(42));
    const [train, held] = [
      await drawn.filter("r < 0.8").collect(),
      await drawn.filter("r >= 0.8").select("id").collect(),
    ];
    expect(new Set([...train, ...held].map(({ id }) => id)).size).toBe(40000);
    expect(train.length + held.length).toBe(40000);
  });

  test("ids rise along a sort, across slices", async () => {
    const numbered = users.orderBy(F.desc("id")).withColumn("n", F.monotonicallyIncreasingId());
    const rows = await numbered.orderBy("n").select("id").collect();
    expect(rows.map(({ id }) => id)).toEqual(Array.from({ length: 40000 }, (_, i) => 39999 - i));
  });
});

test("a join keeps the partitions of its left side, so seeded values are those without it", async () => {
  for (const session of [roomy, unoptimized]) {
    const left = session.range(0, 100, 1, 4);
    const drawn = async (df) => content(await df.withColumn("r", F.rand(42)).collect());
    expect(await drawn(left.join(session.range(200), "id"))).toEqual(await drawn(left));
  }
});

test("the first rows of a huge cross join need few pairs", async () => {
  const pairs = roomy.range(1e7).toDF("a").crossJoin(roomy.range(1e8).toDF("b"));
  expect(await pairs.limit(2).collect()).toEqual([
    { a: 0, b: 0 },
    { a: 0, b: 1 },
  ]);
});

test("files give the same values whichever columns are read", async () => {
  const path = join(folder, "wide");
  await roomy.range(0, 40000, 1, 5).selectExpr("id", "sha2(string(id), 512) AS s").write.parquet(path);
  const drawn = async (session) => (await session.read.parquet(path)).filter("id > 9000").withColumn("r", F.rand(1));
  const narrow = await (await drawn(roomy)).select("id", "r").collect();
  expect(content(await (await drawn(unoptimized)).collect(), ["id", "r"])).toEqual(content(narrow));
});

test("a task that is tried again draws the same values", async () => {
  const drawn = roomy.range(0, 3000, 1, 3).distinct().withColumn("r", F.rand());
  let calls = 0;
  const flaky = F.udf((r) => {
    if (++calls === 1500) throw new Error("once");
    return r;
  }, "double");
  expect(content(await drawn.withColumn("r", flaky("r")).collect())).toEqual(content(await drawn.collect()));
  expect(calls).toBeGreaterThan(3000);
});

test("with the optimizer off, a query still reads the clock once", async () => {
  const times = unoptimized.range(0, 200000, 1, 20).selectExpr("current_timestamp() AS t", "md5(string(id)) AS s");
  expect(await times.select("t").distinct().count()).toBe(1);
});

test("records of an RDD leave a shuffle in one order, whatever the budget", async () => {
  const shuffles = [
    (pairs) => pairs.reduceByKey((a, b) => a + b),
    (pairs) => pairs.groupByKey(),
    (pairs) => pairs.join(pairs),
    (pairs) => pairs.sortByKey(),
    (pairs) => pairs.distinct().repartition(2),
  ];
  for (const shuffle of shuffles) {
    const numbered = ({ context }) =>
      shuffle(context.range(0, 4000, 1, 3).map((n) => [`k${(n * 31) % 1777}`, n]))
        .sample(false, 0.5, 1)
        .zipWithIndex()
        .collect();
    expect(await numbered(tight)).toEqual(await numbered(roomy));
  }
});
