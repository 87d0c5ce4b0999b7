/** A BigQuery table as a leaf of a plan. Each task pages through a range of its rows, for the needed columns only. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { shippable } from "../../closure/registry.js";
import { batchChunkCodec } from "../../columnar/batch-codec.js";
import { type StructField, type StructType, structField, structType } from "../../columnar/data-type.js";
import type { Batch } from "../../columnar/vector.js";
import { vectorOf } from "../../columnar/vector-builder.js";
import type { ScanRequest } from "../../formats/format.js";
import type { Relation } from "../../query/plan/relation.js";
import { evenSlices, SourceNode } from "../../rdd/nodes.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../../scheduler/lineage.js";
import type { TaskContext } from "../../scheduler/task-context.js";
import type { BigQueryAccount, TableFacts, TableId } from "../../storage/cloud/bigquery.js";
import type { ReadRequest } from "../source.js";
import { connect, findTable } from "./table.js";
import { typeOfField, valueOfCell } from "./types.js";

const ROWS_PER_PAGE = 10_000;

interface RowRange {
  readonly account: BigQueryAccount;
  readonly table: TableId;
  /** When the table was last changed. Row numbers hold only as long as it stays so. */
  readonly version: string | undefined;
  readonly start: number;
  readonly end: number;
  /** The fields to fetch, in the table's order, and the position among them of each column of the scan. */
  readonly fetched: readonly StructField[];
  readonly columns: readonly number[];
}

async function* readTableRows(range: RowRange, task: TaskContext): Chunks<Batch> {
  const { table, end, fetched } = range;
  if (fetched.length === 0) return yield [{ length: end - range.start, columns: [] }];
  const api = await connect(range.account, task.settings);
  const names = fetched.map((field) => field.name).join(",");
  let start = range.start;
  while (start < end) {
    const { rows = [] } = await api.rows(table, start, Math.min(ROWS_PER_PAGE, end - start), names);
    if (rows.length === 0) break;
    const columns = range.columns.map((at) => {
      const { name, dataType } = fetched[at];
      return vectorOf(
        dataType,
        rows.map((row) => valueOfCell(row.f[at].v, dataType, name)),
      );
    });
    yield [{ length: rows.length, columns }];
    start += rows.length;
  }
  if (start < end || (await api.table(table))?.lastModifiedTime !== range.version) {
    const message = `The BigQuery table ${table.datasetId}.${table.tableId} changed after it was opened. Read it again.`;
    throw new FiresteelError("TABLE_CHANGED", message);
  }
}

class BigQueryRelation implements Relation {
  readonly description: string;
  readonly schema: StructType;

  constructor(
    private readonly account: BigQueryAccount,
    private readonly table: TableId,
    private readonly facts: TableFacts,
    readonly rowCount: number,
  ) {
    this.description = `bigquery [${table.datasetId}.${table.tableId}]`;
    const fields = facts.schema?.fields ?? [];
    this.schema = structType(
      fields.map((field) => structField(field.name, typeOfField(field), field.mode !== "REQUIRED")),
    );
  }

  estimateBytes(columns: readonly number[]): number {
    return Math.max(8 * this.rowCount, Number(this.facts.numBytes ?? 0) / this.schema.fields.length) * columns.length;
  }

  scan({ columns }: ScanRequest): RddNode<Batch> {
    const { account, table, rowCount } = this;
    const positions = [...new Set(columns)].sort((a, b) => a - b);
    const shared = {
      account,
      table,
      version: this.facts.lastModifiedTime,
      fetched: positions.map((position) => this.schema.fields[position]),
      columns: columns.map((column) => positions.indexOf(column)),
    };
    const list = ({ settings, defaultParallelism }: JobRunner): RowRange[] => {
      const bySize = Math.ceil(this.estimateBytes(columns) / settings["spark.sql.files.maxPartitionBytes"]);
      const tasks = Math.max(1, bySize, Math.min(defaultParallelism, Math.floor(rowCount / ROWS_PER_PAGE)));
      return evenSlices(rowCount, tasks).map(([start, end]) => ({ ...shared, start, end }));
    };
    return new SourceNode(this.description, list, readTableRows, batchChunkCodec);
  }
}

export async function openBigQueryTable(
  { paths, options, schema }: ReadRequest,
  settings: Settings,
): Promise<Relation> {
  if (schema !== undefined) {
    throw new FiresteelError(
      "UNSUPPORTED_OPTION",
      "A BigQuery table has its own schema. Read it, then select and cast.",
    );
  }
  const { api, account, table } = await findTable(paths, options, [], settings);
  const name = `${table.projectId}.${table.datasetId}.${table.tableId}`;
  const facts = await api.table(table);
  if (facts === undefined) throw new FiresteelError("TABLE_OR_VIEW_NOT_FOUND", `BigQuery has no table ${name}.`);
  if (/VIEW|EXTERNAL/.test(facts.type ?? "")) {
    const message = `${name} is of type ${facts.type}, which stores no rows to list. Copy it into a table in BigQuery first.`;
    throw new FiresteelError("UNSUPPORTED_FEATURE", message);
  }
  const { totalRows = "0" } = await api.rows(table, 0, 1);
  return new BigQueryRelation(account, table, facts, Number(totalRows));
}

shippable({ readTableRows });
