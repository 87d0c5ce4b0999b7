/**
 * What the names in a query can mean. A logical plan knows its columns only by id; a scope adds the table each
 * came from, the ones a user can still name though they are not in the output, and the frames they passed through.
 */
import { FiresteelError } from "../../base/errors.js";
import { closestNames } from "../../base/suggest.js";
import { matchName } from "../../columnar/data-type.js";
import { computed, project } from "../plan/builders.js";
import type { Attribute } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { AnalyzedPlan, SelectClauses } from "../plan/unresolved.js";

export interface Column {
  readonly attribute: Attribute;
  readonly qualifier?: string;
  /** The id of the column that this one repeats, as in `SELECT a, a`. Naming the two is not ambiguous. */
  readonly repeats?: number;
}

/** A frame that another was made from. `renamed` has the ids that changed on the way. */
export interface Source {
  readonly scope: Scope;
  readonly renamed?: ReadonlyMap<number, number>;
}

export interface Scope {
  /** One for each attribute of the plan's output. */
  readonly columns: readonly Column[];
  /** Keys that a USING join merged away, which `table.key` still reaches. */
  readonly hidden: readonly Column[];
  readonly sources: readonly Source[];
  /** The scope under the last projection. A filter or a sort may still use its columns. */
  readonly dropped?: Scope;
  /** What made this frame, if it aggregates, so that a filter or a sort can add an aggregate to it. */
  readonly aggregation?: { readonly input: Frame; readonly clauses: SelectClauses };
}

/** A resolved plan together with its scope: what every step of the analyzer takes and gives. */
export interface Frame extends AnalyzedPlan {
  readonly scope: Scope;
}

const leafFrames = new WeakMap<AnalyzedPlan, Frame>();

export function leafFrame(plan: LogicalPlan): Frame {
  return { plan, scope: { columns: plan.output.map((attribute) => ({ attribute })), hidden: [], sources: [] } };
}

/** A plan that was made outside the analyzer, such as a file scan, gets its scope on first use. */
export function frameOf(analyzed: AnalyzedPlan): Frame {
  if ("scope" in analyzed) return analyzed as Frame;
  const frame = leafFrames.get(analyzed) ?? leafFrame(analyzed.plan);
  leafFrames.set(analyzed, frame);
  return frame;
}

/** The frame after a step that leaves the columns alone, such as a filter. */
export function withPlan({ scope }: Frame, plan: LogicalPlan): Frame {
  return {
    plan,
    scope: { columns: scope.columns, hidden: scope.hidden, dropped: scope.dropped, sources: [{ scope }] },
  };
}

/** The frame after a step whose output stands for the input's columns, by position. */
export function byPosition({ scope }: Frame, plan: LogicalPlan): Frame {
  const renamed = new Map(scope.columns.map(({ attribute }, i) => [attribute.id, plan.output[i].id]));
  const columns = plan.output.map((attribute, i): Column => {
    const repeats = scope.columns[i]?.repeats;
    return { attribute, qualifier: scope.columns[i]?.qualifier, repeats: repeats && renamed.get(repeats) };
  });
  return { plan, scope: { columns, hidden: [], sources: [{ scope, renamed }] } };
}

/** The same rows under new ids, and new names if given, so that they cannot be mistaken for another use of them. */
export function withFreshIds(frame: Frame, names: readonly string[] = []): Frame {
  const columns = frame.plan.output.map((attribute, i) => computed(names[i] ?? attribute.name, attribute));
  return byPosition(frame, project(frame.plan, columns));
}

/** `AS name`: the columns belong to this table only, and what lies beneath it is out of reach. */
export function qualified({ plan, scope }: Frame, qualifier: string | undefined): Frame {
  const columns = scope.columns.map((column) => ({ ...column, qualifier }));
  return { plan, scope: { columns, hidden: [], sources: [{ scope }] } };
}

export function inTable(columns: readonly Column[], table: string): Column[] {
  const qualifiers = columns.map((column) => column.qualifier ?? "");
  return matchName(qualifiers, table).map((position) => columns[position]);
}

export const namesIn = (columns: readonly Column[]): string[] => columns.map((column) => column.attribute.name);

/** Every column that this name could mean. */
export function columnsNamed(columns: readonly Column[], name: string): Column[] {
  return matchName(namesIn(columns), name).map((position) => columns[position]);
}

export const quoted = (parts: readonly string[]): string => parts.map((part) => `\`${part}\``).join(".");

const partsOf = ({ qualifier, attribute }: Column): string[] =>
  qualifier === undefined ? [attribute.name] : [qualifier, attribute.name];

/** A column, and the path of struct fields that the rest of a dotted name takes inside it. */
export interface Match {
  readonly column: Column;
  readonly fields: readonly string[];
}

/** Reads `a.b.c` as table, column and field if it can, and else as a column and two fields. */
export function matchColumn(
  { columns, hidden }: Pick<Scope, "columns" | "hidden">,
  parts: readonly string[],
): Match | undefined {
  const among = (candidates: readonly Column[], at: number): Match | undefined => {
    const found = at < parts.length ? columnsNamed(candidates, parts[at]) : [];
    if (new Set(found.map((column) => column.repeats ?? column.attribute.id)).size > 1) {
      const choices = found.map((column) => quoted(partsOf(column))).join(", ");
      const help = 'Give the tables different aliases and write "alias.column", or use df.col(name).';
      throw new FiresteelError("AMBIGUOUS_REFERENCE", `${quoted(parts)} is ambiguous: it could be ${choices}. ${help}`);
    }
    return found[0] && { column: found[0], fields: parts.slice(at + 1) };
  };
  if (parts.length === 1) return among(columns, 0);
  return among(inTable(columns, parts[0]), 1) ?? among(inTable(hidden, parts[0]), 1) ?? among(columns, 0);
}

export function unresolvedColumn(parts: readonly string[], columns: readonly Column[]): FiresteelError {
  const shown = columns.map((column) => (parts.length > 1 ? partsOf(column) : [column.attribute.name]));
  const nearest = closestNames(quoted(parts), shown.map(quoted));
  const hint = nearest.length === 0 ? "" : ` Did you mean ${nearest.length > 1 ? "one of " : ""}${nearest.join(", ")}?`;
  return new FiresteelError("UNRESOLVED_COLUMN", `There is no column named ${quoted(parts)}.${hint}`);
}

/** Splits ``table.`a.b`.field`` at the dots outside backticks. Text that is no such name is one part. */
export function splitName(text: string): string[] {
  const found = [...text.matchAll(/(?:`((?:[^`]|``)*)`|([^.`]+))(?:\.(?!$)|$)/gy)];
  const isWhole = found.reduce((length, [part]) => length + part.length, 0) === text.length && text !== "";
  return isWhole ? found.map(([, inQuotes, bare]) => bare ?? inQuotes.replaceAll("``", "`")) : [text];
}

/**
 * The ids that a column of the frame `origin` goes by in `scope`. A self-join gives it two. Then the side that is
 * `origin` itself wins over one that was only derived from it, so `df.join(df.filter(…))` can name both.
 */
export function idsFrom(scope: Scope, origin: Scope, id: number): number[] {
  const known = new Map<Scope, number[]>([[origin, [id]]]);
  const search = (current: Scope): number[] => {
    let ids = known.get(current);
    if (!ids) {
      const direct = current.sources.filter((source) => source.scope === origin);
      const sources = direct.length > 0 ? direct : current.sources;
      ids = [...new Set(sources.flatMap(({ scope, renamed }) => search(scope).map((old) => renamed?.get(old) ?? old)))];
      known.set(current, ids);
    }
    return ids;
  };
  return search(scope);
}
