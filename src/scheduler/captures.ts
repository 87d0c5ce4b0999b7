/**
 * What the user's functions capture when an action is called. Every stage of the action runs with those values,
 * however much later it is shipped. Lineage wraps those functions in the engine's own, so each node is told of its.
 */
import { type HeldCode, methodsNamedBy, usersOwn } from "../closure/held-code.js";
import { Snapshot } from "../closure/snapshot.js";
import { TaskWrites } from "../closure/task-writes.js";
import { Broadcast } from "./broadcast.js";
import { type BroadcastCode, codeOfBroadcast } from "./broadcast-code.js";
import { type Dependency, RddNode } from "./lineage.js";
import { classesStoredIn } from "./stored-classes.js";
import type { WorkerHook, WorkerHooks } from "./worker-hooks.js";

/** A user's function, or a node that stands for those of its lineage. */
export type Used = object | undefined;

const usedByNode = new WeakMap<RddNode, readonly Used[]>();

/** Notes the user's functions that `node` calls, and any ancestors that its dependencies do not show yet. */
export function using<N extends RddNode>(node: N, used: readonly Used[]): N {
  usedByNode.set(node, used);
  return node;
}

const heldByNode = new WeakMap<RddNode, HeldCode & { readonly copyRecords: () => void }>();

/** Notes the user's code in the records that `node` holds. The call of an action has it copy them, as they are then. */
export function holding(node: RddNode, code: HeldCode, copyRecords: () => void): void {
  heldByNode.set(node, { ...code, copyRecords });
}

/** Which parts of the lineage will not run again. */
export interface Finished {
  isCached(node: RddNode): boolean;
  isWritten(dependency: Dependency): boolean;
}

/** The functions among `used` and in the lineage that its nodes have still to run, and the classes of what that reads. */
export function codeUsedBy(used: readonly Used[], finished: Finished): HeldCode {
  const reached = new Set(used);
  const classes: object[] = [];
  for (const item of reached) {
    if (!(item instanceof RddNode)) continue;
    const isCached = finished.isCached(item);
    if (isCached || item.dependencies.length === 0) classes.push(...usersOwn(classesStoredIn(item)));
    if (isCached) continue;
    const held = heldByNode.get(item);
    held?.copyRecords();
    classes.push(...(held?.classes ?? []));
    for (const other of [...(usedByNode.get(item) ?? []), ...(held?.functions ?? [])]) reached.add(other);
    for (const dependency of item.dependencies) {
      if (finished.isWritten(dependency)) classes.push(...usersOwn(classesStoredIn(dependency)));
      else reached.add(dependency.parent);
    }
  }
  return { functions: [...reached].filter((item) => typeof item === "function"), classes };
}

export class Captures {
  readonly hooks: readonly WorkerHook[];
  /** Settles when the hooks have run on the driver. The rest may be read only then. */
  readonly ready: Promise<void> | undefined;
  snapshot!: Snapshot;
  writes!: TaskWrites;
  private broadcasts: readonly BroadcastCode[] = [];

  /** Warns of what the functions change in vain. */
  constructor({ functions, classes }: HeldCode, { list, pending }: Pick<WorkerHooks, "list" | "pending">) {
    const take = (): void => {
      this.snapshot = new Snapshot([...functions, ...classes]);
      this.broadcasts = this.snapshot.instancesOf(Broadcast).map(codeOfBroadcast);
      const methods = methodsNamedBy(functions, [...classes, ...this.broadcasts.flatMap((code) => code.classes)]);
      this.writes = new TaskWrites(this.snapshot, [...functions, ...methods]);
      this.checkBroadcasts();
    };
    this.hooks = list;
    // A hook that is still running may be about to set what the functions capture.
    this.ready = pending?.then(take);
    this.ready?.catch(() => {});
    if (!pending) take();
  }

  checkBroadcasts(): void {
    for (const code of this.broadcasts) code.warnOfChanges(this.writes);
  }
}
