/** The actions: each runs a frame's query and turns its batches into what the caller asked for. */

import { FiresteelError } from "../../base/errors.js";
import { formatValue } from "../../columnar/format-value.js";
import { rowReader } from "../../columnar/rows.js";
import { zoneOf } from "../../columnar/time-zone.js";
import { type Batch, valueReader } from "../../columnar/vector.js";
import type { ExplainMode } from "../../query/execution/explain.js";
import { batchesOf } from "../../query/execution/operator.js";
import { capturingNow, lowerQuery, type QueryOptions, runQuery, startQuery } from "../../query/execution/query.js";
import { RDD } from "../../rdd/rdd.js";
import type { ActionOptions } from "../../scheduler/job-runner.js";
import type { WriteSource } from "../../sources/source.js";
import { checkedCount } from "../arguments.js";
import { expressionOf } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { callOf } from "../expressions.js";
import { BatchesToRows } from "../row-nodes.js";
import { formatTable, type ShowOptions } from "./show.js";

/** Runs the query for the action called `name`, and gives the batches that have rows. */
export async function collectBatches(frame: AnyFrame, name: string, options?: QueryOptions): Promise<Batch[]> {
  const query = startQuery(frame.analyzed.plan, frame.host, name, options);
  return (await runQuery(query, (node, runner) => runner.collect(node))).flat().filter((batch) => batch.length > 0);
}

export async function collectRows<R>(frame: DataFrame<R>, name: string, options?: ActionOptions): Promise<R[]> {
  const batches = await collectBatches(frame, name, options);
  const read = rowReader(frame.schema);
  // `flatMap` takes a slow path for each element.
  const rows: R[] = [];
  for (const batch of batches) for (const row of read(batch)) rows.push(row as R);
  return rows;
}

/** An action may give whichever rows come first, where `limit` makes a frame, which must always hold the same. */
function anyRows<R>(frame: DataFrame<R>, limit: number, offset = 0): DataFrame<R> {
  return frame.derive({ kind: "limit", child: frame.source, limit, offset, anyRows: true });
}

export function take<R>(frame: DataFrame<R>, count: number, options?: ActionOptions): Promise<R[]> {
  return collectRows(anyRows(frame, checkedCount(count, 0, "A limit")), "take", options);
}

export async function tail<R>(frame: DataFrame<R>, wanted: number, options?: ActionOptions): Promise<R[]> {
  const called = capturingNow(frame.analyzed.plan, frame.host, options);
  const skipped = Math.max(0, (await count(frame, called)) - checkedCount(wanted, 0, "The number of rows"));
  return collectRows(anyRows(frame, Infinity, skipped), "collect", called);
}

export async function count(frame: AnyFrame, options?: ActionOptions): Promise<number> {
  const counted = frame.derive({ kind: "select", child: frame.source, columns: [callOf("count", expressionOf(1))] });
  const [{ columns }] = await collectBatches(counted, "count", options);
  return valueReader(columns[0], counted.attributes[0].dataType)(0) as number;
}

export async function isEmpty(frame: AnyFrame, options?: ActionOptions): Promise<boolean> {
  const nothing = frame.derive({ kind: "select", child: frame.source, columns: [] });
  return (await nothing.take(1, options)).length === 0;
}

/** `explain` has two parameters for one choice. */
export function explainMode(given: readonly unknown[]): ExplainMode {
  const [mode = false, ...more] = given.filter((each) => each !== undefined);
  if (more.length === 0) return mode as ExplainMode;
  throw new FiresteelError("CANNOT_SET_TOGETHER", "explain takes `extended` or `mode`, not both.");
}

export async function showString(frame: AnyFrame, options: ShowOptions = {}): Promise<string> {
  const zone = zoneOf(frame.host.settings["spark.sql.session.timeZone"]);
  const batches = await collectBatches(
    anyRows(frame, checkedCount(options.n ?? 20, 0, "The number of rows") + 1),
    "show",
  );
  const cells = batches.flatMap(({ length, columns }) => {
    const formatters = frame.attributes.map(({ dataType }, c) => {
      const read = valueReader(columns[c], dataType);
      return (row: number): string => formatValue(read(row), dataType, zone, "show");
    });
    return Array.from({ length }, (_, row) => formatters.map((format) => format(row)));
  });
  return formatTable(frame.columns, cells, options);
}

export function streamRows<R>(frame: DataFrame<R>, options?: ActionOptions): AsyncGenerator<R, void> {
  return rowsOfQuery(frame, capturingNow(frame.analyzed.plan, frame.host, options));
}

async function* rowsOfQuery<R>(frame: DataFrame<R>, options: QueryOptions): AsyncGenerator<R, void> {
  const { node, runner, release } = startQuery(frame.analyzed.plan, frame.host, "toLocalIterator", options);
  const read = rowReader(frame.schema);
  try {
    for await (const batch of batchesOf(runner.stream(node))) yield* read(batch) as R[];
  } finally {
    release();
  }
}

/** The frame as a source writes it, from the moment when the write is called. */
export function writeSource({ analyzed: { plan }, schema, host }: AnyFrame): WriteSource {
  const { captures } = capturingNow(plan, host);
  return {
    schema,
    settings: host.settings,
    keepsEmptyPartitions: plan.kind === "repartition" && plan.by.kind === "roundRobin",
    execute: (name, consume, options) => runQuery(startQuery(plan, host, name, { ...options, captures }), consume),
  };
}

/** The frame's rows as an RDD. Unless `isPinned`, they are where the operators leave them. */
export function rddOf<R>({ analyzed: { plan }, schema, host }: DataFrame<R>, isPinned: boolean): RDD<R> {
  return new RDD(host.context, new BatchesToRows<R>(lowerQuery(plan, host, isPinned), schema));
}
