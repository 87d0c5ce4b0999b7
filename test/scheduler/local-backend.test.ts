// What only the local backends do or can be made to do: threads, scratch files, the cache's budget, back-pressure.

import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { threadId } from "node:worker_threads";
import { type Context, F, type SchedulerEvent, Session, types as T, TaskContext } from "firesteel";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { JobHistory } from "#dist/scheduler/job-history.js";
import { inAnyOrder, lastStages, sharedContext, upTo } from "../behaviour/harness.ts";
import { contextForTest, opener } from "../support/contexts.ts";
import { scratchFolder } from "../support/files.ts";
import { recordWarnings } from "../support/warnings.ts";

const emptyFolder = (folder: string) => {
  for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true });
};
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());

describe("worker threads", () => {
  const sc = sharedContext(opener("local[2]"), {
    "spark.executor.memory": "8m",
    "spark.executor.memoryOverhead": "48m",
  });
  const numbers = (count: number, partitions = 2) => sc().range(0, count, 1, partitions);
  const workersOfLastJob = () =>
    lastStages(sc()).flatMap((stage) => stage.tasks.map((task) => `${task.partition} ${task.worker}`));

  test("are reused, and a cached partition's task goes to the one that has it", async () => {
    const cached = numbers(6, 6).cache();
    await cached.count();
    const placement = workersOfLastJob().sort();
    expect(new Set(placement.map((entry) => entry.slice(2)))).toEqual(new Set(["thread-1", "thread-2"]));
    await cached.count();
    expect(workersOfLastJob().sort()).toEqual(placement);
    expect(
      sc()
        .cachedBlocks()
        .map((block) => `${block.partition} ${block.worker}`)
        .sort(),
    ).toEqual(placement);
    cached.unpersist();
    await vi.waitFor(() => expect(sc().cachedBlocks()).toEqual([]), 10_000);
  });

  test("receive a broadcast once, however many stages use it", async () => {
    const shared = sc().broadcast(Float64Array.of(1));
    const stamps = () =>
      numbers(4, 4)
        .map(() => shared.derived("stamp", Math.random))
        .collect();
    expect(new Set([...(await stamps()), ...(await stamps())]).size).toBeLessThanOrEqual(2);
  });

  test("leave a stage to the calling thread, with one warning, if a capture or a result cannot travel", async () => {
    const warnings = recordWarnings();
    const seen = upTo(3).values();
    const capturing = numbers(4).map((n) => (seen ? n : 0));
    expect([await capturing.sum(), await capturing.sum()]).toEqual([6, 6]);
    expect(workersOfLastJob()).toEqual(["0 driver", "1 driver"]);
    expect(warnings).toEqual([expect.stringMatching(/seen.*calling thread/s)]);

    class Fare {
      #cents = 250;
      dollars = () => this.#cents / 100;
    }
    const fares = await numbers(4)
      .map(() => new Fare())
      .cache()
      .collect();
    expect(fares.map((fare) => fare instanceof Fare)).toEqual([true, true, true, true]);
    expect(warnings[1]).toMatch(/instance of Fare.*private.*calling thread/s);
  });

  test("leave a class that is defined again for each record to the calling thread", async () => {
    const warnings = recordWarnings();
    const points = numbers(300, 1).map(
      (n) =>
        new (class {
          x = n;
        })(),
    );
    expect((await points.collect()).map(({ x }) => x)).toEqual(upTo(300));
    expect(warnings).toEqual([expect.stringMatching(/Define the class once/)]);
  });

  test("say nothing of the unawaited work of a task whose action has failed", async () => {
    const warnings = recordWarnings();
    const failing = numbers(2).foreach((n) => {
      setTimeout(100 + 600 * n).then(() => JSON.parse("{"));
    });
    await expect(failing).rejects.toMatchObject({ code: "TASK_FAILED" });
    await numbers(2)
      .mapAsync((n) => setTimeout(700, n))
      .count();
    expect(warnings).toEqual([]);
  });

  test("are replaced when they exit, and their cache is computed again", async () => {
    const cached = numbers(4).cache();
    await cached.count();
    const exitingOnce = cached.map((n) => (n === 3 && TaskContext.get()?.attemptNumber === 0 ? process.exit(7) : n));
    expect(await exitingOnce.collect()).toEqual(upTo(4));
    expect(lastStages(sc())[0].tasks.find((task) => task.failure)?.failure?.message).toMatch(/exited with code 7/);
    expect(await cached.collect()).toEqual(upTo(4));
  });

  test("are replaced when they run out of heap", async () => {
    const hoardingOnce = numbers(1, 1).map((n) => {
      const hoard: number[][] = [];
      while (TaskContext.get()?.attemptNumber === 0) hoard.push(new Array(100_000).fill(n));
      return n;
    });
    expect(await hoardingOnce.collect()).toEqual([0]);
    expect(lastStages(sc())[0].tasks[0].failure?.message).toMatch(/ran out of its 64 MB of heap/);
  });

  test("are ended when a cancelled function never returns", async () => {
    const stuck = numbers(1, 1).foreach(
      () => {
        for (;;);
      },
      { signal: AbortSignal.timeout(1000) },
    );
    await expect(stuck).rejects.toMatchObject({ name: "TimeoutError" });
    expect(await numbers(4).count()).toBe(4);
  });
});

