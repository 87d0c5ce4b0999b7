// Run from a project that has the release installed: has it write everything in content.mjs under the given folder.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Session } from "firesteel";
import { CHECKPOINT, COMMIT, SAVED, TABLES } from "./content.mjs";

const [out] = process.argv.slice(2);
const filesIn = (folder) => readdirSync(folder, { recursive: true });

async function writeTables(session) {
  for (const [name, { format, columns, write, partitionBy }] of Object.entries(TABLES)) {
    const select = (written) =>
      `SELECT ${columns.map(([column, sql, type]) => `CAST(${written(sql)} AS ${type}) AS ${column}`).join(", ")}`;
    const rows = [select((sql) => sql), select((sql) => sql), ...(format === "text" ? [] : [select(() => "NULL")])];
    const writer = (await session.sql(rows.join(" UNION ALL "))).coalesce(1).write.format(format).options(write);
    await (partitionBy ? writer.partitionBy(...partitionBy) : writer).save(join(out, "tables", name));
  }
}

async function writeRecords({ context }) {
  await context.parallelize(SAVED.records, 1).saveAsTextFile(join(out, "saved-text"));
  context.setCheckpointDir("checkpoints");
  const records = context.parallelize(CHECKPOINT.flat(), CHECKPOINT.length);
  await records.checkpoint();
  await records.count();
  cpSync(join("checkpoints", readdirSync("checkpoints")[0]), join(out, "checkpoint"), { recursive: true });
}

/** A folder for each step of an overwrite, named for the data that the commit protocol says it holds. */
async function writeKilledCommits(session) {
  await session.createDataFrame(COMMIT.old).coalesce(1).write.partitionBy("p").text("old");
  const oldFiles = filesIn("old").filter((name) => name.includes("part-"));
  const seen = new Set();
  for (let step = 1; ; step++) {
    rmSync("killed", { recursive: true, force: true });
    cpSync("old", "killed", { recursive: true });
    const { status, signal, stderr } = spawnSync(process.execPath, ["killed-writer.mjs", "killed", String(step)]);
    if (status === 0) return;
    if (signal !== "SIGKILL") throw new Error(String(stderr));
    const marker = filesIn("killed").find((name) => name.endsWith(".commit"));
    if (!marker) continue;
    const { hidden } = JSON.parse(readFileSync(join("killed", marker), "utf8"));
    const holds = oldFiles.some((name) => hidden.includes(name) || !existsSync(join("killed", name))) ? "new" : "old";
    const files = filesIn("killed").filter((name) => /\.|_SUCCESS/.test(name));
    const state = [holds, hidden.length, files.map((name) => name.replace(/[\da-f-]{36}/g, "")).sort()].join();
    if (!seen.has(state)) {
      seen.add(state);
      cpSync("killed", join(out, "killed", `${String(seen.size).padStart(2, "0")}-${holds}`), { recursive: true });
    }
  }
}

async function writeEventLog() {
  const session = Session.builder
    .master("local[2]")
    .appName("Recorded run")
    .config({ "spark.eventLog.dir": "logs", "spark.task.maxFailures": 2 })
    .getOrCreate();
  const numbers = session.context
    .parallelize([...Array(777).keys()], 1)
    .setName("Kept numbers")
    .cache();
  await numbers
    .map((n) => [n % 3, n])
    .reduceByKey((a, b) => a + b, 2)
    .collect();
  const failing = numbers.map(() => {
    throw new Error("A planned failure");
  });
  await failing.count().catch(() => {});
  await session.range(100).selectExpr("id % 2 AS parity").groupBy("parity").count().collect();
  await session.stop();
  renameSync(join("logs", readdirSync("logs")[0]), join(out, "event-log.jsonl"));
}

const session = Session.builder.master("local").getOrCreate();
await writeTables(session);
await writeRecords(session);
await writeKilledCommits(session);
await session.stop();
await writeEventLog();
