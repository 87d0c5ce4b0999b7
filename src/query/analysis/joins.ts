/** Joins: ON, USING, NATURAL and LATERAL, and the new ids that the right side of a self-join needs. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { type Computed, computed, exposeAttribute, join, outputs, project } from "../plan/builders.js";
import { allOf, conjunctsOf, type Expression } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { Unresolved, UnresolvedNode } from "../plan/unresolved.js";
import { Binder } from "./binder.js";
import type { Environment } from "./environment.js";
import { boundCandidates, resolved } from "./names.js";
import { type Column, columnsNamed, type Frame, namesIn, type Scope } from "./scope.js";
import { lateralJoin } from "./subqueries.js";

type JoinNode = UnresolvedNode<"join">;

/** One input, whose plan outputs its hidden columns too. */
interface Side extends Pick<Scope, "columns" | "hidden"> {
  readonly plan: LogicalPlan;
  readonly renamed?: ReadonlyMap<number, number>;
}

function sideOf({ plan: visible, scope }: Frame): Side {
  const plan = scope.hidden.reduce((wider, { attribute }) => exposeAttribute(wider, attribute.id) ?? wider, visible);
  // The column that one repeats may have been dropped from this side, and be on the other.
  const columns = scope.columns.map((column) =>
    column.repeats && !outputs(plan, column.repeats) ? { ...column, repeats: undefined } : column,
  );
  return { plan, columns, hidden: scope.hidden.filter(({ attribute }) => outputs(plan, attribute.id)) };
}

/** The side with new ids, if it has any that `other` has. */
function apartFrom(side: Side, other: LogicalPlan): Side {
  const taken = new Set(other.output.map(({ id }) => id));
  if (!side.plan.output.some(({ id }) => taken.has(id))) return side;
  const copies = new Map(side.plan.output.map((attribute) => [attribute.id, computed(attribute.name, attribute)]));
  const renamed = new Map([...copies].map(([id, [copy]]) => [id, copy.id]));
  const rename = (column: Column): Column => ({
    qualifier: column.qualifier,
    attribute: (copies.get(column.attribute.id) as Computed)[0],
    repeats: column.repeats && renamed.get(column.repeats),
  });
  const plan = project(side.plan, [...copies.values()]);
  return { plan, columns: side.columns.map(rename), hidden: side.hidden.map(rename), renamed };
}

/** The left and the right column of one USING key. */
type KeyPair = readonly [Column, Column];

function usingKeys(node: JoinNode, left: Side, right: Side): KeyPair[] {
  const keyOf = ({ columns }: Side, name: string, which: string): Column => {
    // Of several columns with the name, Spark takes the first.
    const [found] = columnsNamed(columns, name);
    if (found) return found;
    const message = `The ${which} side of the join has no column \`${name}\`.${didYouMean(name, namesIn(columns))}`;
    throw new FiresteelError("UNRESOLVED_USING_COLUMN_FOR_JOIN", message);
  };
  const isShared = (name: string): boolean => columnsNamed(right.columns, name).length > 0;
  const names = node.natural ? namesIn(left.columns).filter(isShared) : (node.using ?? []);
  return [...new Map(names.map((name) => [keyOf(left, name, "left"), keyOf(right, name, "right")]))];
}

/** In `df.join(df, df.col("a").eq(df.col("a")))`, Spark takes the first for the left side and the second for the right. */
function acrossSelfJoin(condition: Unresolved, scope: Scope): Unresolved {
  if (condition.kind !== "call") return condition;
  if (condition.name === "and") return { ...condition, args: condition.args.map((arg) => acrossSelfJoin(arg, scope)) };
  const [a, b] = condition.args;
  const isEquality = condition.name === "=" || condition.name === "<=>";
  if (!isEquality || a.kind !== "bound" || b.kind !== "bound" || a.attribute.id !== b.attribute.id) return condition;
  const [first, second] = [a, b].map((bound) => boundCandidates(bound, scope, scope.columns));
  const isAmbiguous = first.length === 2 && second.length === 2;
  return isAmbiguous ? { ...condition, args: first.map((column) => resolved(column.attribute)) } : condition;
}

