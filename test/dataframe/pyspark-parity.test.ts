// Each case is written once more in record.py, which stores the schema and table that PySpark prints for it.
import { readFileSync } from "node:fs";
import { F, Session, types as T, Window } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";
import { formatSchema } from "#dist/dataframe/verbs/show.js";

const { layouts, ...answers } = JSON.parse(readFileSync(new URL("answers.json", import.meta.url), "utf8"));
const { col } = F;
const at = (text) => new Date(`${text}Z`);

function frames(session) {
  const trips = session.createDataFrame(
    [
      [1, at("2020-01-01 10:15:00"), 7, 10.5, 2, "B01"],
      [2, at("2020-01-01 10:45:30"), 7, 4, null, "B02"],
      [3, at("2020-02-03 23:59:59"), 9, Number.NaN, 1, null],
      [4, null, null, null, null, null],
      [5, at("2019-12-31 00:00:00"), 12, 30.25, 5.5, "B01"],
      [6, at("2020-02-03 08:00:00"), 9, 4, 0, "B02"],
    ],
    "id int, pickup timestamp, zone int, fare double, tip double, base string",
  );
  const zones = session.createDataFrame(
    [
      { zone: 7, borough: "Queens", name: "Astoria" },
      { zone: 9, borough: "Queens", name: "Auburndale, north of the boulevard" },
      { zone: 11, borough: "東京", name: "two\nlines" },
    ],
    T.struct({ zone: T.integer, borough: T.string, name: T.string }),
  );
  const pairs = (...rows) => session.createDataFrame(rows, "n int, s string");
  const a = pairs([1, "x"], [1, "x"], [2, "y"], {}, {});
  return { session, trips, zones, a, b: pairs([1, "x"], [3, "z"], {}), fares: trips.select("id", "zone", "fare") };
}

const byZone = Window.partitionBy("zone").orderBy("id");
const joins = ["inner", "left", "right", "outer", "semi", "anti"].map((how) => [
  `join ${how}`,
  ({ fares, zones }) => fares.join(zones, "zone", how),
]);

