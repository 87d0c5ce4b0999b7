/**
 * A frame has one content. But the order in which rows leave a shuffle depends on their width, the memory budget and
 * the join strategy, and `limit`, `first`, `row_number` and `rand` all depend on that order. So every plan is given
 * an order that follows from the plan alone, and this rule enforces it under the nodes that need it, and only there.
 *
 * | Plan | Its order |
 * | --- | --- |
 * | A source | As it is read |
 * | An aggregate | By its keys |
 * | A join | That of the left side, then that of the right |
 * | A sort or a window | By its keys, then that of its input |
 *
 * The order travels upwards as a list of key columns, since a sort or a window can take those in at little cost.
 */
import { LONG } from "../../columnar/data-type.js";
import { type Computed, computed, mapOrders, project, withChildren } from "../plan/builders.js";
import { type Attribute, type Expression, newAttribute, type SortOrder } from "../plan/expression.js";
import {
  type Aggregate,
  type Join,
  type Limit,
  type LogicalPlan,
  mapChildren,
  type Repartition,
  type Scan,
  type Sort,
  type Window,
} from "../plan/logical-plan.js";
import type { Layout } from "../plan/relation.js";
import { dependsOnOrder, readsPlaces } from "./order-dependence.js";
import { idsOf, projected } from "./rewriting.js";

type OrderKey = SortOrder & { readonly expression: Attribute };

/** A plan whose rows are in order once a stable sort by `keys` is done. It may output more columns, to hold those. */
export interface Ordered {
  readonly plan: LogicalPlan;
  readonly keys: readonly OrderKey[];
  /** The keys only undo what joins did, so the sort can be left out if each of those kept its left side's order. */
  readonly undoesJoins: boolean;
  readonly layout: Layout;
}

const ROW_ID: Expression = {
  kind: "call",
  name: "monotonically_increasing_id",
  args: [],
  dataType: LONG,
  nullable: false,
};

const by = (expression: Attribute): OrderKey => ({ expression, descending: false, nullsFirst: false });

const inOrder = (plan: LogicalPlan, layout: Layout): Ordered => ({ plan, keys: [], undoesJoins: true, layout });

const sort = (child: LogicalPlan, orders: readonly SortOrder[], how: Pick<Sort, "global" | "undoes">): LogicalPlan =>
  orders.length === 0 ? child : { kind: "sort", child, orders, output: child.output, ...how };

/** The layout once rows have been dropped or added, which makes slices uneven. */
const recounted = (layout: Layout): Layout => (layout === "sliced" ? "loose" : layout);

const hasPartitions = ({ layout }: Ordered): boolean => layout === "given";

/** Puts the rows in order. */
function sorted({ plan, keys, undoesJoins }: Ordered): LogicalPlan {
  return sort(plan, keys, { global: true, undoes: undoesJoins ? "order" : undefined });
}

/** Puts the rows in order, and in partitions that follow from the plan alone. Only joins leave keys in given ones. */
function placed(input: Ordered): Ordered {
  const { plan, keys, layout } = input;
  if (layout !== "loose") return inOrder(sort(plan, keys, { global: true, undoes: "partitions" }), layout);
  return inOrder({ kind: "repartition", by: { kind: "slices" }, child: sorted(input), output: plan.output }, "sliced");
}

/** Makes a column of each expression that is not one. */
function withKeys(plan: LogicalPlan, orders: readonly SortOrder[]): [LogicalPlan, OrderKey[]] {
  const added: Computed[] = [];
  const keys = mapOrders(orders, (key) =>
    key.kind === "attribute" ? key : added[added.push(computed("_order", key)) - 1][0],
  );
  return [project(plan, [...plan.output, ...added]), keys as OrderKey[]];
}

/** Adds a key that says where each row is now. */
function numbered(input: Ordered): Ordered {
  const position = computed("_position", ROW_ID);
  return {
    ...input,
    plan: project(input.plan, [...input.plan.output, position]),
    keys: [...input.keys, by(position[0])],
  };
}

