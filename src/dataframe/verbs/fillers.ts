/** The values of `fillna` and `replace`: which columns one applies to, and what it becomes there. */
import { warnOnce } from "../../base/warn.js";
import { type DecimalType, isIntegral, isNumeric, typeName } from "../../columnar/data-type.js";
import { fitsPrecision, formatDecimal, parseDecimal } from "../../columnar/decimal.js";
import { GUESSED_LONG } from "../../columnar/infer-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { readLiteral } from "../../columnar/literal-type.js";
import { isDate } from "../../columnar/row-value.js";
import { isDatetime } from "../../query/expressions/type-classes.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { expressionOf } from "../column.js";
import { callOf } from "../expressions.js";

function isShownBy(text: string, { precision, scale }: DecimalType): boolean {
  const unscaled = parseDecimal(text, scale);
  return unscaled !== undefined && fitsPrecision(unscaled, precision) && formatDecimal(unscaled, scale) === text;
}

/** Text suits decimals only exactly as their rows show it, and a number suits intervals only if they were named. */
export function suits(value: unknown, { dataType }: Attribute, isNamed: boolean): boolean {
  if (isDate(value)) return isDatetime(dataType);
  if (typeof value === "number" && isAnsiInterval(dataType)) return isNamed;
  if (typeof value === "number" || typeof value === "bigint") return isNumeric(dataType);
  if (typeof value === "string" && dataType.kind === "decimal") return isShownBy(value, dataType);
  return typeof value === dataType.kind;
}

/**
 * The value as one of the column's type. Spark cuts a fraction off for whole numbers. Where the type was only guessed
 * from JavaScript numbers, a row that would get such a value fails instead; a frame with no such row is right as it is.
 */
export function storedIn({ name, dataType }: Attribute, value: unknown): Unresolved {
  const cast = (child: Unresolved): Unresolved => ({ kind: "cast", child, to: dataType, try: false });
  if (Number.isFinite(value) && !Number.isInteger(value) && isIntegral(dataType)) {
    const [subject, advice] = [`\`${name}\` is ${typeName(dataType)}`, "Cast the column to double first"];
    if (dataType === GUESSED_LONG) {
      const message = `${subject}, because all its numbers were whole, and cannot hold ${value}. ${advice}, or give a schema.`;
      return cast(callOf("raise_error", expressionOf(message)));
    }
    warnOnce(`${subject}, so ${value} becomes ${Math.trunc(value as number) + 0} there, as in Spark. ${advice}.`);
  }
  const written = expressionOf(value);
  const isGiven = written.kind === "literal" && written.given !== undefined;
  return cast(isGiven ? { kind: "literal", ...readLiteral(written.given, dataType) } : written);
}
