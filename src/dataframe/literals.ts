/** JavaScript values as the literals of a query. */
import { arrayType, type DataType, INTEGER } from "../columnar/data-type.js";
import { inferType } from "../columnar/infer-type.js";
import { fromRowValue } from "../columnar/row-value.js";
import type { Unresolved } from "../query/plan/unresolved.js";

const fitsInteger = (value: unknown): boolean =>
  Array.isArray(value) ? value.every(fitsInteger) : value === null || Object.is(value, Number(value) | 0);

/** Small whole numbers are integers, as in SQL text. */
function literalType(value: unknown): DataType {
  const narrowed = (type: DataType): DataType => {
    if (type.kind === "array") return arrayType(narrowed(type.elementType));
    return type.kind === "long" && fitsInteger(value) ? INTEGER : type;
  };
  return narrowed(inferType(value, "a literal"));
}

export function literalOf(value: unknown): Unresolved {
  const dataType = literalType(value);
  return { kind: "literal", value: fromRowValue(dataType, "a literal")(value), dataType };
}
