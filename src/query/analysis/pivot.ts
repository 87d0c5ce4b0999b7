/** PIVOT is an aggregate with one filtered copy of each function for each value. UNPIVOT is an expand node. */
import { FiresteelError } from "../../base/errors.js";
import { isOrderable } from "../../columnar/compare.js";
import { isNumeric, STRING, typeName } from "../../columnar/data-type.js";
import { bindCast, castTo, commonType, evaluateConstant, expressionName, isConstant } from "../expressions/index.js";
import { computed, filter, outputs } from "../plan/builders.js";
import { type Attribute, type Expression, literal, newAttribute, referencesOf } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import { type Unresolved, type UnresolvedNode, type UnresolvedStep, unresolvedCall } from "../plan/unresolved.js";
import { Binder, type Site } from "./binder.js";
import { bindItem, type Item } from "./clauses.js";
import type { Environment } from "./environment.js";
import { buildAggregate } from "./grouping.js";
import { resolved } from "./names.js";
import { argumentsOf } from "./placeholders.js";
import type { Frame } from "./scope.js";
import { frameOfItems } from "./select.js";
import { commonTypeWithoutText } from "./tables.js";

const valuesOf = (items: readonly Item[]): Expression[] => items.map(({ value }) => value);

const bindItems = (binder: Binder, list: readonly Unresolved[], site: Site): Item[] =>
  list.flatMap((written) => bindItem(binder, written, site));

/** The input's columns that none of these expressions reads. */
function unreadBy(input: Frame, expressions: readonly Expression[]): Item[] {
  const read = referencesOf(expressions);
  return input.plan.output.filter(({ id }) => !read.has(id)).map((value) => ({ name: value.name, value }));
}

const measureSite = (binder: Binder, aggregateFilter?: Expression): Site => ({
  ...binder.site("PIVOT"),
  aggregateLookups: [binder.input],
  aggregateFilter,
});

/** A pivot's aggregates, bound apart and without their filters, to learn their names and what they read. */
function measuresOf(
  input: Frame,
  written: readonly Unresolved[],
  environment: Environment,
): { measures: Item[]; reads: Expression[] } {
  const binder = new Binder(environment, input.scope);
  const measures = bindItems(binder, written, measureSite(binder));
  for (const { name, value } of measures) {
    const readsRow = [...referencesOf([value])].some((id) => outputs(input.plan, id));
    if (binder.placeholders.hasAggregate(value) && !readsRow) continue;
    throw new FiresteelError("AGGREGATE_EXPRESSION_REQUIRED_FOR_PIVOT", `A pivot needs aggregates, not ${name}.`);
  }
  return { measures, reads: binder.placeholders.aggregates.flatMap(([, call]) => argumentsOf(call)) };
}

/** The name of a pivot value's column, and the condition that picks its rows. */
function pivotCase(binder: Binder, column: Expression, written: Unresolved): { label: string; matches: Expression } {
  const { settings } = binder.environment;
  const value = binder.givenValues.meeting(binder.bind(written, binder.site("PIVOT")), column.dataType);
  const subject = `The pivot value ${expressionName(value)}`;
  if (!isConstant(value)) throw new FiresteelError("NON_LITERAL_PIVOT_VALUES", `${subject} is not a constant.`);
  const areStructs = value.dataType.kind === "struct" && column.dataType.kind === "struct";
  if (!areStructs && !commonType([value.dataType, column.dataType], settings)) {
    throw new FiresteelError("PIVOT_VALUE_DATA_TYPE_MISMATCH", `${subject} is not ${typeName(column.dataType)}.`);
  }
  const text = bindCast(value, STRING, "explicit", settings);
  const label = written.kind === "alias" ? written.names[0] : String(evaluateConstant(text, settings));
  return { label, matches: binder.call("<=>", column, bindCast(value, column.dataType, "explicit", settings)) };
}

