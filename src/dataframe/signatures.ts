/** What this layer's methods take, under PySpark's names. `base/signatures.ts` explains the notation. */
import { existsSync } from "node:fs";
import { alike, checkMembers } from "../base/checked-calls.js";
import { instanceOf, type Kinds } from "../base/signatures.js";
import { parseSchema } from "../columnar/type-parser.js";
import { RDD } from "../rdd/rdd.js";
import { action, BLOCKING, LEVEL, LOCAL_ITERATOR } from "../rdd/signatures.js";
import { Column } from "./column.js";
import { DataFrame } from "./data-frame.js";
import { GroupedData } from "./grouped-data.js";
import { COLUMN_KINDS } from "./kinds.js";
import { DataFrameReader } from "./reader.js";
import { WindowSpec } from "./window.js";
import { DataFrameWriter } from "./writer.js";

/** After a reader's first path, text is another path unless it reads as a schema and names no file. */
function isSchemaText(text: string): boolean {
  try {
    return /[\s:<]/.test(text) && parseSchema(text).fields.length > 0 && !existsSync(text);
  } catch {
    return false;
  }
}

const FRAME_KINDS = {
  ...COLUMN_KINDS,
  member: { ...COLUMN_KINDS.literal, isPacked: true },
  window: instanceOf(WindowSpec, 'a window such as Window.orderBy("day")'),
  schemaAfterPath: {
    ...COLUMN_KINDS.schema,
    accepts: (value) => (typeof value === "string" ? isSchemaText(value) : COLUMN_KINDS.schema.accepts(value)),
  },
  formatAfterPath: {
    what: "the name of a format",
    accepts: (value) =>
      typeof value === "string" && /^(parquet|csv|json|text|arrow|bigquery)$/i.test(value) && !existsSync(value),
  },
} satisfies Kinds;

const COLUMNS = "...cols: columns";
const SHOW = "async { n?: number|options, truncate?: boolean|number|options, vertical?: boolean }";

const FRAME_SIGNATURES = {
  ...alike("inputFiles toMermaid distinct cache toString", ""),
  printSchema: "level?: number",
  ...alike("explain explainString", "extended?: boolean|text, mode?: text|boolean"),
  col: "name: text",
  ...alike("select drop describe", COLUMNS),
  selectExpr: "...expr: texts",
  withColumn: "colName: text, col: Column",
  withColumns: "colsMap: object",
  withColumnRenamed: "existing: text, new: text",
  withColumnsRenamed: "colsMap: textsByName",
  toDF: "...cols: texts",
  alias: "alias: text",
  as: "schema: schema",
  filter: "condition: condition",
  ...alike("orderBy sortWithinPartitions", "...cols: sortKeys, { ascending?: directions }"),
  ...alike("limit offset", "num: number"),
  dropDuplicates: "...subset: columns",
  sample: [
    "{ withReplacement?: boolean, fraction: number, seed?: number }",
    "{ fraction: number|options, seed?: number, *, withReplacement?: boolean }",
  ],
  randomSplit: "weights: numbers, seed?: number",
  ...alike("repartition repartitionByRange", [`numPartitions: number, ${COLUMNS}`, COLUMNS]),
  coalesce: "numPartitions: number",
  hint: "name: text, ...parameters: value",
  join: ["other: frame, on?: joinKeys, how?: text", "other: frame, on: undefined, how: 'cross'"],
  ...alike("crossJoin union intersect intersectAll subtract exceptAll", "other: frame"),
  unionByName: "other: frame, allowMissingColumns?: boolean",
  ...alike("groupBy rollup cube", "...cols: groupKeys"),
  agg: ["functionsByColumn: textsByName", "...exprs: columns"],
  unpivot: "ids: columns, values: columns|null, variableColumnName: text, valueColumnName: text",
  dropna: ["{ how?: text, thresh?: number, subset?: columns }", "{ subset: list, *, how?: text, thresh?: number }"],
  fillna: "value: filler|fillersByName, subset?: columns",
  replace: "to_replace: filler|fillers|replacements, value?: filler|fillers|null, subset?: columns",
  summary: "...statistics: texts",
  corr: "async col1: column, col2: column, method?: 'pearson'",
  cov: "async col1: column, col2: column",
  approxQuantile: "async col: columns, probabilities: numbers, relativeError?: number",
  ...alike("collect first count isEmpty toArrow", action()),
  ...alike("take tail", action("num: number")),
  head: action("n?: number"),
  ...alike("show showString", SHOW),
  toLocalIterator: LOCAL_ITERATOR,
  ...alike("foreach foreachPartition", action("f: function")),
  mapInArrow: "func: function, schema: schema, barrier?: unsupported|false, profile?: unsupported",
  persist: LEVEL,
  unpersist: BLOCKING,
  ...alike("createOrReplaceTempView createTempView registerTempTable", "name: text"),
  transform: "func: function, ...args: any",
};

