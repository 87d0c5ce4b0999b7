/**
 * One entry for each built-in: `define` registers it for SQL and returns its typed function for `F`.
 *
 * @example
 * export const upper = define("upper", ["string"], TEXT, { kernel: (text: string) => text.toUpperCase() });
 */
import {
  arrayType,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  INTEGER,
  LONG,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../columnar/data-type.js";
import {
  type Arg,
  type ColumnFunction,
  columnFunction,
  type NullIfAnyArg,
  type Parameter,
  type Result,
} from "../../dataframe/functions/column-function.js";
import { commonType } from "../expressions/coercion.js";
import type { ParameterSpec } from "../expressions/parameters.js";
import { type Args, attempt, type Binder, type BuiltIn, builtIns, type Definition } from "../expressions/registry.js";
import { type Expression, literal } from "../plan/expression.js";
import type { Unresolved, UnresolvedCall } from "../plan/unresolved.js";

/** A result type, both as the analyzer computes it and as TypeScript sees it in rows. */
export interface Returns<R> extends Result<R> {
  resultType(args: Args, binder: Binder): DataType;
  readonly nullable?: boolean;
}

/** A result of type `R` in rows, which is never null unless `R` says so. */
export function exactly<R>(type: DataType | Returns<R>["resultType"]): Returns<R> {
  return { resultType: typeof type === "function" ? type : () => type };
}

/** A result that is null when an argument is. */
export const returns = <R>(type: DataType | Returns<R>["resultType"]): Returns<R | NullIfAnyArg> => exactly(type);

/** A result that may be null whatever the arguments are. */
export const orNull = <R>(result: Returns<R>): Returns<R | null> => ({ ...result, nullable: true });

export const FLAG = returns<boolean>(BOOLEAN);
export const INT = returns<number>(INTEGER);
export const BIGINT = returns<number>(LONG);
export const REAL = returns<number>(DOUBLE);
export const TEXT = returns<string>(STRING);
export const TEXTS = returns<string[]>(arrayType(STRING, false));
export const BYTES = returns<Uint8Array>(BINARY);
export const DAY = returns<Date>(DATE);
export const INSTANT = returns<Date>(TIMESTAMP);
export const WALL_CLOCK = returns<Date>(TIMESTAMP_NTZ);
export const firstType = (args: Args): DataType => args[0].dataType;
/** The type of the first argument. */
export const SAME = returns<Arg<0>>(firstType);

/** The type of arguments that have been unified, with a null allowed wherever any of them has one. */
export const mergedType = (args: Args, { settings }: Binder): DataType =>
  commonType(
    args.map(({ dataType }) => dataType),
    settings,
  ) as DataType;

/** The type of an argument before the cast to its parameter's, for a function that is stricter than those casts. */
export function writtenType(arg: Expression): DataType {
  return (arg.kind === "cast" && arg.mode === "implicit" && !("label" in arg) ? arg.args[0] : arg).dataType;
}

export const int = (value: number): Expression => literal(value, INTEGER);
export const text = (value: string): Expression => literal(value, STRING);
export const flag = (value: boolean): Expression => literal(value, BOOLEAN);

type KindOf<S> = S extends `lambda${string}` ? "lambda" : S extends `${string} value${string}` ? "value" : "column";
type ParameterOf<S> = S extends `...${string}`
  ? `...${KindOf<S>}`
  : S extends `${string}?`
    ? `${KindOf<S>}?`
    : KindOf<S>;
type ParametersOf<P extends readonly string[]> = { readonly [I in keyof P]: ParameterOf<P[I]> };

function parameterOf(spec: string): Parameter {
  const kind = spec.startsWith("lambda") ? "lambda" : spec.includes(" value") ? "value" : "column";
  return spec.startsWith("...") ? `...${kind}` : spec.endsWith("?") ? `${kind}?` : kind;
}

export interface Entry extends Definition {
  /** Reshapes a call made through `F`, where PySpark's arguments differ from SQL's. */
  fromColumns?(call: UnresolvedCall): Unresolved;
}

/** Registers an operator, or a function that `F` does not have. */
export function defineSql(
  name: string,
  parameters: readonly ParameterSpec[],
  result: Returns<unknown>,
  entry: Definition,
): void {
  builtIns.set(name, { ...result, ...entry, name, parameters, internal: false });
}

/** Registers a function that only the rewrites of others call. */
export function defineInternal(
  name: string,
  parameters: readonly ParameterSpec[],
  result: Returns<unknown>,
  entry: Definition,
): void {
  builtIns.set(name, { ...result, ...entry, name, parameters, internal: true });
}

export function define<const P extends readonly ParameterSpec[], R>(
  name: string,
  parameters: P,
  result: Returns<R>,
  entry: Entry,
): ColumnFunction<ParametersOf<P>, R> {
  defineSql(name, parameters, result, entry);
  return columnFunction(name, parameters.map(parameterOf) as unknown as ParametersOf<P>, result, entry.fromColumns);
}

/** Gives a built-in a second name in SQL. */
export function aliasSql(name: string, original: string): void {
  builtIns.set(name, builtIns.get(original) as BuiltIn);
}

/** Gives a built-in a second name, which its columns then have. `Fn` is the type of the original. */
export function alias<Fn>(name: string, original: string): Fn {
  aliasSql(name, original);
  const { parameters, fromColumns } = builtIns.get(original) as BuiltIn & Entry;
  return columnFunction(name, parameters.map(parameterOf), {}, fromColumns) as Fn;
}

/** The `try_` form of a built-in. */
export const attempting = (name: string): Definition => ({ rewrite: (args, { call }) => attempt(call(name, ...args)) });

/** Names a column `(a op b)`. */
export const infix =
  (operator: string) =>
  (names: readonly string[]): string =>
    `(${names.join(` ${operator} `)})`;

/** Remembers the last answer, since an argument such as a pattern is nearly always the same in every row. */
export function keepingLast<K, V>(compute: (key: K) => V): (key: K) => V {
  let last: { key: K; value: V } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, value: compute(key) };
    return last.value;
  };
}

/** A table has few distinct days, and looking one up is cheaper than the calendar's five divisions. */
export function cachedByDay(compute: (days: number) => number): (days: number) => number {
  // Slot 0 starts out holding day 1, and any other day 0: neither belongs there, so neither is ever found.
  const slots = new Int32Array(2 * 4096).fill(1, 0, 1);
  return (days) => {
    const slot = 2 * (days & 4095);
    if (slots[slot] !== days) {
      slots[slot] = days;
      slots[slot + 1] = compute(days);
    }
    return slots[slot + 1];
  };
}
