/**
 * How many partitions an exchange has, when the user did not say. The map side writes enough of them for each to
 * fit the processor's cache. Once their real sizes are known, small neighbours are merged into such pieces, and
 * the pieces are dealt out to tasks, which sort, group or join one piece after another.
 */
import type { JobRunner } from "../../../scheduler/job-runner.js";

const MIB = 1 << 20;
const MOST_PARTITIONS = 1024;
const TASKS_PER_CORE = 4;
const LARGEST_TASK_BYTES = 32 * MIB;
/** With pieces of 8 MB, cache misses made sorts and joins take about half as long again. */
const PIECE_BYTES = MIB;

const pieceBytes = ({ settings }: JobRunner): number =>
  Math.max(MIB / 16, Math.min(PIECE_BYTES, settings["spark.executor.memory"] / 16));

export const totalOf = (sizes: readonly number[]): number => sizes.reduce((total, size) => total + size, 0);

export function initialPartitions(estimatedBytes: number, mapTasks: number, runner: JobRunner): number {
  const forCores = TASKS_PER_CORE * runner.defaultParallelism;
  const forSize = Number.isFinite(estimatedBytes) ? estimatedBytes / pieceBytes(runner) : Math.max(64, 8 * mapTasks);
  // Blocks get no larger than the map side's buffer allows, and tiny ones cost more than the cache gives back.
  const forBlocks = Math.max(64, runner.settings["spark.executor.memory"] / (MIB / 4));
  return Math.ceil(Math.max(forCores, Math.min(MOST_PARTITIONS, forBlocks, forSize)));
}

/** Groups neighbouring partitions, which keeps a range exchange in order. There is always at least one piece. */
export function piecesOf(sizes: readonly number[], runner: JobRunner): number[][] {
  const target = pieceBytes(runner);
  const pieces: number[][] = [[]];
  let filled = 0;
  sizes.forEach((size, partition) => {
    if (filled > 0 && size > 0 && filled + size > target) {
      pieces.push([]);
      filled = 0;
    }
    pieces[pieces.length - 1].push(partition);
    filled += size;
  });
  return pieces;
}

/** Enough tasks to keep every core busy to the end. */
export const taskCount = (sizes: readonly number[], runner: JobRunner): number =>
  Math.max(TASKS_PER_CORE * runner.defaultParallelism, Math.ceil(totalOf(sizes) / LARGEST_TASK_BYTES));
