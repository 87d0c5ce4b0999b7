/** The arithmetic operators on numbers. `time-arithmetic.ts` takes over when an operand is a time or an interval. */
import {
  type DecimalType,
  DOUBLE,
  isFloating,
  isIntegral,
  isNumeric,
  LONG,
  NULL,
  typeName,
} from "../../columnar/data-type.js";
import { rescale } from "../../columnar/decimal.js";
import { type CalendarInterval, isAnsiInterval } from "../../columnar/interval.js";
import {
  absLong,
  addLong,
  divideLong,
  multiplyLong,
  negateLong,
  remainderLong,
  subtractLong,
} from "../../columnar/long.js";
import type { Long } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { BITS, fitsBits, wrapBits } from "../expressions/casters.js";
import { widerType } from "../expressions/coercion.js";
import { type Args, attempt, type Binder, type Definition, type Kernel, type Site } from "../expressions/registry.js";
import { decimalFor, isExact } from "../expressions/type-classes.js";
import type { Call, Expression } from "../plan/expression.js";
import { decimalKernel, decimalResultType, narrowLiterals, positiveRemainder, scaleOf } from "./decimal-arithmetic.js";
import { alias, BIGINT, define, defineSql, infix, orNull, type Returns, returns, SAME } from "./define.js";
import type { Arg, Deferred } from "./signature.js";
import { checkedInterval, isTemporal, timeArithmetic } from "./time-arithmetic.js";

/** Casts two operands to one numeric type. Decimals keep their own, since the result's type depends on both. */
function numericOperands(args: Args, { ansi, refuse }: Binder): Args {
  const operands = narrowLiterals(args).map((arg) =>
    !ansi && arg.dataType.kind === "string" ? castTo(arg, DOUBLE) : arg,
  );
  const [a, b] = operands.map(({ dataType }) => dataType);
  const type = a.kind === "null" && b.kind === "null" ? DOUBLE : widerType(a, b, ansi);
  if (type === undefined || !isNumeric(type)) {
    const code = type === undefined ? "BINARY_OP_DIFF_TYPES" : "BINARY_OP_WRONG_TYPE";
    return refuse(`it needs numbers, not ${typeName(a)} and ${typeName(b)}`, `DATATYPE_MISMATCH.${code}`);
  }
  return operands.map((arg) =>
    castTo(arg, type.kind === "decimal" && isExact(arg.dataType) ? decimalFor(arg.dataType) : type),
  );
}

type Computed = Deferred<"arithmetic", Arg<0>, Arg<1>>;

const resultOf = (operator: string) =>
  returns<Computed>(([{ dataType: a }, { dataType: b }]) => {
    if (a.kind === "decimal") return decimalResultType(operator, a, b as DecimalType);
    return a.kind === "long" && b.kind === "long" && a.rows !== b.rows ? LONG : a;
  });

const TRY_NAMES: Readonly<Record<string, string>> = { "+": "try_add", "-": "try_subtract", "*": "try_multiply" };

/** What becomes of an exact result that its integer type cannot hold. */
function overflowed(exact: Long, operator: string, { dataType, mode, fail }: Site): Long | null {
  const bits = BITS[dataType.kind];
  if (mode === "legacy") return wrapBits(exact, bits);
  const hint = operator in TRY_NAMES ? `, or use ${TRY_NAMES[operator]} to get null instead` : "";
  return fail(
    bits < 32 && hint ? "BINARY_ARITHMETIC_OVERFLOW" : "ARITHMETIC_OVERFLOW",
    `The result of ${operator} is ${exact}, an overflow of ${typeName(dataType)}. Cast an operand to ${bits < 64 ? "bigint or " : ""}double${hint}.`,
  );
}

/** Whether the result type has room for any result. */
function neverOverflows({ dataType }: Call): boolean {
  return isFloating(dataType) || (dataType.kind === "decimal" && dataType.precision < 38);
}