/** Without `keys`, as in SQL, it groups by all the columns that the pivot does not read. */
export function analyzePivot(
  input: Frame,
  node: UnresolvedStep<"pivot">,
  keys: readonly Unresolved[] | undefined,
  environment: Environment,
): Frame {
  const binder = new Binder(environment, input.scope);
  const column = binder.bind(node.column, binder.site("PIVOT"));
  if (!isOrderable(column.dataType)) {
    const message = `Cannot pivot on ${expressionName(column)}: its values do not compare.`;
    throw new FiresteelError("INCOMPARABLE_PIVOT_COLUMN", message);
  }
  const { measures, reads } = measuresOf(input, node.aggregates, environment);
  const groups = keys ? bindItems(binder, keys, binder.site("GROUP BY")) : unreadBy(input, [column, ...reads]);

  // Where all results are numbers, Spark gives null for a value that a group lacks, even for a count.
  const isNullWhenAbsent = valuesOf(measures).every(
    ({ dataType }) => isNumeric(dataType) || dataType.kind === "boolean",
  );
  const cells = node.values.flatMap((written) => {
    const { label, matches } = pivotCase(binder, column, written);
    const site = measureSite(binder, matches);
    return node.aggregates.map((measure, i): Item => {
      const name = measures.length === 1 ? label : `${label}_${measures[i].name}`;
      const value = binder.bind(measure, site);
      if (!isNullWhenAbsent || (value.kind === "attribute" && value.nullable)) return { name, value };
      return { name, value: binder.call("when", binder.bind(unresolvedCall("any", resolved(matches)), site), value) };
    });
  });
  const { plan, rewrite } = buildAggregate(binder, binder.placeholders.reach(input.plan), { keys: valuesOf(groups) });
  const items = [...groups, ...cells];
  const values = valuesOf(items).map(rewrite);
  return frameOfItems(input, binder.placeholders.provide(plan, values, rewrite), items, values);
}

/** Columns that become one row, and what that row is called. */
interface Group {
  readonly columns: readonly Item[];
  readonly label?: string;
}

interface Unpivot {
  readonly ids: readonly Item[];
  readonly groups: readonly Group[];
  readonly valueNames: readonly string[];
}

type UnpivotNode = UnresolvedNode<"unpivot" | "unpivotGroups">;

/** A DataFrame names the columns to keep, and SQL the columns to unpivot. */
function bindUnpivot(binder: Binder, input: Frame, node: UnpivotNode): Unpivot {
  const bind = (list: readonly Unresolved[]): Item[] => bindItems(binder, list, binder.site("UNPIVOT"));
  if (node.kind === "unpivot") {
    const ids = bind(node.ids);
    const values = node.values ? bind(node.values) : unreadBy(input, valuesOf(ids));
    return { ids, groups: values.map((value) => ({ columns: [value] })), valueNames: [node.valueName] };
  }
  const groups = node.groups.map(({ columns, label }) => ({ columns: bind(columns), label }));
  const unpivoted = groups.flatMap(({ columns }) => valuesOf(columns));
  return { ids: unreadBy(input, unpivoted), groups, valueNames: node.valueNames };
}

/** The column that receives the values of all these. */
function receiverOf(name: string, sources: readonly Item[], environment: Environment): Attribute {
  const types = sources.map(({ value }) => value.dataType);
  const nullable = sources.some(({ value }) => value.nullable);
  const type = commonTypeWithoutText(types, environment);
  if (type) return newAttribute(name, type, nullable);
  const listed = sources.map((source, i) => `\`${source.name}\` is ${typeName(types[i])}`).join(", ");
  throw new FiresteelError(
    "UNPIVOT_VALUE_DATA_TYPE_MISMATCH",
    `The columns to unpivot have no common type: ${listed}.`,
  );
}

export function analyzeUnpivot(input: Frame, node: UnpivotNode, environment: Environment): Frame {
  const binder = new Binder(environment, input.scope);
  const { ids, groups, valueNames } = bindUnpivot(binder, input, node);
  if (groups.length === 0) throw new FiresteelError("UNPIVOT_REQUIRES_VALUE_COLUMNS", "There is no column to unpivot.");
  if (groups.some(({ columns }) => columns.length !== valueNames.length)) {
    const message = `Each group of UNPIVOT must have one column for each of ${valueNames.join(", ")}.`;
    throw new FiresteelError("UNPIVOT_VALUE_SIZE_MISMATCH", message);
  }
  const sourcesOf = (position: number): Item[] => groups.map(({ columns }) => columns[position]);
  const receivers = valueNames.map((name, i) => receiverOf(name, sourcesOf(i), environment));
  const projections = groups.map(({ columns, label }) => [
    ...valuesOf(ids),
    literal(label ?? columns.map(({ name }) => name).join("_"), STRING),
    ...columns.map(({ value }, i) => castTo(value, receivers[i].dataType)),
  ]);
  const added = [newAttribute(node.variableName, STRING, false), ...receivers];
  const output = [...ids.map(({ name, value }) => computed(name, value)[0]), ...added];
  const child = binder.placeholders.provide(binder.placeholders.reach(input.plan), projections.flat());
  const expand: LogicalPlan = { kind: "expand", child, projections, output };

  const dropsNulls = node.kind === "unpivotGroups" && !node.includeNulls;
  const hasValue = receivers.map((value) => binder.call("isnotnull", value)).reduce((a, b) => binder.call("or", a, b));
  const items = [...ids, ...added.map((value) => ({ name: value.name, value }))];
  return frameOfItems(input, filter(expand, dropsNulls ? [hasValue] : []), items, output);
}
