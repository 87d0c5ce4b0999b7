/** Range partitioning: bounds chosen from a sample of the keys, and the search that puts each row between two. */

import { type Direction, firstWhere } from "../../../columnar/compare.js";
import { type Batch, type BytesVector, type Float64Vector, isValid, type Vector } from "../../../columnar/vector.js";
import { concatBatches, gatherBatch } from "../../../columnar/vector-ops.js";
import { rowComparator, type SortKey } from "./key.js";
import { sortedRows } from "./radix-sort.js";

/** The same keys in a batch that holds nothing before them. */
export const leading = (keys: readonly SortKey[]): SortKey[] => keys.map((key, position) => ({ ...key, position }));

/** The keys that cut the sampled rows into `partitions` ranges of equal weight. Weights follow the keys. */
export function rangeBounds(samples: readonly Batch[], keys: readonly SortKey[], partitions: number): Batch {
  if (samples.length === 0) return { length: 0, columns: [] };
  const sample = concatBatches(samples);
  const weights = (sample.columns[keys.length] as Float64Vector).values;
  const share = weights.reduce((sum, weight) => sum + weight, 0) / partitions;
  const bounds: number[] = [];
  let seen = 0;
  for (const row of sortedRows(sample, leading(keys))) {
    seen += weights[row];
    if (bounds.length < partitions - 1 && seen >= share * (bounds.length + 1)) bounds.push(row);
  }
  return gatherBatch(sample, Int32Array.from(bounds));
}

const PREFIX_BYTES = 6;

function loadPrefixes({ bytes, offsets }: BytesVector, numbers: Float64Array): void {
  for (let row = 0; row < numbers.length; row++) {
    let prefix = 0;
    for (let at = offsets[row]; at < offsets[row] + PREFIX_BYTES; at++)
      prefix = 256 * prefix + (at < offsets[row + 1] ? bytes[at] : 0);
    numbers[row] = prefix;
  }
}

/** A number for each row that never contradicts the column's order, though different values may share one. */
function roughOrder(column: Vector, { descending, nullsFirst }: Direction): Float64Array {
  const { length, validity } = column;
  const numbers = new Float64Array(length);
  if (column.layout === "int64") {
    const { words } = column;
    for (let row = 0; row < length; row++) numbers[row] = words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
  } else if (column.layout === "bytes") loadPrefixes(column, numbers);
  else if (column.layout !== "object") numbers.set(column.values.subarray(0, length));
  const sign = descending ? -1 : 1;
  for (let row = 0; row < length; row++) {
    if (isValid(validity, row)) numbers[row] = sign * (Number.isNaN(numbers[row]) ? Infinity : numbers[row]);
    else numbers[row] = nullsFirst ? -Infinity : Infinity;
  }
  return numbers;
}

/**
 * Finds each row's partition. Comparing whole rows at every step was a tenth of a sort's time, so the search goes
 * by the rough order of the first key, with no branch to mispredict, and compares rows only where that ties.
 */
export function rangePartitions(keys: readonly SortKey[], bounds: Batch): (batch: Batch) => Int32Array {
  if (bounds.length === 0) return ({ length }) => new Int32Array(length);
  const compare = rowComparator(keys, leading(keys));
  const size = 2 ** Math.ceil(Math.log2(bounds.length + 1));
  const rough = new Float64Array(size).fill(Infinity);
  rough.set(roughOrder(bounds.columns[0], keys[0]));
  const tiesEnd = Int32Array.from(rough, (number) => firstWhere(0, bounds.length, (bound) => rough[bound] > number));
  return (batch) => {
    const numbers = roughOrder(batch.columns[keys[0].position], keys[0]);
    const partitions = new Int32Array(batch.length);
    for (let row = 0; row < partitions.length; row++) {
      const number = numbers[row];
      let low = 0;
      for (let step = size >> 1; step > 0; step >>= 1) low += step * Number(rough[low + step - 1] < number);
      for (let high = rough[low] === number ? tiesEnd[low] : low; low < high; ) {
        const middle = (low + high) >> 1;
        if (compare(batch, row, bounds, middle) > 0) low = middle + 1;
        else high = middle;
      }
      partitions[row] = low;
    }
    return partitions;
  };
}
