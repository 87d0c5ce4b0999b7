/** Combining pairs by key, and the actions that answer by key. grouped.ts has the nodes that do the combining. */
import { shippable } from "../closure/registry.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import type { Aggregator } from "../shuffle/combiners.js";
import { keyIdentity } from "../shuffle/keys.js";
import { asPair, type Pair } from "../shuffle/pairs.js";
import { checkedPartition } from "../shuffle/partitioner.js";
import { copier } from "../shuffle/record-codec.js";
import { firstValueFor } from "./first-values.js";
import { CombinedNode } from "./grouped.js";
import type { Partitioning } from "./partitioning.js";
import { StepNode } from "./pipeline.js";

export const identity = <V>(value: V): V => value;
const add = (a: number, b: number): number => a + b;
const withOne = (record: unknown): Pair => [record, 1];

/** Combines the values of each key with a function that takes two values and gives one. */
export function reducedNode<V>(name: string, pairs: RddNode, fn: (a: V, b: V) => V, by?: Partitioning<never>) {
  const createCombiner = firstValueFor<V>(fn) ?? identity;
  return new CombinedNode(name, pairs, { createCombiner, mergeValue: fn, mergeCombiners: fn }, by);
}

/** The user's `createCombiner` may give a record's own value, or a part of it. */
export function combiningAggregator<V, C>(aggregator: Aggregator<V, C>): Aggregator<V, C> {
  const { createCombiner, mergeValue, mergeCombiners } = aggregator;
  const own = firstValueFor<C>(mergeValue, mergeCombiners);
  return own ? { ...aggregator, createCombiner: (value) => own(createCombiner(value)) } : aggregator;
}

/** Folds the values of each key into a copy of `zero`. */
export function foldingAggregator<V, U>(
  zero: U,
  mergeValue: (total: U, value: V) => U,
  mergeCombiners: (a: U, b: U) => U,
) {
  const fresh = copier(zero);
  return { createCombiner: (value: V) => mergeValue(fresh(), value), mergeValue, mergeCombiners };
}

export async function reduceLocally<K, V>(
  runner: JobRunner,
  pairs: RddNode,
  fn: (a: V, b: V) => V,
): Promise<Map<K, V>> {
  return new Map((await runner.collect(reducedNode("reduceByKey", pairs, fn))).flat(1) as [K, V][]);
}

export async function countByValue<T>(runner: JobRunner, node: RddNode<T>): Promise<Map<T, number>> {
  const counts = reducedNode("countByValue", new StepNode("map", node, withOne), add);
  return new Map((await runner.collect(counts)).flat(1) as [T, number][]);
}

/** With a known partitioner, only the key's own partition is computed. */
export async function lookup<K, V>(runner: JobRunner, pairs: RddNode<readonly [K, V]>, key: K): Promise<V[]> {
  const wanted = keyIdentity(key);
  const matches = new StepNode("filter", pairs, (record) => keyIdentity(asPair(record)[0]) === wanted);
  await runner.partitionsOf(pairs);
  const { partitioner } = pairs;
  const partitions = partitioner && [checkedPartition(partitioner, key)];
  return (await runner.collect(new StepNode<V>("values", matches), partitions)).flat(1) as V[];
}

export async function collectAsMap<K, V>(runner: JobRunner, node: RddNode<readonly [K, V]>): Promise<Map<K, V>> {
  const pairs = (await runner.collect(node)).flat(1);
  return new Map(new Map(pairs.map((pair) => [keyIdentity(asPair(pair)[0]), pair])).values());
}

shippable({ identityOfRecord: identity, addCounts: add, withOne, keyIdentity });
