/** Users' functions over a whole partition. They see records one at a time, while the engine moves chunks. */
import { wholeNumber } from "../base/arguments.js";
import { shippable } from "../closure/registry.js";
import { using } from "../scheduler/captures.js";
import type { JobRunner } from "../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { recordCodec } from "../shuffle/record-codec.js";
import { ChunkSizer, chunked } from "../shuffle/size.js";
import { ChunkBuffer } from "../shuffle/spill.js";
import { MapPartitionsNode } from "./nodes.js";
import { iterable } from "./pipeline.js";
import { reuseCheck } from "./reused-records.js";

/** The records of one partition, for a single pass with `for` or with `for await`. */
export interface PartitionIterator<T> extends IterableIterator<T>, AsyncIterable<T> {}

/** What a `mapPartitions` function may return. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | Promise<Iterable<U> | AsyncIterable<U>>;

export interface MapPartitionsOptions {
  /** Promises that the function leaves keys as they are, so that the partitioner still holds. */
  readonly preservesPartitioning?: boolean;
}

const DEFAULT_CONCURRENCY = 8;
/** A slow producer's records are passed on after this long, even if they do not fill a chunk. */
const LONGEST_WAIT_MS = 50;
/** `mapAsync` lets this many results for each call in flight wait behind a slow one. */
const RESULTS_PER_CALL = 16;

export function mapPartitions<T>(
  node: RddNode<T>,
  fn: (records: PartitionIterator<T>) => PartitionResult<unknown>,
  options?: MapPartitionsOptions,
): RddNode {
  const mapped = overPartitions("mapPartitions", node, (_index, records) => fn(records), awaitsRecords(fn, 0), options);
  return using(mapped, [fn]);
}

export function mapPartitionsWithIndex<T>(
  node: RddNode<T>,
  fn: (index: number, records: PartitionIterator<T>) => PartitionResult<unknown>,
  options?: MapPartitionsOptions,
): RddNode {
  return using(overPartitions("mapPartitionsWithIndex", node, fn, awaitsRecords(fn, 1), options), [fn]);
}

function overPartitions<T>(
  name: string,
  parent: RddNode<T>,
  fn: (index: number, records: PartitionIterator<T>) => PartitionResult<unknown>,
  streamed: boolean,
  { preservesPartitioning = false }: MapPartitionsOptions = {},
): RddNode {
  const node = new MapPartitionsNode(name, parent, async function* (chunks, task, index) {
    yield* chunksOf(fn(index, await partitionIterator(chunks, task, streamed)), task);
  });
  node.preservesPartitioning = preservesPartitioning;
  return node;
}

export async function foreachPartition<T>(
  runner: JobRunner,
  node: RddNode<T>,
  fn: (records: PartitionIterator<T>) => unknown,
): Promise<void> {
  const streamed = awaitsRecords(fn, 0);
  await runner.runJob(node, async (chunks, task) => {
    await fn(await partitionIterator(chunks, task, streamed));
  });
}

export function mapAsync<T>(
  node: RddNode<T>,
  fn: (record: T) => unknown,
  options: number | { readonly concurrency?: number },
): RddNode {
  const concurrency = typeof options === "number" ? options : (options.concurrency ?? DEFAULT_CONCURRENCY);
  wholeNumber(concurrency, 1, "The concurrency");
  const mapped = new MapPartitionsNode("mapAsync", node, (chunks, task) =>
    chunksOf(mapConcurrently(chunks, fn, concurrency), task),
  );
  return using(mapped, [fn]);
}

export function glom<T>(node: RddNode<T>): RddNode<T[]> {
  return new MapPartitionsNode("glom", node, async function* (chunks) {
    const records: T[] = [];
    for await (const chunk of chunks) for (const record of chunk) records.push(record);
    yield [records];
  });
}

/**
 * Whether `fn` does nothing with its records but `for await` them. Then they are handed over as they arrive. A plain
 * `for` cannot wait for a file or a shuffle, so any other function gets them from a spillable buffer.
 */
