/**
 * GROUP BY: a key table numbers the groups, and each aggregate keeps its states in an array under those numbers.
 *
 * A partial aggregate runs before an exchange, only to shrink it, so when its table is full it sends the states on
 * and starts again. A final one must give each key once, so it spills its states through the external sorter.
 */
import { shippable } from "../../../closure/registry.js";
import { rangesOf, rowRange, rowsWithin } from "../../../columnar/batch-sizes.js";
import type { Batch, Vector } from "../../../columnar/vector.js";
import { gather, sliceBatch } from "../../../columnar/vector-ops.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { ExternalSorter, type SortBuffer } from "../../../shuffle/external-sorter.js";
import type { FunctionSpec } from "../../functions/aggregates/definition.js";
import { ascending, type Key, keyColumns } from "../keys/key.js";
import { KeyTable } from "../keys/key-table.js";
import { sortedRows } from "../keys/radix-sort.js";
import type { Batches, Operator } from "../operator.js";
import { Accumulator, stateTypes } from "./accumulator.js";
import { batchMerging } from "./sort.js";
import { rowsWhere } from "./stage.js";

/** An aggregate, and the columns that feed it. */
export interface BoundAggregate {
  readonly spec: FunctionSpec;
  readonly inputs: readonly number[];
  /** The inputs are the states of an earlier aggregate, not its arguments. */
  readonly merges?: boolean;
  /** A boolean column. Only the rows where it is true count. */
  readonly filter?: number;
}

export interface Grouping {
  readonly keys: readonly Key[];
  readonly aggregates: readonly BoundAggregate[];
}

/** What follows the keys in the output. */
export type Emit = "states" | "results";

/** The grouping that merges the states which `grouping` gives. */
export function overStates(grouping: Grouping): Grouping {
  const keys = grouping.keys.map(({ dataType }, position) => ({ position, dataType }));
  let next = keys.length;
  const aggregates = grouping.aggregates.map(({ spec }) => ({
    spec,
    merges: true,
    inputs: stateTypes(spec).map(() => next++),
  }));
  return { keys, aggregates };
}

class Groups {
  private readonly table: KeyTable;
  private readonly accumulators: Accumulator[];
  rowsAdded = 0;

  constructor(private readonly grouping: Grouping) {
    this.table = new KeyTable(grouping.keys.map((key) => key.dataType));
    this.accumulators = grouping.aggregates.map(({ spec }) => new Accumulator(spec));
    for (const accumulator of this.accumulators) accumulator.resize(this.size);
  }

  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    return this.accumulators.reduce((sum, accumulator) => sum + accumulator.bytes, this.table.bytes);
  }

  add(batch: Batch): this {
    const groups = this.table.groupsOf(keyColumns(batch, this.grouping.keys), batch.length, true);
    this.accumulate(batch, groups, this.size);
    this.rowsAdded += batch.length;
    return this;
  }

  /** Makes each row a group of its own, with no look-up, and gives the states. */
  statesOfRows(batch: Batch): Batch {
    const groups = rowRange(0, batch.length);
    this.accumulate(batch, groups, batch.length);
    const columns = [...keyColumns(batch, this.grouping.keys), ...this.values(groups, "states")];
    return { length: batch.length, columns };
  }

  batchOf(groups: Int32Array, emit: Emit): Batch {
    return { length: groups.length, columns: [...this.table.keysOf(groups), ...this.values(groups, emit)] };
  }

  *batches(emit: Emit, bytes: number, groups = rowRange(0, this.size)): Iterable<Batch> {
    for (const [start, end] of rangesOf(groups.length, rowsWithin(bytes, this.bytes / 2 / this.size))) {
      yield this.batchOf(groups.subarray(start, end), emit);
    }
  }

  inKeyOrder(): Int32Array {
    const keys = { length: this.size, columns: this.table.keysOf(rowRange(0, this.size)) };
    return sortedRows(keys, ascending(overStates(this.grouping).keys));
  }

  private values(groups: Int32Array, emit: Emit): Vector[] {
    return this.accumulators.flatMap((each) => (emit === "states" ? each.states(groups) : each.results(groups)));
  }

  private accumulate({ columns }: Batch, groups: Int32Array, size: number): void {
    this.grouping.aggregates.forEach(({ inputs, merges, filter }, i) => {
      const accumulator = this.accumulators[i];
      const rows = filter === undefined ? undefined : rowsWhere(columns[filter]);
      const vectors = inputs.map((position) => (rows ? gather(columns[position], rows) : columns[position]));
      accumulator.resize(size);
      if (merges) accumulator.merge(groups, vectors);
      else accumulator.add(rows ? rows.map((row) => groups[row]) : groups, vectors);
    });
  }
}

