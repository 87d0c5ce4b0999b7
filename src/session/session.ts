/** The session puts the parts together: a context on a backend, its settings, and the names that SQL can use. */
import type { Table } from "apache-arrow";
import { packageVersion } from "../base/paths.js";
import { resolveSettings, type Settings } from "../base/settings.js";
import { warnOnce } from "../base/warn.js";
import { DRIVER_ONLY } from "../closure/registry.js";
import type { Row } from "../columnar/rows.js";
import { createDataFrame, frameOf, type RowInput, registerHost, type SchemaInput } from "../dataframe/create.js";
import { DataFrame } from "../dataframe/data-frame.js";
import type { RowFrom } from "../dataframe/frame-types.js";
import { DataFrameReader } from "../dataframe/reader.js";
import type { Schema } from "../dataframe/type-values.js";
import { analyze, Catalog } from "../query/analysis/analyzer.js";
import type { QueryHost } from "../query/execution/query.js";
import { RangeRelation } from "../query/plan/local-relations.js";
import type { Context, RangeArguments } from "../rdd/context.js";
import type { RDD } from "../rdd/rdd.js";
import { parseExpression } from "../sql/parse.js";
import { listFiles } from "../storage/listing.js";
import { Monitor } from "../ui/monitor.js";
import { createContext } from "./backends.js";
import { SessionBuilder, type SettingInputs } from "./builder.js";
import { SessionCatalog, UdfRegistration } from "./catalog.js";
import { malformedRecordsWarner } from "./malformed-records.js";
import { RuntimeConfig } from "./runtime-config.js";
import { runSql, type SqlParameters } from "./sql.js";

let active: Session | undefined;

/**
 * The way in to Firesteel.
 *
 * @example
 * const session = Session.builder.master("local[*]").appName("taxi").getOrCreate();
 * await session.sql("SELECT 1 + 1 AS two").show();
 */
export class Session {
  /** Makes RDDs, broadcasts and accumulators, and lists the jobs that ran. */
  readonly context: Context;
  /** The settings. */
  readonly conf: RuntimeConfig;
  /** The temporary views. */
  readonly catalog: SessionCatalog;
  /** Makes functions callable from SQL. */
  readonly udf: UdfRegistration;
  private readonly host: QueryHost;
  private readonly monitor: Monitor;

  private constructor(settings: Settings) {
    const context = createContext(settings);
    const catalog = new Catalog();
    this.host = {
      context,
      catalog,
      parseExpression,
      get settings() {
        return context.settings;
      },
    };
    registerHost(this.host);
    context.addListener(malformedRecordsWarner());
    this.monitor = new Monitor(context);
    this.context = context;
    this.conf = new RuntimeConfig(context);
    this.catalog = new SessionCatalog(catalog);
    this.udf = new UdfRegistration(catalog);
  }

  /** Starts the description of a session. */
  static get builder(): SessionBuilder<Session> {
    return new SessionBuilder((given, reuse) => {
      if (!reuse) return new Session(resolveSettings(given));
      active = Session.getActiveSession()?.adopt(given) ?? new Session(resolveSettings(given));
      return active;
    });
  }

  /** The session that `getOrCreate` would return, if one is running. */
  static getActiveSession(): Session | undefined {
    return active?.context.stopped ? undefined : active;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "a task cannot use the session or start jobs. Use a join or a broadcast instead";
  }

  /** Firesteel's version. */
  get version(): string {
    return packageVersion();
  }

  /** PySpark's name for `context`. */
  get sparkContext(): Context {
    return this.context;
  }

  /** Reads files and tables. @example await session.read.option("header", true).csv("zones.csv") */
  get read(): DataFrameReader {
    const { host, context } = this;
    return new DataFrameReader({
      settings: host.settings,
      runner: (name) => context.runner({ name }),
      frameOf: (relation) => frameOf(host, relation),
    });
  }

  /** The files that a read of these files, folders or globs would cover. @example await session.listFiles("trips") */
  async listFiles(paths: string | readonly string[]): Promise<string[]> {
    return (await listFiles(paths, this.context.settings)).map((file) => file.path);
  }

  /**
   * A DataFrame of objects, arrays, an Arrow table or an RDD. Without a schema, one is inferred from all rows;
   * for an RDD that takes a job, so the result is a promise.
   * @example session.createDataFrame([{ zone: 1, fare: 7.5 }]); session.createDataFrame([[1, 7.5]], "zone INT, fare DOUBLE")
   */
  createDataFrame<R>(
    data: Iterable<RowInput<NoInfer<R>>> | RDD<RowInput<NoInfer<R>>> | Table,
    schema: Schema<R> | { readonly schema: Schema<R> },
  ): DataFrame<R>;
  createDataFrame(data: Iterable<object> | RDD<object> | Table, ddl: string | { readonly schema: string }): DataFrame;
  createDataFrame<T extends object>(rdd: RDD<T>, names?: readonly string[]): Promise<DataFrame<RowFrom<T>>>;
  createDataFrame(table: Table): DataFrame;
  createDataFrame<T extends object>(rows: Iterable<T>): DataFrame<RowFrom<T>>;
  createDataFrame<const N extends readonly string[]>(
    rows: Iterable<object>,
    names: N | { readonly schema: N },
  ): DataFrame<Record<N[number], unknown>>;
  createDataFrame(data: unknown, schema?: unknown): DataFrame<unknown> | Promise<DataFrame<unknown>> {
    return createDataFrame(this.host, data, schema as SchemaInput | undefined);
  }

  /** A column `id` of the numbers from `start` up to `end`; with one argument, from 0. @example session.range(100) */
  range(start: number, ...rest: RangeArguments<"numPartitions">): DataFrame<{ id: number }>;
  range(start: number, end?: number, step = 1, numPartitions?: number): DataFrame<{ id: number }> {
    return frameOf(this.host, new RangeRelation(end === undefined ? 0 : start, end ?? start, step, numPartitions));
  }

  /**
   * Runs a statement of Spark SQL. A query is lazy; a command such as `CREATE VIEW` takes effect at once.
   * Parameters stay values, whatever text they hold. To check and type the result, follow with `.as(schema)`.
   * @example session.sql("SELECT * FROM trips WHERE zone = :zone", { zone: 74 })
   */
  sql(text: string, parameters?: SqlParameters | { readonly args: SqlParameters }): DataFrame<Row> {
    return runSql(text, parameters as SqlParameters | undefined, this.host, this.conf);
  }

  /** A temporary view as a DataFrame. @example session.table("trips") */
  table(name: string): DataFrame<Row> {
    return new DataFrame(this.host, analyze({ kind: "table", name: [name] }, this.host));
  }

  /** The address of the jobs page, or `undefined` unless `spark.ui.enabled` is set. @example await session.uiUrl() */
  uiUrl(): Promise<string | undefined> {
    return this.monitor.url();
  }

  /** Ends the workers and deletes temporary files. It is optional: an idle session lets the process exit. */
  async stop(): Promise<void> {
    await this.context.stop();
    await this.monitor.close();
  }

  /** For `await using session = …`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  private adopt(given: SettingInputs): this {
    for (const [key, value] of Object.entries(given)) {
      if (this.conf.get(key) === String(value)) continue;
      if (this.conf.isModifiable(key)) this.conf.set(key, value);
      else warnOnce(`A session is already running, so ${key} keeps its value. Stop it first, or use builder.create().`);
    }
    return this;
  }
}
