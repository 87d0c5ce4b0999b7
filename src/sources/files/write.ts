/**
 * Writing a query's result as files. Each task writes its own partition, one file at a time: with `partitionBy` it
 * first sorts its rows by those columns, so any number of folders needs one open writer and one share of memory.
 */

import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { shippable } from "../../closure/registry.js";
import { equalityKey } from "../../columnar/compare.js";
import { matchName, type StructField, type StructType, structType, typeName } from "../../columnar/data-type.js";
import { UTC, zoneOf } from "../../columnar/time-zone.js";
import { type Batch, valueReader } from "../../columnar/vector.js";
import { batchBytes, selectColumns, sliceBatch } from "../../columnar/vector-ops.js";
import type { BatchWriter, FormatOptions } from "../../formats/format.js";
import { loadFormat } from "../../formats/load-format.js";
import { type Batches, batchesOf } from "../../query/execution/operator.js";
import { sortBatches } from "../../query/execution/operators/sort.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import { type Chunks, NarrowDependency, type Partition, RddNode } from "../../scheduler/lineage.js";
import type { TaskContext } from "../../scheduler/task-context.js";
import { type OutputJob, type StagedFile, writeFolder, writeTask } from "../../storage/commit.js";
import type { OutputFile } from "../../storage/file.js";
import { gzipped } from "../../storage/gzip.js";
import { checkDistinctNames } from "../column-names.js";
import { choiceOf } from "../options.js";
import type { WriteRequest, WriteSource } from "../source.js";
import { partitionFolder } from "./partition-folders.js";

/** How rows become files. Plain data, so it travels with a task. */
interface Layout {
  readonly format: string;
  readonly options: FormatOptions;
  readonly extension: string;
  readonly fields: readonly StructField[];
  /** Positions in `fields` of the columns that go into the files, and of those that name the folders. */
  readonly stored: readonly number[];
  readonly keys: readonly number[];
  readonly maxRecords: number;
  readonly keepsEmptyPartitions: boolean;
}

const WRITER_SHARE_OF_MEMORY = 1 / 4;

const fieldsAt = (fields: readonly StructField[], positions: readonly number[]) => positions.map((at) => fields[at]);

/** Cuts batches into runs of rows that belong in one folder. All of a folder's runs come together. */
async function* runsByFolder(input: Batches, layout: Layout, task: TaskContext): AsyncIterable<[string, Batch]> {
  const keyFields = fieldsAt(layout.fields, layout.keys);
  const zone = zoneOf(task.settings["spark.sql.session.timeZone"]);
  const order = layout.keys.map((position, i) => {
    return { position, dataType: keyFields[i].dataType, descending: false, nullsFirst: true };
  });
  for await (const batch of order.length === 0 ? input : sortBatches(input, order, task)) {
    const readers = order.map(({ position, dataType }) => valueReader(batch.columns[position], dataType));
    const stored = selectColumns(batch, layout.stored);
    for (let start = 0, end = 0; start < batch.length; start = end) {
      const values = readers.map((read) => read(start));
      const hasValues = (row: number): boolean =>
        readers.every((read, i) => Object.is(equalityKey(read(row)), equalityKey(values[i])));
      // The rows are sorted, so if the last one has the same values, all have.
      end = hasValues(batch.length - 1) ? batch.length : start + 1;
      while (end < batch.length && hasValues(end)) end++;
      yield [
        partitionFolder(keyFields, values, zone),
        end - start === batch.length ? stored : sliceBatch(stored, start, end),
      ];
    }
  }
}

/** Counts what reaches the store. */
function metered(output: OutputFile, { metrics }: TaskContext): OutputFile {
  const write = (bytes: Uint8Array): Promise<void> => {
    metrics.outputBytes += bytes.length;
    return output.write(bytes);
  };
  return { ...output, write };
}

interface OpenFile {
  readonly folder: string;
  readonly output: OutputFile;
  readonly writer: BatchWriter;
  rows: number;
  bytes: number;
}

/** Writes one task's rows. With none, it writes a file that holds only the schema if `needsFile` says so. */
async function writePartition(
  job: OutputJob,
  layout: Layout,
  partition: number,
  input: Batches,
  task: TaskContext,
  needsFile: boolean,
): Promise<StagedFile[]> {
  const { extension, options, maxRecords } = layout;
  const { settings, memory } = task;
  const format = await loadFormat(layout.format);
  const request = { schema: structType(fieldsAt(layout.fields, layout.stored)), options, settings };
  const allowance = Math.ceil(memory.budget * WRITER_SHARE_OF_MEMORY);
  const buffers = {};
  return writeTask(job, partition, settings, async (createFile) => {
    const open = async (folder: string): Promise<OpenFile> => {
      const raw = metered(createFile(extension, folder), task);
      const output = extension.endsWith(".gz") ? gzipped(raw) : raw;
      return { folder, output, writer: await format.createWriter(output, request, allowance), rows: 0, bytes: 0 };
    };
    let file: OpenFile | undefined;
    const closeFile = async (): Promise<void> => {
      await file?.writer.finish();
      const output = file?.output;
      file = undefined;
      await output?.close();
    };
    try {
      for await (const [folder, run] of runsByFolder(input, layout, task)) {
        for (let start = 0; start < run.length; ) {
          if (file?.folder !== folder || file.rows === maxRecords) await closeFile();
          file ??= await open(folder);
          const end = Math.min(run.length, start + maxRecords - file.rows);
          const batch = end - start === run.length ? run : sliceBatch(run, start, end);
          file.rows += batch.length;
          file.bytes += batchBytes(batch);
          memory.report(buffers, Math.min(allowance, file.bytes));
          await file.writer.write(batch);
          start = end;
        }
      }
      if (needsFile) {
        const nulls = layout.keys.map(() => null);
        file ??= await open(partitionFolder(fieldsAt(layout.fields, layout.keys), nulls, UTC));
      }
      await closeFile();
    } finally {
      file?.writer.abort();
      memory.release(buffers);
    }
  });
}

