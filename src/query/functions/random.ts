/**
 * Functions whose result depends on where a row is. A seed is fixed when the query is analyzed and each
 * partition draws from its own generator, so a task that is retried gives the same rows.
 */
import { Buffer } from "node:buffer";
import { DOUBLE, INTEGER, LONG, STRING } from "../../columnar/data-type.js";
import { addLong, multiplyLong, wrapLong } from "../../columnar/long.js";
import type { Long } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { callText } from "../expressions/naming.js";
import type { Definition, Kernel, Site } from "../expressions/registry.js";
import { type Literal, literal } from "../plan/expression.js";
import type { Elements } from "./collection-types.js";
import { define, exactly, mergedType, returns, SAME } from "./define.js";
import { MURMUR3 } from "./hash-algorithms.js";
import type { Arg, Deferred } from "./signature.js";

/** Spark's XORShiftRandom, in two 32-bit words, so that `rand(42)` gives Spark's numbers. */
class XorShift {
  private low: number;
  private high: number;
  private spareGaussian: number | undefined;

  constructor(seed: Long) {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64BE(BigInt(seed));
    this.low = MURMUR3.bytes(bytes, 0x3c074a61);
    this.high = MURMUR3.bytes(bytes, this.low);
  }

  /** The low 32 bits of the next state. */
  word(): number {
    let { low, high } = this;
    high ^= (high << 21) | (low >>> 11);
    low ^= low << 21;
    low ^= high >>> 3;
    this.high = high ^ ((high << 4) | (low >>> 28));
    this.low = low ^ (low << 4);
    return this.low;
  }

  double(): number {
    return ((this.word() & (2 ** 26 - 1)) * 2 ** 27 + (this.word() & (2 ** 27 - 1))) / 2 ** 53;
  }

  /** The polar method, which makes two values at a time. */
  gaussian(): number {
    const spare = this.spareGaussian;
    this.spareGaussian = undefined;
    if (spare !== undefined) return spare;
    for (;;) {
      const [x, y] = [2 * this.double() - 1, 2 * this.double() - 1];
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      this.spareGaussian = y * factor;
      return x * factor;
    }
  }
}

/** A function whose optional argument at `position` is a seed. */
function seeded(position: number, kernelOf: (random: XorShift, site: Site) => Kernel): Definition {
  return {
    nondeterministic: true,
    acceptsNulls: true,
    // Spark leaves the seed out of the names of these two.
    text: (names, _, name) => callText(name, ["uuid", "shuffle"].includes(name) ? names.slice(0, position) : names),
    nullable: (args) => args.slice(0, position).some(({ nullable }) => nullable),
    coerce(args, { constant }) {
      const seed = args.length > position ? constant(args[position]) : Math.floor(Math.random() * 2 ** 52);
      return [...args.slice(0, position), literal(seed, LONG)];
    },
    prepare: (site) =>
      kernelOf(
        new XorShift(wrapLong(addLong(((site.args[position] as Literal).value ?? 0) as Long, site.partition))),
        site,
      ),
  };
}

const NUMBER = exactly<number>(DOUBLE);

/** A uniform random number from 0 up to 1. @example F.rand(42) */
export const rand = define(
  "rand",
  ["seed?: integral"],
  NUMBER,
  seeded(0, (random) => () => random.double()),
);

/** A random number from the standard normal distribution. @example F.randn(42) */
export const randn = define(
  "randn",
  ["seed?: integral"],
  NUMBER,
  seeded(0, (random) => () => random.gaussian()),
);

/** A random number between two bounds, an integer if both are. @example F.uniform(1, 7) */
export const uniform = define(
  "uniform",
  ["min: numeric", "max: numeric", "seed?: integral"],
  returns<Deferred<"arithmetic", Arg<0>, Arg<1>>>(DOUBLE),
  {
    sqlAliases: ["random"],
    rewrite(args, binder) {
      const [low, high] = args.slice(0, 2).map((bound) => castTo(bound, DOUBLE));
      const { call } = binder;
      return castTo(
        call("+", low, call("*", call("-", high, low), call("rand", ...args.slice(2)))),
        mergedType(args.slice(0, 2), binder),
      );
    },
  },
);

const ALPHANUMERIC = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/** Some random letters and digits. @example F.randstr(8) */
export const randstr = define(
  "randstr",
  ["length: int", "seed?: integral"],
  returns<string>(STRING),
  seeded(
    1,
    (random) => (length: number | null) =>
      length === null
        ? null
        : Array.from({ length }, () => ALPHANUMERIC[Math.abs(random.word() % ALPHANUMERIC.length)]).join(""),
  ),
);

/** A random version 4 UUID. It is not fit to be a secret. @example F.uuid() */
export const uuid = define(
  "uuid",
  ["seed?: integral"],
  exactly<string>(STRING),
  seeded(
    0,
    (random) => () =>
      "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (slot) =>
        (slot === "x" ? random.word() & 15 : 8 | (random.word() & 3)).toString(16),
      ),
  ),
);

/** The elements in a random order. @example F.shuffle("stops") */
export const shuffle = define(
  "shuffle",
  ["array", "seed?: integral"],
  SAME,
  seeded(1, (random) => (elements: Elements | null) => {
    if (elements === null) return null;
    const shuffled = [...elements];
    for (let i = shuffled.length - 1; i > 0; i--) {
      const j = Math.floor(random.double() * (i + 1));
      [shuffled[i], shuffled[j]] = [shuffled[j], shuffled[i]];
    }
    return shuffled;
  }),
);

/**
 * A unique number that rises within each partition: the partition times 2³³, plus the row.
 * @example F.monotonicallyIncreasingId()
 */
export const monotonicallyIncreasingId = define("monotonically_increasing_id", [], exactly<number>(LONG), {
  nondeterministic: true,
  prepare({ partition }) {
    const first = multiplyLong(partition, 2 ** 33);
    let row = 0;
    return () => addLong(first, row++);
  },
});

/** The index of the row's partition. @example df.groupBy(F.sparkPartitionId()).count() */
export const sparkPartitionId = define("spark_partition_id", [], exactly<number>(INTEGER), {
  text: () => "SPARK_PARTITION_ID()",
  nondeterministic: true,
  prepare:
    ({ partition }) =>
    () =>
      partition,
});
