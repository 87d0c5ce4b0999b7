// What SQL cannot check: that `F` takes PySpark's arguments, and how it refuses. The answers are in test/slt/functions.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { type Column, F, Session, types as T } from "firesteel";
import { afterAll, describe, expect, it } from "vitest";
import { projectRoot } from "../../support/files.js";

const session = Session.builder.master("local").config("spark.task.maxFailures", 1).create();
afterAll(() => session.stop());

const trip = session.sql(`
  SELECT * FROM VALUES (' Bay Ridge/7 ', 12.345D, TIMESTAMP '2021-03-14 15:09:26', array(3, 1), map('toll', 2), '{"n": 5}')
  AS trip(zone, fare, pickup, stops, fees, payload)`);

describe("F", () => {
  it.each<[Column, string]>([
    [F.trim("zone", F.lit(" 7")), "trim(BOTH ' 7' FROM zone)"],
    [F.concatWs("-", "zone", "fare"), "concat_ws('-', zone, fare)"],
    [F.instr("zone", "/"), "instr(zone, '/')"],
    [F.locate("R", "zone"), "locate('R', zone)"],
    [F.lpad("zone", 15, "*"), "lpad(zone, 15, '*')"],
    [F.split("zone", "/"), "split(zone, '/')"],
    [F.regexpReplace("zone", "\\d", "#"), "regexp_replace(zone, '\\\\d', '#')"],
    [F.regexpExtract("zone", "(R\\w+)", 1), "regexp_extract(zone, '(R\\\\w+)', 1)"],
    [F.translate("zone", "ae", "AE"), "translate(zone, 'ae', 'AE')"],
    [F.formatString("%.1f", "fare"), "format_string('%.1f', fare)"],
    [F.round("fare", 2), "round(fare, 2)"],
    [F.log("fare"), "ln(fare)"],
    [F.log(2, "fare"), "log(2, fare)"],
    [F.bitwiseNot(F.size("stops")), "~size(stops)"],
    [F.negate("fare"), "negative(fare)"],
    [F.dateTrunc("hour", "pickup"), "date_trunc('hour', pickup)"],
    [F.trunc("pickup", "month"), "trunc(pickup, 'month')"],
    [F.dateFormat("pickup", "d MMM"), "date_format(pickup, 'd MMM')"],
    [F.toDate("pickup"), "to_date(pickup)"],
    [F.fromUtcTimestamp("pickup", "Asia/Tokyo"), "from_utc_timestamp(pickup, 'Asia/Tokyo')"],
    [F.convertTimezone(null, F.lit("Asia/Tokyo"), "pickup"), "convert_timezone('Asia/Tokyo', pickup)"],
    [F.timestampAdd("HOUR", 2, "pickup"), "timestampadd(HOUR, 2, pickup)"],
    [F.elementAt("fees", "toll"), "element_at(fees, 'toll')"],
    [F.arrayContains("stops", 3), "array_contains(stops, 3)"],
    [F.createMap(F.lit("fare"), "fare"), "map('fare', fare)"],
    [F.struct("zone", "fare"), "struct(zone, fare)"],
    [F.transform("stops", (stop, index) => stop.plus(index)), "transform(stops, (x, i) -> x + i)"],
    [F.aggregate("stops", F.lit(0), (sum, stop) => sum.plus(stop)), "aggregate(stops, 0, (a, x) -> a + x)"],
    [F.getJsonObject("payload", "$.n"), "get_json_object(payload, '$.n')"],
    [F.fromJson("payload", T.struct({ n: T.integer, "a b": T.string })), "from_json(payload, 'n INT, `a b` STRING')"],
    [
      F.toJson(F.array("pickup"), { timestampFormat: "yyyy" }),
      "to_json(array(pickup), map('timestampFormat', 'yyyy'))",
    ],
    [F.typeof("fare"), "typeof(fare)"],
    [F.callFunction("left", "zone", 4), "left(zone, 4)"],
    [F.toCsv(F.struct("zone", "fare"), { sep: ";" }), "to_csv(struct(zone, fare), map('sep', ';'))"],
  ])("%# gives the name and value of its SQL form", async (column, sql) => {
    expect(await trip.select(column).collect()).toEqual(await trip.selectExpr(sql).collect());
  });

  it("a seed shows in a column's name only where Spark shows it", () => {
    const { columns } = trip.select(F.uuid(3), F.shuffle(F.array("zone"), 3), F.rand(3));
    expect(columns).toEqual(["uuid()", "shuffle(array(zone))", "rand(3)"]);
  });

  it("is listed in full in docs/functions.md", () => {
    const page = readFileSync(join(projectRoot, "docs/functions.md"), "utf8");
    expect(Object.keys(F).filter((name) => !new RegExp(`^\\| \`${name}[\`(]`, "m").test(page))).toEqual([]);
  });

  it("groups by a tumbling window", async () => {
    const rows = await trip.groupBy(F.window("pickup", "15 minutes")).count().collect();
    expect(rows).toEqual([
      { window: { start: new Date("2021-03-14T15:00Z"), end: new Date("2021-03-14T15:15Z") }, count: 1 },
    ]);
  });

  it("gives one current time to a whole query", async () => {
    const before = Date.now();
    const rows = await session
      .sql("SELECT DISTINCT now() AS a, current_timestamp() AS b FROM range(0, 2000, 1, 20)")
      .collect();
    expect(rows).toEqual([{ a: rows[0].b, b: rows[0].a }]);
    expect(Number(rows[0].a)).toBeGreaterThanOrEqual(before);
  });
});

