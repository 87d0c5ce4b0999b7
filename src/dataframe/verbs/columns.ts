/** The transformations that choose, add, rename and remove columns. */
import type { RecordBatch, Table } from "apache-arrow";
import { describeValue } from "../../base/describe-value.js";
import { codeOf, FiresteelError } from "../../base/errors.js";
import { matchName, type StructType } from "../../columnar/data-type.js";
import { resolveColumn } from "../../query/analysis/analyzer.js";
import { conformColumns } from "../../query/analysis/conform-columns.js";
import { ArrowMapper, type ArrowTransform } from "../../query/execution/operators/arrow-mapper.js";
import { project } from "../../query/plan/builders.js";
import { newAttribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { Column } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { aliased, columnList } from "../expressions.js";

function newColumn(name: string, column: unknown): [string, Unresolved] {
  if (column instanceof Column) return [name, column.expression];
  const message = `The column \`${name}\` must be a Column, but got ${describeValue(column)}. Use F.col or F.lit.`;
  throw new FiresteelError("NOT_COLUMN", message);
}

export function withColumns(
  frame: AnyFrame,
  columns: readonly (readonly [name: string, column: unknown])[],
): DataFrame<never> {
  return frame.derive({
    kind: "withColumns",
    child: frame.source,
    columns: columns.map(([name, column]) => newColumn(name, column)),
  });
}

export function renamed(
  frame: AnyFrame,
  renames: readonly (readonly [existing: string, name: string])[],
): DataFrame<never> {
  const names = frame.columns;
  const byPosition = new Map(renames.flatMap(([old, name]) => matchName(names, old).map((at) => [at, name])));
  const columns = frame.attributes.map((attribute, at) => {
    const name = byPosition.get(at);
    return name === undefined ? frame.bound(attribute) : aliased(frame.bound(attribute), name);
  });
  return frame.derive({ kind: "select", child: frame.source, columns });
}

/** A name drops every column that has it, but a Column stands for one, so it must not be ambiguous. */
export function dropped(frame: AnyFrame, columns: readonly unknown[]): DataFrame<never> {
  for (const column of columns.flat()) {
    if (!(column instanceof Column) || column.expression.kind !== "name") continue;
    try {
      resolveColumn(frame.analyzed, column.expression.text, frame.host);
    } catch (error) {
      if (codeOf(error) !== "UNRESOLVED_COLUMN") throw error;
    }
  }
  return frame.derive({ kind: "drop", child: frame.source, columns: columnList(columns) });
}

export function conformed(frame: AnyFrame, schema: StructType): DataFrame<never> {
  const columns = conformColumns(frame.attributes, schema, frame.host.settings, "The frame");
  return frame.derive({ kind: "analyzed", analyzed: { plan: project(frame.analyzed.plan, columns) } });
}

export function mapInArrow(
  frame: AnyFrame,
  fn: ArrowTransform<RecordBatch, Table>,
  outputSchema: StructType,
): DataFrame<never> {
  const output = outputSchema.fields.map((field) => newAttribute(field.name, field.dataType, field.nullable));
  const mapper = new ArrowMapper(fn, frame.schema, outputSchema, frame.host.settings);
  const plan = { kind: "mapBatches", name: "MapInArrow", mapper, child: frame.analyzed.plan, output } as const;
  return frame.derive({ kind: "analyzed", analyzed: { plan } });
}
