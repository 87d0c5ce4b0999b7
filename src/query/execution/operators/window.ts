/**
 * Window functions, over rows that are sorted by partition and then by order. Every function reads its inputs
 * through cursors that load one block at a time, so a partition works the same in memory and on disk.
 */
import { shippable } from "../../../closure/registry.js";
import { comparatorOf, directed, firstWhere } from "../../../columnar/compare.js";
import { BOOLEAN, type DataType, INTEGER } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type Batch, valueReader } from "../../../columnar/vector.js";
import { vectorBuilder } from "../../../columnar/vector-builder.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { definitionOf } from "../../functions/aggregates/bind.js";
import type { PerRow, Reducer, WindowInputs, WindowPosition } from "../../functions/aggregates/definition.js";
import { rowComparator, type SortKey } from "../keys/key.js";
import type { Batches, Operator } from "../operator.js";
import type { BoundAggregate } from "./hash-aggregate.js";
import { type KeyRun, keyRuns } from "./sort.js";
import { type RowAdder, SlidingAggregate } from "./window-frame.js";

/** Where a frame starts or ends. */
export type Edge =
  | { readonly kind: "partition" | "peers" }
  | { readonly kind: "rows"; readonly offset: number }
  /** At the rows whose `key` reaches the value that the current row has in column `limit`. */
  | { readonly kind: "range"; readonly key: SortKey; readonly limit: number };

export interface BoundWindowFunction extends BoundAggregate {
  readonly start: Edge;
  readonly end: Edge;
}

const [SAME_PEERS, NEW_PEERS, NEW_PARTITION] = [0, 1, 2];

function cursor({ blocks, ends }: KeyRun, position: number, type: DataType): (row: number) => Value {
  let start = 0;
  let end = 0;
  let read: (row: number) => Value;
  const load = (row: number): void => {
    const block = firstWhere(0, ends.length, (candidate) => ends[candidate] > row);
    start = block === 0 ? 0 : ends[block - 1];
    end = ends[block];
    read = valueReader(blocks.at(block).columns[position], type);
  };
  return (row) => {
    if (row >= end || row < start) load(row);
    return read(row - start);
  };
}

/** Steps through the rows, looking ahead for the end of each partition and each group of peers. */
class Position implements WindowPosition {
  row = -1;
  partitionStart = 0;
  partitionEnd = 0;
  peerStart = 0;
  peerEnd = 0;
  private readonly length: number;
  private readonly boundaryAt: (row: number) => Value;

  constructor(
    private readonly run: KeyRun,
    boundaries: number,
  ) {
    this.length = run.ends[run.ends.length - 1];
    this.boundaryAt = cursor(run, boundaries, INTEGER);
  }

  advance(): void {
    if (++this.row === this.partitionEnd) {
      this.partitionStart = this.row;
      this.partitionEnd = this.run.ends.length > 1 ? this.length : this.next(NEW_PARTITION);
    }
    if (this.row === this.peerEnd) {
      this.peerStart = this.row;
      this.peerEnd = this.next(NEW_PEERS);
    }
  }

  private next(boundary: number): number {
    let row = this.row + 1;
    while (row < this.length && (this.boundaryAt(row) as number) < boundary) row++;
    return row;
  }
}

/** The first row of the frame, or with `isEnd` the row after its last. */
function edgeFinder(edge: Edge, isEnd: boolean, run: KeyRun): PerRow<number> {
  switch (edge.kind) {
    case "partition":
      return isEnd ? (at) => at.partitionEnd : (at) => at.partitionStart;
    case "peers":
      return isEnd ? (at) => at.peerEnd : (at) => at.peerStart;
    case "rows": {
      const offset = edge.offset + Number(isEnd);
      return (at) => Math.max(at.partitionStart, Math.min(at.partitionEnd, at.row + offset));
    }
    case "range": {
      const { position, dataType } = edge.key;
      const compare = directed(comparatorOf(dataType), edge.key);
      const [keyAt, limitAt] = [cursor(run, position, dataType), cursor(run, edge.limit, dataType)];
      const passed = isEnd ? 1 : 0;
      let row = 0;
      return (at) => {
        const limit = limitAt(at.row);
        row = Math.max(row, at.partitionStart);
        while (row < at.partitionEnd && compare(keyAt(row), limit) < passed) row++;
        return row;
      };
    }
  }
}

