/** Making arrays and taking them apart. Positions count from 1, except in `get` and `array[i]`. */
import { FiresteelError } from "../../base/errors.js";
import { comparatorOf } from "../../columnar/compare.js";
import {
  arrayType,
  type DataType,
  isIntegral,
  NULL,
  STRING,
  structField,
  structType,
  typeName,
} from "../../columnar/data-type.js";
import { dateOf, MICROS_PER_DAY, midnightOf } from "../../columnar/datetime.js";
import type { CalendarInterval } from "../../columnar/interval.js";
import { addLong, divideLong, multiplyLong, subtractLong } from "../../columnar/long.js";
import { UTC } from "../../columnar/time-zone.js";
import type { Long, Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { callText } from "../expressions/naming.js";
import { type Args, attempt, type Binder, type Definition, type Kernel, type Site } from "../expressions/registry.js";
import { isAtomic, isDatetime } from "../expressions/type-classes.js";
import type { Expression } from "../plan/expression.js";
import {
  arrayOf,
  type Elements,
  fieldNameOf,
  generated,
  type MemberOf,
  withMatchingItem,
  withOrderedElements,
} from "./collection-types.js";
import {
  alias,
  define,
  defineInternal,
  exactly,
  flag,
  INT,
  mergedType,
  orNull,
  returns,
  SAME,
  TEXT,
} from "./define.js";
import type { AnyArg, Arg, Deferred, NullIfAnyArg } from "./signature.js";
import { clockOf, intervalReader, shiftTimestamp } from "./time-arithmetic.js";

const ELEMENT = orNull(returns<MemberOf<0>>(([list]) => arrayOf(list).elementType));

/** An array of the arguments. @example F.array("fare", "tip") */
export const array = define(
  "array",
  ["...cols: any"],
  exactly<Deferred<"arrayOf", AnyArg | NullIfAnyArg>>((args, binder) =>
    arrayType(
      args.length === 0 ? NULL : mergedType(args, binder),
      args.some(({ nullable }) => nullable),
    ),
  ),
  {
    acceptsNulls: true,
    nullable: false,
    coerce: (args, { unify }) => unify(args),
    kernel: (...elements: Value[]) => elements,
  },
);

/** The number of elements or entries. For null it is null, or -1 without ANSI mode. @example F.size("stops") */
export const size = define("size", ["array|map"], INT, {
  acceptsNulls: true,
  nullable: ([{ nullable }], { ansi }) => ansi && nullable,
  prepare:
    ({ mode }) =>
    (elements: Elements | null) =>
      elements?.length ?? (mode === "legacy" ? -1 : null),
});

/** The same as `size`. */
export const cardinality = alias("cardinality", size);

/** The number of elements. @example F.arraySize("stops") */
export const arraySize = define("array_size", ["array"], INT, { kernel: (elements: Elements) => elements.length });

export const getArrayItem = defineInternal("get_array_item", ["array", "integral"], ELEMENT, {
  text: ([list, index]) => `${list}[${index}]`,
  fails: "ansi",
  nullable: (args, { ansi }) => !ansi || arrayOf(args[0]).containsNull || args.some(({ nullable }) => nullable),
  prepare:
    ({ fail }) =>
    (elements: Elements, index: number) =>
      index >= 0 && index < elements.length
        ? elements[index]
        : fail(
            "INVALID_ARRAY_INDEX",
            `The index ${index} is outside an array of ${elements.length} elements. Use get to get null instead.`,
          ),
});

/** The element at an index from 0; null if there is none. @example F.get("stops", 0) */
export const get = define("get", ["array", "index: int"], ELEMENT, {
  kernel: (elements: Elements, index: number) => elements[index] ?? null,
});

const NO_POSITION_ZERO = "Positions count from 1, or from -1 at the end, so there is no position 0.";

export const arrayElementAt = defineInternal("array_element_at", ["array", "integral"], ELEMENT, {
  text: (names) => callText("element_at", names),
  fails: "always",
  prepare:
    ({ fail }) =>
    (elements: Elements, position: number) => {
      if (position === 0) throw new FiresteelError("INVALID_INDEX_OF_ZERO", NO_POSITION_ZERO);
      if (position <= elements.length && -position <= elements.length)
        return elements.at(position > 0 ? position - 1 : position) as Value;
      return fail(
        "INVALID_ARRAY_INDEX_IN_ELEMENT_AT",
        `The position ${position} is outside an array of ${elements.length} elements. Use try_element_at to get null instead.`,
      );
    },
});

const lookUp = (args: Args, { call }: Binder): Expression =>
  call(args[0].dataType.kind === "map" ? "get_map_value" : "array_element_at", ...args);

/**
 * An array's element at a position, from the end if negative, or a map's value for a key.
 * @example F.elementAt("stops", -1)
 */
export const elementAt = define("element_at", ["array|map", "extraction: any value"], ELEMENT, { rewrite: lookUp });

/** Like `elementAt`, with null for a position outside the array. @example F.tryElementAt("stops", 3) */
export const tryElementAt = define("try_element_at", ["array|map", "extraction: any"], ELEMENT, {
  rewrite: (args, binder) => attempt(lookUp(args, binder)),
});

/** Some elements from a position, which counts from the end if negative. @example F.slice("stops", 1, 3) */
export const slice = define("slice", ["x: array", "start: int", "length: int"], SAME, {
  fails: "always",
  prepare:
    ({ raise }) =>
    (elements: Elements, position: number, count: number) => {
      if (position === 0) return raise("INVALID_PARAMETER_VALUE.START", NO_POSITION_ZERO);
      if (count < 0) return raise("INVALID_PARAMETER_VALUE.LENGTH", `A slice cannot have ${count} elements.`);
      const start = position > 0 ? position - 1 : elements.length + position;
      return start < 0 ? [] : elements.slice(start, start + count);
    },
});

const GROWN = returns<Arg<0>>(([list]) => arrayType(arrayOf(list).elementType));

const adding = (kernel: (elements: Elements, element: Value) => Value): Definition => ({
  acceptsNulls: true,
  nullable: ([list]) => list.nullable,
  coerce: withMatchingItem,
  kernel: (elements: Elements | null, element: Value) => elements && kernel(elements, element),
});

/** With one more element at the end. @example F.arrayAppend("stops", "JFK") */
export const arrayAppend = define(
  "array_append",
  ["array", "value: any value"],
  GROWN,
  adding((elements, element) => [...elements, element]),
);

/** With one more element at the start. @example F.arrayPrepend("stops", "JFK") */
export const arrayPrepend = define(
  "array_prepend",
  ["array", "value: any value"],
  GROWN,
  adding((elements, element) => [element, ...elements]),
);

/**
 * With one more element at a position, padded with nulls if that is outside the array.
 * @example F.arrayInsert("stops", 2, "JFK")
 */
export const arrayInsert = define("array_insert", ["arr: array", "pos: int", "value: any value"], GROWN, {
  acceptsNulls: true,
  fails: "always",
  nullable: ([list, position]) => list.nullable || position.nullable,
  coerce: (args, binder) => withMatchingItem(args, binder, 2),
  prepare: (site) => (elements: Elements | null, position: number | null, element: Value) => {
    if (elements === null || position === null) return null;
    if (position === 0) return site.raise("INVALID_INDEX_OF_ZERO", NO_POSITION_ZERO);
    const length = Math.max(elements.length + 1, Math.abs(position));
    const at = position > 0 ? position - 1 : length + position;
    const skipped = position > 0 ? 0 : length - 1 - elements.length;
    return generated(length, (i) => (i === at ? element : (elements[(i < at ? i : i - 1) - skipped] ?? null)), site);
  },
});

/** Without its nulls. @example F.arrayCompact("stops") */
export const arrayCompact = define(
  "array_compact",
  ["array"],
  returns<Arg<0>>(([list]) => arrayType(arrayOf(list).elementType, false)),
  {
    kernel: (elements: Elements) => elements.filter((element) => element !== null),
  },
);

/** An array of one value several times. @example F.arrayRepeat("zone", 3) */
export const arrayRepeat = define(
  "array_repeat",
  ["any", "count: int"],
  returns<Deferred<"arrayOf", Arg<0> | NullIfAnyArg>>(([{ dataType, nullable }]) => arrayType(dataType, nullable)),
  {
    acceptsNulls: true,
    fails: "always",
    nullable: ([, count]) => count.nullable,
    prepare: (site) => (element: Value, count: number | null) =>
      count === null ? null : generated(count, () => element, site),
  },
);

/** One array from an array of arrays; null if one of them is. @example F.flatten("legs") */
export const flatten = define("flatten", ["array"], ELEMENT, {
  nullable: ([list]) => list.nullable || arrayOf(list).containsNull,
  coerce: (args, { refuse }) =>
    arrayOf(args[0]).elementType.kind === "array" ? args : refuse("it takes an array of arrays"),
  kernel: (arrays: (Value[] | null)[]) => (arrays.includes(null) ? null : arrays.flat()),
});

/** The elements as one string. Nulls are skipped unless a replacement is given. @example F.arrayJoin("stops", " > ") */
export const arrayJoin = define(
  "array_join",
  ["array", "delimiter: string value", "null_replacement|nullReplacement?: string value"],
  TEXT,
  {
    coerce([list, ...rest], { refuse }) {
      const { elementType } = arrayOf(list);
      return isAtomic(elementType) || elementType.kind === "null"
        ? [castTo(list, arrayType(STRING)), ...rest]
        : refuse(`it cannot join values of ${typeName(elementType)}`);
    },
    kernel: (elements: Elements, separator: string, replacement?: string) =>
      elements.flatMap((element) => element ?? replacement ?? []).join(separator),
  },
);

function extreme(sign: number): Definition {
  return {
    coerce: withOrderedElements,
    prepare({ dataType }) {
      const compare = comparatorOf(dataType);
      return (elements: Elements) =>
        elements.reduce<Value>(
          (best, element) =>
            element !== null && (best === null || sign * compare(element, best) > 0) ? element : best,
          null,
        );
    },
  };
}

/** The greatest element, nulls aside. @example F.arrayMax("fares") */
export const arrayMax = define("array_max", ["array"], ELEMENT, extreme(1));

/** The least element, nulls aside. @example F.arrayMin("fares") */
export const arrayMin = define("array_min", ["array"], ELEMENT, extreme(-1));

/** Sorted upwards with nulls first, or with `false` downwards with nulls last. @example F.sortArray("fares", false) */
export const sortArray = define("sort_array", ["array", "asc?: boolean"], SAME, {
  defaults: [flag(true)],
  coerce: withOrderedElements,
  prepare({ args: [list] }) {
    const compare = comparatorOf(arrayOf(list).elementType);
    return (elements: Elements, ascending: boolean) => elements.toSorted(ascending ? compare : (a, b) => compare(b, a));
  },
});

const zippedType = (args: Args): DataType =>
  arrayType(
    structType(args.map((list, i) => structField(fieldNameOf(list) ?? String(i), arrayOf(list).elementType))),
    false,
  );

/**
 * An array of structs, the nth of which holds the nth element of each argument.
 * @example F.arraysZip("stops", "fares")
 */
export const arraysZip = define(
  "arrays_zip",
  ["...cols: array names"],
  returns<Record<string, unknown>[]>(zippedType),
  {
    kernel: (...arrays: Elements[]) =>
      Array.from({ length: Math.max(0, ...arrays.map(({ length }) => length)) }, (_, i) =>
        arrays.map((elements) => elements[i] ?? null),
      ),
  },
);

const badStep = ({ raise }: Site): null =>
  raise("ILLEGAL_SEQUENCE_BOUNDARIES", "The step of a sequence must lead from its start toward its stop.");

function integerSequence(site: Site): Kernel {
  return (start: Long, stop: Long, step: Long = start <= stop ? 1 : -1) => {
    if (start === stop) return [start];
    if (step === 0 || step > 0 !== stop > start) return badStep(site);
    return generated(
      Number(divideLong(subtractLong(stop, start), step)) + 1,
      (i) => addLong(start, multiplyLong(step, i)),
      site,
    );
  };
}

function timeSequence(site: Site): Kernel {
  const [type, , stepType] = site.types;
  const isDate = type.kind === "date";
  const zone = isDate ? UTC : clockOf(type, site.zone);
  return (first: Long, last: Long, given?: never) => {
    const [start, stop] = [first, last].map((time) => (isDate ? midnightOf(time as number) : time));
    const [months, days, micros]: CalendarInterval =
      given === undefined ? [0, start <= stop ? 1 : -1, 0] : intervalReader(stepType)(given);
    // No month is shorter than 28 days and no day than 23 hours, so this many steps reach the stop.
    const shortest = (28 * months + days) * MICROS_PER_DAY * (23 / 24) + Number(micros);
    if (start === stop) return [first];
    if (shortest === 0 || shortest > 0 !== stop > start || (isDate && months === 0 && days === 0)) return badStep(site);
    const timeAt = (i: number): Long => shiftTimestamp(start, [months * i, days * i, multiplyLong(micros, i)], zone);
    const times = generated(Math.ceil(Number(subtractLong(stop, start)) / shortest) + 1, timeAt, site) as Long[];
    return times
      .filter((time) => (shortest > 0 ? time <= stop : time >= stop))
      .map((time) => (isDate ? dateOf(time) : time));
  };
}

/** Integers, dates or timestamps from a start to a stop, both included. @example F.sequence(F.lit(1), "n") */
export const sequence = define(
  "sequence",
  ["start: any", "stop: any", "step?: any"],
  returns<Deferred<"arrayOf", Arg<0>>>(([{ dataType }]) => arrayType(dataType, false)),
  {
    fails: "always",
    coerce(args, { unify, refuse }) {
      const [start, stop] = unify(args.slice(0, 2));
      const steps = args.slice(2);
      if (isDatetime(start.dataType) && steps.every(({ dataType }) => dataType.kind.endsWith("Interval")))
        return [start, stop, ...steps];
      if (isIntegral(start.dataType) && steps.every(({ dataType }) => isIntegral(dataType) || dataType.kind === "null"))
        return unify(args);
      return refuse("it takes integers, or times and an interval", "DATATYPE_MISMATCH.SEQUENCE_WRONG_INPUT_TYPES");
    },
    prepare: (site) => (isIntegral(site.types[0]) ? integerSequence(site) : timeSequence(site)),
  },
);
