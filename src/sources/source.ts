/**
 * A source is a place where tables live. It is read as a leaf of a plan, and written from a query's RDD of batches.
 * The reader and the writer of a DataFrame know only these two interfaces.
 */
import type { Settings } from "../base/settings.js";
import type { StructType } from "../columnar/data-type.js";
import type { Batch } from "../columnar/vector.js";
import type { FormatOptions } from "../formats/format.js";
import type { Relation } from "../query/plan/relation.js";
import type { ActionOptions, JobRunner } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import type { SaveMode } from "../storage/commit.js";

export interface ReadRequest {
  readonly format: string;
  /** Files, folders and globs, or the name of a table. */
  readonly paths: readonly string[];
  readonly schema: StructType | undefined;
  readonly options: FormatOptions;
}

export interface ReadableSource {
  /** Finds the table and settles its schema. `runner` is for a source that must see rows to do so. */
  open(request: ReadRequest, settings: Settings, runner: () => JobRunner): Promise<Relation>;
}

export interface WriteRequest {
  readonly format: string;
  /** A folder or the name of a table, unless an option says where. */
  readonly path: string | undefined;
  readonly mode: SaveMode;
  readonly partitionBy: readonly string[];
  readonly options: FormatOptions;
}

/** A query whose result is to be written. */
export interface WriteSource {
  readonly schema: StructType;
  readonly settings: Settings;
  /** Set when the query ends in `repartition(n)`, which promises `n` files even if some get no row. */
  readonly keepsEmptyPartitions?: boolean;
  /** Plans the query as the action `name`, and hands its RDD to `consume`. */
  execute(
    name: string,
    consume: (node: RddNode<Batch>, runner: JobRunner) => Promise<void>,
    options?: ActionOptions,
  ): Promise<void>;
}

export interface WritableSource {
  /** Runs the query and publishes its rows, whole or not at all. */
  write(source: WriteSource, request: WriteRequest): Promise<void>;
}
