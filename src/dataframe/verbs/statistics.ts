/** A first look at the numbers in a frame. Each method is an ordinary aggregation underneath. */
import { FiresteelError } from "../../base/errors.js";
import { isNumeric } from "../../columnar/data-type.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { expressionOf } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { aliased, callOf, columnList } from "../expressions.js";
import { attributesIn, withoutNaN } from "./missing-values.js";

/** A statistic's name, then its value for each column, as text. */
export type SummaryRow = { summary: string } & Record<string, string | null>;

const toDouble = (child: Unresolved): Unresolved => ({ kind: "cast", child, to: "double", try: true });

function statisticOf(name: string, column: Unresolved, isText: boolean): Unresolved {
  const number = isText ? toDouble(column) : column;
  const percent = /^(\d+(?:\.\d+)?)%$/.exec(name);
  if (percent) return callOf("percentile_approx", number, toDouble(expressionOf(Number(percent[1]) / 100)));
  switch (name.toLowerCase()) {
    case "count":
    case "min":
    case "max":
    case "approx_count_distinct":
      return callOf(name, column);
    case "count_distinct":
      return { kind: "call", name: "count", args: [column], distinct: true };
    case "mean":
      return callOf("avg", number);
    case "stddev":
      return callOf("stddev", number);
    default:
      throw new FiresteelError(
        "UNRECOGNIZED_STATISTIC",
        `\`${name}\` is not a statistic. Use count, count_distinct, mean, stddev, min, max or a percentile such as 25%.`,
      );
  }
}

export function describe(frame: AnyFrame, columns: readonly unknown[]): DataFrame<never> {
  const chosen = attributesIn(frame, columns.length > 0 ? columns.flat() : undefined);
  return summarized(frame, chosen, ["count", "mean", "stddev", "min", "max"]);
}

export function summary(frame: AnyFrame, statistics: readonly string[]): DataFrame<never> {
  const usual = ["count", "mean", "stddev", "min", "25%", "50%", "75%", "max"];
  return summarized(frame, frame.attributes, statistics.length > 0 ? statistics.flat() : usual);
}

export async function corr(frame: AnyFrame, a: unknown, b: unknown): Promise<number> {
  return (await scalar<number>(frame, callOf("corr", ...columnList([a, b])))) ?? Number.NaN;
}

export async function cov(frame: AnyFrame, a: unknown, b: unknown): Promise<number> {
  return (await scalar<number>(frame, callOf("covar_samp", ...columnList([a, b])))) ?? 0;
}

export async function approxQuantile(
  frame: AnyFrame,
  column: unknown,
  probabilities: readonly number[],
  relativeError: number,
): Promise<number[]> {
  const values = toDouble(withoutNaN(frame, attributesIn(frame, [column])[0]));
  const at = callOf("array", ...probabilities.map((probability) => toDouble(expressionOf(probability))));
  const accuracy = expressionOf(Math.min(Math.ceil(1 / relativeError), 2 ** 31 - 1));
  return (await scalar<number[]>(frame, callOf("percentile_approx", values, at, accuracy))) ?? [];
}

/** The value of one aggregate over the whole frame. */
async function scalar<V>(frame: AnyFrame, aggregate: Unresolved): Promise<V | null> {
  const columns = [aliased(aggregate, "value")];
  const result: DataFrame<{ value: V | null }> = frame.derive({ kind: "select", child: frame.source, columns });
  return (await result.collect())[0].value;
}

/** Computes every statistic in one pass as one wide row, then stacks it into a row for each. */
function summarized(
  frame: AnyFrame,
  candidates: readonly Attribute[],
  statistics: readonly string[],
): DataFrame<never> {
  const columns = candidates.filter(({ dataType }) => isNumeric(dataType) || dataType.kind === "string");
  const asText = (name: string, column: Attribute): Unresolved => {
    const child = statisticOf(name, frame.bound(column), column.dataType.kind === "string");
    return { kind: "cast", child, to: "string", try: false };
  };
  const cells = statistics.flatMap((name) => [expressionOf(name), ...columns.map((column) => asText(name, column))]);
  const aggregates = cells.map((cell, i) => aliased(cell, `cell${i}`));
  const wide = frame.derive({ kind: "groupBy", child: frame.source, grouping: "plain", keys: [], aggregates });
  const stack = callOf("stack", expressionOf(statistics.length), ...wide.attributes.map((cell) => wide.bound(cell)));
  const names = ["summary", ...columns.map((column) => column.name)];
  return frame.derive({ kind: "select", child: wide.source, columns: [{ kind: "alias", child: stack, names }] });
}
