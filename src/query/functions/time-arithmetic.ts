/** What `+`, `-`, `*` and `/` mean for dates, timestamps and intervals. */
import {
  CALENDAR_INTERVAL,
  DATE,
  DAY_TIME_INTERVAL,
  type DataType,
  DOUBLE,
  isFloating,
  isNumeric,
  isTimestamp,
  STRING,
  TIMESTAMP,
  typeName,
  YEAR_MONTH_INTERVAL,
} from "../../columnar/data-type.js";
import { addMonths, dateOf, MICROS_PER_DAY, midnightOf, secondsOf, timeOfDay } from "../../columnar/datetime.js";
import { divideHalfUp, powerOfTen } from "../../columnar/decimal.js";
import { type CalendarInterval, fitsInterval, intervalType, isAnsiInterval, unitsOf } from "../../columnar/interval.js";
import {
  addLong,
  divideLong,
  fitsLong,
  multiplyLong,
  remainderLong,
  subtractLong,
  truncateToLong,
} from "../../columnar/long.js";
import { toInstant, toLocal, UTC, type Zone } from "../../columnar/time-zone.js";
import type { Long, Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { expressionName, type Labelled } from "../expressions/naming.js";
import type { Args, Binder, Site } from "../expressions/registry.js";
import { isDatetime } from "../expressions/type-classes.js";
import type { Expression } from "../plan/expression.js";
import { scaleOf } from "./decimal-arithmetic.js";
import { defineInternal, INT, infix, returns, SAME } from "./define.js";

const isInterval = (type: DataType): boolean => isAnsiInterval(type) || type.kind === "calendarInterval";

export const isTemporal = (type: DataType): boolean => isDatetime(type) || isInterval(type);

/** The zone whose wall clock a value is read on: the session's, or none for a zone-less timestamp. */
export const clockOf = (type: DataType, zone: Zone): Zone => (type.kind === "timestampNtz" ? UTC : zone);

export function checkedInterval(value: Long, { dataType, raise }: Site): Long | null {
  return fitsInterval(value, dataType)
    ? value
    : raise("INTERVAL_ARITHMETIC_OVERFLOW", `The result is an overflow of ${typeName(dataType)}.`);
}

export function checkedDay(days: number, { raise }: Site): number | null {
  return days === (days | 0) ? days : raise("DATETIME_OVERFLOW", "The result is beyond the range of dates.");
}

export function checkedMicros(micros: Long, { raise }: Site): Long | null {
  return fitsLong(micros) ? micros : raise("DATETIME_OVERFLOW", "The result is beyond the range of timestamps.");
}

/** Months and days move the wall clock, so a day may have 23 hours. Microseconds are elapsed time. */
export function shiftTimestamp(micros: Long, [months, days, elapsed]: CalendarInterval, zone: Zone): Long {
  if (months === 0 && days === 0) return addLong(micros, elapsed);
  const local = toLocal(micros, zone);
  const date = (months === 0 ? dateOf(local) : addMonths(dateOf(local), months)) + days;
  return addLong(
    toInstant(addLong(midnightOf(date), timeOfDay(local)), zone, zone.offsetAt(secondsOf(micros))),
    elapsed,
  );
}

/** Reads a value of any interval type as months, days and microseconds. */
export function intervalReader({ kind }: DataType): (value: never) => CalendarInterval {
  if (kind === "yearMonthInterval") return (months: number) => [months, 0, 0];
  if (kind === "calendarInterval") return (interval) => interval;
  return (micros: Long) => [0, divideLong(micros, MICROS_PER_DAY) as number, remainderLong(micros, MICROS_PER_DAY)];
}

export const addInterval = defineInternal("add_interval", ["date|time", "interval|calendar"], SAME, {
  text: ([time, interval]) => `${time} + ${interval}`,
  fails: "always",
  prepare(site) {
    const read = intervalReader(site.types[1]);
    const zone = clockOf(site.dataType, site.zone);
    if (site.dataType.kind !== "date")
      return (micros: Long, interval: never) => checkedMicros(shiftTimestamp(micros, read(interval), zone), site);
    return (date: number, interval: never) => {
      const [months, days, micros] = read(interval);
      if (micros === 0) return checkedDay(addMonths(date, months) + days, site);
      if (site.mode !== "legacy")
        return site.fail(
          "INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION",
          "Only whole days can be added to a date. Cast it to timestamp first.",
        );
      return dateOf(toLocal(shiftTimestamp(toInstant(midnightOf(date), zone), [months, days, micros], zone), zone));
    };
  },
});

export const intervalDays = defineInternal("extractansiintervaldays", ["dayTime"], INT, {
  kernel: (micros: Long) => divideLong(micros, MICROS_PER_DAY),
});

export const timeBetween = defineInternal(
  "time_between",
  ["date|time", "date|time"],
  returns(([{ dataType }]) => (dataType.kind === "date" ? intervalType(["day"]) : DAY_TIME_INTERVAL)),
  {
    text: infix("-"),
    prepare({ types: [type], zone }) {
      if (type.kind === "date") return (a: number, b: number) => midnightOf(a - b);
      const clock = clockOf(type, zone);
      return (a: Long, b: Long) => subtractLong(toLocal(a, clock), toLocal(b, clock));
    },
  },
);

export const intervalSums = Object.entries({ "+": addLong, "-": subtractLong }).map(([operator, exact]) =>
  defineInternal(`interval ${operator}`, ["interval|calendar", "interval|calendar"], SAME, {
    text: infix(operator),
    fails: "always",

    prepare(site) {
      if (isAnsiInterval(site.dataType)) return (a: Long, b: Long) => checkedInterval(exact(a, b), site);
      return (a: CalendarInterval, b: CalendarInterval) => a.map((field, i) => exact(field, b[i]));
    },
  }),
);

/** Whole months and days; what is left of the days goes to the microseconds. */
function scaleCalendarInterval([months, days, micros]: CalendarInterval, scale: (field: number) => number): Value {
  const wholeDays = Math.trunc(scale(days)) + 0;
  const rest = scale(Number(micros)) + (scale(days) - wholeDays) * MICROS_PER_DAY;
  return [Math.trunc(scale(months)) + 0, wholeDays, truncateToLong(Math.round(rest))];
}

function scalingKernel(divides: boolean, site: Site): (interval: never, factor: never) => Value {
  const scale = (field: number, factor: number): number => (divides ? field / factor : field * factor);
  if (site.dataType.kind === "calendarInterval") {
    return (interval: CalendarInterval, factor: number) =>
      scaleCalendarInterval(interval, (field) => scale(field, factor));
  }
  if (isFloating(site.types[1])) {
    return (interval: Long, factor: number) => {
      const result = scale(Number(interval), factor);
      return checkedInterval(
        Number.isFinite(result) ? truncateToLong(Math.sign(result) * Math.round(Math.abs(result))) : 2n ** 64n,
        site,
      );
    };
  }
  const unit = powerOfTen(scaleOf(site.types[1]));
  return (interval: Long, factor: Long) =>
    checkedInterval(divideHalfUp(multiplyLong(interval, divides ? unit : factor), divides ? factor : unit), site);
}

const SCALED = returns(([{ dataType }]) => {
  if (dataType.kind === "calendarInterval") return CALENDAR_INTERVAL;
  return dataType.kind === "yearMonthInterval" ? YEAR_MONTH_INTERVAL : DAY_TIME_INTERVAL;
});

export const intervalScalings = Object.entries({ "*": "multiply", "/": "divide" }).map(([operator, verb]) =>
  defineInternal(`interval ${operator}`, ["interval|calendar", "numeric"], SCALED, {
    text: (names, [{ dataType }]) =>
      isAnsiInterval(dataType) ? infix(operator)(names) : `${verb}_interval(${names.join(", ")})`,
    fails: "always",
    nullable: (args) => args.some(({ nullable }) => nullable) || !isAnsiInterval(args[0].dataType),
    coerce: ([interval, factor]) => [interval, isAnsiInterval(interval.dataType) ? factor : castTo(factor, DOUBLE)],
    prepare(site) {
      const kernel = scalingKernel(operator === "/", site);
      const report = isAnsiInterval(site.dataType) ? site.raise : site.fail;
      return (interval, factor) =>
        operator === "/" && factor === 0
          ? report("INTERVAL_DIVIDED_BY_ZERO", "Division by zero. Use try_divide to get null instead.")
          : kernel(interval, factor);
    },
  }),
);

function shifted(time: Expression, interval: Expression, subtracts: boolean, { call, settings }: Binder): Labelled {
  const signed = (amount: Expression): Expression => (subtracts ? call("-_", amount) : amount);
  const { kind } = time.dataType;
  const isDayTime = interval.dataType.kind === "dayTimeInterval";
  if (kind === "date" && isDayTime && unitsOf(interval.dataType).at(-1) === "day") {
    return call("date_add", time, signed(call("extractansiintervaldays", interval)));
  }
  const start = isTimestamp(time.dataType) || (kind === "date" && !isDayTime) ? time : castTo(time, TIMESTAMP);
  const sum = call("add_interval", start, signed(interval));
  const label = `${expressionName(time, settings)} ${subtracts ? "-" : "+"} ${expressionName(interval, settings)}`;
  return { ...(kind === "string" ? castTo(sum, STRING) : sum), label };
}

function difference(a: Expression, b: Expression, { call }: Binder): Expression {
  const types = [a.dataType, b.dataType];
  const type = types.find(({ kind }) => kind === "timestamp") ?? types.find(isTimestamp) ?? DATE;
  return call("time_between", castTo(a, type), castTo(b, type));
}

function addition(operator: string, a: Expression, b: Expression, binder: Binder): Expression | undefined {
  const [left, right] = [a.dataType, b.dataType];
  const subtracts = operator === "-";
  const isTimeLike = (type: DataType): boolean => isDatetime(type) || type.kind === "string";
  if (isInterval(right) && isTimeLike(left)) {
    return left.kind === "string" && right.kind === "yearMonthInterval" ? undefined : shifted(a, b, subtracts, binder);
  }
  if ([left, right].every((type) => isInterval(type) || type.kind === "null"))
    return binder.call(`interval ${operator}`, ...binder.unify([a, b]));
  if (
    left.kind === "date" &&
    (["byte", "short", "integer"].includes(right.kind) ||
      (!subtracts && b.kind === "literal" && right.kind === "string"))
  ) {
    return binder.call(subtracts ? "date_sub" : "date_add", a, b);
  }
  if (subtracts)
    return [left, right].every((type) => isTimeLike(type) || type.kind === "null")
      ? difference(a, b, binder)
      : undefined;
  return isDatetime(left) && right.kind === "null"
    ? shifted(a, castTo(b, DAY_TIME_INTERVAL), false, binder)
    : undefined;
}

function operation(operator: string, a: Expression, b: Expression, binder: Binder): Expression | undefined {
  if (operator === "+" || operator === "-") return addition(operator, a, b, binder);
  const isFactor = isNumeric(b.dataType) || b.dataType.kind === "string" || b.dataType.kind === "null";
  return isInterval(a.dataType) && isFactor ? binder.call(`interval ${operator}`, a, b) : undefined;
}

/** The expression for an operator of which at least one operand is a time or an interval. */
export function timeArithmetic(operator: string, [a, b]: Args, binder: Binder): Expression {
  const commutes = operator === "+" || operator === "*";
  return (
    operation(operator, a, b, binder) ??
    (commutes ? operation(operator, b, a, binder) : undefined) ??
    binder.refuse(
      `${operator} is not defined for ${typeName(a.dataType)} and ${typeName(b.dataType)}`,
      "DATATYPE_MISMATCH.BINARY_OP_DIFF_TYPES",
    )
  );
}
