/** Reports, once for each job, the records that a lenient read dropped or patched. */

import type { SchedulerListener } from "../scheduler/events.js";
import { warnOfMalformedRecords } from "../sources/files/scan.js";

type Counters = Readonly<Record<string, number>>;

export function malformedRecordsWarner(): SchedulerListener {
  const stagesOfJob = new Map<number, number[]>();
  /** By partition, so that a task that ran twice counts once. */
  const countersOfStage = new Map<number, Map<number, Counters>>();
  return (event) => {
    if (event.kind === "jobStart") {
      stagesOfJob.set(
        event.job.id,
        event.stages.map((stage) => stage.id),
      );
      for (const stage of event.stages) countersOfStage.set(stage.id, new Map());
    } else if (event.kind === "taskEnd" && event.status === "succeeded") {
      countersOfStage.get(event.stageId)?.set(event.task.partition, event.metrics.counters);
    } else if (event.kind === "jobEnd") {
      const totals: Record<string, number> = {};
      for (const stage of stagesOfJob.get(event.jobId) ?? []) {
        for (const counters of countersOfStage.get(stage)?.values() ?? []) {
          for (const [name, count] of Object.entries(counters)) totals[name] = (totals[name] ?? 0) + count;
        }
        countersOfStage.delete(stage);
      }
      stagesOfJob.delete(event.jobId);
      warnOfMalformedRecords(totals);
    }
  };
}
