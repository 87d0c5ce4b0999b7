/**
 * What a built-in tells the typed layer about itself: how JavaScript arguments are read, and what TypeScript type
 * its result has in rows. The engine only carries this; `F` is made from it.
 */
import type { Expression } from "../plan/expression.js";
import type { Unresolved, UnresolvedCall } from "../plan/unresolved.js";

declare const DEFERRED: unique symbol;

/**
 * How an argument is read. Text is a column's name for:
 * - `column`;
 * - `input`, which is optional but never `undefined`, since the function would then compute something else;
 * - `names`, which is repeated and has no use for a constant list, so that any list in it is columns.
 *
 * Text is a literal for:
 * - `value`;
 * - `operand`, which may be of any type, and so an object too;
 * - `pattern`, where PySpark may read a name, so that it warns if there is such a column.
 */
export type Reading = "column" | "input" | "names" | "value" | "operand" | "pattern" | "lambda" | "unsupported";

/** In the notation of `base/signatures.ts`, under PySpark's name: `scale?: column`, `...cols: column`. */
export type Parameter = `${string}: ${Reading}`;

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

export interface Shaping {
  /** Reshapes the call, where PySpark's arguments differ from SQL's. */
  readonly adjust?: (call: UnresolvedCall) => Unresolved;
  /** For the optional parameters, in order: what stands for one that a call by name skips. */
  readonly defaults?: readonly Expression[];
}

/** How a built-in is called from JavaScript. */
export interface Signature<P extends readonly Parameter[] = readonly Parameter[], R = unknown> extends Shaping {
  readonly parameters: P;
  readonly result: Result<R>;
}
