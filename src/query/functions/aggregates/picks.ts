/** Aggregates that pick one of their inputs: the least, the greatest, the first or the last. */
import { comparatorOf, compareDoubles } from "../../../columnar/compare.js";
import { BOOLEAN, type DataType } from "../../../columnar/data-type.js";
import { toLong, type Value } from "../../../columnar/value.js";
import { layoutOf } from "../../../columnar/vector.js";
import { A_BOOLEAN, type AggregateDefinition, ANY, firstArgumentType, ORDERABLE, type Reducer } from "./definition.js";

type Choice = "least" | "greatest" | "first" | "last";

/** Whether a later value replaces the one held, given how it compares with it. */
const REPLACES: Record<Choice, (order: number) => boolean> = {
  least: (order) => order < 0,
  greatest: (order) => order > 0,
  first: () => false,
  last: () => true,
};

const [EMPTY, HOLDS_VALUE, HOLDS_NULL] = [0, 1, 2];

/** The slots are a status, the nearest double, and what a long beyond 2^53 differs from that by. */
function pickNumber(type: DataType, choice: Choice, takesNulls: boolean): Reducer<Float64Array> {
  const replaces = REPLACES[choice];
  const isLong = layoutOf(type) === "int64";
  const offer = (state: Float64Array, at: number, status: number, nearest: number, rest: number): void => {
    if (state[at] !== EMPTY && !replaces(compareDoubles(nearest, state[at + 1]) || rest - state[at + 2])) return;
    state[at] = status;
    state[at + 1] = nearest;
    state[at + 2] = rest;
  };
  return {
    initial: Float64Array.of(EMPTY, 0, 0),
    takesNulls,
    add(state, at, x) {
      const rest = typeof x === "bigint" ? Number(x - BigInt(Number(x))) : 0;
      offer(state, at, x === null ? HOLDS_NULL : HOLDS_VALUE, Number(x), rest);
    },
    merge(state, at, other, from) {
      if (other[from] !== EMPTY) offer(state, at, other[from], other[from + 1], other[from + 2]);
    },
    result(state, at) {
      if (state[at] !== HOLDS_VALUE) return null;
      const nearest = state[at + 1];
      if (type.kind === "boolean") return nearest !== 0;
      return isLong && !Number.isSafeInteger(nearest) ? toLong(BigInt(nearest) + BigInt(state[at + 2])) : nearest;
    },
  };
}

/** The slots are whether a row was seen, and its value. */
function pickValue(type: DataType, choice: Choice, takesNulls: boolean): Reducer<Value[]> {
  const replaces = REPLACES[choice];
  const compare = choice === "first" || choice === "last" ? () => 0 : comparatorOf(type);
  const add = (state: Value[], at: number, x: Value): void => {
    if (state[at] && !replaces(compare(x, state[at + 1]))) return;
    state[at] = true;
    state[at + 1] = x;
  };
  return {
    initial: [false, null],
    takesNulls,
    add,
    merge(state, at, other, from) {
      if (other[from]) add(state, at, other[from + 1]);
    },
    result: (state, at) => state[at + 1],
  };
}

function pick(type: DataType, choice: Choice, takesNulls: boolean): Reducer {
  const isNumber = layoutOf(type) !== "bytes" && layoutOf(type) !== "object";
  return (isNumber ? pickNumber : pickValue)(type, choice, takesNulls);
}

const extreme = (choice: Choice): AggregateDefinition => ({
  parameters: [ORDERABLE],
  type: firstArgumentType,
  ignoresRepeats: true,
  reducer: ({ dataType }) => pick(dataType, choice, false),
});

const everyOrAny = (choice: Choice): AggregateDefinition => ({
  ...extreme(choice),
  parameters: [A_BOOLEAN],
  type: () => BOOLEAN,
});

const byPosition = (choice: Choice): AggregateDefinition => ({
  parameters: [ANY],
  type: firstArgumentType,
  nulls: "respect",
  followsOrder: true,
  reducer: ({ dataType, ignoreNulls }) => pick(dataType, choice, !ignoreNulls),
});

/** The value in the row with the least or greatest key. Of rows that tie, the last wins, as in Spark. */
const byKey = (sign: 1 | -1): AggregateDefinition => ({
  parameters: [ANY, ORDERABLE],
  followsOrder: true,
  type: firstArgumentType,
  reducer({ inputTypes }): Reducer<Value[]> {
    const compare = comparatorOf(inputTypes[1]);
    const add = (state: Value[], at: number, value: Value, key: Value): void => {
      if (key === null || (state[at + 1] !== null && sign * compare(key, state[at + 1]) < 0)) return;
      state[at] = value;
      state[at + 1] = key;
    };
    return {
      initial: [null, null],
      takesNulls: true,
      add,
      merge: (state, at, other, from) => add(state, at, other[from], other[from + 1]),
      result: (state, at) => state[at],
    };
  },
});

export const PICKS: Record<string, AggregateDefinition> = {
  min: extreme("least"),
  max: extreme("greatest"),
  bool_and: everyOrAny("least"),
  every: everyOrAny("least"),
  bool_or: everyOrAny("greatest"),
  any: everyOrAny("greatest"),
  some: everyOrAny("greatest"),
  first: byPosition("first"),
  first_value: byPosition("first"),
  any_value: byPosition("first"),
  last: byPosition("last"),
  last_value: byPosition("last"),
  min_by: byKey(-1),
  max_by: byKey(1),
};
