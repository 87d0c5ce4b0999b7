/**
 * Turns a physical plan into an RDD of batches. It runs on the driver when the first action needs the RDD, and may
 * run jobs of its own: an exchange is written before what reads it is planned, so real sizes can replace estimates.
 */

import { rowRange } from "../../../columnar/batch-sizes.js";
import type { Batch } from "../../../columnar/vector.js";
import { vectorOf } from "../../../columnar/vector-builder.js";
import { concatBatches, sliceBatch } from "../../../columnar/vector-ops.js";
import { CoalescedNode, UnionNode } from "../../../rdd/nodes.js";
import type { Broadcast } from "../../../scheduler/broadcast.js";
import type { JobRunner } from "../../../scheduler/job-runner.js";
import type { RddNode } from "../../../scheduler/lineage.js";
import type { Step } from "../../expressions/index.js";
import type { Attribute, Expression } from "../../plan/expression.js";
import { localNode } from "../../plan/local-relations.js";
import type { Movement, Relation } from "../../plan/relation.js";
import { leading, rangeBounds } from "../keys/ranges.js";
import { type Operator, OperatorNode } from "../operator.js";
import { Exchange, type Partitioner, SampleKeys } from "../operators/exchange.js";
import { Limit } from "../operators/sort.js";
import { WholeStage } from "../operators/stage.js";
import { lowerJoin } from "./lower-join.js";
import { lowerSlices } from "./lower-slices.js";
import { initialPartitions, piecesOf, taskCount } from "./partition-sizes.js";
import { type Distribution, type ExchangeWork, type PhysicalPlan, rowCounter } from "./physical-plan.js";

const SAMPLES_PER_PARTITION = 64;
/** A limit up to this size is gathered on the driver. A larger one streams through a single task. */
const LARGEST_GATHERED_LIMIT = 100_000;
const SCALE_UP_FACTOR = 4;

const isRowId = (value: Expression): boolean => value.kind === "call" && value.name === "monotonically_increasing_id";

export class Lowering {
  private readonly lowered = new Map<PhysicalPlan, RddNode<Batch>>();

  /** `cleanUps` gets a step for each shuffle and broadcast that is made, which frees it. */
  constructor(
    readonly runner: JobRunner,
    private readonly cleanUps: (() => void)[],
    readonly movement: Movement = { reorderingJoins: 0, origins: new Map() },
  ) {}

  async lower(plan: PhysicalPlan): Promise<RddNode<Batch>> {
    const { work, children } = plan;
    const { movement } = this;
    const known = this.lowered.get(plan);
    if (known) return known;
    const node = (parent: RddNode<Batch>, operator?: Operator) =>
      new OperatorNode(plan.name, [parent], operator, [rowCounter(plan)]);
    switch (work.kind) {
      case "scan": {
        const source = work.relation.scan(work.request, this.runner.settings);
        const partitions = await this.partitionCount(source);
        this.takeOverMovement(work.relation, work.request.columns, plan.output);
        // An aggregate owes a row even for no input, so there is always a partition.
        return node(partitions > 0 ? source : this.gathered(plan, []));
      }
      case "step":
        return this.wholeStage(plan);
      case "operator": {
        const [child] = children;
        const apply = (input: RddNode<Batch>) => node(input, work.operator);
        const byPiece = work.byPiece && child.work.kind === "exchange";
        return byPiece ? this.exchange(child, child.work, apply) : apply(await this.lower(child));
      }
      case "exchange":
        return this.exchange(plan, work, (input) => input);
      case "join":
        return lowerJoin(plan, work, this);
      case "limit":
        return node(await this.firstRows(children[0], work.limit + work.offset), new Limit(work.limit, work.offset));
      case "coalesce":
        return node(new CoalescedNode(await this.lower(children[0]), work.partitions));
      case "slices":
        return node(await lowerSlices(await this.lower(children[0]), work.partitions, this));
      case "unlessInOrder": {
        const before = movement.reorderingJoins;
        const input = await this.lower(work.input);
        if (movement.reorderingJoins === before) return node(input);
        movement.reorderingJoins = before;
        this.lowered.set(work.input, input);
        return node(await this.lower(children[0]));
      }
      default: {
        const inputs: RddNode<Batch>[] = [];
        for (const child of children) inputs.push(await this.lower(child));
        return node(new UnionNode(inputs));
      }
    }
  }

  async partitionCount(node: RddNode<Batch>): Promise<number> {
    return (await this.runner.partitionsOf(node)).length;
  }

  shuffle(input: RddNode<Batch>, partitioner: Partitioner, partitions: number, counter?: string): Exchange {
    const exchange = new Exchange(input, partitioner, partitions, counter);
    this.cleanUps.push(() => this.runner.releaseShuffle(exchange));
    return exchange;
  }

  broadcast<T>(value: T): Broadcast<T> {
    const broadcast = this.runner.broadcast(value);
    this.cleanUps.push(() => broadcast.unpersist());
    return broadcast;
  }

