/** The two ways to reach an executor: by a call on this thread, or by a message to a worker thread. */
import { SHARE_ENV } from "node:worker_threads";
import type { Tinypool } from "tinypool";
import { codeOf, FiresteelError, messageOf } from "../../base/errors.js";
import { distPath } from "../../base/paths.js";
import type { Settings } from "../../base/settings.js";
import { Executor, type Reply, type Request } from "./executor.js";

export interface Connection {
  send(request: Request): Promise<Reply>;
  /** Ends the executor, whatever it is doing. */
  close(): Promise<void>;
}

export function connectInProcess(beforeWriting: () => void): Connection {
  const executor = new Executor(false, beforeWriting);
  return { send: (request) => executor.handle(request), close: async () => {} };
}

const MIB = 1024 * 1024;
/** Workers take only these of the driver's flags. A loader such as tsx would slow their start for nothing. */
const INHERITED_FLAG = /^--(cpu-prof|heap-prof|enable-source-maps|preserve-symlinks|conditions=|no-warnings)/;

export const workerFlags = (): string[] => process.execArgv.filter((flag) => INHERITED_FLAG.test(flag));

/**
 * Starts a thread. Each has a pool to itself, because the backend must choose the thread: cached partitions,
 * broadcasts and paused tasks live in a particular one. `onLost` is called if it ends by itself.
 */
export function connectThread(settings: Settings, onLost: (error: FiresteelError) => void): Connection {
  const heapMb = Math.ceil((2 * settings["spark.executor.memory"] + settings["spark.executor.memoryOverhead"]) / MIB);
  // A young generation of 96 MB sorts a fifth faster than one of 24 MB, but a small budget asks for a small process.
  const youngMb = Math.max(24, Math.min(96, Math.floor((3 * settings["spark.executor.memory"]) / 8 / MIB)));
  const initialOldMb = Math.max(16, Math.min(128, Math.floor(settings["spark.executor.memory"] / 2 / MIB)));
  let hasExited = false;
  let ready: Tinypool | undefined;
  const pool = Promise.all([import("tinypool"), import("node:v8")]).then(([{ Tinypool }, v8]): Tinypool => {
    // V8 counts new typed arrays against the first limit of a small heap, and full collections then took up to a
    // third of a query. A worker's limits cannot raise that one; this flag does, for threads started after it.
    v8.setFlagsFromString(`--initial-old-space-size=${initialOldMb}`);
    const started = new Tinypool({
      filename: distPath("worker.js"),
      minThreads: 1,
      maxThreads: 1,
      useAtomics: false,
      env: SHARE_ENV as never,
      execArgv: workerFlags(),
      resourceLimits: { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: youngMb },
    });
    started.on("error", () => {});
    const [thread] = started.threads;
    thread.on("error", (error: unknown) => onLost(crashed(error, heapMb)));
    thread.on("exit", (code: unknown) => {
      hasExited = true;
      onLost(workerLost(`it exited with code ${code}. Does a function call process.exit()?`, undefined));
    });
    ready = started;
    return started;
  });
  return {
    send: async (request) => (ready ?? (await pool)).run(request),
    async close() {
      const destroyed = (await pool).destroy().catch(() => {});
      // The pool waits for an exit event, which may be past.
      if (!hasExited) await destroyed;
    },
  };
}

function crashed(error: unknown, heapMb: number): FiresteelError {
  if (codeOf(error) !== "ERR_WORKER_OUT_OF_MEMORY") return workerLost(`an uncaught error: ${messageOf(error)}`, error);
  return workerLost(
    `it ran out of its ${heapMb} MB of heap. Only Firesteel's own data can spill: look for a function that gathers ` +
      "a whole partition, or a huge group in groupByKey, or raise spark.executor.memoryOverhead.",
    error,
  );
}

export function workerLost(reason: string, cause: unknown): FiresteelError {
  return new FiresteelError("WORKER_LOST", `A worker was lost: ${reason}`, { cause: cause ?? new Error(reason) });
}
