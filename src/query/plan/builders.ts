/** Ways to make and remake plan nodes that keep each node's `output` true to its children. */
import { BOOLEAN } from "../../columnar/data-type.js";
import {
  type AggregateCall,
  type Attribute,
  allOf,
  type Expression,
  newAttribute,
  type SortOrder,
  transformExpression,
} from "./expression.js";
import { childrenOf, type Join, type JoinType, type LogicalPlan, type Project, type Scan } from "./logical-plan.js";
import type { Relation } from "./relation.js";

/** A column to compute: the attribute it becomes, and its value. */
export type Computed<T = Expression> = readonly [Attribute, T];

const asNullable = (attribute: Attribute): Attribute =>
  attribute.nullable ? attribute : { ...attribute, nullable: true };

/** A value as a new column of this name. */
export function computed<T extends Expression | AggregateCall>(name: string, value: T): Computed<T> {
  return [newAttribute(name, value.dataType, value.nullable), value];
}

/** The plan that reads every column of a relation. */
export function scanOf(
  relation: Relation,
  output: readonly Attribute[] = relation.schema.fields.map((f) => newAttribute(f.name, f.dataType, f.nullable)),
): Scan {
  return { kind: "scan", relation, columns: output.map((_, position) => position), filters: [], output };
}

/** A bare attribute passes through. Gives the child itself when nothing would change. */
export function project(child: LogicalPlan, columns: readonly (Attribute | Computed)[]): LogicalPlan {
  const output = columns.map((column) => ("kind" in column ? column : column[0]));
  const expressions = columns.map((column) => ("kind" in column ? column : column[1]));
  const passes = (value: Expression, i: number): boolean =>
    output[i] === child.output[i] && value.kind === "attribute" && value.id === output[i].id;
  if (output.length === child.output.length && expressions.every(passes)) return child;
  return { kind: "project", child, expressions, output };
}

export const columnsOf = ({ output, expressions }: Project): Computed[] =>
  output.map((attribute, i) => [attribute, expressions[i]]);

/** Keeps the rows that meet all the conditions, of which there may be none. */
export function filter(child: LogicalPlan, conditions: readonly Expression[]): LogicalPlan {
  const condition = allOf(conditions);
  return condition ? { kind: "filter", child, condition, output: child.output } : child;
}

/** At most one row of a plan. */
export const firstRow = (child: LogicalPlan): LogicalPlan => ({
  kind: "limit",
  child,
  limit: 1,
  offset: 0,
  output: child.output,
});

export function aggregate(
  child: LogicalPlan,
  keys: readonly Computed[],
  aggregates: readonly Computed<AggregateCall>[],
): LogicalPlan {
  const output = [...keys, ...aggregates].map(([attribute]) => attribute);
  return { kind: "aggregate", child, keys: keys.map((key) => key[1]), aggregates: aggregates.map((a) => a[1]), output };
}

/** `exists` is the column that an existence join adds. */
export function join(
  type: JoinType,
  left: LogicalPlan,
  right: LogicalPlan,
  conditions: readonly Expression[],
  exists?: Attribute,
): Join {
  const output = [...(type === "right" || type === "full" ? left.output.map(asNullable) : left.output)];
  if (type === "existence") output.push(exists ?? newAttribute("exists", BOOLEAN, false));
  else if (type === "left" || type === "full") output.push(...right.output.map(asNullable));
  else if (type === "inner" || type === "right") output.push(...right.output);
  return { kind: "join", type, left, right, condition: allOf(conditions), output };
}

/** The same node over children that may output other columns than before, which it passes on if it passed on those. */
export function withChildren(plan: LogicalPlan, children: readonly LogicalPlan[]): LogicalPlan {
  const [child] = children;
  switch (plan.kind) {
    case "scan":
      return plan;
    case "union":
      return { ...plan, inputs: children };
    case "join":
      return join(plan.type, child, children[1], plan.condition ? [plan.condition] : [], plan.output.at(-1));
    case "project":
    case "aggregate":
    case "expand":
    case "mapBatches":
      return { ...plan, child };
    default:
      return { ...plan, child, output: [...child.output, ...plan.output.slice(plan.child.output.length)] };
  }
}

