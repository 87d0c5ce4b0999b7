/** Binds the expressions of one query block: resolves their names, and hands calls to the function registry. */
import { FiresteelError } from "../../base/errors.js";
import { warnOnce } from "../../base/warn.js";
import { isOrderable } from "../../columnar/compare.js";
import { BOOLEAN, type DataType, matchName, STRING, typeName } from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { parseDataType } from "../../columnar/type-parser.js";
import {
  bindCall,
  bindCast,
  bindExtract,
  bindUdf,
  castTo,
  evaluateConstant,
  expressionKey,
  expressionName,
} from "../expressions/index.js";
import { type Expression, literal, type SortOrder } from "../plan/expression.js";
import {
  type Unresolved,
  type UnresolvedOrder,
  type UnresolvedSubquery,
  type UnresolvedWindow,
  unresolvedCall,
} from "../plan/unresolved.js";
import { bindFunction, bindOver, bindStruct } from "./calls.js";
import type { Environment } from "./environment.js";
import { GivenValues } from "./given-values.js";
import {
  type BoundColumn,
  expandStar,
  fieldAt,
  interpret,
  labelled,
  matchBound,
  type Named,
  namesOf,
} from "./names.js";
import { Placeholders } from "./placeholders.js";
import { type Column, columnsNamed, matchColumn, quoted, type Scope, unresolvedColumn } from "./scope.js";
import { resultOf, type Subquery } from "./subqueries.js";

/** Finds what a dotted name means among some set of names, or gives `undefined`. */
export type Lookup = (parts: readonly string[]) => Expression | undefined;

/** Where an expression stands, which decides what it may hold and what its names mean. */
export interface Site {
  /** For messages, such as `WHERE`. */
  readonly clause: string;
  /** Tried in order. */
  readonly lookups: readonly Lookup[];
  /** Set where aggregates are allowed: the lookups for their arguments. */
  readonly aggregateLookups?: readonly Lookup[];
  /** Set where window functions are allowed: the query's named windows. */
  readonly windows?: ReadonlyMap<string, UnresolvedWindow>;
  /** Whether the columns that the input's last projections dropped can be named. */
  readonly seesDropped?: boolean;
  /** A pivot's condition, which every aggregate here takes as a filter. */
  readonly aggregateFilter?: Expression;
}

/** Functions that may be written without parentheses, unless a column has the name. */
const BARE_FUNCTIONS = new Map([
  ...["current_date", "current_timestamp", "current_user", "session_user", "user"].map((name) => [name, name] as const),
  ["grouping__id", "grouping_id"],
]);

/** `a + a AS b, b + b AS c, …` doubles at each step, so short text can stand for more than could ever be compiled. */
const MAX_EXPRESSION_SIZE = 100_000;
const sizes = new WeakMap<Expression, number>();

function sizeOf(expression: Expression): number {
  if (!("args" in expression)) return 1;
  const size = sizes.get(expression) ?? expression.args.reduce((total, arg) => total + sizeOf(arg), 1);
  sizes.set(expression, size);
  return size;
}

export function checkedOrder(order: UnresolvedOrder, expression: Expression): SortOrder {
  const { descending, nullsFirst } = order;
  if (isOrderable(expression.dataType)) return { expression, descending, nullsFirst };
  const message = `Cannot sort by ${expressionName(expression)}: values of ${typeName(expression.dataType)} have no order.`;
  throw new FiresteelError("DATATYPE_MISMATCH", message);
}

export class Binder {
  readonly placeholders: Placeholders;
  readonly givenValues: GivenValues;
  private readonly subqueries = new Map<string, Expression>();
  /** The columns of the input. */
  readonly input: Lookup = (parts) => this.lookIn(this.scope, parts) ?? this.timeWindow?.(parts);
  /** `GROUP BY window(…)` gives the input one more column, named `window`. */
  timeWindow?: Lookup;
  /** The columns that the input's last projections dropped. */
  readonly dropped: Lookup = (parts) => {
    for (let scope = this.scope.dropped; scope; scope = scope.dropped) {
      const found = this.lookIn(scope, parts);
      if (found) return found;
    }
    return undefined;
  };

  constructor(
    readonly environment: Environment,
    readonly scope: Scope,
  ) {
    this.placeholders = new Placeholders(environment.settings);
    this.givenValues = new GivenValues(environment.settings);
  }

  /** Looks among values that have a name but no table: aliases, and the parameters of a lambda. */
  lookupAmong(values: readonly Named[], ambiguityCode: string): Lookup {
    return ([name, ...fields]) => {
      const found = matchName(namesOf(values), name).map((position) => values[position][1]);
      if (new Set(found.map(expressionKey)).size <= 1) return found[0] && fieldAt(found[0], fields, this.environment);
      throw new FiresteelError(ambiguityCode, `The name \`${name}\` was given ${found.length} times. Rename one.`);
    };
  }

