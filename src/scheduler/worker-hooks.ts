/**
 * A worker loads each package afresh, so what the driver has set up is missing there. A hook is a function that does
 * that set-up: at once on the driver, and on each worker ahead of its next task. It gets there as a broadcast does.
 */
import { FiresteelError, messageOf } from "../base/errors.js";
import { excerpt } from "../closure/origin.js";
import { SHIPPED_FIELDS, shippable } from "../closure/registry.js";
import { Snapshot } from "../closure/snapshot.js";

let nextId = -1;

export class WorkerHook {
  /** Negative, so that no broadcast has it. */
  readonly id = nextId--;
  /** From before it first ran, so that a guard such as `if (done) return` holds for each worker by itself. */
  readonly snapshot: Snapshot;

  constructor(private readonly fn: () => unknown) {
    this.snapshot = new Snapshot([fn]);
  }

  /** Gives a promise only if the function does. */
  run(place: "the driver" | "a worker"): Promise<unknown> | undefined {
    const fail = (cause: unknown): never => {
      const message = `The onWorkerStart() hook ${excerpt(this.fn)} threw on ${place}: ${messageOf(cause)}`;
      throw new FiresteelError("WORKER_START_FAILED", message, { cause });
    };
    try {
      const result = this.fn.call(undefined) as PromiseLike<unknown> | undefined;
      return typeof result?.then === "function" ? Promise.resolve(result).catch(fail) : undefined;
    } catch (error) {
      return fail(error);
    }
  }

  [SHIPPED_FIELDS](): object {
    return { fn: this.fn };
  }
}

const open = new Set<WorkerHooks>();

/** The hooks of one session. */
export class WorkerHooks {
  /** In the order in which they were given. The array is replaced, never changed. */
  list: readonly WorkerHook[] = [];
  /** There while a hook is still running on the driver, and for good once one has rejected. */
  pending: Promise<unknown> | undefined;

  /** A function that throws at once is not added. */
  add(fn: () => unknown): Promise<void> {
    const hook = new WorkerHook(fn);
    const running = this.pending ? this.pending.then(() => hook.run("the driver")) : hook.run("the driver");
    this.list = [...this.list, hook];
    open.add(this);
    if (!running) return Promise.resolve();
    const done = running.then(() => {
      if (this.pending === done) this.pending = undefined;
    });
    // Whoever does not await it hears of a failure from the next action.
    done.catch(() => {});
    this.pending = done;
    return done;
  }

  close(): void {
    open.delete(this);
  }
}

/** The hooks of all sessions that have not been stopped, once they have run here. */
export async function hooksOfProcess(): Promise<WorkerHook[]> {
  await Promise.all([...open].map(({ pending }) => pending));
  return [...open].flatMap(({ list }) => list).sort((a, b) => b.id - a.id);
}

shippable({ WorkerHook });
