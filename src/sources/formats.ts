/** Which source a format's name means. */
import { openBigQueryTable } from "./bigquery/read.js";
import { writeBigQueryTable } from "./bigquery/write.js";
import { openFiles } from "./files/read.js";
import { writeFiles } from "./files/write.js";
import type { ReadableSource, WritableSource } from "./source.js";

type Source = ReadableSource & WritableSource;

const FILES: Source = { open: openFiles, write: writeFiles };
const TABLES = new Map<string, Source>([["bigquery", { open: openBigQueryTable, write: writeBigQueryTable }]]);

/** Any name that is not a kind of table is taken for a file format. */
export const sourceFor = (format: string): Source => TABLES.get(format) ?? FILES;
