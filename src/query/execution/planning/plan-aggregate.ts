/**
 * An aggregate is partial, exchange, final. With DISTINCT there are two of those: the first also groups by the
 * distinct arguments, which leaves each of their values once, and the second aggregates what is left. The other
 * aggregates go along as states.
 */
import type { Settings } from "../../../base/settings.js";
import { BOOLEAN } from "../../../columnar/data-type.js";
import { bindCall, canFail, expressionText, type Step } from "../../expressions/index.js";
import { aggregateText, definitionOf, specOf } from "../../functions/aggregates/bind.js";
import type { AggregateDefinition } from "../../functions/aggregates/definition.js";
import { followsOrder } from "../../optimizer/order-dependence.js";
import { type AggregateCall, type Attribute, type Expression, literal, newAttribute } from "../../plan/expression.js";
import type { Aggregate } from "../../plan/logical-plan.js";
import { stateTypes } from "../operators/accumulator.js";
import {
  type BoundAggregate,
  FinalAggregate,
  type Grouping,
  overStates,
  PartialAggregate,
} from "../operators/hash-aggregate.js";
import { Expand } from "../operators/stage.js";
import {
  Columns,
  clustered,
  columnsAt,
  isClustered,
  listText,
  operate,
  type Partitioning,
  type PhysicalPlan,
  physical,
  rowBytes,
} from "./physical-plan.js";

/** Gives a call's arguments and filter their columns. A row that the filter drops cannot make an argument fail. */
export function bindToColumns(call: AggregateCall, columns: Columns, settings: Settings): BoundAggregate {
  const { spec, inputs } = specOf(call, settings);
  const { filter } = call;
  const guarded = (input: Expression): Expression =>
    filter && canFail(input, settings) ? bindCall("when", [filter, input], settings) : input;
  return {
    spec,
    inputs: inputs.map((input) => columns.positionOf(guarded(input))),
    filter: filter && columns.positionOf(filter),
  };
}

export const callsText = (calls: readonly AggregateCall[], prefix = ""): string =>
  `[${calls.map((call) => prefix + aggregateText(call, expressionText)).join(", ")}]`;

/** With nothing known of the keys, a guess at how much smaller grouping makes the data. */
const GROUPING_SHRINKS_BY = 2;

/** Outputs `results` after the keys, or states if there are none. */
function grouped(
  input: PhysicalPlan,
  grouping: Grouping,
  calls: readonly AggregateCall[],
  results: readonly Attribute[] | undefined,
  settings: Settings,
): PhysicalPlan {
  const keys = columnsAt(input, grouping.keys);
  const states = grouping.aggregates.flatMap(({ spec }) =>
    stateTypes(spec).map((type) => newAttribute(spec.name, type, false)),
  );
  const detail = (prefix: string) => (): string => `keys=${listText(keys)}, functions=${callsText(calls, prefix)}`;
  const bytes = keys.length === 0 ? rowBytes(states) : input.bytes / GROUPING_SHRINKS_BY;
  const finish = (child: PhysicalPlan, final: Grouping): PhysicalPlan => {
    const operator = new FinalAggregate(final, results ? "results" : "states");
    const output = [...keys, ...(results ?? states)];
    return physical("HashAggregate", detail(results ? "" : "merge_"), operate(operator, true), [child], {
      output,
      bytes,
    });
  };
  if (isClustered(input, grouping.keys)) return finish(input, grouping);
  const outcome = { output: [...keys, ...states], bytes };
  const partial = physical(
    "HashAggregate",
    detail("partial_"),
    operate(new PartialAggregate(grouping)),
    [input],
    outcome,
  );
  const merging = overStates(grouping);
  return finish(clustered(partial, merging.keys, settings["spark.sql.shuffle.partitions"]), merging);
}

interface Spread {
  readonly input: PhysicalPlan;
  /** The columns to group by, besides the keys. */
  readonly extraKeys: readonly number[];
  readonly aggregates: readonly BoundAggregate[];
}

const columnsOf = ({ inputs, filter }: BoundAggregate): number[] =>
  filter === undefined ? [...inputs] : [...inputs, filter];

/**
 * Distinct aggregates over different arguments cannot share one grouping. So each row is copied for each set of
 * arguments, with nulls for the other sets, and an aggregate's filter is null in every copy but its own. The other
 * aggregates share the first copy, or with `keepsOrder` get one that no distinct value splits into several groups.
 */
