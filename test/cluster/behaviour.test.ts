// Everything that one Spark application can show. Starting one takes seconds, so these tests share it.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { type DataFrame, F, Session, types as T, TaskContext, Window } from "firesteel";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { resolveSettings } from "#dist/base/settings.js";
import { runningStandalone } from "#dist/cluster/standalone.js";
import { inAnyOrder, lastStages, type OpenSession, sorted, upTo } from "../behaviour/harness.ts";
import { rddSuites } from "../behaviour/index.ts";
import { scratchFolder } from "../support/files.ts";
import { clusterFolder, executorNodes, master } from "./cluster.ts";

// On one host, executors would otherwise read each other's shuffle files, and a lost worker would lose nothing.
const base = { "spark.master": master, "spark.cores.max": 2, "spark.shuffle.readHostLocalDisk": false };
const session = Session.builder.config(base).create();
const local = Session.builder.master("local").create();
const { context } = session;
const add = (a: number, b: number) => a + b;
const soon = { timeout: 30_000, interval: 100 };

afterAll(async () => {
  await Promise.all([session.stop(), local.stop()]);
  await vi.waitFor(() => expect(executorNodes()).toEqual([]), soon);
});

const reopen: OpenSession = (config) => {
  context.reconfigure(resolveSettings({ ...base, ...config }));
  return { context, stop: async () => context.reconfigure(resolveSettings(base)) };
};
rddSuites(reopen, { hearsRunningTasks: false });

describe("DataFrames give what they give locally", () => {
  const schema = T.struct({ id: T.integer, zone: T.string, fare: T.double, pickup: T.timestamp });
  const rows = upTo(3000).map((id) => ({
    id,
    zone: id % 50 ? `z${id % 7}` : null,
    fare: (id * 37) % 101,
    pickup: new Date(id * 3_600_000),
  }));
  const doubled = F.udf((fare: number) => fare * 2, T.double);
  const queries: Record<string, (trips: DataFrame, on: Session) => DataFrame> = {
    "groupBy, with a UDF": (trips) => trips.groupBy("zone").agg(F.sum(doubled(F.col("fare"))), F.countDistinct("fare")),
    "a broadcast join": (trips) => trips.join(trips.groupBy("zone").count(), "zone"),
    "a sort-merge join": (trips) =>
      trips.join(trips.select("id", F.col("fare").alias("other")).hint("merge"), "id", "full"),
    "a window": (trips) => trips.withColumn("rank", F.rank().over(Window.partitionBy("zone").orderBy("fare"))),
    "a cached frame": (trips) => trips.repartition(3).cache().filter("fare > 90"),
    SQL(trips, on) {
      trips.createOrReplaceTempView("trips");
      return on.sql("SELECT month(pickup), avg(fare) FROM trips WHERE fare > (SELECT avg(fare) FROM trips) GROUP BY 1");
    },
  };

  test.each(Object.entries(queries))("%s", async (_, query) => {
    const run = async (on: Session) => inAnyOrder(await query(on.createDataFrame(rows, schema), on).collect());
    const expected = await run(local);
    expect(expected.length).toBeGreaterThan(0);
    expect(await run(session)).toEqual(expected);
  });

  test("dates keep their kind and their microseconds", async () => {
    const source = session.range(0, 20, 1, 2).selectExpr("DATE '2024-01-05' AS day", "timestamp_micros(19 - id) AS at");
    const [{ day }] = await source.take(1);
    const sortedRows = await source.rdd
      .sortBy(({ at }) => at)
      .map(({ at }) => ({ day, at }))
      .collect();
    const again = local.createDataFrame(sortedRows).selectExpr("typeof(day) AS type", "unix_micros(at) AS micros");
    expect(await again.collect()).toEqual(upTo(20).map((micros) => ({ type: "date", micros })));
  });

  test("a sort", async () => {
    const ids = await session.createDataFrame(rows, schema).repartition(3).orderBy("fare", "id").select("id").collect();
    expect(ids).toEqual(rows.toSorted((a, b) => a.fare - b.fare).map(({ id }) => ({ id })));
  });

  test("a write commits whole, and one that fails leaves the old output", async () => {
    const folder = join(scratchFolder(), "trips");
    const trips = session.createDataFrame(rows, schema).repartition(3);
    await trips.write.parquet(folder);
    const files = readdirSync(folder).sort();
    expect(files.map((name) => name.slice(0, 8))).toEqual(["_SUCCESS", "part-000", "part-000", "part-000"]);
    const failing = F.udf((id: number) => (id === 2999 ? JSON.parse("{") : id), T.integer);
    await expect(
      trips
        .select(failing(F.col("id")))
        .write.mode("overwrite")
        .parquet(folder),
    ).rejects.toThrow(/JSON/);
    expect(readdirSync(folder).sort()).toEqual(files);
    expect(await (await session.read.parquet(folder)).orderBy("id").collect()).toEqual(rows);
  });
});

