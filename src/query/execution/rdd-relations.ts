/** The leaves of a plan that are RDDs of batches: a user's RDD, or a query that is cached. */
import type { Settings } from "../../base/settings.js";
import { shippable } from "../../closure/registry.js";
import { type StructType, structType } from "../../columnar/data-type.js";
import type { Batch } from "../../columnar/vector.js";
import { selectColumns } from "../../columnar/vector-ops.js";
import type { ScanRequest } from "../../formats/format.js";
import { using } from "../../scheduler/captures.js";
import type { RddNode } from "../../scheduler/lineage.js";
import { optimizeForCache } from "../optimizer/optimizer.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { Movement, Relation, StoredOrder } from "../plan/relation.js";
import { type Batches, type Operator, OperatorNode } from "./operator.js";
import { nodeOf } from "./planned-query.js";
import { rowBytes } from "./planning/physical-plan.js";
import { planPhysically } from "./planning/planner.js";
import { usedBy } from "./user-functions.js";

class SelectColumns implements Operator {
  constructor(private readonly positions: readonly number[]) {}

  async *run([input]: readonly Batches[]): Batches {
    for await (const batch of input) yield selectColumns(batch, this.positions);
  }
}

/** The batches of an RDD, whose size is not known. */
export class RddRelation implements Relation {
  constructor(
    readonly schema: StructType,
    readonly node: RddNode<Batch>,
    readonly description = "ExistingRDD",
  ) {}

  estimateBytes(_columns: readonly number[]): number {
    return Number.POSITIVE_INFINITY;
  }

  scan({ columns }: ScanRequest): RddNode<Batch> {
    return new OperatorNode(this.description, [this.node], new SelectColumns(columns));
  }
}

/** A query that stands as a table. Persisting its `node` makes it a cache. */
export class CachedRelation extends RddRelation {
  readonly order: StoredOrder;
  readonly movement: Movement;
  private readonly bytes: number;

  constructor(query: LogicalPlan, settings: Settings) {
    const { plan, keys, undoesJoins, layout } = optimizeForCache(query, settings);
    const physical = planPhysically(plan, settings);
    const movement = { reorderingJoins: 0, origins: new Map() };
    super(structType(plan.output), nodeOf(physical, [], movement), "InMemoryRelation");
    const stored = keys.map(({ expression: { id }, ...direction }, i) => ({
      ...direction,
      id,
      column: query.output.length + i,
    }));
    this.order = { keys: stored, undoesJoins, layout };
    this.movement = movement;
    this.bytes = physical.bytes;
    using(this.node, usedBy(plan));
  }

  override estimateBytes(columns: readonly number[]): number {
    const { fields } = this.schema;
    return (this.bytes * rowBytes(columns.map((position) => fields[position]))) / rowBytes(fields);
  }
}

shippable({ SelectColumns });
