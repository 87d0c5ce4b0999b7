/** A column is an expression that has not met a frame yet. Its methods only build a larger expression. */
import { FiresteelError } from "../base/errors.js";
import { isPlainObject } from "../base/plain-objects.js";
import type { Unresolved, UnresolvedOrder, UnresolvedWindow } from "../query/plan/unresolved.js";
import type { Deferred, GeneratedName, NameOf, Nulls, TYPING, Typing, UsesOf, ValuesOf } from "./column-types.js";
import { literalOf } from "./literals.js";
import type { CastResult, Type } from "./type-values.js";

/** A JavaScript value that can stand where a column is expected. */
export type LiteralValue =
  | string
  | number
  | bigint
  | boolean
  | Date
  | Uint8Array
  | null
  | readonly LiteralValue[]
  | ReadonlyMap<LiteralValue, LiteralValue>;

/** A column, or a value. Text is a value here, not a name. */
export type Operand = Column | LiteralValue;

/** A column computed from the inputs `X`, which is null when one of them is. */
type Derived<V, X> = Column<V | Nulls<ValuesOf<X>>, UsesOf<X>, GeneratedName>;
type Certain<V, X> = Column<V, UsesOf<X>, GeneratedName>;
type Computed<S, O> = Derived<Deferred<"arithmetic", ValuesOf<S>, ValuesOf<O>>, S | O>;
type MemberOf<S, K> = Certain<Deferred<"member", ValuesOf<S>, K> | null, S | K>;
type SortKey<S> = Column<never, UsesOf<S>, never>;

/** @internal Whether a list, Map or object has a Column somewhere inside, and so is not data. */
export function holdsColumn(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  const parts = value instanceof Map ? [...value] : isPlainObject(value) ? Object.values(value) : value;
  return Array.isArray(parts) && parts.some((part) => part instanceof Column || holdsColumn(part));
}

/** Text, bytes and a Map can be iterated too, but each is one value. */
const isCollection = (value: unknown): value is Iterable<unknown> =>
  typeof value === "object" &&
  value !== null &&
  Symbol.iterator in value &&
  !(value instanceof Uint8Array || value instanceof Map);

/** The array, map or struct of the columns and values in a list, Map or object. */
function collectionOf(parts: object, read: (part: unknown) => Unresolved): Unresolved {
  if (Array.isArray(parts)) return { kind: "call", name: "array", args: parts.map(read) };
  const [name, pairs] = parts instanceof Map ? ["map", [...parts]] : ["named_struct", Object.entries(parts)];
  return { kind: "call", name, args: pairs.flat().map(expressionOf) };
}

/** @internal The expression of a column, or a literal for any other value. */
export function expressionOf(operand: unknown): Unresolved {
  if (operand instanceof Column) return operand.expression;
  if (holdsColumn(operand)) return collectionOf(operand as object, expressionOf);
  if (operand === undefined) {
    throw new FiresteelError(
      "NOT_COLUMN_OR_VALUE",
      'Got undefined where a column or a value belongs. For a column, write df.col("name"). For NULL, pass null.',
    );
  }
  return literalOf(operand);
}

/** @internal Like `expressionOf`, but text names a column. */
export function namedExpressionOf(operand: unknown): Unresolved {
  if (typeof operand === "string") return { kind: "name", text: operand };
  return holdsColumn(operand) ? collectionOf(operand as object, namedExpressionOf) : expressionOf(operand);
}

/** @internal A sort key: ascending unless the column says otherwise. */
export function orderOf(key: unknown): UnresolvedOrder {
  const expression = namedExpressionOf(key);
  return expression.kind === "order" ? expression : { expression, descending: false, nullsFirst: true };
}

/** @internal A column of whatever typing the caller's signature declares. */
export function columnOf(expression: Unresolved): Column<never, never, never> {
  return new Column(expression);
}

