/** Arrow IPC: files (also known as Feather) and streams, plain or gzipped. */
import type { FileFormat, FormatOptions } from "../format.js";
import { OptionReader } from "../text/options.js";
import { type ArrowSplit, openTable, readSplit } from "./reader.js";
import { createWriter } from "./writer.js";

export interface ArrowWriteOptions {
  /** `file` (`.arrow`, the default) has an index, so that tasks can share it; `stream` (`.arrows`) has none. */
  readonly ipcFormat?: "file" | "stream";
  readonly compression?: "none" | "uncompressed" | "gzip";
}

function writeOptions(options: FormatOptions): { isStream: boolean; isGzip: boolean } {
  const reader = new OptionReader(options, "for writing Arrow");
  const isStream = reader.choice("ipcFormat", ["file", "stream"]) === "stream";
  const isGzip = reader.choice("compression", ["none", "uncompressed", "gzip"]) === "gzip";
  reader.finish();
  return { isStream, isGzip };
}

export const arrowFormat: FileFormat<ArrowSplit> = {
  async open(request) {
    const reader = new OptionReader(request.options, "for reading Arrow");
    reader.ignore("mergeSchema");
    reader.finish();
    return openTable(request);
  },
  read: readSplit,
  prepareWrite({ options }) {
    const { isStream, isGzip } = writeOptions(options);
    return `${isStream ? ".arrows" : ".arrow"}${isGzip ? ".gz" : ""}`;
  },
  createWriter: (output, { schema, options }) => createWriter(output, schema, writeOptions(options).isStream),
};
