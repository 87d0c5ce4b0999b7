/** Splits a join's condition into equal keys and the rest, and picks a strategy from hints and estimated sizes. */
import type { Settings } from "../../../base/settings.js";
import { sameType } from "../../../columnar/data-type.js";
import { expressionText, isDeterministic } from "../../expressions/index.js";
import { type Attribute, allOf, conjunctsOf, type Expression, referencesOf } from "../../plan/expression.js";
import { childrenOf, type Join, type JoinStrategy, type JoinType, type LogicalPlan } from "../../plan/logical-plan.js";
import { ascending } from "../keys/key.js";
import { type JoinSide, keepsUnmatched, testsExistence } from "../operators/joiner.js";
import { HASH_JOIN_SHARE } from "../operators/joins.js";
import {
  Columns,
  columnsAt,
  exchangeText,
  type JoinWork,
  listText,
  ordersAt,
  ordersText,
  type PhysicalPlan,
  physical,
  rowBytes,
} from "./physical-plan.js";

const TYPE_NAMES: Record<JoinType, string> = {
  inner: "Inner",
  left: "LeftOuter",
  right: "RightOuter",
  full: "FullOuter",
  semi: "LeftSemi",
  anti: "LeftAnti",
  existence: "ExistenceJoin",
};

export const JOIN_NAMES = { broadcast: "BroadcastHashJoin", hash: "ShuffledHashJoin", merge: "SortMergeJoin" };
const NESTED_LOOP_NAME = "BroadcastNestedLoopJoin";

function splitCondition({ condition, left, right }: Join) {
  const readsOnly = (expression: Expression, side: LogicalPlan): boolean => {
    const ids = [...referencesOf([expression])];
    return ids.length > 0 && ids.every((id) => side.output.some((column) => column.id === id));
  };
  const keys: { left: Expression; right: Expression; nullSafe: boolean }[] = [];
  const rest = conjunctsOf(condition).filter((part) => {
    if (part.kind !== "call" || (part.name !== "=" && part.name !== "<=>") || !isDeterministic(part)) return true;
    const [a, b] = readsOnly(part.args[0], left) ? part.args : part.args.toReversed();
    if (!readsOnly(a, left) || !readsOnly(b, right) || !hasSameValues(a, b)) return true;
    keys.push({ left: a, right: b, nullSafe: part.name === "<=>" });
    return false;
  });
  return { keys, residual: allOf(rest) };
}

/** Keys are matched by their bits, so equal values must be held in the same way. */
function hasSameValues({ dataType: a }: Expression, { dataType: b }: Expression): boolean {
  return a.kind === "decimal" ? sameType(a, b) : a.kind === b.kind;
}

/** A hint reaches the nearest join above it. */
function hintIn(plan: LogicalPlan): JoinStrategy | undefined {
  if (plan.kind === "hint") return plan.strategy;
  return "child" in plan ? hintIn(plan.child) : undefined;
}

/** Each task sees only a part of the probe side, so none can tell that a broadcast row has no match anywhere. */
export const canBroadcast = (type: JoinType, isLeft: boolean): boolean =>
  canBuild(type, isLeft) && !keepsUnmatched(type, isLeft);

export const canBuild = (type: JoinType, isLeft: boolean): boolean => !(isLeft && testsExistence(type));

/** The most bytes that are broadcast without a hint. */
export const broadcastThreshold = (settings: Settings): number =>
  Math.min(HASH_JOIN_SHARE * settings["spark.executor.memory"], settings["spark.sql.autoBroadcastJoinThreshold"]);

/** As in Spark, a hash table is planned when one side is at least this many times smaller than the other. */
const MUCH_SMALLER = 3;

interface Input {
  readonly isLeft: boolean;
  readonly plan: PhysicalPlan;
  readonly side: JoinSide;
  readonly hint: JoinStrategy | undefined;
}

type Choice = Pick<JoinWork, "strategy" | "isHinted"> & { readonly build: Input };

function choose({ type, prefersOrder }: Join, inputs: readonly Input[], hasKeys: boolean, settings: Settings): Choice {
  const bySize = inputs
    .toReversed()
    .sort((a, b) => Number(a.plan.bytes > b.plan.bytes) - Number(a.plan.bytes < b.plan.bytes));
  const buildable = bySize.filter(({ isLeft }) => canBuild(type, isLeft));
  const broadcastable = bySize.filter(({ isLeft }) => canBroadcast(type, isLeft));
  const [smallest] = buildable;

  const toBroadcast = broadcastable.find(({ hint }) => hint === "broadcast");
  if (toBroadcast) return { strategy: "broadcast", isHinted: true, build: toBroadcast };
  const limit = broadcastThreshold(settings);
  const right = broadcastable.find(({ isLeft, plan }) => !isLeft && plan.bytes <= limit);
  if (prefersOrder && right && !inputs.some(({ hint }) => hint)) {
    return { strategy: "broadcast", isHinted: !hasKeys, build: right };
  }
  if (!hasKeys) return { strategy: "broadcast", isHinted: true, build: broadcastable[0] ?? smallest };
  if (inputs.some(({ hint }) => hint === "merge")) return { strategy: "merge", isHinted: true, build: smallest };
  const toHash = bySize.find(({ hint }) => hint === "shuffle_hash");
  if (toHash) return { strategy: "hash", isHinted: true, build: buildable.includes(toHash) ? toHash : smallest };

  if (broadcastable[0]?.plan.bytes <= limit) return { strategy: "broadcast", isHinted: false, build: broadcastable[0] };
  const isMuchSmaller = limit >= 0 && smallest.plan.bytes * MUCH_SMALLER < bySize[1].plan.bytes;
  return { strategy: isMuchSmaller ? "hash" : "merge", isHinted: false, build: smallest };
}

