// Holds today's build to what each release promised. A folder beside this file is a release, and never changes.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { F, HashPartitioner, Session, Window } from "firesteel";
import { Unpackr } from "msgpackr";
import { afterAll, describe, expect, test } from "vitest";
import { decodeRecords } from "#dist/shuffle/record-codec.js";
import { brokenDeclarations, missingMembers, parseListing } from "../../scripts/release/compare-declarations.mjs";
import { install, linesOf, node, programsIn, runProgram, withHistory } from "../../scripts/release/installed.mjs";
import { listDeclarations } from "../../scripts/release/list-declarations.mjs";
import { projectRoot, scratchFolder } from "../support/files.js";

const home = join(projectRoot, "test/releases");
const folders = readdirSync(home, { withFileTypes: true }).filter((entry) => entry.isDirectory());
const releases = await Promise.all(
  folders.map(async ({ name }) => ({ name, content: await import(join(home, name, "files/content.mjs")) })),
);

const session = Session.builder.master("local").getOrCreate();
afterAll(() => session.stop());

test("there is a release to keep to", () => expect(releases.length).toBeGreaterThan(0));

describe.each(releases)("$name", ({ name, content }) => {
  const frozen = (...parts) => join(home, name, ...parts);
  const project = scratchFolder();
  install(projectRoot, project);
  cpSync(frozen("programs"), project, { recursive: true });
  const eventLog = frozen("files/event-log.jsonl");

  describe("what it offered", () => {
    const listing = readFileSync(frozen("declarations.txt"), "utf8");

    test("is still declared", () => expect(brokenDeclarations(listing, listDeclarations(projectRoot))).toEqual([]));

    test("is still there at run time", async () => {
      const shapes = parseListing(listing);
      const entries = { firesteel: await import("firesteel"), firesteel$testing: await import("firesteel/testing") };
      const { context } = session;
      const frame = session.range(1);
      const instances = {
        ...entries,
        Accumulator: context.accumulator(0),
        Broadcast: context.broadcast(0),
        Column: F.col("id"),
        Context: context,
        DataFrame: frame,
        GroupedData: frame.groupBy("id"),
        Partitioner: new HashPartitioner(1),
        RDD: context.emptyRDD(),
        Session: session,
        SessionBuilder: Session.builder,
        WindowSpec: Window.orderBy("id"),
      };
      const missing = [...shapes].flatMap(([key, shape]) => {
        if (key in instances) return missingMembers(shape, instances[key], key);
        const made = shape.className && entries.firesteel[key];
        return made ? missingMembers(shape, made.prototype, key, true) : [];
      });
      expect(missing).toEqual([]);
    });

    test("still has its SQL functions, settings, commands, flags, options, variables and routes", async () => {
      for (const file of ["names.mjs", "installed.mjs"]) {
        cpSync(join(projectRoot, "scripts/release", file), join(project, file));
      }
      const { ok, stdout, stderr } = await node(["names.mjs", eventLog, frozen("names.txt")], project);
      expect(ok, stderr).toBe(true);
      const offered = new Set(stdout.split("\n"));
      expect(linesOf(frozen("names.txt")).filter((line) => !offered.has(line))).toEqual([]);
    });
  });

  describe("its programs", () => {
    test("compile", async () => {
      const config = {
        extends: join(projectRoot, "test/types/tsconfig.json"),
        include: ["examples", "manual", "types"],
      };
      writeFileSync(join(project, "tsconfig.json"), JSON.stringify(config));
      const { ok, stdout } = await node([join(projectRoot, "node_modules/typescript/bin/tsc")], project);
      expect(ok, stdout).toBe(true);
    });

    test.each(programsIn(frozen("programs")))("%s runs, and shows the rows that it did", async (program) => {
      const { ok, stdout, stderr, rows } = await runProgram(projectRoot, project, program);
      expect(ok, stdout + stderr).toBe(true);
      const shown = linesOf(frozen("shown.txt")).filter((row) => row.startsWith(`${program} `));
      expect(
        shown.filter((row) => !rows.includes(row)),
        stdout,
      ).toEqual([]);
    });
  });

  describe("its files", () => {
    test.each(Object.entries(content.TABLES))("the table %s opens whole", async (table, { format, columns, read }) => {
      const schema = columns.map(([column, , type]) => `${column} ${type}`).join(", ");
      const reader = session.read.format(format).options(read);
      const carriesSchema = format === "parquet" || format === "arrow";
      const frame = await (carriesSchema ? reader : reader.schema(schema)).load(frozen("files/tables", table));
      expect(frame.dtypes).toEqual(columns.map(([column, , type]) => [column, type]));

      const values = Object.fromEntries(columns.map(([column, , , value]) => [column, value]));
      const nulls = Object.fromEntries(columns.map(([column]) => [column, null]));
      if (format === "text") return expect(await frame.collect()).toEqual([values, values]);
      expect(await frame.orderBy("flag").collect()).toEqual([nulls, values, values]);
      expect(await frame.selectExpr("max(unix_micros(instant)) AS at").first()).toEqual({ at: content.MICROS });
    });

    test("an RDD's text opens whole", async () => {
      expect(await session.context.textFile(frozen("files/saved-text")).collect()).toEqual(content.SAVED.lines);
    });

    // No public method opens the checkpoint of another session, so this asks the decoder itself.
    test("a checkpoint's records decode", () => {
      const parts = readdirSync(frozen("files/checkpoint")).filter((file) => file.startsWith("part-"));
      const records = parts.sort().map((file) => {
        const bytes = readFileSync(frozen("files/checkpoint", file));
        const chunks = [];
        new Unpackr({ moreTypes: true }).unpackMultiple(bytes, (_, start, end) => {
          chunks.push(bytes.subarray(start, end));
        });
        return chunks.flatMap((chunk) => decodeRecords(chunk));
      });
      expect(records).toEqual(content.CHECKPOINT);
    });

    test("the event log opens whole", async () => {
      await withHistory(projectRoot, eventLog, async (get) => {
        for (const [route, texts] of Object.entries(content.SHOWN)) {
          const page = await get(route);
          for (const text of texts) expect(page, route).toContain(text);
        }
      });
    });

    const killed = readdirSync(frozen("files/killed"));
    const rowsIn = async (folder) => (await session.read.text(folder)).orderBy("p").collect();

    test("writers were killed on both sides of the commit", () => {
      expect(new Set(killed.map((step) => step.split("-")[1]))).toEqual(new Set(["old", "new"]));
    });

    test.each(killed)("the folder killed at step %s reads whole, and can be written again", async (step) => {
      const held = content.COMMIT[step.split("-")[1]];
      const added = [{ value: "added", p: 4 }];
      for (const [mode, expected] of Object.entries({ append: [...held, ...added], overwrite: added })) {
        const folder = join(scratchFolder(), "table");
        cpSync(frozen("files/killed", step), folder, { recursive: true });
        expect(await rowsIn(folder)).toEqual(held);
        await session.createDataFrame(added).write.mode(mode).partitionBy("p").text(folder);
        expect(await rowsIn(folder)).toEqual(expected);
        expect(readdirSync(folder).sort()).toEqual(["_SUCCESS", ...expected.map(({ p }) => `p=${p}`)]);
      }
    });
  });
});
