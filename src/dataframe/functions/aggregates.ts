/** The aggregate and window functions of `F`. Each is a typed name for an entry that SQL uses too. */

import type { Arg, Deferred } from "../../query/functions/signature.js";
import type { UnresolvedCall } from "../../query/plan/unresolved.js";
import type { Column } from "../column.js";
import type { ByName, GeneratedName, UsesOf, ValuesOf, WithoutNulls } from "../column-types.js";
import { columnFunction, givesExactly } from "./column-function.js";

const distinctly = (call: UnresolvedCall): UnresolvedCall => ({ ...call, distinct: true });

function withNullsOption({ args: [value, nth, option], ...call }: UnresolvedCall): UnresolvedCall {
  return { ...call, args: [value, nth], ignoreNulls: option?.kind === "literal" && option.value === true };
}

/** Gives one value `V` for one fraction, and an array of them for an array. */
type Percentile<V, C, P> = Column<
  (P extends readonly number[] ? Deferred<"arrayOf", V> : V) | null,
  UsesOf<ByName<C>>,
  GeneratedName
>;
type Fractions = number | readonly number[] | Column;

/** The number of rows, or of values that are not null. @example F.count("*") */
export const count = columnFunction("count", ["column"], givesExactly<number>());
/** The number of different values, or combinations of them, with no null. @example F.countDistinct("zone") */
export const countDistinct = columnFunction("count", ["column", "...column"], givesExactly<number>(), distinctly);
/**
 * An estimate of the number of different values, with a relative standard deviation (0.05 unless given).
 * @example F.approxCountDistinct("rider", 0.01)
 */
