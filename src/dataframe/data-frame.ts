/** The DataFrame: its description, its actions, and its ways out to RDDs, Arrow, files and SQL. */
import type { RecordBatch, Table } from "apache-arrow";
import { structType, typeName } from "../columnar/data-type.js";
import { formatValue } from "../columnar/format-value.js";
import { type Row, rowReader } from "../columnar/rows.js";
import { zoneOf } from "../columnar/time-zone.js";
import { type Batch, valueReader } from "../columnar/vector.js";
import { toArrow } from "../formats/arrow/convert.js";
import type { PartitionIterator } from "../rdd/partition-functions.js";
import { RDD } from "../rdd/rdd.js";
import type { ActionOptions } from "../scheduler/job-runner.js";
import type { StorageLevel } from "../scheduler/lineage.js";
import { CachedRelation } from "../query/execution/planned-query.js";
import { batchesOf } from "../query/execution/operator.js";
import { DataFrameWriter } from "./writer.js";
import { optimize } from "../query/optimizer/optimizer.js";
import { scanOf } from "../query/plan/builders.js";
import { newAttribute } from "../query/plan/expression.js";
import { childrenOf, type LogicalPlan } from "../query/plan/logical-plan.js";
import type { AnalyzedPlan } from "../query/plan/unresolved.js";
import { ArrowMapper, type ArrowTransform } from "../query/execution/operators/arrow-mapper.js";
import { expressionOf } from "./column.js";
import { type ExplainMode, explainQuery, planFlowchart } from "../query/execution/explain.js";
import { callOf, wholeNumber } from "./frame.js";
import { lowerQuery, runQuery, startQuery } from "../query/execution/query.js";
import { BatchesToRows } from "./row-nodes.js";
import { formatSchema, formatTable, type ShowOptions } from "./verbs/show.js";
import { Statistics } from "./verbs/statistics.js";
import { type Schema, schemaOf } from "./type-values.js";

/**
 * A table that is computed when an action asks for it. `R` is the type of its rows: exact when the schema was
 * declared, and `Row` when the columns are known only at run time.
 *
 * @example
 * const trips = session.createDataFrame([{ zone: 1, fare: 7.5 }, { zone: 1, fare: 12 }]);
 * await trips.groupBy("zone").agg(F.avg("fare").alias("fare")).show();
 */
