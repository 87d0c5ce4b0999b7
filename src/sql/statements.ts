/** Whole statements: a query, or one of the commands about views and settings. */
import type { UnresolvedPlan } from "../query/plan/unresolved.js";
import type { Parser } from "./parser.js";
import { atQuery, query } from "./queries.js";

export type Statement =
  | { readonly kind: "query" | "describe"; readonly query: UnresolvedPlan }
  | { readonly kind: "explain"; readonly query: UnresolvedPlan; readonly extended: boolean }
  | {
      readonly kind: "createView";
      readonly name: string;
      readonly query: UnresolvedPlan;
      readonly ifExists: "fail" | "replace" | "ignore";
    }
  | { readonly kind: "dropView"; readonly name: string; readonly ifExists: boolean }
  | { readonly kind: "show"; readonly what: "tables" | "views" | "functions"; readonly pattern?: string }
  | { readonly kind: "showColumns"; readonly query: UnresolvedPlan }
  /** Without a value it shows the setting, and without a key all that were set. */
  | { readonly kind: "set"; readonly key?: string; readonly value?: string }
  | { readonly kind: "reset"; readonly key?: string };

const WRITE_INSTEAD = "There are no stored tables: write files with df.write, and name a query with CREATE TEMP VIEW.";
const CACHE_INSTEAD = "Call cache() or unpersist() on the DataFrame.";
const NO_CATALOG = "The only catalog is the session's temporary views.";

/** Statements of Spark SQL that we lack, with what to do instead. */
const UNSUPPORTED_STATEMENTS = new Map<string, string>([
  ...["INSERT", "UPDATE", "DELETE", "MERGE", "TRUNCATE", "ALTER", "LOAD", "REPLACE"].map(
    (key) => [key, WRITE_INSTEAD] as const,
  ),
  ...["CACHE", "UNCACHE", "CLEAR"].map((key) => [key, CACHE_INSTEAD] as const),
  ...["USE", "ANALYZE", "REFRESH", "MSCK", "COMMENT", "GRANT", "REVOKE"].map((key) => [key, NO_CATALOG] as const),
  ...["DECLARE", "EXECUTE", "BEGIN", "CALL"].map((key) => [key, "Pass values as parameters of session.sql."] as const),
]);

function viewName(p: Parser): string {
  const first = p.peek();
  const parts = p.qualifiedName("a view name");
  if (parts.length === 1) return parts[0];
  throw p.error("TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS", "The name of a temporary view has one part.", first);
}

function commentedName(p: Parser): string {
  const name = p.name();
  if (p.accept("COMMENT")) p.string();
  return name;
}

function create(p: Parser): Statement {
  const replace = p.accept("OR", "REPLACE");
  if (p.at("GLOBAL")) throw p.unsupported("A GLOBAL view", "Use CREATE TEMPORARY VIEW.");
  p.acceptOneOf("TEMPORARY", "TEMP");
  if (p.at("FUNCTION")) throw p.unsupported("CREATE FUNCTION", "Use session.udf.register.");
  if (!p.at("VIEW") && p.atName()) throw p.unsupported(`CREATE ${p.peek().key}`, WRITE_INSTEAD);
  p.expect("VIEW");
  const ignore = !replace && p.accept("IF", "NOT", "EXISTS");
  const name = viewName(p);
  const columnNames = p.at("(") ? p.parenthesized(() => p.list(() => commentedName(p))) : undefined;
  if (p.accept("COMMENT")) p.string();
  if (p.at("USING")) throw p.unsupported("CREATE VIEW … USING", "Use session.read and createOrReplaceTempView.");
  p.expect("AS");
  const child = query(p);
  const ifExists = replace ? "replace" : ignore ? "ignore" : "fail";
  return { kind: "createView", name, ifExists, query: columnNames ? { kind: "alias", child, columnNames } : child };
}

function drop(p: Parser): Statement {
  if (!p.acceptOneOf("VIEW", "TABLE")) throw p.unsupported(`DROP ${p.peek().key}`, NO_CATALOG);
  const ifExists = p.accept("IF", "EXISTS");
  return { kind: "dropView", ifExists, name: viewName(p) };
}

const table = (p: Parser): UnresolvedPlan => ({ kind: "table", name: p.qualifiedName("a view name") });

function describe(p: Parser): Statement {
  if (p.at("FUNCTION") && p.atName(1)) throw p.unsupported("DESCRIBE FUNCTION", "SHOW FUNCTIONS lists their names.");
  if (p.accept("QUERY") || (atQuery(p) && !p.at("TABLE"))) return { kind: "describe", query: query(p) };
  p.accept("TABLE");
  if (p.atName(1)) p.acceptOneOf("EXTENDED", "FORMATTED");
  return { kind: "describe", query: table(p) };
}

function show(p: Parser): Statement {
  if (p.accept("COLUMNS") && p.expectOneOf("FROM", "IN")) return { kind: "showColumns", query: table(p) };
  const what = p.acceptOneOf("TABLES", "VIEWS", "FUNCTIONS");
  if (!what) throw p.unsupported(`SHOW ${p.peek().key}`, "SHOW lists TABLES, VIEWS, COLUMNS or FUNCTIONS.");
  const pattern = p.accept("LIKE") || p.peek().kind === "string" ? p.stringOrParameter() : undefined;
  return { kind: "show", what: what.toLowerCase() as Lowercase<typeof what>, pattern };
}

/** The rest of the statement as it was written, since keys and values of settings are not SQL. */
function restAsText(p: Parser): string {
  const { start } = p.peek();
  let end = start;
  while (p.peek().kind !== "end" && !p.at(";")) end = p.next().end;
  return p.source.slice(start, end);
}

function set(p: Parser): Statement {
  if (p.accept("TIME", "ZONE")) return { kind: "set", key: "spark.sql.session.timeZone", value: p.stringOrParameter() };
  if (p.at("VAR") || p.at("VARIABLE")) throw p.unsupported("SET VARIABLE", "Pass values as parameters of session.sql.");
  const first = p.peek();
  const [matched, key, value] = /^([\w.:-]*)\s*(?:=(.*))?$/s.exec(restAsText(p)) ?? [];
  if (matched === undefined || (key === "" && value !== undefined)) {
    throw p.error("INVALID_SET_SYNTAX", "Expected SET, SET key or SET key = value.", first);
  }
  return { kind: "set", key: key || undefined, value: value?.trim() };
}

export function statement(p: Parser): Statement {
  if (p.peek().kind === "end" || p.at(";")) throw p.error("PARSE_EMPTY_STATEMENT", "The SQL is empty.");
  const instead = UNSUPPORTED_STATEMENTS.get(p.peek().key);
  if (instead) throw p.unsupported(p.peek().key, instead);
  if (p.accept("CREATE")) return create(p);
  if (p.accept("DROP")) return drop(p);
  if (p.acceptOneOf("DESCRIBE", "DESC")) return describe(p);
  if (p.accept("SHOW")) return show(p);
  if (p.accept("SET")) return set(p);
  if (p.accept("RESET")) return { kind: "reset", key: restAsText(p) || undefined };
  if (!p.accept("EXPLAIN")) return { kind: "query", query: query(p) };
  if (p.at("CODEGEN") || p.at("COST")) throw p.unsupported(`EXPLAIN ${p.peek().key}`, "Use EXPLAIN EXTENDED.");
  return { kind: "explain", extended: p.acceptOneOf("EXTENDED", "FORMATTED") === "EXTENDED", query: query(p) };
}
