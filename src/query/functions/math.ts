/** Mathematical functions, nearly all on doubles. */
import { DOUBLE } from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { fitsLong, multiplyLong, truncateToLong } from "../../columnar/long.js";
import type { Long } from "../../columnar/value.js";
import { callText } from "../expressions/naming.js";
import type { Definition } from "../expressions/registry.js";
import { literal } from "../plan/expression.js";
import { alias, BIGINT, define, orNull, REAL } from "./define.js";

/** Spark shows most of these in capitals. */
const capitals: Definition["text"] = (names, _, name) =>
  callText(["pow", "sign", "rint", "ln"].includes(name) ? name : name.toUpperCase(), names);

const unary = (name: string, kernel: (value: number) => number) =>
  define(name, ["double"], REAL, { kernel, text: capitals, nullable: true });

const binary = (name: string, kernel: (a: number, b: number) => number) =>
  define(name, ["col1: double", "col2: double"], REAL, { kernel, text: capitals });

/** Null, not NaN or an infinity, from `limit` down. */
const logarithm = (name: string, log: (value: number) => number, limit = 0) =>
  define(name, ["double"], orNull(REAL), {
    kernel: (value: number) => (value <= limit ? null : log(value)),
    text: capitals,
  });

const constant = (name: string, value: number) =>
  define(name, [], REAL, { rewrite: () => literal(value, DOUBLE), text: capitals });

/** The number π. @example F.pi() */
export const pi = constant("pi", Math.PI);
/** Euler's number. @example F.e() */
export const e = constant("e", Math.E);
/** The square root; NaN for a negative number. @example F.sqrt("area") */
export const sqrt = unary("sqrt", Math.sqrt);
/** The cube root. @example F.cbrt("volume") */
export const cbrt = unary("cbrt", Math.cbrt);
/** e to the power of the value. @example F.exp("x") */
export const exp = unary("exp", Math.exp);
/** `exp(x) - 1`, exact near zero. @example F.expm1("x") */
export const expm1 = unary("expm1", Math.expm1);
/** The sine of an angle in radians. @example F.sin(F.radians("latitude")) */
export const sin = unary("sin", Math.sin);
/** The cosine of an angle in radians. @example F.cos("angle") */
export const cos = unary("cos", Math.cos);
/** The tangent of an angle in radians. @example F.tan("angle") */
export const tan = unary("tan", Math.tan);
/** The cotangent. @example F.cot("angle") */
export const cot = unary("cot", (angle) => 1 / Math.tan(angle));
/** The secant. @example F.sec("angle") */
export const sec = unary("sec", (angle) => 1 / Math.cos(angle));
/** The cosecant. @example F.csc("angle") */
export const csc = unary("csc", (angle) => 1 / Math.sin(angle));
/** The inverse sine, in radians. @example F.asin("x") */
export const asin = unary("asin", Math.asin);
/** The inverse cosine, in radians. @example F.acos("x") */
export const acos = unary("acos", Math.acos);
/** The inverse tangent, in radians. @example F.atan("x") */
export const atan = unary("atan", Math.atan);
/** The hyperbolic sine. @example F.sinh("x") */
export const sinh = unary("sinh", Math.sinh);
/** The hyperbolic cosine. @example F.cosh("x") */
export const cosh = unary("cosh", Math.cosh);
/** The hyperbolic tangent. @example F.tanh("x") */
export const tanh = unary("tanh", Math.tanh);
/** The inverse hyperbolic sine. @example F.asinh("x") */
export const asinh = unary("asinh", Math.asinh);
/** The inverse hyperbolic cosine. @example F.acosh("x") */
export const acosh = unary("acosh", Math.acosh);
/** The inverse hyperbolic tangent. @example F.atanh("x") */
export const atanh = unary("atanh", Math.atanh);
/** Radians as degrees. @example F.degrees("angle") */
export const degrees = unary("degrees", (angle) => angle * (180 / Math.PI));
/** Degrees as radians. @example F.radians("latitude") */
export const radians = unary("radians", (angle) => angle * (Math.PI / 180));
/** The nearest whole number as a double, with ties to even. @example F.rint("fare") */
export const rint = unary("rint", (value) =>
  Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value),
);
/** The natural logarithm; null unless the value is positive. @example F.ln("fare") */
export const ln = logarithm("ln", Math.log);
/** The logarithm to base 10. @example F.log10("fare") */
export const log10 = logarithm("log10", Math.log10);
/** The logarithm to base 2. @example F.log2("count") */
export const log2 = logarithm("log2", (value) => Math.log(value) / Math.LN2);
/** `ln(1 + x)`, exact near zero. @example F.log1p("fare") */
export const log1p = logarithm("log1p", Math.log1p, -1);
/** The angle of the point (x, y), with y given first. @example F.atan2("dy", "dx") */
export const atan2 = binary("atan2", (y, x) => Math.atan2(y + 0, x + 0));
/** The length of the vector (a, b). @example F.hypot("dx", "dy") */
export const hypot = binary("hypot", Math.hypot);
/** The first number to the power of the second. @example F.pow("miles", 2) */
export const pow = define("pow", ["col1: double", "col2: double"], REAL, {
  kernel: Math.pow,
  text: capitals,
  fromColumns: (call) => ({ ...call, name: "power" }),
});
/** The same as `pow`. */
export const power = alias("power", pow);