export const approxCountDistinct = columnFunction(
  "approx_count_distinct",
  ["column", "value?"],
  givesExactly<number>(),
);
/** The number of rows where a condition is true. @example F.countIf(F.col("tip").gt(0)) */
export const countIf = columnFunction("count_if", ["column"], givesExactly<number>());
/** The total; exact for whole numbers and decimals, and null when there is no value. @example F.sum("fare") */
export const sum = columnFunction("sum", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The total of the different values. @example F.sumDistinct("fare") */
export const sumDistinct = columnFunction(
  "sum",
  ["column"],
  givesExactly<Deferred<"arithmetic", Arg<0>> | null>(),
  distinctly,
);
/** Like `sum`, but null on overflow. @example F.trySum("bytes") */
export const trySum = columnFunction("try_sum", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The average. @example F.avg("fare") */
export const avg = columnFunction("avg", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** Another name for `avg`. @example F.mean("fare") */
export const mean = columnFunction("avg", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** Like `avg`, but null on overflow. @example F.tryAvg("price") */
export const tryAvg = columnFunction("try_avg", ["column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The values multiplied together. @example F.product("growth") */
export const product = columnFunction("product", ["column"], givesExactly<number | null>());
/** The least value. @example F.min("pickup") */
export const min = columnFunction("min", ["column"], givesExactly<Arg<0> | null>());
/** The greatest value. NaN is greater than any number. @example F.max("fare") */
export const max = columnFunction("max", ["column"], givesExactly<Arg<0> | null>());
/** The first column in the row where the second is least. @example F.minBy("zone", "fare") */
export const minBy = columnFunction("min_by", ["column", "column"], givesExactly<Arg<0> | null>());
/** The first column in the row where the second is greatest. @example F.maxBy("zone", "fare") */
export const maxBy = columnFunction("max_by", ["column", "column"], givesExactly<Arg<0> | null>());
/** The first value that comes; pass `true` to skip nulls. @example F.first("zone", true) */
export const first = columnFunction("first", ["column", "value?"], givesExactly<Arg<0> | null>());
/** The last value that comes; pass `true` to skip nulls. @example F.last("zone", true) */
export const last = columnFunction("last", ["column", "value?"], givesExactly<Arg<0> | null>());
/** Another name for `first`. @example F.firstValue("fare").over(Window.orderBy("pickup")) */
export const firstValue = columnFunction("first_value", ["column", "value?"], givesExactly<Arg<0> | null>());
/** Another name for `last`. @example F.lastValue("fare", true).over(Window.orderBy("pickup")) */
export const lastValue = columnFunction("last_value", ["column", "value?"], givesExactly<Arg<0> | null>());
/** Some value of the group; pass `true` to skip nulls. @example F.anyValue("borough") */
export const anyValue = columnFunction("any_value", ["column", "value?"], givesExactly<Arg<0> | null>());
/** Whether every value is true. @example F.boolAnd("paid") */
export const boolAnd = columnFunction("bool_and", ["column"], givesExactly<boolean | null>());
/** Another name for `boolAnd`. @example F.every("paid") */
export const every = columnFunction("every", ["column"], givesExactly<boolean | null>());
/** Whether any value is true. @example F.boolOr("disputed") */
export const boolOr = columnFunction("bool_or", ["column"], givesExactly<boolean | null>());
/** Another name for `boolOr`. @example F.some("disputed") */
export const some = columnFunction("some", ["column"], givesExactly<boolean | null>());
/** The bits that are set in every value. @example F.bitAnd("flags") */
export const bitAnd = columnFunction("bit_and", ["column"], givesExactly<Arg<0> | null>());
/** The bits that are set in any value. @example F.bitOr("flags") */
export const bitOr = columnFunction("bit_or", ["column"], givesExactly<Arg<0> | null>());
/** The bits that are set in an odd number of values. @example F.bitXor("checksum") */
export const bitXor = columnFunction("bit_xor", ["column"], givesExactly<Arg<0> | null>());
/** The values as an array, without nulls. @example F.collectList("zone") */
export const collectList = columnFunction("collect_list", ["column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** Another name for `collectList`. @example F.arrayAgg("zone") */
export const arrayAgg = columnFunction("array_agg", ["column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** The different values as an array, without nulls and in no set order. @example F.collectSet("zone") */
export const collectSet = columnFunction("collect_set", ["column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** The values joined as text, with an optional delimiter. @example F.listagg("name", ", ") */
export const listagg = columnFunction("listagg", ["column", "value?"], givesExactly<string | null>());
/** Another name for `listagg`. @example F.stringAgg("name", ", ") */
export const stringAgg = columnFunction("string_agg", ["column", "value?"], givesExactly<string | null>());
/** The different values joined as text. @example F.listaggDistinct("name", ", ") */
export const listaggDistinct = columnFunction(
  "listagg",
  ["column", "value?"],
  givesExactly<string | null>(),
  distinctly,
);
/** The most frequent value; of several, the least. @example F.mode("zone") */
export const mode = columnFunction("mode", ["column", "value?"], givesExactly<Arg<0> | null>());
/** The middle value, or the average of the two middle ones. @example F.median("fare") */
export const median = columnFunction("median", ["column"], givesExactly<number | null>());
/** The value at a fraction of the way through, interpolated. @example F.percentile("fare", [0.5, 0.99]) */
export const percentile = columnFunction("percentile", ["column", "value", "column?"], givesExactly()) as <
  C extends Column | string,
  P extends Fractions,
>(
  column: C,
  fraction: P,
  frequency?: Column | string | number,
) => Percentile<number, C, P>;
/**
 * One of the values, whose rank is off by at most the count divided by `accuracy` (10,000 unless given).
 * @example F.percentileApprox("fare", 0.5)
 */
export const percentileApprox = columnFunction("percentile_approx", ["column", "value", "value?"], givesExactly()) as <
  C extends Column | string,
  P extends Fractions,
>(
  column: C,
  fraction: P,
  accuracy?: number,
) => Percentile<WithoutNulls<ValuesOf<ByName<C>>>, C, P>;
/** Another name for `percentileApprox`. @example F.approxPercentile("fare", 0.5) */
export const approxPercentile = columnFunction(
  "approx_percentile",
  ["column", "value", "value?"],
  givesExactly(),
) as typeof percentileApprox;

/** The standard deviation of a sample. @example F.stddev("fare") */
export const stddev = columnFunction("stddev", ["column"], givesExactly<number | null>());
/** Another name for `stddev`. @example F.std("fare") */
export const std = columnFunction("std", ["column"], givesExactly<number | null>());
/** Another name for `stddev`. @example F.stddevSamp("fare") */
export const stddevSamp = columnFunction("stddev_samp", ["column"], givesExactly<number | null>());
/** The standard deviation of a population. @example F.stddevPop("fare") */
export const stddevPop = columnFunction("stddev_pop", ["column"], givesExactly<number | null>());
/** The variance of a sample. @example F.variance("fare") */
export const variance = columnFunction("variance", ["column"], givesExactly<number | null>());
/** Another name for `variance`. @example F.varSamp("fare") */
export const varSamp = columnFunction("var_samp", ["column"], givesExactly<number | null>());
/** The variance of a population. @example F.varPop("fare") */
export const varPop = columnFunction("var_pop", ["column"], givesExactly<number | null>());
/** How lopsided the values are. @example F.skewness("fare") */
export const skewness = columnFunction("skewness", ["column"], givesExactly<number | null>());
/** How much heavier the tails are than a normal distribution's. @example F.kurtosis("fare") */
export const kurtosis = columnFunction("kurtosis", ["column"], givesExactly<number | null>());
/** Pearson's correlation. @example F.corr("fare", "distance") */
export const corr = columnFunction("corr", ["column", "column"], givesExactly<number | null>());
/** The covariance of a population. @example F.covarPop("fare", "distance") */
export const covarPop = columnFunction("covar_pop", ["column", "column"], givesExactly<number | null>());
/** The covariance of a sample. @example F.covarSamp("fare", "distance") */
export const covarSamp = columnFunction("covar_samp", ["column", "column"], givesExactly<number | null>());
/** The number of rows that have both y and x. @example F.regrCount("y", "x") */
export const regrCount = columnFunction("regr_count", ["column", "column"], givesExactly<number>());
/** The average x of the rows that have both. @example F.regrAvgx("y", "x") */
export const regrAvgx = columnFunction(
  "regr_avgx",
  ["column", "column"],
  givesExactly<Deferred<"arithmetic", Arg<1>> | null>(),
);
/** The average y of the rows that have both. @example F.regrAvgy("y", "x") */
export const regrAvgy = columnFunction(
  "regr_avgy",
  ["column", "column"],
  givesExactly<Deferred<"arithmetic", Arg<0>> | null>(),
);
/** The slope of the least-squares line. @example F.regrSlope("y", "x") */
export const regrSlope = columnFunction("regr_slope", ["column", "column"], givesExactly<number | null>());
/** Where the least-squares line meets x = 0. @example F.regrIntercept("y", "x") */
export const regrIntercept = columnFunction("regr_intercept", ["column", "column"], givesExactly<number | null>());
/** The share of the variance of y that the least-squares line explains. @example F.regrR2("y", "x") */
export const regrR2 = columnFunction("regr_r2", ["column", "column"], givesExactly<number | null>());
/** The sum of the squared deviations of x. @example F.regrSxx("y", "x") */
export const regrSxx = columnFunction("regr_sxx", ["column", "column"], givesExactly<number | null>());
/** The sum of the squared deviations of y. @example F.regrSyy("y", "x") */
export const regrSyy = columnFunction("regr_syy", ["column", "column"], givesExactly<number | null>());
/** The sum of the products of the deviations of x and y. @example F.regrSxy("y", "x") */
export const regrSxy = columnFunction("regr_sxy", ["column", "column"], givesExactly<number | null>());
/** 1 in the rows of a rollup or cube that total over this key, else 0. @example F.grouping("zone") */
export const grouping = columnFunction("grouping", ["column"], givesExactly<number>());
/** The `grouping` of every key, as the bits of one number. @example F.groupingId() */
export const groupingId = columnFunction("grouping_id", ["...column"], givesExactly<number>());

/** The place of a row in its window, from 1. @example F.rowNumber().over(Window.orderBy("fare")) */
export const rowNumber = columnFunction("row_number", [], givesExactly<number>());
/** The place of a row, where ties share one and leave a gap. @example F.rank().over(Window.orderBy("fare")) */
export const rank = columnFunction("rank", [], givesExactly<number>());
/** Like `rank`, with no gaps. @example F.denseRank().over(Window.orderBy("fare")) */
export const denseRank = columnFunction("dense_rank", [], givesExactly<number>());
/** The rank on a scale from 0 to 1. @example F.percentRank().over(Window.orderBy("fare")) */
export const percentRank = columnFunction("percent_rank", [], givesExactly<number>());
/** The share of rows that come before this one or tie with it. @example F.cumeDist().over(Window.orderBy("fare")) */
export const cumeDist = columnFunction("cume_dist", [], givesExactly<number>());
/** Which of n equal buckets a row falls in, from 1. @example F.ntile(4).over(Window.orderBy("fare")) */
export const ntile = columnFunction("ntile", ["value"], givesExactly<number>());
/**
 * The value some rows earlier (1 unless given), or a default.
 * @example F.lag("fare", 1, 0).over(Window.orderBy("fare"))
 */
export const lag = columnFunction("lag", ["column", "value?", "value?"], givesExactly<Arg<0> | null>());
/** The value some rows later (1 unless given), or a default. @example F.lead("fare").over(Window.orderBy("fare")) */
export const lead = columnFunction("lead", ["column", "value?", "value?"], givesExactly<Arg<0> | null>());
/**
 * The value in the nth row of the frame; pass `true` to skip nulls.
 * @example F.nthValue("fare", 2).over(Window.orderBy("fare"))
 */
export const nthValue = columnFunction(
  "nth_value",
  ["column", "value", "value?"],
  givesExactly<Arg<0> | null>(),
  withNullsOption,
);
