/** The options of the CSV reader and writer, under Spark's names. docs/csv-and-json.md describes each. */
import type { Settings } from "../../base/settings.js";
import type { FormatOptions } from "../format.js";
import { type RecordRules, readRecordRules } from "../text/malformed.js";
import { OptionReader } from "../text/options.js";
import { type LineOutput, readLineOutput } from "../text/sink.js";
import { readSpelling, type Spelling } from "../text/values.js";
import { NO_CHARACTER } from "./tokenizer.js";

/** What the user settled. Where a member is undefined, each file's own content decides. */
export interface CsvReading extends RecordRules {
  readonly header: boolean;
  readonly inferSchema: boolean;
  readonly preferDate: boolean;
  readonly bindByPosition: boolean;
  readonly autoDetect: boolean | undefined;
  readonly encoding: string | undefined;
  readonly separator: string | undefined;
  readonly quote: number;
  readonly escape: number | undefined;
  readonly comment: number;
  readonly multiLine: boolean;
  readonly trimStart: boolean | undefined;
  readonly trimEnd: boolean;
  readonly skipRows: number | undefined;
  readonly skipEmptyRows: boolean | undefined;
  readonly nullValue: string | undefined;

  readonly maxCharsPerColumn: number;
  readonly spelling: Spelling;
}

export interface CsvWriting extends LineOutput {
  readonly header: boolean;
  readonly separator: string;
  /** Empty when quoting is off. */
  readonly quote: string;
  readonly escape: string;
  readonly quoteAll: boolean;
  readonly escapeFormulas: boolean;
  readonly trimStart: boolean;
  readonly trimEnd: boolean;
  readonly nullValue: string;
  readonly emptyValue: string | undefined;
  readonly spelling: Spelling;
}

const UNSUPPORTED = {
  charToEscapeQuoteEscaping: "The `escape` character escapes itself.",
  unescapedQuoteHandling: "A misplaced quote makes its record malformed; see the option `mode`.",
  enableDateTimeParsingFallback: "Leave out `dateFormat` and `timestampFormat` to read every usual spelling.",
  emptyValue: "A quoted empty field is read as empty text; replace it after reading.",
};

/** One ASCII character; empty text or NUL switches the feature off, as in Spark. */
function characterOption(options: OptionReader, name: string): number | undefined {
  const text = options.text(name);
  if (text === undefined) return undefined;
  if (text === "" || text === "\0") return NO_CHARACTER;
  return /^[!-~]$/.test(text) ? text.charCodeAt(0) : options.refuse(name, "one visible ASCII character, or empty");
}

function separatorOption(options: OptionReader, quote: number): string | undefined {
  const separator = options.text("sep", "delimiter")?.replaceAll("\\t", "\t");
  if (separator === "" || [...(separator ?? "")].some((c) => c === "\n" || c === "\r" || c.charCodeAt(0) === quote)) {
    options.refuse("sep", "text without a line break or the quote character", separator);
  }
  return separator;
}

export function csvReading(given: FormatOptions, settings: Settings): CsvReading {
  const options = new OptionReader(given, "for reading CSV");
  const quote = characterOption(options, "quote") ?? 0x22;
  const thousandsSeparator = options.choice("thousandsSeparator", [",", ".", " ", "'"]);
  const decimalSeparator =
    options.choice("decimalSeparator", [".", ","]) ?? (thousandsSeparator === "." ? "," : undefined);
  if (thousandsSeparator !== undefined && thousandsSeparator === decimalSeparator) {
    options.refuse("thousandsSeparator", "different from `decimalSeparator`");
  }
  const specialNumbers = ["nanValue", "positiveInf", "negativeInf"].map((name) => options.text(name));
  const maxCharsPerColumn = options.wholeNumber("maxCharsPerColumn", -1, 2 ** 31) ?? -1;
  const header = options.flag("header") ?? false;
  const reading: CsvReading = {
    ...readRecordRules(options, settings),
    header,
    inferSchema: options.flag("inferSchema") ?? false,
    preferDate: options.flag("preferDate") ?? true,
    bindByPosition: options.flag("enforceSchema") === true || !header,
    autoDetect: options.flag("autoDetect"),
    encoding: options.encoding(),
    separator: separatorOption(options, quote),
    quote,
    escape: characterOption(options, "escape"),
    comment: characterOption(options, "comment") ?? NO_CHARACTER,
    multiLine: options.flag("multiLine") ?? true,
    trimStart: options.flag("ignoreLeadingWhiteSpace"),
    trimEnd: options.flag("ignoreTrailingWhiteSpace") ?? false,
    skipRows: options.wholeNumber("skipRows", 0),
    skipEmptyRows: options.flag("skipEmptyRows"),
    nullValue: options.text("nullValue"),

    maxCharsPerColumn: maxCharsPerColumn < 0 ? Number.POSITIVE_INFINITY : maxCharsPerColumn,
    spelling: { ...readSpelling(options, settings), decimalSeparator, thousandsSeparator, specialNumbers },
  };
  options.ignore("inputBufferSize", "columnPruning");
  options.finish(UNSUPPORTED);
  return reading;
}

export function csvWriting(given: FormatOptions, settings: Settings): CsvWriting {
  const options = new OptionReader(given, "for writing CSV");
  const quote = characterOption(options, "quote") ?? 0x22;
  const escapeCharacter = characterOption(options, "escape") ?? NO_CHARACTER;
  const textOf = (character: number): string => (character === NO_CHARACTER ? "" : String.fromCharCode(character));
  const writing: CsvWriting = {
    ...readLineOutput(options),
    header: options.flag("header") ?? false,
    separator: separatorOption(options, quote) ?? ",",
    quote: textOf(quote),
    escape: textOf(escapeCharacter) || textOf(quote),
    quoteAll: options.flag("quoteAll") ?? false,
    escapeFormulas: options.flag("escapeFormulas") ?? false,
    trimStart: options.flag("ignoreLeadingWhiteSpace") ?? false,
    trimEnd: options.flag("ignoreTrailingWhiteSpace") ?? false,
    nullValue: options.text("nullValue") ?? "",
    emptyValue: options.text("emptyValue"),
    spelling: readSpelling(options, settings),
  };
  options.choice("escapeQuotes", ["true"]);
  options.ignore("multiLine", "inferSchema");
  options.finish(UNSUPPORTED);
  return writing;
}
