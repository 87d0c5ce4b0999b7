/** The driver's side of execution: it turns requests into jobs, and keeps what outlives a job. */
import { setMaxListeners } from "node:events";
import { FiresteelError, messageOf } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { warnOnce } from "../base/warn.js";
import type { Backend, BackendFactory, StageOutput } from "./backend.js";
import { Broadcast } from "./broadcast.js";
import { asCalled } from "./calling-thread.js";
import { Captures, codeUsedBy, type Used } from "./captures.js";
import { streamPartitions } from "./chunk-stream.js";
import type { EventBody, Outcome, SchedulerListener } from "./events.js";
import { Job, type JobHost, ShuffleState, type TaskConsumer } from "./job.js";
import { JobHistory } from "./job-history.js";
import type { JobOptions, JobRunner, ShuffleStatistics, TaskFunction } from "./job-runner.js";
import { type Chunks, type Partition, type RddNode, ShuffleDependency, type StorageLevel } from "./lineage.js";
import { isPlanned, partitionsOf, planNode } from "./stage.js";
import { TaskContext } from "./task-context.js";
import { WorkerHooks } from "./worker-hooks.js";

export class Scheduler implements JobHost {
  readonly backend: Backend;
  readonly history = new JobHistory();
  readonly listeners = new Set<SchedulerListener>();
  readonly hooks = new WorkerHooks();
  private readonly shuffles = new WeakMap<ShuffleDependency, ShuffleState>();
  private readonly activeJobs = new Set<Job>();
  /** Frees the files and memory of shuffles, caches and broadcasts that the program can no longer reach. */
  private readonly cleaner = new FinalizationRegistry<() => void>((release) => release());
  private stopping: Promise<void> | undefined;
  private jobCount = 0;
  private stageCount = 0;

  constructor(
    /** An action keeps the settings that it began with. */
    public settings: Settings,
    createBackend: BackendFactory,
  ) {
    this.backend = createBackend((event) => this.emit(event));
  }

  get defaultParallelism(): number {
    return this.settings["spark.default.parallelism"] ?? this.backend.parallelism;
  }

  get isStopped(): boolean {
    return this.stopping !== undefined;
  }

  runner(options: JobOptions): JobRunner {
    if (TaskContext.get()) {
      throw new FiresteelError(
        "ACTION_INSIDE_TASK",
        `${options.name}() was called inside a task, but only the driver can start jobs. ` +
          "Join the two data sets, or collect the small one first and broadcast it.",
      );
    }
    return new Runner(this, options);
  }

  /** Notes what these functions, and those in the lineage of these nodes, capture now. */
  capture(used: readonly Used[]): Captures {
    const { backend } = this;
    const holdsAll = (node: RddNode, holds: (partition: number) => boolean | undefined): boolean =>
      isPlanned(node) && partitionsOf(node).every(({ index }) => holds(index));
    const code = codeUsedBy(used, {
      isCached: (node) => node.storageLevel !== undefined && holdsAll(node, (i) => backend.hasCached?.(node.id, i)),
      isWritten: (dependency) =>
        dependency instanceof ShuffleDependency &&
        holdsAll(dependency.parent, (i) => backend.hasMapOutput(dependency.shuffleId, i)),
    });
    return new Captures(code, this.hooks);
  }

  emit(body: EventBody, msAgo = 0): void {
    const event = { ...body, time: performance.timeOrigin + performance.now() - msAgo };
    this.history.apply(event);
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        warnOnce(`A scheduler listener threw: ${messageOf(error)}`);
      }
    }
  }

  nextStageId(): number {
    return this.stageCount++;
  }

  stateOf(dependency: ShuffleDependency): ShuffleState {
    let state = this.shuffles.get(dependency);
    if (!state) {
      state = new ShuffleState(dependency);
      this.shuffles.set(dependency, state);
      this.cleaner.register(dependency, this.backend.removeShuffle.bind(this.backend, dependency.shuffleId));
    }
    return state;
  }

  broadcast<T>(value: T): Broadcast<T> {
    const remove = this.backend.removeBroadcast.bind(this.backend);
    const broadcast = new Broadcast(value, remove);
    this.cleaner.register(broadcast, remove.bind(undefined, broadcast.id));
    return broadcast;
  }

  persist(node: RddNode, level: StorageLevel): void {
    if (node.storageLevel) this.unpersist(node);
    node.storageLevel = level;
    this.cleaner.register(node, this.backend.removeCached.bind(this.backend, node.id), node);
  }

  unpersist(node: RddNode): void {
    node.storageLevel = undefined;
    this.cleaner.unregister(node);
    this.backend.removeCached(node.id);
  }

  /** Starts a job, and gives it with the function that must end it. */
  startJob(runner: Runner, node: RddNode, output: StageOutput, numTasks: number) {
    const { signal, captures: _, ...about } = runner.options;
    this.throwIfStopped();
    signal?.throwIfAborted();
    const job = new Job(this, { id: this.jobCount++, ...about }, runner, node, output, numTasks);
    setMaxListeners(0, job.signal);
    const onAbort = (): void => job.cancel(signal?.reason);
    signal?.addEventListener("abort", onAbort);
    if (signal?.aborted) onAbort();
    this.activeJobs.add(job);
    const end = (status: Outcome, error?: unknown): void => {
      signal?.removeEventListener("abort", onAbort);
      this.activeJobs.delete(job);
      job.end(status === "failed" && (signal?.aborted || this.isStopped) ? "cancelled" : status, error);
    };
    return { job, end };
  }

  throwIfStopped(): void {
    if (this.isStopped) throw stoppedError();
  }

  stop(): Promise<void> {
    for (const job of this.activeJobs) job.cancel(stoppedError());
    this.hooks.close();
    this.stopping ??= this.backend.stop();
    return this.stopping;
  }
}

