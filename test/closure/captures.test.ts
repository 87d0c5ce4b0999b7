import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { threadId as id, isMainThread } from "node:worker_threads";
import dayjs from "dayjs";
import { buildSync } from "esbuild";
import { F, Session, types as T } from "firesteel";
import { testSession } from "firesteel/testing";
import _ from "lodash";
import { afterAll, beforeEach, describe, expect, test, vi } from "vitest";
import * as z from "zod";
import { contextForTest } from "../support/contexts.ts";
import { projectRoot, scratchFolder } from "../support/files.js";

const threads = Session.builder.master("local[1]").create();
afterAll(() => threads.stop());
const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
beforeEach(() => void warn.mockClear());
const warnings = () => warn.mock.calls.map(([text]) => String(text));
const warnedOf = () =>
  warnings().map((text) => /(?:assigns to|changes) `(\w+)`, which it captures.*accumulator/.exec(text)?.[1] ?? text);

describe("changing what a function captures", () => {
  const out: number[] = [];
  const [stats, map, set, bins] = [
    { bad: 0, list: out },
    new Map<number, number>(),
    new Set<number>(),
    new Int32Array(2),
  ];
  const groups = new Map([[0, [0]]]);
  const lists: Record<number, number[]> = {};
  const rows = [{ n: 0 }];
  const table = new Map(Array.from({ length: 200 }, (_, n) => [n, { bad: n }]));
  let total = 0;
  const record = (x: number) => out.unshift(x);
  const bump = (counts: { bad: number }) => counts.bad++;
  class Tally {
    #n = 0;
    seen: number[] = [];
    add() {
      this.#n++;
    }
    has(x: number) {
      return this.seen.includes(x + this.#n);
    }
  }
  const tally = new Tally();

  test.each<[string[], (x: number) => unknown]>([
    [["total"], () => total++],
    [["out", "stats", "map"], (x) => [out.push(x), stats.bad++, map.set(x, 1)]],
    [["this"], set.add.bind(set)],
    [["bins"], (x) => bins[x]++],
    [["stats"], (x) => stats.list.push(x)],
    [["stats"], (x) => Object.assign(stats, { x })],
    [["lists"], (x) => delete lists[x + 5]],
    // biome-ignore lint/suspicious/noAssignInExpressions: it is the case
    [["lists"], (x) => (lists[x] ??= []).push(x)],
    [["lists"], (x) => (lists[x + 9] ??= [Object.keys(lists).length])],
    [
      ["map"],
      (x) => {
        if (!map.has(x)) map.set(x, map.size);
        return map.get(x);
      },
    ],
    [["groups"], (x) => groups.get(x)?.push(x)],
    [["rows"], () => rows.map((row) => row.n++)],
    [["out"], (x) => Array.prototype.push.call(out, x)],
    [["out"], (x) => [x].forEach(record)],
    [["stats"], () => bump(stats)],
    [["tally"], () => tally.add()],
    [["table"], (x) => Object.assign(table.get(x) ?? {}, { bad: -1 })],
    [
      ["stats"],
      (x) => {
        const { list } = stats;
        list.push(x);
      },
    ],
  ])("warns of %s in %s", async (names, fn) => {
    await testSession().context.range(0, 2, 1, 2).foreach(fn);
    expect(warnedOf()).toEqual(names);
  });

  test("on threads and in a UDF too, and only once", async () => {
    const lost: number[] = [];
    const numbers = threads.context.range(2);
    for (let round = 0; round < 2; round++) await numbers.foreach((x) => lost.push(x));
    const noted = F.udf((x: number) => lost.push(x + 1), T.long);
    await testSession().range(1).select(noted("id")).collect();
    expect([warnedOf(), lost]).toEqual([["lost", "lost"], [1]]);
  });

  test("a change that only shows as it happens warns on the calling thread", async () => {
    const hidden = {};
    await testSession()
      .context.range(1)
      .foreach((x) => _.set(hidden, "x", x));
    expect(warnings()).toEqual([expect.stringMatching(/^`hidden` changed.*accumulator/)]);
  });

  test("reads, copies, caches, accumulators and libraries raise none", async () => {
    const { context } = testSession();
    const [day, Count, square, pattern] = [dayjs(0), z.number(), _.memoize((x: number) => x * x), /a/g];
    const [sum, cache] = [context.accumulator(0), {} as Record<number, number>];
    let lazy: number | undefined;
    const memo = new Map<number, number>();
    const doubled = (x: number) => {
      if (!memo.has(x)) memo.set(x, x * 2);
      return memo.get(x);
    };
    const withOwn = (options: { bad: number }) => {
      options = { ...options };
      return options.bad++;
    };
    await context.range(0, 2, 1, 2).foreach((x) => {
      cache[x] ??= x;
      lazy ??= x;
      sum.add(x);
      doubled(x);
      const [own, copy] = [{ bad: 0 }, out.slice()];
      return [
        [
          lazy === total,
          ((total: number) => total++)(x),
          copy.push(x),
          [...out].sort(),
          out.includes(x),
          map.get(x),
          tally.has(x),
          bump(own),
          withOwn(stats),
        ],
        [day.add(1, "day").set("hour", 1), Count.parse(x), square(x), _.uniqueId(), pattern.test("a")],
      ];
    });
    expect(warnings()).toEqual([]);
  });
});

describe.each([
  ["the calling thread", testSession],
  ["threads", () => threads],
])("values at the call, on %s", (place, session) => {
  test("the items of parallelize", async () => {
    const item = { n: 1 };
    const numbers = session()
      .context.parallelize([item])
      .map(({ n }) => n);
    item.n = 2;
    const collected = numbers.collect();
    item.n = 3;
    expect(await collected).toEqual([2]);
  });

  test("what the methods of records read", async () => {
    let rate = 1;
    class Fare {
      n = 3;
      due() {
        return this.n * rate;
      }
    }
    const fares = session().context.parallelize([{ fare: new Fare() }]);
    const cached = fares.map((row) => row).cache();
    const shuffled = fares.repartition(2);
    for (const source of [fares, cached, shuffled]) {
      const sums = [];
      for (rate of [1, 2, 3]) sums.push(source.map(({ fare }) => fare.due()).sum());
      expect(await Promise.all(sums)).toEqual([3, 6, 9]);
      await cached.union(shuffled).count();
    }
    expect(warnings()).toEqual([]);
  });

  test("what the methods of records change is warned of, if they are called", async () => {
    const [here, there]: number[][] = [[], []];
    class Entry {
      noteHere() {
        here.push(1);
      }
      noteThere() {
        there.push(1);
      }
    }
    const entries = session().context.parallelize([new Entry()]);
    await entries.foreach(place === "threads" ? (entry) => entry.noteThere() : (entry) => entry.noteHere());
    expect(warnedOf()).toEqual([place === "threads" ? "there" : "here"]);
  });

  test("a change to what a broadcast's code reads is warned of", async () => {
    let [tax, toll] = [1, 1];
    class Tariff {
      of(n: number) {
        return n * tax;
      }
    }
    const { context } = session();
    const shared = context.broadcast({ tariff: new Tariff(), extra: () => toll });
    const due = context.range(3).map((n) => shared.value.tariff.of(n) + shared.value.extra());
    expect([await due.sum(), await due.sum(), warnings()]).toEqual([6, 6, []]);
    // Each warning is given once in a process.
    if (place === "threads") tax++;
    else toll++;
    await due.sum();
    expect(warnings()).toEqual([expect.stringMatching(/^`(tax|toll)`.*make a new broadcast/)]);
  });

  test("UDFs, by every way out of a frame", async () => {
    const options = { max: 0 };
    const isSmall = F.udf((n: number) => n < options.max, T.boolean);
    const small = () => session().range(0, 9, 1, 2).repartition(2).filter(isSmall("id"));
    const folder = join(scratchFolder(), "out");
    const count = async (rows: AsyncIterable<unknown>) => {
      let n = 0;
      for await (const _row of rows) n++;
      return n;
    };
    const viaRdd = session()
      .context.range(9)
      .filter((n) => n < options.max)
      .map((n) => ({ n }));
    const actions = [
      () => small().count(),
      () => small().cache().count(),
      () => small().rdd.count(),
      () => viaRdd.toDF(T.struct({ n: T.long })).count(),
      async () => (await small().tail(9)).length,
      async () => (await small().toArrow()).numRows,
      () => count(small().toLocalIterator()),
      () =>
        small()
          .write.json(folder)
          .then(async () => (await session().read.json(folder)).count()),
    ];
    const jobs = actions.map((action, i) => {
      options.max = i + 1;
      return action();
    });
    options.max = 0;
    expect(await Promise.all(jobs)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    expect(warnings()).toEqual([]);
  });

  test.each([
    ["flat", (n: number) => ({ n }), (row) => row],
    ["nested", (n: number) => ({ list: [{ deep: { n } }] }), (row) => row.list[0].deep],
  ])("the %s rows of a large table, action after action", async (_shape, rowOf, inner) => {
    const table = new Map(Array.from({ length: 200 }, (_, n) => [n, rowOf(n)]));
    const last = session()
      .context.range(1)
      .map(() => inner(table.get(199)).n);
    const jobs = [last.first(), last.first()];
    inner(table.get(199)).n = 1;
    jobs.push(last.first());
    table.set(199, rowOf(2));
    jobs.push(last.first());
    inner(table.get(199)).n = 3;
    expect([await Promise.all(jobs), warnings()]).toEqual([[199, 199, 1, 2], []]);
  });

  test("what has not changed, or cannot travel, stays itself on the calling thread", async () => {
    class Fare {}
    const [options, spy, socket] = [{ max: 1 }, vi.fn(), new Socket()];
    const job = session()
      .context.range(1)
      .map(() => [spy(options.max, socket, new Fare())].length)
      .collect();
    options.max = 2;
    await job;
    const [[max, seen, fare]] = spy.mock.calls;
    expect([max, seen === socket, fare instanceof Fare]).toEqual([1, true, true]);
  });
});

describe("onWorkerStart", () => {
  test("a worker that replaces a lost one is set up too", async () => {
    const context = contextForTest("local[1]", { "spark.task.maxFailures": 2 });
    const marker = join(scratchFolder(), "exited");
    context.onWorkerStart(() => Reflect.set(globalThis, Symbol.for("ready"), id));
    const ready = context.range(1).map(() => {
      if (existsSync(marker)) return id > 0 && Reflect.get(globalThis, Symbol.for("ready")) === id;
      writeFileSync(marker, "");
      return process.exit();
    });
    expect(await ready.collect()).toEqual([true]);
  });

  test("a hook that throws says where", async () => {
    const context = contextForTest("local[1]");
    const failing = { code: "WORKER_START_FAILED" };
    expect(() => context.onWorkerStart(() => JSON.parse("{"))).toThrow(/hook `.*JSON.parse.*` threw on the driver/);
    expect(await context.range(1).count()).toBe(1);
    context.onWorkerStart(() => isMainThread || JSON.parse("{"));
    await expect(context.range(1).count()).rejects.toThrow(/onWorkerStart.*threw on a worker: .*JSON/);
    await expect(context.onWorkerStart(() => Promise.reject(new Error("no")))).rejects.toMatchObject(failing);
    await expect(context.range(1).count()).rejects.toThrow(/threw on the driver: no/);
  });
});

test("under Vitest, a task on a thread imports a TypeScript file", async () => {
  const loaded = threads.context.range(1).mapAsync(async () => [(await import("./cases/table.js")).kept(1), id > 0]);
  expect(await loaded.collect()).toEqual([[1, true]]);
});

/** A project with these files, in which Firesteel and the packages of the tests are installed. */
function project(files: Record<string, string>) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules/ids"), { recursive: true });
  symlinkSync(projectRoot, join(folder, "node_modules/firesteel"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const run = (folder: string, ...args: string[]) =>
  JSON.parse(execFileSync(process.execPath, ["--no-warnings", ...args], { cwd: folder, encoding: "utf8" }));

test.each(["module", "commonjs"])("a %s job has the worker's threadId, and loads TypeScript", (type) => {
  const folder = project({
    "package.json": "{}",
    "helper.ts":
      (type === "module" ? "await 0;\n" : "") +
      "enum Step { One = 1 }\nexport const next = (x: number): number => x + Step.One;",
    "job.ts": `import { threadId as id, isMainThread as isMain } from "node:worker_threads";
      import { Session } from "firesteel";
      const zero = id;
      const { context } = Session.builder.master("local[1]").create();
      const load = ${type === "module" ? 'async () => await import("./helper.js")' : 'async () => require("./helper")'};
      context.range(1).mapAsync(async (x) => [id > 0, isMain, zero, (await load()).next(x)]).first()
        .then((seen) => console.log(JSON.stringify(seen)));`,
  });
  const [runner, ...args] = type === "module" ? ["dist/cli/main.js", "submit"] : ["node_modules/tsx/dist/cli.mjs"];
  expect(run(folder, join(projectRoot, runner), ...args, "job.ts")).toEqual([true, false, 0, 1]);
});

test.each([{}, { minify: true, sourcemap: true }])("a bundled library's variables raise no warning (%o)", (options) => {
  const folder = project({
    "node_modules/ids/index.js": "let last = 0; const made = []; export const nextId = () => made.push(++last);",
    "job.js": `import { nextId } from "ids";
      import { testSession } from "firesteel/testing";
      const warnings = [];
      process.emitWarning = (text) => warnings.push(text);
      const mine = new Set();
      await testSession().context.range(2).foreach(() => mine.add(nextId()));
      console.log(JSON.stringify(warnings));`,
  });
  const bundle = { entryPoints: ["job.js"], outfile: "out.mjs", external: ["firesteel"], absWorkingDir: folder };
  buildSync({ ...bundle, ...options, bundle: true, format: "esm" });
  expect(run(folder, "out.mjs")).toEqual([expect.stringMatching(/\.add\(.* changes /)]);
});

test("variables are still read at the call once their script has been searched for constants", () => {
  const folder = project({
    "counter.mjs": "export let imported = 0; export const bump = () => imported++;",
    "job.mjs": `import { testSession } from "firesteel/testing";
      import { bump, imported } from "./counter.mjs";
      let [added, unpacked, looped] = [0, 0, 0];
      const fixed = { n: 0 };
      const readers = [() => added, () => unpacked, () => looped, () => imported, () => fixed.n, () => again, () => g];
      const read = testSession().context.range(1).map(() => readers.map((reader) => reader()));
      const jobs = [];
      for (let round = 1; round <= 30; round++) {
        added++, ({ unpacked } = { unpacked: round }), bump(), fixed.n++, (globalThis.g = round);
        for (looped of [round]);
        var again = round;
        jobs.push(read.first());
      }
      console.log(JSON.stringify(await Promise.all(jobs)));`,
  });
  expect(run(folder, "job.mjs")).toEqual(Array.from({ length: 30 }, (_, i) => new Array(7).fill(i + 1)));
});
