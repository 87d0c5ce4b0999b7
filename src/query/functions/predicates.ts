/** Comparisons and three-valued logic. */

import { Buffer } from "node:buffer";
import { FiresteelError } from "../../base/errors.js";
import { comparatorOf, equalityKey, isOrderable } from "../../columnar/compare.js";
import {
  type ArrayType,
  arrayType,
  BOOLEAN,
  type DataType,
  isFloating,
  isNumeric,
  typeName,
} from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { layoutOf } from "../../columnar/vector.js";
import { castTo, innerTypes } from "../expressions/cast.js";
import { boxed, type Code } from "../expressions/code.js";
import { comparisonType } from "../expressions/coercion.js";
import type { Emitter } from "../expressions/emitter.js";
import { isConstant, isDeterministic } from "../expressions/properties.js";
import type { Args, Binder, Definition, Registration, Site } from "../expressions/registry.js";
import { type Expression, type Literal, literal, someExpression } from "../plan/expression.js";
import { testBytes } from "./bytes-match.js";
import { narrowLiterals } from "./decimal-arithmetic.js";
import { define, defineInternal, defineSql, exactly, FLAG, infix } from "./define.js";

const CERTAIN = exactly<boolean>(BOOLEAN);

/** Structs are compared by position, whatever their fields are called. */
function sameShape(a: DataType, b: DataType): boolean {
  const [left, right] = [innerTypes(a), innerTypes(b)];
  if (left.length === 0) return typeName(a) === typeName(b);
  return a.kind === b.kind && left.length === right.length && left.every((type, i) => sameShape(type, right[i]));
}

function checkOrderable(args: Args, binder: Binder): Args {
  const { dataType } = args[0];
  if (isOrderable(dataType)) return args;
  return binder.refuse(`values of ${typeName(dataType)} cannot be compared`, "DATATYPE_MISMATCH.INVALID_ORDERING_TYPE");
}

function comparable(args: Args, binder: Binder, isEquality: boolean): Args {
  const operands = narrowLiterals(args);
  const [a, b] = operands.map(({ dataType }) => dataType);
  if (sameShape(a, b)) return checkOrderable(operands, binder);
  const flagAsNumber =
    isEquality && !binder.ansi ? [a, b].find((type, i) => isNumeric(type) && [b, a][i].kind === "boolean") : undefined;
  const type =
    comparisonType(a, b, binder.ansi) ??
    flagAsNumber ??
    binder.refuse(
      `${typeName(a)} and ${typeName(b)} cannot be compared; cast one of them`,
      "DATATYPE_MISMATCH.BINARY_OP_DIFF_TYPES",
    );
  return checkOrderable(
    operands.map((operand) => castTo(operand, type)),
    binder,
  );
}

const isPrimitive = (type: DataType): boolean =>
  type.kind === "decimal" || (layoutOf(type) !== "object" && type.kind !== "binary");

/** Source that compares two values that are not null. `x !== x` finds NaN, which equals itself and is greatest. */
function comparison(operator: string, type: DataType, a: string, b: string, emitter: Emitter): string {
  if (operator[0] === ">") return comparison(operator.replace(">", "<"), type, b, a, emitter);
  if (isFloating(type)) {
    if (operator === "===") return `(${a} === ${b} || (${a} !== ${a} && ${b} !== ${b}))`;
    return operator === "<" ? `(${a} < ${b} || (${b} !== ${b} && ${a} === ${a}))` : `(${a} <= ${b} || ${b} !== ${b})`;
  }
  if (isPrimitive(type) && (operator === "===" || type.kind !== "string")) return `(${a} ${operator} ${b})`;
  return `(${emitter.bind(comparatorOf(type))}(${a}, ${b}) ${operator} 0)`;
}

function comparing(operator: string): NonNullable<Definition["emit"]> {
  return ({ args, types: [type] }, emitter) =>
    emitter.unlessNull(args, BOOLEAN, ([a, b], result) => {
      emitter.assign(result, { value: comparison(operator, type, a, b, emitter), isNull: "false" });
    });
}

export const orderings = ["<", "<=", ">", ">="].map((operator) =>
  defineSql(operator, ["any", "any"], FLAG, {
    text: infix(operator),
    coerce: (args, binder) => comparable(args, binder, false),
    emit: comparing(operator),
  }),
);

