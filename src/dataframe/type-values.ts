/** Ties a data type, which exists at run time, to the TypeScript type of its values in rows. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { DataType, StructType } from "../columnar/data-type.js";
import type { Decimal } from "../columnar/row-value.js";
import type { Row } from "../columnar/rows.js";
import { parseSchema } from "../columnar/type-parser.js";

export type { Decimal } from "../columnar/row-value.js";

declare const VALUE: unique symbol;

interface Holding<V> {
  /** Never set: it only carries the type. */
  readonly [VALUE]?: V;
}

/** A data type whose values are `V`. */
export type Type<V = unknown> = DataType & Holding<V>;

/** A struct type whose rows are `R`. */
export type Schema<R = Row> = StructType & Holding<R>;

/** A schema given as `T.struct(…)` or as DDL text. */
export function schemaOf(given: StructType | string): StructType {
  if (typeof given === "string") return parseSchema(given);
  if (given?.kind === "struct") return given;
  const message = `A schema is T.struct({ … }) or text such as "id INT", but got ${describeValue(given)}.`;
  throw new FiresteelError("INVALID_SCHEMA", message);
}

export interface NotNull<V = unknown> {
  readonly kind: "notNull";
  readonly type: Type<V>;
}

export type TypeOrNotNull = Type | NotNull;

/**
 * The values of a type, without null; for a schema, its rows.
 * @example type Trip = Infer<typeof tripSchema>;
 */
export type Infer<T> = T extends Holding<infer V> ? V : unknown;

export type ValueOfType<T> = T extends NotNull<infer V> ? V : Infer<T> | null;

export type RowOf<F> = { -readonly [K in keyof F]: ValueOfType<F[K]> } & {};

interface SqlTypeValues {
  boolean: boolean;
  tinyint: number;
  byte: number;
  smallint: number;
  short: number;
  int: number;
  integer: number;
  bigint: number;
  long: number;
  float: number;
  double: number;
  string: string;
  binary: Uint8Array;
  date: Date;
  timestamp: Date;
  timestamp_ntz: Date;
  [decimal: `decimal${string}`]: Decimal;
}

/** The values of a type given as `T.…` or as SQL text. */
export type CastResult<To> = To extends string
  ? Lowercase<To> extends keyof SqlTypeValues
    ? SqlTypeValues[Lowercase<To>]
    : unknown
  : Infer<To>;
