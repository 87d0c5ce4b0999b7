/**
 * What comes out goes back in. For every type in `T`, alone and nested, and in several session zones, values are made
 * inside the engine, collected, and given back by every route. What arrives is read from the engine's own batches, so
 * a fault in making rows cannot hide one in reading them.
 */
import assert from "node:assert";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { F, Session, types as T } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";
import { comparatorOf, isOrderable } from "#dist/columnar/compare.js";
import { CALENDAR_INTERVAL, typeName } from "#dist/columnar/data-type.js";
import { frameOf } from "#dist/dataframe/create.js";
import { collectBatches } from "#dist/dataframe/verbs/actions.js";
import { LocalRelation } from "#dist/query/plan/local-relations.js";
import { batchOf, rowsOf, values } from "../formats/random-tables.ts";

const ZONES = ["America/New_York", "Asia/Kolkata", "UTC"];
const ROWS = 10;

const LEAVES = [
  ...Object.values(T).filter((member) => typeof member === "object"),
  ...[T.decimal(38, 0), T.decimal(38, 38), T.decimal(22, 2), CALENDAR_INTERVAL, { kind: "long" }],
];

/** Each leaf alone, and all of them side by side in each kind of container. "7" is a name that JavaScript moves ahead. */
const record = (leaves) => T.struct(leaves.map((leaf, i) => T.field(i === 1 ? "7" : `f${i}`, leaf)));
const KEYS = LEAVES.filter((leaf) => isOrderable(leaf));
const TYPES = [
  ...LEAVES.map((leaf) => [`${typeName(leaf)} ${leaf.rows ?? ""}`, leaf]),
  ["a struct", record(KEYS)],
  ["arrays", record(KEYS.map((leaf) => T.array(leaf)))],
  ["an array of structs", T.array(record(LEAVES))],
  ["maps", record(KEYS.map((leaf) => T.map(leaf, leaf)))],
];

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const within = (limit: bigint) => fc.bigInt({ min: -limit, max: limit }).map(Number);

/** The values that rows can show: `T.long` is a safe number, and milliseconds are exact for 278 years. */
function arbitrary(type) {
  const orNull = (inner) => fc.option(arbitrary(inner), { freq: 8 });
  if (type.rows === "number") return within(MAX_SAFE);
  if (type.kind === "dayTimeInterval") return within(2n ** 43n * 1000n);
  if (type.kind === "array") return fc.array(orNull(type.elementType), { maxLength: 2 });
  if (type.kind === "struct") return fc.tuple(...type.fields.map(({ dataType }) => orNull(dataType)));
  if (type.kind === "map") {
    const key = arbitrary(type.keyType).filter((value) => !Object.is(value, -0));
    return fc.uniqueArray(fc.tuple(key, orNull(type.valueType)), { maxLength: 2, selector: ([k]) => String(k) });
  }
  return values(type).filter((value) => value !== null);
}

/** Whole numbers come with a neighbour, one microsecond or one last digit away. */
function sample(type, seed: number) {
  const drawn = fc.sample(arbitrary(type), { seed, numRuns: ROWS });
  if (!/^(long|decimal|timestamp.*|dayTimeInterval)$/.test(type.kind)) return drawn;
  const step = (value) => (typeof value === "bigint" ? value - (value > 0 ? 1n : -1n) : value - Math.sign(value));
  return drawn.with(1, step(drawn[0]));
}

const folder = mkdtempSync(join(tmpdir(), "round-trip-"));
const open = (master: string, zone: string) =>
  Session.builder.master(master).config({ "spark.sql.session.timeZone": zone }).create();
const sessions = ZONES.map((zone) => open("local", zone));
const threads = open("local[2]", ZONES[0]);
for (const { context } of [...sessions, threads]) context.setCheckpointDir(folder);
afterAll(async () => {
  await Promise.all([...sessions, threads].map((session) => session.stop()));
  rmSync(folder, { recursive: true });
});

async function setUp(session, type, seed: number) {
  const inside = sample(type, seed);
  const schema = T.struct({ id: T.integer, v: type });
  const batch = batchOf({ schema, rows: inside.map((value, id) => [id, value]) });
  const frame = frameOf(session.range(0).host, new LocalRelation(schema, batch));
  const rows = await frame.collect();
  return { session, type, schema, frame, inside, rows, given: rows.map((row) => row.v), v: F.col("v") };
}

