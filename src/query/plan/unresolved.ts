/** A query as it was written, through DataFrame methods or in SQL. The analyzer turns it into a logical plan. */
import { FiresteelError } from "../../base/errors.js";
import type { DataType } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import type { Attribute, Expression, UserFunction, WindowFrame } from "./expression.js";
import type { JoinType, LogicalPlan } from "./logical-plan.js";

/** A resolved query, which is what a DataFrame holds. The analyzer adds what it needs to resolve names later. */
export interface AnalyzedPlan {
  readonly plan: LogicalPlan;
}

export interface UnresolvedOrder {
  readonly expression: Unresolved;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface UnresolvedWindow {
  readonly partitionBy: readonly Unresolved[];
  readonly orderBy: readonly UnresolvedOrder[];
  readonly frame?: WindowFrame<Unresolved>;
  /** `OVER w`: stands for the window of this name in the query's WINDOW clause. */
  readonly name?: string;
}

/**
 * A function or operator by its SQL name. Operators are `+ - * / % div & | ^ = <=> < <= > >= and or not`,
 * `negative`, `isnull`, `isnotnull`, `in` (value, ...list), `between`, `like`, `ilike`, `rlike` and
 * `when` (condition, value, ...pairs, else?).
 */
export interface UnresolvedCall {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Unresolved[];
  readonly distinct?: boolean;
  readonly ignoreNulls?: boolean;
  readonly filter?: Unresolved;
  /** `WITHIN GROUP (ORDER BY …)`. */
  readonly withinGroup?: readonly UnresolvedOrder[];
  /** Text that `F` took for a pattern where PySpark may take a column's name. */
  readonly pattern?: string;
}

/** `*` or `table.*`, less the columns and fields in `except`. */
export interface UnresolvedStar {
  readonly kind: "star";
  readonly qualifier: readonly string[];
  readonly except: readonly (readonly string[])[];
  /** `df.col("*")`: only the columns of this frame. */
  readonly frame?: AnalyzedPlan;
}

/** `(query)`, `EXISTS (query)` or `values IN (query)`. */
export interface UnresolvedSubquery {
  readonly kind: "subquery";
  readonly form: "scalar" | "exists" | "in";
  readonly query: UnresolvedPlan;
  readonly values: readonly Unresolved[];
  /** As written, by which GROUP BY knows it for the one in the select list. */
  readonly text: string;
}

export type Unresolved =
  | UnresolvedCall
  | UnresolvedStar
  | UnresolvedSubquery
  /** What the analyzer has bound already, such as a column that a star stood for. */
  | { readonly kind: "resolved"; readonly expression: Expression }
  /** A name in SQL, split at its dots. */
  | { readonly kind: "column"; readonly parts: readonly string[] }
  /** `(a, b)`: a struct, or in VALUES and before IN a list of values. */
  | { readonly kind: "row"; readonly args: readonly Unresolved[] }
  /** An integer written as a key of GROUP BY or ORDER BY: a position in the select list, from 1. */
  | { readonly kind: "ordinal"; readonly position: number }
  /** `TIMESTAMP '2020-01-01 10:00'`, whose value may depend on the session's zone. */
  | { readonly kind: "typedLiteral"; readonly text: string; readonly dataType: DataType }
  /** `F.col(text)`: the column of exactly that name, else `table.column.field` with optional backticks, or a star. */
  | { readonly kind: "name"; readonly text: string }
  /** `df.col(name)`: a column of one particular frame, which tells the sides of a join apart. */
  | { readonly kind: "bound"; readonly frame: AnalyzedPlan; readonly attribute: Attribute }
  /** `given` is the JavaScript value that it was made from, which may mean something else beside a column. */
  | { readonly kind: "literal"; readonly value: Value; readonly dataType: DataType; readonly given?: unknown }
  /** `F.expr(text)`, parsed when it is analyzed. */
  | { readonly kind: "sql"; readonly text: string }
  /** The target is a type or its SQL text. */
  | { readonly kind: "cast"; readonly child: Unresolved; readonly to: DataType | string; readonly try: boolean }
  /** Several names are for a generator that gives several columns. */
  | { readonly kind: "alias"; readonly child: Unresolved; readonly names: readonly string[] }
  /** `child[key]`: an array element, a map value or a struct field. */
  | { readonly kind: "extract"; readonly child: Unresolved; readonly key: Unresolved }
  | { readonly kind: "udf"; readonly udf: UserFunction; readonly args: readonly Unresolved[] }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly body: Unresolved }
  | { readonly kind: "over"; readonly child: Unresolved; readonly window: UnresolvedWindow }
  /** `column.desc()`, which is valid only as a sort key. */
  | ({ readonly kind: "order" } & UnresolvedOrder);

interface Unary {
  readonly child: UnresolvedPlan;
}

interface Binary {
  readonly left: UnresolvedPlan;
  readonly right: UnresolvedPlan;
}

/** GROUP BY. Rollups and cubes are spelled out as `sets`, each a list of keys; `keys` has those of all sets. */
export interface UnresolvedGrouping {
  readonly keys: readonly Unresolved[];
  readonly sets?: readonly (readonly Unresolved[])[];
}

/** The clauses of one SELECT that can see each other's names, and so are analyzed together. */
export interface SelectClauses {
  readonly columns: readonly Unresolved[];
  readonly distinct?: boolean;
  readonly groupBy?: UnresolvedGrouping;
  readonly having?: Unresolved;
  readonly windows?: ReadonlyMap<string, UnresolvedWindow>;
  readonly qualify?: Unresolved;
  readonly orderBy?: readonly UnresolvedOrder[];
}

