import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Combiners } from "#dist/shuffle/combiners.js";
import { ExternalSorter } from "#dist/shuffle/external-sorter.js";
import { groupingStrategy } from "#dist/shuffle/grouping.js";
import { hashKey } from "#dist/shuffle/keys.js";
import { TaskMemory } from "#dist/shuffle/memory.js";
import { toKeyed, toPairs } from "#dist/shuffle/pairs.js";
import { recordCodec } from "#dist/shuffle/record-codec.js";
import { sortingStrategy } from "#dist/shuffle/sorting.js";
import { ChunkBuffer } from "#dist/shuffle/spill.js";
import { scratchFolder } from "../support/files.ts";

function taskScope(budget: number) {
  const folder = scratchFolder();
  const callbacks: (() => void)[] = [];
  let count = 0;
  return {
    memory: new TaskMemory(budget),
    metrics: { spilledBytes: 0, spillCount: 0, mergePasses: 0 },
    scratchFile: () => join(folder, `${count++}`),
    onCompletion: (callback: () => void) => void callbacks.push(callback),
    complete: () => callbacks.map((callback) => callback()),
    files: () => readdirSync(folder),
  };
}

const pairs = Array.from({ length: 3000 }, (_, i): [number, number] => [(i * 7919) % 500, i]);
const expected = pairs.toSorted((a, b) => a[0] - b[0]);

function filledSorter(scope: ReturnType<typeof taskScope>) {
  const sorter = new ExternalSorter(sortingStrategy(true, scope.memory.chunkBytes), scope);
  for (let start = 0; start < pairs.length; start += 50) sorter.insert(pairs.slice(start, start + 50));
  return sorter;
}

test("within its budget it touches no file", () => {
  const scope = taskScope(1e6);
  expect([...filledSorter(scope).sorted()].flat()).toEqual(expected);
  expect([scope.metrics.spillCount, scope.memory.used]).toEqual([0, 0]);
});

test("past its budget it spills runs, merges them stably in several passes, and deletes them", () => {
  const scope = taskScope(8000);
  const sorter = filledSorter(scope);
  expect(scope.files().length).toBeGreaterThan(10);
  expect([...sorter.sorted()].flat()).toEqual(expected);
  expect(scope.metrics.mergePasses).toBeGreaterThan(2);
  expect([scope.files(), scope.memory.used]).toEqual([[], 0]);
});

test("the runs of a sort that is never finished go when the task ends", () => {
  const scope = taskScope(8000);
  filledSorter(scope).sorted().next();
  expect(scope.files()).not.toEqual([]);
  scope.complete();
  expect(scope.files()).toEqual([]);
});

test("a sorter that is being read gives up its memory to a consumer that needs it", () => {
  const scope = taskScope(300_000);
  const output = filledSorter(scope).sorted();
  const first = output.next().value;
  scope.memory.report({}, 290_000);
  expect([scope.metrics.spillCount, scope.memory.used]).toEqual([1, 290_000]);
  expect([first, ...output].flat()).toEqual(expected);
});

test("keys whose hashes collide stay apart, across spills", () => {
  const seen = new Map<number, string>();
  let colliding: string[] = [];
  for (let i = 0; colliding.length === 0; i++) {
    const key = `colliding key ${i * 2654435761}`;
    if (seen.has(hashKey(key))) colliding = [key, seen.get(hashKey(key)) as string];
    seen.set(hashKey(key), key);
  }
  const add = (a: number, b: number) => a + b;
  const aggregator = { createCombiner: (n: number) => n, mergeValue: add, mergeCombiners: add };
  const sorter = new ExternalSorter(groupingStrategy(4096, aggregator), taskScope(1e6));
  for (const keys of [colliding, colliding.toReversed(), colliding]) {
    sorter.insert(toKeyed([...keys, ...keys].map((key) => [key, 1])));
    sorter.spill();
  }
  expect([...sorter.sorted()].flatMap(toPairs).sort()).toEqual(colliding.map((key) => [key, 6]).sort());
});

test.each<[string, (n: number) => unknown]>([
  ["numbers", (n) => n / 2],
  ["arrays", (n) => [n, -0]],
  ["objects", (n) => ({ sum: n, "a name": Number.NaN })],
])("packed %s come back as they were, also after one combiner changes its shape", (_, make) => {
  for (const misfit of [undefined, 2100, 3500]) {
    const values = Array.from({ length: 4000 }, (_, i) => (i === misfit ? { other: [i] } : make(i)));
    const keys = Int32Array.from(values, (_, i) => (i < 3000 ? i : i - 3000));
    // Arrays and objects are packed only for a function that returns literals.
    const literal = (_earlier: unknown, later: Record<string, unknown>) => {
      if (Array.isArray(later)) return [later[0], later[1]];
      if (later.other) return { other: later.other };
      return { sum: later.sum, "a name": later["a name"] };
    };
    const latest = typeof values[0] === "number" ? (_earlier: unknown, later: unknown) => later : literal;
    const combiners = new Combiners({ createCombiner: (value) => value, mergeValue: latest, mergeCombiners: latest });
    for (const start of [0, 2000]) {
      combiners.merge(keys.subarray(start, start + 2000), values.slice(start, start + 2000), start ? 3000 : 2000);
    }
    expect(combiners.gather(keys.subarray(0, 3000))).toStrictEqual([
      ...values.slice(3000),
      ...values.slice(1000, 3000),
    ]);
    expect(combiners.bytes <= 16 * 3000).toBe(misfit === undefined);
  }
});

test("a chunk buffer can be read again and again, also while it spills", () => {
  const scope = taskScope(1e6);
  const buffer = new ChunkBuffer(recordCodec<number>(), scope);
  for (const chunk of [[1], [2], [3]]) buffer.append(chunk);
  const reading = buffer[Symbol.iterator]();
  reading.next();
  buffer.spill();
  buffer.append([4]);
  expect([reading.next().value, ...buffer]).toEqual([[2], [1], [2], [3], [4]]);
  buffer.clear();
  expect([[...buffer], scope.files()]).toEqual([[], []]);
});
