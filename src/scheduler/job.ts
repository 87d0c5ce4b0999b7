/**
 * One job: the stages between an action and the shuffle output that already exists. A stage runs once its parents'
 * output is complete. Lost output needs no path of its own: the stage finds its parents incomplete again, and they
 * run the tasks that are missing. That is recovery from lineage.
 */
import { FiresteelError } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { warnOnce } from "../base/warn.js";
import { applyAccumulatorUpdates } from "./accumulator.js";
import type { Backend, StageOutput, StageProgram, TaskResult, TaskSet } from "./backend.js";
import type { Captures } from "./captures.js";
import type { EventBody, JobDescription, Outcome, StageDescription, TaskAttempt } from "./events.js";
import { toFailure } from "./failure.js";
import type { ShuffleStatistics } from "./job-runner.js";
import { parentsFirst, type RddNode, type ShuffleDependency } from "./lineage.js";
import { partitionsOf, Stage } from "./stage.js";
import { classesReadBy, noteStoredClasses } from "./stored-classes.js";

/** Rounds in a row in which a stage may lose its input and finish no task. */
const MOST_FRUITLESS_ROUNDS = 10;
const MOST_DESCRIBED_STAGES = 200;

/** What the driver remembers of a shuffle from one job to the next. */
export class ShuffleState {
  readonly stage: Stage;
  readonly statistics: { bytes: number[]; records: number[] };
  /** The map partitions that have succeeded at some time, and so have been counted. */
  readonly counted = new Set<number>();
  /** Goes up when recomputed output may hold other records than before, so that readers must start over. */
  version = 0;
  /** The versions of its parents that its output was made from. */
  inputVersion = 0;
  /** Settles when the job that is running its map tasks has finished with them. */
  running: Promise<unknown> | undefined;

  constructor(dependency: ShuffleDependency) {
    this.stage = new Stage(dependency.parent);
    const zeros = (): number[] => new Array(dependency.numPartitions).fill(0);
    this.statistics = { bytes: zeros(), records: zeros() };
  }

  add(written: ShuffleStatistics): void {
    for (let partition = 0; partition < written.bytes.length; partition++) {
      this.statistics.bytes[partition] += written.bytes[partition];
      this.statistics.records[partition] += written.records[partition];
    }
  }
}

/** What a job needs from the scheduler that made it. */
export interface JobHost {
  readonly backend: Backend;
  emit(event: EventBody, msAgo?: number): void;
  nextStageId(): number;
  stateOf(dependency: ShuffleDependency): ShuffleState;
}

/** Takes in what the tasks of a stage produce. */
export interface TaskConsumer {
  started?(task: TaskAttempt): void;
  received?: TaskSet["received"];
  succeeded?(task: TaskAttempt, result: TaskResult, isFirstSuccess: boolean): void;
}

/** A stage, as one job runs it. */
interface StageRun {
  readonly stage: Stage;
  readonly name: string;
  readonly program: StageProgram;
  readonly counted: Set<number>;
}

export class Job {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private readonly mapStages = new Map<ShuffleDependency, StageRun>();
  private readonly last: StageRun;
  private lastHasStarted = false;
  /** From then on the job does not count on the cache: a task may need partitions that two workers hold. */
  private hasLostInput = false;

  /** The job computes `numTasks` partitions of `node`, and does with them what `output` says. */
  constructor(
    private readonly host: JobHost,
    private readonly description: JobDescription,
    private readonly action: { readonly settings: Settings; readonly captures: Captures },
    node: RddNode,
    output: StageOutput,
    numTasks: number,
  ) {
    const lastShuffle = output.kind === "shuffle" ? output.dependency : undefined;
    const stage = lastShuffle ? host.stateOf(lastShuffle).stage : new Stage(node);
    const ancestors = parentsFirst<ShuffleDependency | undefined>(
      undefined,
      (dependency) => (dependency ? host.stateOf(dependency).stage : stage).shuffles,
    ).filter((dependency) => dependency !== undefined);
    for (const dependency of ancestors) this.mapStage(dependency);
    this.last = lastShuffle ? this.mapStage(lastShuffle) : this.newRun(stage, description.name, output, new Set());

    // An iterative program's old stages are all skipped, and listing them in every job would add up.
    const listed = ancestors.filter(
      (dependency, index) => index >= ancestors.length - MOST_DESCRIBED_STAGES || this.missing(dependency).length > 0,
    );
    const stages = listed.map((dependency) => this.describe(this.mapStage(dependency)));
    host.emit({ kind: "jobStart", job: description, stages: [...stages, { ...this.describe(this.last), numTasks }] });
    for (const dependency of listed) {
      if (this.missing(dependency).length > 0) continue;
      host.emit({ kind: "stageSkipped", stageId: this.mapStage(dependency).program.stageId });
    }
  }

