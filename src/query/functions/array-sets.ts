/** Arrays as sets: searching them and combining them. Here NaN equals NaN, as everywhere in Spark. */
import { comparatorOf, equalityKey } from "../../columnar/compare.js";
import { arrayType } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { commonType } from "../expressions/coercion.js";
import type { Args, Binder, Definition } from "../expressions/registry.js";
import { arrayOf, type Elements, withMatchingItem, withOrderedElements } from "./collection-types.js";
import { BIGINT, define, FLAG, mergedType, orNull, returns, SAME } from "./define.js";
import type { Arg } from "./signature.js";

/** A function of an array and a test for one value in it. */
function searching(kernel: (elements: Elements, isWanted: (element: Value) => boolean) => Value): Definition {
  return {
    coerce(args, binder) {
      if (args[1].dataType.kind === "null")
        binder.refuse("it cannot look for a bare NULL", "DATATYPE_MISMATCH.NULL_TYPE");
      return withOrderedElements(withMatchingItem(args, binder), binder);
    },
    prepare({ types: [, type] }) {
      const compare = comparatorOf(type);
      return (elements: Elements, wanted: Value) => kernel(elements, (element) => compare(element, wanted) === 0);
    },
  };
}

const mayHoldNull = (args: Args): boolean => args.some((arg) => arg.nullable || arrayOf(arg).containsNull === true);

/** Whether the array holds a value; null if it does not but holds a null. @example F.arrayContains("stops", "JFK") */
export const arrayContains = define("array_contains", ["array", "value: any value"], orNull(FLAG), {
  ...searching((elements, isWanted) => elements.some(isWanted) || (elements.includes(null) ? null : false)),
  nullable: mayHoldNull,
});

/** The first position of a value, from 1; 0 if it is not there. @example F.arrayPosition("stops", "JFK") */
export const arrayPosition = define(
  "array_position",
  ["array", "value: any value"],
  BIGINT,
  searching((elements, isWanted) => elements.findIndex(isWanted) + 1),
);

/** Without any element equal to a value. @example F.arrayRemove("stops", "JFK") */
export const arrayRemove = define("array_remove", ["array", "element: any value"], SAME, {
  ...searching((elements, isWanted) => elements.filter((element) => !isWanted(element))),
  coerce: (args, binder) => withOrderedElements(withMatchingItem(args, binder), binder),
});

const setOf = (elements: Elements): Set<unknown> => new Set(elements.map(equalityKey));

/** The first of each value that is not in `seen` already. */
const distinct = (elements: Elements, seen = new Set<unknown>()): Elements =>
  elements.filter((element) => seen.size < seen.add(equalityKey(element)).size);

/** Without repeats, in the order of first occurrence. @example F.arrayDistinct("stops") */
export const arrayDistinct = define("array_distinct", ["array"], SAME, {
  coerce: withOrderedElements,
  kernel: (elements: Elements) => distinct(elements),
});

function ofOneType(args: Args, binder: Binder): Args {
  const type =
    commonType(
      args.map((arg) => arrayOf(arg).elementType),
      binder.settings,
      false,
    ) ?? binder.refuse("the two arrays must hold values of one type", "DATATYPE_MISMATCH.BINARY_ARRAY_DIFF_TYPES");
  return withOrderedElements(
    args.map((arg) => castTo(arg, arrayType(type, arrayOf(arg).containsNull))),
    binder,
  );
}

/** The values in either array, once each. @example F.arrayUnion("stops", "extra") */
export const arrayUnion = define("array_union", ["col1: array", "col2: array"], returns<Arg<0> | Arg<1>>(mergedType), {
  coerce: ofOneType,
  kernel: (a: Elements, b: Elements) => distinct([...a, ...b]),
});

/** The values in both arrays, once each. @example F.arrayIntersect("stops", "airports") */
export const arrayIntersect = define(
  "array_intersect",
  ["col1: array", "col2: array"],
  returns<Arg<0>>((args) =>
    arrayType(
      arrayOf(args[0]).elementType,
      args.every((arg) => arrayOf(arg).containsNull),
    ),
  ),
  {
    coerce: ofOneType,
    kernel(a: Elements, b: Elements) {
      const others = setOf(b);
      return a.filter((element) => others.delete(equalityKey(element)));
    },
  },
);

/** The values of the first array that the second lacks, once each. @example F.arrayExcept("stops", "airports") */
export const arrayExcept = define("array_except", ["col1: array", "col2: array"], SAME, {
  coerce: ofOneType,
  kernel: (a: Elements, b: Elements) => distinct(a, setOf(b)),
});

/**
 * Whether two arrays share a value; null if they do not but a null might hide one.
 * @example F.arraysOverlap("stops", "airports")
 */
export const arraysOverlap = define("arrays_overlap", ["a1: array", "a2: array"], orNull(FLAG), {
  coerce: ofOneType,
  nullable: mayHoldNull,
  kernel(a: Elements, b: Elements) {
    const others = setOf(b);
    if (a.some((element) => element !== null && others.has(equalityKey(element)))) return true;
    return a.length > 0 && b.length > 0 && (a.includes(null) || others.has(null)) ? null : false;
  },
});
