/** `session.read`: gathers a format, a schema and options, and turns paths into a DataFrame. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { Settings } from "../base/settings.js";
import { type StructType, structType } from "../columnar/data-type.js";
import type { Row } from "../columnar/rows.js";
import { parseSchema } from "../columnar/type-parser.js";
import type { CsvReadOptions } from "../formats/csv/csv-format.js";
import type { FormatOptions } from "../formats/format.js";
import type { JsonReadOptions } from "../formats/json/json-format.js";
import type { TextReadOptions } from "../formats/text/text-format.js";
import type { Relation } from "../query/plan/relation.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { sourceFor } from "../sources/formats.js";
import { type Options, type OptionValue, withOptions } from "../sources/options.js";
import type { DataFrame } from "./data-frame.js";
import type { Schema } from "./type-values.js";

/** What a reader needs from its session. */
export interface ReaderHost {
  readonly settings: Settings;
  runner(name: string): JobRunner;
  frameOf(relation: Relation): DataFrame;
}

/** The options that every file format takes. */
export interface ReadOptions<R = Row> {
  readonly schema?: Schema<R> | string;
  /** The folder below which `key=value` folders count as columns. */
  readonly basePath?: string;
  /** Reads only the files whose names match this glob. */
  readonly pathGlobFilter?: string;
  /** Takes no columns from folder names. Subfolders are read either way. */
  readonly recursiveFileLookup?: boolean | "true" | "false";
}

/** Files, folders or globs, one by one or in an array, and then options if there are any. */
export type PathsAndOptions<O> = Paths[] | [...paths: Paths[], options: O];
/** PySpark's order: the paths, the schema, and then options by position or by name. */
type PathsAndSchema<S, O> = [paths: Paths, schema: Schema<S> | string | null, ...options: (OptionValue | O)[]];
/** Only a schema gives rows their type, never the variable that the result is assigned to. */
type Frame<R> = Promise<DataFrame<NoInfer<R>>>;
type Paths = string | readonly string[];
/** Options that a format checks for itself when it runs. */
type OtherOptions = Readonly<Record<string, OptionValue | StructType>>;

function checkedSchema(schema: StructType | string): StructType {
  if (typeof schema === "string") return parseSchema(schema);
  if (schema?.kind === "struct") return structType(schema.fields);
  const message = `A schema is a T.struct({ … }) or text such as "id int, name string", but got ${describeValue(schema)}.`;
  throw new FiresteelError("INVALID_SCHEMA", message);
}

export class DataFrameReader<R = Row> {
  private formatName = "parquet";
  private declared: StructType | undefined;
  private given: FormatOptions = {};

  /** @internal */
  constructor(private readonly host: ReaderHost) {}

  /**
   * Chooses what `load` reads: `parquet` (the default), `csv`, `json`, `text`, `arrow` or `bigquery`.
   * @example await session.read.format("csv").load("trips.csv")
   */
  format(name: string): this {
    this.formatName = String(name).toLowerCase();
    return this;
  }

  /**
   * Declares the columns. A `T.struct` also gives the DataFrame its row type.
   * @example await session.read.schema(T.struct({ zone: T.integer })).csv("zones.csv")
   */
  schema<S = Row>(schema: Schema<S> | string): DataFrameReader<S> {
    this.declared = checkedSchema(schema);
    return this as unknown as DataFrameReader<S>;
  }

  /**
   * Sets an option, by Spark's name in any letter case. One that the format does not know is an error.
   * @example session.read.option("header", true)
   */
  option(name: string, value: OptionValue): this {
    return this.options({ [name]: value });
  }

  /**
   * Sets several options.
   * @example session.read.options({ header: true, sep: ";" })
   */
  options(options: Options): this {
    this.given = withOptions(this.given, options);
    return this;
  }

  /**
   * Reads in the chosen format.
   * @example await session.read.format("bigquery").load("taxi.trips")
   */
  load<S = R>(
    ...args:
      | PathsAndOptions<ReadOptions<S> & OtherOptions & { readonly format?: string }>
      | [paths: Paths, format: string, schema: Schema<S>, options?: OtherOptions]
  ): Frame<S> {
    return this.read(undefined, args);
  }

  /**
   * Reads Parquet. The schemas of all the files are merged.
   * @example await session.read.parquet("trips/2021", "trips/2022")
   */
  parquet<S = R>(...args: PathsAndOptions<ReadOptions<S> & OtherOptions>): Frame<S> {
    return this.read("parquet", args);
  }

  /**
   * Reads CSV, gzipped or not.
   * @example await session.read.csv("raw/*.csv.gz", { header: true, inferSchema: true })
   */
  csv<S = R>(...args: PathsAndOptions<ReadOptions<S> & CsvReadOptions> | PathsAndSchema<S, CsvReadOptions>): Frame<S> {
    return this.read("csv", args);
  }

  /**
   * Reads JSON Lines, or files that hold one array of records.
   * @example await session.read.json("events")
   */
  json<S = R>(
    ...args: PathsAndOptions<ReadOptions<S> & JsonReadOptions> | PathsAndSchema<S, JsonReadOptions>
  ): Frame<S> {
    return this.read("json", args);
  }

  /**
   * Reads each line as a row, in a column named `value`.
   * @example await session.read.text("server.log")
   */
  text<S = Row extends R ? { value: string } : R>(
    ...args: PathsAndOptions<ReadOptions<S> & TextReadOptions> | [paths: Paths, wholetext: boolean, lineSep?: string]
  ): Frame<S> {
    return this.read("text", args);
  }

  /**
   * Reads Arrow IPC files or streams.
   * @example await session.read.arrow("trips.arrow")
   */
  arrow<S = R>(...args: PathsAndOptions<ReadOptions<S>>): Frame<S> {
    return this.read("arrow", args);
  }

  private async read<S>(shortcut: string | undefined, args: readonly unknown[]): Promise<DataFrame<S>> {
    const last = args.at(-1);
    const hasOptions =
      typeof last !== "string" && !Array.isArray(last) && (args.length > 1 || typeof last === "object");
    const { schema: givenSchema, ...trailing } = ((hasOptions && last) || {}) as ReadOptions;
    const schema = givenSchema === undefined ? this.declared : checkedSchema(givenSchema);
    const { path, format: formatOption, ...options } = withOptions(this.given, trailing);
    const format = shortcut ?? formatOption?.toLowerCase() ?? this.formatName;
    const paths = [
      ...(hasOptions ? args.slice(0, -1) : args).flat(),
      ...(path === undefined ? [] : [path]),
    ] as string[];
    const { host } = this;
    const request = { format, paths, schema, options };
    const relation = await sourceFor(format).open(request, host.settings, () => host.runner(`read.${format}`));
    return host.frameOf(relation) as unknown as DataFrame<S>;
  }
}