describe.each(["local", "local[1]"])("on %s", (master) => {
  const sc = sharedContext(opener(master));

  test("a stream waits for its consumer, who may run other jobs meanwhile", async () => {
    const tooFar = join(scratchFolder(), "too-far");
    const endless = sc()
      .range(0, 1, 1, 1)
      .mapPartitions(function* () {
        for (let n = 0; ; n++) yield n === 50_000 ? writeFileSync(tooFar, "") : n;
      });
    for await (const n of endless) {
      if (n !== 100) continue;
      expect(await sc().range(0, 5).count()).toBe(5);
      await setTimeout(300);
      break;
    }
    expect(existsSync(tooFar)).toBe(false);
  });

  test("a stream whose retry gives fewer records than were delivered is an error", async () => {
    const unrepeatable = sc()
      .range(0, 1, 1, 1)
      .mapPartitions(function* () {
        if (TaskContext.get()?.attemptNumber !== 0) return;
        yield 1;
        throw new Error("flaky");
      });
    const reading = async () => {
      for await (const n of unrepeatable) expect(n).toBe(1);
    };
    await expect(reading()).rejects.toThrow(/STREAM_NOT_REPEATABLE/);
  });

  test("an action inside a task is an error, not a deadlock", async () => {
    recordWarnings();
    const rdd = sc().range(0, 2);
    await expect(rdd.foreach(() => rdd.count())).rejects.toThrow(/ACTION_INSIDE_TASK/);
  });

  test("stop() cancels what is running, and refuses what comes later", async () => {
    const running = expect(sc().range(0, 1e13).count()).rejects.toThrow(/SESSION_STOPPED/);
    await setTimeout(50);
    await sc().stop();
    await running;
    await expect(sc().range(0, 1).count()).rejects.toThrow(/SESSION_STOPPED/);
  });
});

describe("scratch files", () => {
  const withScratch = (memory = "64k"): [Context, string] => {
    const scratch = scratchFolder();
    return [contextForTest("local", { "spark.executor.memory": memory, "spark.local.dir": scratch }), scratch];
  };

  test("a small job needs none, and runs on the calling thread", async () => {
    const [context, scratch] = withScratch("64m");
    const threads = context.range(0, 1000).map(() => threadId);
    expect([await threads.distinct().collect(), readdirSync(scratch)]).toEqual([[threadId], []]);
  });

  test("spills go when their task ends, and shuffle files at stop()", async () => {
    const [context, scratch] = withScratch();
    const distinct = context.range(0, 5000, 1, 2).distinct(1);
    await distinct.count();
    expect(lastStages(context)[1].spillCount).toBeGreaterThan(0);
    expect(filesIn(scratch).map(({ name }) => name.split("-")[0])).toEqual(["shuffle", "shuffle"]);
    await context.stop();
    expect(readdirSync(scratch)).toEqual([]);
  });

  test("lost shuffle and cache files are computed again, and accumulators still count once", async () => {
    const [context, scratch] = withScratch();
    const calls = context.accumulator(0);
    const source = context.range(0, 3000, 1, 2).filter(() => calls.add(1) === undefined);
    const rdd = source.distinct().repartition(3).persist("DISK_ONLY");
    const before = await rdd.collect();
    emptyFolder(scratch);
    expect([await rdd.collect(), calls.value]).toEqual([before, 3000]);
  });

  test("when a repartition's input comes back in another order, its readers start over", async () => {
    const [context, scratch] = withScratch();
    const unsteady = context.range(0, 6000, 1, 2).mapPartitions((part) => [...part].sort(() => Math.random() - 0.5));
    let ended = 0;
    context.addListener((event) => event.kind === "taskEnd" && ++ended === 4 && emptyFolder(scratch));
    expect(inAnyOrder(await unsteady.repartition(4).collect())).toEqual(inAnyOrder(upTo(6000)));
    expect(lastStages(context)[0].attempts).toBe(2);
  });

  test("a function that swallows the error of a lost file cannot finish with half its input", async () => {
    const [context, scratch] = withScratch();
    const forgiving = context
      .range(0, 6000)
      .repartition(2)
      .mapPartitions(async function* (part) {
        try {
          for await (const n of part) yield n;
        } catch {}
      });
    await forgiving.count();
    emptyFolder(scratch);
    expect(await forgiving.count()).toBe(6000);
  });

  test("files that vanish every time fail the job, and so does a folder that cannot be written", async () => {
    const [context, scratch] = withScratch();
    context.addListener((event) => event.kind === "stageEnd" && emptyFolder(scratch));
    await expect(context.range(0, 2000).distinct().count()).rejects.toThrow(/SHUFFLE_OUTPUT_LOST/);

    writeFileSync(join(scratch, "file"), "");
    const blocked = contextForTest("local", {
      "spark.executor.memory": "8k",
      "spark.local.dir": join(scratch, "file"),
    });
    await expect(blocked.range(0, 2000).distinct().count()).rejects.toThrow(/Set spark\.local\.dir/);
  });
});

