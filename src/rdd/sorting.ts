/** Sorting an RDD is a shuffle into ranges of keys, and then a sort of each partition. */
import { shippable } from "../closure/registry.js";
import { type Chunks, NarrowDependency, type Partition, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { ExternalSorter } from "../shuffle/external-sorter.js";
import type { Pair } from "../shuffle/pairs.js";
import { Partitioner } from "../shuffle/partitioner.js";
import { sortingStrategy } from "../shuffle/sorting.js";
import { checkKeyFunction } from "./comparators.js";
import { chooseRanges, type PartitionOptions, partitioned, partitionedBy } from "./partitioning.js";
import { StepNode } from "./pipeline.js";

export interface SortOptions {
  /** The default is true. */
  readonly ascending?: boolean;
  readonly numPartitions?: number;
}

/** Sorts by what `keyFunc` gives for each key, not by the key itself. */
export type KeySortOptions<K> = SortOptions & {
  readonly keyFunc?: (key: K) => unknown;
  /** PySpark's spelling of `keyFunc`. */
  readonly keyfunc?: (key: K) => unknown;
};

/** Sorts each partition by key, within the task's budget. */
class SortedNode extends RddNode<Pair> {
  override preservesPartitioning = true;

  constructor(
    name: string,
    parent: RddNode,
    private readonly ascending: boolean,
  ) {
    super(name, [new NarrowDependency(parent)]);
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<Pair> {
    const sorter = new ExternalSorter(sortingStrategy(this.ascending, task.memory.runChunkBytes), task);
    for await (const chunk of task.iterate(this.parent<Pair>(), index)) sorter.insert(chunk);
    yield* sorter.sorted();
  }
}

function sortedNode(name: string, pairs: RddNode, { ascending = true, numPartitions }: SortOptions = {}): RddNode {
  const ranges = chooseRanges(ascending, numPartitions);
  return new SortedNode(name, partitioned("partitionByRange", pairs, ranges), ascending);
}

export function sortByKey(pairs: RddNode, order: SortOptions): RddNode {
  return sortedNode("sortByKey", pairs, order);
}

/** The records of `[sort key, record]` pairs, in order. */
export function sortBy(keyed: RddNode, order?: SortOptions): RddNode {
  return new StepNode("values", sortedNode("sortBy", keyed, order));
}

/** What to sort a pair by, if that is not its key itself. */
export function pairOrder<K>(keyFunc: (key: K) => unknown): (pair: readonly [K, unknown]) => unknown {
  return (pair) => keyFunc(pair[0]);
}

export function repartitionAndSort<K>(
  pairs: RddNode,
  options: number | Partitioner | (PartitionOptions<K> & KeySortOptions<K>),
): RddNode {
  const { ascending = true, keyFunc } = typeof options === "number" || options instanceof Partitioner ? {} : options;
  checkKeyFunction("repartitionAndSortWithinPartitions", keyFunc);
  const moved = partitionedBy(pairs, options);
  if (!keyFunc) return new SortedNode("sortWithinPartitions", moved, ascending);
  const keyed = new StepNode("keyBy", moved, (pair: Pair<K>) => keyFunc(pair[0]));
  const restored = new StepNode("values", new SortedNode("sortWithinPartitions", keyed, ascending));
  // The pairs come out of their wrappers in the partitions where they went in.
  keyed.preservesPartitioning = restored.preservesPartitioning = true;
  return restored;
}

shippable({ SortedNode });
