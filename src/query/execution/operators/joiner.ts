/**
 * What every join strategy shares. One side is built into indexes, and the batches of the other probe them. An
 * index finds the rows with equal keys; this module pairs them up, applies the rest of the condition, and adds
 * the rows that an outer join owes for having no match.
 */

import { bytesPerRow, rowsWithin } from "../../../columnar/batch-sizes.js";
import { type Batch, isValid, type Vector } from "../../../columnar/vector.js";
import { constantVector } from "../../../columnar/vector-builder.js";
import { gatherBatch, selectColumns } from "../../../columnar/vector-ops.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { compileStage } from "../../expressions/index.js";
import { type Attribute, type Expression, newAttribute, referencesOf } from "../../plan/expression.js";
import type { JoinType } from "../../plan/logical-plan.js";
import type { Key } from "../keys/key.js";
import type { Batches } from "../operator.js";
import { rowsWhere } from "./stage.js";

export interface JoinSide {
  /** The side's columns, then any keys that had to be computed. */
  readonly columns: readonly Attribute[];
  /** The positions of those that the join outputs. */
  readonly outputs: readonly number[];
  readonly keys: readonly Key[];
}

export interface JoinSpec {
  readonly type: JoinType;
  readonly probe: JoinSide;
  readonly build: JoinSide;
  readonly buildsLeft: boolean;
  /** For each key, whether null matches null. */
  readonly nullSafe: readonly boolean[];
  /** What the condition asks besides equal keys. */
  readonly residual: Expression | undefined;
}

/**
 * Rows of the build side in groups of equal keys, numbered as they first appear. Group `g` is `rows` from
 * `starts[g]` up to `starts[g + 1]`.
 */
export interface JoinIndex {
  /** Never empty. */
  readonly batch: Batch;
  readonly rowBytes: number;
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  /** The group with the key of each row, or -1. */
  groupsOf(probe: Batch): Int32Array;
}

/** The build side, which every probe batch goes through in full. An array will do. */
export interface Indexes {
  readonly length: number;
  at(block: number): JoinIndex | undefined;
}

/** Whether the rows of one side come out even when they have no match. */
export const keepsUnmatched = (type: JoinType, isLeft: boolean): boolean =>
  type === "full" || type === (isLeft ? "left" : "right");

/** Whether a join only asks if a left row has a match. */
export const testsExistence = (type: JoinType): boolean => type === "semi" || type === "anti" || type === "existence";

interface Pairs {
  readonly probeRows: Int32Array;
  readonly buildRows: Int32Array;
}

/** Lists the pairs of rows with equal keys, a limited number at a time, so that no key can flood the memory. */
class PairCursor {
  private row = 0;
  private taken = 0;

  /** Of each row's candidates, it lists those from `first` up to `last`. With `padded`, a row with none pairs with -1. */
  constructor(
    private readonly index: JoinIndex,
    private readonly groups: Int32Array,
    private readonly padded: boolean,
    private readonly first: number,
    private readonly last: number,
  ) {}

  get isDone(): boolean {
    return this.row === this.groups.length;
  }

  next(capacity: number): Pairs {
    const probeRows = new Int32Array(capacity);
    const buildRows = new Int32Array(capacity);
    const isUnique = this.index.starts.length > this.index.batch.length;
    const count = isUnique ? this.fillUnique(probeRows, buildRows) : this.fill(probeRows, buildRows);
    return { probeRows: probeRows.subarray(0, count), buildRows: buildRows.subarray(0, count) };
  }

  /** When no key repeats, a group's number is its row, and the loop needs no branch. */
  private fillUnique(probeRows: Int32Array, buildRows: Int32Array): number {
    const { groups } = this;
    const keepsAll = Number(this.padded);
    const end = Math.min(groups.length, this.row + probeRows.length);
    let count = 0;
    for (let row = this.row; row < end; row++) {
      probeRows[count] = row;
      buildRows[count] = groups[row];
      count += (~groups[row] >>> 31) | keepsAll;
    }
    this.row = end;
    return count;
  }

