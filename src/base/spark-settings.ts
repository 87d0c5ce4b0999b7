/**
 * Spark has hundreds of SQL settings that Firesteel does not read. Each gets a warning, unless it is known to change
 * no answer or is set to what happens anyway. So a key that nobody thought of is warned of, and not passed over.
 */
import { SPARK_SQL_KEYS } from "./spark-sql-keys.js";
import { didYouMean } from "./suggest.js";

const PREFIX = "spark.sql.";

/** Keys that tune, log or serve a part of Spark that has no counterpart here. All are matched after the prefix. */
const HARMLESS = [
  /^(adaptive|cbo|codegen|statistics|streaming|pipelines|pyspark|execution|exchange|bucketing|artifact|connect)\./,
  /^(debug|ui|repl|hive|thrift[sS]erver|planChange\w*|inMemory\w*|shuffle\w*|subexpressionElimination|limit|sort)\b/,
  /^optimizer\.(?!.*Legacy)/,
  /^(orc|avro|xml|kafka|protobuf|variant|window|analyzer\.singlePassResolver|session\.localRelation\w*)\b/,
  /^sources\.(bucketing|v2|parallelPartitionDiscovery|fileCompressionFactor|ignoreDataLocality|useV1SourceList)\b/,
  /^files\.(openCostInBytes|m(in|ax)PartitionNum)$/,
  /^(warehouse\.dir|catalogImplementation|leafNodeDefaultParallelism|join\.preferSortMergeJoin)$/,
  /^(constraintPropagation\.enabled|default(SizeInBytes|CacheStorageLevel)|cache\.serializer|metadataCacheTTLSeconds)$/,
  /^max(BroadcastTableSize|ConcurrentOutputFileWriters|MetadataStringLength|PlanStringLength|SinglePartitionBytes)$/,
  /pushdown|vectorized|offheap|batchSize|bufferSize|cacheSize|threshold|timeout|maxIterations|committer|commitProtocol/i,
];

/** Where Firesteel behaves as Spark does with another value than its default, or with either of several. */
const BEHAVES_AS: Readonly<Record<string, readonly string[]>> = {
  "parquet.mergeSchema": ["true", "false"],
  "parquet.outputTimestampType": ["TIMESTAMP_MICROS"],
  "datetime.java8API.enabled": ["true", "false"],
};

/** What to write instead, for the keys that people set most. */
const WAYS_OUT: Readonly<Record<string, string>> = {
  caseSensitive: "A name matches the column that is spelt just so, or else one in any letter case.",
  "legacy.timeParserPolicy": "Patterns are those of Spark 3 and later, and text must match one in full.",
  "parquet.outputTimestampType": "Timestamps are written as TIMESTAMP_MICROS.",
};

let defaults: Map<string, string | undefined> | undefined;

/** The warning for a key that is not among `honoured`, if it is one of Spark SQL's and deserves one. */
export function sparkSqlWarning(key: string, value: string, honoured: readonly string[]): string | undefined {
  if (!key.toLowerCase().startsWith(PREFIX)) return undefined;
  defaults ??= new Map(
    SPARK_SQL_KEYS.split("\n").map((line) => (PREFIX + line).split("=") as [string, string | undefined]),
  );
  if (!defaults.has(key)) {
    return `The setting ${key} is unknown and has no effect.${didYouMean(key, [...honoured, ...defaults.keys()], 1)}`;
  }
  const name = key.slice(PREFIX.length);
  const actual = BEHAVES_AS[name] ?? [defaults.get(key) ?? []].flat();
  const isActual = actual.some((each) => each.toLowerCase() === value.trim().toLowerCase());
  if (isActual || HARMLESS.some((pattern) => pattern.test(name))) return undefined;
  const instead = WAYS_OUT[name] ?? `Queries run as if it were ${actual[0] ?? "not set"}.`;
  return `The setting ${key} is not honoured, so answers may differ from those that Spark gives with it. ${instead}`;
}
