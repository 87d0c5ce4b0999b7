/** For each pair of types, the function that casts a value that is not null. */
import { Buffer } from "node:buffer";
import type { Settings } from "../../base/settings.js";
import {
  type DataType,
  type DecimalType,
  isFloating,
  isIntegral,
  isTimestamp,
  sameType,
  typeName,
} from "../../columnar/data-type.js";
import { dateOf, MICROS_PER_SECOND, microsOf, midnightOf, secondsOf } from "../../columnar/datetime.js";
import { parseDate, parseTimestamp, parseTimestampNtz, trimBlanks } from "../../columnar/datetime-text.js";
import {
  decimalToDouble,
  doubleToDecimal,
  fitsPrecision,
  parseDecimal,
  rescale,
  withExponentIfTiny,
} from "../../columnar/decimal.js";
import { formatValue } from "../../columnar/format-value.js";
import {
  finestUnitOf,
  fitsInterval,
  isAnsiInterval,
  parseAnsiInterval,
  parseCalendarInterval,
} from "../../columnar/interval.js";
import {
  divideLong,
  fitsLong,
  MAX_LONG,
  MIN_LONG,
  multiplyLong,
  remainderLong,
  subtractLong,
  truncateToLong,
  wrapLong,
} from "../../columnar/long.js";
import { toInstant, toLocal, UTC } from "../../columnar/time-zone.js";
import { type Long, toLong, type Value } from "../../columnar/value.js";
import type { Cast } from "../plan/expression.js";
import { innerTypes, isNested } from "./cast.js";
import { namedTime } from "./clock.js";
import { type Rules, rulesOf } from "./registry.js";
import { isDatetime } from "./type-classes.js";

type Caster = (value: never) => Value;

interface Route extends Rules {
  readonly from: DataType;
  readonly to: DataType;
}

export const BITS: Readonly<Record<string, number>> = { byte: 8, short: 16, integer: 32, long: 64 };

export function fitsBits(value: Long, bits: number): boolean {
  if (bits === 64) return fitsLong(value);
  return typeof value === "number" && value === (value << (32 - bits)) >> (32 - bits);
}

/** Keeps the low bits, as Java does. */
export function wrapBits(value: Long, bits: number): Long {
  if (bits === 64) return wrapLong(value);
  return typeof value === "number" ? (value << (32 - bits)) >> (32 - bits) : Number(BigInt.asIntN(bits, value));
}

/** Java's conversion of a double to a long. */
export function saturatedLong(value: number): Long {
  if (Math.abs(value) < 2 ** 63) return truncateToLong(value);
  return Number.isNaN(value) ? 0 : value > 0 ? MAX_LONG : MIN_LONG;
}

function complaint({ from, to, zone }: Route, value: Value, problem: string): string {
  const text = formatValue(value, from, zone).slice(0, 200);
  const shown = from.kind === "string" ? `'${text}'` : text;
  return `The ${typeName(from)} value ${shown} cannot be cast to ${typeName(to)} because ${problem}. Use try_cast to get null instead.`;
}

const malformed = (route: Route, value: Value): null =>
  route.mode === "ansi" ? route.fail("CAST_INVALID_INPUT", complaint(route, value, "it is malformed")) : null;

function overflow(route: Route, value: Value): null {
  const code = route.to.kind === "decimal" ? "NUMERIC_VALUE_OUT_OF_RANGE" : "CAST_OVERFLOW";
  const report = isAnsiInterval(route.from) || isAnsiInterval(route.to) ? route.raise : route.fail;
  return report(code, complaint(route, value, "it does not fit"));
}

const BOOLEANS = new Map([
  ...["t", "true", "y", "yes", "1"].map((word) => [word, true] as const),
  ...["f", "false", "n", "no", "0"].map((word) => [word, false] as const),
]);

const SPECIAL_DOUBLES = new Map([
  ...["inf", "+inf", "infinity", "+infinity"].map((word) => [word, Number.POSITIVE_INFINITY] as const),
  ...["-inf", "-infinity"].map((word) => [word, Number.NEGATIVE_INFINITY] as const),
  ["nan", Number.NaN],
]);

function parseDouble(text: string): number | undefined {
  if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?[df]?$/i.test(text)) return Number.parseFloat(text);
  return SPECIAL_DOUBLES.get(text.toLowerCase());
}