const GROUPED_SIGNATURES = {
  agg: FRAME_SIGNATURES.agg,
  count: "",
  ...alike("sum avg min max", COLUMNS),
  pivot: "pivot_col: column, values?: list",
};

const COLUMN_SIGNATURES = {
  ...alike("eq neq eqNullSafe gt gte lt lte", "other: literal"),
  ...alike("and or plus minus times div mod bitwiseAND bitwiseOR bitwiseXOR", "other: value"),
  ...alike("like ilike rlike contains startswith endswith", "other: value"),
  ...alike("isNull isNotNull isNaN not negate", ""),
  ...alike("asc desc ascNullsFirst ascNullsLast descNullsFirst descNullsLast", ""),
  between: "lowerBound: operand, upperBound: operand",
  isin: "...cols: member",
  substr: "startPos: value, length: value",
  getItem: "key: literal",
  getField: "name: value",
  ...alike("cast tryCast", "dataType: type"),
  alias: "alias: text, ...more: text, { metadata?: unsupported }",
  over: "window: window",
  when: "condition: Column|boolean, value: operand",
  otherwise: "value: operand",
};

const WINDOW_SIGNATURES = {
  ...alike("partitionBy orderBy", COLUMNS),
  ...alike("rowsBetween rangeBetween", "start: number, end: number"),
};

/** Options that PySpark also takes by position. The format checks them, with any others. */
const inOrder = (names: string): string => names.replace(/\w+/g, "$&?: scalar,");
const reading = (options = ""): string[] => [`async paths|path: texts, { ${options} ** }`, "...paths: texts, { ** }"];
const SCHEMA = "schema?: schemaAfterPath,";

const CONFIGURING = { format: "source: text", option: "key: text, value: scalar", options: "options: object" };

const READER_SIGNATURES = {
  ...CONFIGURING,
  schema: "schema: schema",
  load: reading(`format?: formatAfterPath, ${SCHEMA}`),
  ...alike("parquet arrow", reading()),
  csv: reading(`${SCHEMA} ${inOrder("sep encoding quote escape comment header inferSchema")}`),
  json: reading(`${SCHEMA} ${inOrder("primitivesAsString")}`),
  text: reading("wholetext?: boolean, lineSep?: text,"),
};

const writing = (options: string): string => `async path: text, { ${options} *, signal?: signal, ** }`;
const PARTITION_BY = "partitionBy?: texts,";

const WRITER_SIGNATURES = {
  ...CONFIGURING,
  mode: "saveMode: text",
  partitionBy: "...cols: texts",
  save: `async path?: text, { format?: text, mode?: text, ${PARTITION_BY} *, signal?: signal, ** }`,
  ...alike("parquet arrow", writing(`mode?: text, ${PARTITION_BY} compression?: text,`)),
  csv: writing(`mode?: text, ${inOrder("compression sep quote escape header nullValue")}`),
  json: writing(`mode?: text, ${inOrder("compression dateFormat timestampFormat")}`),
  text: writing(inOrder("compression lineSep")),
};

export function checkFrameCalls(): void {
  checkMembers("DataFrame", DataFrame.prototype, FRAME_KINDS, FRAME_SIGNATURES);
  checkMembers("GroupedData", GroupedData.prototype, FRAME_KINDS, GROUPED_SIGNATURES);
  checkMembers("Column", Column.prototype, FRAME_KINDS, COLUMN_SIGNATURES);
  checkMembers("Window", WindowSpec.prototype, FRAME_KINDS, WINDOW_SIGNATURES);
  checkMembers("read", DataFrameReader.prototype, FRAME_KINDS, READER_SIGNATURES);
  checkMembers("write", DataFrameWriter.prototype, FRAME_KINDS, WRITER_SIGNATURES);
  checkMembers("RDD", RDD.prototype, FRAME_KINDS, { toDF: "schema?: schema|texts, sampleRatio?: ineffective" });
}
