// Compiled, never run. Each `@ts-expect-error` line must fail to compile.
import { type Column, type DataFrame, type Decimal, F, type Row, type Session, types as T, Window } from "firesteel";
import { rowsOf, typeOf } from "./assertions.js";

declare const session: Session;
declare const names: string[];
const { col } = F;

const tripSchema = T.struct({ id: T.notNull(T.integer), pickup: T.timestamp, fare: T.double, base: T.string });
type Trip = { id: number; pickup: Date | null; fare: number | null; base: string | null };
const trips = await session.read.option("header", true).schema(tripSchema).csv("trips");
const zones = session.createDataFrame([{ id: 1, name: "Astoria" }]);
const anything = await session.read.parquet("trips");

// Schemas and sources
rowsOf(trips).are<Trip>();
rowsOf(zones).are<{ id: number; name: string }>();
rowsOf(anything).are<Row>();
rowsOf(anything.as(tripSchema)).are<Trip>();
rowsOf(session.range(5)).are<{ id: number }>();
rowsOf(session.createDataFrame([{ id: 1 }], tripSchema)).are<Trip>();
const rich = session.createDataFrame(
  [{ price: 1.5, tags: ["a"] }],
  T.struct({
    big: T.bigint,
    price: T.decimal(9, 2),
    tags: T.array(T.notNull(T.string)),
    place: T.struct({ x: T.double }),
  }),
);
rowsOf(rich).are<{
  big: bigint | null;
  price: Decimal | null;
  tags: string[] | null;
  place: { x: number | null } | null;
}>();
// @ts-expect-error: a value of the wrong type
session.createDataFrame([{ id: "1" }], tripSchema);
// @ts-expect-error: a column that is never null is missing
session.createDataFrame([{ fare: 1 }], tripSchema);

// Choosing and computing columns
rowsOf(trips.select("id", "fare")).are<{ id: number; fare: number | null }>();
rowsOf(trips.select(["id", "base"])).are<{ id: number; base: string | null }>();
rowsOf(trips.select("*")).are<Trip>();
rowsOf(trips.select(col("fare").alias("price"), col("id").plus(1).alias("next"))).are<{
  price: number | null;
  next: number;
}>();
rowsOf(trips.select(col("id").gt(col("fare")).alias("a"), col("fare").isNull().alias("b"))).are<{
  a: boolean | null;
  b: boolean;
}>();
rowsOf(trips.select(col("id").cast("string"), col("base").tryCast(T.integer))).are<{
  id: string;
  base: number | null;
}>();
rowsOf(trips.select(F.toDate("pickup").alias("day"))).are<{ day: Date | null }>();
rowsOf(trips.select(F.coalesce("fare", F.lit(0)).alias("fare"))).are<{ fare: number }>();
rowsOf(trips.select(F.when(col("id").gt(1), "a").alias("x"))).are<{ x: string | null }>();
rowsOf(trips.select(F.when(col("id").gt(1), "a").otherwise("b").alias("x"))).are<{ x: string }>();
rowsOf(trips.select(col("pickup").minus(col("pickup")).alias("length"))).are<{ length: number | null }>();
rowsOf(rich.select("place.x", col("tags").getItem(0).alias("tag"))).are<{ x: number | null; tag: string | null }>();
rowsOf(trips.alias("t").select("t.id")).are<{ id: number }>();
rowsOf(trips.select("ID")).are<{ ID: number }>();
rowsOf(zones.withColumn("id", F.lit("x"))).are<{ id: string; name: string }>();
rowsOf(zones.withColumns({ a: col("id"), b: F.upper("name") })).are<{
  id: number;
  name: string;
  a: number;
  b: string;
}>();
rowsOf(zones.withColumnRenamed("name", "zone")).are<{ id: number; zone: string }>();
rowsOf(zones.withColumnsRenamed({ id: "a", name: "b" })).are<{ a: number; b: string }>();
rowsOf(trips.drop("pickup", col("base"))).are<{ id: number; fare: number | null }>();
rowsOf(trips.filter("fare > 1").where(names[0])).are<Trip>();
// @ts-expect-error: a misspelt name
trips.select("id", "fair");
// @ts-expect-error: inside F.col
trips.filter(col("fair").gt(1));
// @ts-expect-error: on the right of an operator
trips.filter(col("fare").gt(col("tipp")));
// @ts-expect-error: inside a function
trips.withColumn("day", F.toDate("pikup"));
// @ts-expect-error: inside a branch
trips.withColumns({ x: F.when(col("id").gt(1), 0).otherwise(col("fair")) });
// @ts-expect-error: in a window
trips.select(F.rank().over(Window.partitionBy("bass").orderBy("id")));
// @ts-expect-error: in a sort key
trips.orderBy(F.desc("fair"));
// @ts-expect-error: the old name is gone
trips.withColumnRenamed("fare", "price").select("fare");
// @ts-expect-error: a dropped column
trips.drop("fare").groupBy("fare");
// @ts-expect-error: renaming what is not there
trips.withColumnsRenamed({ fair: "price" });
// @ts-expect-error: df.col checks too
trips.col("fair");
// @ts-expect-error: a field that the struct lacks
rich.select("place.y");

