/** One attempt at a task, as the driver sees it: start it on a worker, take in its chunks, and learn how it ended. */
import { join } from "node:path";
import { receiveClasses } from "../../closure/class-definitions.js";
import type { ClassTable } from "../../closure/classes.js";
import { decodeRecords } from "../../shuffle/record-codec.js";
import type { StageProgram, TaskInput, TaskReport, TaskResult, TaskSet } from "../backend.js";
import type { TaskAttempt } from "../events.js";
import { type Failure, toFailure, withOriginalStacks } from "../failure.js";
import type { ShippedProgram } from "../shipping.js";
import { emptyMetrics } from "../task-context.js";
import { workerLost } from "./connection.js";
import type { Reply, Request, StartRequest } from "./executor.js";
import type { MapOutputTracker } from "./map-outputs.js";
import { discard } from "./scratch.js";
import type { Incarnation, Worker } from "./worker.js";

/** A cancelled task gets this long to notice before its worker is ended under it. */
const GRACE_MS = 1500;
/** The most shuffle output that the driver keeps in memory: for one task, and for a whole stage. */
const INLINE_TASK_BYTES = 1024 * 1024;
const INLINE_STAGE_BYTES = 8 * 1024 * 1024;

export interface AttemptHost {
  readonly scratchPath: string;
  readonly mapOutputs: MapOutputTracker;
}

export class Attempt {
  readonly identity: TaskAttempt;
  private readonly executor: Incarnation;
  private readonly outputPath: string;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  /** Set while the worker is at work on this task, and while the task is paused, respectively. */
  private isSending = false;
  private endPause: (() => void) | undefined;
  private deliveryFailure: Failure | undefined;
  private readonly classes: ClassTable = new Map();
  private graceTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly tasks: TaskSet,
    private readonly input: TaskInput,
    { id, attempt }: Pick<TaskAttempt, "id" | "attempt">,
    private readonly worker: Worker,
    private readonly host: AttemptHost,
  ) {
    this.executor = worker.start();
    this.identity = { id, partition: input.partition, attempt, worker: this.executor.name };
    this.outputPath = join(host.scratchPath, `shuffle-${tasks.program.stageId}-${input.partition}-${id}.data`);
  }

  /** Runs the task on the worker, which the caller has acquired and will release. It never rejects. */
  async run(code: ShippedProgram | StageProgram): Promise<TaskReport> {
    let report: TaskReport;
    try {
      report = await this.converse(this.startRequest(code));
    } catch (error) {
      report = { status: "failed", metrics: emptyMetrics(), failure: toFailure(error) };
    }
    clearTimeout(this.graceTimer);
    if (report.status === "succeeded" && !this.deliveryFailure) return report;
    discard(this.outputPath);
    if (this.deliveryFailure) return { status: "failed", metrics: report.metrics, failure: this.deliveryFailure };
    return this.isCancelled ? { status: "cancelled", metrics: report.metrics } : report;
  }

  cancel(): void {
    if (Atomics.exchange(this.cancelled, 0, 1) === 1) return;
    this.endPause?.();
    if (this.isSending) this.startGrace();
  }

  private get isCancelled(): boolean {
    return this.cancelled[0] === 1;
  }

  /** Input that was computed again may have brought more classes, and then the stage is sent anew. */
  private get stage(): string {
    return `${this.tasks.program.stageId}/${this.tasks.classes.size}`;
  }

  private startGrace(): void {
    clearTimeout(this.graceTimer);
    const giveUp = (): void =>
      this.executor.lose(workerLost("its task did not stop when it was cancelled.", undefined));
    this.graceTimer = setTimeout(giveUp, GRACE_MS);
  }

  private startRequest(code: ShippedProgram | StageProgram): StartRequest {
    const { executor, tasks, input } = this;
    const { settings } = tasks;
    const broadcasts = "bytes" in code ? code.broadcasts.filter(({ id }) => !executor.broadcasts.has(id)) : [];
    const isKnown = executor.stage === this.stage;
    const stageBytes = Math.min(INLINE_STAGE_BYTES, settings["spark.executor.memory"] / 8);
    return {
      kind: "start",
      attempt: this.identity,
      input,
      settings,
      program: isKnown ? undefined : "bytes" in code ? code.bytes : code,
      classes: !isKnown && "bytes" in code ? code.classes : undefined,
      broadcasts,
      shuffleBlocks: this.host.mapOutputs.locate(input.shuffleReads),
      outputPath: this.outputPath,
      inlineBytes: Math.min(INLINE_TASK_BYTES, stageBytes / tasks.numPartitions),
      folder: executor.folder,
      cancelled: this.cancelled,
    };
  }

  private async converse(start: StartRequest): Promise<TaskReport> {
    const resume = (): Promise<Reply> => this.send({ kind: "resume", taskId: this.identity.id });
    this.executor.stage = undefined;
    let reply = await this.send(start);
    if (!reply.end?.neverStarted) {
      this.executor.stage = this.stage;
      for (const { id } of start.broadcasts) this.executor.broadcasts.add(id);
    }
    while (!reply.end) {
      if (this.tasks.program.output.kind === "collect") {
        // The worker goes on while the driver decodes.
        const next = resume();
        this.deliver(reply);
        reply = await next;
      } else {
        const consumed = this.deliver(reply);
        if (consumed && !this.isCancelled) await this.pauseUntil(consumed);
        reply = await resume();
      }
    }
    this.deliver(reply);
    const { metrics, result, mapOutput, failure } = reply.end;
    if (failure) return { status: "failed", metrics, failure: withOriginalStacks(failure) };
    const { output } = this.tasks.program;
    if (mapOutput && output.kind === "shuffle") {
      this.host.mapOutputs.add(output.dependency.shuffleId, this.input.partition, mapOutput);
    }
    const decoded = result instanceof Uint8Array ? decodeRecords<TaskResult>(result)[0] : result;
    return { status: "succeeded", metrics, result: decoded, classes: this.classes };
  }

  private async send(request: Request): Promise<Reply> {
    this.isSending = true;
    if (this.isCancelled) this.startGrace();
    let reply: Reply;
    try {
      reply = await this.executor.send(request);
    } finally {
      this.isSending = false;
    }
    const { classes = [] } = reply;
    try {
      for (const [id, each] of Array.isArray(classes) ? await receiveClasses(classes) : classes)
        this.classes.set(id, each);
    } catch (error) {
      this.failDelivery(error);
    }
    return reply;
  }

  /** The task is still there, and has to end before this can be reported. */
  private failDelivery(error: unknown): void {
    this.deliveryFailure ??= toFailure(error);
    this.cancel();
  }

  private deliver({ chunks }: Reply): Promise<void> | undefined {
    if (chunks.length === 0 || this.isCancelled) return undefined;
    const { nodes } = this.tasks.program;
    const { codec } = nodes[nodes.length - 1];
    try {
      const decoded = chunks.map((chunk) => (chunk instanceof Uint8Array ? codec.decode(chunk) : chunk));
      return this.tasks.received(this.identity, decoded);
    } catch (error) {
      this.failDelivery(error);
      return undefined;
    }
  }

  /** Lets other tasks have the worker meanwhile. The consumer may be waiting for a job of its own. */
  private async pauseUntil(consumed: Promise<void>): Promise<void> {
    this.worker.release();
    await new Promise<void>((resolve) => {
      this.endPause = resolve;
      consumed.then(resolve);
    });
    await this.worker.acquire();
  }
}
