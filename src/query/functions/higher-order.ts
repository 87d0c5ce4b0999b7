/** Functions that take a lambda. The kernel gets it as a JavaScript function, compiled inside the stage's loop. */
import { comparatorOf, equalityKey } from "../../columnar/compare.js";
import { arrayType, type DataType, INTEGER, mapType, sameType, typeName } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { castTo, makeCast } from "../expressions/cast.js";
import { commonType } from "../expressions/coercion.js";
import { callText } from "../expressions/naming.js";
import type { Args, Binder, Definition } from "../expressions/registry.js";
import type { Expression } from "../plan/expression.js";
import {
  arrayOf,
  checkedMapType,
  type Elements,
  mapOf,
  withAllNullable,
  withOrderedElements,
} from "./collection-types.js";
import { alias, define, FLAG, orNull, returns, SAME } from "./define.js";
import { type Entries, mapBuilder } from "./map-builder.js";
import type { Arg, Deferred, NullIfAnyArg } from "./signature.js";

type Fn = (...values: Value[]) => Value;

const typed = (dataType: DataType, nullable: boolean) => ({ dataType, nullable });
const elementOf = (list: Expression) => typed(arrayOf(list).elementType, arrayOf(list).containsNull);
const entryOf = ([map]: Args) => [
  typed(mapOf(map).keyType, false),
  typed(mapOf(map).valueType, mapOf(map).valueContainsNull),
];

/** A lambda is never null itself, whatever its body may give. */
const whenInputIsNull = (args: Args): boolean => args.some(({ kind, nullable }) => nullable && kind !== "lambda");

/** Refuses a call whose last argument, a lambda, gives another type. */
function giving(kind: DataType["kind"]): NonNullable<Definition["coerce"]> {
  return (args, { refuse }) => {
    const { dataType } = args[args.length - 1];
    return dataType.kind === kind || dataType.kind === "null"
      ? args
      : refuse(`its lambda must give ${kind}, not ${typeName(dataType)}`);
  };
}

const withIndex: Definition = {
  lambdaTypes: ([list]) => [elementOf(list), typed(INTEGER, false)],
  fewestLambdaParameters: 1,
  nullable: whenInputIsNull,
};

function arrayOfResults(args: Args): DataType {
  const { dataType, nullable } = args[args.length - 1];
  return arrayType(dataType, nullable);
}

/**
 * Applies a function to each element, and its index from 0 if it takes one.
 * @example F.transform("fares", (fare) => fare.times(2))
 */
export const transform = define(
  "transform",
  ["array", "f: lambda"],
  returns<Deferred<"arrayOf", Arg<1> | NullIfAnyArg>>(arrayOfResults),
  {
    ...withIndex,
    kernel: (elements: Elements, fn: Fn) => elements.map((element, index) => fn(element, index)),
  },
);

/** The elements for which a condition holds. @example F.filter("fares", (fare) => fare.gt(0)) */
export const filter = define("filter", ["array", "f: lambda"], SAME, {
  ...withIndex,
  coerce: giving("boolean"),
  kernel: (elements: Elements, fn: Fn) => elements.filter((element, index) => fn(element, index)),
});

/** Three-valued: `settling` if any element gives it, else null if any gives null. */
function quantifier(settling: boolean): Definition {
  return {
    lambdaTypes: ([list]) => [elementOf(list)],
    nullable: (args) => args.some(({ nullable }) => nullable),
    coerce: giving("boolean"),
    kernel(elements: Elements, fn: Fn) {
      let result: boolean | null = !settling;
      for (const element of elements) {
        const holds = fn(element);
        if (holds === settling) return settling;
        if (holds === null) result = null;
      }
      return result;
    },
  };
}

/** Whether a condition holds for some element. @example F.exists("fares", (fare) => fare.lt(0)) */
export const exists = define("exists", ["array", "f: lambda"], orNull(FLAG), quantifier(true));

/** Whether a condition holds for every element. @example F.forall("fares", (fare) => fare.gt(0)) */
export const forall = define("forall", ["array", "f: lambda"], orNull(FLAG), quantifier(false));

/**
 * Folds an array from a start value, then applies an optional last function.
 * @example F.aggregate("fares", F.lit(0.5), (sum, fare) => sum.plus(fare))
 */
export const aggregate = define(
  "aggregate",
  ["array", "initialValue: any", "merge: lambda", "finish?: lambda"],
  orNull(returns<unknown>((args) => (args[3] ?? args[1]).dataType)),
  {
    acceptsNulls: true,
    text: (names, _, name) =>
      callText(
        name,
        names.length === 4 ? names : [...names, "lambdafunction(namedlambdavariable(), namedlambdavariable())"],
      ),
    lambdaTypes: ([list, start], position) => [
      typed(withAllNullable(start.dataType), true),
      ...(position === 2 ? [elementOf(list)] : []),
    ],
    coerce([list, start, merge, ...finish], { refuse }) {
      if (sameType(start.dataType, merge.dataType))
        return [list, makeCast(start, withAllNullable(start.dataType), "implicit"), merge, ...finish];
      return refuse(
        `its lambda gives ${typeName(merge.dataType)}, so the start must be of that type, not ${typeName(start.dataType)}; cast one of them`,
      );
    },
    kernel(elements: Elements | null, start: Value, merge: Fn, finish: Fn = (total) => total) {
      return elements && finish(elements.reduce((total, element) => merge(total, element), start));
    },
  },
);

