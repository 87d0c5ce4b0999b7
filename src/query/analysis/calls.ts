/** Tells the kinds of function apart (scalar, aggregate, window, user-defined) and binds a call of each. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { BYTE, INTEGER, LONG } from "../../columnar/data-type.js";
import {
  type Argument,
  bindCall,
  bindUdf,
  expressionName,
  isScalarFunction,
  scalarFunctionNames,
} from "../expressions/index.js";
import { aggregateNames, aggregateText, bindAggregate, functionKind } from "../functions/aggregates/bind.js";
import {
  type AggregateCall,
  type Attribute,
  allOf,
  type Expression,
  type FrameBound,
  literal,
  newAttribute,
  referencesOf,
} from "../plan/expression.js";
import type { Unresolved, UnresolvedCall, UnresolvedWindow } from "../plan/unresolved.js";
import type { Binder, Site } from "./binder.js";
import type { AnalysisContext } from "./environment.js";
import { generatorNames, isGenerator } from "./generators.js";
import { labelled, type Named, ownName, structOf } from "./names.js";
import { argumentsOf } from "./placeholders.js";
import { bindWindow } from "./windows.js";

const IN_AGGREGATE = "the argument of an aggregate";

/** Spark's error classes for an aggregate that stands in these clauses. */
const MISPLACED_CODES: Readonly<Record<string, string | undefined>> = {
  [IN_AGGREGATE]: "NESTED_AGGREGATE_FUNCTION",
  WHERE: "INVALID_WHERE_CONDITION",
  "GROUP BY": "GROUP_BY_AGGREGATE",
  FILTER: "INVALID_AGGREGATE_FILTER",
};

/** Every function that SQL can call by name in this session. */
export function functionNames({ catalog }: AnalysisContext): string[] {
  const names = [...scalarFunctionNames(), ...aggregateNames(), ...generatorNames(), ...catalog.functionNames()];
  return [...new Set([...names, "grouping", "grouping_id"])].sort();
}

function misplaced(what: string, { clause }: Site, code = MISPLACED_CODES[clause]): FiresteelError {
  const place = clause === "WHERE" ? "WHERE or filter" : clause;
  const message = `${what} cannot stand in ${place}. Compute it as a column first, in a subquery or with withColumn.`;
  return new FiresteelError(code ?? "UNSUPPORTED_EXPR_FOR_OPERATOR", message);
}

function aggregateCall(
  binder: Binder,
  node: UnresolvedCall,
  site: Site,
  restriction?: Expression,
): readonly [string, AggregateCall] {
  const name = node.name.toLowerCase();
  const only = node.args.length === 1 ? binder.interpret(node.args[0]) : undefined;
  const countsRows = name === "count" && only?.kind === "star" && !node.distinct;
  if (countsRows && only.qualifier.length > 0) {
    const message = `count(${only.qualifier.join(".")}.*) is not allowed. Use count(*), or name the columns.`;
    throw new FiresteelError("INVALID_USAGE_OF_STAR_WITH_TABLE_IDENTIFIER_IN_COUNT", message);
  }
  const args = countsRows ? [literal(1, INTEGER)] : binder.givenValues.inCall(name, binder.bindAll(node.args, site));
  const written =
    node.filter && binder.condition(node.filter, { ...site, clause: "FILTER" }, "INVALID_AGGREGATE_FILTER");
  const filter = allOf([written ?? [], restriction ?? []].flat());
  const withinGroup = node.withinGroup && binder.orders(node.withinGroup, site);
  const { distinct, ignoreNulls } = node;
  const call = bindAggregate({ name, args, distinct, ignoreNulls, filter, withinGroup }, binder.environment.settings);
  return [aggregateText(call, expressionName) + (written ? ` FILTER (WHERE ${expressionName(written)})` : ""), call];
}