export class DataFrame<out R = Row> extends Statistics {
  private cached?: { readonly relation: CachedRelation; readonly level: StorageLevel; readonly original: AnalyzedPlan };
  private rows?: RDD<R>;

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
    const filesOf = (plan: LogicalPlan): readonly string[] =>
      plan.kind === "scan" ? (plan.relation.inputFiles ?? []) : childrenOf(plan).flatMap(filesOf);
    return [...new Set(filesOf((this.cached?.original ?? this.analyzed).plan))];
  }

  /** Prints the schema as a tree. @example trips.printSchema() */
  printSchema(): void {
    console.log(formatSchema(this.schema));
  }

  /** Prints the physical plan; with `true` or `"extended"`, the logical plans too. @example report.explain() */
  explain(mode: ExplainMode = false): void {
    console.log(this.explainString(mode));
  }

  /** The text that `explain` prints. */
  explainString(mode: ExplainMode = false): string {
    return explainQuery(this.analyzed.plan, this.host.settings, mode);
  }

  /** The physical plan as a Mermaid flowchart, for slides and notes. @example console.log(report.toMermaid()) */
  toMermaid(): string {
    return planFlowchart(this.analyzed.plan, this.host.settings);
  }

  /** All rows, as plain objects. @example const rows = await report.collect() */
  async collect(options?: ActionOptions): Promise<R[]> {
    return this.rowsOf(await this.batches("collect", options));
  }

  /** The first rows. @example await trips.take(5) */
  async take(count: number, options?: ActionOptions): Promise<R[]> {
    return this.rowsOf(await this.limit(count).batches("take", options));
  }

  /** The first row, or null when there is none. @example await trips.first() */
  async first(options?: ActionOptions): Promise<R | null> {
    return (await this.take(1, options))[0] ?? null;
  }

  /** `first` without a count, `take` with one. @example await trips.head(5) */
  head(): Promise<R | null>;
  head(count: number, options?: ActionOptions): Promise<R[]>;
  head(count?: number, options?: ActionOptions): Promise<R | null | R[]> {
    return count === undefined ? this.first() : this.take(count, options);
  }

  /** The last rows. @example await trips.orderBy("pickup").tail(5) */
  async tail(count: number, options?: ActionOptions): Promise<R[]> {
    const skipped = Math.max(0, (await this.count(options)) - wholeNumber(count, 0, "The number of rows"));
    return this.offset(skipped).collect(options);
  }

  /** The number of rows. @example await trips.count() */
  async count(options?: ActionOptions): Promise<number> {
    const counted = this.derive({ kind: "select", child: this.source, columns: [callOf("count", expressionOf(1))] });
    const [{ columns }] = await counted.batches("count", options);
    return valueReader(columns[0], counted.attributes[0].dataType)(0) as number;
  }

  /** Whether there are no rows. @example await trips.filter("fare < 0").isEmpty() */
  async isEmpty(options?: ActionOptions): Promise<boolean> {
    const nothing = this.derive({ kind: "select", child: this.source, columns: [] });
    return (await nothing.take(1, options)).length === 0;
  }

  /** Prints the first rows as a table. @example await trips.show(5); await trips.show({ truncate: false }) */
  async show(n?: number | ShowOptions, truncate?: boolean | number | ShowOptions, vertical?: boolean): Promise<void> {
    console.log(await this.showString(n, truncate, vertical));
  }

  /** The text that `show` prints. */
  async showString(
    n?: number | ShowOptions,
    truncate?: boolean | number | ShowOptions,
    vertical?: boolean,
  ): Promise<string> {
    const options: ShowOptions = {
      vertical,
      ...(typeof n === "object" ? n : { n }),
      ...(typeof truncate === "object" ? truncate : truncate === undefined ? {} : { truncate }),
    };
    const zone = zoneOf(this.host.settings["spark.sql.session.timeZone"]);
    const batches = await this.limit(wholeNumber(options.n ?? 20, 0, "The number of rows") + 1).batches("show");
    const cells = batches.flatMap(({ length, columns }) => {
      const formatters = this.attributes.map(({ dataType }, c) => {
        const read = valueReader(columns[c], dataType);
        return (row: number): string => formatValue(read(row), dataType, zone, "show");
      });
      return Array.from({ length }, (_, row) => formatters.map((format) => format(row)));
    });
    return formatTable(this.columns, cells, options);
  }

  /** Streams the rows in order, computing no further ahead than the consumer. */
  async *toLocalIterator(options?: ActionOptions): AsyncGenerator<R, void> {
    const { node, runner, release } = startQuery(this.analyzed.plan, this.host, "toLocalIterator", options);
    const read = rowReader(this.schema);
    try {
      for await (const batch of batchesOf(runner.stream(node))) yield* read(batch) as R[];
    } finally {
      release();
    }
  }

  /** @example for await (const trip of trips) console.log(trip.zone) */
  [Symbol.asyncIterator](): AsyncGenerator<R, void> {
    return this.toLocalIterator();
  }

  /** Calls a function with each row, on the workers. @example await trips.foreach((trip) => total.add(trip.fare)) */
  foreach(fn: (row: R) => unknown, options?: ActionOptions): Promise<void> {
    return this.rdd.foreach(fn, options);
  }

  /** Calls a function with each partition's rows, on the workers: the place to open a connection once. */
  foreachPartition(fn: (rows: PartitionIterator<R>) => unknown, options?: ActionOptions): Promise<void> {
    return this.rdd.foreachPartition(fn, options);
  }

  /** All rows as an apache-arrow table. @example (await report.toArrow()).numRows */
  async toArrow(options?: ActionOptions): Promise<Table> {
    return (await toArrow(this.schema)).table(await this.batches("toArrow", options));
  }

  /**
   * Passes each partition, as Arrow record batches, through a function whose batches or tables have `schema`.
   * @example
   * trips.mapInArrow(async function* (batches) {
   *   for await (const batch of batches) yield tableFromArrays({ minutes: predict(batch.getChild("miles")) });
   * }, T.struct({ minutes: T.double }))
   */
  mapInArrow<Out = Row>(fn: ArrowTransform<RecordBatch, Table>, schema: Schema<Out> | string): DataFrame<Out> {
    const outputSchema = schemaOf(schema);
    const output = outputSchema.fields.map((field) => newAttribute(field.name, field.dataType, field.nullable));
    const mapper = new ArrowMapper(fn, this.schema, outputSchema, this.host.settings);
    const plan = { kind: "mapBatches", name: "MapInArrow", mapper, child: this.analyzed.plan, output } as const;
    return this.derive({ kind: "analyzed", analyzed: { plan } });
  }

  /** The rows as an RDD of plain objects. @example trips.rdd.map((trip) => trip.fare) */
  get rdd(): RDD<R> {
    this.rows ??= new RDD(
      this.host.context,
      new BatchesToRows<R>(lowerQuery(this.analyzed.plan, this.host), this.schema),
    );
    return this.rows;
  }

  /** Saves the rows. @example await report.write.mode("overwrite").parquet("report") */
  get write(): DataFrameWriter<R> {
    const { plan } = this.analyzed;
    return new DataFrameWriter({
      schema: this.schema,
      settings: this.host.settings,
      keepsEmptyPartitions: plan.kind === "repartition" && plan.by.kind === "roundRobin",
      execute: (name, consume, options) => runQuery(startQuery(plan, this.host, name, options), consume),
    });
  }

  /** Keeps the rows once computed, for this frame and those made from it afterwards. @example trips.cache() */
  cache(): this {
    return this.persist();
  }

  /** `cache` with a choice of where. @example trips.persist("DISK_ONLY") */
  persist(level: StorageLevel = "MEMORY_AND_DISK"): this {
    if (this.cached) return this;
    const { context, settings } = this.host;
    const original = this.analyzed;
    const relation = new CachedRelation(optimize(original.plan, settings), settings);
    context.persist(relation.node, level);
    this.cached = { relation, level, original };
    return this.standFor({ ...original, plan: scanOf(relation, original.plan.output) });
  }

  /** Frees what `cache` kept. @example trips.unpersist() */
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

  /** @example String(trips) // "DataFrame[zone: int, fare: double]" */
  override toString(): string {
    return `DataFrame[${this.dtypes.map((column) => column.join(": ")).join(", ")}]`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** @internal Runs the query for the action called `name`, and gives the batches that have rows. */
  async batches(name: string, options?: ActionOptions): Promise<Batch[]> {
    const query = startQuery(this.analyzed.plan, this.host, name, options);
    return (await runQuery(query, (node, runner) => runner.collect(node))).flat().filter((batch) => batch.length > 0);
  }

  private rowsOf(batches: readonly Batch[]): R[] {
    const read = rowReader(this.schema);
    return batches.flatMap((batch) => read(batch) as R[]);
  }

  private standFor(analyzed: AnalyzedPlan): this {
    this.analyzed = analyzed;
    this.rows = undefined;
    return this;
  }
}
