// A program for the tests that need a process of their own: node job.mjs MASTER SCRATCH_FOLDER WHAT
import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { Session } from "firesteel";

const [master, scratch, what] = process.argv.slice(2);
const config = { "spark.local.dir": scratch, "spark.executor.memory": "256k" };
const { context } = Session.builder.master(master).config(config).getOrCreate();
const pairs = (count, partitions = 2) => context.range(0, count, 1, partitions).keyBy((n) => n);

if (what === "finish") console.log(await pairs(20_000).groupByKey().count());
if (what === "abandon") console.log((await pairs(1e12).keys().toLocalIterator().next()).value);
if (what === "wide") console.log(await pairs(6000, 300).groupByKey(1200).count());
if (what === "fill")
  await pairs(1e6)
    .groupByKey()
    .count()
    .catch((error) => console.log(error.message));
if (what === "forget") {
  const files = () => readdirSync(scratch, { recursive: true }).filter((name) => /shuffle|cache/.test(name)).length;
  await pairs(20_000).groupByKey().persist("DISK_ONLY").count();
  const before = files();
  await pairs(1).count();
  for (let tries = 0; files() > 0 && tries < 100; tries++) await setTimeout(20, globalThis.gc());
  console.log(before, files());
}
if (what === "print") await pairs(2).foreach(([n]) => console.log("record", n));
if (what === "spin") {
  await pairs(10).groupByKey().count();
  console.log("running");
  for (;;);
}
if (what === "endless") {
  await pairs(20_000).groupByKey().count();
  const endless = pairs(1e12).groupByKey().count();
  await setTimeout(100);
  console.log("running");
  await endless;
}
if (what === "host-rejects") {
  const { emit } = process;
  await pairs(2).count();
  console.log(process.emit === emit, process.listenerCount("unhandledRejection"));
  const running = pairs(2).foreach(() => setTimeout(5000));
  await setTimeout(50);
  Promise.reject(new Error("the program's own"));
  await running;
}
if (what === "too-late") {
  const late = () => void setTimeout(1200).then(() => Promise.reject(new Error("insert failed")));
  await pairs(1, 1).foreach(late);
  await pairs(1, 1).foreach(() => setTimeout(1500));
  console.log(context.jobs().flatMap(({ stages }) => stages[0].tasks).length);
}
