"""Writes the lists that only Spark and its JVM know: node scripts/run-python.mjs scripts/sql/spark_facts.py"""
import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
from pyspark.sql import SparkSession

SOURCE = Path(__file__).resolve().parents[2] / "src"
OPTIONS = {"spark.ui.enabled": "false", "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1"}
spark = SparkSession.builder.master("local[1]").config(map=OPTIONS).getOrCreate()
java = spark._jvm.java


def write(path, idea, lists):
    text = f"/** {idea} Written by scripts/sql/spark_facts.py. */\n"
    for name, doc, lines in lists:
        text += f"\n/** {doc} */\nexport const {name}: string = `" + "\n".join(sorted(lines)) + "`;\n"
    (SOURCE / path).write_text(text)


def settings():
    """`SET -v` leaves out the internal keys, so this reads the registry behind it."""
    spark.sql("SET -v")
    registry = java.lang.Class.forName("org.apache.spark.sql.internal.SQLConf$")
    field = next(each for each in registry.getDeclaredFields() if each.getName().endswith("sqlConfEntries"))
    field.setAccessible(True)
    for entry in java.util.ArrayList(field.get(registry.getField("MODULE$").get(None)).values()):
        key, default = entry.key(), entry.defaultValueString()
        if key.startswith("spark.sql."):
            yield key.removeprefix("spark.sql.") + (f"={default}" if re.fullmatch(r"[\w-]+", default) else "")


def zone_names():
    """Each set of names with the zones that have it, and the zone that each name is read as."""
    zones, read = defaultdict(list), defaultdict(list)
    for row in java.text.DateFormatSymbols(java.util.Locale.US).getZoneStrings():
        zone, *names = (row[i] for i in range(5))
        if not any(re.search(r"[+-]\d", name) for name in names):
            zones[tuple(names)].append(zone)
    formats = [java.time.format.DateTimeFormatter.ofPattern(each, java.util.Locale.US) for each in ("zzzz", "z")]
    query = java.time.temporal.TemporalQueries.zoneId()
    for name, is_short in sorted({(name, i % 2) for names in zones for i, name in enumerate(names)}):
        # Java prints a few names that it cannot read.
        with suppress(Exception):
            zone = formats[is_short].parse(name).query(query).getId()
            read[zone].append(name)
    printed = ["|".join([*names, " ".join(sorted(ids))]) for names, ids in zones.items()]
    return printed, ["|".join([zone, *names]) for zone, names in read.items()]


write(
    "base/spark-sql-keys.ts",
    f"The SQL settings of Spark {spark.version}.",
    [("SPARK_SQL_KEYS", "A line for each: its key after `spark.sql.`, and its default if that is a word.", settings())],
)
printed, parsed = zone_names()
write(
    "columnar/java-zone-names.ts",
    "The English names of time zones in Java 17, which differ from those of `Intl`.",
    [
        ("NAMES_OF_ZONES", "The long and short name in standard time, those in daylight time, and the zones.", printed),
        ("ZONES_OF_NAMES", "A zone, and the names that are read as it.", parsed),
    ],
)
spark.stop()
