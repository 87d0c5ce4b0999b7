/** The values of `fillna` and `replace`: which columns one applies to, and what it becomes there. */
import type { Settings } from "../../base/settings.js";
import { warnOnce } from "../../base/warn.js";
import { type DataType, isIntegral, isNumeric, MAX_DECIMAL_PRECISION, typeName } from "../../columnar/data-type.js";
import { formatDecimal, parseDecimal } from "../../columnar/decimal.js";
import { GUESSED_LONG } from "../../columnar/infer-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { readLiteral } from "../../columnar/literal-type.js";
import { fieldReader, intakeOf, isDate, isList, propertyNames } from "../../columnar/row-value.js";
import { isDatetime } from "../../query/expressions/type-classes.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { expressionOf } from "../column.js";
import { callOf } from "../expressions.js";

/** Digits in any spelling (`+1.50`, `15e-1`) in the shortest one that a row could show; `undefined` for other text. */
function plainDigits(text: string): string | undefined {
  const unscaled = parseDecimal(text.trim(), MAX_DECIMAL_PRECISION);
  return unscaled === undefined ? undefined : formatDecimal(unscaled, MAX_DECIMAL_PRECISION).replace(/\.?0*$/, "");
}

/** Text may be a decimal and a number an interval, but only for a column or a field that was named. */
export function suits(value: unknown, type: DataType, isNamed: boolean): boolean {
  if (typeof value === "number" && isAnsiInterval(type)) return isNamed;
  if (typeof value === "number" || typeof value === "bigint") return isNumeric(type);
  if (typeof value === "string" && type.kind === "decimal") return isNamed && plainDigits(value) !== undefined;
  if (typeof value !== "object" || value === null) return typeof value === type.kind;
  if (isDate(value)) return isDatetime(type);
  if (value instanceof Uint8Array) return type.kind === "binary";
  if (value instanceof Map) return type.kind === "map";
  if (isList(value)) {
    return type.kind === "array" && [...value].every((item) => item === null || suits(item, type.elementType, isNamed));
  }
  if (type.kind !== "struct" || Object.keys(value).length !== type.fields.length) return false;
  return propertyNames(type).every((name, i) => {
    const item = fieldReader(name, i)(value);
    return item === null || suits(item, type.fields[i].dataType, true);
  });
}

/** What `replace` looks for in a column to replace `from` by `to`; `undefined` if the pair is not meant for it. */
export function soughtIn({ dataType }: Attribute, from: unknown, to: unknown, isNamed: boolean): unknown {
  if (!suits(from, dataType, isNamed)) return undefined;
  if (typeof from !== "string" || dataType.kind !== "decimal") return from;
  return typeof to === "string" && plainDigits(to) === undefined ? undefined : plainDigits(from);
}

/** Spark passes over a column of another kind in silence, even one that was asked for by name. */
export function warnOfUnsuited(verb: string, subject: string, columns: readonly Attribute[]): void {
  if (columns.length === 0) return;
  const listed = columns.map(({ name, dataType }) => `\`${name}\` (${typeName(dataType)})`).join(", ");
  warnOnce(
    `${verb} does not apply ${subject} to ${listed}, as in Spark: the types differ. ` +
      "Give a value of the column's type, or cast the column first.",
  );
}

/**
 * The value as one of the column's type. Spark cuts a fraction off for whole numbers. Where the type was only guessed
 * from JavaScript numbers, a row that would get such a value fails instead; a frame with no such row is right as it is.
 */
export function storedIn({ name, dataType }: Attribute, value: unknown, settings: Settings): Unresolved {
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
  return cast(isGiven ? { kind: "literal", ...readLiteral(written.given, dataType, intakeOf(settings)) } : written);
}
