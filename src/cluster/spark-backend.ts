/**
 * The backend that runs stages on Apache Spark. Firesteel builds no cluster manager: Spark places the tasks, moves
 * the shuffle, holds the cache and replaces lost executors, while Node processes beside its executors do the work.
 *
 *   scheduler → application.ts → gateway.ts ⇄ firesteel_gateway.py → Spark → firesteel_task.py ⇄ executor.ts
 *
 * Nothing is loaded or started until the first job.
 */
import type { Settings } from "../base/settings.js";
import type { Backend, TaskSet } from "../scheduler/backend.js";
import type { EventBody } from "../scheduler/events.js";
import type { Application } from "./application.js";
import { plannedCores } from "./conf.js";

/** As in Spark, until executors have registered. */
const LEAST_PARALLELISM = 2;

/** Whether Spark runs the tasks of this master. */
export function isSparkMaster(master: string): boolean {
  return /^(spark:\/\/.+|k8s:\/\/.+|yarn|local-cluster\[.+\])$/.test(master);
}

export class SparkBackend implements Backend {
  private application: Application | undefined;
  private readonly unfinished = new Set<Promise<void>>();

  constructor(
    private readonly settings: Settings,
    private readonly emit: (event: EventBody) => void,
  ) {}

  get parallelism(): number {
    return plannedCores(this.settings) ?? this.application?.cores ?? LEAST_PARALLELISM;
  }

  runTasks(tasks: TaskSet): Promise<void> {
    const run = import("./application.js")
      .then(({ Application }) => {
        this.application ??= new Application(this.settings, this.emit);
        return this.application.runTasks(tasks);
      })
      .finally(() => this.unfinished.delete(run));
    this.unfinished.add(run);
    return run;
  }

  /** Once written, a shuffle is never missing: Spark computes lost parts again by itself. */
  hasMapOutput(shuffleId: number): boolean {
    return this.application?.hasShuffle(shuffleId) ?? false;
  }

  removeShuffle(shuffleId: number): void {
    this.application?.removeShuffle(shuffleId);
  }

  removeBroadcast(broadcastId: number): void {
    this.application?.removeBroadcast(broadcastId);
  }

  removeCached(nodeId: number): void {
    this.application?.removeCached(nodeId);
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.unfinished);
    await this.application?.stop();
  }
}