  private fill(probeRows: Int32Array, buildRows: Int32Array): number {
    const { groups, first, last, padded } = this;
    const { rows, starts } = this.index;
    const capacity = probeRows.length;
    let { row, taken } = this;
    let count = 0;
    for (; row < groups.length && count < capacity; row++, taken = 0) {
      const group = groups[row];
      if (group < 0) {
        if (!padded) continue;
        probeRows[count] = row;
        buildRows[count++] = -1;
        continue;
      }
      const start = starts[group] + first;
      const candidates = Math.min(starts[group + 1] - start, last - first);
      for (; taken < candidates && count < capacity; taken++) {
        probeRows[count] = row;
        buildRows[count++] = rows[start + taken];
      }
      if (taken < candidates) break;
    }
    this.row = row;
    this.taken = taken;
    return count;
  }
}

const ALL = 2 ** 30;
const FEWEST_PAIRS = 256;
const LARGEST_OUTPUT_BYTES = 8 << 20;

function mark(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0) flags[rows[i]] = 1;
}

function rowsFlagged(flags: Uint8Array, wanted: 0 | 1): Int32Array {
  const rows = new Int32Array(flags.length);
  let count = 0;
  for (let row = 0; row < flags.length; row++) if (flags[row] === wanted) rows[count++] = row;
  return rows.subarray(0, count);
}

function isEveryRow(rows: Int32Array, length: number): boolean {
  if (rows.length !== length) return false;
  for (let row = 0; row < length; row++) if (rows[row] !== row) return false;
  return true;
}

/** The columns that the join outputs, at these rows. When each row comes once, as in a look-up, nothing is copied. */
function outputOf(batch: Batch, { outputs }: JoinSide, rows: Int32Array): readonly Vector[] {
  const kept = selectColumns(batch, outputs);
  return (isEveryRow(rows, batch.length) ? kept : gatherBatch(kept, rows)).columns;
}

const nullsOf = ({ columns, outputs }: JoinSide, length: number): Vector[] =>
  outputs.map((position) => constantVector(columns[position].dataType, null, length));

type PairFilter = (probe: Batch, build: Batch, pairs: Pairs) => Promise<Pairs>;

/** Gathers only the columns that the condition reads. */
function pairFilter(spec: JoinSpec, condition: Expression, { settings }: TaskContext, partition: number): PairFilter {
  const ids = referencesOf([condition]);
  const isRead = (column: Attribute): boolean => ids.has(column.id);
  const [fromProbe, fromBuild] = [spec.probe, spec.build].map(({ columns }) =>
    columns.flatMap((column, position) => (isRead(column) ? [position] : [])),
  );
  const input = [...spec.probe.columns, ...spec.build.columns].filter(isRead);
  const output = [newAttribute("matches", condition.dataType, true)];
  const test = compileStage(input, [{ kind: "project", expressions: [condition], output }], { settings, partition });
  return async (probe, build, { probeRows, buildRows }) => {
    const columns = [
      ...gatherBatch(selectColumns(probe, fromProbe), probeRows).columns,
      ...gatherBatch(selectColumns(build, fromBuild), buildRows).columns,
    ];
    const kept = rowsWhere((await test({ length: probeRows.length, columns })).columns[0]);
    return { probeRows: kept.map((pair) => probeRows[pair]), buildRows: kept.map((pair) => buildRows[pair]) };
  };
}

export class Joiner {
  private readonly filter: PairFilter | undefined;

  constructor(
    private readonly spec: JoinSpec,
    private readonly task: TaskContext,
    partition: number,
  ) {
    this.filter = spec.residual && pairFilter(spec, spec.residual, task, partition);
  }

  async *join(indexes: Indexes, probe: Batches): Batches {
    const { type, buildsLeft } = this.spec;
    const buildMatched: Uint8Array[] | undefined = keepsUnmatched(type, buildsLeft) ? [] : undefined;
    for await (const batch of probe) {
      if (testsExistence(type)) yield this.answer(batch, await this.findMatches(indexes, batch));
      else yield* this.pairUp(indexes, batch, buildMatched);
    }
    for (let block = 0; buildMatched && block < indexes.length; block++) {
      const { batch } = indexes.at(block) as JoinIndex;
      const rows = rowsFlagged(buildMatched[block] ?? new Uint8Array(batch.length), 0);
      yield this.joined(rows.length, nullsOf(this.spec.probe, rows.length), outputOf(batch, this.spec.build, rows));
    }
  }

