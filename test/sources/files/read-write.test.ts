import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { type DataFrame, F, Session, types as T } from "firesteel";
import { afterAll, describe, expect, test, vi } from "vitest";
import { typeName } from "#dist/columnar/data-type.js";
import { scratchFolder } from "../../support/files.js";
import { serve } from "../../support/proxy.js";

const session = Session.builder.master("local").create();
const threads = Session.builder
  .master("local[2]")
  .config({ "spark.executor.memory": "1m", "spark.sql.files.maxPartitionBytes": "100k" })
  .create();
afterAll(() => Promise.all([session.stop(), threads.stop()]));

const newPath = () => join(scratchFolder(), "out");
const partsIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.includes("part-"))
    .sort();
const typesOf = (frame: DataFrame) =>
  frame.schema.fields.map(({ name, dataType }) => `${name} ${typeName(dataType)}`).join(", ");
const idsOf = async (frame: Promise<DataFrame>) => (await (await frame).orderBy("id").collect()).map((row) => row.id);

function folderWith(files: Record<string, string>) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

async function duckdb(sql: string) {
  const connection = await (await DuckDBInstance.create()).connect();
  return (await connection.runAndReadAll(sql)).getRowsJS();
}

describe("the reader", () => {
  const folder = folderWith({ "a.csv": "id\n1\n", "b.csv": "id\n2\n", "c.txt": "id\n3\n" });
  const [a, b] = [join(folder, "a.csv"), join(folder, "b.csv")];
  const options = { header: true, inferSchema: true };

  test("takes paths and options in each of PySpark's ways", async () => {
    const frames = [
      session.read.csv(a, b, options),
      session.read.options(options).csv([a, b]),
      session.read.option("HEADER", "true").schema("id int").format("CSV").load(`${folder}/*.csv`),
      session.read.load(folder, {
        format: "csv",
        header: true,
        schema: T.struct({ id: T.integer }),
        pathGlobFilter: "*.csv",
      }),
      session.read
        .options({ ...options, path: `${folder}/[ab]*`, sep: undefined })
        .format("csv")
        .load(),
    ];
    for (const frame of frames) expect(await idsOf(frame)).toEqual([1, 2]);
  });

  test.each<[string, () => Promise<unknown>]>([
    ["no option `heder`", () => session.read.option("heder", true).csv(a)],
    ["ignorecorruptfiles", () => session.read.option("ignoreCorruptFiles", true).parquet(a)],
    ["no format `orc`", () => session.read.format("orc").load(a)],
    ["Say what to read", () => session.read.csv([])],
    ["`paths` needs text", () => session.read.csv(undefined as never)],
    ["A schema is a T.struct", () => session.read.csv(a, { schema: { id: T.integer } as never })],
    ["There is no file to read", () => session.read.parquet(scratchFolder())],
    ["is not in it", () => session.read.csv(a, { basePath: scratchFolder() })],
  ])("refuses with %j", (message, read) => expect(read()).rejects.toThrow(message));

  test.each(["parquet", "csv", "json", "arrow"])(
    "an empty folder with a schema is an empty %s table",
    async (format) => {
      expect(await (await session.read.format(format).schema("id int").load(scratchFolder())).collect()).toEqual([]);
    },
  );

  test("reads a URL, and shows it without its signature", async () => {
    const url = await serve((request, response) => response.end(request.url?.endsWith("=hunter2") ? "id\n1\n" : ""));
    const frame = await threads.read.csv(`${url}/a.csv?signature=hunter2`, options);
    expect(await frame.collect()).toEqual([{ id: 1 }]);
    expect(JSON.stringify([threads.context.jobs(), frame.inputFiles()])).not.toContain("hunter2");
  });

  test("spreads one large file over tasks in order, and keeps small files together", async () => {
    const lines = Array.from({ length: 100_000 }, (_, i) => String(i));
    const frame = await threads.read.text(folderWith({ big: lines.join("\n") }));
    expect(await frame.rdd.getNumPartitions()).toBeGreaterThanOrEqual(6);
    expect((await frame.collect()).map((row) => row.value)).toEqual(lines);
    expect(await (await session.read.text(folder)).rdd.getNumPartitions()).toBe(1);
  });

  test("reports the malformed records of all tasks once", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const dirty = folderWith({ big: Array.from({ length: 100_000 }, (_, i) => (i % 1000 === 7 ? "x" : i)).join("\n") });
    const frame = await threads.read.schema("id int").csv(dirty, { mode: "dropMalformed" });
    expect(await frame.collect()).toHaveLength(99_900);
    expect(warn.mock.calls.map(([message]) => message)).toEqual([expect.stringMatching(/^100 malformed records.*big/)]);
    warn.mockRestore();
  });
});

