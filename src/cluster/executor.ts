/**
 * The Node process on a Spark executor. For each task, its Python worker sends the task, then every block that Spark
 * fetched for it, and reads back the blocks that the task writes. Reads and writes block, which is all the
 * back-pressure that one task at a time needs.
 */
import { readSync, writeSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { deserialize } from "node:v8";
import { codeOf, FiresteelError, messageOf } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { receiveClasses } from "../closure/class-definitions.js";
import { notingClasses } from "../closure/classes.js";
import { reportLateErrors } from "../scheduler/async-work.js";
import type { StageProgram, TaskInput } from "../scheduler/backend.js";
import { BlockStore, blockKey } from "../scheduler/block-store.js";
import { dropBroadcast } from "../scheduler/broadcast.js";
import { isWorthRetrying, toFailure } from "../scheduler/failure.js";
import type { Chunks, RddNode } from "../scheduler/lineage.js";
import { receiveBroadcast, receiveProgram } from "../scheduler/shipping.js";
import { type ShuffleBlock, Task } from "../scheduler/task.js";
import { BlockWriter, readBlock } from "../shuffle/spill.js";
import {
  cacheSource,
  classesOfReport,
  decodeReport,
  encodeReport,
  REPORT,
  type Report,
  shuffleSource,
  TAG_BYTES,
  type Tag,
  tagged,
  tagOf,
} from "./blocks.js";
import { framed, type Message, unframing } from "./frames.js";

interface TaskHeader {
  readonly id: number;
  readonly attempt: number;
  readonly folder: string;
  /** The ids of broadcasts to forget, and of those that come with this message. */
  readonly dropped: readonly number[];
  readonly added: readonly number[];
}

/** What all the tasks of a stage share, besides its program. */
interface StageSettings {
  readonly settings: Settings;
  readonly classes?: Uint8Array;
  readonly isCache: boolean;
}

/** A task's input. It waits on disk, because it arrives in any order and may be far larger than memory. */
class Inbox {
  private readonly file: BlockWriter;
  private readonly entries = new Map<string, (Tag & { offset: number; length: number })[]>();

  constructor(folder: string) {
    this.file = new BlockWriter(join(folder, "input"));
  }

  add(block: Buffer): void {
    const tag = tagOf(block);
    const key = blockKey(tag.source, tag.partition);
    const entries = this.entries.get(key) ?? [];
    entries.push({ ...tag, offset: this.file.size, length: block.length - TAG_BYTES });
    this.entries.set(key, entries);
    this.file.append(block.subarray(TAG_BYTES));
  }

  has(source: number, partition: number): boolean {
    return this.entries.has(blockKey(source, partition));
  }

  /** By writer, and then as written, so that a retry sees the same order. */
  *read(source: number, partition: number): Generator<ShuffleBlock & Tag> {
    const entries = this.entries.get(blockKey(source, partition)) ?? [];
    for (const entry of entries.sort((a, b) => a.writer - b.writer || a.sequence - b.sequence)) {
      yield { ...entry, bytes: readBlock(this.file.path, entry.offset, entry.length) };
    }
  }

  /** The report at the end of a cached partition, and the size of the rest. */
  summary(source: number, partition: number): { report: Uint8Array; bytes: number } {
    const entries = this.entries.get(blockKey(source, partition)) ?? [];
    const [{ offset, length }] = entries.filter(({ sequence }) => sequence === REPORT);
    const bytes = entries.reduce((sum, entry) => sum + entry.length, 0);
    return { report: readBlock(this.file.path, offset, length), bytes };
  }

  close(): void {
    this.file.close();
  }
}

/** Spark holds the cache, so a cached partition is among a task's input, and a task stores nothing. */
class SparkCache extends BlockStore {
  readonly used = new Map<string, Report["cached"][number]>();

  constructor(
    budget: number,
    private readonly inbox: Inbox,
  ) {
    super(budget, () => "");
  }

  override get<T>(node: RddNode<T>, partition: number): Iterable<T[]> | undefined {
    const source = cacheSource(node.id);
    if (!this.inbox.has(source, partition)) return undefined;
    const { report, bytes } = this.inbox.summary(source, partition);
    const summary = { report: decodeReport(report), bytes };
    this.used.set(blockKey(node.id, partition), { rddId: node.id, rddName: node.name, partition, ...summary });
    return this.chunks(node, partition);
  }

  override async *put<T>(_node: RddNode<T>, _partition: number, chunks: Chunks<T>): Chunks<T> {
    yield* chunks;
  }

  private *chunks<T>(node: RddNode<T>, partition: number): Generator<T[]> {
    for (const { sequence, bytes } of this.inbox.read(cacheSource(node.id), partition)) {
      if (sequence !== REPORT) yield node.codec.decode(bytes);
    }
  }
}

export class ClusterExecutor {
  private program: StageProgram | undefined;
  /** Nobody reads what this process prints, so these go with the next report. */
  private readonly lateErrors = new Set<string>();

  /** The file descriptors of the pipes from and to Python. */
  constructor(
    private readonly input: number,
    private readonly output: number,
  ) {}

  /** Runs tasks until the Python worker goes away. */
  async serve(): Promise<never> {
    reportLateErrors((message) => this.lateErrors.add(message));
    for (;;) {
      const request = this.receive<TaskHeader>();
      const inbox = new Inbox(request.header.folder);
      try {
        this.fill(inbox);
        this.send({ op: "end" }, await this.run(request, inbox));
      } catch (error) {
        const failure = toFailure(error);
        this.send({ op: "end", failure, isWorthRetrying: isWorthRetrying(failure) });
      }
    }
  }

  /** It reads on to the end even if the disk is full, to stay in step with Python. */
  private fill(inbox: Inbox): void {
    const errors: unknown[] = [];
    for (let { parts } = this.receive(); parts.length > 0; { parts } = this.receive()) {
      try {
        if (errors.length === 0) inbox.add(parts[0]);
      } catch (error) {
        errors.push(error);
      }
    }
    inbox.close();
    if (errors.length > 0) throw errors[0];
  }

  /** Gives the report, unless that had to follow the task's blocks. */
  private async run({ header, parts }: Message<TaskHeader>, inbox: Inbox): Promise<Uint8Array[]> {
    const started = performance.now();
    const [inputBytes, settingsBytes, programBytes, ...broadcasts] = parts;
    const { settings, classes, isCache } = deserialize(settingsBytes) as StageSettings;
    for (const id of header.dropped) dropBroadcast(id);
    for (const [index, id] of header.added.entries()) await receiveBroadcast({ id, bytes: broadcasts[index] });
    if (programBytes.length > 0) this.program = await receiveProgram(programBytes, classes);
    const program = this.program as StageProgram;
    const input = deserialize(inputBytes) as TaskInput;
    const cachedNotes = input.persisted
      .filter(([id, partition]) => inbox.has(cacheSource(id), partition))
      .flatMap(([id, partition]) => classesOfReport(inbox.summary(cacheSource(id), partition).report));
    const cachedClasses = await receiveClasses(cachedNotes);

    const { output, nodes } = program;
    const last = nodes[nodes.length - 1];
    const source = output.kind === "shuffle" ? shuffleSource(output.dependency.shuffleId) : cacheSource(last.id);
    let written = 0;
    const write = (partition: number, content: Uint8Array, records: number, sequence = written++): void => {
      const block = tagged({ source, partition, writer: input.partition, sequence, records }, content);
      this.send({ op: "block", key: output.kind === "shuffle" ? partition : undefined }, [block]);
    };

    const worker = `${hostname()}:${process.pid}`;
    const attempt = { id: header.id, partition: input.partition, attempt: header.attempt, worker };
    const cache = new SparkCache(settings["spark.executor.memory"], inbox);
    let files = 0;
    const task = new Task(program, input, attempt, {
      settings,
      cache,
      shuffleOutput: { write },
      readShuffle: (shuffleId, partition) => inbox.read(shuffleSource(shuffleId), partition),
      scratchFile: () => join(header.folder, `spill-${files++}`),
      // Spark cancels a task by ending this process.
      isCancelled: () => false,
    });
    const { given, used } = task.classes;
    for (const [id, each] of cachedClasses) if (!given.has(id)) given.set(id, each);
    try {
      let step = await task.next();
      for (; !step.done; step = await task.next()) {
        const chunk = step.value;
        write(input.partition, await leaving(() => notingClasses(used, () => last.codec.encode(chunk))), 0);
      }
      const result = { ...step.value, warnings: [...step.value.warnings, ...this.lateErrors] };
      this.lateErrors.clear();
      const durationMs = performance.now() - started;
      const outcome = { attempt, metrics: task.metrics, result, cached: [...cache.used.values()] };
      const report = await leaving(() => encodeReport({ ...outcome, durationMs }, used, cachedNotes));
      if (output.kind === "shuffle" || (written === 0 && !isCache)) return [report];
      write(input.partition, report, 0, REPORT);
      return [];
    } catch (error) {
      await task.abandon();
      throw error;
    }
  }

  private receive<H>(): Message<H> {
    const steps = unframing<H>();
    let step = steps.next();
    while (!step.done) {
      const bytes = Buffer.allocUnsafeSlow(step.value);
      for (let filled = 0; filled < bytes.length; ) {
        const count = readSync(this.input, bytes, filled, bytes.length - filled, null);
        if (count === 0) process.exit();
        filled += count;
      }
      step = steps.next(bytes);
    }
    return step.value;
  }

  private send(header: object, parts?: readonly Uint8Array[]): void {
    for (const piece of framed(header, parts)) {
      for (let done = 0; done < piece.length; ) done += writeSync(this.output, piece, done);
    }
  }
}

async function leaving(encode: () => Uint8Array | Promise<Uint8Array>): Promise<Uint8Array> {
  try {
    return await encode();
  } catch (error) {
    if (codeOf(error) !== "VALUE_NOT_SERIALIZABLE") throw error;
    const message = `On a cluster, what is collected or cached must be able to travel: ${messageOf(error)}`;
    throw new FiresteelError("TASK_NOT_SERIALIZABLE", message);
  }
}
