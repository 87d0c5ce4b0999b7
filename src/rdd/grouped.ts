/**
 * Every operation that brings equal keys together: combining, grouping and joining. Each parent is shuffled unless
 * it is partitioned right already, then goes through an external sorter, and the sorted streams are walked in step.
 */
import { SHIPPED_FIELDS, shippable } from "../closure/registry.js";
import { using } from "../scheduler/captures.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { type Chunks, NarrowDependency, type Partition, plainPartitions, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import type { Aggregator } from "../shuffle/combiners.js";
import { ExternalSorter } from "../shuffle/external-sorter.js";
import { groupingStrategy, mergingCombiners } from "../shuffle/grouping.js";
import { KeyReader } from "../shuffle/keys.js";
import { type KeyedChunk, type Pair, toPairs } from "../shuffle/pairs.js";
import { recordCodec } from "../shuffle/record-codec.js";
import { ChunkSizer, chunked } from "../shuffle/size.js";
import { ChunkBuffer } from "../shuffle/spill.js";
import { choosePartitioner, type PartitionerChoice, type Partitioning, partitionFuncOf } from "./partitioning.js";
import { KeyedShuffle, keyedChunks } from "./shuffles.js";

abstract class GroupedNode extends RddNode<Pair> {
  private readonly choose: PartitionerChoice;

  constructor(
    name: string,
    parents: readonly RddNode[],
    partitioning: Partitioning<never> | undefined,
    private readonly aggregator?: Aggregator,
  ) {
    super(
      name,
      parents.map((parent) => new NarrowDependency(parent)),
    );
    this.choose = choosePartitioner(partitioning);
    using(this, [...Object.values(aggregator ?? {}), partitionFuncOf(partitioning)]);
  }

  override async plan(runner: JobRunner): Promise<readonly Partition[]> {
    const parents = this.dependencies.map(({ parent }) => parent);
    for (const parent of parents) await runner.partitionsOf(parent);
    const partitioner = await this.choose(runner, parents);
    this.partitioner = partitioner;
    this.dependencies = parents.map((parent) =>
      partitioner.equals(parent.partitioner)
        ? new NarrowDependency(parent)
        : new KeyedShuffle(parent, partitioner, this.aggregator),
    );
    return plainPartitions(partitioner.numPartitions);
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<Pair> {
    const sorters: ExternalSorter<KeyedChunk>[] = [];
    for (const dependency of this.dependencies) {
      const isShuffled = dependency instanceof KeyedShuffle;
      const aggregator = isShuffled && this.aggregator ? mergingCombiners(this.aggregator) : this.aggregator;
      const sorter = new ExternalSorter(groupingStrategy(task.memory.runChunkBytes, aggregator), task);
      const input = isShuffled ? dependency.read(index, task) : keyedChunks(task.iterate(dependency.parent, index));
      for await (const chunk of input) sorter.insert(chunk);
      sorters.push(sorter);
    }
    const sides = sorters.map((sorter) => sorter.sorted());
    try {
      yield* this.merge(sides, task);
    } finally {
      for (const side of sides) side.return(undefined);
    }
  }

  /** Makes the output from each parent's rows, which come with equal keys together and in one order. */
  protected abstract merge(sides: Generator<KeyedChunk>[], task: TaskContext): Iterable<Pair[]>;

  [SHIPPED_FIELDS](): object {
    return { ...this, choose: undefined };
  }
}

/** `[key, combiner]` for each key. */
export class CombinedNode extends GroupedNode {
  constructor(name: string, parent: RddNode, aggregator: Aggregator, partitioning?: Partitioning<never>) {
    super(name, [parent], partitioning, aggregator);
  }

  protected *merge([combined]: Generator<KeyedChunk>[]): Iterable<Pair[]> {
    for (const chunk of combined) yield toPairs(chunk);
  }
}

/** Steps through the keys of one sorted side. */
class GroupCursor {
  /** Whether the key of the last `takeSlice` has more values. */
  continues = false;
  private chunk: KeyedChunk | undefined;
  private reader: KeyReader | undefined;
  private row = 0;

  constructor(private readonly chunks: Iterator<KeyedChunk>) {
    this.load();
  }

  get done(): boolean {
    return this.chunk === undefined;
  }

  key(): unknown {
    return this.reader?.keyAt(this.row);
  }