function stoppedError(): FiresteelError {
  return new FiresteelError("SESSION_STOPPED", "The session has been stopped. Make a new one with Session.builder.");
}

/** The scheduler as one action sees it. */
class Runner implements JobRunner {
  readonly settings: Settings;
  readonly captures: Captures;

  constructor(
    private readonly scheduler: Scheduler,
    readonly options: JobOptions,
  ) {
    this.settings = scheduler.settings;
    this.captures = options.captures ?? scheduler.capture([]);
  }

  get defaultParallelism(): number {
    return this.scheduler.defaultParallelism;
  }

  async partitionsOf<P>(node: RddNode<unknown, P>): Promise<readonly Partition<P>[]> {
    this.scheduler.throwIfStopped();
    this.options.signal?.throwIfAborted();
    if (this.captures.ready) await this.captures.ready;
    return (await planNode(node, this)) as readonly Partition<P>[];
  }

  async runJob<T, R>(node: RddNode<T>, fn: TaskFunction<T, R>, partitions?: readonly number[]): Promise<R[]> {
    const results = new Map<number, R>();
    const wanted = await this.computeResults(node, { kind: "result", fn }, partitions, {
      succeeded: (task, result) => results.set(task.partition, result.value as R),
    });
    return wanted.map((partition) => results.get(partition) as R);
  }

  async collect<T>(node: RddNode<T>, partitions?: readonly number[]): Promise<T[][]> {
    const arriving = new Map<number, T[]>();
    const results = new Map<number, T[]>();
    const wanted = await this.computeResults(node, { kind: "collect" }, partitions, {
      started: (task) => arriving.set(task.id, []),
      received(task, chunks) {
        const records = arriving.get(task.id);
        for (const chunk of chunks) for (const record of chunk) records?.push(record as T);
        return undefined;
      },
      succeeded: (task) => results.set(task.partition, arriving.get(task.id) ?? []),
    });
    return wanted.map((partition) => results.get(partition) ?? []);
  }

  async *stream<T>(node: RddNode<T>): Chunks<T> {
    const { length } = await this.partitionsOf(node);
    const { job, end } = this.scheduler.startJob(this, node, { kind: "stream" }, length);
    let outcome: [Outcome, unknown?] = ["cancelled"];
    try {
      yield* streamPartitions(job, node.codec, length, this.scheduler.backend.parallelism);
      outcome = ["succeeded"];
    } catch (error) {
      outcome = ["failed", error];
      throw error;
    } finally {
      end(...outcome);
    }
  }

  async materializeShuffle(dependency: ShuffleDependency): Promise<ShuffleStatistics> {
    const { length } = await this.partitionsOf(dependency.parent);
    await this.run(dependency.parent, { kind: "shuffle", dependency }, length, (job) =>
      job.completeShuffle(dependency),
    );
    return this.scheduler.stateOf(dependency).statistics;
  }

  releaseShuffle(dependency: ShuffleDependency): void {
    this.scheduler.backend.removeShuffle(dependency.shuffleId);
  }

  broadcast<T>(value: T): Broadcast<T> {
    return this.scheduler.broadcast(value);
  }

  async asCalled<F>(fn: F): Promise<F> {
    return (await asCalled(fn, this.captures)).value;
  }

  private async computeResults(
    node: RddNode,
    output: StageOutput,
    partitions: readonly number[] | undefined,
    consumer: TaskConsumer,
  ): Promise<readonly number[]> {
    const all = await this.partitionsOf(node);
    const wanted = partitions ?? all.map(({ index }) => index);
    await this.run(node, output, wanted.length, (job) => job.computeResults(wanted, consumer));
    return wanted;
  }

  private async run(node: RddNode, output: StageOutput, numTasks: number, work: (job: Job) => Promise<void>) {
    const { job, end } = this.scheduler.startJob(this, node, output, numTasks);
    try {
      await work(job);
      end("succeeded");
    } catch (error) {
      end("failed", error);
      throw error;
    }
  }
}