/** The parts of a query that only SQL writes. */
type SqlPlan =
  | { readonly kind: "table"; readonly name: readonly string[] }
  /** `VALUES`. One row of no columns is what a SELECT without FROM reads. */
  | { readonly kind: "values"; readonly rows: readonly (readonly Unresolved[])[] }
  /** `range(…)` or a generator in FROM. */
  | { readonly kind: "tableFunction"; readonly call: UnresolvedCall }
  | (Unary & { readonly kind: "with"; readonly definitions: readonly (readonly [string, UnresolvedPlan])[] })
  | (Unary & {
      readonly kind: "lateralView";
      readonly call: UnresolvedCall;
      readonly outer: boolean;
      readonly name?: string;
      readonly columnNames?: readonly string[];
    })
  /** Groups by every column that `columns` and `aggregates` do not read. */
  | (Unary & {
      readonly kind: "pivot";
      readonly aggregates: readonly Unresolved[];
      readonly column: Unresolved;
      readonly values: readonly Unresolved[];
    })
  /** Each group gives one row: its label, then its columns under `valueNames`. */
  | (Unary & {
      readonly kind: "unpivotGroups";
      readonly groups: readonly { readonly columns: readonly Unresolved[]; readonly label?: string }[];
      readonly variableName: string;
      readonly valueNames: readonly string[];
      readonly includeNulls: boolean;
    });

export type UnresolvedPlan =
  | SqlPlan
  | { readonly kind: "analyzed"; readonly analyzed: AnalyzedPlan }
  /** May hold aggregates (making it a global aggregate), window functions and a generator. */
  | (Unary & SelectClauses & { readonly kind: "select" })
  /** Replaces the columns of these names in place, and appends the rest. */
  | (Unary & { readonly kind: "withColumns"; readonly columns: readonly (readonly [string, Unresolved])[] })
  /** Names that match nothing are ignored. */
  | (Unary & { readonly kind: "drop"; readonly columns: readonly Unresolved[] })
  | (Unary & { readonly kind: "filter"; readonly condition: Unresolved })
  /** `groupBy(keys).agg(aggregates)`: outputs the keys, then the aggregates, for each pivot value if any. */
  | (Unary & {
      readonly kind: "groupBy";
      readonly grouping: "plain" | "rollup" | "cube";
      readonly keys: readonly Unresolved[];
      readonly aggregates: readonly Unresolved[];
      readonly pivot?: { readonly column: Unresolved; readonly values: readonly Unresolved[] };
    })
  | (Unary & {
      readonly kind: "unpivot";
      readonly ids: readonly Unresolved[];
      /** Unset, every column that is not an id. */
      readonly values?: readonly Unresolved[];
      readonly variableName: string;
      readonly valueName: string;
    })
  | (Unary & { readonly kind: "sort"; readonly orders: readonly UnresolvedOrder[]; readonly global: boolean })
  | (Unary & {
      readonly kind: "limit";
      readonly limit: number | Unresolved;
      readonly offset: number | Unresolved;
      readonly anyRows?: boolean;
    })
  /** One row for each distinct value of `on`, or of all columns. */
  | (Unary & { readonly kind: "distinct"; readonly on?: readonly Unresolved[] })
  /** Gives the columns a qualifier, new names by position, or both. */
  | (Unary & { readonly kind: "alias"; readonly name?: string; readonly columnNames?: readonly string[] })
  | (Unary & { readonly kind: "hint"; readonly name: string; readonly parameters: readonly Unresolved[] })
  | (Unary & {
      readonly kind: "sample";
      readonly lower: number;
      readonly upper: number;
      readonly withReplacement: boolean;
      readonly seed: number;
    })
  | (Unary & {
      readonly kind: "repartition";
      readonly by: "roundRobin" | "coalesce" | "hash" | "range";
      readonly partitions?: number;
      readonly keys: readonly Unresolved[];
    })
  | (Binary & {
      readonly kind: "join";
      readonly type: Exclude<JoinType, "existence">;
      readonly condition?: Unresolved;
      readonly using?: readonly string[];
      readonly natural?: boolean;
      /** The right side may read the left side's columns. */
      readonly lateral?: boolean;
    })
  | (Binary & {
      readonly kind: "setOperation";
      readonly operator: "union" | "intersect" | "except";
      readonly all: boolean;
      readonly byName?: { readonly allowMissingColumns: boolean };
    });

export type UnresolvedNode<Kind> = Extract<UnresolvedPlan, { kind: Kind }>;

/** What a node says about the step it stands for, without its input. */
export type UnresolvedStep<Kind> = Omit<UnresolvedNode<Kind>, "kind" | "child">;

export function unresolvedCall(name: string, ...args: Unresolved[]): UnresolvedCall {
  return { kind: "call", name, args };
}

/** The most grouping sets in one GROUP BY; each is a copy of the input. */
export const MAX_GROUPING_SETS = 4096;

/** The grouping sets that `ROLLUP` or `CUBE` of these items stands for. */
export function groupingSetsOf<T>(form: "rollup" | "cube", items: readonly T[]): T[][] {
  if (form === "rollup") return [...items.map((_, dropped) => items.slice(0, items.length - dropped)), []];
  if (2 ** items.length > MAX_GROUPING_SETS) {
    const message = `A cube of ${items.length} columns has more than ${MAX_GROUPING_SETS} grouping sets.`;
    throw new FiresteelError("GROUPING_SIZE_LIMIT_EXCEEDED", `${message} List those you need in GROUPING SETS.`);
  }
  const omits = (set: number, item: number): boolean => (set & (1 << (items.length - 1 - item))) !== 0;
  return Array.from({ length: 2 ** items.length }, (_, set) => items.filter((_, item) => !omits(set, item)));
}
