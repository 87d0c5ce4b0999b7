/** Everything the jobs page knows about one session, folded from its events: live, or replayed from a log. */
import type { Settings } from "../base/settings.js";
import type { OperatorTree } from "../query/execution/planned-query.js";
import type { SchedulerEvent } from "../scheduler/events.js";
import { JobHistory } from "../scheduler/job-history.js";
import { maskSecrets, maskSettings } from "../storage/secrets.js";

export interface RunDescription {
  readonly startTime: number;
  /** Every setting that has a value, with secrets masked. */
  readonly settings: Readonly<Record<string, string>>;
}

export interface QueryInfo {
  readonly id: number;
  readonly description: string;
  readonly plan: OperatorTree;
}

export function describeRun({ given, ...values }: Settings): RunDescription {
  const defaults = Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : [[key, `${value}`]]));
  return { startTime: Date.now(), settings: maskSettings({ ...Object.fromEntries(defaults), ...given }) };
}

/** An event as JSON with no secret in any of its text. Only failures, names and plans can hold one. */
export function maskedJson(event: SchedulerEvent, { given }: Settings): string {
  return JSON.stringify(event, (key, value) => {
    if (typeof value === "string") return maskSecrets(value, given);
    // A counter of malformed records has an example in its name, and the example has a path.
    if (key !== "counters") return value;
    return Object.fromEntries(Object.entries(value).map(([name, count]) => [maskSecrets(name, given), count]));
  });
}

const MOST_QUERIES = 200;

export class Run {
  readonly history = new JobHistory();
  readonly queries = new Map<number, QueryInfo>();
  /** Grows with each event, so that a page can ask whether anything has changed. */
  version = 0;
  private lastEventTime: number;

  constructor(
    readonly description: RunDescription,
    readonly isLive: boolean,
  ) {
    this.lastEventTime = description.startTime;
  }

  /** The time up to which anything unfinished is drawn. */
  get now(): number {
    return this.isLive ? Math.max(Date.now(), this.lastEventTime) : this.lastEventTime;
  }

  apply(event: SchedulerEvent): void {
    this.version++;
    this.lastEventTime = event.time;
    this.history.apply(event);
    if (event.kind !== "query") return;
    const { queryId: id, description, plan } = event;
    this.queries.set(id, { id, description, plan: plan as OperatorTree });
    if (this.queries.size > MOST_QUERIES) this.queries.delete(this.queries.keys().next().value as number);
  }
}
