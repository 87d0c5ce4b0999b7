/** The transformations that choose, order and distribute rows, leaving the columns as they are. */
import { FiresteelError } from "../../base/errors.js";
import type { Unresolved, UnresolvedOrder } from "../../query/plan/unresolved.js";
import { checkedCount } from "../arguments.js";
import { orderOf } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { columnAt, columnList } from "../expressions.js";

export interface SortOptions {
  /** For all keys, or for each. */
  readonly ascending: boolean | readonly boolean[];
}

export interface SampleOptions {
  readonly withReplacement?: boolean;
  /** The same seed over the same partitions gives the same rows. */
  readonly seed?: number;
}

const isSortOptions = (value: unknown): value is SortOptions =>
  typeof value === "object" && value !== null && "ascending" in value;

function positionalOrder(frame: AnyFrame, position: number): UnresolvedOrder {
  return { expression: columnAt(frame, Math.abs(position)), descending: position < 0, nullsFirst: position > 0 };
}

function ordersOf(frame: AnyFrame, args: readonly unknown[]): UnresolvedOrder[] {
  const options = args.find(isSortOptions);
  const orders = args
    .flatMap((arg) => (arg === options ? [] : arg))
    .map((key) => (typeof key === "number" ? positionalOrder(frame, key) : orderOf(key)));
  const ascending = options?.ascending ?? true;
  if (orders.length === 0) throw new FiresteelError("CANNOT_BE_EMPTY", "A sort needs a column.");
  if (Array.isArray(ascending) && ascending.length !== orders.length) {
    const message = `\`ascending\` lists ${ascending.length} and the sort has ${orders.length} columns. Give one for each, or a single true or false.`;
    throw new FiresteelError("LENGTH_SHOULD_BE_THE_SAME", message);
  }
  return orders.map((order, i) =>
    (Array.isArray(ascending) ? ascending[i] : ascending) ? order : { ...order, descending: true, nullsFirst: false },
  );
}

const randomSeed = (): number => Math.floor(Math.random() * 2 ** 31);

export function filter(frame: AnyFrame, condition: unknown): DataFrame<never> {
  const parsed: Unresolved =
    typeof condition === "string" ? { kind: "sql", text: condition } : columnList([condition])[0];
  return frame.derive({ kind: "filter", child: frame.source, condition: parsed });
}

/** Sorts all rows, or without `global` each partition by itself. */
export function sorted(frame: AnyFrame, keys: readonly unknown[], global: boolean): DataFrame<never> {
  return frame.derive({ kind: "sort", child: frame.source, orders: ordersOf(frame, keys), global });
}

export function sample(frame: AnyFrame, options: SampleOptions & { readonly fraction: number }): DataFrame<never> {
  const { fraction, withReplacement = false, seed = randomSeed() } = options;
  if (!(fraction >= 0 && fraction <= (withReplacement ? Number.MAX_VALUE : 1))) {
    const message = `A sample's fraction is from 0 to 1 (or more, with replacement), but got ${fraction}.`;
    throw new FiresteelError("INVALID_PARAMETER_VALUE", `${message} Call it as sample(0.1, { seed: 7 }).`);
  }
  return frame.derive({ kind: "sample", child: frame.source, lower: 0, upper: fraction, withReplacement, seed });
}

export function randomSplit(
  frame: AnyFrame,
  weights: readonly number[],
  seed: number = randomSeed(),
): DataFrame<never>[] {
  const sumOf = (count: number): number => weights.slice(0, count).reduce((sum, weight) => sum + weight, 0);
  const total = sumOf(weights.length);
  if (!(total > 0) || weights.some((weight) => weight < 0)) {
    throw new FiresteelError("VALUE_NOT_POSITIVE", `Weights must not be negative or all 0, but got [${weights}].`);
  }
  // Each split draws anew, so all must meet the rows in one order.
  const sortable = frame.attributes.filter(({ dataType }) => dataType.kind !== "map");
  const orders = sortable.map((column) => ({ expression: frame.bound(column), descending: false, nullsFirst: true }));
  const child =
    orders.length > 0 ? ({ kind: "sort", child: frame.source, orders, global: false } as const) : frame.source;
  return weights.map((_, i) => {
    const [lower, upper] = [sumOf(i) / total, sumOf(i + 1) / total];
    return frame.derive({ kind: "sample", child, lower, upper, withReplacement: false, seed });
  });
}

export function shuffled(frame: AnyFrame, by: "hash" | "range", args: readonly unknown[]): DataFrame<never> {
  const counted = typeof args[0] === "number" || args.length === 0;
  const partitions = counted ? checkedCount(args[0], 1, "The number of partitions") : undefined;
  const keys = columnList(args.slice(counted ? 1 : 0));
  if (by === "range" && keys.length === 0) throw new FiresteelError("CANNOT_BE_EMPTY", "Ranges need a column.");
  return frame.derive({
    kind: "repartition",
    child: frame.source,
    by: keys.length > 0 ? by : "roundRobin",
    partitions,
    keys,
  });
}
