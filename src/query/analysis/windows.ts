/** Window functions: their frames, their generated names, and the plan node that computes them. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import {
  type DataType,
  INTEGER,
  isIntegral,
  isNumeric,
  isTimestamp,
  sameType,
  typeName,
} from "../../columnar/data-type.js";
import { isAnsiInterval } from "../../columnar/interval.js";
import { bindCast, evaluateConstant, expressionKey, expressionName, isConstant } from "../expressions/index.js";
import { bindAggregate, directionText, windowFrameOf } from "../functions/aggregates/bind.js";
import { type Computed, computed } from "../plan/builders.js";
import {
  type AggregateCall,
  type Expression,
  type FrameBound,
  type Literal,
  literal,
  type SortOrder,
  type WindowCall,
  type WindowFrame,
} from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";

export interface WindowSpec {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortOrder[];
}

export interface WindowFunction extends WindowSpec {
  readonly kind: "window";
  readonly call: WindowCall;
}

const BOUND_ORDER = ["unboundedPreceding", "preceding", "currentRow", "following", "unboundedFollowing"];

const badFrame = (problem: string): FiresteelError => new FiresteelError("DATATYPE_MISMATCH", `${problem}.`);

/** The type in which a RANGE frame measures the distance from the sort key, given the offset's own type. */
function distanceType(key: DataType, offset: DataType): DataType | undefined {
  if (isNumeric(key)) return isNumeric(offset) || offset.kind === "string" ? key : undefined;
  if (isAnsiInterval(key)) return offset.kind === key.kind ? offset : undefined;
  if (key.kind === "date" && isIntegral(offset)) return INTEGER;
  return (key.kind === "date" || isTimestamp(key)) && isAnsiInterval(offset) ? offset : undefined;
}

function frameOffset(
  offset: Expression,
  unit: WindowFrame["unit"],
  orderBy: readonly SortOrder[],
  settings: Settings,
): Literal {
  const written = expressionName(offset);
  if (!isConstant(offset)) {
    throw new FiresteelError("INVALID_SQL_SYNTAX", `The frame offset ${written} is not a constant.`);
  }
  if (unit === "range" && orderBy.length > 1) throw badFrame("A RANGE frame with an offset needs exactly one sort key");
  const key = unit === "range" ? orderBy[0].expression.dataType : INTEGER;
  const type = unit === "range" || isIntegral(offset.dataType) ? distanceType(key, offset.dataType) : undefined;
  const value = type && evaluateConstant(bindCast(offset, type, "try", settings), settings);
  if (type && value != null) return literal(value, type);
  const between = unit === "rows" ? "rows" : `${typeName(key)} values`;
  throw badFrame(`The frame offset ${written} is no distance between ${between}`);
}

function checkedFrame(
  { unit, start, end }: WindowFrame<Expression>,
  orderBy: readonly SortOrder[],
  settings: Settings,
): WindowFrame {
  const isWhole = start.kind === "unboundedPreceding" && end.kind === "unboundedFollowing";
  if (unit === "range" && orderBy.length === 0 && !isWhole) {
    throw badFrame("A RANGE frame needs an ORDER BY in its window");
  }
  const [first, last] = [start, end].map(
    (bound): FrameBound<Literal> =>
      "offset" in bound ? { kind: bound.kind, offset: frameOffset(bound.offset, unit, orderBy, settings) } : bound,
  );
  const place = (bound: FrameBound<Literal>): number => {
    const direction = Math.sign(BOUND_ORDER.indexOf(bound.kind) - BOUND_ORDER.indexOf("currentRow"));
    return direction === 0 ? 0 : direction * ("offset" in bound ? Number(bound.offset.value) : Infinity);
  };
  const areComparable =
    "offset" in first && "offset" in last && first.offset.dataType.kind === last.offset.dataType.kind;
  if (place(first) === Infinity || place(last) === -Infinity || (areComparable && place(first) > place(last))) {
    throw badFrame("The window frame starts after it ends");
  }
  return { unit, start: first, end: last };
}

function frameText({ unit, start, end }: WindowFrame<Expression>, key?: DataType): string {
  const text = (bound: FrameBound<Expression>): string => {
    // Spark holds PRECEDING as a negated FOLLOWING, which shows once the offset has to be cast.
    if (
      bound.kind === "preceding" &&
      unit === "range" &&
      key &&
      isNumeric(key) &&
      !sameType(key, bound.offset.dataType)
    ) {
      return `(- ${expressionName(bound.offset)}) FOLLOWING`;
    }
    const keywords = bound.kind.replace(/[A-Z]/, " $&").toUpperCase();
    return "offset" in bound ? `${expressionName(bound.offset)} ${keywords}` : keywords;
  };
  return `${unit.toUpperCase()} BETWEEN ${text(start)} AND ${text(end)}`;
}

function specText({ partitionBy, orderBy }: WindowSpec, textOf: (expression: Expression) => string): string {
  const orders = orderBy.map((order) => `${textOf(order.expression)} ${directionText(order)}`);
  const partitions = partitionBy.length > 0 ? `PARTITION BY ${partitionBy.map((key) => textOf(key)).join(", ")} ` : "";
  return partitions + (orders.length > 0 ? `ORDER BY ${orders.join(", ")} ` : "");
}

/** Equal for functions that one window node can compute together. */
export const specKey = (spec: WindowSpec): string => specText(spec, expressionKey);

/** The function over its frame, and the text that follows its name in a generated column name. */
export function bindWindow(
  call: AggregateCall,
  spec: WindowSpec,
  written: WindowFrame<Expression> | undefined,
  settings: Settings,
): { readonly window: WindowFunction; readonly over: string } {
  if (call.distinct) {
    const message = `${call.name}(DISTINCT …) cannot be a window function. size(collect_set(…) OVER …) counts distinct values.`;
    throw new FiresteelError("DISTINCT_WINDOW_FUNCTION_UNSUPPORTED", message);
  }
  const required = windowFrameOf(call);
  if (required && written && frameText(required) !== frameText(written)) {
    const message = `${call.name} takes no frame. Leave out ROWS or RANGE.`;
    throw new FiresteelError("INVALID_WINDOW_SPEC_FOR_FUNCTION", message);
  }
  const start = { kind: "unboundedPreceding" } as const;
  const standard: WindowFrame =
    spec.orderBy.length > 0
      ? { unit: "range", start, end: { kind: "currentRow" } }
      : { unit: "rows", start, end: { kind: "unboundedFollowing" } };
  const frame = required ?? (written ? checkedFrame(written, spec.orderBy, settings) : standard);
  const over = ` OVER (${specText(spec, expressionName)}${frameText(written ?? frame, spec.orderBy[0]?.expression.dataType)})`;
  return { window: { kind: "window", ...spec, call: { ...call, frame } }, over };
}

export function windowNode(
  child: LogicalPlan,
  spec: WindowSpec,
  functions: readonly Computed<WindowCall>[],
): LogicalPlan {
  const output = [...child.output, ...functions.map(([attribute]) => attribute)];
  const { partitionBy, orderBy } = spec;
  return { kind: "window", child, partitionBy, orderBy, functions: functions.map(([, call]) => call), output };
}

/** Adds a last column that numbers the rows of each partition from 1. */
export function numberRows(
  child: LogicalPlan,
  partitionBy: readonly Expression[],
  orderBy: readonly SortOrder[],
  settings: Settings,
): LogicalPlan {
  const call = bindAggregate({ name: "row_number", args: [] }, settings);
  const frame = windowFrameOf(call) as WindowFrame;
  return windowNode(child, { partitionBy, orderBy }, [computed("row_number", { ...call, frame })]);
}
