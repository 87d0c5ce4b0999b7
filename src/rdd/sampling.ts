/** Random samples that come out the same whenever a partition is computed again. */

import { wholeNumber } from "../base/arguments.js";
import { FiresteelError } from "../base/errors.js";
import { seededRandom } from "../base/random.js";
import { shippable } from "../closure/registry.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import type { RddNode } from "../scheduler/lineage.js";
import { keyIdentity } from "../shuffle/keys.js";
import { asPair, type Pair } from "../shuffle/pairs.js";
import { MapPartitionsNode } from "./nodes.js";
import { countRecords } from "./positions.js";

/** A seed is fixed on the driver, so that a retried task draws the same sample. */
export const randomSeed = (): number => Math.floor(Math.random() * 2 ** 32);

/** Repeats each record as often as `copies` says, which draws from a sequence that only seed and partition decide. */
function sampledNode<T>(
  name: string,
  parent: RddNode<T>,
  seed: number,
  copies: (random: () => number, record: T) => number,
): RddNode<T> {
  const node = new MapPartitionsNode<T, T>(name, parent, async function* (chunks, _task, index) {
    const random = seededRandom(seed, index);
    for await (const chunk of chunks) {
      const kept: T[] = [];
      for (const record of chunk) {
        for (let count = copies(random, record); count > 0; count--) {
          if (kept.push(record) > chunk.length) yield kept.splice(0);
        }
      }
      yield kept;
    }
  });
  node.preservesPartitioning = true;
  return node;
}

function requireFraction(fraction: number, withReplacement: boolean): void {
  if (fraction >= 0 && fraction <= (withReplacement ? Number.MAX_VALUE : 1)) return;
  const range = withReplacement ? "at least 0" : "from 0 to 1";
  throw new FiresteelError("INVALID_ARGUMENT", `A sampling fraction must be ${range}, but is ${fraction}.`);
}

/** How often a record is in a sample: a Poisson count with replacement, and 0 or 1 without. */
function drawCopies(random: () => number, fraction: number, withReplacement: boolean): number {
  if (!withReplacement) return Number(random() < fraction);
  // The arrivals within `fraction`, when the gaps between them are exponential.
  let count = 0;
  const gap = (): number => -Math.log(1 - random());
  for (let time = gap(); time < fraction; time += gap()) count++;
  return count;
}

export function sample<T>(node: RddNode<T>, withReplacement: boolean, fraction: number, seed: number): RddNode<T> {
  requireFraction(fraction, withReplacement);
  return sampledNode("sample", node, seed, (random) => drawCopies(random, fraction, withReplacement));
}

export function sampleByKey<T>(
  pairs: RddNode<T>,
  withReplacement: boolean,
  fractions: Iterable<readonly [unknown, number]> | Readonly<Record<string, number>>,
  seed: number,
): RddNode<T> {
  const entries: Pair<unknown, number>[] = Symbol.iterator in fractions ? [...fractions] : Object.entries(fractions);
  for (const [, fraction] of entries) requireFraction(fraction, withReplacement);
  const byText = !(Symbol.iterator in fractions);
  const rates = new Map(entries.map(([key, fraction]) => [keyIdentity(key), fraction]));
  const copies = (random: () => number, record: unknown): number => {
    const [key] = asPair(record);
    const rate = rates.get(keyIdentity(byText ? String(key) : key));
    if (rate === undefined) throw new FiresteelError("INVALID_ARGUMENT", `sampleByKey has no fraction for ${key}.`);
    return drawCopies(random, rate, withReplacement);
  };
  return sampledNode("sampleByKey", pairs, seed, copies);
}

/** Every part makes the same draw for a record, and keeps it if that falls within its own share. */
export function randomSplit<T>(node: RddNode<T>, weights: readonly number[], seed: number): RddNode<T>[] {
  const edges = [0];
  for (const weight of weights) edges.push(edges[edges.length - 1] + weight);
  const total = edges[weights.length];
  if (!(total > 0 && Number.isFinite(total) && weights.every((weight) => weight >= 0))) {
    throw new FiresteelError("INVALID_ARGUMENT", `Weights must not be negative nor all 0, but are [${weights}].`);
  }
  return weights.map((_, part) => {
    const copies = (random: () => number): number => {
      const draw = random() * total;
      return Number(draw >= edges[part] && draw < edges[part + 1]);
    };
    return sampledNode("randomSplit", node, seed, copies);
  });
}

/** Exactly `count` records (or all, if there are fewer and no replacement), in random order. It takes two jobs. */
export async function takeSample<T>(
  runner: JobRunner,
  node: RddNode<T>,
  { withReplacement, count: asked, seed }: { withReplacement: boolean; count: number; seed: number },
): Promise<T[]> {
  const size = wholeNumber(asked, 0, "The number of records");
  const counts = size === 0 ? [] : await runner.runJob(node, countRecords);
  let total = 0;
  const starts = counts.map((count) => {
    total += count;
    return total - count;
  });
  if (total === 0) return [];
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor((random() + random() / 2 ** 32) * limit) % limit;
  // A Fisher-Yates shuffle that stops early, and stores only the positions that it has moved.
  const moved = new Map<number, number>();
  const positions = Array.from({ length: withReplacement ? size : Math.min(size, total) }, (_, drawn) => {
    if (withReplacement) return below(total);
    const pick = drawn + below(total - drawn);
    const position = moved.get(pick) ?? pick;
    moved.set(pick, moved.get(drawn) ?? drawn);
    return position;
  });
  const wanted = new Set(positions);
  const found = await runner.runJob(node, async (chunks, task) => {
    const records: [number, T][] = [];
    let position = starts[task.partitionId];
    for await (const chunk of chunks) {
      for (const record of chunk) if (wanted.has(position++)) records.push([position - 1, record]);
    }
    return records;
  });
  const byPosition = new Map(found.flat());
  return positions.filter((position) => byPosition.has(position)).map((position) => byPosition.get(position) as T);
}

shippable({ drawCopies });
