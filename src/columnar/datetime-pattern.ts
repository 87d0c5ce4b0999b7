/**
 * Spark's datetime patterns, such as `dd/MM/yyyy HH:mm`. Each run of one letter is a part that can print itself
 * and has a regular expression that reads it back. A letter that Spark refuses is refused here by name.
 */
import { FiresteelError } from "../base/errors.js";
import {
  type CivilDate,
  civilOf,
  DAY_NAMES,
  dateOf,
  dayOfYearOf,
  daysOf,
  floorMod,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  microsOf,
  quarterOf,
  secondsOf,
  timeOfDay,
  weekdayOf,
} from "./datetime.js";
import { checkedDate, checkedTime, formatYear, microsOfFraction, padded, padTwo } from "./datetime-text.js";
import { findZone, toInstant, toLocal, type Zone } from "./time-zone.js";
import type { Long } from "./value.js";
import { longNamesSource, zoneNamed, zoneNamer } from "./zone-names.js";

export interface DatetimePattern {
  /** Pass `UTC` for a zone-less timestamp, or for the midnight of a date. */
  format(micros: Long, zone: Zone): string;
  /** The instant, in the text's own zone if it has one; `undefined` when the text does not match. */
  parse(text: string, zone: Zone): Long | undefined;
  /** The wall-clock time, whatever zone the text names. */
  parseLocal(text: string): Long | undefined;
}

interface Moment extends CivilDate {
  readonly days: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micro: number;
  readonly instant: number;
  readonly zone: Zone;
}

type Field =
  "year" | "month" | "day" | "dayOfYear" | "era" | "hour" | "hourOfHalf" | "half" | "minute" | "second" | "micro";
type Parsed = { [F in Field]?: number } & { zone?: Zone };

interface Part {
  print(moment: Moment): string;
  /** Absent for a part that only prints. */
  readonly source?: string;
  /** Stores what `source` matched, and says whether it was valid. Absent for fixed text. */
  store?(text: string, parsed: Parsed): boolean;
}

function storing(field: Field, read: (text: string) => number): Part["store"] {
  return (text, parsed) => {
    const value = read(text);
    parsed[field] ??= value;
    return parsed[field] === value;
  };
}

function numeric(
  field: Field,
  width: number,
  get: (moment: Moment) => number,
  read: (text: string) => number = Number,
): Part {
  const source = field === "dayOfYear" ? `\\d{${width},3}` : `\\d{${width},2}`;
  return { print: (moment) => padded(get(moment), width), source, store: storing(field, read) };
}

function named(field: Field, names: readonly string[], first: number, get: (moment: Moment) => number): Part {
  const folded = names.map((name) => name.toLowerCase());
  return {
    print: (moment) => names[get(moment) - first],
    source: names.join("|"),
    store: storing(field, (text) => folded.indexOf(text.toLowerCase()) + first),
  };
}

const abbreviated = (names: string[], count: number): string[] =>
  names.map((name) => (count < 4 ? name.slice(0, 3) : name));

/** Reads an hour that runs from `least` to `least + size - 1`, where `size` itself stands for 0. */
const hourFrom = (least: number, size: number) => (text: string) =>
  Number(text) >= least && Number(text) < least + size ? Number(text) % size : Number.NaN;

function yearPart(count: number, withEra: boolean): Part {
  const year = (moment: Moment): number => (withEra && moment.year < 1 ? 1 - moment.year : moment.year);
  if (count === 2)
    return numeric(
      "year",
      2,
      (moment) => Math.abs(year(moment)) % 100,
      (text) => 2000 + Number(text),
    );
  const source = count < 4 ? `-?\\d{${count},9}` : `\\d{${count}}|-\\d{${count},9}|\\+\\d{${count + 1},9}`;
  return { print: (moment) => formatYear(year(moment), count), source, store: storing("year", Number) };
}

function zonePart(source: string, print: Part["print"], find = findZone): Part {
  const store = (text: string, parsed: Parsed): boolean => {
    parsed.zone = find(text.length === 1 ? "Z" : text);
    return parsed.zone !== undefined;
  };
  return { print, source, store };
}

/** Styles 1 to 5 are `+01`, `+0100`, `+01:00`, and the last two again with any seconds. */
function offsetPart(style: number, zero: string | undefined, prefix = ""): Part {
  const colon = style === 3 || style === 5 ? ":" : "";
  const digits = `[+-]\\d\\d(?:${colon}\\d\\d){${style === 1 ? "0,1" : style < 4 ? "1" : "1,2"}}`;
  return zonePart(`${prefix}${digits}${zero ? `|${zero}` : ""}`, ({ zone, instant }) => {
    const offset = zone.offsetAt(instant);
    if (offset === 0 && zero !== undefined) return zero;
    const size = Math.abs(offset);
    const fields = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
    const shown = style === 1 && fields[1] === 0 ? 1 : style >= 4 && fields[2] !== 0 ? 3 : 2;
    return `${prefix}${offset < 0 ? "-" : "+"}${fields.slice(0, shown).map(padTwo).join(colon)}`;
  });
}

