/** A setting of Spark SQL is honoured or warned of. test/slt/functions/settings.slt has answers for honoured ones. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { testSession } from "firesteel/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { projectRoot } from "../support/files.js";

function warningsOf(act) {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  act();
  return spy.mock.calls.map(([message]) => message);
}

test.each([
  ["caseSensitive", true, /not honoured.*letter case/, (key, value) => testSession({ [key]: value })],
  ["legacy.timeParserPolicy", "LEGACY", /not honoured/, (key, value) => testSession({}).conf.set(key, value)],
  ["legacy.sizeOfNull", false, /as if it were true/, (key, value) => testSession({}).sql(`SET ${key} = ${value}`)],
  ["session.timezone", "UTC", /unknown.*`spark.sql.session.timeZone`/, (key, value) => testSession({ [key]: value })],
  ["adaptive.enable", true, /unknown.*`spark.sql.adaptive.enabled`/, (key, value) => testSession({ [key]: value })],
])("%s = %s is warned of", (name, value, message, set) => {
  expect(warningsOf(() => set(`spark.sql.${name}`, value))).toEqual([expect.stringMatching(message)]);
});

test("--conf is warned of", () => {
  const args = [
    join(projectRoot, "dist/cli/main.js"),
    "sql",
    "--master",
    "local",
    "--conf",
    "spark.sql.groupByOrdinal=false",
    "SELECT 1",
  ];
  expect(spawnSync(process.execPath, args, { encoding: "utf8" }).stderr).toMatch(/groupByOrdinal is not honoured/);
}, 60_000);

test("tuning keys, and values that hold anyway, are silent", () => {
  const settings = {
    "spark.sql.adaptive.enabled": false,
    "spark.sql.broadcastTimeout": 600,
    "spark.sql.execution.arrow.pyspark.enabled": true,
    "spark.sql.parquet.filterPushdown": false,
    "spark.sql.parquet.mergeSchema": true,
    "spark.sql.caseSensitive": false,
    "spark.sql.legacy.timeParserPolicy": "corrected",
    "spark.sql.mapKeyDedupPolicy": "last_win",
    "spark.executor.cores": 4,
  };
  expect(warningsOf(() => testSession(settings))).toEqual([]);
});

test("files follow the settings for partition types and null fields", async () => {
  const folder = mkdtempSync(join(tmpdir(), "firesteel-settings-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const session = testSession({
    "spark.sql.sources.partitionColumnTypeInference.enabled": false,
    "spark.sql.jsonGenerator.ignoreNullFields": false,
  });
  const path = join(folder, "out");
  await session.sql("SELECT '007' AS agent, int(null) AS age").write.partitionBy("agent").json(path);
  expect(await (await session.read.text(path)).collect()).toEqual([{ value: '{"age":null}', agent: "007" }]);
});