const CASES = {
  select: ({ trips }) =>
    trips.select("id", col("fare").times(2), col("fare").plus(col("tip")).alias("total"), F.lit("g")),
  "select star": ({ zones }) => zones.select("*", F.upper("borough")),
  "select in another case": ({ trips }) => trips.select("ID", col("Zone")),
  selectExpr: ({ trips }) => trips.selectExpr("id", "fare + 1", "CAST(zone AS STRING)", "base AS b"),
  comparisons: ({ trips }) =>
    trips.select(col("fare").gt(5), col("zone").neq(7), col("base").eqNullSafe(null), col("id").between(2, 4)),
  predicates: ({ trips }) =>
    trips.select(col("zone").isin(7, 12), col("base").like("%1"), col("tip").isNull(), col("id").gt(2).not()),
  "text methods": ({ trips }) =>
    trips.select(col("base").substr(2, 2), col("base").startswith("B0"), col("base").contains("2")),
  casts: ({ trips }) =>
    trips.select(col("pickup").cast("long"), col("zone").cast(T.string), col("base").tryCast("int")),
  when: ({ trips }) =>
    trips.select("id", F.when(col("fare").gt(20), "high").when(col("fare").gt(5), "mid").otherwise("low")),
  filter: ({ trips }) => trips.filter(col("pickup").gte("2020-01-01").and(col("zone").lt(9))),
  "filter by text": ({ trips }) => trips.where("base IS NULL OR tip > 5"),
  withColumn: ({ fares }) => fares.withColumn("zone", col("zone").plus(1)).withColumn("half", col("fare").div(2)),
  withColumns: ({ fares }) => fares.withColumns({ id: col("zone"), old: col("id") }),
  renames: ({ fares }) =>
    fares.withColumnRenamed("ID", "key").withColumnRenamed("no", "x").withColumnsRenamed({ fare: "f" }),
  toDF: ({ fares }) => fares.toDF("a", "b", "c"),
  drop: ({ trips }) => trips.drop("pickup", col("tip"), "absent"),
  ordered: ({ trips }) => trips.orderBy(col("fare").desc(), col("id")),
  "ordered with nulls last": ({ trips }) => trips.sort(col("zone").ascNullsLast(), F.desc("id")),
  "ordered by option": ({ trips }) => trips.orderBy(["zone", "id"], { ascending: [false, true] }),
  "ordered by a dropped column": ({ trips }) => trips.select("base").orderBy(F.desc("id")),
  "ordered limit": ({ trips }) => trips.orderBy("id").offset(1).limit(2),
  distinct: ({ a }) => a.distinct(),
  dropDuplicates: ({ a }) => a.dropDuplicates(["n"]),
  union: ({ a, b }) => a.unionAll(b),
  unionByName: ({ a, zones }) =>
    a.unionByName(zones.select("borough", col("zone").alias("n")), { allowMissingColumns: true }),
  intersect: ({ a, b }) => a.intersect(b),
  intersectAll: ({ a, b }) => a.intersectAll(a.union(b)),
  subtract: ({ a, b }) => a.subtract(b),
  exceptAll: ({ a, b }) => a.exceptAll(b),
  ...Object.fromEntries(joins),
  "join on a condition": ({ fares, zones }) =>
    fares.join(zones, { on: fares.col("zone").eq(zones.col("zone")), how: "left" }).drop(zones.col("zone")),
  "join twice": ({ fares, zones }) =>
    fares
      .join(zones.alias("p"), col("p.zone").eq(fares.col("zone")))
      .join(zones.alias("d"), col("d.zone").eq(fares.col("id").plus(5)))
      .select("id", "p.name", col("d.name").alias("end")),
  "join and read a hidden key": ({ fares, zones }) =>
    fares.join(zones, "zone", "outer").select(fares.col("zone").alias("l"), zones.col("zone").alias("r")),
  crossJoin: ({ b, zones }) => b.crossJoin(zones.select("zone")),
  groupBy: ({ trips }) =>
    trips.groupBy("zone").agg(F.sum("tip"), F.count("*"), F.count("base").alias("n"), F.max("pickup")),
  "groupBy an expression": ({ trips }) =>
    trips.groupBy(F.dateTrunc("month", "pickup").alias("m"), F.toDate("pickup")).count(),
  "groupBy shorthand": ({ trips }) => trips.groupBy("base").sum("tip", "id"),
  "groupBy every number": ({ trips }) => trips.select("base", "id", "tip").groupby("base").mean(),
  agg: ({ trips }) => trips.agg(F.min("fare"), F.countDistinct("zone"), F.avg("id")),
  "agg by name": ({ trips }) => trips.groupBy("zone").agg({ tip: "max" }),
  rollup: ({ trips }) => trips.rollup("base", "zone").count(),
  cube: ({ trips }) => trips.cube("base", "zone").agg(F.sum("id")),
  pivot: ({ trips }) => trips.groupBy("zone").pivot("base", ["B01", "B02"]).sum("tip"),
  "pivot found values": async ({ trips }) =>
    (await trips.groupBy("zone").pivot("base")).agg(F.count("tip").alias("n"), F.max("id")),
  unpivot: ({ trips }) => trips.unpivot(["id"], ["fare", "tip"], "charge", "amount"),
  window: ({ fares }) =>
    fares.select("id", F.rowNumber().over(byZone).alias("n"), F.lag("fare").over(byZone).alias("before")),
  "window frame": ({ fares }) =>
    fares.select("id", F.sum("id").over(Window.orderBy("id").rowsBetween(-1, Window.unboundedFollowing)).alias("n")),
  "window range": ({ fares }) =>
    fares.select("id", F.count("*").over(Window.orderBy("zone").rangeBetween(-2, 0)).alias("n")),
  explode: ({ zones }) => zones.select("zone", F.explode(F.split("name", ", ")).alias("part")),
  nested: ({ fares }) =>
    fares.select(F.struct("id", "zone").alias("s"), F.array("id", "zone"), F.createMap("id", "fare")),
  members: ({ fares }) =>
    fares
      .select(F.struct("id", "zone").alias("s"), F.array("id", "zone").alias("a"))
      .select("s.id", col("s").getField("zone"), col("a").getItem(1)),
  dropna: ({ trips }) => trips.na.drop(),
  "dropna all": ({ trips }) => trips.dropna({ how: "all", subset: ["tip", "base"] }),
  "dropna thresh": ({ trips }) => trips.dropna({ thresh: 5 }),
  fillna: ({ trips }) => trips.fillna(0).na.fill("none"),
  "fillna by column": ({ trips }) => trips.fillna({ zone: 1.5, base: "B00" }),
  replace: ({ trips }) => trips.replace("B01", null).replace([7, 4], [70, 40], { subset: ["zone", "fare"] }),
  describe: ({ trips }) => trips.describe("id", "zone", "base"),
  summary: ({ fares }) => fares.drop("fare").summary(),
  "names of signs and powers": ({ a }) =>
    a.select(F.negative("n"), F.col("n").negate().plus(1), F.expr("-n"), F.pow("n", 3), F.expr("pow(n, 3)")),
  "names of lists": ({ a }) => a.select(F.lit([[4], [5, 6]]), F.arrayContains(F.lit([2, 7]), F.col("n"))),
  "names of times": ({ a }) =>
    a.select(
      F.makeDtInterval("n"),
      F.makeInterval("n", "n").cast("string"),
      F.expr("make_dt_interval(n)"),
      F.tryMakeTimestamp("n", "n", "n", "n", "n", "n", F.lit("UTC")),
    ),
  range: ({ session }) => session.range(10, 0, -3),
  inferred: ({ session }) =>
    session.createDataFrame([
      { a: 1, b: "x", c: [1.5] },
      { a: null, b: "y", c: [] },
    ]),
};

