/** The aggregate and window functions of `F`. Each is a typed name for an entry that SQL uses too. */

import { int } from "../../query/functions/define.js";
import type { Arg, Deferred, Shaping } from "../../query/functions/signature.js";
import type { UnresolvedCall } from "../../query/plan/unresolved.js";
import type { Column } from "../column.js";
import type { ByName, GeneratedName, UsesOf, ValuesOf, WithoutNulls } from "../column-types.js";
import { columnFunction, givesExactly } from "./column-function.js";

const DISTINCTLY: Shaping = { adjust: (call) => ({ ...call, distinct: true }) };
const ONE_ROW_AWAY: Shaping = { defaults: [int(1)] };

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
export const count = columnFunction("count", ["col: column"], givesExactly<number>());
/** The number of different values, or combinations of them, with no null. @example F.countDistinct("zone") */
export const countDistinct = columnFunction(
  "count",
  ["cols|col: column", "...cols|col: names"],
  givesExactly<number>(),
  DISTINCTLY,
);
/**
 * An estimate of the number of different values, with a relative standard deviation (0.05 unless given).
 * @example F.approxCountDistinct("rider", 0.01)
 */
export const approxCountDistinct = columnFunction(
  "approx_count_distinct",
  ["col: column", "rsd?: value"],
  givesExactly<number>(),
);
/** The number of rows where a condition is true. @example F.countIf(F.col("tip").gt(0)) */
export const countIf = columnFunction("count_if", ["col: column"], givesExactly<number>());
/** The total; exact for whole numbers and decimals, and null when there is no value. @example F.sum("fare") */
export const sum = columnFunction("sum", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The total of the different values. @example F.sumDistinct("fare") */
export const sumDistinct = columnFunction(
  "sum",
  ["col: column"],
  givesExactly<Deferred<"arithmetic", Arg<0>> | null>(),
  DISTINCTLY,
);
/** Like `sum`, but null on overflow. @example F.trySum("bytes") */
export const trySum = columnFunction("try_sum", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The average. @example F.avg("fare") */
export const avg = columnFunction("avg", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** Another name for `avg`. @example F.mean("fare") */
export const mean = columnFunction("avg", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** Like `avg`, but null on overflow. @example F.tryAvg("price") */
export const tryAvg = columnFunction("try_avg", ["col: column"], givesExactly<Deferred<"arithmetic", Arg<0>> | null>());
/** The values multiplied together. @example F.product("growth") */
export const product = columnFunction("product", ["col: column"], givesExactly<number | null>());
/** The least value. @example F.min("pickup") */
export const min = columnFunction("min", ["col: column"], givesExactly<Arg<0> | null>());
/** The greatest value. NaN is greater than any number. @example F.max("fare") */
export const max = columnFunction("max", ["col: column"], givesExactly<Arg<0> | null>());
/** The first column in the row where the second is least. @example F.minBy("zone", "fare") */
export const minBy = columnFunction(
  "min_by",
  ["col: column", "ord: column", "k?: unsupported"],
  givesExactly<Arg<0> | null>(),
);
/** The first column in the row where the second is greatest. @example F.maxBy("zone", "fare") */
export const maxBy = columnFunction(
  "max_by",
  ["col: column", "ord: column", "k?: unsupported"],
  givesExactly<Arg<0> | null>(),
);
/** The first value that comes; pass `true` to skip nulls. @example F.first("zone", true) */
export const first = columnFunction("first", ["col: column", "ignorenulls?: value"], givesExactly<Arg<0> | null>());
/** The last value that comes; pass `true` to skip nulls. @example F.last("zone", true) */
export const last = columnFunction("last", ["col: column", "ignorenulls?: value"], givesExactly<Arg<0> | null>());
/** Another name for `first`. @example F.firstValue("fare").over(Window.orderBy("pickup")) */
export const firstValue = columnFunction(
  "first_value",
  ["col: column", "ignoreNulls?: value"],
  givesExactly<Arg<0> | null>(),
);
/** Another name for `last`. @example F.lastValue("fare", true).over(Window.orderBy("pickup")) */
export const lastValue = columnFunction(
  "last_value",
  ["col: column", "ignoreNulls?: value"],
  givesExactly<Arg<0> | null>(),
);
/** Some value of the group; pass `true` to skip nulls. @example F.anyValue("borough") */
export const anyValue = columnFunction(
  "any_value",
  ["col: column", "ignoreNulls?: value"],
  givesExactly<Arg<0> | null>(),
);
/** Whether every value is true. @example F.boolAnd("paid") */
export const boolAnd = columnFunction("bool_and", ["col: column"], givesExactly<boolean | null>());
/** Another name for `boolAnd`. @example F.every("paid") */
export const every = columnFunction("every", ["col: column"], givesExactly<boolean | null>());
/** Whether any value is true. @example F.boolOr("disputed") */
export const boolOr = columnFunction("bool_or", ["col: column"], givesExactly<boolean | null>());
/** Another name for `boolOr`. @example F.some("disputed") */
export const some = columnFunction("some", ["col: column"], givesExactly<boolean | null>());
/** The bits that are set in every value. @example F.bitAnd("flags") */
export const bitAnd = columnFunction("bit_and", ["col: column"], givesExactly<Arg<0> | null>());
/** The bits that are set in any value. @example F.bitOr("flags") */
export const bitOr = columnFunction("bit_or", ["col: column"], givesExactly<Arg<0> | null>());
/** The bits that are set in an odd number of values. @example F.bitXor("checksum") */
export const bitXor = columnFunction("bit_xor", ["col: column"], givesExactly<Arg<0> | null>());
/** The values as an array, without nulls. @example F.collectList("zone") */
export const collectList = columnFunction("collect_list", ["col: column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** Another name for `collectList`. @example F.arrayAgg("zone") */
export const arrayAgg = columnFunction("array_agg", ["col: column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** The different values as an array, without nulls and in no set order. @example F.collectSet("zone") */
export const collectSet = columnFunction("collect_set", ["col: column"], givesExactly<Deferred<"arrayOf", Arg<0>>>());
/** The values joined as text, with an optional delimiter. @example F.listagg("name", ", ") */
export const listagg = columnFunction("listagg", ["col: column", "delimiter?: value"], givesExactly<string | null>());
/** Another name for `listagg`. @example F.stringAgg("name", ", ") */
export const stringAgg = columnFunction(
  "string_agg",
  ["col: column", "delimiter?: value"],
  givesExactly<string | null>(),
);
/** The different values joined as text. @example F.listaggDistinct("name", ", ") */
export const listaggDistinct = columnFunction(
  "listagg",
  ["col: column", "delimiter?: value"],
  givesExactly<string | null>(),
  DISTINCTLY,
);
/** The most frequent value; of several, the least. @example F.mode("zone") */
export const mode = columnFunction("mode", ["col: column", "deterministic?: value"], givesExactly<Arg<0> | null>());
/** The middle value, or the average of the two middle ones. @example F.median("fare") */
export const median = columnFunction("median", ["col: column"], givesExactly<number | null>());
/** The value at a fraction of the way through, interpolated. @example F.percentile("fare", [0.5, 0.99]) */
export const percentile = columnFunction(
  "percentile",
  ["col: column", "percentage: value", "frequency?: column"],
  givesExactly(),
) as <C extends Column | string, P extends Fractions>(
  column: C,
  fraction: P,
  frequency?: Column | string | number,
) => Percentile<number, C, P>;
/**
 * One of the values, whose rank is off by at most the count divided by `accuracy` (10,000 unless given).
 * @example F.percentileApprox("fare", 0.5)
 */
export const percentileApprox = columnFunction(
  "percentile_approx",
  ["col: column", "percentage: value", "accuracy?: value"],
  givesExactly(),
) as <C extends Column | string, P extends Fractions>(
  column: C,
  fraction: P,
  accuracy?: number,
) => Percentile<WithoutNulls<ValuesOf<ByName<C>>>, C, P>;
/** Another name for `percentileApprox`. @example F.approxPercentile("fare", 0.5) */
export const approxPercentile = columnFunction(
  "approx_percentile",
  ["col: column", "percentage: value", "accuracy?: value"],
  givesExactly(),
) as typeof percentileApprox;

/** The standard deviation of a sample. @example F.stddev("fare") */
export const stddev = columnFunction("stddev", ["col: column"], givesExactly<number | null>());
/** Another name for `stddev`. @example F.std("fare") */
export const std = columnFunction("std", ["col: column"], givesExactly<number | null>());
/** Another name for `stddev`. @example F.stddevSamp("fare") */
export const stddevSamp = columnFunction("stddev_samp", ["col: column"], givesExactly<number | null>());
/** The standard deviation of a population. @example F.stddevPop("fare") */
export const stddevPop = columnFunction("stddev_pop", ["col: column"], givesExactly<number | null>());
/** The variance of a sample. @example F.variance("fare") */
export const variance = columnFunction("variance", ["col: column"], givesExactly<number | null>());
/** Another name for `variance`. @example F.varSamp("fare") */
export const varSamp = columnFunction("var_samp", ["col: column"], givesExactly<number | null>());
/** The variance of a population. @example F.varPop("fare") */
export const varPop = columnFunction("var_pop", ["col: column"], givesExactly<number | null>());
/** How lopsided the values are. @example F.skewness("fare") */
export const skewness = columnFunction("skewness", ["col: column"], givesExactly<number | null>());
/** How much heavier the tails are than a normal distribution's. @example F.kurtosis("fare") */
export const kurtosis = columnFunction("kurtosis", ["col: column"], givesExactly<number | null>());
/** Pearson's correlation. @example F.corr("fare", "distance") */
export const corr = columnFunction("corr", ["col1: column", "col2: column"], givesExactly<number | null>());
/** The covariance of a population. @example F.covarPop("fare", "distance") */
export const covarPop = columnFunction("covar_pop", ["col1: column", "col2: column"], givesExactly<number | null>());
/** The covariance of a sample. @example F.covarSamp("fare", "distance") */
export const covarSamp = columnFunction("covar_samp", ["col1: column", "col2: column"], givesExactly<number | null>());
/** The number of rows that have both y and x. @example F.regrCount("y", "x") */
export const regrCount = columnFunction("regr_count", ["y: column", "x: column"], givesExactly<number>());
/** The average x of the rows that have both. @example F.regrAvgx("y", "x") */
export const regrAvgx = columnFunction(
  "regr_avgx",
  ["y: column", "x: column"],
  givesExactly<Deferred<"arithmetic", Arg<1>> | null>(),
);
/** The average y of the rows that have both. @example F.regrAvgy("y", "x") */
export const regrAvgy = columnFunction(
  "regr_avgy",
  ["y: column", "x: column"],
  givesExactly<Deferred<"arithmetic", Arg<0>> | null>(),
);
/** The slope of the least-squares line. @example F.regrSlope("y", "x") */
export const regrSlope = columnFunction("regr_slope", ["y: column", "x: column"], givesExactly<number | null>());
/** Where the least-squares line meets x = 0. @example F.regrIntercept("y", "x") */
export const regrIntercept = columnFunction(
  "regr_intercept",
  ["y: column", "x: column"],
  givesExactly<number | null>(),
);
/** The share of the variance of y that the least-squares line explains. @example F.regrR2("y", "x") */
export const regrR2 = columnFunction("regr_r2", ["y: column", "x: column"], givesExactly<number | null>());
/** The sum of the squared deviations of x. @example F.regrSxx("y", "x") */
export const regrSxx = columnFunction("regr_sxx", ["y: column", "x: column"], givesExactly<number | null>());
/** The sum of the squared deviations of y. @example F.regrSyy("y", "x") */
export const regrSyy = columnFunction("regr_syy", ["y: column", "x: column"], givesExactly<number | null>());
/** The sum of the products of the deviations of x and y. @example F.regrSxy("y", "x") */
export const regrSxy = columnFunction("regr_sxy", ["y: column", "x: column"], givesExactly<number | null>());
/** 1 in the rows of a rollup or cube that total over this key, else 0. @example F.grouping("zone") */
export const grouping = columnFunction("grouping", ["col: column"], givesExactly<number>());
/** The `grouping` of every key, as the bits of one number. @example F.groupingId() */
export const groupingId = columnFunction("grouping_id", ["...cols: names"], givesExactly<number>());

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
export const ntile = columnFunction("ntile", ["n: value"], givesExactly<number>());
/**
 * The value some rows earlier (1 unless given), or a default.
 * @example F.lag("fare", 1, 0).over(Window.orderBy("fare"))
 */
export const lag = columnFunction(
  "lag",
  ["col: column", "offset?: value", "default?: operand"],
  givesExactly<Arg<0> | null>(),
  ONE_ROW_AWAY,
);
/** The value some rows later (1 unless given), or a default. @example F.lead("fare").over(Window.orderBy("fare")) */
export const lead = columnFunction(
  "lead",
  ["col: column", "offset?: value", "default?: operand"],
  givesExactly<Arg<0> | null>(),
  ONE_ROW_AWAY,
);
/**
 * The value in the nth row of the frame; pass `true` to skip nulls.
 * @example F.nthValue("fare", 2).over(Window.orderBy("fare"))
 */
export const nthValue = columnFunction(
  "nth_value",
  ["col: column", "offset: value", "ignoreNulls?: value"],
  givesExactly<Arg<0> | null>(),
  { adjust: withNullsOption },
);
