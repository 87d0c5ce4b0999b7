/** Cutting and joining batches, so that each is large enough to be worth its fixed cost and small enough for the budget. */
import type { Batch } from "./vector.js";
import { batchBytes, concatBatches, sliceBatch } from "./vector-ops.js";

const MOST_ROWS = 32_768;

export const bytesPerRow = (batch: Batch): number => batchBytes(batch) / Math.max(1, batch.length);

/** How many rows of this width make a batch of about `bytes`. */
export function rowsWithin(bytes: number, rowBytes: number): number {
  return Math.max(1, Math.min(MOST_ROWS, Math.floor(bytes / Math.max(1, rowBytes))));
}

/** The ranges that cut `length` rows into pieces of `rows`. */
export function* rangesOf(length: number, rows: number): Iterable<[start: number, end: number]> {
  for (let start = 0; start < length; start += rows) yield [start, Math.min(length, start + rows)];
}

/** A batch in slices of about `bytes`. */
export function* splitBatch(batch: Batch, bytes: number): Iterable<Batch> {
  for (const [start, end] of rangesOf(batch.length, rowsWithin(bytes, bytesPerRow(batch)))) {
    yield sliceBatch(batch, start, end);
  }
}

/** Joins small batches until they reach about `bytes`, because every batch has a fixed cost further on. */
export async function* mergeSmallBatches(input: AsyncIterable<Batch>, bytes: number): AsyncIterable<Batch> {
  const held: Batch[] = [];
  let heldBytes = 0;
  for await (const batch of input) {
    held.push(batch);
    heldBytes += Math.max(batch.length, batchBytes(batch));
    if (heldBytes < bytes) continue;
    heldBytes = 0;
    yield concatBatches(held.splice(0));
  }
  if (held.length > 0) yield concatBatches(held);
}

/** The row numbers from `start` up to `end`. */
export function rowRange(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}