  /** What happened to the rows before they were cached holds for those that are read back. */
  private takeOverMovement(
    { order, movement }: Relation,
    columns: readonly number[],
    output: readonly Attribute[],
  ): void {
    if (!order || !movement) return;
    for (const { id, column } of order.keys.filter((key) => columns.includes(key.column))) {
      const partitions = movement.origins.get(id);
      if (partitions) this.movement.origins.set(output[columns.indexOf(column)].id, partitions);
    }
    this.movement.reorderingJoins += movement.reorderingJoins;
  }

  private async wholeStage(top: PhysicalPlan): Promise<RddNode<Batch>> {
    const fused: PhysicalPlan[] = [];
    const steps: Step[] = [];
    let input = top;
    for (; input.work.kind === "step"; input = input.children[0]) {
      fused.unshift(input);
      steps.unshift(input.work.step);
    }
    // One loop has one row count, which holds for its last filter and for whatever follows.
    const counted = fused.slice(
      Math.max(
        0,
        steps.findLastIndex((step) => step.kind === "filter"),
      ),
    );
    const name = [...new Set(fused.map((plan) => plan.name))].join(" + ");
    const parent = await this.lower(input);
    const ids = steps.flatMap((step) =>
      step.kind === "project" ? step.output.filter((_, i) => isRowId(step.expressions[i])) : [],
    );
    for (const { id } of ids) this.movement.origins.set(id, await this.partitionCount(parent));
    return new OperatorNode(name, [parent], new WholeStage(input.output, steps), counted.map(rowCounter));
  }

  /** An exchange, with `apply` over each piece of its output. */
  private async exchange(
    plan: PhysicalPlan,
    { distribution, partitions: asked }: ExchangeWork,
    apply: (input: RddNode<Batch>) => RddNode<Batch>,
  ): Promise<RddNode<Batch>> {
    const { runner } = this;
    const input = await this.lower(plan.children[0]);
    const mapTasks = await this.partitionCount(input);
    const fixed =
      distribution.kind === "origin" ? this.movement.origins.get(plan.output[distribution.position].id) : asked;
    if (mapTasks === 1 && (fixed ?? 1) === 1) return apply(input);
    const partitions = distribution.kind === "single" ? 1 : (fixed ?? initialPartitions(plan.bytes, mapTasks, runner));
    const partitioner = await this.partitioner(distribution, input, partitions);
    const exchange = this.shuffle(input, partitioner, partitions, rowCounter(plan));
    if (fixed !== undefined || partitions === 1) return apply(exchange.reader());
    const sizes = (await runner.materializeShuffle(exchange)).bytes;
    return new CoalescedNode(apply(exchange.reader(piecesOf(sizes, runner))), taskCount(sizes, runner));
  }

  private async partitioner(
    distribution: Distribution,
    input: RddNode<Batch>,
    partitions: number,
  ): Promise<Partitioner> {
    if (distribution.kind !== "range") return distribution;
    if (partitions === 1) return { kind: "single" };
    const { keys, keysOnly } = distribution;
    const sampled = keysOnly ? await this.lower(keysOnly) : input;
    const size = Math.ceil(SAMPLES_PER_PARTITION * Math.max(1, partitions / (await this.partitionCount(sampled))));
    const sampler = new SampleKeys(keysOnly ? leading(keys) : keys, size);
    const samples = await this.runner.collect(new OperatorNode("SampleKeys", [sampled], sampler));
    return { kind: "range", keys, bounds: rangeBounds(samples.flat(), keys, partitions) };
  }

  /** One partition that starts with the plan's first `count` rows. Like `take`, it tries few partitions, then more. */
  private async firstRows(plan: PhysicalPlan, count: number): Promise<RddNode<Batch>> {
    if (count === 0) return this.gathered(plan, []);
    const input = await this.lower(plan);
    const total = await this.partitionCount(input);
    if (total === 1) return input;
    if (count > LARGEST_GATHERED_LIMIT) return new CoalescedNode(input, 1);
    const batches: Batch[] = [];
    for (let start = 0, missing = count; start < total && missing > 0; ) {
      const end = Math.min(total, Math.max(1, SCALE_UP_FACTOR * start));
      const limited = new OperatorNode("LocalLimit", [input], new Limit(missing));
      for (const batch of (await this.runner.collect(limited, [...rowRange(start, end)])).flat()) {
        if (missing > 0) batches.push(sliceBatch(batch, 0, Math.min(missing, batch.length)));
        missing -= batch.length;
      }
      start = end;
    }
    return this.gathered(plan, batches);
  }

  private gathered({ output }: PhysicalPlan, batches: readonly Batch[]): RddNode<Batch> {
    const empty = (): Batch => ({ length: 0, columns: output.map(({ dataType }) => vectorOf(dataType, [])) });
    return localNode("LocalTable", batches.length > 0 ? concatBatches(batches) : empty(), () => 1);
  }
}
