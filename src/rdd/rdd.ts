/**
 * An RDD is a thin, typed handle on a lineage node. This class is the whole API and little else: a method checks the
 * user's function, and leaves the work to a topic in this folder, which knows only nodes. A call has been
 * checked and put in order by `signatures.ts` before it reaches a method's body, which gets its options as one object.
 */

import type { OrNamed } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { DRIVER_ONLY } from "../closure/registry.js";
import type { Used } from "../scheduler/captures.js";
import type { ActionOptions, JobRunner } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import type { Aggregator } from "../shuffle/combiners.js";
import type { Pair } from "../shuffle/pairs.js";
import type { Partitioner } from "../shuffle/partitioner.js";
import * as actions from "./actions.js";
import * as byKey from "./by-key.js";
import { checkKeyFunction } from "./comparators.js";
import type { Context } from "./context.js";
import { CoGroupedNode, CombinedNode, JoinedNode, type JoinKind } from "./grouped.js";
import * as inspection from "./inspection.js";
import { UnionNode } from "./nodes.js";
import type { MapPartitionsOptions, PartitionIterator, PartitionResult } from "./partition-functions.js";
import * as partitions from "./partition-functions.js";
import {
  coalesced,
  locallyCheckpointed,
  type Partitioning,
  type PartitionOptions,
  partitionedBy,
  repartitioned,
} from "./partitioning.js";
import type { StorageLevel } from "./persistence.js";
import * as persistence from "./persistence.js";
import { type StepKind, StepNode } from "./pipeline.js";
import { CartesianNode, NumberedNode, ZippedNode } from "./positions.js";
import type { TupleHint, Widened, WideReducer } from "./record-types.js";
import type { TreeOptions } from "./reductions.js";
import * as reductions from "./reductions.js";
import * as sampling from "./sampling.js";
import * as sets from "./set-operations.js";
import type { PipeOptions, SaveTextOptions } from "./sinks.js";
import * as sinks from "./sinks.js";
import type { KeySortOptions, SortOptions } from "./sorting.js";
import * as sorting from "./sorting.js";
import type { OrderOptions } from "./summaries.js";
import * as summaries from "./summaries.js";
import { checkedFunction } from "./user-functions.js";

/** How a shuffle's output is partitioned, with the function by position as in PySpark. */
type By<K> = [partitioning?: Partitioning<K>, partitionFunc?: OrNamed<"partitionFunc", (key: K) => number>];
type Preserving = boolean | MapPartitionsOptions;
type SortArguments<Options> = [ascending?: boolean | Options, numPartitions?: number | Options];
type Seed = OrNamed<"seed", number>;
type Pairs<K, V> = RDD<readonly [K, V]>;
type Grouped<K, R extends readonly unknown[]> = { [I in keyof R]: R[I] extends Pairs<K, infer W> ? W[] : never };

/**
 * A resilient distributed dataset: records in partitions, and the recipe for computing each partition again.
 *
 * @example
 * const counts = context.textFile("books/*.txt")
 *   .flatMap((line) => line.split(" "))
 *   .map((word) => [word, 1])
 *   .reduceByKey((a, b) => a + b);
 * console.log(await counts.top(10, ([, count]) => count));
 */
export class RDD<out T> implements AsyncIterable<T> {
  /** The context that made this RDD. */
  readonly context: Context;
  /** @internal */
  node: RddNode<T>;
  private givenName: string | undefined;
  private checkpointed: persistence.Checkpoint | undefined;

  /** @internal */
  constructor(context: Context, node: RddNode<T>) {
    this.context = context;
    this.node = node;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return "an RDD cannot be used inside a task. Join with it, or collect it and broadcast the result";
  }

  // Transformations. Each only adds a node to the lineage; nothing runs until an action.

  /**
   * Passes each record through a function.
   * @example numbers.map((x) => x * 2);
   */
  map<U>(fn: (record: T) => U | TupleHint, options?: Preserving): RDD<U> {
    return this.step("map", fn, options);
  }

  /**
   * Keeps the records that pass. A type guard narrows the result.
   * @example fares.filter((fare) => fare !== null); // RDD<number>
   */
  filter<S extends T>(fn: (record: T) => record is S): RDD<S>;
  filter(fn: (record: T) => unknown): RDD<T>;
  filter(fn: (record: T) => unknown): RDD<T> {
    return this.step("filter", fn);
  }

  /**
   * Maps each record to any number of records. A generator may yield more than fit in memory.
   * @example lines.flatMap((line) => line.split(" "));
   */
  flatMap<U>(fn: (record: T) => Iterable<U | TupleHint>, options?: Preserving): RDD<U> {
    return this.step("flatMap", fn, options);
  }

