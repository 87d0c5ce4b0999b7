// Partitioned folders against real Spark and pyarrow. It also confirms the types that the unit tests take as Spark's.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Session } from "firesteel";
import { expect, test } from "vitest";
import { pythonWith } from "../../scripts/python.mjs";
import { projectRoot, scratchFolder } from "../support/files.js";

const TYPES_FILE = join(projectRoot, "test/sources/files/partition-types.json");
const ROWS = `SELECT * FROM VALUES
  (1, 'a/b=c%20 #?*[x]{y}^"', DATE '2020-01-31', TIMESTAMP '2020-01-31 08:05:00', 1.5D),
  (2, 'plain', DATE '1999-12-01', TIMESTAMP '2020-01-31 08:05:00.5', -2D),
  (3, NULL, NULL, NULL, NULL) AS t(id, name, day, pickup, amount)`;
const KEYS = ["name", "day", "pickup", "amount"];

const PEERS = `
import json, pathlib, sys
import pyarrow.dataset
from pyspark.sql import SparkSession
folder, query, keys, cases = json.loads(sys.argv[1])
spark = (SparkSession.builder.master("local[1]").config("spark.ui.enabled", False)
    .config("spark.sql.session.timeZone", "UTC").config("spark.sql.shuffle.partitions", 1).getOrCreate())
spark.sql(query).write.partitionBy(keys).parquet(f"{folder}/spark")
types = []
for number, (values, _) in enumerate(cases):
    for value in values:
        path = pathlib.Path(f"{folder}/types/{number}/p={value}")
        path.mkdir(parents=True)
        (path / "file").write_text("x")
    types.append([values, dict(spark.read.text(f"{folder}/types/{number}").dtypes)["p"]])
print(json.dumps({
    "types": types,
    "sparkReadsOurs": spark.read.parquet(f"{folder}/ours").orderBy("id").collect() == spark.sql(query).collect(),
    "pyarrowNames": pyarrow.dataset.dataset(f"{folder}/ours", partitioning="hive").to_table().sort_by("id")["name"].to_pylist(),
}))`;

test("Spark, pyarrow and Firesteel agree on folder names, values and types", async () => {
  const folder = scratchFolder();
  const session = Session.builder.master("local").create();
  const rows = await session.sql(ROWS).collect();
  await session.sql(ROWS).write.partitionBy(KEYS).parquet(`${folder}/ours`);
  const types = JSON.parse(readFileSync(TYPES_FILE, "utf8"));
  const python = pythonWith();
  const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: python };
  const output = execFileSync(python, ["-c", PEERS, JSON.stringify([folder, ROWS, KEYS, types])], {
    cwd: folder,
    env,
    stdio: "pipe",
  });
  expect(JSON.parse(String(output))).toEqual({
    types,
    sparkReadsOurs: true,
    pyarrowNames: rows.map((row) => row.name),
  });

  const foldersOf = (writer: string) =>
    readdirSync(`${folder}/${writer}`, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".parquet"))
      .map(dirname)
      .sort();
  expect(foldersOf("ours")).toEqual(foldersOf("spark"));
  expect(await (await session.read.parquet(`${folder}/spark`)).orderBy("id").collect()).toEqual(rows);
});
