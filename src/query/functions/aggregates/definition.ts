/**
 * What an aggregate or window function is: its parameters, its result type, and how it computes. One entry
 * serves SQL and `F`, `GROUP BY` and `OVER`.
 */

import type { Direction } from "../../../columnar/compare.js";
import { isOrderable } from "../../../columnar/compare.js";
import { BOOLEAN, type DataType, DOUBLE, INTEGER, isIntegral, isNumeric } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type AggregateCall, type Expression, type Literal, literal, type WindowFrame } from "../../plan/expression.js";

/** A call as it travels to the workers: what is left of it once its inputs are columns. */
export interface FunctionSpec {
  readonly name: string;
  /** The types of the arguments that vary by row, then of the `WITHIN GROUP` keys. */
  readonly inputTypes: readonly DataType[];
  /** The values of the arguments that are constant. */
  readonly constants: readonly Value[];
  readonly withinGroup: readonly Direction[];
  readonly dataType: DataType;
  readonly ignoreNulls: boolean;
  readonly ansi: boolean;
}

export type State = Float64Array | Value[];

/**
 * An aggregate as a fold. The states of all groups lie side by side in one array, each in a few slots that start
 * at `at`. When the slots are doubles, a million groups make no object.
 */
export interface Reducer<S extends State = State> {
  /** The slots of a group that has seen no row. */
  readonly initial: S;
  /** Otherwise a row with a null input is skipped. */
  readonly takesNulls?: boolean;
  /** Set when a state grows with its rows. Gives a slot as plain data, which is then the form that `merge` takes in. */
  save?(slot: Value): Value;
  add(state: S, at: number, ...inputs: Value[]): void;
  /** Takes in the state of later rows. */
  merge(state: S, at: number, other: S, from: number): void;
  result(state: S, at: number): Value;
}

/** An aggregate whose state is one object that grows. `Saved` is that state as plain data. */
export interface Collector<Saved extends Value> {
  add(...inputs: Value[]): void;
  save(): Saved;
  merge(saved: Saved): void;
  result(): Value;
}

export function collecting<Saved extends Value>(create: () => Collector<Saved>, takesNulls = false): Reducer<Value[]> {
  const collectorAt = (state: Value[], at: number): Collector<Saved> => {
    const slots = state as unknown[] as (Collector<Saved> | null)[];
    slots[at] ??= create();
    return slots[at];
  };
  return {
    initial: [null],
    takesNulls,
    save: (slot) => (slot === null ? null : collectorAt([slot], 0).save()),
    add: (state, at, ...inputs) => collectorAt(state, at).add(...inputs),
    merge(state, at, other, from) {
      if (other[from] !== null) collectorAt(state, at).merge(other[from] as Saved);
    },
    result: (state, at) => collectorAt(state, at).result(),
  };
}

export interface Parameter {
  /** What it takes, for an error message. */
  readonly expected: string;
  /** The type that an argument is coerced to; `undefined` refuses it. */
  typeFor(given: DataType, earlier: readonly Expression[]): DataType | undefined;
  /** A kind of argument that is cast here, though Spark would not do so for other functions. */
  readonly alsoCasts?: DataType["kind"];
  /** The value when the argument is left out. */
  readonly otherwise?: Literal;
  /** Set when the argument must be the same for every row. Gives what is wrong with its value, if anything. */
  readonly constant?: (value: Value) => string | undefined;
}

interface Definition {
  readonly parameters: readonly Parameter[];
  /** The last parameter may repeat. */
  readonly variadic?: boolean;
  type(args: readonly Expression[], ignoreNulls?: boolean): DataType;
  /** By default the result can be null. */
  nullable?(args: readonly Expression[]): boolean;
  /** Set when `IGNORE NULLS` and `RESPECT NULLS` apply, to what holds without either. */
  readonly nulls?: "respect" | "ignore";
  /** The same rows in another order give another result. */
  readonly followsOrder?: boolean;
  /** Rows that tie in a window's order get the same result, whatever the frame. */
  readonly treatsTiesAlike?: boolean;
  /** Spark's name for the column, where that is not the call as written with its defaults filled in. */
  text?(call: AggregateCall, args: readonly string[], withinGroup: readonly (Direction & { text: string })[]): string;
}

export interface AggregateDefinition extends Definition {
  /** `insteadOfArguments` allows `f() WITHIN GROUP (ORDER BY x)` for `f(x)`. */
  readonly withinGroup?: "optional" | "required" | "insteadOfArguments";
  /** What a `WITHIN GROUP` key must be, if more than orderable. */
  readonly orderedBy?: Parameter;
  /** Repeated inputs change nothing, so `DISTINCT` costs nothing. */
  readonly ignoresRepeats?: boolean;
  reducer(spec: FunctionSpec): Reducer;
}

/** Where a row stands among sorted rows. Peers are rows that tie in the order. Every end is exclusive. */
export interface WindowPosition {
  readonly row: number;
  readonly partitionStart: number;
  readonly partitionEnd: number;
  readonly peerStart: number;
  readonly peerEnd: number;
}

/** A function of each row in turn. It may keep what it learnt from earlier rows. */
export type PerRow<T> = (position: WindowPosition) => T;

export interface WindowInputs {
  /** A new cursor over one input. It is quick as long as it moves steadily. */
  reader(input: number): (row: number) => Value;
  readonly frameStart: PerRow<number>;
  readonly frameEnd: PerRow<number>;
}

export interface WindowDefinition extends Definition {
  /** The only frame that the function allows, if it has one. */
  frame?(constants: readonly Value[]): WindowFrame;
  evaluator(spec: FunctionSpec, inputs: WindowInputs): PerRow<Value>;
}

export const isAnsiInterval = ({ kind }: DataType): boolean =>
  kind === "dayTimeInterval" || kind === "yearMonthInterval";

export const exactly = (type: DataType, expected: string): Parameter => ({ expected, typeFor: () => type });

export const ANY: Parameter = { expected: "any value", typeFor: (given) => given };
export const A_BOOLEAN = exactly(BOOLEAN, "a boolean");
export const A_DOUBLE = exactly(DOUBLE, "a number");

export const ORDERABLE: Parameter = {
  expected: "a value that can be ordered",
  typeFor: (given) => (isOrderable(given) ? given : undefined),
};

export const NUMBER_OR_INTERVAL: Parameter = {
  expected: "a number or an interval",
  typeFor: (given) => (isNumeric(given) || isAnsiInterval(given) ? given : DOUBLE),
};

export const INTEGRAL: Parameter = {
  expected: "a whole number",
  typeFor: (given) => (isIntegral(given) ? given : given.kind === "null" ? INTEGER : undefined),
};

/** A constant whole number of at least 1. */
export function positiveConstant(otherwise?: number): Parameter {
  return {
    ...INTEGRAL,
    constant: (value) => (Number(value) >= 1 ? undefined : "must be at least 1"),
    otherwise: otherwise === undefined ? undefined : literal(otherwise, INTEGER),
  };
}

export const anyConstant = (): undefined => undefined;
export const neverNull = (): boolean => false;
export const firstArgumentType = ([first]: readonly Expression[]): DataType => first.dataType;
