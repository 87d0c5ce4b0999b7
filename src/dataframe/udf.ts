/** A user's function as a column function. It stays an ordinary function, so it can be tested as one. */
import { checked } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { isPlainObject } from "../base/plain-objects.js";
import { STRING } from "../columnar/data-type.js";
import { parseDataType } from "../columnar/type-parser.js";
import type { UserFunction } from "../query/plan/expression.js";
import { type Column, columnOf, holdsColumn, namedExpressionOf } from "./column.js";
import type { ByName, Expects, GeneratedName, Nulls, UsesOf, ValuesOf } from "./column-types.js";
import { COLUMN_KINDS } from "./kinds.js";
import type { CastResult, Type } from "./type-values.js";

export interface UdfOptions {
  /** The name in plans, errors and generated column names. The function's own by default. */
  readonly name?: string;
  /** Call the function even when an argument is null. Otherwise the result is null without a call. */
  readonly acceptsNulls?: boolean;
}

type AnyFunction = (...args: never[]) => unknown;

type Returning<V> = (...args: never[]) => V | null | undefined | Promise<V | null | undefined>;

type Columns<P> = { [I in keyof P]: Column | string };

type Needs<A, P> = { [I in keyof A]: UsesOf<ByName<A[I]>> | Expects<ValuesOf<ByName<A[I]>>, ParameterAt<P, I>> };
type ParameterAt<P, I> = I extends keyof P ? P[I] : P[number & keyof P];

type NullResult<Fn extends AnyFunction> = [Extract<Awaited<ReturnType<Fn>>, null | undefined>] extends [never]
  ? never
  : null;

/** What `F.udf` gives: call it with columns, or reach the plain function as `fn`. */
export interface Udf<Fn extends AnyFunction = AnyFunction, V = unknown, AcceptsNulls extends boolean = boolean> {
  <const A extends Columns<Parameters<Fn>>>(
    ...columns: A
  ): Column<
    V | NullResult<Fn> | (AcceptsNulls extends true ? never : Nulls<ValuesOf<ByName<A[number]>>>),
    Needs<A, Parameters<Fn>>[number & keyof A],
    GeneratedName
  >;
  /** The plain function. */
  readonly fn: Fn;
  /** Its name, return type and treatment of nulls. */
  readonly definition: UserFunction;
}

type RefusesNull<P> = { [I in keyof P]: null extends P[I] ? never : true }[number & keyof P];

type NullAware<Fn extends AnyFunction> = [RefusesNull<Parameters<Fn>>] extends [never]
  ? Fn
  : "With acceptsNulls, the type of every parameter must include null";

/** The type of `F.udf`. */
export interface UdfMaker {
  <Fn extends Returning<UdfResult<To>>, To extends Type | string = "string">(
    fn: Fn,
    returnType?: To | (UdfOptions & { readonly returnType?: To; readonly acceptsNulls?: false }),
    options?: UdfOptions & { readonly acceptsNulls?: false },
  ): Udf<Fn, CastResult<To>, false>;
  <Fn extends Returning<UdfResult<To>>, To extends Type | string = "string">(
    fn: NullAware<Fn>,
    options: UdfOptions & { readonly returnType?: To; readonly acceptsNulls: true },
  ): Udf<Fn, CastResult<To>, true>;
  <Fn extends Returning<UdfResult<To>>, To extends Type | string>(
    fn: NullAware<Fn>,
    returnType: To,
    options: UdfOptions & { readonly acceptsNulls: true },
  ): Udf<Fn, CastResult<To>, true>;
}

export const udf = makeUdf as UdfMaker;

function makeUdf(given: unknown, returnType: unknown = STRING, options: UdfOptions = {}): Udf {
  const fn = given as AnyFunction;
  const definition: UserFunction = {
    name: options.name ?? (fn.name || "udf"),
    fn,
    returnType: typeof returnType === "string" ? parseDataType(returnType) : (returnType as Type),
    acceptsNulls: options.acceptsNulls ?? false,
  };
  const apply = (...columns: readonly unknown[]): Column<never, never, never> => {
    if (columns.some((column) => isPlainObject(column) && holdsColumn(column))) {
      const message = `The UDF \`${definition.name}\` takes its columns in order, not by name. For a struct, use F.struct.`;
      throw new FiresteelError("INVALID_ARGUMENT", message);
    }
    return columnOf({ kind: "udf", udf: definition, args: columns.map(namedExpressionOf) });
  };
  return Object.assign(checked(definition.name, "...cols: literal", COLUMN_KINDS, apply), { fn, definition });
}

/** A decimal may be returned as any text or number, or as an instance of a library such as decimal.js. */
type UdfResult<To> = [CastResult<To>] extends [`${number}`] ? string | number | { toFixed(): string } : CastResult<To>;
