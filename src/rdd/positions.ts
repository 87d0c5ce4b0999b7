/** Operations that depend on where a record is, and not on what it is: zipping, numbering and crossing. */

import { FiresteelError } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import { mapChunks } from "../scheduler/chunk-operators.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { type Chunks, NarrowDependency, type Partition, RddNode, readsOf } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { recordCodec } from "../shuffle/record-codec.js";
import { chunked } from "../shuffle/size.js";
import { ChunkBuffer } from "../shuffle/spill.js";

export async function countRecords(chunks: Chunks<unknown>): Promise<number> {
  let count = 0;
  for await (const chunk of chunks) count += chunk.length;
  return count;
}

/** Pairs each record with a number: its index in the whole RDD, or an id that needs no counting job. */
export class NumberedNode<T> extends RddNode<[T, number], { first: number; step: number }> {
  constructor(
    parent: RddNode<T>,
    private readonly consecutive: boolean,
  ) {
    super(consecutive ? "zipWithIndex" : "zipWithUniqueId", [new NarrowDependency(parent)]);
  }

  override async plan(runner: JobRunner): Promise<Partition<{ first: number; step: number }>[]> {
    const indices = (await runner.partitionsOf(this.parent())).map(({ index }) => index);
    if (!this.consecutive) return indices.map((index) => ({ index, payload: { first: index, step: indices.length } }));
    const counts = indices.length > 1 ? await runner.runJob(this.parent(), countRecords, indices.slice(0, -1)) : [];
    let first = 0;
    return indices.map((index) => {
      first += counts[index - 1] ?? 0;
      return { index, payload: { first, step: 1 } };
    });
  }

  compute({ index, payload }: Required<Partition<{ first: number; step: number }>>, task: TaskContext) {
    let position = 0;
    const numbered = (record: T): [T, number] => [record, payload.first + payload.step * position++];
    return mapChunks(task.iterate(this.parent<T>(), index), (chunk) => chunk.map(numbered));
  }
}

function cannotZip(difference: string): FiresteelError {
  return new FiresteelError(
    "ZIP_LENGTH_MISMATCH",
    `zip needs RDDs with the same number of partitions and of records in each, but ${difference}. ` +
      "Otherwise, number both with zipWithIndex and join on that.",
  );
}

export class ZippedNode<A, B> extends RddNode<[A, B]> {
  constructor(left: RddNode<A>, right: RddNode<B>) {
    super("zip", [new NarrowDependency(left), new NarrowDependency(right)]);
  }

  override async plan(runner: JobRunner): Promise<readonly Partition[]> {
    const [left, right] = [await super.plan(runner), await runner.partitionsOf(this.parent(1))];
    if (left.length !== right.length) throw cannotZip(`these have ${left.length} and ${right.length} partitions`);
    return left;
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<[A, B]> {
    const rightChunks = task.iterate(this.parent<B>(1), index)[Symbol.asyncIterator]();
    let right: B[] = [];
    let at = 0;
    const hasRight = async (): Promise<boolean> => {
      if (at === right.length) [right, at] = [(await rightChunks.next()).value ?? [], 0];
      return at < right.length;
    };
    try {
      for await (const left of task.iterate(this.parent<A>(0), index)) {
        const zipped: [A, B][] = [];
        while (zipped.length < left.length) {
          if (!(await hasRight())) throw cannotZip(`partition ${index} of the first is longer`);
          while (zipped.length < left.length && at < right.length) zipped.push([left[zipped.length], right[at++]]);
        }
        yield zipped;
      }
      if (await hasRight()) throw cannotZip(`partition ${index} of the second is longer`);
    } finally {
      await rightChunks.return?.();
    }
  }
}

/** A partition for each pair of parent partitions. The right one is computed once and kept, on disk if need be. */
export class CartesianNode<A, B> extends RddNode<[A, B]> {
  constructor(left: RddNode<A>, right: RddNode<B>) {
    super("cartesian", [new NarrowDependency(left), new NarrowDependency(right)]);
  }

  override async plan(runner: JobRunner): Promise<Partition[]> {
    const [left, right] = [await runner.partitionsOf(this.parent(0)), await runner.partitionsOf(this.parent(1))];
    return left.flatMap((a) =>
      right.map((b) => ({
        index: a.index * right.length + b.index,
        reads: [a, b].map(({ index }, dependency) => ({ dependency, partition: index })),
      })),
    );
  }

  async *compute(partition: Partition, task: TaskContext): Chunks<[A, B]> {
    const reads = readsOf(this, partition);
    const right = new ChunkBuffer(recordCodec<B>(), task);
    for await (const chunk of task.iterate(this.parent<B>(1), reads[1].partition)) right.append(chunk);
    function* crossed(left: A[]): Generator<[A, B]> {
      for (const a of left) for (const chunk of right) for (const b of chunk) yield [a, b];
    }
    for await (const left of task.iterate(this.parent<A>(0), reads[0].partition)) {
      yield* chunked(crossed(left), task.memory.chunkBytes);
    }
    right.clear();
  }
}

shippable({ countRecords, NumberedNode, ZippedNode, CartesianNode });
