/** The steps that keep a frame's columns and only choose, order or place its rows. */
import { FiresteelError } from "../../base/errors.js";
import { isIntegral } from "../../columnar/data-type.js";
import { evaluateConstant, expressionName } from "../expressions/index.js";
import { type Computed, outputs, project } from "../plan/builders.js";
import type { Expression, SortOrder } from "../plan/expression.js";
import type { LogicalPlan, Repartition } from "../plan/logical-plan.js";
import {
  type SelectClauses,
  type Unresolved,
  type UnresolvedOrder,
  type UnresolvedStep,
  unresolvedCall,
} from "../plan/unresolved.js";
import { Binder, type Site } from "./binder.js";
import { bindOrderBy } from "./clauses.js";
import type { Environment } from "./environment.js";
import { type Frame, withPlan } from "./scope.js";
import { analyzeSelect } from "./select.js";
import { bindConstant } from "./tables.js";

/** What a filter or a sort fails with when it reads something that only the aggregate under it could give. */
const NEEDS_THE_AGGREGATE = ["UNRESOLVED_COLUMN", "INVALID_WHERE_CONDITION", "UNSUPPORTED_EXPR_FOR_OPERATOR"];

type LateClause = Pick<SelectClauses, "having" | "orderBy">;

/** The aggregate that made a frame, done again with one more clause; `undefined` when that does not help. */
function aggregateWith(frame: Frame, clause: LateClause, environment: Environment): Frame | undefined {
  if (!frame.scope.aggregation) return undefined;
  const { input, clauses } = frame.scope.aggregation;
  const having = clauses.having && clause.having && unresolvedCall("and", clauses.having, clause.having);
  try {
    const { plan } = analyzeSelect(input, { ...clauses, ...clause, ...(having && { having }) }, environment);
    const columns = frame.plan.output.map((column, i): Computed => [column, plan.output[i]]);
    return withPlan(frame, project(plan, columns));
  } catch (error) {
    if (error instanceof FiresteelError) return undefined;
    throw error;
  }
}

/** After `agg`, a filter or a sort may use another aggregate, as HAVING and ORDER BY may. */
function orAsClause(input: Frame, clause: LateClause, environment: Environment, step: () => Frame): Frame {
  try {
    return step();
  } catch (error) {
    const mayHelp = error instanceof FiresteelError && NEEDS_THE_AGGREGATE.includes(error.code);
    const redone = mayHelp && aggregateWith(input, clause, environment);
    if (redone) return redone;
    throw error;
  }
}

/** The input with whatever the expressions read that it does not output yet. */
function widened(input: Frame, { placeholders }: Binder, expressions: readonly Expression[] = []): LogicalPlan {
  const plan = placeholders.reach(input.plan);
  if ([...placeholders.unlisted].every((id) => outputs(plan, id))) return placeholders.provide(plan, expressions);
  throw new FiresteelError("UNRESOLVED_COLUMN", "A column that was dropped before cache() cannot be used after it.");
}

/** The input's own columns, from a plan that may have more. */
const narrowed = (input: Frame, plan: LogicalPlan): Frame => withPlan(input, project(plan, input.plan.output));

const keysOf = (orders: readonly SortOrder[]): Expression[] => orders.map((order) => order.expression);

export function analyzeFilter(input: Frame, condition: Unresolved, environment: Environment): Frame {
  return orAsClause(input, { having: condition }, environment, () => {
    const binder = new Binder(environment, input.scope);
    const bound = binder.condition(condition, binder.site("WHERE", true));
    return narrowed(input, binder.placeholders.filter(widened(input, binder), bound));
  });
}

export function analyzeSort(input: Frame, node: UnresolvedStep<"sort">, environment: Environment): Frame {
  return orAsClause(input, { orderBy: node.orders }, environment, () => {
    const binder = new Binder(environment, input.scope);
    const site: Site = { ...binder.site("ORDER BY", true), windows: new Map() };
    const items = input.plan.output.map((value) => ({ name: value.name, value }));
    const orders = bindOrderBy(binder, node.orders, items, site);
    if (orders.length === 0) return input;
    const child = widened(input, binder, keysOf(orders));
    return narrowed(input, { kind: "sort", child, orders, global: node.global, output: child.output });
  });
}

function countOf(written: number | Unresolved, clause: string, environment: Environment): number {
  const code = "INVALID_LIMIT_LIKE_EXPRESSION";
  const bound = typeof written === "number" ? undefined : bindConstant(written, clause, code, environment);
  const count = bound ? isIntegral(bound.dataType) && evaluateConstant(bound, environment.settings) : written;
  if (typeof count === "number" && count >= 0 && Math.floor(count) === count) return count;
  const shown = bound ? expressionName(bound) : written;
  throw new FiresteelError(code, `${clause} takes a whole number that is not negative, not ${shown}.`);
}

export function analyzeLimit(input: Frame, node: UnresolvedStep<"limit">, environment: Environment): Frame {
  const [limit, offset] = [countOf(node.limit, "LIMIT", environment), countOf(node.offset, "OFFSET", environment)];
  const { plan: child } = input;
  return withPlan(input, { kind: "limit", child, limit, offset, anyRows: node.anyRows, output: child.output });
}

const asOrder = (key: Unresolved): UnresolvedOrder =>
  key.kind === "order" ? key : { expression: key, descending: false, nullsFirst: true };

export function analyzeRepartition(input: Frame, node: UnresolvedStep<"repartition">, environment: Environment): Frame {
  const { by: kind, partitions } = node;
  if (partitions !== undefined && !(Number.isInteger(partitions) && partitions > 0)) {
    const message = `The number of partitions must be a whole number above 0, not ${partitions}.`;
    throw new FiresteelError("INVALID_PARAMETER_VALUE", message);
  }
  const binder = new Binder(environment, input.scope);
  const site = binder.site("repartition", true);
  const orders = kind === "range" ? binder.orders(node.keys.map(asOrder), site) : [];
  const keys = kind === "hash" ? binder.bindAll(node.keys, site) : keysOf(orders);
  const by: Repartition["by"] = kind === "hash" ? { kind, keys } : kind === "range" ? { kind, orders } : { kind };
  const child = widened(input, binder, keys);
  return narrowed(input, { kind: "repartition", child, partitions, by, output: child.output });
}
