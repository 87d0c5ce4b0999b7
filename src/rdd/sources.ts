/** Where records come from: the driver, a range of numbers, and text files. */
import { codeOf, FiresteelError, messageOf } from "../base/errors.js";
import { warnOnce } from "../base/warn.js";
import { type ClassTable, notingClasses } from "../closure/classes.js";
import { codeIn } from "../closure/held-code.js";
import { labellingAll } from "../closure/identities.js";
import { shippable } from "../closure/registry.js";
import { holding } from "../scheduler/captures.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { type Chunks, type Partition, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { TaskMemory } from "../shuffle/memory.js";
import { decodeWith, encodeRecords } from "../shuffle/record-codec.js";
import { ChunkSizer, sliced } from "../shuffle/size.js";
import type { FileEntry } from "../storage/file.js";
import { decompressed } from "../storage/gzip.js";
import { readLines } from "../storage/lines.js";
import { listFiles } from "../storage/listing.js";
import { openFile } from "../storage/location.js";
import { evenSlices, SourceNode } from "./nodes.js";

type Slice = Partition<Uint8Array[] | [start: number, end: number]>;

/** Kept beside the nodes, whose fields all travel with every task. */
const slicesByNode = new WeakMap<RddNode, Promise<Slice[]>>();

/**
 * Items from the driver. Each slice is encoded, and travels with its own task. Decoding also gives every job fresh
 * copies, so a function that changes its input harms neither the user's array nor the next job. An instance that
 * the job's functions capture is the exception: the record is the object that they hold.
 */
export class CollectionNode<T> extends RddNode<T, Uint8Array[] | [start: number, end: number]> {
  private readonly classes: ClassTable = new Map();

  constructor(
    private items: readonly T[],
    private readonly numSlices: number,
    private readonly budget: number,
  ) {
    super("parallelize");
    holding(this, codeIn(items, { isCopied: true }), () => void this.plan().catch(() => {}));
  }

  override plan(): Promise<Slice[]> {
    const slices = slicesByNode.get(this) ?? this.encodeSlices();
    slicesByNode.set(this, slices);
    return slices;
  }

  /** It awaits nothing, so the items are read at once. Being async keeps an error for the job to report. */
  private async encodeSlices(): Promise<Slice[]> {
    const { chunkBytes } = new TaskMemory(this.budget);
    const slices = evenSlices(this.items.length, this.numSlices);
    const encode = (chunk: T[]): Uint8Array =>
      notingClasses(this.classes, () => labellingAll(() => encodeRecords(chunk)));
    try {
      const partitions = slices.map(([start, end], index) => {
        const records = this.items.slice(start, end);
        return { index, payload: Array.from(sliced(records, chunkBytes), encode) };
      });
      this.items = [];
      return partitions;
    } catch (error) {
      if (codeOf(error) !== "VALUE_NOT_SERIALIZABLE") throw error;
      // Functions and instances with private fields stay in the node, and travel as a closure's captures do.
      warnOnce(
        "parallelize() cannot copy these items, so a function that changes one may change your own object, and what " +
          `later jobs see: ${messageOf(error)}`,
      );
      return slices.map((payload, index) => ({ index, payload }));
    }
  }

  async *compute({ payload = [] }: Slice, task: TaskContext): Chunks<T> {
    if (this.items.length > 0)
      yield* sliced(this.items.slice(...(payload as [number, number])), task.memory.chunkBytes);
    else for (const bytes of payload as Uint8Array[]) yield decodeWith<T>(this.classes, bytes);
  }
}

export function rangeNode(start: number, end: number, step: number, numSlices: number): RddNode<number> {
  const length = Math.max(0, Math.ceil((end - start) / step));
  if (![start, end, step, length].every(Number.isSafeInteger) || step === 0) {
    throw new FiresteelError(
      "INVALID_ARGUMENT",
      `range(${start}, ${end}, ${step}) needs whole numbers, and a step that is not 0.`,
    );
  }
  const list = (): Progression[] =>
    evenSlices(length, numSlices).map(([from, to]) => ({ first: start + from * step, step, count: to - from }));
  return new SourceNode("range", list, readProgression);
}

interface Progression {
  readonly first: number;
  readonly step: number;
  readonly count: number;
}

async function* readProgression({ first, step, count }: Progression, task: TaskContext): Chunks<number> {
  const sizer = new ChunkSizer(task.memory.chunkBytes);
  for (let done = 0; done < count; ) {
    const chunk = new Array<number>(Math.min(sizer.limit, count - done));
    for (let i = 0; i < chunk.length; i++) chunk[i] = first + step * done++;
    yield sizer.observe(chunk);
  }
}

interface FileSplit {
  readonly file: FileEntry;
  readonly start: number;
  readonly end: number;
}

export function textFileNode(paths: string | readonly string[], minPartitions: number): RddNode<string> {
  const list = async ({ settings }: JobRunner): Promise<FileSplit[]> => {
    const files = await listFiles(paths, settings);
    const total = files.reduce((sum, { size }) => sum + size, 0);
    const goal = Math.max(1, Math.min(settings["spark.sql.files.maxPartitionBytes"], total / minPartitions));
    return files.flatMap((file) => {
      // A file may run a tenth over, so that files of about the goal's size are not cut in two.
      const count = file.path.endsWith(".gz") ? 1 : Math.max(1, Math.ceil(file.size / goal - 0.1));
      return evenSlices(file.size, count).map(([start, end]) => ({ file, start, end }));
    });
  };
  return new SourceNode(`textFile ${paths}`, list, readSplit);
}

async function* readSplit({ file, start, end }: FileSplit, task: TaskContext): Chunks<string> {
  task.metrics.inputBytes += end - start;
  for await (const lines of readLines(await openFile(file, task.settings), start, end)) {
    yield* sliced(lines, task.memory.chunkBytes);
  }
}

export function wholeTextFilesNode(paths: string | readonly string[], partitions: number): RddNode<[string, string]> {
  const list = async ({ settings }: JobRunner): Promise<FileEntry[][]> => {
    const files = await listFiles(paths, settings);
    return evenSlices(files.length, Math.min(files.length, partitions)).map((slice) => files.slice(...slice));
  };
  return new SourceNode(`wholeTextFiles ${paths}`, list, readWholeFiles);
}

async function* readWholeFiles(files: readonly FileEntry[], task: TaskContext): Chunks<[string, string]> {
  for (const file of files) {
    const pieces: Uint8Array[] = [];
    for await (const piece of decompressed(await openFile(file, task.settings))) pieces.push(piece);
    task.metrics.inputBytes += file.size;
    yield [[file.path, new TextDecoder().decode(Buffer.concat(pieces))]];
  }
}

shippable({ CollectionNode, readProgression, readSplit, readWholeFiles });
