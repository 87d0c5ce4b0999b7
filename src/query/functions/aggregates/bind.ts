/**
 * From a name and arguments to a checked call, and from that to what a worker needs. A bound call has an argument
 * for every parameter, then three for each `WITHIN GROUP` key: the key, whether it descends and whether nulls lead.
 */
import { FiresteelError } from "../../../base/errors.js";
import { resolveSettings, type Settings } from "../../../base/settings.js";
import { BOOLEAN, type DataType, sameType, typeName } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import {
  castTo,
  coerceTo,
  evaluateConstant,
  expressionKey,
  expressionName,
  isConstant,
} from "../../expressions/index.js";
import {
  type AggregateCall,
  type Expression,
  type Literal,
  literal,
  type SortOrder,
  someExpression,
  type WindowFrame,
} from "../../plan/expression.js";
import { COLLECTIONS } from "./collections.js";
import {
  type AggregateDefinition,
  type FunctionSpec,
  ORDERABLE,
  type Parameter,
  type WindowDefinition,
} from "./definition.js";
import { MOMENTS } from "./moments.js";
import { PERCENTILES } from "./percentiles.js";
import { PICKS } from "./picks.js";
import { SKETCHES } from "./sketches.js";
import { SUMS } from "./sums.js";
import { WINDOW_FUNCTIONS } from "./window-functions.js";

type Definition = AggregateDefinition | WindowDefinition;

const DEFINITIONS = new Map<string, Definition>(
  Object.entries({ ...SUMS, ...PICKS, ...MOMENTS, ...COLLECTIONS, ...PERCENTILES, ...SKETCHES, ...WINDOW_FUNCTIONS }),
);

export const aggregateNames = (): string[] => [...DEFINITIONS.keys()];

/** `window` for a function that needs `OVER`; `undefined` for a name that is neither kind. */
export function functionKind(name: string): "aggregate" | "window" | undefined {
  const definition = DEFINITIONS.get(name.toLowerCase());
  return definition && ("reducer" in definition ? "aggregate" : "window");
}

export function definitionOf(name: string): Definition {
  const definition = DEFINITIONS.get(name);
  if (definition) return definition;
  throw new FiresteelError("UNRESOLVED_ROUTINE", `There is no aggregate or window function named \`${name}\`.`);
}

export interface AggregateRequest {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  /** Unset when the call says neither `IGNORE NULLS` nor `RESPECT NULLS`. */
  readonly ignoreNulls?: boolean;
  readonly filter?: Expression;
  readonly withinGroup?: readonly SortOrder[];
}

function mismatch({ name, args }: AggregateRequest, kind: string, problem: string): FiresteelError {
  const text = `${name}(${args.map((arg) => expressionName(arg)).join(", ")})`;
  return new FiresteelError(`DATATYPE_MISMATCH.${kind}`, `Cannot resolve "${text}": ${problem}.`);
}

function coerced(given: Expression, type: DataType, parameter: Parameter, settings: Settings): Expression | undefined {
  const from = given.dataType;
  if (sameType(from, type)) return given;
  if (from.kind === parameter.alsoCasts) return castTo(given, type);
  return coerceTo(given, type, settings);
}

function bindArgument(
  request: AggregateRequest,
  parameter: Parameter,
  given: Expression,
  earlier: readonly Expression[],
  settings: Settings,
): Expression {
  const subject = (): string => `"${expressionName(given)}"`;
  const type = parameter.typeFor(given.dataType, earlier);
  const bound = type && coerced(given, type, parameter, settings);
  if (!bound) {
    const kind = parameter === ORDERABLE ? "INVALID_ORDERING_TYPE" : "UNEXPECTED_INPUT_TYPE";
    throw mismatch(request, kind, `${subject()} is ${typeName(given.dataType)}, where ${parameter.expected} is needed`);
  }
  if (!parameter.constant) return bound;
  if (!isConstant(bound)) throw mismatch(request, "NON_FOLDABLE_INPUT", `${subject()} must be a constant`);
  const value = evaluateConstant(bound, settings);
  const problem = parameter.constant(value);
  if (!problem) return bound;
  throw mismatch(request, value === null ? "UNEXPECTED_NULL" : "VALUE_OUT_OF_RANGE", `${subject()} ${problem}`);
}