  private async *pairUp(indexes: Indexes, batch: Batch, buildMatched: Uint8Array[] | undefined): Batches {
    const { type, buildsLeft, probe, build } = this.spec;
    const keepsProbe = keepsUnmatched(type, !buildsLeft);
    // When one look-up settles that a row has no match, it comes out in its place, and the input's order is kept.
    const padded = keepsProbe && indexes.length === 1 && !this.filter;
    const matched = keepsProbe && !padded ? new Uint8Array(batch.length) : undefined;
    for (let block = 0; block < indexes.length; block++) {
      const index = indexes.at(block) as JoinIndex;
      const cursor = new PairCursor(index, this.groupsOf(index, batch), padded, 0, ALL);
      if (buildMatched) buildMatched[block] ??= new Uint8Array(index.batch.length);
      for await (const { probeRows, buildRows } of this.matches(cursor, batch, index)) {
        if (matched) mark(matched, probeRows);
        if (buildMatched) mark(buildMatched[block], buildRows);
        yield this.joined(probeRows.length, outputOf(batch, probe, probeRows), outputOf(index.batch, build, buildRows));
      }
    }
    const rows = matched && rowsFlagged(matched, 0);
    if (rows) yield this.joined(rows.length, outputOf(batch, probe, rows), nullsOf(build, rows.length));
  }

  /** Flags the rows that have a match. Candidates are tried in doubling rounds, since one match is enough. */
  private async findMatches(indexes: Indexes, batch: Batch): Promise<Uint8Array> {
    const matched = new Uint8Array(batch.length);
    for (let block = 0; block < indexes.length && matched.includes(0); block++) {
      const index = indexes.at(block) as JoinIndex;
      const groups = this.groupsOf(index, batch);
      const isOpen = (group: number, row: number, tried: number): boolean =>
        group >= 0 && matched[row] === 0 && index.starts[group] + tried < index.starts[group + 1];
      for (let tried = 0; this.filter; tried = 2 * tried + 1) {
        const open = groups.map((group, row) => (isOpen(group, row, tried) ? group : -1));
        if (open.every((group) => group < 0)) break;
        const cursor = new PairCursor(index, open, false, tried, 2 * tried + 1);
        for await (const { probeRows } of this.matches(cursor, batch, index)) mark(matched, probeRows);
      }
      for (let row = 0; !this.filter && row < groups.length; row++) if (groups[row] >= 0) matched[row] = 1;
    }
    return matched;
  }

  private async *matches(cursor: PairCursor, batch: Batch, index: JoinIndex): AsyncIterable<Pairs> {
    // Room for a whole batch at once, if its pairs are not huge, lets a look-up pass the probe's columns on uncopied.
    const pairBytes = bytesPerRow(batch) + index.rowBytes;
    const wanted = Math.max(batch.length, FEWEST_PAIRS, rowsWithin(this.task.memory.chunkBytes, pairBytes));
    const capacity = Math.min(wanted, batch.length * index.batch.length, rowsWithin(LARGEST_OUTPUT_BYTES, pairBytes));
    while (!cursor.isDone) {
      this.task.throwIfCancelled();
      const pairs = cursor.next(capacity);
      if (pairs.probeRows.length > 0) yield this.filter ? this.filter(batch, index.batch, pairs) : pairs;
    }
  }

  private groupsOf(index: JoinIndex, batch: Batch): Int32Array {
    const groups = index.groupsOf(batch);
    this.spec.probe.keys.forEach(({ position }, key) => {
      const { validity } = batch.columns[position];
      if (validity === null || this.spec.nullSafe[key]) return;
      for (let row = 0; row < groups.length; row++) if (!isValid(validity, row)) groups[row] = -1;
    });
    return groups;
  }

  private answer(batch: Batch, matched: Uint8Array): Batch {
    const { type, probe } = this.spec;
    const { length, columns } = selectColumns(batch, probe.outputs);
    if (type === "existence") {
      return {
        length,
        columns: [...columns, { layout: "int32", length, validity: null, values: new Int32Array(matched) }],
      };
    }
    const rows = rowsFlagged(matched, type === "semi" ? 1 : 0);
    return { length: rows.length, columns: outputOf(batch, probe, rows) };
  }

  private joined(length: number, probe: readonly Vector[], build: readonly Vector[]): Batch {
    return { length, columns: this.spec.buildsLeft ? [...build, ...probe] : [...probe, ...build] };
  }
}
