/** Type rules that the functions on arrays, maps and structs share. */
import { isOrderable } from "../../columnar/compare.js";
import {
  type ArrayType,
  arrayType,
  type DataType,
  type MapType,
  mapType,
  type StructField,
  type StructType,
  structField,
  structType,
  typeName,
} from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { castTo, innerTypes } from "../expressions/cast.js";
import { widerType } from "../expressions/coercion.js";
import type { Args, Binder, Site } from "../expressions/registry.js";
import type { Expression, Literal } from "../plan/expression.js";
import type { Arg, Deferred } from "./signature.js";

export type Elements = readonly Value[];

/** In a result type: an element of an array argument, or a value of a map argument. */
export type MemberOf<I extends number> = Deferred<"member", Arg<I>, number>;

export const arrayOf = ({ dataType }: Expression): ArrayType => dataType as ArrayType;
export const mapOf = ({ dataType }: Expression): MapType => dataType as MapType;

/** Refuses a call whose first argument is an array of values that cannot be compared. */
export function withOrderedElements(args: Args, { refuse }: Binder): Args {
  const { elementType } = arrayOf(args[0]);
  return isOrderable(elementType)
    ? args
    : refuse(`values of ${typeName(elementType)} cannot be compared`, "DATATYPE_MISMATCH.INVALID_ORDERING_TYPE");
}

/** Casts the first argument's elements or keys, and the argument at `position`, to one type. */
export function withMatchingItem(args: Args, { ansi, refuse }: Binder, position = 1): Args {
  const [container, item] = [args[0].dataType, args[position]];
  const [inner] = innerTypes(container);
  const type =
    widerType(inner, item.dataType, ansi, false) ??
    refuse(
      `${typeName(item.dataType)} does not go with ${typeName(container)}; cast it`,
      `DATATYPE_MISMATCH.${container.kind.toUpperCase()}_FUNCTION_DIFF_TYPES`,
    );
  const widened =
    container.kind === "map"
      ? mapType(type, container.valueType, container.valueContainsNull)
      : arrayType(type, arrayOf(args[0]).containsNull);
  return args.with(0, castTo(args[0], widened)).with(position, castTo(item, type));
}

/** The name that an expression brings to a struct: a column's, or that of the field it reads. */
export function fieldNameOf(expression: Expression): string | undefined {
  if (expression.kind === "attribute") return expression.name;
  if (expression.kind !== "call" || !["get_field", "get_array_fields"].includes(expression.name)) return undefined;
  return fieldOf(expression.args).name;
}

/** The field that the arguments of `get_field` or `get_array_fields` choose. */
export function fieldOf([{ dataType }, position]: Args): StructField {
  const struct = (dataType.kind === "array" ? dataType.elementType : dataType) as StructType;
  return struct.fields[(position as Literal).value as number];
}

/** The same type, with null allowed everywhere inside it. */
export function withAllNullable(type: DataType): DataType {
  if (type.kind === "array") return arrayType(withAllNullable(type.elementType));
  if (type.kind === "map") return mapType(withAllNullable(type.keyType), withAllNullable(type.valueType));
  return type.kind === "struct"
    ? structType(type.fields.map(({ name, dataType }) => structField(name, withAllNullable(dataType))))
    : type;
}

export const hasMap = (type: DataType): boolean => type.kind === "map" || innerTypes(type).some(hasMap);

/** A map type, if its keys may be of that type. */
export function checkedMapType(
  key: DataType,
  value: DataType,
  valueContainsNull: boolean,
  { refuse }: Binder,
): MapType {
  return hasMap(key)
    ? refuse("a map's key cannot be or hold a map", "DATATYPE_MISMATCH.INVALID_MAP_KEY_TYPE")
    : mapType(key, value, valueContainsNull);
}

/** A longer array would exhaust the heap, which ends the process where an error should. */
const LONGEST_ARRAY = 2 ** 26;

export function generated(length: number, elementAt: (index: number) => Value, { raise }: Site): Value {
  if (length <= LONGEST_ARRAY) return Array.from({ length }, (_, index) => elementAt(index));
  return raise(
    "COLLECTION_SIZE_LIMIT_EXCEEDED",
    `An array of ${length} elements is longer than the limit of ${LONGEST_ARRAY}.`,
  );
}