function parseInteger(text: string, bits: number, allowsFraction: boolean): Long | undefined {
  let digits = text;
  if (!/^[+-]?\d+$/.test(text)) {
    if (!allowsFraction || !/^[+-]?\d*\.\d*$/.test(text)) return undefined;
    digits = text.slice(0, text.indexOf(".")).replace(/^[+-]?$/, "0");
  }
  const value = digits.length <= 15 ? Number(digits) + 0 : toLong(BigInt(digits));
  return fitsBits(value, bits) ? value : undefined;
}

function parserOf({ to, zone, mode }: Route): (text: string) => Value | undefined {
  switch (to.kind) {
    case "binary":
      return (text) => Buffer.from(text);
    case "boolean":
      return (text) => BOOLEANS.get(trimBlanks(text).toLowerCase());
    case "double":
      return (text) => parseDouble(trimBlanks(text));
    case "float":
      return (text) => {
        const value = parseDouble(trimBlanks(text));
        return value === undefined ? undefined : Math.fround(value);
      };
    case "date":
      return parseDate;
    case "timestamp":
      return (text) => parseTimestamp(text, zone);
    case "timestampNtz":
      return parseTimestampNtz;
    case "calendarInterval":
      return parseCalendarInterval;
    default:
      return (text) => parseInteger(trimBlanks(text), BITS[to.kind], mode === "legacy");
  }
}

function fromString(route: Route): Caster {
  const { to } = route;
  if (isAnsiInterval(to)) {
    return (text: string) =>
      parseAnsiInterval(text, to) ?? route.raise("INVALID_INTERVAL_FORMAT", complaint(route, text, "it is malformed"));
  }
  if (to.kind === "decimal") {
    return (text: string) => {
      const unscaled = parseDecimal(trimBlanks(text), to.scale);
      if (unscaled === undefined) return malformed(route, text);
      return fitsPrecision(unscaled, to.precision) ? unscaled : overflow(route, text);
    };
  }
  const parse = parserOf(route);
  return (text: string) => parse(text) ?? malformed(route, text);
}

/**
 * Reads an exact value as an unscaled integer, and gives its scale. Timestamps count seconds; intervals, their last
 * unit.
 */
function exactReader(from: DataType): [read: (value: never) => Long, scale: number] {
  const same = (value: Long): Long => value;
  if (from.kind === "boolean") return [(value: boolean) => (value ? 1 : 0), 0];
  if (from.kind === "decimal") return [same, from.scale];
  if (isTimestamp(from)) return [same, 6];
  if (!isAnsiInterval(from)) return [same, 0];
  const unit = finestUnitOf(from);
  return unit === MICROS_PER_SECOND ? [same, 6] : [(value: Long) => divideLong(value, unit), 0];
}

function toIntegral(route: Route): Caster {
  const { from, mode } = route;
  const bits = BITS[route.to.kind];
  if (isFloating(from)) {
    const limit = 2 ** (bits - 1);
    return (value: number) => {
      if (Math.trunc(value) >= -limit && (value < limit || (bits === 64 && value === limit)))
        return saturatedLong(value);
      if (mode !== "legacy") return overflow(route, value);
      return bits === 64
        ? saturatedLong(value)
        : wrapBits(Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, value)) | 0, bits);
    };
  }
  const [read, scale] = exactReader(from);
  const wraps = mode === "legacy" && !isAnsiInterval(from) && !isTimestamp(from);
  const wholeOf = isTimestamp(from)
    ? secondsOf
    : scale === 0
      ? read
      : (value: never) => rescale(read(value), scale, 0, "down");
  return (value) => {
    const whole = wholeOf(value);
    if (fitsBits(whole, bits)) return whole;
    return wraps ? wrapBits(whole, bits) : overflow(route, value);
  };
}

function toDecimal(route: Route, { precision, scale }: DecimalType): Caster {
  const checked = (unscaled: Long, value: Value): Value =>
    fitsPrecision(unscaled, precision) ? unscaled : overflow(route, value);
  if (isFloating(route.from))
    return (value: number) => (Number.isFinite(value) ? checked(doubleToDecimal(value, scale), value) : null);
  const [read, fromScale] = exactReader(route.from);
  return (value) => checked(rescale(read(value), fromScale, scale), value);
}

function toDouble(from: DataType): (value: never) => number {
  if (from.kind !== "decimal" && !isTimestamp(from)) return Number;
  const [, scale] = exactReader(from);
  return (value: Long) => decimalToDouble(value, scale);
}

