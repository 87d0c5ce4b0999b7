/**
 * What a task's functions start and do not await. An error from such work reaches nobody's `catch`: Node hands it to
 * the process. It comes in the async context that began the work, though, and that tells whose it is. So that it
 * comes in time, a task that has finished waits a little for the timers and I/O that it started.
 */
import { createHook } from "node:async_hooks";
import { clearTimeout, setTimeout } from "node:timers";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { isReadingAhead } from "../base/read-ahead.js";
import { outsideTasks, stopTrackingTasks, TaskContext } from "./task-context.js";

/** It is shorter than the grace that a cancelled task gets. */
const LONGEST_WAIT_MS = 1000;
const POLL_MS = 2;

/** One of Node's timers, requests or handles. It has no public way to ask whether a timer or a request is over. */
interface Resource {
  hasRef?(): boolean;
  readonly _destroyed?: boolean;
  readonly _idleTimeout?: number;
}

const activeRequests = (): unknown[] => (process as { _getActiveRequests?(): unknown[] })._getActiveRequests?.() ?? [];

/** Resources that may be keeping the event loop alive. They are held weakly: a finished read holds its buffer. */
class Resources {
  private all: WeakRef<Resource>[] = [];
  private pruneAt = 256;

  add(resource: Resource): void {
    // A resource is announced while it is being made, so the new one cannot be asked anything yet.
    if (this.all.length >= this.pruneAt) {
      this.all = this.all.filter((each) => each.deref()?._destroyed !== true && each.deref());
      this.pruneAt = 2 * this.all.length + 256;
    }
    this.all.push(new WeakRef(resource));
  }

  active(): Resource[] {
    if (this.all.length === 0) return [];
    const requests = new Set(activeRequests());
    const isActive = (each: Resource): boolean =>
      each.hasRef ? !each._destroyed && each.hasRef() : requests.has(each);
    return this.all.flatMap((each) => each.deref() ?? []).filter(isActive);
  }
}

const works = new WeakMap<TaskContext, AsyncWork>();
const workOfCaller = (): AsyncWork | undefined => works.get(TaskContext.get() as TaskContext);

/** The sockets that any task has opened. HTTP clients use theirs again, and make them active meanwhile. */
const sockets = new Resources();

const hook = createHook({
  init(_id: number, type: string, _trigger: number, resource: object) {
    if (type === "PROMISE") return;
    if (type === "Timeout" || type === "Immediate") workOfCaller()?.timers.add(resource);
    else if (/REQ|^(PROCESS|WRITE|\w+CONNECT)WRAP$/.test(type)) workOfCaller()?.requests.add(resource);
    else if (type === "TCPWRAP" && workOfCaller()) sockets.add(resource);
  },
  ...{ trackPromises: false },
});

/** On a worker: the task that is running, and what to do about an error that no task can fail for any more. */
let running: AsyncWork | undefined;
let onLateError: ((message: string) => void) | undefined;

/** Whether the error that the process is about to hear of belongs to a task. If so, that task gets it. */
function claim(event: string, error: unknown): boolean {
  const work = workOfCaller() ?? (onLateError && running);
  if (!work?.isOpen && !onLateError) return false;
  if (event === "uncaughtExceptionMonitor") return true;
  if (work?.isOpen) work.fail(error);
  else if (!work?.isMoot)
    onLateError?.(`Work that a task did not await failed too late to fail its action: ${inspect(error)}`);
  return true;
}

/**
 * A listener would not do: with one, Node no longer ends the program for its own unhandled errors, and a test
 * runner's listeners would still hear of a task's. So this stands before all listeners, and passes the rest on.
 */
function interceptErrors(): () => void {
  const { emit } = process;
  function intercepting(this: unknown, ...args: [string, ...unknown[]]): boolean {
    const [event, error] = args;
    const isError = ["unhandledRejection", "uncaughtException", "uncaughtExceptionMonitor"].includes(event);
    return (isError && claim(event, error)) || Reflect.apply(emit, this, args);
  }
  Reflect.set(process, "emit", intercepting);
  return () => {
    if ((process.emit as unknown) === intercepting) process.emit = emit;
  };
}

