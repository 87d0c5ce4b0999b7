/**
 * A correlated subquery reads columns of the query around it, so in principle it runs once for each outer row.
 * This module rewrites it to run once for all of them, in one of two ways.
 *
 * - `pullUp` lifts the conditions that mention the outer row out of the subquery, to become a join's condition.
 * - `decorrelate` works for any subquery (Neumann and Kemper, "Unnesting Arbitrary Queries"). The distinct outer
 *   values, the *domain*, are joined in at the bottom and carried up as extra columns: aggregates group by them,
 *   windows and limits partition by them, and the outer query joins on them at the end.
 */
import type { Settings } from "../../base/settings.js";
import { INTEGER, LONG, sameType } from "../../columnar/data-type.js";
import { bindCall } from "../expressions/index.js";
import {
  aggregate,
  type Computed,
  columnsOf,
  computed,
  expressionsOf,
  filter,
  join,
  mapExpressions,
  outputs,
  project,
  substitute,
  withChildren,
} from "../plan/builders.js";
import {
  type Attribute,
  conjunctsOf,
  type Expression,
  literal,
  newAttribute,
  referencesOf,
} from "../plan/expression.js";
import { type Aggregate, childrenOf, type Join, type Limit, type LogicalPlan } from "../plan/logical-plan.js";
import { numberRows } from "./windows.js";

const freeIdCache = new WeakMap<LogicalPlan, ReadonlySet<number>>();

/** The ids that a plan reads but does not produce: its references to the queries around it. */
export function freeIds(plan: LogicalPlan): ReadonlySet<number> {
  const known = freeIdCache.get(plan);
  if (known) return known;
  const ids = referencesOf(expressionsOf(plan));
  for (const child of childrenOf(plan)) for (const { id } of child.output) ids.delete(id);
  for (const child of childrenOf(plan)) for (const id of freeIds(child)) ids.add(id);
  freeIdCache.set(plan, ids);
  return ids;
}

/** Each place where a plan reads an enclosing query's column, from the top down. */
export function outerReferences(plan: LogicalPlan, ids = freeIds(plan)): Attribute[] {
  if (freeIds(plan).size === 0) return [];
  const within = (part: Expression): Attribute[] =>
    "args" in part ? part.args.flatMap(within) : part.kind === "attribute" && ids.has(part.id) ? [part] : [];
  return [...expressionsOf(plan).flatMap(within), ...childrenOf(plan).flatMap((child) => outerReferences(child, ids))];
}

/** Changes the expressions of every node that has a reference to an enclosing query at or under it. */
export function mapCorrelated(plan: LogicalPlan, change: (expression: Expression) => Expression): LogicalPlan {
  if (freeIds(plan).size === 0) return plan;
  const children = childrenOf(plan).map((child) => mapCorrelated(child, change));
  return mapExpressions(withChildren(plan, children), change);
}

/** Outer values are compared, which maps cannot be. So a map that the subquery reads travels as its entries. */
export function withComparableValues(
  outer: LogicalPlan,
  subquery: LogicalPlan,
  settings: Settings,
): [LogicalPlan, LogicalPlan] {
  const maps = outer.output.filter(({ id, dataType }) => dataType.kind === "map" && freeIds(subquery).has(id));
  if (maps.length === 0) return [outer, subquery];
  const entries = maps.map((map) => computed(map.name, bindCall("map_entries", [map], settings)));
  const rebuilt = new Map(maps.map(({ id }, i) => [id, bindCall("map_from_entries", [entries[i][0]], settings)]));
  return [project(outer, [...outer.output, ...entries]), mapCorrelated(subquery, (part) => substitute(part, rebuilt))];
}

/** A plan that no longer reads the outer row, and the conditions that tie its rows to one. */
export interface Uncorrelated {
  readonly plan: LogicalPlan;
  readonly conditions: readonly Expression[];
}

interface Equality {
  readonly condition: Expression;
  readonly value: Expression;
}

