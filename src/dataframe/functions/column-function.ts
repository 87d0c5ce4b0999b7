/**
 * Turns a built-in's SQL name into its typed function in `F`.
 *
 * @example
 * columnFunction("date_trunc", ["value", "column"], gives<Date>());       // null when an argument is
 * columnFunction("count", ["column"], givesExactly<number>());            // never null
 * columnFunction("max", ["column"], givesExactly<Arg<0> | null>());       // the first argument's type
 * columnFunction("sum", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
 * columnFunction("array", ["...column"], givesExactly<Deferred<"arrayOf", AnyArg | NullIfAnyArg>>());
 */
import type { AnyArg, Arg, NullIfAnyArg, NullIfLastArg, Parameter, Result } from "../../query/functions/signature.js";
import type { Unresolved, UnresolvedCall } from "../../query/plan/unresolved.js";
import { type Column, columnOf, expressionOf, namedExpressionOf, type Operand } from "../column.js";
import type { ByName, Deferred, GeneratedName, Nulls, UsesOf, ValuesOf, WithoutNulls } from "../column-types.js";

export const gives = <R>(): Result<R | NullIfAnyArg> => ({});
export const givesExactly = <R>(): Result<R> => ({});

type Element = Column<unknown, never>;
type Lambda = (first: Element, second: Element, third: Element) => Operand;
type Accepts<P> = P extends `${string}lambda${string}` ? Lambda : Operand;

type ArgumentsOf<P> = P extends readonly [infer First, ...infer Rest]
  ? First extends `...${string}`
    ? Accepts<First>[]
    : First extends `${string}?`
      ? [Accepts<First>?, ...ArgumentsOf<Rest>]
      : [Accepts<First>, ...ArgumentsOf<Rest>]
  : [];

type Last<T> = T extends readonly [...unknown[], infer L] ? L : T[number & keyof T];

type Input<P, X> = X extends (...args: never[]) => infer Body
  ? Body
  : P extends `${string}column${string}`
    ? ByName<X>
    : X;

type Inputs<P, A> = { [I in keyof A]: Input<I extends keyof P ? P[I] : Last<P>, A[I]> };

type Substitute<R, X> =
  R extends Arg<infer I>
    ? WithoutNulls<ValuesOf<X[I & keyof X]>>
    : R extends AnyArg
      ? WithoutNulls<ValuesOf<X[number & keyof X]>>
      : R extends NullIfAnyArg
        ? Nulls<ValuesOf<X[number & keyof X]>>
        : R extends NullIfLastArg
          ? Nulls<ValuesOf<Last<X>>>
          : R extends Deferred<infer Op, infer A, infer B>
            ? Deferred<Op, Substitute<A, X>, Substitute<B, X>>
            : R;

export type ColumnFunction<P extends readonly Parameter[], R, N extends string = GeneratedName> = <
  const A extends ArgumentsOf<P>,
>(
  ...args: A
) => Column<Substitute<R, Inputs<P, A>>, UsesOf<Inputs<P, A>[number & keyof Inputs<P, A>]>, N>;

let lambdaCount = 0;

function lambdaOf(build: Lambda): Unresolved {
  const id = ++lambdaCount;
  const parameters = ["x", "y", "z"].slice(0, Math.max(1, build.length)).map((name) => `${name}_${id}`);
  const [first, second, third] = parameters.map((text) => columnOf({ kind: "name", text }));
  return { kind: "lambda", parameters, body: expressionOf(build(first, second, third)) };
}

function argumentOf(parameter: Parameter | undefined, given: unknown): Unresolved {
  if (parameter?.includes("lambda") && typeof given === "function") return lambdaOf(given as Lambda);
  return parameter?.includes("column") ? namedExpressionOf(given) : expressionOf(given);
}

/** `adjust` may reshape the call, for a function whose arguments differ between PySpark and SQL. */
export function columnFunction<const P extends readonly Parameter[], R, N extends string = GeneratedName>(
  name: string,
  parameters: P,
  _result: Result<R>,
  adjust: (call: UnresolvedCall) => Unresolved = (call) => call,
): ColumnFunction<P, R, N> {
  return (...given) => {
    const present = (given as unknown[]).slice(0, (given as unknown[]).findLastIndex((arg) => arg !== undefined) + 1);
    const args = present.map((arg, i) => argumentOf(parameters[i] ?? parameters.at(-1), arg));
    return columnOf(adjust({ kind: "call", name, args }));
  };
}
