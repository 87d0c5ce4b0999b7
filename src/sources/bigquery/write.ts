/** Writing a BigQuery table: the rows are staged in a bucket as Parquet, and one atomic job loads them all. */
import { randomUUID } from "node:crypto";
import { FiresteelError, messageOf } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { warnOnce } from "../../base/warn.js";
import { shippable } from "../../closure/registry.js";
import type { StructField, StructType } from "../../columnar/data-type.js";
import { valuesOf } from "../../columnar/vector.js";
import { vectorOf } from "../../columnar/vector-builder.js";
import type { FormatOptions } from "../../formats/format.js";
import { type Batches, type Operator, OperatorNode } from "../../query/execution/operator.js";
import type { TableFacts } from "../../storage/cloud/bigquery.js";
import { listFiles } from "../../storage/listing.js";
import { storeFor } from "../../storage/location.js";
import { checkDistinctNames } from "../column-names.js";
import { writeFiles } from "../files/write.js";
import type { WriteRequest, WriteSource } from "../source.js";
import { findTable } from "./table.js";
import { stagedType, stagedValue, tableField } from "./types.js";

const MOST_SOURCE_URIS = 10_000;
const WRITE_OPTIONS = ["temporaryGcsBucket", "partitionField", "partitionType", "clusteredFields"];

/** Brings nested values into the shape of their staged type. */
class StageForBigQuery implements Operator {
  constructor(private readonly fields: readonly StructField[]) {}

  async *run([input]: readonly Batches[]): Batches {
    for await (const { length, columns } of input) {
      const staged = columns.map((vector, i) => {
        if (vector.layout !== "object") return vector;
        const { name, dataType } = this.fields[i];
        return vectorOf(
          stagedType(dataType),
          valuesOf(vector, dataType).map((value) => stagedValue(value, dataType, name)),
        );
      });
      yield { length, columns: staged };
    }
  }
}

function stagingFolder(options: FormatOptions, settings: Settings): string {
  const bucket = options.temporarygcsbucket ?? settings["spark.datasource.bigquery.temporaryGcsBucket"];
  if (bucket) return `gs://${bucket.replace(/^gs:\/\/|\/+$/g, "")}/firesteel-bigquery-${randomUUID()}`;
  const message =
    "Writing to BigQuery stages files in Cloud Storage. Name a bucket in the option `temporaryGcsBucket`.";
  throw new FiresteelError("INVALID_OPTION_VALUE", message);
}

async function removeStaging(folder: string, settings: Settings): Promise<void> {
  const store = await storeFor(folder, settings);
  await store.remove((await store.list(`${folder}/`)).map((file) => file.path));
}

/** The job's settings, but for its files. An append must repeat the modes and digits of the table's columns. */
function loadSettings(
  schema: StructType,
  { mode, options }: Pick<WriteRequest, "mode" | "options">,
  existing?: TableFacts,
): object {
  const kept = mode === "append" ? (existing?.schema?.fields ?? []) : [];
  const fields = schema.fields.map(({ name, dataType }) => {
    const field = tableField(name, dataType);
    const old = kept.find((other) => other.name.toLowerCase() === name.toLowerCase() && other.type === field.type);
    if (old === undefined || field.mode === "REPEATED") return field;
    return { ...field, mode: old.mode, precision: old.precision, scale: old.scale };
  });
  const { partitionfield: field, partitiontype: type, clusteredfields: clustered } = options;
  return {
    sourceFormat: "PARQUET",
    schema: { fields },
    createDisposition: "CREATE_IF_NEEDED",
    writeDisposition: mode === "append" ? "WRITE_APPEND" : mode === "overwrite" ? "WRITE_TRUNCATE" : "WRITE_EMPTY",
    parquetOptions: { enableListInference: true },
    decimalTargetTypes: ["NUMERIC", "BIGNUMERIC"],
    ...((field ?? type) && { timePartitioning: { field, type: type?.toUpperCase() ?? "DAY" } }),
    ...(clustered && { clustering: { fields: clustered.split(",").map((name) => name.trim()) } }),
  };
}

export async function writeBigQueryTable(source: WriteSource, target: WriteRequest): Promise<void> {
  const { settings } = source;
  const { path, mode, options } = target;
  if (target.partitionBy.length > 0) {
    throw new FiresteelError("UNSUPPORTED_OPTION", "BigQuery has no partitionBy. Use the option `partitionField`.");
  }
  checkDistinctNames(source.schema);
  const { api, table } = await findTable(path === undefined ? [] : [path], options, WRITE_OPTIONS, settings);
  const folder = stagingFolder(options, settings);
  const [location, existing] = await Promise.all([api.location(table), api.table(table)]);
  if (existing && mode === "ignore") return;
  if (existing && mode === "error") {
    const message = `The BigQuery table ${table.datasetId}.${table.tableId} already exists. Set the mode to "overwrite" or "append".`;
    throw new FiresteelError("TABLE_OR_VIEW_ALREADY_EXISTS", message);
  }
  const schema = stagedType(source.schema) as StructType;
  const operator = new StageForBigQuery(source.schema.fields);
  const execute: WriteSource["execute"] = (_, consume) =>
    source.execute("write.bigquery", (node, runner) =>
      consume(new OperatorNode("stage for BigQuery", [node], operator), runner),
    );
  await writeFiles(
    { schema, settings, execute },
    { format: "parquet", path: folder, mode: "error", partitionBy: [], options: {} },
  );
  try {
    const files = (await listFiles(folder, settings)).map((file) => file.path);
    const sourceUris = files.length <= MOST_SOURCE_URIS ? files : [`${folder}/part-*`];
    await api.load(table, location, { ...loadSettings(schema, target, existing), sourceUris });
  } finally {
    await removeStaging(folder, settings).catch((error: unknown) =>
      warnOnce(`The staging files in ${folder} could not be removed. ${messageOf(error)}`),
    );
  }
}

shippable({ StageForBigQuery });
