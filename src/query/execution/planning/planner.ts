/** Chooses operators for a logical plan, from the leaves up. */
import type { Settings } from "../../../base/settings.js";
import type { ArrayType } from "../../../columnar/data-type.js";
import { expressionText } from "../../expressions/index.js";
import { pruneColumns } from "../../optimizer/prune-columns.js";
import { computed, expressionsOf, project } from "../../plan/builders.js";
import { referencesOf, type SortOrder } from "../../plan/expression.js";
import type {
  Generate as GeneratePlan,
  Limit as LimitPlan,
  LogicalPlan,
  Repartition,
  Scan,
  Sort as SortPlan,
} from "../../plan/logical-plan.js";
import { childrenOf } from "../../plan/logical-plan.js";
import { Sort } from "../operators/sort.js";
import { Generate, MapBatches, Sample } from "../operators/stage.js";
import {
  Columns,
  clustered,
  exchange,
  isClustered,
  listText,
  operate,
  ordersText,
  type PhysicalPlan,
  physical,
  projected,
  rowBytes,
} from "./physical-plan.js";
import { expanded, planAggregate } from "./plan-aggregate.js";
import { planJoin } from "./plan-join.js";
import { planWindow } from "./plan-window.js";

/** Beyond this many rows, a limit over a sort is better served by the sort that runs in parallel. */
const LARGEST_TOP_K = 100_000;
/** With nothing known of the arrays, a guess at their length. */
const ELEMENTS_PER_ARRAY = 4;
/** The partitions of a `repartition` that gives no number, when something above depends on them. */
const PINNED_PARTITIONS = 64;

function planScan({ relation, columns, filters, output }: Scan): PhysicalPlan {
  const pushed = filters.map(({ column, op }) => `${op}(${column})`).join(", ");
  const detail = (): string => `${relation.description} ${listText(output)}${pushed && `, PushedFilters: [${pushed}]`}`;
  const bytes = relation.estimateBytes(columns) + (relation.rowCount ?? 0);
  return physical("Scan", detail, { kind: "scan", relation, request: { columns, filters } }, [], {
    output,
    bytes,
    partitioning: undefined,
  });
}

/** Drops the columns that were added for an operator's own use. */
const trimmed = (plan: PhysicalPlan, { output }: LogicalPlan): PhysicalPlan => projected(plan, output, output);

const unlessInOrder = (sorted: PhysicalPlan, input: PhysicalPlan): PhysicalPlan =>
  physical("UnlessInOrder", () => "", { kind: "unlessInOrder", input }, [sorted], { partitioning: undefined });

const onlyReads = (plan: LogicalPlan): boolean =>
  ["scan", "project", "filter", "union"].includes(plan.kind) && childrenOf(plan).every(onlyReads);

class Planner {
  constructor(private readonly settings: Settings) {}

  /** `parent` is given when it reads the columns by id and passes none on, so that it needs only some. */
  plan(plan: LogicalPlan, parent?: LogicalPlan): PhysicalPlan {
    const { settings } = this;
    const { output } = plan;
    switch (plan.kind) {
      case "scan":
        return planScan(plan);
      case "hint":
        return this.plan(plan.child);
      case "project":
        return projected(this.plan(plan.child, plan), plan.expressions, output);
      case "filter": {
        const step = { kind: "filter", condition: plan.condition } as const;
        return physical("Filter", () => expressionText(plan.condition), { kind: "step", step }, [
          this.plan(plan.child),
        ]);
      }
      case "aggregate": {
        const { child } = plan;
        const input =
          child.kind === "expand"
            ? expanded(this.plan(child.child), child.projections, child.output, false)
            : this.plan(child, plan);
        return planAggregate(plan, input, settings);
      }
      case "expand":
        return expanded(this.plan(plan.child), plan.projections, output, true);
      case "window":
        return planWindow(plan, this.plan(plan.child), settings);
      case "join":
        return planJoin(
          plan,
          [this.plan(plan.left), this.plan(plan.right)],
          settings,
          parent && referencesOf(expressionsOf(parent)),
        );
      case "generate":
        return this.generate(plan);
      case "sort":
        return this.sort(plan);
      case "limit":
        return this.limit(plan);
      case "repartition":
        return this.repartition(plan);
      case "union": {
        const inputs = plan.inputs.map((input) => this.plan(input));
        const bytes = inputs.reduce((sum, input) => sum + input.bytes, 0);
        return physical("Union", () => "", { kind: "union" }, inputs, { output, bytes, partitioning: undefined });
      }
      case "sample": {
        const { lower, upper, withReplacement, seed } = plan;
        const operator = new Sample({ lower, upper, withReplacement, seed });
        return physical("Sample", () => `${lower}, ${upper}, ${withReplacement}, ${seed}`, operate(operator), [
          this.plan(plan.child),
        ]);
      }
      case "mapBatches": {
        const outcome = { output, bytes: Infinity, partitioning: undefined };
        return physical(
          "MapBatches",
          () => plan.name,
          operate(new MapBatches(plan.mapper)),
          [this.plan(plan.child)],
          outcome,
        );
      }
    }
  }

