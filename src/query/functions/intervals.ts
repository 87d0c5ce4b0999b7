/** Making intervals, counting in units of time, and tumbling windows. */
import {
  CALENDAR_INTERVAL,
  DAY_TIME_INTERVAL,
  decimalType,
  LONG,
  structField,
  structType,
  YEAR_MONTH_INTERVAL,
} from "../../columnar/data-type.js";
import {
  civilOf,
  dateOf,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  timeOfDay,
} from "../../columnar/datetime.js";
import { type CalendarInterval, parseCalendarInterval } from "../../columnar/interval.js";
import { addLong, divideLong, fitsLong, floorDivideLong, multiplyLong, subtractLong } from "../../columnar/long.js";
import { toLocal } from "../../columnar/time-zone.js";
import type { Long } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import type { Args, Binder } from "../expressions/registry.js";
import { type Expression, type Literal, literal } from "../plan/expression.js";
import { attempting, BIGINT, define, defineInternal, type Entry, int, orNull, returns, WALL_CLOCK } from "./define.js";
import { checkedInterval, checkedMicros, clockOf, shiftTimestamp } from "./time-arithmetic.js";

const SECONDS = decimalType(18, 6);
const zeros = (count: number): Args => [...Array.from({ length: count - 1 }, () => int(0)), literal(0, SECONDS)];
/** PySpark gives every field itself, so its columns show the seconds as `0` where SQL's show `0.000000`. */
const withAllFields =
  (count: number): Entry["fromColumns"] =>
  (call) => ({ ...call, args: [...call.args, ...Array(Math.max(0, count - call.args.length)).fill(int(0))] });
const withSeconds = (args: Args): Args => args.with(-1, castTo(args[args.length - 1], SECONDS));

const clockMicros = (hours: number, minutes: number, micros: Long): Long =>
  addLong(addLong(multiplyLong(hours, MICROS_PER_HOUR), multiplyLong(minutes, MICROS_PER_MINUTE)), micros);

/** An interval of years and months; in rows, a number of months. @example F.makeYmInterval(1, 6) */
export const makeYmInterval = define(
  "make_ym_interval",
  ["years?: int", "months?: int"],
  returns<number>(YEAR_MONTH_INTERVAL),
  {
    defaults: [int(0), int(0)],
    fails: "always",
    prepare: (site) => (years: number, months: number) => checkedInterval(12 * years + months, site),
  },
);

/** An interval of days, hours, minutes and seconds; in rows, milliseconds. @example F.makeDtInterval(0, "hours") */
export const makeDtInterval = define(
  "make_dt_interval",
  ["days?: int", "hours?: int", "mins?: int", "secs?: numeric"],
  returns<number>(DAY_TIME_INTERVAL),
  {
    defaults: zeros(4),
    fromColumns: withAllFields(4),
    fails: "always",
    coerce: withSeconds,
    prepare: (site) => (days: number, hours: number, minutes: number, micros: Long) =>
      checkedInterval(clockMicros(24 * days + hours, minutes, micros), site),
  },
);

const CALENDAR_FIELDS = [
  "years?: int",
  "months?: int",
  "weeks?: int",
  "days?: int",
  "hours?: int",
  "mins?: int",
  "secs?: numeric",
] as const;
const CALENDAR = returns<{ months: number; days: number; milliseconds: number }>(CALENDAR_INTERVAL);

/**
 * A calendar interval of years, months, weeks, days, hours, minutes and seconds.
 * @example F.makeInterval(0, 1, 0, 15)
 */
export const makeInterval = define("make_interval", CALENDAR_FIELDS, CALENDAR, {
  defaults: zeros(7),
  fromColumns: withAllFields(7),
  fails: "ansi",
  nullable: (args, { ansi }) => !ansi || args.some(({ nullable }) => nullable),
  coerce: withSeconds,
  prepare:
    ({ fail }) =>
    (y: number, m: number, w: number, d: number, hours: number, minutes: number, seconds: Long) => {
      const [months, days, micros] = [12 * y + m, 7 * w + d, clockMicros(hours, minutes, seconds)];
      const fits = months === (months | 0) && days === (days | 0) && fitsLong(micros);
      return fits ? [months, days, micros] : fail("ARITHMETIC_OVERFLOW", "The fields are an overflow of an interval.");
    },
});

/** Like `makeInterval`, with null on overflow. @example F.tryMakeInterval("years") */
export const tryMakeInterval = define("try_make_interval", CALENDAR_FIELDS, orNull(CALENDAR), {
  defaults: zeros(7),
  fromColumns: withAllFields(7),
  ...attempting("make_interval"),
});

