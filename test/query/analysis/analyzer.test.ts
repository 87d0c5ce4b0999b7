/** The rules for names that only the DataFrame API can reach. SQL's are in test/slt, with Spark's answers. */
import { type DataFrame, F, Session, types as T, Window } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";

const session = Session.builder.master("local").create();
afterAll(() => session.stop());

const trips = session.sql(`SELECT * FROM VALUES (1, '7', 2, 10.0D), (2, '2', 7, 20.0D), (3, '7', 9, 5.0D)
  AS t(id, PULocationID, DOLocationID, fare)`);
const zones = session.sql("SELECT * FROM VALUES (2, 'Bay'), (7, 'Astoria') AS t(LocationID, Zone)");
const staff = session.sql("SELECT * FROM VALUES (1, NULL), (2, 1), (3, 2) AS t(id, boss)");

async function inOrder(frame: DataFrame) {
  const names = frame.columns.map((_, i) => `c${i}`);
  return (await frame.toDF(...names).collect()).map((row) => Object.values(row));
}
const rowsOf = async (frame: DataFrame) => (await inOrder(frame)).sort();

describe("names", () => {
  test("match in exact case first, then in any case", async () => {
    expect(trips.select("PUlocationID").columns).toEqual(["PUlocationID"]);
    const both = session.sql("SELECT 1 AS zone, 2 AS Zone");
    expect(await rowsOf(both.select("Zone", "zone"))).toEqual([[2, 1]]);
    expect(both.drop("zone").columns).toEqual(["Zone"]);
    expect(() => both.select("ZONE")).toThrow(/AMBIGUOUS_REFERENCE.*`zone`, `Zone`/);
  });

  test("that are unknown suggest the nearest, when the plan is built", () => {
    expect(() => trips.select("faer")).toThrow(/UNRESOLVED_COLUMN.*`faer`.*one of `fare`/);
    expect(() => trips.selectExpr("uper(id)")).toThrow(/UNRESOLVED_ROUTINE.*`upper`/);
    trips.createOrReplaceTempView("trips");
    expect(() => session.table("trip")).toThrow(/TABLE_OR_VIEW_NOT_FOUND.*`trips`/);
  });

  test("may hold spaces, dots and backticks", async () => {
    const odd = session.sql("SELECT 1 AS `a b`, 2 AS `c.d`, 3 AS `e``f`, named_struct('g.h', 4) AS s");
    expect(await rowsOf(odd.select("a b", "c.d", "`c.d`", "e`f", "s.`g.h`"))).toEqual([[1, 2, 2, 3, 4]]);
    expect(await rowsOf(odd.filter("`c.d` = 2").select(odd.col("c.d"), odd.col("s.`g.h`")))).toEqual([[2, 4]]);
  });

  test("that look like code stay data", async () => {
    const name = `"]; throw 1; /* \${x} */ //`;
    const frame = trips.select(F.col("id").alias(name)).filter(F.col(name).gt(2)).withColumn("text", F.lit(name));
    expect(await frame.collect()).toEqual([{ [name]: 3, text: name }]);
  });
});

describe("joins", () => {
  const twice = trips
    .join(zones.alias("pu"), F.col("PULocationID").eq(F.col("pu.LocationID")))
    .join(zones.alias("do"), F.col("DOLocationID").eq(F.col("do.LocationID")));

  test("a text id matches an integer, and a table joined twice has qualified names", async () => {
    expect(await rowsOf(twice.select("id", "pu.Zone", "do.Zone"))).toEqual([
      [1, "Astoria", "Bay"],
      [2, "Bay", "Astoria"],
    ]);
    expect(twice.drop(F.col("pu.Zone")).select("do.*", "Zone").columns).toEqual(["LocationID", "Zone", "Zone"]);
  });

  test("a bare name on both sides is an error that lists both", () => {
    expect(() => twice.select("Zone")).toThrow("`pu`.`Zone`, `do`.`Zone`");
  });

  test("df.col tells a frame from one derived from it, on either side", async () => {
    const bosses = staff.filter("id < 3");
    const condition = staff.col("boss").eq(bosses.col("id"));
    for (const joined of [staff.join(bosses, condition), bosses.join(staff, condition)]) {
      expect(await rowsOf(joined.filter("true").select(staff.col("id"), bosses.col("*")))).toEqual([
        [2, 1, null],
        [3, 2, 1],
      ]);
    }
  });

  test("df.col in a join of a frame with itself is an error, but for an equality of one column", async () => {
    expect(() => staff.join(staff, staff.col("boss").eq(staff.col("id")))).toThrow("AMBIGUOUS_COLUMN_REFERENCE");
    expect(await staff.join(staff, staff.col("id").eq(staff.col("id"))).count()).toBe(3);
  });

  test("df.col reaches a key that the join merged", async () => {
    const others = session.sql("SELECT * FROM VALUES (3), (4) AS t(id)");
    const joined = staff.join(others, "id", "full").withColumn("one", F.lit(1));
    expect(joined.columns).toEqual(["id", "boss", "one"]);
    expect(await rowsOf(joined.filter("id > 1").select("id", staff.col("id"), others.col("id")))).toEqual([
      [2, 2, null],
      [3, 3, 3],
      [4, null, 4],
    ]);
  });

  test("a column of an unrelated frame is refused, even if the name fits", () => {
    expect(() => trips.select(staff.col("id"))).toThrow("CANNOT_RESOLVE_DATAFRAME_COLUMN");
  });
});

