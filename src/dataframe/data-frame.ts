/**
 * A DataFrame is an analyzed plan and the session that it belongs to. This class is the whole of its API: each method
 * is a signature and either one new plan node or a call into `verbs/`. A transformation learns the row type from
 * `this: DataFrame<R>`, with an `R` of its own, which keeps a typed frame assignable to a plain `DataFrame`.
 * A call has been checked and put in order by `signatures.ts` before it reaches a method's body.
 */
import type { RecordBatch, Table } from "apache-arrow";
import type { OrNamed } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { DRIVER_ONLY } from "../closure/registry.js";
import { structType, typeName } from "../columnar/data-type.js";
import type { Row } from "../columnar/rows.js";
import { toArrow } from "../formats/arrow/convert.js";
import { analyze, resolveColumn } from "../query/analysis/analyzer.js";
import { type ExplainMode, explainQuery, planFlowchart } from "../query/execution/explain.js";
import type { ArrowTransform } from "../query/execution/operators/arrow-mapper.js";
import type { QueryHost } from "../query/execution/query.js";
import { CachedRelation } from "../query/execution/rdd-relations.js";
import { scanOf } from "../query/plan/builders.js";
import type { Attribute } from "../query/plan/expression.js";
import { inputFilesOf } from "../query/plan/logical-plan.js";
import type { AnalyzedPlan, Unresolved, UnresolvedPlan } from "../query/plan/unresolved.js";
import type { PartitionIterator } from "../rdd/partition-functions.js";
import type { RDD } from "../rdd/rdd.js";
import type { ActionOptions } from "../scheduler/job-runner.js";
import type { StorageLevel } from "../scheduler/lineage.js";
import { checkedCount } from "./arguments.js";
import { type Column, columnOf, expressionOf } from "./column.js";
import type { KeysNamed, Named, NullOf, Resolve, ValuesOf, Widen } from "./column-types.js";
import { columnList, keyList } from "./expressions.js";
import type {
  AllChecked,
  AnyOf,
  Checked,
  ColumnArguments,
  ColumnName,
  ColumnOrName,
  Dropped,
  EachChecked,
  Flat,
  Items,
  JoinChecked,
  Joined,
  JoinKind,
  JoinOn,
  KeysChecked,
  KeysHolding,
  NamesIn,
  Padded,
  Renamed,
  Selected,
  SubsetKeys,
  United,
  UnitedByName,
  WithColumns,
  WithoutNullsIn,
} from "./frame-types.js";
import { GroupedData } from "./grouped-data.js";
import { type Schema, schemaOf } from "./type-values.js";
import * as actions from "./verbs/actions.js";
import * as columnVerbs from "./verbs/columns.js";
import * as combining from "./verbs/combining.js";
import type { Filler, Subset, SubsetArgument } from "./verbs/missing-values.js";
import * as missingValues from "./verbs/missing-values.js";
import type { SampleOptions, SortOptions } from "./verbs/rows.js";
import * as rowVerbs from "./verbs/rows.js";
import { formatSchema, type ShowOptions } from "./verbs/show.js";
import type { SummaryRow } from "./verbs/statistics.js";
import * as summaries from "./verbs/statistics.js";
import { DataFrameWriter } from "./writer.js";

/** A frame of whatever rows. */
export type AnyFrame = DataFrame<unknown>;

/** What `df.na` has beside the frame's own methods. */
export interface DataFrameNaFunctions {
  drop: AnyFrame["dropna"];
  fill: AnyFrame["fillna"];
}

/** Columns, or their positions from 1. */
type Keys<R> = readonly (ColumnOrName<R> | number | readonly (ColumnOrName<R> | number)[])[];
type SortKeys<R> = readonly (Keys<R>[number] | SortOptions)[];
type KeyRow<R, X> = [Extract<Items<X>, number>] extends [never] ? Selected<X, R> : Row;
type Grouped<R, C extends readonly unknown[]> = GroupedData<R, KeyRow<R, C[number]>>;
type Subtotals<R, C extends readonly unknown[]> = GroupedData<R, Padded<KeyRow<R, C[number]>>>;
type ExplainArgument = ExplainMode | { readonly extended?: boolean; readonly mode?: Exclude<ExplainMode, boolean> };
type ShowArguments = [n?: number | ShowOptions, truncate?: boolean | number | ShowOptions, vertical?: boolean];

