/** Checks of what users pass to a DataFrame's methods. */
import { wholeNumber } from "../base/arguments.js";

/** A number of rows or partitions, refused under the code that Spark SQL has for a bad argument. */
export const checkedCount = (value: unknown, least: number, what: string): number =>
  wholeNumber(value, least, what, { code: "INVALID_PARAMETER_VALUE", most: Number.POSITIVE_INFINITY });
