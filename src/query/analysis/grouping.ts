/**
 * GROUP BY. The aggregate node outputs keys and aggregates only, so every expression above it is restated in
 * those. For grouping sets, an expand node under it copies each row once for each set, with nulls for the keys
 * that the set leaves out and a number that says which those are.
 */
import { FiresteelError } from "../../base/errors.js";
import { INTEGER, LONG } from "../../columnar/data-type.js";
import { toLong } from "../../columnar/value.js";
import { castTo, expressionKey, expressionName, isConstant } from "../expressions/index.js";
import { aggregate, type Computed, computed, project } from "../plan/builders.js";
import { type Attribute, type Expression, literal, newAttribute, referencesOf } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { Binder } from "./binder.js";
import { argumentsOf, type GroupingCall, type Rewrite } from "./placeholders.js";

export interface Grouping {
  readonly keys: readonly Expression[];
  readonly sets?: readonly (readonly Expression[])[];
}

/** Replaces the outermost parts for which `replacement` gives something. What holds a new null may be null itself. */
export function replaceParts(
  expression: Expression,
  replacement: (part: Expression) => Expression | undefined,
): Expression {
  const replaced = replacement(expression);
  if (replaced || !("args" in expression)) return replaced ?? expression;
  const args = expression.args.map((arg) => replaceParts(arg, replacement));
  if (args.every((arg, i) => arg === expression.args[i])) return expression;
  const nullable = expression.nullable || args.some((arg, i) => arg.nullable && !expression.args[i].nullable);
  return { ...expression, args, nullable } as Expression;
}

/** The input once for each set. Its last columns are the keys, the grouping id, and a number for each set. */
function expandSets(
  input: LogicalPlan,
  keys: readonly Computed[],
  sets: Required<Grouping>["sets"],
  used: Set<number>,
): LogicalPlan {
  if (keys.length > 63) {
    throw new FiresteelError("GROUPING_SIZE_LIMIT_EXCEEDED", "Grouping sets can have at most 63 keys.");
  }
  const carried = input.output.filter(({ id }) => used.has(id));
  const projections = sets.map((set, index) => {
    const members = new Set(set.map(expressionKey));
    const isKept = keys.map(([, key]) => members.has(expressionKey(key)));
    const id = isKept.reduce((bits, kept) => bits * 2n + (kept ? 0n : 1n), 0n);
    const values = keys.map(([column], i) => (isKept[i] ? column : literal(null, column.dataType)));
    return [...carried, ...values, literal(toLong(id), LONG), literal(index, INTEGER)];
  });
  const added = keys.map(([{ name, dataType }]) => newAttribute(name, dataType, true));
  // Two equal sets give their groups twice, so the grouping id alone cannot tell the copies apart.
  const output = [
    ...carried,
    ...added,
    newAttribute("grouping_id", LONG, false),
    newAttribute("grouping_set", INTEGER, false),
  ];
  return { kind: "expand", child: project(input, [...carried, ...keys]), projections, output };
}

function groupingValue(
  binder: Binder,
  { name, args }: GroupingCall,
  keys: readonly string[],
  id: Expression | undefined,
): Expression {
  if (!id) throw new FiresteelError("UNSUPPORTED_GROUPING_EXPRESSION", `${name} needs ROLLUP, CUBE or GROUPING SETS.`);
  const positions = args.map((arg) => keys.indexOf(expressionKey(arg)));
  if (name === "grouping_id") {
    if (args.length === 0 || (args.length === keys.length && positions.every((position, i) => position === i))) {
      return id;
    }
    const message = "grouping_id takes all the grouping keys in order, or none.";
    throw new FiresteelError("GROUPING_ID_COLUMN_MISMATCH", message);
  }
  if (positions[0] < 0) {
    const message = `grouping needs a grouping key, which ${expressionName(args[0])} is not.`;
    throw new FiresteelError("GROUPING_COLUMN_MISMATCH", message);
  }
  const shifted = binder.call("shiftright", id, literal(keys.length - 1 - positions[0], INTEGER));
  return binder.call("&", shifted, literal(1, LONG));
}

export interface Grouped {
  readonly plan: LogicalPlan;
  /** Restates an expression over the plan's output, and refuses one that reads an ungrouped column. */
  readonly rewrite: Rewrite;
  /** The same for HAVING and ORDER BY, where Spark calls such a column unknown. */
  readonly rewriteLate: Rewrite;
}

function notGrouped({ name }: Attribute, code: string): FiresteelError {
  const help = `Group by it, or aggregate it, for instance as any_value(${name}).`;
  return new FiresteelError(code, `The column \`${name}\` is neither a grouping key nor inside an aggregate. ${help}`);
}

/** The aggregate of all that the binder has met. */
export function buildAggregate(binder: Binder, input: LogicalPlan, grouping: Grouping): Grouped {
  const { placeholders } = binder;
  const { aggregates } = placeholders;
  const distinct = new Map(grouping.keys.map((key) => [expressionKey(key), key]));
  const written = [...distinct.values()].map((key) => computed(expressionName(key), key));
  const args = aggregates.flatMap(([, call]) => argumentsOf(call));
  const rows = placeholders.provide(input, [...distinct.values(), ...args]);

  const { sets } = grouping;
  const isOneEmptySet = sets?.length === 1 && written.length === 0;
  const source = sets && !isOneEmptySet ? expandSets(rows, written, sets, referencesOf(args)) : rows;
  const keys =
    source === rows ? written : source.output.slice(-written.length - 2).map((key) => computed(key.name, key));
  const groupingId = isOneEmptySet ? literal(0, LONG) : sets && keys[written.length][0];

  const keyTexts = [...distinct.keys()];
  const ungrouped = new Set(input.output.map(({ id }) => id));
  const replacement = (part: Expression, code: string): Expression | undefined => {
    if (isConstant(part) && !sets) return part;
    const key = keyTexts.indexOf(expressionKey(part));
    if (key >= 0) return keys[key][0];
    if (part.kind !== "attribute") return undefined;
    if (ungrouped.has(part.id)) throw notGrouped(part, code);
    const call = placeholders.groupingCalls.get(part.id);
    return call && castTo(groupingValue(binder, call, keyTexts, groupingId), part.dataType);
  };
  const code = keys.length > 0 ? "MISSING_AGGREGATION" : "MISSING_GROUP_BY";
  return {
    plan: aggregate(source, keys, aggregates),
    rewrite: (expression) => replaceParts(expression, (part) => replacement(part, code)),
    rewriteLate: (expression) => replaceParts(expression, (part) => replacement(part, "UNRESOLVED_COLUMN")),
  };
}
