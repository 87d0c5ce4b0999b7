// PySpark's call forms, and the calls that look right and are not. The expected values are worked out from the rows.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { F, FiresteelError, HashPartitioner, Session, T, Window } from "firesteel";
import { assertDataFrameEqual } from "firesteel/testing";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { scratchFolder } from "../support/files.js";

const session = Session.builder.master("local").create();
afterAll(() => session.stop());
afterEach(() => vi.restoreAllMocks());

const { col } = F;
const { context } = session;
const ROWS = [
  [2, null, "x"],
  [1, 10, "y"],
  [3, 30, null],
  [null, null, "x"],
];
const df = session.createDataFrame(ROWS, "a INT, b INT, s STRING");
const other = session.createDataFrame([[1, "one"]], "a INT, name STRING");
const rowsOf = async (frame) => (await frame.collect()).map(Object.values);
const firstsOf = async (frame) => (await rowsOf(frame)).map(([value]) => value);
const one = df.filter("a = 1");

describe("a list of columns", () => {
  test.each([
    [() => F.array(["a", "b"]), [1, 10]],
    [() => F.array([col("a")]), [1]],
    [() => F.array([1, 2], [3]), [[1, 2], [3]]],
    [() => F.struct(["a", "s"]), { a: 1, s: "y" }],
    [() => F.struct("a", ["b", "s"]), { a: 1, b: 10, s: "y" }],
    [() => F.createMap(["s", "b"]), new Map([["y", 10]])],
    [() => F.countDistinct(["a", "b"]), 1],
    [() => F.hash(["a", "b"]).eq(F.hash("a", "b")), true],
    [() => F.coalesce(["b", "a"]), 10],
    [() => F.greatest(["a", "b"]), 10],
    [() => F.concatWs("-", ["s", "a"]), "y-1"],
    [() => F.lit(["a", "b"]), ["a", "b"]],
    [() => F.lit([col("s"), "a"]), ["y", "a"]],
    [() => F.lit(new Map([["k", [F.lit(col("a"))]]])), new Map([["k", [1]]])],
    [() => F.size([col("a"), "b"]), 2],
    [() => F.concat(F.array("s"), ["a"]), ["y", "a"]],
  ])("%s", async (column, expected) => {
    expect(await firstsOf(one.select(column()))).toEqual([expected]);
  });
});

describe("keywords of functions", () => {
  const byA = Window.orderBy("a");
  test.each([
    [() => one.select(F.round(F.lit(1.256), { scale: 2 })), [1.26]],
    [() => one.select(F.round(F.lit(1.256), undefined)), [1]],
    [() => one.select(F.round(F.lit(1.256), { scale: null })), [1]],
    [() => one.select(F.round(F.lit(1.256), null)), [null]],
    [() => one.replace(1, { value: null }), [null]],
    [() => one.select(F.substring(F.lit("spark"), { len: 2, pos: 3 })), ["ar"]],
    [() => one.select(F.arrayJoin(F.array("s", null), "-", { nullReplacement: "?" })), ["y-?"]],
    [() => one.select(F.arrayJoin(F.array("s", null), "-", { null_replacement: "?" })), ["y-?"]],
    [() => one.select(F.makeDtInterval({ mins: 1 })), [60_000]],
    [() => one.select(F.udf((n) => n + 1, { returnType: T.integer })("a")), [2]],
    [() => one.select(F.toJson(F.struct("a"), { options: { timeZone: "UTC" } })), ['{"a":1}']],
    [() => one.select(F.transform(F.array("s"), F.upper)), [["Y"]]],
    [() => df.coalesce(1).select(F.first("b", { ignorenulls: true })), [10]],
    [() => df.select(F.lag("a", { default: 0 }).over(byA)), [0, null, 1, 2]],
    [() => session.sql("SELECT :n", { args: { n: 4 } }), [4]],
    [() => session.sql("SELECT :args", { args: 4 }), [4]],
    [() => session.range(1, { end: 6, step: 2 }), [1, 3, 5]],
  ])("%s", async (frame, expected) => {
    expect(await firstsOf(frame())).toEqual(expected);
  });

  test("a seed by name is that seed", async () => {
    expect(await rowsOf(df.select(F.rand({ seed: 3 })))).toEqual(await rowsOf(df.select(F.rand(3))));
  });
});

