/**
 * The worker's end of the local backend. It answers one request at a time, and keeps what lasts longer than a
 * task: the cache, broadcasts and the current stage. A task with chunks for the driver replies early and stays
 * paused until it is resumed, so a slow consumer holds up its own task but never a worker.
 */
import { join } from "node:path";
import { codeOf, FiresteelError, messageOf } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { type ClassNote, describeClasses } from "../../closure/class-definitions.js";
import { type ClassTable, notingClasses } from "../../closure/classes.js";
import { originalOf } from "../../closure/identities.js";
import { replaceObjects } from "../../shuffle/instances.js";
import { type BlockLocation, fetchBlock, type MapOutput, MapOutputWriter } from "../../shuffle/map-output.js";
import { encodeRecords } from "../../shuffle/record-codec.js";
import { LostFileError } from "../../shuffle/spill.js";
import type { StageProgram, TaskInput, TaskResult } from "../backend.js";
import { BlockStore, blockKey } from "../block-store.js";
import { dropBroadcast } from "../broadcast.js";
import type { BlockUpdate, TaskAttempt } from "../events.js";
import { type Failure, toFailure } from "../failure.js";
import { receiveBroadcast, receiveProgram, type ShippedBroadcast } from "../shipping.js";
import { Task } from "../task.js";
import { emptyMetrics, type TaskMetrics } from "../task-context.js";
import { withFolder } from "./scratch.js";

/** A `collect` task replies when it has this much, so that the driver decodes while the task goes on. */
const REPLY_BYTES = 1024 * 1024;

export interface StartRequest {
  readonly kind: "start";
  readonly attempt: TaskAttempt;
  readonly input: TaskInput;
  readonly settings: Settings;
  /** Absent when it is the same as last time. */
  readonly program?: StageProgram | Uint8Array;
  readonly classes?: Uint8Array;
  /** Those that this worker does not have yet. */
  readonly broadcasts: readonly ShippedBroadcast[];
  /** By `blockKey(shuffleId, reducePartition)`. A shuffle that is incomplete is left out: the cache may do. */
  readonly shuffleBlocks: ReadonlyMap<string, readonly BlockLocation[]>;
  /** Shuffle output goes in this file, unless it is no larger than `inlineBytes`. */
  readonly outputPath: string;
  readonly inlineBytes: number;
  /** The worker's own folder, for spills and the cache. */
  readonly folder: string;
  /** Shared memory, which a task can look at without leaving its loop. */
  readonly cancelled: Int32Array;
}

export type Request =
  | StartRequest
  | { readonly kind: "resume"; readonly taskId: number }
  | { readonly kind: "removeCached" | "removeBroadcast"; readonly id: number };

/** Between threads, chunks and the result are encoded. On the calling thread they are handed over as they are. */
export interface Reply {
  readonly chunks: readonly (unknown[] | Uint8Array)[];
  /** The classes that the task has encoded instances of so far. */
  readonly classes?: ClassTable | ClassNote[];
  readonly blockUpdates: readonly BlockUpdate[];
  /** Absent while the task is paused. */
  readonly end?: {
    readonly metrics: TaskMetrics;
    readonly result?: TaskResult | Uint8Array;
    readonly mapOutput?: MapOutput;
    readonly failure?: Failure;
    /** It failed while taking in its program or broadcasts, so the worker may not have them. */
    readonly neverStarted?: boolean;
  };
}

interface Running {
  readonly task: Task;
  readonly program: StageProgram;
  readonly output: MapOutputWriter;
}

export class Executor {
  private cache: BlockStore | undefined;
  private program: StageProgram | undefined;
  private readonly running = new Map<number, Running>();
  private fileCount = 0;

  /** `beforeWriting` is called ahead of every new file. */
  constructor(
    private readonly encodesReplies: boolean,
    private readonly beforeWriting: () => void = () => {},
  ) {}

  async handle(request: Request): Promise<Reply> {
    let reply: Omit<Reply, "blockUpdates"> = { chunks: [] };
    if (request.kind === "start" || request.kind === "resume") reply = await this.advance(request);
    else if (request.kind === "removeCached") this.cache?.remove(request.id);
    else dropBroadcast(request.id);
    return { ...reply, blockUpdates: this.cache?.takeUpdates() ?? [] };
  }