describe("the cache", () => {
  const BUDGET = 100 * 1024;
  const total = (context: Context, field: "memoryBytes" | "diskBytes") =>
    context.cachedBlocks().reduce((sum, block) => sum + block[field], 0);
  /** Ten partitions of about 16 KB each. */
  const large = (context: Context) => context.range(0, 40_000, 1, 10);

  test("keeps the partitions that fit, and a second scan does not evict them", async () => {
    const context = contextForTest("local", { "spark.executor.memory": BUDGET });
    const rdd = large(context).cache();
    await rdd.count();
    const kept = context.cachedBlocks();
    expect(kept.map((block) => block.partition)).toEqual(upTo(6));
    expect([await rdd.collect(), context.cachedBlocks()]).toEqual([upTo(40_000), kept]);
  });

  test("stands in for the shuffles above it, until it is dropped", async () => {
    const context = contextForTest("local");
    const rdd = context.range(0, 10).distinct().cache();
    await rdd.count();
    rdd.cleanShuffleDependencies();
    expect([await rdd.count(), lastStages(context)[0].status]).toEqual([10, "skipped"]);
    expect([await rdd.unpersist().count(), lastStages(context)[0].status]).toEqual([10, "succeeded"]);
  });

  test("makes room for another RDD and for a task, on disk if the level allows", async () => {
    const context = contextForTest("local", { "spark.executor.memory": BUDGET });
    const rdd = large(context).persist("MEMORY_AND_DISK");
    await rdd.count();
    expect(total(context, "memoryBytes")).toBeGreaterThan(0.8 * BUDGET);
    await context.range(0, 5000).distinct().count();
    expect(total(context, "memoryBytes")).toBeLessThan(0.55 * BUDGET);
    await large(context).cache().count();
    expect(total(context, "memoryBytes")).toBeLessThanOrEqual(BUDGET);
    expect(context.cachedBlocks().filter((block) => block.rddId === rdd.id && block.diskBytes > 0)).toHaveLength(10);
    expect(await rdd.collect()).toEqual(upTo(40_000));
  });
});

describe("the scheduler", () => {
  test("runs a chain of a thousand shuffles", async () => {
    const context = contextForTest("local");
    let rdd = context.range(0, 3, 1, 1);
    for (let step = 0; step < 1000; step++) rdd = rdd.repartition(1);
    expect(await rdd.collect()).toEqual([0, 1, 2]);
  });

  test("plans a chain of thousands of unions as one", async () => {
    const context = contextForTest("local");
    const all = upTo(3000).reduce((rdd, n) => rdd.union(context.range(n, n + 1)), context.emptyRDD<number>());
    expect([await all.getNumPartitions(), await all.take(3)]).toEqual([3000, [0, 1, 2]]);
    expect((await all.toDebugString()).match(/union/g)).toHaveLength(1);
  });

  test("takes RDDs with no partitions, or only empty ones, through every kind of stage", async () => {
    const context = contextForTest("local");
    context.setCheckpointDir(scratchFolder());
    for (const none of [context.emptyRDD<number>(), context.range(0, 0, 1, 2)]) {
      const pairs = none.coalesce(1).localCheckpoint().zipWithIndex().checkpoint();
      const all = pairs.sortByKey(true, 3).fullOuterJoin(pairs.repartition(2)).cartesian(none).cache();
      expect([await all.collect(), await none.treeAggregate(0, Math.max, Math.max)]).toEqual([[], 0]);
    }
  });

  test("lets a timer abort a job of many short tasks on the calling thread", async () => {
    const many = contextForTest("local").range(0, 1e5, 1, 1e5);
    await expect(many.count({ signal: AbortSignal.timeout(200) })).rejects.toMatchObject({ name: "TimeoutError" });
  });

  test("gives up after spark.task.maxFailures, and at once on an error of its own", async () => {
    const context = contextForTest("local", { "spark.task.maxFailures": 2 });
    await expect(context.range(0, 1).foreach(() => Promise.reject("no"))).rejects.toThrow(/no\n.*failed 2 times/);
    await expect(context.parallelize([new Set()]).distinct().count()).rejects.toMatchObject({ code: "INVALID_KEY" });
    expect(lastStages(context).map((stage) => [stage.status, stage.failedTasks])).toEqual([
      ["failed", 1],
      ["cancelled", 0],
    ]);
  });

  test("warns of an assignment to a captured variable, also where it would work", () => {
    const warnings = recordWarnings();
    let tally = 0;
    contextForTest("local")
      .range(0, 1)
      .map(() => tally++);
    expect(warnings).toEqual([expect.stringMatching(/`tally`.*accumulator/)]);
  });

  test("emits JSON events from which a history can be rebuilt, and keeps a bounded one", async () => {
    const context = contextForTest("local");
    const replayed = new JobHistory();
    context.addListener((event: SchedulerEvent) => replayed.apply(JSON.parse(JSON.stringify(event))));
    context.setJobDescription("counting");
    const rdd = context.range(0, 3).distinct().cache();
    for (let job = 0; job < 510; job++) await rdd.count();
    expect([replayed.jobs(), replayed.cachedBlocks()]).toEqual([context.jobs(), context.cachedBlocks()]);
    expect(context.jobs()).toHaveLength(500);
    expect(context.jobs()[0]).toMatchObject({ id: 10, description: "counting" });
  });

  test("refuses an unknown master, and RDDs of two sessions together", () => {
    expect(() => contextForTest("local[0]")).toThrow(/INVALID_MASTER/);
    const [a, b] = [contextForTest("local"), contextForTest("local")];
    expect(() => a.range(1).union(b.range(1))).toThrow(/another session/);
  });
});

