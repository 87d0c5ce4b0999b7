/** Checks on a user's own functions: a UDF's cases, whether a function can travel, whether a reducer is sound. */
import { seededRandom } from "../base/random.js";
import { deserializeClosure, serializeClosure } from "../closure/index.js";
import { structField, structType } from "../columnar/data-type.js";
import { inferType } from "../columnar/infer-type.js";
import { fromRowValue, intakeOf, toRowValue } from "../columnar/row-value.js";
import type { Column, DataFrame, Type, Udf } from "../index.js";
import type { ShippedProgram } from "../scheduler/shipping.js";
import { fail } from "./assertions.js";
import { capturesOf, dependsOnMocks, runOnFreshWorker, shipTrial } from "./fresh-worker.js";
import { problemWith } from "./outcomes.js";
import { testSession } from "./session.js";
import { display, sameValue, type Tolerance } from "./values.js";

type AnyFunction = (...args: never[]) => unknown;

/** TypeScript checks the other arguments once before it looks at an inline `F.udf(…)`, and they must pass then. */
type NotYetInferred = (...args: unknown[]) => unknown;

type OrNull<Args> = { readonly [I in keyof Args]: Args[I] | null };

/** Arguments with the value they give, or with text or a pattern that the error's message has. */
export type UdfCase<Fn extends AnyFunction> = { readonly args: OrNull<Parameters<Fn>> } & (
  | { readonly expected: Awaited<ReturnType<Fn>> | null }
  | { readonly throws: string | RegExp }
);

const SET_UP_ADVICE =
  "A worker loads packages afresh, and lacks what was set up here, such as a default zone, a locale, a plug-in or " +
  "process.env.TZ. Do that set-up in a hook, in the job and in its test: context.onWorkerStart(() => { … }).";

async function assertOnFreshWorker(trial: ShippedProgram): Promise<void> {
  const problems = await runOnFreshWorker(trial);
  if (problems.length > 0) fail([...problems, SET_UP_ADVICE].join("\n"));
}

/**
 * Runs each case by calling the plain function; through a DataFrame, which also applies the declared return type;
 * and on a fresh worker, if the function can travel. Argument types are inferred from the values unless `inputTypes` gives them.
 *
 * @example
 * await assertUdfCases(baseId, [{ args: ["B02884"], expected: "02884" }, { args: [null], expected: null }]);
 */
export async function assertUdfCases<Fn extends AnyFunction = NotYetInferred>(
  udf: Pick<Udf<Fn>, "fn" | "definition">,
  cases: readonly UdfCase<NoInfer<Fn>>[],
  options: Tolerance & { readonly inputTypes?: readonly Type[] } = {},
): Promise<void> {
  if (cases.length === 0) fail("There are no cases to run.");
  const { name, acceptsNulls, returnType } = udf.definition;
  // The engine gives a decimal with its full scale and a float rounded, whatever the function wrote.
  const store = fromRowValue(returnType, intakeOf(testSession().range(0).host.settings));
  const asColumn = (value: unknown): unknown => toRowValue(returnType)(store(value));
  const isCalled = (args: readonly unknown[]): boolean => acceptsNulls || !args.includes(null);
  const captures = await capturesOf(udf.fn, cases);
  const problems: string[] = [];
  for (const testCase of cases) {
    const args = testCase.args as readonly unknown[];
    const direct = (): unknown => (isCalled(args) ? udf.fn(...(args as never[])) : null);
    const throughEngine = async (): Promise<unknown> => {
      const fields = args.map((arg, i) =>
        structField(`arg${i}`, options.inputTypes?.[i] ?? inferType(arg, `argument ${i + 1}`)),
      );
      const frame: DataFrame = testSession().createDataFrame([args], structType(fields)) as DataFrame;
      const column = (udf as unknown as (...names: string[]) => Column)(...frame.columns);
      const [{ result }] = await frame.select(column.alias("result")).collect();
      const expected = "expected" in testCase ? testCase.expected : undefined;
      return returnType.kind === "decimal" && result === asColumn(expected) ? expected : result;
    };
    for (const [how, run] of [
      ["as a function", direct],
      ["in the engine", throughEngine],
    ] as const) {
      const problem = await problemWith(run, testCase, options);
      if (problem) problems.push(`${name}(${args.map(display).join(", ")}) ${how} ${problem}`);
    }
  }
  if (problems.length > 0) fail(problems.join("\n"));
  if (dependsOnMocks(captures)) return;

  const calls = cases.flatMap((wanted) => {
    const args = wanted.args as readonly unknown[];
    return isCalled(args)
      ? [{ label: `${name}(${args.map(display).join(", ")}) on a fresh worker`, args, wanted }]
      : [];
  });
  const trial = await shipTrial({ fn: udf.fn, calls, tolerance: { rtol: options.rtol, atol: options.atol } }, captures);
  // A function that cannot travel runs on the calling thread, as it has here.
  if (typeof trial !== "string") await assertOnFreshWorker(trial);
}