function bindArguments(request: AggregateRequest, { parameters, variadic }: Definition, settings: Settings) {
  const { name, args } = request;
  const fewest = parameters.filter((parameter) => !parameter.otherwise).length;
  if (args.length < fewest || (args.length > parameters.length && !variadic)) {
    const range = variadic ? ` or more` : fewest < parameters.length ? ` to ${parameters.length}` : "";
    const message = `\`${name}\` takes ${fewest}${range} argument(s), but it was given ${args.length}.`;
    throw new FiresteelError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", message);
  }
  const bound: Expression[] = [];
  for (let i = 0; i < Math.max(args.length, parameters.length); i++) {
    const parameter = parameters[i] ?? parameters[parameters.length - 1];
    bound.push(bindArgument(request, parameter, args[i] ?? parameter.otherwise, bound, settings));
  }
  return bound;
}

function unsupportedSyntax(name: string, syntax: string): FiresteelError {
  const message = `The function \`${name}\` does not support ${syntax}.`;
  return new FiresteelError("INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX", message);
}

/** Checks `WITHIN GROUP`, and gives the arguments that stand for it. */
function bindWithinGroup(request: AggregateRequest, definition: Definition, settings: Settings): Expression[] {
  const { name, args, distinct, withinGroup: orders = [] } = request;
  const { withinGroup: use, orderedBy = ORDERABLE } =
    "reducer" in definition ? definition : ({} as AggregateDefinition);
  const refuse = (kind: string, problem: string) =>
    new FiresteelError(`INVALID_WITHIN_GROUP_EXPRESSION.${kind}`, `\`${name}\` ${problem}.`);
  if (orders.length === 0 && use === "required")
    throw refuse("WITHIN_GROUP_MISSING", "needs WITHIN GROUP (ORDER BY …)");
  if (orders.length === 0) return [];
  if (!use) throw unsupportedSyntax(name, "WITHIN GROUP (ORDER BY …)");
  if (use !== "optional" && orders.length > 1) throw refuse("WRONG_NUM_ORDERINGS", "takes one key in WITHIN GROUP");
  if (use !== "optional" && distinct)
    throw refuse("DISTINCT_UNSUPPORTED", "cannot have both DISTINCT and WITHIN GROUP");
  const isArgument = ({ expression }: SortOrder): boolean =>
    someExpression(args[0], (part) => expressionKey(part) === expressionKey(expression));
  if (distinct && !orders.every(isArgument)) {
    throw refuse("MISMATCH_WITH_DISTINCT_INPUT", "with DISTINCT can only be ordered by its own argument");
  }
  return orders.flatMap(({ expression, descending, nullsFirst }) => [
    bindArgument(request, orderedBy, expression, [], settings),
    literal(descending, BOOLEAN),
    literal(nullsFirst, BOOLEAN),
  ]);
}

/** Rewrites the other spellings: `first(x, true)` for `IGNORE NULLS`, and `mode() WITHIN GROUP (ORDER BY x)`. */
function inPlainForm(request: AggregateRequest, definition: Definition, settings: Settings): AggregateRequest {
  const { args, withinGroup = [] } = request;
  if (!("reducer" in definition)) return request;
  if (definition.withinGroup === "insteadOfArguments" && withinGroup.length > 0) {
    if (args.length > 0) throw unsupportedSyntax(request.name, "both arguments and WITHIN GROUP");
    return { ...request, args: [withinGroup[0].expression] };
  }
  if (definition.nulls !== "respect" || args.length !== 2) return request;
  if (args[1].dataType.kind !== "boolean" || !isConstant(args[1])) {
    throw mismatch(request, "UNEXPECTED_INPUT_TYPE", "the second argument must be true or false");
  }
  return {
    ...request,
    args: [args[0]],
    ignoreNulls: request.ignoreNulls || evaluateConstant(args[1], settings) === true,
  };
}

