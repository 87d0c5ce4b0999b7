/** The join strategies. They differ in how the build side is indexed, and in how much of it is in memory at once. */
import { shippable } from "../../../closure/registry.js";
import { batchCodec, decodeBatch } from "../../../columnar/batch-codec.js";
import { bytesPerRow, mergeSmallBatches, rowRange } from "../../../columnar/batch-sizes.js";
import { firstWhere } from "../../../columnar/compare.js";
import { type Batch, isValid } from "../../../columnar/vector.js";
import { batchBytes, concatBatches, sliceBatch } from "../../../columnar/vector-ops.js";
import type { Broadcast } from "../../../scheduler/broadcast.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { ChunkBuffer } from "../../../shuffle/spill.js";
import { ascending, keyColumns, type RowComparator, rowComparator } from "../keys/key.js";
import { KeyTable } from "../keys/key-table.js";
import { type Batches, type Operator, rowsByGroup } from "../operator.js";
import { type Indexes, Joiner, type JoinIndex, type JoinSpec, keepsUnmatched } from "./joiner.js";
import { keyRuns, sortBatches } from "./sort.js";

/** Every row is a candidate for every probe. */
function wholeIndex(batch: Batch): JoinIndex {
  const groupsOf = (probe: Batch): Int32Array => new Int32Array(probe.length);
  return {
    batch,
    rowBytes: bytesPerRow(batch),
    rows: rowRange(0, batch.length),
    starts: Int32Array.of(0, batch.length),
    groupsOf,
  };
}

const wholeIndexes = (blocks: ChunkBuffer<Batch>): Indexes => ({
  length: blocks.length,
  at: (block) => wholeIndex(blocks.at(block)),
});

function hashIndex(batch: Batch, { build, probe }: JoinSpec): JoinIndex {
  const table = new KeyTable(
    build.keys.map((key) => key.dataType),
    batch.length,
  );
  const groups = table.groupsOf(keyColumns(batch, build.keys), batch.length, true);
  const groupsOf = (rows: Batch): Int32Array => table.groupsOf(keyColumns(rows, probe.keys), rows.length, false);
  return { batch, rowBytes: bytesPerRow(batch), ...rowsByGroup(groups, table.size), groupsOf };
}

/** For a sorted batch and probes that come in the same order: both sides only ever step forward. */
function mergeIndex(batch: Batch, withBuild: RowComparator, probeWithBuild: RowComparator): JoinIndex {
  const rows = rowRange(0, batch.length);
  const firsts = rows.filter((row) => row === 0 || withBuild(batch, row, batch, row - 1) !== 0);
  const starts = new Int32Array(firsts.length + 1).fill(batch.length);
  starts.set(firsts);
  let group = 0;
  const groupsOf = (probe: Batch): Int32Array => {
    const groups = new Int32Array(probe.length).fill(-1);
    for (let row = 0; row < probe.length && group < firsts.length; ) {
      const order = probeWithBuild(probe, row, batch, firsts[group]);
      if (order === 0) groups[row] = group;
      if (order > 0) group++;
      else row++;
    }
    return groups;
  };
  return { batch, rowBytes: bytesPerRow(batch), rows, starts, groupsOf };
}

/** Reads a stream in several goes. */
class BatchReader {
  private readonly source: AsyncIterator<Batch>;
  private held: Batch | undefined;

  constructor(input: Batches) {
    this.source = input[Symbol.asyncIterator]();
  }

  /** The rows before the first that passes `stop`, a test that must stay true from there on. */
  async *until(stop: (batch: Batch, row: number) => boolean = () => false): Batches {
    for (let next = await this.next(); next; next = await this.next()) {
      const batch = next;
      const end = firstWhere(0, batch.length, (row) => stop(batch, row));
      if (end < batch.length) this.held = sliceBatch(batch, end, batch.length);
      if (end > 0) yield sliceBatch(batch, 0, end);
      if (this.held) return;
    }
  }

