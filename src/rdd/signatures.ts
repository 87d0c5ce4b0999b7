/** What the methods of RDD and Context take, under PySpark's names. `base/signatures.ts` explains the notation. */
import { alike, checkMembers } from "../base/checked-calls.js";
import { instanceOf, KINDS } from "../base/signatures.js";
import { Partitioner } from "../shuffle/partitioner.js";
import { Context } from "./context.js";
import { RDD } from "./rdd.js";

const RDD_KINDS = {
  ...KINDS,
  rdd: instanceOf(RDD, "an RDD"),
  partitioner: instanceOf(Partitioner, "a Partitioner"),
  environment: {
    what: "an object of variables",
    // `pipe(command, { checkCode: false })` is options, and `pipe(command, { LANG: "C" })` is PySpark's `env`.
    accepts: (value: unknown) =>
      KINDS.object.accepts(value) &&
      Object.entries(value as object).every(
        ([key, each]) => key !== "env" && (each === undefined ? key !== "checkCode" : typeof each === "string"),
      ),
  },
};

/** The signature of an action, which returns a promise and takes `{ signal }` beside its own options. */
export const action = (parameters = "", options = ""): string =>
  `async ${parameters} { ${options} *, signal?: signal }`;

export const LEVEL = "storageLevel?: 'MEMORY_ONLY'|'MEMORY_AND_DISK'|'DISK_ONLY'";
export const BLOCKING = "blocking?: boolean";
export const LOCAL_ITERATOR = "{ prefetchPartitions?: ineffective|false, *, signal?: signal }";

const BY_KEY = "numPartitions?: number|partitioner, partitionFunc?: function";
const SORT = "ascending?: boolean|options, numPartitions?: number";
const SEED = "seed?: number";
const AGGREGATE = "zeroValue: any, seqOp: function, combOp: function";

const RDD_SIGNATURES = {
  ...alike("map flatMap mapPartitions mapPartitionsWithIndex", "f: function, { preservesPartitioning?: boolean }"),
  ...alike("filter keyBy mapValues flatMapValues", "f: function"),
  mapAsync: "f: function, { concurrency?: number }",
  ...alike("glom zipWithIndex zipWithUniqueId keys values", ""),
  pipe: "command: texts, { env?: environment, checkCode?: boolean }",
  groupBy: `f: function, { ${BY_KEY} }`,
  sortBy: `keyfunc: function, { ${SORT} }`,
  ...alike("distinct groupByKey", `{ ${BY_KEY} }`),
  ...alike("union cartesian zip", "other: rdd"),
  ...alike("intersection subtract subtractByKey cogroup", `other: rdd, { ${BY_KEY} }`),
  ...alike("join leftOuterJoin rightOuterJoin fullOuterJoin", `other: rdd, { ${BY_KEY} }`),
  groupWith: "other: rdd, ...others: rdd",
  repartition: "numPartitions: number",
  coalesce: "numPartitions: number, { shuffle?: boolean }",
  sample: `withReplacement: boolean, fraction: number, ${SEED}`,
  sampleByKey: `withReplacement: boolean, fractions: scalarsByName|iterable, ${SEED}`,
  randomSplit: `weights: numbers, ${SEED}`,
  reduceByKey: `func: function, { ${BY_KEY} }`,
  combineByKey: `createCombiner: function, mergeValue: function, mergeCombiners: function, { ${BY_KEY} }`,
  aggregateByKey: `zeroValue: any, seqFunc: function, combFunc: function, { ${BY_KEY} }`,
  foldByKey: `zeroValue: any, func: function, { ${BY_KEY} }`,
  partitionBy: `{ ${BY_KEY} }`,
  sortByKey: `{ ${SORT}, keyFunc|keyfunc?: function }`,
  repartitionAndSortWithinPartitions: `{ ${BY_KEY}, ascending?: boolean, keyFunc|keyfunc?: function }`,

  ...alike("collect collectAsMap count countByKey countByValue first isEmpty", action()),
  ...alike("stats sum mean variance stdev sampleVariance sampleStdev", action()),
  ...alike("getNumPartitions getPartitioner toDebugString toMermaid", action()),
  toLocalIterator: LOCAL_ITERATOR,
  lookup: action("key: any"),
  reduceByKeyLocally: action("func: function"),
  countApproxDistinct: action("relativeSD?: number"),
  take: action("num: number"),
  ...alike("takeOrdered top", action("num: number", "key?: function")),
  ...alike("min max", action("", "key?: function")),
  takeSample: action(`withReplacement: boolean, num: number, ${SEED}`),
  ...alike("reduce foreach foreachPartition", action("f: function")),
  treeReduce: action("f: function", "depth?: number"),
  fold: action("zeroValue: any, op: function"),
  aggregate: action(AGGREGATE),
  treeAggregate: action(AGGREGATE, "depth?: number"),
  histogram: action("buckets: number|numbers"),
  saveAsTextFile: action("path: text", "compressionCodecClass?: unsupported, *, mode?: text, compression?: text"),

  persist: LEVEL,
  ...alike("unpersist cleanShuffleDependencies", BLOCKING),
  ...alike("cache getStorageLevel checkpoint localCheckpoint", ""),
  ...alike("isCheckpointed isLocallyCheckpointed getCheckpointFile", ""),
  setName: "name: text",
};

const CONTEXT_SIGNATURES = {
  parallelize: "c: iterable, numSlices?: number",
  range: "start: number, end?: number, step?: number, numSlices?: number",
  textFile: "name: texts, minPartitions?: number, use_unicode?: unsupported|true",
  wholeTextFiles: "path: texts, minPartitions?: number, use_unicode?: unsupported|true",
  union: "rdds: list",
  broadcast: "value: any",
  accumulator: "value: any, accum_param?: function",
  setCheckpointDir: "dirName: text",
  setJobDescription: "value?: text",
  onWorkerStart: "fn: function",
  addListener: "listener: function",
  ...alike("emptyRDD getCheckpointDir jobs cachedBlocks", ""),
  stop: "async ...event: unused",
};

export function checkRddCalls(): void {
  checkMembers("RDD", RDD.prototype, RDD_KINDS, RDD_SIGNATURES);
  checkMembers("Context", Context.prototype, RDD_KINDS, CONTEXT_SIGNATURES);
}
