/**
 * Turns a built-in's SQL name into its typed function in `F`.
 *
 * @example
 * columnFunction("date_trunc", ["format: value", "timestamp: column"], gives<Date>());       // null when an argument is
 * columnFunction("count", ["col: column"], givesExactly<number>());            // never null
 * columnFunction("max", ["col: column"], givesExactly<Arg<0> | null>());       // the first argument's type
 * columnFunction("sum", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
 * columnFunction("array", ["...cols: column"], givesExactly<Deferred<"arrayOf", AnyArg | NullIfAnyArg>>());
 */
import { FiresteelError } from "../../base/errors.js";
import type {
  AnyArg,
  Arg,
  NullIfAnyArg,
  NullIfLastArg,
  Parameter,
  Result,
  Shaping,
} from "../../query/functions/signature.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { type Column, columnOf, expressionOf, holdsColumn, namedExpressionOf, type Operand } from "../column.js";
import type {
  ByName,
  Deferred,
  GeneratedName,
  Nulls,
  Typing,
  UsesOf,
  ValuesOf,
  WithoutNulls,
} from "../column-types.js";

export const gives = <R>(): Result<R | NullIfAnyArg> => ({});
export const givesExactly = <R>(): Result<R> => ({});

type Element = Column<unknown, never>;
type Lambda = (first: Element, second: Element, third: Element) => Operand;
type Accepts<P> = P extends `${string}: lambda` ? Lambda : Operand | readonly Operand[];

type Repeated = `...${string}`;
type Optional = `${string}?: ${string}`;
type Split<Names> = Names extends `${infer Name}|${infer Rest}` ? Name | Split<Rest> : Names;
type NamesOf<P> = P extends `${string}: unsupported`
  ? never
  : P extends `${infer Names}?: ${string}` | `...${infer Names}: ${string}`
    ? Split<Names>
    : P extends `${infer Names}: ${string}`
      ? Split<Names>
      : never;

/** The options object that gives the parameters `P` by name. */
type Named<P extends readonly unknown[]> = { readonly [Each in P[number] as NamesOf<Each> & string]?: Accepts<Each> };

type Last<T> = T extends readonly [...unknown[], infer L] ? L : T[number & keyof T];

/** One tuple wherever that can say it, since only then may the function be an Array's callback. */
type ArgumentsOf<P, IsFirst = true> = P extends readonly [infer First, ...infer Rest]
  ? First extends Repeated
    ? Accepts<First>[]
    : First extends `${string}: unsupported`
      ? []
      : First extends Optional
        ? [(Accepts<First> | Named<P>)?, ...ArgumentsOf<Rest, false>]
        : Rest extends readonly [] | readonly [Optional | Repeated, ...unknown[]]
          ? [
              Accepts<First> | (IsFirst extends true ? never : First extends `${string}: operand` ? never : Named<P>),
              ...ArgumentsOf<Rest, false>,
            ]
          : [Accepts<First>, ...ArgumentsOf<Rest, false>] | [Last<P> extends Repeated ? readonly Operand[] : Named<P>]
  : [];

/** The arguments, with a list that stands alone for the repeated parameter taken apart. */
type Unlisted<P extends readonly unknown[], A> =
  Last<P> extends Repeated
    ? NamesOf<P[0]> extends NamesOf<Last<P>>
      ? A extends readonly [infer List extends readonly unknown[]]
        ? List
        : A
      : A extends readonly [infer First, infer List extends readonly unknown[]]
        ? [First, ...List]
        : A
    : A;

/** What an argument `X` brings to the call, as the parameter `P` among `All` reads it. */
type Input<P, X, All> = X extends string
  ? P extends `${string}: ${"column" | "input" | "names"}`
    ? ByName<X>
    : X
  : X extends Typing | number | bigint | boolean | null | undefined
    ? X
    : X extends (...args: never[]) => infer Body
      ? Body
      : X extends readonly (infer Item)[]
        ? [Extract<Item, Typing>] extends [never]
          ? X
          : Typing<unknown, UsesOf<Item>>
        : X extends Date | Uint8Array | ReadonlyMap<unknown, unknown>
          ? X
          : { [Name in keyof X]: Input<ParameterNamed<All, Name>, X[Name], never> }[keyof X];

