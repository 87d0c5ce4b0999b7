/**
 * Runs tasks on this machine: on the calling thread, or on worker threads that start when first needed. Task sets
 * are served first come, first served. A task waits for the worker that caches its input; any other takes the
 * first worker that is free.
 */
import { codeOf, type FiresteelError, messageOf } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { warnOnce } from "../../base/warn.js";
import { heldBy } from "../../closure/identities.js";
import { LostFileError } from "../../shuffle/spill.js";
import type { Backend, StageProgram, TaskSet } from "../backend.js";
import { blockKey } from "../block-store.js";
import { type AsCalled, asCalled, reachOf } from "../calling-thread.js";
import type { EventBody } from "../events.js";
import { type Failure, isWorthRetrying, jobError } from "../failure.js";
import { type ShippedProgram, shipProgram } from "../shipping.js";
import { Attempt, type AttemptHost } from "./attempt.js";
import { type Connection, connectInProcess, connectThread } from "./connection.js";
import { MapOutputTracker } from "./map-outputs.js";
import { ScratchFolder } from "./scratch.js";
import { Worker, type WorkerHost } from "./worker.js";

/** A task set on its way through the workers. */
class Submission {
  /** Partitions that wait, last first: for a certain worker, or under `undefined` for any. */
  readonly queues = new Map<Worker | undefined, number[]>();
  readonly running = new Set<Attempt>();
  readonly failures = new Map<number, number>();
  /** Set when the whole set has failed. */
  error: { reason: unknown } | undefined;
  /** The program for the calling thread, from when its first task there starts. */
  here: Promise<AsCalled<StageProgram>> | undefined;
  onSettled = (): void => {};

  constructor(
    readonly tasks: TaskSet,
    readonly shipped: ShippedProgram | undefined,
  ) {}

  async programHere(): Promise<StageProgram> {
    this.here ??= asCalled(this.tasks.program, this.tasks.captures, this.tasks.classes);
    const program = (await this.here).value;
    heldBy(program).reaches ??= reachOf(this.tasks.captures);
    return program;
  }

  enqueue(partition: number, worker: Worker | undefined): void {
    const queue = this.queues.get(worker) ?? [];
    this.queues.set(worker, queue);
    queue.push(partition);
  }

  fail(reason: unknown): void {
    this.error ??= { reason };
    this.queues.clear();
    for (const attempt of this.running) attempt.cancel();
    this.settleIfDone();
  }

  settleIfDone(): void {
    if (this.running.size === 0 && [...this.queues.values()].every((queue) => queue.length === 0)) this.onSettled();
  }
}

export class LocalBackend implements Backend, WorkerHost, AttemptHost {
  readonly parallelism: number;
  private readonly inProcess: boolean;
  readonly mapOutputs = new MapOutputTracker();
  private readonly scratch: ScratchFolder;
  private readonly callingThread = new Worker(true, this);
  private readonly threads: Worker[];
  private readonly submissions = new Set<Submission>();
  private readonly unfinished = new Set<Promise<unknown>>();
  /** The stages that cannot run on a thread. */
  private readonly stayHome = new WeakSet<StageProgram>();
  private readonly attemptCounts = new WeakMap<StageProgram, Map<number, number>>();
  private taskCount = 0;
  private threadCount = 0;

  /** With 0 `threads`, every task runs on the calling thread. */
  constructor(
    private readonly settings: Settings,
    threads: number,
    readonly emit: (event: EventBody) => void,
  ) {
    this.parallelism = Math.max(1, threads);
    this.inProcess = threads === 0;
    this.threads = Array.from({ length: threads }, () => new Worker(false, this));
    this.scratch = new ScratchFolder(settings["spark.local.dir"], () => this.stopForSignal());
  }

  get scratchPath(): string {
    return this.scratch.path;
  }

  private get workers(): Worker[] {
    return [...this.threads, this.callingThread];
  }

  runTasks(tasks: TaskSet): Promise<void> {
    // A thread may write a file at any time, without a word.
    if (!this.inProcess) this.scratch.guard();
    const run = this.submit(tasks).finally(() => {
      this.unfinished.delete(run);
      if (this.unfinished.size === 0) this.scratch.relax();
    });
    this.unfinished.add(run);
    return run;
  }

  private async submit(tasks: TaskSet): Promise<void> {
    const submission = new Submission(tasks, await this.ship(tasks));
    tasks.signal.throwIfAborted();
    for (const partition of tasks.partitions.toReversed()) this.enqueue(submission, partition);
    const onAbort = (): void => submission.fail(tasks.signal.reason);
    tasks.signal.addEventListener("abort", onAbort);
    await new Promise<void>((resolve) => {
      submission.onSettled = resolve;
      this.submissions.add(submission);
      this.onIdle();
      submission.settleIfDone();
    });
    tasks.signal.removeEventListener("abort", onAbort);
    this.submissions.delete(submission);
    if (submission.error) throw submission.error.reason;
    (await submission.here)?.check();
  }

  private async ship(tasks: TaskSet): Promise<ShippedProgram | undefined> {
    const { program, partitions } = tasks;
    if (this.inProcess || this.stayHome.has(program)) return undefined;
    // Threads take a while to start, so they do that while the stage is serialized.
    for (const thread of this.threads.slice(0, partitions.length)) thread.start();
    try {
      return await shipProgram(program, tasks);
    } catch (error) {
      if (codeOf(error) !== "TASK_NOT_SERIALIZABLE") throw error;
      this.keepHome(program, messageOf(error));
      return undefined;
    }
  }

