/** The fields of dates and timestamps, and arithmetic on the calendar. */
import { BYTE, type DataType, DOUBLE, decimalType, INTEGER, typeName } from "../../columnar/data-type.js";
import {
  civilOf,
  DAY_NAMES,
  dateOf,
  dayOfYearOf,
  daysInMonth,
  floorMod,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  MONTH_NAMES,
  midnightOf,
  addMonths as monthsLater,
  quarterOf,
  SECONDS_PER_DAY,
  secondsOf,
  timeOfDay,
  weekdayOf,
} from "../../columnar/datetime.js";
import { checkedDate } from "../../columnar/datetime-text.js";
import { type CalendarInterval, UNIT_SIZES, unitsOf } from "../../columnar/interval.js";
import { divideLong, remainderLong } from "../../columnar/long.js";
import { toInstant, toLocal } from "../../columnar/time-zone.js";
import type { Long } from "../../columnar/value.js";
import { callText } from "../expressions/naming.js";
import type { Args, Binder, Definition } from "../expressions/registry.js";
import { type Expression, type Literal, literal } from "../plan/expression.js";
import {
  alias,
  cachedByDay,
  DAY,
  define,
  defineInternal,
  flag,
  INT,
  keepingLast,
  REAL,
  returns,
  TEXT,
  text,
  writtenType,
} from "./define.js";

import { checkedDay, clockOf, intervalReader } from "./time-arithmetic.js";

const dateField = (name: string, read: (days: number) => number) =>
  define(name, ["date"], INT, { prepare: () => cachedByDay(read) });

/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (days: number): number => days - weekdayOf(days) + 3;

/** The year. @example F.year("pickup") */
export const year = dateField("year", (days) => civilOf(days).year);
/** The quarter, from 1 to 4. @example F.quarter("pickup") */
export const quarter = dateField("quarter", quarterOf);
/** The month, from 1 to 12. @example F.month("pickup") */
export const month = dateField("month", (days) => civilOf(days).month);
/** The day of the month. @example F.dayofmonth("pickup") */
export const dayofmonth = dateField("dayofmonth", (days) => civilOf(days).day);
/** The same as `dayofmonth`. */
export const day = alias("day", dayofmonth);
/** The day of the year, from 1. @example F.dayofyear("pickup") */
export const dayofyear = dateField("dayofyear", dayOfYearOf);
/** 1 for Sunday to 7 for Saturday. @example F.dayofweek("pickup") */
export const dayofweek = dateField("dayofweek", (days) => weekdayOf(days + 1) + 1);
/** 0 for Monday to 6 for Sunday. @example F.weekday("pickup") */
export const weekday = dateField("weekday", weekdayOf);
/** The ISO week, from 1 to 53. @example F.weekofyear("pickup") */
export const weekofyear = dateField("weekofyear", (days) => Math.ceil(dayOfYearOf(thursdayOf(days)) / 7));
/** `Mon` to `Sun`. @example F.dayname("pickup") */
export const dayname = define("dayname", ["date"], TEXT, {
  kernel: (days: number) => DAY_NAMES[weekdayOf(days)].slice(0, 3),
});
/** `Jan` to `Dec`. @example F.monthname("pickup") */
export const monthname = define("monthname", ["date"], TEXT, {
  kernel: (days: number) => MONTH_NAMES[civilOf(days).month - 1].slice(0, 3),
});

/** Counts units of `size` microseconds within a span of the wall clock. */
function clockField(size: number, span: number): Definition {
  return {
    prepare({ types: [type], zone }) {
      const clock = clockOf(type, zone);
      return (micros: Long) => Math.floor(floorMod(timeOfDay(toLocal(micros, clock)), span) / size);
    },
  };
}

/** The hour in the session's zone, from 0 to 23. @example F.hour("pickup") */
export const hour = define("hour", ["time"], INT, clockField(MICROS_PER_HOUR, MICROS_PER_DAY));
/** The minute. @example F.minute("pickup") */
export const minute = define("minute", ["time"], INT, clockField(MICROS_PER_MINUTE, MICROS_PER_HOUR));
/** The whole second. @example F.second("pickup") */
export const second = define("second", ["time"], INT, clockField(MICROS_PER_SECOND, MICROS_PER_MINUTE));

