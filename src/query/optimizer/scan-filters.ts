/** Tells a scan about the simple conditions just above it, so that it can skip folders and row groups. */
import { comparatorOf } from "../../columnar/compare.js";
import { type DataType, isIntegral } from "../../columnar/data-type.js";
import type { Value } from "../../columnar/value.js";
import type { ColumnFilter } from "../../formats/format.js";
import { conjunctsOf, type Expression } from "../plan/expression.js";
import type { LogicalPlan, Scan } from "../plan/logical-plan.js";
import { transformUp } from "./rewriting.js";

const MIRRORED = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;
const isComparison = (name: string): name is keyof typeof MIRRORED => Object.hasOwn(MIRRORED, name);

/** The name of the column that an expression is, looking through a cast that changes no value. */
function columnName(expression: Expression, scan: Scan): string | undefined {
  const widened =
    expression.kind === "cast" && expression.dataType.kind === "long" && isIntegral(expression.args[0].dataType);
  const inner = widened ? expression.args[0] : expression;
  const position = inner.kind === "attribute" ? scan.output.findIndex(({ id }) => id === inner.id) : -1;
  return position < 0 ? undefined : scan.relation.schema.fields[scan.columns[position]].name;
}

/** A set is too large to try against each folder and row group, so its least and greatest members stand for it. */
function boundsOf(column: string, members: readonly Value[], type: DataType): ColumnFilter[] {
  const compare = comparatorOf(type);
  const present = members.filter((member) => member !== null);
  if (present.length === 0) return [];
  return [
    { column, op: ">=", value: present.reduce((a, b) => (compare(a, b) <= 0 ? a : b)) },
    { column, op: "<=", value: present.reduce((a, b) => (compare(a, b) >= 0 ? a : b)) },
  ];
}

function filtersFor(condition: Expression, scan: Scan): ColumnFilter[] {
  if (condition.kind !== "call" || condition.args.length === 0) return [];
  const { name, args } = condition;
  if (isComparison(name) && args[0].kind === "literal" && args[1].kind !== "literal") {
    return filtersFor({ ...condition, name: MIRRORED[name], args: args.toReversed() }, scan);
  }
  const column = columnName(args[0], scan);
  const rest = args.slice(1);
  if (column === undefined || !rest.every((arg) => arg.kind === "literal")) return [];
  if (name === "isnull" || name === "isnotnull") return [{ column, op: name === "isnull" ? "isNull" : "isNotNull" }];
  const values = rest.map((arg) => arg.value).filter((value) => value !== null);
  if (name === "in_set") return boundsOf(column, values[0] as Value[], args[0].dataType);
  if (name === "in") return [{ column, op: "in", values }];
  return isComparison(name) && values.length === 1 ? [{ column, op: name, value: values[0] }] : [];
}

export function offerFiltersToScans(plan: LogicalPlan): LogicalPlan {
  return transformUp(plan, (node) => {
    if (node.kind !== "filter" || node.child.kind !== "scan") return node;
    const scan = node.child;
    const filters = conjunctsOf(node.condition).flatMap((condition) => filtersFor(condition, scan));
    return { ...node, child: { ...scan, filters } };
  });
}
