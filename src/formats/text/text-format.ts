/** Plain text: one row for each line, in a column named `value`. The rest of this folder also serves CSV and JSON. */
import { Buffer } from "node:buffer";
import { FiresteelError } from "../../base/errors.js";
import { STRING, type StructType, structField, structType, typeName } from "../../columnar/data-type.js";
import { type Batch, valueReader } from "../../columnar/vector.js";
import { copyBytes } from "../../columnar/vector-ops.js";
import type { InputFile } from "../../storage/file.js";
import { inParallel } from "../../storage/store.js";
import type { FileFormat, FormatOptions, ReadContext } from "../format.js";
import { MalformedRecords, readMaxRecordBytes } from "./malformed.js";
import { OptionReader } from "./options.js";
import { type LineOutput, lineWriter, readLineOutput } from "./sink.js";
import { batchRows, estimateColumns, lineSplits, type TextSplit, textOf, textStorageOf } from "./source.js";
import { TextWindow, windowBytes } from "./window.js";

export type { TextWriteOptions } from "./options.js";

export interface TextReadOptions {
  /** One row for each file. */
  wholetext?: boolean;
  /** What ends a row. By default LF, CR LF or CR. */
  lineSep?: string;
  /** Detected by default. */
  encoding?: string;
  maxRecordBytes?: number;
}

interface LineSplit extends TextSplit {
  readonly wholeText: boolean;
  readonly lineSep: string | undefined;
  readonly maxRecordBytes: number;
  /** How many times the one column is asked for. */
  readonly copies: number;
}

function checkSchema(schema: StructType): void {
  if (schema.fields.length === 1 && schema.fields[0].dataType.kind === "string") return;
  const message = `A text file holds one column of type string, not ${typeName(schema)}. Select or build one.`;
  throw new FiresteelError("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", message);
}

/** Moves the window past its next row, and gives where the row ends; -1 when it holds no whole row. */
function passRow(window: TextWindow, wholeText: boolean, separator: Buffer | undefined): number {
  if (!wholeText && separator === undefined) {
    const end = window.lineEnd();
    if (end >= 0) window.passLine(end);
    return end;
  }
  const { bytes, length, position, isLast } = window;
  const found = wholeText || separator === undefined ? -1 : bytes.subarray(0, length).indexOf(separator, position);
  if (found < 0 && (!isLast || position > length || (position === length && !wholeText))) return -1;
  window.position = found < 0 ? length + 1 : found + (separator?.length ?? 0);
  return found < 0 ? length : found;
}

async function* readText(file: InputFile, split: LineSplit, { memoryBytes }: ReadContext): AsyncGenerator<Batch> {
  const { wholeText, lineSep, maxRecordBytes, copies } = split;
  const separator = lineSep === undefined ? undefined : Buffer.from(lineSep);
  const window = new TextWindow(textOf(file, split));
  const failTooLarge = (line: number): Promise<never> =>
    new MalformedRecords(file, split, "failFast").failTooLarge(line, maxRecordBytes, "Is the file not lines of text?");
  for await (const _ of window.slide(windowBytes(memoryBytes))) {
    const bytes = new Uint8Array(window.unusedBytes);
    for (let used = 0, isFull = true; isFull; ) {
      const offsets = new Int32Array(batchRows(1) + 1).fill(used, 0, 1);
      let length = 0;
      while (length < batchRows(1)) {
        const { position: start, line } = window;
        const end = passRow(window, wholeText, separator);
        if (end < 0) break;
        if (end - start > maxRecordBytes) await failTooLarge(line);
        copyBytes(window.bytes, start, end, bytes, used);
        used += end - start;
        offsets[++length] = used;
      }
      isFull = length === batchRows(1);
      const vector = {
        layout: "bytes",
        length,
        validity: null,
        offsets: offsets.subarray(0, length + 1),
        bytes,
      } as const;
      if (length > 0) yield { length, columns: Array.from({ length: copies }, () => vector) };
    }
    if (window.unusedBytes > maxRecordBytes + (lineSep?.length ?? 1)) await failTooLarge(window.line);
  }
}

function textWriting(given: FormatOptions): LineOutput {
  const options = new OptionReader(given, "for writing text");
  const output = readLineOutput(options);
  options.finish();
  return output;
}

export const textFormat: FileFormat<LineSplit> = {
  async open({ files, schema = structType([structField("value", STRING)]), options: given }) {
    checkSchema(schema);
    const options = new OptionReader(given, "for reading text");
    const wholeText = options.flag("wholetext") ?? false;
    const lineSep = options.text("lineSep");
    if (lineSep === "") options.refuse("lineSep", "at least one character");
    const encoding = options.encoding();
    const maxRecordBytes = readMaxRecordBytes(options);
    options.ignore("compression");
    options.finish();
    const storages = await inParallel(files, (file) => textStorageOf(file, encoding));
    const endsAtLineFeeds = !wholeText && (lineSep ?? "\n") === "\n";
    const cut = (splitBytes: number): TextSplit[] =>
      files.flatMap((file, i) =>
        lineSplits(file, i, storages[i], endsAtLineFeeds ? splitBytes : Number.POSITIVE_INFINITY),
      );
    return {
      schema,
      estimateBytes: (columns) => estimateColumns(cut(Number.POSITIVE_INFINITY), columns.length, 1),
      splits: ({ columns }, splitBytes) =>
        cut(splitBytes).map((split) => ({ ...split, wholeText, lineSep, maxRecordBytes, copies: columns.length })),
    };
  },
  read: readText,
  prepareWrite({ schema, options }) {
    checkSchema(schema);
    return `.txt${textWriting(options).suffix}`;
  },
  createWriter: (output, { options }) =>
    lineWriter(output, textWriting(options), ({ columns: [vector] }) => {
      const read = valueReader(vector, STRING);
      return (row) => (read(row) as string | null) ?? "";
    }),
};
