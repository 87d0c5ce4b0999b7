/** The members of `F` that are not built-in functions: names, literals, SQL text, conditions and sort keys. */
import {
  Column,
  columnOf,
  expressionOf,
  holdsColumn,
  type NoBranch,
  namedExpressionOf,
  type Operand,
} from "../column.js";
import type { ByName, Named, NameOf, UsesOf, ValuesOf } from "../column-types.js";
import { udf as makeUdf, type UdfMaker } from "../udf.js";

/**
 * Makes a column function from a plain or async one. A null argument gives null without a call, unless
 * `acceptsNulls` is set. The return type is string by default, as in PySpark.
 *
 * @example
 * const baseId = F.udf((base: string) => base.slice(1), T.string);
 * trips.withColumn("base_id", baseId("base"));
 * baseId.fn("B02884"); // "02884"
 */
export const udf: UdfMaker = makeUdf;

/**
 * The column of this name. On a typed frame, a name that is not there does not compile.
 * @example df.filter(F.col("fare").gt(10))
 */
export const col = <N extends string>(name: N): Column<ValuesOf<Named<N>>, N, NameOf<Named<N>>> =>
  columnOf(namedExpressionOf(name));

/** The same as `col`. */
export const column: typeof col = col;

/**
 * The same value in every row.
 * @example df.withColumn("service_type", F.lit("green"))
 */
export const lit = <V extends Operand>(value: V): Column<ValuesOf<V>, UsesOf<V>> => columnOf(expressionOf(value));

/**
 * An expression in Spark SQL. The compiler does not read the text, so state its type if you need one.
 * @example df.withColumn("total", F.expr<number | null>("fare + tip"))
 */
export const expr = <V = unknown>(text: string): Column<V, never> => columnOf({ kind: "sql", text });

/**
 * `CASE WHEN`: the value where the condition holds, and null elsewhere until `.otherwise` is added.
 * @example F.when(F.col("fare").gt(50), "high").otherwise("low")
 */
export const when = <C extends Column, V extends Operand>(
  condition: C,
  value: V,
): Column<ValuesOf<V> | NoBranch, UsesOf<C | V>, `CASE ${string}`> =>
  columnOf({ kind: "call", name: "when", args: [expressionOf(condition), expressionOf(value)] });

/**
 * Asks a join to send this frame whole to every worker, in place of shuffling both sides.
 * @example trips.join(F.broadcast(zones), "zone")
 */
export const broadcast = <Frame extends { hint(name: "broadcast"): unknown }>(frame: Frame): Frame =>
  frame.hint("broadcast") as Frame;

type SortKeyFunction = <C extends Column | string>(column: C) => Column<never, UsesOf<ByName<C>>, never>;

function sortKey(descending: boolean, nullsFirst: boolean): SortKeyFunction {
  return (key) => new Column({ kind: "order", expression: namedExpressionOf(key), descending, nullsFirst });
}

/** Sorts upwards, nulls first. @example df.orderBy(F.asc("fare")) */
export const asc: SortKeyFunction = sortKey(false, true);
/** Sorts downwards, nulls last. @example df.orderBy(F.desc("fare")) */
export const desc: SortKeyFunction = sortKey(true, false);
/** The same as `asc`. */
export const ascNullsFirst: SortKeyFunction = asc;
/** Sorts upwards, nulls last. */
export const ascNullsLast: SortKeyFunction = sortKey(false, false);
/** Sorts downwards, nulls first. */
export const descNullsFirst: SortKeyFunction = sortKey(true, true);
/** The same as `desc`. */
export const descNullsLast: SortKeyFunction = desc;

/** Calls a built-in or a registered UDF by its name in SQL. @example F.callFunction("base_id", "base") */
export const callFunction = (name: string, ...args: (Operand | readonly Operand[])[]): Column<unknown, never> => {
  const columns = args.length === 1 && holdsColumn(args[0]) ? args.flat() : args;
  return columnOf({ kind: "call", name, args: columns.map(namedExpressionOf) });
};

/** The same as `callFunction`. */
export const callUdf: typeof callFunction = callFunction;
