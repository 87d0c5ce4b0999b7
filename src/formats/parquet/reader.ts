/** In a task: the row groups of a split as batches, within the memory budget however large a row group is. */
import { readAhead } from "../../base/read-ahead.js";
import { NULL } from "../../columnar/data-type.js";
import type { Batch, Vector } from "../../columnar/vector.js";
import { vectorOf } from "../../columnar/vector-builder.js";
import { batchBytes } from "../../columnar/vector-ops.js";
import type { InputFile } from "../../storage/file.js";
import { conformer, nullVector } from "../conform.js";
import type { ReadContext } from "../format.js";
import { type WatchedFile, watched } from "../read-failure.js";
import { type ChunkBytes, fetchChunks } from "./chunk-bytes.js";
import { type Entries, LeafReader } from "./leaf-reader.js";
import { assemble } from "./nested.js";
import type { Node } from "./schema.js";
import { leavesOfColumn, type ParquetSplit, type ScanColumn } from "./table.js";

/** Long enough to hide the cost of a batch, and short enough that a few columns of it stay in the cache. */
const BATCH_ROWS = 16 * 1024;
/** Nested values are JavaScript objects, which cost least when they are dropped before the next collection. */
const NESTED_BATCH_ROWS = 2 * 1024;
/** The shares of the budget for a batch, and for the fetched bytes of a row group. Two row groups are held. */
const BATCH_SHARE = 1 / 8;
const FETCH_SHARE = 1 / 4;
/** How many times larger values are as JavaScript objects than in a vector. */
const OBJECT_OVERHEAD = 6;

async function readNode(node: Node, leaves: readonly LeafReader[], rows: number, scratch: Int32Array): Promise<Vector> {
  if (node.kind === "leaf") return leaves[0].readFlat(rows, scratch);
  const entries: Entries[] = [];
  for (const leaf of leaves) entries.push(await leaf.readEntries(rows));
  return vectorOf(node.type, assemble(node, entries, rows));
}

class Scan {
  private readonly scratch = new Int32Array(BATCH_ROWS);
  private readonly conformers: ((vector: Vector) => Vector)[];

  constructor(
    private readonly file: WatchedFile,
    private readonly split: ParquetSplit,
    private readonly context: ReadContext,
  ) {
    const zone = context.settings["spark.sql.session.timeZone"];
    this.conformers = split.columns.map(({ field, node }) => conformer(node?.type ?? NULL, field, file.path, zone));
  }

  async *batches(): AsyncGenerator<Batch> {
    const { rowGroups } = this.split;
    const fetch = (index: number): Promise<ChunkBytes[]> => {
      const fetching = fetchChunks(this.file, rowGroups[index]?.chunks ?? [], FETCH_SHARE * this.context.memoryBytes);
      // Nobody waits for it if the scan stops early.
      readAhead(fetching);
      return fetching;
    };
    let next = fetch(0);
    for (const [index, { rows }] of rowGroups.entries()) {
      const chunks = await next;
      next = fetch(index + 1);
      yield* this.readGroup(rows, chunks);
    }
  }

  private async *readGroup(rows: number, chunks: ChunkBytes[]): AsyncGenerator<Batch> {
    const { columns } = this.split;
    const readers = columns.map((column) =>
      leavesOfColumn(column).map((leaf) => new LeafReader(leaf, chunks.shift() as ChunkBytes)),
    );
    let mostBytes = 0;
    for (const [i, column] of columns.entries()) {
      for (const leaf of readers[i]) {
        const bytes = await this.blaming(column, leaf.decodedBytes());
        mostBytes += column.node?.kind === "leaf" ? bytes : OBJECT_OVERHEAD * bytes;
      }
    }
    const budget = BATCH_SHARE * this.context.memoryBytes;
    const mostRows = columns.some(({ node }) => node && node.kind !== "leaf") ? NESTED_BATCH_ROWS : BATCH_ROWS;
    let fitting = (budget * rows) / mostBytes;
    for (let left = rows; left > 0; ) {
      const length = Math.max(1, Math.min(left, mostRows, Math.floor(fitting || 0)));
      const vectors: Vector[] = [];
      for (const [i, column] of columns.entries()) {
        const { node } = column;
        const stored = node
          ? await this.blaming(column, readNode(node, readers[i], length, this.scratch))
          : nullVector(NULL, length);
        vectors.push(this.conformers[i](stored));
      }
      const batch = { length, columns: vectors };
      // The first guess took every value to be as long as the longest, so go on from what was really seen.
      if (length < mostRows) fitting = length * Math.min(2, budget / batchBytes(batch));
      left -= length;
      yield batch;
    }
  }

  private blaming<T>({ field }: ScanColumn, reading: Promise<T>): Promise<T> {
    return reading.catch((cause) => {
      throw this.file.blame(cause, `The column \`${field.name}\` of ${this.file.path}`);
    });
  }
}

export function readSplit(file: InputFile, split: ParquetSplit, context: ReadContext): AsyncIterable<Batch> {
  return new Scan(watched(file), split, context).batches();
}
