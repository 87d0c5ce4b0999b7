/**
 * The resolved logical plan that DataFrames and SQL both become: immutable, tagged data.
 *
 * It is small on purpose. The analyzer rewrites DISTINCT, set operations, grouping sets, pivots and subqueries
 * into these nodes, so the optimizer and the operators never meet them. Two rules hold throughout: no id
 * appears twice in one node's output, and the two sides of a join have no output id in common.
 */
import type { Batch } from "../../columnar/vector.js";
import type { ColumnFilter } from "../../formats/format.js";
import type { AggregateCall, Attribute, Expression, SortOrder, WindowCall } from "./expression.js";
import type { Relation } from "./relation.js";

interface Node {
  readonly output: readonly Attribute[];
}

interface Unary extends Node {
  readonly child: LogicalPlan;
}

/** Reads a relation. `output[i]` is its column at position `columns[i]`. */
export interface Scan extends Node {
  readonly kind: "scan";
  readonly relation: Relation;
  readonly columns: readonly number[];
  /** Hints for skipping data. A filter above still checks every row. */
  readonly filters: readonly ColumnFilter[];
}

/** `output[i]` is `expressions[i]`. A column that merely passes through may keep its id. */
export interface Project extends Unary {
  readonly kind: "project";
  readonly expressions: readonly Expression[];
}

export interface Filter extends Unary {
  readonly kind: "filter";
  readonly condition: Expression;
}

/** Outputs the keys, then the aggregates. With no keys it gives exactly one row. */
export interface Aggregate extends Unary {
  readonly kind: "aggregate";
  readonly keys: readonly Expression[];
  readonly aggregates: readonly AggregateCall[];
}

/** Gives one row for each projection of each input row: grouping sets and unpivot. */
export interface Expand extends Unary {
  readonly kind: "expand";
  readonly projections: readonly (readonly Expression[])[];
}

/** Outputs the child's columns, then the functions. */
export interface Window extends Unary {
  readonly kind: "window";
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortOrder[];
  readonly functions: readonly WindowCall[];
  /** These order the rows that tie, which stay peers. */
  readonly tieBreakers?: readonly SortOrder[];
}

/**
 * `explode`: repeats the child's columns for each element of an array, followed by the element's position if
 * `withPosition`, then the element. `outer` keeps a row whose array is null or empty, with nulls.
 */
export interface Generate extends Unary {
  readonly kind: "generate";
  readonly array: Expression;
  readonly withPosition: boolean;
  readonly outer: boolean;
}

export interface Sort extends Unary {
  readonly kind: "sort";
  readonly orders: readonly SortOrder[];
  /** False sorts within each partition. */
  readonly global: boolean;
  /**
   * Set when it only undoes what the joins below did to the rows' order, or also to their partitions, and so is left
   * out if they did nothing. For partitions, the first key is a row's `monotonically_increasing_id` before the joins.
   */
  readonly undoes?: "order" | "partitions";
}

export interface Limit extends Unary {
  readonly kind: "limit";
  /** `Infinity` when there is only an offset. */
  readonly limit: number;
  readonly offset: number;
  /** It does not matter which rows are kept, as for `show` or when they are only counted. */
  readonly anyRows?: boolean;
}

/** `semi` and `anti` output the left side; `existence` adds a boolean that says whether the row has a match. */
export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti" | "existence";
export type JoinStrategy = "broadcast" | "merge" | "shuffle_hash";

/** Outputs the left side's columns, then the right side's, under their own ids. No condition is a cross join. */
export interface Join extends Node {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
  readonly condition?: Expression;
  /** A strategy that keeps the left side's order spares a sort above. */
  readonly prefersOrder?: boolean;
}

/** Asks the nearest join above to use a strategy, with this as the side that is built or broadcast. */
export interface Hint extends Unary {
  readonly kind: "hint";
  readonly strategy: JoinStrategy;
}

/** UNION ALL, by position. The inputs have the output's types. */
export interface Union extends Node {
  readonly kind: "union";
  readonly inputs: readonly LogicalPlan[];
}

/** Keeps rows whose seeded draw is in [`lower`, `upper`); with replacement, `upper` is the expected count. */
export interface Sample extends Unary {
  readonly kind: "sample";
  readonly lower: number;
  readonly upper: number;
  readonly withReplacement: boolean;
  readonly seed: number;
}

export interface Repartition extends Unary {
  readonly kind: "repartition";
  readonly partitions?: number;
  /** Something above depends on the partitions, so their number is not left to the size of the data. */
  readonly isPinned?: boolean;
  /** `slices` keeps the order, and cuts it into equal parts whose number follows from the number of rows. */
  readonly by:
    | { readonly kind: "roundRobin" | "coalesce" | "slices" }
    | { readonly kind: "hash"; readonly keys: readonly Expression[] }
    | { readonly kind: "range"; readonly orders: readonly SortOrder[] };
}

/** Hands each partition's batches to a function that travels to the workers: `mapInArrow`. */
export interface MapBatches extends Unary {
  readonly kind: "mapBatches";
  readonly name: string;
  readonly mapper: { map(batches: AsyncIterable<Batch>): AsyncIterable<Batch> };
}

export type LogicalPlan =
  | Scan
  | Project
  | Filter
  | Aggregate
  | Expand
  | Window
  | Generate
  | Sort
  | Limit
  | Join
  | Hint
  | Union
  | Sample
  | Repartition
  | MapBatches;

export function childrenOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === "scan") return [];
  if (plan.kind === "join") return [plan.left, plan.right];
  return plan.kind === "union" ? plan.inputs : [plan.child];
}

/** The same node over changed children, which must still output what it reads. */
export function mapChildren(plan: LogicalPlan, change: (child: LogicalPlan) => LogicalPlan): LogicalPlan {
  const before = childrenOf(plan);
  const after = before.map((child) => change(child));
  if (plan.kind === "scan" || after.every((child, i) => child === before[i])) return plan;
  if (plan.kind === "join") return { ...plan, left: after[0], right: after[1] };
  return plan.kind === "union" ? { ...plan, inputs: after } : { ...plan, child: after[0] };
}

/** The paths of the files that a plan reads, each once. */
export function inputFilesOf(plan: LogicalPlan): string[] {
  return [...new Set(plan.kind === "scan" ? plan.relation.inputFiles : childrenOf(plan).flatMap(inputFilesOf))];
}