  /**
   * Maps each record with an async function, keeping their order. Each task has at most `concurrency` calls in
   * flight; the default is 8.
   * @example urls.mapAsync(async (url) => (await fetch(url)).status, { concurrency: 16 });
   */
  mapAsync<U>(
    fn: (record: T) => U | PromiseLike<U>,
    options: number | { readonly concurrency?: number } = {},
  ): RDD<Awaited<U>> {
    return this.derive(partitions.mapAsync(this.node, this.checked("mapAsync", fn, true), options));
  }

  /**
   * Maps a whole partition at once, so that costly set-up happens once for each. The function is typically a plain or
   * an async generator. Input and output both stay within the memory budget.
   * @example
   * trips.mapPartitions(async function* (rows) {
   *   const model = await loadModel();
   *   for await (const row of rows) yield model.predict(row);
   * });
   */
  mapPartitions<U>(
    fn: (records: PartitionIterator<T>) => PartitionResult<U | TupleHint>,
    options?: Preserving,
  ): RDD<U> {
    return this.derive(
      partitions.mapPartitions(this.node, this.checked("mapPartitions", fn, true), options as MapPartitionsOptions),
    );
  }

  /**
   * As `mapPartitions`, with the partition's index first.
   * @example lines.mapPartitionsWithIndex((index, rows) => (index === 0 ? [...rows].slice(1) : rows));
   */
  mapPartitionsWithIndex<U>(
    fn: (index: number, records: PartitionIterator<T>) => PartitionResult<U | TupleHint>,
    options?: Preserving,
  ): RDD<U> {
    return this.derive(
      partitions.mapPartitionsWithIndex(
        this.node,
        this.checked("mapPartitionsWithIndex", fn, true),
        options as MapPartitionsOptions,
      ),
    );
  }

  /**
   * Each partition as one array.
   * @example await context.range(0, 4, 1, 2).glom().collect(); // [[0, 1], [2, 3]]
   */
  glom(): RDD<T[]> {
    return this.derive(partitions.glom(this.node));
  }

  /**
   * Runs a program for each partition, with records as lines of its input, and gives the lines of its output.
   * No shell is involved.
   * @example lines.pipe("tr a-z A-Z");
   */
  pipe(command: string | readonly string[], env: PipeOptions["env"] | null, checkCode?: boolean): RDD<string>;
  pipe(command: string | readonly string[], options?: PipeOptions): RDD<string>;
  pipe(command: string | readonly string[], options: unknown = {}): RDD<string> {
    return this.derive(sinks.pipe(this.node, command, options as PipeOptions));
  }

  /**
   * Pairs each record with the key that a function gives for it.
   * @example trips.keyBy((trip) => trip.zone); // [zone, trip]
   */
  keyBy<K>(fn: (record: T) => K | TupleHint): RDD<[K, T]> {
    return this.step("keyBy", fn);
  }

  /**
   * Groups records by what a function gives. One group must fit in memory.
   * @example context.range(0, 4).groupBy((x) => x % 2); // [0, [0, 2]], [1, [1, 3]]
   */
  groupBy<K>(fn: (record: T) => K | TupleHint, ...[partitioning]: By<NoInfer<K>>): RDD<[K, T[]]> {
    return this.keyBy<K>(fn).groupByKey(partitioning);
  }

  /**
   * Sorts by what a function gives, across partitions and stably. An array sorts by several things in turn.
   * @example trips.sortBy((trip) => [trip.zone, -trip.fare]);
   */
  sortBy(fn: (record: T) => unknown, ...[order]: SortArguments<SortOptions>): RDD<T> {
    checkKeyFunction("sortBy", fn);
    return this.derive(sorting.sortBy(this.keyBy(fn).node, order as SortOptions | undefined));
  }

  /**
   * Each record once. Records compare as keys do.
   * @example context.parallelize([1, 1, 2]).distinct(); // 1, 2
   */
  distinct(...[partitioning]: By<T>): RDD<T> {
    return this.derive(sets.distinct(this.node, partitioning));
  }

  /**
   * The partitions of both RDDs. Nothing moves, and repeats stay.
   * @example green.union(yellow);
   */
  union<U>(other: RDD<U>): RDD<T | U> {
    return this.derive(new UnionNode<unknown>([this.node, this.nodeOf(other)]));
  }

  /**
   * The distinct records that are in both RDDs.
   * @example monday.intersection(tuesday);
   */
  intersection(other: RDD<T>, ...[partitioning]: By<T>): RDD<T> {
    return this.derive(sets.intersection(this.node, this.nodeOf(other), partitioning));
  }

  /**
   * The records that are not in the other RDD, repeats included.
   * @example words.subtract(stopWords);
   */
  subtract(other: RDD<T>, ...[partitioning]: By<T>): RDD<T> {
    return this.derive(sets.subtract(this.node, this.nodeOf(other), partitioning));
  }

