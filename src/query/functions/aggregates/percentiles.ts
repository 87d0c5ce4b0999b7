/** Percentiles: exact ones from every distinct value, and approximate ones from a summary of bounded size. */
import { FiresteelError } from "../../../base/errors.js";
import { compareDoubles, firstWhere } from "../../../columnar/compare.js";
import { arrayType, type DataType, DOUBLE, INTEGER, isFloating, isTimestamp } from "../../../columnar/data-type.js";
import { truncateToLong } from "../../../columnar/long.js";
import type { Value } from "../../../columnar/value.js";
import { type Expression, literal } from "../../plan/expression.js";
import {
  type AggregateDefinition,
  type Collector,
  collecting,
  type FunctionSpec,
  INTEGRAL,
  isAnsiInterval,
  NUMBER_OR_INTERVAL,
  type Parameter,
  positiveConstant,
  type Reducer,
} from "./definition.js";
import { QuantileSummary } from "./sketches.js";

/** The value at a fraction of the way through some numbers. */
type Quantiles = (fraction: number) => number;

type Weighted = [values: number[], weights: number[]];
const FEWEST_TO_COMPACT = 4096;

/** Numbers with weights. Each time the list has doubled, it is sorted and equal numbers become one. */
class WeightedNumbers implements Collector<Weighted> {
  private values: number[] = [];
  private weights: number[] = [];
  private compactAt = FEWEST_TO_COMPACT;

  constructor(private readonly finish: (sorted: Weighted) => Value) {}

  add(value: Value, weight: Value = 1): void {
    if (Number(weight) < 0) {
      throw new FiresteelError(
        "NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION",
        `percentile was given the frequency ${weight}, but a frequency cannot be negative.`,
      );
    }
    if (weight === 0) return;
    this.values.push(Number(value));
    if (this.weights.push(Number(weight)) >= this.compactAt) this.compact();
  }

  save(): Weighted {
    return [this.values, this.weights];
  }

  merge([values, weights]: Weighted): void {
    for (let i = 0; i < values.length; i++) this.add(values[i], weights[i]);
  }

  result(): Value {
    this.compact();
    return this.values.length === 0 ? null : this.finish(this.save());
  }

  private compact(): void {
    const distinct: number[] = [];
    for (const value of Float64Array.from(this.values).sort()) {
      if (distinct.length === 0 || compareDoubles(distinct[distinct.length - 1], value) !== 0) distinct.push(value);
    }
    const weights = distinct.map(() => 0);
    this.values.forEach((value, i) => {
      weights[firstWhere(0, distinct.length, (at) => compareDoubles(distinct[at], value) >= 0)] += this.weights[i];
    });
    [this.values, this.weights] = [distinct, weights];
    this.compactAt = Math.max(FEWEST_TO_COMPACT, 2 * distinct.length);
  }
}

function exactQuantiles([values, weights]: Weighted, discrete: boolean, descending: boolean): Quantiles {
  let total = 0;
  const cumulative = weights.map((weight) => {
    total += weight;
    return total;
  });
  const atRank = (rank: number): number =>
    values[firstWhere(0, values.length, (i) => cumulative[i] > (descending ? total - 1 - rank : rank))];
  return (fraction) => {
    if (discrete) return atRank(Math.max(0, Math.ceil(fraction * total) - 1));
    const position = (total - 1) * fraction;
    const [below, above] = [Math.floor(position), Math.ceil(position)];
    const [low, high] = [atRank(below), atRank(above)];
    return low === high ? low : (above - position) * low + (position - below) * high;
  };
}

/** One value, or an array of them if the call gave an array of fractions. */
function answer({ dataType, constants: [fractions = 0.5] }: FunctionSpec, quantiles: Quantiles): Value {
  const type = dataType.kind === "array" ? dataType.elementType : dataType;
  const at = (fraction: number): Value =>
    isFloating(type) ? quantiles(fraction) : truncateToLong(quantiles(fraction));
  return Array.isArray(fractions) ? (fractions.length > 0 ? fractions.map(at) : null) : at(fractions as number);
}

const exact =
  (discrete: boolean) =>
  (spec: FunctionSpec): Reducer => {
    const descending = spec.withinGroup[0]?.descending ?? false;
    const finish = (sorted: Weighted): Value => answer(spec, exactQuantiles(sorted, discrete, descending));
    return collecting(() => new WeightedNumbers(finish));
  };

const MEASURE: Parameter = { ...NUMBER_OR_INTERVAL, typeFor: (given) => (isAnsiInterval(given) ? given : DOUBLE) };

const isFraction = (value: Value): boolean => typeof value === "number" && value >= 0 && value <= 1;

const FRACTIONS: Parameter = {
  expected: "a fraction or an array of them",
  typeFor: (given) => (given.kind === "array" ? arrayType(DOUBLE) : DOUBLE),
  constant: (value) => ([value].flat(1).every(isFraction) ? undefined : "must be from 0 to 1"),
};

const shaped = (type: DataType, fractions?: Expression): DataType =>
  fractions?.dataType.kind === "array" ? arrayType(type, false) : type;

const exactType = (measure: Expression, fractions?: Expression): DataType =>
  shaped({ kind: measure.dataType.kind } as DataType, fractions);

const ordered = (discrete: boolean): AggregateDefinition => ({
  parameters: [FRACTIONS],
  withinGroup: "required",
  orderedBy: MEASURE,
  type: ([fractions, measure]) => exactType(measure, fractions),
  text: ({ name }, [fraction], [{ text, descending }]) =>
    `${name}(${fraction}) WITHIN GROUP (ORDER BY ${text}${descending ? " DESC" : ""})`,
  reducer: exact(discrete),
});

const approximate: AggregateDefinition = {
  parameters: [
    {
      expected: "a number, a time or an interval",
      typeFor: (given, earlier) =>
        given.kind === "date" || isTimestamp(given) ? given : NUMBER_OR_INTERVAL.typeFor(given, earlier),
    },
    FRACTIONS,
    positiveConstant(10_000),
  ],
  type: ([measure, fractions]) => shaped(measure.dataType, fractions),
  reducer(spec) {
    const finish = (quantiles: Quantiles): Value => answer(spec, quantiles);
    return collecting(() => new QuantileSummary(1 / Number(spec.constants[1]), finish));
  },
};

export const PERCENTILES: Record<string, AggregateDefinition> = {
  median: { parameters: [MEASURE], type: ([measure]) => exactType(measure), reducer: exact(false) },
  percentile: {
    parameters: [MEASURE, FRACTIONS, { ...INTEGRAL, otherwise: literal(1, INTEGER) }],
    type: ([measure, fractions]) => exactType(measure, fractions),
    reducer: exact(false),
  },
  percentile_cont: ordered(false),
  percentile_disc: ordered(true),
  percentile_approx: approximate,
  approx_percentile: approximate,
};
