/** The options of the JSON reader and writer, under Spark's names. docs/csv-and-json.md describes each. */
import type { Settings } from "../../base/settings.js";
import type { FormatOptions } from "../format.js";
import { type RecordRules, readRecordRules } from "../text/malformed.js";
import { OptionReader } from "../text/options.js";
import { type LineOutput, readLineOutput } from "../text/sink.js";
import { readSpelling, type Spelling } from "../text/values.js";
import { DEFAULT_LENIENCIES, type Leniencies } from "./parser.js";

export interface JsonReading extends RecordRules {
  readonly encoding: string | undefined;
  /** Undefined, each file's start decides. */
  readonly multiLine: boolean | undefined;
  readonly allows: Leniencies;
  readonly primitivesAsString: boolean;
  readonly prefersDecimal: boolean;
  readonly inferTimestamp: boolean;
  readonly dropFieldIfAllNull: boolean;
  readonly spelling: Spelling;
}

export interface JsonWriting extends LineOutput {
  readonly omitNulls: boolean;
  readonly spelling: Spelling;
}

const UNSUPPORTED = {
  pretty: "Each row is written on one line.",
  singleVariantColumn: "There is no variant type; read the lines as text instead.",
  enableDateTimeParsingFallback: "Leave out `dateFormat` and `timestampFormat` to read every usual spelling.",
  writeNonAsciiCharacterAsCodePoint: "Text is written as UTF-8.",
};

export function jsonReading(given: FormatOptions, settings: Settings): JsonReading {
  const options = new OptionReader(given, "for reading JSON");
  const allows = Object.entries(DEFAULT_LENIENCIES).map(([name, initial]) => [name, options.flag(name) ?? initial]);
  const reading: JsonReading = {
    ...readRecordRules(options, settings),
    encoding: options.encoding(),
    multiLine: options.flag("multiLine"),
    allows: Object.fromEntries(allows),
    primitivesAsString: options.flag("primitivesAsString") ?? false,
    prefersDecimal: options.flag("prefersDecimal") ?? false,
    inferTimestamp: options.flag("inferTimestamp") ?? false,
    dropFieldIfAllNull: options.flag("dropFieldIfAllNull") ?? false,
    spelling: { ...readSpelling(options, settings), decimalSeparator: "." },
  };
  options.ignore("inferSchema");
  options.finish(UNSUPPORTED);
  return reading;
}

export function jsonWriting(given: FormatOptions, settings: Settings): JsonWriting {
  const options = new OptionReader(given, "for writing JSON");
  const writing: JsonWriting = {
    ...readLineOutput(options),
    omitNulls: options.flag("ignoreNullFields") ?? settings["spark.sql.jsonGenerator.ignoreNullFields"],
    spelling: readSpelling(options, settings),
  };
  options.finish(UNSUPPORTED);
  return writing;
}
