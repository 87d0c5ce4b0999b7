// What runs, and at what cost: plans, partitions, spills and clean-up. Answers are checked in against-duckdb.test.ts.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { type DataFrame, F, Session, types as T } from "firesteel";
import { afterEach, describe, expect, test, vi } from "vitest";
import { scratchFolder } from "../../support/files.js";

const opened: Session[] = [];
afterEach(() => Promise.all(opened.splice(0).map((session) => session.stop())));

function open(settings: Record<string, string | number> = {}, master = "local") {
  opened.push(Session.builder.master(master).config(settings).create());
  return opened[opened.length - 1];
}

/** The names of the operators, from the top, without projections and filters. */
function operators(frame: DataFrame<unknown>): string {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  frame.explain();
  const lines = String(log.mock.calls[0][0]).trim().split("\n").slice(1);
  log.mockRestore();
  return lines
    .map((line) => /\w+/.exec(line)?.[0])
    .filter((name) => name !== "Project" && name !== "Filter")
    .join(" ");
}

const stagesOf = (session: Session) =>
  session.context
    .jobs()
    .flatMap((job) => job.stages)
    .filter((stage) => stage.status !== "skipped");
const total = (session: Session, metric: "spilledBytes" | "shuffleWriteRecords" | "inputRecords") =>
  stagesOf(session).reduce((sum, stage) => sum + stage[metric], 0);
const firstRow = async (frame: DataFrame) => Object.values((await frame.collect())[0]);
const partitionSizes = async (frame: DataFrame<unknown>) =>
  (await frame.rdd.glom().collect()).map((rows) => rows.length);

describe("the plan", () => {
  const LARGE = "range(100000000)";
  test.each([
    ["SELECT id % 3, count(*) FROM range(9) GROUP BY 1", "HashAggregate Exchange HashAggregate Scan"],
    ["SELECT * FROM range(9) ORDER BY -id", "Sort Exchange Scan"],
    ["SELECT * FROM range(9) ORDER BY -id LIMIT 2", "TakeOrderedAndProject Exchange TakeOrdered Scan"],
    [`SELECT * FROM ${LARGE} JOIN range(9) USING (id)`, "BroadcastHashJoin Scan BroadcastExchange Scan"],
    [`SELECT * FROM ${LARGE} a JOIN ${LARGE} b USING (id)`, "SortMergeJoin Sort Exchange Scan Sort Exchange Scan"],
    [`SELECT * FROM ${LARGE} RIGHT JOIN range(9) USING (id)`, "ShuffledHashJoin Exchange Scan Exchange Scan"],
    [
      `SELECT /*+ BROADCAST(a) */ * FROM ${LARGE} a JOIN range(9) b USING (id)`,
      "BroadcastHashJoin BroadcastExchange Scan Scan",
    ],
    [`SELECT * FROM ${LARGE} a JOIN range(9) b ON a.id < b.id`, "BroadcastNestedLoopJoin Scan BroadcastExchange Scan"],
    [
      "SELECT k, rank() OVER (PARTITION BY k ORDER BY n) FROM (SELECT id % 3 AS k, count(*) AS n FROM range(9) GROUP BY 1)",
      "Window Sort HashAggregate Exchange HashAggregate Scan",
    ],
  ])("of %s", (sql, expected) => {
    expect(operators(open().sql(sql))).toBe(expected);
  });

  test("has no exchange for rows that are already partitioned by the key", async () => {
    const session = open();
    const hashed = session.range(0, 50, 1, 2).repartition(3, "id");
    expect(operators(hashed.groupBy("id").count())).toBe("HashAggregate Exchange Scan");
    const joined = hashed.join(session.range(40, 90, 1, 2).hint("shuffle_hash"), "id");
    expect(operators(joined)).toBe("ShuffledHashJoin Exchange Scan Exchange Scan");
    expect(await joined.count()).toBe(10);
  });
});

