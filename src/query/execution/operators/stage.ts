/** The operators that look at one batch at a time and hold nothing back. */
import { seededRandom } from "../../../base/random.js";
import { shippable } from "../../../closure/registry.js";
import { bytesPerRow, rowRange, rowsWithin, splitBatch } from "../../../columnar/batch-sizes.js";
import { type DataType, INTEGER } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { type Batch, type Int32Vector, isValid, type ObjectVector, type Vector } from "../../../columnar/vector.js";
import { vectorOf } from "../../../columnar/vector-builder.js";
import { concatBatches, gatherBatch } from "../../../columnar/vector-ops.js";
import type { TaskContext } from "../../../scheduler/task-context.js";
import { compileStage, type Step } from "../../expressions/index.js";
import type { Attribute } from "../../plan/expression.js";
import type { MapBatches as MapBatchesPlan, Sample as SamplePlan } from "../../plan/logical-plan.js";
import type { Batches, Operator } from "../operator.js";

/** The rows at which a boolean column is true. */
export function rowsWhere(condition: Vector): Int32Array {
  const { values, validity, length } = condition as Int32Vector;
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (values[row] !== 0 && isValid(validity, row)) rows[count++] = row;
  return rows.subarray(0, count);
}

/** Neighbouring filters and projections, compiled into one loop. */
export class WholeStage implements Operator {
  constructor(
    private readonly input: readonly Attribute[],
    private readonly steps: readonly Step[],
  ) {}

  async *run([input]: readonly Batches[], { settings }: TaskContext, partition: number): Batches {
    const stage = compileStage(this.input, this.steps, { settings, partition });
    for await (const batch of input) yield stage(batch);
  }
}

/** Several projections of each row. Unless `interleaved`, each projection of a batch comes out as a whole. */
export class Expand implements Operator {
  constructor(
    private readonly input: readonly Attribute[],
    private readonly projections: readonly Step[],
    private readonly interleaved: boolean,
  ) {}

  async *run([input]: readonly Batches[], { settings, memory }: TaskContext, partition: number): Batches {
    const stages = this.projections.map((step) => compileStage(this.input, [step], { settings, partition }));
    const count = stages.length;
    for await (const whole of input) {
      for (const batch of splitBatch(whole, memory.chunkBytes)) {
        const parts: Batch[] = [];
        for (const stage of stages) parts.push(await stage(batch));
        const source = (row: number): number => (row % count) * batch.length + Math.floor(row / count);
        if (this.interleaved) yield gatherBatch(concatBatches(parts), rowRange(0, count * batch.length).map(source));
        else yield* parts;
      }
    }
  }
}

/** Repeats the first `width` columns for each element of the array in column `array`. */
export class Generate implements Operator {
  constructor(
    private readonly width: number,
    private readonly array: number,
    private readonly elementType: DataType,
    private readonly options: { readonly withPosition: boolean; readonly outer: boolean },
  ) {}

  async *run([input]: readonly Batches[], task: TaskContext): Batches {
    for await (const { length, columns } of input) {
      const repeated = { length, columns: columns.slice(0, this.width) };
      yield* this.explode(repeated, columns[this.array] as ObjectVector, task);
    }
  }

  private *explode(repeated: Batch, arrays: ObjectVector, { memory }: TaskContext): Iterable<Batch> {
    const { withPosition, outer } = this.options;
    const capacity = rowsWithin(memory.chunkBytes, bytesPerRow(repeated) + 16);
    const [rows, positions, elements]: [number[], Value[], Value[]] = [[], [], []];
    const flush = (): Batch => {
      const { length, columns } = gatherBatch(repeated, Int32Array.from(rows));
      const position = withPosition ? [vectorOf(INTEGER, positions)] : [];
      const element = vectorOf(this.elementType, elements);
      for (const list of [rows, positions, elements]) list.length = 0;
      return { length, columns: [...columns, ...position, element] };
    };
    for (let row = 0; row < arrays.length; row++) {
      const array = isValid(arrays.validity, row) ? (arrays.values[row] as readonly Value[]) : [];
      for (let i = 0; i < array.length || (i === 0 && outer); i++) {
        positions.push(array.length > 0 ? i : null);
        elements.push(array[i] ?? null);
        if (rows.push(row) === capacity) yield flush();
      }
    }
    yield flush();
  }
}

/** The number of arrivals in `mean` units of time, when the gaps between them are exponential. */
function poisson(mean: number, random: () => number): number {
  let count = 0;
  const gap = (): number => -Math.log(random());
  for (let time = gap(); time < mean; time += gap()) count++;
  return count;
}

/** The draws depend only on the seed and the partition, so a retry, or another range of one seed, sees the same. */
export class Sample implements Operator {
  constructor(private readonly plan: Pick<SamplePlan, "lower" | "upper" | "withReplacement" | "seed">) {}

  async *run([input]: readonly Batches[], _task: TaskContext, partition: number): Batches {
    const { lower, upper, withReplacement, seed } = this.plan;
    const random = seededRandom(seed, partition);
    const isInRange = (draw: number): boolean => draw >= lower && draw < upper;
    for await (const batch of input) {
      const rows: number[] = [];
      for (let row = 0; row < batch.length; row++) {
        let copies = withReplacement ? poisson(upper, random) : Number(isInRange(random()));
        while (copies-- > 0) rows.push(row);
      }
      yield gatherBatch(batch, Int32Array.from(rows));
    }
  }
}

export class MapBatches implements Operator {
  constructor(private readonly mapper: MapBatchesPlan["mapper"]) {}

  run([input]: readonly Batches[]): Batches {
    return this.mapper.map(input);
  }
}

shippable({ WholeStage, Expand, Generate, SampleOperator: Sample, MapBatches });
