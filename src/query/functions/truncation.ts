/** The start of the hour, week or month that a time is in. Reports group by these, so they are tuned. */
import {
  civilOf,
  dateOf,
  daysOf,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  midnightOf,
  secondsOf,
  weekdayOf,
} from "../../columnar/datetime.js";
import { floorDivideLong, multiplyLong } from "../../columnar/long.js";
import { toInstant, toLocal, type Zone } from "../../columnar/time-zone.js";
import type { Long } from "../../columnar/value.js";
import type { Kernel } from "../expressions/registry.js";
import { cachedByDay, DAY, define, INSTANT, keepingLast, orNull } from "./define.js";

function startOfMonths(days: number, span: number): number {
  const date = civilOf(days);
  return daysOf(date.year, date.month - ((date.month - 1) % span), 1);
}

function dateTruncation(unit: string): ((days: number) => number) | undefined {
  if (/^week$/i.test(unit)) return (days) => days - weekdayOf(days);
  if (/^(month|mon|mm)$/i.test(unit)) return (days) => days - civilOf(days).day + 1;
  if (/^quarter$/i.test(unit)) return (days) => startOfMonths(days, 3);
  return /^(year|yyyy|yy)$/i.test(unit) ? (days) => startOfMonths(days, 12) : undefined;
}

/**
 * The first day of the `year`, `quarter`, `month` or `week`; null for another unit.
 * @example F.trunc("day", "month")
 */
export const trunc = define("trunc", ["date: date", "format: string value"], orNull(DAY), {
  prepare() {
    const truncationOf = keepingLast(dateTruncation);
    return (days: number, unit: string) => truncationOf(unit)?.(days) ?? null;
  },
});

const CLOCK_UNITS = new Map([
  ["microsecond", 1],
  ["millisecond", 1000],
  ["second", MICROS_PER_SECOND],
  ["minute", MICROS_PER_MINUTE],
  ["hour", MICROS_PER_HOUR],
  ["day", MICROS_PER_DAY],
  ["dd", MICROS_PER_DAY],
]);

function truncated(micros: Long, unit: number | ((days: number) => number), zone: Zone): Long {
  const local = toLocal(micros, zone);
  if (typeof unit !== "number") return toInstant(midnightOf(unit(dateOf(local))), zone);
  // Of the two 01:00s on the night that the clocks go back, keep the one the timestamp is in.
  return toInstant(multiplyLong(floorDivideLong(local, unit), unit), zone, zone.offsetAt(secondsOf(micros)));
}

/** A unit of the clock as its length, and one of the calendar as a function on dates. */
const unitNamed = (name: string) => CLOCK_UNITS.get(name.toLowerCase()) ?? dateTruncation(name);

/** Within 250 years of 1970, a time stays a safe integer when it moves back a year. */
const isNear = (micros: Long): micros is number => typeof micros === "number" && Math.abs(micros) < 7.9e15;

/** These kernels are small enough for V8 to inline. The general one is not, and boxes two doubles for each row. */
function fixedUnitKernel(name: string, zone: Zone): Kernel {
  const unit = unitNamed(name);
  if (unit === undefined) return () => null;
  const offset = (zone.fixedOffset ?? 0) * MICROS_PER_SECOND;
  const isFixed = zone.fixedOffset !== undefined;
  if (typeof unit === "number") {
    return (_: string, micros: Long) =>
      isFixed && isNear(micros) ? Math.floor((micros + offset) / unit) * unit - offset : truncated(micros, unit, zone);
  }
  const startOf = cachedByDay(unit);
  return (_: string, micros: Long) =>
    isFixed && isNear(micros)
      ? startOf(Math.floor((micros + offset) / MICROS_PER_DAY) | 0) * MICROS_PER_DAY - offset
      : truncated(micros, startOf, zone);
}

/**
 * The start of the `year`, `quarter`, `month`, `week`, `day`, `hour`, `minute` or `second` in the session's zone.
 * Another unit gives null.
 * @example F.dateTrunc("hour", "pickup")
 */
export const dateTrunc = define("date_trunc", ["format: string value", "timestamp: timestamp"], INSTANT, {
  nullable: true,
  prepare({ args: [given], zone }) {
    if (given.kind === "literal") return fixedUnitKernel(String(given.value), zone);
    const unitOf = keepingLast(unitNamed);
    return (name: string, micros: Long) => {
      const unit = unitOf(name);
      return unit === undefined ? null : truncated(micros, unit, zone);
    };
  },
});
