/**
 * SQL text to an unresolved plan, by recursive descent. The parser knows no table, column or function: it
 * only records what was written, in the same nodes that the DataFrame methods build.
 */
import type { Unresolved } from "../query/plan/unresolved.js";
import { namedExpression } from "./expressions.js";
import { type Parameters, Parser } from "./parser.js";
import { type Statement, statement } from "./statements.js";

export type { Parameters, Statement };

/** Parses one statement, which may end in a semicolon. */
export function parseStatement(text: string, parameters?: Parameters): Statement {
  const p = new Parser(text, parameters);
  const parsed = statement(p);
  if (p.at(";")) {
    while (p.accept(";"));
    if (p.peek().kind !== "end") throw p.error("PARSE_SYNTAX_ERROR", "Give one statement at a time.");
  }
  p.expectEnd();
  return parsed;
}

/** Parses one expression with an optional alias, as `F.expr` and `selectExpr` take. */
export function parseExpression(text: string): Unresolved {
  const p = new Parser(text);
  const parsed = namedExpression(p);
  p.expectEnd();
  return parsed;
}