/** The number of partitions, if a plan is already hashed by just these keys. */
export function hashedInto(plan: PhysicalPlan, { keys }: JoinSide): number | undefined {
  const ids = columnsAt(plan, keys).map(({ id }) => id);
  return String(plan.partitioning?.ids) === String(ids) ? plan.partitioning?.hashedInto : undefined;
}

/** An input under what the join will do to it, for `explain()`. */
function prepared({ plan, side }: Input, { strategy, build, partitions }: JoinWork): PhysicalPlan {
  const show = (name: string, detail: () => string, child: PhysicalPlan) =>
    physical(name, detail, { kind: "ofJoin" }, [child]);
  if (strategy === "broadcast") return plan === build ? show("BroadcastExchange", () => "", plan) : plan;
  const isInPlace = partitions !== undefined && hashedInto(plan, side) === partitions;
  const exchanged = isInPlace
    ? plan
    : show("Exchange", () => exchangeText(plan, { kind: "hash", keys: side.keys }, partitions), plan);
  return strategy === "merge"
    ? show("Sort", () => ordersText(ordersAt(plan, ascending(side.keys))), exchanged)
    : exchanged;
}

/** Of the sides' columns, it outputs only those with the `wanted` ids, so keys are not copied for nothing. */
export function planJoin(
  join: Join,
  children: readonly PhysicalPlan[],
  settings: Settings,
  wanted?: ReadonlySet<number>,
): PhysicalPlan {
  const { type, prefersOrder = false } = join;
  const exists = type === "existence" ? join.output.at(-1) : undefined;
  const isWanted = (column: Attribute): boolean => !wanted || wanted.has(column.id) || column === exists;
  const output = join.output.filter(isWanted);
  const { keys, residual } = splitCondition(join);
  const inputs = children.map((child, i): Input => {
    const columns = new Columns(child);
    const ownKeys = columns.keys(keys.map((key) => (i === 0 ? key.left : key.right)));
    const outputs = child.output.flatMap((column, position) => (isWanted(column) ? [position] : []));
    const side = { columns: columns.output, outputs, keys: ownKeys };
    return { isLeft: i === 0, plan: columns.plan(), side, hint: hintIn(childrenOf(join)[i]) };
  });
  const [left, right] = inputs;
  const { strategy, isHinted, build } = choose(join, inputs, keys.length > 0, settings);
  const probe = build === left ? right : left;
  const nullSafe = keys.map((key) => key.nullSafe);
  const spec = { type, probe: probe.side, build: build.side, buildsLeft: build.isLeft, nullSafe, residual };
  const partitions =
    hashedInto(probe.plan, probe.side) ??
    hashedInto(build.plan, build.side) ??
    settings["spark.sql.shuffle.partitions"];
  const work: JoinWork = {
    kind: "join",
    strategy,
    isHinted,
    prefersOrder,
    spec,
    probe: probe.plan,
    build: build.plan,
    partitions,
  };

  const detail = (): string =>
    [
      ...(keys.length > 0 ? [listText(keys.map((key) => key.left)), listText(keys.map((key) => key.right))] : []),
      TYPE_NAMES[type],
      ...(strategy === "merge" ? [] : [build.isLeft ? "BuildLeft" : "BuildRight"]),
      ...(residual ? [expressionText(residual)] : []),
    ].join(", ");
  const [leftRows, rightRows] = children.map((child) => child.bytes / rowBytes(child.output));
  const rows = testsExistence(type)
    ? leftRows
    : keys.length > 0
      ? Math.max(leftRows, rightRows)
      : (leftRows + 1) * (rightRows + 1);
  // Only a fixed number of partitions is sure to be used: otherwise real sizes may yet turn this into a broadcast.
  const kept = type === "right" ? right : left;
  const isHashed = strategy !== "broadcast" && partitions !== undefined && type !== "full";
  const partitioning = isHashed
    ? { ids: columnsAt(kept.plan, kept.side.keys).map(({ id }) => id), hashedInto: partitions }
    : undefined;
  const name = keys.length > 0 ? JOIN_NAMES[strategy] : NESTED_LOOP_NAME;
  return physical(
    name,
    detail,
    work,
    inputs.map((input) => prepared(input, work)),
    { output, partitioning, bytes: rows * rowBytes(output) },
  );
}