  /** Compares the keys at two cursors. One that is done comes last. */
  compare(other: GroupCursor): number {
    if (!this.chunk || !other.chunk) return Number(this.done) - Number(other.done);
    return this.chunk.keys.compare(this.row, other.chunk.keys, other.row);
  }

  /** Moves past the values that the current key has in the current chunk, and gives them. */
  takeSlice(): unknown[] {
    const { keys, values } = this.chunk as KeyedChunk;
    const start = this.row;
    let end = start + 1;
    while (end < values.length && keys.compare(start, keys, end) === 0) end++;
    this.row = end;
    const next = end === values.length ? this.load() : undefined;
    this.continues = next !== undefined && keys.compare(start, next.keys, 0) === 0;
    return end === start + 1 ? [values[start]] : values.slice(start, end);
  }

  takeGroup(): unknown[] {
    const group = this.takeSlice();
    while (this.continues) for (const value of this.takeSlice()) group.push(value);
    return group;
  }

  skipGroup(): void {
    do this.takeSlice();
    while (this.continues);
  }

  private load(): KeyedChunk | undefined {
    this.chunk = this.chunks.next().value;
    this.reader = this.chunk && new KeyReader(this.chunk.keys);
    this.row = 0;
    return this.chunk;
  }
}

/** `[key, values]` for each key of one parent, or `[key, [values, values, ...]]` of several. */
export class CoGroupedNode extends GroupedNode {
  protected merge(sides: Generator<KeyedChunk>[], task: TaskContext): Iterable<Pair[]> {
    return chunked(groups(sides.map((side) => new GroupCursor(side))), task.memory.chunkBytes);
  }
}

function* groups(cursors: readonly GroupCursor[]): Generator<Pair> {
  if (cursors.length === 1) {
    for (const [only] = cursors; !only.done; ) yield [only.key(), only.takeGroup()];
  }
  for (;;) {
    const first = cursors.reduce((a, b) => (b.compare(a) < 0 ? b : a));
    if (first.done) return;
    const hasKey = cursors.map((cursor) => cursor.compare(first) === 0);
    yield [first.key(), cursors.map((cursor, side) => (hasKey[side] ? cursor.takeGroup() : []))];
  }
}

/** `anti` keeps the left pairs, as they are, whose key is not on the right. */
export type JoinKind = "inner" | "left" | "right" | "full" | "anti";

const NO_MATCH = [null];

/** A sort-merge join. The left values of a key stream past its right values, which spill if there are many. */
export class JoinedNode extends GroupedNode {
  constructor(
    name: string,
    left: RddNode,
    right: RddNode,
    private readonly kind: JoinKind,
    partitioning?: Partitioning<never>,
  ) {
    super(name, [left, right], partitioning);
  }

  protected *merge(sides: Generator<KeyedChunk>[], task: TaskContext): Iterable<Pair[]> {
    const { kind } = this;
    const [left, right] = sides.map((side) => new GroupCursor(side));
    const [keepsLeft, keepsRight] = [kind !== "inner" && kind !== "right", kind === "right" || kind === "full"];
    const manyRight = new ChunkBuffer(recordCodec<unknown>(), task);
    const sizer = new ChunkSizer(task.memory.chunkBytes);
    let out: Pair[] = [];
    while (!left.done || !right.done) {
      const order = left.compare(right);
      const [hasLeft, hasRight] = [order <= 0, order >= 0];
      if (!(order === 0 ? kind !== "anti" : hasLeft ? keepsLeft : keepsRight)) {
        if (hasLeft) left.skipGroup();
        if (hasRight) right.skipGroup();
        continue;
      }
      const key = (hasLeft ? left : right).key();
      const fewRight = hasRight ? right.takeSlice() : NO_MATCH;
      while (hasRight && right.continues) manyRight.append(right.takeSlice());
      do {
        for (const leftValue of hasLeft ? left.takeSlice() : NO_MATCH) {
          for (let slice = -1; slice < manyRight.length; slice++) {
            for (const rightValue of slice < 0 ? fewRight : manyRight.at(slice)) {
              if (out.push([key, kind === "anti" ? leftValue : [leftValue, rightValue]]) < sizer.limit) continue;
              yield sizer.observe(out);
              out = [];
            }
          }
        }
      } while (hasLeft && left.continues);
      if (manyRight.length > 0) manyRight.clear();
    }
    yield out;
  }
}

shippable({ GroupedNode, CombinedNode, CoGroupedNode, JoinedNode });
