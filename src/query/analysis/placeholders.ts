/**
 * An aggregate, a window function, a generator or a subquery cannot be computed from one row, so it is no
 * expression in a logical plan. While a clause is bound, each is replaced by a placeholder: an attribute that
 * some node under the clause will have to output. `provide` then adds those nodes.
 */
import type { Settings } from "../../base/settings.js";
import { expressionKey } from "../expressions/index.js";
import {
  type Computed,
  computed,
  exposeAttribute,
  filter,
  mapCall,
  mapOrders,
  outputs,
  project,
} from "../plan/builders.js";
import { type AggregateCall, type Attribute, conjunctsOf, type Expression, referencesOf } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { freeIds, mapCorrelated } from "./decorrelation.js";
import { type Generator, generateNode } from "./generators.js";
import { filterBySubquery, type Subquery, withSubquery } from "./subqueries.js";
import { specKey, type WindowFunction, windowNode } from "./windows.js";

/** What a node between the input, or the aggregate, and the clause must compute. */
export type Deferred = WindowFunction | Generator | Subquery;

/** Restates an expression over the output of an aggregate. */
export type Rewrite = (expression: Expression) => Expression;

/** `grouping(a)` or `grouping_id(a, b)`, whose value only the aggregate's grouping sets decide. */
export interface GroupingCall {
  readonly name: "grouping" | "grouping_id";
  readonly args: readonly Expression[];
}

export const unchanged: Rewrite = (expression) => expression;

export const argumentsOf = ({ args, filter }: AggregateCall): Expression[] => [...args, ...(filter ? [filter] : [])];

function inputIds(deferred: Deferred): Set<number> {
  if (deferred.kind === "generator") return referencesOf([deferred.array]);
  if (deferred.kind === "subquery") return referencesOf(deferred.comparisons, new Set(freeIds(deferred.plan)));
  const keys = deferred.orderBy.map((order) => order.expression);
  return referencesOf([...argumentsOf(deferred.call), ...deferred.partitionBy, ...keys]);
}

function rewritten<T extends Deferred>(deferred: T, rewrite: Rewrite): T {
  if (rewrite === unchanged) return deferred;
  if (deferred.kind === "generator") return { ...deferred, array: rewrite(deferred.array) };
  if (deferred.kind === "subquery") {
    return { ...deferred, plan: mapCorrelated(deferred.plan, rewrite), comparisons: deferred.comparisons.map(rewrite) };
  }
  const [partitionBy, orderBy] = [deferred.partitionBy.map(rewrite), mapOrders(deferred.orderBy, rewrite)];
  return { ...deferred, partitionBy, orderBy, call: mapCall(deferred.call, rewrite) };
}

const callKey = (call: AggregateCall): string =>
  JSON.stringify([call.name, call.distinct, call.ignoreNulls, call.args.length, argumentsOf(call).map(expressionKey)]);

export class Placeholders {
  readonly groupingCalls = new Map<number, GroupingCall>();
  /** Columns that were named although the input's last projection had dropped them. */
  readonly unlisted = new Set<number>();
  private readonly aggregatesByKey = new Map<string, Computed<AggregateCall>>();
  private readonly deferred = new Map<number, readonly [Attribute, Deferred]>();

  constructor(private readonly settings: Settings) {}

  get aggregates(): Computed<AggregateCall>[] {
    return [...this.aggregatesByKey.values()];
  }

  /** An aggregate that is written twice is computed once. */
  aggregate(name: string, call: AggregateCall): Attribute {
    const entry = this.aggregatesByKey.get(callKey(call)) ?? computed(name, call);
    this.aggregatesByKey.set(callKey(call), entry);
    return { ...entry[0], name };
  }

  defer(attribute: Attribute, deferred: Deferred): Attribute {
    this.deferred.set(attribute.id, [attribute, deferred]);
    return attribute;
  }

  /** The ids that these expressions read, directly or through a window function, generator or subquery. */
  dependencies(expressions: readonly Expression[]): Set<number> {
    const ids = referencesOf(expressions);
    for (const id of ids) {
      const entry = this.deferred.get(id);
      if (entry) for (const input of inputIds(entry[1])) ids.add(input);
    }
    return ids;
  }

  hasAggregate(expression: Expression): boolean {
    const ids = this.dependencies([expression]);
    return this.aggregates.some(([{ id }]) => ids.has(id)) || [...ids].some((id) => this.groupingCalls.has(id));
  }

  /** The placeholders of this kind that an expression needs. */
  deferredIn(expression: Expression, kind: Deferred["kind"]): Attribute[] {
    return [...this.dependencies([expression])].flatMap((id) => {
      const entry = this.deferred.get(id);
      return entry?.[1].kind === kind ? [entry[0]] : [];
    });
  }

  /** The input with the unlisted columns brought back, where it still can be. */
  reach(input: LogicalPlan): LogicalPlan {
    let plan = input;
    for (const id of this.unlisted) plan = exposeAttribute(plan, id) ?? plan;
    return plan;
  }

  /** Adds the nodes that compute the placeholders in these expressions. Their output may hold more. */
  provide(input: LogicalPlan, expressions: readonly Expression[], rewrite = unchanged): LogicalPlan {
    let plan = input;
    const add = (ids: Iterable<number>): void => {
      const windows = new Map<string, Computed<WindowFunction>[]>();
      for (const id of ids) {
        const entry = this.deferred.get(id);
        if (!entry || outputs(plan, id)) continue;
        const deferred = rewritten(entry[1], rewrite);
        add(inputIds(deferred));
        if (deferred.kind === "subquery") plan = withSubquery(plan, deferred, entry[0], this.settings);
        else if (deferred.kind === "generator") plan = generateNode(plan, deferred);
        else windows.set(specKey(deferred), [...(windows.get(specKey(deferred)) ?? []), [entry[0], deferred]]);
      }
      for (const group of windows.values()) {
        const missing = group.filter(([{ id }]) => !outputs(plan, id));
        if (missing.length > 0)
          plan = windowNode(
            plan,
            group[0][1],
            missing.map(([result, { call }]) => [result, call]),
          );
      }
    };
    add(referencesOf(expressions));
    return plan;
  }

  /**
   * Keeps the rows that meet a condition. Its plain parts go first, so that subqueries see fewer rows. Then each
   * part that is just an EXISTS or an IN becomes a semi or anti join. The rest need their subqueries as columns.
   */
  filter(input: LogicalPlan, condition: Expression, rewrite = unchanged): LogicalPlan {
    const parts = conjunctsOf(rewrite(condition));
    const isPlain = (part: Expression): boolean => this.deferredIn(part, "subquery").length === 0;
    let plan = filter(input, parts.filter(isPlain));
    const rest: Expression[] = [];
    for (const part of parts.filter((each) => !isPlain(each))) {
      const negated = part.kind === "call" && part.name === "not";
      const tested = negated ? part.args[0] : part;
      const deferred = tested.kind === "attribute" ? this.deferred.get(tested.id)?.[1] : undefined;
      if (deferred?.kind !== "subquery" || deferred.form === "scalar") {
        rest.push(part);
        continue;
      }
      const subquery = rewritten(deferred, rewrite);
      const inputs = [...inputIds(subquery)].flatMap((id) => this.deferred.get(id)?.[0] ?? []);
      plan = filterBySubquery(this.provide(plan, inputs, rewrite), subquery, negated, this.settings);
    }
    return project(filter(this.provide(plan, rest, rewrite), rest), input.output);
  }
}