  async next(): Promise<Batch | undefined> {
    const batch = this.held ?? (await this.source.next()).value;
    this.held = undefined;
    return batch;
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** Whether a join gives nothing at all when its build side is empty. */
const needsMatches = ({ type, buildsLeft }: JoinSpec): boolean =>
  type !== "anti" && type !== "existence" && !keepsUnmatched(type, !buildsLeft);

const INDEX_BYTES_PER_ROW = 40;
/** What a batch takes once it has a hash index. */
export const indexedBytes = (batch: Batch): number => batchBytes(batch) + INDEX_BYTES_PER_ROW * batch.length;
/** The share of the budget that a hash join may take. It cannot give any back once it has begun. */
export const HASH_JOIN_SHARE = 1 / 2;

/** The build side is in every worker, where it is indexed once. With no keys, this is a nested loop. */
export class BroadcastJoin implements Operator {
  constructor(
    private readonly spec: JoinSpec,
    /** An encoded batch, or nothing for no rows. */
    private readonly build: Broadcast<Uint8Array | null>,
  ) {}

  async *run([probe]: readonly Batches[], task: TaskContext, partition: number): Batches {
    const { spec } = this;
    const { indexes, bytes } = this.build.derived("index", (block) => {
      const batches = block ? [decodeBatch(block)] : [];
      return { indexes: batches.map((batch) => hashIndex(batch, spec)), bytes: block ? indexedBytes(batches[0]) : 0 };
    });
    if (indexes.length === 0 && needsMatches(spec)) return;
    const holder = {};
    task.memory.report(holder, bytes);
    try {
      yield* new Joiner(spec, task, partition).join(indexes, probe);
    } finally {
      task.memory.release(holder);
    }
  }
}

/** Sorts both sides by key and walks them in step. Only the build rows of one key need be at hand, on disk if many. */
export class SortMergeJoin implements Operator {
  constructor(private readonly spec: JoinSpec) {}

  async *run([probeInput, buildInput]: readonly Batches[], task: TaskContext, partition: number): Batches {
    const { spec } = this;
    const joiner = new Joiner(spec, task, partition);
    const [probeKeys, buildKeys] = [ascending(spec.probe.keys), ascending(spec.build.keys)];
    const [withBuild, probeWithBuild] = [rowComparator(buildKeys), rowComparator(probeKeys, buildKeys)];
    const canMatch = (batch: Batch): boolean =>
      keyColumns(batch, buildKeys).every((column, key) => spec.nullSafe[key] || isValid(column.validity, 0));
    const probe = new BatchReader(sortBatches(probeInput, probeKeys, task));
    try {
      for await (const { blocks } of keyRuns(sortBatches(buildInput, buildKeys, task), buildKeys, task)) {
        const first = blocks.at(0);
        const upToLastKey = () => probe.until((batch, row) => probeWithBuild(batch, row, first, first.length - 1) > 0);
        if (blocks.length === 1) {
          yield* joiner.join([mergeIndex(first, withBuild, probeWithBuild)], upToLastKey());
        } else {
          const beforeKey = probe.until((batch, row) => probeWithBuild(batch, row, first, 0) >= 0);
          yield* joiner.join([], canMatch(first) ? beforeKey : upToLastKey());
          yield* joiner.join(wholeIndexes(blocks), upToLastKey());
        }
      }
      if (!needsMatches(spec)) yield* joiner.join([], probe.until());
    } finally {
      await probe.close();
    }
  }
}

/** Indexes its partition of the build side. Should that prove too large, as with a skewed key, it sorts and merges. */
export class ShuffledHashJoin implements Operator {
  constructor(private readonly spec: JoinSpec) {}

  async *run([probe, buildInput]: readonly Batches[], task: TaskContext, partition: number): Batches {
    const { spec } = this;
    const { memory } = task;
    const build = new BatchReader(buildInput);
    const held: Batch[] = [];
    const holder = {};
    async function* heldAndRest(): Batches {
      memory.release(holder);
      for (let batch = held.shift(); batch; batch = held.shift()) yield batch;
      yield* build.until();
    }
    try {
      let bytes = 0;
      for (let batch = await build.next(); batch; batch = await build.next()) {
        held.push(batch);
        // The batches are about to be copied into one.
        bytes += batchBytes(batch) + indexedBytes(batch);
        if (bytes <= HASH_JOIN_SHARE * memory.budget) memory.report(holder, bytes);
        if (bytes <= HASH_JOIN_SHARE * memory.budget && memory.used <= memory.budget) continue;
        yield* new SortMergeJoin(spec).run([probe, heldAndRest()], task, partition);
        return;
      }
      if (held.length === 0 && needsMatches(spec)) return;
      const indexes = held.length > 0 ? [hashIndex(concatBatches(held.splice(0)), spec)] : [];
      yield* new Joiner(spec, task, partition).join(indexes, probe);
    } finally {
      memory.release(holder);
      await build.close();
    }
  }
}

/** Tries every pair. The build side is kept in blocks, on disk if need be, and read again for each probe batch. */
export class NestedLoopJoin implements Operator {
  constructor(private readonly spec: JoinSpec) {}

  async *run([probe, build]: readonly Batches[], task: TaskContext, partition: number): Batches {
    const blocks = new ChunkBuffer(batchCodec, task);
    try {
      for await (const batch of mergeSmallBatches(build, task.memory.chunkBytes)) blocks.append(batch);
      if (blocks.length === 0 && needsMatches(this.spec)) return;
      yield* new Joiner(this.spec, task, partition).join(wholeIndexes(blocks), probe);
    } finally {
      blocks.clear();
    }
  }
}

shippable({ BroadcastJoin, SortMergeJoin, ShuffledHashJoin, NestedLoopJoin });
