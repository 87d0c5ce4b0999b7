/**
 * The combined value of each key in a hash table. A reducer such as `(a, b) => [a[0] + b[0], a[1] + b[1]]` makes a
 * new object at every call, and with a million of those alive the garbage collector took a fifth of the hourly job.
 * So while every combiner is a number, or a few numbers in one shape, they are packed into a typed array, and exist
 * as objects only for the length of a call.
 */
import { compile } from "../base/codegen.js";
import { identityOrder } from "./int-arrays.js";
import { estimateElements, estimateSize } from "./size.js";
import { hasExtras } from "./value-audit.js";

/** How the values of one key fold into one combiner. */
export interface Aggregator<V = unknown, C = unknown> {
  createCombiner(value: V): C;
  mergeValue(combiner: C, value: V): C;
  mergeCombiners(left: C, right: C): C;
}

/** With fewer keys than this, packing would not repay the compiling. */
const FEWEST_PACKED = 1024;
const WIDEST_PACKED = 16;

/** Generated code for one aggregator and one shape of combiner, which takes `width` doubles. */
interface Packing {
  readonly width: number;
  /** False if the combiner has another shape. */
  pack(combiner: unknown, data: Float64Array, key: number): boolean;
  gather(data: Float64Array, keys: Int32Array): unknown[];
  /** Merges rows until a combiner does not fit, and gives that. `count` is the number of keys before these rows. */
  merge(keys: Int32Array, values: unknown[], data: Float64Array, count: number, wasPacked: boolean): Misfit | undefined;
}

type Misfit = [row: number, combiner: unknown];

/** A number, the length of an array, or the names of an object's properties. */
type Shape = "number" | number | string[];

function shapeOf(combiner: unknown): Shape | undefined {
  if (typeof combiner === "number") return "number";
  if (Array.isArray(combiner)) return combiner.length > WIDEST_PACKED ? undefined : combiner.length;
  if (typeof combiner !== "object" || combiner === null) return undefined;
  const names = Object.keys(combiner);
  return names.length > WIDEST_PACKED || names.includes("__proto__") ? undefined : names;
}

/**
 * Packing would drop a symbol key or an array's named property, and looking for those takes several times as long as
 * a merge. A function that returns only literals, with nothing spread into them and no computed key, makes neither.
 */
