/**
 * Where a value given from JavaScript meets a type, and so takes its meaning from it (see `literal-type.ts`).
 * Literals written in SQL text have the types that Spark gives them, and are never read again.
 */
import type { Settings } from "../../base/settings.js";
import { arrayType, type DataType, isIntegral, isTimestamp, LONG, sameType } from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { readLiteral } from "../../columnar/literal-type.js";
import { intakeOf } from "../../columnar/row-value.js";
import { innerTypes, isNested } from "../expressions/cast.js";
import { widerType } from "../expressions/coercion.js";
import { type Argument, castTo, commonType, isConstant, type UnboundLambda } from "../expressions/index.js";
import { type Attribute, type Expression, literal, newAttribute, someExpression } from "../plan/expression.js";
import type { Unresolved } from "../plan/unresolved.js";

/** What an argument is to the others: one of several values of one type, an array or map of such, or neither. */
type Role = "value" | "container" | undefined;
type Roles = (position: number, count: number) => Role;

const inOrder =
  (...roles: Role[]): Roles =>
  (position) =>
    roles[position];
const allValues: Roles = () => "value";

const MEETINGS: readonly (readonly [names: string, ...groups: Roles[]])[] = [
  ["= == != <> <=> < <= > >= equal_null between in", allValues],
  ["+ - * / % div mod pmod try_add try_subtract try_multiply try_divide try_mod", allValues],
  ["coalesce nvl ifnull nullif greatest least array", allValues],
  ["array_union array_intersect array_except arrays_overlap concat map_concat", allValues],
  ["datediff date_diff months_between sequence", inOrder("value", "value")],
  ["when case", (position, count) => (position % 2 === 1 || position === count - 1 ? "value" : undefined)],
  ["if nvl2", inOrder(undefined, "value", "value")],
  ["lag lead", inOrder("value", undefined, "value")],
  ["map", (position) => (position % 2 === 0 ? "value" : undefined), (position) => (position % 2 ? "value" : undefined)],
  ["array_contains array_position array_remove array_append array_prepend", inOrder("container", "value")],
  ["map_contains_key element_at try_element_at", inOrder("container", "value")],
  ["array_insert", inOrder("container", undefined, "value")],
];

const GROUPS = new Map(MEETINGS.flatMap(([names, ...groups]) => names.split(" ").map((name) => [name, groups])));

/** Beside an interval, a number here is a factor and not a length of time. */
const SCALING = new Set(["*", "/", "div", "try_multiply", "try_divide"]);
/** Here the second argument is a key of a map, but a position in an array. */
const LOOK_UPS = new Set(["element_at", "try_element_at"]);
/** No `int` but 0, 1 and 2 could be multiplied by this, so such a factor was not meant as one. */
const HUGE_FACTOR = 1e9;
/** The start of a fold widens at most from an integer to a long to a double. */
const MOST_WIDENINGS = 2;

const holdsInterval = (type: DataType): boolean => isAnsiInterval(type) || innerTypes(type).some(holdsInterval);
const holdsTimestamp = (type: DataType): boolean => isTimestamp(type) || innerTypes(type).some(holdsTimestamp);

/** The literals of one query block that came from JavaScript. */
export class GivenValues {
  private readonly given = new Map<Argument, unknown>();

  constructor(private readonly settings: Settings) {}

  /** Notes what a literal was made from. `Date`s of several kinds in it become one type in the session's zone. */
  bind({ value, dataType, given }: Extract<Unresolved, { kind: "literal" }>): Expression {
    if (given === undefined || given === null) return literal(value, dataType);
    const needsZone = isNested(dataType) && holdsTimestamp(dataType);
    const bound = literal(needsZone ? readLiteral(given, undefined, intakeOf(this.settings)).value : value, dataType);
    this.given.set(bound, given);
    return bound;
  }

  /** The expression itself, unless it is a given value that means something else beside values of this type. */
  meeting(expression: Expression, type: DataType): Expression {
    const given = this.given.get(expression);
    if (given === undefined || (typeof given !== "object" && !isAnsiInterval(type) && type.kind !== "decimal")) {
      return expression;
    }
    const { value, dataType } = readLiteral(given, type, intakeOf(this.settings));
    return sameType(dataType, expression.dataType) ? expression : literal(value, dataType);
  }

  /** What is cast to a type meets it, except that a number cast to an interval counts its last unit, as in Spark. */
  beforeCast(child: Expression, to: DataType): Expression {
    return holdsInterval(to) ? child : this.meeting(child, to);
  }