const normal = (value) =>
  Array.isArray(value) ? value.map(normal) : Buffer.isBuffer(value) ? new Uint8Array(value) : value;

/** The engine's values in the column `v`, in order of `id`. */
async function contentOf(frame, type) {
  const chosen = frame.select("id", F.col("v").cast(type));
  const rows = rowsOf(chosen.schema, await collectBatches(chosen, "collect"));
  return rows.sort(([a], [b]) => Number(a) - Number(b)).map(([, value]) => normal(value));
}

const holds = (type, test: RegExp) => test.test(JSON.stringify(type));
const byId = (given, choose) =>
  given.reduce((rest, value, id) => F.when(F.col("id").eq(id), choose(value)).otherwise(rest), F.lit(null));
/** A null of the column's type. */
const emptied = ({ frame, type }) => frame.withColumn("v", F.lit(null).cast(type));
const perRow = (c, make) =>
  c.given.map((value, id) => make(value, emptied(c).filter(F.col("id").eq(id)))).reduce((a, b) => a.union(b));

/** Each gives a frame with the same values, or nothing for a type that it does not take. */
const QUERY_ROUTES = {
  when: (c) =>
    c.frame.withColumn(
      "v",
      byId(c.given, (value) => F.when(F.col("id").gte(0), value).otherwise(c.v)),
    ),
  coalesce: (c) =>
    emptied(c).withColumn(
      "v",
      byId(c.given, (value) => F.coalesce("v", F.lit(value))),
    ),
  // A number that is cast to an interval counts the interval's last unit, as in Spark.
  cast: (c) =>
    !holds(c.type, /(Time|Month)Interval/) &&
    c.frame.withColumn(
      "v",
      byId(c.given, (value) => F.lit(value).cast(c.type)),
    ),
  fillna: (c) => perRow(c, (value, frame) => frame.fillna({ v: value })),
  "createDataFrame with a schema": (c) => c.session.createDataFrame(c.rows, c.schema),
  // Nothing says that a number was an interval, and an object's fields may be in another order.
  "createDataFrame without one": (c) => !holds(c.type, /Interval|struct/) && c.session.createDataFrame(c.rows),
};

class Box {
  constructor(readonly value: unknown) {}
}

const TRAVELLING_ROUTES = {
  udf: (c) => c.frame.withColumn("v", F.udf((value) => value, c.type)("v")),
  toDF: (c) => c.frame.rdd.toDF(c.schema),
  "toDF without a schema": (c) => !holds(c.type, /Interval|struct/) && c.frame.rdd.toDF(),
  closure: ({ frame, type, given }) => frame.withColumn("v", F.udf((id) => given[id], type)("id")),
  "a captured instance"({ frame, type, given }) {
    const boxes = given.map((value) => new Box(value));
    return frame.withColumn("v", F.udf((id) => boxes[id].value, type)("id"));
  },
  broadcast({ session, frame, type, given }) {
    const shared = session.context.broadcast(given);
    return frame.withColumn("v", F.udf((id) => shared.value[id], type)("id"));
  },
  "parallelize and collect": async (c) =>
    c.session.createDataFrame(await c.session.context.parallelize(c.rows, 1).collect(), c.schema),
  "a shuffle's values": (c) => c.frame.rdd.repartition(3).toDF(c.schema),
  "instances in a shuffle": (c) =>
    c.frame.rdd
      .map((row) => new Box(row))
      .repartition(1)
      .map((box) => box.value)
      .toDF(c.schema),
  "a shuffle's keys": (c) =>
    !holds(c.type, /"map"|float|double/) &&
    c.frame.rdd
      .map(({ id, v }) => [v, id])
      .groupByKey(2)
      .flatMap(([v, ids]) => [...ids].map((id) => ({ id, v })))
      .toDF(c.schema),
  "a cache and a checkpoint": (c) =>
    c.frame.rdd
      .persist("DISK_ONLY")
      .map((row) => row)
      .checkpoint()
      .toDF(c.schema),
};

async function checkRoutes(c, routes) {
  for (const [name, route] of Object.entries(routes)) {
    const frame = await route(c);
    if (frame) expect(await contentOf(frame, c.type), name).toEqual(c.inside.map(normal));
  }
}

