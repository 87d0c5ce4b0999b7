/** `df.as(schema)`: makes a frame's columns what a declared schema promises, or says why they are not. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { didYouMean } from "../../base/suggest.js";
import * as D from "../../columnar/data-type.js";
import { bindCall, bindCast } from "../expressions/index.js";
import type { Computed } from "../plan/builders.js";
import { type Attribute, type Expression, literal, newAttribute } from "../plan/expression.js";

/** Whether every value converts unchanged, or else makes the cast fail. */
function converts(from: D.DataType, to: D.DataType): boolean {
  if (from.kind === "null" || D.sameType(from, to)) return true;
  if (D.isIntegral(from)) return D.isNumeric(to) && to.kind !== "float";
  if (from.kind === "decimal") return to.kind === "double" || (to.kind === "decimal" && to.scale >= from.scale);
  if (from.kind === "array" && to.kind === "array") return converts(from.elementType, to.elementType);
  if (from.kind === "map" && to.kind === "map") {
    return converts(from.keyType, to.keyType) && converts(from.valueType, to.valueType);
  }
  if (from.kind === "struct" && to.kind === "struct") {
    const fits = (field: D.StructField, i: number): boolean =>
      field.name.toLowerCase() === to.fields[i].name.toLowerCase() && converts(field.dataType, to.fields[i].dataType);
    return from.fields.length === to.fields.length && from.fields.every(fits);
  }
  return (from.kind === "float" && to.kind === "double") || (D.isTimestamp(from) && D.isTimestamp(to));
}

function problemWith(field: D.StructField, found: readonly Attribute[], names: readonly string[]): string | undefined {
  const column = `\`${field.name}\``;
  if (found.length === 0) return `${column} is missing.${didYouMean(field.name, names, 3)}`;
  if (found.length > 1) return `${column} is there ${found.length} times. Rename or drop the others.`;
  if (converts(found[0].dataType, field.dataType)) return undefined;
  return `${column} is ${D.typeName(found[0].dataType)}, not ${D.typeName(field.dataType)}. Cast it first.`;
}

function conformed(column: Attribute, { name, dataType, nullable }: D.StructField, settings: Settings): Expression {
  const value = D.sameType(column.dataType, dataType) ? column : bindCast(column, dataType, "explicit", settings);
  if (nullable || !value.nullable) return value;
  const complaint = literal(`The column \`${name}\` is declared not null, but holds a null.`, D.STRING);
  return bindCall("coalesce", [value, bindCall("raise_error", [complaint], settings)], settings);
}

export function conformColumns(
  input: readonly Attribute[],
  schema: D.StructType,
  settings: Settings,
  subject: string,
): Computed[] {
  const names = input.map((attribute) => attribute.name);
  const matches = schema.fields.map((field) => D.matchName(names, field.name).map((at) => input[at]));
  const problems = schema.fields.flatMap((field, i) => problemWith(field, matches[i], names) ?? []);
  if (problems.length > 0) {
    throw new FiresteelError("SCHEMA_MISMATCH", `${subject} does not fit the schema:\n  ${problems.join("\n  ")}`);
  }
  return schema.fields.map((field, i) => {
    const attribute = newAttribute(field.name, field.dataType, field.nullable);
    return [attribute, conformed(matches[i][0], field, settings)] as const;
  });
}
