/** The FROM clause: tables, subqueries and inline rows, and the joins, pivots and lateral views over them. */
import { isNumeric } from "../columnar/data-type.js";
import { formatDecimal } from "../columnar/decimal.js";
import type { Long } from "../columnar/value.js";
import type { Unresolved, UnresolvedPlan } from "../query/plan/unresolved.js";
import { plainCall } from "./calls.js";
import { expression, namedExpression, valuesIn } from "./expressions.js";
import { literal } from "./literals.js";
import type { Parser } from "./parser.js";
import { atQuery, query } from "./queries.js";

type JoinType = Extract<UnresolvedPlan, { kind: "join" }>["type"];

export const ONE_ROW: UnresolvedPlan = { kind: "values", rows: [[]] };

/** The words that may come before JOIN. */
const JOIN_TYPES: readonly (readonly [string[], JoinType])[] = Object.entries({
  JOIN: "inner",
  "INNER JOIN": "inner",
  "CROSS JOIN": "inner",
  "LEFT JOIN": "left",
  "LEFT OUTER JOIN": "left",
  "RIGHT JOIN": "right",
  "RIGHT OUTER JOIN": "right",
  "FULL JOIN": "full",
  "FULL OUTER JOIN": "full",
  "SEMI JOIN": "semi",
  "LEFT SEMI JOIN": "semi",
  "ANTI JOIN": "anti",
  "LEFT ANTI JOIN": "anti",
} as const).map(([text, type]) => [text.split(" "), type]);

/** As in Spark, a comma binds as tightly as JOIN: in `a, b JOIN c ON …` the condition may read `a`. */
export function fromClause(p: Parser): UnresolvedPlan {
  return p.chain(relationPrimary(p), (left): UnresolvedPlan | undefined => {
    if (!p.accept(",")) return extension(p, left) ?? lateralView(p, left);
    return { kind: "join", type: "inner", left, lateral: p.accept("LATERAL"), right: relationPrimary(p) };
  });
}

function extension(p: Parser, left: UnresolvedPlan): UnresolvedPlan | undefined {
  if (p.accept("PIVOT"))
    return aliased(
      p,
      p.parenthesized(() => pivot(p, left)),
    );
  if (p.accept("UNPIVOT")) return aliased(p, unpivot(p, left));
  const first = p.peek();
  const natural = p.accept("NATURAL");
  const isCross = p.at("CROSS");
  const type = JOIN_TYPES.find(([keys]) => p.accept(...keys))?.[1];
  if (!type) {
    if (natural) throw p.unexpected("JOIN");
    return undefined;
  }
  const lateral = p.accept("LATERAL");
  const right = relationPrimary(p);
  const condition = !natural && p.accept("ON") ? expression(p) : undefined;
  const using = !natural && !condition && p.accept("USING") ? p.nameList() : undefined;
  const other = lateral ? "LATERAL" : isCross ? "CROSS" : (type === "semi" || type === "anti") && type.toUpperCase();
  if (natural && other) throw p.error("INCOMPATIBLE_JOIN_TYPES", `A join cannot be both NATURAL and ${other}.`, first);
  if (lateral && using) throw p.unsupported("A LATERAL join with USING", "Use ON.", first);
  if (lateral && type !== "inner" && type !== "left") {
    throw p.error("INVALID_LATERAL_JOIN_TYPE", "A LATERAL join must be an inner, cross or left join.", first);
  }
  return { kind: "join", type, left, right, condition, using, natural, lateral };
}

function aliased(p: Parser, child: UnresolvedPlan): UnresolvedPlan {
  const name = p.alias();
  return name === undefined ? child : { kind: "alias", child, name, columnNames: p.at("(") ? p.nameList() : undefined };
}

export function inlineTable(p: Parser): UnresolvedPlan {
  p.expect("VALUES");
  const rows = p.list(() => valuesIn(expression(p)));
  return aliased(p, { kind: "values", rows });
}