describe("a struct whose keys are names of parameters", () => {
  const [yes, five] = [col("a").eq(1), { value: 5 }];
  test.each([
    [() => F.when(yes, five), five],
    [() => F.when(yes, { condition: true, value: 5 }), { condition: true, value: 5 }],
    [() => F.when(yes.not(), { value: 1 }).when(yes, five), five],
    [() => F.when(yes.not(), { value: 1 }).otherwise(five), five],
    [() => F.arrayContains(F.array(five), five), true],
    [() => F.arrayPosition(F.array({ value: 1 }, five), five), 2],
    [() => F.arrayAppend(F.array(five), five), [five, five]],
    [() => F.arrayPrepend(F.array(five), five), [five, five]],
    [() => F.arrayInsert(F.array(five), 1, five), [five, five]],
    [() => F.arrayRemove(F.array({ element: 1 }), { element: 1 }), []],
    [() => F.coalesce(null, { cols: 1 }), { cols: 1 }],
    [() => F.nvl(null, { col2: 1 }), { col2: 1 }],
    [() => F.aggregate(F.array("a"), five, (sum, _) => sum), five],
    [() => F.lag(F.lit(five), 1, five).over(Window.orderBy("a")), five],
    [() => F.when({ condition: yes, value: 5 }), 5],
    [() => col("a").between({ lowerBound: 0, upperBound: 2 }), true],
  ])("%s", async (column, expected) => {
    expect(await firstsOf(one.select(column()))).toEqual([expected]);
  });
});

describe("keywords that change no result", () => {
  test.each([true, { blocking: true }])("unpersist(%o)", (blocking) => {
    expect(session.range(2).cache().unpersist(blocking).storageLevel).toBeUndefined();
    expect(context.range(2).cache().unpersist(blocking).getStorageLevel()).toBeUndefined();
  });

  test("the others warn, unless they ask for what happens anyway", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    expect(session.catalog.listTables("default")).toEqual(session.catalog.listTables());
    const frame = session.createDataFrame([{ a: 1 }], { samplingRatio: 0.5, verifySchema: true });
    expect((await frame.toLocalIterator(true).next()).value).toEqual({ a: 1 });
    expect(warn.mock.calls.map(([text]) => /`(\w+)` has no effect/.exec(text)[1])).toEqual([
      "samplingRatio",
      "prefetchPartitions",
    ]);
  });
});

test("a UDF can be the callback of map and Array.from", async () => {
  const shout = F.udf((text, suffix = "!") => text + suffix);
  const columns = [...["s"].map(shout), ...Array.from(["s"], shout), shout("s", 0)];
  expect(await rowsOf(one.select(columns.map((each, i) => each.alias(`c${i}`))))).toEqual([["y!", "y!", "y0"]]);
});

