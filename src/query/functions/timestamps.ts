/** Timestamps and dates to and from text, numbers and other time zones. */
import {
  DATE,
  type DataType,
  decimalType,
  isFloating,
  isNumeric,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  typeName,
} from "../../columnar/data-type.js";
import { dateOf, MICROS_PER_SECOND, microsOf, secondsOf } from "../../columnar/datetime.js";
import { datetimePattern } from "../../columnar/datetime-pattern.js";
import { checkedDate, checkedTime } from "../../columnar/datetime-text.js";
import { rescale } from "../../columnar/decimal.js";
import { addLong, divideLong, floorDivideLong, multiplyLong } from "../../columnar/long.js";
import { toInstant, toLocal, zoneOf } from "../../columnar/time-zone.js";
import type { Long } from "../../columnar/value.js";
import { castTo, makeCast } from "../expressions/cast.js";
import { saturatedLong } from "../expressions/casters.js";
import { currentMicros } from "../expressions/clock.js";
import { callText } from "../expressions/naming.js";
import { type Args, attempt, type Binder } from "../expressions/registry.js";
import { isDatetime } from "../expressions/type-classes.js";
import type { Expression } from "../plan/expression.js";
import { scaleOf } from "./decimal-arithmetic.js";
import {
  alias,
  attempting,
  BIGINT,
  DAY,
  define,
  defineInternal,
  type Entry,
  INSTANT,
  INT,
  keepingLast,
  orNull,
  type Returns,
  returns,
  TEXT,
  text,
  WALL_CLOCK,
  writtenType,
} from "./define.js";
import { checkedMicros } from "./time-arithmetic.js";

/** The time at which the query was planned. @example F.currentTimestamp() */
export const currentTimestamp = define("current_timestamp", [], INSTANT, { kernel: currentMicros });
/** The same as `currentTimestamp`. */
export const now = alias("now", currentTimestamp);

/** Today's date in the session's zone. @example F.currentDate() */
export const currentDate = define("current_date", [], DAY, {
  text: () => "current_date()",
  prepare:
    ({ zone }) =>
    () =>
      dateOf(toLocal(currentMicros(), zone)),
});
/** The same as `currentDate`. */
export const curdate = alias("curdate", currentDate);

/** What the wall clock of the session's zone shows. @example F.localtimestamp() */
export const localtimestamp = define("localtimestamp", [], WALL_CLOCK, {
  prepare:
    ({ zone }) =>
    () =>
      toLocal(currentMicros(), zone),
});

/** The session's time zone. @example F.currentTimezone() */
export const currentTimezone = define("current_timezone", [], TEXT, {
  prepare:
    ({ zone }) =>
    () =>
      zone.id,
});

/** Formats with a pattern, in the session's zone. @example F.dateFormat("pickup", "yyyy-MM-dd HH:mm") */
export const dateFormat = define("date_format", ["date: timestamp", "format: string value"], TEXT, {
  fails: "always",
  prepare({ zone }) {
    const patternOf = keepingLast(datetimePattern);
    return (micros: Long, pattern: string) => patternOf(pattern).format(micros, zone);
  },
});

export const timestampParsers = [TIMESTAMP, TIMESTAMP_NTZ].map((type) =>
  defineInternal(`parse_${typeName(type)}`, ["string", "string"], returns(type), {
    fails: "always",
    nullable: (args, { ansi }) => !ansi || args.some(({ nullable }) => nullable),
    prepare({ zone, fail }) {
      const patternOf = keepingLast(datetimePattern);
      return (value: string, pattern: string) =>
        (type === TIMESTAMP ? patternOf(pattern).parse(value, zone) : patternOf(pattern).parseLocal(value)) ??
        fail(
          "CANNOT_PARSE_TIMESTAMP",
          `'${value}' does not match the pattern '${pattern}'. Use try_to_timestamp to get null instead.`,
        );
    },
  }),
);

