/** Expressions as text: the names that Spark gives to columns without an alias, and what `explain` prints. */
import type { Settings } from "../../base/settings.js";
import { type DataType, typeName } from "../../columnar/data-type.js";
import { withExponentIfTiny } from "../../columnar/decimal.js";
import { bufferOf, formatValue } from "../../columnar/format-value.js";
import { UTC, type Zone, zoneOf } from "../../columnar/time-zone.js";
import type { Value } from "../../columnar/value.js";
import type { Cast, Expression } from "../plan/expression.js";
import { builtInOf, isAttempt } from "./registry.js";

/** An expression that was written in another form, such as `nvl(a, b)` for `coalesce(a, b)`, keeps that as its name. */
export type Labelled = Expression & { readonly label?: string };

function literalText(value: Value, type: DataType, zone: Zone): string {
  if (value === null) return "NULL";
  const text = formatValue(value, type, zone);
  switch (type.kind) {
    case "date":
    case "timestamp":
    case "timestampNtz":
    case "calendarInterval":
      return `${typeName(type).toUpperCase()} '${text}'`;
    case "decimal":
      return withExponentIfTiny(text);
    case "binary":
      return `X'${bufferOf(value as Uint8Array)
        .toString("hex")
        .toUpperCase()}'`;
    case "array":
      return `array(${(value as Value[]).map((element) => literalText(element, type.elementType, zone)).join(", ")})`;
    default:
      return text;
  }
}

function castText({ mode, dataType }: Cast, child: string): string {
  return `${mode === "try" ? "TRY_CAST" : "CAST"}(${child} AS ${typeName(dataType).toUpperCase()})`;
}

export const callText = (name: string, names: readonly string[]): string => `${name}(${names.join(", ")})`;

/** The elements of a literal that a plan shows. */
const MOST_EXPLAINED = 25;

function textOf(expression: Labelled, zone: Zone, asWritten: boolean): string {
  if (asWritten && expression.label !== undefined) return expression.label;
  if (expression.kind === "attribute") return asWritten ? expression.name : `${expression.name}#${expression.id}`;
  if (expression.kind === "literal") {
    const { value, dataType } = expression;
    if (asWritten || !Array.isArray(value) || value.length <= MOST_EXPLAINED) return literalText(value, dataType, zone);
    return `${literalText(value.slice(0, MOST_EXPLAINED), dataType, zone)} and ${value.length - MOST_EXPLAINED} more`;
  }
  const names: string[] = [];
  for (const arg of expression.args) names.push(textOf(arg, zone, asWritten));
  switch (expression.kind) {
    case "cast": {
      const hidden = expression.mode === "implicit" || ["array", "map", "struct"].includes(expression.dataType.kind);
      return asWritten && hidden ? names[0] : castText(expression, names[0]);
    }
    case "udf":
      return callText(expression.udf.name, names);
    case "lambda":
      return callText("lambdafunction", [
        ...names,
        ...expression.parameters.map((parameter) => textOf(parameter, zone, asWritten)),
      ]);
    case "call": {
      const { name, text } = builtInOf(expression);
      const written = text?.(names, expression.args, name) ?? callText(name, names);
      return isAttempt(expression) ? `try(${written})` : written;
    }
  }
}

/** Spark's text for an expression within a column's name: `(a + 1)`, `CAST(a AS INT)`. Implicit casts do not show. */
export function expressionName(expression: Expression, settings?: Settings): string {
  return textOf(expression, settings ? zoneOf(settings["spark.sql.session.timeZone"]) : UTC, true);
}

/** What is really computed, with every cast and with the id of each attribute. */
export const expressionText = (expression: Expression): string => textOf(expression, UTC, false);
