/** `session.sql`: from text and JavaScript values to a DataFrame. */
import { expressionOf, type Operand } from "../dataframe/column.js";
import { DataFrame } from "../dataframe/data-frame.js";
import { explainQuery } from "../query/execution/explain.js";
import type { QueryHost } from "../query/execution/query.js";
import { type Parameters, parseStatement } from "../sql/parse.js";
import type { RuntimeConfig } from "./runtime-config.js";
import { runStatement } from "./statements.js";

/** Values for the markers in a statement: by name for `:name`, or in order for `?`. */
export type SqlParameters = Readonly<Record<string, Operand>> | readonly Operand[];

function bound(parameters: SqlParameters): Parameters {
  if (Array.isArray(parameters)) return parameters.map(expressionOf);
  return new Map(Object.entries(parameters).map(([name, value]) => [name, expressionOf(value)]));
}

export function runSql(
  text: string,
  parameters: SqlParameters | undefined,
  host: QueryHost,
  conf: RuntimeConfig,
): DataFrame {
  const analyzed = runStatement(parseStatement(text, parameters && bound(parameters)), host, {
    conf,
    explain: ({ plan }, extended) => explainQuery(plan, host.settings, extended),
  });
  return new DataFrame(host, analyzed);
}
