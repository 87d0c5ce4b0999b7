/**
 * A stage may read instances of classes that none of its functions mention. So the driver remembers which classes
 * went into each shuffle, cache and checkpoint, and sends them with the stages that read those.
 */
import type { ClassTable } from "../closure/classes.js";
import type { StageProgram } from "./backend.js";
import type { RddNode, ShuffleDependency } from "./lineage.js";
import type { Stage } from "./stage.js";

const stored = new WeakMap<RddNode | ShuffleDependency, ClassTable>();

function add(holder: RddNode | ShuffleDependency, classes: ClassTable | undefined): void {
  if (classes?.size) stored.set(holder, new Map([...classes, ...(stored.get(holder) ?? [])]));
}

/** Notes the classes that one task of a stage has encoded. */
export function noteStoredClasses({ nodes, output }: StageProgram, classes: ClassTable | undefined): void {
  if (!classes?.size) return;
  if (output.kind === "shuffle") add(output.dependency, classes);
  if (output.kind === "result") add(nodes[nodes.length - 1], classes);
  for (const node of nodes) if (node.storageLevel) add(node, classes);
}

/** For a node that reads the files which a job wrote from the partitions of `written`. */
export function inheritStoredClasses(reader: RddNode, written: RddNode): void {
  add(reader, stored.get(written));
}

export const classesStoredIn = (holder: object): object[] =>
  Array.from(stored.get(holder as RddNode)?.values() ?? [], ({ type }) => type);

export function classesReadBy({ nodes, shuffles }: Stage): ClassTable {
  const sources = nodes.filter((node) => node.storageLevel || node.dependencies.length === 0);
  return new Map([...sources, ...shuffles].flatMap((holder) => [...(stored.get(holder) ?? [])]));
}