  /**
   * Every pair of a record of this RDD and one of the other.
   * @example sizes.cartesian(colours);
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive(new CartesianNode(this.node, this.nodeOf(other)));
  }

  /**
   * Pairs records by position. Both RDDs need the same number of partitions, and of records in each.
   * @example lines.zip(lines.map(score));
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive(new ZippedNode(this.node, this.nodeOf(other)));
  }

  /**
   * Pairs each record with its position. A job counts the partitions first.
   * @example context.parallelize(["a", "b"]).zipWithIndex(); // ["a", 0], ["b", 1]
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.derive(new NumberedNode(this.node, true));
  }

  /**
   * Pairs each record with a number of its own, with no extra job: partition k of n uses k, k + n, k + 2n, ...
   * @example users.zipWithUniqueId();
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.derive(new NumberedNode(this.node, false));
  }

  /**
   * Deals the records out evenly over exactly that many partitions, by a shuffle.
   * @example context.textFile("one-big.gz").repartition(8);
   */
  repartition(numPartitions: number): RDD<T> {
    return this.derive(repartitioned(this.node, numPartitions));
  }

  /**
   * Joins neighbouring partitions, with no shuffle, until there are at most that many.
   * @example await report.coalesce(1).saveAsTextFile("report");
   */
  coalesce(numPartitions: number, options: boolean | { readonly shuffle?: boolean } = {}): RDD<T> {
    return this.derive(coalesced(this.node, numPartitions, options));
  }

  /**
   * Keeps each record with probability `fraction`, or with replacement that many times on average.
   * @example trips.sample(false, 0.01, 42);
   */
  sample(options: { readonly withReplacement: boolean; readonly fraction: number; readonly seed?: number }): RDD<T>;
  sample(withReplacement: boolean, fraction: OrNamed<"fraction", number, { seed?: number }>, seed?: Seed): RDD<T>;
  sample(withReplacement: unknown, fraction?: unknown, seed: unknown = sampling.randomSeed()): RDD<T> {
    return this.derive(sampling.sample(this.node, withReplacement as boolean, fraction as number, seed as number));
  }

  /**
   * Splits the records at random, in proportion to the weights. Each is in exactly one part.
   * @example const [training, test] = trips.randomSplit([0.8, 0.2], 42);
   */
  randomSplit(weights: readonly number[], seed?: Seed): RDD<T>[];
  randomSplit(weights: readonly number[], seed = sampling.randomSeed()): RDD<T>[] {
    return sampling.randomSplit(this.node, weights, seed).map((part) => this.derive(part));
  }

  // Operations on `[key, value]` pairs, which compile on no other RDD. Keys compare by value: primitives, dates,
  // bytes, and arrays and plain objects of those.