function bindAggregateFunction(binder: Binder, node: UnresolvedCall, site: Site): Expression {
  const inner: Site = {
    clause: IN_AGGREGATE,
    lookups: site.aggregateLookups ?? site.lookups,
    seesDropped: site.seesDropped,
  };
  const [name, call] = aggregateCall(binder, node, inner, site.aggregateFilter);
  const { placeholders, environment } = binder;
  const args = argumentsOf(call);
  // An alias can stand for what may not be written here.
  if (args.some((arg) => placeholders.hasAggregate(arg) || placeholders.deferredIn(arg, "window").length > 0)) {
    throw misplaced("An aggregate or a window function", inner);
  }
  // In a subquery, an aggregate of nothing but the outer query's columns belongs to the outer query.
  const { enclosing } = environment;
  const outerIds = new Set(enclosing?.binder.scope.columns.map(({ attribute }) => attribute.id));
  const ids = [...referencesOf(args)];
  const owner = enclosing && ids.length > 0 && ids.every((id) => outerIds.has(id)) ? enclosing : { binder, site };
  if (owner.site.aggregateLookups) return owner.binder.placeholders.aggregate(name, call);
  throw misplaced(
    `The aggregate ${name}`,
    owner.site,
    owner === enclosing ? "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY" : undefined,
  );
}

function bindGrouping(binder: Binder, name: "grouping" | "grouping_id", node: UnresolvedCall, site: Site): Expression {
  if (!site.aggregateLookups) throw misplaced(name, site);
  const args = binder.bindAll(node.args, { clause: name, lookups: site.aggregateLookups });
  if (name === "grouping" && args.length !== 1) {
    throw new FiresteelError("WRONG_NUM_ARGS", "grouping takes one column.");
  }
  const text = `${name}(${args.map((arg) => expressionName(arg)).join(", ")})`;
  const result = newAttribute(text, name === "grouping" ? BYTE : LONG, false);
  binder.placeholders.groupingCalls.set(result.id, { name, args });
  return result;
}

/** `struct(a, b)` or `(a, b)`. A field is named after its alias or column, or else its position. */
export function bindStruct(
  binder: Binder,
  node: UnresolvedCall | Extract<Unresolved, { kind: "row" }>,
  site: Site,
): Expression {
  const fields: Named[] = [];
  const texts: string[] = [];
  for (const written of node.args) {
    const arg = binder.interpret(written);
    const key = arg.kind === "extract" && arg.key.kind === "literal" ? arg.key.value : undefined;
    const own = ownName(arg) ?? (typeof key === "string" ? key : `col${fields.length + 1}`);
    for (const [name, value] of binder.star(arg) ?? [[own, binder.bind(arg, site)] as const]) {
      fields.push([name, value]);
      const text = expressionName(value) + (arg.kind === "alias" ? ` AS ${name}` : "");
      texts.push(node.kind === "row" ? `${name}, ${text}` : text);
    }
  }
  const label = `${node.kind === "row" ? "named_struct" : "struct"}(${texts.join(", ")})`;
  return labelled(structOf(fields, binder.environment), label);
}

function lambdaArgument(binder: Binder, lambda: Extract<Unresolved, { kind: "lambda" }>, site: Site): Argument {
  const { placeholders } = binder;
  const bindBody = (parameters: readonly Attribute[]): Expression => {
    const named = lambda.parameters.map((parameter, i): Named => [parameter, parameters[i]]);
    const lookups = [binder.lookupAmong(named, "INVALID_LAMBDA_FUNCTION_CALL"), ...site.lookups];
    const body = binder.bind(lambda.body, { ...site, lookups });
    // These are computed once for the row, outside the lambda.
    const lifted = [...placeholders.deferredIn(body, "subquery"), ...placeholders.deferredIn(body, "window")];
    const read = placeholders.dependencies(lifted);
    if (parameters.every(({ id }) => !read.has(id))) return body;
    throw new FiresteelError("UNSUPPORTED_FEATURE", "A subquery or a window cannot read a lambda's parameter.");
  };
  return { kind: "unboundLambda", parameters: [...lambda.parameters], bindBody };
}

function bindScalar(binder: Binder, name: string, node: UnresolvedCall, site: Site, negated: boolean): Expression {
  const truth =
    name === "=" ? node.args.find((arg) => arg.kind === "literal" && typeof arg.value === "boolean") : undefined;
  const isNegation = name === "not" || (truth?.kind === "literal" && truth.value === false);
  const isConnective = isNegation || truth !== undefined || name === "and" || name === "or";
  const isOperator = !/^[a-z]/.test(name);
  const args = node.args.flatMap((written): Argument[] => {
    if (written.kind === "lambda") return [lambdaArgument(binder, written, site)];
    if (isConnective) return [binder.bind(written, site, negated !== isNegation)];
    return isOperator ? [binder.bind(written, site)] : binder.bindAll([written], site);
  });
  return bindCall(name, binder.givenValues.inCall(name, args), binder.environment.settings);
}

