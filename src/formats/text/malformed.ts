/** What becomes of a record that cannot be read: an error that says where it is, or in a lenient mode a count. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import type { StructType } from "../../columnar/data-type.js";
import type { InputFile } from "../../storage/file.js";
import type { ReadContext } from "../format.js";
import type { OptionReader } from "./options.js";
import { linesBefore, type TextSplit } from "./source.js";

export type ParseMode = "failFast" | "permissive" | "dropMalformed";

/** Options that CSV and JSON share for records that are bad or too large. */
export interface RecordRules {
  readonly mode: ParseMode;
  readonly corruptColumn: string;
  readonly maxRecordBytes: number;
  readonly maxColumns: number;
}

const MAX_RECORD_BYTES = 32 * 1024 * 1024;
const MAX_COLUMNS = 20480;

export function readMaxRecordBytes(options: OptionReader): number {
  return options.wholeNumber("maxRecordBytes", 1, 2 ** 28) ?? MAX_RECORD_BYTES;
}

export function readRecordRules(options: OptionReader, settings: Settings): RecordRules {
  options.choice("lineSep", ["\n", "\r\n", "\r"]);
  options.ignore("samplingRatio", "mergeSchema", "compression");
  return {
    mode: options.choice("mode", ["failFast", "permissive", "dropMalformed"]) ?? "failFast",
    corruptColumn: options.text("columnNameOfCorruptRecord") ?? settings["spark.sql.columnNameOfCorruptRecord"],
    maxRecordBytes: readMaxRecordBytes(options),
    maxColumns: options.wholeNumber("maxColumns", 1, 2 ** 20) ?? MAX_COLUMNS,
  };
}

/** The position of the column that receives the text of malformed records, or -1. */
export function corruptColumnOf(schema: StructType, { corruptColumn }: RecordRules): number {
  const position = schema.fields.findIndex(({ name }) => name === corruptColumn);
  if (position >= 0 && schema.fields[position].dataType.kind !== "string") {
    const message = `The column \`${corruptColumn}\` receives malformed records, so it must be a string.`;
    throw new FiresteelError("INVALID_CORRUPT_RECORD_TYPE", message);
  }
  return position;
}

/** Which records a lenient mode drops or flags must not depend on the columns that a query happens to use. */
export function parsedColumns(schema: StructType, wanted: readonly number[], { mode }: RecordRules): number[] {
  return [...(mode === "failFast" ? new Set(wanted) : schema.fields.keys())];
}

const LONGEST_EXCERPT = 80;

/** Some text from a file, quoted and cut short for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > LONGEST_EXCERPT ? `${text.slice(0, LONGEST_EXCERPT)}…` : text);
}

export interface Problem {
  /** The lines of its split that come before it. */
  readonly line: number;
  readonly column?: string;
  /** What is wrong and the way out, in whole sentences. */
  readonly reason: string;
}

/** Names a line of the file, counted from 1 whichever split it is in. */
export async function describeProblem(file: InputFile, split: TextSplit, problem: Problem): Promise<string> {
  const line = (await linesBefore(file, split)) + problem.line + 1;
  const column = problem.column === undefined ? "" : `, column \`${problem.column}\``;
  return `${file.path}, line ${line}${column}: ${problem.reason}`;
}

/** Deals with the malformed records of one split. Without a context, nothing is counted. */
export class MalformedRecords {
  private example: string | undefined;

  constructor(
    private readonly file: InputFile,
    private readonly split: TextSplit,
    private readonly mode: ParseMode,
    private readonly context?: ReadContext,
  ) {}

  /** Fails on the first of `count` records, or counts them. */
  async report(first: Problem, count: number): Promise<void> {
    if (this.mode === "failFast") {
      const wayOut = "To read on past such records, set the option `mode` to permissive or dropMalformed.";
      await this.fail({ ...first, reason: `${first.reason} ${wayOut}` });
    }
    if (this.context === undefined) return;
    this.example ??= await describeProblem(this.file, this.split, first);
    this.context.reportMalformed(count, this.example);
  }

  /** Fails in every mode, for a fault after which the next record cannot be found. */
  async fail(problem: Problem, code = "MALFORMED_RECORD_IN_PARSING"): Promise<never> {
    throw new FiresteelError(code, await describeProblem(this.file, this.split, problem));
  }

  failTooLarge(line: number, maxRecordBytes: number, likelyCause: string): Promise<never> {
    const reason = `The record is longer than ${maxRecordBytes} bytes. ${likelyCause} If not, raise the option \`maxRecordBytes\`.`;
    return this.fail({ line, reason }, "RECORD_TOO_LARGE");
  }
}