function operatorOf(operator: string, operandsOf = numericOperands): Definition {
  const involvesTime = (args: Args): boolean => args.some(({ dataType }) => isTemporal(dataType));
  return {
    text: (names, args) => (involvesTime(args) ? undefined : infix(operator)(names)),
    coerce: (args, binder) => (involvesTime(args) ? args : operandsOf(args, binder)),
    rewrite: (args, binder) => (involvesTime(args) ? timeArithmetic(operator, args, binder) : undefined),
  };
}

export const exactOperators = Object.entries({ "+": addLong, "-": subtractLong, "*": multiplyLong }).map(
  ([operator, exact]) =>
    defineSql(operator, ["any", "any"], resultOf(operator), {
      ...operatorOf(operator),
      nullable: (args, { ansi }) =>
        args.some(({ nullable }) => nullable) || (!ansi && args[0].dataType.kind === "decimal"),
      fails: (call) => (neverOverflows(call) ? undefined : "ansi"),
      inline({ dataType: { kind } }, a, b) {
        if (kind === "double") return `${a} ${operator} ${b}`;
        return kind === "float" ? `Math.fround(${a} ${operator} ${b})` : undefined;
      },
      prepare(site) {
        if (site.dataType.kind === "decimal") return decimalKernel(operator, site);
        const bits = BITS[site.dataType.kind];
        return (a: Long, b: Long) => {
          const result = exact(a, b);
          return fitsBits(result, bits) ? result : overflowed(result, operator, site);
        };
      },
    }),
);

/** Wraps a kernel whose second argument must not be zero. */
function dividing(
  code: string,
  tryName: string,
  kernelOf: (site: Site) => (a: never, b: never) => Long | null,
): Definition {
  return {
    nullable: true,
    fails: ({ args: [, divisor], dataType }) => {
      const isSafe =
        divisor.kind === "literal" && divisor.value !== 0 && divisor.value !== -1 && dataType.kind !== "decimal";
      return isSafe && divisor.dataType.kind !== "decimal" ? undefined : "ansi";
    },
    prepare(site): Kernel {
      const kernel = kernelOf(site);
      return (a, b) =>
        b === 0 ? site.fail(code, `Division by zero. Use ${tryName} to get null instead.`) : kernel(a, b);
    },
  };
}

/** Unless a decimal is involved, `/` works on doubles. Going there directly keeps an integer from becoming a float. */
function divisionOperands(args: Args, binder: Binder): Args {
  const operands = numericOperands(
    args.map((arg) => (isFloating(arg.dataType) ? castTo(arg, DOUBLE) : arg)),
    binder,
  );
  return operands.map((arg) => (isIntegral(arg.dataType) ? castTo(arg, DOUBLE) : arg));
}

export const divide = defineSql("/", ["any", "any"], resultOf("/"), {
  ...operatorOf("/", divisionOperands),
  ...dividing("DIVIDE_BY_ZERO", "try_divide", (site) =>
    site.dataType.kind === "decimal" ? decimalKernel("/", site) : (a: number, b: number) => a / b,
  ),
});

function remainderOf(
  operator: string,
  exact: (a: Long, b: Long) => Long,
  floating: (a: number, b: number) => number,
): Definition {
  return {
    coerce: numericOperands,
    ...dividing("REMAINDER_BY_ZERO", "try_mod", (site) => {
      const { kind } = site.dataType;
      if (kind === "decimal") return decimalKernel(operator, site);
      if (kind === "float") return (a: number, b: number) => Math.fround(floating(a, b));
      return kind === "double" ? floating : exact;
    }),
  };
}

export const remainder = defineSql("%", ["any", "any"], resultOf("%"), {
  ...remainderOf("%", remainderLong, (a, b) => a % b),
  text: infix("%"),
});
export const sqlMod = defineSql("mod", ["any", "any"], SAME, { rewrite: (args, { call }) => call("%", ...args) });

/** The remainder, made positive. @example F.pmod("id", 10) */
export const pmod = define(
  "pmod",
  ["dividend: any", "divisor: any"],
  resultOf("pmod"),
  remainderOf("pmod", positiveRemainder, (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b)),
);