describe("a filter or a sort", () => {
  test("may use a column that a select dropped", async () => {
    const frame = trips.select("id", "fare").select("id").filter("fare > 6").orderBy(trips.col("DOLocationID").desc());
    expect(await inOrder(frame)).toEqual([[2], [1]]);
  });

  test("may not reach under DISTINCT", () => {
    expect(() => trips.select("id").distinct().orderBy("fare")).toThrow("UNRESOLVED_COLUMN");
  });

  test("may use an aggregate of the step before", async () => {
    const totals = trips.groupBy("PULocationID").agg(F.sum("fare").alias("total"));
    expect(await inOrder(totals.orderBy(F.min("fare")))).toEqual([
      ["7", 15],
      ["2", 20],
    ]);
    expect(await rowsOf(totals.filter(F.count("*").gt(1)).select(totals.col("total")))).toEqual([[15]]);
  });

  test("says what to do about a window function in a filter", () => {
    expect(() => trips.filter(F.rank().over(Window.orderBy("id")).eq(1))).toThrow("as a column first");
  });
});

test("a subquery in F.expr reads a view of the same frame as another table", async () => {
  staff.createOrReplaceTempView("staff");
  const me = staff.alias("me");
  const reports = F.expr("(SELECT count(*) FROM staff WHERE staff.boss = me.id)");
  expect(await rowsOf(me.filter("EXISTS (SELECT * FROM staff WHERE id = me.boss)").select("id", reports))).toEqual([
    [2, 1],
    [3, 0],
  ]);
});

test("an alias does not let one aggregate into another", () => {
  staff.createOrReplaceTempView("staff");
  expect(() => session.sql("SELECT sum(id) AS s FROM staff GROUP BY boss HAVING max(s) > 1")).toThrow(
    "NESTED_AGGREGATE",
  );
});

test("SQL calls a registered function, in any letter case", async () => {
  session.udf.register(
    "twice",
    F.udf((n: number) => 2 * n, T.integer),
  );
  expect(await session.sql("SELECT TWICE(id) FROM range(3, 4)").collect()).toEqual([{ "twice(id)": 6 }]);
});

test("unionByName matches columns and fields by name", async () => {
  const left = session.sql("SELECT 1 AS a, named_struct('x', 1, 'y', 2) AS s");
  const right = session.sql("SELECT named_struct('y', 4, 'z', 5) AS S, 'n' AS b");
  expect(() => left.unionByName(right)).toThrow("allowMissingColumns");
  expect(await left.unionByName(right, { allowMissingColumns: true }).collect()).toEqual([
    { a: 1, s: { x: 1, y: 2, z: null }, b: null },
    { a: null, s: { x: null, y: 4, z: 5 }, b: "n" },
  ]);
});

test("the length of a trip is exact to the second, however it is written", async () => {
  const sql = `SELECT CAST(b AS LONG) - CAST(a AS LONG), unix_timestamp(b) - unix_timestamp(a), CAST(b - a AS LONG)
    FROM VALUES (TIMESTAMP '2021-01-01 23:59:01', TIMESTAMP '2021-01-02 00:10:00') AS t(a, b)`;
  expect(await rowsOf(session.sql(sql))).toEqual([[659, 659, 659]]);
});

test("collected counts go through JSON.stringify", async () => {
  expect(JSON.stringify(await trips.agg(F.count("*").alias("n")).collect())).toBe('[{"n":3}]');
});