const SECONDS = decimalType(8, 6);
export const secondWithFraction = defineInternal(
  "second_with_fraction",
  ["time"],
  returns(SECONDS),
  clockField(1, MICROS_PER_MINUTE),
);
export const yearOfWeek = defineInternal("year_of_week", ["date"], INT, {
  kernel: (days: number) => civilOf(thursdayOf(days)).year,
});
export const isoWeekday = defineInternal("iso_weekday", ["date"], INT, {
  kernel: (days: number) => weekdayOf(days) + 1,
});

const INTERVAL_FIELDS: Readonly<Record<string, [type: DataType, read: (interval: CalendarInterval) => Long]>> = {
  year: [INTEGER, ([months]) => divideLong(months, 12)],
  month: [BYTE, ([months]) => remainderLong(months, 12)],
  day: [INTEGER, ([, days, micros]) => days + Number(divideLong(micros, MICROS_PER_DAY))],
  hour: [BYTE, ([, , micros]) => divideLong(remainderLong(micros, MICROS_PER_DAY), MICROS_PER_HOUR)],
  minute: [BYTE, ([, , micros]) => divideLong(remainderLong(micros, MICROS_PER_HOUR), MICROS_PER_MINUTE)],
  second: [SECONDS, ([, , micros]) => remainderLong(micros, MICROS_PER_MINUTE)],
};
const intervalFieldOf = (args: Args) => INTERVAL_FIELDS[(args[1] as Literal).value as string];

export const intervalField = defineInternal(
  "interval_field",
  ["interval|calendar", "string"],
  returns((args) => intervalFieldOf(args)[0]),
  {
    prepare({ args, types: [type] }) {
      const [read, field] = [intervalReader(type), intervalFieldOf(args)[1]];
      return (interval: never) => field(read(interval));
    },
  },
);

/** The function for each field of `extract`, and the names the field goes by. */
const EXTRACTED = Object.entries({
  year: "year y years yr yrs",
  year_of_week: "yearofweek",
  quarter: "quarter qtr",
  month: "month mon mons months",
  weekofyear: "week w weeks",
  day: "day d days",
  dayofweek: "dayofweek dow",
  iso_weekday: "dayofweek_iso dow_iso",
  dayofyear: "doy",
  hour: "hour h hours hr hrs",
  minute: "minute m min mins minutes",
  second_with_fraction: "second s sec seconds secs",
});

function extraction([field, source]: Args, { call, constant, refuse }: Binder): Expression {
  const name = constant(field) as string | null;
  if (name === null) return literal(null, DOUBLE);
  const [extractor, names = ""] = EXTRACTED.find(([, known]) => known.split(" ").includes(name.toLowerCase())) ?? [];
  const [unit] = names.split(" ");
  const type = source.dataType;
  const isInterval = type.kind.endsWith("Interval");
  const units = type.kind === "calendarInterval" ? Object.keys(UNIT_SIZES) : isInterval ? unitsOf(type) : [unit];
  if (extractor === undefined || !units.includes(unit))
    return refuse(`${typeName(type)} has no field ${name}`, "INVALID_EXTRACT_FIELD");
  return isInterval ? call("interval_field", source, text(unit)) : call(extractor, source);
}

/**
 * A field of a date, a timestamp or an interval. Seconds come as a decimal.
 * @example F.extract(F.lit("doy"), "pickup")
 */
export const extract = define("extract", ["field: string", "source: any"], returns<number | `${number}`>(INTEGER), {
  text: (names, _, name) => (name === "date_part" ? callText(name, names) : `${name}(${names.join(" FROM ")})`),
  rewrite: extraction,
});
/** The same as `extract`. */
export const datePart = alias("date_part", extract);
/** The same as `extract`. */
export const datepart = alias("datepart", extract);

