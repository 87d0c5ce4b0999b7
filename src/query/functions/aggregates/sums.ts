/** Aggregates that add up: counts, sums, averages and their kin. Whole numbers and decimals stay exact. */
import { FiresteelError } from "../../../base/errors.js";
import {
  type DataType,
  DOUBLE,
  decimalType,
  isIntegral,
  isNumeric,
  LONG,
  MAX_DECIMAL_PRECISION,
  typeName,
} from "../../../columnar/data-type.js";
import { divideHalfUp, fitsPrecision, rescale } from "../../../columnar/decimal.js";
import { addLong, fitsLong, wrapLong } from "../../../columnar/long.js";
import { type Long, toLong, type Value } from "../../../columnar/value.js";
import { layoutOf } from "../../../columnar/vector.js";
import {
  A_BOOLEAN,
  A_DOUBLE,
  type AggregateDefinition,
  ANY,
  type FunctionSpec,
  firstArgumentType,
  INTEGRAL,
  isAnsiInterval,
  NUMBER_OR_INTERVAL,
  neverNull,
  type Parameter,
  type Reducer,
} from "./definition.js";

const counting: Reducer<Float64Array> = {
  initial: Float64Array.of(0),
  add(state, at) {
    state[at]++;
  },
  merge(state, at, other, from) {
    state[at] += other[from];
  },
  result: (state, at) => state[at],
};

/** A sum starts at -0, which no addition of `x + 0` gives back. That marks "no row yet" without a second slot. */
const doubleSum: Reducer<Float64Array> = {
  initial: Float64Array.of(-0),
  add(state, at, x: number) {
    state[at] += x + 0;
  },
  merge: counting.merge,
  result: (state, at) => (Object.is(state[at], -0) ? null : state[at]),
};

const doubleAverage: Reducer<Float64Array> = {
  initial: Float64Array.of(0, 0),
  add(state, at, x: Long) {
    state[at] += Number(x);
    state[at + 1]++;
  },
  merge(state, at, other, from) {
    state[at] += other[from];
    state[at + 1] += other[from + 1];
  },
  result: (state, at) => (state[at + 1] === 0 ? null : state[at] / state[at + 1]),
};

const LIMB_BITS = 48n;

/**
 * The slots are a count, then the total in base 2^48, lowest limb first. The lowest limb takes every addition
 * for as long as it stays a safe integer, so a BigInt appears only when a total really is huge.
 */
function exactTotal(input: DataType, finish: (total: Long, count: number) => Value): Reducer<Float64Array> {
  const limbs = layoutOf(input) === "object" ? 3 : 2;
  const totalOf = (state: Float64Array, at: number): Long => {
    if (state[at + 2] === 0 && state[at + limbs] === 0) return state[at + 1];
    let total = 0n;
    for (let limb = limbs; limb >= 1; limb--) total = (total << LIMB_BITS) + BigInt(state[at + limb]);
    return toLong(total);
  };
  const carry = (state: Float64Array, at: number, x: Long): void => {
    let rest = BigInt(addLong(totalOf(state, at), x));
    for (let limb = 1; limb <= limbs; limb++, rest >>= LIMB_BITS) {
      state[at + limb] = Number(limb === limbs ? rest : BigInt.asUintN(Number(LIMB_BITS), rest));
    }
  };
  const addAll = (state: Float64Array, at: number, x: Long, count: number): void => {
    state[at] += count;
    if (typeof x === "number" && Math.abs(state[at + 1] + x) <= Number.MAX_SAFE_INTEGER) state[at + 1] += x;
    else carry(state, at, x);
  };
  return {
    initial: new Float64Array(1 + limbs),
    add: (state, at, x: Long) => addAll(state, at, x, 1),
    merge: (state, at, other, from) => addAll(state, at, totalOf(other, from), other[from]),
    result: (state, at) => (state[at] === 0 ? null : finish(totalOf(state, at), state[at])),
  };
}

function fits(value: Long, type: DataType): boolean {
  if (type.kind === "decimal") return fitsPrecision(value, type.precision);
  return type.kind === "yearMonthInterval" ? value >= -(2 ** 31) && value < 2 ** 31 : fitsLong(value);
}