  /** The arguments of a call, with each given value read beside those that it meets there. */
  inCall<A extends Argument>(name: string, args: readonly A[]): readonly (A | Expression)[] {
    if (this.given.size === 0) return args;
    if (name === "aggregate" || name === "reduce") return this.withWideStart(args);
    if (args.some(({ kind }) => kind === "unboundLambda")) return args;
    let values = args as readonly Expression[];
    if (SCALING.has(name) && values.some(({ dataType }) => isAnsiInterval(dataType))) return args;
    if (LOOK_UPS.has(name) && values[0]?.dataType.kind !== "map") return args;
    if (name === "concat" && values[0]?.dataType.kind !== "array") return args;
    for (const roles of GROUPS.get(name) ?? []) values = this.inGroup(values, roles);
    return name === "*" ? values.map((factor) => this.widenedFactor(factor)) : values;
  }

  private inGroup(args: readonly Expression[], roles: Roles): readonly Expression[] {
    const roleAt = (position: number): Role => roles(position, args.length);
    const valueType = ({ dataType }: Expression, position: number): DataType =>
      roleAt(position) === "container" ? (innerTypes(dataType)[0] ?? dataType) : dataType;
    const typesOf = (test: (arg: Expression) => boolean): DataType[] =>
      args.flatMap((arg, position) => (roleAt(position) && test(arg) ? [valueType(arg, position)] : []));
    const fixed = typesOf((arg) => !this.given.has(arg) && arg.dataType.kind !== "null");
    // Among given values alone, a `Date` that came from a row says what the plain ones are.
    const met =
      fixed.length > 0
        ? commonType(fixed, this.settings)
        : typesOf(({ dataType }) => dataType.kind === "date" || dataType.kind === "timestampNtz")[0];
    if (!met) return args;
    return args.map((arg, position) => {
      if (roleAt(position) !== "container") return roleAt(position) ? this.meeting(arg, met) : arg;
      return this.meeting(arg, arg.dataType.kind === "map" ? { ...arg.dataType, keyType: met } : arrayType(met));
    });
  }

  /** Without ANSI mode integers wrap around, which hash functions rely on. */
  private widenedFactor(factor: Expression): Expression {
    const given = this.given.get(factor);
    const isHuge = typeof given === "number" && Math.abs(given) >= HUGE_FACTOR && isIntegral(factor.dataType);
    return isHuge && this.settings["spark.sql.ansi.enabled"] ? castTo(factor, LONG) : factor;
  }

  /** `0.0` is `0` in JavaScript, so a fold that starts from given values takes the type that its function gives. */
  private withWideStart<A extends Argument>(args: readonly A[]): readonly (A | Expression)[] {
    const [list, start, merge] = args as readonly Argument[];
    if (merge?.kind !== "unboundLambda" || list.kind === "unboundLambda" || start.kind === "unboundLambda") return args;
    const isGiven =
      isConstant(start) &&
      someExpression(start, (node) => this.given.has(node)) &&
      !someExpression(start, (node) => node.kind === "cast" && node.mode !== "implicit");
    if (!isGiven || list.dataType.kind !== "array" || merge.parameters.length !== 2) return args;
    const { elementType } = list.dataType;
    // The start may also be a value like the elements, as when the fold picks one of them.
    for (const reading of new Set([start, this.meeting(start, elementType)])) {
      const type = this.foldedType(reading.dataType, elementType, merge);
      if (!type) continue;
      const widened: UnboundLambda = { ...merge, bindBody: (parameters) => castTo(merge.bindBody(parameters), type) };
      return (args as readonly (A | Expression)[]).with(1, castTo(reading, type)).with(2, widened as A);
    }
    return args;
  }

  /** The type that `merge` takes, and that holds what it then gives. */
  private foldedType(start: DataType, element: DataType, merge: UnboundLambda): DataType | undefined {
    let type: DataType | undefined = start;
    for (let round = 0; type && round <= MOST_WIDENINGS; round++) {
      const parameters: Attribute[] = [type, element].map((each, i) => newAttribute(merge.parameters[i], each, true));
      const result: DataType = merge.bindBody(parameters).dataType;
      const wider: DataType | undefined = sameType(result, type) ? type : widerType(type, result, true, false);
      if (wider && sameType(wider, type)) return type;
      type = wider;
    }
    return undefined;
  }
}
