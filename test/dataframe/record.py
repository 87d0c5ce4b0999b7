"""Records what PySpark prints for the cases of pyspark-parity.test.ts. Run it with `npm run record:api`."""

import json
import os
import sys
import time
from datetime import datetime
from pathlib import Path

from pyspark.sql import SparkSession, Window
from pyspark.sql import functions as F

os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable, TZ="UTC")
time.tzset()
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", 1)
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)
at = datetime.fromisoformat
trips = spark.createDataFrame(
    [
        (1, at("2020-01-01 10:15:00"), 7, 10.5, 2.0, "B01"),
        (2, at("2020-01-01 10:45:30"), 7, 4.0, None, "B02"),
        (3, at("2020-02-03 23:59:59"), 9, float("nan"), 1.0, None),
        (4, None, None, None, None, None),
        (5, at("2019-12-31 00:00:00"), 12, 30.25, 5.5, "B01"),
        (6, at("2020-02-03 08:00:00"), 9, 4.0, 0.0, "B02"),
    ],
    "id int, pickup timestamp, zone int, fare double, tip double, base string",
)
zones = spark.createDataFrame(
    [(7, "Queens", "Astoria"), (9, "Queens", "Auburndale, north of the boulevard"), (11, "東京", "two\nlines")],
    "zone int, borough string, name string",
)
a = spark.createDataFrame([(1, "x"), (1, "x"), (2, "y"), (None, None), (None, None)], "n int, s string")
b = spark.createDataFrame([(1, "x"), (3, "z"), (None, None)], "n int, s string")
fares = trips.select("id", "zone", "fare")
by_zone = Window.partitionBy("zone").orderBy("id")
col = F.col

