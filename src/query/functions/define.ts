/**
 * One entry for each built-in, which serves SQL and `F` alike. A topic's file exports its entries, and
 * `built-ins.ts` lists the topics. The name that an entry is exported under is its name in `F`.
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
import { commonType } from "../expressions/coercion.js";
import type { ParameterSpec } from "../expressions/parameters.js";
import { type Args, attempt, type Binder, type Definition, type Registration } from "../expressions/registry.js";
import { type Expression, literal } from "../plan/expression.js";
import type { Unresolved, UnresolvedCall } from "../plan/unresolved.js";
import type { Arg, NullIfAnyArg, Parameter, Result, Signature } from "./signature.js";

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
  /** More names that only SQL has for it. */
  readonly sqlAliases?: readonly string[];
  /** Reshapes a call made through `F`, where PySpark's arguments differ from SQL's. */
  fromColumns?(call: UnresolvedCall): Unresolved;
}

/** A built-in that `F` offers too. */
export interface Offered<P extends readonly Parameter[], R> extends Registration {
  readonly signature: Signature<P, R>;
}

/** An operator, or a function that `F` does not take as it is. */
export function defineSql(
  name: string,
  parameters: readonly ParameterSpec[],
  result: Returns<unknown>,
  { sqlAliases = [], ...definition }: Entry,
): Registration {
  return { names: [name, ...sqlAliases], builtIn: { ...result, ...definition, name, parameters, internal: false } };
}

/** A function that only the rewrites of others call. */
export function defineInternal(
  name: string,
  parameters: readonly ParameterSpec[],
  result: Returns<unknown>,
  definition: Definition,
): Registration {
  return { names: [name], builtIn: { ...result, ...definition, name, parameters, internal: true } };
}

export function define<const P extends readonly ParameterSpec[], R>(
  name: string,
  parameters: P,
  result: Returns<R>,
  entry: Entry,
): Offered<ParametersOf<P>, R> {
  const kinds = parameters.map(parameterOf) as unknown as ParametersOf<P>;
  return {
    ...defineSql(name, parameters, result, entry),
    signature: { parameters: kinds, result, adjust: entry.fromColumns },
  };
}

/** A built-in under a second name, which its columns then have. */
export function alias<Original extends Registration>(name: string, original: Original): Original {
  return { ...original, names: [name] };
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
