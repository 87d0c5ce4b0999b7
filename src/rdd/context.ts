/** The way in to RDDs, as Spark's `SparkContext` is: it makes them and shared variables, and shows what has run. */
import { fileURLToPath } from "node:url";
import { wholeNumber } from "../base/arguments.js";
import type { OrNamed } from "../base/checked-calls.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { distPath } from "../base/paths.js";
import type { Settings } from "../base/settings.js";
import { DRIVER_ONLY } from "../closure/registry.js";
import { Accumulator } from "../scheduler/accumulator.js";
import type { BackendFactory } from "../scheduler/backend.js";
import type { Broadcast } from "../scheduler/broadcast.js";
import type { Captures, Used } from "../scheduler/captures.js";
import type { EventBody, SchedulerListener } from "../scheduler/events.js";
import type { CachedBlock, JobInfo } from "../scheduler/job-history.js";
import type { JobOptions, JobRunner } from "../scheduler/job-runner.js";
import type { RddNode, StorageLevel } from "../scheduler/lineage.js";
import { Scheduler } from "../scheduler/scheduler.js";
import { normalizePath } from "../storage/location.js";
import { UnionNode } from "./nodes.js";
import { RDD } from "./rdd.js";
import type { TupleHint } from "./record-types.js";
import { CollectionNode, rangeNode, textFileNode, wholeTextFilesNode } from "./sources.js";

/** The `file:line:column` of the nearest caller that is neither the engine nor Node. */
function userCallSite(): string | undefined {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 30;
  const { stack = "" } = new Error();
  Error.stackTraceLimit = limit;
  for (const [, location, position] of stack.matchAll(/^\s+at (?:.*? \(|async )?(.+?)(:\d+:\d+)\)?$/gm)) {
    const file = location.startsWith("file://") ? fileURLToPath(location) : location;
    if (!file.startsWith("node:") && !file.startsWith(distPath(""))) return file + position;
  }
  return undefined;
}

const addNumbers = (a: number, b: number): number => a + b;

/** What follows a range's start, where `Count` names the number of partitions. */
export type RangeArguments<Count extends string> = [
  end?: OrNamed<"end", number, { readonly step?: number } & { readonly [Key in Count]?: number }>,
  step?: OrNamed<"step", number, { readonly [Key in Count]?: number }>,
  count?: OrNamed<Count, number>,
];

export class Context {
  private readonly scheduler: Scheduler;
  private checkpointDir: string | undefined;
  private jobDescription: string | undefined;

  /** @internal */
  constructor(settings: Settings, createBackend: BackendFactory) {
    this.scheduler = new Scheduler(settings, createBackend);
  }

  /** The value of every setting. */
  get settings(): Settings {
    return this.scheduler.settings;
  }

  /** The number of partitions that an RDD gets unless another is asked for. */
  get defaultParallelism(): number {
    return this.scheduler.defaultParallelism;
  }

  /** Whether `stop()` has been called. */
  get stopped(): boolean {
    return this.scheduler.isStopped;
  }

  /**
   * An RDD of items from the driver, cut into `numSlices` partitions in order.
   * @example context.parallelize([["a", 1], ["b", 2]], 2);
   */
  parallelize<T>(items: Iterable<T | TupleHint>, numSlices?: OrNamed<"numSlices", number>): RDD<T>;
  parallelize<T>(items: Iterable<T | TupleHint>, numSlices?: number): RDD<T> {
    const budget = this.settings["spark.executor.memory"];
    return new RDD(this, new CollectionNode([...items] as T[], this.partitionCount(numSlices), budget));
  }

  /**
   * The numbers from `start` up to, but not including, `end`. With one argument, from 0 up to that.
   * @example context.range(0, 10, 2); // 0, 2, 4, 6, 8
   */
  range(start: number, ...rest: RangeArguments<"numSlices">): RDD<number>;
  range(start: number, end?: number, step = 1, numSlices?: number): RDD<number> {
    const [first, limit] = end === undefined ? [0, start] : [start, end];
    return new RDD(this, rangeNode(first, limit, step, this.partitionCount(numSlices)));
  }

