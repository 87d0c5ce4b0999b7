/**
 * CSV. The driver looks at the start of each file (layout.ts), binds fields to columns (header.ts) and cuts large
 * files between records (boundaries.ts). A task finds the fields of its split (tokenizer.ts) and parses the
 * columns that were asked for straight from those bytes (columns.ts).
 */
import type { FileFormat } from "../format.js";
import type { RecordReadOptions, SpellingOptions, TextWriteOptions } from "../text/options.js";
import { type CsvSplit, inspectCsv, readCsv } from "./reader.js";
import { openCsv } from "./table.js";
import { csvWriter, prepareCsvWrite } from "./writer.js";

interface CsvOptions extends SpellingOptions {
  /** Whether the first record names the columns. Off by default. */
  header?: boolean;
  /** Detected when reading, and a comma when writing. */
  sep?: string;
  delimiter?: string;
  /** `"` by default; empty for none. */
  quote?: string;
  /** What protects a quote inside quotes. By default a quote is doubled. */
  escape?: string;
  /** The text of a missing value. */
  nullValue?: string;
  ignoreLeadingWhiteSpace?: boolean;
  ignoreTrailingWhiteSpace?: boolean;
}

export interface CsvReadOptions extends CsvOptions, RecordReadOptions {
  /** Reads the files once more to find each column's type. Off, every column is text. */
  inferSchema?: boolean;
  /** Off, dates are inferred as timestamps. */
  preferDate?: boolean;
  /** Binds a schema by position even though there is a header. */
  enforceSchema?: boolean;
  /** Off, nothing is detected but the encoding. */
  autoDetect?: boolean;
  /** Lines that start with this character are passed over. */
  comment?: string;
  /** Off, a quoted field may not hold a line break, and a large file is split without a pass over it. */
  multiLine?: boolean;
  /** The lines above the table. */
  skipRows?: number;
  /** Whether a row of nothing but separators is passed over or is a row of nulls. */
  skipEmptyRows?: boolean;
  decimalSeparator?: "." | ",";
  thousandsSeparator?: "," | "." | " " | "'";
  nanValue?: string;
  positiveInf?: string;
  negativeInf?: string;

  maxCharsPerColumn?: number;
}

export interface CsvWriteOptions extends CsvOptions, TextWriteOptions {
  quoteAll?: boolean;
  /** What stands for empty text. The default is `""`. */
  emptyValue?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}

export const csvFormat: FileFormat<CsvSplit> = {
  open: openCsv,
  inspect: inspectCsv,
  read: readCsv,
  prepareWrite: prepareCsvWrite,
  createWriter: csvWriter,
};
