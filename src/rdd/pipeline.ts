/**
 * Record-at-a-time steps such as `map` and `filter`. Each is a node of its own in the lineage, but adjacent ones
 * run as a single generated loop. A shared loop would call every function in the program from one call site, which
 * V8 cannot inline; in a loop of their own the functions are inlined, and values between them often never exist.
 */
import { compile } from "../base/codegen.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import { using } from "../scheduler/captures.js";
import { type Chunks, NarrowDependency, type Partition, RddNode } from "../scheduler/lineage.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { asPair } from "../shuffle/pairs.js";
import { ChunkSizer } from "../shuffle/size.js";
import { reuseCheck } from "./reused-records.js";

/** For each step, the code that passes `x` through the function `f`, and then runs `rest` with the result as `y`. */
const STEPS = {
  map: (f, x, y, rest) => `const ${y} = ${f}(${x}); ${rest}`,
  filter: (f, x, y, rest) => `if (${f}(${x})) { const ${y} = ${x}; ${rest} }`,
  flatMap: (f, x, y, rest) => `for (const ${y} of iterable(${f}(${x}))) { ${rest} }`,
  keyBy: (f, x, y, rest) => `const ${y} = [${f}(${x}), ${x}]; ${rest}`,
  keys: (_, x, y, rest) => `const ${y} = asPair(${x})[0]; ${rest}`,
  values: (_, x, y, rest) => `const ${y} = asPair(${x})[1]; ${rest}`,
  mapValues: (f, x, y, rest) => `const ${y} = [asPair(${x})[0], ${f}(${x}[1])]; ${rest}`,
  flatMapValues: (f, x, y, rest) =>
    `for (const value of iterable(${f}(asPair(${x})[1]))) { const ${y} = [${x}[0], value]; ${rest} }`,
  take: (_, x, y, rest) => `const ${y} = ${x}; ${rest}`,
} satisfies Record<string, (f: string, x: string, y: string, rest: string) => string>;

export type StepKind = keyof typeof STEPS;

/** V8 stops inlining long before this many steps. */
const MOST_FUSED = 48;

type Loop = (chunk: readonly unknown[], sizer: ChunkSizer) => Iterable<unknown[]>;

export function iterable<T>(result: Iterable<T>): Iterable<T> {
  if (typeof result?.[Symbol.iterator] === "function") return result;
  throw new FiresteelError(
    "NOT_ITERABLE",
    `A function returned ${describeKind(result)} where an array or another iterable was needed. ` +
      "For asynchronous work, use mapAsync, or mapPartitions with an async generator.",
  );
}

function compileLoop(steps: readonly StepNode[]): Loop {
  // It yields in mid-chunk, so one record that flat-maps to millions stays within the budget.
  const emit = `if (out.push(v${steps.length}) >= sizer.limit) { yield sizer.observe(out); out = []; }`;
  const body = steps.reduceRight((rest, { kind }, i) => STEPS[kind](`f${i}`, `v${i}`, `v${i + 1}`, rest), emit);
  return compile<Loop>(
    `const [${steps.map((_, i) => `f${i}`)}] = functions;
    return function* pipeline(chunk, sizer) {
      let out = [];
      for (let i = 0; i < chunk.length; i++) { const v0 = chunk[i]; ${body} }
      if (out.length > 0) yield sizer.observe(out);
    };`,
    { functions: steps.map(({ fn }) => fn), iterable, asPair },
  );
}

/** The loop that ends at each node, kept so that its later tasks find it optimized. */
const loops = new WeakMap<StepNode, { steps: number; loop: Loop }>();

function loopOf(steps: readonly StepNode[]): Loop {
  const last = steps[steps.length - 1];
  const known = loops.get(last);
  // Persisting a step cuts the loop short.
  const loop = known?.steps === steps.length ? known.loop : compileLoop(steps);
  loops.set(last, { steps: steps.length, loop });
  return loop;
}

export class StepNode<U = unknown> extends RddNode<U> {
  /** With a `limit`, a partition ends after that many records, and no step runs for any later one. */
  constructor(
    readonly kind: StepKind,
    parent: RddNode,
    readonly fn?: (value: never) => unknown,
    private readonly limit = Number.POSITIVE_INFINITY,
  ) {
    super(kind, [new NarrowDependency(parent)]);
    using(this, [fn]);
    this.preservesPartitioning = kind === "filter" || kind === "mapValues" || kind === "flatMapValues";
  }

  async *compute({ index }: Partition, task: TaskContext): Chunks<U> {
    const steps: StepNode[] = [this];
    let input = this.parent();
    for (; input instanceof StepNode && !input.storageLevel && steps.length < MOST_FUSED; input = input.parent()) {
      steps.unshift(input);
    }
    const loop = loopOf(steps);
    const sizer = new ChunkSizer(task.memory.chunkBytes);
    const checked = reuseCheck(task);
    let wanted = this.limit;
    for await (const chunk of task.iterate(input, index)) {
      for (const out of loop(chunk, sizer)) {
        wanted -= out.length;
        yield checked(out as U[]);
        if (wanted === 0) return;
        sizer.limit = Math.min(sizer.limit, wanted);
      }
    }
  }
}

shippable({ StepNode });