let watchers = 0;
let undo: (() => unknown)[] = [];

/** Watches until the function that it returns is called. With no watcher, the process is as its program left it. */
function watch(): () => void {
  if (watchers++ === 0) {
    hook.enable();
    undo = [stopTrackingTasks, interceptErrors(), () => hook.disable()];
  }
  return () => {
    if (--watchers === 0) for (const step of undo) step();
  };
}

/** For a thread or process that runs only tasks: an error that comes too late must not fail some other task. */
export function reportLateErrors(report: (message: string) => void): void {
  if (!onLateError) watch();
  onLateError = report;
}

/** The stages that have outlasted the wait here. Their other tasks would, too. */
const impatient = new WeakSet<object>();

export class AsyncWork {
  readonly timers = new Resources();
  readonly requests = new Resources();
  /** The first error that nothing handled. */
  failure: { readonly error: unknown } | undefined;
  /** True until the task has ended. */
  isOpen = true;
  /** True if the task failed or was cancelled, so that nothing counts on the rest of its work. */
  isMoot = false;
  private readonly busyBefore = new Set(sockets.active());
  private unwatch: (() => void) | undefined;
  private interrupt: (error: unknown) => void = () => {};
  private deadline: NodeJS.Timeout | undefined;
  private isFinishing = false;

  constructor(
    task: TaskContext,
    private readonly stage: object,
    private readonly onFailure: () => void,
  ) {
    works.set(task, this);
  }

  /** Runs a step of the task. It gives up on one that goes on after a failure: what it awaits may never come. */
  during<R>(step: () => Promise<R>): Promise<R> {
    if (this.isOpen) this.unwatch ??= watch();
    running = this;
    return new Promise<R>((resolve, reject) => {
      this.interrupt = reject;
      step().then(resolve, reject);
    }).finally(() => {
      running = undefined;
    });
  }

  fail(error: unknown): void {
    if (this.failure) return;
    this.failure = { error };
    if (!this.isFinishing) this.deadline = outsideTasks(() => setTimeout(() => this.interrupt(error), LONGEST_WAIT_MS));
    this.onFailure();
  }

  /** Before a pause of any length. Watching slows every promise of the thread, so it stops if nothing is under way. */
  async rest(): Promise<void> {
    await setImmediate();
    if (this.underWay().length === 0) this.stopWatching();
  }

  /** Waits for the work, as long as that is allowed. Gives a warning if some is left. */
  async finish(isCancelled: () => boolean): Promise<string | undefined> {
    this.isFinishing = true;
    clearTimeout(this.deadline);
    const end = performance.now() + (impatient.has(this.stage) ? 0 : LONGEST_WAIT_MS);
    const mayEndInTime = ({ _idleTimeout = 0 }: Resource): boolean => _idleTimeout <= LONGEST_WAIT_MS;
    let left: Resource[];
    // Node reports a rejection once the event loop turns.
    for (await setImmediate(); ; await sleep(POLL_MS)) {
      left = this.underWay();
      if (!left.some(mayEndInTime) || isCancelled()) break;
      if (performance.now() < end) continue;
      impatient.add(this.stage);
      break;
    }
    this.isOpen = false;
    this.stopWatching();
    this.isMoot = this.failure !== undefined || isCancelled();
    if (left.length === 0 || this.isMoot) return undefined;
    return (
      "A task ended with a timer, a request or a connection of its own still active. If that work fails, the action " +
      "cannot fail for it, and on a cluster it may never finish. Await it in the function, or close it."
    );
  }

  private underWay(): Resource[] {
    const timers = this.timers.active();
    if (isReadingAhead()) return timers;
    return [...timers, ...this.requests.active(), ...sockets.active().filter((each) => !this.busyBefore.has(each))];
  }

  private stopWatching(): void {
    this.unwatch?.();
    this.unwatch = undefined;
  }
}
