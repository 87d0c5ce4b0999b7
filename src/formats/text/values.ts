/** Single values from and to their text in a CSV or JSON file, under the options that say how they are spelt. */
import { Buffer } from "node:buffer";
import type { Settings } from "../../base/settings.js";
import { type DataType, isNumeric, isTimestamp, typeName } from "../../columnar/data-type.js";
import { dateOf, midnightOf, secondsOf } from "../../columnar/datetime.js";
import { datetimePattern } from "../../columnar/datetime-pattern.js";
import { formatTimestamp, padTwo, parseDate, parseTimestamp, parseTimestampNtz } from "../../columnar/datetime-text.js";
import { fitsPrecision, parseDecimal } from "../../columnar/decimal.js";
import { formatValue } from "../../columnar/format-value.js";
import { parseAnsiInterval } from "../../columnar/interval.js";
import { findZone, UTC, type Zone, zoneOf } from "../../columnar/time-zone.js";
import type { Long, Value } from "../../columnar/value.js";
import { type DayOrder, orderClue, patternFor, toIsoText } from "./dates.js";
import { excerpt } from "./malformed.js";
import type { OptionReader } from "./options.js";

export interface Spelling {
  /** In JSON, a date or a time that is a map's key is written as the number that holds it. */
  readonly keysAsHeld?: boolean;
  readonly timeZone: string;
  /** Spark's patterns, by the kind of type that they are for. */
  readonly patterns: Readonly<Partial<Record<DataType["kind"], string>>>;
  readonly dayOrder?: DayOrder;
  /** Unset, a point; a comma is then accepted too where it cannot be grouping thousands. */
  readonly decimalSeparator?: string;
  readonly thousandsSeparator?: string;
  /** Further names of NaN, infinity and minus infinity. */
  readonly specialNumbers?: readonly (string | undefined)[];
}

const PATTERN_OPTIONS = { date: "dateFormat", timestamp: "timestampFormat", timestampNtz: "timestampNTZFormat" };

export function readSpelling(options: OptionReader, settings: Settings): Spelling {
  const timeZone = options.text("timeZone") ?? settings["spark.sql.session.timeZone"];
  if (findZone(timeZone) === undefined) options.refuse("timeZone", "a zone such as UTC, America/New_York or +02:00");
  const patterns = Object.fromEntries(
    Object.entries(PATTERN_OPTIONS).map(([kind, name]) => [kind, options.text(name)]),
  );
  for (const pattern of Object.values(patterns)) if (pattern !== undefined) datetimePattern(pattern);
  options.choice("locale", ["en", "en-US"]);
  return { timeZone, patterns };
}

/** Gives `undefined` for text that is not a value of its type. */
export type ValueParser = (text: string) => Value | undefined;

export const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** `1,234` and `1.234` are a thousand in one country and one in the next. */
export const MAY_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const WHOLE_NUMBER = /^([+-]?\d{1,15})(?:\.0*)?$/;
const SPECIAL_NUMBERS = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
const SPECIAL_NAMES = [/^nan$/i, /^\+?inf(inity)?$/i, /^-inf(inity)?$/i];
const GROUPED = /^[+-]?\d{1,3}(?:(?:_\d{2,3})*_\d{3})(?:[.,]\d*)?$/;

/** A number's text with a decimal point and no grouping, or `undefined` when it is no number in this spelling. */
export function plainNumber(text: string, { decimalSeparator, thousandsSeparator }: Spelling): string | undefined {
  let plain = text;
  if (thousandsSeparator !== undefined) {
    const marked = text.replaceAll(thousandsSeparator === " " ? /\s/g : thousandsSeparator, "_");
    if (marked !== text && !GROUPED.test(marked)) return undefined;
    if (marked !== text) plain = marked.replaceAll("_", "");
  }
  const foreignMark = decimalSeparator === "," ? "." : ",";
  if (plain.includes(foreignMark) && (decimalSeparator === "." || MAY_BE_THOUSANDS.test(plain))) return undefined;
  plain = plain.replace(",", ".");
  return NUMBER.test(plain) ? plain : undefined;
}

export function specialNumber(text: string, { specialNumbers }: Spelling): number | undefined {
  return SPECIAL_NUMBERS.find((_, i) => text === specialNumbers?.[i] || SPECIAL_NAMES[i].test(text));
}

