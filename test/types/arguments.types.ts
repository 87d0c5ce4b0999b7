// Compiled, never run: PySpark's call forms and keywords. Each `@ts-expect-error` line must fail to compile.
import { type Column, F, type Row, type Session, T, Window } from "firesteel";
import { rowsOf, typeOf } from "./assertions.js";

declare const session: Session;
declare const names: string[];
const df = session.createDataFrame([], T.struct({ a: T.notNull(T.integer), b: T.integer, s: T.string }));
const other = session.createDataFrame([{ a: 1, name: "one" }]);

// Lists of columns
rowsOf(df.select(F.array(["a", "b"]).alias("x"))).are<{ x: (number | null)[] }>();
rowsOf(df.select(F.array([F.col("a")]).alias("x"))).are<{ x: number[] }>();
rowsOf(df.select(F.coalesce(["b", "a"]).alias("x"))).are<{ x: number }>();
df.select(F.greatest(["a", "b"]), F.concatWs("-", ["s", "a"]), F.struct(names), F.coalesce(F.array("s"), ["none"]));
df.select(F.rank().over(Window.partitionBy(["a", "b"]).orderBy(names)));
// @ts-expect-error: a misspelt name in a list
df.select(F.array(["a", "bb"]));
// @ts-expect-error: also after a separator
df.select(F.concatWs("-", ["s", "bb"]));

// Callbacks
export const columns: Column[] = [...names.map(F.col), ...names.map(F.sum), ...names.map(F.desc)];

// Keywords of functions
rowsOf(df.select(F.round("a", { scale: 2 }).alias("x"))).are<{ x: number }>();
df.select(F.first("b", { ignorenulls: true }), F.rand({ seed: 1 }), F.lag("a", { default: 0 }));
df.select(F.slice(F.array("a"), { start: 1, length: 1 }), F.makeDate({ year: "a", month: 1, day: 1 }));
df.select(
  F.toDate("s", { format: "yyyy" }),
  F.transform(F.array("a"), (x) => x.plus(1)),
);
rowsOf(df.select(F.udf((n: number) => n + 1, { returnType: T.integer })("a").alias("x"))).are<{ x: number }>();
F.udf((n: number | null) => n ?? 0, { returnType: "int", acceptsNulls: true });
// @ts-expect-error: a misspelt key
F.round("a", { sacle: 2 });
// @ts-expect-error: a misspelt name under a key
df.select(F.round("a", { scale: "bb" }));

// Frames
df.sample(true, 0.5, 3).sample(0.5, 3).sample({ fraction: 0.5 }).randomSplit([1, 1], { seed: 1 });
df.dropna("any", 1).dropna("all", null, ["a"]).fillna(0, "b").replace({ x: "X" }).na.replace(10, 18, "a");
rowsOf(df.dropna("any", { subset: "b" })).are<{ a: number; b: number; s: string | null }>();
rowsOf(df.dropna(["b"])).are<{ a: number; b: number; s: string | null }>();
rowsOf(df.dropna("any", 1)).are<{ a: number; b: number | null; s: string | null }>();
rowsOf(df.select("a").join(other, "a", { how: "left" })).are<{ a: number; name: string | null }>();
typeOf((await df.groupBy(1).count().orderBy(-2).collect())[0].whatever).is<Row[string]>();
df.dropDuplicates({ subset: ["a"] })
  .unionByName(other, true)
  .printSchema(1);
df.groupBy("a")
  .pivot("s", { values: ["x"] })
  .count()
  .explain({ mode: "extended" });
typeOf(await df.approxQuantile(["a", "b"], [0.5], 0)).is<number[][]>();
// @ts-expect-error: a misspelt subset
df.fillna(0, "bb");
// @ts-expect-error: a misspelt key
df.fillna(0, { subsets: ["b"] });

// Readers, writers and sessions
rowsOf(await session.read.csv("in", T.struct({ a: T.integer }), ";")).are<{ a: number | null }>();
await session.read.csv("in", "a INT", { header: true });
await df.write.parquet("out", "overwrite", ["a"]);
await df.write.csv("out", "append", { header: true });
await df.write.save("out", "json", "overwrite");
session.range(0, { end: 5, numPartitions: 2 });
session.sql("SELECT :n", { args: { n: 1 } });
rowsOf(session.createDataFrame([[1]], { schema: T.struct({ a: T.integer }) })).are<{ a: number | null }>();

// RDDs
const pairs = session.context.parallelize([[1, 2]], { numSlices: 2 });
pairs.sortByKey({ keyfunc: (key) => -key }).repartitionAndSortWithinPartitions(2, (key) => key % 2, true);
pairs
  .reduceByKey(
    (a, b) => a + b,
    2,
    (key) => key,
  )
  .sample(false, 0.5, { seed: 1 });

F.col("a").isin(new Set([1]));
F.col("a").isin(new Map([[1, 2]]).keys());
df.replace(new Map([[new Uint8Array([1]), null]]));