/**
 * The natural logarithm of one argument, or the logarithm of the second to the base of the first.
 * @example F.log(2, "n")
 */
export const log = define("log", ["arg1: double", "arg2?: double input"], orNull(REAL), {
  text: (names, args, name) => capitals(names.length === 1 ? ["E()", ...names] : names, args, name),
  rewrite: (args, { call }) => (args.length === 1 ? call("ln", ...args) : undefined),
  fromColumns: (call) => (call.args.length === 1 ? { ...call, name: "ln" } : call),
  kernel: (base: number, value: number) => (base <= 0 || value <= 0 ? null : Math.log(value) / Math.log(base)),
});

/** -1, 0 or 1, as a double. @example F.signum("fare") */
export const signum = define("signum", ["double|interval"], REAL, {
  text: capitals,
  nullable: true,
  kernel: (value: Long) => Math.sign(Number(value)),
});

/** The same as `signum`. */
export const sign = alias("sign", signum);

/** The factorial of 0 to 20, and null otherwise. @example F.factorial("n") */
export const factorial = define("factorial", ["int"], orNull(BIGINT), {
  kernel(n: number) {
    if (n < 0 || n > 20) return null;
    let product: Long = 1;
    for (let factor = 2; factor <= n; factor++) product = multiplyLong(product, factor);
    return product;
  },
});

function bucketOf(value: number, start: number, end: number, count: number): Long | null {
  if (
    count <= 0 ||
    count >= 2 ** 63 ||
    Number.isNaN(value) ||
    start === end ||
    !Number.isFinite(start) ||
    !Number.isFinite(end)
  )
    return null;
  const direction = start < end ? 1 : -1;
  if (direction * value < direction * start) return 0;
  const bucket = truncateToLong(
    (direction * value >= direction * end ? count : Math.trunc((count * (value - start)) / (end - start))) + 1,
  );
  return fitsLong(bucket) ? bucket : null;
}

/**
 * Which of some equal buckets between two bounds holds a value: from 1, with 0 for below.
 * @example F.widthBucket("fare", 0, 100, 10)
 */
export const widthBucket = define(
  "width_bucket",
  ["v: double|interval", "min: double|interval", "max: double|interval", "numBucket: long"],
  orNull(BIGINT),
  {
    coerce(args, { unify }) {
      const bounds = args.slice(0, 3);
      return bounds.some(({ dataType }) => isAnsiInterval(dataType)) ? [...unify(bounds), args[3]] : args;
    },
    kernel: (value: Long, start: Long, end: Long, count: Long) =>
      bucketOf(Number(value), Number(start), Number(end), Number(count)),
  },
);