/** Conditions on the first value, with what each should be where a row's value compares to it as `order`. */
const CONDITIONS = {
  eq: [(v, value) => v.eq(value), (order) => order === 0],
  gt: [(v, value) => v.gt(value), (order) => order > 0],
  "lt, reversed": [(v, value) => F.lit(value).lt(v), (order) => order > 0],
  between: [(v, value) => v.between(value, value), (order) => order === 0],
  isin: [(v, value) => v.isin([value, value]), (order) => order === 0],
  arrayContains: [(v, value) => F.arrayContains(F.array(v), F.lit(value)), (order) => order === 0],
  "a literal array": [(v, value) => F.arrayContains(F.lit([value]), v), (order) => order === 0],
  "a map's key": [(v, value) => F.createMap(v, F.lit(1)).getItem(value).isNotNull(), (order) => order === 0],
};

async function checkComparisons({ session, frame, type, inside, given: [value, other], v }) {
  const orders = inside.map((each) => comparatorOf(type)(each, inside[0]));
  const conditions = Object.entries(CONDITIONS);
  const found = await frame.select(...conditions.map(([name, [make]]) => make(v, value).alias(name))).collect();
  expect(found).toEqual(
    orders.map((order) => Object.fromEntries(conditions.map(([name, [, is]]) => [name, is(order)]))),
  );

  const equal = orders.filter((order) => order === 0).length;
  frame.createOrReplaceTempView("t");
  expect(await session.sql("SELECT * FROM t WHERE v = :value", { value }).count(), "a parameter").toBe(equal);
  const pivoted = await frame.groupBy().pivot("v", [value]).count().first();
  expect(Object.values(pivoted), "pivot").toEqual([equal]);
  expect(await frame.filter(v.isin(new Set([value]))).count(), "a Set").toBe(equal);
  const replaced = await contentOf(frame.replace(new Map([[value, other]]), { subset: ["v"] }), type);
  expect(replaced, "replace").toEqual(inside.map((each, i) => normal(orders[i] === 0 ? inside[1] : each)));
}

describe.each(TYPES)("%s", (_name, type) => {
  const zones = holds(type, /date|timestamp/) ? ZONES : ZONES.slice(0, 1);

  test.each(zones)("goes back in, in %s", async (zone) => {
    const c = await setUp(sessions[ZONES.indexOf(zone)], type, 1 + ZONES.indexOf(zone));
    assert.deepStrictEqual(c.rows, structuredClone(c.rows));
    expect(c.rows).toStrictEqual(structuredClone(c.rows));
    await checkRoutes(c, { ...QUERY_ROUTES, ...TRAVELLING_ROUTES });
    if (isOrderable(type)) await checkComparisons(c);
  });

  if (holds(type, /date|timestamp/)) {
    test("travels to worker threads and back", async () =>
      checkRoutes(await setUp(threads, type, 7), TRAVELLING_ROUTES));
  }
});

describe("a time stored under another time type is what a cast gives", () => {
  const TIMES = [T.date, T.timestampNtz, T.timestamp];
  const pairs = TIMES.flatMap((from) => TIMES.filter((to) => to !== from).map((to) => [from, to]));

  test.each(pairs)("%o as %o", async (from, to) => {
    for (const session of [sessions[0], sessions[1], threads]) {
      const c = await setUp(session, from, 3);
      const cast = { type: to, inside: await contentOf(c.frame, to) };
      const schema = T.struct({ id: T.integer, v: to });
      const wrap = F.udf((value) => [{ value }], T.array(T.struct({ value: to })));
      await checkRoutes(cast, {
        createDataFrame: () => session.createDataFrame(c.rows, schema),
        toDF: () => c.frame.rdd.toDF(schema),
        udf: () => c.frame.withColumn("v", wrap("v").getItem(0).getField("value")),
      });
      if (TIMES.indexOf(from) > TIMES.indexOf(to)) continue;
      const { v: wider } = await c.frame.select(c.v.cast(to).alias("v")).first();
      const [rows, list] = [
        [...c.rows, { id: ROWS, v: wider }],
        [...c.given, wider],
      ];
      await checkRoutes(cast, {
        "mixed rows": () => session.createDataFrame(rows).filter(F.col("id").lt(ROWS)),
        "a mixed literal": () => c.frame.withColumn("v", F.get(F.lit(list), F.col("id"))),
        "a mixed filler": () =>
          c.frame
            .withColumn("v", F.lit(null).cast(T.array(to)))
            .fillna({ v: list })
            .withColumn("v", F.get("v", F.col("id"))),
      });
    }
  });
});
