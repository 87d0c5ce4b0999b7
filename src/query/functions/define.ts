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
import type { Choice, ParameterSpec } from "../expressions/parameters.js";
import { type Args, attempt, type Binder, type Definition, type Registration } from "../expressions/registry.js";
import { type Expression, literal } from "../plan/expression.js";
import type { Unresolved, UnresolvedCall } from "../plan/unresolved.js";
import type { Arg, NullIfAnyArg, Parameter, Reading, Result, Signature } from "./signature.js";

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

/**
 * A parameter of `define`: PySpark's name for it, its types, and how `F` reads it if not as a `column`, as in
 * `format?: string value` or `...cols: any`. A type alone is the parameter `col`.
 */
type NamedSpec = Choice | `${string}: ${Choice}${"" | ` ${Reading}`}`;

type ReadingOf<Type> = Type extends `${string} ${infer Word extends Reading}`
  ? Type extends `${string}${"any" | "struct"}${string} value`
    ? "operand"
    : Word
  : Type extends "lambda"
    ? "lambda"
    : "column";
type ParameterOf<S> = S extends `${infer Name}: ${infer Type}` ? `${Name}: ${ReadingOf<Type>}` : "col: column";
type ParametersOf<P extends readonly string[]> = { readonly [I in keyof P]: ParameterOf<P[I]> };

/** What SQL and what `F` need to know of a parameter. */
function splitSpec(spec: string): [forSql: ParameterSpec, forColumns: Parameter] {
  const [name, type, word] = (spec.includes(": ") ? spec : `col: ${spec}`).split(/:? /);
  const isOperand = word === "value" && /any|struct/.test(type);
  const reading = isOperand ? "operand" : (word ?? (type === "lambda" ? "lambda" : "column"));
  const forSql = `${name.startsWith("...") ? "..." : ""}${type}${name.endsWith("?") ? "?" : ""}`;
  return [forSql as ParameterSpec, `${name}: ${reading as Reading}`];
}

export interface Entry extends Definition {
  /** More names that only SQL has for it. */
  readonly sqlAliases?: readonly string[];
  /** PySpark's further parameters, which `F` refuses by name. */
  readonly unsupported?: readonly string[];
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

export function define<const P extends readonly NamedSpec[], R>(
  name: string,
  parameters: P,
  result: Returns<R>,
  entry: Entry,
): Offered<ParametersOf<P>, R> {
  const specs = parameters.map(splitSpec);
  const refused = (entry.unsupported ?? []).map((each) => `${each}?: unsupported`);
  const forColumns = [...specs.map(([, each]) => each), ...refused] as unknown as ParametersOf<P>;
  const forSql = specs.map(([each]) => each);
  return {
    ...defineSql(name, forSql, result, entry),
    signature: { parameters: forColumns, result, adjust: entry.fromColumns, defaults: entry.defaults },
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