// Missing values
rowsOf(trips.dropna()).are<{ id: number; pickup: Date; fare: number; base: string }>();
rowsOf(trips.dropna({ subset: ["fare"] })).are<{
  id: number;
  pickup: Date | null;
  fare: number;
  base: string | null;
}>();
rowsOf(trips.dropna({ how: "all" })).are<Trip>();
rowsOf(trips.dropna({ subset: names })).are<Trip>();
rowsOf(trips.fillna(0)).are<{ id: number; pickup: Date | null; fare: number; base: string | null }>();
rowsOf(trips.na.fill({ base: "none" })).are<{ id: number; pickup: Date | null; fare: number | null; base: string }>();
// @ts-expect-error: a misspelt subset
trips.dropna({ subset: ["fair"] });

// Aggregates
const totals = trips.groupBy("base", F.dateTrunc("hour", "pickup").alias("hour"));
rowsOf(totals.count()).are<{ base: string | null; hour: Date | null; count: number }>();
rowsOf(
  trips.groupBy("id").agg(F.sum("fare").alias("sum"), F.count("*").alias("n"), F.max("pickup").alias("last")),
).are<{
  id: number;
  sum: number | null;
  n: number;
  last: Date | null;
}>();
rowsOf(trips.rollup("id").count()).are<{ id: number | null; count: number }>();
rowsOf(rich.agg(F.sum("price").alias("sum"))).are<{ sum: Decimal | null }>();
trips.groupBy("id").agg(F.sum("fare")).orderBy("sum(fare)");
// @ts-expect-error: inside an aggregate
totals.agg(F.sum("fair"));
// @ts-expect-error: a column that the aggregation left behind
totals.count().select("fare");

// Joins and unions
const fares = trips.select("id", "fare").dropna();
rowsOf(fares.join(zones, "id")).are<{ id: number; fare: number; name: string }>();
rowsOf(fares.join(zones, ["id"], "left")).are<{ id: number; fare: number; name: string | null }>();
rowsOf(fares.join(zones, { on: "id", how: "right" })).are<{ id: number; fare: number | null; name: string }>();
rowsOf(fares.join(F.broadcast(zones), "id", "outer")).are<{ id: number; fare: number | null; name: string | null }>();
rowsOf(fares.join(zones, "id", "anti")).are<{ id: number; fare: number }>();
rowsOf(fares.join(zones, fares.col("id").eq(zones.col("id")), "left").select(zones.col("name"))).are<{
  name: string | null;
}>();
rowsOf(fares.union(trips.select("id", "fare"))).are<{ id: number; fare: number | null }>();
// @ts-expect-error: the key is on one side only
fares.join(zones, "fare");
// @ts-expect-error: a misspelt name in the condition
fares.join(zones, col("fare").gt(col("nmae")));
// @ts-expect-error: not a kind of join
fares.join(zones, "id", "sideways");