  private generate({ child, array, withPosition, outer, output }: GeneratePlan): PhysicalPlan {
    const columns = new Columns(this.plan(child));
    const { elementType } = array.dataType as ArrayType;
    const operator = new Generate(child.output.length, columns.positionOf(array), elementType, { withPosition, outer });
    const input = columns.plan();
    const detail = (): string =>
      `${withPosition ? "pos" : ""}explode${outer ? "_outer" : ""}(${expressionText(array)})`;
    return physical("Generate", detail, operate(operator), [input], {
      output,
      bytes: input.bytes * ELEMENTS_PER_ARRAY,
    });
  }

  private sort(plan: SortPlan): PhysicalPlan {
    const columns = new Columns(this.plan(plan.child));
    const keys = columns.sortKeys(plan.orders);
    const unsorted = columns.plan();
    let input = unsorted;
    if (plan.undoes === "partitions") {
      input = exchange(input, { kind: "origin", position: keys[0].position });
    } else if (plan.global && !isClustered(input, [])) {
      const keysOnly = this.keysOnly(plan.child, plan.orders);
      input = exchange(input, { kind: "range", keys, keysOnly }, this.settings["spark.sql.shuffle.partitions"]);
    }
    const detail = (): string => `${ordersText(plan.orders)}, ${plan.global}`;
    const sorted = physical("Sort", detail, operate(new Sort(keys), plan.global), [input]);
    return trimmed(plan.undoes ? unlessInOrder(sorted, unsorted) : sorted, plan);
  }

  private limit(plan: LimitPlan): PhysicalPlan {
    const { child, limit, offset } = plan;
    const above = child.kind === "project" ? child : undefined;
    const sort = above?.child ?? child;
    const detail = (): string => `limit=${limit}${offset > 0 ? `, offset=${offset}` : ""}`;
    const atMost = (input: PhysicalPlan): number => Math.min(input.bytes, limit * rowBytes(input.output));
    const limited = (input: PhysicalPlan): PhysicalPlan =>
      physical("GlobalLimit", detail, { kind: "limit", limit, offset }, [input], {
        bytes: atMost(input),
        partitioning: { ids: [] },
      });
    if (sort.kind !== "sort" || !sort.global || limit + offset > LARGEST_TOP_K) return limited(this.plan(child));
    const columns = new Columns(this.plan(sort.child));
    const keys = columns.sortKeys(sort.orders);
    const top = (name: string, operator: Sort, input: PhysicalPlan): PhysicalPlan =>
      physical(name, () => `${detail()}, orderBy=${ordersText(sort.orders)}`, operate(operator), [input], {
        bytes: atMost(input),
      });
    const unsorted = columns.plan();
    const candidates = clustered(top("TakeOrdered", new Sort(keys, limit + offset), unsorted), [], undefined);
    const best = sort.undoes
      ? limited(unlessInOrder(top("TakeOrdered", new Sort(keys, limit + offset), candidates), unsorted))
      : top("TakeOrderedAndProject", new Sort(keys, limit, offset), candidates);
    return projected(best, above?.expressions ?? child.output, child.output);
  }

  private repartition(plan: Repartition): PhysicalPlan {
    const { by } = plan;
    const asked = plan.partitions ?? this.settings["spark.sql.shuffle.partitions"];
    const partitions = asked ?? (plan.isPinned ? PINNED_PARTITIONS : undefined);
    const child = this.plan(plan.child);
    const columns = new Columns(child);
    switch (by.kind) {
      case "coalesce": {
        const work = { kind: "coalesce", partitions: asked ?? 1 } as const;
        const ids = work.partitions === 1 ? [] : child.partitioning?.ids;
        return physical("Coalesce", () => `${work.partitions}`, work, [child], { partitioning: ids && { ids } });
      }
      case "slices":
        return physical("Slices", () => "", { kind: "slices", partitions }, [child], { partitioning: undefined });
      case "roundRobin":
        return exchange(child, { kind: "roundRobin" }, partitions);
      case "hash": {
        const keys = columns.keys(by.keys);
        return trimmed(exchange(columns.plan(), { kind: "hash", keys }, partitions), plan);
      }
      case "range": {
        const keys = columns.sortKeys(by.orders);
        const keysOnly = this.keysOnly(plan.child, by.orders);
        return trimmed(exchange(columns.plan(), { kind: "range", keys, keysOnly }, partitions), plan);
      }
    }
  }

  /** A plan for the sort keys alone, when that means reading fewer columns and not running a shuffle again. */
  private keysOnly(input: LogicalPlan, orders: readonly SortOrder[]): PhysicalPlan | undefined {
    if (!onlyReads(input)) return undefined;
    const keys = orders.map(({ expression }) => computed("key", expression));
    return this.plan(pruneColumns(project(input, keys)));
  }
}

export const planPhysically = (plan: LogicalPlan, settings: Settings): PhysicalPlan => new Planner(settings).plan(plan);