function toTimestamp(route: Route): Caster {
  const { from, zone } = route;
  if (from.kind === "date") return (days: number) => toInstant(midnightOf(days), zone);
  if (from.kind === "timestampNtz") return (local: Long) => toInstant(local, zone);
  if (from.kind === "boolean") return Number;
  if (from.kind === "decimal") return (value: Long) => wrapLong(rescale(value, from.scale, 6, "down"));
  if (isIntegral(from))
    return (value: Long) =>
      Math.abs(Number(value)) * 1e6 < 2 ** 63 ? microsOf(Number(value)) : value < 0 ? MIN_LONG : MAX_LONG;
  return (value: number) => {
    if (!Number.isFinite(value)) return malformed(route, value);
    return Math.abs(value * 1e6) <= 2 ** 63 || route.mode === "legacy"
      ? saturatedLong(value * 1e6)
      : overflow(route, value);
  };
}

function toInterval(route: Route): Caster {
  const { from, to } = route;
  const unit = finestUnitOf(to);
  if (isAnsiInterval(from))
    return (value: Long) => (unit === MICROS_PER_SECOND ? value : subtractLong(value, remainderLong(value, unit)));
  const [, scale] = exactReader(from);
  return (value: Long) => {
    const total = rescale(multiplyLong(value, unit), scale, 0);
    return fitsInterval(total, to) ? total : overflow(route, value);
  };
}

function nested(route: Route): Caster {
  const targets = innerTypes(route.to);
  const casters = innerTypes(route.from).map((source, i) => casterOf(source, targets[i], route));
  const cast = (value: Value, i: number): Value => (value === null ? null : casters[i](value as never));
  if (route.to.kind === "struct") return (fields: Value[]) => fields.map(cast);
  if (route.to.kind === "array") return (elements: Value[]) => elements.map((element) => cast(element, 0));
  return (entries: Value[][]) => {
    const converted = entries.map((entry) => entry.map(cast));
    return converted.some(([key]) => key === null) ? null : converted;
  };
}

/** Whether a cast leaves the engine's value as it is. */
export function keepsValue(from: DataType, to: DataType): boolean {
  if (sameType(from, to) || (from.kind === "float" && to.kind === "double")) return true;
  if (from.kind === "decimal" && to.kind === "decimal")
    return from.scale === to.scale && from.precision <= to.precision;
  return BITS[from.kind] <= BITS[to.kind] || (BITS[from.kind] <= 32 && to.kind === "double");
}

function casterOf(from: DataType, to: DataType, rules: Rules): Caster {
  const route: Route = { ...rules, from, to };
  const { zone } = rules;
  if (from.kind === "null" || keepsValue(from, to)) return (value) => value;
  if (to.kind === "string") {
    const format = (value: Value): string => formatValue(value, from, zone);
    return from.kind === "decimal" && rules.mode === "legacy" ? (value) => withExponentIfTiny(format(value)) : format;
  }
  if (from.kind === "string") return fromString(route);
  if (isNested(to)) return nested(route);
  if (from.kind === "date" && !isTimestamp(to)) return () => null;
  switch (to.kind) {
    case "boolean":
      return (value: Long) => value !== 0;
    case "decimal":
      return toDecimal(route, to);
    case "double":
      return toDouble(from);
    case "float": {
      const convert = toDouble(from);
      return (value) => Math.fround(convert(value));
    }
    case "date": {
      const clock = from.kind === "timestamp" ? zone : UTC;
      return (micros: Long) => dateOf(toLocal(micros, clock));
    }
    case "timestamp":
      return toTimestamp(route);
    case "timestampNtz":
      return from.kind === "date" ? midnightOf : (micros: Long) => toLocal(micros, zone);
    case "yearMonthInterval":
    case "dayTimeInterval":
      return toInterval(route);
    case "binary": {
      const bits = BITS[from.kind];
      return (value: Long) =>
        Buffer.from(
          BigInt.asUintN(bits, BigInt(value))
            .toString(16)
            .padStart(bits / 4, "0"),
          "hex",
        );
    }
    default:
      return toIntegral(route);
  }
}

export function casterFor({ args: [child], dataType, mode }: Cast, settings: Settings): Caster {
  const rules = rulesOf(settings, mode === "try");
  const cast = casterOf(child.dataType, dataType, rules);
  const mayNameTime = child.kind === "literal" && child.dataType.kind === "string" && isDatetime(dataType);
  return mayNameTime ? (text: string) => namedTime(text, dataType, rules.zone) ?? cast(text as never) : cast;
}
