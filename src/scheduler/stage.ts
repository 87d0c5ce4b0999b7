/**
 * Planning, and stages. A stage is a node together with all that it reaches through narrow dependencies: the work
 * that one task can do on one partition without data from any other task.
 */
import type { ShuffleRead, TaskInput } from "./backend.js";
import type { RddDescription } from "./events.js";
import type { JobRunner } from "./job-runner.js";
import { type Partition, parentsFirst, type RddNode, readsOf, ShuffleDependency } from "./lineage.js";

const MOST_DESCRIBED_NODES = 200;

// Kept beside the nodes, not in them, so that shipping a node does not ship every partition's payload.
const planned = new WeakMap<RddNode, readonly Partition[]>();
const planning = new WeakMap<RddNode, Promise<unknown>>();

/** Plans `node` and all its ancestors, each once. A plan that failed is tried again by the next caller. */
export async function planNode(node: RddNode, runner: JobRunner): Promise<readonly Partition[]> {
  // Each level of lineage starts from an empty stack after this await, so any depth can be planned.
  do await planning.get(node);
  while (planning.has(node));
  if (!planned.has(node)) {
    const attempt = planOnce(node, runner).finally(() => planning.delete(node));
    planning.set(
      node,
      attempt.catch(() => {}),
    );
    await attempt;
  }
  return partitionsOf(node);
}

async function planOnce(node: RddNode, runner: JobRunner): Promise<void> {
  const partitions = await node.plan(runner);
  for (const { parent } of node.dependencies) await planNode(parent, runner);
  planned.set(node, partitions);
}

export const isPlanned = (node: RddNode): boolean => planned.has(node);

/** The partitions of a node that has been planned. */
export function partitionsOf(node: RddNode): readonly Partition[] {
  const partitions = planned.get(node);
  if (!partitions) throw new Error(`The node ${node.name} has not been planned.`);
  return partitions;
}

function narrowParents(node: RddNode): RddNode[] {
  return node.dependencies.flatMap((dependency) =>
    dependency instanceof ShuffleDependency ? [] : [dependency.parent],
  );
}

function shufflesOf(nodes: readonly RddNode[]): ShuffleDependency[] {
  const dependencies = new Set(nodes.flatMap((node) => node.dependencies));
  return [...dependencies].filter((dependency) => dependency instanceof ShuffleDependency);
}

export class Stage {
  /** Parents first. */
  readonly nodes: readonly RddNode[];
  /** The shuffles that it reads. */
  readonly shuffles: readonly ShuffleDependency[];
  readonly numPartitions: number;

  constructor(readonly last: RddNode) {
    this.nodes = parentsFirst(last, narrowParents);
    this.shuffles = shufflesOf(this.nodes);
    this.numPartitions = partitionsOf(last).length;
  }

  /** The shuffles that it still reads if nodes that are `isCached` are not computed. */
  shufflesBelow(isCached: (node: RddNode) => boolean): readonly ShuffleDependency[] {
    const cached = new Set(this.nodes.filter((node) => node.storageLevel && isCached(node)));
    if (cached.size === 0) return this.shuffles;
    const reached = parentsFirst(this.last, (node) => (cached.has(node) ? [] : narrowParents(node)));
    return shufflesOf(reached.filter((node) => !cached.has(node)));
  }

  /** Follows one partition up through the stage, as far as any node that `isCached`, to find what its task needs. */
  inputOf(partition: number, isCached?: (node: RddNode) => boolean): TaskInput {
    const details: [number, Partition][] = [];
    const shuffleReads: ShuffleRead[] = [];
    const persisted: [number, number][] = [];
    const seen = new Set<string>();
    const queue: [RddNode, number][] = [[this.last, partition]];
    for (const [node, index] of queue) {
      const own = partitionsOf(node)[index];
      if (node.storageLevel) persisted.push([node.id, index]);
      if (isCached?.(node)) continue;
      if (own.payload !== undefined || own.reads) details.push([node.id, own]);
      for (const read of readsOf(node, own)) {
        const dependency = node.dependencies[read.dependency];
        const isShuffle = dependency instanceof ShuffleDependency;
        const key = `${isShuffle ? `shuffle ${dependency.shuffleId}` : dependency.parent.id}/${read.partition}`;
        if (seen.has(key)) continue;
        seen.add(key);
        const numMaps = partitionsOf(dependency.parent).length;
        if (isShuffle) shuffleReads.push({ shuffleId: dependency.shuffleId, partition: read.partition, numMaps });
        else queue.push([dependency.parent, read.partition]);
      }
    }
    return { partition, details, shuffleReads, persisted };
  }

  describeNodes(): RddDescription[] {
    return this.nodes.slice(-MOST_DESCRIBED_NODES).map(({ id, name, dependencies, storageLevel }) => ({
      id,
      name,
      parents: dependencies.map(({ parent }) => parent.id),
      ...(storageLevel && { storageLevel }),
    }));
  }
}