function dayShift(name: string, sign: number) {
  return define(name, ["start: date", "days: int"], DAY, {
    text: (names) => callText(name, names),
    coerce(args, { refuse }) {
      const given = writtenType(args[1]);
      return ["byte", "short", "integer", "string", "null"].includes(given.kind)
        ? args
        : refuse(`the days must be int, not ${typeName(given)}`);
    },
    kernel: (date: number, days: number) => (date + sign * days) | 0,
  });
}

/** The date some days later. @example F.dateAdd("day", 7) */
export const dateAdd = dayShift("date_add", 1);
/** The same as `dateAdd`. */
export const dateadd = alias("dateadd", dateAdd);
/** The date some days earlier. @example F.dateSub("day", 7) */
export const dateSub = dayShift("date_sub", -1);

/** The days from the second date to the first. @example F.datediff("end", "start") */
export const datediff = define("datediff", ["end: date", "start: date"], INT, {
  kernel: (end: number, start: number) => (end - start) | 0,
});
/** The same as `datediff`. */
export const dateDiff = alias("date_diff", datediff);

/** The date some months later, at most the last of that month. @example F.addMonths("day", 1) */
export const addMonths = define("add_months", ["start: date", "months: int"], DAY, {
  fails: "always",
  prepare: (site) => (date: number, months: number) => checkedDay(monthsLater(date, months), site),
});

function lastDayOf(days: number): number {
  const date = civilOf(days);
  return days - date.day + daysInMonth(date.year, date.month);
}

/** The last day of the month. @example F.lastDay("day") */
export const lastDay = define("last_day", ["date: date"], DAY, { kernel: lastDayOf });

/** The first later date that is a given day of the week. @example F.nextDay("day", "Mon") */
export const nextDay = define("next_day", ["date: date", "dayOfWeek: string value"], DAY, {
  nullable: true,
  fails: "ansi",
  prepare({ fail }) {
    const weekdayNamed = keepingLast((name: string) =>
      DAY_NAMES.findIndex((full) =>
        [2, 3, 9].some((length) => full.slice(0, length).toLowerCase() === name.toLowerCase()),
      ),
    );
    return (date: number, name: string) =>
      weekdayNamed(name) < 0
        ? fail("ILLEGAL_DAY_OF_WEEK", `'${name}' is not a day of the week.`)
        : date + 1 + floorMod(weekdayNamed(name) - weekdayOf(date + 1), 7);
  },
});

/**
 * The months from the second time to the first, with a fraction of 31 days.
 * @example F.monthsBetween("end", "start")
 */
export const monthsBetween = define(
  "months_between",
  ["date1: timestamp", "date2: timestamp", "roundOff?: boolean"],
  REAL,
  {
    defaults: [flag(true)],
    prepare:
      ({ zone }) =>
      (end: Long, start: Long, rounds: boolean) => {
        const [a, b] = [end, start].map((micros) => {
          const days = dateOf(toLocal(micros, zone));
          const seconds = secondsOf(micros) - secondsOf(toInstant(midnightOf(days), zone));
          return { ...civilOf(days), seconds, isLast: days === lastDayOf(days) };
        });
        const months = 12 * (a.year - b.year) + a.month - b.month;
        if (a.day === b.day || (a.isLast && b.isLast)) return months;
        const exact = months + ((a.day - b.day) * SECONDS_PER_DAY + a.seconds - b.seconds) / (31 * SECONDS_PER_DAY);
        return rounds ? Math.round(exact * 1e8) / 1e8 + 0 : exact;
      },
  },
);

/** The date of a year, a month and a day. @example F.makeDate("year", "month", 1) */
export const makeDate = define("make_date", ["year: int", "month: int", "day: int"], DAY, {
  fails: "ansi",
  nullable: (args, { ansi }) => !ansi || args.some(({ nullable }) => nullable),
  prepare:
    ({ fail }) =>
    (y: number, m: number, d: number) =>
      checkedDate(y, m, d) ?? fail("DATETIME_FIELD_OUT_OF_BOUNDS", `There is no date ${y}-${m}-${d}.`),
});