  cancel(reason: unknown): void {
    this.controller.abort(reason);
  }

  /** Announces the end of the job, with what was thrown if it did not succeed. */
  end(status: Outcome, error?: unknown): void {
    if (this.lastHasStarted) this.host.emit({ kind: "stageEnd", stageId: this.last.program.stageId, status });
    const failure = status === "failed" ? { failure: toFailure(error) } : {};
    this.host.emit({ kind: "jobEnd", jobId: this.description.id, status, ...failure });
  }

  /** Runs the last stage for `partitions`, and whatever it needs first. */
  async computeResults(partitions: readonly number[], consumer: TaskConsumer): Promise<void> {
    const pending = new Set(partitions);
    const progress = new Progress(this.last.name);
    let readVersion: number | undefined;
    while (pending.size > 0 || (partitions.length > 0 && readVersion !== this.inputVersion(this.last.stage))) {
      await this.completeParents(this.last.stage);
      const version = this.inputVersion(this.last.stage);
      if (version !== readVersion) for (const partition of partitions) pending.add(partition);
      readVersion = version;
      if (!this.lastHasStarted) this.host.emit({ kind: "stageStart", stageId: this.last.program.stageId });
      this.lastHasStarted = true;
      const done = await this.runTasks(this.last, [...pending], consumer);
      for (const partition of done) pending.delete(partition);
      progress.note(done.length);
    }
  }

  /** Makes the output of a shuffle complete. Jobs that need the same shuffle take turns, so it is computed once. */
  async completeShuffle(dependency: ShuffleDependency): Promise<void> {
    const state = this.host.stateOf(dependency);
    const progress = new Progress(this.mapStage(dependency).name);
    // The await also empties the stack, however long the chain of stages.
    for (await undefined; state.running || this.missing(dependency).length > 0; ) {
      if (state.running) {
        await this.unlessCancelled(state.running);
        continue;
      }
      const round = this.runMapStage(dependency, state).finally(() => {
        state.running = undefined;
      });
      state.running = round.catch(() => {});
      progress.note(await round);
    }
  }

  private async runMapStage(dependency: ShuffleDependency, state: ShuffleState): Promise<number> {
    const run = this.mapStage(dependency);
    const { stageId } = run.program;
    await this.completeParents(run.stage);
    const inputVersion = this.inputVersion(run.stage);
    const inputChanged = inputVersion !== state.inputVersion;
    state.inputVersion = inputVersion;
    if (inputChanged) this.host.backend.removeShuffle(dependency.shuffleId);
    const missing = this.missing(dependency);
    const redoesWork = missing.some((partition) => state.counted.has(partition));
    if (redoesWork && (inputChanged || dependency.orderSensitive)) state.version++;

    this.host.emit({ kind: "stageStart", stageId });
    try {
      const done = await this.runTasks(run, missing, {
        succeeded: (_task, { written }, isFirstSuccess) => isFirstSuccess && written && state.add(written),
      });
      const status = done.length === missing.length ? "succeeded" : "failed";
      this.host.emit({ kind: "stageEnd", stageId, status, partitionBytes: [...state.statistics.bytes] });
      return done.length;
    } catch (error) {
      this.host.emit({ kind: "stageEnd", stageId, status: this.signal.aborted ? "cancelled" : "failed" });
      throw error;
    }
  }

  /** A number that changes whenever the version of a shuffle that `stage` reads does. */
  private inputVersion(stage: Stage): number {
    return stage.shuffles.reduce((sum, dependency) => sum + this.host.stateOf(dependency).version, 0);
  }