CASES = {
    "select": trips.select("id", col("fare") * 2, (col("fare") + col("tip")).alias("total"), F.lit("g")),
    "select star": zones.select("*", F.upper("borough")),
    "select in another case": trips.select("ID", col("Zone")),
    "selectExpr": trips.selectExpr("id", "fare + 1", "CAST(zone AS STRING)", "base AS b"),
    "comparisons": trips.select(col("fare") > 5, col("zone") != 7, col("base").eqNullSafe(None), col("id").between(2, 4)),
    "predicates": trips.select(col("zone").isin(7, 12), col("base").like("%1"), col("tip").isNull(), ~(col("id") > 2)),
    "text methods": trips.select(col("base").substr(2, 2), col("base").startswith("B0"), col("base").contains("2")),
    "casts": trips.select(col("pickup").cast("long"), col("zone").cast("string"), col("base").try_cast("int")),
    "when": trips.select("id", F.when(col("fare") > 20, "high").when(col("fare") > 5, "mid").otherwise("low")),
    "filter": trips.filter((col("pickup") >= "2020-01-01") & (col("zone") < 9)),
    "filter by text": trips.where("base IS NULL OR tip > 5"),
    "withColumn": fares.withColumn("zone", col("zone") + 1).withColumn("half", col("fare") / 2),
    "withColumns": fares.withColumns({"id": col("zone"), "old": col("id")}),
    "renames": fares.withColumnRenamed("ID", "key").withColumnRenamed("no", "x").withColumnsRenamed({"fare": "f"}),
    "toDF": fares.toDF("a", "b", "c"),
    "drop": trips.drop("pickup", col("tip"), "absent"),
    "ordered": trips.orderBy(col("fare").desc(), col("id")),
    "ordered with nulls last": trips.orderBy(col("zone").asc_nulls_last(), F.desc("id")),
    "ordered by option": trips.orderBy(["zone", "id"], ascending=[False, True]),
    "ordered by a dropped column": trips.select("base").orderBy(F.desc("id")),
    "ordered limit": trips.orderBy("id").offset(1).limit(2),
    "distinct": a.distinct(),
    "dropDuplicates": a.dropDuplicates(["n"]),
    "union": a.union(b),
    "unionByName": a.unionByName(zones.select("borough", col("zone").alias("n")), allowMissingColumns=True),
    "intersect": a.intersect(b),
    "intersectAll": a.intersectAll(a.union(b)),
    "subtract": a.subtract(b),
    "exceptAll": a.exceptAll(b),
    **{f"join {how}": fares.join(zones, "zone", how) for how in ["inner", "left", "right", "outer", "semi", "anti"]},
    "join on a condition": fares.join(zones, fares.zone == zones.zone, "left").drop(zones.zone),
    "join twice": fares.join(zones.alias("p"), col("p.zone") == fares.zone)
    .join(zones.alias("d"), col("d.zone") == fares.id + 5)
    .select("id", "p.name", col("d.name").alias("end")),
    "join and read a hidden key": fares.join(zones, "zone", "outer").select(fares.zone.alias("l"), zones.zone.alias("r")),
    "crossJoin": b.crossJoin(zones.select("zone")),
    "groupBy": trips.groupBy("zone").agg(F.sum("tip"), F.count("*"), F.count("base").alias("n"), F.max("pickup")),
    "groupBy an expression": trips.groupBy(F.date_trunc("month", "pickup").alias("m"), F.to_date("pickup")).count(),
    "groupBy shorthand": trips.groupBy("base").sum("tip", "id"),
    "groupBy every number": trips.select("base", "id", "tip").groupBy("base").avg(),
    "agg": trips.agg(F.min("fare"), F.count_distinct("zone"), F.avg("id")),
    "agg by name": trips.groupBy("zone").agg({"tip": "max"}),
    "rollup": trips.rollup("base", "zone").count(),
    "cube": trips.cube("base", "zone").agg(F.sum("id")),
    "pivot": trips.groupBy("zone").pivot("base", ["B01", "B02"]).sum("tip"),
    "pivot found values": trips.groupBy("zone").pivot("base").agg(F.count("tip").alias("n"), F.max("id")),
    "unpivot": trips.unpivot(["id"], ["fare", "tip"], "charge", "amount"),
    "window": fares.select("id", F.row_number().over(by_zone).alias("n"), F.lag("fare").over(by_zone).alias("before")),
    "window frame": fares.select("id", F.sum("id").over(Window.orderBy("id").rowsBetween(-1, Window.unboundedFollowing)).alias("n")),
    "window range": fares.select("id", F.count("*").over(Window.orderBy("zone").rangeBetween(-2, 0)).alias("n")),
    "explode": zones.select("zone", F.explode(F.split("name", ", ")).alias("part")),
    "nested": fares.select(F.struct("id", "zone").alias("s"), F.array("id", "zone"), F.create_map("id", "fare")),
    "members": fares.select(F.struct("id", "zone").alias("s"), F.array("id", "zone").alias("a")).select(
        "s.id", col("s").getField("zone"), col("a").getItem(1)
    ),
    "dropna": trips.dropna(),
    "dropna all": trips.dropna(how="all", subset=["tip", "base"]),
    "dropna thresh": trips.dropna(thresh=5),
    "fillna": trips.fillna(0).fillna("none"),
    "fillna by column": trips.fillna({"zone": 1.5, "base": "B00"}),
    "replace": trips.replace("B01", None).replace([7, 4], [70, 40], subset=["zone", "fare"]),
    "describe": trips.describe("id", "zone", "base"),
    "summary": fares.drop("fare").summary(),
    "names of signs and powers": a.select(F.negative("n"), -col("n") + 1, F.expr("-n"), F.pow("n", 3), F.expr("pow(n, 3)")),
    "names of lists": a.select(F.lit([[4], [5, 6]]), F.array_contains(F.lit([2, 7]), col("n"))),
    "names of times": a.select(
        F.make_dt_interval("n"),
        F.make_interval("n", "n").cast("string"),
        F.expr("make_dt_interval(n)"),
        F.try_make_timestamp(*["n"] * 6, F.lit("UTC")),
    ),
    "range": spark.range(10, 0, -3),
    "inferred": spark.createDataFrame([{"a": 1, "b": "x", "c": [1.5]}, {"a": None, "b": "y", "c": []}]),
}

answers = {
    name: {"schema": frame.schema.treeString(), "table": frame._jdf.showString(30, 20, False)}
    for name, frame in CASES.items()
}
answers["layouts"] = [
    zones._jdf.showString(*arguments) for arguments in [(2, 20, False), (1, 0, False), (3, 3, False), (2, 8, True)]
]
Path(__file__).with_name("answers.json").write_text(json.dumps(answers, indent=2, ensure_ascii=False) + "\n")
