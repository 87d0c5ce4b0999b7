/**
 * The parameter types of built-ins, and the implicit casts into them. A parameter is written as a type or a
 * choice of types (`string|binary`), with `?` after it when optional and `...` before it when repeated.
 * `define` puts a name in front, for `F`.
 */
import type { Settings } from "../../base/settings.js";
import {
  arrayType,
  BINARY,
  BOOLEAN,
  DATE,
  DAY_TIME_INTERVAL,
  type DataType,
  DOUBLE,
  FLOAT,
  INTEGER,
  isIntegral,
  isNumeric,
  isTimestamp,
  LONG,
  mapType,
  NULL,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  YEAR_MONTH_INTERVAL,
} from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import type { Expression } from "../plan/expression.js";
import { castTo, innerTypes } from "./cast.js";
import { isAtomic, isDatetime } from "./type-classes.js";

/** What an argument of another type is cast to, and which types need no cast if there are several. */
type Expected = readonly [target: DataType, accepts?: (type: DataType) => boolean];

const EXPECTED = {
  any: [NULL, () => true],
  lambda: [NULL, () => true],
  boolean: [BOOLEAN],
  int: [INTEGER],
  long: [LONG],
  float: [FLOAT],
  double: [DOUBLE],
  integral: [INTEGER, isIntegral],
  numeric: [DOUBLE, isNumeric],
  decimal: [NULL, ({ kind }) => kind === "decimal"],
  string: [STRING],
  binary: [BINARY],
  date: [DATE],
  timestamp: [TIMESTAMP],
  ntz: [TIMESTAMP_NTZ],
  /** Either kind of timestamp. */
  time: [TIMESTAMP, isTimestamp],
  interval: [DAY_TIME_INTERVAL, isAnsiInterval],
  dayTime: [DAY_TIME_INTERVAL],
  yearMonth: [YEAR_MONTH_INTERVAL],
  calendar: [NULL, ({ kind }) => kind === "calendarInterval"],
  array: [arrayType(NULL)],
  map: [mapType(NULL, NULL)],
  struct: [NULL, ({ kind }) => kind === "struct"],
} satisfies Record<string, Expected>;

type TypeName = keyof typeof EXPECTED;
export type Choice = TypeName | `${TypeName}|${string}`;
export type ParameterSpec = `${"" | "..."}${Choice}${"" | " value"}${"" | "?"}`;

export const typeNamesOf = (parameter: string): TypeName[] =>
  parameter.replace(/^\.\.\.| value|\?$/g, "").split("|") as TypeName[];

function castsImplicitly(from: DataType, to: DataType, ansi: boolean): boolean {
  if (from.kind === "null") return true;
  if (from.kind === to.kind) {
    const [sources, targets] = [innerTypes(from), innerTypes(to)];
    return sources.length === targets.length && sources.every((source, i) => castsImplicitly(source, targets[i], ansi));
  }
  if (to.kind === "string") return isAtomic(from);
  if (from.kind === "string") return isAtomic(to) && !isAnsiInterval(to) && (ansi || to.kind !== "boolean");
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}

/** The expression as a value of the type, if Spark would cast it there unasked. */
export function coerceTo(child: Expression, to: DataType, settings: Settings): Expression | undefined {
  return castsImplicitly(child.dataType, to, settings["spark.sql.ansi.enabled"]) ? castTo(child, to) : undefined;
}

/** The argument as the parameter takes it; `undefined` if it cannot. */
export function fitParameter(arg: Expression, parameter: string, settings: Settings): Expression | undefined {
  const names = typeNamesOf(parameter);
  const choices = names.map((name): Expected => EXPECTED[name]);
  if (choices.some(([target, accepts]) => accepts?.(arg.dataType) ?? target.kind === arg.dataType.kind)) return arg;
  for (const [i, [target]] of choices.entries()) {
    // A fraction or a text is never silently taken for a whole number of unknown width.
    const fitted =
      names[i] === "integral" && arg.dataType.kind !== "null" ? undefined : coerceTo(arg, target, settings);
    if (fitted !== undefined) return fitted;
  }
  return undefined;
}
