/** The transformations that bring rows together: joins, set operations and reshaping. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { UnresolvedPlan } from "../../query/plan/unresolved.js";
import { Column } from "../column.js";
import type { AnyFrame, DataFrame } from "../data-frame.js";
import { callOf, columnList } from "../expressions.js";
import { warnIfCrossed } from "./crossed-columns.js";

type JoinPlan = Extract<UnresolvedPlan, { kind: "join" }>;

const JOIN_TYPES = new Map<string, JoinPlan["type"]>([
  ["inner", "inner"],
  ["cross", "inner"],
  ["left", "left"],
  ["leftouter", "left"],
  ["right", "right"],
  ["rightouter", "right"],
  ["outer", "full"],
  ["full", "full"],
  ["fullouter", "full"],
  ["semi", "semi"],
  ["leftsemi", "semi"],
  ["anti", "anti"],
  ["leftanti", "anti"],
]);

function joinType(how: string): JoinPlan["type"] {
  const type = JOIN_TYPES.get(String(how).toLowerCase().replaceAll("_", ""));
  if (type) return type;
  const hint = didYouMean(String(how), JOIN_TYPES.keys(), 3);
  throw new FiresteelError("UNSUPPORTED_JOIN_TYPE", `There is no join type named \`${how}\`.${hint}`);
}

function joinKeys(on: unknown): Pick<JoinPlan, "condition" | "using"> {
  const items = on === undefined ? [] : [on].flat();
  if (items.length === 0) return {};
  if (items.every((item) => typeof item === "string")) return { using: items };
  if (items.every((item) => item instanceof Column)) {
    return { condition: columnList(items).reduce((all, next) => callOf("and", all, next)) };
  }
  throw new FiresteelError("INVALID_JOIN_CONDITION", "Join on column names or on Column conditions, not on a mix.");
}

export function join(left: AnyFrame, right: AnyFrame, on: unknown, how: string | undefined): DataFrame<never> {
  const type = joinType(how ?? "inner");
  return left.derive({ kind: "join", left: left.source, right: right.source, type, ...joinKeys(on) });
}

export function setOperation(
  left: AnyFrame,
  right: AnyFrame,
  operator: "union" | "intersect" | "except",
  all: boolean,
  byName?: { allowMissingColumns: boolean },
): DataFrame<never> {
  const result = left.derive({ kind: "setOperation", left: left.source, right: right.source, operator, all, byName });
  if (!byName) warnIfCrossed(operator, left.schema, right.schema);
  return result;
}

export function unpivot(
  frame: AnyFrame,
  ids: unknown,
  values: unknown,
  variableName: string,
  valueName: string,
): DataFrame<never> {
  return frame.derive({
    kind: "unpivot",
    child: frame.source,
    ids: columnList([ids]),
    values: values === null ? undefined : columnList([values]),
    variableName,
    valueName,
  });
}
