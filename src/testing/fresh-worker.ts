/**
 * Runs a function as a new worker would: in a process that has loaded nothing but the engine, and has run the hooks
 * of `onWorkerStart`. A thread would not do, because a new one shares the time zone that the test has set, while one
 * that is running already, or a Spark executor, does not.
 */
import { fork } from "node:child_process";
import { codeOf, messageOf } from "../base/errors.js";
import { distPath } from "../base/paths.js";
import { isNative } from "../closure/exports.js";
import { Captures } from "../scheduler/captures.js";
import { workerFlags } from "../scheduler/local/connection.js";
import { type ShippedProgram, ship } from "../scheduler/shipping.js";
import { hooksOfProcess } from "../scheduler/worker-hooks.js";
import type { Wanted } from "./outcomes.js";
import type { Tolerance } from "./values.js";

/** Calls to make, with what each should give. */
export interface Trial {
  readonly fn: (...args: never[]) => unknown;
  readonly calls: readonly { readonly label: string; readonly args: readonly unknown[]; readonly wanted: Wanted }[];
  readonly tolerance: Tolerance;
}

const ZONE_AT_START = process.env.TZ;

/** Notes what `fn` captures and what `args` hold now, as the call of an action does. */
export async function capturesOf(fn: object, args: unknown): Promise<Captures> {
  const captures = new Captures({ functions: [fn], classes: [] }, { list: await hooksOfProcess(), pending: undefined });
  captures.snapshot.add(args, "args");
  return captures;
}

/** Elsewhere the function would do the real thing, such as call a server or read the clock. */
export const dependsOnMocks = ({ writes }: Captures): boolean => writes.usesMocks || !isNative(Date);

/** The trial as bytes, or the reason why it cannot travel. */
export async function shipTrial(trial: Trial, captures: Captures): Promise<ShippedProgram | string> {
  try {
    return await ship(trial, captures);
  } catch (error) {
    if (codeOf(error) === "TASK_NOT_SERIALIZABLE") return messageOf(error);
    throw error;
  }
}

/** Gives what went wrong there, a line for each call. */
export function runOnFreshWorker(trial: ShippedProgram): Promise<string[]> {
  const worker = fork(distPath("testing/fresh-worker-main.js"), {
    execArgv: workerFlags(),
    env: { ...process.env, TZ: ZONE_AT_START },
    serialization: "advanced",
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let problems: string[] | undefined;
  let printed = "";
  worker.stderr?.on("data", (text) => {
    printed += text;
  });
  worker.on("message", (reply: string[]) => {
    problems = reply;
  });
  return new Promise((resolve, reject) => {
    worker.on("error", reject);
    worker.on("close", (code, signal) => resolve(problems ?? [`The worker ended with ${code ?? signal}. ${printed}`]));
    // If it has ended already, `close` tells why.
    worker.send(trial, () => {});
  });
}