/** Checks a call, casts its arguments as Spark would, and gives it its type. */
export function bindAggregate(given: AggregateRequest, settings: Settings): AggregateCall {
  const written = given.name.toLowerCase();
  // With IGNORE NULLS or RESPECT NULLS, Spark calls these by their short names.
  const name = given.ignoreNulls === undefined ? written : written.replace(/^(first|last)_value$/, "$1");
  const definition = definitionOf(name);
  const request = inPlainForm({ ...given, name }, definition, settings);
  const { distinct = false, ignoreNulls = definition.nulls === "ignore", filter } = request;
  if (ignoreNulls && !definition.nulls) throw unsupportedSyntax(name, "IGNORE NULLS");
  if ((distinct || filter) && !("reducer" in definition)) throw unsupportedSyntax(name, filter ? "FILTER" : "DISTINCT");
  const args = [...bindArguments(request, definition, settings), ...bindWithinGroup(request, definition, settings)];
  const dataType = definition.type(args, ignoreNulls);
  return { name, args, distinct, ignoreNulls, filter, dataType, nullable: definition.nullable?.(args) ?? true };
}

function partsOf({ name, args }: AggregateCall): { positional: readonly Expression[]; orders: SortOrder[] } {
  const { parameters, variadic } = definitionOf(name);
  const count = variadic ? args.length : parameters.length;
  const flagAt = (position: number): boolean => (args[position] as Literal).value === true;
  const orders: SortOrder[] = [];
  for (let at = count; at < args.length; at += 3) {
    orders.push({ expression: args[at], descending: flagAt(at + 1), nullsFirst: flagAt(at + 2) });
  }
  return { positional: args.slice(0, count), orders };
}

/** Spark's name for the column, short of any `FILTER` or `OVER`. */
export function aggregateText(call: AggregateCall, textOf: (expression: Expression) => string): string {
  const { positional, orders } = partsOf(call);
  const args = positional.map((arg) => textOf(arg));
  const keys = orders.map((order) => ({ ...order, text: textOf(order.expression) }));
  const special = definitionOf(call.name).text?.(call, args, keys);
  if (special) return special;
  const order = keys.map((key) => `${key.text} ${directionText(key)}`).join(", ");
  // With an order, Spark forgets which of its two names `listagg` was called by.
  const name = order && call.name === "string_agg" ? "listagg" : call.name;
  return `${name}(${call.distinct ? "DISTINCT " : ""}${args.join(", ")})${order && ` WITHIN GROUP (ORDER BY ${order})`}`;
}

export const directionText = ({ descending, nullsFirst }: SortOrder): string =>
  `${descending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;

/** Separates what a call reads from each row from what is fixed. */
export function specOf(call: AggregateCall, settings: Settings): { spec: FunctionSpec; inputs: Expression[] } {
  const { name, dataType, ignoreNulls } = call;
  const { parameters } = definitionOf(name);
  const { positional, orders } = partsOf(call);
  const constants: Value[] = [];
  const inputs: Expression[] = [];
  positional.forEach((arg, i) => {
    // `count(1)` needs no column of ones.
    const isNeedless = name === "count" && !call.distinct && arg.kind === "literal" && arg.value !== null;
    if (parameters[i]?.constant) constants.push(evaluateConstant(arg, settings));
    else if (!isNeedless) inputs.push(arg);
  });
  inputs.push(...orders.map((order) => order.expression));
  const inputTypes = inputs.map((input) => input.dataType);
  const withinGroup = orders.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));
  const ansi = settings["spark.sql.ansi.enabled"];
  return { spec: { name, inputTypes, constants, withinGroup, dataType, ignoreNulls, ansi }, inputs };
}

/** The frame that a ranking or offset function insists on. */
export function windowFrameOf(call: AggregateCall, settings: Settings = resolveSettings()): WindowFrame | undefined {
  const definition = definitionOf(call.name);
  return "frame" in definition ? definition.frame?.(specOf(call, settings).spec.constants) : undefined;
}