/** A plan's rows for every outer value at once. `keys[i]` is the column that holds the `i`th outer value. */
interface Keyed {
  readonly plan: LogicalPlan;
  readonly keys: readonly Attribute[];
}

/** The rows of `aggregated` joined to every row of `rows`, with what each aggregate gives for no input where absent. */
export function joinAggregate(
  rows: LogicalPlan,
  aggregated: Uncorrelated,
  original: Aggregate,
  settings: Settings,
): LogicalPlan {
  const joined = join("left", rows, aggregated.plan, aggregated.conditions);
  const results = joined.output.slice(joined.output.length - original.output.length);
  const filled = original.output.map((attribute, i): Computed => {
    // An aggregate that is never null, such as count or collect_list, gives zero or an empty array.
    const empty = literal(attribute.dataType.kind === "array" ? [] : 0, attribute.dataType);
    return [attribute, attribute.nullable ? results[i] : bindCall("coalesce", [results[i], empty], settings)];
  });
  return project(joined, [...rows.output, ...filled]);
}

/**
 * The smallest part of a plan that gives the same values in these columns. Stepping over the joins of earlier
 * subqueries keeps each domain from holding copies of all of those.
 */
function sourceOf(plan: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  const [child] = childrenOf(plan);
  const keepsRows =
    plan.kind === "join" &&
    (plan.type === "left" || plan.type === "existence" || (plan.type === "inner" && !plan.condition));
  const isPassed = ({ id }: Attribute): boolean => outputs(child, id);
  return (keepsRows || plan.kind === "project" || plan.kind === "window") && columns.every(isPassed)
    ? sourceOf(child, columns)
    : plan;
}

export class Decorrelator {
  private readonly outer: LogicalPlan;
  /** The columns of `outer` that the subquery reads. */
  private readonly parameters: readonly Attribute[];
  private readonly settings: Settings;

  constructor(outer: LogicalPlan, subquery: LogicalPlan, settings: Settings) {
    this.outer = outer;
    this.parameters = outer.output.filter(({ id }) => freeIds(subquery).has(id));
    this.settings = settings;
  }

  isCorrelated(plan: LogicalPlan): boolean {
    return this.parameters.some(({ id }) => freeIds(plan).has(id));
  }

  private readsOuter(...expressions: Expression[]): boolean {
    const ids = referencesOf(expressions);
    return this.parameters.some(({ id }) => ids.has(id));
  }

  /** `undefined` when a correlated condition lies under a node that it cannot be lifted over. */
  pullUp(plan: LogicalPlan): Uncorrelated | undefined {
    if (!this.isCorrelated(plan)) return { plan, conditions: [] };
    const own =
      plan.kind === "filter" || (plan.kind === "join" && plan.type === "inner") ? conjunctsOf(plan.condition) : [];
    if (own.length === 0 && this.readsOuter(...expressionsOf(plan))) return undefined;
    if (!["filter", "join", "project", "sort", "hint", "generate"].includes(plan.kind)) return undefined;
    const children: Uncorrelated[] = [];
    for (const [side, child] of childrenOf(plan).entries()) {
      const blocked = plan.kind === "join" && this.isCorrelated(child) && !preserves(plan, side);
      const lifted = blocked ? undefined : this.pullUp(child);
      if (!lifted) return undefined;
      children.push(lifted);
    }
    const inputs = children.map((child) => child.plan);
    const conditions = [...children.flatMap((child) => child.conditions), ...own.filter((c) => this.readsOuter(c))];
    const staying = own.filter((condition) => !this.readsOuter(condition));
    if (plan.kind === "filter") return { plan: filter(inputs[0], staying), conditions };
    if (own.length > 0) return { plan: join("inner", inputs[0], inputs[1], staying), conditions };
    if (plan.kind !== "project") return { plan: withChildren(plan, inputs), conditions };
    // What the conditions read is passed on under new ids, since the same subplan may stand on both sides of a join.
    const read = referencesOf(conditions);
    const passed = inputs[0].output.filter(({ id }) => read.has(id));
    const copies = passed.map((column) => computed(column.name, column));
    const renamed = new Map(passed.map(({ id }, i) => [id, copies[i][0]]));
    const widened = project(inputs[0], [...columnsOf(plan), ...copies]);
    return { plan: widened, conditions: conditions.map((condition) => substitute(condition, renamed)) };
  }