const isText = (arg: Expression): arg is Literal & { value: string } =>
  arg.kind === "literal" && typeof arg.value === "string";

/** Compares a string column with a few literals, byte by byte. */
function equalsText(column: Expression, candidates: Args, emitter: Emitter): Code | undefined {
  if (candidates.length > 8 || !candidates.every(isText)) return undefined;
  return testBytes(
    column,
    "equals",
    candidates.map(({ value }) => Buffer.from(value)),
    emitter,
  );
}

export const equal = defineSql("=", ["any", "any"], FLAG, {
  sqlAliases: ["=="],
  text: infix("="),
  coerce: (args, binder) => comparable(args, binder, true),
  emit(site, emitter) {
    const [a, b] = site.args;
    return equalsText(a, [b], emitter) ?? equalsText(b, [a], emitter) ?? comparing("===")(site, emitter);
  },
});

export const notEqual = defineSql("!=", ["any", "any"], FLAG, {
  sqlAliases: ["<>"],
  text: () => undefined,
  rewrite: (args, { call }) => call("not", call("=", ...args)),
});

export const equalNullSafe = defineSql("<=>", ["any", "any"], CERTAIN, {
  text: infix("<=>"),
  acceptsNulls: true,
  nullable: false,
  coerce: (args, binder) => comparable(args, binder, true),
  emit({ args, types: [type] }, emitter) {
    const [a, b] = args.map((arg) => emitter.evaluate(arg));
    const equal = comparison("===", type, a.value, b.value, emitter);
    return {
      value: emitter.hold(`${a.isNull} || ${b.isNull} ? ${a.isNull} && ${b.isNull} : ${equal}`),
      isNull: "false",
    };
  },
});

/** Equality under which null equals null. @example F.equalNull("a", "b") */
export const equalNull = define("equal_null", ["col1: any", "col2: any"], CERTAIN, {
  rewrite: (args, { call }) => call("<=>", ...args),
});

export const between = defineSql("between", ["any", "any", "any"], FLAG, {
  rewrite: ([value, low, high], { call }) => call("and", call(">=", value, low), call("<=", value, high)),
});

function emitIn({ args: [tested, ...list], types: [type] }: Site, emitter: Emitter): Code {
  const literals = list.filter((item) => item.kind === "literal");
  const many = literals.length > 8 ? new Set(literals.map(({ value }) => equalityKey(value))) : undefined;
  return emitter.unlessNull([tested], BOOLEAN, ([value], result) => {
    const label = emitter.name("in");
    const found = `{ ${result.value} = true; ${result.isNull} = false; break ${label}; }`;
    emitter.line(`${result.isNull} = ${many?.has(null) ?? false};`);
    emitter.block(`${label}:`, () => {
      if (many)
        emitter.line(
          `if (${emitter.bind(many)}.has(${isPrimitive(type) ? value : `${emitter.bind(equalityKey)}(${value})`})) ${found}`,
        );
      for (const item of many ? list.filter(({ kind }) => kind !== "literal") : list) {
        const code = emitter.evaluate(item);
        emitter.line(
          `if (${code.isNull}) ${result.isNull} = true; else if ${comparison("===", type, value, code.value, emitter)} ${found}`,
        );
      }
    });
  });
}

/** A longer list becomes one literal, so that no later step has a part of the expression to visit for each value. */
const LONGEST_LISTED = 1000;

/** A constant's value; `undefined` for anything that must wait for the query to run, as the clock and errors do. */
function valueNow(item: Expression, binder: Binder): Value | undefined {
  if (item.kind === "literal") return item.value;
  if (!isConstant(item) || someExpression(item, (node) => node.kind === "call" && node.args.length === 0))
    return undefined;
  try {
    return binder.constant(item);
  } catch (error) {
    if (error instanceof FiresteelError) return undefined;
    throw error;
  }
}

