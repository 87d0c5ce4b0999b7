/**
 * Deals the rows of some batches out to new places in one batch. Where `gather` reads at random, this reads in
 * order and writes to one advancing place for each partition. An exchange's buffer is far larger than the
 * processor's cache, and gathering from it missed the cache for every value.
 */
import type { Value } from "../../../columnar/value.js";
import { allValid, type Batch, type BytesVector, isValid, setNull, type Vector } from "../../../columnar/vector.js";
import { copyView, viewOf } from "../../../columnar/vector-ops.js";

function countInto(counts: Int32Array, partitions: Int32Array): void {
  for (let row = 0; row < partitions.length; row++) counts[partitions[row]]++;
}

/** Replaces each row's partition by the next free place in it. */
function takePlaces(next: Int32Array, partitions: Int32Array): void {
  for (let row = 0; row < partitions.length; row++) partitions[row] = next[partitions[row]]++;
}

function scatterInt32(values: Int32Array, places: Int32Array, to: Int32Array): void {
  for (let row = 0; row < places.length; row++) to[places[row]] = values[row];
}

function scatterWords(words: Int32Array, places: Int32Array, to: Int32Array): void {
  for (let row = 0; row < places.length; row++) {
    const at = 2 * places[row];
    to[at] = words[2 * row];
    to[at + 1] = words[2 * row + 1];
  }
}

function scatterFloat64(values: Float64Array, places: Int32Array, to: Float64Array): void {
  for (let row = 0; row < places.length; row++) to[places[row]] = values[row];
}

function scatterLengths({ offsets }: BytesVector, places: Int32Array, to: Int32Array): void {
  for (let row = 0; row < places.length; row++) to[places[row] + 1] = offsets[row + 1] - offsets[row];
}

function scatterBytes({ offsets, bytes }: BytesVector, places: Int32Array, starts: Int32Array, to: DataView): void {
  const from = viewOf(bytes);
  for (let row = 0; row < places.length; row++) copyView(from, offsets[row], offsets[row + 1], to, starts[places[row]]);
}

function scatterNulls(validity: Uint8Array, places: Int32Array, to: Uint8Array): void {
  for (let row = 0; row < places.length; row++) if (!isValid(validity, row)) setNull(to, places[row]);
}

/** `memory` gives a buffer of at least some size, with anything in it. */
function scatter(
  vectors: readonly Vector[],
  places: readonly Int32Array[],
  length: number,
  memory: (bytes: number) => ArrayBuffer,
): Vector {
  const [first] = vectors;
  const each = <V extends Vector>(_like: V, move: (vector: V, places: Int32Array) => void): void => {
    for (const [i, vector] of vectors.entries()) move(vector as V, places[i]);
  };
  const validity = vectors.some((vector) => vector.validity) ? allValid(length) : null;
  if (validity) each(first, (vector, to) => vector.validity && scatterNulls(vector.validity, to, validity));
  switch (first.layout) {
    case "int32": {
      const values = new Int32Array(memory(4 * length), 0, length);
      each(first, (vector, to) => scatterInt32(vector.values, to, values));
      return { layout: "int32", length, validity, values };
    }
    case "int64": {
      const words = new Int32Array(memory(8 * length), 0, 2 * length);
      each(first, (vector, to) => scatterWords(vector.words, to, words));
      return { layout: "int64", length, validity, words };
    }
    case "float64": {
      const values = new Float64Array(memory(8 * length), 0, length);
      each(first, (vector, to) => scatterFloat64(vector.values, to, values));
      return { layout: "float64", length, validity, values };
    }
    case "bytes": {
      const offsets = new Int32Array(length + 1);
      each(first, (vector, to) => scatterLengths(vector, to, offsets));
      for (let row = 0; row < length; row++) offsets[row + 1] += offsets[row];
      const bytes = new Uint8Array(memory(offsets[length]), 0, offsets[length]);
      each(first, (vector, to) => scatterBytes(vector, to, offsets, viewOf(bytes)));
      return { layout: "bytes", length, validity, offsets, bytes };
    }
    case "object": {
      const values = new Array<Value>(length).fill(null);
      each(first, (vector, to) => {
        for (let row = 0; row < to.length; row++) values[to[row]] = vector.values[row];
      });
      return { layout: "object", length, validity, values };
    }
  }
}

/** Keeps its buffers from one call to the next, so each result lasts only until then. */
export class Scatterer {
  private readonly buffers: ArrayBuffer[] = [];

  constructor(private readonly count: number) {}

  /**
   * The rows of all batches in the order of their partitions, and where each partition ends. `partitions` has the
   * partition of each row of each batch, and is overwritten.
   */
  byPartition(batches: readonly Batch[], partitions: readonly Int32Array[]): { batch: Batch; ends: Int32Array } {
    const next = new Int32Array(this.count);
    for (const ofRows of partitions) countInto(next, ofRows);
    let length = 0;
    for (let partition = 0; partition < this.count; partition++) {
      length += next[partition];
      next[partition] = length - next[partition];
    }
    for (const ofRows of partitions) takePlaces(next, ofRows);
    const columns = batches[0].columns.map((_, i) => {
      const vectors = batches.map((batch) => batch.columns[i]);
      return scatter(vectors, partitions, length, (bytes) => this.buffer(i, bytes));
    });
    return { batch: { length, columns }, ends: next };
  }

  private buffer(column: number, bytes: number): ArrayBuffer {
    if (!(this.buffers[column]?.byteLength >= bytes)) this.buffers[column] = new ArrayBuffer(Math.ceil(1.1 * bytes));
    return this.buffers[column];
  }
}
