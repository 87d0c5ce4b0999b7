/** Hints: how to join, or how to partition. As in Spark, one that is unknown is only a warning. */
import { FiresteelError } from "../../base/errors.js";
import { warnOnce } from "../../base/warn.js";
import { isIntegral } from "../../columnar/data-type.js";
import type { JoinStrategy } from "../plan/logical-plan.js";
import type { Unresolved, UnresolvedNode, UnresolvedStep } from "../plan/unresolved.js";
import { analyzeRepartition } from "./arrangement.js";
import type { Environment } from "./environment.js";
import { type Frame, withPlan } from "./scope.js";

type Partitioning = UnresolvedStep<"repartition">;

const JOIN_HINTS = new Map<string, JoinStrategy>([
  ...["broadcast", "broadcastjoin", "mapjoin", "shuffle_replicate_nl"].map((name) => [name, "broadcast"] as const),
  ...["merge", "mergejoin", "shuffle_merge"].map((name) => [name, "merge"] as const),
  ["shuffle_hash", "shuffle_hash"],
]);
const PARTITION_HINTS = new Map<string, Partitioning["by"]>([
  ["coalesce", "coalesce"],
  ["repartition", "hash"],
  ["rebalance", "hash"],
  ["repartition_by_range", "range"],
]);

function hinted(input: Frame, strategy: JoinStrategy | undefined): Frame {
  return strategy ? withPlan(input, { kind: "hint", strategy, child: input.plan, output: input.plan.output }) : input;
}

/** A table under the join hint that named it, if one did. */
export function withTableHint(table: Frame, name: string | undefined, { hints }: Environment): Frame {
  return name === undefined ? table : hinted(table, hints.get(name.toLowerCase()));
}

/** The parameters are a number of partitions, columns, or both. */
function partitioningOf(by: Partitioning["by"], parameters: readonly Unresolved[]): Partitioning {
  const [first] = parameters;
  const partitions = first.kind === "literal" && isIntegral(first.dataType) ? Number(first.value) : undefined;
  const asColumn = (key: Unresolved): Unresolved =>
    key.kind === "literal" && typeof key.value === "string" ? { kind: "name", text: key.value } : key;
  const keys = parameters.slice(partitions === undefined ? 0 : 1).map(asColumn);
  if (by !== "coalesce") return { by: keys.length === 0 ? "roundRobin" : by, partitions, keys };
  if (keys.length === 0) return { by, partitions, keys };
  throw new FiresteelError("INVALID_PARAMETER_VALUE", "The COALESCE hint takes one number.");
}

export function analyzeHint({ name, parameters, child }: UnresolvedNode<"hint">, environment: Environment): Frame {
  const strategy = JOIN_HINTS.get(name.toLowerCase());
  if (strategy && parameters.length > 0) {
    const tables = parameters.flatMap((table) => (table.kind === "column" ? table.parts.join(".").toLowerCase() : []));
    const hints = new Map([...environment.hints, ...tables.map((table) => [table, strategy] as const)]);
    return environment.analyze(child, { ...environment, hints });
  }
  const input = environment.analyze(child, environment);
  const by = PARTITION_HINTS.get(name.toLowerCase());
  if (by && parameters.length > 0) return analyzeRepartition(input, partitioningOf(by, parameters), environment);
  if (!strategy && !by) warnOnce(`The hint ${name} is unknown and has no effect.`);
  return hinted(input, strategy);
}
