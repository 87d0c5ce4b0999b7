/** How each DataFrame method changes the row type, and how its arguments are checked against it. */
import type { Row } from "../columnar/rows.js";
import type { Column } from "./column.js";
import type { ByName, KeysNamed, NameOf, Problems, Resolve, UsesOf, ValuesOf } from "./column-types.js";

/** Any text compiles as far as this type goes, but an editor offers the frame's own names. */
export type ColumnName<R> = (keyof R & string) | (string & {});
export type ColumnOrName<R = Row> = Column | ColumnName<R>;
export type ColumnArguments<R> = readonly (ColumnOrName<R> | readonly ColumnOrName<R>[])[];

/** Columns may be given one by one or as a list. */
export type Items<X> = X extends readonly (infer Item)[] ? Item : X;

type ProblemsOf<X, R> = Problems<UsesOf<ByName<Items<X>>>, R>;

/** The argument itself if it suits rows `R`; otherwise a sentence, which the compiler's error then shows. */
export type Checked<X, R> = [ProblemsOf<X, R>] extends [never] ? X : ProblemsOf<X, R>;

export type AllChecked<C extends readonly unknown[], R> = [ProblemsOf<C[number], R>] extends [never]
  ? C
  : { [I in keyof C]: Checked<C[I], R> };

export type EachChecked<C, R> = [ProblemsOf<C[keyof C], R>] extends [never] ? C : { [K in keyof C]: Checked<C[K], R> };

/** An object whose keys must all be columns. */
export type KeysChecked<C, R> = [ProblemsOf<keyof C, R>] extends [never] ? C : ProblemsOf<keyof C, R>;

/** Makes one plain object type, and works out its properties now so that long pipelines do not nest. */
export type Flat<T> = { [K in keyof T]: T[K] } extends infer O ? (O[keyof O] extends unknown ? O : never) : never;

type Without<R, Keys> = { [K in keyof R as K extends Keys ? never : K]: R[K] };

type TypeOf<X, R> = Resolve<ValuesOf<ByName<X>>, R>;

/** Selecting `table.column` or `struct.field` gives a column named after the last part. */
type LastPart<N, R> = N extends keyof R ? N : N extends `${string}.${infer Rest}` ? LastPart<Rest, R> : N;
type KeyOf<X, R> = NameOf<X> extends UsesOf<X> ? LastPart<NameOf<X>, R> : NameOf<X>;

type Picked<X, R> = {
  [C in X as Exclude<KeyOf<C, R>, "*">]: string extends NameOf<C> ? unknown : Resolve<ValuesOf<C>, R>;
};

type Starred<Name, R> = string extends Name
  ? unknown
  : "*" extends Name
    ? R
    : [Extract<Name, `${string}.*`>] extends [never]
      ? unknown
      : Row;

/** The row that selecting the columns `X` gives. */
export type Selected<X, R> = Flat<Starred<NameOf<ByName<Items<X>>>, R> & Picked<ByName<Items<X>>, R>>;

export type AnyOf<R> = R[keyof R];

/** The row after setting each column of the object `C`. Names known only at run time leave the rest as it was. */
export type WithColumns<R, C> = string extends keyof C
  ? Flat<R & Row>
  : Flat<Without<R, KeysNamed<R, keyof C & string>> & { -readonly [K in keyof C]: TypeOf<C[K], R> }>;

export type Dropped<R, X> =
  string extends Extract<X, string> ? Row : Flat<Without<R, KeysNamed<R, Extract<X, string>> | DroppedColumn<R, X>>>;

/** `df.col("id")` drops one side's `id` after a join and may leave the other's, so only `F.col` counts here. */
type DroppedColumn<R, X> = X extends Column ? (UsesOf<X> extends string ? KeysNamed<R, UsesOf<X>> : never) : never;

type NewNames<R, M> = { [Old in keyof M & string as KeysNamed<R, Old>]: M[Old] };
type NewName<K, Names> = K extends keyof Names ? Names[K] & string : K;