describe("forms of a frame's methods", () => {
  test.each([
    [() => df.replace({ x: "X" }).select("s"), ["X", "y", null, "X"]],
    [() => df.replace({ 10: 18 }, { subset: "b" }).select("b"), [null, 18, 30, null]],
    [() => df.replace({ to_replace: [1, 2], value: 0, subset: ["a"] }), [0, 0, 3, null]],
    [() => df.na.replace(1, 18, "a"), [2, 18, 3, null]],
    [() => df.na.replace(1, 18, "b"), [2, 1, 3, null]],
    [() => df.dropna(["a"]), [2, 1, 3]],
    [() => df.dropna("any", 2), [2, 1, 3]],
    [() => df.dropna("any", { subset: ["b"] }), [1, 3]],
    [() => df.na.drop("all", null, ["a", "b"]), [2, 1, 3]],
    [() => df.fillna(0, "a"), [2, 1, 3, 0]],
    [() => df.fillna(0, "b"), [2, 1, 3, null]],
    [() => df.fillna({ value: 0, subset: ["a"] }), [2, 1, 3, 0]],
    [() => df.toDF("value", "b", "s").fillna({ value: 0 }), [2, 1, 3, 0]],
    [() => df.orderBy(1), [null, 1, 2, 3]],
    [() => df.orderBy(-1), [3, 2, 1, null]],
    [() => df.sort([3, "a"], { ascending: [1, 0] }), [3, 2, null, 1]],
    [() => df.groupBy(3).count().orderBy(1), [null, "x", "y"]],
    [
      () =>
        df
          .dropDuplicates({ subset: ["s"] })
          .select("s")
          .orderBy("s"),
      [null, "x", "y"],
    ],
    [() => df.join(other, "a", { how: "anti" }).orderBy("a"), [null, 2, 3]],
    [() => one.join(other, undefined, "cross").select("name"), ["one"]],
    [() => one.join(other, null, "left").select("name"), ["one"]],
    [() => one.unionByName(other, true).select("name"), [null, "one"]],
    [
      () =>
        one
          .groupBy("a")
          .pivot("s", { values: ["y"] })
          .sum("b")
          .select("y"),
      [10],
    ],
  ])("%s", async (frame, expected) => {
    expect(await firstsOf(frame())).toEqual(expected);
  });

  test("every spelling of a sample draws the same rows", async () => {
    const numbers = session.range(50);
    const [first, ...others] = await Promise.all(
      [
        numbers.sample(0.5, { withReplacement: true, seed: 3 }),
        numbers.sample(true, 0.5, 3),
        numbers.sample(true, { fraction: 0.5, seed: 3 }),
        numbers.sample({ fraction: 0.5, withReplacement: true }, 3),
      ].map(firstsOf),
    );
    expect(others).toEqual([first, first, first]);
    const split = (seed) => firstsOf(numbers.randomSplit([1, 1], seed)[0]);
    expect(await split({ seed: 5 })).toEqual(await split(5));
  });

  test("approxQuantile takes a list of columns", async () => {
    expect(await df.stat.approxQuantile(["a", "b"], [1], 0)).toEqual([[3], [30]]);
  });

  test("printSchema stops at a level", () => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    df.select(F.struct("a").alias("inner")).printSchema(1);
    expect(log.mock.calls).toEqual([["root\n |-- inner: struct (nullable = false)\n"]]);
  });

  test("a Column that two columns answer to cannot be dropped, but their name can", () => {
    const twice = other.crossJoin(session.createDataFrame([{ name: "other" }]));
    expect(() => twice.drop(col("name"))).toThrow(/AMBIGUOUS_REFERENCE/);
    expect(twice.drop("name", col("absent")).columns).toEqual(["a"]);
  });

  test("a pattern that is also a column's name stays a pattern, and warns", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const times = session.createDataFrame([{ t: "2024", s: "yyyy" }]);
    expect(await firstsOf(times.select(F.tryToTimestamp("t", col("s"))))).toEqual([new Date("2024-01-01Z")]);
    expect(warn).not.toHaveBeenCalled();
    expect(await firstsOf(times.select(F.tryToTimestamp("t", "s")))).toEqual([null]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/"s" for a pattern.*F\.col/), "FiresteelWarning"]]);
  });

  test("readers and writers take PySpark's order", async () => {
    const folder = scratchFolder();
    const [table, lines] = [join(folder, "table"), join(folder, "some int")];
    await df.write.parquet(table);
    await one.write.parquet(table, "overwrite", "s");
    expect(readdirSync(table)).toContain("s=y");
    expect(await rowsOf(await session.read.load(table, "parquet"))).toEqual([[1, 10, "y"]]);
    mkdirSync(lines);
    writeFileSync(join(lines, "a.csv"), "1;x\n");
    expect(await (await session.read.csv(lines, "n INT, s STRING", ";")).collect()).toEqual([{ n: 1, s: "x" }]);
    expect(await (await session.read.csv(lines, T.struct({ s: T.string }), { sep: "," })).collect()).toEqual([
      { s: "1;x" },
    ]);
  });

  test("a setting has a fallback", () => {
    expect(session.conf.get("spark.absent", "none")).toBe("none");
  });
});

describe("forms of an RDD's methods", () => {
  const pairs = context.parallelize(
    [1, 4, 2, 3].map((n) => [n, n]),
    2,
  );
  const keysOf = (rdd) => rdd.keys().glom().collect();
  const parity = (n) => n % 2;
  test.each([
    [() => pairs.sortByKey({ keyfunc: (n) => -n, numPartitions: 1 }), [[4, 3, 2, 1]]],
    [() => pairs.sortByKey(true, 1, (n) => -n), [[4, 3, 2, 1]]],
    [() => pairs.sortByKey({ ascending: false }, 1), [[4, 3, 2, 1]]],
    [
      () => pairs.repartitionAndSortWithinPartitions(2, parity, false),
      [
        [4, 2],
        [3, 1],
      ],
    ],
    [
      () => pairs.partitionBy({ numPartitions: 2, partitionFunc: parity }),
      [
        [4, 2],
        [1, 3],
      ],
    ],
    [() => pairs.reduceByKey(Math.max, 2, () => 1).filter(([n]) => n === 1), [[], [1]]],
  ])("%s", async (rdd, expected) => {
    expect(await keysOf(rdd())).toEqual(expected);
  });

  test("a seed by name is that seed", async () => {
    const numbers = context.range(100);
    expect(await numbers.sample(false, 0.5, { seed: 9 }).collect()).toEqual(
      await numbers.sample(false, 0.5, 9).collect(),
    );
    const split = (seed) => numbers.randomSplit([1, 1], seed)[0].collect();
    expect(await split({ seed: 9 })).toEqual(await split(9));
  });

  test("map can promise to keep the partitioner", async () => {
    const placed = pairs.partitionBy(new HashPartitioner(3));
    expect(await placed.map((pair) => pair).getPartitioner()).toBeUndefined();
    expect((await placed.map((pair) => pair, true).getPartitioner()).numPartitions).toBe(3);
  });
});