const UNITS = new Map<string, CalendarInterval>([
  ["year", [12, 0, 0]],
  ["quarter", [3, 0, 0]],
  ["month", [1, 0, 0]],
  ["week", [0, 7, 0]],
  ["day", [0, 1, 0]],
  ["dayofyear", [0, 1, 0]],
  ["hour", [0, 0, MICROS_PER_HOUR]],
  ["minute", [0, 0, MICROS_PER_MINUTE]],
  ["second", [0, 0, MICROS_PER_SECOND]],
  ["millisecond", [0, 0, 1000]],
  ["microsecond", [0, 0, 1]],
]);

const unitOf = ([unit]: Args): CalendarInterval =>
  UNITS.get(String((unit as Literal).value).toLowerCase()) as CalendarInterval;

function checkUnit(args: Args, { refuse }: Binder): Args {
  return unitOf(args)
    ? args
    : refuse(`the unit must be one of ${[...UNITS.keys()].join(", ")}`, "INVALID_PARAMETER_VALUE.DATETIME_UNIT");
}

/** The timestamp some units later. @example F.timestampAdd("hour", 2, "pickup") */
export const timestampAdd = define(
  "timestampadd",
  ["unit: string value", "quantity: long", "ts: time"],
  returns<Date>((args) => args[2].dataType),
  {
    fails: "always",
    coerce: checkUnit,
    prepare(site) {
      const [months, days, micros] = unitOf(site.args);
      const zone = clockOf(site.dataType, site.zone);
      return (_: string, count: Long, time: Long) =>
        checkedMicros(
          shiftTimestamp(time, [months * Number(count), days * Number(count), multiplyLong(micros, count)], zone),
          site,
        );
    },
  },
);

function wholeMonths(start: Long, end: Long): number {
  const [a, b] = [start, end].map((local) => {
    const { year, month, day } = civilOf(dateOf(local));
    return { months: 12 * year + month, within: day * MICROS_PER_DAY + timeOfDay(local) };
  });
  const months = b.months - a.months;
  return months * (b.within - a.within) < 0 ? months - Math.sign(months) : months;
}

/**
 * The whole units from the first time to the second, on the wall clock.
 * @example F.timestampDiff("minute", "pickup", "dropoff")
 */
export const timestampDiff = define(
  "timestampdiff",
  ["unit: string value", "start: timestamp", "end: timestamp"],
  BIGINT,
  {
    coerce: checkUnit,
    prepare({ args, zone }) {
      const [months, days, micros] = unitOf(args);
      const size = days * MICROS_PER_DAY + Number(micros);
      return (_: string, start: Long, end: Long) => {
        const [from, to] = [toLocal(start, zone), toLocal(end, zone)];
        return months > 0 ? divideLong(wholeMonths(from, to), months) : divideLong(subtractLong(to, from), size);
      };
    },
  },
);

function durationOf(arg: Expression, { constant, refuse }: Binder): Long {
  const value = constant(arg);
  const [months, days, micros] = (typeof value === "string" ? parseCalendarInterval(value) : [0, 0, value as Long]) ?? [
    1, 0, 0,
  ];
  if (months !== 0 || value === null)
    refuse("a duration must be in weeks or smaller units, such as '15 minutes'", "CANNOT_PARSE_INTERVAL");
  return addLong(multiplyLong(days, MICROS_PER_DAY), micros);
}

const WINDOW = returns<{ start: Date; end: Date }>(([{ dataType }]) =>
  structType([structField("start", dataType), structField("end", dataType)]),
);

export const tumblingWindow = defineInternal("tumbling_window", ["time", "long", "long"], WINDOW, {
  kernel(time: Long, size: Long, offset: Long) {
    const start = addLong(multiplyLong(floorDivideLong(subtractLong(time, offset), size), size), offset);
    return [start, addLong(start, size)];
  },
});

/**
 * The tumbling window that a time is in, as a column named `window` with a `start` and an `end`.
 * @example df.groupBy(F.window("pickup", "15 minutes"))
 */
export const window = define(
  "window",
  [
    "timeColumn: time",
    "windowDuration: string|dayTime value",
    "slideDuration?: string|dayTime value",
    "startTime?: string|dayTime value",
  ],
  WINDOW,
  {
    text: () => "window",
    rewrite([time, ...durations], binder) {
      const [size, slide = size, offset = 0] = durations.map((duration) => durationOf(duration, binder));
      if (size <= 0) binder.refuse("the duration must be positive", "DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE");
      if (slide !== size)
        binder.refuse(
          "sliding windows are not supported; explode a sequence of starts instead",
          "UNSUPPORTED_FEATURE.SLIDING_WINDOW",
        );
      return binder.call("tumbling_window", time, literal(size, LONG), literal(offset, LONG));
    },
  },
);

/** The last microsecond of a window. @example F.windowTime("window") */
export const windowTime = define("window_time", ["windowColumn: struct"], WALL_CLOCK, {
  rewrite([given], { call, refuse }) {
    if (given.dataType.kind !== "struct" || given.dataType.fields[1]?.name !== "end")
      refuse("it takes the result of window");
    return call("-", call("get_field", given, int(1)), literal(1, DAY_TIME_INTERVAL));
  },
});