/** The share of the budget for a partial aggregate's table. The scan and the exchange need room too. */
const PARTIAL_SHARE = 1 / 2;
/** Its share when what cannot spill, such as the tables of joins, has used up the budget. */
const CROWDED_SHARE = 1 / 16;
/** A table that has this many groups, from hardly more rows, costs more than it saves. */
const GROUPS_TO_JUDGE = 1 << 17;
const LEAST_ROWS_PER_GROUP = 1.15;
/** After giving up, this many rows go straight through before the next try, in case the data has changed. */
const ROWS_TO_PASS = 16 * GROUPS_TO_JUDGE;

export class PartialAggregate implements Operator {
  constructor(private readonly grouping: Grouping) {}

  async *run([input]: readonly Batches[], { memory }: TaskContext): Batches {
    const holder = {};
    let groups = new Groups(this.grouping);
    let rowsToPass = 0;
    try {
      for await (const batch of input) {
        if (rowsToPass > 0) {
          rowsToPass -= batch.length;
          yield new Groups(this.grouping).statesOfRows(batch);
          continue;
        }
        memory.report(holder, groups.add(batch).bytes);
        const isFutile = groups.size >= GROUPS_TO_JUDGE && groups.rowsAdded < LEAST_ROWS_PER_GROUP * groups.size;
        const share = memory.used > memory.budget ? CROWDED_SHARE : PARTIAL_SHARE;
        if (!isFutile && groups.bytes <= share * memory.budget) continue;
        yield* groups.batches("states", memory.chunkBytes);
        groups = new Groups(this.grouping);
        memory.release(holder);
        if (isFutile) rowsToPass = ROWS_TO_PASS;
      }
      if (groups.rowsAdded > 0) yield* groups.batches("states", memory.chunkBytes);
    } finally {
      memory.release(holder);
    }
  }
}

/** Folds the states of equal keys in sorted batches. The last key of a batch may go on in the next, so it waits. */
function* combineSorted(sorted: Iterable<Batch>, merging: Grouping): Iterable<Batch> {
  let waiting: Batch | undefined;
  for (const batch of sorted) {
    const groups = new Groups(merging);
    if (waiting) groups.add(waiting);
    const states = groups.add(batch).batchOf(rowRange(0, groups.size), "states");
    if (states.length > 1) yield sliceBatch(states, 0, states.length - 1);
    waiting = sliceBatch(states, states.length - 1, states.length);
  }
  if (waiting) yield waiting;
}

/** Sorting a table needs a copy of its keys and the sort's own arrays. */
const SPILL_OVERHEAD = 1.5;

export class FinalAggregate implements Operator {
  constructor(
    private readonly grouping: Grouping,
    private readonly emit: Emit,
  ) {}

  async *run([input]: readonly Batches[], task: TaskContext): Batches {
    const { grouping, emit } = this;
    const { chunkBytes, runChunkBytes } = task.memory;
    const merging = overStates(grouping);
    let [hasEnded, hasSpilled, hasRows] = [false, false, false];
    const createBuffer = (): SortBuffer<Batch> => {
      const groups = new Groups(grouping);
      return {
        insert: (batch) => groups.add(batch),
        get bytes() {
          return groups.bytes * SPILL_OVERHEAD;
        },
        drain() {
          hasSpilled ||= !hasEnded;
          // When everything fitted there is nothing to merge with, and so no reason to sort.
          return hasSpilled
            ? groups.batches("states", runChunkBytes, groups.inKeyOrder())
            : groups.batches(emit, chunkBytes);
        },
      };
    };
    const combine = (sorted: Iterable<Batch>) => combineSorted(sorted, merging);
    const sorter = new ExternalSorter({ ...batchMerging(ascending(merging.keys)), createBuffer, combine }, task);
    for await (const batch of input) {
      hasRows = true;
      sorter.insert(batch);
    }
    hasEnded = true;
    if (!hasRows) yield* new Groups(grouping).batches(emit, chunkBytes);
    for (const batch of sorter.sorted()) {
      if (hasSpilled && emit === "results") yield* new Groups(merging).add(batch).batches(emit, chunkBytes);
      else yield batch;
    }
  }
}

shippable({ PartialAggregate, FinalAggregate });