  /** Always succeeds. The conditions compare each outer value with a column, so an outer row meets one group. */
  decorrelate(subquery: LogicalPlan): Uncorrelated {
    if (this.parameters.length === 0) return { plan: subquery, conditions: [] };
    return this.tied(this.keyed(subquery), this.parameters);
  }

  /** An aggregate without keys, grouped by the outer values: it lacks the rows for values that match nothing. */
  groupedAggregate(plan: Aggregate): Uncorrelated {
    return this.tied(this.grouped(plan, true), this.parameters);
  }

  private tied({ plan, keys }: Keyed, values: readonly Attribute[]): Uncorrelated {
    return { plan, conditions: keys.map((key, i) => bindCall("<=>", [values[i], key], this.settings)) };
  }

  private domain(): Keyed {
    const keys = this.parameters.map((parameter) => computed(parameter.name, parameter));
    return { plan: aggregate(sourceOf(this.outer, this.parameters), keys, []), keys: keys.map(([key]) => key) };
  }

  /** Makes expressions read these values where they read the outer row. */
  private reading(values: readonly Expression[]): (expression: Expression) => Expression {
    const replacements = new Map(this.parameters.map(({ id }, i) => [id, values[i]]));
    return (expression) => substitute(expression, replacements);
  }

  /** Where `inner = outer` holds for each outer value, the inner side is the key and no domain is needed. */
  private keyedByConditions({ plan, conditions }: Uncorrelated): Keyed {
    const ties = this.parameters.map((parameter) => this.equalityOf(parameter, conditions));
    if (ties.every((tie) => tie !== undefined)) {
      const values = ties.map(({ value }) => value);
      const others = conditions.filter((condition) => ties.every((tie) => tie.condition !== condition));
      const present = values.map((value) => bindCall("isnotnull", [value], this.settings));
      const rows = filter(plan, [...present, ...others.map(this.reading(values))]);
      const keys = values.map((value, i) => computed(this.parameters[i].name, value));
      return { plan: project(rows, [...plan.output, ...keys]), keys: keys.map(([key]) => key) };
    }
    const domain = this.domain();
    return { plan: join("inner", plan, domain.plan, conditions.map(this.reading(domain.keys))), keys: domain.keys };
  }

  /** A condition `value = parameter` in which the value is the subquery's own. */
  private equalityOf(parameter: Attribute, conditions: readonly Expression[]): Equality | undefined {
    const isParameter = (side: Expression): boolean => side.kind === "attribute" && side.id === parameter.id;
    for (const condition of conditions) {
      if (condition.kind !== "call" || condition.name !== "=" || !condition.args.some(isParameter)) continue;
      const value = condition.args.find((side) => !this.readsOuter(side));
      if (value && sameType(value.dataType, parameter.dataType)) return { condition, value };
    }
    return undefined;
  }