type ParameterNamed<All, Name> = All extends unknown ? (Name extends NamesOf<All> ? All : never) : never;

type InputsOf<P extends readonly unknown[], A> = {
  [I in keyof A]: Input<I extends keyof P ? P[I] : Last<P>, A[I], P[number]>;
};
type Inputs<P extends readonly unknown[], A> = InputsOf<P, Unlisted<P, A>>;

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

/** The type of a built-in in `F`, by its parameters, its result and the name of its column. */
export type ColumnFunction<P extends readonly Parameter[], R, N extends string = GeneratedName> = <
  const A extends ArgumentsOf<P>,
>(
  ...args: A
) => Column<Substitute<R, Inputs<P, A>>, UsesOf<Inputs<P, A>[number & keyof Inputs<P, A>]>, N>;

let lambdaCount = 0;

function lambdaOf(build: Lambda): Unresolved {
  const id = ++lambdaCount;
  const parameters = ["x", "y", "z"].slice(0, Math.max(1, build.length)).map((name) => `${name}_${id}`);
  const elements = parameters.map((text): Element => columnOf({ kind: "name", text }));
  return { kind: "lambda", parameters, body: expressionOf(build(...(elements as Parameters<Lambda>))) };
}

const nameOf = (parameter: Parameter): string => parameter.replace(/^\.\.\.|\??:.*/g, "");
const isRepeated = (parameter: Parameter): boolean => parameter.startsWith("...");

function argumentOf(parameter: Parameter, given: unknown): Unresolved {
  if (typeof given === "function") return lambdaOf(given as Lambda);
  return /: (column|input|names)$/.test(parameter) ? namedExpressionOf(given) : expressionOf(given);
}

/**
 * Where a function takes any number of columns, a list is those columns. Only a list of constants beside other
 * arguments stays one, as the default in `F.coalesce("tags", [])` does.
 */
function unlisted(parameters: readonly Parameter[], given: readonly unknown[]): readonly unknown[] {
  const start = parameters.findIndex(isRepeated);
  if (start < 0) return given;
  const isColumns = (arg: unknown): boolean =>
    given.length === start + 1 ||
    holdsColumn(arg) ||
    (parameters[start].endsWith("names") && [arg].flat().some((item) => typeof item === "string"));
  return given.flatMap((arg, i) => (i >= start && isColumns(arg) ? arg : [arg]));
}

/** What `F` needs to check the calls of a function that `columnFunction` made. */
export const parametersOf = new WeakMap<object, readonly Parameter[]>();

export function columnFunction<const P extends readonly Parameter[], R, N extends string = GeneratedName>(
  name: string,
  declared: P,
  _result: Result<R>,
  { adjust = (call) => call, defaults = [] }: Shaping = {},
): ColumnFunction<P, R, N> {
  // In `["cols: any", "...cols: any"]` the first only says that there must be one, which the analyzer checks.
  const repeated = declared.find(isRepeated);
  const parameters = declared.filter((each) => !repeated || each === repeated || nameOf(each) !== nameOf(repeated));

  function skipped(position: number): Unresolved {
    const expression = defaults[position - parameters.findIndex((each) => each.includes("?"))];
    if (expression) return { kind: "resolved", expression };
    const message = `${name} needs \`${nameOf(parameters[position])}\` when a later argument is given.`;
    throw new FiresteelError("INVALID_ARGUMENT", message);
  }

  const apply = (...given: unknown[]): Column<never, never, never> => {
    const present = unlisted(parameters, given.slice(0, given.findLastIndex((arg) => arg !== undefined) + 1));
    const args = present.map((arg, i) =>
      arg === undefined && !repeated ? skipped(i) : argumentOf(parameters[i] ?? repeated, arg),
    );
    const pattern = present.find((arg, i) => typeof arg === "string" && parameters[i]?.endsWith("pattern"));
    return columnOf(adjust({ kind: "call", name, args, ...(pattern ? { pattern: pattern as string } : {}) }));
  };
  parametersOf.set(apply, parameters);
  return apply;
}
