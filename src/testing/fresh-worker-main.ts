/** The process that fresh-worker.ts starts. It takes one trial, answers with its problems, and ends. */
import { messageOf } from "../base/errors.js";
import { deserializeClosure } from "../closure/index.js";
import { receiveBroadcast, type ShippedProgram } from "../scheduler/shipping.js";
import type { Trial } from "./fresh-worker.js";
import { problemWith } from "./outcomes.js";
import { testSession } from "./session.js";

async function problemsOf({ fn, calls, tolerance }: Trial): Promise<string[]> {
  const problems: string[] = [];
  for (const { label, args, wanted } of calls) {
    const problem = await problemWith(() => fn(...(args as never[])), wanted, tolerance);
    if (problem) problems.push(`${label} ${problem}`);
  }
  return problems;
}

async function run({ bytes, broadcasts }: ShippedProgram): Promise<string[]> {
  for (const broadcast of broadcasts) await receiveBroadcast(broadcast);
  const trial = (await deserializeClosure(bytes)) as Trial;
  // In a task, so that accumulators and `TaskContext` work.
  const { context } = testSession();
  return (await context.runner({ name: "trial" }).runJob(context.range(1).node, () => problemsOf(trial), [0]))[0];
}

// Listening on keeps the channel open, and so this process alive, until the answer has been sent.
process.on("message", async (trial: ShippedProgram) => {
  const problems = await run(trial).catch((error) => [messageOf(error)]);
  process.send?.(problems, () => process.exit());
});
process.on("disconnect", () => process.exit());