describe("refusals", () => {
  test.each([
    [
      () => df.fillna(0, { subsets: ["a"] }),
      /DataFrame\.fillna: there is no option `subsets`\. Did you mean `subset`\?/,
    ],
    [() => df.join(other, { on: "a", joinType: "left" }), /`joinType`\. Did you mean `how`\?/],
    [() => df.orderBy("a", { desc: true }), /`desc`\. Did you mean `ascending`\?/],
    [() => df.orderBy("a", false), /\{ ascending: false \}/],
    [() => df.orderBy(4), /no column at position 4/],
    [() => df.groupBy(0), /no column at position 0/],
    [() => Window.orderBy("a", { ascending: false }), /Window\.orderBy: there is no option `ascending`/],
    [() => df.join(other, df.a), /`on` needs.*undefined.*df\.col/],
    [() => df.join(other, df.a, "left"), /`on` needs.*undefined.*df\.col/],
    [() => df.join(other, { on: "a", how: "left" }, "inner"), /`on` needs/],
    [() => df.select(["a", df.b]), /df\.col/],
    [() => F.concat("s", df.s), /F\.concat:.*undefined.*df\.col/],
    [() => F.array(["s", df.s]), /undefined.*df\.col/],
    [() => F.unixTimestamp(df.s), /df\.col/],
    [() => F.round("a", { sacle: 2 }), /Did you mean `scale`\? Call it as round\(col, scale\?\)/],
    [() => F.round("a", 1, { scale: 2 }), /`scale` is given twice/],
    [() => F.hash("a", { seed: 1 }), /no option `seed`/],
    [() => F.maxBy("a", "b", { k: 2 }), /PySpark's `k` is not supported/],
    [() => F.window("t", "1 hour", { startTime: "5 minutes" }), /needs `slideDuration`/],
    [() => df.replace(1), /needs the new `value`/],
    [() => df.replace({ x: "X" }, "s"), /\{ subset \}/],
    [() => df.fillna({ a: 0 }, ["b"]), /not both/],
    [() => df.corr("a", "b", "spearman"), /"pearson"/],
    [() => df.persist("MEMORY"), /"MEMORY_ONLY"/],
    [() => context.range(1).sample(false, 0.5, "7"), /`seed` needs a number/],
    [() => session.catalog.listTables({ pattern: "a*" }), /`pattern` is not supported/],
    [() => df.orderBy("a", "b", { ascending: [false] }), /LENGTH_SHOULD_BE_THE_SAME.*lists 1 and the sort has 2/],
    [() => session.udf.register("f", F.udf(String), T.integer), /return type/],
    [() => assertDataFrameEqual(df, df, { checkOrder: true }), /Did you mean `checkRowOrder`\?/],
  ])("%s", async (call, message) => {
    const error = await (async () => call())().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FiresteelError);
    expect(error.message).toMatch(message);
  });
});

describe("an object or a frame where it could be taken for data", () => {
  test("fillna's keywords, unless the frame has columns of those names", async () => {
    expect(await rowsOf(df.filter("a = 2").fillna({ value: 7, subset: "b" }))).toEqual([[2, 7, "x"]]);
    const alike = session.createDataFrame([[null, null]], "value INT, subset STRING");
    expect(await rowsOf(alike.fillna({ value: 7, subset: "b" }))).toEqual([[7, "b"]]);
  });

  test("schemaOfJson takes its options as an object or a Map", async () => {
    for (const options of [{ primitivesAsString: true }, new Map([["primitivesAsString", "true"]])]) {
      expect(await firstsOf(one.select(F.schemaOfJson('{"n": 5}', options)))).toEqual(["STRUCT<n: STRING>"]);
    }
  });

  test("a UDF's columns cannot be given by name", () => {
    const label = F.udf((a, b) => `${a}/${b}`);
    expect(() => label({ b: col("b"), a: col("a") })).toThrow("in order, not by name");
  });

  test("a frame is no value", () => {
    expect(() => col("a").isin(other)).toThrow("left_semi");
    expect(() => col("a").gt(other)).toThrow("subquery");
  });
});