describe("real sizes", () => {
  test("turn a join into a broadcast, so that the large side is never exchanged", async () => {
    const session = open({ "spark.sql.autoBroadcastJoinThreshold": "4k" });
    const few = session.range(0, 20_000, 1, 2).filter("id % 2000 = 0");
    const joined = session.range(0, 50_000, 1, 2).join(few, "id");
    expect(operators(joined)).not.toContain("Broadcast");
    expect(await joined.collect()).toHaveLength(10);
    expect(total(session, "shuffleWriteRecords")).toBe(10);
  });

  test("call off a broadcast that would not fit", async () => {
    const session = open({ "spark.executor.memory": "64k" });
    const joined = session.range(0, 100, 1, 2).join(F.broadcast(session.range(0, 20_000, 1, 2)), "id");
    expect(await joined.collect()).toHaveLength(100);
    expect(total(session, "shuffleWriteRecords")).toBe(20_100);
  });

  test("merge small partitions, unless their number is set", async () => {
    const counts = (session: Session) => session.range(0, 1000, 1, 4).groupBy("id").count();
    expect(await partitionSizes(counts(open()))).toEqual([1000]);
    expect(await partitionSizes(counts(open({ "spark.sql.shuffle.partitions": 5 })))).toHaveLength(5);
  });

  test("spare a single partition any exchange", async () => {
    const session = open();
    await session.sql("SELECT id % 3, count(DISTINCT id) FROM range(9) GROUP BY 1 ORDER BY 2").collect();
    expect(stagesOf(session)).toHaveLength(1);
  });
});

describe("partitions", () => {
  test("repartition(n) gives n that are even, and the same each time", async () => {
    const frame = () => open().range(0, 1003, 1, 3).repartition(6);
    const sizes = await partitionSizes(frame());
    expect(sizes).toHaveLength(6);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(3);
    expect(await frame().collect()).toEqual(await frame().collect());
  });

  test("a sort's ranges are even, however uneven its input", async () => {
    const session = open({ "spark.sql.shuffle.partitions": 4 });
    const sizes = await partitionSizes(
      session
        .range(0, 100, 1, 5)
        .union(session.range(100, 20_000, 1, 1))
        .orderBy(F.desc("id")),
    );
    expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.6);
  });

  test("a limit reads no more than it needs", async () => {
    const session = open();
    expect(await session.range(0, 1e12, 1, 100).offset(2).limit(2).collect()).toEqual([{ id: 2 }, { id: 3 }]);
    expect(total(session, "inputRecords")).toBeLessThan(100_000);
    expect(await session.range(0, 1e12, 1, 100).limit(200_000).count()).toBe(200_000);
  });

  test("samples are repeatable and of the expected size", async () => {
    const frame = open().range(0, 20_000, 1, 3);
    const count = (withReplacement: boolean, fraction: number) =>
      frame.sample(fraction, { withReplacement, seed: 7 }).count();
    expect((await count(false, 0.25)) / 5000).toBeCloseTo(1, 1);
    expect((await count(true, 2)) / 40_000).toBeCloseTo(1, 1);
    expect(await count(false, 0.25)).toBe(await count(false, 0.25));
  });
});

describe("far more data than the budget", () => {
  const N = 60_000;
  const BUDGET = 256 * 1024;
  const ROWS = `(SELECT id, id * 7919 % ${N} AS v FROM range(0, ${N}, 1, 2))`;
  const SUM = (N * (N - 1)) / 2;
  test.each([
    [
      "groups",
      `SELECT count(*), sum(n) FROM (SELECT concat('k', v % ${N / 2}), sum(id) AS n FROM ${ROWS} GROUP BY 1)`,
      [N / 2, SUM],
    ],
    ["a sort", `SELECT v FROM ${ROWS} ORDER BY v DESC OFFSET ${N - 2}`, [1]],
    [
      "one window partition",
      `SELECT sum(place), sum(rest), sum(near), max(far) FROM (SELECT rank() OVER w - 1 AS place,
         count(*) OVER (ORDER BY v ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS rest,
         v - min(v) OVER (ORDER BY v RANGE 5000 PRECEDING) AS near, lead(v, 40000) OVER w - v AS far
       FROM ${ROWS} WINDOW w AS (ORDER BY v))`,
      [SUM, SUM, 5000 * (N - 5000) + (5000 * 4999) / 2, 40_000],
    ],
    [
      "one join key",
      `SELECT count(*), count(a.id), count(b.id) FROM (SELECT id, id % 3 AS k FROM range(${N})) a
       FULL JOIN (SELECT id, IF(id < 2, 0, id + 3) AS k FROM range(${2 * N})) b ON a.k = b.k`,
      [(4 * N) / 3 + 2 * N - 2, (4 * N) / 3, (2 * N) / 3 + 2 * N - 2],
    ],
    [
      "a semi join on one key",
      `SELECT count(*) FROM (SELECT id, id DIV ${N} AS k FROM range(${N})) a
       SEMI JOIN (SELECT id, id DIV ${N} AS k FROM range(${N})) b ON a.k = b.k AND a.id <> b.id`,
      [N],
    ],
    ["a nested loop", `SELECT count(*), count(b.id) FROM range(3) a LEFT JOIN ${ROWS} b ON a.id > b.v`, [4, 3]],
  ])("in %s spills, stays near the budget and leaves no file", async (_name, sql, expected) => {
    const folder = scratchFolder();
    const session = open({
      "spark.executor.memory": BUDGET,
      "spark.sql.shuffle.partitions": 2,
      "spark.local.dir": folder,
    });
    expect(await firstRow(session.sql(sql))).toEqual(expected);
    expect(total(session, "spilledBytes")).toBeGreaterThan(0);
    expect(Math.max(...stagesOf(session).map((stage) => stage.peakMemoryBytes))).toBeLessThan(2 * BUDGET);
    const files = () =>
      readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
        statSync(join(folder, name)).isFile(),
      );
    await expect.poll(files).toEqual([]);
  });
});

