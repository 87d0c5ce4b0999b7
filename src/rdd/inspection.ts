/** What an RDD can tell of itself once it is planned: its partitions, and its lineage as text or as a chart. */

import { flowchart } from "../base/mermaid.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import { type RddNode, ShuffleDependency } from "../scheduler/lineage.js";
import { partitionsOf } from "../scheduler/stage.js";
import type { Partitioner } from "../shuffle/partitioner.js";

/** Past this, deeper stages are indented no further. */
const WIDEST_INDENT = 120;

/** Laid out as Spark does: a stage is a column, and each `+-` is a shuffle that it reads. */
export async function debugString(runner: JobRunner, root: RddNode): Promise<string> {
  await runner.partitionsOf(root);
  const lines: string[] = [];
  const shown = new Set<RddNode>();
  const pending = [{ node: root, indent: "", opening: "" as string | undefined }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, opening } = next;
    const count = `(${partitionsOf(node).length})`;
    const margin = opening === undefined ? `${next.indent} |  ` : `${next.indent}${opening}${count} `;
    const isRepeat = shown.has(node) && node.dependencies.length > 0;
    const notes = [node.storageLevel && ` [${node.storageLevel}]`, isRepeat && " (as above)"].filter(Boolean);
    lines.push(`${margin}${node.name} #${node.id}${notes.join("")}`);
    shown.add(node);
    if (isRepeat) continue;
    const indent = opening && next.indent.length < WIDEST_INDENT ? `${next.indent}   ` : next.indent;
    for (const dependency of node.dependencies.toReversed()) {
      pending.push({
        node: dependency.parent,
        indent,
        opening: dependency instanceof ShuffleDependency ? " +-" : undefined,
      });
    }
  }
  return lines.join("\n");
}

export async function lineageChart(runner: JobRunner, root: RddNode): Promise<string> {
  await runner.partitionsOf(root);
  return flowchart(
    root,
    (node) => [node.name, `partitions: ${partitionsOf(node).length}`, node.storageLevel ?? ""],
    (node) =>
      node.dependencies.map((dependency) => ({
        from: dependency.parent,
        label: dependency instanceof ShuffleDependency ? "shuffle" : undefined,
      })),
  );
}

export async function numPartitions(runner: JobRunner, node: RddNode): Promise<number> {
  return (await runner.partitionsOf(node)).length;
}

export async function partitioner(runner: JobRunner, node: RddNode): Promise<Partitioner | undefined> {
  await runner.partitionsOf(node);
  return node.partitioner;
}