export function mapOrders(orders: readonly SortOrder[], change: (expression: Expression) => Expression): SortOrder[] {
  return orders.map((order) => ({ ...order, expression: change(order.expression) }));
}

export function mapCall<T extends AggregateCall>(call: T, change: (expression: Expression) => Expression): T {
  return { ...call, args: call.args.map((arg) => change(arg)), filter: call.filter && change(call.filter) };
}

/** The same node with each of its own top-level expressions changed. */
export function mapExpressions(plan: LogicalPlan, change: (expression: Expression) => Expression): LogicalPlan {
  const all = (expressions: readonly Expression[]): Expression[] => expressions.map((each) => change(each));
  switch (plan.kind) {
    case "project":
      return { ...plan, expressions: all(plan.expressions) };
    case "filter":
      return { ...plan, condition: change(plan.condition) };
    case "join":
      return plan.condition ? { ...plan, condition: change(plan.condition) } : plan;
    case "aggregate":
      return { ...plan, keys: all(plan.keys), aggregates: plan.aggregates.map((call) => mapCall(call, change)) };
    case "expand":
      return { ...plan, projections: plan.projections.map(all) };
    case "window": {
      const functions = plan.functions.map((call) => mapCall(call, change));
      const [orderBy, tieBreakers] = [plan.orderBy, plan.tieBreakers ?? []].map((keys) => mapOrders(keys, change));
      return { ...plan, partitionBy: all(plan.partitionBy), orderBy, tieBreakers, functions };
    }
    case "generate":
      return { ...plan, array: change(plan.array) };
    case "sort":
      return { ...plan, orders: mapOrders(plan.orders, change) };
    case "repartition":
      if (plan.by.kind === "hash") return { ...plan, by: { kind: "hash", keys: all(plan.by.keys) } };
      if (plan.by.kind === "range")
        return { ...plan, by: { kind: "range", orders: mapOrders(plan.by.orders, change) } };
      return plan;
    default:
      return plan;
  }
}

/** A node's own top-level expressions. */
export function expressionsOf(plan: LogicalPlan): Expression[] {
  const found: Expression[] = [];
  mapExpressions(plan, (expression) => found[found.push(expression) - 1]);
  return found;
}

/** Replaces the attributes that have an entry under their id. */
export function substitute(expression: Expression, replacements: ReadonlyMap<number, Expression>): Expression {
  return transformExpression(expression, (node) => (node.kind === "attribute" && replacements.get(node.id)) || node);
}

/** Whether this attribute is among the plan's output. */
export const outputs = (plan: LogicalPlan, id: number): boolean => plan.output.some((column) => column.id === id);

/**
 * The plan with one more column in its output: an attribute that a projection inside it had dropped.
 * `undefined` when the attribute is not there, or lies under a node that cannot pass it on, such as an aggregate.
 */
export function exposeAttribute(plan: LogicalPlan, id: number): LogicalPlan | undefined {
  if (outputs(plan, id)) return plan;
  if (["aggregate", "expand", "union", "mapBatches"].includes(plan.kind)) return undefined;
  const children = childrenOf(plan);
  for (const [side, before] of children.entries()) {
    const child = exposeAttribute(before, id);
    if (!child) continue;
    if (plan.kind !== "project") {
      const widened = withChildren(plan, children.with(side, child));
      return outputs(widened, id) ? widened : undefined;
    }
    const attribute = child.output.find((column) => column.id === id) as Attribute;
    return { ...plan, child, expressions: [...plan.expressions, attribute], output: [...plan.output, attribute] };
  }
  return undefined;
}
