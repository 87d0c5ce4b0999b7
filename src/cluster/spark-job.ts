/** The driver's end of one Spark job: it turns what the gateway sends into the reports that the scheduler expects. */
import { FiresteelError } from "../base/errors.js";
import { receiveClasses } from "../closure/class-definitions.js";
import type { ClassTable } from "../closure/classes.js";
import type { TaskResult, TaskSet } from "../scheduler/backend.js";
import type { BlockUpdate, EventBody } from "../scheduler/events.js";
import { type Failure, jobError, withOriginalStacks } from "../scheduler/failure.js";
import { addMetrics, emptyMetrics } from "../scheduler/task-context.js";
import { classesOfReport, decodeReport, REPORT, type Report, TAG_BYTES, tagOf } from "./blocks.js";
import type { Message } from "./frames.js";
import type { Reply } from "./gateway.js";

/** The cached partitions that tasks have reported. The work that filled each is counted for its first reader. */
export class CachedPartitions {
  private readonly byNode = new Map<number, Map<number, { worker: string; block: BlockUpdate }>>();

  constructor(private readonly emit: (event: EventBody) => void) {}

  /** A report, followed by those of the computations behind it that the driver had not heard of. */
  withUnreported(report: Report): Report[] {
    const reports = [report];
    for (const { cached } of reports) {
      for (const { bytes, report: fill, ...place } of cached) {
        const known = this.byNode.get(place.rddId) ?? new Map();
        if (known.has(place.partition)) continue;
        const update = { worker: fill.attempt.worker, block: { ...place, memoryBytes: bytes, diskBytes: 0 } };
        this.byNode.set(place.rddId, known.set(place.partition, update));
        this.emit({ kind: "blockUpdate", ...update });
        reports.push(fill);
      }
    }
    return reports;
  }

  remove(nodeId: number): void {
    for (const { worker, block } of this.byNode.get(nodeId)?.values() ?? []) {
      this.emit({ kind: "blockUpdate", worker, block: { ...block, memoryBytes: 0 } });
    }
    this.byNode.delete(nodeId);
  }
}

/** Spark's task ids count up from 0. A failed attempt is known only by its number, so it gets one of these. */
let nextFailedId = -1;
const RETRIED: Failure = { name: "Error", message: "Spark retried this task. Its own log has the reason." };

export class SparkJob {
  private readonly reported = new Set<number>();
  private readonly blocks: Buffer[] = [];
  /** A failure that Spark does not know of. */
  private verdict: string | undefined;
  /** Reports are handled in turn, because a consumer of chunks may ask for a pause. */
  private handling: Promise<void> = Promise.resolve();
  private finish: (done: Reply & { op: "done" }) => void = () => {};
  private readonly done = new Promise<Reply & { op: "done" }>((resolve) => {
    this.finish = resolve;
  });

  constructor(
    private readonly tasks: TaskSet,
    private readonly cached: CachedPartitions,
    private readonly cancel: () => void,
  ) {}

  receive({ header, parts: [bytes] }: Message<Reply>): void {
    if (header.op === "done") this.finish(header);
    else if (this.verdict !== undefined) return;
    else if (header.op === "failed") this.giveUp(header.failure);
    else if (header.op === "report") this.enqueue(bytes, []);
    else if (tagOf(bytes).sequence !== REPORT) this.blocks.push(bytes);
    else this.enqueue(bytes.subarray(TAG_BYTES), this.blocks.splice(0));
  }

  /** Waits for the end of the job, and gives the number of cores that Spark had by then. */
  async outcome(lost: Promise<never>): Promise<number | undefined> {
    const { cores, error, ...done } = await Promise.race([this.done, lost]);
    const failure = this.verdict ?? done.failure;
    await this.handling;
    this.tasks.signal.throwIfAborted();
    if (failure !== undefined) throw this.taskError(failure);
    if (error !== undefined) throw new FiresteelError("SPARK_FAILED", `Spark gave up on ${this.tasks.name}: ${error}`);
    return cores;
  }

  private giveUp(failure: string): void {
    this.verdict = failure;
    this.cancel();
  }

  private enqueue(report: Buffer, blocks: Buffer[]): void {
    this.handling = this.handling.then(async () => {
      const classes = await receiveClasses(classesOfReport(report));
      await this.deliver(decodeReport(report), classes, blocks);
    });
    this.handling.catch(() => {});
  }

  private async deliver(report: Report, classes: ClassTable, blocks: Buffer[]): Promise<void> {
    const { tasks } = this;
    const { attempt, metrics, durationMs } = report;
    // Spark runs a map task again when its output is lost.
    if (tasks.signal.aborted || this.reported.has(attempt.partition)) return;
    this.reported.add(attempt.partition);
    const all = this.cached.withUnreported(report);
    for (const fill of all.slice(1)) addMetrics(metrics, { ...fill.metrics, inputRecords: 0, outputRecords: 0 });
    const result: TaskResult = {
      ...report.result,
      accumulatorUpdates: all.flatMap((each) => each.result.accumulatorUpdates),
      warnings: all.flatMap((each) => each.result.warnings),
    };

    this.reportFailed(attempt.partition, attempt.attempt, RETRIED);
    tasks.taskStarted(attempt, durationMs);
    const { codec } = tasks.program.nodes[tasks.program.nodes.length - 1];
    for (const block of blocks) {
      // The copy starts on a multiple of 8, as typed arrays need.
      await this.unlessAborted(tasks.received(attempt, [codec.decode(new Uint8Array(block.subarray(TAG_BYTES)))]));
    }
    tasks.taskEnded(
      attempt,
      tasks.signal.aborted ? { status: "cancelled", metrics } : { status: "succeeded", metrics, result, classes },
    );
  }

  private async unlessAborted(pause: Promise<void> | undefined): Promise<void> {
    const { signal } = this.tasks;
    if (!pause || signal.aborted) return;
    await new Promise<void>((resolve) => {
      const resume = (): void => resolve(signal.removeEventListener("abort", resume));
      signal.addEventListener("abort", resume);
      pause.then(resume);
    });
  }

  private taskError(encoded: string): Error {
    const text = Buffer.from(encoded, "base64").toString();
    const { partition, attempts, ...raw } = JSON.parse(text) as {
      failure: Failure;
      partition: number;
      attempts: number;
    };
    const failure = withOriginalStacks(raw.failure);
    this.reportFailed(partition, attempts, failure);
    return jobError(failure, { stage: this.tasks.name, partition, attempts });
  }

  /** Shows the attempts at a partition that came to nothing. */
  private reportFailed(partition: number, count: number, failure: Failure): void {
    for (let attempt = 0; attempt < count; attempt++) {
      const task = { id: nextFailedId--, partition, attempt, worker: "unknown" };
      this.tasks.taskStarted(task);
      this.tasks.taskEnded(task, { status: "failed", metrics: emptyMetrics(), failure });
    }
  }
}