function call(name: string, ...operands: unknown[]): Column<never, never, never> {
  return columnOf({ kind: "call", name, args: operands.map(expressionOf) });
}

function order(column: Column, descending: boolean, nullsFirst: boolean): Column<never, never, never> {
  return columnOf({ kind: "order", expression: column.expression, descending, nullsFirst });
}

/**
 * An expression over the columns of a frame. The type parameters are its values, what it needs of the frame
 * and its name; they are inferred, and plain `Column` stands for any.
 *
 * @example
 * F.col("fare").plus(F.col("tip")).gt(20).alias("expensive")
 */
export class Column<V = unknown, U = unknown, N extends string = string> {
  declare readonly [TYPING]: Typing<V, U, N>[typeof TYPING];

  /** @internal */
  readonly expression: Unresolved;

  /** @internal */
  constructor(expression: Unresolved) {
    this.expression = expression;
  }

  /** `=`, which is null when either side is. @example F.col("zone").eq(7) */
  eq<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("=", this, other);
  }

  /** `!=`. @example F.col("zone").neq(7) */
  neq<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("not", call("=", this, other));
  }

  /** `<=>`: equality in which null equals null. @example F.col("a").eqNullSafe(F.col("b")) */
  eqNullSafe<S extends Column, O extends Operand>(this: S, other: O): Certain<boolean, S | O> {
    return call("<=>", this, other);
  }

  /** `>`. @example F.col("fare").gt(10) */
  gt<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call(">", this, other);
  }

  /** `>=`. @example F.col("pickup").gte("2020-01-01") */
  gte<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call(">=", this, other);
  }

  /** `<`. @example F.col("fare").lt(10) */
  lt<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("<", this, other);
  }

  /** `<=`. @example F.col("fare").lte(10) */
  lte<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("<=", this, other);
  }

  /** Within both bounds, inclusive. @example F.col("fare").between(5, 10) */
  between<S extends Column, A extends Operand, B extends Operand>(
    this: S,
    low: A,
    high: B,
  ): Derived<boolean, S | A | B> {
    return call("and", call(">=", this, low), call("<=", this, high));
  }

  /** Equal to one of the values, given one by one or as a list, a Set or an iterator. @example F.col("zone").isin(1, 2, 3) */
  isin<S extends Column, O extends Operand[] | [Iterable<Operand>]>(
    this: S,
    ...values: O
  ): Certain<boolean | null, S | O[number]> {
    const list: unknown[] = values.length === 1 && isCollection(values[0]) ? [...values[0]] : values;
    if (list.length === 0) return columnOf(expressionOf(false));
    return columnOf({ kind: "call", name: "in", args: [this, ...list].map(expressionOf) });
  }

  /** `IS NULL`. @example F.col("tip").isNull() */
  isNull<S extends Column>(this: S): Certain<boolean, S> {
    return call("isnull", this);
  }

  /** `IS NOT NULL`. @example F.col("tip").isNotNull() */
  isNotNull<S extends Column>(this: S): Certain<boolean, S> {
    return call("isnotnull", this);
  }

  /** Whether the value is NaN. @example F.col("ratio").isNaN() */
  isNaN<S extends Column>(this: S): Certain<boolean, S> {
    return call("isnan", this);
  }

  /** `AND`, in three-valued logic. @example F.col("a").gt(0).and(F.col("b").gt(0)) */
  and<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("and", this, other);
  }

  /** `OR`, in three-valued logic. @example F.col("a").gt(0).or(F.col("b").gt(0)) */
  or<S extends Column, O extends Operand>(this: S, other: O): Derived<boolean, S | O> {
    return call("or", this, other);
  }

  /** `NOT`. @example F.col("zone").isin(1, 2).not() */
  not<S extends Column>(this: S): Derived<boolean, S> {
    return call("not", this);
  }

  /** `+`. @example F.col("fare").plus(F.col("tip")) */
  plus<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("+", this, other);
  }

  /** `-`. Between timestamps it gives an interval. @example F.col("dropoff").minus(F.col("pickup")) */
  minus<S extends Column, O extends Operand>(
    this: S,
    other: O,
  ): Derived<Deferred<"difference", ValuesOf<S>, ValuesOf<O>>, S | O> {
    return call("-", this, other);
  }

  /** `*`. @example F.col("miles").times(1.609) */
  times<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("*", this, other);
  }

  /** `/`, which never truncates. @example F.col("seconds").div(3600) */
  div<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("/", this, other);
  }

  /** `%`, with the sign of the dividend. @example F.col("id").mod(2) */
  mod<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("%", this, other);
  }

  /** The value with its sign changed. @example F.col("refund").negate() */
  negate<S extends Column>(this: S): Certain<ValuesOf<S>, S> {
    return call("negative", this);
  }

  /** `&`. @example F.col("flags").bitwiseAND(4) */
  bitwiseAND<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("&", this, other);
  }

  /** `|`. @example F.col("flags").bitwiseOR(4) */
  bitwiseOR<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("|", this, other);
  }

  /** `^`. @example F.col("flags").bitwiseXOR(4) */
  bitwiseXOR<S extends Column, O extends Operand>(this: S, other: O): Computed<S, O> {
    return call("^", this, other);
  }

  /** SQL's `LIKE`, with `%` and `_`. @example F.col("base").like("B02%") */
  like<S extends Column, O extends Column | string>(this: S, pattern: O): Derived<boolean, S | O> {
    return call("like", this, pattern);
  }

  /** `LIKE` in any letter case. @example F.col("zone").ilike("%airport%") */
  ilike<S extends Column, O extends Column | string>(this: S, pattern: O): Derived<boolean, S | O> {
    return call("ilike", this, pattern);
  }

  /** Whether a regular expression, in Java's syntax, matches anywhere. @example F.col("base").rlike("^B\\d+$") */
  rlike<S extends Column, O extends Column | string>(this: S, pattern: O): Derived<boolean, S | O> {
    return call("rlike", this, pattern);
  }

  /** Whether the text contains another. @example F.col("zone").contains("Park") */
  contains<S extends Column, O extends Column | string>(this: S, text: O): Derived<boolean, S | O> {
    return call("contains", this, text);
  }

  /** Whether the text starts with another. @example F.col("base").startswith("B") */
  startswith<S extends Column, O extends Column | string>(this: S, text: O): Derived<boolean, S | O> {
    return call("startswith", this, text);
  }

  /** Whether the text ends with another. @example F.col("zone").endswith("North") */
  endswith<S extends Column, O extends Column | string>(this: S, text: O): Derived<boolean, S | O> {
    return call("endswith", this, text);
  }

  /** Part of the text; the first position is 1. @example F.col("base").substr(2, 5) */
  substr<S extends Column, A extends Column | number, B extends Column | number>(
    this: S,
    position: A,
    length: B,
  ): Derived<string, S | A | B> {
    return call("substr", this, position, length);
  }

  /** An array's element, counted from 0, or a map's value. @example F.split("route", "-").getItem(0) */
  getItem<S extends Column, K extends Operand>(this: S, key: K): MemberOf<S, K> {
    return columnOf({ kind: "extract", child: this.expression, key: expressionOf(key) });
  }

  /** A struct's field. @example F.col("place").getField("borough") */
  getField<S extends Column, K extends string>(this: S, name: K): MemberOf<S, K> {
    return this.getItem(name);
  }

  /** Converts to a type, given as `T.…` or as SQL text. @example F.col("pickup").cast("long") */
  cast<S extends Column, To extends Type | string>(
    this: S,
    to: To,
  ): Column<CastResult<To> | Nulls<ValuesOf<S>>, UsesOf<S>, NameOf<S>> {
    return columnOf({ kind: "cast", child: this.expression, to, try: false });
  }

  /** Like `cast`, with null for a value that does not convert. @example F.col("zone").tryCast(T.integer) */
  tryCast<S extends Column, To extends Type | string>(
    this: S,
    to: To,
  ): Column<CastResult<To> | null, UsesOf<S>, NameOf<S>> {
    return columnOf({ kind: "cast", child: this.expression, to, try: true });
  }

  /** Names the column; several names are for the columns of a generator. @example F.sum("fare").alias("total") */
  alias<S extends Column, Name extends string, More extends string[]>(
    this: S,
    name: Name,
    ...more: More
  ): Column<More extends [] ? ValuesOf<S> : unknown, UsesOf<S>, Name | More[number]> {
    return columnOf({ kind: "alias", child: this.expression, names: [name, ...more] });
  }

  /** Evaluates an aggregate or ranking over a window. @example F.rank().over(Window.orderBy("fare")) */
  over<S extends Column, W extends WindowLike>(this: S, window: W): Certain<ValuesOf<S>, S | W> {
    return columnOf({ kind: "over", child: this.expression, window: window.definition });
  }

  /** Adds a branch to `F.when`. @example F.when(F.col("n").gt(9), "many").when(F.col("n").gt(1), "few") */
  when<S extends Column, C extends Column, O extends Operand>(
    this: S,
    condition: C,
    value: O,
  ): Column<ValuesOf<S | O>, UsesOf<S | C | O>, `CASE ${string}`> {
    return addBranch(this, "when", [condition, value]);
  }

  /** The value of `F.when` where no branch holds. @example F.when(F.col("n").gt(9), "many").otherwise("few") */
  otherwise<S extends Column, O extends Operand>(
    this: S,
    value: O,
  ): Column<Exclude<ValuesOf<S>, NoBranch> | ValuesOf<O>, UsesOf<S | O>, `CASE ${string}`> {
    return addBranch(this, "otherwise", [value]);
  }

  /** Sorts upwards, nulls first. @example df.orderBy(F.col("fare").asc()) */
  asc<S extends Column>(this: S): SortKey<S> {
    return order(this, false, true);
  }

  /** Sorts downwards, nulls last. @example df.orderBy(F.col("fare").desc()) */
  desc<S extends Column>(this: S): SortKey<S> {
    return order(this, true, false);
  }

  /** The same as `asc`. */
  ascNullsFirst<S extends Column>(this: S): SortKey<S> {
    return this.asc();
  }

  /** Sorts upwards, nulls last. */
  ascNullsLast<S extends Column>(this: S): SortKey<S> {
    return order(this, false, false);
  }

  /** Sorts downwards, nulls first. */
  descNullsFirst<S extends Column>(this: S): SortKey<S> {
    return order(this, true, true);
  }

  /** The same as `desc`. */
  descNullsLast<S extends Column>(this: S): SortKey<S> {
    return this.desc();
  }

  /** JavaScript cannot overload operators, and `column > 5` would quietly be `false`. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === "string") return "Column";
    throw new FiresteelError(
      "CANNOT_CONVERT_COLUMN",
      "JavaScript's operators do not work on a Column. Use its methods, such as .gt(5), .eq(5) and .plus(5).",
    );
  }
}

/** The null of a `when` that has no `otherwise` yet. */
export type NoBranch = Deferred<"orElse", null, null>;

/** What `Window.partitionBy` and its kin give. */
export interface WindowLike extends Typing {
  /** @internal */
  readonly definition: UnresolvedWindow;
}

function addBranch({ expression }: Column, method: string, operands: Operand[]): Column<never, never, never> {
  if (expression.kind !== "call" || expression.name !== "when" || expression.args.length % 2 !== 0) {
    throw new FiresteelError("INVALID_WHEN_USAGE", `.${method}() must follow F.when() or .when().`);
  }
  return columnOf({ ...expression, args: [...expression.args, ...operands.map(expressionOf)] });
}