describe("on Spark", () => {
  test("two shuffles of one width both move their data", async () => {
    const byTen = context
      .range(0, 100, 1, 2)
      .map((n) => [n % 10, 1] as const)
      .reduceByKey(add, 2);
    expect(
      await byTen
        .map(([, count]) => [0, count] as const)
        .reduceByKey(add, 2)
        .collect(),
    ).toEqual([[0, 100]]);
  });

  test("a package and its dependency are shipped, and loaded from the executor's copy", async () => {
    const modules = join(scratchFolder(), "node_modules");
    const install = (name: string, source: string, dependencies = {}) => {
      mkdirSync(join(modules, name), { recursive: true });
      writeFileSync(join(modules, name, "package.json"), JSON.stringify({ name, dependencies }));
      writeFileSync(join(modules, name, "index.js"), source);
    };
    install("inner", "module.exports = __filename;");
    install("outer", 'exports.where = function () { return require("inner"); };', { inner: "1" });
    const { where } = createRequire(import.meta.url)(join(modules, "outer"));
    const [path] = await context
      .parallelize([0], 1)
      .map(() => where())
      .collect();
    expect(path.startsWith(clusterFolder) && path.endsWith(join(modules, "inner/index.js"))).toBe(true);
  });

  test("a capture that cannot travel is an error before any task starts", async () => {
    const pending = Promise.resolve();
    await expect(
      context
        .range(4)
        .map(() => pending)
        .count(),
    ).rejects.toThrow(/captures `pending`/);
    expect(lastStages(context)[0].tasks).toEqual([]);
  });

  test("a failure shows JavaScript, and no Java or Python", async () => {
    const error = await context
      .parallelize([0], 1)
      .map(() => JSON.parse("{"))
      .count()
      .catch((thrown) => thrown);
    expect(error.stack).toMatch(/SyntaxError[\s\S]*behaviour\.test\.ts:\d+/);
    expect(error.stack).not.toMatch(/org\.apache|Traceback|py4j/);
  });

  test("a Node process that dies is replaced", async () => {
    const dying = context.range(0, 4, 1, 2).map((n) => (TaskContext.get()?.attemptNumber === 0 ? process.exit(3) : n));
    expect(await dying.collect()).toEqual(upTo(4));
  });

  test.runIf(process.platform === "linux")("a path that executors cannot see says so", async () => {
    const home = process.cwd();
    process.chdir(scratchFolder());
    onTestFinished(() => process.chdir(home));
    writeFileSync("lines.txt", "a\n");
    // This names another folder in each process, as a local path does on each machine.
    const here = "/proc/self/cwd";
    await expect(context.textFile(`${here}/lines.txt`, 1).count()).rejects.toThrow(/every executor sees/);
    await expect(context.range(0, 1, 1, 1).saveAsTextFile(`${here}/out`)).rejects.toThrow(/every executor sees/);
    expect(readdirSync(".")).toEqual(["lines.txt"]);
  });

  test("cancelling ends a task that is stuck in a loop", async () => {
    const pidFile = join(scratchFolder(), "pid");
    const controller = new AbortController();
    const stuck = context.parallelize([0], 1).map(() => {
      writeFileSync(pidFile, String(process.pid));
      for (;;);
    });
    const outcome = stuck.count({ signal: controller.signal }).catch((error) => error);
    await vi.waitFor(() => expect(readFileSync(pidFile, "utf8")).not.toBe(""), soon);
    const before = executorNodes().length;
    controller.abort(new Error("enough"));
    expect((await outcome).message).toBe("enough");
    await vi.waitFor(() => expect(executorNodes().length).toBeLessThan(before), soon);
    expect(await context.range(3).count()).toBe(3);
  });

  test("killing a worker in the middle of a shuffle changes neither the result nor an accumulator", async () => {
    const folder = scratchFolder();
    const [mapped, reduced] = [context.accumulator(0), context.accumulator(0)];
    const note = (name: string) =>
      writeFileSync(join(folder, `${name}-${TaskContext.get()?.taskAttemptId}`), process.cwd());
    const noted = (name: string) => readdirSync(folder).filter((file) => file.startsWith(name));
    const totals = context
      .range(0, 8000, 1, 8)
      .mapPartitions(function* (numbers) {
        note("map");
        yield* numbers;
      })
      .map((n) => {
        mapped.add(1);
        return [n % 40, n] as const;
      })
      .reduceByKey(add, 6)
      .mapPartitions(async function* (pairs) {
        note("reduce");
        while (!existsSync(join(folder, "killed"))) await new Promise((resolve) => setTimeout(resolve, 50));
        for (const pair of pairs) {
          reduced.add(1);
          yield pair;
        }
      });
    const result = sorted(totals);
    await vi.waitFor(() => expect(noted("reduce")).not.toEqual([]), { ...soon, timeout: 120_000 });
    const victim = Number(/worker-(\d)/.exec(readFileSync(join(folder, noted("map")[0]), "utf8"))?.[1]);
    process.kill(-(runningStandalone(clusterFolder)?.pids[victim] as number), "SIGKILL");
    writeFileSync(join(folder, "killed"), "");

    expect(await result).toEqual(inAnyOrder(upTo(40).map((key) => [key, 200 * key + 40 * 19_900])));
    expect(noted("map").length).toBeGreaterThan(8);
    expect([mapped.value, reduced.value]).toEqual([8000, 40]);
  });
});
