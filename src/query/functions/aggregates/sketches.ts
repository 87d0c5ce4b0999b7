/** Summaries that answer approximately from a bounded amount of memory, and can be merged. */

import { finishHash, mixHash } from "../../../base/hash-mixing.js";
import { compareDoubles, equalityKey } from "../../../columnar/compare.js";
import { DOUBLE, LONG } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { literal } from "../../plan/expression.js";
import { A_DOUBLE, type AggregateDefinition, ANY, type Collector, collecting, neverNull } from "./definition.js";

/** A value, how far its lowest possible rank is past that of the sample before, and how much higher it could be. */
type Sample = [value: number, gap: number, slack: number];
type SavedSummary = [count: number, samples: Sample[]];

const MOST_PENDING = 50_000;

/** The Greenwald–Khanna summary: any quantile to within `error` of its true rank, as a fraction of the count. */
export class QuantileSummary implements Collector<SavedSummary> {
  private samples: Sample[] = [];
  private count = 0;
  private readonly pending: number[] = [];

  constructor(
    private readonly error: number,
    private readonly finish: (quantiles: (fraction: number) => number) => Value,
  ) {}

  add(value: Value): void {
    if (this.pending.push(Number(value)) >= MOST_PENDING) this.absorbPending();
  }

  save(): SavedSummary {
    this.absorbPending();
    return [this.count, this.samples];
  }

  merge([count, theirs]: SavedSummary): void {
    const [ourCount, ours] = this.save();
    const merged: Sample[] = [];
    for (let i = 0, j = 0; i < ours.length || j < theirs.length; ) {
      const isOurs = j === theirs.length || (i < ours.length && compareDoubles(ours[i][0], theirs[j][0]) < 0);
      // A sample that falls between two of the other summary inherits that summary's uncertainty.
      const isInside = isOurs ? j > 0 && j < theirs.length : i > 0 && i < ours.length;
      const [value, gap, slack] = isOurs ? ours[i++] : theirs[j++];
      merged.push([value, gap, slack + (isInside ? Math.floor(2 * this.error * (isOurs ? count : ourCount)) : 0)]);
    }
    this.count += count;
    this.samples = ourCount === 0 ? merged : this.compressed(merged);
  }

  result(): Value {
    const [count, samples] = this.save();
    if (count === 0) return null;
    const tolerance = Math.floor(samples.reduce((most, [, gap, slack]) => Math.max(most, gap + slack), 0) / 2);
    return this.finish((fraction) => {
      if (fraction <= this.error) return samples[0][0];
      const rank = Math.ceil(fraction * count);
      let lowest = 0;
      for (const [value, gap, slack] of fraction < 1 - this.error ? samples : []) {
        lowest += gap;
        if (lowest + slack - tolerance <= rank && rank <= lowest + tolerance) return value;
      }
      return samples[samples.length - 1][0];
    });
  }

  private absorbPending(): void {
    if (this.pending.length === 0) return;
    const values = Float64Array.from(this.pending.splice(0)).sort();
    const merged: Sample[] = [];
    let next = 0;
    values.forEach((value, i) => {
      while (next < this.samples.length && this.samples[next][0] <= value) merged.push(this.samples[next++]);
      const isAtAnEnd = merged.length === 0 || (next === this.samples.length && i === values.length - 1);
      this.count++;
      merged.push([value, 1, isAtAnEnd ? 0 : Math.floor(2 * this.error * this.count)]);
    });
    this.samples = this.compressed(merged.concat(this.samples.slice(next)));
  }

  /** Folds each sample into its successor while the error allows. The least and the greatest always stay. */
  private compressed(samples: Sample[]): Sample[] {
    const kept: Sample[] = [];
    for (let i = samples.length - 1; i >= 0; i--) {
      const successor = kept.at(-1);
      const gap = samples[i][1];
      if (i > 0 && successor && gap + successor[1] + successor[2] < 2 * this.error * this.count) successor[1] += gap;
      else kept.push([...samples[i]]);
    }
    return kept.reverse();
  }
}

const HASH_BITS = 52;

const double = new Float64Array(1);
const wordsOfDouble = new Int32Array(double.buffer);

function wideHash(value: Value): number {
  let low = 1;
  let high = 2;
  const isNumber = typeof value === "number" && !Number.isNaN(value);
  const text = isNumber ? "" : String(equalityKey(value));
  if (isNumber) double[0] = value + 0;
  for (let i = 0; i < (isNumber ? 2 : text.length); i++) {
    const word = isNumber ? wordsOfDouble[i] : text.charCodeAt(i);
    low = mixHash(low, word);
    high = finishHash(mixHash(high, ~word));
  }
  return (finishHash(high) >>> (64 - HASH_BITS)) * 2 ** 32 + (finishHash(low) >>> 0);
}

/**
 * HyperLogLog. Each register remembers the longest run of leading zeros among the hashes that fall to it. Until
 * there are as many hashes as an eighth of the registers, they are kept instead, and the count is exact.
 */
class DistinctCounter implements Collector<number[] | Uint8Array> {
  private readonly hashes = new Set<number>();
  private registers: Uint8Array | undefined;

  constructor(private readonly size: number) {}

  add(value: Value): void {
    this.addHash(wideHash(value));
  }

  save(): number[] | Uint8Array {
    return this.registers ?? [...this.hashes];
  }

  merge(saved: number[] | Uint8Array): void {
    if (Array.isArray(saved)) for (const hash of saved) this.addHash(hash);
    else this.registers = this.toRegisters().map((rank, i) => Math.max(rank, saved[i]));
  }

  result(): Value {
    const { registers, size } = this;
    if (!registers) return this.hashes.size;
    const empty = registers.filter((rank) => rank === 0).length;
    const harmonic = registers.reduce((sum, rank) => sum + 2 ** -rank, 0);
    const estimate = ((0.7213 / (1 + 1.079 / size)) * size * size) / harmonic;
    return Math.round(estimate <= 2.5 * size && empty > 0 ? size * Math.log(size / empty) : estimate);
  }

  private addHash(hash: number): void {
    if (this.registers) {
      const register = Math.floor(hash / 2 ** 32) % this.size;
      this.registers[register] = Math.max(this.registers[register], Math.clz32(hash) + 1);
    } else if (this.hashes.add(hash).size > this.size / 8) {
      this.toRegisters();
    }
  }

  private toRegisters(): Uint8Array {
    this.registers ??= new Uint8Array(this.size);
    for (const hash of this.hashes) this.addHash(hash);
    this.hashes.clear();
    return this.registers;
  }
}

export const SKETCHES: Record<string, AggregateDefinition> = {
  approx_count_distinct: {
    parameters: [
      ANY,
      {
        ...A_DOUBLE,
        constant: (deviation) =>
          Number(deviation) > 0 && Number(deviation) <= 0.39 ? undefined : "must be above 0 and at most 0.39",
        otherwise: literal(0.05, DOUBLE),
      },
    ],
    type: () => LONG,
    nullable: neverNull,
    ignoresRepeats: true,
    text: ({ name }, [arg]) => `${name}(${arg})`,
    reducer({ constants: [deviation] }) {
      // Four times the registers that this standard deviation needs, so that most answers fall within it.
      const bits = Math.ceil(Math.log2((1.04 / Number(deviation)) ** 2)) + 2;
      return collecting(() => new DistinctCounter(2 ** Math.min(bits, HASH_BITS - 32)));
    },
  },
};
