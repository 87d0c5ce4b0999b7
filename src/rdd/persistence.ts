/** Keeping partitions, and letting them go: storage levels, checkpoints and shuffle files. */
import { FiresteelError } from "../base/errors.js";
import { using } from "../scheduler/captures.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { type StorageLevel as Level, parentsFirst, type RddNode, ShuffleDependency } from "../scheduler/lineage.js";
import { DeferredNode } from "./nodes.js";
import { writeCheckpoint } from "./sinks.js";

/** Where a persisted RDD is kept. The plain strings work as well as these names. */
export const StorageLevel = {
  MEMORY_ONLY: "MEMORY_ONLY",
  MEMORY_AND_DISK: "MEMORY_AND_DISK",
  DISK_ONLY: "DISK_ONLY",
} as const;
export type StorageLevel = Level;

/** The checkpoint that an RDD has asked for. `folder` is set once its files are written. */
export interface Checkpoint {
  folder?: string;
  isLocal?: boolean;
}

export function requireCheckpointDir(folder: string | undefined): string {
  if (folder !== undefined) return folder;
  throw new FiresteelError("CHECKPOINT_DIR_NOT_SET", "Call context.setCheckpointDir(folder) before checkpoint().");
}

/** When it is first planned, it writes `node` under `parent`. From then on it reads those files, with no lineage. */
export function checkpointed<T>(node: RddNode<T>, parent: string, state: Checkpoint): RddNode<T> {
  const deferred: RddNode<T> = new DeferredNode("checkpoint", async (runner) => {
    const { folder, source } = await writeCheckpoint(runner, node, parent);
    state.folder = folder;
    using(deferred, []);
    return source;
  });
  return using(deferred, [node]);
}

export function releaseShuffles(runner: JobRunner, last: RddNode): void {
  const nodes = parentsFirst<RddNode>(last, (node) => node.dependencies.map(({ parent }) => parent));
  for (const dependency of nodes.flatMap((node) => node.dependencies)) {
    if (dependency instanceof ShuffleDependency) runner.releaseShuffle(dependency);
  }
}