describe("partition folders", () => {
  const readFolders = (names: string[]) =>
    session.read.text(folderWith(Object.fromEntries(names.map((name) => [`${name}/file`, "x"]))));

  test.each(JSON.parse(readFileSync(new URL("partition-types.json", import.meta.url), "utf8")) as [string[], string][])(
    "%j are of type %s, as in Spark",
    async (values, type) =>
      expect(typesOf(await readFolders(values.map((value) => `p=${value}`)))).toBe(`value string, p ${type}`),
  );

  test("are pruned by filters, so their files are never read", async () => {
    const folder = folderWith({
      "y=1/m=a/f": "1",
      "y=2/m=a/f": "2",
      "y=2/m=b/f": "bad",
      "y=__HIVE_DEFAULT_PARTITION__/m=b/f": "4",
    });
    const frame = await session.read.schema("id int").csv(folder);
    await expect(frame.collect()).rejects.toThrow("bad");
    const kept = {
      "m = 'a'": [1, 2],
      "y < 2": [1],
      "y >= 2 AND m <= 'a'": [2],
      "y IN (1, 7)": [1],
      "y IS NULL": [4],
      "y > 2": [],
    };
    for (const [condition, ids] of Object.entries(kept))
      expect(await idsOf(Promise.resolve(frame.filter(condition)))).toEqual(ids);
  });

  test("count from the path that was named, or from basePath, and take a schema's types", async () => {
    const folder = folderWith({ "zip=00501/day=2020-01-31/f": "1" });
    expect(typesOf(await session.read.csv(`${folder}/zip=00501`))).toBe("_c0 string, day date");
    expect(typesOf(await session.read.csv(folder, { recursiveFileLookup: true }))).toBe("_c0 string");
    const declared = await session.read.schema("ZIP string, id int").csv(`${folder}/zip=*`, { basePath: folder });
    expect(await declared.collect()).toEqual([{ id: 1, ZIP: "00501", day: new Date("2020-01-31") }]);
    await expect(session.read.schema("id int, day int").csv(folder)).rejects.toThrow(
      'gives `day` the value "2020-01-31"',
    );
  });

  test("that disagree are an error that names both files", async () => {
    await expect(readFolders(["a=1", "b=1"])).rejects.toThrow(
      /a=1.file has the partition columns \(a\), but .*b=1.file has \(b\)/,
    );
  });

  test("hold any text, which stays inside the output folder", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."aé🚕 ./\\%=:*[\n_", "..", "%2F"), minLength: 1, maxLength: 6 });
    const schema = T.struct({ id: T.integer, ".k/=": T.string });
    await fc.assert(
      fc.asyncProperty(fc.array(fc.option(text), { minLength: 1 }), async (keys) => {
        const [path, rows] = [newPath(), keys.map((key, id) => ({ id, ".k/=": key }))];
        await session.createDataFrame(rows, schema).write.partitionBy(".k/=").json(path);
        expect(await (await session.read.schema(schema).json(path)).orderBy("id").collect()).toEqual(rows);
        expect(partsIn(path).map((name) => name.split("/").length)).toEqual([...new Set(keys)].map(() => 2));
      }),
      { seed: 5, numRuns: 25 },
    );
  });

  test("are written one file each, in row order, in a small budget, and DuckDB reads them", async () => {
    const path = newPath();
    const frame = threads
      .range(0, 200_000, 1, 1)
      .selectExpr("id", "id % 50 AS zone", "IF(id % 4 < 2, 'a/b', NULL) AS kind");
    await frame.write.partitionBy("zone", "kind").parquet(path);
    expect(threads.context.jobs().at(-1)?.stages.at(-1)?.spilledBytes).toBeGreaterThan(0);
    expect(partsIn(path)).toHaveLength(100);
    const source = `read_parquet('${path}/**/*.parquet', hive_partitioning = true, file_row_number = true)`;
    const misplaced = "count(*) FILTER (id % 50 <> zone OR id // 100 <> file_row_number)";
    expect(await duckdb(`SELECT count(*), count(*) FILTER (kind = 'a/b'), ${misplaced} FROM ${source}`)).toEqual([
      [200_000n, 100_000n, 0n],
    ]);
  });

  test("a dynamic overwrite replaces only those that get rows", async () => {
    const path = newPath();
    const write = (start: number, end: number) =>
      session
        .range(start, end)
        .selectExpr("id", "id % 3 AS p")
        .write.parquet(path, { mode: "overwrite", partitionBy: "p", partitionOverwriteMode: "dynamic" });
    await write(0, 3);
    await write(4, 5);
    await write(0, 0);
    expect(await idsOf(session.read.parquet(path))).toEqual([0, 2, 4]);
  });
});

