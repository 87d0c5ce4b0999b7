/** Runs one SQL statement. A query becomes a plan; a command takes effect at once, and its answer is a plan too. */
import { FiresteelError } from "../base/errors.js";
import { BOOLEAN, STRING, structField, structType, typeName } from "../columnar/data-type.js";
import type { Value } from "../columnar/value.js";
import { vectorOf } from "../columnar/vector-builder.js";
import { type AnalysisContext, analyze, functionNames } from "../query/analysis/analyzer.js";
import { scanOf } from "../query/plan/builders.js";
import { LocalRelation } from "../query/plan/local-relations.js";
import type { AnalyzedPlan } from "../query/plan/unresolved.js";
import type { Statement } from "../sql/parse.js";

/** What the commands need of a session, beyond what the analyzer does. */
export interface Commands {
  readonly conf: {
    get(key: string): string | undefined;
    set(key: string, value: string): void;
    unset(key: string): void;
    isModifiable(key: string): boolean;
  };
  explain(query: AnalyzedPlan, extended: boolean): string;
}

/** A command's answer, from the values of each column. */
function answer(table: Readonly<Record<string, readonly Value[]>> = {}): AnalyzedPlan {
  const fields = Object.keys(table).map((name) => structField(name, name === "isTemporary" ? BOOLEAN : STRING));
  const columns = fields.map(({ name, dataType }) => vectorOf(dataType, table[name]));
  return { plan: scanOf(new LocalRelation(structType(fields), { length: columns[0]?.length ?? 0, columns })) };
}

/** Whether a name fits a pattern in which `*` is any text. */
function fits(name: string, pattern: string): boolean {
  const [first, ...middle] = pattern.trim().split("*");
  const last = middle.pop();
  if (!name.startsWith(first)) return false;
  let rest = name.slice(first.length);
  for (const piece of middle) {
    if (!rest.includes(piece)) return false;
    rest = rest.slice(rest.indexOf(piece) + piece.length);
  }
  return last === undefined ? rest === "" : rest.endsWith(last);
}

function show({ what, pattern = "*" }: Extract<Statement, { kind: "show" }>, context: AnalysisContext): AnalyzedPlan {
  const choices = pattern.toLowerCase().split("|");
  const all = what === "functions" ? functionNames(context) : context.catalog.viewNames();
  const names = all.filter((name) => choices.some((choice) => fits(name.toLowerCase(), choice)));
  if (what === "functions") return answer({ function: names });
  const column = what === "views" ? "viewName" : "tableName";
  return answer({ namespace: names.map(() => ""), [column]: names, isTemporary: names.map(() => true) });
}

function createView(
  { name, query, ifExists }: Extract<Statement, { kind: "createView" }>,
  context: AnalysisContext,
): void {
  if (ifExists === "ignore" && context.catalog.hasView(name)) return;
  const names = analyze(query, context, name).plan.output.map((column) => column.name);
  const repeated = names.find((each, position) => names.indexOf(each) < position);
  if (repeated !== undefined) {
    throw new FiresteelError("COLUMN_ALREADY_EXISTS", `The view would have two columns \`${repeated}\`. Rename one.`);
  }
  context.catalog.createView(name, query, ifExists === "replace");
}

export function runStatement(
  statement: Statement,
  context: AnalysisContext,
  { conf, explain }: Commands,
): AnalyzedPlan {
  const given = Object.keys(context.settings.given).sort();
  switch (statement.kind) {
    case "query":
      return analyze(statement.query, context);
    case "explain":
      return answer({ plan: [explain(analyze(statement.query, context), statement.extended)] });
    case "describe":
    case "showColumns": {
      const { output } = analyze(statement.query, context).plan;
      const names = { col_name: output.map(({ name }) => name) };
      const details = { data_type: output.map(({ dataType }) => typeName(dataType)), comment: output.map(() => null) };
      return answer(statement.kind === "describe" ? { ...names, ...details } : names);
    }
    case "show":
      return show(statement, context);
    case "set": {
      const { key, value } = statement;
      if (key !== undefined && value !== undefined) conf.set(key, value);
      const keys = key === undefined ? given : [key];
      return answer({ key: keys, value: keys.map((each) => conf.get(each) ?? "<undefined>") });
    }
    case "reset":
      for (const key of statement.key ? [statement.key] : given.filter((each) => conf.isModifiable(each))) {
        conf.unset(key);
      }
      break;
    case "createView":
      createView(statement, context);
      break;
    case "dropView":
      // Asking for a view that is not there raises the error that suggests others.
      if (!context.catalog.dropView(statement.name) && !statement.ifExists) context.catalog.view(statement.name);
      break;
  }
  return answer();
}
