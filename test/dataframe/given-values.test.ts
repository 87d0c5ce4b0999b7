/** What a JavaScript value means where it meets a column, case by case. */
import fc from "fast-check";
import { F, Session, types as T, Window } from "firesteel";
import { assertDataFrameEqual, assertRddEqual, assertUdfCases, testSession } from "firesteel/testing";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { typeName } from "#dist/columnar/data-type.js";

const session = testSession({ "spark.sql.session.timeZone": "America/New_York" });
afterAll(() => session.stop());

const only = async (frame) => Object.values(await frame.first())[0];
const textOf = (column) => only(session.range(1).select(column.cast("string")));
const column = (...texts: string[]) => session.sql(`SELECT * FROM VALUES (${texts.join("), (")}) AS t(v)`);
const at = (fraction: string) => `TIMESTAMP '2024-01-05 10:00:00.${fraction}'`;
const v = F.col("v");

function warnings(): string[] {
  const seen: string[] = [];
  const spy = vi.spyOn(process, "emitWarning").mockImplementation((message) => void seen.push(String(message)));
  onTestFinished(() => spy.mockRestore());
  return seen;
}

describe("dates west of UTC", () => {
  const days = column("DATE '2024-01-04'", "DATE '2024-01-05'");
  const clocks = column("TIMESTAMP_NTZ '2024-01-05 10:00'");

  test("a collected day is that day wherever it goes", async () => {
    const day = await only(column("DATE '2024-01-05'"));
    expect(await textOf(F.lit(day))).toBe("2024-01-05");
    expect(await textOf(F.lit(day).cast("timestamp"))).toBe("2024-01-05 00:00:00");
    expect(await textOf(F.dateAdd(F.lit(day), 1))).toBe("2024-01-06");
    expect(days.groupBy().pivot("v", [day]).count().columns).toEqual(["2024-01-05"]);
    expect(await only(column("CAST(NULL AS DATE)").fillna(day).select(v.cast("string")))).toBe("2024-01-05");
  });

  test("a plain Date is read as the column's rows show it", async () => {
    const day = new Date("2024-01-05");
    expect(await days.filter(v.eq(day)).collect()).toEqual([{ v: day }]);
    expect(await days.filter(v.gte(day)).count()).toBe(1);
    expect(await days.select(F.datediff("v", F.lit(day)).alias("n")).collect()).toEqual([{ n: -1 }, { n: 0 }]);
    expect(await clocks.filter(v.eq(new Date("2024-01-05T10:00Z"))).count()).toBe(1);
    expect(await textOf(F.lit(day).cast("date"))).toBe("2024-01-05");
  });

  test("an instant stays one: collected, cast, alone, or with a time of day", async () => {
    const instant = await only(column("TIMESTAMP '2024-01-04 19:00'"));
    expect(instant).toEqual(new Date("2024-01-05"));
    expect(await textOf(F.lit(instant).cast("date"))).toBe("2024-01-04");
    expect(await textOf(F.lit(instant).cast("timestamp_ntz"))).toBe("2024-01-04 19:00:00");
    expect(await textOf(F.lit(new Date("2024-01-05")).cast("timestamp").cast("date"))).toBe("2024-01-04");
    expect(await textOf(F.lit(new Date("2024-01-05")))).toBe("2024-01-04 19:00:00");
    expect(await days.filter(v.eq(new Date("2024-01-05T00:00-05:00"))).count()).toBe(1);
  });

  test("plain Dates among collected ones take their type", async () => {
    const typeWith = async (frame, added: string) =>
      session.createDataFrame([{ v: new Date(added) }, ...(await frame.collect())]).schema.fields[0].dataType;
    expect(await typeWith(days, "2024-01-06")).toEqual(T.date);
    expect(await typeWith(days, "2024-01-06T01:00Z")).toEqual(T.timestamp);
    expect(await typeWith(clocks, "2024-01-06T01:00Z")).toEqual(T.timestampNtz);
    expect(await typeWith(days.limit(0), "2024-01-06")).toEqual(T.timestamp);
  });

  test("a changed Date keeps its kind and loses its microseconds; a literal keeps what it was given", async () => {
    const [day, time] = [await only(days), await only(column(at("123456")))];
    const before = v.eq(day);
    day.setUTCDate(9);
    time.setUTCMilliseconds(0);
    expect(await textOf(F.lit(day))).toBe("2024-01-09");
    expect(await textOf(F.lit(time))).toBe("2024-01-05 10:00:00");
    expect(await days.filter(before).count()).toBe(1);
  });

  test("a key keeps its kind, and equals a plain Date", async () => {
    const keyed = days.rdd.map((row) => [row, 1]).reduceByKey((a, b) => a + b);
    expect((await keyed.keys().toDF()).schema.fields[0].dataType).toEqual(T.date);
    expect(await keyed.lookup({ v: new Date("2024-01-05") })).toEqual([1]);
  });
});