  private async advance(request: Request & { kind: "start" | "resume" }): Promise<Omit<Reply, "blockUpdates">> {
    const taskId = request.kind === "start" ? request.attempt.id : request.taskId;
    try {
      if (request.kind === "start") this.running.set(taskId, await this.start(request));
      const running = this.running.get(taskId) as Running;
      const reply = await this.runUntilReply(running);
      const { used } = running.task.classes;
      const classes = this.encodesReplies ? await describeClasses(used) : used;
      if (reply.end) this.running.delete(taskId);
      return { ...reply, classes };
    } catch (error) {
      const running = this.running.get(taskId);
      this.running.delete(taskId);
      await running?.task.abandon();
      running?.output.abort();
      const metrics = running?.task.metrics ?? emptyMetrics();
      return { chunks: [], end: { metrics, failure: toFailure(error), neverStarted: !running } };
    }
  }

  private async start(request: StartRequest): Promise<Running> {
    const { settings, folder, cancelled, shuffleBlocks } = request;
    for (const broadcast of request.broadcasts) await receiveBroadcast(broadcast);
    this.program =
      request.program instanceof Uint8Array
        ? await receiveProgram(request.program, request.classes)
        : (request.program ?? this.program);
    const program = this.program as StageProgram;
    const scratchFile = this.scratchFile.bind(this, folder);
    this.cache ??= new BlockStore(settings["spark.executor.memory"], this.scratchFile.bind(this, folder, "cache"));
    const output = new MapOutputWriter(request.inlineBytes, () => this.prepare(request.outputPath));
    const task = new Task(program, request.input, request.attempt, {
      settings,
      cache: this.cache,
      shuffleOutput: output,
      *readShuffle(shuffleId, partition) {
        const blocks = shuffleBlocks.get(blockKey(shuffleId, partition));
        if (!blocks) throw new LostFileError(`The output of shuffle ${shuffleId} is incomplete.`);
        for (const block of blocks) yield { bytes: fetchBlock(block), records: block.records };
      },
      scratchFile: () => scratchFile("spill"),
      isCancelled: () => Atomics.load(cancelled, 0) === 1,
    });
    return { task, program, output };
  }

  private async runUntilReply({ task, program, output }: Running): Promise<Omit<Reply, "blockUpdates">> {
    const { codec } = program.nodes[program.nodes.length - 1];
    const chunks: (unknown[] | Uint8Array)[] = [];
    for (let bytes = 0; ; ) {
      const step = await task.next();
      if (step.done) {
        const result = this.forDriver(task, step.value, (value) => encodeRecords([value]));
        const mapOutput = program.output.kind === "shuffle" ? output.finish() : undefined;
        return { chunks, end: { metrics: task.metrics, result, mapOutput } };
      }
      const chunk = this.forDriver(task, step.value, (value) => codec.encode(value));
      chunks.push(chunk);
      if (chunk instanceof Uint8Array) bytes += chunk.length;
      if (program.output.kind === "stream" || bytes >= REPLY_BYTES) return { chunks };
    }
  }

  private forDriver<T>(task: Task, value: T, encode: (value: T) => Uint8Array): T | Uint8Array {
    if (!this.encodesReplies && task.classes.hasCopies) replaceObjects(value as object, originalOf);
    try {
      return this.encodesReplies ? notingClasses(task.classes.used, () => encode(value)) : value;
    } catch (error) {
      if (codeOf(error) !== "VALUE_NOT_SERIALIZABLE") throw error;
      throw new FiresteelError("TASK_NOT_SERIALIZABLE", `A result cannot be sent to the driver: ${messageOf(error)}`);
    }
  }

  private scratchFile(folder: string, kind: string): string {
    return this.prepare(join(folder, `${kind}-${this.fileCount++}`));
  }

  private prepare(path: string): string {
    this.beforeWriting();
    return withFolder(path);
  }
}
