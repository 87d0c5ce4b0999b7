/** A source of rows at the leaf of a plan: files, rows in memory, an RDD, a range or a cached query. */
import type { Settings } from "../../base/settings.js";
import type { StructType } from "../../columnar/data-type.js";
import type { Batch } from "../../columnar/vector.js";
import type { ScanRequest } from "../../formats/format.js";
import type { RddNode } from "../../scheduler/lineage.js";

export interface Relation {
  /** How `explain()` names it, such as `parquet [trips/2021]`. */
  readonly description: string;
  readonly schema: StructType;
  readonly rowCount?: number;
  /** The files that it reads, if any. */
  readonly inputFiles?: readonly string[];
  /** Roughly the size of these columns in memory; `Infinity` when that is unknown. */
  estimateBytes(columns: readonly number[]): number;
  /** The requested columns, in the order asked. The node's codec is `batchChunkCodec`. */
  scan(request: ScanRequest, settings: Settings): RddNode<Batch>;
}
