/** Rows in groups, waiting to be aggregated. */

import { FiresteelError } from "../base/errors.js";
import { isNumeric } from "../columnar/data-type.js";
import type { Row } from "../columnar/rows.js";
import { valuesOf } from "../columnar/vector.js";
import type { Unresolved } from "../query/plan/unresolved.js";
import { Column, expressionOf, type LiteralValue } from "./column.js";
import type { GeneratedName } from "./column-types.js";
import type { AnyFrame, DataFrame } from "./data-frame.js";
import { aliased, callOf, columnList } from "./expressions.js";
import type { AllChecked, Checked, ColumnName, ColumnOrName, Flat, Selected } from "./frame-types.js";
import { collectBatches } from "./verbs/actions.js";

/** Spark's `spark.sql.pivotMaxValues`. */
const MAX_PIVOT_VALUES = 10_000;

interface Pivot {
  readonly column: Unresolved;
  readonly values: readonly Unresolved[];
}

/** After a pivot, the data names the columns. */
type Result<Keys, Added, Pivoted> = DataFrame<Flat<Keys & (Pivoted extends true ? Row : Added)>>;
type Shorthand<Keys, Pivoted> = Result<Keys, Record<GeneratedName, unknown>, Pivoted>;

/** What `groupBy`, `rollup` and `cube` give. `R` is the row type of the input and `Keys` that of the keys. */
export class GroupedData<R = Row, Keys = Row, Pivoted extends boolean = false> {
  /** @internal */
  constructor(
    private readonly frame: AnyFrame,
    private readonly grouping: "plain" | "rollup" | "cube",
    private readonly keys: readonly Unresolved[],
    private readonly pivoting?: Pivot,
  ) {}

  /**
   * One row for each group: the keys, then these aggregates.
   * @example trips.groupBy("zone").agg(F.sum("fare").alias("fare"), F.count("*").alias("trips"))
   */
  agg<const C extends readonly Column[]>(...columns: AllChecked<C, R>): Result<Keys, Selected<C[number], R>, Pivoted>;
  agg(functionsByColumn: Readonly<Record<string, string>>): Shorthand<Keys, Pivoted>;
  agg(...columns: readonly unknown[]): DataFrame<unknown> {
    return this.aggregated(columns);
  }

  /** The number of rows in each group, as `count`. @example trips.groupBy("zone").count() */
  count(): Result<Keys, { count: number }, Pivoted> {
    return this.plan([aliased(callOf("count", expressionOf(1)), "count")]);
  }

  /** The sum of these columns, or of every numeric one. @example trips.groupBy("zone").sum("fare") */
  sum<const C extends readonly ColumnName<R>[]>(...columns: AllChecked<C, R>): Shorthand<Keys, Pivoted> {
    return this.ofNumbers("sum", columns);
  }

  /** The average of these columns, or of every numeric one. @example trips.groupBy("zone").avg("fare") */
  avg<const C extends readonly ColumnName<R>[]>(...columns: AllChecked<C, R>): Shorthand<Keys, Pivoted> {
    return this.ofNumbers("avg", columns);
  }

  /** The same as `avg`. */
  get mean(): this["avg"] {
    return this.avg;
  }

  /** The least value of these columns, or of every numeric one. @example trips.groupBy("zone").min("fare") */
  min<const C extends readonly ColumnName<R>[]>(...columns: AllChecked<C, R>): Shorthand<Keys, Pivoted> {
    return this.ofNumbers("min", columns);
  }

  /** The greatest value of these columns, or of every numeric one. @example trips.groupBy("zone").max("fare") */
  max<const C extends readonly ColumnName<R>[]>(...columns: AllChecked<C, R>): Shorthand<Keys, Pivoted> {
    return this.ofNumbers("max", columns);
  }

  /**
   * Gives each value of a column its own column of aggregates. Without `values` a job must find them first,
   * so the result is a promise.
   * @example trips.groupBy("zone").pivot("service", ["green", "yellow"]).sum("fare")
   */
  pivot<C extends ColumnOrName<R>>(
    column: Checked<C, R>,
    values: readonly LiteralValue[] | { readonly values: readonly LiteralValue[] },
  ): GroupedData<R, Keys, true>;
  pivot<C extends ColumnOrName<R>>(column: Checked<C, R>): Promise<GroupedData<R, Keys, true>>;
  pivot(given: unknown, values?: unknown): unknown {
    if (this.pivoting || this.grouping !== "plain") {
      throw new FiresteelError("REPEATED_CLAUSE", "pivot can be used once, and only after groupBy.");
    }
    const [column] = columnList([given]);
    const pivoted = (literals: Unresolved[]): GroupedData<R, Keys, true> =>
      new GroupedData(this.frame, this.grouping, this.keys, { column, values: literals });
    return Array.isArray(values) ? pivoted(values.map(expressionOf)) : this.distinctValues(column).then(pivoted);
  }

  /** @internal */
  aggregated(columns: readonly unknown[]): DataFrame<never> {
    const [first] = columns;
    if (first === undefined)
      throw new FiresteelError("CANNOT_BE_EMPTY", 'agg needs an aggregate, such as F.count("*").');
    if (typeof first !== "object" || first instanceof Column || Array.isArray(first))
      return this.plan(columnList(columns));
    const named = Object.entries(first as Record<string, string>);
    return this.plan(named.map(([text, name]) => callOf(name === "mean" ? "avg" : name, { kind: "name", text })));
  }

  private ofNumbers(name: string, columns: readonly unknown[]): DataFrame<never> {
    const { frame } = this;
    const numeric = frame.attributes.filter(({ dataType }) => isNumeric(dataType)).map((column) => frame.bound(column));
    return this.plan((columns.length > 0 ? columnList(columns) : numeric).map((column) => callOf(name, column)));
  }

  private plan(aggregates: Unresolved[]): DataFrame<never> {
    const { frame, grouping, keys, pivoting } = this;
    return frame.derive({ kind: "groupBy", child: frame.source, grouping, keys, aggregates, pivot: pivoting });
  }

  private async distinctValues(column: Unresolved): Promise<Unresolved[]> {
    const values: DataFrame = this.frame.derive({
      kind: "select",
      child: this.frame.source,
      columns: [aliased(column, "value")],
    });
    const found = values
      .distinct()
      .orderBy("value")
      .limit(MAX_PIVOT_VALUES + 1);
    const [{ dataType }] = found.attributes;
    const all = (await collectBatches(found, "pivot")).flatMap((batch) => valuesOf(batch.columns[0], dataType));
    if (all.length <= MAX_PIVOT_VALUES) return all.map((value) => ({ kind: "literal", value, dataType }));
    const message = `The pivot column has over ${MAX_PIVOT_VALUES} values. Pass the ones you want as a list.`;
    throw new FiresteelError("TOO_MANY_PIVOT_VALUES", message);
  }
}
