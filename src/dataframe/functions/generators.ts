/** Functions that turn one row into several. The analyzer plans them; these are their forms in `F`. */

import type { MemberOf } from "../../query/functions/collection-types.js";
import { columnFunction, givesExactly } from "./column-function.js";

const several = (name: string) => columnFunction<["col: column"], unknown, string>(name, ["col: column"], {});

/**
 * One row for each element of an array, or each entry of a map.
 * @example df.select(F.explode("stops").alias("stop"))
 */
export const explode = columnFunction<["col: column"], MemberOf<0>, string>("explode", ["col: column"], givesExactly());

/** Like `explode`, with one row of null for an empty or null input. @example F.explodeOuter("stops") */
export const explodeOuter = columnFunction<["col: column"], MemberOf<0> | null, string>(
  "explode_outer",
  ["col: column"],
  givesExactly(),
);

/** Like `explode`, with each element's position first. @example F.posexplode("stops").alias("position", "stop") */
export const posexplode = several("posexplode");

/** Like `posexplode`, with one row of nulls for an empty or null input. @example F.posexplodeOuter("stops") */
export const posexplodeOuter = several("posexplode_outer");

/** One row for each struct of an array, with a column for each field. @example F.inline("legs") */
export const inline = several("inline");

/** Like `inline`, with one row of nulls for an empty or null input. @example F.inlineOuter("legs") */
export const inlineOuter = several("inline_outer");

/** Lays the other arguments out in as many rows as the first says. @example F.stack(2, "a", "b", "c", "d") */
export const stack = columnFunction<["n: column", "...cols: column"], unknown, string>(
  "stack",
  ["n: column", "...cols: column"],
  {},
);

/** A column for each of some fields of a JSON object. @example F.jsonTuple("payload", "id", "name") */
export const jsonTuple = columnFunction<["col: column", "...fields: value"], unknown, string>(
  "json_tuple",
  ["col: column", "...fields: value"],
  {},
);