describe("records", () => {
  const sc = sharedContext(opener("local"), { "spark.executor.memory": "64k" });
  class Tally {
    count = 1;
  }

  test("that are instances come back from spills", async () => {
    const tallies = sc()
      .range(0, 6000, 1, 2)
      .map((n) => [n % 3000, new Tally()] as const)
      .reduceByKey((a, b) => Object.assign(a, { count: a.count + b.count }));
    expect(await tallies.filter(([, tally]) => tally instanceof Tally && tally.count === 2).count()).toBe(3000);
    expect(lastStages(sc()).every(({ spilledBytes }) => spilledBytes > 0)).toBe(true);
  });

  test("keep a named property that one combiner among thousands has", async () => {
    const context = contextForTest("local");
    const pairs = context
      .range(0, 9000, 1, 1)
      .map((n) => [n % 8000, n === 7000 ? Object.assign([1], { n }) : [1]] as const);
    const named = (rdd: typeof pairs) => rdd.flatMap(([, sum]) => ("n" in sum ? [sum.n] : [])).collect();
    expect(await named(pairs.reduceByKey((a, b) => [a[0] + b[0]]))).toEqual([7000]);
    const ones = context.range(0, 9000, 1, 1).map((n) => [n % 8000, [n]] as const);
    const marking = ones.reduceByKey((a, [n]) => (n === 8500 ? Object.assign(a, { n }) : a));
    expect(await named(marking)).toEqual([8500]);
  });

  test("that cannot be copied are not cached, and parallelize warns of them", async () => {
    const warnings = recordWarnings();
    class Purse {
      #cents = 25;
      absorb(other: Purse) {
        this.#cents += other.#cents;
        return this;
      }
      valueOf() {
        return this.#cents;
      }
    }
    const purses = sc()
      .range(0, 4, 1, 2)
      .map(() => new Purse())
      .cache();
    for (const _ of upTo(2)) expect(Number(await purses.reduce((a, b) => a.absorb(b)))).toBe(100);
    await sc().parallelize([new Purse()]).count();
    expect(warnings).toEqual([expect.stringMatching(/not cached.*Purse/), expect.stringMatching(/cannot copy.*Purse/)]);
  });

  test("that are one object, changed between yields, raise a warning", async () => {
    const warnings = recordWarnings();
    const reusing = (changes: boolean) =>
      sc()
        .range(0, 3, 1, 1)
        .mapPartitions(function* (part) {
          const row = { n: 0 };
          for (const n of part) yield ["key", changes ? Object.assign(row, { n }) : row];
        })
        .count();
    await reusing(false);
    expect(warnings).toEqual([]);
    await reusing(true);
    expect(warnings).toEqual([expect.stringMatching(/same object in several records/)]);
  });
});

test("a rejection that a UDF does not await fails its query", async () => {
  const session = Session.builder.master("local").create();
  onTestFinished(() => session.stop());
  const logging = F.udf((id: number) => {
    Promise.reject(new Error("insert failed"));
    return id;
  }, T.long);
  await expect(session.range(3).select(logging("id")).collect()).rejects.toThrow(/insert failed/);
});