/** A cast, or for text with a pattern a parse. A date is parsed as a timestamp first. */
function conversion([value, pattern]: Args, type: DataType, isTry: boolean, { call, refuse }: Binder): Expression {
  const guarded = isTry ? attempt : (expression: Expression) => expression;
  if (pattern !== undefined && !isDatetime(value.dataType)) {
    return castTo(guarded(call(`parse_${typeName(type === DATE ? TIMESTAMP : type)}`, value, pattern)), type);
  }
  const source = isNumeric(value.dataType) && type !== TIMESTAMP ? castTo(value, STRING) : value;
  if (
    !isNumeric(source.dataType) &&
    !isDatetime(source.dataType) &&
    !["string", "null"].includes(source.dataType.kind)
  ) {
    return refuse(`${typeName(value.dataType)} is not a time`);
  }
  return guarded(makeCast(source, type, "implicit"));
}

function converting<R>(name: string, type: DataType, result: Returns<R>) {
  return define(name, ["col|timestamp: any", "format?: string pattern"], result, {
    rewrite: (args, binder) => conversion(args, type, name.startsWith("try_"), binder),
  });
}

/** Reads a date, as a cast does or with a pattern. @example F.toDate("day", "dd/MM/yyyy") */
export const toDate = converting("to_date", DATE, DAY);
/** Like `toDate`, with null for text that does not match. @example F.tryToDate("day") */
export const tryToDate = converting("try_to_date", DATE, orNull(DAY));
/** Reads a timestamp, as a cast does or with a pattern. @example F.toTimestamp("pickup", "M/d/yyyy H:mm") */
export const toTimestamp = converting("to_timestamp", TIMESTAMP, INSTANT);
/** Like `toTimestamp`, with null for text that does not match. @example F.tryToTimestamp("pickup") */
export const tryToTimestamp = converting("try_to_timestamp", TIMESTAMP, orNull(INSTANT));
/** The same as `toTimestamp`. */
export const toTimestampLtz = alias("to_timestamp_ltz", toTimestamp);
/** Reads a timestamp that has no zone. @example F.toTimestampNtz("pickup") */
export const toTimestampNtz = converting("to_timestamp_ntz", TIMESTAMP_NTZ, WALL_CLOCK);

const DEFAULT_PATTERN = text("yyyy-MM-dd HH:mm:ss");

export const wholeSeconds = defineInternal("whole_seconds", ["time"], BIGINT, {
  kernel: (micros: Long) => divideLong(micros, MICROS_PER_SECOND),
});

function unixSecondsOf([value, pattern]: Args, binder: Binder): Expression {
  const given = writtenType(value);
  if (!isDatetime(given) && given.kind !== "string" && given.kind !== "null")
    binder.refuse(`${typeName(given)} is not a time`);
  // A zone-less timestamp counts from midnight on its own clock.
  return binder.call(
    "whole_seconds",
    value.dataType.kind === "timestampNtz" ? value : conversion([value, pattern], TIMESTAMP, false, binder),
  );
}

/** Whole seconds since 1970, of a time, of text in a pattern, or of now. @example F.unixTimestamp("pickup") */
export const unixTimestamp = define(
  "unix_timestamp",
  ["timestamp?: string|date|time input", "format?: string value"],
  BIGINT,
  {
    defaults: [
      { kind: "call", name: "current_timestamp", args: [], dataType: TIMESTAMP, nullable: false },
      DEFAULT_PATTERN,
    ],
    rewrite: unixSecondsOf,
  },
);

/** Like `unixTimestamp`, but the time must be given. @example F.toUnixTimestamp("pickup") */
export const toUnixTimestamp = define("to_unix_timestamp", ["timestamp: string|date|time", "format?: string"], BIGINT, {
  defaults: [DEFAULT_PATTERN],
  rewrite: unixSecondsOf,
});

