/** Files as a leaf of a plan: the format's columns, followed by those that partition folders carry. */

import { posix } from "node:path";
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { comparatorOf } from "../../columnar/compare.js";
import { type DataType, matchName, type StructType, structType } from "../../columnar/data-type.js";
import { zoneOf } from "../../columnar/time-zone.js";
import type { Value } from "../../columnar/value.js";
import type { Batch } from "../../columnar/vector.js";
import type { ColumnFilter, FileTable, FormatOptions, ScanRequest, Split } from "../../formats/format.js";
import { loadFormat } from "../../formats/load-format.js";
import type { Relation } from "../../query/plan/relation.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import type { RddNode } from "../../scheduler/lineage.js";
import { compileGlob, type ListedFile, listFiles } from "../../storage/listing.js";
import { normalizePath, openFile } from "../../storage/location.js";
import { maskSecrets } from "../../storage/secrets.js";
import { choiceOf } from "../options.js";
import type { ReadRequest } from "../source.js";
import { discoverPartitions, type Partitioning } from "./partition-folders.js";
import { type FileSplit, fileScanNode, inspectAll, splitBytesFor } from "./scan.js";

const PATHS_SHOWN = 3;
const PARTITION_VALUE_BYTES = 8;

function satisfies(value: Value, type: DataType, filter: ColumnFilter): boolean {
  const orderTo = (other: Value): number => comparatorOf(type)(value, other);
  if (value === null) return filter.op === "isNull";
  if ("values" in filter) return filter.values.some((other) => orderTo(other) === 0);
  if (!("value" in filter)) return filter.op === "isNotNull";
  const order = orderTo(filter.value);
  return filter.op.includes(order === 0 ? "=" : order < 0 ? "<" : ">");
}

class FileRelation implements Relation {
  readonly schema: StructType;
  readonly rowCount: number | undefined;
  /** For each column of the schema, its position among the partition columns, or -1 if the files hold it. */
  private readonly partitionColumn: readonly number[];

  constructor(
    readonly description: string,
    private readonly format: string,
    private readonly files: readonly ListedFile[],
    private readonly table: FileTable,
    private readonly partitioning: Partitioning,
  ) {
    const fields = [...table.schema.fields];
    for (const field of partitioning.fields) {
      // Where the files hold the column as well, it keeps its place but the folder gives its value.
      const names = fields.map(({ name }) => name);
      fields[matchName(names, field.name)[0] ?? fields.length] = field;
    }
    this.partitionColumn = fields.map((field) => partitioning.fields.indexOf(field));
    this.schema = structType(fields);
    this.rowCount = table.rowCount;
  }

  get inputFiles(): string[] {
    return this.files.map((file) => file.path);
  }

  estimateBytes(columns: readonly number[]): number {
    const stored = columns.filter((column) => this.isStored(column));
    const rows = this.rowCount ?? this.files.reduce((sum, file) => sum + file.size, 0) / PARTITION_VALUE_BYTES;
    return this.table.estimateBytes(stored) + (columns.length - stored.length) * rows * PARTITION_VALUE_BYTES;
  }

  scan(request: ScanRequest): RddNode<Batch> {
    return fileScanNode(this.description, (runner) => this.splits(request, runner));
  }

  private isStored(column: number): boolean {
    return this.partitionColumn[column] < 0;
  }

  private async splits({ columns, filters }: ScanRequest, runner: JobRunner): Promise<FileSplit[]> {
    const { format, files, partitioning } = this;
    const { fields, values } = partitioning;
    const folderColumn = (filter: ColumnFilter): number => fields.findIndex(({ name }) => name === filter.column);
    const isWanted = values.map((ofFile) =>
      filters.every((filter) => {
        const column = folderColumn(filter);
        return column < 0 || satisfies(ofFile[column], fields[column].dataType, filter);
      }),
    );
    const wantedBytes = files.reduce((sum, { size }, file) => sum + (isWanted[file] ? size : 0), 0);
    const stored = columns.filter((column) => this.isStored(column));
    const splits = await this.table.splits(
      { columns: stored, filters: filters.filter((filter) => folderColumn(filter) < 0) },
      splitBytesFor(wantedBytes, runner),
    );
    const sourceOf = (column: number, file: number) =>
      this.isStored(column)
        ? stored.indexOf(column)
        : { dataType: this.schema.fields[column].dataType, value: values[file][this.partitionColumn[column]] };
    return splits
      .filter((split) => isWanted[split.file])
      .map((split) => ({
        format,
        file: files[split.file],
        split,
        columns: stored.length === columns.length ? undefined : columns.map((column) => sourceOf(column, split.file)),
      }));
  }
}

/** Lists the files, with the roots below which folder names count as columns. */
async function findFiles(paths: readonly string[], options: FormatOptions, settings: Settings): Promise<ListedFile[]> {
  const { basepath, pathglobfilter, recursivefilelookup = "false" } = options;
  const ignoresFolders = choiceOf("recursiveFileLookup", recursivefilelookup, ["true", "false"]) === "true";
  const isWanted = pathglobfilter === undefined ? () => true : await compileGlob(pathglobfilter);
  const files = (await listFiles(paths, settings)).filter(({ path }) => isWanted(posix.basename(path)));
  if (ignoresFolders) return files.map((file) => ({ ...file, root: file.path }));
  if (basepath === undefined) return files;
  const root = normalizePath(basepath);
  const outside = files.find(({ path }) => !path.startsWith(`${root}/`));
  if (outside === undefined) return files.map((file) => ({ ...file, root }));
  throw new FiresteelError(
    "INVALID_OPTION_VALUE",
    `The option \`basePath\` is ${root}, but ${outside.path} is not in it.`,
  );
}

/** Lists the files and settles their schema. No row is read, unless the format must see rows to infer types. */
export async function openFiles(request: ReadRequest, settings: Settings, runner: () => JobRunner): Promise<Relation> {
  const { format: name, paths, schema } = request;
  if (paths.length === 0) throw new FiresteelError("INVALID_PATH", "Say what to read: a file, a folder or a glob.");
  const format = await loadFormat(name);
  const files = await findFiles(paths, request.options, settings);
  const shown = maskSecrets([...paths.slice(0, PATHS_SHOWN), ...(paths.length > PATHS_SHOWN ? ["…"] : [])].join(", "));
  if (files.length === 0 && schema === undefined) {
    const message = `There is no file to read in ${shown}, so the schema is not known. Check the path, or give a schema.`;
    throw new FiresteelError("UNABLE_TO_INFER_SCHEMA", message);
  }
  const infersTypes = settings["spark.sql.sources.partitionColumnTypeInference.enabled"];
  const partitioning = discoverPartitions(files, schema, zoneOf(settings["spark.sql.session.timeZone"]), infersTypes);
  const inFolders = new Set(partitioning.fields.map((field) => field.name));
  const { basepath, pathglobfilter, recursivefilelookup, ...options } = request.options;
  const withFile = (split: Split): FileSplit => ({ format: name, file: files[split.file], split });
  const table = await format.open({
    files: await Promise.all(files.map((file) => openFile(file, settings))),
    schema: schema && structType(schema.fields.filter((field) => !inFolders.has(field.name))),
    options,
    settings,
    inspectAll: (splits) => inspectAll(splits.map(withFile), runner()),
  });
  return new FileRelation(`${name} [${shown}]`, name, files, table, partitioning);
}
