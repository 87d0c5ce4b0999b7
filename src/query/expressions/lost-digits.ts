/**
 * Spark brings text and a decimal together as doubles. Rows show decimals as text, so a frame inferred from collected
 * rows runs into that rule, and values that differ only in their last digits then count as equal.
 */
import { warnOnce } from "../../base/warn.js";
import { type DataType, typeName } from "../../columnar/data-type.js";
import type { Expression } from "../plan/expression.js";
import { innerTypes } from "./cast.js";
import { expressionName } from "./naming.js";

const DOUBLE_DIGITS = 15;

const isLongDecimal = (type: DataType): boolean => type.kind === "decimal" && type.precision > DOUBLE_DIGITS;
const isText = (type: DataType): boolean => type.kind === "string";

/** Text that is written out can be seen to fit. */
const isShortLiteral = (value: Expression): boolean =>
  value.kind === "literal" && String(value.value).replace(/\D/g, "").length <= DOUBLE_DIGITS;

function becomesDouble(from: DataType, to: DataType | undefined, test: (type: DataType) => boolean): boolean {
  if (to?.kind !== from.kind) return to?.kind === "double" && test(from);
  const targets = innerTypes(to);
  return innerTypes(from).some((inner, i) => becomesDouble(inner, targets[i], test));
}

/** `typeAt` gives the type that each of the values is cast to, so that they can meet. */
export function warnOfLostDigits(
  values: readonly Expression[],
  typeAt: (position: number) => DataType | undefined,
): void {
  const find = (test: (type: DataType) => boolean): Expression | undefined =>
    values.find((value, i) => becomesDouble(value.dataType, typeAt(i), test) && !isShortLiteral(value));
  const decimal = find(isLongDecimal);
  const text = decimal && find(isText);
  if (!decimal || !text) return;
  const type = typeName(decimal.dataType);
  warnOnce(
    `\`${expressionName(text)}\` is ${typeName(text.dataType)} and \`${expressionName(decimal)}\` is ${type}, so they ` +
      `meet as doubles, as in Spark, and values that differ after ${DOUBLE_DIGITS} digits can count as equal. ` +
      `Cast the text to ${type}, or give its frame a schema.`,
  );
}
