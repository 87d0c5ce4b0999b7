/**
 * Cuts rows into equal slices, in their order, whatever partitions they came in. How many there are is known only
 * once they have been computed, so they are first written out in short runs, and each slice reads those it overlaps.
 */
import { firstWhere } from "../../../columnar/compare.js";
import type { Batch } from "../../../columnar/vector.js";
import { evenSlices } from "../../../rdd/nodes.js";
import type { RddNode } from "../../../scheduler/lineage.js";
import { OperatorNode } from "../operator.js";
import { Slices } from "../operators/sort.js";
import type { Lowering } from "./lowering.js";

// Seeded values depend on these three. Neither the machine nor the budget has a say, so that they repeat anywhere.
const FEWEST_ROWS = 1 << 15;
const MOST_ROWS = 1 << 20;
const USUAL_SLICES = 32;

const MOST_RUNS = 1024;
const ROWS_PER_RUN = 1 << 17;

const sliceCount = (rows: number): number =>
  Math.max(1, Math.min(USUAL_SLICES, Math.ceil(rows / FEWEST_ROWS)), Math.ceil(rows / MOST_ROWS));

export async function lowerSlices(
  input: RddNode<Batch>,
  asked: number | undefined,
  lowering: Lowering,
): Promise<RddNode<Batch>> {
  const mapTasks = await lowering.partitionCount(input);
  const runs = Math.ceil(MOST_RUNS / mapTasks);
  const exchange = lowering.shuffle(input, { kind: "runs", runs, rows: ROWS_PER_RUN }, runs * mapTasks);
  const { records } = await lowering.runner.materializeShuffle(exchange);
  const filled = [...records.keys()].filter((run) => records[run] > 0);
  const starts = [0];
  for (const run of filled) starts.push(starts[starts.length - 1] + records[run]);
  const total = starts[filled.length];
  const slices = evenSlices(total, asked ?? sliceCount(total)).map(([start, end]) => {
    const first = firstWhere(0, filled.length, (i) => starts[i + 1] > start);
    const last = firstWhere(first, filled.length, (i) => starts[i] >= end);
    return { runs: filled.slice(first, last), offset: start - starts[first], limit: end - start };
  });
  const bounds = slices.map(({ offset, limit }) => ({ offset, limit }));
  return new OperatorNode("Slices", [exchange.reader(slices.map((slice) => slice.runs))], new Slices(bounds));
}