const ZONE_ID = String.raw`[a-z][\w/]*(?:-[a-z][\w/]*)*(?:[+-]\d\d?(?::\d\d)?)?|[+-]\d\d:\d\d`;

function zoneNamePart(count: number): Part {
  const namers = new Map<Zone, (instant: number) => string>();
  const print = ({ zone, instant }: Moment): string => {
    const namer = namers.get(zone) ?? zoneNamer(zone, count === 4) ?? offsetNamer(zone);
    namers.set(zone, namer);
    return namer(instant);
  };
  if (count < 4) return zonePart(ZONE_ID, print, zoneNamed);
  return zonePart(`${longNamesSource()}|${ZONE_ID}`, print, (text) =>
    (text.includes(" ") ? zoneNamed : findZone)(text),
  );
}

/** For a zone that has no name. */
function offsetNamer(zone: Zone): (instant: number) => string {
  const { print } = offsetPart(3, "GMT", "GMT");
  return (instant) => (zone.fixedOffset === undefined ? print(momentOf(microsOf(instant), zone)) : zone.id);
}

function shortOffsetPart(): Part {
  const { print } = offsetPart(5, "GMT", "GMT");
  return zonePart(String.raw`GMT(?:[+-]\d\d?(?::\d\d)?)?`, (moment) => print(moment).replace(/(?<=[+-])0|:00$/g, ""));
}

function quarterPart(count: number): Part {
  const names = [
    ["1", "2", "3", "4"],
    ["01", "02", "03", "04"],
    ["Q1", "Q2", "Q3", "Q4"],
    ["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"],
  ];
  return { print: ({ days }) => names[count - 1][quarterOf(days) - 1] };
}

function monthPart(count: number): Part {
  const get = ({ month }: Moment): number => month;
  return count < 3 ? numeric("month", count, get) : named("month", abbreviated(MONTH_NAMES, count), 1, get);
}

/** For each letter, how often it may repeat and the part it then stands for. */
const LETTERS: Record<string, [most: number, part: (count: number, withEra: boolean) => Part | undefined]> = {
  G: [4, (n) => named("era", n < 4 ? ["BC", "AD"] : ["Before Christ", "Anno Domini"], 0, (m) => (m.year < 1 ? 0 : 1))],
  y: [6, yearPart],
  M: [4, monthPart],
  L: [4, monthPart],
  d: [2, (n) => numeric("day", n, (m) => m.day)],
  D: [3, (n) => numeric("dayOfYear", n, (m) => dayOfYearOf(m.days))],
  Q: [4, quarterPart],
  q: [4, quarterPart],
  E: [4, (n) => ({ print: (m) => DAY_NAMES[weekdayOf(m.days)].slice(0, n < 4 ? 3 : undefined) })],
  F: [1, () => ({ print: (m) => String(floorMod(m.day - 1, 7) + 1) })],
  a: [1, () => named("half", ["AM", "PM"], 0, (m) => (m.hour < 12 ? 0 : 1))],
  H: [2, (n) => numeric("hour", n, (m) => m.hour)],
  k: [2, (n) => numeric("hour", n, (m) => m.hour || 24, hourFrom(1, 24))],
  K: [2, (n) => numeric("hourOfHalf", n, (m) => m.hour % 12, hourFrom(0, 12))],
  h: [2, (n) => numeric("hourOfHalf", n, (m) => m.hour % 12 || 12, hourFrom(1, 12))],
  m: [2, (n) => numeric("minute", n, (m) => m.minute)],
  s: [2, (n) => numeric("second", n, (m) => m.second)],
  S: [
    9,
    (n) => ({
      print: (m) => `${padded(m.micro, 6)}000`.slice(0, n),
      source: `\\d{1,${n}}`,
      store: storing("micro", microsOfFraction),
    }),
  ],
  V: [2, (n) => (n === 2 ? zonePart(ZONE_ID, (m) => m.zone.id) : undefined)],
  z: [4, zoneNamePart],
  O: [4, (n) => (n === 1 ? shortOffsetPart() : n === 4 ? offsetPart(5, "GMT", "GMT") : undefined)],
  X: [5, (n) => offsetPart(n, "Z")],
  x: [5, (n) => offsetPart(n, undefined)],
  Z: [5, (n) => (n < 4 ? offsetPart(2, undefined) : n === 4 ? offsetPart(5, "GMT", "GMT") : offsetPart(5, "Z"))],
};

const invalidPattern = (pattern: string, reason: string): FiresteelError =>
  new FiresteelError("INVALID_DATETIME_PATTERN", `The datetime pattern '${pattern}' ${reason}.`);

