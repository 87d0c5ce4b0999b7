/**
 * The physical plan says how a query runs: which operators, and where rows must be exchanged between partitions.
 * It is made from estimates. Partition counts and the last word on each join wait for real sizes, in `lowering.ts`.
 */
import type { DataType } from "../../../columnar/data-type.js";
import { layoutOf } from "../../../columnar/vector.js";
import type { ScanRequest } from "../../../formats/format.js";
import { expressionKey, expressionText, type Step } from "../../expressions/index.js";
import { directionText } from "../../functions/aggregates/bind.js";
import { type Attribute, type Expression, newAttribute, type SortOrder } from "../../plan/expression.js";
import type { Relation } from "../../plan/relation.js";
import type { Key, SortKey } from "../keys/key.js";
import type { Operator } from "../operator.js";
import type { JoinSpec } from "../operators/joiner.js";

/** Rows that agree on the columns `ids` are in one partition. With no ids, there is only one partition. */
export interface Partitioning {
  readonly ids: readonly number[];
  /** Set when the partition is the hash of those columns, in that order, into exactly this many. */
  readonly hashedInto?: number;
}

export type Distribution =
  | { readonly kind: "single" | "roundRobin" }
  /** Back to the partition in which the `monotonically_increasing_id` in this column was made. */
  | { readonly kind: "origin"; readonly position: number }
  | { readonly kind: "hash"; readonly keys: readonly Key[] }
  /** `keysOnly` is a cheaper way to get at the keys than running the whole input twice. */
  | { readonly kind: "range"; readonly keys: readonly SortKey[]; readonly keysOnly?: PhysicalPlan };

export interface JoinWork {
  readonly kind: "join";
  readonly strategy: "broadcast" | "hash" | "merge";
  /** A hinted strategy stays, whatever the sizes prove to be, for as long as it fits in memory. */
  readonly isHinted: boolean;
  /** A sort above must be told if the left side's order is lost. */
  readonly prefersOrder: boolean;
  readonly spec: JoinSpec;
  readonly probe: PhysicalPlan;
  readonly build: PhysicalPlan;
  /** Set when the number of partitions is not for the data's size to decide. */
  readonly partitions: number | undefined;
}

export interface ExchangeWork {
  readonly kind: "exchange";
  readonly distribution: Distribution;
  readonly partitions: number | undefined;
}

export type Work =
  | JoinWork
  | { readonly kind: "scan"; readonly relation: Relation; readonly request: ScanRequest }
  | { readonly kind: "step"; readonly step: Step }
  | ExchangeWork
  /** With `byPiece`, it needs to see no more at once than the exchange below it puts into one reduce partition. */
  | { readonly kind: "operator"; readonly operator: Operator; readonly byPiece: boolean }
  | { readonly kind: "limit"; readonly limit: number; readonly offset: number }
  | { readonly kind: "coalesce"; readonly partitions: number }
  | { readonly kind: "slices"; readonly partitions: number | undefined }
  /** The child sorts `input`, and is left out if no join in that has changed the order. */
  | { readonly kind: "unlessInOrder"; readonly input: PhysicalPlan }
  /** `ofJoin` is an exchange or a sort that the join above it carries out. */
  | { readonly kind: "union" | "ofJoin" };

export interface PhysicalPlan {
  readonly id: number;
  /** Spark's word for it. */
  readonly name: string;
  /** What `explain()` prints after the name. Most plans are never explained, so it is worked out on demand. */
  readonly detail: () => string;
  readonly work: Work;
  readonly children: readonly PhysicalPlan[];
  readonly output: readonly Attribute[];
  readonly partitioning: Partitioning | undefined;
  /** The estimated size of the output; `Infinity` when unknown. */
  readonly bytes: number;
}

type Outcome = Partial<Pick<PhysicalPlan, "output" | "partitioning" | "bytes">>;

const TYPICAL_BYTES = { int32: 4, int64: 8, float64: 8, bytes: 20, object: 48 };

export const rowBytes = (columns: readonly { dataType: DataType }[]): number =>
  columns.reduce((sum, { dataType }) => sum + TYPICAL_BYTES[layoutOf(dataType)], 1);

let planCount = 0;

/** A node that, unless `outcome` says otherwise, has the columns, partitioning and row count of its first child. */
export function physical(
  name: string,
  detail: () => string,
  work: Work,
  children: readonly PhysicalPlan[],
  outcome: Outcome = {},
): PhysicalPlan {
  const [child] = children;
  const { output = child.output, bytes = (child.bytes * rowBytes(output)) / rowBytes(child.output) } = outcome;
  const partitioning = "partitioning" in outcome ? outcome.partitioning : child.partitioning;
  return { id: planCount++, name, detail, work, children, output, partitioning, bytes };
}

/** The task counter for the rows that a plan node puts out. */
export const rowCounter = ({ id }: PhysicalPlan): string => `rows of operator ${id}`;