function rowAdder({ add, takesNulls }: Reducer, { spec, inputs, filter }: BoundWindowFunction, run: KeyRun): RowAdder {
  const readers = inputs.map((position, i) => cursor(run, position, spec.inputTypes[i]));
  const passes = filter === undefined ? undefined : cursor(run, filter, BOOLEAN);
  if (readers.length === 0 && !passes) return (state, at) => add(state, at);
  if (readers.length === 1 && !passes) {
    const [read] = readers;
    return (state, at, row) => {
      const value = read(row);
      if (value !== null || takesNulls) add(state, at, value);
    };
  }
  return (state, at, row) => {
    if (passes && !passes(row)) return;
    const values = readers.map((read) => read(row));
    if (takesNulls || !values.includes(null)) add(state, at, ...values);
  };
}

function evaluatorOf(bound: BoundWindowFunction, run: KeyRun): PerRow<Value> {
  const { spec, inputs } = bound;
  const definition = definitionOf(spec.name);
  const [frameStart, frameEnd] = [edgeFinder(bound.start, false, run), edgeFinder(bound.end, true, run)];
  if ("evaluator" in definition) {
    const reader: WindowInputs["reader"] = (input) => cursor(run, inputs[input], spec.inputTypes[input]);
    return definition.evaluator(spec, { reader, frameStart, frameEnd });
  }
  const reducer = definition.reducer(spec);
  const aggregate = new SlidingAggregate(reducer, rowAdder(reducer, bound, run), rowAdder(reducer, bound, run));
  return (position) => aggregate.over(frameStart(position), frameEnd(position));
}

/** Outputs the first `width` columns of its input, then the functions. */
export class Window implements Operator {
  constructor(
    private readonly width: number,
    private readonly partitionBy: readonly SortKey[],
    private readonly orderBy: readonly SortKey[],
    private readonly functions: readonly BoundWindowFunction[],
  ) {}

  async *run([sorted]: readonly Batches[], task: TaskContext): Batches {
    for await (const run of keyRuns(this.withBoundaries(sorted), this.partitionBy, task)) {
      const evaluators = this.functions.map((bound) => evaluatorOf(bound, run));
      let position: Position | undefined;
      for (const batch of run.blocks) {
        position ??= new Position(run, batch.columns.length - 1);
        yield this.evaluate(batch, position, evaluators);
      }
    }
  }

  private evaluate({ length, columns }: Batch, position: Position, evaluators: readonly PerRow<Value>[]): Batch {
    const builders = this.functions.map(({ spec }) => vectorBuilder(spec.dataType, length));
    for (let row = 0; row < length; row++) {
      position.advance();
      for (let i = 0; i < builders.length; i++) builders[i].append(evaluators[i](position));
    }
    return { length, columns: [...columns.slice(0, this.width), ...builders.map((builder) => builder.finish())] };
  }

  /** Adds a last column that says how each row differs from the one before. */
  private async *withBoundaries(sorted: Batches): Batches {
    const [byPartition, byOrder] = [rowComparator(this.partitionBy), rowComparator(this.orderBy)];
    const boundary = (a: Batch, i: number, b: Batch, j: number): number => {
      if (byPartition(a, i, b, j) !== 0) return NEW_PARTITION;
      return byOrder(a, i, b, j) === 0 ? SAME_PEERS : NEW_PEERS;
    };
    const boundariesOf = (batch: Batch, previous: Batch | undefined): Int32Array => {
      const values = new Int32Array(batch.length);
      values[0] = previous ? boundary(batch, 0, previous, previous.length - 1) : NEW_PARTITION;
      for (let row = 1; row < batch.length; row++) values[row] = boundary(batch, row, batch, row - 1);
      return values;
    };
    let previous: Batch | undefined;
    for await (const batch of sorted) {
      const { length, columns } = batch;
      yield {
        length,
        columns: [...columns, { layout: "int32", length, validity: null, values: boundariesOf(batch, previous) }],
      };
      previous = batch;
    }
  }
}

shippable({ WindowOperator: Window });