/** Formats seconds since 1970. @example F.fromUnixtime("seconds", "yyyy-MM-dd") */
export const fromUnixtime = define("from_unixtime", ["timestamp: long", "format?: string value"], TEXT, {
  defaults: [DEFAULT_PATTERN],
  nullable: true,
  fails: "always",
  prepare({ zone }) {
    const patternOf = keepingLast(datetimePattern);
    return (seconds: Long, pattern: string) => patternOf(pattern).format(microsOf(Number(seconds)), zone);
  },
});

const sinceEpoch = (name: string, unit: number) =>
  define(name, ["timestamp"], BIGINT, { kernel: (micros: Long) => floorDivideLong(micros, unit) });

/** Whole seconds since 1970. @example F.unixSeconds("pickup") */
export const unixSeconds = sinceEpoch("unix_seconds", MICROS_PER_SECOND);
/** Whole milliseconds since 1970. @example F.unixMillis("pickup") */
export const unixMillis = sinceEpoch("unix_millis", 1000);
/** Microseconds since 1970. @example F.unixMicros("pickup") */
export const unixMicros = sinceEpoch("unix_micros", 1);
/** Days since 1970. @example F.unixDate("day") */
export const unixDate = define("unix_date", ["date"], INT, { inline: (_, days) => days });
/** The date some days after 1970-01-01. @example F.dateFromUnixDate("days") */
export const dateFromUnixDate = define("date_from_unix_date", ["days: int"], DAY, { inline: (_, days) => days });

/** The timestamp some seconds, with any fraction, after 1970. @example F.timestampSeconds("seconds") */
export const timestampSeconds = define("timestamp_seconds", ["numeric"], INSTANT, {
  fails: "always",
  nullable: ([{ dataType, nullable }]) => nullable || isFloating(dataType),
  prepare(site) {
    if (isFloating(site.types[0]))
      return (seconds: number) => (Number.isFinite(seconds) ? saturatedLong(seconds * MICROS_PER_SECOND) : null);
    const scale = scaleOf(site.types[0]);
    return (seconds: Long) => {
      const micros = rescale(seconds, scale, 6);
      if (scale <= 6 || rescale(micros, 6, scale) === seconds) return checkedMicros(micros, site);
      return site.raise(
        "ARITHMETIC_OVERFLOW",
        "A timestamp has no digits beyond microseconds. Round the seconds first.",
      );
    };
  },
});

const afterEpoch = (name: string, unit: number) =>
  define(name, ["integral"], INSTANT, {
    fails: "always",
    prepare: (site) => (count: Long) => checkedMicros(multiplyLong(count, unit), site),
  });

/** The timestamp some milliseconds after 1970. @example F.timestampMillis("millis") */
export const timestampMillis = afterEpoch("timestamp_millis", 1000);
/** The timestamp some microseconds after 1970. @example F.timestampMicros("micros") */
export const timestampMicros = afterEpoch("timestamp_micros", 1);

/**
 * Moves a timestamp so that, read in UTC, it shows a zone's wall clock.
 * @example F.fromUtcTimestamp("pickup", "America/New_York")
 */
export const fromUtcTimestamp = define("from_utc_timestamp", ["timestamp: timestamp", "tz: string value"], INSTANT, {
  fails: "always",
  kernel: (micros: Long, zone: string) => toLocal(micros, zoneOf(zone)),
});

/** The reverse of `fromUtcTimestamp`. @example F.toUtcTimestamp("pickup", "America/New_York") */
export const toUtcTimestamp = define("to_utc_timestamp", ["timestamp: timestamp", "tz: string value"], INSTANT, {
  fails: "always",
  kernel: (micros: Long, zone: string) => toInstant(micros, zoneOf(zone)),
});

/**
 * A zone-less timestamp on the clock of one zone, by default the session's, as the clock of another shows it.
 * @example F.convertTimezone(F.lit("UTC"), F.lit("Asia/Tokyo"), "pickup")
 */
