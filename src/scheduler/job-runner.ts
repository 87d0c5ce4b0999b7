/** What the driver can ask of the scheduler. Actions use it, and so does a node while it plans its partitions. */
import type { Settings } from "../base/settings.js";
import type { Broadcast } from "./broadcast.js";
import type { Captures } from "./captures.js";
import type { Chunks, Partition, RddNode, ShuffleDependency } from "./lineage.js";
import type { TaskContext } from "./task-context.js";

/** What every action accepts. */
export interface ActionOptions {
  /** Aborting it cancels the job's tasks, and the action rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Shared by all the jobs that one action causes. */
export interface JobOptions extends ActionOptions {
  /** The action, such as `collect`. */
  readonly name: string;
  /** Ties jobs to the DataFrame query that they serve. */
  readonly queryId?: number;
  readonly description?: string;
  /** The user's `file:line:column`. By default it is taken from the stack when the runner is made. */
  readonly callSite?: string;
  /** From `context.capture`, at the call of the action. Without it, values are read as each stage is shipped. */
  readonly captures?: Captures;
}

/** The size of each reduce partition of a shuffle. */
export interface ShuffleStatistics {
  readonly bytes: readonly number[];
  readonly records: readonly number[];
}

/** What a result stage does with each partition. It is shipped, and its result must be plain data. */
export type TaskFunction<T, R> = (chunks: Chunks<T>, task: TaskContext) => Promise<R>;

export interface JobRunner {
  readonly settings: Settings;
  /** `spark.default.parallelism`, or else the number of tasks that can run at once. */
  readonly defaultParallelism: number;

  /** Plans `node` and its ancestors, once. */
  partitionsOf<P>(node: RddNode<unknown, P>): Promise<readonly Partition<P>[]>;
  /** Runs `fn` on each of `partitions` (by default all), and gives the results in that order. */
  runJob<T, R>(node: RddNode<T>, fn: TaskFunction<T, R>, partitions?: readonly number[]): Promise<R[]>;
  /** Brings the records of each of `partitions` (by default all) to the driver, through the node's codec. */
  collect<T>(node: RddNode<T>, partitions?: readonly number[]): Promise<T[][]>;
  /** Yields every chunk in order. Tasks wait while the consumer is busy, and stop when it leaves. */
  stream<T>(node: RddNode<T>): Chunks<T>;
  /** Runs the map side of a shuffle now. Later jobs skip that stage. */
  materializeShuffle(dependency: ShuffleDependency): Promise<ShuffleStatistics>;
  /** Deletes a shuffle's output now, not when it is garbage collected. A job that needs it computes it again. */
  releaseShuffle(dependency: ShuffleDependency): void;
  broadcast<T>(value: T): Broadcast<T>;
  /** For the driver's own calls to a function that tasks have run: the function with the values that they had. */
  asCalled<F>(fn: F): Promise<F>;
}