// UDFs
const baseId = F.udf((base: string) => base.slice(1), T.string);
const orZero = F.udf((fare: number | null) => fare ?? 0, T.double, { acceptsNulls: true });
const lookUp = F.udf(async (id: number) => (id > 0 ? "known" : null));
typeOf(baseId.fn("B01")).is<string>();
rowsOf(trips.select(baseId(col("base")).alias("a"), orZero("fare").alias("b"), lookUp("id").alias("c"))).are<{
  a: string | null;
  b: number;
  c: string | null;
}>();
rowsOf(zones.select(baseId("name").alias("a"))).are<{ a: string }>();
anything.select(baseId("base"));
// @ts-expect-error: a number where text is needed
trips.select(baseId(col("fare")));
// @ts-expect-error: also when it is computed
trips.select(baseId(col("id").plus(1)));
// @ts-expect-error: too few arguments
baseId();
// @ts-expect-error: the function does not return what is declared
F.udf((fare: number) => fare * 2, T.string);
// @ts-expect-error: it asks for nulls, but its parameter does not allow them
F.udf((fare: number) => fare * 2, T.double, { acceptsNulls: true });

// To RDDs and back
rowsOf(trips.rdd).are<Trip>();
rowsOf(fares.rdd.map((trip) => ({ id: trip.id })).toDF(T.struct({ id: T.integer }))).are<{ id: number | null }>();
rowsOf(await fares.rdd.map((trip) => ({ double: 2 * trip.fare })).toDF()).are<{ double: number }>();
typeOf(await fares.collect()).is<{ id: number; fare: number }[]>();
// @ts-expect-error: the value may be null
trips.rdd.map((trip) => trip.fare * 2);
// @ts-expect-error: the records do not fit the schema
fares.rdd.toDF(T.struct({ id: T.string }));
// @ts-expect-error: a field is misspelt
fares.rdd.map(() => ({ zoen: 1 })).toDF(T.struct({ zone: T.integer }));
// @ts-expect-error: also beside one that is right
fares.rdd.map(() => ({ id: 1, zoen: 1 })).toDF(T.struct({ id: T.integer, zone: T.integer }));
rowsOf(fares.rdd.toDF(T.struct({ id: T.integer }))).are<{ id: number | null }>();
rowsOf(fares.rdd.map(({ id }) => ({ id })).toDF(tripSchema)).are<Trip>();
export const generic = <R extends { id: number }>(frame: DataFrame<R>) => frame.rdd.toDF(T.struct({ id: T.integer }));
// @ts-expect-error: pair operations need pairs
fares.rdd.reduceByKey((a, b) => a + b);

// Schemas and lists that are known only at run time
let running = anything;
for (const name of names) running = running.withColumn(name, col(name).cast("double")).drop(name);
let typed = trips;
for (const name of names) typed = typed.withColumn(name, F.lit(0));
const columns: Column[] = names.map((name) => col(name).alias(`${name}_2`));
rowsOf(trips.select(...names)).are<Row>();
rowsOf(trips.select(columns)).are<Row>();
anything
  .select("whatever")
  .join(anything, names, "left")
  .groupBy(...names)
  .agg(...columns);
anything.filter(col("x").gt(1)).withColumnRenamed("a", "b").orderBy("c");
export const plain: DataFrame = trips;
export const narrower: DataFrame<{ id: number }> = trips;
// @ts-expect-error: an unchecked frame is not a typed one
export const unchecked: DataFrame<Trip> = anything;

// A long pipeline stays within the compiler's depth limit
const step = F.lit(1);
const ten = zones.withColumn("a", step).withColumn("b", col("a")).drop("a").withColumn("a", col("b")).drop("b");
const twenty = ten.withColumn("b", col("a")).drop("a").withColumn("a", col("b")).drop("b").dropna();
rowsOf(twenty).are<{ id: number; name: string; a: number }>();