describe("the writer", () => {
  test.each([
    ["parquet", {}, ".snappy.parquet"],
    ["csv", { compression: "gzip" }, ".csv.gz"],
    ["json", {}, ".json"],
    ["text", {}, ".txt"],
    ["arrow", {}, ".arrow"],
  ])("writes %s as Spark names it, and it reads back", async (format, options, ending) => {
    const path = newPath();
    await threads
      .createDataFrame([{ value: "a" }, { value: "b" }])
      .coalesce(1)
      .write.format(format)
      .options(options)
      .save(path);
    expect(
      readdirSync(path)
        .sort()
        .map((name) => name.replace(/[0-9a-f-]{36}-c/, "id-c")),
    ).toEqual(["_SUCCESS", `part-00000-id-c000${ending}`]);
    expect(await (await threads.read.format(format).schema("value string").load(path)).collect()).toEqual([
      { value: "a" },
      { value: "b" },
    ]);
  });

  test.each([600, 4])("repartition(6) of %i rows gives six balanced files", async (rows) => {
    const path = newPath();
    await threads.range(0, rows, 1, 1).repartition(6).write.parquet(path);
    const counts = await Promise.all(
      partsIn(path).map(async (name) => (await session.read.parquet(join(path, name))).count()),
    );
    expect([counts.length, Math.max(...counts), Math.min(...counts)]).toEqual([
      6,
      Math.ceil(rows / 6),
      Math.floor(rows / 6),
    ]);
  });

  test("DuckDB reads a large gzipped file", async () => {
    const path = newPath();
    await session.range(0, 500_000, 1, 1).write.csv(path, { compression: "gzip" });
    expect(await duckdb(`SELECT count(*), max(column0) FROM read_csv('${path}/*.gz')`)).toEqual([[500_000n, 499_999n]]);
  });

  test("maxRecordsPerFile starts new files, in order", async () => {
    const path = newPath();
    await session.range(0, 5, 1, 1).write.csv(path, { maxRecordsPerFile: 2 });
    expect(partsIn(path).map((name) => readFileSync(join(path, name), "utf8"))).toEqual(["0\n1\n", "2\n3\n", "4\n"]);
  });

  test.each([[[]], [["kind"]]])(
    "an empty result partitioned by %j reads back with its columns",
    async (partitionBy: string[]) => {
      const path = newPath();
      await threads
        .range(0, 10, 1, 3)
        .selectExpr("id", "'a' AS kind")
        .filter("id < 0")
        .write.parquet(path, { partitionBy });
      const frame = await session.read.parquet(path);
      expect([typesOf(frame), await frame.count(), partsIn(path).length]).toEqual(["id bigint, kind string", 0, 1]);
    },
  );

  test("honours each mode, and can overwrite its own input", async () => {
    const path = newPath();
    await threads.range(2).write.parquet(path);
    await expect(threads.range(9).write.mode("errorifexists").parquet(path)).rejects.toThrow("PATH_ALREADY_EXISTS");
    await threads.range(9).write.mode("ignore").parquet(path);
    await threads.range(5, 6).write.parquet(path, { mode: "append" });
    await (await threads.read.parquet(path)).selectExpr("id + 10 AS id").write.mode("overwrite").parquet(path);
    expect(await idsOf(threads.read.parquet(path))).toEqual([10, 11, 15]);
  });

  test("a task that fails leaves no folder, and no trace in an old one", async () => {
    const path = newPath();
    const failing = threads.range(0, 100_000, 1, 4).selectExpr("id DIV (id - 60000) AS id");
    await expect(failing.write.parquet(path)).rejects.toThrow("DIVIDE_BY_ZERO");
    expect(readdirSync(dirname(path))).toEqual([]);
    await threads.range(2).write.parquet(path);
    const before = readdirSync(path);
    await expect(failing.write.mode("overwrite").parquet(path)).rejects.toThrow("DIVIDE_BY_ZERO");
    expect(readdirSync(path)).toEqual(before);
  });

  test("a signal cancels a write, which leaves nothing", async () => {
    const path = newPath();
    await expect(threads.range(1e9).write.csv(path, { signal: AbortSignal.timeout(300) })).rejects.toThrow(/timeout/);
    expect(readdirSync(dirname(path))).toEqual([]);
  });

  const pair = session.sql("SELECT 1 AS id, array(1) AS stops");
  test.each<[string, (path: string) => Promise<void>]>([
    ["`ID` appears twice", (path) => pair.select("id", F.col("id").alias("ID")).write.parquet(path)],
    ["Did you mean one of `id`", (path) => pair.write.partitionBy("idd").parquet(path)],
    ["cannot name a folder", (path) => pair.write.partitionBy("stops").parquet(path)],
    ["must leave a column", (path) => pair.select("id").write.partitionBy("id").parquet(path)],
    ["must be one of error,", (path) => pair.write.parquet(path, { mode: "replace" as never })],
    ["must be one of error", (path) => pair.write.parquet(path, "overwirte" as never)],
    ["must be a whole number", (path) => pair.write.parquet(path, { maxRecordsPerFile: "many" })],
    ["compresion", (path) => pair.write.option("compresion", "zstd").parquet(path)],
    ["Say where to write", () => pair.write.save()],
  ])("refuses with %j before it writes anything", async (message, write) => {
    const path = newPath();
    await expect(write(path)).rejects.toThrow(message);
    expect(readdirSync(dirname(path))).toEqual([]);
  });
});