/** The columns of the keys that a node would drop. */
function droppedKeys({ keys }: Ordered, { output }: LogicalPlan): Attribute[] {
  const kept = idsOf(output);
  return keys.map((key) => key.expression).filter(({ id }) => !kept.has(id) && kept.add(id));
}

/** A cache holds its keys in columns after those of its frame. */
function orderedScan(scan: Scan): Ordered {
  const { order, schema } = scan.relation;
  if (!order) return inOrder(scan, "given");
  const columns = order.keys.map((key) => key.column);
  const added = columns.map((column) => newAttribute("_order", schema.fields[column].dataType, true));
  const plan = { ...scan, columns: [...scan.columns, ...columns], output: [...scan.output, ...added] };
  const keys = order.keys.map(({ descending, nullsFirst }, i) => ({ expression: added[i], descending, nullsFirst }));
  return { ...order, plan, keys };
}

function orderedJoin(join: Join): Ordered {
  const { type } = join;
  const left = numbered(ordered(join.left));
  const pairsRows = type !== "semi" && type !== "anti" && type !== "existence";
  const padsLeft = type === "right" || type === "full";
  // Every strategy gives the matches of one left row in the order of the right side.
  const matches = inOrder(pairsRows ? sortedInput(join.right) : pinRows(join.right), "loose");
  const right = padsLeft ? numbered(matches) : matches;
  const plan = { ...(withChildren(join, [left.plan, right.plan]) as Join), prefersOrder: true };
  const layout = hasPartitions(left) && !padsLeft ? "given" : "loose";
  return { plan, keys: [...left.keys, ...right.keys], undoesJoins: left.undoesJoins, layout };
}

function orderedWindow(window: Window, input: Ordered): Ordered {
  const { length } = window.partitionBy;
  const partitions = window.partitionBy.map((expression) => ({ expression, descending: false, nullsFirst: true }));
  const [child, keys] = withKeys(input.plan, [...partitions, ...window.orderBy]);
  const partitionBy = keys.slice(0, length).map((key) => key.expression);
  const plan = withChildren({ ...window, partitionBy, orderBy: keys.slice(length), tieBreakers: input.keys }, [child]);
  return { plan, keys: [...keys, ...input.keys], undoesJoins: false, layout: "loose" };
}

function orderedAggregate(aggregate: Aggregate): Ordered {
  const { child, keys, output } = aggregate;
  const input = readsPlaces(aggregate) ? placed(ordered(child)).plan : undefined;
  const plan = { ...aggregate, child: input ?? (dependsOnOrder(aggregate) ? sortedInput(child) : pinRows(child)) };
  if (keys.length === 0) return inOrder(plan, "given");
  const ascending = output.slice(0, keys.length).map((key) => ({ ...by(key), nullsFirst: true }));
  return { plan, keys: ascending, undoesJoins: false, layout: "loose" };
}

/** The first rows of a cross join come from the first rows of its sides, which spares making all the pairs. */
function needingOnly(rows: number, plan: LogicalPlan): LogicalPlan {
  if (plan.kind === "project" && !readsPlaces(plan)) return { ...plan, child: needingOnly(rows, plan.child) };
  if (plan.kind !== "join" || plan.type !== "inner" || plan.condition || rows === Infinity) return plan;
  return mapChildren(plan, (child) => ({ kind: "limit", child, output: child.output, limit: rows, offset: 0 }));
}

function orderedLimit(limit: Limit): Ordered {
  const { child } = limit;
  const input = dependsOnOrder(limit) ? sortedInput(needingOnly(limit.limit + limit.offset, child)) : pinRows(child);
  return inOrder({ ...limit, child: input }, "given");
}

