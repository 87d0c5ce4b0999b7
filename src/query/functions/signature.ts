/**
 * What a built-in tells the typed layer about itself: how JavaScript arguments are read, and what TypeScript type
 * its result has in rows. The engine only carries this; `F` is made from it.
 */
import type { Unresolved, UnresolvedCall } from "../plan/unresolved.js";

declare const DEFERRED: unique symbol;

/** How an argument is read: text is a column's name for `column`, and a literal for `value`. */
type Kind = "column" | "value" | "lambda";

export type Parameter = Kind | `${Kind}?` | `...${Kind}`;

/** In a result type: the type of one argument, without null. */
export interface Arg<I extends number> {
  readonly argument: I;
}

/** In a result type: the types of all arguments, without null. */
export interface AnyArg {
  readonly argument: "any";
}

/** In a result type: null if an argument can be. */
export interface NullIfAnyArg {
  readonly argument: "nulls";
}

/** In a result type: null if the last argument can be, as for `coalesce`. */
export interface NullIfLastArg {
  readonly argument: "lastNulls";
}

/** Carries a result type; it is nothing at run time. */
export interface Result<R> {
  readonly type?: R;
}

export type Operation = "arithmetic" | "difference" | "member" | "textOr" | "arrayOf" | "mapOf" | "orElse";

/** In a result type: an operation on types, applied once a frame has said what its operands are. */
export interface Deferred<Op extends Operation, A, B = never> {
  readonly [DEFERRED]: [Op, A, B];
}

/** How a built-in is called from JavaScript. */
export interface Signature<P extends readonly Parameter[] = readonly Parameter[], R = unknown> {
  readonly parameters: P;
  readonly result: Result<R>;
  /** Reshapes the call, where PySpark's arguments differ from SQL's. */
  readonly adjust?: (call: UnresolvedCall) => Unresolved;
}
