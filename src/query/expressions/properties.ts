/** What the analyzer and the optimizer need to know about an expression without running it. */
import { createHash } from "node:crypto";
import type { Settings } from "../../base/settings.js";
import { typeName } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import { type Expression, referencesOf, someExpression } from "../plan/expression.js";
import { castAlwaysSucceeds } from "./cast.js";
import { builtInOf, isAttempt } from "./registry.js";

/** Whether this node, its arguments aside, may give another result each time. */
export const isVolatile = (node: Expression): boolean =>
  node.kind === "call" && builtInOf(node).nondeterministic === true;

/** Whether equal inputs give equal results. As in Spark, a UDF is taken to. */
export const isDeterministic = (expression: Expression): boolean => !someExpression(expression, isVolatile);

/** Whether `evaluateConstant` can compute it: it reads no column, calls no UDF and is deterministic. */
export function isConstant(expression: Expression): boolean {
  if (expression.kind === "lambda" || referencesOf([expression]).size > 0) return false;
  return !someExpression(expression, (node) => node.kind === "udf" || isVolatile(node));
}

/** Whether this node, its arguments aside, raises an error for some input. */
export function nodeCanFail(node: Expression, settings: Settings): boolean {
  const ansi = settings["spark.sql.ansi.enabled"];
  if (node.kind === "udf") return true;
  if (node.kind === "cast") {
    const [from, to] = [node.args[0].dataType, node.dataType];
    const strict = ansi || `${typeName(from)} ${typeName(to)}`.includes("interval");
    return node.mode !== "try" && strict && !castAlwaysSucceeds(from, to);
  }
  if (node.kind !== "call") return false;
  const { fails } = builtInOf(node);
  const when = typeof fails === "function" ? fails(node) : fails;
  return when === "always" || (when === "ansi" && ansi && !isAttempt(node));
}

/** Whether some input makes it raise an error, so that it must not run for rows that the query spares it. */
export function canFail(expression: Expression, settings: Settings): boolean {
  return someExpression(expression, (node) => nodeCanFail(node, settings));
}

/** Whether this node is null whenever one of its own arguments is. */
export function isNullIntolerant(node: Expression): boolean {
  if (node.kind === "udf") return !node.udf.acceptsNulls;
  return node.kind === "cast" || (node.kind === "call" && !builtInOf(node).acceptsNulls);
}

const identities = new WeakMap<object, number>();
let identityCount = 0;

/** A number of its own for each object. */
function identityOf(object: object): number {
  if (!identities.has(object)) identities.set(object, ++identityCount);
  return identities.get(object) as number;
}

const LONGEST_SPELT_OUT = 1000;
const digests = new WeakMap<readonly Value[], string>();

const listKey = (values: readonly Value[]): string => `[${values.map(valueKey).join()}]`;

/** A key is asked for many times, and compiled code is kept under it. */
function digestOf(values: readonly Value[]): string {
  if (!digests.has(values)) digests.set(values, createHash("sha256").update(listKey(values)).digest("base64"));
  return digests.get(values) as string;
}

/** Unlike equality in SQL, this tells 0 from -0. */
function valueKey(value: Value): string {
  if (Array.isArray(value)) return value.length > LONGEST_SPELT_OUT ? digestOf(value) : listKey(value);
  if (value instanceof Uint8Array) return `[${value.join()}]`;
  return typeof value === "string" ? JSON.stringify(value) : Object.is(value, -0) ? "-0" : String(value);
}

/** What a node does, its arguments aside. */
export function nodeKey(node: Expression): string {
  switch (node.kind) {
    case "attribute":
      return `#${node.id}`;
    case "literal":
      return `${valueKey(node.value)}:${typeName(node.dataType)}`;
    case "cast":
      return `${node.mode === "try" ? "try_cast" : "cast"}:${typeName(node.dataType)}`;
    case "udf":
      return `udf${identityOf(node.udf.fn)}:${node.udf.acceptsNulls}:${typeName(node.dataType)}`;
    case "lambda":
      return "lambda";
    case "call":
      return `${node.name}:${typeName(node.dataType)}`;
  }
}

const COMMUTATIVE = new Set(["+", "*", "&", "|", "^", "=", "<=>"]);

function keyWithin(expression: Expression, parameters: readonly number[]): string {
  if (expression.kind === "attribute" && parameters.includes(expression.id))
    return `$${parameters.indexOf(expression.id)}`;
  if (!("args" in expression)) return nodeKey(expression);
  const inner =
    expression.kind === "lambda" ? [...parameters, ...expression.parameters.map(({ id }) => id)] : parameters;
  const operands: string[] = [];
  for (const arg of expression.args) operands.push(keyWithin(arg, inner));
  if (expression.kind === "call" && COMMUTATIVE.has(expression.name)) operands.sort();
  return `${nodeKey(expression)}(${operands.join()})`;
}

/** Text that is equal for two expressions when they compute the same thing, however they were written. */
export const expressionKey = (expression: Expression): string => keyWithin(expression, []);
