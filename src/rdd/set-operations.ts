/** RDDs as sets. Each record becomes a key, so that the operations on pairs can compare whole records. */
import type { RddNode } from "../scheduler/lineage.js";
import { reducedNode } from "./by-key.js";
import { JoinedNode } from "./grouped.js";
import type { Partitioning } from "./partitioning.js";
import { StepNode } from "./pipeline.js";

const asKeys = (node: RddNode): RddNode => new StepNode("map", node, (record) => [record, 0]);
const distinctKeys = (node: RddNode, partitioning?: Partitioning<never>): RddNode =>
  reducedNode("distinct", asKeys(node), (first) => first, partitioning);

export function distinct(node: RddNode, partitioning?: Partitioning<never>): RddNode {
  return new StepNode("keys", distinctKeys(node, partitioning));
}

export function intersection(a: RddNode, b: RddNode, partitioning?: Partitioning<never>): RddNode {
  const [left, right] = [a, b].map((node) => distinctKeys(node, partitioning));
  return new StepNode("keys", new JoinedNode("intersection", left, right, "inner", partitioning));
}

export function subtract(a: RddNode, b: RddNode, partitioning?: Partitioning<never>): RddNode {
  return new StepNode("keys", new JoinedNode("subtract", asKeys(a), asKeys(b), "anti", partitioning));
}