/**
 * Checks that a function or UDF, with all it captures, can be sent to workers and to a cluster, by sending it to a
 * fresh worker. With `args`, it must also give the same result there as here.
 * @example await assertCanTravel(fareClass, { args: [12.5] });
 */
export async function assertCanTravel<Fn extends AnyFunction = NotYetInferred>(
  subject: Pick<Udf<Fn>, "fn" | "definition"> | Fn,
  { args }: { readonly args?: Parameters<NoInfer<Fn>> } = {},
): Promise<void> {
  const fn = "definition" in subject ? subject.fn : subject;
  const tolerance = { rtol: 0, atol: 0 };
  const captures = await capturesOf(fn, args);
  const alone = await shipTrial({ fn, calls: [], tolerance }, captures);
  if (typeof alone === "string") return fail(alone);
  if (!args) return assertOnFreshWorker(alone);

  const call = { label: "The copy that a worker gets", args, wanted: { expected: await fn(...(args as never[])) } };
  const trial = dependsOnMocks(captures) ? undefined : await shipTrial({ fn, calls: [call], tolerance }, captures);
  if (typeof trial === "object") return assertOnFreshWorker(trial);

  // The arguments, the result or a mock must stay here, so a copy is called here.
  await assertOnFreshWorker(alone);
  const { bytes } = await serializeClosure(fn, { snapshot: captures.snapshot, withoutSettings: true });
  const copy = (await deserializeClosure(bytes)) as Fn;
  const problem = await problemWith(() => copy(...(args as never[])), call.wanted, tolerance);
  if (problem) fail(`${call.label} ${problem}.`);
}

const ARRANGEMENTS = 40;

/** The values in a random order, dealt into a random number of partitions; the first arrangements keep the order. */
function arranged<T>(values: readonly T[], trial: number): T[][] {
  const random = seededRandom(trial);
  const keys = values.map((_, i) => (trial < ARRANGEMENTS / 4 ? i : random()));
  const ordered = values.map((value, i) => ({ value, key: keys[i] })).sort((a, b) => a.key - b.key);
  const cutChance = random();
  const partitions: T[][] = [];
  for (const { value } of ordered) {
    if (partitions.length === 0 || random() < cutChance) partitions.push([]);
    partitions.at(-1)?.push(value);
  }
  return partitions;
}

/**
 * Checks that a reducer gives one answer however these values are ordered and partitioned, which `reduce` and
 * `reduceByKey` rely on. A failure shows an arrangement that gives another answer.
 * @example await assertReducerConsistent((a, b) => a + b, [1, 2, 3, 4]);
 */
export async function assertReducerConsistent<T>(
  reducer: (a: T, b: T) => T,
  values: readonly T[],
  tolerance: Tolerance = {},
): Promise<void> {
  if (values.length < 3) fail("It takes at least three values to tell whether their grouping matters.");
  const reduce = async (partitions: readonly (readonly T[])[]): Promise<T> => {
    // Copies, because a reducer may add to its first argument.
    const copies = (await deserializeClosure((await serializeClosure(partitions)).bytes)) as T[][];
    return copies.map((partition) => partition.reduce((a, b) => reducer(a, b))).reduce((a, b) => reducer(a, b));
  };
  const expected = await reduce([values]);
  for (let trial = 0; trial < ARRANGEMENTS; trial++) {
    const partitions = arranged(values, trial);
    const actual = await reduce(partitions);
    if (sameValue(actual, expected, tolerance)) continue;
    fail(
      `The reducer's answer depends on the partitioning:\n  ${display([values])} gives ${display(expected)}\n` +
        `  ${display(partitions)} gives ${display(actual)}\nIt must be associative and commutative.`,
    );
  }
}