export const operate = (operator: Operator, byPiece = false): Work => ({ kind: "operator", operator, byPiece });

export const listText = (expressions: readonly Expression[]): string =>
  `[${expressions.map((expression) => expressionText(expression)).join(", ")}]`;

export const ordersText = (orders: readonly SortOrder[]): string =>
  `[${orders.map((order) => `${expressionText(order.expression)} ${directionText(order)}`).join(", ")}]`;

export function projected(child: PhysicalPlan, expressions: readonly Expression[], output: readonly Attribute[]) {
  const isSame = (value: Expression, i: number): boolean => value.kind === "attribute" && value.id === output[i].id;
  if (
    output.length === child.output.length &&
    expressions.every((e, i) => isSame(e, i) && output[i].id === child.output[i].id)
  ) {
    return child;
  }
  const detail = (): string => {
    const texts = expressions.map(
      (e, i) => expressionText(e) + (isSame(e, i) ? "" : ` AS ${expressionText(output[i])}`),
    );
    return `[${texts.join(", ")}]`;
  };
  const renamed = (id: number) => output[expressions.findIndex((e) => e.kind === "attribute" && e.id === id)]?.id;
  const ids = child.partitioning?.ids.map(renamed);
  const partitioning = ids?.every((id) => id !== undefined) ? { ...child.partitioning, ids } : undefined;
  const step: Step = { kind: "project", expressions, output };
  return physical("Project", detail, { kind: "step", step }, [child], { output, partitioning });
}

/** Operators read columns, never expressions. This finds the column for each expression, adding those that lack one. */
export class Columns {
  readonly output: Attribute[];
  private readonly expressions: Expression[];
  private readonly positions: Map<string, number>;

  constructor(private readonly child: PhysicalPlan) {
    this.output = [...child.output];
    this.expressions = [...child.output];
    this.positions = new Map(child.output.map((column, position) => [expressionKey(column), position]));
  }

  positionOf(expression: Expression): number {
    const key = expressionKey(expression);
    if (!this.positions.has(key)) {
      this.positions.set(key, this.output.length);
      this.expressions.push(expression);
      this.output.push(newAttribute("_computed", expression.dataType, expression.nullable));
    }
    return this.positions.get(key) as number;
  }

  keys(expressions: readonly Expression[]): Key[] {
    return expressions.map((expression) => ({ position: this.positionOf(expression), dataType: expression.dataType }));
  }

  sortKeys(orders: readonly SortOrder[]): SortKey[] {
    return orders.map(({ expression, ...direction }) => ({ ...this.keys([expression])[0], ...direction }));
  }

  /** The child, with the columns that were added. */
  plan(): PhysicalPlan {
    return projected(this.child, this.expressions, this.output);
  }
}

export const columnsAt = ({ output }: PhysicalPlan, keys: readonly Key[]): Attribute[] =>
  keys.map(({ position }) => output[position]);

export const ordersAt = ({ output }: PhysicalPlan, keys: readonly SortKey[]): SortOrder[] =>
  keys.map((key) => ({ ...key, expression: output[key.position] }));

export function exchangeText(child: PhysicalPlan, distribution: Distribution, partitions: number | undefined): string {
  const count = partitions ?? "adaptive";
  if (distribution.kind === "hash")
    return `hashpartitioning(${listText(columnsAt(child, distribution.keys))}, ${count})`;
  if (distribution.kind === "range")
    return `rangepartitioning(${ordersText(ordersAt(child, distribution.keys))}, ${count})`;
  if (distribution.kind === "origin")
    return `originpartitioning(${expressionText(child.output[distribution.position])})`;
  return distribution.kind === "single" ? "SinglePartition" : `RoundRobinPartitioning(${count})`;
}

export function exchange(child: PhysicalPlan, distribution: Distribution, partitions?: number): PhysicalPlan {
  const ids = "keys" in distribution ? columnsAt(child, distribution.keys).map(({ id }) => id) : [];
  const hashedInto = distribution.kind === "hash" ? partitions : undefined;
  const isClustering = "keys" in distribution || distribution.kind === "single" || partitions === 1;
  const partitioning = isClustering ? { ids, hashedInto } : undefined;
  const detail = (): string => exchangeText(child, distribution, partitions);
  return physical("Exchange", detail, { kind: "exchange", distribution, partitions }, [child], { partitioning });
}

/** Whether rows with equal keys are already together. */
export function isClustered(plan: PhysicalPlan, keys: readonly Key[]): boolean {
  const ids = columnsAt(plan, keys).map(({ id }) => id);
  return plan.partitioning?.ids.every((id) => ids.includes(id)) ?? false;
}

/** Brings rows with equal keys together, or with no keys all rows, unless they are already. */
export function clustered(child: PhysicalPlan, keys: readonly Key[], partitions: number | undefined): PhysicalPlan {
  if (isClustered(child, keys)) return child;
  return keys.length === 0 ? exchange(child, { kind: "single" }) : exchange(child, { kind: "hash", keys }, partitions);
}
