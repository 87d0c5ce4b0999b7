/** A window is an exchange by its partition keys, a sort, and one pass over the sorted rows. */
import { FiresteelError } from "../../../base/errors.js";
import type { Settings } from "../../../base/settings.js";
import { decimalType, isIntegral, LONG } from "../../../columnar/data-type.js";
import { bindCall, castTo, commonType } from "../../expressions/index.js";
import type { FrameBound, Literal, SortOrder, WindowCall } from "../../plan/expression.js";
import type { Window as WindowPlan } from "../../plan/logical-plan.js";
import { ascending } from "../keys/key.js";
import { Sort } from "../operators/sort.js";
import { type BoundWindowFunction, type Edge, Window } from "../operators/window.js";
import {
  Columns,
  clustered,
  listText,
  operate,
  ordersAt,
  ordersText,
  type PhysicalPlan,
  physical,
} from "./physical-plan.js";
import { bindToColumns, callsText } from "./plan-aggregate.js";

/** Where a range frame ends is the sort key plus or minus an offset, which is computed as a column. */
function rangeEdge(order: SortOrder, offset: Literal, follows: boolean, columns: Columns, settings: Settings): Edge {
  const { expression } = order;
  const { dataType } = expression;
  // In a wider type, so that a frame can reach past the largest value of the key's own.
  const wide = isIntegral(dataType)
    ? castTo(expression, dataType.kind === "long" ? decimalType(20, 0) : LONG)
    : expression;
  const limit = bindCall(follows === order.descending ? "-" : "+", [wide, offset], settings);
  const type = commonType([dataType, limit.dataType], settings) ?? dataType;
  const [key] = columns.sortKeys([{ ...order, expression: castTo(expression, type) }]);
  return { kind: "range", key, limit: columns.positionOf(castTo(limit, type)) };
}

export function planWindow(plan: WindowPlan, child: PhysicalPlan, settings: Settings): PhysicalPlan {
  const columns = new Columns(child);
  const partitionBy = ascending(columns.keys(plan.partitionBy));
  const orderBy = columns.sortKeys(plan.orderBy);
  const tieBreakers = columns.sortKeys(plan.tieBreakers ?? []);
  const edgeOf = ({ frame }: WindowCall, bound: FrameBound<Literal>): Edge => {
    if (bound.kind === "currentRow") return frame.unit === "rows" ? { kind: "rows", offset: 0 } : { kind: "peers" };
    if (!("offset" in bound)) return { kind: "partition" };
    const follows = bound.kind === "following";
    if (frame.unit === "range") return rangeEdge(plan.orderBy[0], bound.offset, follows, columns, settings);
    return { kind: "rows", offset: (follows ? 1 : -1) * Number(bound.offset.value) };
  };
  const functions = plan.functions.map((call): BoundWindowFunction => {
    if (call.distinct) {
      const message = `${call.name}(DISTINCT …) cannot be used over a window. For a count, use size(collect_set(…) OVER …).`;
      throw new FiresteelError("DISTINCT_WINDOW_FUNCTION_UNSUPPORTED", message);
    }
    return {
      ...bindToColumns(call, columns, settings),
      start: edgeOf(call, call.frame.start),
      end: edgeOf(call, call.frame.end),
    };
  });

  const input = clustered(columns.plan(), partitionBy, settings["spark.sql.shuffle.partitions"]);
  const keys = [...partitionBy, ...orderBy, ...tieBreakers];
  const sorted =
    keys.length === 0
      ? input
      : physical("Sort", () => ordersText(ordersAt(input, keys)), operate(new Sort(keys), true), [input]);
  const detail = (): string =>
    `${callsText(plan.functions)}, ${listText(plan.partitionBy)}, ${ordersText(plan.orderBy)}`;
  const operator = new Window(child.output.length, partitionBy, orderBy, functions);
  return physical("Window", detail, operate(operator), [sorted], { output: plan.output });
}