function returnsLiterals(fn: object): boolean {
  const source = Function.prototype.toString.call(fn);
  if (/\.\.\.|\]\s*:/.test(source)) return false;
  if (/^[^=]*=>\s*(\[.*\]|\(\s*\{.*\}\s*\))$/s.test(source)) return true;
  return /^[^=]*(=>|\))\s*\{.*\breturn\b/s.test(source) && !/\breturn\b(?!\s*[[{])/.test(source);
}

const losesNothing = (combiner: unknown): boolean => typeof combiner !== "object" || !hasExtras(combiner ?? {});

/** True if `value` is an ordinary object with just these properties, in this order. */
function hasExactly(value: unknown, names: readonly string[]): boolean {
  if (Object.getPrototypeOf(value ?? 0) !== Object.prototype) return false;
  let count = 0;
  for (const name in value as object) if (name !== names[count++]) return false;
  return count === names.length;
}

/** Source for a shape: the numbers in a combiner `c`, a test of its outline, and how to make one from numbers. */
function sourceOf(shape: Shape): { fields: string[]; outline: string; make(numbers: string[]): string } {
  if (shape === "number") return { fields: ["c"], outline: "true", make: ([number]) => `return ${number};` };
  if (typeof shape === "number") {
    return {
      fields: Array.from({ length: shape }, (_, i) => `c[${i}]`),
      outline: `Array.isArray(c) && c.length === ${shape} && c.constructor === Array`,
      make: (numbers) => `return [${numbers}];`,
    };
  }
  return {
    fields: shape.map((_, i) => `c[names[${i}]]`),
    outline: "hasExactly(c, names)",
    make: (numbers) => `const c = {}; ${numbers.map((number, i) => `c[names[${i}]] = ${number};`).join(" ")} return c;`,
  };
}

function compilePacking(shape: Shape, { createCombiner, mergeValue }: Aggregator): Packing {
  const { fields, outline, make } = sourceOf(shape);
  const slots = fields.map((_, i) => `data[${fields.length} * key + ${i}]`);
  return compile(
    `function pack(c, data, key) {
      if (!(${[outline, ...fields.map((field) => `typeof ${field} === "number"`)].join(" && ")})) return false;
      ${fields.map((field, i) => `${slots[i]} = ${field};`).join(" ")}
      return true;
    }
    function unpack(data, key) { ${make(slots)} }
    function gather(data, keys) {
      const combiners = new Array(keys.length);
      for (let row = 0; row < keys.length; row++) combiners[row] = unpack(data, keys[row]);
      return combiners;
    }
    function merge(keys, values, data, count, wasPacked) {
      for (let row = 0; row < keys.length; row++) {
        const key = keys[row];
        const isNew = key === count;
        const c = isNew ? (count++, createCombiner(values[row])) : mergeValue(unpack(data, key), values[row]);
        if (!pack(c, data, key) || (isNew && !wasPacked && !losesNothing(c))) return [row, c];
      }
    }
    return { width: ${fields.length}, pack, gather, merge };`,
    { createCombiner, mergeValue, hasExactly, losesNothing, names: shape },
  );
}

/** The packings made so far, by `mergeValue`, then `createCombiner`, then shape, so later tasks find them optimized. */
const packings = new WeakMap<object, WeakMap<object, Map<string, Packing>>>();

function packingFor(shape: Shape, aggregator: Aggregator): Packing {
  const byCreate = packings.get(aggregator.mergeValue) ?? new WeakMap<object, Map<string, Packing>>();
  const byShape = byCreate.get(aggregator.createCombiner) ?? new Map<string, Packing>();
  const packing = byShape.get(JSON.stringify(shape)) ?? compilePacking(shape, aggregator);
  packings.set(
    aggregator.mergeValue,
    byCreate.set(aggregator.createCombiner, byShape.set(JSON.stringify(shape), packing)),
  );
  return packing;
}

/** Brings the keys' combiners into the CPU's cache all at once, as `KeyTable.prefetch` does for the keys. */
function touch(data: Float64Array, keys: Int32Array, width: number): number {
  let sum = 0;
  for (let row = 0; row < keys.length; row++) sum += data[width * keys[row]];
  return sum;
}

export class Combiners {
  /** The number of keys. */
  length = 0;
  bytes = 0;
  private boxed: unknown[] = [];
  private packing: Packing | undefined;
  private data = new Float64Array(0);
  /** Kept only so that the compiler cannot drop the reads behind it. */
  protected touched = 0;
  private hasTriedPacking = false;

  constructor(private readonly aggregator: Aggregator) {}

  get isPacked(): boolean {
    return this.packing !== undefined;
  }

  /** Merges each value into the combiner of its key. New keys come numbered in order, and make `length` in all. */
  merge(keys: Int32Array, values: unknown[], length: number, wasPacked: boolean): void {
    const start = this.packing ? this.mergePacked(this.packing, keys, values, length, wasPacked) : 0;
    const { boxed } = this;
    const { createCombiner, mergeValue } = this.aggregator;
    for (let row = start; row < keys.length; row++) {
      const key = keys[row];
      boxed[key] = key === boxed.length ? createCombiner(values[row]) : mergeValue(boxed[key], values[row]);
    }
    this.length = length;
    if (length >= FEWEST_PACKED && !this.hasTriedPacking) this.tryPacking();
    this.bytes = this.packing ? 8 * this.packing.width * length : this.measureBoxed(keys);
  }

  gather(keys: Int32Array): unknown[] {
    return this.packing?.gather(this.data, keys) ?? gathered(this.boxed, keys);
  }

  private tryPacking(): void {
    this.hasTriedPacking = true;
    const shape = shapeOf(this.boxed[0]);
    if (shape === undefined || (shape !== "number" && !returnsLiterals(this.aggregator.mergeValue))) return;
    const packing = packingFor(shape, this.aggregator);
    const data = new Float64Array(packing.width * this.length);
    if (this.boxed.every((combiner, key) => packing.pack(combiner, data, key) && losesNothing(combiner))) {
      [this.packing, this.data, this.boxed] = [packing, data, []];
    }
  }

  /** Gives the number of rows merged. If that is not all, the combiners are objects again. */
  private mergePacked(
    packing: Packing,
    keys: Int32Array,
    values: unknown[],
    length: number,
    wasPacked: boolean,
  ): number {
    if (packing.width * length > this.data.length) {
      const larger = new Float64Array(2 * packing.width * length);
      larger.set(this.data);
      this.data = larger;
    }
    this.touched = touch(this.data, keys, packing.width);
    const misfit = packing.merge(keys, values, this.data, this.length, wasPacked);
    if (!misfit) return keys.length;
    const [row, combiner] = misfit;
    const count = keys.subarray(0, row + 1).reduce((most, key) => Math.max(most, key + 1), this.length);
    this.boxed = this.gather(identityOrder(count));
    this.boxed[keys[row]] = combiner;
    [this.packing, this.data] = [undefined, new Float64Array(0)];
    return row + 1;
  }

  private measureBoxed(touched: Int32Array): number {
    // An even sample would miss the one hot key whose combiner keeps growing, but recent rows are likely to hit it.
    let hottest = 0;
    for (let row = 0; row < touched.length; row += 1 + (touched.length >> 2)) {
      hottest = Math.max(hottest, estimateSize(this.boxed[touched[row]], 1));
    }
    return estimateElements(this.boxed, 1) + hottest;
  }
}

export function gathered(values: readonly unknown[], rows: Int32Array): unknown[] {
  const result = new Array<unknown>(rows.length);
  for (let i = 0; i < rows.length; i++) result[i] = values[rows[i]];
  return result;
}