describe("microseconds", () => {
  test("nothing is later than the collected maximum", async () => {
    const times = column(at("123456"), at("123001"));
    expect(await times.filter(v.gt(await only(times.agg(F.max("v"))))).count()).toBe(0);
  });

  test("keys that differ only in them are distinct and sort rightly, through spills", async () => {
    const small = Session.builder.master("local").config({ "spark.executor.memory": "1m" }).create();
    onTestFinished(() => small.stop());
    const micros = fc.sample(fc.integer({ min: -4000, max: 4000 }), { seed: 1, numRuns: 10_000 });
    const { rdd } = small.createDataFrame(micros.map((n) => ({ n }))).select(F.timestampMicros("n").alias("t"));
    const read = async (records) =>
      (await records.toDF("t TIMESTAMP").select(F.unixMicros("t").alias("n")).collect()).map(({ n }) => n);
    const ascending = (numbers) => [...numbers].sort((a, b) => a - b);
    expect(await read(rdd.sortBy(({ t }) => t))).toEqual(ascending(micros));
    expect(ascending(await read(rdd.distinct()))).toEqual(ascending(new Set(micros)));
    expect(small.context.jobs().some((job) => /"spill\w*":[1-9]/i.test(JSON.stringify(job)))).toBe(true);
  });

  test("the test helpers see them", async () => {
    const [ours, theirs] = [column(at("123456")), column(at("123999"))];
    await assertDataFrameEqual(ours, await ours.collect());
    await expect(assertDataFrameEqual(ours, theirs)).rejects.toThrow(">> 2024-01-05T15:00:00.123999Z <<");
    await expect(assertRddEqual(ours.rdd, theirs.rdd)).rejects.toThrow("{ v: >> 2024-01-05T15:00:00.123456Z << }");
    const [args, expected] = [[await only(ours)], await only(theirs)];
    await expect(
      assertUdfCases(
        F.udf((t) => t, T.timestamp),
        [{ args, expected }],
      ),
    ).rejects.toThrow("123456Z");
    const [short, long] = ["1", "2"].map((digit) => column(`array(INTERVAL '1000.00000${digit}' SECOND)`));
    await expect(assertDataFrameEqual(short, long)).rejects.toThrow("1000000.002 ms");
  });
});

