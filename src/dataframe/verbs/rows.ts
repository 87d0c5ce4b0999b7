/** The transformations that choose, order and distribute rows, leaving the columns as they are. */
import { FiresteelError } from "../../base/errors.js";
import type { Unresolved, UnresolvedOrder } from "../../query/plan/unresolved.js";
import { type Column, expressionOf, orderOf } from "../column.js";
import { ColumnVerbs } from "./columns.js";
import type { DataFrame } from "../data-frame.js";
import { columnList, wholeNumber } from "../frame.js";
import type { AllChecked, Checked, ColumnName, ColumnOrName } from "../frame-types.js";

export interface SortOptions {
  /** For all keys, or for each. */
  readonly ascending: boolean | readonly boolean[];
}

export interface SampleOptions {
  readonly withReplacement?: boolean;
  /** The same seed over the same partitions gives the same rows. */
  readonly seed?: number;
}

type Keys<R> = readonly (ColumnOrName<R> | readonly ColumnOrName<R>[])[];
type SortKeys<R> = readonly (Keys<R>[number] | SortOptions)[];

const isSortOptions = (value: unknown): value is SortOptions =>
  typeof value === "object" && value !== null && "ascending" in value;

function ordersOf(args: readonly unknown[]): UnresolvedOrder[] {
  const options = args.find(isSortOptions);
  const orders = args.flatMap((arg) => (arg === options ? [] : arg)).map(orderOf);
  const ascending = options?.ascending ?? true;
  if (orders.length === 0 || (typeof ascending !== "boolean" && ascending.length !== orders.length)) {
    throw new FiresteelError("CANNOT_BE_EMPTY", "A sort needs a column, and `ascending` one value or one for each.");
  }
  return orders.map((order, i) =>
    (typeof ascending === "boolean" ? ascending : ascending[i])
      ? order
      : { ...order, descending: true, nullsFirst: false },
  );
}

const randomSeed = (): number => Math.floor(Math.random() * 2 ** 31);

export abstract class RowVerbs extends ColumnVerbs {
  /**
   * Keeps the rows for which a condition, a Column or SQL text, is true.
   * @example trips.filter(F.col("fare").gt(10)); trips.filter("fare > 10")
   */
  filter<R, C extends Column | string>(
    this: DataFrame<R>,
    condition: C extends string ? C : Checked<C, R>,
  ): DataFrame<R> {
    if (typeof condition === "function") {
      const message = "filter takes a Column or SQL text. For a function, use F.udf(fn, T.boolean) or df.rdd.filter.";
      throw new FiresteelError("NOT_COLUMN_OR_STR", message);
    }
    const parsed: Unresolved =
      typeof condition === "string" ? { kind: "sql", text: condition } : columnList([condition])[0];
    return this.derive({ kind: "filter", child: this.source, condition: parsed });
  }

  /** The same as `filter`. */
  get where(): this["filter"] {
    return this.filter;
  }