function asSet([tested, ...list]: Args, binder: Binder): Expression | undefined {
  if (list.length <= LONGEST_LISTED) return undefined;
  const values = list.map((item) => valueNow(item, binder));
  const others = list.filter((_, i) => values[i] === undefined);
  // With others, the tested value is computed twice.
  if (others.length > LONGEST_LISTED || (others.length > 0 && !isDeterministic(tested))) return undefined;
  const members = values.filter((value) => value !== undefined);
  const inSet = binder.call("in_set", tested, literal(members, arrayType(tested.dataType, members.includes(null))));
  return others.length === 0 ? inSet : binder.call("or", inSet, binder.call("in", tested, ...others));
}

/** The tasks of a stage share their literals, and so the set. */
const sets = new WeakMap<readonly Value[], Set<unknown>>();

export const inSet = defineInternal("in_set", ["any", "array"], FLAG, {
  text: ([value, members]) => `(${value} INSET ${members})`,
  nullable: ([tested, members]) => tested.nullable || (members.dataType as ArrayType).containsNull,
  prepare({ args }) {
    const members = (args[1] as Literal).value as readonly Value[];
    const set = sets.get(members) ?? new Set(members.map(equalityKey));
    sets.set(members, set);
    const otherwise = set.has(null) ? null : false;
    return (value: Value) => set.has(equalityKey(value)) || otherwise;
  },
});

export const inList = defineSql("in", ["any", "any", "...any"], FLAG, {
  text: ([value, ...list]) => `(${value} IN (${list.join(", ")}))`,
  acceptsNulls: true,
  coerce(args, binder) {
    const alike = args.every(({ dataType }) => sameShape(dataType, args[0].dataType));
    return checkOrderable(alike ? args : binder.unify(args), binder);
  },
  rewrite: asSet,
  emit: (site, emitter) => equalsText(site.args[0], site.args.slice(1), emitter) ?? emitIn(site, emitter),
});

/** AND and OR stop at the first operand that settles the result. A chain of them is one flat block. */
function defineConnective(name: string, settling: boolean): Registration {
  return defineSql(name, ["boolean", "boolean"], FLAG, {
    text: infix(name.toUpperCase()),
    acceptsNulls: true,
    emit({ args }, emitter) {
      const operandsOf = (arg: Expression): Expression[] =>
        arg.kind === "call" && arg.name === name && !emitter.knows(arg) ? arg.args.flatMap(operandsOf) : [arg];
      const operands = args.flatMap(operandsOf);
      emitter.evaluate(operands[0]);
      const result = emitter.declare(BOOLEAN);
      const label = emitter.name(name);
      emitter.assign(result, { value: `${!settling}`, isNull: "false" });
      emitter.block(`${label}:`, () => {
        for (const operand of operands) {
          const { value, isNull } = emitter.evaluate(operand);
          const settle = `{ ${result.value} = ${settling}; ${result.isNull} = false; break ${label}; }`;
          emitter.line(`if (${isNull}) ${result.isNull} = true; else if (${settling ? "" : "!"}${value}) ${settle}`);
        }
      });
      return result;
    },
  });
}

export const and = defineConnective("and", false);
export const or = defineConnective("or", true);

export const sqlNot = defineSql("not", ["boolean"], FLAG, {
  sqlAliases: ["!"],
  text: ([name]) => `(NOT ${name})`,
  inline: (_, value) => `!${value}`,
});

function nullTest(words: string, sign: string): Definition {
  return {
    text: ([name]) => `(${name} ${words})`,
    acceptsNulls: true,
    nullable: false,
    emit: ({ args: [arg] }, emitter) => ({ value: emitter.hold(sign + emitter.isNull(arg)), isNull: "false" }),
  };
}

/** Whether the value is null. @example F.isnull("fare") */
export const isnull = define("isnull", ["any"], CERTAIN, nullTest("IS NULL", ""));

/** Whether there is a value. @example F.isnotnull("fare") */
export const isnotnull = define("isnotnull", ["any"], CERTAIN, nullTest("IS NOT NULL", "!"));

/** Whether the value is NaN; false for null. @example F.isnan("fare") */
export const isnan = define("isnan", ["double|float"], CERTAIN, {
  acceptsNulls: true,
  nullable: false,
  emit: ({ args: [arg] }, emitter) => ({
    value: emitter.hold(`Number.isNaN(${boxed(emitter.evaluate(arg))})`),
    isNull: "false",
  }),
});
