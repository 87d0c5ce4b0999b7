/**
 * What the user's functions capture when an action is called. Every stage of the action runs with those values,
 * however much later it is shipped. Lineage wraps those functions in the engine's own, so each node is told of its.
 */
import { Snapshot } from "../closure/snapshot.js";
import { TaskWrites } from "../closure/task-writes.js";
import { type Dependency, RddNode } from "./lineage.js";
import type { WorkerHook, WorkerHooks } from "./worker-hooks.js";

/** A user's function, or a node that stands for those of its lineage. */
export type Used = object | undefined;

const usedByNode = new WeakMap<RddNode, readonly Used[]>();

/** Notes the user's functions that `node` calls, and any ancestors that its dependencies do not show yet. */
export function using<N extends RddNode>(node: N, used: readonly Used[]): N {
  usedByNode.set(node, used);
  return node;
}

/** Which parts of the lineage will not run again. */
export interface Finished {
  isCached(node: RddNode): boolean;
  isWritten(dependency: Dependency): boolean;
}

/** The functions among `used` and in the lineage of its nodes, as far as that has still to run. */
export function functionsIn(used: readonly Used[], finished: Finished): object[] {
  const reached = new Set(used);
  for (const item of reached) {
    if (!(item instanceof RddNode) || finished.isCached(item)) continue;
    for (const other of usedByNode.get(item) ?? []) reached.add(other);
    for (const dependency of item.dependencies) if (!finished.isWritten(dependency)) reached.add(dependency.parent);
  }
  return [...reached].filter((item) => typeof item === "function");
}

export class Captures {
  readonly hooks: readonly WorkerHook[];
  /** Settles when the hooks have run on the driver. The rest may be read only then. */
  readonly ready: Promise<void> | undefined;
  snapshot!: Snapshot;
  writes!: TaskWrites;

  /** Warns of what the functions change in vain. */
  constructor(functions: readonly object[], { list, pending }: Pick<WorkerHooks, "list" | "pending">) {
    const take = (): void => {
      this.snapshot = new Snapshot(functions);
      this.writes = new TaskWrites(this.snapshot, functions);
    };
    this.hooks = list;
    // A hook that is still running may be about to set what the functions capture.
    this.ready = pending?.then(take);
    this.ready?.catch(() => {});
    if (!pending) take();
  }
}
