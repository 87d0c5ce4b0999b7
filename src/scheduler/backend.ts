/**
 * The line between deciding what to run and running it. The scheduler hands a backend the tasks of one stage at a
 * time. The backend places and retries them, keeps their shuffle output, and reports back.
 */
import type { Settings } from "../base/settings.js";
import type { ClassTable } from "../closure/classes.js";
import type { Captures } from "./captures.js";
import type { EventBody, Outcome, TaskAttempt } from "./events.js";
import type { Failure } from "./failure.js";
import type { ShuffleStatistics, TaskFunction } from "./job-runner.js";
import type { Partition, RddNode, ShuffleDependency } from "./lineage.js";
import type { TaskMetrics } from "./task-context.js";

/** What a task does with the partition that it computes. */
export type StageOutput =
  | { readonly kind: "shuffle"; readonly dependency: ShuffleDependency }
  | { readonly kind: "result"; readonly fn: TaskFunction<never, unknown> }
  /** The chunks go to the driver: for `stream` as soon as each is ready, for `collect` in any portions. */
  | { readonly kind: "collect" | "stream" };

/** The code of a stage, the same for all of its tasks. `serializeClosure` can ship it. */
export interface StageProgram {
  readonly stageId: number;
  /** Parents first, so that shipping never recurses far. Tasks compute the last one. */
  readonly nodes: readonly RddNode[];
  readonly output: StageOutput;
}

/** One reduce partition, which has blocks from each of `numMaps` map tasks. */
export interface ShuffleRead {
  readonly shuffleId: number;
  readonly partition: number;
  readonly numMaps: number;
}

/** What sets one task apart from the others of its stage. Plain data. */
export interface TaskInput {
  readonly partition: number;
  /** The partitions it computes that have a payload or reads of their own. */
  readonly details: readonly (readonly [nodeId: number, partition: Partition])[];
  readonly shuffleReads: readonly ShuffleRead[];
  /** The partitions of persisted nodes that it computes, nearest to its output first. */
  readonly persisted: readonly (readonly [nodeId: number, partition: number])[];
}

/** What a task that succeeded gives back. Plain data. */
export interface TaskResult {
  /** What the function of a `result` stage returned. */
  readonly value?: unknown;
  /** What the task of a `shuffle` stage wrote. */
  readonly written?: ShuffleStatistics;
  readonly accumulatorUpdates: readonly (readonly [id: number, sum: unknown])[];
  readonly warnings: readonly string[];
}

export interface TaskReport {
  readonly status: Outcome;
  readonly metrics: TaskMetrics;
  readonly result?: TaskResult;
  /** The classes that it encoded instances of. */
  readonly classes?: ClassTable;
  readonly failure?: Failure;
}

/** Some tasks of one stage, and the way to report on them. */
export interface TaskSet {
  readonly program: StageProgram;
  /** The classes of the instances in the shuffles, caches and checkpoints that it reads. */
  readonly classes: ClassTable;
  readonly settings: Settings;
  /** What the program's functions captured when the action was called. */
  readonly captures: Captures;
  /** The stage, for messages: "stage 3 (reduceByKey)". */
  readonly name: string;
  /** The number of partitions of the whole stage. */
  readonly numPartitions: number;
  readonly partitions: readonly number[];
  readonly signal: AbortSignal;
  inputOf(partition: number): TaskInput;

  /** `msAgo` is for a backend that hears of a task only afterwards. */
  taskStarted(task: TaskAttempt, msAgo?: number): void;
  /** Chunks of a `collect` or `stream` stage. If this returns a promise, the task should wait for it. */
  received(task: TaskAttempt, chunks: readonly unknown[][]): Promise<void> | undefined;
  taskEnded(task: TaskAttempt, report: TaskReport): void;
}

export interface Backend {
  /** How many tasks can run at once. */
  readonly parallelism: number;

  /**
   * Settles when none of the tasks is running any more. It rejects with `jobError` if one failed for good, and with
   * the signal's reason if that was aborted. It may resolve with tasks undone if `hasMapOutput` now denies some of
   * their input: the scheduler then computes that again, and submits the rest.
   */
  runTasks(tasks: TaskSet): Promise<void>;
  hasMapOutput(shuffleId: number, mapPartition: number): boolean;
  /** Whether a partition is in a worker's cache. If all of a node's are, the shuffles above it need not exist. */
  hasCached?(nodeId: number, partition: number): boolean;

  removeShuffle(shuffleId: number): void;
  removeBroadcast(broadcastId: number): void;
  removeCached(nodeId: number): void;
  /** Ends the workers and deletes their files. Every task set has been aborted before. */
  stop(): Promise<void>;
}

/** A backend is made with a way to announce what happens outside tasks: `blockUpdate` and `workerLost`. */
export type BackendFactory = (emit: (event: EventBody) => void) => Backend;
