/** `df.write`: gathers a format, a mode and options, and writes the DataFrame as a folder of files or as a table. */

import { FiresteelError } from "../base/errors.js";
import type { Row } from "../columnar/rows.js";
import type { ArrowWriteOptions } from "../formats/arrow/arrow-format.js";
import type { CsvWriteOptions } from "../formats/csv/csv-format.js";
import type { FormatOptions } from "../formats/format.js";
import type { JsonWriteOptions } from "../formats/json/json-format.js";
import type { ParquetWriteOptions } from "../formats/parquet/parquet-format.js";
import type { TextWriteOptions } from "../formats/text/text-format.js";
import type { ActionOptions } from "../scheduler/job-runner.js";
import { sourceFor } from "../sources/formats.js";
import { choiceOf, type Options, type OptionValue, withOptions } from "../sources/options.js";
import type { WriteSource } from "../sources/source.js";
import type { SaveMode } from "../storage/commit.js";

/** What to do when the output exists. `errorifexists` is another name for `error`, the default. */
export type WriteMode = "error" | "errorifexists" | "overwrite" | "append" | "ignore";

type ColumnName<R> = Extract<keyof R, string>;

/** The options that every file format takes. */
export interface WriteOptions<R = Row> extends ActionOptions {
  readonly mode?: WriteMode;
  readonly partitionBy?: ColumnName<R> | readonly ColumnName<R>[];
  /** Starts a new file after this many rows. */
  readonly maxRecordsPerFile?: number | string;
  /** With `dynamic`, an overwrite replaces only the partition folders that get new rows. */
  readonly partitionOverwriteMode?: "static" | "dynamic";
}

/** Options that a format checks for itself when it runs. */
type OtherOptions = Readonly<Record<string, OptionValue | readonly string[] | AbortSignal>>;

/** After the path: an options object, or as in PySpark the mode and then further options by position or by name. */
type ModeAndOptions<R, O, InOrder = OptionValue> =
  [options?: WriteOptions<R> & O] | [mode: WriteMode | null, ...options: (InOrder | (WriteOptions<R> & O))[]];

function saveMode(mode: string): SaveMode {
  const choice = choiceOf("mode", mode, ["error", "errorifexists", "overwrite", "append", "ignore"]);
  return choice === "errorifexists" ? "error" : choice;
}

export class DataFrameWriter<R = Row> {
  private formatName = "parquet";
  private saveMode: SaveMode = "error";
  private partitionColumns: readonly string[] = [];
  private given: FormatOptions = {};

  /** @internal */
  constructor(private readonly source: () => WriteSource) {}

  /**
   * Chooses what `save` writes: `parquet` (the default), `csv`, `json`, `text`, `arrow` or `bigquery`.
   * @example await df.write.format("json").save("events")
   */
  format(name: string): this {
    this.formatName = String(name).toLowerCase();
    return this;
  }

  /**
   * Says what to do when the output exists. An overwrite keeps the old data until the new is complete.
   * @example await df.write.mode("overwrite").parquet("report")
   */
  mode(mode: WriteMode): this {
    this.saveMode = saveMode(mode);
    return this;
  }

  /**
   * Sets an option, by Spark's name in any letter case. One that the format does not know is an error.
   * @example df.write.option("compression", "zstd")
   */
  option(name: string, value: OptionValue): this {
    return this.options({ [name]: value });
  }

  /**
   * Sets several options.
   * @example df.write.options({ header: true, sep: ";" })
   */
  options(options: Options): this {
    this.given = withOptions(this.given, options);
    return this;
  }

  /**
   * Puts rows in a folder for each value of these columns, such as `year=2020/month=3`.
   * @example await df.write.partitionBy("year", "month").parquet("trips")
   */
  partitionBy(...columns: (ColumnName<R> | readonly ColumnName<R>[])[]): this {
    this.partitionColumns = (columns as (string | readonly string[])[]).flat();
    return this;
  }

  /**
   * Writes in the chosen format. The path may also come from the option `path`, and a table from `table`.
   * @example await df.write.format("bigquery").option("temporaryGcsBucket", "staging").save("taxi.report")
   */
  save(
    path?: string,
    ...[options]:
      | [options?: WriteOptions<R> & OtherOptions & { readonly format?: string }]
      | [format: string, ...ModeAndOptions<R, OtherOptions, string | readonly string[]>]
  ): Promise<void> {
    return this.write(undefined, path, options);
  }

  /**
   * Writes a folder of Parquet files.
   * @example await df.write.parquet("report", { mode: "overwrite", compression: "zstd" })
   */
  parquet(
    path: string,
    ...[options]: ModeAndOptions<R, ParquetWriteOptions, string | readonly string[] | null>
  ): Promise<void> {
    return this.write("parquet", path, options);
  }

  /**
   * Writes a folder of CSV files.
   * @example await df.write.csv("report", { header: true })
   */
  csv(path: string, ...[options]: ModeAndOptions<R, CsvWriteOptions>): Promise<void> {
    return this.write("csv", path, options);
  }

  /**
   * Writes a folder of JSON Lines files.
   * @example await df.write.json("events", { compression: "gzip" })
   */
  json(path: string, ...[options]: ModeAndOptions<R, JsonWriteOptions>): Promise<void> {
    return this.write("json", path, options);
  }

  /**
   * Writes a single string column as lines.
   * @example await df.select("message").write.text("messages")
   */
  text(
    path: string,
    ...[options]: [options?: WriteOptions<R> & TextWriteOptions] | [compression: string, lineSep?: string]
  ): Promise<void> {
    return this.write("text", path, options);
  }

  /**
   * Writes a folder of Arrow IPC files.
   * @example await df.write.arrow("trips")
   */
  arrow(
    path: string,
    ...[options]: ModeAndOptions<R, ArrowWriteOptions, string | readonly string[] | null>
  ): Promise<void> {
    return this.write("arrow", path, options);
  }

  private async write(
    shortcut: string | undefined,
    givenPath: string | undefined,
    trailing: unknown = {},
  ): Promise<void> {
    const { partitionBy = this.partitionColumns, signal, ...added } = trailing as WriteOptions<R>;
    const called = this.source();
    const source: WriteSource = { ...called, execute: (name, consume) => called.execute(name, consume, { signal }) };
    const { path = givenPath, format: formatOption, mode, ...options } = withOptions(this.given, added);
    if (givenPath !== undefined && path !== givenPath) {
      throw new FiresteelError("INVALID_OPTION_VALUE", "There is both a path and a `path` option. Give only one.");
    }
    const target = {
      format: shortcut ?? formatOption?.toLowerCase() ?? this.formatName,
      path,
      mode: mode === undefined ? this.saveMode : saveMode(mode),
      partitionBy: [partitionBy as string | readonly string[]].flat(),
      options,
    };
    return sourceFor(target.format).write(source, target);
  }
}