const fixed = (text: string, source = text.replace(/[^\w\s]/g, "\\$&")): Part => ({ print: () => text, source });

function partsOf(pattern: string): Part[] {
  const tokens: string[] = pattern.match(/'(?:[^']|'')*'|([a-zA-Z])\1*|./gs) ?? [];
  const withEra = tokens.some((token) => token[0] === "G");
  let open = 0;
  const parts = tokens.map((token): Part => {
    if (token === "'") throw invalidPattern(pattern, "opens a quote that it does not close");
    if (token[0] === "'") return fixed(token.slice(1, -1).replaceAll("''", "'") || "'");
    if (token === "[" || token === "]") {
      open += token === "[" ? 1 : -1;
      if (open < 0) throw invalidPattern(pattern, "closes a [ that it did not open");
      return fixed("", token === "[" ? "(?:" : ")?");
    }
    if (!/[a-zA-Z#{}]/.test(token)) return fixed(token);
    const [most, partOf] = LETTERS[token[0]] ?? [];
    const part = token.length <= most ? partOf(token.length, withEra) : undefined;
    if (part !== undefined) return part;
    throw invalidPattern(
      pattern,
      `has "${token}", which Spark does not allow. Write yyyy-MM-dd HH:mm:ss, and put plain text in single quotes`,
    );
  });
  return [...parts, fixed("", ")?".repeat(open))];
}

function momentOf(micros: Long, zone: Zone): Moment {
  const local = toLocal(micros, zone);
  const days = dateOf(local);
  const { year, month, day } = civilOf(days);
  const time = timeOfDay(local);
  const seconds = Math.floor(time / MICROS_PER_SECOND) | 0;
  const [hour, minute, second] = [(seconds / 3600) | 0, ((seconds / 60) | 0) % 60, seconds % 60];
  const micro = time - seconds * MICROS_PER_SECOND;
  return { days, year, month, day, hour, minute, second, micro, instant: secondsOf(micros), zone };
}

/** Fields that the text did not give are those of 1970-01-01 00:00:00; those it gave twice must agree. */
function localTimeOf(parsed: Parsed): Long | undefined {
  const { month, day, dayOfYear, half, hourOfHalf } = parsed;
  const year = parsed.era === 0 ? 1 - (parsed.year ?? 1970) : (parsed.year ?? 1970);
  let days = checkedDate(year, month ?? 1, day ?? 1);
  if (dayOfYear !== undefined) {
    days = daysOf(year, 1, dayOfYear);
    const date = civilOf(days);
    if (date.year !== year || date.month !== (month ?? date.month) || date.day !== (day ?? date.day)) return undefined;
  }
  const hour = parsed.hour ?? (hourOfHalf ?? 0) + 12 * (half ?? 0);
  if ((half ?? Math.floor(hour / 12)) !== Math.floor(hour / 12) || (hourOfHalf ?? hour % 12) !== hour % 12)
    return undefined;
  return checkedTime(days, hour, parsed.minute ?? 0, parsed.second ?? 0, parsed.micro ?? 0);
}

function fieldReader(pattern: string, parts: readonly Part[]): (text: string) => Parsed | undefined {
  if (parts.some(({ source }) => source === undefined)) {
    throw invalidPattern(pattern, "has one of E, F, Q and q, which can format a date but not parse one");
  }
  const whole = new RegExp(`^${parts.map(({ source, store }) => (store ? `(${source})` : source)).join("")}$`, "i");
  const stores = parts.flatMap(({ store }) => store ?? []);
  return (text) => {
    const match = whole.exec(text);
    const parsed: Parsed = {};
    return match && stores.every((store, i) => match[i + 1] === undefined || store(match[i + 1], parsed))
      ? parsed
      : undefined;
  };
}

/**
 * Compiles a pattern. Keep the result when there are many values.
 *
 * @example
 * datetimePattern("M/d/yyyy H:mm").parse("1/31/2021 0:30", UTC);
 */
export function datetimePattern(pattern: string): DatetimePattern {
  const parts = partsOf(pattern);
  let reader: ReturnType<typeof fieldReader> | undefined;
  const read = (text: string): Parsed | undefined => {
    reader ??= fieldReader(pattern, parts);
    return reader(text);
  };
  return {
    format(micros, zone) {
      const moment = momentOf(micros, zone);
      let text = "";
      for (const part of parts) text += part.print(moment);
      return text;
    },
    parse(text, zone) {
      const parsed = read(text);
      const local = parsed && localTimeOf(parsed);
      return local === undefined ? undefined : toInstant(local, parsed?.zone ?? zone);
    },
    parseLocal(text) {
      const parsed = read(text);
      return parsed && localTimeOf(parsed);
    },
  };
}
