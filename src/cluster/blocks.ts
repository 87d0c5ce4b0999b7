/**
 * What crosses Spark: blocks of bytes that only Node looks into. Spark fetches them in any order, so each carries a
 * tag that says where it belongs.
 */
import { type ClassNote, describeClasses } from "../closure/class-definitions.js";
import { type ClassTable, notingClasses } from "../closure/classes.js";
import type { TaskResult } from "../scheduler/backend.js";
import type { BlockUpdate, TaskAttempt } from "../scheduler/events.js";
import type { TaskMetrics } from "../scheduler/task-context.js";
import { decodeRecords, encodeRecords } from "../shuffle/record-codec.js";

/** A source is what a task reads through Spark: the output of a shuffle, or a cached RDD. */
export const shuffleSource = (shuffleId: number): number => 2 * shuffleId;
export const cacheSource = (nodeId: number): number => 2 * nodeId + 1;

export interface Tag {
  readonly source: number;
  readonly partition: number;
  /** The partition of the task that wrote it, and how many blocks that task had written before. */
  readonly writer: number;
  readonly sequence: number;
  readonly records: number;
}

const FIELDS = ["source", "partition", "writer", "sequence", "records"] as const;
/** A multiple of 8, so that the content stays aligned for typed arrays. */
export const TAG_BYTES = 24;
/** The sequence number of the block that holds a report. It sorts last. */
export const REPORT = 2 ** 32 - 1;

export function tagged(tag: Tag, content: Uint8Array): Buffer {
  const block = Buffer.allocUnsafe(TAG_BYTES + content.length).fill(0, 0, TAG_BYTES);
  for (const [index, field] of FIELDS.entries()) block.writeUInt32LE(tag[field], 4 * index);
  block.set(content, TAG_BYTES);
  return block;
}

export function tagOf(block: Buffer): Tag {
  const [source, partition, writer, sequence, records] = FIELDS.map((_, index) => block.readUInt32LE(4 * index));
  return { source, partition, writer, sequence, records };
}

/** What a task that succeeded tells the driver. */
export interface Report {
  readonly attempt: TaskAttempt;
  readonly durationMs: number;
  readonly metrics: TaskMetrics;
  readonly result: TaskResult;
  /**
   * The cached partitions that it read, each with the report of the computation that filled it. That report is
   * stored with the partition, so what it added to accumulators reaches the driver even if its first reader fails.
   */
  readonly cached: readonly (Pick<BlockUpdate, "rddId" | "rddName" | "partition"> & {
    bytes: number;
    report: Report;
  })[];
}

/** A report may hold instances, so it is packed behind the classes that the task `used` or `read` in a cache. */
type PackedReport = [classes: ClassNote[], report: Uint8Array];

export async function encodeReport(report: Report, used: ClassTable, read: readonly ClassNote[]): Promise<Uint8Array> {
  const bytes = notingClasses(used, () => encodeRecords([report]));
  return encodeRecords([[...read, ...(await describeClasses(used))], bytes] satisfies PackedReport);
}

export const classesOfReport = (bytes: Uint8Array): ClassNote[] => (decodeRecords(bytes) as PackedReport)[0];

/** Its classes must have been received. */
export const decodeReport = (bytes: Uint8Array): Report =>
  decodeRecords<Report>((decodeRecords(bytes) as PackedReport)[1])[0];
