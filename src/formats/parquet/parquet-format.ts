/** Parquet files. `metadata.ts` tells how one is laid out; `table.ts`, `reader.ts` and `writer.ts` do the work. */
import type { FileFormat, WriteRequest } from "../format.js";
import { OptionReader } from "../text/options.js";
import { COMPRESSIONS, type Compression } from "./codecs.js";
import { readSplit } from "./reader.js";
import { openTable, type ParquetSplit } from "./table.js";
import { schemaElements } from "./write-schema.js";
import { ParquetWriter } from "./writer.js";

export interface ParquetWriteOptions {
  /** `snappy` unless `spark.sql.parquet.compression.codec` says otherwise. */
  readonly compression?: keyof typeof COMPRESSIONS;
}

/** Schemas always merge. The other two mean nothing here, but Spark lets them pass and many scripts have them. */
const IGNORED_OPTIONS = ["mergeSchema", "header", "inferSchema"];
const CALENDAR_ADVICE = "Leave it out: early dates are converted when a file says that it counts them as Julian.";

function compressionOf({ options, settings }: WriteRequest): Compression {
  const compression = settings["spark.sql.parquet.compression.codec"];
  const reader = new OptionReader({ compression, ...options }, "for writing Parquet");
  const name = reader.choice("compression", Object.keys(COMPRESSIONS) as (keyof typeof COMPRESSIONS)[]);
  reader.ignore(...IGNORED_OPTIONS);
  reader.finish();
  return COMPRESSIONS[name ?? "snappy"];
}

export const parquetFormat: FileFormat<ParquetSplit> = {
  async open(request) {
    const reader = new OptionReader(request.options, "for reading Parquet");
    reader.ignore(...IGNORED_OPTIONS);
    reader.finish({ datetimeRebaseMode: CALENDAR_ADVICE, int96RebaseMode: CALENDAR_ADVICE });
    return openTable(request);
  },
  read: readSplit,
  prepareWrite(request) {
    schemaElements(request.schema);
    return `${compressionOf(request).ending}.parquet`;
  },
  async createWriter(output, request, memoryBytes) {
    return new ParquetWriter(output, request.schema, compressionOf(request), memoryBytes);
  },
};
