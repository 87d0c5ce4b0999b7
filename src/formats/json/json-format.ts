/** JSON: read as JSON Lines or as one array, and written as JSON Lines. */
import { valueReader } from "../../columnar/vector.js";
import type { FileFormat } from "../format.js";
import type { RecordReadOptions, SpellingOptions, TextWriteOptions } from "../text/options.js";
import { lineWriter, unsupportedColumn } from "../text/sink.js";
import { jsonWriting } from "./options.js";
import type { Leniencies } from "./parser.js";
import { inspectJson, type JsonSplit, openJson, readJson } from "./reader.js";
import { objectFormatter } from "./values.js";

export interface JsonReadOptions extends RecordReadOptions, SpellingOptions, Partial<Leniencies> {
  /** Whether a record may span lines. Detected by default. */
  multiLine?: boolean;
  /** Infers numbers and booleans as text. */
  primitivesAsString?: boolean;
  /** Infers numbers with a fraction as exact decimals, not doubles. */
  prefersDecimal?: boolean;
  /** Infers text that is a date and time as a timestamp. */
  inferTimestamp?: boolean;
  dropFieldIfAllNull?: boolean;
}

export interface JsonWriteOptions extends TextWriteOptions, SpellingOptions {
  /** Leaves out fields that are null. On by default. */
  ignoreNullFields?: boolean;
}

export const jsonFormat: FileFormat<JsonSplit> = {
  open: openJson,
  inspect: inspectJson,
  read: readJson,
  prepareWrite({ schema, options, settings }) {
    const unreadable = schema.fields.find(({ dataType }) => dataType.kind === "calendarInterval");
    if (unreadable) throw unsupportedColumn("JSON", unreadable, "Cast it to a string.");
    return `.json${jsonWriting(options, settings).suffix}`;
  },
  createWriter(output, { schema: { fields }, options, settings }) {
    const writing = jsonWriting(options, settings);
    const format = objectFormatter(fields, writing.spelling, writing.omitNulls);
    return lineWriter(output, writing, (batch) => {
      const readers = batch.columns.map((vector, column) => valueReader(vector, fields[column].dataType));
      return (row) => format(readers.map((read) => read(row)));
    });
  },
};
