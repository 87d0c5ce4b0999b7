/** One attempt at one task, on whichever thread or process it was sent to. */
import { setImmediate } from "node:timers/promises";
import { FiresteelError } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { type ClassScope, classesWith } from "../closure/classes.js";
import { heldBy } from "../closure/identities.js";
import { TaskMemory } from "../shuffle/memory.js";
import { LostFileError } from "../shuffle/spill.js";
import { AsyncWork } from "./async-work.js";
import type { StageProgram, TaskInput, TaskResult } from "./backend.js";
import { type BlockStore, blockKey } from "./block-store.js";
import type { TaskAttempt } from "./events.js";
import type { ShuffleStatistics } from "./job-runner.js";
import type { Chunks, Partition, RddNode, ShuffleDependency, ShuffleOutput } from "./lineage.js";
import { emptyMetrics, runningAs, type TaskContext } from "./task-context.js";

/** A task lets the event loop turn this often, so that timers, signals and cancellation get through. */
const TIME_SLICE_MS = 25;
const CANCELLATION_POLL_MS = 50;

/** Shared by the tasks of a thread, or a long series of short ones would never reach it. */
let sliceEnd = 0;

export interface ShuffleBlock {
  /** Starts on a multiple of 8. */
  readonly bytes: Uint8Array;
  readonly records: number;
}

/** What the place where a task runs provides. Each backend has its own. */
export interface TaskEnvironment {
  readonly settings: Settings;
  readonly cache: BlockStore;
  /** Takes the blocks of a `shuffle` stage. */
  readonly shuffleOutput: ShuffleOutput;
  readShuffle(shuffleId: number, partition: number): Iterable<ShuffleBlock> | AsyncIterable<ShuffleBlock>;
  scratchFile(): string;
  isCancelled(): boolean;
}

const cancelled = (): FiresteelError => new FiresteelError("TASK_CANCELLED", "The task was cancelled.");

export class Task implements TaskContext {
  readonly stageId: number;
  readonly partitionId: number;
  readonly attemptNumber: number;
  readonly taskAttemptId: number;
  readonly settings: Settings;
  readonly memory: TaskMemory;
  readonly metrics = emptyMetrics();
  readonly accumulatorUpdates = new Map<number, unknown>();
  readonly classes: ClassScope;
  private readonly warnings = new Set<string>();
  private readonly work: AsyncWork;
  private readonly details: Map<string, Partition>;
  private readonly callbacks: (() => unknown)[] = [];
  private readonly steps = this.run();
  private controller: AbortController | undefined;
  /** Remembered because a user's `catch` may swallow it, and then finish with half of its input. */
  private lostInput: LostFileError | undefined;

  constructor(
    private readonly program: StageProgram,
    input: TaskInput,
    attempt: TaskAttempt,
    private readonly environment: TaskEnvironment,
  ) {
    const { cache, settings } = environment;
    this.stageId = program.stageId;
    this.partitionId = input.partition;
    this.attemptNumber = attempt.attempt;
    this.taskAttemptId = attempt.id;
    this.settings = settings;
    this.memory = new TaskMemory(cache.taskBudget(), (used) => cache.makeRoom(used));
    this.classes = { given: new Map(classesWith(program)), used: new Map(), held: heldBy(program) };
    this.work = new AsyncWork(this, program, () => this.controller?.abort());
    this.details = new Map(input.details.map(([nodeId, partition]) => [blockKey(nodeId, partition.index), partition]));
  }

  /** Runs until there is a chunk for the driver, or to the end. Whatever ends the task also cleans up after it. */
  next(): Promise<IteratorResult<unknown[], TaskResult>> {
    return this.advance(() => this.steps.next());
  }

  /** Ends a task that is paused between chunks. */
  async abandon(): Promise<void> {
    if (this.work.isOpen) await this.advance(() => this.steps.throw(cancelled())).catch(() => {});
  }

  private async advance(step: () => ReturnType<Task["next"]>): ReturnType<Task["next"]> {
    try {
      const next = await this.work.during(() => runningAs(this, step));
      if (!next.done && this.program.output.kind === "stream") await this.work.rest();
      return next;
    } catch (error) {
      // A task that is stuck, or that never began, has not cleaned up.
      if (this.work.isOpen) await this.complete().catch(() => {});
      throw error;
    }
  }