export const integralDivide = defineSql("div", ["any", "any"], BIGINT, {
  text: infix("div"),
  coerce(args, binder) {
    const [a, b] = args.map(({ dataType }) => dataType);
    if (isAnsiInterval(a) && a.kind === b.kind) return args;
    const operands = numericOperands(
      args.map((arg) => (isIntegral(arg.dataType) || arg.dataType.kind === "null" ? castTo(arg, LONG) : arg)),
      binder,
    );
    if (isExact(operands[0].dataType)) return operands;
    return binder.refuse(
      `it needs integers, decimals or intervals, not ${typeName(a)} and ${typeName(b)}`,
      "DATATYPE_MISMATCH.BINARY_OP_WRONG_TYPE",
    );
  },
  ...dividing("DIVIDE_BY_ZERO", "try_divide", (site) => {
    const [scaleA, scaleB] = site.types.map(scaleOf);
    const scale = Math.max(scaleA, scaleB);
    return (a: Long, b: Long) => {
      const quotient = divideLong(rescale(a, scaleA, scale), rescale(b, scaleB, scale));
      return fitsBits(quotient, 64) ? quotient : overflowed(quotient, "div", site);
    };
  }),
});

function signChange(name: string, floating: (value: number) => number, exact: (value: Long) => Long): Definition {
  return {
    fails: ({ dataType }) => (isIntegral(dataType) ? "ansi" : isNumeric(dataType) ? undefined : "always"),
    prepare(site) {
      const { dataType } = site;
      if (isFloating(dataType)) return floating;
      if (dataType.kind === "decimal") return exact;
      if (dataType.kind === "calendarInterval") return (interval: CalendarInterval) => interval.map(exact);
      if (isAnsiInterval(dataType)) return (value: Long) => checkedInterval(exact(value), site);
      const bits = BITS[dataType.kind];
      return (value: Long) => (fitsBits(exact(value), bits) ? exact(value) : overflowed(exact(value), name, site));
    },
  };
}

/** The value with its sign changed. @example F.negative("fare") */
export const negative = define("negative", ["numeric|interval|calendar"], SAME, {
  ...signChange("negation", (value) => -value, negateLong),
  sqlAliases: ["-_"],
  // `-_` is SQL's sign in front of a value, whose column has another name than the function's.
  text: ([value], _, name) => (name === "-_" ? `(- ${value})` : `negative(${value})`),
});

/** The same as `negative`. */
export const negate = alias("negative", negative);

/** The value itself. @example F.positive("fare") */
export const positive = define("positive", ["numeric|interval|calendar"], SAME, {
  text: ([name]) => `(+ ${name})`,
  inline: (_, value) => value,
});

/** The absolute value of a number or an interval. @example F.abs("fare") */
export const abs = define("abs", ["numeric|interval"], SAME, signChange("abs", Math.abs, absLong));

function defineTry<R>(name: string, operator: string, result: Returns<R>) {
  const rewrite = (args: Args, { call }: Binder): Expression => {
    // Text that is not a number gives null too, so the casts that the operator adds are attempts as well.
    const attempted = (node: Expression): Expression =>
      args.includes(node) || !("args" in node)
        ? node
        : attempt({ ...node, args: node.args.map(attempted) } as Expression);
    return attempted(call(operator, ...args));
  };
  return define(name, ["left: any", "right: any"], orNull(result), { rewrite });
}

/** The sum, or null on overflow. @example F.tryAdd("a", "b") */
export const tryAdd = defineTry("try_add", "+", resultOf("+"));

/** The difference, or null on overflow. @example F.trySubtract("a", "b") */
export const trySubtract = defineTry("try_subtract", "-", returns<Deferred<"difference", Arg<0>, Arg<1>>>(NULL));

/** The product, or null on overflow. @example F.tryMultiply("a", "b") */
export const tryMultiply = defineTry("try_multiply", "*", resultOf("*"));

/** The quotient, or null for a divisor of zero. @example F.tryDivide("fare", "miles") */
export const tryDivide = defineTry("try_divide", "/", resultOf("/"));

/** The remainder, or null for a divisor of zero. @example F.tryMod("a", "b") */
export const tryMod = defineTry("try_mod", "%", resultOf("%"));