  /** A clause that reads the input row by row. */
  site(clause: string, seesDropped = false): Site {
    return { clause, seesDropped, lookups: seesDropped ? [this.input, this.dropped] : [this.input] };
  }

  call(name: string, ...args: Expression[]): Expression {
    return bindCall(name, args, this.environment.settings);
  }

  interpret(written: Unresolved): Unresolved {
    return interpret(written, this.scope, this.environment);
  }

  /** `negated` says that an odd number of NOTs stands above, with only AND, OR and `= true` between. */
  bind(written: Unresolved, site: Site, negated = false): Expression {
    const bound = this.bindNode(this.interpret(written), site, negated);
    if (sizeOf(bound) <= MAX_EXPRESSION_SIZE) return bound;
    const message = `An expression has more than ${MAX_EXPRESSION_SIZE} parts, with each alias in it written out.`;
    throw new FiresteelError("SQL_TOO_LARGE", `${message} Compute it in steps, or join with a table of the values.`);
  }

  private bindNode(node: Unresolved, site: Site, negated: boolean): Expression {
    const { settings } = this.environment;
    switch (node.kind) {
      case "resolved":
        return node.expression;
      case "literal":
        return this.givenValues.bind(node);
      case "typedLiteral":
        return this.typedLiteral(node.text, node.dataType);
      case "column":
        return this.column(node.parts, site);
      case "bound":
        return this.boundColumn(node, site);
      case "call":
        if (node.pattern && columnsNamed(this.scope.columns, node.pattern).length > 0) {
          const ways = "For the column write F.col(…), and for the pattern F.lit(…).";
          warnOnce(`${node.name} takes "${node.pattern}" for a pattern, but it is also a column's name. ${ways}`);
        }
        return bindFunction(this, node, site, negated);
      case "row":
        return bindStruct(this, node, site);
      case "over":
        return bindOver(this, node.child, node.window, site);
      case "subquery":
        return this.subquery(node, site, negated);
      case "udf":
        return bindUdf(node.udf, this.bindAll(node.args, site));
      case "extract": {
        const parts = [this.bind(node.child, site), this.bind(node.key, site)];
        const [child, key] = this.givenValues.inCall("element_at", parts);
        return bindExtract(child, key, settings);
      }
      case "cast": {
        const to = typeof node.to === "string" ? parseDataType(node.to) : node.to;
        const child = this.givenValues.beforeCast(this.bind(node.child, site), to);
        return bindCast(child, to, node.try ? "try" : "explicit", settings);
      }
      case "alias":
        return this.bind(node.child, site, negated);
      case "star":
        throw new FiresteelError("INVALID_USAGE_OF_STAR_OR_REGEX", `A * cannot stand here, in ${site.clause}.`);
      case "lambda":
        throw new FiresteelError(
          "INVALID_LAMBDA_FUNCTION_CALL",
          "A lambda must be an argument of a function such as transform.",
        );
      default:
        throw new FiresteelError(
          "INVALID_SORT_ORDER",
          `asc() and desc() make sort keys, which cannot stand in ${site.clause}.`,
        );
    }
  }

  /** Binds a list in which a star stands for several columns. */
  bindAll(list: readonly Unresolved[], site: Site): Expression[] {
    return list.flatMap((written) => this.star(written)?.map(([, value]) => value) ?? [this.bind(written, site)]);
  }

  condition(written: Unresolved, site: Site, code = "DATATYPE_MISMATCH"): Expression {
    const condition = this.bind(written, site);
    if (condition.dataType.kind === "boolean" || condition.dataType.kind === "null") return castTo(condition, BOOLEAN);
    const found = `${expressionName(condition)} is ${typeName(condition.dataType)}`;
    throw new FiresteelError(code, `The condition of ${site.clause} must be boolean, but ${found}.`);
  }

  orders(orders: readonly UnresolvedOrder[], site: Site): SortOrder[] {
    return orders.map((order) => checkedOrder(order, this.bind(order.expression, site)));
  }

