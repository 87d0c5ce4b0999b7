/** The text of `explain()`: a query's plans as trees, with the last step on top. */
import { FiresteelError } from "../../base/errors.js";
import { flowchart } from "../../base/mermaid.js";
import type { Settings } from "../../base/settings.js";
import { expressionText } from "../expressions/index.js";
import { optimize } from "../optimizer/optimizer.js";
import { expressionsOf } from "../plan/builders.js";
import type { AggregateCall, Expression } from "../plan/expression.js";
import { childrenOf, type LogicalPlan } from "../plan/logical-plan.js";
import { explainPhysical, planQuery, treeText } from "./planned-query.js";

export type ExplainMode = boolean | "simple" | "extended" | "formatted";

const list = (expressions: readonly Expression[]): string =>
  `[${expressions.map((expression) => expressionText(expression)).join(", ")}]`;

const calls = (functions: readonly AggregateCall[]): string =>
  functions
    .map(({ name, distinct, args }) => `${name}(${distinct ? "distinct " : ""}${list(args).slice(1, -1)})`)
    .join(", ");

function detailOf(plan: LogicalPlan): string {
  switch (plan.kind) {
    case "scan":
      return `${plan.relation.description} ${list(plan.output)}`;
    case "project": {
      const named = plan.expressions.map((value, i) => [
        ...new Set([value, plan.output[i]].map((e) => expressionText(e))),
      ]);
      return `[${named.map((texts) => texts.join(" AS ")).join(", ")}]`;
    }
    case "aggregate":
      return `${list(plan.keys)}, [${calls(plan.aggregates)}]`;
    case "window":
      return `[${calls(plan.functions)}], ${list(plan.partitionBy)}, ${list(plan.orderBy.map((order) => order.expression))}`;
    case "sort":
      return `[${plan.orders.map((o) => `${expressionText(o.expression)} ${o.descending ? "DESC" : "ASC"}`).join(", ")}]`;
    case "limit":
      return plan.offset > 0 ? `${plan.limit}, offset ${plan.offset}` : `${plan.limit}`;
    case "join":
      return `${plan.type}, ${list(expressionsOf(plan))}`;
    case "hint":
      return plan.strategy;
    case "repartition":
      return `${plan.by.kind} ${plan.partitions ?? ""}`;
    default:
      return list(expressionsOf(plan));
  }
}

const titleOf = (plan: LogicalPlan): string => `${plan.kind[0].toUpperCase()}${plan.kind.slice(1)} ${detailOf(plan)}`;

export function explainQuery(plan: LogicalPlan, settings: Settings, mode: ExplainMode): string {
  if (![true, false, "simple", "extended", "formatted"].includes(mode)) {
    throw new FiresteelError("INVALID_PARAMETER_VALUE", `explain's mode is "simple" or "extended", but got "${mode}".`);
  }
  const optimized = optimize(plan, settings);
  const physical = `== Physical Plan ==\n${explainPhysical(optimized, settings)}\n`;
  if (mode !== true && mode !== "extended") return physical;
  const section = (title: string, tree: LogicalPlan): string =>
    `== ${title} ==\n${treeText(tree, titleOf, childrenOf)}\n\n`;
  return section("Analyzed Logical Plan", plan) + section("Optimized Logical Plan", optimized) + physical;
}

export function planFlowchart(plan: LogicalPlan, settings: Settings): string {
  return flowchart(
    planQuery(optimize(plan, settings), settings).tree,
    ({ name, detail }) => [name, detail],
    ({ name, children }) => children.map((from) => ({ from, label: name === "Exchange" ? "shuffle" : undefined })),
  );
}
