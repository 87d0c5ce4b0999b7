/** Which casts exist, and the expressions for them. `casters.ts` carries them out. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import {
  type DataType,
  isFloating,
  isIntegral,
  isNumeric,
  isTimestamp,
  sameType,
  typeName,
} from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import type { Cast, Expression } from "../plan/expression.js";
import { expressionName } from "./naming.js";
import { decimalFor, isDatetime, isExact } from "./type-classes.js";

const isNumberLike = (type: DataType): boolean => isNumeric(type) || type.kind === "boolean";

/** The types directly inside a type. */
export function innerTypes(type: DataType): DataType[] {
  if (type.kind === "array") return [type.elementType];
  if (type.kind === "map") return [type.keyType, type.valueType];
  return type.kind === "struct" ? type.fields.map(({ dataType }) => dataType) : [];
}

export const isNested = ({ kind }: DataType): boolean => kind === "array" || kind === "map" || kind === "struct";

function canCast(from: DataType, to: DataType, ansi: boolean): boolean {
  if (from.kind === "null" || to.kind === "string") return true;
  if (from.kind === to.kind) {
    const [sources, targets] = [innerTypes(from), innerTypes(to)];
    return sources.length === targets.length && sources.every((source, i) => canCast(source, targets[i], ansi));
  }
  if (from.kind === "string") return !isNested(to) && to.kind !== "null";
  if ((isNumberLike(from) && isNumberLike(to)) || (isDatetime(from) && isDatetime(to))) return true;
  if ((isNumeric(from) && to.kind === "timestamp") || (from.kind === "timestamp" && isNumeric(to))) return true;
  // Spark lacks this one, though it is how people measure the time between two zone-less columns.
  if (from.kind === "timestampNtz" && to.kind === "long") return true;
  if ((isExact(from) && isAnsiInterval(to)) || (isAnsiInterval(from) && isExact(to))) return true;
  if (ansi) return false;
  if (from.kind === "date" || from.kind === "timestamp") return isNumberLike(to);
  return from.kind === "boolean" ? to.kind === "timestamp" : isIntegral(from) && to.kind === "binary";
}

/** Whether every value of one type has a counterpart in the other. */
export function castAlwaysSucceeds(from: DataType, to: DataType): boolean {
  if (from.kind === "null" || to.kind === "string" || sameType(from, to)) return true;
  if (isNested(from)) {
    const targets = innerTypes(to);
    return innerTypes(from).every((source, i) => castAlwaysSucceeds(source, targets[i]));
  }
  if (from.kind === "string") return to.kind === "binary";
  if (from.kind === "date" || isDatetime(to)) return isDatetime(from) && isDatetime(to);
  if (isFloating(to) || to.kind === "boolean" || (isAnsiInterval(from) && isAnsiInterval(to))) return true;
  if (from.kind === "boolean") return to.kind !== "decimal" || to.precision > to.scale;
  if (isTimestamp(from)) return to.kind === "long";
  if (!isExact(from) || !isExact(to)) return false;
  const [source, target] = [decimalFor(from), decimalFor(to)];
  if (to.kind !== "decimal") return isIntegral(from) && source.precision <= target.precision;
  // Rounding away digits may carry into a new one.
  return target.precision - target.scale >= source.precision - source.scale + (target.scale < source.scale ? 1 : 0);
}

/** Whether Spark's schema lets this cast turn a value into null. Integers that overflow wrap around instead. */
export function castMayGiveNull(from: DataType, to: DataType): boolean {
  if (isNested(from) || castAlwaysSucceeds(from, to) || (isAnsiInterval(to) && from.kind !== "string")) return false;
  return to.kind === "decimal" || !(isIntegral(from) || isAnsiInterval(from));
}

/** The target, with whatever inside it may be null marked so. A declared type is not trusted to say that. */
function withNulls(from: DataType, to: DataType, isTry: boolean): DataType {
  const inner = (source: DataType, target: DataType, nullable: boolean): [DataType, boolean] => [
    withNulls(source, target, isTry),
    nullable || castMayGiveNull(source, target) || (isTry && !castAlwaysSucceeds(source, target)),
  ];
  if (from.kind === "array" && to.kind === "array") {
    const [elementType, containsNull] = inner(from.elementType, to.elementType, from.containsNull || to.containsNull);
    return { ...to, elementType, containsNull };
  }
  if (from.kind === "map" && to.kind === "map") {
    const [valueType, valueContainsNull] = inner(
      from.valueType,
      to.valueType,
      from.valueContainsNull || to.valueContainsNull,
    );
    return { ...to, valueType, valueContainsNull };
  }
  if (from.kind !== "struct" || to.kind !== "struct") return to;
  const fields = to.fields.map((field, i) => {
    const [dataType, nullable] = inner(
      from.fields[i].dataType,
      field.dataType,
      from.fields[i].nullable || field.nullable,
    );
    return { name: field.name, dataType, nullable };
  });
  return { kind: "struct", fields };
}

/** A cast that the caller knows to exist. */
export function makeCast(child: Expression, to: DataType, mode: Cast["mode"]): Cast {
  const from = child.dataType;
  const nullable = child.nullable || (mode === "try" ? !castAlwaysSucceeds(from, to) : castMayGiveNull(from, to));
  return { kind: "cast", args: [child], mode, dataType: withNulls(from, to, mode === "try"), nullable };
}

/** The expression itself if it has the type already, and otherwise an implicit cast. */
export function castTo(child: Expression, to: DataType): Expression {
  return sameType(child.dataType, to) ? child : makeCast(child, to, "implicit");
}

function wayOut(from: DataType, to: DataType): string {
  if (from.kind === "date" && isNumeric(to)) return " For days since 1970, use unix_date.";
  if (isNumeric(from) && to.kind === "date") return " For days since 1970, use date_from_unix_date.";
  return canCast(from, to, false) ? " CAST allows it when spark.sql.ansi.enabled is false." : "";
}

/** Checks that a cast exists, and makes it. */
export function bindCast(child: Expression, to: DataType, mode: Cast["mode"], settings: Settings): Expression {
  const from = child.dataType;
  if (canCast(from, to, mode === "try" || settings["spark.sql.ansi.enabled"])) {
    return mode === "implicit" ? castTo(child, to) : makeCast(child, to, mode);
  }
  throw new FiresteelError(
    "DATATYPE_MISMATCH.CAST_WITHOUT_SUGGESTION",
    `Cannot cast ${expressionName(child, settings)} from ${typeName(from)} to ${typeName(to)}.${wayOut(from, to)}`,
  );
}
