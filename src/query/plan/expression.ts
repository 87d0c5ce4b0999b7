/** Resolved expressions: every name is bound, every type is known and every cast is explicit. */
import type { DataType } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";

interface Typed {
  readonly dataType: DataType;
  readonly nullable: boolean;
}

/** A column of a plan's output. The id identifies it; the name is for people. */
export interface Attribute extends Typed {
  readonly kind: "attribute";
  readonly id: number;
  readonly name: string;
}

export interface Literal extends Typed {
  readonly kind: "literal";
  readonly value: Value;
}

/** A built-in scalar function or operator, by its name in the function registry. */
export interface Call extends Typed {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Expression[];
}

export interface Cast extends Typed {
  readonly kind: "cast";
  readonly args: readonly [Expression];
  /** `implicit` casts are the analyzer's own and do not show in generated names; `try` gives null for an error. */
  readonly mode: "explicit" | "implicit" | "try";
}

/** A user's function. It takes and gives values as they appear in rows, and may return a promise. */
export interface UserFunction {
  readonly name: string;
  readonly fn: (...args: never[]) => unknown;
  readonly returnType: DataType;
  /** When false, a null argument gives null without a call. */
  readonly acceptsNulls: boolean;
}

export interface UdfCall extends Typed {
  readonly kind: "udf";
  readonly udf: UserFunction;
  readonly args: readonly Expression[];
}

/** The function argument of `transform` and its kin. Its body, `args[0]`, reads the parameters as attributes. */
export interface Lambda extends Typed {
  readonly kind: "lambda";
  readonly parameters: readonly Attribute[];
  readonly args: readonly [Expression];
}

export type Expression = Attribute | Literal | Call | Cast | UdfCall | Lambda;

export interface SortOrder {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** An aggregate function, or in a window also a ranking or offset function. */
export interface AggregateCall extends Typed {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly ignoreNulls: boolean;
  /** Only rows for which this is true are aggregated. */
  readonly filter?: Expression;
}

export type FrameBound<E> =
  | { readonly kind: "unboundedPreceding" | "currentRow" | "unboundedFollowing" }
  | { readonly kind: "preceding" | "following"; readonly offset: E };

export interface WindowFrame<E = Literal> {
  readonly unit: "rows" | "range";
  readonly start: FrameBound<E>;
  readonly end: FrameBound<E>;
}

export interface WindowCall extends AggregateCall {
  readonly frame: WindowFrame;
}

let attributeCount = 0;

export function newAttribute(name: string, dataType: DataType, nullable: boolean): Attribute {
  return { kind: "attribute", id: ++attributeCount, name, dataType, nullable };
}

export function literal(value: Value, dataType: DataType): Literal {
  return { kind: "literal", value, dataType, nullable: value === null };
}

/** Rebuilds an expression from the leaves up. Parts that `change` leaves alone are shared with the original. */
export function transformExpression(expression: Expression, change: (node: Expression) => Expression): Expression {
  if (!("args" in expression)) return change(expression);
  const args = expression.args.map((arg) => transformExpression(arg, change));
  const unchanged = args.every((arg, i) => arg === expression.args[i]);
  return change(unchanged ? expression : ({ ...expression, args } as Expression));
}

export function someExpression(expression: Expression, test: (node: Expression) => boolean): boolean {
  return test(expression) || ("args" in expression && expression.args.some((arg) => someExpression(arg, test)));
}

/** The ids of the attributes that these expressions read. */
export function referencesOf(expressions: Iterable<Expression>, ids = new Set<number>()): Set<number> {
  for (const expression of expressions) {
    if (expression.kind === "attribute") ids.add(expression.id);
    else if (expression.kind !== "literal") referencesOf(expression.args, ids);
    if (expression.kind === "lambda") for (const parameter of expression.parameters) ids.delete(parameter.id);
  }
  return ids;
}

/** The parts of a condition that are joined by AND. */
export function conjunctsOf(condition: Expression | undefined): Expression[] {
  if (condition === undefined) return [];
  return condition.kind === "call" && condition.name === "and" ? condition.args.flatMap(conjunctsOf) : [condition];
}

/** The conditions joined by AND; `undefined` for none. */
export function allOf(conditions: readonly Expression[]): Expression | undefined {
  if (conditions.length <= 1) return conditions[0];
  const middle = conditions.length >> 1;
  const args = [allOf(conditions.slice(0, middle)), allOf(conditions.slice(middle))] as Expression[];
  return { kind: "call", name: "and", args, dataType: { kind: "boolean" }, nullable: args.some((arg) => arg.nullable) };
}