function relationPrimary(p: Parser): UnresolvedPlan {
  p.accept("LATERAL");
  if (p.at("VALUES") && atQuery(p)) return inlineTable(p);
  if (p.at("(")) {
    const inner = p.nested(() =>
      p.parenthesized((): UnresolvedPlan => (atQuery(p) ? { kind: "alias", child: query(p) } : fromClause(p))),
    );
    return aliased(p, sampled(p, inner));
  }
  const name = p.qualifiedName("a table");
  if (p.at("(")) return aliased(p, { kind: "tableFunction", call: plainCall(p, name.join(".")) });
  if (p.at("FOR") || p.at("VERSION", "AS", "OF") || p.at("TIMESTAMP", "AS", "OF")) {
    throw p.unsupported("Time travel (AS OF)", "Views have no history.");
  }
  return aliased(p, sampled(p, { kind: "table", name }));
}

function percentage(p: Parser, amount: Unresolved | undefined): number {
  if (amount?.kind !== "literal" || !isNumeric(amount.dataType)) throw p.unexpected("a number");
  const { value, dataType } = amount;
  return Number(dataType.kind === "decimal" ? formatDecimal(value as Long, dataType.scale) : value);
}

function sampled(p: Parser, child: UnresolvedPlan): UnresolvedPlan {
  const first = p.peek();
  if (!p.accept("TABLESAMPLE")) return child;
  p.expect("(");
  let fraction: number;
  if (p.accept("BUCKET")) {
    const part = p.wholeNumber();
    p.expect("OUT", "OF");
    fraction = part / p.wholeNumber();
  } else {
    const amount = p.atParameter() ? p.parameter() : literal(p);
    if (amount && p.accept("ROWS", ")")) return { kind: "limit", child, limit: amount, offset: 0 };
    fraction = percentage(p, amount) / 100;
    p.expect("PERCENT");
  }
  p.expect(")");
  if (!(fraction >= 0 && fraction <= 1)) {
    throw p.error("INVALID_TABLESAMPLE_FRACTION", "A sample is 0 to 100 percent.", first);
  }
  const seed = p.accept("REPEATABLE") ? p.parenthesized(() => p.wholeNumber()) : Math.floor(Math.random() * 2 ** 31);
  return { kind: "sample", child, lower: 0, upper: fraction, withReplacement: false, seed };
}

function lateralView(p: Parser, child: UnresolvedPlan): UnresolvedPlan | undefined {
  if (!p.accept("LATERAL", "VIEW")) return undefined;
  const outer = p.accept("OUTER");
  const call = plainCall(p, p.name("a generator"));
  const name = p.at("AS") ? undefined : p.alias();
  const first = p.alias();
  const columnNames = first === undefined ? undefined : [first];
  while (columnNames && p.accept(",")) columnNames.push(p.name());
  return { kind: "lateralView", child, call, outer, name, columnNames };
}

export function lateralViews(p: Parser, from: UnresolvedPlan): UnresolvedPlan {
  return p.chain(from, (child) => lateralView(p, child));
}

const column = (p: Parser): Unresolved => ({ kind: "column", parts: p.qualifiedName("a column") });

const oneOrSeveral = <T>(p: Parser, item: () => T): T[] => (p.at("(") ? p.parenthesized(() => p.list(item)) : [item()]);

function pivot(p: Parser, child: UnresolvedPlan): UnresolvedPlan {
  const aggregates = p.list(() => namedExpression(p));
  p.expect("FOR");
  const args = oneOrSeveral(p, () => column(p));
  p.expect("IN");
  const values = p.parenthesized(() => p.list(() => namedExpression(p)));
  return {
    kind: "pivot",
    child,
    aggregates,
    values,
    column: args.length > 1 ? { kind: "row", args } : args[0],
  };
}

function unpivot(p: Parser, child: UnresolvedPlan): UnresolvedPlan {
  const includeNulls = p.accept("INCLUDE", "NULLS");
  if (!includeNulls) p.accept("EXCLUDE", "NULLS");
  return p.parenthesized(() => {
    const valueNames = oneOrSeveral(p, () => p.name());
    p.expect("FOR");
    const variableName = p.name();
    p.expect("IN");
    const groups = p.parenthesized(() =>
      p.list(() => ({ columns: oneOrSeveral(p, () => column(p)), label: p.alias() })),
    );
    return { kind: "unpivotGroups", child, groups, variableName, valueNames, includeNulls };
  });
}
