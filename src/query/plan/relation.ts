/** A source of rows at the leaf of a plan: files, rows in memory, an RDD, a range or a cached query. */
import type { Settings } from "../../base/settings.js";
import type { Direction } from "../../columnar/compare.js";
import type { StructType } from "../../columnar/data-type.js";
import type { Batch } from "../../columnar/vector.js";
import type { ScanRequest } from "../../formats/format.js";
import type { RddNode } from "../../scheduler/lineage.js";

/**
 * What decides the partition of a row, once rows are in order: a source or a `repartition` that it, or the left side
 * of its join, came from (`given`), the number of rows (`sliced`), or the sizes that a run happens to meet (`loose`).
 */
export type Layout = "given" | "sliced" | "loose";

/** How to put the rows of a cached query in that query's order, as `pin-rows.ts` describes. */
export interface StoredOrder {
  /** `id` is the attribute's in the cached query. */
  readonly keys: readonly (Direction & { readonly column: number; readonly id: number })[];
  readonly undoesJoins: boolean;
  readonly layout: Layout;
}

/** What has happened to the rows of a query, as far as it has been lowered. */
export interface Movement {
  /** The joins that were asked to keep their left side's order, did not, and have not been undone. */
  reorderingJoins: number;
  /** For each column of `monotonically_increasing_id`, by id, the number of partitions in which it was made. */
  readonly origins: Map<number, number>;
}

export interface Relation {
  /** How `explain()` names it, such as `parquet [trips/2021]`. */
  readonly description: string;
  readonly schema: StructType;
  readonly rowCount?: number;
  /** The files that it reads, if any. */
  readonly inputFiles?: readonly string[];
  /** Set for a cache. Any other relation gives the same rows in the same places, whichever columns are read. */
  readonly order?: StoredOrder;
  /** For a cache, once its partitions are known. */
  readonly movement?: Movement;
  /** Roughly the size of these columns in memory; `Infinity` when that is unknown. */
  estimateBytes(columns: readonly number[]): number;
  /** The requested columns, in the order asked. The node's codec is `batchChunkCodec`. */
  scan(request: ScanRequest, settings: Settings): RddNode<Batch>;
}
