/**
 * Settles a join with real sizes, as Spark's adaptive execution does. A side that was to be broadcast and proves
 * too large is exchanged after all. A side that was exchanged and proves small is broadcast, which spares the other
 * side its exchange. And a sort-merge join whose partitions fit in memory runs as a hash join.
 */
import { encodeBatch } from "../../../columnar/batch-codec.js";
import type { Batch } from "../../../columnar/vector.js";
import { batchBytes, concatBatches } from "../../../columnar/vector-ops.js";
import { CoalescedNode } from "../../../rdd/nodes.js";
import type { RddNode } from "../../../scheduler/lineage.js";
import { batchesOf, type Operator, OperatorNode } from "../operator.js";
import type { Exchange } from "../operators/exchange.js";
import { type JoinSide, type JoinSpec, keepsUnmatched } from "../operators/joiner.js";
import {
  BroadcastJoin,
  HASH_JOIN_SHARE,
  indexedBytes,
  NestedLoopJoin,
  ShuffledHashJoin,
  SortMergeJoin,
} from "../operators/joins.js";
import type { Lowering } from "./lowering.js";
import { initialPartitions, piecesOf, taskCount, totalOf } from "./partition-sizes.js";
import { type JoinWork, type PhysicalPlan, rowCounter } from "./physical-plan.js";
import { broadcastThreshold, canBroadcast, canBuild, hashedInto, JOIN_NAMES } from "./plan-join.js";

type Node = RddNode<Batch>;

class JoinLowering {
  private isBroadcast = false;

  constructor(
    private readonly plan: PhysicalPlan,
    private readonly work: JoinWork,
    private readonly lowering: Lowering,
  ) {}

  async lower(): Promise<Node> {
    const joined = await this.joined();
    const { spec, prefersOrder } = this.work;
    // With a condition besides the keys, the rows that have no match come after the others of their batch.
    const keepsOrder = this.isBroadcast && !spec.buildsLeft && !(spec.type === "left" && spec.residual);
    if (prefersOrder && !keepsOrder) this.lowering.movement.reorderingJoins++;
    return joined;
  }

  private async joined(): Promise<Node> {
    const { work, lowering, plan } = this;
    const { spec, strategy, partitions } = work;
    const probe = await lowering.lower(work.probe);
    const build = await lowering.lower(work.build);
    const mapTasks = Math.max(await lowering.partitionCount(probe), await lowering.partitionCount(build));
    if (spec.nullSafe.length === 0) return this.nestedLoop(probe, build, mapTasks);
    if (mapTasks === 1 && (strategy === "broadcast" ? !work.prefersOrder : partitions === undefined))
      return this.paired(spec, probe, build, plan.name);
    const broadcast = strategy === "broadcast" && (await this.broadcast(probe, build, plan.name));
    if (broadcast) return broadcast;
    if (partitions === undefined) return this.adaptive(probe, build, mapTasks);
    const hashed = (node: Node, input: PhysicalPlan, side: JoinSide): Node =>
      hashedInto(input, side) === partitions ? node : this.exchange(node, side, partitions).reader();
    return this.paired(spec, hashed(probe, work.probe, spec.probe), hashed(build, work.build, spec.build));
  }

  private async nestedLoop(probe: Node, build: Node, mapTasks: number): Promise<Node> {
    const { spec } = this.work;
    const { name } = this.plan;
    if (mapTasks === 1) return this.node(name, [probe, build], new NestedLoopJoin(spec));
    const keepsBuild = keepsUnmatched(spec.type, spec.buildsLeft);
    const broadcast = !keepsBuild && (await this.broadcast(probe, build, name));
    if (broadcast) return broadcast;
    const inputs = [
      keepsBuild ? new CoalescedNode(probe, 1) : probe,
      this.lowering.shuffle(build, { kind: "single" }, 1).reader(),
    ];
    return this.node(name, inputs, new NestedLoopJoin(spec));
  }

  /** Gives up as soon as the rows are too many. A hint lifts the threshold, but not the memory budget. */
  private async broadcast(probe: Node, build: Node, name: string): Promise<Node | undefined> {
    const { runner } = this.lowering;
    const { settings } = runner;
    let allowance = this.work.isHinted ? Infinity : broadcastThreshold(settings);
    let room = HASH_JOIN_SHARE * settings["spark.executor.memory"];
    const batches: Batch[] = [];
    for await (const batch of batchesOf(runner.stream(build))) {
      allowance -= batchBytes(batch);
      room -= indexedBytes(batch);
      if (allowance < 0 || room < 0) return undefined;
      batches.push(batch);
    }
    const rows = this.lowering.broadcast(batches.length > 0 ? encodeBatch(concatBatches(batches)) : null);
    this.isBroadcast = true;
    return this.node(name, [probe], new BroadcastJoin(this.work.spec, rows));
  }

  private async adaptive(probe: Node, build: Node, mapTasks: number): Promise<Node> {
    const { work } = this;
    const { spec, isHinted } = work;
    const { runner } = this.lowering;
    const partitions = initialPartitions(work.probe.bytes + work.build.bytes, mapTasks, runner);
    const builds = this.exchange(build, spec.build, partitions);
    const buildSizes = (await runner.materializeShuffle(builds)).bytes;
    if (
      !isHinted &&
      canBroadcast(spec.type, spec.buildsLeft) &&
      totalOf(buildSizes) <= broadcastThreshold(runner.settings)
    ) {
      const all = builds.reader([buildSizes.map((_, partition) => partition)]);
      const broadcast = await this.broadcast(probe, all, JOIN_NAMES.broadcast);
      if (broadcast) return broadcast;
    }
    const probes = this.exchange(probe, spec.probe, partitions);
    const probeSizes = (await runner.materializeShuffle(probes)).bytes;
    const sizes = buildSizes.map((size, partition) => size + probeSizes[partition]);
    const pieces = piecesOf(sizes, runner);
    const swaps = !isHinted && totalOf(buildSizes) > totalOf(probeSizes) && canBuild(spec.type, !spec.buildsLeft);
    const swapped = { ...spec, probe: spec.build, build: spec.probe, buildsLeft: !spec.buildsLeft };
    const joined = swaps
      ? this.paired(swapped, builds.reader(pieces), probes.reader(pieces))
      : this.paired(spec, probes.reader(pieces), builds.reader(pieces));
    return new CoalescedNode(joined, taskCount(sizes, runner));
  }

  /** Joins partitions that have the same keys. A hash join turns to sorting by itself where one does not fit. */
  private paired(spec: JoinSpec, probe: Node, build: Node, name?: string): Node {
    const merges = this.work.strategy === "merge" && this.work.isHinted;
    const operator = merges ? new SortMergeJoin(spec) : new ShuffledHashJoin(spec);
    return this.node(name ?? JOIN_NAMES[merges ? "merge" : "hash"], [probe, build], operator);
  }

  private exchange(input: Node, { keys }: JoinSide, partitions: number): Exchange {
    return this.lowering.shuffle(input, { kind: "hash", keys }, partitions);
  }

  private node(name: string, inputs: readonly Node[], operator: Operator): Node {
    return new OperatorNode(name, inputs, operator, [rowCounter(this.plan)]);
  }
}

export const lowerJoin = (plan: PhysicalPlan, work: JoinWork, lowering: Lowering): Promise<Node> =>
  new JoinLowering(plan, work, lowering).lower();
