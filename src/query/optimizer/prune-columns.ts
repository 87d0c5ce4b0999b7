/** Column pruning: each node computes, carries and reads only the columns that something above it uses. */
import {
  type AggregateCall,
  type Attribute,
  type Expression,
  referencesOf,
  type SortOrder,
} from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { idsOf, projected } from "./rewriting.js";

type Ids = ReadonlySet<number>;

const inputsOf = (call: AggregateCall): Expression[] => [...call.args, ...(call.filter ? [call.filter] : [])];
const keysOf = (orders: readonly SortOrder[]): Expression[] => orders.map((order) => order.expression);
const plus = (ids: Ids, expressions: readonly Expression[]): Ids => referencesOf(expressions, new Set(ids));

/** Keeps the items whose attribute, at the same position in `output`, is needed. */
function kept<T>(items: readonly T[], output: readonly Attribute[], needed: Ids): T[] {
  return items.filter((_, i) => needed.has(output[i].id));
}

/** For the input of a node that copies whole rows, where a column too many costs time and memory. */
function pruneExactly(plan: LogicalPlan, needed: Ids, keepsOrder: boolean): LogicalPlan {
  const pruned = pruneNode(plan, needed, keepsOrder);
  return projected(pruned, kept(pruned.output, pruned.output, needed));
}

/** A plan that outputs at least `needed`, in their old order. */
function pruneNode(plan: LogicalPlan, needed: Ids, keepsOrder: boolean): LogicalPlan {
  const prune = (child: LogicalPlan, ids: Ids): LogicalPlan => pruneNode(child, ids, keepsOrder);
  const exactly = (child: LogicalPlan, ids: Ids): LogicalPlan => pruneExactly(child, ids, keepsOrder);
  const keep = <T>(items: readonly T[]): T[] => kept(items, plan.output, needed);
  switch (plan.kind) {
    case "scan":
      return { ...plan, columns: keep(plan.columns), output: keep(plan.output) };
    case "project": {
      const expressions = keep(plan.expressions);
      return { ...plan, expressions, output: keep(plan.output), child: prune(plan.child, referencesOf(expressions)) };
    }
    case "expand": {
      const projections = plan.projections.map(keep);
      const child = prune(plan.child, referencesOf(projections.flat()));
      return { ...plan, projections, output: keep(plan.output), child };
    }
    case "aggregate": {
      const results = plan.output.slice(plan.keys.length);
      const aggregates = kept(plan.aggregates, results, needed);
      const output = [...plan.output.slice(0, plan.keys.length), ...kept(results, results, needed)];
      const child = prune(plan.child, referencesOf([...plan.keys, ...aggregates.flatMap(inputsOf)]));
      return { ...plan, aggregates, output, child };
    }
    case "window": {
      const results = plan.output.slice(plan.child.output.length);
      const functions = kept(plan.functions, results, needed);
      if (functions.length === 0 && !keepsOrder) return prune(plan.child, needed);
      const read = [
        ...plan.partitionBy,
        ...keysOf([...plan.orderBy, ...(plan.tieBreakers ?? [])]),
        ...functions.flatMap(inputsOf),
      ];
      const child = exactly(plan.child, plus(needed, read));
      return { ...plan, functions, child, output: [...child.output, ...kept(results, results, needed)] };
    }
    case "generate": {
      const child = exactly(plan.child, plus(needed, [plan.array]));
      return { ...plan, child, output: [...child.output, ...plan.output.slice(plan.child.output.length)] };
    }
    case "join": {
      const read = plus(needed, plan.condition ? [plan.condition] : []);
      const [left, right] = [exactly(plan.left, read), exactly(plan.right, read)];
      const before = idsOf([...plan.left.output, ...plan.right.output]);
      return { ...plan, left, right, output: plan.output.filter(({ id }) => read.has(id) || !before.has(id)) };
    }
    case "union": {
      const inputs = plan.inputs.map((input) => exactly(input, idsOf(keep(input.output))));
      return { ...plan, inputs, output: keep(plan.output) };
    }
    case "mapBatches":
      return { ...plan, child: exactly(plan.child, idsOf(plan.child.output)) };
    case "filter":
      return over(plan, prune(plan.child, plus(needed, [plan.condition])));
    case "sort":
      return over(plan, exactly(plan.child, plus(needed, keysOf(plan.orders))));
    case "repartition": {
      const { by } = plan;
      const keys = by.kind === "hash" ? by.keys : by.kind === "range" ? keysOf(by.orders) : [];
      return over(plan, exactly(plan.child, plus(needed, keys)));
    }
    case "hint":
      return over(plan, exactly(plan.child, needed));
    case "limit": {
      const anyRows = plan.anyRows || keep(plan.output).length === 0;
      return over({ ...plan, anyRows }, prune(plan.child, needed));
    }
    case "sample":
      return over(plan, prune(plan.child, needed));
  }
}

/** A node that passes its child's columns on, over a new child. */
function over(plan: Extract<LogicalPlan, { child: LogicalPlan }>, child: LogicalPlan): LogicalPlan {
  return { ...plan, child, output: child.output };
}

export function pruneColumns(plan: LogicalPlan): LogicalPlan {
  return projected(pruneNode(plan, idsOf(plan.output), false), plan.output);
}

/** The same, except that a window with no function left stays, since it gives the rows their order. */
export function pruneKeepingOrder(plan: LogicalPlan): LogicalPlan {
  return projected(pruneNode(plan, idsOf(plan.output), true), plan.output);
}
