/** Maps and structs. A map keeps its entries in the order they were given. */
import { comparatorOf } from "../../columnar/compare.js";
import {
  arrayType,
  type DataType,
  type MapType,
  mapType,
  STRING,
  structField,
  structType,
  typeName,
} from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { coerceTo } from "../expressions/parameters.js";
import type { Args, Binder } from "../expressions/registry.js";
import type { Expression } from "../plan/expression.js";
import {
  arrayOf,
  checkedMapType,
  type Elements,
  fieldNameOf,
  fieldOf,
  type MemberOf,
  mapOf,
  withMatchingItem,
} from "./collection-types.js";
import { define, defineInternal, exactly, FLAG, mergedType, orNull, returns, text } from "./define.js";
import { type Entries, mapBuilder } from "./map-builder.js";
import type { Arg, Deferred, NullIfAnyArg } from "./signature.js";

const keysOf = <T>(items: readonly T[]): T[] => items.filter((_, i) => i % 2 === 0);
const valuesOf = <T>(items: readonly T[]): T[] => items.filter((_, i) => i % 2 === 1);

function inPairs(args: Args, { refuse }: Binder): Args {
  return args.length % 2 === 0
    ? args
    : refuse(`it takes pairs of arguments, not ${args.length}`, "WRONG_NUM_ARGS.WITHOUT_SUGGESTION");
}

function createdMapType(args: Args, binder: Binder): DataType {
  const values = valuesOf(args);
  return checkedMapType(
    mergedType(keysOf(args), binder),
    mergedType(values, binder),
    values.some(({ nullable }) => nullable),
    binder,
  );
}

/**
 * A map from keys and values in turn. In SQL it is `map`.
 * @example F.createMap(F.lit("fare"), "fare", F.lit("tip"), "tip")
 */
export const createMap = define(
  "map",
  ["...cols: any"],
  exactly<Deferred<"mapOf", Arg<0>, Arg<1> | NullIfAnyArg>>(createdMapType),
  {
    acceptsNulls: true,
    nullable: false,
    fails: "always",
    coerce(args, binder) {
      const [keys, values] = [keysOf(inPairs(args, binder)), valuesOf(args)].map(binder.unify);
      return keys.flatMap((key, i) => [key, values[i]]);
    },
    prepare(site) {
      const build = mapBuilder(site);
      return (...items: Value[]) => build(keysOf(items).map((key, i) => [key, items[2 * i + 1]]));
    },
  },
);

/** A map from an array of keys and one of values. @example F.mapFromArrays("stops", "fares") */
export const mapFromArrays = define(
  "map_from_arrays",
  ["col1: array", "col2: array"],
  returns<Deferred<"mapOf", MemberOf<0>, MemberOf<1>>>(([keys, values], binder) =>
    checkedMapType(arrayOf(keys).elementType, arrayOf(values).elementType, arrayOf(values).containsNull, binder),
  ),
  {
    fails: "always",
    prepare(site) {
      const build = mapBuilder(site);
      return (keys: Elements, values: Elements) =>
        keys.length === values.length
          ? build(keys.map((key, i) => [key, values[i]]))
          : site.raise("MAP_KEY_VALUE_DIFF_SIZES", `There are ${keys.length} keys for ${values.length} values.`);
    },
  },
);

function entriesMapType([list]: Args, binder: Binder): DataType {
  const entry = arrayOf(list).elementType;
  if (entry.kind !== "struct" || entry.fields.length !== 2)
    return binder.refuse("it takes an array of structs with two fields");
  return checkedMapType(entry.fields[0].dataType, entry.fields[1].dataType, entry.fields[1].nullable, binder);
}

/** A map from an array of key and value structs. @example F.mapFromEntries(F.arraysZip("stops", "fares")) */
export const mapFromEntries = define("map_from_entries", ["array"], returns<Map<unknown, unknown>>(entriesMapType), {
  fails: "always",
  nullable: ([list]) => list.nullable || arrayOf(list).containsNull,
  prepare(site) {
    const build = mapBuilder(site);
    return (entries: Elements) => (entries.includes(null) ? null : build(entries as Entries));
  },
});

/** The entries of several maps, whose keys must differ. @example F.mapConcat("fees", "taxes") */
export const mapConcat = define(
  "map_concat",
  ["...cols: map names"],
  returns<Arg<0>>((args, binder) => (args.length === 0 ? mapType(STRING, STRING) : mergedType(args, binder))),
  {
    fails: "always",
    coerce: (args, { unify }) => unify(args),
    prepare(site) {
      const build = mapBuilder(site);
      return (...maps: Entries[]) => build(maps.flat());
    },
  },
);