  /**
   * Sorts all rows.
   * @example trips.orderBy("zone", F.desc("fare")); trips.orderBy("fare", { ascending: false })
   */
  orderBy<R, const C extends SortKeys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): DataFrame<R> {
    return this.derive({ kind: "sort", child: this.source, orders: ordersOf(keys), global: true });
  }

  /** The same as `orderBy`. */
  get sort(): this["orderBy"] {
    return this.orderBy;
  }

  /**
   * Sorts each partition by itself, with no shuffle.
   * @example trips.repartition("zone").sortWithinPartitions("pickup")
   */
  sortWithinPartitions<R, const C extends SortKeys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): DataFrame<R> {
    return this.derive({ kind: "sort", child: this.source, orders: ordersOf(keys), global: false });
  }

  /**
   * The first `count` rows.
   * @example trips.orderBy(F.desc("fare")).limit(10)
   */
  limit<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    return this.derive({ kind: "limit", child: this.source, limit: wholeNumber(count, 0, "A limit"), offset: 0 });
  }

  /**
   * All but the first `count` rows.
   * @example trips.orderBy("pickup").offset(100).limit(50)
   */
  offset<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    const offset = wholeNumber(count, 0, "An offset");
    return this.derive({ kind: "limit", child: this.source, limit: Number.POSITIVE_INFINITY, offset });
  }

  /**
   * Each different row once.
   * @example trips.select("zone").distinct()
   */
  distinct<R>(this: DataFrame<R>): DataFrame<R> {
    return this.derive({ kind: "distinct", child: this.source });
  }

  /**
   * One row for each different value of these columns, or of all.
   * @example trips.dropDuplicates(["base", "pickup"])
   */
  dropDuplicates<R, const C extends readonly (ColumnName<R> | readonly ColumnName<R>[])[]>(
    this: DataFrame<R>,
    ...subset: AllChecked<C, R>
  ): DataFrame<R> {
    return this.derive({
      kind: "distinct",
      child: this.source,
      on: subset.length > 0 ? columnList(subset) : undefined,
    });
  }

  /**
   * About this fraction of the rows.
   * @example trips.sample(0.01, { seed: 7 }); trips.sample({ fraction: 2, withReplacement: true })
   */
  sample<R>(
    this: DataFrame<R>,
    given: number | (SampleOptions & { readonly fraction: number }),
    more: SampleOptions | number = {},
  ): DataFrame<R> {
    const options = {
      ...(typeof given === "object" ? given : { fraction: given }),
      ...(typeof more === "object" ? more : { seed: more }),
    };
    const { fraction, withReplacement = false, seed = randomSeed() } = options;
    if (typeof fraction !== "number" || !(fraction >= 0 && fraction <= (withReplacement ? Number.MAX_VALUE : 1))) {
      const message = `A sample's fraction is from 0 to 1 (or more, with replacement), but got ${fraction}.`;
      throw new FiresteelError("INVALID_PARAMETER_VALUE", `${message} Call it as sample(0.1, { seed: 7 }).`);
    }
    return this.derive({ kind: "sample", child: this.source, lower: 0, upper: fraction, withReplacement, seed });
  }

  /**
   * Deals every row to exactly one of several frames, in proportion to the weights.
   * @example const [train, test] = trips.randomSplit([0.8, 0.2], 7)
   */
  randomSplit<R>(this: DataFrame<R>, weights: readonly number[], seed: number = randomSeed()): DataFrame<R>[] {
    const sumOf = (count: number): number => weights.slice(0, count).reduce((sum, weight) => sum + weight, 0);
    const total = sumOf(weights.length);
    if (!(total > 0) || weights.some((weight) => weight < 0)) {
      throw new FiresteelError("VALUE_NOT_POSITIVE", `Weights must not be negative or all 0, but got [${weights}].`);
    }
    // Each split draws anew, so all must meet the rows in one order.
    const sortable = this.attributes.filter(({ dataType }) => dataType.kind !== "map");
    const orders = sortable.map((column) => ({ expression: this.bound(column), descending: false, nullsFirst: true }));
    const child =
      orders.length > 0 ? ({ kind: "sort", child: this.source, orders, global: false } as const) : this.source;
    return weights.map((_, i) => {
      const [lower, upper] = [sumOf(i) / total, sumOf(i + 1) / total];
      return this.derive({ kind: "sample", child, lower, upper, withReplacement: false, seed });
    });
  }

  /**
   * Shuffles into exactly this many even partitions, or so that equal values of some columns meet.
   * @example trips.repartition(24); trips.repartition(8, "zone")
   */
  repartition<R, const C extends readonly (Keys<R>[number] | number)[]>(
    this: DataFrame<R>,
    ...countAndColumns: AllChecked<C, R>
  ): DataFrame<R> {
    return this.shuffled("hash", countAndColumns);
  }

  /**
   * Shuffles into partitions that each hold one range of the keys.
   * @example trips.repartitionByRange(12, "pickup")
   */
  repartitionByRange<R, const C extends readonly (Keys<R>[number] | number)[]>(
    this: DataFrame<R>,
    ...countAndColumns: AllChecked<C, R>
  ): DataFrame<R> {
    return this.shuffled("range", countAndColumns);
  }

  /**
   * Joins neighbouring partitions, with no shuffle, until there are at most this many.
   * @example await report.coalesce(1).write.parquet("report")
   */
  coalesce<R>(this: DataFrame<R>, count: number): DataFrame<R> {
    const partitions = wholeNumber(count, 1, "The number of partitions");
    return this.derive({ kind: "repartition", child: this.source, by: "coalesce", partitions, keys: [] });
  }

  /**
   * Asks for a join strategy: `broadcast`, `merge` or `shuffle_hash`.
   * @example trips.join(payments.hint("merge"), "id")
   */
  hint<R>(this: DataFrame<R>, name: string, ...parameters: readonly (string | number | Column)[]): DataFrame<R> {
    return this.derive({ kind: "hint", child: this.source, name, parameters: parameters.map(expressionOf) });
  }

  /** @internal */
  shuffled(by: "hash" | "range", args: readonly unknown[]): DataFrame<never> {
    const counted = typeof args[0] === "number" || args.length === 0;
    const partitions = counted ? wholeNumber(args[0], 1, "The number of partitions") : undefined;
    const keys = columnList(args.slice(counted ? 1 : 0));
    if (by === "range" && keys.length === 0) throw new FiresteelError("CANNOT_BE_EMPTY", "Ranges need a column.");
    return this.derive({
      kind: "repartition",
      child: this.source,
      by: keys.length > 0 ? by : "roundRobin",
      partitions,
      keys,
    });
  }
}