/**
 * A table that is computed when an action asks for it. `R` is the type of its rows: exact when the schema was
 * declared, and `Row` when the columns are known only at run time.
 *
 * @example
 * const trips = session.createDataFrame([{ zone: 1, fare: 7.5 }, { zone: 1, fare: 12 }]);
 * await trips.groupBy("zone").agg(F.avg("fare").alias("fare")).show();
 */
export class DataFrame<out R = Row> {
  /** @internal */
  readonly host: QueryHost;
  /** @internal Replaced only by `cache` and `unpersist`, with a plan that gives the same rows. */
  analyzed: AnalyzedPlan;
  private cached?: { readonly relation: CachedRelation; readonly level: StorageLevel; readonly original: AnalyzedPlan };
  private rows?: RDD<R>;

  /** @internal */
  constructor(host: QueryHost, analyzed: AnalyzedPlan) {
    this.host = host;
    this.analyzed = analyzed;
  }

  // Describing the frame

  /** The names of the columns. */
  get columns(): string[] {
    return this.attributes.map((attribute) => attribute.name);
  }

  /** The names, types and nullability of the columns. */
  get schema(): Schema<R> {
    return structType(this.attributes);
  }

  /** Each column's name and SQL type. */
  get dtypes(): [name: string, type: string][] {
    return this.attributes.map(({ name, dataType }) => [name, typeName(dataType)]);
  }

  /** The paths of the files that the frame reads. */
  inputFiles(): string[] {
    return inputFilesOf((this.cached?.original ?? this.analyzed).plan);
  }

  /** Prints the schema as a tree, down to `level` if that is given. @example trips.printSchema() */
  printSchema(level?: OrNamed<"level", number>): void;
  printSchema(level?: number): void {
    console.log(formatSchema(this.schema, level));
  }

  /** Prints the physical plan; with `true` or `"extended"`, the logical plans too. @example report.explain() */
  explain(mode?: ExplainArgument): void;
  explain(...modes: unknown[]): void {
    console.log(this.explainString(actions.explainMode(modes)));
  }

  /** The text that `explain` prints. */
  explainString(mode?: ExplainArgument): string;
  explainString(...modes: unknown[]): string {
    return explainQuery(this.analyzed.plan, this.host.settings, actions.explainMode(modes));
  }

  /** The physical plan as a Mermaid flowchart, for slides and notes. @example console.log(report.toMermaid()) */
  toMermaid(): string {
    return planFlowchart(this.analyzed.plan, this.host.settings);
  }

  // Choosing and computing columns

  /**
   * A column tied to this frame, which tells it apart from one of the same name in a join.
   * @example trips.join(zones, trips.col("zone").eq(zones.col("id")))
   */
  col<R, N extends ColumnName<R>>(
    this: DataFrame<R>,
    name: Checked<N, R>,
  ): Column<Resolve<ValuesOf<Named<N>>, R> | NullOf<N>, never, N> {
    return columnOf(resolveColumn(this.analyzed, name, this.host));
  }

  /**
   * Keeps or computes these columns, given one by one or as a list.
   * @example trips.select("zone", F.col("fare").times(2).alias("double"))
   */
  select<R, const C extends ColumnArguments<R>>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Selected<C[number], R>> {
    return this.derive({ kind: "select", child: this.source, columns: columnList(columns) });
  }

  /**
   * `select` with SQL expressions.
   * @example trips.selectExpr("zone", "fare + tip AS total")
   */
  selectExpr(...expressions: readonly (string | readonly string[])[]): DataFrame {
    const columns = expressions.flat().map((text): Unresolved => ({ kind: "sql", text }));
    return this.derive({ kind: "select", child: this.source, columns });
  }

  /**
   * Adds a column, or replaces the one of that name.
   * @example trips.withColumn("day", F.toDate("pickup"))
   */
  withColumn<R, N extends string, C extends Column>(
    this: DataFrame<R>,
    name: N,
    column: Checked<C, R>,
  ): DataFrame<WithColumns<R, Record<N, C>>> {
    return columnVerbs.withColumns(this, [[name, column]]);
  }

  /**
   * Adds or replaces several columns, each computed from the frame as it is now.
   * @example trips.withColumns({ day: F.toDate("pickup"), hour: F.hour("pickup") })
   */
  withColumns<R, C extends Record<string, Column>>(
    this: DataFrame<R>,
    columns: EachChecked<C, R>,
  ): DataFrame<WithColumns<R, C>> {
    return columnVerbs.withColumns(this, Object.entries(columns));
  }