/** The value if it fits the result type, else what Spark does on overflow. */
function checked(value: Long, { name, dataType, ansi }: FunctionSpec): Value {
  if (fits(value, dataType)) return value;
  if (name.startsWith("try_")) return null;
  const isInterval = isAnsiInterval(dataType);
  if (!ansi && !isInterval) return dataType.kind === "long" ? wrapLong(value) : null;
  const code = name === "sum" ? "ARITHMETIC_OVERFLOW" : "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION";
  throw new FiresteelError(
    isInterval ? "INTERVAL_ARITHMETIC_OVERFLOW" : code,
    `The result of ${name} does not fit ${typeName(dataType)}. Cast its argument to a wider type, or use ` +
      `try_${name === "sum" ? "sum" : "avg"} to get null instead.`,
  );
}

function widened(type: DataType, digits: number, scale: number): DataType {
  if (type.kind !== "decimal") return isAnsiInterval(type) ? type : DOUBLE;
  const bounded = (count: number): number => Math.min(MAX_DECIMAL_PRECISION, count);
  return decimalType(bounded(type.precision + digits), bounded(type.scale + scale));
}

const SUMMAND: Parameter = { ...NUMBER_OR_INTERVAL, alsoCasts: "timestamp" };
const NUMBER: Parameter = { expected: "a number", typeFor: (given) => (isNumeric(given) ? given : DOUBLE) };

const sum: AggregateDefinition = {
  parameters: [SUMMAND],
  type: ([{ dataType }]) => (isIntegral(dataType) ? LONG : widened(dataType, 10, 0)),
  reducer: (spec) =>
    spec.dataType.kind === "double" ? doubleSum : exactTotal(spec.inputTypes[0], (total) => checked(total, spec)),
};

const scaleOf = (type: DataType): number => (type.kind === "decimal" ? type.scale : 0);

const average: AggregateDefinition = {
  parameters: [SUMMAND],
  type: ([{ dataType }]) => (isAnsiInterval(dataType) ? { kind: dataType.kind } : widened(dataType, 4, 4)) as DataType,
  reducer(spec) {
    const [input] = spec.inputTypes;
    if (spec.dataType.kind === "double") return doubleAverage;
    return exactTotal(input, (total, count) => {
      // Spark adds intervals in their own type, so a total can overflow where the average would fit.
      if (isAnsiInterval(input) && checked(total, spec) === null) return null;
      return checked(divideHalfUp(rescale(total, scaleOf(input), scaleOf(spec.dataType)), count), spec);
    });
  },
};

/** The average of one of two inputs, over the rows that have both. */
function pairedAverage(which: 0 | 1): AggregateDefinition {
  return {
    parameters: [NUMBER, NUMBER],
    type: (args) => average.type([args[which]]),
    reducer(spec) {
      const inner = average.reducer({ ...spec, inputTypes: [spec.inputTypes[which]] });
      return { ...inner, add: (state, at, y, x) => inner.add(state, at, which === 0 ? y : x) };
    },
  };
}

/** Folds values with an operation for which order does not matter. */
function folding<T extends Value>(operate: (a: T, b: T) => T): Reducer<Value[]> {
  const add = (state: Value[], at: number, x: Value): void => {
    if (x !== null) state[at] = state[at] === null ? x : operate(state[at] as T, x as T);
  };
  return {
    initial: [null],
    add,
    merge: (state, at, other, from) => add(state, at, other[from]),
    result: (state, at) => state[at],
  };
}

const bitwise = (operate: (a: bigint, b: bigint) => bigint): AggregateDefinition => ({
  parameters: [INTEGRAL],
  type: firstArgumentType,
  reducer: () => folding<Long>((a, b) => toLong(operate(BigInt(a), BigInt(b)))),
});

const counter = { type: () => LONG, nullable: neverNull, reducer: () => counting };

export const SUMS: Record<string, AggregateDefinition> = {
  count: { ...counter, parameters: [ANY], variadic: true },
  regr_count: { ...counter, parameters: [A_DOUBLE, A_DOUBLE] },
  count_if: {
    ...counter,
    parameters: [A_BOOLEAN],
    reducer: (): Reducer<Float64Array> => ({
      ...counting,
      add(state, at, x: boolean) {
        if (x) state[at]++;
      },
    }),
  },
  sum,
  try_sum: sum,
  avg: average,
  mean: average,
  try_avg: average,
  regr_avgy: pairedAverage(0),
  regr_avgx: pairedAverage(1),
  product: { parameters: [A_DOUBLE], type: () => DOUBLE, reducer: () => folding<number>((a, b) => a * b) },
  bit_and: bitwise((a, b) => a & b),
  bit_or: bitwise((a, b) => a | b),
  bit_xor: bitwise((a, b) => a ^ b),
};