export const convertTimezone = define(
  "convert_timezone",
  ["sourceTz: string", "targetTz: any", "sourceTs?: ntz input"],
  WALL_CLOCK,
  {
    fails: "always",
    text: (names) => callText("convert_timezone", names.length === 2 ? ["current_timezone()", ...names] : names),
    coerce: (args) => (args.length === 2 ? args : [args[0], castTo(args[1], STRING), args[2]]),
    rewrite: (args, { call }) =>
      args.length === 2 ? call("convert_timezone", call("current_timezone"), ...args) : undefined,
    fromColumns: (call) =>
      call.args[0].kind === "literal" && call.args[0].value === null ? { ...call, args: call.args.slice(1) } : call,
    kernel: (from: string, to: string, local: Long) => toLocal(toInstant(local, zoneOf(from)), zoneOf(to)),
  },
);

const BY_DATE_AND_TIME = { unsupported: ["date", "time"] };

const fromFields: Entry = {
  ...BY_DATE_AND_TIME,
  fails: "always",
  nullable: (args, { ansi }) => !ansi || args.some(({ nullable }) => nullable),
  coerce: (args) => args.with(5, castTo(args[5], decimalType(16, 6))),
  prepare:
    ({ dataType, zone, fail }) =>
    (y: number, m: number, d: number, hour: number, minute: number, micros: Long, zoneId?: string) => {
      const start = checkedTime(checkedDate(y, m, d), hour, minute, 0, 0);
      // Second 60 is allowed, and is the start of the next minute.
      if (start === undefined || micros < 0 || micros > 60 * MICROS_PER_SECOND) {
        const code =
          start !== undefined && secondsOf(micros) === 60
            ? "INVALID_FRACTION_OF_SECOND"
            : "DATETIME_FIELD_OUT_OF_BOUNDS";
        return fail(code, `There is no time ${y}-${m}-${d} ${hour}:${minute}:${Number(micros) / MICROS_PER_SECOND}.`);
      }
      const local = addLong(start, micros);
      return dataType.kind === "timestampNtz" ? local : toInstant(local, zoneId === undefined ? zone : zoneOf(zoneId));
    },
};

const FIELDS = ["years: int", "months: int", "days: int", "hours: int", "mins: int", "secs: numeric"] as const;
const ZONED_FIELDS = [...FIELDS, "timezone?: string"] as const;

/**
 * The timestamp of a year, month, day, hour, minute and second, in a zone.
 * @example F.makeTimestamp("y", "m", "d", "h", 0, 0)
 */
export const makeTimestamp = define("make_timestamp", ZONED_FIELDS, INSTANT, fromFields);
/** The same as `makeTimestamp`. */
export const makeTimestampLtz = alias("make_timestamp_ltz", makeTimestamp);
/** Like `makeTimestamp`, without a zone. @example F.makeTimestampNtz("y", "m", "d", "h", 0, 0) */
export const makeTimestampNtz = define("make_timestamp_ntz", FIELDS, WALL_CLOCK, fromFields);
/** Like `makeTimestamp`, with null for fields out of range. @example F.tryMakeTimestamp("y", "m", "d", "h", 0, 0) */
export const tryMakeTimestamp = define("try_make_timestamp", ZONED_FIELDS, orNull(INSTANT), {
  ...attempting("make_timestamp"),
  ...BY_DATE_AND_TIME,
  // Spark leaves the zone out of this one name.
  text: (names, _, name) => callText(name, name.endsWith("_ltz") ? names : names.slice(0, FIELDS.length)),
});
/** The same as `tryMakeTimestamp`. */
export const tryMakeTimestampLtz = alias("try_make_timestamp_ltz", tryMakeTimestamp);
/**
 * Like `makeTimestampNtz`, with null for fields out of range.
 * @example F.tryMakeTimestampNtz("y", "m", "d", "h", 0, 0)
 */
export const tryMakeTimestampNtz = define("try_make_timestamp_ntz", FIELDS, orNull(WALL_CLOCK), {
  ...attempting("make_timestamp_ntz"),
  ...BY_DATE_AND_TIME,
});