  /**
   * Renames a column. As in Spark, a name that is not there changes nothing.
   * @example green.withColumnRenamed("lpep_pickup_datetime", "pickup_datetime")
   */
  withColumnRenamed<R, Old extends ColumnName<R>, New extends string>(
    this: DataFrame<R>,
    existing: Checked<Old, R>,
    name: New,
  ): DataFrame<Renamed<R, Record<Old, New>>> {
    return columnVerbs.renamed(this, [[existing, name]]);
  }

  /**
   * Renames several columns at once.
   * @example zones.withColumnsRenamed({ LocationID: "id", Zone: "name" })
   */
  withColumnsRenamed<R, const M extends Record<string, string>>(
    this: DataFrame<R>,
    names: KeysChecked<M, R>,
  ): DataFrame<Renamed<R, M>> {
    return columnVerbs.renamed(this, Object.entries(names));
  }

  /**
   * Names all columns anew, by position.
   * @example pairs.toDF("zone", "trips")
   */
  toDF<const N extends readonly string[]>(...names: N): DataFrame<Record<N[number], unknown>> {
    return this.derive({ kind: "alias", child: this.source, columnNames: names.flat() });
  }

  /**
   * Removes columns. As in Spark, a name that is not there changes nothing.
   * @example joined.drop("LocationID", "zone")
   */
  drop<R, const C extends readonly ColumnOrName<R>[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Dropped<R, C[number]>> {
    return columnVerbs.dropped(this, columns);
  }

  /**
   * Gives the frame a name that qualifies its columns.
   * @example zones.alias("start").select("start.Borough")
   */
  alias<R>(this: DataFrame<R>, name: string): DataFrame<R> {
    return this.derive({ kind: "alias", child: this.source, name });
  }

  /**
   * Checks a frame against a schema and makes it typed. It keeps the schema's columns, in the schema's order.
   * A column that is missing or of another kind is an error now; a value that does not fit, when it is read.
   * @example (await session.read.parquet("trips")).as(T.struct({ zone: T.integer, fare: T.double }))
   */
  as<R = Row>(schema: Schema<R> | string): DataFrame<R> {
    return columnVerbs.conformed(this, schemaOf(schema));
  }

  // Choosing, ordering and distributing rows

  /**
   * Keeps the rows for which a condition, a Column or SQL text, is true.
   * @example trips.filter(F.col("fare").gt(10)); trips.filter("fare > 10")
   */
  filter<R, C extends Column | string>(
    this: DataFrame<R>,
    condition: C extends string ? C : Checked<C, R>,
  ): DataFrame<R> {
    return rowVerbs.filter(this, condition);
  }

  /** The same as `filter`. */
  get where(): this["filter"] {
    return this.filter;
  }

  /**
   * Sorts all rows. A number is a column's position from 1, and sorts downwards if it is negative.
   * @example trips.orderBy("zone", F.desc("fare")); trips.orderBy("fare", { ascending: false })
   */
  orderBy<R, const C extends SortKeys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): DataFrame<R> {
    return rowVerbs.sorted(this, keys, true);
  }

  /** The same as `orderBy`. */
  get sort(): this["orderBy"] {
    return this.orderBy;
  }

