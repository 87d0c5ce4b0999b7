/**
 * What the compiler knows about a column. `F.col("fare")` is written before any frame is in sight, so its type
 * is a note, "whatever `fare` is", and a list of what it needs. A DataFrame method settles both against its
 * own row type: `Resolve` gives the value's type, and `Problems` gives a sentence for each unmet need.
 */
import type { Decimal } from "../columnar/row-value.js";
import type { Deferred } from "../query/functions/signature.js";

export type { Deferred, Operation } from "../query/functions/signature.js";

export declare const TYPING: unique symbol;
declare const NOTE: unique symbol;

/** The part of a column that carries its typing. */
export interface Typing<V = unknown, U = unknown, N extends string = string> {
  readonly [TYPING]: { readonly value: V; readonly uses: U; readonly name: N };
}

/** The name that Spark makes up for a column with no alias, such as `sum(fare)`. */
export type GeneratedName = `${string}(${string})${string}`;

/** The type of the named column, without null. */
export interface ValueOf<N> {
  readonly [NOTE]: ["value", N];
}

/** `null` if the named column can be null. */
export interface NullOf<N> {
  readonly [NOTE]: ["null", N];
}

/** A need: values `V` must be of type `T`. A plain string among the needs is a column that must exist. */
export interface Expects<V, T> {
  readonly [NOTE]: ["expects", V, T];
}

type Present<T> = Exclude<T, null | undefined>;

/** Decimals stay decimal beside integers but not beside doubles, and `number` does not say which it is. */
type Arithmetic<A, B> = unknown extends A | B
  ? unknown
  : [Extract<A | B, Date>] extends [never]
    ? [Extract<A | B, Decimal | bigint>] extends [never]
      ? number
      : Extract<A | B, Decimal> | ([Extract<A | B, bigint>] extends [never] ? never : bigint) | NumberUnless<A | B>
    : Date;
type NumberUnless<T> = [T] extends [Decimal] ? never : number;

type Member<A, K> = unknown extends A
  ? unknown
  : A extends readonly (infer E)[]
    ? E
    : A extends ReadonlyMap<unknown, infer V>
      ? V
      : K extends keyof A
        ? A[K]
        : unknown;

/** What each `Deferred` operation comes to. */
interface Operations<A, B> {
  /** `A + B`, and sums and averages of `A`. */
  arithmetic: Arithmetic<Present<A>, Present<B>>;
  /** `A - B`: between two times it is a length of time. */
  difference: [Present<A>, Present<B>] extends [Date, Date] ? number : Arithmetic<Present<A>, Present<B>>;
  /** An element, map value or the field `B` of `A`. */
  member: Member<Present<A>, B>;
  /** Text, unless `A` is an array or bytes, for functions such as `concat` that take either. */
  textOr: [Present<A>] extends [readonly unknown[] | Uint8Array] ? Present<A> : string;
  arrayOf: A[];
  mapOf: Map<Present<A>, B>;
  /** `A`, or `B` where `A` is null. */
  orElse: null extends A ? Present<A> | B : A;
}
/** The keys of `R` that a name refers to: itself, else those equal in any letter case. */
export type KeysNamed<R, N extends string> = N extends keyof R ? N : SameLetters<keyof R, Lowercase<N>>;
type SameLetters<K, Folded> = K extends string ? (Lowercase<K> extends Folded ? K : never) : never;

/** The type of a column in a one-element tuple, or `never` when there is no such column. */
type Find<R, N extends string> = N extends keyof R
  ? [R[N]]
  : string extends N
    ? [unknown]
    : [KeysNamed<R, N>] extends [never]
      ? FindPath<R, N>
      : [R[KeysNamed<R, N> & keyof R]];

/** `a.b` is a field of the column `a`, or else the column `b` of a table aliased `a`. */
type FindPath<R, N extends string> = N extends "*"
  ? [unknown]
  : N extends `\`${infer Quoted}\``
    ? Find<R, Quoted>
    : N extends `${infer Head}.${infer Rest}`
      ? Head extends keyof R
        ? FindField<R[Head], Rest> extends never
          ? Find<R, Rest>
          : FindField<R[Head], Rest>
        : Find<R, Rest>
      : never;

type FindField<S, N extends string> =
  Present<S> extends Record<string, unknown>
    ? [Find<Present<S>, N>] extends [never]
      ? never
      : [Find<Present<S>, N>[0] | Extract<S, null>]
    : Present<S> extends string | number | boolean | bigint | Date
      ? never
      : [unknown];

/** The type of values `V` in a frame whose rows are `R`. */
export type Resolve<V, R> =
  V extends ValueOf<infer N extends string>
    ? Present<Find<R, N>[0]>
    : V extends NullOf<infer N extends string>
      ? null extends Find<R, N>[0]
        ? null
        : never
      : V extends Deferred<infer Op, infer A, infer B>
        ? Operations<Resolve<A, R>, Resolve<B, R>>[Op]
        : V;

type Describe<T> = [T] extends [string]
  ? "text"
  : [T] extends [number]
    ? "a number"
    : [T] extends [Date]
      ? "a date"
      : [T] extends [boolean]
        ? "a boolean"
        : [T] extends [bigint]
          ? "a bigint"
          : "another type";

type Subject<V> = [Extract<V, ValueOf<string>>] extends [never]
  ? "This column"
  : `The column '${Extract<V, ValueOf<string>>[typeof NOTE][1]}'`;

type Mismatch<V, Actual, T> = unknown extends Actual
  ? never
  : [Actual] extends [T]
    ? never
    : `${Subject<V>} holds ${Describe<Actual>}, but ${Describe<Present<T>>} is needed here`;

/** A sentence for each of the needs `U` that rows `R` do not meet; `never` when all are met. */
export type Problems<U, R> = U extends string
  ? [Find<R, U>] extends [never]
    ? `There is no column named '${U}'`
    : never
  : U extends Expects<infer V, infer T>
    ? Mismatch<V, Present<Resolve<V, R>>, T>
    : never;

/** A literal's type as a column has it: `5` is a number, and `undefined` is null. */
export type Widen<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T extends bigint
        ? bigint
        : T extends undefined
          ? null
          : T extends readonly (infer E)[]
            ? Widen<E>[]
            : T;

/** The last part of `table.column`, which is what a selected column is called. */
type OutputName<N extends string> = N extends `\`${infer Quoted}\`` ? Quoted : N;

export type Named<N extends string> = Typing<ValueOf<N> | NullOf<N>, N, OutputName<N>>;

/** Reads a string as the name of a column. */
export type ByName<X> = X extends string ? Named<X> : X;

export type ValuesOf<X> = X extends Typing ? X[typeof TYPING]["value"] : Widen<X>;
export type UsesOf<X> = X extends Typing ? X[typeof TYPING]["uses"] : never;
export type NameOf<X> = X extends Typing ? X[typeof TYPING]["name"] : GeneratedName;

/** The part of values `V` that says whether they can be null. */
export type Nulls<V> = unknown extends V
  ? null
  : V extends null | NullOf<string>
    ? V
    : V extends Deferred<"orElse", unknown, infer B>
      ? Nulls<B>
      : V extends Deferred<"member", unknown, unknown>
        ? null
        : never;

export type WithoutNulls<V> = Exclude<V, null | NullOf<string>>;
