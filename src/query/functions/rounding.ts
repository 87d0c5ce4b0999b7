/** Rounding. A double is rounded by the digits it prints with, so `round(2.675, 2)` is 2.68, as in Spark. */
import {
  type DataType,
  type DecimalType,
  decimalType,
  isFloating,
  LONG,
  MAX_DECIMAL_PRECISION,
  typeName,
} from "../../columnar/data-type.js";
import { decimalToDouble, doubleToDecimal, type Rounding, rescale } from "../../columnar/decimal.js";
import type { Long } from "../../columnar/value.js";
import { BITS, fitsBits, saturatedLong, wrapBits } from "../expressions/casters.js";
import { callText } from "../expressions/naming.js";
import type { Args, Binder, Kernel, Site } from "../expressions/registry.js";
import { type Literal, literal } from "../plan/expression.js";
import { asDecimal, checkedDecimal, scaleOf } from "./decimal-arithmetic.js";
import { alias, define, int, returns } from "./define.js";
import type { Arg, Deferred } from "./signature.js";

/** No double or decimal has a digit further from the point than this. */
const FURTHEST_DIGIT = 400;

const digitsOf = (args: Args): number =>
  Math.max(-FURTHEST_DIGIT, Math.min(FURTHEST_DIGIT, Number((args[1] as Literal | undefined)?.value ?? 0)));

function roundedType(args: Args): DataType {
  const [{ dataType }] = args;
  if (dataType.kind !== "decimal") return dataType;
  const digits = digitsOf(args);
  const whole = Math.max(dataType.precision - dataType.scale, -digits) + 1;
  const scale = Math.max(0, Math.min(dataType.scale, digits));
  return decimalType(Math.min(whole + scale, MAX_DECIMAL_PRECISION), scale);
}

function exactKernel(site: Site, rounding: Rounding): Kernel {
  const { dataType, mode, fail, raise } = site;
  const from = scaleOf(site.types[0]);
  const digits = Math.min(digitsOf(site.args), from);
  const round = (value: Long): Long => rescale(rescale(value, from, digits, rounding), digits, scaleOf(dataType));
  if (dataType.kind === "decimal") return (value: Long) => checkedDecimal(round(value), dataType, raise);
  const bits = BITS[dataType.kind];
  return (value: Long) => {
    const rounded = round(value);
    if (mode === "legacy" || fitsBits(rounded, bits)) return wrapBits(rounded, bits);
    return fail("ARITHMETIC_OVERFLOW", `${value} rounds to ${rounded}, an overflow of ${typeName(dataType)}.`);
  };
}

const withConstantDigits = ([value, digits]: Args, { constant }: Binder): Args => [
  value,
  literal(constant(digits), digits.dataType),
];

const mayOverflow = (args: Args): boolean =>
  digitsOf(args) < 0 || (args[0].dataType as DecimalType).precision === MAX_DECIMAL_PRECISION;

const ROUNDED = returns<Deferred<"arithmetic", Arg<0>>>(roundedType);

function toNearest(name: string, rounding: "halfUp" | "halfEven") {
  return define(name, ["numeric", "scale?: int"], ROUNDED, {
    defaults: [int(0)],
    nullable: true,
    fails: ({ args }) => (mayOverflow(args) ? "always" : undefined),
    coerce: withConstantDigits,
    prepare(site) {
      if (!isFloating(site.dataType)) return exactKernel(site, rounding);
      const digits = digitsOf(site.args);
      const round = (value: number): number =>
        Number.isFinite(value) ? decimalToDouble(doubleToDecimal(value, digits, rounding), digits) : value;
      return site.dataType.kind === "double" ? round : (value: number) => Math.fround(round(value));
    },
  });
}

/** Rounds to some digits after the point, with ties away from zero. @example F.round("fare", 2) */
export const round = toNearest("round", "halfUp");

/** Rounds with ties to the even digit. @example F.bround("fare", 2) */
export const bround = toNearest("bround", "halfEven");

function wholeType(args: Args): DataType {
  const [{ dataType }] = args;
  if (dataType.kind !== "decimal") return LONG;
  return args.length === 1 && dataType.scale === 0 ? dataType : roundedType(args);
}

function directed(name: string, rounding: Rounding, round: (value: number) => number) {
  return define(name, ["numeric", "scale?: int"], returns<Deferred<"arithmetic", Arg<0>>>(wholeType), {
    text: (names, _, written) => callText(written === name && names.length === 1 ? name.toUpperCase() : written, names),
    nullable: true,
    fails: ({ args }) => (mayOverflow(args) ? "always" : isFloating(args[0].dataType) ? "ansi" : undefined),
    coerce(args, binder) {
      if (args.length === 1) return args;
      const [value, digits] = withConstantDigits(args, binder);
      if (digits.nullable) binder.refuse("the number of digits cannot be null", "NON_FOLDABLE_ARGUMENT");
      return [asDecimal(value), digits];
    },
    prepare(site) {
      if (!isFloating(site.types[0])) return exactKernel(site, rounding);
      return (value: number) =>
        Math.abs(value) > 2 ** 63 && site.mode === "ansi"
          ? site.fail("ARITHMETIC_OVERFLOW", `The ${name} of ${value} is an overflow of bigint.`)
          : saturatedLong(round(value));
    },
  });
}

/** Rounds down: to a whole number, or to a decimal with some digits after the point. @example F.floor("miles") */
export const floor = directed("floor", "floor", Math.floor);

/** Rounds up: to a whole number, or to a decimal with some digits after the point. @example F.ceil("miles") */
export const ceil = directed("ceil", "ceiling", Math.ceil);

/** The same as `ceil`. */
export const ceiling = alias("ceiling", ceil);
