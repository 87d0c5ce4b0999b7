/** The plainest actions: bringing records to the driver, counting them, and visiting each. */
import { wholeNumber } from "../base/arguments.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import { StepNode } from "./pipeline.js";
import { countRecords } from "./positions.js";
import { firstOf } from "./summaries.js";

export async function collect<T>(runner: JobRunner, node: RddNode<T>): Promise<T[]> {
  const partitions = await runner.collect(node);
  return partitions.length > 1000 ? (partitions.flat(1) as T[]) : ([] as T[]).concat(...partitions);
}

export async function count(runner: JobRunner, node: RddNode): Promise<number> {
  return (await runner.runJob(node, countRecords)).reduce((a, b) => a + b, 0);
}

/** The first `count` records. It tries one partition, then four times as many each round, and stops when it can. */
export async function take<T>(runner: JobRunner, node: RddNode<T>, count: number): Promise<T[]> {
  wholeNumber(count, 0, "The number of records");
  const indices = (await runner.partitionsOf(node)).map(({ index }) => index);
  let taken: T[] = [];
  for (let scanned = 0; taken.length < count && scanned < indices.length; ) {
    const missing = count - taken.length;
    const round = Math.max(1, Math.min(3 * scanned, Math.ceil((missing * scanned) / taken.length) || 1));
    const limited = new StepNode<T>("take", node, undefined, missing);
    taken = taken.concat((await runner.collect(limited, indices.slice(scanned, scanned + round))).flat(1) as T[]);
    scanned += round;
  }
  return taken.slice(0, count);
}

export async function first<T>(runner: JobRunner, node: RddNode<T>): Promise<T> {
  return firstOf("first", await take(runner, node, 1));
}

export async function isEmpty(runner: JobRunner, node: RddNode): Promise<boolean> {
  const marks = new StepNode("map", node, () => 0);
  return (await take(runner, marks, 1)).length === 0;
}

export async function foreach<T>(runner: JobRunner, node: RddNode<T>, fn: (record: T) => unknown): Promise<void> {
  await runner.runJob(node, async (chunks, task) => {
    for await (const chunk of chunks) {
      for (const record of chunk) {
        const result = fn(record) as PromiseLike<unknown> | undefined;
        if (typeof result?.then !== "function") continue;
        await result;
        task.throwIfCancelled();
      }
    }
  });
}
