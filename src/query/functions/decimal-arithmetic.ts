/** Spark's precision and scale for each operation on decimals, and the exact arithmetic behind it. */
import {
  type DataType,
  type DecimalType,
  decimalType,
  isIntegral,
  MAX_DECIMAL_PRECISION,
  typeName,
} from "../../columnar/data-type.js";
import { divideHalfUp, fitsPrecision, formatDecimal, powerOfTen, rescale } from "../../columnar/decimal.js";
import { absLong, addLong, multiplyLong, remainderLong, subtractLong } from "../../columnar/long.js";
import type { Long } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import type { Args, Rules, Site } from "../expressions/registry.js";
import { decimalFor } from "../expressions/type-classes.js";
import type { Expression } from "../plan/expression.js";

/** Beside a decimal, an integer literal counts only the digits it has: `price * 2` is narrower than `price * n`. */
export function narrowLiterals(args: Args): Args {
  if (!args.some(({ dataType }) => dataType.kind === "decimal")) return args;
  return args.map((arg) => {
    if (arg.kind !== "literal" || !isIntegral(arg.dataType) || arg.dataType.kind === "byte" || arg.value === null)
      return arg;
    return castTo(arg, decimalType(String(absLong(arg.value as Long)).length, 0));
  });
}

const FLOATING_AS_DECIMAL: Readonly<Record<string, DataType>> = {
  float: decimalType(14, 7),
  double: decimalType(30, 15),
};

/** Any number as a decimal, for a function that takes only those. */
export const asDecimal = (value: Expression): Expression =>
  castTo(value, FLOATING_AS_DECIMAL[value.dataType.kind] ?? decimalFor(value.dataType));

/** Past 38 digits, those after the point give way, down to six. */
function adjusted(whole: number, scale: number): DecimalType {
  if (whole + scale <= MAX_DECIMAL_PRECISION) return decimalType(whole + scale, scale);
  return decimalType(MAX_DECIMAL_PRECISION, Math.max(MAX_DECIMAL_PRECISION - whole, Math.min(scale, 6)));
}

export function decimalResultType(operator: string, a: DecimalType, b: DecimalType): DecimalType {
  const [wholeA, wholeB] = [a.precision - a.scale, b.precision - b.scale];
  const scale = Math.max(a.scale, b.scale);
  if (operator === "*") return adjusted(wholeA + wholeB + 1, a.scale + b.scale);
  if (operator === "/") return adjusted(wholeA + b.scale, Math.max(6, a.scale + b.precision + 1));
  return adjusted(
    operator === "+" || operator === "-" ? Math.max(wholeA, wholeB) + 1 : Math.min(wholeA, wholeB),
    scale,
  );
}

export const scaleOf = (type: DataType): number => (type.kind === "decimal" ? type.scale : 0);

/** The value if its type can hold it. */
export function checkedDecimal(unscaled: Long, type: DecimalType, fail: Rules["fail"]): Long | null {
  if (fitsPrecision(unscaled, type.precision)) return unscaled;
  return fail("NUMERIC_VALUE_OUT_OF_RANGE", `${formatDecimal(unscaled, type.scale)} does not fit ${typeName(type)}.`);
}

/** The remainder, made positive if the divisor is. */
export function positiveRemainder(a: Long, b: Long): Long {
  const rest = remainderLong(a, b);
  return rest < 0 ? remainderLong(addLong(rest, b), b) : rest;
}

const AT_ONE_SCALE: Readonly<Record<string, (a: Long, b: Long) => Long>> = {
  "+": addLong,
  "-": subtractLong,
  "%": remainderLong,
  pmod: positiveRemainder,
};

/** The caller deals with a divisor of zero. */
export function decimalKernel(operator: string, { types, dataType, fail }: Site): (a: Long, b: Long) => Long | null {
  const [scaleA, scaleB] = types.map(scaleOf);
  const result = dataType as DecimalType;
  if (operator === "/") {
    const shift = result.scale - scaleA + scaleB;
    const [up, down] = [powerOfTen(Math.max(shift, 0)), powerOfTen(Math.max(-shift, 0))];
    return (a, b) => checkedDecimal(divideHalfUp(multiplyLong(a, up), multiplyLong(b, down)), result, fail);
  }
  const scale = operator === "*" ? scaleA + scaleB : Math.max(scaleA, scaleB);
  const finish = (exact: Long): Long | null =>
    checkedDecimal(scale === result.scale ? exact : rescale(exact, scale, result.scale), result, fail);
  if (operator === "*") return (a, b) => finish(multiplyLong(a, b));
  const operate = AT_ONE_SCALE[operator];
  if (scaleA === scaleB) return (a, b) => finish(operate(a, b));
  const [factorA, factorB] = [powerOfTen(scale - scaleA), powerOfTen(scale - scaleB)];
  return (a, b) => finish(operate(multiplyLong(a, factorA), multiplyLong(b, factorB)));
}