test("an exchange of many pieces gives the same answers, in order", async () => {
  const session = open({ "spark.executor.memory": "1m", "spark.sql.autoBroadcastJoinThreshold": -1 });
  const N = 40_000;
  session
    .range(0, N, 1, 3)
    .selectExpr(`id * 7919 % ${N} AS v`, "concat('k', id % 1000) AS k")
    .createOrReplaceTempView("t");
  const sorted = await session.sql("SELECT v, k FROM t ORDER BY v DESC").collect();
  expect(sorted.findIndex(({ v }, row) => v !== N - 1 - row)).toBe(-1);
  expect(sorted).toHaveLength(N);
  expect(stagesOf(session).at(-1)?.numTasks).toBe(4);

  const ranked = "SELECT sum(n) FROM (SELECT row_number() OVER (PARTITION BY k ORDER BY v) AS n FROM t)";
  expect(await firstRow(session.sql(ranked))).toEqual([1000 * ((40 * 41) / 2)]);
  const joined = "SELECT count(*), count(a.k), count(DISTINCT b.v) FROM t a FULL JOIN t b ON a.v = b.v + 100";
  expect(await firstRow(session.sql(joined))).toEqual([N + 100, N, N]);
});

test("partial aggregation that does not reduce is given up, with the same answer", async () => {
  const sql =
    "SELECT count(*), max(n), sum(s) FROM (SELECT id % 200000, count(*) AS n, sum(id) AS s FROM range(0, 400000, 1, 1) GROUP BY 1)";
  const session = open({ "spark.sql.shuffle.partitions": 2 });
  expect(await firstRow(session.sql(sql))).toEqual([200_000, 2, 399_999 * 200_000]);
  expect(total(session, "shuffleWriteRecords")).toBeGreaterThanOrEqual(400_000);
});

test("sketches stay within their error when merged", async () => {
  const frame = open().range(0, 200_000, 1, 4).selectExpr("id * 7919 % 200000 AS v");
  const [distinct, quantiles] = await firstRow(
    frame.agg(F.approxCountDistinct("v", 0.02), F.percentileApprox("v", [0.1, 0.5, 0.99], 1000)),
  );
  expect(Math.abs(Number(distinct) / 200_000 - 1)).toBeLessThan(0.02);
  const errors = (quantiles as number[]).map((value, i) => Math.abs(value - [19_999, 99_999, 197_999][i]));
  expect(Math.max(...errors)).toBeLessThanOrEqual(200);
});

test("every kind of operator travels to worker threads", async () => {
  const session = open({}, "local[2]");
  const warn = vi.spyOn(console, "warn");
  session.udf.register("twice", (n: number) => 2 * n, T.long);
  const rows = await session
    .sql(`SELECT name, n, rank() OVER (ORDER BY n DESC) AS place FROM (
        SELECT name, count(DISTINCT a.id) + size(collect_set(e)) AS n
        FROM range(0, 30, 1, 3) a JOIN VALUES (0, 'zero'), (2, 'two') AS names(k, name) ON twice(a.id % 3) = k
        FULL JOIN range(0, 5, 1, 2) b ON a.id = b.id LATERAL VIEW explode(array(1, 2)) x AS e
        WHERE name IS NOT NULL GROUP BY ROLLUP (name)) ORDER BY name LIMIT 5`)
    .collect();
  expect(rows.map(Object.values)).toEqual([
    [null, 22, 1],
    ["two", 12, 2],
    ["zero", 12, 2],
  ]);
  expect(warn).not.toHaveBeenCalled();
  expect(stagesOf(session).flatMap((stage) => stage.tasks.map((task) => task.worker))).not.toContain("driver");
});
