/** The leaves of a plan that the driver makes itself: rows in memory, and a range of numbers. */
import { FiresteelError } from "../../base/errors.js";
import { shippable } from "../../closure/registry.js";
import { batchChunkCodec } from "../../columnar/batch-codec.js";
import { rangesOf, rowRange, rowsWithin, splitBatch } from "../../columnar/batch-sizes.js";
import { LONG, type StructType, structField, structType } from "../../columnar/data-type.js";
import { type Long, setLong, toLong } from "../../columnar/value.js";
import type { Batch, Vector } from "../../columnar/vector.js";
import { batchBytes, gatherBatch, selectColumns, withOwnBuffers } from "../../columnar/vector-ops.js";
import type { ScanRequest } from "../../formats/format.js";
import { evenSlices, SourceNode } from "../../rdd/nodes.js";
import type { JobRunner } from "../../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../../scheduler/lineage.js";
import type { TaskContext } from "../../scheduler/task-context.js";
import type { Relation } from "./relation.js";

const FEWEST_ROWS_FOR_A_TASK = 4096;

/** Few rows stay in one partition, where no query needs an exchange, unless the user set the parallelism. */
function partitionsFor(rows: number, { settings, defaultParallelism }: JobRunner): number {
  const worthwhile = settings["spark.default.parallelism"] ? rows : Math.floor(rows / FEWEST_ROWS_FOR_A_TASK);
  return Math.max(1, Math.min(defaultParallelism, worthwhile));
}

async function* readLocalRows(batch: Batch, task: TaskContext): Chunks<Batch> {
  for (const piece of splitBatch(batch, task.memory.chunkBytes)) yield [piece];
}

/** Rows that the driver holds, such as those of `createDataFrame` or `VALUES`. */
export class LocalRelation implements Relation {
  readonly description = "LocalTable";
  readonly rowCount: number;

  constructor(
    readonly schema: StructType,
    readonly batch: Batch,
  ) {
    this.rowCount = batch.length;
  }

  estimateBytes(columns: readonly number[]): number {
    return batchBytes(selectColumns(this.batch, columns));
  }

  scan({ columns }: ScanRequest): RddNode<Batch> {
    const batch = selectColumns(this.batch, columns);
    return localNode(this.description, batch, (runner) => partitionsFor(batch.length, runner));
  }
}

/** A batch on the driver, as an RDD. */
export function localNode(name: string, batch: Batch, partitions: (runner: JobRunner) => number): RddNode<Batch> {
  const list = (runner: JobRunner): Batch[] => {
    const slices = evenSlices(batch.length, partitions(runner));
    // A slice would take all of the batch's memory along to its worker, so each gets a copy of its own rows.
    const parts =
      slices.length === 1 ? [batch] : slices.map(([start, end]) => gatherBatch(batch, rowRange(start, end)));
    return parts.map(({ length, columns }) => ({ length, columns: columns.map(withOwnBuffers) }));
  };
  return new SourceNode(name, list, readLocalRows, batchChunkCodec);
}

interface RangeSlice {
  readonly first: Long;
  readonly step: Long;
  readonly rows: number;
  readonly width: number;
}

const nth = (first: Long, step: Long, index: number): Long => toLong(BigInt(first) + BigInt(step) * BigInt(index));

function rangeVector(first: Long, step: Long, length: number): Vector {
  const words = new Int32Array(2 * length);
  if (typeof first === "number" && typeof step === "number" && typeof nth(first, step, length) === "number") {
    for (let row = 0, value = first; row < length; row++, value += step) setLong(words, row, value);
  } else {
    for (let row = 0; row < length; row++) setLong(words, row, nth(first, step, row));
  }
  return { layout: "int64", length, validity: null, words };
}

async function* readRangeRows({ first, step, rows, width }: RangeSlice, task: TaskContext): Chunks<Batch> {
  for (const [start, end] of rangesOf(rows, rowsWithin(task.memory.chunkBytes, 8))) {
    const length = end - start;
    yield [
      { length, columns: Array.from({ length: width }, () => rangeVector(nth(first, step, start), step, length)) },
    ];
  }
}

/** The numbers from `start` up to `end`, in a column named `id`. */
export class RangeRelation implements Relation {
  readonly description: string;
  readonly schema = structType([structField("id", LONG, false)]);
  readonly rowCount: number;

  constructor(
    private readonly start: Long,
    end: Long,
    private readonly step: Long,
    private readonly partitions?: number,
  ) {
    const refuse = (problem: string) => new FiresteelError("INVALID_PARAMETER_VALUE", `range: ${problem}.`);
    for (const [name, value] of Object.entries({ start, end, step })) {
      const isWhole = typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
      if (!isWhole) throw refuse(`${name} must be a whole number of at most 64 bits, but it is ${value}`);
    }
    if (Number(step) === 0) throw refuse("step must not be 0");
    if (partitions !== undefined && !(Number.isInteger(partitions) && partitions > 0)) {
      throw refuse(`the number of partitions must be a whole number above 0, but it is ${partitions}`);
    }
    const span = BigInt(end) - BigInt(start) + BigInt(step) - (step > 0 ? 1n : -1n);
    this.rowCount = Math.max(0, Number(span / BigInt(step)));
    this.description = `Range (${start}, ${end}, step=${step})`;
  }

  estimateBytes(columns: readonly number[]): number {
    return 8 * this.rowCount * columns.length;
  }

  scan({ columns }: ScanRequest): RddNode<Batch> {
    const { start, step, rowCount, partitions } = this;
    const list = (runner: JobRunner): RangeSlice[] =>
      evenSlices(rowCount, partitions ?? partitionsFor(rowCount, runner)).map(([from, to]) => ({
        first: nth(start, step, from),
        step: toLong(BigInt(step)),
        rows: to - from,
        width: columns.length,
      }));
    return new SourceNode("Range", list, readRangeRows, batchChunkCodec);
  }
}

shippable({ readLocalRows, readRangeRows });
