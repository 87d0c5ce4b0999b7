/** Functions that choose among their arguments. One that is not chosen is not evaluated, so it cannot fail. */
import { comparatorOf, isOrderable } from "../../columnar/compare.js";
import { BOOLEAN, NULL, typeName } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { isTrue } from "../expressions/code.js";
import { commonType } from "../expressions/coercion.js";
import type { Args, Definition } from "../expressions/registry.js";
import { type Expression, literal } from "../plan/expression.js";
import { alias, define, defineSql, exactly, firstType, int, mergedType, orNull, returns, SAME } from "./define.js";
import type { AnyArg, Arg, NullIfAnyArg, NullIfLastArg } from "./signature.js";

/** The arguments of `when` are pairs of a condition and a value, and then perhaps a last value. */
const isValueAt = (position: number, args: Args): boolean => position % 2 === 1 || position === args.length - 1;
const valuesOf = (args: Args): Expression[] => args.filter((_, position) => isValueAt(position, args));

export const caseWhen = defineSql(
  "when",
  ["any", "any", "...any"],
  exactly((args, binder) => mergedType(valuesOf(args), binder)),
  {
    sqlAliases: ["case"],
    acceptsNulls: true,
    nullable: (args) => args.length % 2 === 0 || valuesOf(args).some(({ nullable }) => nullable),
    text(names, args) {
      const words = names.map((name, i) => `${i % 2 === 1 ? "THEN" : isValueAt(i, args) ? "ELSE" : "WHEN"} ${name}`);
      return `CASE ${words.join(" ")} END`;
    },
    coerce(args, binder) {
      const values = binder.unify(valuesOf(args));
      return args.map((arg, position) => {
        if (isValueAt(position, args)) return values[position >> 1];
        if (arg.dataType.kind === "boolean" || arg.dataType.kind === "null") return castTo(arg, BOOLEAN);
        return binder.refuse(`a condition must be boolean, not ${typeName(arg.dataType)}`);
      });
    },
    emit({ args, dataType }, emitter) {
      emitter.evaluate(args[0]);
      const result = emitter.declare(dataType);
      const label = emitter.name("when");
      emitter.block(`${label}:`, () => {
        for (let i = 0; i + 1 < args.length; i += 2) {
          emitter.block(`if (${isTrue(emitter.evaluate(args[i]))})`, () => {
            emitter.assign(result, emitter.evaluate(args[i + 1]));
            emitter.line(`break ${label};`);
          });
        }
        if (args.length % 2 === 1) emitter.assign(result, emitter.evaluate(args[args.length - 1]));
      });
      return result;
    },
  },
);

export const ifElse = defineSql("if", ["any", "any", "any"], SAME, {
  text: (names) => `(IF(${names.join(", ")}))`,
  rewrite: (args, { call }) => call("when", ...args),
});

const FIRST_PRESENT = exactly<AnyArg | NullIfLastArg>(mergedType);
const allNullable = (args: Args): boolean => args.every(({ nullable }) => nullable);

/** The first argument that is not null. @example F.coalesce("tip", F.lit(0)) */
export const coalesce = define("coalesce", ["cols: any", "...cols: any"], FIRST_PRESENT, {
  acceptsNulls: true,
  nullable: allNullable,
  coerce: (args, { unify }) => unify(args),
  emit({ args, dataType }, emitter) {
    emitter.evaluate(args[0]);
    const result = emitter.declare(dataType);
    const label = emitter.name("coalesce");
    emitter.block(`${label}:`, () => {
      for (const arg of args) {
        emitter.assign(result, emitter.evaluate(arg));
        emitter.line(`if (!${result.isNull}) break ${label};`);
      }
    });
    return result;
  },
});

/** The first argument, or the second where the first is null. @example F.nvl("tip", F.lit(0)) */
export const nvl = define("nvl", ["col1: any", "col2: any"], FIRST_PRESENT, {
  rewrite: (args, { call }) => call("coalesce", ...args),
});

/** The same as `nvl`. */
export const ifnull = alias("ifnull", nvl);

/** The second argument where the first has a value, else the third. @example F.nvl2("tip", "total", "fare") */
export const nvl2 = define("nvl2", ["col1: any", "col2: any", "col3: any"], returns<Arg<1> | Arg<2>>(NULL), {
  rewrite: ([tested, ...values], { call }) => call("when", call("isnotnull", tested), ...values),
});

/** Null where the two are equal, else the first. @example F.nullif("zone", F.lit(264)) */
export const nullif = define("nullif", ["col1: any", "col2: any"], orNull(SAME), {
  rewrite: ([a, b], { call }) => call("when", call("=", a, b), literal(null, a.dataType), a),
});

/** Null in place of zero. @example F.col("fare").div(F.nullifzero("miles")) */
export const nullifzero = define("nullifzero", ["any"], orNull(SAME), {
  rewrite: ([value], { call }) => call("nullif", value, int(0)),
});

/** Zero in place of null. @example F.zeroifnull("tip") */
export const zeroifnull = define("zeroifnull", ["any"], exactly<Arg<0>>(firstType), {
  rewrite: ([value], { call }) => call("coalesce", value, int(0)),
});

/** The first argument, or the second where the first is NaN. @example F.nanvl("ratio", F.lit(0)) */
export const nanvl = define(
  "nanvl",
  ["col1: double|float", "col2: double|float"],
  exactly<number | NullIfAnyArg>(firstType),
  {
    rewrite: ([a, b], { call }) => call("when", call("isnan", a), b, a),
  },
);

function extreme(sign: number): Definition {
  return {
    acceptsNulls: true,
    nullable: allNullable,
    coerce(args, { settings, refuse }) {
      const types = args.map(({ dataType }) => dataType);
      const type =
        commonType(types, settings, false) ??
        refuse(`${types.map(typeName).join(" and ")} have no common type`, "DATATYPE_MISMATCH.DATA_DIFF_TYPES");
      if (!isOrderable(type))
        refuse(`values of ${typeName(type)} have no order`, "DATATYPE_MISMATCH.INVALID_ORDERING_TYPE");
      return args.map((arg) => castTo(arg, type));
    },
    prepare({ dataType }) {
      const compare = comparatorOf(dataType);
      return (...values: Value[]) => {
        let best: Value = null;
        for (const value of values)
          if (value !== null && (best === null || sign * compare(value, best) > 0)) best = value;
        return best;
      };
    },
  };
}

/** The greatest argument, nulls aside. @example F.greatest("fare", "tip", "tolls") */
export const greatest = define("greatest", ["cols: any", "cols: any", "...cols: any"], FIRST_PRESENT, extreme(1));

/** The least argument, nulls aside. @example F.least("fare", F.lit(100)) */
export const least = define("least", ["cols: any", "cols: any", "...cols: any"], FIRST_PRESENT, extreme(-1));