function awaitsRecords(fn: (...args: never[]) => unknown, parameter: number): boolean {
  const source = Function.prototype.toString.call(fn);
  const parameters = /^async\s*([\w$]+)\s*=>|^async[^(]*\(([^)]*)\)/.exec(source);
  const name = (parameters?.[1] ?? parameters?.[2])?.split(",")[parameter]?.trim();
  const mentions = source.match(/[\w$]+/g)?.filter((word) => word === name) ?? [];
  const loops = [...source.matchAll(/\bfor\s+await\s*\([^;()]*?\bof\s+([\w$]+)\s*\)/g)].filter(
    (loop) => loop[1] === name,
  );
  return loops.length > 0 && mentions.length === loops.length + 1;
}

/** One record at a time. It is written by hand because an async generator takes three times as long for each. */
export function recordsOf<T>(chunks: Chunks<T>): AsyncIterableIterator<T> {
  const source = chunks[Symbol.asyncIterator]();
  let chunk: T[] = [];
  let at = 0;
  let loading: Promise<boolean> | undefined;
  const load = async (): Promise<boolean> => {
    const next = await source.next().finally(() => {
      loading = undefined;
    });
    if (!next.done) [chunk, at] = [next.value, 0];
    return !next.done;
  };
  const records: AsyncIterableIterator<T> = {
    next() {
      if (at < chunk.length) return Promise.resolve({ done: false, value: chunk[at++] });
      loading ??= load();
      return loading.then((more) => (more ? records.next() : { done: true, value: undefined }));
    },
    async return() {
      chunk = [];
      await source.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => records,
  };
  return records;
}

async function bufferedRecords<T>(chunks: Chunks<T>, task: TaskContext): Promise<PartitionIterator<T>> {
  const buffer = new ChunkBuffer(recordCodec<T>(), task);
  for await (const chunk of chunks) buffer.append(chunk);
  function* read(): Generator<T> {
    for (const chunk of buffer) {
      task.throwIfCancelled();
      yield* chunk;
    }
    buffer.clear();
  }
  const records = read();
  return Object.assign(records, { [Symbol.asyncIterator]: () => ({ next: async () => records.next() }) });
}

async function partitionIterator<T>(
  chunks: Chunks<T>,
  task: TaskContext,
  streamed: boolean,
): Promise<PartitionIterator<T>> {
  // A function that is streamed to uses only the asynchronous half of the type.
  return streamed ? (recordsOf(chunks) as unknown as PartitionIterator<T>) : bufferedRecords(chunks, task);
}

/** Cuts what a user's function returned into chunks, pulling no more than one chunk ahead. */
async function* chunksOf<U>(result: PartitionResult<U>, task: TaskContext): Chunks<U> {
  const records = await result;
  const checked = reuseCheck(task);
  if (!(Symbol.asyncIterator in Object(records))) {
    for (const chunk of chunked(iterable(records as Iterable<U>), task.memory.chunkBytes)) yield checked(chunk);
    return;
  }
  const sizer = new ChunkSizer(task.memory.chunkBytes);
  let chunk: U[] = [];
  let since = Date.now();
  for await (const record of records) {
    if (chunk.push(record) < sizer.limit && Date.now() - since < LONGEST_WAIT_MS) continue;
    yield checked(sizer.observe(chunk));
    [chunk, since] = [[], Date.now()];
  }
  yield checked(chunk);
}

/** The results of `fn` in the order of the records, with at most `concurrency` calls in flight. */
async function* mapConcurrently<T, U>(
  chunks: Chunks<T>,
  fn: (record: T) => U | PromiseLike<U>,
  concurrency: number,
): AsyncGenerator<U> {
  const calls: { result: Promise<U>; isSettled: boolean }[] = [];
  let inFlight = 0;
  let hasFailed = false;
  let onSettled = (): void => {};
  for await (const record of recordsOf(chunks)) {
    for (;;) {
      while (calls[0]?.isSettled) yield await (calls.shift() as (typeof calls)[0]).result;
      if (!hasFailed && inFlight < concurrency && calls.length < RESULTS_PER_CALL * concurrency) break;
      await new Promise<void>((resolve) => {
        onSettled = resolve;
      });
    }
    const call = { result: (async (): Promise<U> => fn(record))(), isSettled: false };
    const settle = (failed: boolean): void => {
      call.isSettled = true;
      hasFailed ||= failed;
      inFlight--;
      onSettled();
    };
    call.result.then(
      () => settle(false),
      () => settle(true),
    );
    calls.push(call);
    inFlight++;
  }
  for (const { result } of calls) yield await result;
}

shippable({ partitionIterator, chunksOf, mapConcurrently });
