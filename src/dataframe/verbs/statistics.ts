/** A first look at the numbers in a frame. Each method is an ordinary aggregation underneath. */
import { FiresteelError } from "../../base/errors.js";
import { isNumeric } from "../../columnar/data-type.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { expressionOf } from "../column.js";
import type { DataFrame } from "../data-frame.js";
import { aliased, callOf, columnList } from "../frame.js";
import type { AllChecked, Checked, ColumnName } from "../frame-types.js";
import { MissingValues } from "./missing-values.js";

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

export abstract class Statistics extends MissingValues {
  /**
   * The count, mean, standard deviation, minimum and maximum of these columns, or of all numbers and text.
   * @example await trips.describe("fare", "tip").show()
   */
  describe<R, const C extends readonly (ColumnName<R> | readonly ColumnName<R>[])[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<SummaryRow> {
    const chosen = this.attributesIn(columns.length > 0 ? columns.flat() : undefined);
    return this.summarized(chosen, ["count", "mean", "stddev", "min", "max"]);
  }

  /**
   * Like `describe`, with quartiles, or with the statistics named.
   * @example await trips.summary("count", "50%", "99%").show()
   */
  summary(...statistics: readonly string[]): DataFrame<SummaryRow> {
    const usual = ["count", "mean", "stddev", "min", "25%", "50%", "75%", "max"];
    return this.summarized(this.attributes, statistics.length > 0 ? statistics.flat() : usual);
  }

  /** Pearson's correlation of two columns. @example await trips.corr("miles", "fare") */
  async corr<R, A extends ColumnName<R>, B extends ColumnName<R>>(
    this: DataFrame<R>,
    a: Checked<A, R>,
    b: Checked<B, R>,
  ): Promise<number> {
    return (await this.scalar<number>(callOf("corr", ...columnList([a, b])))) ?? Number.NaN;
  }

  /** The sample covariance of two columns. @example await trips.cov("miles", "fare") */
  async cov<R, A extends ColumnName<R>, B extends ColumnName<R>>(
    this: DataFrame<R>,
    a: Checked<A, R>,
    b: Checked<B, R>,
  ): Promise<number> {
    return (await this.scalar<number>(callOf("covar_samp", ...columnList([a, b])))) ?? 0;
  }

  /**
   * The values of a column at these probabilities, within a relative error in rank.
   * @example const [median] = await trips.approxQuantile("fare", [0.5], 0.01)
   */
  async approxQuantile<R, N extends ColumnName<R>>(
    this: DataFrame<R>,
    column: Checked<N, R>,
    probabilities: readonly number[],
    relativeError = 0.0001,
  ): Promise<number[]> {
    const values = toDouble(this.withoutNaN(this.attributesIn([column])[0]));
    const at = callOf("array", ...probabilities.map((probability) => toDouble(expressionOf(probability))));
    const accuracy = expressionOf(Math.min(Math.ceil(1 / relativeError), 2 ** 31 - 1));
    return (await this.scalar<number[]>(callOf("percentile_approx", values, at, accuracy))) ?? [];
  }

  /** PySpark's other way to `corr`, `cov` and `approxQuantile`. @example await trips.stat.corr("miles", "fare") */
  get stat(): this {
    return this;
  }

  /** @internal The value of one aggregate over the whole frame. */
  async scalar<V>(aggregate: Unresolved): Promise<V | null> {
    const columns = [aliased(aggregate, "value")];
    const frame: DataFrame<{ value: V | null }> = this.derive({ kind: "select", child: this.source, columns });
    return (await frame.collect())[0].value;
  }

  /** @internal Computes every statistic in one pass as one wide row, then stacks it into a row for each. */
  summarized(candidates: readonly Attribute[], statistics: readonly string[]): DataFrame<never> {
    const columns = candidates.filter(({ dataType }) => isNumeric(dataType) || dataType.kind === "string");
    const asText = (name: string, column: Attribute): Unresolved => {
      const child = statisticOf(name, this.bound(column), column.dataType.kind === "string");
      return { kind: "cast", child, to: "string", try: false };
    };
    const cells = statistics.flatMap((name) => [expressionOf(name), ...columns.map((column) => asText(name, column))]);
    const aggregates = cells.map((cell, i) => aliased(cell, `cell${i}`));
    const wide = this.derive({ kind: "groupBy", child: this.source, grouping: "plain", keys: [], aggregates });
    const stack = callOf("stack", expressionOf(statistics.length), ...wide.attributes.map((cell) => wide.bound(cell)));
    const names = ["summary", ...columns.map((column) => column.name)];
    return this.derive({ kind: "select", child: wide.source, columns: [{ kind: "alias", child: stack, names }] });
  }
}
