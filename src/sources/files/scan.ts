/** Reading files in tasks: splits are packed into tasks of similar size, and each task reads its own in order. */
import { shippable } from "../../closure/registry.js";
import { batchChunkCodec } from "../../columnar/batch-codec.js";
import type { DataType } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import type { Batch, Vector } from "../../columnar/vector.js";
import { constantVector } from "../../columnar/vector-builder.js";
import type { ReadContext, Split } from "../../formats/format.js";
import { loadFormat } from "../../formats/load-format.js";
import { SourceNode } from "../../rdd/nodes.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../../scheduler/lineage.js";
import type { TaskContext } from "../../scheduler/task-context.js";
import type { FileEntry } from "../../storage/file.js";
import { openFile } from "../../storage/location.js";

/** A split, with all that a task needs to read it. */
export interface FileSplit {
  readonly format: string;
  readonly file: FileEntry;
  readonly split: Split;
  /** Each column of the scan: a position among those that the format reads, or a partition folder's value. */
  readonly columns?: readonly (number | { readonly dataType: DataType; readonly value: Value })[];
}

/** Less input than this is not worth a task, nor the exchange that a second partition brings. */
const SMALLEST_TASK_BYTES = 1024 * 1024;
/** Opening a split costs about as much as reading this many bytes. */
const OPEN_COST_BYTES = 32 * 1024;
const READER_SHARE_OF_MEMORY = 1 / 4;

/** A size that gives each core two splits, so that they can be packed evenly. */
export function splitBytesFor(totalBytes: number, { settings, defaultParallelism }: JobRunner): number {
  const share = defaultParallelism === 1 ? totalBytes : Math.ceil(totalBytes / (2 * defaultParallelism));
  return Math.min(settings["spark.sql.files.maxPartitionBytes"], Math.max(SMALLEST_TASK_BYTES, share));
}

/** Neighbouring splits share a task, which keeps rows in file order. The tasks fill whole rounds of the cores. */
function packIntoTasks(splits: readonly FileSplit[], { settings, defaultParallelism }: JobRunner): FileSplit[][] {
  const costOf = ({ split }: FileSplit): number => split.bytes + OPEN_COST_BYTES;
  const total = splits.reduce((sum, split) => sum + costOf(split), 0);
  const needed = Math.ceil(total / settings["spark.sql.files.maxPartitionBytes"]);
  const inWholeRounds = Math.ceil(needed / defaultParallelism) * defaultParallelism;
  const count = Math.max(needed, Math.min(inWholeRounds, Math.floor(total / SMALLEST_TASK_BYTES)));
  const tasks = new Map<number, FileSplit[]>();
  let before = 0;
  for (const split of splits) {
    // A split goes to the task whose share of the bytes holds its middle.
    const index = Math.floor(((before + costOf(split) / 2) / total) * count);
    if (!tasks.get(index)?.push(split)) tasks.set(index, [split]);
    before += costOf(split);
  }
  return splits.length === 0 ? [[]] : [...tasks.values()];
}

function readContext(task: TaskContext, reportMalformed: ReadContext["reportMalformed"]): ReadContext {
  return {
    settings: task.settings,
    memoryBytes: Math.ceil(task.memory.budget * READER_SHARE_OF_MEMORY),
    reportMalformed,
  };
}

const MALFORMED = "malformed records";

async function* readSplits(splits: readonly FileSplit[], task: TaskContext): Chunks<Batch> {
  let counter: string | undefined;
  const context = readContext(task, (count, example) => {
    counter ??= `${MALFORMED}, such as ${example}`;
    task.count(counter, count);
  });
  for (const { format, file, split, columns } of splits) {
    const input = await openFile(file, task.settings);
    for await (const batch of (await loadFormat(format)).read(input, split, context)) {
      const { length } = batch;
      const vectors = columns?.map((column): Vector => {
        return typeof column === "number"
          ? batch.columns[column]
          : constantVector(column.dataType, column.value, length);
      });
      yield [vectors ? { length, columns: vectors } : batch];
    }
    task.metrics.inputBytes += split.bytes;
  }
}

/** Given the counters of a finished job, warns once of all the records that a lenient mode dropped or patched. */
export function warnOfMalformedRecords(counters: Readonly<Record<string, number>>): void {
  const reports = Object.entries(counters).filter(([name]) => name.startsWith(MALFORMED));
  const total = reports.reduce((sum, [, count]) => sum + count, 0);
  if (total === 0) return;
  const example = reports[0][0].slice(MALFORMED.length);
  const what = total === 1 ? "1 malformed record was" : `${total} malformed records were`;
  process.emitWarning(`${what} dropped or read with nulls${example}`, "FiresteelWarning");
}

export function fileScanNode(name: string, splitsFor: (runner: JobRunner) => Promise<FileSplit[]>): RddNode<Batch> {
  const list = async (runner: JobRunner): Promise<FileSplit[][]> => packIntoTasks(await splitsFor(runner), runner);
  return new SourceNode(name, list, readSplits, batchChunkCodec);
}

async function* inspectSplits(splits: readonly FileSplit[], task: TaskContext): Chunks<unknown> {
  const context = readContext(task, () => {});
  for (const { format, file, split } of splits) {
    yield [await (await loadFormat(format)).inspect?.(await openFile(file, task.settings), split, context)];
    task.metrics.inputBytes += split.bytes;
  }
}

/** Runs the format's `inspect` on each split, as one job. */
export async function inspectAll(splits: readonly FileSplit[], runner: JobRunner): Promise<unknown[]> {
  if (splits.length === 0) return [];
  const node = new SourceNode("inspect files", () => packIntoTasks(splits, runner), inspectSplits);
  return (await runner.collect(node)).flat();
}

shippable({ readSplits, inspectSplits });