/** Writes each partition of its parent, and yields the files. With no parent, it writes one file with no rows. */
class WriteFilesNode extends RddNode<StagedFile> {
  constructor(
    parent: RddNode<Batch> | undefined,
    private readonly job: OutputJob,
    private readonly layout: Layout,
  ) {
    super(`write ${layout.format}`, parent ? [new NarrowDependency(parent)] : []);
  }

  override async plan(runner: JobRunner): Promise<readonly Partition[]> {
    return this.dependencies.length === 0 ? [{ index: 0 }] : super.plan(runner);
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<StagedFile> {
    const hasParent = this.dependencies.length > 0;
    const chunks = hasParent ? task.iterate(this.parent<Batch>(), index) : (async function* () {})();
    const needsFile = !hasParent || this.layout.keepsEmptyPartitions;
    yield await writePartition(this.job, this.layout, index, batchesOf(chunks), task, needsFile);
  }
}

function partitionKeys({ fields }: StructType, partitionBy: readonly string[]): number[] {
  const names = fields.map((field) => field.name);
  const keys = partitionBy.map((name) => {
    const [position] = matchName(names, String(name));
    if (position === undefined) {
      const message = `partitionBy names \`${name}\`, which is not a column.${didYouMean(String(name), names)}`;
      throw new FiresteelError("UNRESOLVED_COLUMN.WITH_SUGGESTION", message);
    }
    const { dataType } = fields[position];
    if (!["array", "map", "struct", "binary", "calendarInterval"].includes(dataType.kind)) return position;
    const message = `\`${name}\` is ${typeName(dataType)}, which cannot name a folder. Partition by a simpler column.`;
    throw new FiresteelError("INVALID_PARTITION_COLUMN_DATA_TYPE", message);
  });
  checkDistinctNames(structType(fieldsAt(fields, keys)));
  if (keys.length < fields.length) return keys;
  if (keys.length === 0)
    throw new FiresteelError("EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE", "There is no column to write.");
  throw new FiresteelError(
    "ALL_PARTITION_COLUMNS_NOT_ALLOWED",
    "partitionBy must leave a column for the files to hold.",
  );
}

/** As in Spark, zero or less means no limit. */
function recordLimit(text: string): number {
  if (/^-?\d+$/.test(text)) return Number(text) > 0 ? Number(text) : Number.POSITIVE_INFINITY;
  throw new FiresteelError(
    "INVALID_OPTION_VALUE",
    `\`maxRecordsPerFile\` is "${text}", but it must be a whole number.`,
  );
}

/** Checks everything that can be checked before a task runs, then writes and commits. */
export async function writeFiles(source: WriteSource, target: WriteRequest): Promise<void> {
  const { schema, settings } = source;
  if (target.path === undefined) throw new FiresteelError("INVALID_PATH", 'Say where to write, as in save("report").');
  const {
    maxrecordsperfile = String(settings["spark.sql.files.maxRecordsPerFile"]),
    partitionoverwritemode = settings["spark.sql.sources.partitionOverwriteMode"],
    ...options
  } = target.options;
  checkDistinctNames(schema);
  const keys = partitionKeys(schema, target.partitionBy);
  const stored = [...schema.fields.keys()].filter((position) => !keys.includes(position));
  const format = await loadFormat(target.format);
  const layout: Layout = {
    format: target.format,
    options,
    extension: format.prepareWrite({ schema: structType(fieldsAt(schema.fields, stored)), options, settings }),
    fields: structType(schema.fields).fields,
    stored,
    keys,
    maxRecords: recordLimit(maxrecordsperfile),
    keepsEmptyPartitions: keys.length === 0 && source.keepsEmptyPartitions === true,
  };
  const isDynamic = choiceOf("partitionOverwriteMode", partitionoverwritemode, ["static", "dynamic"]) === "dynamic";
  const mode = target.mode === "overwrite" && isDynamic && keys.length > 0 ? "overwritePartitions" : target.mode;
  await writeFolder(target.path, mode, settings, async (job) => {
    let files: StagedFile[] = [];
    await source.execute(`write.${target.format}`, async (node, runner) => {
      const write = async (parent?: RddNode<Batch>) =>
        (await runner.collect(new WriteFilesNode(parent, job, layout))).flat();
      files = await write(node);
      // An empty result keeps its schema in a file with no rows, unless that would replace a partition.
      if (files.length === 0 && mode !== "overwritePartitions") files = await write();
    });
    return files;
  });
}

shippable({ WriteFilesNode });