  private keyed(plan: LogicalPlan): Keyed {
    const lifted = this.pullUp(plan);
    if (lifted) return this.keyedByConditions(lifted);
    if (plan.kind === "join") return this.keyedJoin(plan);
    if (plan.kind === "limit") return this.keyedLimit(plan);
    if (plan.kind === "aggregate") {
      if (plan.keys.length > 0) return this.grouped(plan, false);
      const domain = this.domain();
      const groups = this.tied(this.grouped(plan, true), domain.keys);
      return { plan: joinAggregate(domain.plan, groups, plan, this.settings), keys: domain.keys };
    }
    const fresh = this.parameters.map(({ name, dataType }) => newAttribute(name, dataType, true));
    if (plan.kind === "union") {
      const inputs = plan.inputs.map((input) => {
        const branch = this.keyed(input);
        return project(branch.plan, [...input.output, ...branch.keys]);
      });
      return { plan: { kind: "union", inputs, output: [...plan.output, ...fresh] }, keys: fresh };
    }
    const { plan: child, keys } = this.keyed(childrenOf(plan)[0]);
    const node = mapExpressions(withChildren(plan, [child]), this.reading(keys));
    const output = [...node.output, ...keys];
    switch (node.kind) {
      case "project":
        return { plan: { ...node, expressions: [...node.expressions, ...keys], output }, keys };
      case "expand":
        return { plan: { ...node, projections: node.projections.map((row) => [...row, ...keys]), output }, keys };
      case "window":
        return { plan: { ...node, partitionBy: [...keys, ...node.partitionBy] }, keys };
      default:
        return { plan: node, keys };
    }
  }

  /** The aggregate with the outer values as its first keys. `freshResults` gives its functions new ids. */
  private grouped(plan: Aggregate, freshResults: boolean): Keyed {
    const { plan: child, keys } = this.keyed(plan.child);
    const node = mapExpressions({ ...plan, child }, this.reading(keys)) as Aggregate;
    const results = freshResults ? plan.output.map((result) => computed(result.name, result)[0]) : plan.output;
    return { plan: { ...node, keys: [...keys, ...node.keys], output: [...keys, ...results] }, keys };
  }

  /** A limit for each outer value: number the rows within each, and keep the first. */
  private keyedLimit(plan: Limit): Keyed {
    const { child } = plan;
    if (child.kind === "project") {
      return this.keyed({ ...child, child: withChildren(plan, [child.child]) });
    }
    const rows = this.keyed(child.kind === "sort" ? child.child : child);
    const sort = child.kind === "sort" ? mapExpressions(child, this.reading(rows.keys)) : undefined;
    const numbered = numberRows(rows.plan, rows.keys, sort?.kind === "sort" ? sort.orders : [], this.settings);
    const compare = (operator: string, bound: number): Expression =>
      bindCall(
        operator,
        [numbered.output.at(-1) as Attribute, literal(bound, bound < 2 ** 31 ? INTEGER : LONG)],
        this.settings,
      );
    const upper = plan.limit === Infinity ? [] : [compare("<=", plan.offset + plan.limit)];
    return { plan: filter(numbered, [compare(">", plan.offset), ...upper]), keys: rows.keys };
  }

  private keyedJoin(plan: Join): Keyed {
    const sides = [plan.left, plan.right];
    const conditions = conjunctsOf(plan.condition);
    const rejoin = ([left, right]: LogicalPlan[], keys: readonly Attribute[], ties: readonly Expression[] = []): Join =>
      join(plan.type, left, right, [...ties, ...conditions.map(this.reading(keys))], plan.output.at(-1));
    const only = [0, 1].find((side) => preserves(plan, side) && !this.isCorrelated(sides[1 - side]));
    if (only !== undefined) {
      const { plan: side, keys } = this.keyed(sides[only]);
      return { plan: rejoin(sides.with(only, side), keys), keys };
    }
    const [left, right] = sides.map((side) => this.keyed(side));
    const joined = rejoin([left.plan, right.plan], left.keys, this.tied(right, left.keys).conditions);
    if (plan.type !== "full") return { plan: joined, keys: plan.type === "right" ? right.keys : left.keys };
    const merged = left.keys.map((key, i) => {
      const either = [key, right.keys[i]].map((side) => ({ ...side, nullable: true }));
      return computed(key.name, bindCall("coalesce", either, this.settings));
    });
    return { plan: project(joined, [...plan.output, ...merged]), keys: merged.map(([key]) => key) };
  }
}

/** Whether each output row of the join is made from a row of this side, never from nulls in its place. */
function preserves({ type }: Join, side: number): boolean {
  return type === "inner" || (side === 0 ? type !== "right" && type !== "full" : type === "right");
}