/** The same as `aggregate`. */
export const reduce = alias("reduce", aggregate);

/**
 * Combines two arrays element by element; the shorter is padded with nulls.
 * @example F.zipWith("fares", "tips", (a, b) => a.plus(b))
 */
export const zipWith = define(
  "zip_with",
  ["left: array", "right: array", "f: lambda"],
  returns<Deferred<"arrayOf", Arg<2> | null>>(arrayOfResults),
  {
    lambdaTypes: ([a, b]) => [a, b].map((list) => typed(arrayOf(list).elementType, true)),
    nullable: whenInputIsNull,
    kernel: (a: Elements, b: Elements, fn: Fn) =>
      Array.from({ length: Math.max(a.length, b.length) }, (_, i) => fn(a[i] ?? null, b[i] ?? null)),
  },
);

const DEFAULT_ORDER =
  "lambdafunction((IF(((x IS NULL) AND (x IS NULL)), 0, (IF((x IS NULL), 1, (IF((x IS NULL), -1, (IF((x < x), -1, (IF((x > x), 1, 0)))))))))), x, x)";

/** Sorted upwards with nulls last, or by a function that compares two elements. @example F.arraySort("fares") */
export const arraySort = define("array_sort", ["array", "comparator?: lambda"], SAME, {
  text: ([list, order = DEFAULT_ORDER.replaceAll("x", "namedlambdavariable()")]) =>
    callText("array_sort", [list, order]),
  lambdaTypes: ([list]) => [elementOf(list), elementOf(list)],
  nullable: whenInputIsNull,
  fails: ({ args }) => (args[1]?.nullable ? "always" : undefined),
  coerce: (args, binder) => (args.length === 1 ? withOrderedElements(args, binder) : giving("integer")(args, binder)),
  prepare({ args: [list], raise }) {
    const compare = comparatorOf(arrayOf(list).elementType);
    const nullsLast: Fn = (a, b) => (a === null || b === null ? compare(b, a) : compare(a, b));
    return (elements: Elements, fn = nullsLast) =>
      elements.toSorted(
        (a, b) =>
          (fn(a, b) ?? raise("COMPARATOR_RETURNS_NULL", "The function that orders an array gave null.")) as number,
      );
  },
});

/** The entries for which a condition on key and value holds. @example F.mapFilter("fees", (_, fee) => fee.gt(0)) */
export const mapFilter = define("map_filter", ["map", "f: lambda"], SAME, {
  lambdaTypes: entryOf,
  nullable: whenInputIsNull,
  coerce: giving("boolean"),
  kernel: (entries: Entries, fn: Fn) => entries.filter(([key, value]) => fn(key, value)),
});

/** A map with new keys, made from each key and value. @example F.transformKeys("fees", (name, _) => F.upper(name)) */
export const transformKeys = define(
  "transform_keys",
  ["map", "f: lambda"],
  returns<Map<unknown, unknown>>(([map, fn], binder) =>
    checkedMapType(fn.dataType, mapOf(map).valueType, mapOf(map).valueContainsNull, binder),
  ),
  {
    lambdaTypes: entryOf,
    nullable: whenInputIsNull,
    fails: "always",
    prepare(site) {
      const build = mapBuilder(site);
      return (entries: Entries, fn: Fn) => build(entries.map(([key, value]) => [fn(key, value), value]));
    },
  },
);

const MAP_OF_RESULTS = returns<Map<unknown, unknown>>((args) => {
  const { dataType, nullable } = args[args.length - 1];
  return mapType(mapOf(args[0]).keyType, dataType, nullable);
});

/** A map with new values, made from each key and value. @example F.transformValues("fees", (_, fee) => fee.times(2)) */
export const transformValues = define("transform_values", ["map", "f: lambda"], MAP_OF_RESULTS, {
  lambdaTypes: entryOf,
  nullable: whenInputIsNull,
  kernel: (entries: Entries, fn: Fn) => entries.map(([key, value]) => [key, fn(key, value)]),
});

function commonKeyType([a, b]: Args, { settings, refuse }: Binder): DataType {
  return (
    commonType([mapOf(a).keyType, mapOf(b).keyType], settings) ??
    refuse("the two maps must have keys of one type", "DATATYPE_MISMATCH.MAP_ZIP_WITH_DIFF_TYPES")
  );
}

/**
 * Combines two maps key by key; a missing value is null.
 * @example F.mapZipWith("fees", "taxes", (_, a, b) => a.plus(b))
 */
export const mapZipWith = define("map_zip_with", ["col1: map", "col2: map", "f: lambda"], MAP_OF_RESULTS, {
  lambdaTypes: (args, _, binder) => [
    typed(commonKeyType(args, binder), false),
    ...args.slice(0, 2).map((map) => typed(mapOf(map).valueType, true)),
  ],
  nullable: whenInputIsNull,
  coerce: (args, binder) =>
    args.map((arg, i) => (i < 2 ? castTo(arg, { ...mapOf(arg), keyType: commonKeyType(args, binder) }) : arg)),
  kernel(a: Entries, b: Entries, fn: Fn) {
    const merged = new Map(a.map(([key, value]) => [equalityKey(key), [key, value, null]]));
    for (const [key, value] of b) merged.set(equalityKey(key), [key, merged.get(equalityKey(key))?.[1] ?? null, value]);
    return Array.from(merged.values(), (values) => [values[0], fn(...values)]);
  },
});