  /**
   * Sorts each partition by itself, with no shuffle.
   * @example trips.repartition("zone").sortWithinPartitions("pickup")
   */
  sortWithinPartitions<R, const C extends SortKeys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): DataFrame<R> {
    return rowVerbs.sorted(this, keys, false);
  }

  /**
   * That many of the first rows.
   * @example trips.orderBy(F.desc("fare")).limit(10)
   */
  limit<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    return this.derive({ kind: "limit", child: this.source, limit: checkedCount(count, 0, "A limit"), offset: 0 });
  }

  /**
   * All but that many of the first rows.
   * @example trips.orderBy("pickup").offset(100).limit(50)
   */
  offset<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    const offset = checkedCount(count, 0, "An offset");
    return this.derive({ kind: "limit", child: this.source, limit: Number.POSITIVE_INFINITY, offset });
  }

  /**
   * Each different row once.
   * @example trips.select("zone").distinct()
   */
  distinct<R>(this: DataFrame<R>): DataFrame<R> {
    return this.derive({ kind: "distinct", child: this.source });
  }

  /**
   * One row for each different value of these columns, or of all.
   * @example trips.dropDuplicates(["base", "pickup"])
   */
  dropDuplicates<R, const C extends readonly (ColumnName<R> | readonly ColumnName<R>[])[]>(
    this: DataFrame<R>,
    ...subset: AllChecked<C, R>
  ): DataFrame<R>;
  dropDuplicates<R, const N extends ColumnName<R> = never>(this: DataFrame<R>, options: Subset<N, R>): DataFrame<R>;
  dropDuplicates(...subset: readonly unknown[]): DataFrame<unknown> {
    const on = subset.length > 0 ? columnList(subset) : undefined;
    return this.derive({ kind: "distinct", child: this.source, on });
  }

  /**
   * About this fraction of the rows.
   * @example trips.sample(0.01, { seed: 7 }); trips.sample(true, 2, 7)
   */
  sample<R>(
    this: DataFrame<R>,
    withReplacement: boolean,
    fraction: OrNamed<"fraction", number, { readonly seed?: number }>,
    seed?: OrNamed<"seed", number>,
  ): DataFrame<R>;
  sample<R>(
    this: DataFrame<R>,
    fraction: number | (SampleOptions & { readonly fraction: number }),
    seed?: number | SampleOptions,
  ): DataFrame<R>;
  sample(options: unknown): DataFrame<unknown> {
    return rowVerbs.sample(this, options as SampleOptions & { fraction: number });
  }

  /**
   * Deals every row to exactly one of several frames, in proportion to the weights.
   * @example const [train, test] = trips.randomSplit([0.8, 0.2], 7)
   */
  randomSplit<R>(this: DataFrame<R>, weights: readonly number[], seed?: OrNamed<"seed", number>): DataFrame<R>[];
  randomSplit(weights: readonly number[], seed?: number): DataFrame<unknown>[] {
    return rowVerbs.randomSplit(this, weights, seed);
  }

  /**
   * Shuffles into exactly this many even partitions, or so that equal values of some columns meet.
   * @example trips.repartition(24); trips.repartition(8, "zone")
   */
  repartition<R, const C extends readonly (ColumnArguments<R>[number] | number)[]>(
    this: DataFrame<R>,
    ...countAndColumns: AllChecked<C, R>
  ): DataFrame<R> {
    return rowVerbs.shuffled(this, "hash", countAndColumns);
  }

  /**
   * Shuffles into partitions that each hold one range of the keys.
   * @example trips.repartitionByRange(12, "pickup")
   */
  repartitionByRange<R, const C extends readonly (ColumnArguments<R>[number] | number)[]>(
    this: DataFrame<R>,
    ...countAndColumns: AllChecked<C, R>
  ): DataFrame<R> {
    return rowVerbs.shuffled(this, "range", countAndColumns);
  }

  /**
   * Joins neighbouring partitions, with no shuffle, until there are at most this many.
   * @example await report.coalesce(1).write.parquet("report")
   */
  coalesce<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    const partitions = checkedCount(count, 1, "The number of partitions");
    return this.derive({ kind: "repartition", child: this.source, by: "coalesce", partitions, keys: [] });
  }

  /**
   * Asks for a join strategy: `broadcast`, `merge` or `shuffle_hash`.
   * @example trips.join(payments.hint("merge"), "id")
   */
  hint<R>(this: DataFrame<R>, name: string, ...parameters: readonly (string | number | Column)[]): DataFrame<R> {
    return this.derive({ kind: "hint", child: this.source, name, parameters: parameters.flat().map(expressionOf) });
  }

  // Joining, uniting and grouping

  /**
   * Joins on columns that both frames have, which then appear once, or on a condition. `how` is `inner`,
   * `left`, `right`, `outer`, `semi`, `anti` or `cross`; a side that may find no match becomes nullable.
   * @example green.join(yellow, ["hour", "zone"], "outer"); green.join(yellow, { on: "zone", how: "left" })
   */
  join<L, R, const On extends JoinOn<L> = never, How extends JoinKind = "inner">(
    this: DataFrame<L>,
    other: DataFrame<R>,
    on?: JoinChecked<On, L, R> | null | { readonly on?: JoinChecked<On, L, R>; readonly how?: How },
    how?: How | { readonly how?: How },
  ): DataFrame<Joined<L, R, How, NamesIn<On>>> {
    return combining.join(this, sibling(this, other), on, how as string | undefined);
  }

  /**
   * Every row of this frame with every row of the other.
   * @example days.crossJoin(zones)
   */
  crossJoin<L, R>(this: DataFrame<L>, other: DataFrame<R>): DataFrame<Joined<L, R, "inner">> {
    return combining.join(this, sibling(this, other), undefined, "inner");
  }

  /**
   * The rows of both frames, duplicates included. Columns match by position, as in SQL.
   * @example green.union(yellow)
   */
  union<R, O>(this: DataFrame<R>, other: DataFrame<O>): DataFrame<United<R, O>> {
    return combining.setOperation(this, sibling(this, other), "union", true);
  }

  /** The same as `union`. */
  get unionAll(): this["union"] {
    return this.union;
  }

  /**
   * The rows of both frames, with columns matched by name.
   * @example green.unionByName(yellow, { allowMissingColumns: true })
   */
  unionByName<R, O>(
    this: DataFrame<R>,
    other: DataFrame<O>,
    allowMissingColumns?: OrNamed<"allowMissingColumns", boolean>,
  ): DataFrame<UnitedByName<R, O>>;
  unionByName(other: AnyFrame, allowMissingColumns = false): DataFrame<unknown> {
    return combining.setOperation(this, sibling(this, other), "union", true, { allowMissingColumns });
  }

  /** The different rows that are in both frames. @example january.intersect(february) */
  intersect<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return combining.setOperation(this, sibling(this, other), "intersect", false);
  }

  /** The rows that are in both frames, as often as in the one that has fewer. @example a.intersectAll(b) */
  intersectAll<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return combining.setOperation(this, sibling(this, other), "intersect", true);
  }

  /** The different rows that are not in the other frame: SQL's `EXCEPT`. @example january.subtract(february) */
  subtract<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return combining.setOperation(this, sibling(this, other), "except", false);
  }

  /** The rows left after each row of the other frame has cancelled one. @example actual.exceptAll(expected) */
  exceptAll<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return combining.setOperation(this, sibling(this, other), "except", true);
  }

  /**
   * Groups the rows that agree on these columns, for aggregation. A number is a column's position from 1.
   * @example trips.groupBy("zone").agg(F.sum("fare").alias("fare"))
   */
  groupBy<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Grouped<R, C> {
    return new GroupedData(this, "plain", keyList(this, keys));
  }

  /** The same as `groupBy`. */
  get groupby(): this["groupBy"] {
    return this.groupBy;
  }

  /**
   * Groups with subtotals for each leading run of the keys, in which the other keys are null.
   * @example trips.rollup("borough", "zone").count()
   */
  rollup<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Subtotals<R, C> {
    return new GroupedData(this, "rollup", keyList(this, keys));
  }

  /**
   * Groups with subtotals for every subset of the keys.
   * @example trips.cube("borough", "service").count()
   */
  cube<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Subtotals<R, C> {
    return new GroupedData(this, "cube", keyList(this, keys));
  }

  /**
   * Aggregates the whole frame into one row.
   * @example trips.agg(F.max("fare").alias("highest"))
   */
  agg<R, const C extends readonly Column[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Selected<C[number], R>>;
  agg(functionsByColumn: Readonly<Record<string, string>>): DataFrame;
  agg(...columns: readonly unknown[]): DataFrame<unknown> {
    return new GroupedData(this, "plain", []).aggregated(columns);
  }

  /**
   * Turns columns into rows: one for each of `values` (`null` for all but the ids), holding its name and value.
   * @example trips.unpivot(["id"], ["fare", "tip"], "charge", "amount")
   */
  unpivot<
    R,
    const Ids extends ColumnArguments<R>[number],
    const Values extends ColumnArguments<R>[number],
    N extends string,
    V extends string,
  >(
    this: DataFrame<R>,
    ids: Checked<Ids, R>,
    values: Checked<Values, R> | null,
    variableColumnName: N,
    valueColumnName: V,
  ): DataFrame<Flat<Selected<Ids, R> & Record<N, string> & Record<V, AnyOf<Selected<Values, R>>>>> {
    return combining.unpivot(this, ids, values, variableColumnName, valueColumnName);
  }

  /** The same as `unpivot`. */
  get melt(): this["unpivot"] {
    return this.unpivot;
  }

  // Missing values

  /**
   * Drops the rows that miss any value (the default), all values, or have fewer than `thresh`.
   * @example trips.dropna({ subset: ["pickup", "zone"] }) // those two are no longer nullable
   */
  dropna<R, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    ...options:
      | [
          options?:
            | "any"
            | readonly Checked<N, R>[]
            | (Subset<N, R> & { readonly how?: "any"; readonly thresh?: undefined }),
        ]
      | [how: "any", options: Subset<N, R> & { readonly thresh?: undefined }]
  ): DataFrame<WithoutNullsIn<R, SubsetKeys<R, N>>>;
  dropna<R, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    how: "any" | "all" | (Subset<N, R> & { readonly how?: "any" | "all"; readonly thresh?: number }),
    thresh?: OrNamed<"thresh", number, Subset<N, R>> | null,
    subset?: SubsetArgument<N, R>,
  ): DataFrame<R>;
  dropna(...[options = {}]: readonly unknown[]): DataFrame<unknown> {
    return missingValues.dropna(this, options as object);
  }

  /**
   * Fills missing values: with one value in every column of its kind, or with a value for each named column.
   * @example trips.fillna(0, { subset: ["tip"] }); trips.fillna({ tip: 0, base: "unknown" })
   */
  fillna<R, V extends Filler, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    value: V,
    subset?: SubsetArgument<N, R>,
  ): DataFrame<WithoutNullsIn<R, SubsetKeys<R, N> & KeysHolding<R, Widen<V>>>>;
  fillna<R, M extends Record<string, Filler>>(
    this: DataFrame<R>,
    values: KeysChecked<M, R>,
  ): DataFrame<WithoutNullsIn<R, string extends keyof M ? never : KeysNamed<R, keyof M & string>>>;
  fillna(value: unknown, subset?: unknown): DataFrame<unknown> {
    return missingValues.fillna(this, value, subset);
  }

  /**
   * Replaces one value by another, or each key of an object or a Map by its value, in the columns of that kind.
   * @example zones.replace("N/A", null); trips.replace(new Map([[99, 0]]), { subset: ["rate"] })
   */
  replace<R, V extends Filler | null, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    ...args:
      | [toReplace: Filler | readonly Filler[], value: V | readonly V[], subset?: SubsetArgument<N, R>]
      | [toReplace: Filler | readonly Filler[], options: Subset<N, R> & { readonly value: V | readonly V[] }]
      | [replacements: ReadonlyMap<Filler | object, V> | Readonly<Record<string, V>>, options?: Subset<N, R>]
  ): DataFrame<{ [K in keyof R]: R[K] | Extract<V, null> }> {
    return missingValues.replace(this, args);
  }

  /** PySpark's other spelling of `dropna`, `fillna` and `replace`. @example trips.na.drop() */
  get na(): this & DataFrameNaFunctions {
    return Object.assign(Object.create(this), { drop: this.dropna, fill: this.fillna });
  }

  // Statistics

  /**
   * The count, mean, standard deviation, minimum and maximum of these columns, or of all numbers and text.
   * @example await trips.describe("fare", "tip").show()
   */
  describe<R, const C extends readonly (ColumnName<R> | readonly ColumnName<R>[])[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<SummaryRow> {
    return summaries.describe(this, columns);
  }

  /**
   * Like `describe`, with quartiles, or with the statistics named.
   * @example await trips.summary("count", "50%", "99%").show()
   */
  summary(...statistics: readonly (string | readonly string[])[]): DataFrame<SummaryRow> {
    return summaries.summary(this, statistics.flat());
  }

  /** Pearson's correlation of two columns. @example await trips.corr("miles", "fare") */
  corr<R, A extends ColumnName<R>, B extends ColumnName<R>>(
    this: DataFrame<R>,
    a: Checked<A, R>,
    b: Checked<B, R>,
    method?: OrNamed<"method", "pearson">,
  ): Promise<number>;
  corr(a: unknown, b: unknown): Promise<number> {
    return summaries.corr(this, a, b);
  }

  /** The sample covariance of two columns. @example await trips.cov("miles", "fare") */
  cov<R, A extends ColumnName<R>, B extends ColumnName<R>>(
    this: DataFrame<R>,
    a: Checked<A, R>,
    b: Checked<B, R>,
  ): Promise<number> {
    return summaries.cov(this, a, b);
  }

  /**
   * The values of a column, or of each in a list, at these probabilities, within a relative error in rank.
   * @example const [median] = await trips.approxQuantile("fare", [0.5], 0.01)
   */
  approxQuantile<R, N extends ColumnName<R>>(
    this: DataFrame<R>,
    column: Checked<N, R>,
    probabilities: readonly number[],
    relativeError?: OrNamed<"relativeError", number>,
  ): Promise<number[]>;
  approxQuantile<R, N extends ColumnName<R>>(
    this: DataFrame<R>,
    columns: readonly Checked<N, R>[],
    probabilities: readonly number[],
    relativeError?: OrNamed<"relativeError", number>,
  ): Promise<number[][]>;
  approxQuantile(columns: unknown, probabilities: readonly number[], relativeError = 0.0001): Promise<unknown> {
    const of = (column: unknown) => summaries.approxQuantile(this, column, probabilities, relativeError);
    return Array.isArray(columns) ? Promise.all(columns.map(of)) : of(columns);
  }

  /** PySpark's other way to `corr`, `cov` and `approxQuantile`. @example await trips.stat.corr("miles", "fare") */
  get stat(): this {
    return this;
  }

  // Actions

  /** All rows, as plain objects. @example const rows = await report.collect() */
  collect(options?: ActionOptions): Promise<R[]> {
    return actions.collectRows(this, "collect", options);
  }

  /** The first rows. @example await trips.take(5) */
  async take(count: number, options?: ActionOptions): Promise<R[]> {
    return actions.take(this, count, options);
  }

  /** The first row, or null when there is none. @example await trips.first() */
  async first(options?: ActionOptions): Promise<R | null> {
    return (await this.take(1, options))[0] ?? null;
  }

  /** `first` without a count, `take` with one. @example await trips.head(5) */
  head(): Promise<R | null>;
  head(count: number | { readonly n: number }, options?: ActionOptions): Promise<R[]>;
  head(count?: unknown, options?: ActionOptions): Promise<R | null | R[]> {
    return count === undefined ? this.first(options) : this.take(count as number, options);
  }

  /** The last rows. @example await trips.orderBy("pickup").tail(5) */
  tail(count: number, options?: ActionOptions): Promise<R[]> {
    return actions.tail(this, count, options);
  }

  /** The number of rows. @example await trips.count() */
  count(options?: ActionOptions): Promise<number> {
    return actions.count(this, options);
  }

  /** Whether there are no rows. @example await trips.filter("fare < 0").isEmpty() */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return actions.isEmpty(this, options);
  }

  /** Prints the first rows as a table. @example await trips.show(5); await trips.show({ truncate: false }) */
  async show(...[options]: ShowArguments): Promise<void> {
    console.log(await this.showString(options));
  }

  /** The text that `show` prints. */
  showString(...[options]: ShowArguments): Promise<string> {
    return actions.showString(this, options as ShowOptions | undefined);
  }

  /** Streams the rows in order, computing no further ahead than the consumer. */
  toLocalIterator(options?: ActionOptions): AsyncGenerator<R, void> {
    return actions.streamRows(this, options);
  }

  /** @example for await (const trip of trips) console.log(trip.zone) */
  [Symbol.asyncIterator](): AsyncGenerator<R, void> {
    return this.toLocalIterator();
  }

  /** Calls a function with each row, on the workers. @example await trips.foreach((trip) => total.add(trip.fare)) */
  foreach(fn: (row: R) => unknown, options?: ActionOptions): Promise<void> {
    return actions.rddOf(this, false).foreach(fn, options);
  }

  /** Calls a function with each partition's rows, on the workers: the place to open a connection once. */
  foreachPartition(fn: (rows: PartitionIterator<R>) => unknown, options?: ActionOptions): Promise<void> {
    return actions.rddOf(this, false).foreachPartition(fn, options);
  }

  // Ways out: Arrow, RDDs and files

  /** All rows as an apache-arrow table. @example (await report.toArrow()).numRows */
  async toArrow(options?: ActionOptions): Promise<Table> {
    const [batches, arrow] = await Promise.all([
      actions.collectBatches(this, "toArrow", options),
      toArrow(this.schema),
    ]);
    return arrow.table(batches);
  }

  /**
   * Passes each partition, as Arrow record batches, through a function whose batches or tables have `schema`.
   * @example
   * trips.mapInArrow(async function* (batches) {
   *   for await (const batch of batches) yield tableFromArrays({ minutes: predict(batch.getChild("miles")) });
   * }, T.struct({ minutes: T.double }))
   */
  mapInArrow<Out = Row>(fn: ArrowTransform<RecordBatch, Table>, schema: Schema<Out> | string): DataFrame<Out> {
    return columnVerbs.mapInArrow(this, fn, schemaOf(schema));
  }

  /** The rows as an RDD of plain objects. @example trips.rdd.map((trip) => trip.fare) */
  get rdd(): RDD<R> {
    this.rows ??= actions.rddOf(this, true);
    return this.rows;
  }

  /** Saves the rows. @example await report.write.mode("overwrite").parquet("report") */
  get write(): DataFrameWriter<R> {
    return new DataFrameWriter(() => actions.writeSource(this));
  }

  // Caching, views and steps of your own

  /** Keeps the rows once computed, for this frame and those made from it afterwards. @example trips.cache() */
  cache(): this {
    return this.persist();
  }

  /** `cache` with a choice of where. @example trips.persist("DISK_ONLY") */
  persist(level?: OrNamed<"storageLevel", StorageLevel>): this;
  persist(level: StorageLevel = "MEMORY_AND_DISK"): this {
    if (this.cached) return this;
    const { context, settings } = this.host;
    const original = this.analyzed;
    const relation = new CachedRelation(original.plan, settings);
    context.persist(relation.node, level);
    this.cached = { relation, level, original };
    return this.standFor({ ...original, plan: scanOf(relation, original.plan.output) });
  }

  /** Frees what `cache` kept. No later job sees it, with or without `blocking`. @example trips.unpersist() */
  unpersist(blocking?: OrNamed<"blocking", boolean>): this;
  unpersist(): this {
    if (!this.cached) return this;
    const { relation, original } = this.cached;
    this.host.context.unpersist(relation.node);
    this.cached = undefined;
    return this.standFor(original);
  }

  /** Where the rows are kept, if `cache` or `persist` was called. */
  get storageLevel(): StorageLevel | undefined {
    return this.cached?.level;
  }

  /** Lets SQL read this frame as a table. @example trips.createOrReplaceTempView("trips") */
  createOrReplaceTempView(name: string): void {
    this.host.catalog.createView(name, this.analyzed, true);
  }

  /** Like `createOrReplaceTempView`, but an error if the name is taken. */
  createTempView(name: string): void {
    this.host.catalog.createView(name, this.analyzed, false);
  }

  /** The older name of `createOrReplaceTempView`. */
  registerTempTable(name: string): void {
    this.createOrReplaceTempView(name);
  }

  /** Applies a function, so that steps of your own chain like the built-in ones. @example trips.transform(addFees) */
  transform<Args extends unknown[], Result>(fn: (frame: this, ...args: Args) => Result, ...args: Args): Result {
    return fn(this, ...args);
  }

  /** The columns and their types, in one line. @example String(trips) // "DataFrame[zone: int, fare: double]" */
  toString(): string {
    return `DataFrame[${this.dtypes.map((column) => column.join(": ")).join(", ")}]`;
  }

  // What the verbs build on

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "a task cannot use a DataFrame. Join with it, or collect it first and capture the rows";
  }

  /** @internal This frame as the input of a new plan node. */
  get source(): UnresolvedPlan {
    return { kind: "analyzed", analyzed: this.analyzed };
  }

  /** @internal */
  get attributes(): readonly Attribute[] {
    return this.analyzed.plan.output;
  }

  /** @internal Analyzes a new node now, so that a mistake surfaces on the line that made it. */
  derive(plan: UnresolvedPlan): DataFrame<never> {
    return new DataFrame(this.host, analyze(plan, this.host));
  }

  /** @internal One of this frame's columns, whatever its name. */
  bound(attribute: Attribute): Unresolved {
    return { kind: "bound", frame: this.analyzed, attribute };
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  private standFor(analyzed: AnalyzedPlan): this {
    this.analyzed = analyzed;
    this.rows = undefined;
    return this;
  }
}

/** The other side of a join or a set operation, checked. */
function sibling({ host }: AnyFrame, other: AnyFrame): AnyFrame {
  if (other.host.context === host.context) return other;
  throw new FiresteelError("SESSION_NOT_SAME", "Both DataFrames must belong to the same session.");
}