  /**
   * An RDD with no partitions.
   * @example context.emptyRDD<string>();
   */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(this, new UnionNode<T>([]));
  }

  /**
   * The lines of files, folders or globs, which may be gzipped. Nothing is listed or read until an action.
   * @example context.textFile("logs/2024-*.log.gz");
   */
  textFile(paths: string | readonly string[], minPartitions?: OrNamed<"minPartitions", number>): RDD<string>;
  textFile(paths: string | readonly string[], minPartitions?: number): RDD<string> {
    return new RDD(this, textFileNode(paths, this.partitionCount(minPartitions)));
  }

  /**
   * `[path, content]` for each file.
   * @example context.wholeTextFiles("letters").mapValues((text) => text.length);
   */
  wholeTextFiles(
    paths: string | readonly string[],
    minPartitions?: OrNamed<"minPartitions", number>,
  ): RDD<[string, string]>;
  wholeTextFiles(paths: string | readonly string[], minPartitions?: number): RDD<[string, string]> {
    return new RDD(this, wholeTextFilesNode(paths, this.partitionCount(minPartitions)));
  }

  /**
   * The partitions of all these RDDs, in order.
   * @example context.union([january, february, march]);
   */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    if (rdds.some((rdd) => rdd?.context !== this)) {
      throw new FiresteelError("INVALID_ARGUMENT", "union() needs an array of RDDs of this session.");
    }
    return new RDD(this, new UnionNode(rdds.map((rdd) => rdd.node)));
  }

  /**
   * Shares a large read-only value. Each worker receives it once, however many stages use it.
   * @example const names = context.broadcast(await zones.collectAsMap());
   */
  broadcast<T>(value: T): Broadcast<T> {
    return this.scheduler.broadcast(value);
  }

  /**
   * A value that tasks add to. Each task counts once, however often it is retried. For anything but numbers,
   * `add` says how two values combine.
   * @example const bad = context.accumulator<string[]>([], (a, b) => a.concat(b));
   */
  accumulator(initial: number): Accumulator<number>;
  accumulator(initial: bigint): Accumulator<bigint>;
  accumulator<T>(initial: T, add: (a: T, b: T) => T): Accumulator<T>;
  accumulator<T>(initial: T, add?: (a: T, b: T) => T): Accumulator<T> {
    if (add) return new Accumulator(initial, add);
    if (typeof initial === "number" || typeof initial === "bigint") {
      return new Accumulator(initial, addNumbers as unknown as (a: T, b: T) => T);
    }
    throw new FiresteelError(
      "INVALID_ARGUMENT",
      `An accumulator of ${describeKind(initial)} needs a second argument: a function that adds two of them.`,
    );
  }

  /**
   * Sets packages up everywhere: `fn` runs here now, and once on each worker before its tasks of later actions, also
   * on workers that start later. It may be async; actions wait for it.
   * @example context.onWorkerStart(() => { Settings.defaultZone = "America/New_York"; });
   */
  onWorkerStart(fn: () => unknown): Promise<void> {
    this.scheduler.throwIfStopped();
    return this.scheduler.hooks.add(fn);
  }

  /**
   * Sets where `rdd.checkpoint()` writes. The files stay until they are deleted.
   * @example context.setCheckpointDir("gs://bucket/checkpoints");
   */
  setCheckpointDir(path: string): void {
    this.checkpointDir = normalizePath(path);
  }

  /** The folder that `setCheckpointDir` set. */
  getCheckpointDir(): string | undefined {
    return this.checkpointDir;
  }

  /**
   * Labels the jobs that are started from now on, in `jobs()` and on the jobs page.
   * @example context.setJobDescription("monthly report");
   */
  setJobDescription(description: string | undefined): void {
    this.jobDescription = description;
  }

  /**
   * A snapshot of recent jobs, oldest first, with their stages, tasks and metrics.
   * @example context.jobs().at(-1)?.stages.map((stage) => stage.spilledBytes);
   */
  jobs(): JobInfo[] {
    return structuredClone(this.scheduler.history.jobs());
  }

  /**
   * The partitions that are cached now, and where.
   * @example context.cachedBlocks().reduce((sum, block) => sum + block.memoryBytes, 0);
   */
  cachedBlocks(): CachedBlock[] {
    return this.scheduler.history.cachedBlocks();
  }

  /**
   * Calls `listener` with each event as it happens, and gives the function that ends that.
   * @example const remove = context.addListener((event) => console.log(event.kind));
   */
  addListener(listener: SchedulerListener): () => void {
    this.scheduler.listeners.add(listener);
    return () => void this.scheduler.listeners.delete(listener);
  }

  /** Cancels running jobs, ends the workers and deletes their files. `session.stop()` calls it. */
  stop(): Promise<void> {
    return this.scheduler.stop();
  }

  /** @internal The scheduler, for the jobs of one action. */
  runner({ callSite = userCallSite(), description = this.jobDescription, ...rest }: JobOptions): JobRunner {
    return this.scheduler.runner({ ...rest, callSite, description });
  }

  /** @internal What these functions, and those in the lineage of these nodes, capture now. */
  capture(used: readonly Used[]): Captures {
    return this.scheduler.capture(used);
  }

  /** @internal */
  persist(node: RddNode, level: StorageLevel): void {
    this.scheduler.persist(node, level);
  }

  /** @internal */
  unpersist(node: RddNode): void {
    this.scheduler.unpersist(node);
  }

  /** @internal Replaces the settings for later actions. The backend stays as it was made. */
  reconfigure(settings: Settings): void {
    this.scheduler.settings = settings;
  }

  /** @internal Announces an event to the listeners. */
  emit(event: EventBody): void {
    this.scheduler.emit(event);
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "a task cannot make RDDs or run jobs. Capture the values that it needs instead";
  }

  private partitionCount(requested: number | undefined): number {
    return wholeNumber(requested ?? this.defaultParallelism, 1, "The number of partitions");
  }
}