export type Renamed<R, M> = string extends keyof M | M[keyof M]
  ? Row
  : Flat<{ [K in keyof R as NewName<K, NewNames<R, M>>]: R[K] }>;

/** The row once the columns `Keys` hold no nulls. */
export type WithoutNullsIn<R, Keys> = Flat<{ [K in keyof R]: K extends Keys ? Exclude<R[K], null> : R[K] }>;

/** The columns that a subset option names; all without one, and none for certain with a run-time list. */
export type SubsetKeys<R, Names extends string> = [Names] extends [never]
  ? keyof R
  : string extends Names
    ? never
    : KeysNamed<R, Names>;

/** The columns that `fillna` fills with a value of type `V`. */
export type KeysHolding<R, V> = { [K in keyof R]: V extends R[K] ? K : never }[keyof R];

/** Rows of two frames, one after the other. A column that `O` names differently may bring nulls. */
export type United<R, O> = Flat<{ [K in keyof R]: R[K] | (K extends keyof O ? O[K] : null) }>;

export type UnitedByName<R, O> = Flat<United<R, O> & Padded<Without<O, keyof R>>>;

export type JoinKind =
  "inner" | "cross" | LeftKind | RightKind | FullKind | `${"" | "left" | "left_"}${"semi" | "anti"}`;
type LeftKind = "left" | "leftouter" | "left_outer";
type RightKind = "right" | "rightouter" | "right_outer";
type FullKind = "outer" | "full" | "fullouter" | "full_outer";

export type Padded<R> = { [K in keyof R]: R[K] | null };

/** Both sides' columns. A name on both sides has either side's type. */
export type SideBySide<L, R> = { [K in keyof L]: L[K] | (K extends keyof R ? R[K] : never) } & Without<R, keyof L>;

type Sides<L, R, How> = SideBySide<
  How extends RightKind | FullKind ? Padded<L> : L,
  How extends LeftKind | FullKind ? Padded<R> : R
>;

type KeyType<L, R, How> = How extends FullKind ? L | R : How extends RightKind ? R : L;

type JoinKeys<L, R, How, Keys extends string> = {
  [K in Keys as KeysNamed<L, K>]: KeyType<TypeOf<K, L>, TypeOf<K, R>, How>;
};

/** The row of a join on the shared columns `Keys`, or on a condition if there are none. */
export type Joined<L, R, How, Keys extends string = never> = How extends `${string}${"semi" | "anti"}`
  ? L
  : string extends Keys | keyof L | keyof R
    ? Row
    : Flat<JoinKeys<L, R, How, Keys> & Sides<Without<L, KeysNamed<L, Keys>>, Without<R, KeysNamed<R, Keys>>, How>>;

export type JoinOn<R> = ColumnName<R> | Column | readonly ColumnName<R>[] | readonly Column[];
export type NamesIn<On> = Extract<Items<On>, string>;

type JoinProblems<On, L, R> =
  ProblemsOf<NamesIn<On>, L> | ProblemsOf<NamesIn<On>, R> | ProblemsOf<Exclude<Items<On>, string>, SideBySide<L, R>>;

export type JoinChecked<On, L, R> = [JoinProblems<On, L, R>] extends [never] ? On : JoinProblems<On, L, R>;

/** The row type of a frame made from objects `T`: as read back, with `undefined` and absent fields as null. */
export type RowFrom<T> = T extends readonly unknown[]
  ? Row
  : Flat<{
      -readonly [K in keyof T]-?: undefined extends T[K] ? ReadBack<Exclude<T[K], undefined>> | null : ReadBack<T[K]>;
    }>;

/** An instance of decimal.js or the like comes back as a decimal's text. */
type ReadBack<V> = 0 extends 1 & V ? V : V extends { toFixed(): string; s: unknown; e: unknown } ? `${number}` : V;