describe("numbers", () => {
  test("decimal ids past a double's digits stay apart", async () => {
    const ids = column("12345678901234567891", "12345678901234567892");
    const id = await only(ids);
    for (const condition of [v.eq(id), v.isin(id, "0.5"), v.eq(12345678901234567891n), v.isin([BigInt(id), 1n])]) {
      expect(await ids.filter(condition).collect()).toEqual([{ v: "12345678901234567891" }]);
    }
    const many = Array.from({ length: 2000 }, (_, i) => String(BigInt(id) - BigInt(i)));
    expect(await ids.filter(v.isin(many)).collect()).toEqual([{ v: id }]);
    expect(await ids.select(v.minus(id).alias("v")).collect()).toEqual([{ v: "0" }, { v: "1" }]);
    // Text in SQL is compared as a double, as in Spark.
    expect(await ids.filter("v = '12345678901234567891'").count()).toBe(2);
    expect(await column("CAST(2 AS DECIMAL(38, 0))").filter(v.eq("1.5")).count()).toBe(0);
  });

  test("text applies to a decimal column only if that is named, and then in any spelling", async () => {
    const frame = session.sql("SELECT * FROM VALUES (1BD, '1'), (NULL, NULL) AS t(m, s)");
    const rowsOf = async (changed) => (await changed.collect()).flatMap(Object.values);
    expect(await rowsOf(frame.replace("1", "2").fillna("0"))).toEqual(["1", "2", null, "0"]);
    expect(await rowsOf(frame.replace("1", "one"))).toEqual(["1", "one", null, null]);
    expect(await rowsOf(frame.replace("1", "one", ["m", "s"]))).toEqual(["1", "one", null, null]);
    const prices = column("12345678901234567.50", "12345678901234567.51", "NULL");
    for (const text of ["12345678901234567.5", "+012345678901234567.500", "123456789012345675e-1"]) {
      expect(await rowsOf(prices.replace(text, "2.5", ["v"]))).toEqual(["2.50", "12345678901234567.51", null]);
      expect((await rowsOf(prices.fillna(text, ["v"])))[2]).toBe("12345678901234567.50");
    }
    expect(await rowsOf(column("0.0", "100.0").replace({ 0: "1", 100: "2" }, ["v"]))).toEqual(["1.0", "2.0"]);
  });

  test("a number is milliseconds beside an interval, but a factor or a count of units as in Spark", async () => {
    const minute = column("INTERVAL 1 MINUTE");
    expect(await only(minute.select(v.plus(500)))).toBe(60_500);
    expect(await only(minute.select(v.times(2)))).toBe(120_000);
    expect(await only(minute.select(F.lit(2).cast("interval minute")))).toBe(120_000);
  });

  test("a fraction is never silently cut off in a column of whole numbers", async () => {
    const guessed = session.createDataFrame([[1.0], [null]], ["x"]);
    await expect(guessed.fillna(0.5).collect()).rejects.toThrow(/`x` is bigint.*0\.5.*Cast the column to double/);
    await expect(guessed.replace(1, 0.5).collect()).rejects.toThrow("cannot hold 0.5");
    await expect((await guessed.rdd.toDF()).fillna(0.5).collect()).rejects.toThrow("cannot hold 0.5");
    const mixed = session.createDataFrame([
      { id: 1, x: 1.5 },
      { id: 2, x: null },
    ]);
    expect(await mixed.fillna(0.5).collect()).toEqual([
      { id: 1, x: 1.5 },
      { id: 2, x: 0.5 },
    ]);
    const seen = warnings();
    expect(await only(column("CAST(NULL AS INT)").fillna(0.5))).toBe(0);
    expect(seen).toEqual([expect.stringContaining("`v` is int, so 0.5 becomes 0")]);
  });

  test("a huge factor is not an int, and any other overflow says to cast", async () => {
    expect(await only(column("5").select(v.times(1e9)))).toBe(5e9);
    expect(column("5").select(v.times(1000)).schema.fields[0].dataType).toEqual(T.integer);
    await expect(only(column("5000").select(v.times(1e6)))).rejects.toThrow("Cast an operand to bigint or double");
  });

  test("a fold's start takes the type that its function gives", async () => {
    const lists = column("array(1.5D, 2.25D)");
    const fold = (start, merge) => lists.select(F.aggregate("v", start, merge));
    expect(await only(fold(F.lit(0.0), (sum, x) => sum.plus(x)))).toBe(3.75);
    expect(fold(F.lit(0), (count, _) => count.plus(1)).schema.fields[0].dataType).toEqual(T.integer);
    const pair = (n, sum) => F.struct(n.alias("n"), sum.alias("sum"));
    const both = fold(pair(F.lit(0), F.lit(0.0)), (a, x) => pair(a.getField("n").plus(1), a.getField("sum").plus(x)));
    expect(await only(both)).toEqual({ n: 2, sum: 3.75 });
    expect(() => fold(F.lit(0).cast("int"), (sum, x) => sum.plus(x))).toThrow("cast one of them");
    expect(() => lists.selectExpr("aggregate(v, 0, (sum, x) -> sum + x)")).toThrow("cast one of them");
  });
});

describe("collections", () => {
  test("a Map's keys replace bytes and arrays, in the columns of their kind", async () => {
    const frame = session.sql("SELECT X'00ff' AS b, array(1) AS ns, array('1') AS texts");
    const replacements = new Map([
      [new Uint8Array([0, 255]), null],
      [[1], [2]],
    ]);
    expect(await frame.replace(replacements).first()).toEqual({ b: null, ns: [2], texts: ["1"] });
  });

  test.each([
    "named_struct('a', 1)",
    "array(named_struct('a', 1Y, 'f', 1.5F, 'm', 1.50))",
    "map(1S, array(1))",
    "array(array(1Y))",
  ])("a collected %s goes where its narrower type is needed", async (text) => {
    const frame = column(text);
    const value = await only(frame);
    const lagged = frame.select(
      F.lag("v", 1, F.lit(value))
        .over(Window.orderBy(F.lit(1)))
        .alias("v"),
    );
    expect(typeName(lagged.schema.fields[0].dataType)).toBe(typeName(frame.schema.fields[0].dataType));
    expect(await only(lagged)).toEqual(value);
    const uses = [
      F.aggregate(F.array(v), F.lit(value), (_, last) => last),
      F.coalesce(F.lit(value), v),
      F.arrayAppend(F.array(v), F.lit(value)).getItem(1),
      F.arrayInsert(F.array(v), 1, F.lit(value)).getItem(0),
      F.concat(F.array(v), F.lit([value])).getItem(1),
      F.mapConcat(F.createMap(F.lit(1), v), F.lit(new Map([[2, value]]))).getItem(2),
    ];
    for (const use of uses) expect(await only(frame.select(use)), String(use)).toEqual(value);
  });

  test("isin takes a Set or an iterator as a list, and bytes as one value", async () => {
    for (const list of [
      new Set([1, 3]),
      new Map([
        [1, 0],
        [3, 0],
      ]).keys(),
      new Int32Array([1, 3]),
    ]) {
      expect(await column("1", "2", "3").filter(v.isin(list)).collect()).toEqual([{ v: 1 }, { v: 3 }]);
    }
    expect(await column("1").filter(v.isin(new Set())).count()).toBe(0);
    expect(
      await column("X'01'")
        .filter(v.isin(new Uint8Array([1])))
        .count(),
    ).toBe(1);
  });
});