  private async *run(): AsyncGenerator<unknown[], TaskResult> {
    const { nodes, output } = this.program;
    try {
      const chunks = this.outputChunks(nodes[nodes.length - 1]);
      let value: unknown;
      let written: ShuffleStatistics | undefined;
      if (output.kind === "shuffle") written = await this.writeShuffle(output.dependency, chunks);
      else if (output.kind === "result") value = await output.fn(chunks as Chunks<never>, this);
      else for await (const chunk of chunks) yield chunk;
      this.throwIfCancelled();
      await this.complete();
      return { value, written, accumulatorUpdates: [...this.accumulatorUpdates], warnings: [...this.warnings] };
    } catch (error) {
      // The first error is the one to report.
      const first = this.work.failure ?? { error };
      if (this.work.isOpen) await this.complete().catch(() => {});
      throw this.lostInput ?? first.error;
    }
  }

  private async *outputChunks(last: RddNode): Chunks<unknown> {
    for await (const chunk of this.iterate(last, this.partitionId)) {
      this.metrics.outputRecords += last.codec.count(chunk);
      yield chunk;
    }
  }

  private async writeShuffle(dependency: ShuffleDependency, chunks: Chunks<unknown>): Promise<ShuffleStatistics> {
    const zeros = (): number[] => new Array(dependency.numPartitions).fill(0);
    const written = { bytes: zeros(), records: zeros() };
    const write: ShuffleOutput["write"] = (partition, block, records) => {
      this.environment.shuffleOutput.write(partition, block, records);
      written.bytes[partition] += block.length;
      written.records[partition] += records;
      this.metrics.shuffleWriteBytes += block.length;
      this.metrics.shuffleWriteRecords += records;
    };
    await dependency.write(chunks, { write }, this);
    return written;
  }

  private async complete(): Promise<void> {
    this.metrics.peakMemoryBytes = this.memory.peak;
    const errors: unknown[] = [];
    for (let callback = this.callbacks.pop(); callback; callback = this.callbacks.pop()) {
      try {
        await callback();
      } catch (error) {
        errors.push(error);
      }
    }
    this.controller?.abort();
    const warning = await this.work.finish(() => this.environment.isCancelled());
    if (warning) this.warn(warning);
    if (this.work.failure) {
      errors.push(this.work.failure.error);
      // Otherwise a retry would read the cache, run none of the functions, and succeed.
      this.environment.cache.removeFilledBy(this);
    }
    if (errors.length > 0) throw errors[0];
  }

  async *iterate<T>(node: RddNode<T>, index: number): Chunks<T> {
    // Asking a generator for a chunk runs its parent on the same stack. These awaits keep deep lineage off it.
    await this.pause();
    const { cache } = this.environment;
    const cached = node.storageLevel && cache.get(node, index);
    const isInput = cached !== undefined || node.dependencies.length === 0;
    try {
      for await (const chunk of cached ?? this.compute(node, index)) {
        if (isInput) this.metrics.inputRecords += node.codec.count(chunk);
        if (chunk.length > 0) yield chunk;
        await this.pause();
      }
    } catch (error) {
      if (error instanceof LostFileError) this.lostInput ??= error;
      throw error;
    }
  }

  private compute<T>(node: RddNode<T>, index: number): Chunks<T> {
    const chunks = node.compute(this.details.get(blockKey(node.id, index)) ?? { index }, this);
    return node.storageLevel ? this.environment.cache.put(node, index, chunks, this) : chunks;
  }

  async *readShuffle(dependency: ShuffleDependency, partition: number): AsyncIterable<Uint8Array> {
    for await (const { bytes, records } of this.environment.readShuffle(dependency.shuffleId, partition)) {
      this.metrics.shuffleReadBytes += bytes.length;
      this.metrics.shuffleReadRecords += records;
      yield bytes;
      await this.pause();
    }
  }

  private pause(): Promise<void> | undefined {
    this.throwIfCancelled();
    if (performance.now() < sliceEnd) return undefined;
    sliceEnd = performance.now() + TIME_SLICE_MS;
    return setImmediate();
  }

  get signal(): AbortSignal {
    if (!this.controller) {
      const controller = new AbortController();
      const poll = setInterval(() => this.environment.isCancelled() && controller.abort(), CANCELLATION_POLL_MS);
      this.onCompletion(() => clearInterval(poll));
      poll.unref();
      this.controller = controller;
    }
    return this.controller.signal;
  }

  throwIfCancelled(): void {
    if (this.lostInput) throw this.lostInput;
    if (this.work.failure) throw this.work.failure.error;
    if (this.environment.isCancelled()) throw cancelled();
  }

  warn(message: string): void {
    this.warnings.add(message);
  }

  count(name: string, amount: number): void {
    this.metrics.counters[name] = (this.metrics.counters[name] ?? 0) + amount;
  }

  scratchFile(): string {
    return this.environment.scratchFile();
  }

  onCompletion(callback: () => unknown): void {
    this.callbacks.push(callback);
  }
}