/** Columns that cannot be null, which Firesteel's schema says and Spark's does not. */
const PROVED_NOT_NULL = { fillna: ["id", "zone"], describe: ["summary"], summary: ["summary"] };

test("every recorded case is replayed", () => {
  expect(Object.keys(CASES)).toEqual(Object.keys(answers));
});

describe.each([
  ["local", {}],
  ["local[2]", { "spark.default.parallelism": 3, "spark.sql.autoBroadcastJoinThreshold": -1 }],
])("on %s", (master, settings) => {
  const session = Session.builder.master(master).config(settings).create();
  const given = frames(session);
  afterAll(() => session.stop());

  test.each(Object.keys(CASES))("%s", async (name) => {
    const frame = await CASES[name](given);
    // The last digits of a deviation depend on the order in which partitions are merged.
    const rounded = (table) =>
      /describe|summary/.test(name) ? table.replace(/(\.\d{12})\d+/g, "$1").replace(/ +|-+/g, "") : table;
    const lines = (table) => (name.startsWith("ordered") ? table.split("\n") : rounded(table).split("\n").sort());
    expect(lines(await frame.showString(30))).toEqual(lines(answers[name].table));
    const provedNotNull = (PROVED_NOT_NULL[name] ?? []).map(
      (column) => new RegExp(`(-- ${column}: \\w+ \\(nullable = )true`),
    );
    expect(formatSchema(frame.schema)).toBe(
      provedNotNull.reduce((tree, line) => tree.replace(line, "$1false"), answers[name].schema),
    );
  });

  test("show lays out as Spark does", async () => {
    const { zones } = given;
    const ours = [
      zones.showString(2),
      zones.showString(1, false),
      zones.showString({ truncate: 3 }),
      zones.showString(2, 8, true),
    ];
    expect(await Promise.all(ours)).toEqual(layouts);
  });
});