  /**
   * The key of each pair.
   * @example context.parallelize([["a", 1]]).keys(); // "a"
   */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.derive(new StepNode("keys", this.node));
  }

  /**
   * The value of each pair.
   * @example context.parallelize([["a", 1]]).values(); // 1
   */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.derive(new StepNode("values", this.node));
  }

  /**
   * Maps each value. Unlike `map`, it keeps the partitioner.
   * @example totals.mapValues((cents) => cents / 100);
   */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => U): RDD<[K, U]> {
    return this.step("mapValues", fn);
  }

  /**
   * Maps each value to any number of values under the same key. It keeps the partitioner.
   * @example pages.flatMapValues((text) => text.split(" "));
   */
  flatMapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.step("flatMapValues", fn);
  }

  /**
   * Combines the values of each key with an associative function, within each partition before the shuffle.
   * @example words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
   */
  reduceByKey<K, V>(this: Pairs<K, V>, fn: WideReducer<V>, ...partitioning: By<K>): RDD<[K, Widened<V>]>;
  reduceByKey<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => V, ...partitioning: By<K>): RDD<[K, V]>;
  reduceByKey<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => V, ...[partitioning]: By<K>): RDD<[K, V]> {
    return this.derive(byKey.reducedNode("reduceByKey", this.node, this.checked("reduceByKey", fn), partitioning));
  }

  /**
   * The general form of `reduceByKey`, where the combined value has another type than the values.
   * @example fares.combineByKey((x) => [x], (list, x) => [...list, x], (a, b) => [...a, ...b]);
   */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    ...[partitioning]: By<K>
  ): RDD<[K, C]> {
    const aggregator = { createCombiner: this.checked("combineByKey", createCombiner), mergeValue, mergeCombiners };
    return this.combined("combineByKey", byKey.combiningAggregator(aggregator), partitioning);
  }

  /**
   * Folds each key's values into a copy of the zero value with one function, and merges results with the other.
   * @example visits.aggregateByKey(new Set<string>(), (set, user) => set.add(user), (a, b) => new Set([...a, ...b]));
   */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: U,
    seqOp: (total: U, value: V) => U,
    combOp: (a: U, b: U) => U,
    ...[partitioning]: By<K>
  ): RDD<[K, U]> {
    return this.combined("aggregateByKey", byKey.foldingAggregator(zero, seqOp, combOp), partitioning);
  }

  /**
   * As `reduceByKey`, from a copy of the zero value, which must be neutral: it may be used many times for a key.
   * @example amounts.foldByKey(0, (a, b) => a + b);
   */
  foldByKey<K, V>(this: Pairs<K, V>, zero: Widened<V>, fn: WideReducer<V>, ...by: By<K>): RDD<[K, Widened<V>]>;
  foldByKey<K, V>(this: Pairs<K, V>, zero: V, fn: (a: V, b: V) => V, ...partitioning: By<K>): RDD<[K, V]>;
  foldByKey<K, V>(this: Pairs<K, V>, zero: V, fn: (a: V, b: V) => V, ...[partitioning]: By<K>): RDD<[K, V]> {
    return this.combined("foldByKey", byKey.foldingAggregator(zero, fn, fn), partitioning);
  }

  /**
   * All values of each key, in their original order. One key's values must fit in memory, so prefer
   * `reduceByKey` or `aggregateByKey` when they are only going to be summed up.
   * @example context.parallelize([["a", 1], ["a", 2]]).groupByKey(); // ["a", [1, 2]]
   */
  groupByKey<K, V>(this: Pairs<K, V>, ...[partitioning]: By<K>): RDD<[K, V[]]> {
    return this.derive(new CoGroupedNode("groupByKey", [this.node], partitioning));
  }

  /**
   * For each key of either RDD, its values in this one and in the other.
   * @example orders.cogroup(refunds); // [customer, [orders, refunds]]
   */
  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, ...[partitioning]: By<K>): RDD<[K, [V[], W[]]]> {
    return this.derive(new CoGroupedNode("cogroup", [this.node, this.nodeOf(other)], partitioning));
  }

  /**
   * `cogroup` for any number of RDDs.
   * @example orders.groupWith(refunds, reviews); // [customer, [orders, refunds, reviews]]
   */
  groupWith<K, V, R extends [Pairs<K, unknown>, ...Pairs<K, unknown>[]]>(
    this: Pairs<K, V>,
    ...others: R
  ): RDD<[K, [V[], ...Grouped<K, R>]]> {
    return this.derive(
      new CoGroupedNode("groupWith", [this.node, ...others.map((rdd) => this.nodeOf(rdd))], undefined),
    );
  }

  /**
   * Every combination of a value of this RDD and one of the other under the same key.
   * @example tripsByZone.join(zoneNames); // [zone, [trip, name]]
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, ...[partitioning]: By<K>): RDD<[K, [V, W]]> {
    return this.joined("join", "inner", other, partitioning);
  }

  /**
   * As `join`, but a pair of this RDD with no match is kept, with `null`.
   * @example trips.leftOuterJoin(names); // [zone, [trip, name | null]]
   */
  leftOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, ...[by]: By<K>): RDD<[K, [V, W | null]]> {
    return this.joined("leftOuterJoin", "left", other, by);
  }

  /**
   * As `join`, but a pair of the other RDD with no match is kept, with `null`.
   * @example trips.rightOuterJoin(names); // [zone, [trip | null, name]]
   */
  rightOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, ...[by]: By<K>): RDD<[K, [V | null, W]]> {
    return this.joined("rightOuterJoin", "right", other, by);
  }

  /**
   * As `join`, but pairs of either RDD with no match are kept, with `null`.
   * @example green.fullOuterJoin(yellow); // [hour, [green | null, yellow | null]]
   */
  fullOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, ...[by]: By<K>): RDD<[K, [V | null, W | null]]> {
    return this.joined("fullOuterJoin", "full", other, by);
  }

  /**
   * The pairs whose key is not in the other RDD.
   * @example orders.subtractByKey(cancellations);
   */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, ...[partitioning]: By<K>): RDD<[K, V]> {
    return this.joined("subtractByKey", "anti", other, partitioning);
  }

  /**
   * Moves each pair to its key's partition. Later operations by key then need no shuffle.
   * @example links.partitionBy(8).cache();
   */
  partitionBy<K, V>(this: Pairs<K, V>, partitioning: Partitioning<K>, partitionFunc?: By<K>[1]): RDD<[K, V]>;
  partitionBy<K, V>(this: Pairs<K, V>, partitioning?: Partitioning<K>): RDD<[K, V]> {
    return this.derive(partitionedBy(this.node, partitioning));
  }

  /**
   * Sorts by key, across partitions and stably. A job samples the keys first, to choose even ranges.
   * @example scores.sortByKey({ ascending: false });
   */
  sortByKey<K, V>(
    this: Pairs<K, V>,
    ...[order]: [...SortArguments<KeySortOptions<K>>, keyfunc?: (key: K) => unknown]
  ): RDD<[K, V]> {
    const { keyFunc, ...options } = (order ?? {}) as KeySortOptions<K>;
    checkKeyFunction("sortByKey", keyFunc);
    if (keyFunc) return this.sortBy(sorting.pairOrder(keyFunc), options) as RDD<[K, V]>;
    return this.derive(sorting.sortByKey(this.node, options));
  }

  /**
   * `partitionBy`, and a sort by key within each partition, in one shuffle.
   * @example events.repartitionAndSortWithinPartitions({ numPartitions: 8, partitionFunc: ([user]) => user });
   */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    ...[options = {}]: [
      numPartitions?: number | Partitioner | (PartitionOptions<K> & KeySortOptions<K>),
      partitionFunc?: OrNamed<"partitionFunc", (key: K) => number, KeySortOptions<K>>,
      ascending?: boolean | KeySortOptions<K>,
      keyfunc?: (key: K) => unknown,
    ]
  ): RDD<[K, V]> {
    return this.derive(sorting.repartitionAndSort(this.node, options));
  }

  /**
   * Samples each key at its own rate. Every key needs a fraction.
   * @example trips.sampleByKey(false, { green: 0.5, yellow: 0.1 }, 42);
   */
  sampleByKey<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: Iterable<readonly [K, number]> | Readonly<Record<string, number>>,
    seed: Seed = sampling.randomSeed(),
  ): RDD<[K, V]> {
    return this.derive(sampling.sampleByKey(this.node, withReplacement, fractions, seed as number));
  }

  /**
   * The values of one key. With a known partitioner, only that key's partition is computed.
   * @example await hourly.lookup([new Date("2020-01-01"), 74]);
   */
  async lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return byKey.lookup(this.runner("lookup", options), this.node, key);
  }

  /**
   * The number of pairs with each key.
   * @example await context.parallelize([["a", 5], ["a", 7]]).countByKey(); // Map { "a" => 2 }
   */
  countByKey<K>(this: Pairs<K, unknown>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.keys().countByValue(options);
  }

  /**
   * The pairs as a `Map` on the driver. Of equal keys, the last wins.
   * @example const names = await zones.collectAsMap();
   */
  async collectAsMap<K, V>(this: Pairs<K, V>, options?: ActionOptions): Promise<Map<K, V>> {
    return byKey.collectAsMap(this.runner("collectAsMap", options), this.node);
  }

  /**
   * `reduceByKey`, with the result as a `Map` on the driver.
   * @example await amounts.reduceByKeyLocally((a, b) => a + b);
   */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, fn: WideReducer<V>, options?: ActionOptions): Promise<Map<K, Widened<V>>>;
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => V, options?: ActionOptions): Promise<Map<K, V>>;
  async reduceByKeyLocally<K, V>(
    this: Pairs<K, V>,
    fn: (a: V, b: V) => V,
    options?: ActionOptions,
  ): Promise<Map<K, V>> {
    return byKey.reduceLocally(
      this.runner("reduceByKeyLocally", options, fn),
      this.node,
      this.checked("reduceByKeyLocally", fn),
    );
  }

  // Actions. Each runs a job and gives its result, and takes `{ signal }` last.

  /**
   * All records, on the driver. For many, stream them with `for await` instead.
   * @example await context.range(0, 3).collect(); // [0, 1, 2]
   */
  async collect(options?: ActionOptions): Promise<T[]> {
    return actions.collect(this.runner("collect", options), this.node);
  }

  /**
   * Streams the records in order. Tasks wait while the loop is busy, and stop if it ends early.
   * @example for await (const line of lines.toLocalIterator({ signal })) console.log(line);
   */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<T> {
    return partitions.recordsOf(this.runner("toLocalIterator", options).stream(this.node));
  }

  /**
   * Streams the records, as `toLocalIterator` does.
   * @example for await (const line of lines) console.log(line);
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.toLocalIterator();
  }

  /**
   * The number of records.
   * @example await context.range(0, 3).count(); // 3
   */
  async count(options?: ActionOptions): Promise<number> {
    return actions.count(this.runner("count", options), this.node);
  }

  /**
   * How often each record occurs. Records compare as keys do.
   * @example await context.parallelize(["a", "b", "a"]).countByValue(); // Map { "a" => 2, "b" => 1 }
   */
  async countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return byKey.countByValue(this.runner("countByValue", options), this.node);
  }

  /**
   * Estimates the number of distinct records in one pass with no shuffle, within about `relativeSD`.
   * @example await visitors.countApproxDistinct(0.01);
   */
  countApproxDistinct(
    relativeSD?: OrNamed<"relativeSD", number, ActionOptions>,
    options?: ActionOptions,
  ): Promise<number>;
  async countApproxDistinct(relativeSD = 0.05, options?: ActionOptions): Promise<number> {
    return summaries.countApproxDistinct(this.runner("countApproxDistinct", options), this.node, relativeSD);
  }

  /**
   * That many of the first records. It computes no more partitions, and no more of each, than it needs.
   * @example await lines.take(10);
   */
  async take(count: number, options?: ActionOptions): Promise<T[]> {
    return actions.take(this.runner("take", options), this.node, count);
  }

  /**
   * The first record. Of an empty RDD, it is an error.
   * @example const header = await lines.first();
   */
  async first(options?: ActionOptions): Promise<T> {
    return actions.first(this.runner("first", options), this.node);
  }

  /**
   * Whether it has no records. It stops at the first one.
   * @example if (await errors.isEmpty()) console.log("all well");
   */
  async isEmpty(options?: ActionOptions): Promise<boolean> {
    return actions.isEmpty(this.runner("isEmpty", options), this.node);
  }

  /**
   * That many of the smallest records, ascending.
   * @example await trips.takeOrdered(3, (trip) => trip.fare);
   */
  takeOrdered(count: number, order?: OrderOptions<T>): Promise<T[]> {
    return this.ordered("takeOrdered", count, 1, order);
  }

  /**
   * That many of the largest records, descending.
   * @example await wordCounts.top(10, ([, count]) => count);
   */
  top(count: number, order?: OrderOptions<T>): Promise<T[]> {
    return this.ordered("top", count, -1, order);
  }

  /**
   * The smallest record, in the order of `sortBy`.
   * @example await trips.min((trip) => trip.fare); // the cheapest trip
   */
  async min(order?: OrderOptions<T>): Promise<T> {
    return summaries.firstOf("min", await this.ordered("min", 1, 1, order));
  }

  /**
   * The largest record, in the order of `sortBy`.
   * @example await context.parallelize([3, 10, 2]).max(); // 10
   */
  async max(order?: OrderOptions<T>): Promise<T> {
    return summaries.firstOf("max", await this.ordered("max", 1, -1, order));
  }

  /**
   * Exactly that many random records, or all of them if there are fewer and `withReplacement` is false.
   * @example await trips.takeSample(false, 5, 42);
   */
  async takeSample(
    withReplacement: boolean,
    count: number,
    seed: OrNamed<"seed", number, ActionOptions> = sampling.randomSeed(),
    options?: ActionOptions,
  ): Promise<T[]> {
    return sampling.takeSample(this.runner("takeSample", options), this.node, {
      withReplacement,
      count,
      seed: seed as number,
    });
  }

  /**
   * Combines all records with an associative function.
   * @example await context.range(1, 5).reduce((a, b) => a * b); // 24
   */
  reduce(fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.reduced("reduce", fn, { ...options, depth: 1 });
  }

  /**
   * As `reduce`, but partial results are merged by tasks first, so the driver receives few of them.
   * @example await vectors.treeReduce(addVectors, { depth: 3 });
   */
  treeReduce(fn: (a: T, b: T) => T, depth?: number | TreeOptions): Promise<T> {
    return this.reduced("treeReduce", fn, depth as TreeOptions | undefined);
  }

  /**
   * As `reduce`, but each partition, and then the driver, starts from a copy of the zero value.
   * @example await context.range(0, 4).fold(0, (a, b) => a + b); // 6
   */
  fold(zero: T, fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.aggregated("fold", zero, fn, fn, { ...options, depth: 1 });
  }

  /**
   * Folds each partition into a copy of the zero value with `seqOp`, and merges the results with `combOp`.
   * @example await words.aggregate(0, (sum, word) => sum + word.length, (a, b) => a + b);
   */
  aggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
    options?: ActionOptions,
  ): Promise<U> {
    return this.aggregated("aggregate", zero, seqOp, combOp, { ...options, depth: 1 });
  }

  /**
   * As `aggregate`, but partial results are merged by tasks first.
   * @example await points.treeAggregate(new Float64Array(100), addGradient, addVectors);
   */
  treeAggregate<U>(
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
    depth?: number | TreeOptions,
  ): Promise<U> {
    return this.aggregated("treeAggregate", zero, seqOp, combOp, depth as TreeOptions | undefined);
  }

  /**
   * Count, sum, mean, extremes and spread, in one pass.
   * @example const { mean, stdev } = await fares.stats();
   */
  async stats(this: RDD<number>, options?: ActionOptions): Promise<summaries.Statistics> {
    return summaries.statistics(this.runner("stats", options), this.node);
  }

  /**
   * The sum of the numbers.
   * @example await context.range(0, 4).sum(); // 6
   */
  async sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("sum", options), this.node)).sum;
  }

  /**
   * The average of the numbers, or NaN if there are none.
   * @example await context.range(0, 4).mean(); // 1.5
   */
  async mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("mean", options), this.node)).mean;
  }

  /** The variance of the numbers as a whole population. */
  async variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("variance", options), this.node)).variance;
  }

  /** The square root of `variance`. */
  async stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("stdev", options), this.node)).stdev;
  }

  /** The variance of the numbers as a sample: it divides by one less than their count. */
  async sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("sampleVariance", options), this.node)).sampleVariance;
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await summaries.statistics(this.runner("sampleStdev", options), this.node)).sampleStdev;
  }

  /**
   * Counts numbers in that many even buckets, or between the given edges. A bucket includes its lower edge, and
   * the last also its upper one. Null and NaN are left out.
   * @example await context.range(0, 51).histogram(2); // [[0, 25, 50], [25, 26]]
   */
  async histogram(
    this: RDD<number | null | undefined>,
    buckets: number | readonly number[],
    options?: ActionOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    return summaries.histogram(this.runner("histogram", options), this.node, buckets);
  }

  /**
   * Calls a function on the workers for each record, and awaits it if it returns a promise. A retry calls it again.
   * @example await trips.foreach((trip) => { if (trip.fare < 0) refunds.add(1); });
   */
  async foreach(fn: (record: T) => unknown, options?: ActionOptions): Promise<void> {
    return actions.foreach(this.runner("foreach", options, fn), this.node, this.checked("foreach", fn, true));
  }

  /**
   * Calls a function once for each partition, as when all its records should share a connection.
   * @example await rows.foreachPartition(async (part) => { for await (const row of part) await insert(row); });
   */
  async foreachPartition(fn: (records: PartitionIterator<T>) => unknown, options?: ActionOptions): Promise<void> {
    return partitions.foreachPartition(
      this.runner("foreachPartition", options, fn),
      this.node,
      this.checked("foreachPartition", fn, true),
    );
  }

  /**
   * Writes a folder with a part file for each partition and a line for each record. Objects are written as JSON.
   * @example await counts.saveAsTextFile("counts", { mode: "overwrite", compression: "gzip" });
   */
  async saveAsTextFile(path: string, options: SaveTextOptions & ActionOptions = {}): Promise<void> {
    return sinks.saveText(this.runner("saveAsTextFile", options), this.node, path, options);
  }

  // Persistence: keeping partitions, so that they are not computed again.

  /**
   * Keeps each partition in memory once it has been computed, as far as the budget allows.
   * @example const trips = lines.map(parse).cache();
   */
  cache(): this {
    return this.persist();
  }

  /**
   * Keeps each partition once it has been computed. One that does not fit, or is lost, is computed again.
   * @example trips.persist("MEMORY_AND_DISK");
   */
  persist(level?: OrNamed<"storageLevel", StorageLevel>): this;
  persist(level: StorageLevel = "MEMORY_ONLY"): this {
    if (this.node.storageLevel !== level) this.context.persist(this.node, level);
    return this;
  }

  /**
   * Drops what `cache` or `persist` kept. No later job sees it, with or without `blocking`.
   * @example trips.unpersist();
   */
  unpersist(blocking?: OrNamed<"blocking", boolean>): this;
  unpersist(): this {
    this.context.unpersist(this.node);
    return this;
  }

  /**
   * The level it is persisted at, if any.
   * @example trips.cache().getStorageLevel(); // "MEMORY_ONLY"
   */
  getStorageLevel(): StorageLevel | undefined {
    return this.node.storageLevel;
  }

  /**
   * Has the next action save it under `context.setCheckpointDir`. It then reads those files and forgets its
   * lineage, and so do RDDs that are derived from it after this call.
   * @example context.setCheckpointDir("checkpoints"); ranks.checkpoint();
   */
  checkpoint(): this {
    const parent = persistence.requireCheckpointDir(this.context.getCheckpointDir());
    if (this.checkpointed && !this.checkpointed.isLocal) return this;
    this.checkpointed = {};
    return this.replaceNode(persistence.checkpointed(this.node, parent, this.checkpointed));
  }

  /**
   * Has the next action save it on the workers' disks, so that later jobs start from there.
   * @example ranks.localCheckpoint();
   */
  localCheckpoint(): this {
    if (this.checkpointed) return this;
    this.checkpointed = { isLocal: true };
    return this.replaceNode(locallyCheckpointed(this.node));
  }

  /** Whether an action has written the files that `checkpoint` asked for. */
  isCheckpointed(): boolean {
    return this.getCheckpointFile() !== undefined;
  }

  /** Whether `localCheckpoint` has been called. */
  isLocallyCheckpointed(): boolean {
    return this.checkpointed?.isLocal === true;
  }

  /** The folder of its checkpoint, once that is written. */
  getCheckpointFile(): string | undefined {
    return this.checkpointed?.folder;
  }

  /**
   * Deletes the shuffle files of its lineage now, and not when it is garbage collected.
   * @example await counts.count(); counts.cleanShuffleDependencies();
   */
  cleanShuffleDependencies(blocking?: OrNamed<"blocking", boolean>): void;
  cleanShuffleDependencies(): void {
    persistence.releaseShuffles(this.runner("cleanShuffleDependencies"), this.node);
  }

  // Identity and lineage.

  /** A number that no other RDD has. Lineage shows it as `#3`. */
  get id(): number {
    return this.node.id;
  }

  /** The name that `setName` gave it. */
  get name(): string | undefined {
    return this.givenName;
  }

  /**
   * Names it in lineage and on the jobs page.
   * @example const trips = lines.map(parse).setName("trips");
   */
  setName(name: string): this {
    this.givenName = name;
    this.node.name = name;
    return this;
  }

  /**
   * The number of partitions. Finding it may list files, or sample the keys of a sort.
   * @example await context.range(0, 100, 1, 4).getNumPartitions(); // 4
   */
  async getNumPartitions(options?: ActionOptions): Promise<number> {
    return inspection.numPartitions(this.runner("getNumPartitions", options), this.node);
  }

  /**
   * The partitioner that its keys are known to follow, if any. Operations by key then need no shuffle.
   * @example (await pairs.partitionBy(4).getPartitioner())?.numPartitions; // 4
   */
  async getPartitioner(options?: ActionOptions): Promise<Partitioner | undefined> {
    return inspection.partitioner(this.runner("getPartitioner", options), this.node);
  }

  /**
   * Its lineage, newest step first, indented at each shuffle.
   * @example console.log(await counts.toDebugString());
   */
  async toDebugString(options?: ActionOptions): Promise<string> {
    return inspection.debugString(this.runner("toDebugString", options), this.node);
  }

  /**
   * Its lineage as a Mermaid flowchart, for slides and notes.
   * @example console.log(await counts.toMermaid());
   */
  async toMermaid(options?: ActionOptions): Promise<string> {
    return inspection.lineageChart(this.runner("toMermaid", options), this.node);
  }

  // What the methods above share: checking a user's arguments, and going between RDDs and nodes.

  /** @internal */
  private derive<U>(node: RddNode): RDD<U> {
    return new RDD(this.context, node as RddNode<U>);
  }

  /** @internal The node of another RDD that is to be combined with this one. */
  private nodeOf<U>(other: RDD<U>): RddNode<U> {
    if (other.context === this.context) return other.node;
    const message = "An RDD can only be combined with one of its session, not an RDD of another session.";
    throw new FiresteelError("INVALID_ARGUMENT", message);
  }

  private replaceNode(node: RddNode<T>): this {
    const level = this.node.storageLevel;
    this.node = node;
    return level ? this.persist(level) : this;
  }

  /** @internal */
  private runner(name: string, options?: ActionOptions, ...functions: Used[]): JobRunner {
    const captures = this.context.capture([this.node, ...functions]);
    return this.context.runner({ name, signal: options?.signal, captures });
  }

  /** @internal */
  private checked<F>(method: string, fn: F, mayBeAsync = false): F {
    return checkedFunction(method, fn, mayBeAsync);
  }

  /** @internal */
  private step<U>(kind: StepKind, fn: (value: never) => unknown, options?: Preserving): RDD<U> {
    const node = new StepNode(kind, this.node, this.checked(kind, fn, kind === "map" || kind === "mapValues"));
    if ((options as MapPartitionsOptions | undefined)?.preservesPartitioning) node.preservesPartitioning = true;
    return this.derive(node);
  }

  private combined<U>(name: string, aggregator: Aggregator, partitioning?: Partitioning<never>): RDD<U> {
    for (const fn of Object.values(aggregator)) this.checked(name, fn);
    return this.derive(new CombinedNode(name, this.node, aggregator, partitioning));
  }

  private joined<U>(name: string, kind: JoinKind, other: RDD<Pair>, partitioning?: Partitioning<never>): RDD<U> {
    return this.derive(new JoinedNode(name, this.node, this.nodeOf(other), kind, partitioning));
  }

  private async ordered(name: string, count: number, direction: 1 | -1, order: OrderOptions<T> = {}): Promise<T[]> {
    const options = typeof order === "function" ? { key: order } : order;
    checkKeyFunction(name, options.key);
    const key = options.key && this.checked(name, options.key);
    return summaries.takeOrdered(this.runner(name, options as ActionOptions, key), this.node, count, direction, key);
  }

  private async reduced(name: string, fn: (a: T, b: T) => T, options?: TreeOptions): Promise<T> {
    return reductions.reduce(this.runner(name, options, fn), this.node, this.checked(name, fn), name, options);
  }

  private async aggregated<U>(
    name: string,
    zero: U,
    seqOp: (total: U, record: T) => U,
    combOp: (a: U, b: U) => U,
    options?: TreeOptions,
  ): Promise<U> {
    const runner = this.runner(name, options, seqOp, combOp);
    return reductions.aggregate(
      runner,
      this.node,
      zero,
      this.checked(name, seqOp),
      this.checked(name, combOp),
      options,
    );
  }
}
