/** The functions that exist only over a window: ranks, and values from other rows. */
import { type DataType, DOUBLE, INTEGER, NULL } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type AggregateCall, literal, type WindowFrame } from "../../plan/expression.js";
import {
  ANY,
  exactly,
  firstArgumentType,
  neverNull,
  type PerRow,
  positiveConstant,
  type WindowDefinition,
  type WindowInputs,
} from "./definition.js";

const upToCurrent = (unit: "rows" | "range") => (): WindowFrame => ({
  unit,
  start: { kind: "unboundedPreceding" },
  end: { kind: "currentRow" },
});

function ranking(type: DataType, evaluator: WindowDefinition["evaluator"]): WindowDefinition {
  return { parameters: [], type: () => type, nullable: neverNull, frame: upToCurrent("rows"), evaluator };
}

const inCapitals = ({ name }: AggregateCall): string => `${name.toUpperCase()}()`;

function rankOfPeers(type: DataType, evaluator: WindowDefinition["evaluator"]): WindowDefinition {
  return { ...ranking(type, evaluator), text: inCapitals, treatsTiesAlike: true };
}

function denseRank(): PerRow<Value> {
  let rank = 0;
  return ({ row, partitionStart, peerStart }) => {
    if (row === partitionStart) rank = 0;
    return row === peerStart ? ++rank : rank;
  };
}

/** The first buckets take one row more when the rows do not divide evenly. */
function bucketOf(index: number, rows: number, buckets: number): number {
  const size = Math.floor(rows / buckets);
  const larger = rows % buckets;
  return 1 + Math.floor(index < larger * (size + 1) ? index / (size + 1) : (index - larger) / size);
}

/** Counts the values that are not null before a row. The rows asked for must not decrease. */
function presentCounter(read: (row: number) => Value): (row: number) => number {
  let [counted, count] = [0, 0];
  return (row) => {
    while (counted < row) if (read(counted++) !== null) count++;
    return count;
  };
}

/**
 * Finds the row that is `steps` rows from `from`, passing over nulls if asked: 0 steps is the first one at or after
 * `from`, and -1 the last one before it. The answer is `end` or more when there is none before `end`.
 */
function rowFinder(inputs: WindowInputs, skipNulls: boolean): (from: number, steps: number, end: number) => number {
  if (!skipNulls) return (from, steps) => from + steps;
  const presentBefore = presentCounter(inputs.reader(0));
  const presentUpTo = presentCounter(inputs.reader(0));
  let found = 0;
  return (from, steps, end) => {
    const wanted = presentBefore(from) + steps;
    if (wanted < 0) return -1;
    while (found < end && presentUpTo(found + 1) <= wanted) found++;
    return found;
  };
}

const offsetFunction = (direction: 1 | -1): WindowDefinition => ({
  parameters: [
    ANY,
    {
      ...exactly(INTEGER, "a whole number"),
      constant: (offset) => (offset === null ? "must not be null" : undefined),
      otherwise: literal(1, INTEGER),
    },
    {
      expected: "a default of the same type",
      typeFor: (_given, [first]) => first.dataType,
      otherwise: literal(null, NULL),
    },
  ],
  type: firstArgumentType,
  nullable: ([value, , otherwise]) => value.nullable || otherwise.nullable,
  nulls: "respect",
  frame([offset]) {
    const bound = { kind: "following", offset: literal(direction * Number(offset) + 0, INTEGER) } as const;
    return { unit: "rows", start: bound, end: bound };
  },
  evaluator({ constants, ignoreNulls }, inputs) {
    const offset = direction * Number(constants[0]);
    const [read, readDefault] = [inputs.reader(0), inputs.reader(1)];
    const find = rowFinder(inputs, ignoreNulls && offset !== 0);
    return ({ row, partitionStart, partitionEnd }) => {
      const target = offset > 0 ? find(row + 1, offset - 1, partitionEnd) : find(row, offset, partitionEnd);
      return target >= partitionStart && target < partitionEnd ? read(target) : readDefault(row);
    };
  },
});

export const WINDOW_FUNCTIONS: Record<string, WindowDefinition> = {
  row_number: ranking(INTEGER, () => (at) => at.row - at.partitionStart + 1),
  rank: rankOfPeers(INTEGER, () => (at) => at.peerStart - at.partitionStart + 1),
  dense_rank: rankOfPeers(INTEGER, denseRank),
  percent_rank: rankOfPeers(
    DOUBLE,
    () => (at) => (at.peerStart - at.partitionStart) / (at.partitionEnd - at.partitionStart - 1 || 1),
  ),
  cume_dist: {
    ...ranking(DOUBLE, () => (at) => (at.peerEnd - at.partitionStart) / (at.partitionEnd - at.partitionStart)),
    frame: upToCurrent("range"),
  },
  ntile: {
    ...ranking(INTEGER, ({ constants: [buckets] }) => {
      return (at) => bucketOf(at.row - at.partitionStart, at.partitionEnd - at.partitionStart, Number(buckets));
    }),
    parameters: [positiveConstant(1)],
  },
  lag: offsetFunction(-1),
  lead: offsetFunction(1),
  nth_value: {
    parameters: [ANY, positiveConstant()],
    followsOrder: true,
    type: firstArgumentType,
    nulls: "respect",
    text: ({ ignoreNulls }, args) => `nth_value(${args.join(", ")})${ignoreNulls ? " ignore nulls" : ""}`,
    evaluator({ constants: [nth], ignoreNulls }, inputs) {
      const read = inputs.reader(0);
      const find = rowFinder(inputs, ignoreNulls);
      return (position) => {
        const end = inputs.frameEnd(position);
        const target = find(inputs.frameStart(position), Number(nth) - 1, end);
        return target < end ? read(target) : null;
      };
    },
  },
};
