/**
 * What the engine knows of a built-in function: how a call is typed and named when a query is analyzed, and how
 * it is computed when a stage is compiled. The entries themselves are in `../functions`.
 */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import type { DataType } from "../../columnar/data-type.js";
import { type Zone, zoneOf } from "../../columnar/time-zone.js";
import type { Value } from "../../columnar/value.js";
import type { Call, Expression } from "../plan/expression.js";
import type { Code } from "./code.js";
import type { Emitter } from "./emitter.js";

export type Args = readonly Expression[];

/** Computes one result from engine values. */
export type Kernel = (...args: never[]) => Value;

/** What a definition may use while a call to it is being bound. */
export interface Binder {
  readonly settings: Settings;
  readonly ansi: boolean;
  /** Binds a call to another built-in. */
  call(name: string, ...args: Expression[]): Expression;
  /** Casts expressions to their common type, or refuses the call. */
  unify(args: Args): Expression[];
  /** The value of an argument that has to be a constant. */
  constant(arg: Expression): Value;
  /** Refuses the call. The code defaults to Spark's for an argument of the wrong type. */
  refuse(reason: string, code?: string): never;
}

/** How an operation treats bad input: an error, Spark's behaviour from before ANSI mode, or always null. */
type Mode = "ansi" | "legacy" | "try";

export interface Rules {
  readonly mode: Mode;
  readonly zone: Zone;
  /** An error in ANSI mode, and otherwise null. */
  fail(code: string, message: string): null;
  /** An error in any mode, but null for a `try_` function. */
  raise(code: string, message: string): null;
}

/** One call in a stage that is being compiled. */
export interface Site extends Rules {
  readonly args: Args;
  readonly types: readonly DataType[];
  readonly dataType: DataType;
  readonly settings: Settings;
  readonly partition: number;
}

export interface Definition {
  /** Arguments for the optional parameters that a call leaves out. Spark shows them in the column's name. */
  readonly defaults?: Args;
  /** Checks and casts the arguments further than the parameter types do. */
  coerce?(args: Args, binder: Binder): Args;
  /** The types of the parameters of the lambda at `position`, given the other arguments. */
  lambdaTypes?(args: Args, position: number, binder: Binder): readonly Pick<Expression, "dataType" | "nullable">[];
  /** The fewest parameters that a lambda may declare; by default, all. */
  readonly fewestLambdaParameters?: number;
  /** The expression that the call stands for, if it is shorthand. The column keeps the call's name. */
  rewrite?(args: Args, binder: Binder): Expression | undefined;
  /** The column's name, from those of the arguments; `undefined` for that of the rewritten expression. */
  text?(names: readonly string[], args: Args, name: string): string | undefined;
  /** Whether the result may be null. By default, when an argument may. */
  readonly nullable?: boolean | ((args: Args, binder: Binder) => boolean);
  /** The kernel is given nulls. Otherwise a null argument makes the result null without a call. */
  readonly acceptsNulls?: boolean;
  /** When some input is an error. The optimizer must not evaluate such a call for rows it would not have seen. */
  readonly fails?: "ansi" | "always" | ((call: Call) => "ansi" | "always" | undefined);
  /** The result depends on more than the arguments. Each task gets a kernel of its own. */
  readonly nondeterministic?: boolean;

  // A call is computed by the first of these four that is present and gives a result.
  /** Writes its own statements, to evaluate arguments lazily or to read a column's bytes. */
  emit?(site: Site, emitter: Emitter): Code | undefined;
  /** Source text from the arguments' variables, for an operator that JavaScript has. It never gives null. */
  inline?(site: Site, ...values: string[]): string | undefined;
  /** Makes a kernel for these types, this zone and this mode. */
  prepare?(site: Site): Kernel;
  readonly kernel?: Kernel;
}

export interface BuiltIn extends Definition {
  readonly name: string;
  /** See `parameters.ts`. */
  readonly parameters: readonly string[];
  /** Only other built-ins may call it. */
  readonly internal?: boolean;
  resultType(args: Args, binder: Binder): DataType;
}

/** A built-in with its names in SQL. The first is the one that `F` calls it by. */
export interface Registration {
  readonly names: readonly string[];
  readonly builtIn: BuiltIn;
}

const registered = new Map<string, BuiltIn>();

/** By name. Several names may share an entry. */
export const builtIns: ReadonlyMap<string, BuiltIn> = registered;

/** Kernels are built on this folder, so their list is handed in from above, once in each process and worker. */
export function registerBuiltIns(registrations: readonly Registration[]): void {
  for (const { names, builtIn } of registrations) for (const name of names) registered.set(name, builtIn);
}

const TRY = "try ";

/** The same call or cast, giving null in place of its own errors. Errors in its arguments remain. */
export function attempt(expression: Expression): Expression {
  if (expression.kind === "cast") return { ...expression, mode: "try", nullable: true };
  return expression.kind === "call" ? { ...expression, name: TRY + expression.name, nullable: true } : expression;
}

export const isAttempt = ({ name }: Call): boolean => name.startsWith(TRY);

export function builtInOf(call: Call): BuiltIn {
  const builtIn = builtIns.get(isAttempt(call) ? call.name.slice(TRY.length) : call.name);
  if (builtIn === undefined) throw new FiresteelError("INTERNAL_ERROR", `There is no built-in named ${call.name}.`);
  return builtIn;
}

export function rulesOf(settings: Settings, isTry: boolean): Rules {
  const mode = isTry ? "try" : settings["spark.sql.ansi.enabled"] ? "ansi" : "legacy";
  const raise = (code: string, message: string): null => {
    if (isTry) return null;
    throw new FiresteelError(code, message);
  };
  const fail = (code: string, message: string): null =>
    mode === "ansi" ? raise(code, `${message} Setting spark.sql.ansi.enabled to false turns this error off.`) : null;
  return { mode, zone: zoneOf(settings["spark.sql.session.timeZone"]), fail, raise };
}