  /** Runs them side by side. The first failure cancels the job, and is thrown once the rest have stopped. */
  private async completeParents(stage: Stage): Promise<void> {
    const isCached = (node: RddNode): boolean =>
      !this.hasLostInput && partitionsOf(node).every(({ index }) => this.host.backend.hasCached?.(node.id, index));
    const branches = stage.shufflesBelow(isCached).map((dependency) => this.completeShuffle(dependency));
    await Promise.all(branches.map((branch) => branch.catch((error) => this.cancel(error))));
    this.signal.throwIfAborted();
  }

  private unlessCancelled(waiting: Promise<unknown>): Promise<unknown> {
    this.signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(this.signal.reason);
      this.signal.addEventListener("abort", onAbort, { once: true });
      waiting.then(resolve).finally(() => this.signal.removeEventListener("abort", onAbort));
    });
  }

  /** Hands tasks to the backend, and gives the partitions that succeeded. */
  private async runTasks(run: StageRun, partitions: readonly number[], consumer: TaskConsumer): Promise<number[]> {
    const { stage, program, counted } = run;
    const { stageId } = program;
    const done: number[] = [];
    this.signal.throwIfAborted();
    await this.host.backend.runTasks({
      program,
      settings: this.action.settings,
      captures: this.action.captures,
      classes: classesReadBy(stage),
      name: `stage ${stageId} (${run.name})`,
      numPartitions: stage.numPartitions,
      partitions,
      signal: this.signal,
      inputOf: (partition) => stage.inputOf(partition),
      taskStarted: (task, msAgo) => {
        this.host.emit({ kind: "taskStart", stageId, task }, msAgo);
        consumer.started?.(task);
      },
      received: (task, chunks) => consumer.received?.(task, chunks),
      taskEnded: (task, { result, classes, ...report }) => {
        this.host.emit({ kind: "taskEnd", stageId, task, ...report });
        if (!result) return;
        noteStoredClasses(program, classes);
        for (const warning of result.warnings) warnOnce(warning);
        const isFirstSuccess = !counted.has(task.partition);
        counted.add(task.partition);
        if (isFirstSuccess) applyAccumulatorUpdates(result.accumulatorUpdates);
        consumer.succeeded?.(task, result, isFirstSuccess);
        done.push(task.partition);
      },
    });
    this.hasLostInput ||= done.length < partitions.length;
    return done;
  }

  private missing(dependency: ShuffleDependency): number[] {
    const missing: number[] = [];
    const { numPartitions } = this.host.stateOf(dependency).stage;
    for (let partition = 0; partition < numPartitions; partition++) {
      if (!this.host.backend.hasMapOutput(dependency.shuffleId, partition)) missing.push(partition);
    }
    return missing;
  }

  private mapStage(dependency: ShuffleDependency): StageRun {
    const { stage, counted } = this.host.stateOf(dependency);
    const run =
      this.mapStages.get(dependency) ?? this.newRun(stage, stage.last.name, { kind: "shuffle", dependency }, counted);
    this.mapStages.set(dependency, run);
    return run;
  }

  private newRun(stage: Stage, name: string, output: StageOutput, counted: Set<number>): StageRun {
    return { stage, name, counted, program: { stageId: this.host.nextStageId(), nodes: stage.nodes, output } };
  }

  private describe({ stage, name, program: { stageId, output } }: StageRun): StageDescription {
    return {
      id: stageId,
      name,
      numTasks: stage.numPartitions,
      parents: stage.shuffles.map((dependency) => this.mapStage(dependency).program.stageId),
      ...(output.kind === "shuffle" && { shuffleId: output.dependency.shuffleId }),
      rdds: stage.describeNodes(),
    };
  }
}

/** Gives up on a stage whose input disappears as fast as it is computed. */
class Progress {
  private fruitlessRounds = 0;

  constructor(private readonly stageName: string) {}

  note(tasksDone: number): void {
    this.fruitlessRounds = tasksDone > 0 ? 0 : this.fruitlessRounds + 1;
    if (this.fruitlessRounds < MOST_FRUITLESS_ROUNDS) return;
    throw new FiresteelError(
      "SHUFFLE_OUTPUT_LOST",
      `The input of the ${this.stageName} stage was lost ${MOST_FRUITLESS_ROUNDS} times in a row. Something keeps ` +
        "deleting shuffle files: set spark.local.dir to a folder that nothing else cleans.",
    );
  }
}
