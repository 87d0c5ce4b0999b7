/** The families of data types that the rules for casts and for common types both speak of. */
import { type DataType, type DecimalType, decimalType, isIntegral, isTimestamp } from "../../columnar/data-type.js";

const DIGITS: Readonly<Record<string, number>> = { byte: 3, short: 5, integer: 10, long: 20 };

export const isDatetime = (type: DataType): boolean => type.kind === "date" || isTimestamp(type);

export const isExact = (type: DataType): boolean => isIntegral(type) || type.kind === "decimal";

export const isAtomic = ({ kind }: DataType): boolean =>
  !["null", "array", "map", "struct", "calendarInterval"].includes(kind);

/** The decimal type that holds every value of an integral or decimal type. */
export const decimalFor = (type: DataType): DecimalType =>
  type.kind === "decimal" ? type : decimalType(DIGITS[type.kind], 0);