function spread(
  input: PhysicalPlan,
  all: readonly BoundAggregate[],
  isDistinct: readonly boolean[],
  keepsOrder: boolean,
): Spread {
  const setOf = (aggregate: BoundAggregate): string => `${aggregate.inputs} where ${aggregate.filter}`;
  const sets = new Map(all.filter((_, i) => isDistinct[i]).map((aggregate) => [setOf(aggregate), aggregate]));
  if (sets.size === 1 && !keepsOrder)
    return { input, extraKeys: [...new Set([...sets.values()].flatMap(columnsOf))], aggregates: all };

  const output = [...input.output];
  const projections: Expression[][] = Array.from({ length: sets.size + Number(keepsOrder) }, () => [...input.output]);
  /** Adds a column that has a value only in one copy. */
  const onlyIn = (copy: number, value: Expression): number => {
    for (const [i, projection] of projections.entries())
      projection.push(i === copy ? value : literal(null, value.dataType));
    return output.push(newAttribute("_distinct", value.dataType, true)) - 1;
  };
  const filterOf = ({ filter }: BoundAggregate): Expression =>
    filter === undefined ? literal(true, BOOLEAN) : input.output[filter];
  const moved = new Map(
    [...sets].map(([set, aggregate], copy) => {
      const inputs = aggregate.inputs.map((position) => onlyIn(copy, input.output[position]));
      return [set, { inputs, filter: onlyIn(copy, filterOf(aggregate)) }];
    }),
  );
  const extraKeys = [...moved.values()].flatMap(({ inputs, filter }) => [...inputs, filter]);
  const aggregates = all.map((aggregate, i) =>
    isDistinct[i]
      ? { ...aggregate, ...moved.get(setOf(aggregate)) }
      : { ...aggregate, filter: onlyIn(keepsOrder ? sets.size : 0, filterOf(aggregate)) },
  );
  return { input: expanded(input, projections, output, false, input.partitioning), extraKeys, aggregates };
}

export function expanded(
  child: PhysicalPlan,
  projections: readonly (readonly Expression[])[],
  output: readonly Attribute[],
  interleaved: boolean,
  partitioning?: Partitioning,
): PhysicalPlan {
  const steps = projections.map((expressions): Step => ({ kind: "project", expressions, output }));
  const outcome = { output, partitioning, bytes: child.bytes * projections.length };
  const detail = (): string => `[${projections.map(listText).join(", ")}]`;
  return physical("Expand", detail, operate(new Expand(child.output, steps, interleaved)), [child], outcome);
}

export function planAggregate(plan: Aggregate, child: PhysicalPlan, settings: Settings): PhysicalPlan {
  const { aggregates: calls } = plan;
  const columns = new Columns(child);
  const keys = columns.keys(plan.keys);
  const bound = calls.map((call) => bindToColumns(call, columns, settings));
  const results = plan.output.slice(keys.length);
  const isDistinct = calls.map(
    (call) => call.distinct && !(definitionOf(call.name) as AggregateDefinition).ignoresRepeats,
  );
  if (!isDistinct.includes(true)) {
    return renamed(grouped(columns.plan(), { keys, aggregates: bound }, calls, results, settings), plan.output);
  }

  const keepsOrder = calls.some((call, i) => !isDistinct[i] && followsOrder(call));
  const { input, extraKeys, aggregates } = spread(columns.plan(), bound, isDistinct, keepsOrder);
  const innerKeys = [
    ...keys,
    ...extraKeys.map((position) => ({ position, dataType: input.output[position].dataType })),
  ];
  const inner: Grouping = { keys: innerKeys, aggregates: aggregates.filter((_, i) => !isDistinct[i]) };
  const unique = grouped(
    input,
    inner,
    calls.filter((_, i) => !isDistinct[i]),
    undefined,
    settings,
  );

  const after = overStates(inner);
  const carried = [...after.aggregates];
  const movedTo = (position: number): number => keys.length + extraKeys.indexOf(position);
  const outer = aggregates.map(({ spec, inputs, filter }, i) =>
    isDistinct[i]
      ? { spec, inputs: inputs.map(movedTo), filter: filter === undefined ? filter : movedTo(filter) }
      : (carried.shift() as BoundAggregate),
  );
  const grouping = { keys: after.keys.slice(0, keys.length), aggregates: outer };
  return renamed(grouped(unique, grouping, calls, results, settings), plan.output);
}

/** The same plan, with other attributes for its columns. */
function renamed(plan: PhysicalPlan, output: readonly Attribute[]): PhysicalPlan {
  const ids = plan.partitioning?.ids.map((id) => output[plan.output.findIndex((column) => column.id === id)].id);
  return { ...plan, output, partitioning: ids && { ...plan.partitioning, ids } };
}