  private keepHome(program: StageProgram, reason: string): void {
    this.stayHome.add(program);
    warnOnce(
      `${reason}\nThis stage runs on the calling thread instead, one task at a time. On a cluster it would fail.`,
    );
  }

  private enqueue(submission: Submission, partition: number): void {
    submission.enqueue(partition, this.placeOf(submission.tasks, partition));
  }

  /** The one worker that should run a task, if it matters. */
  private placeOf(tasks: TaskSet, partition: number): Worker | undefined {
    if (this.inProcess || this.stayHome.has(tasks.program)) return this.callingThread;
    if (!tasks.program.nodes.some((node) => node.storageLevel)) return undefined;
    for (const [nodeId, index] of tasks.inputOf(partition).persisted) {
      const holder = this.holderOf(nodeId, index);
      if (holder) return holder;
    }
    return undefined;
  }

  private holderOf(nodeId: number, partition: number): Worker | undefined {
    return this.workers.find((worker) => worker.alive?.blocks.has(blockKey(nodeId, partition)));
  }

  /** Gives every idle worker a task, if there is one for it. */
  onIdle(): void {
    for (const worker of this.workers) {
      for (const submission of this.submissions) {
        if (!worker.isIdle) break;
        const { queues } = submission;
        const partition = queues.get(worker)?.pop() ?? (worker.inProcess ? undefined : queues.get(undefined)?.pop());
        if (partition !== undefined)
          this.launch(submission, partition, worker).catch((error) => submission.fail(error));
      }
    }
  }

  private async launch(submission: Submission, partition: number, worker: Worker): Promise<void> {
    const { tasks, queues, running } = submission;
    const input = tasks.inputOf(partition);
    const counts = this.attemptCounts.get(tasks.program) ?? new Map<number, number>();
    const identity = { id: this.taskCount++, attempt: counts.get(partition) ?? 0 };
    this.attemptCounts.set(tasks.program, counts.set(partition, identity.attempt + 1));
    const attempt = new Attempt(tasks, input, identity, worker, this);
    running.add(attempt);
    worker.acquire();
    try {
      const code = (!worker.inProcess && submission.shipped) || (await submission.programHere());
      tasks.taskStarted(attempt.identity);
      const report = await attempt.run(code);
      tasks.taskEnded(attempt.identity, report);
      if (report.failure && !submission.error) {
        const isLoss = report.failure.code === LostFileError.code;
        if (isLoss) this.mapOutputs.forgetLost();
        // With its input lost, the task is not to blame. The scheduler will submit it again.
        if (isLoss && !this.mapOutputs.isComplete(input.shuffleReads)) queues.clear();
        else this.retryOrFail(submission, partition, report.failure, worker);
      }
    } catch (error) {
      submission.fail(error);
    }
    running.delete(attempt);
    submission.settleIfDone();
    worker.release();
  }

  private retryOrFail(submission: Submission, partition: number, failure: Failure, worker: Worker): void {
    const { tasks, failures } = submission;
    if (failure.code === "TASK_NOT_SERIALIZABLE" && !worker.inProcess) {
      this.keepHome(tasks.program, failure.message);
      const waiting = [...submission.queues.values()].flat();
      submission.queues.clear();
      for (const other of [...waiting, partition]) this.enqueue(submission, other);
      return;
    }
    const attempts = (failures.get(partition) ?? 0) + 1;
    failures.set(partition, attempts);
    if (isWorthRetrying(failure) && attempts < tasks.settings["spark.task.maxFailures"])
      this.enqueue(submission, partition);
    else submission.fail(jobError(failure, { stage: tasks.name, partition, attempts }));
  }

  nextThreadName(): string {
    return `thread-${++this.threadCount}`;
  }

  connect(inProcess: boolean, onLost: (error: FiresteelError) => void): Connection {
    return inProcess ? connectInProcess(() => this.scratch.guard()) : connectThread(this.settings, onLost);
  }

  hasMapOutput(shuffleId: number, mapPartition: number): boolean {
    return this.mapOutputs.has(shuffleId, mapPartition);
  }

  hasCached(nodeId: number, partition: number): boolean {
    return this.holderOf(nodeId, partition) !== undefined;
  }

  removeShuffle(shuffleId: number): void {
    this.mapOutputs.remove(shuffleId);
  }

  removeBroadcast(id: number): void {
    for (const worker of this.threads) {
      if (worker.alive?.broadcasts.delete(id)) worker.tell({ kind: "removeBroadcast", id });
    }
  }

  removeCached(id: number): void {
    for (const worker of this.workers) if (worker.alive) worker.tell({ kind: "removeCached", id });
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.unfinished);
    await Promise.all(this.workers.map((worker) => worker.stop()));
    this.mapOutputs.clear();
    this.scratch.delete();
  }

  /** The process is about to end, so the jobs are left hanging: nothing may be retried, and no error reported. */
  private stopForSignal(): Promise<unknown> {
    this.submissions.clear();
    return Promise.all(this.threads.map((worker) => worker.stop()));
  }
}
