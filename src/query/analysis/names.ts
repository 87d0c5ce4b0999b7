/** From what a user wrote for a column (a name, a dotted path, a star, `df.col`) to the expression it means. */
import { FiresteelError } from "../../base/errors.js";
import { matchName, STRING, typeName } from "../../columnar/data-type.js";
import { bindCall, bindExtract } from "../expressions/index.js";
import type { Labelled } from "../expressions/naming.js";
import { type Expression, literal } from "../plan/expression.js";
import type { Unresolved, UnresolvedStar } from "../plan/unresolved.js";
import type { AnalysisContext } from "./environment.js";
import {
  type Column,
  columnsNamed,
  frameOf,
  idsFrom,
  inTable,
  matchColumn,
  quoted,
  type Scope,
  splitName,
  unresolvedColumn,
} from "./scope.js";

export const resolved = (expression: Expression): Unresolved => ({ kind: "resolved", expression });

/** The same computation, shown as `label` in generated column names. */
export const labelled = (expression: Expression, label: string): Labelled => ({ ...expression, label });

/** Turns the two forms that hold text, `F.expr` and `F.col`, into the nodes that SQL would have given. */
export function interpret(written: Unresolved, scope: Scope, context: AnalysisContext): Unresolved {
  if (written.kind === "sql") return context.parseExpression(written.text);
  if (written.kind !== "name") return written;
  const { text } = written;
  for (let seen: Scope | undefined = scope; seen && text !== "*" && /[.`]/.test(text); seen = seen.dropped) {
    if (columnsNamed(seen.columns, text).length > 0) return { kind: "column", parts: [text] };
  }
  const parts = splitName(text);
  const isStar = text === "*" || text.endsWith(".*");
  return isStar ? { kind: "star", qualifier: parts.slice(0, -1), except: [] } : { kind: "column", parts };
}

export function fieldAt(value: Expression, path: readonly string[], context: AnalysisContext): Expression {
  return path.reduce((parent, name) => bindExtract(parent, literal(name, STRING), context.settings), value);
}

/** A value and the name of the column or field that it fills. */
export type Named = readonly [name: string, value: Expression];

export const namesOf = (values: readonly Named[]): string[] => values.map(([name]) => name);

/** The name that a column keeps when it is selected or put in a struct, if it has one of its own. */
export function ownName(node: Unresolved): string | undefined {
  if (node.kind === "alias") return node.names[0];
  if (node.kind === "bound") return node.attribute.name;
  return node.kind === "column" ? node.parts.at(-1) : undefined;
}

export function fieldsOf(struct: Expression, context: AnalysisContext): Named[] {
  if (struct.dataType.kind === "struct") {
    return struct.dataType.fields.map(({ name }) => [name, fieldAt(struct, [name], context)]);
  }
  const message = `Only a struct has fields to expand or leave out, and this is ${typeName(struct.dataType)}.`;
  throw new FiresteelError("CANNOT_RESOLVE_STAR_EXPAND", message);
}

export function structOf(fields: readonly Named[], context: AnalysisContext): Expression {
  const args = fields.flatMap(([name, value]) => [literal(name, STRING), value]);
  return bindCall("named_struct", args, context.settings);
}

/** The columns less those that `paths` name. A longer path takes a field out of a struct. */
function without(
  columns: readonly Named[],
  paths: readonly (readonly [number, readonly string[]])[],
  context: AnalysisContext,
): Named[] {
  return columns.flatMap(([name, value], position): Named[] => {
    const inside = paths.filter(([target]) => target === position).map(([, path]) => path);
    if (inside.length === 0) return [[name, value]];
    if (inside.some((path) => path.length === 0)) {
      if (inside.length === 1) return [];
      throw new FiresteelError("EXCEPT_OVERLAPPING_COLUMNS", `EXCEPT names \`${name}\` more than once.`);
    }
    const fields = fieldsOf(value, context);
    const targets = inside.map(([field, ...rest]) => {
      // Reading the field raises the error if there is none of that name.
      fieldAt(value, [field], context);
      return [matchName(namesOf(fields), field)[0], rest] as const;
    });
    return [[name, structOf(without(fields, targets, context), context)]];
  });
}

/** The columns that `*`, `table.*` or `struct.*` stands for; `undefined` when the scope has no such table or struct. */
export function expandStar(
  { qualifier, except }: UnresolvedStar,
  scope: Scope,
  context: AnalysisContext,
): Named[] | undefined {
  let columns = qualifier.length === 1 ? inTable([...scope.hidden, ...scope.columns], qualifier[0]) : [];
  if (qualifier.length === 0) columns = [...scope.columns];
  let values = columns.map(({ attribute }): Named => [attribute.name, attribute]);
  if (qualifier.length > 0 && columns.length === 0) {
    const struct = matchColumn(scope, qualifier);
    if (!struct) return undefined;
    values = fieldsOf(fieldAt(struct.column.attribute, struct.fields, context), context);
    columns = values.map(([name, { dataType }], id) => ({
      attribute: { kind: "attribute", id, name, dataType, nullable: true },
    }));
  }
  const targets = except.map((parts) => {
    const match = matchColumn({ columns, hidden: [] }, parts);
    if (!match) throw unresolvedColumn(parts, columns);
    return [columns.indexOf(match.column), match.fields] as const;
  });
  return without(values, targets, context);
}

export type BoundColumn = Extract<Unresolved, { kind: "bound" }>;

/** The columns among `available` that `df.col(name)` could mean in this scope. */
export function boundCandidates(
  { frame, attribute }: BoundColumn,
  scope: Scope,
  available: readonly Column[],
): Column[] {
  const traced = idsFrom(scope, frameOf(frame).scope, attribute.id);
  // A frame that this one was not made from may still share the column with it.
  const ids = traced.length > 0 ? traced : [attribute.id];
  return available.filter((column) => ids.includes(column.attribute.id));
}

export function matchBound(bound: BoundColumn, scope: Scope, available: readonly Column[]): Column | undefined {
  const found = boundCandidates(bound, scope, available);
  if (found.length <= 1) return found[0];
  const message = `The column ${quoted([bound.attribute.name])} of that DataFrame is on both sides of a join.`;
  const help = 'Name the sides, as in df.alias("a").join(df.alias("b"), …), and write F.col("a.column").';
  throw new FiresteelError("AMBIGUOUS_COLUMN_REFERENCE", `${message} ${help}`);
}