  /** The columns that this stands for, if it is a star. */
  star(written: Unresolved): Named[] | undefined {
    const node = this.interpret(written);
    if (node.kind !== "star") return undefined;
    const { frame } = node;
    if (frame) {
      const site = this.site("SELECT");
      return frame.plan.output.map((attribute) => [
        attribute.name,
        this.bind({ kind: "bound", frame, attribute }, site),
      ]);
    }
    const columns = expandStar(node, this.scope, this.environment);
    if (columns) {
      for (const [, value] of node.qualifier.length > 0 ? columns : []) {
        if (value.kind === "attribute") this.placeholders.unlisted.add(value.id);
      }
      return columns;
    }
    const outer = this.environment.enclosing?.binder.star(node);
    if (outer) return outer;
    const tables = new Set(this.scope.columns.flatMap(({ qualifier }) => qualifier ?? []));
    const known = tables.size > 0 ? ` The tables here are ${[...tables].join(", ")}.` : "";
    const message = `There is no table or struct named ${quoted(node.qualifier)}.${known}`;
    throw new FiresteelError("CANNOT_RESOLVE_STAR_EXPAND", message);
  }

  private use(column: Column): Column {
    if (!this.scope.columns.includes(column)) this.placeholders.unlisted.add(column.attribute.id);
    return column;
  }

  private lookIn(scope: Scope, parts: readonly string[]): Expression | undefined {
    const match = matchColumn(scope, parts);
    if (!match) return undefined;
    // As in Spark, the column takes the spelling by which it was asked for.
    const name = parts[parts.length - match.fields.length - 1];
    return fieldAt({ ...this.use(match.column).attribute, name }, match.fields, this.environment);
  }

  private find(parts: readonly string[], site: Site): Expression | undefined {
    for (const lookup of site.lookups) {
      const found = lookup(parts);
      if (found) return found;
    }
    const { enclosing } = this.environment;
    const outer = enclosing?.binder.find(parts, enclosing.site);
    if (!enclosing || !outer) return undefined;
    const column = enclosing.binder.scope.columns.find(
      ({ attribute }) => outer.kind === "attribute" && attribute.id === outer.id,
    );
    return labelled(
      outer,
      `outer(${column ? `${column.qualifier ?? "__auto_generated_subquery_name"}.` : ""}${expressionName(outer)})`,
    );
  }

  private column(parts: readonly string[], site: Site): Expression {
    const found = this.find(parts, site);
    if (found) return found;
    const bare = BARE_FUNCTIONS.get(parts.join(".").toLowerCase());
    if (bare === undefined) throw unresolvedColumn(parts, this.scope.columns);
    return this.bind(unresolvedCall(bare), site);
  }

  private boundColumn(node: BoundColumn, site: Site): Expression {
    for (let scope: Scope | undefined = this.scope; scope; scope = site.seesDropped ? scope.dropped : undefined) {
      const column = matchBound(node, scope, scope.columns) ?? matchBound(node, scope, scope.hidden);
      if (column) return { ...this.use(column).attribute, name: node.attribute.name };
    }
    const message = `The column ${quoted([node.attribute.name])} belongs to another DataFrame, or was dropped or replaced.`;
    throw new FiresteelError("CANNOT_RESOLVE_DATAFRAME_COLUMN", `${message} F.col(name) finds a column by its name.`);
  }

  private typedLiteral(text: string, type: DataType): Expression {
    const { settings } = this.environment;
    const value = evaluateConstant(bindCast(literal(text, STRING), type, "try", settings), settings);
    if (value !== null) return literal(value, type);
    const code = isAnsiInterval(type) ? "INVALID_INTERVAL_FORMAT" : "INVALID_TYPED_LITERAL";
    throw new FiresteelError(code, `'${text}' is not a valid ${typeName(type)}.`);
  }

  private subquery(
    { form, query, values: written, text }: UnresolvedSubquery,
    site: Site,
    negated: boolean,
  ): Expression {
    const values = this.bindAll(written, site);
    const key = JSON.stringify([form, text, negated, values.map(expressionKey)]);
    // One that is written twice is the same column, which lets GROUP BY match it in the select list.
    const known = site.clause === "SELECT" || site.clause === "GROUP BY" ? this.subqueries : undefined;
    const earlier = known?.get(key);
    if (earlier) return earlier;

    const enclosing = { binder: this, site };
    const { plan } = this.environment.analyze(query, { ...this.environment, enclosing });
    const width = plan.output.length;
    if (form === "scalar" && width !== 1) {
      const message = `A subquery used as a value must give one column, not ${width}.`;
      throw new FiresteelError("INVALID_SUBQUERY_EXPRESSION", message);
    }
    if (form === "in" && values.length !== width) {
      const message = `IN has ${values.length} values on its left, but its subquery gives ${width} columns.`;
      throw new FiresteelError("DATATYPE_MISMATCH", message);
    }
    const comparisons = values.map((value, i) =>
      this.call("=", ...this.givenValues.inCall("=", [value, plan.output[i]])),
    );
    const subquery: Subquery = { kind: "subquery", form, plan, comparisons, nullMatches: negated };
    const result = this.placeholders.defer(resultOf(subquery, values), subquery);
    known?.set(key, result);
    return result;
  }
}