describe("warnings", () => {
  test("a value that does not suit a column in `subset`", async () => {
    const seen = warnings();
    const frame = session.sql("SELECT CAST(NULL AS INT) AS n, CAST(NULL AS STRING) AS s");
    frame.fillna(0).fillna(0, ["n"]).replace({ 1: null }, ["n"]).replace({ a: "b", 1: 2 }, ["n", "s"]);
    expect(seen).toEqual([]);
    expect(await frame.fillna(0, ["n", "s"]).first()).toEqual({ n: 0, s: null });
    frame.replace("1", "2", ["n", "s"]).replace({ a: "b", 3: 4 }, ["s"]);
    expect(seen).toEqual([
      expect.stringMatching(/^fillna does not apply .*0 to `s` \(string\),/),
      expect.stringMatching(/^replace .*1.* to `n` \(int\),/),
      expect.stringMatching(/^replace .*3.* to `s` \(string\),/),
    ]);
  });

  test("a text column that meets a long decimal as a double", async () => {
    const seen = warnings();
    const ids = column("12345678901234567891", "12345678901234567892");
    const texts = session.createDataFrame([await ids.first()]);
    column("1.50").join(texts, "v");
    ids.filter("v > '5'").filter(v.eq("12345678901234567891"));
    expect(await ids.join(texts.select(v.cast("decimal(20,0)").alias("v")), "v").count()).toBe(1);
    expect(seen).toEqual([]);
    expect(await ids.join(texts, "v").count()).toBe(2);
    ids.crossJoin(texts.toDF("listed")).filter("v IN (listed)");
    ids.exceptAll(texts.toDF("other"));
    expect(seen).toEqual(
      ["v", "listed", "other"].map((name) =>
        expect.stringMatching(`^.${name}. is string and .v. is decimal.20,0.*Cast the text.*schema`),
      ),
    );
  });

  test("a misspelt field, but not one that is left out or merely extra", async () => {
    const seen = warnings();
    const schema = T.struct({ zone: T.integer, place: T.struct({ city: T.string }) });
    const threads = Session.builder.master("local[2]").create();
    onTestFinished(() => threads.stop());
    const read = (record) => threads.context.parallelize([record]).toDF(schema).collect();
    await read({ zone: 1 });
    await read({ zone: 1, place: null, note: "" });
    expect(seen).toEqual([]);
    await read({ zoen: 1, place: { ctiy: "" } });
    expect(seen).toEqual([expect.stringMatching(/no `zone`.*`zoen`/), expect.stringMatching(/no `city`.*`ctiy`/)]);
  });

  test("a union of the same names in another order", async () => {
    const seen = warnings();
    const frame = session.sql("SELECT 1 AS a, 2 AS b");
    frame.union(frame).union(frame.toDF("x", "y")).unionByName(frame.select("b", "a"));
    expect(seen).toEqual([]);
    expect(await frame.union(frame.select("b", "a")).collect()).toEqual([
      { a: 1, b: 2 },
      { a: 2, b: 1 },
    ]);
    frame.intersect(frame.select("b", "a"));
    expect(seen).toEqual([expect.stringMatching(/`a` meets.*`b`.*unionByName/), expect.stringMatching(/^intersect/)]);
    frame.select(F.struct("a", "b").alias("s")).union(frame.select(F.struct("b", "a").alias("s")));
    expect(seen[2]).toMatch(/`s.a` meets.*`s.b`/);
  });
});

test("a failed comparison marks the field inside structs, arrays and maps", async () => {
  const frame = column(
    "named_struct('price', 1.50, 'tags', array('a', 'b'), 'fees', map('x', 1), 'ns', sequence(1, 30))",
  );
  const ns = Array.from({ length: 30 }, (_, i) => i + 1);
  const right = { price: 1.5, tags: ["a", "b"], fees: new Map([["x", 1]]), ns };
  const check = (change) => assertDataFrameEqual(frame, [{ v: { ...right, ...change } }]);
  await check({});
  await expect(check({ tags: ["a", "c"] })).rejects.toThrow("{ price: '1.5', tags: [ 'a', >> 'c' << ], fees:");
  await expect(check({ tags: ["a"] })).rejects.toThrow("tags: [ 'a', >> 'b' << ]");
  await expect(check({ fees: new Map([["x", 2]]) })).rejects.toThrow("'x' => >> 2 <<");
  await expect(check({ ns: ns.with(20, 0) })).rejects.toThrow("[ … 20 equal, >> 0 <<, … 9 equal ]");
});