/** The keys, as an array. @example F.mapKeys("fees") */
export const mapKeys = define(
  "map_keys",
  ["map"],
  returns<unknown[]>(([map]) => arrayType(mapOf(map).keyType)),
  {
    kernel: (entries: Entries) => entries.map(([key]) => key),
  },
);

/** The values, as an array. @example F.mapValues("fees") */
export const mapValues = define(
  "map_values",
  ["map"],
  returns<Deferred<"arrayOf", MemberOf<0>>>(([map]) => arrayType(mapOf(map).valueType)),
  {
    kernel: (entries: Entries) => entries.map(([, value]) => value),
  },
);

const entryType = ({ keyType, valueType, valueContainsNull }: MapType): DataType =>
  structType([structField("key", keyType, false), structField("value", valueType, valueContainsNull)]);

/** The entries, as an array of `key` and `value` structs. @example F.mapEntries("fees") */
export const mapEntries = define(
  "map_entries",
  ["map"],
  returns<{ key: unknown; value: unknown }[]>(([map]) => arrayType(entryType(mapOf(map)), false)),
  {
    inline: (_, entries) => entries,
  },
);

/** Whether a map has a key. @example F.mapContainsKey("fees", "toll") */
export const mapContainsKey = define("map_contains_key", ["map", "value: any value"], FLAG, {
  coerce: withMatchingItem,
  rewrite: ([map, key], { call }) => call("array_contains", call("map_keys", map), key),
});

export const getMapValue = defineInternal(
  "get_map_value",
  ["map", "any"],
  orNull(returns(([map]) => mapOf(map).valueType)),
  {
    text: ([map, key]) => `${map}[${key}]`,
    coerce([map, key], binder) {
      const { keyType } = mapOf(map);
      const fitted =
        (key.dataType.kind === "string") === (keyType.kind === "string")
          ? undefined
          : coerceTo(key, keyType, binder.settings);
      return withMatchingItem([map, fitted ?? key], binder);
    },
    prepare({ types: [, type] }) {
      const compare = comparatorOf(type);
      return (entries: Entries, wanted: Value) => entries.find(([key]) => compare(key, wanted) === 0)?.[1] ?? null;
    },
  },
);

function namedStructType(args: Args, { constant, refuse }: Binder): DataType {
  const nameOf = (arg: Expression): string => {
    const name = constant(arg);
    return typeof name === "string"
      ? name
      : refuse(
          `a field's name must be a string, not ${name === null ? "null" : typeName(arg.dataType)}`,
          "DATATYPE_MISMATCH.CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING",
        );
  };
  return structType(
    valuesOf(args).map(({ dataType, nullable }, i) => structField(nameOf(args[2 * i]), dataType, nullable)),
  );
}

const STRUCT = exactly<Record<string, unknown>>(namedStructType);

/**
 * A struct from names and values in turn.
 * @example F.namedStruct(F.lit("from"), "origin", F.lit("to"), "destination")
 */
export const namedStruct = define("named_struct", ["...cols: any"], STRUCT, {
  acceptsNulls: true,
  nullable: false,
  coerce: inPairs,
  kernel: (...items: Value[]) => valuesOf(items),
});

/** A struct whose fields are named after the columns. @example F.struct("borough", "zone") */
export const struct = define("struct", ["...cols: any names"], STRUCT, {
  rewrite: (args, { call }) =>
    call("named_struct", ...args.flatMap((arg, i) => [text(fieldNameOf(arg) ?? `col${i + 1}`), arg])),
});

const fieldText = ([parent]: readonly string[], args: Args): string => `${parent}.${fieldOf(args).name}`;

export const getField = defineInternal(
  "get_field",
  ["struct", "int"],
  returns((args) => fieldOf(args).dataType),
  {
    text: fieldText,
    nullable: (args) => args[0].nullable || fieldOf(args).nullable,
    kernel: (fields: Elements, position: number) => fields[position],
  },
);

export const getArrayFields = defineInternal(
  "get_array_fields",
  ["array", "int"],
  returns((args) => arrayType(fieldOf(args).dataType, arrayOf(args[0]).containsNull || fieldOf(args).nullable)),
  {
    text: fieldText,
    kernel: (structs: (Elements | null)[], position: number) => structs.map((fields) => fields?.[position] ?? null),
  },
);