function orderedRepartition(plan: Repartition, input: Ordered): Ordered {
  const over = (child: LogicalPlan): LogicalPlan => withChildren({ ...plan, isPinned: true }, [child]);
  if (plan.by.kind === "hash") return inOrder(sort(over(input.plan), input.keys, { global: false }), "given");
  if (plan.by.kind !== "coalesce") return inOrder(over(placed(input).plan), "given");
  if (hasPartitions(input)) return inOrder(over(placed(input).plan), "given");
  return inOrder(over(sorted(input)), plan.partitions === 1 ? "given" : "loose");
}

/** The plan with its order spelled out. */
export function ordered(plan: LogicalPlan): Ordered {
  switch (plan.kind) {
    case "scan":
      return orderedScan(plan);
    case "join":
      return orderedJoin(plan);
    case "aggregate":
      return orderedAggregate(plan);
    case "limit":
      return orderedLimit(plan);
    case "union": {
      const inputs = plan.inputs.map(ordered);
      const isGiven = inputs.every(hasPartitions);
      const branches = inputs.map((input, i) =>
        projected(isGiven ? placed(input).plan : sorted(input), plan.inputs[i].output),
      );
      return inOrder({ ...plan, inputs: branches }, isGiven ? "given" : "loose");
    }
    case "mapBatches": {
      // The function may count on which rows are together, so its partitions are not cut anew.
      const input = ordered(plan.child);
      const child = projected(hasPartitions(input) ? placed(input).plan : input.plan, plan.child.output);
      return inOrder({ ...plan, child }, recounted(input.layout));
    }
  }
  const input = readsPlaces(plan) ? placed(ordered(plan.child)) : ordered(plan.child);
  switch (plan.kind) {
    case "window":
      return orderedWindow(plan, input);
    case "repartition":
      return orderedRepartition(plan, input);
    case "sort": {
      if (!plan.global && hasPartitions(input))
        return inOrder(sort(placed(input).plan, plan.orders, { global: false }), input.layout);
      const [child, keys] = withKeys(input.plan, plan.orders);
      if (plan.global) return inOrder(sort(child, [...keys, ...input.keys], { global: true }), "loose");
      // Where partitions are left to chance, the one order that is sorted within any of them is the global one.
      const all = [...keys, ...input.keys];
      return { plan: sort(child, all, { global: false }), keys: all, undoesJoins: false, layout: "loose" };
    }
    case "project": {
      const carried = droppedKeys(input, plan);
      const expressions = [...plan.expressions, ...carried];
      return { ...input, plan: { ...plan, child: input.plan, expressions, output: [...plan.output, ...carried] } };
    }
    case "expand": {
      const carried = droppedKeys(input, plan);
      const projections = plan.projections.map((values) => [...values, ...carried]);
      const expand = { ...plan, child: input.plan, projections, output: [...plan.output, ...carried] };
      return { ...input, plan: expand, layout: recounted(input.layout) };
    }
    case "hint":
      return { ...input, plan: withChildren(plan, [input.plan]) };
    default:
      return { ...input, plan: withChildren(plan, [input.plan]), layout: recounted(input.layout) };
  }
}

const sortedInput = (plan: LogicalPlan): LogicalPlan => projected(sorted(ordered(plan)), plan.output);

export function pinRows(plan: LogicalPlan): LogicalPlan {
  return dependsOnOrder(plan) ? projected(ordered(plan).plan, plan.output) : mapChildren(plan, pinRows);
}

/** Whether the last thing to move rows was asked to bring keys together, which code that reads partitions may need. */
function keepsKeysTogether(plan: LogicalPlan): boolean {
  if (plan.kind === "repartition") return plan.by.kind === "hash" || plan.by.kind === "range";
  if (plan.kind === "window" && plan.partitionBy.length > 0) return true;
  return "child" in plan && !(plan.kind === "sort" && plan.global) && keepsKeysTogether(plan.child);
}

/** For an RDD, whose later steps may sample or number its records. */
export function pinAll(plan: LogicalPlan): LogicalPlan {
  const input = ordered(plan);
  const staysPut = input.layout === "loose" && keepsKeysTogether(plan);
  return projected(staysPut ? sort(input.plan, input.keys, { global: false }) : placed(input).plan, plan.output);
}