/** A subquery in the condition is computed on the side it reads, or for an inner join on the joined rows. */
function joinSides(
  node: JoinNode,
  sides: readonly LogicalPlan[],
  condition: Expression | undefined,
  binder: Binder,
): LogicalPlan {
  const { placeholders, environment } = binder;
  let [left, right] = sides;
  const parts = conjunctsOf(condition);
  const withSubquery = parts.filter((part) => placeholders.deferredIn(part, "subquery").length > 0);
  const afterwards = node.type === "inner" ? withSubquery : [];
  for (const subquery of node.type === "inner" || !condition ? [] : placeholders.deferredIn(condition, "subquery")) {
    const ids = placeholders.dependencies([subquery]);
    const [readsLeft, readsRight] = sides.map((side) => side.output.some(({ id }) => ids.has(id)));
    if (readsRight && (readsLeft || node.lateral)) {
      const message = `A subquery in the condition of a ${node.type} join can read one side of the join, but not both.`;
      throw new FiresteelError("UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY", message);
    }
    if (readsRight) right = placeholders.provide(right, [subquery]);
    else left = placeholders.provide(left, [subquery]);
  }
  const during = parts.filter((part) => !afterwards.includes(part));
  const joined = node.lateral
    ? lateralJoin(node.type === "left" ? "left" : "inner", left, right, during, environment.settings)
    : join(node.type, left, right, during);
  const remaining = allOf(afterwards);
  return remaining ? placeholders.filter(joined, remaining) : joined;
}

/** Each pair of USING keys becomes one leading column, and the keys themselves become hidden. */
function joinedFrame(
  type: JoinNode["type"],
  joined: LogicalPlan,
  both: Scope,
  keys: readonly KeyPair[],
  binder: Binder,
): Frame {
  // A semi or anti join has lost the right side's columns, and an outer join has made some nullable.
  const attributes = new Map(joined.output.map((attribute) => [attribute.id, attribute]));
  const after = (columns: readonly Column[]): Column[] =>
    columns.flatMap((column) => {
      const attribute = attributes.get(column.attribute.id);
      return attribute ? [{ ...column, attribute }] : [];
    });
  const coalesced = new Map<number, Computed>();
  const merge = (pair: KeyPair): Column => {
    const [left, right] = after(pair);
    if (type !== "full") return type === "right" ? right : left;
    const either = computed(left.attribute.name, binder.call("coalesce", left.attribute, right.attribute));
    coalesced.set(either[0].id, either);
    return { attribute: either[0] };
  };
  const merged = keys.map(merge);
  const keyColumns = keys.flat();
  const columns = [...merged, ...after(both.columns.filter((column) => !keyColumns.includes(column)))];
  const output = columns.map(({ attribute }) => coalesced.get(attribute.id) ?? attribute);
  const hidden = after([...keyColumns, ...both.hidden]).filter(({ attribute }) => !output.includes(attribute));
  const sources = type === "semi" || type === "anti" ? both.sources.slice(0, 1) : both.sources;
  return { plan: project(joined, output), scope: { columns, hidden, sources } };
}

export function analyzeJoin(node: JoinNode, environment: Environment): Frame {
  const leftFrame = environment.analyze(node.left, environment);
  const left = sideOf(leftFrame);
  const lateral = new Binder(environment, leftFrame.scope);
  const enclosing = node.lateral ? { binder: lateral, site: lateral.site("FROM") } : environment.enclosing;
  const rightFrame = environment.analyze(node.right, { ...environment, enclosing });
  const right = apartFrom(sideOf(rightFrame), left.plan);

  const both: Scope = {
    columns: [...left.columns, ...right.columns],
    hidden: [...left.hidden, ...right.hidden],
    sources: [{ scope: leftFrame.scope }, { scope: rightFrame.scope, renamed: right.renamed }],
  };
  const binder = new Binder(environment, both);
  const keys = usingKeys(node, left, right);
  const conditions = keys.map(([a, b]) => binder.call("=", a.attribute, b.attribute));
  if (node.condition) {
    const written = acrossSelfJoin(node.condition, both);
    conditions.push(binder.condition(written, binder.site("a join"), "JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE"));
  }
  return joinedFrame(
    node.type,
    joinSides(node, [left.plan, right.plan], allOf(conditions), binder),
    both,
    keys,
    binder,
  );
}