/** The value of `12`, `12.0` or `1.2e1`, but not of `1.5`. */
function wholeValue(plain: string): Long | undefined {
  const simple = WHOLE_NUMBER.exec(plain);
  if (simple) return Number(simple[1]) + 0;
  if (plain.length > 100 || !(Math.abs(Number(plain)) < 1e20)) return undefined;
  const [, fraction = "", exponent = "0"] = /(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(plain) ?? [];
  const places = Math.max(0, fraction.length - Number(exponent));
  const scaled = places > 200 ? undefined : parseDecimal(plain, places);
  const isWhole = scaled !== undefined && BigInt(scaled) % 10n ** BigInt(places) === 0n;
  return isWhole ? parseDecimal(plain, 0) : undefined;
}

/** The least value of each integer type is minus this, and the greatest is one less than this. */
export const INTEGER_LIMITS = { byte: 2 ** 7, short: 2 ** 15, integer: 2 ** 31, long: 2 ** 63 };

function numberParser(type: DataType): ValueParser {
  if (type.kind === "double") return Number;
  if (type.kind === "float") return (plain) => Math.fround(Number(plain));
  if (type.kind === "decimal") {
    return (plain) => {
      const value = plain.length > 1000 ? undefined : parseDecimal(plain, type.scale);
      return value !== undefined && fitsPrecision(value, type.precision) ? value : undefined;
    };
  }
  const limit = INTEGER_LIMITS[type.kind as keyof typeof INTEGER_LIMITS];
  return (plain) => {
    const value = wholeValue(plain);
    return value !== undefined && value >= -limit && value < limit ? value : undefined;
  };
}

/** The pattern that reads a type. A zone-less timestamp falls back on `timestampFormat`. */
export function patternOf({ kind }: DataType, { patterns }: Spelling): string | undefined {
  return patterns[kind] ?? (kind === "timestampNtz" ? patterns.timestamp : undefined);
}

function datetimeParser(type: DataType, spelling: Spelling): ValueParser {
  const { kind } = type;
  const { dayOrder, timeZone } = spelling;
  const zone = kind === "timestamp" ? zoneOf(timeZone) : UTC;
  const given = patternOf(type, spelling);
  if (given !== undefined) {
    const pattern = datetimePattern(given);
    return (text) => {
      const micros = pattern.parse(text, zone);
      return micros !== undefined && kind === "date" ? dateOf(micros) : micros;
    };
  }
  return (text) => {
    const iso = toIsoText(text, dayOrder);
    if (iso === undefined) return undefined;
    return kind === "date" ? parseDate(iso) : kind === "timestamp" ? parseTimestamp(iso, zone) : parseTimestampNtz(iso);
  };
}

/** Parses trimmed text as a type that is not nested. */
export function valueParser(type: DataType, spelling: Spelling): ValueParser {
  if (isNumeric(type)) {
    const parse = numberParser(type);
    const isFloating = type.kind === "double" || type.kind === "float";
    return (text) => {
      const plain = plainNumber(text, spelling);
      return plain !== undefined ? parse(plain) : isFloating ? specialNumber(text, spelling) : undefined;
    };
  }
  switch (type.kind) {
    case "boolean":
      return (text) => (/^(true|false)$/i.test(text) ? text.length === 4 : undefined);
    case "date":
    case "timestamp":
    case "timestampNtz":
      return datetimeParser(type, spelling);
    case "dayTimeInterval":
    case "yearMonthInterval":
      return (text) => parseAnsiInterval(text, type);
    case "binary":
      return (text) => (/^[\w+/-]*={0,2}$/.test(text) ? new Uint8Array(Buffer.from(text, "base64")) : undefined);
    case "string":
      return (text) => text;
    default:
      return () => undefined;
  }
}

/** The message for a date whose day and month could be either way round. */
export function explainAmbiguousDate(text: string, kind: keyof typeof PATTERN_OPTIONS): string {
  return (
    `${excerpt(text)} may have the day or the month first, and the data does not settle it. Set the option ` +
    `\`${PATTERN_OPTIONS[kind]}\` to "${patternFor(text, "dayFirst")}" or "${patternFor(text, "monthFirst")}".`
  );
}

/** Says that text is not of a type, and for a date which option would read it. */
export function explainBadValue(text: string, type: DataType, { patterns }: Spelling): string {
  const fact = `${excerpt(text)} cannot be read as ${typeName(type)}.`;
  if (type.kind !== "date" && !isTimestamp(type)) return fact;
  const kind = type.kind as keyof typeof PATTERN_OPTIONS;
  const option = PATTERN_OPTIONS[kind];
  if (patterns[kind] !== undefined) return `${fact} It does not fit the option \`${option}\`, "${patterns[kind]}".`;
  if (orderClue(text) === "either") return explainAmbiguousDate(text, kind);
  if (NUMBER.test(text)) return `${fact} If it is a spreadsheet's day number, declare a number and convert it.`;
  return `${fact} If it is a date in another spelling, set the option \`${option}\`.`;
}

function offsetText(seconds: number): string {
  if (seconds === 0) return "Z";
  const size = Math.abs(seconds);
  const fields = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 > 0 ? [size % 60] : [])];
  return (seconds < 0 ? "-" : "+") + fields.map(padTwo).join(":");
}

/** Spark's default `2021-01-31T08:05:00.250`, but with six places where three would lose something. */
function isoTimestamp(micros: Long, zone: Zone): string {
  const text = formatTimestamp(micros, zone).replace(" ", "T");
  const point = text.indexOf(".");
  return point < 0 ? `${text}.000` : text.padEnd(point + (text.length - point > 4 ? 7 : 4), "0");
}

/** Writes values of a type that is not nested, nulls aside. */
export function valueFormatter(type: DataType, { patterns, timeZone }: Spelling): (value: Value) => string {
  const zone = type.kind === "timestamp" ? zoneOf(timeZone) : UTC;
  const given = patterns[type.kind];
  if (given !== undefined) {
    const pattern = datetimePattern(given);
    return (value) => pattern.format(type.kind === "date" ? midnightOf(value as number) : (value as Long), zone);
  }
  switch (type.kind) {
    case "timestamp":
      return (value) => isoTimestamp(value as Long, zone) + offsetText(zone.offsetAt(secondsOf(value as Long)));
    case "timestampNtz":
      return (value) => isoTimestamp(value as Long, UTC);
    case "binary":
      return (value) => Buffer.from(value as Uint8Array).toString("base64");
    default:
      return (value) => formatValue(value, type, zone);
  }
}
