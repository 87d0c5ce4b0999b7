/** What a running task offers to the nodes that it computes. */
import { AsyncLocalStorage } from "node:async_hooks";
import type { Settings } from "../base/settings.js";
import { type ClassScope, findClassScopeWith } from "../closure/classes.js";
import { shippable } from "../closure/registry.js";
import type { SpillScope } from "../shuffle/spill.js";
import type { Chunks, RddNode, ShuffleDependency } from "./lineage.js";

/** What a task did. Stages and jobs report the sums. */
export interface TaskMetrics {
  /** Rows yielded by sources (nodes with no dependencies) and by cached partitions. */
  inputRecords: number;
  /** Bytes read from files; a source adds to it. */
  inputBytes: number;
  /** Rows yielded by the last node of the stage. */
  outputRecords: number;
  /** Bytes written to files; a writer adds to it. */
  outputBytes: number;
  shuffleReadBytes: number;
  shuffleReadRecords: number;
  shuffleWriteBytes: number;
  shuffleWriteRecords: number;
  spilledBytes: number;
  spillCount: number;
  mergePasses: number;
  /** The most memory that was reported to the budget at once. Over several tasks, the largest. */
  peakMemoryBytes: number;
  /** Named counts, such as the rows that each operator of a query put out. */
  counters: Record<string, number>;
}

export function emptyMetrics(): TaskMetrics {
  return {
    inputRecords: 0,
    inputBytes: 0,
    outputRecords: 0,
    outputBytes: 0,
    shuffleReadBytes: 0,
    shuffleReadRecords: 0,
    shuffleWriteBytes: 0,
    shuffleWriteRecords: 0,
    spilledBytes: 0,
    spillCount: 0,
    mergePasses: 0,
    peakMemoryBytes: 0,
    counters: {},
  };
}

export function addMetrics(total: TaskMetrics, { counters, peakMemoryBytes, ...sums }: TaskMetrics): void {
  for (const name of Object.keys(sums) as (keyof typeof sums)[]) total[name] += sums[name];
  for (const [name, amount] of Object.entries(counters)) total.counters[name] = (total.counters[name] ?? 0) + amount;
  total.peakMemoryBytes = Math.max(total.peakMemoryBytes, peakMemoryBytes);
}

export interface TaskContext extends SpillScope {
  readonly stageId: number;
  /** The partition of the stage's last node. A node further up gets its own index as an argument of `compute`. */
  readonly partitionId: number;
  /** 0 for the first try. */
  readonly attemptNumber: number;
  /** No other attempt at any task of this session has the same one. */
  readonly taskAttemptId: number;
  readonly settings: Settings;
  readonly metrics: TaskMetrics;
  /** Aborted when the task is cancelled or has ended. */
  readonly signal: AbortSignal;
  /** What this attempt has added to each accumulator, by id. */
  readonly accumulatorUpdates: Map<number, unknown>;
  /** @internal */
  readonly classes: ClassScope;

  /** One partition of a narrow parent: from the cache if it is there, else computed. Checks for cancellation. */
  iterate<T>(node: RddNode<T>, partition: number): Chunks<T>;
  /** The blocks of one reduce partition, by map task and then as written. Each starts on a multiple of 8 bytes. */
  readShuffle(dependency: ShuffleDependency, partition: number): AsyncIterable<Uint8Array>;
  /** Adds to `metrics.counters[name]`. */
  count(name: string, amount: number): void;
  /** @internal Has the driver raise a warning, once, if the task succeeds. */
  warn(message: string): void;
  /** For long loops that read no chunks. */
  throwIfCancelled(): void;
  /** Runs `callback` when the task ends, however it ends, the latest first. It is awaited. */
  onCompletion(callback: () => unknown): void;
}

const current = new AsyncLocalStorage<TaskContext | undefined>();
findClassScopeWith(() => current.getStore()?.classes);

/** Runs `work` so that `TaskContext.get()` finds `task`, across awaits too. */
export const runningAs = <R>(task: TaskContext, work: () => R): R => current.run(task, work);

/** Runs `work` as no task's. */
export const outsideTasks = <R>(work: () => R): R => current.run(undefined, work);

/** For when no task is at work: while it is on, tracking slows every promise of the thread, including the user's. */
export const stopTrackingTasks = (): void => current.disable();

export const TaskContext = {
  /**
   * The task that is running the calling function, or `undefined` on the driver.
   *
   * @example
   * rdd.map((x) => [TaskContext.get()?.partitionId, x]);
   */
  get: (): TaskContext | undefined => current.getStore(),
};

shippable({ TaskContext, currentTaskContext: TaskContext.get });