describe("what is refused", () => {
  it.each([
    ["uper(zone)", /no function named `uper`.*`upper`/],
    ["upper(zone, 1)", /takes 1 argument, not 2/],
    ["year(fare)", /argument 1 must be date, but fare is double/],
    ["zone + stops", /needs numbers, not string and array<int>/],
    ["window(pickup, '1 hour', '5 minutes')", /sliding windows are not supported/],
  ])("%s, when the plan is built", (sql, message) => {
    expect(() => trip.selectExpr(sql)).toThrow(message);
  });

  it.each([
    ["zone RLIKE 'a++'", /possessive quantifiers/],
    ["zone RLIKE '(?>a)'", /atomic groups/],
    ["zone RLIKE '\\\\G'", /the escape \\G is not supported/],
    ["zone RLIKE '\\\\p{InGreek}'", /\\p\{InGreek\} is not supported/],
    ["int(zone)", /' Bay Ridge\/7 ' cannot be cast to int.*try_cast.*spark.sql.ansi.enabled/],
    ["sequence(1L, 10000000000L * size(stops))", /COLLECTION_SIZE_LIMIT_EXCEEDED/],
  ])("%s, when it runs", async (sql, message) => {
    await expect(trip.selectExpr(sql).collect()).rejects.toThrow(message);
  });
});

describe("LIKE", () => {
  const matches = (text: readonly string[], [first, ...rest]: readonly string[]): boolean => {
    if (first === undefined) return text.length === 0;
    if (first === "%") return matches(text, rest) || (text.length > 0 && matches(text.slice(1), [first, ...rest]));
    return text.length > 0 && (first === "_" || first === text[0]) && matches(text.slice(1), rest);
  };
  const sample = (letters: string[], numRuns: number) =>
    fc.sample(fc.string({ unit: fc.constantFrom(...letters), maxLength: 5 }), { seed: 2, numRuns });

  it("agrees with a recursive model, on bytes and through regular expressions", async () => {
    const texts = sample(["a", ".", "😀", "\n"], 150);
    const patterns = sample(["a", ".", "😀", "%", "%", "_"], 150);
    const rows = await session
      .createDataFrame(texts.map((text) => ({ text })))
      .select(F.array(...patterns.map((pattern) => F.col("text").like(pattern))).alias("found"))
      .collect();
    expect(rows.map(({ found }) => found)).toEqual(
      texts.map((text) => patterns.map((pattern) => matches([...text], [...pattern]))),
    );
  });

  it("does not backtrack over many wildcards", async () => {
    const rows = await trip
      .select(
        F.repeat(F.lit("a"), 5000)
          .like(`${"%a".repeat(30)}%b`)
          .alias("found"),
      )
      .collect();
    expect(rows).toEqual([{ found: false }]);
  });
});
