/**
 * Variance, correlation and regression. They keep means and sums of powers of deviations, updated in one pass
 * (Welford) and merged pairwise (Chan, Pébay), which stays accurate where a sum of squares would cancel.
 */
import { DOUBLE } from "../../../columnar/data-type.js";
import { A_DOUBLE, type AggregateDefinition, type Reducer } from "./definition.js";

type Fold = Omit<Reducer<Float64Array>, "result">;

/** The slots are the count, the mean, and the sums of deviations to the powers 2 up to `order`. */
function centralMoments(order: 2 | 4): Fold {
  return {
    initial: new Float64Array(order + 1),
    add(state, at, x: number) {
      const delta = x - state[at + 1];
      const step = delta / ++state[at];
      state[at + 1] += step;
      state[at + 2] += delta * (delta - step);
      if (order === 2) return;
      const m2 = state[at + 2];
      const m3 = state[at + 3] - 3 * step * m2 + delta * (delta * delta - step * step);
      const cubes = delta * (delta * delta) - step * (step * step);
      state[at + 3] = m3;
      state[at + 4] = state[at + 4] - 4 * step * m3 - 6 * (step * step) * m2 + delta * cubes;
    },
    merge(state, at, other, from) {
      const a = state[at];
      const b = other[from];
      if (b === 0) return;
      const delta = other[from + 1] - state[at + 1];
      const step = delta / (a + b);
      if (order === 4) {
        const [m2a, m3a, m2b, m3b] = [state[at + 2], state[at + 3], other[from + 2], other[from + 3]];
        state[at + 3] = m3a + m3b + step * step * delta * a * b * (a - b) + 3 * step * (a * m2b - b * m2a);
        state[at + 4] +=
          other[from + 4] +
          step * step * step * delta * a * b * (a * a - a * b + b * b) +
          6 * step * step * (a * a * m2b + b * b * m2a) +
          4 * step * (a * m3b - b * m3a);
      }
      state[at] = a + b;
      state[at + 1] += step * b;
      state[at + 2] = state[at + 2] + other[from + 2] + delta * step * a * b;
    },
  };
}

/** The slots are the count, the means of y and x, and the sums of their deviations' products: yy, xx and xy. */
const coMoments: Fold = {
  initial: new Float64Array(6),
  add(state, at, y: number, x: number) {
    const n = ++state[at];
    const dy = y - state[at + 1];
    const dx = x - state[at + 2];
    state[at + 1] += dy / n;
    state[at + 2] += dx / n;
    state[at + 3] += dy * (y - state[at + 1]);
    state[at + 4] += dx * (x - state[at + 2]);
    state[at + 5] += dy * (x - state[at + 2]);
  },
  merge(state, at, other, from) {
    const a = state[at];
    const b = other[from];
    if (b === 0) return;
    const dy = other[from + 1] - state[at + 1];
    const dx = other[from + 2] - state[at + 2];
    const n = a + b;
    state[at] = n;
    state[at + 1] += (dy / n) * b;
    state[at + 2] += (dx / n) * b;
    state[at + 3] = state[at + 3] + other[from + 3] + dy * (dy / n) * a * b;
    state[at + 4] = state[at + 4] + other[from + 4] + dx * (dx / n) * a * b;
    state[at + 5] = state[at + 5] + other[from + 5] + dy * (dx / n) * a * b;
  },
};

function ofOne(order: 2 | 4, finish: (n: number, m2: number, m3: number, m4: number) => number | null) {
  const result = (state: Float64Array, at: number) =>
    state[at] === 0 ? null : finish(state[at], state[at + 2], state[at + 3], state[at + 4]);
  return { parameters: [A_DOUBLE], type: () => DOUBLE, reducer: () => ({ ...centralMoments(order), result }) };
}

type Pair = Readonly<Record<"n" | "meanY" | "meanX" | "yy" | "xx" | "xy", number>>;

function ofTwo(finish: (pair: Pair) => number | null): AggregateDefinition {
  const result = (state: Float64Array, at: number): number | null => {
    const [n, meanY, meanX, yy, xx, xy] = state.subarray(at, at + 6);
    return n === 0 ? null : finish({ n, meanY, meanX, yy, xx, xy });
  };
  return { parameters: [A_DOUBLE, A_DOUBLE], type: () => DOUBLE, reducer: () => ({ ...coMoments, result }) };
}

const sampleVariance = ofOne(2, (n, m2) => (n === 1 ? null : m2 / (n - 1)));
const sampleDeviation = ofOne(2, (n, m2) => (n === 1 ? null : Math.sqrt(m2 / (n - 1))));

export const MOMENTS: Record<string, AggregateDefinition> = {
  variance: sampleVariance,
  var_samp: sampleVariance,
  var_pop: ofOne(2, (n, m2) => m2 / n),
  std: sampleDeviation,
  stddev: sampleDeviation,
  stddev_samp: sampleDeviation,
  stddev_pop: ofOne(2, (n, m2) => Math.sqrt(m2 / n)),
  skewness: ofOne(4, (n, m2, m3) => (m2 === 0 ? null : (Math.sqrt(n) * m3) / Math.sqrt(m2 * m2 * m2))),
  kurtosis: ofOne(4, (n, m2, _m3, m4) => (m2 === 0 ? null : (n * m4) / (m2 * m2) - 3)),
  covar_pop: ofTwo(({ n, xy }) => xy / n),
  covar_samp: ofTwo(({ n, xy }) => (n === 1 ? null : xy / (n - 1))),
  corr: ofTwo(({ n, yy, xx, xy }) => (n === 1 || yy * xx === 0 ? null : xy / Math.sqrt(yy * xx))),
  regr_sxx: ofTwo(({ xx }) => xx),
  regr_syy: ofTwo(({ yy }) => yy),
  regr_sxy: ofTwo(({ xy }) => xy),
  regr_slope: ofTwo(({ xx, xy }) => (xx === 0 ? null : xy / xx)),
  regr_intercept: ofTwo(({ meanY, meanX, xx, xy }) => (xx === 0 ? null : meanY - (xy / xx) * meanX)),
  regr_r2: ofTwo(({ yy, xx, xy }) => (xx === 0 ? null : yy === 0 ? 1 : (xy / Math.sqrt(yy * xx)) ** 2)),
};