export function bindFunction(binder: Binder, node: UnresolvedCall, site: Site, negated: boolean): Expression {
  const name = node.name.toLowerCase();
  const udf = binder.environment.catalog.function(name);
  const kind = udf ? undefined : functionKind(name);
  if (kind === "aggregate") return bindAggregateFunction(binder, node, site);
  if (kind === "window") {
    const message = `${name} needs a window: OVER (…) or .over(window).`;
    throw new FiresteelError("WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE", message);
  }
  if (name === "grouping" || name === "grouping_id") return bindGrouping(binder, name, node, site);
  if (!udf && isGenerator(name)) {
    const message = `${name} gives several rows, so it must be a column of a select by itself, or stand in FROM.`;
    throw new FiresteelError("UNSUPPORTED_GENERATOR", message);
  }
  if (!udf && name !== "struct" && !isScalarFunction(name)) {
    const hint = didYouMean(name, functionNames(binder.environment), 3);
    throw new FiresteelError("UNRESOLVED_ROUTINE", `There is no function named \`${node.name}\`.${hint}`);
  }
  const modifiers = {
    DISTINCT: node.distinct,
    FILTER: node.filter,
    "IGNORE NULLS": node.ignoreNulls,
    "WITHIN GROUP": node.withinGroup,
  };
  const [modifier] = Object.entries(modifiers).find(([, given]) => given) ?? [];
  if (modifier) {
    throw new FiresteelError("INVALID_SQL_SYNTAX", `${name} is not an aggregate, so it does not take ${modifier}.`);
  }
  if (udf) return bindUdf(udf, binder.bindAll(node.args, site));
  return name === "struct" ? bindStruct(binder, node, site) : bindScalar(binder, name, node, site, negated);
}

function definitionOf(window: UnresolvedWindow, named: ReadonlyMap<string, UnresolvedWindow>): UnresolvedWindow {
  let found = window;
  for (let steps = 0; found.name !== undefined; steps++) {
    const next = steps < named.size ? named.get(found.name.toLowerCase()) : undefined;
    if (!next) {
      const message = `No WINDOW clause defines \`${found.name}\`.${didYouMean(found.name, named.keys(), 3)}`;
      throw new FiresteelError("MISSING_WINDOW_SPECIFICATION", message);
    }
    found = next;
  }
  return found;
}

export function bindOver(binder: Binder, child: Unresolved, written: UnresolvedWindow, site: Site): Expression {
  const node = binder.interpret(child);
  const kind = node.kind === "call" ? functionKind(node.name.toLowerCase()) : undefined;
  if (node.kind !== "call" || !kind) {
    const message = `${expressionName(binder.bind(node, site))} is neither an aggregate nor a window function, so it takes no window.`;
    throw new FiresteelError("UNSUPPORTED_EXPR_FOR_WINDOW", message);
  }
  if (!site.windows) {
    const isFilter = site.clause === "WHERE" || site.clause === "HAVING";
    const code = isFilter ? "WINDOW_FUNCTION_NOT_ALLOWED_IN_CLAUSE" : "UNSUPPORTED_EXPR_FOR_OPERATOR";
    throw misplaced(`The window function ${node.name}`, site, code);
  }
  const { partitionBy, orderBy, frame } = definitionOf(written, site.windows);
  if (kind === "window" && orderBy.length === 0) {
    throw new FiresteelError("WINDOW_FUNCTION_FRAME_NOT_ORDERED", `${node.name} needs a window with an ORDER BY.`);
  }
  const [name, call] = aggregateCall(binder, node, site);
  const spec = { partitionBy: binder.bindAll(partitionBy, site), orderBy: binder.orders(orderBy, site) };
  const bound = (edge: FrameBound<Unresolved>): FrameBound<Expression> =>
    "offset" in edge ? { kind: edge.kind, offset: binder.bind(edge.offset, site) } : edge;
  const edges = frame && { unit: frame.unit, start: bound(frame.start), end: bound(frame.end) };
  const { window, over } = bindWindow(call, spec, edges, binder.environment.settings);
  return binder.placeholders.defer(newAttribute(name + over, call.dataType, call.nullable), window);
}
