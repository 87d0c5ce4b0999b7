/** Computes once what is the same for every row, and simplifies the conditions that this settles. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { evaluateConstant, expressionKey, isConstant, isDeterministic } from "../expressions/index.js";
import { mapExpressions } from "../plan/builders.js";
import { allOf, type Call, conjunctsOf, type Expression, literal, transformExpression } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { transformUp } from "./rewriting.js";

const isLiteral = (expression: Expression, value: boolean): boolean =>
  expression.kind === "literal" && expression.value === value;

function evaluated(expression: Expression, settings: Settings): Expression {
  if (expression.kind !== "call" && expression.kind !== "cast") return expression;
  if (!expression.args.every((arg) => arg.kind === "literal") || !isConstant(expression)) return expression;
  try {
    return literal(evaluateConstant(expression, settings), expression.dataType);
  } catch (error) {
    // `CASE WHEN false THEN 1 / 0 END` is fine, so the error waits until a row reaches it.
    if (error instanceof FiresteelError) return expression;
    throw error;
  }
}

/** `(a AND b) OR (a AND c)` becomes `a AND (b OR c)`, which can uncover a join key or a filter to push. */
function factored(or: Call): Expression {
  const [left, right] = or.args.map(conjunctsOf);
  if (left.length + right.length === 2 || !isDeterministic(or)) return or;
  const rightKeys = new Set(right.map(expressionKey));
  // Only a leading run is taken, so that no condition moves ahead of one that guards it.
  const end = left.findIndex((part) => !rightKeys.has(expressionKey(part)));
  const common = end < 0 ? left : left.slice(0, end);
  if (common.length === 0) return or;
  const commonKeys = new Set(common.map(expressionKey));
  const [a, b] = [left, right].map((side) => allOf(side.filter((part) => !commonKeys.has(expressionKey(part)))));
  return allOf(a && b ? [...common, { ...or, args: [a, b] }] : common) as Expression;
}

function simplified(expression: Expression): Expression {
  if (expression.kind !== "call" || (expression.name !== "and" && expression.name !== "or")) return expression;
  const deciding = expression.name === "or";
  const decided = expression.args.find((arg) => isLiteral(arg, deciding));
  if (decided) return decided;
  const open = expression.args.filter((arg) => !isLiteral(arg, !deciding));
  if (open.length <= 1) return open[0] ?? expression.args[0];
  return deciding && open.length === 2 ? factored(expression) : expression;
}

/** Gives `current_timestamp` and its kin one value for the whole query, and folds nothing else. */
export function readClock(plan: LogicalPlan, settings: Settings): LogicalPlan {
  const read = (node: Expression): Expression =>
    node.kind === "call" && node.args.length === 0 ? evaluated(node, settings) : node;
  return transformUp(plan, (node) => mapExpressions(node, (expression) => transformExpression(expression, read)));
}

export function foldConstants(plan: LogicalPlan, settings: Settings): LogicalPlan {
  const fold = (expression: Expression): Expression =>
    transformExpression(expression, (node) => simplified(evaluated(node, settings)));
  return transformUp(plan, (node) => {
    const folded = mapExpressions(node, fold);
    if (folded.kind !== "filter" || folded.condition.kind !== "literal") return folded;
    const { child, output } = folded;
    return folded.condition.value === true ? child : { kind: "limit", child, output, limit: 0, offset: 0 };
  });
}
