/**
 * JavaScript hides what a function captures, but V8's inspector shows it. A session on our own thread answers
 * synchronously and opens no port. It speaks in object ids, which a shared box turns into real values and back.
 */
import type { Debugger, Runtime, Session } from "node:inspector";
import { createRequire } from "node:module";
import { runInThisContext } from "node:vm";

/** One of the scopes around a function. `object` is a copy of its variables, except for the global one. */
export interface Scope {
  readonly description: string;
  readonly object: Record<string, unknown>;
}

export interface Script {
  readonly url: string;
  readonly isModule: boolean;
  /** The length of its text. */
  readonly length?: number;
}

const objectGroup = "firesteel";
const BOX = 'globalThis[Symbol.for("firesteel.box")]';
const box: { value?: unknown } = {};
let session: Session | undefined;
let boxId: string | undefined;
const scripts = new Map<string, Script>();
let scriptsInOrder: Script[] = [];

function connect(): Session {
  const inspector = createRequire(import.meta.url)("node:inspector") as typeof import("node:inspector");
  session = new inspector.Session();
  session.connect();
  session.on("Debugger.scriptParsed", ({ params }) => {
    if (scripts.has(params.scriptId)) return;
    scripts.set(params.scriptId, { url: params.url, isModule: params.isModule === true, length: params.length });
  });
  runInThisContext(
    `(box) => Object.defineProperty(globalThis, Symbol.for("firesteel.box"), { value: box, configurable: true })`,
  )(box);
  boxId = post("Runtime.evaluate", { expression: BOX }).result.objectId;
  return session;
}

let isAvailable: boolean | undefined;

/** False where the inspector is left out or forbidden. Tasks can then still run on the calling thread. */
export function canInspect(): boolean {
  try {
    isAvailable ??= scopesOf(canInspect).length > 0;
  } catch {
    isAvailable = false;
  }
  return isAvailable;
}

function post<T = { result: Runtime.RemoteObject }>(method: string, params: object = {}): T {
  let outcome: { error: Error | null; reply: unknown } | undefined;
  (session ?? connect()).post(method, params, (error, reply) => {
    outcome = { error, reply };
  });
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`The inspector did not answer ${method}.`);
  return outcome.reply as T;
}

function idOf(value: object): string | undefined {
  if (!session) connect();
  box.value = value;
  const functionDeclaration = "function () { return this.value; }";
  return post("Runtime.callFunctionOn", { objectId: boxId, functionDeclaration, objectGroup }).result.objectId;
}

function localValue({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
  // A primitive or a location comes with the answer.
  if (value !== undefined || (objectId === undefined && unserializableValue === undefined)) return value;
  const functionDeclaration = "function (value) { this.value = value; }";
  post("Runtime.callFunctionOn", {
    objectId: boxId,
    functionDeclaration,
    arguments: [{ objectId, unserializableValue }],
  });
  return box.value;
}

function releasing<T>(read: () => T): T {
  try {
    return read();
  } finally {
    box.value = undefined;
    post("Runtime.releaseObjectGroup", { objectGroup });
  }
}

type Hidden = { name: string; value?: Runtime.RemoteObject }[];

function hiddenOf(value: object, list: "internalProperties" | "privateProperties", wanted: (name: string) => boolean) {
  return releasing(() => {
    const reply = post<Record<string, Hidden | undefined>>("Runtime.getProperties", {
      objectId: idOf(value),
      ownProperties: true,
      nonIndexedPropertiesOnly: true,
    });
    const found = (reply[list] ?? []).filter(({ name }) => wanted(name));
    return new Map(found.flatMap(({ name, value }) => (value ? [[name, localValue(value)] as const] : [])));
  });
}

/** The values of V8's internal properties, such as `[[BoundThis]]`. Lists have a length but no methods. */
export function internalsOf(value: object, ...names: string[]): unknown[] {
  const found = hiddenOf(value, "internalProperties", (name) => names.includes(name));
  return names.map((name) => found.get(name));
}

/** An object's `#fields`, by their names with the `#`. */
export function privateFieldsOf(value: object): Map<string, unknown> {
  return hiddenOf(value, "privateProperties", () => true);
}

const locations = new WeakMap<object, Debugger.Location | undefined>();

/** Where a function was written; nothing for a native or bound one. */
export function locationOf(fn: object): Debugger.Location | undefined {
  if (!locations.has(fn)) locations.set(fn, internalsOf(fn, "[[FunctionLocation]]")[0] as Debugger.Location);
  return locations.get(fn);
}

export const isLocated = (fn: object): boolean => locations.has(fn);

/** The scopes around a function, from the innermost to the global one. */
export function scopesOf(fn: object): Scope[] {
  const [scopes, location] = internalsOf(fn, "[[Scopes]]", "[[FunctionLocation]]");
  locations.set(fn, location as Debugger.Location);
  return Array.from((scopes ?? []) as ArrayLike<Scope>);
}

let isDebugging = false;

/**
 * Runs `action` with the debugger on. Starting it lists every script: 25 ms at first, and 4 ms after that, in a
 * small program. It cannot stay on, because a `debugger` statement would then stop the thread for good.
 */
export function debugging<T>(action: () => T): T {
  if (isDebugging) return action();
  post("Debugger.enable");
  isDebugging = true;
  try {
    return action();
  } finally {
    isDebugging = false;
    post("Debugger.disable");
  }
}

/** The script that defines a function. Only the debugger tells its URL. */
export function scriptOf(fn: object): Script | undefined {
  const id = locationOf(fn)?.scriptId;
  if (id === undefined) return undefined;
  if (!scripts.has(id)) debugging(() => scripts.has(id) || scripts.set(id, { url: "", isModule: false }));
  return scripts.get(id);
}

/** The text of the script that defines a function, as V8 was given it. */
export function scriptTextOf(fn: object): string {
  const { scriptId } = locationOf(fn) ?? {};
  return debugging(() => post<Debugger.GetScriptSourceReturnType>("Debugger.getScriptSource", { scriptId }))
    .scriptSource;
}

/** The scripts seen by the last look-up, in the order in which they were loaded. */
export function knownScripts(): readonly Script[] {
  if (scriptsInOrder.length !== scripts.size) {
    scriptsInOrder = [...scripts].sort(([a], [b]) => Number(a) - Number(b)).map(([, script]) => script);
  }
  return scriptsInOrder;
}

/** An argument that any parameter pattern can take apart, without running a default. */
const anything: object = new Proxy(
  {},
  { get: (_, key) => (key === Symbol.iterator ? () => new Array(64).fill(anything).values() : anything) },
);

type Evaluate = (expression: string) => unknown;

/**
 * Lets `look` evaluate expressions as if they stood first in `fn`, without running the function: the debugger
 * stops a call on entry and then ends it. Only this reaches an arrow function's `this`, which no scope lists.
 * Gives nothing if the call could not be stopped or an expression threw.
 */
export function inside<T>(fn: object, look: (evaluate: Evaluate) => T): { value: T } | undefined {
  let outcome: { value: T } | undefined;
  const onPause = ({ params }: { params: Debugger.PausedEventDataType }) => {
    try {
      outcome = { value: look((expression) => evaluateIn(params.callFrames[0], expression)) };
    } catch {
      // Nothing may be thrown into the paused call.
    }
    post("Debugger.resume", { terminateOnResume: true });
  };
  const stopCall = () => {
    const breakpoint = post<object>("Debugger.setBreakpointOnFunctionCall", { objectId: idOf(fn) });
    session?.once("Debugger.paused", onPause);
    box.value = () => {
      // A generator starts at its first `next`; an async function that failed early must not be left unhandled.
      const started = Reflect.apply(fn as () => unknown, anything, new Array(16).fill(anything)) as Generator;
      Promise.resolve(started?.next?.() ?? started).catch(() => {});
    };
    try {
      // With a timeout, V8 lifts the termination when this evaluation ends, rather than unwinding our own stack.
      post("Runtime.evaluate", { expression: `${BOX}.value()`, timeout: 600_000, objectGroup });
    } catch {
      // "Execution was terminated" is the expected answer.
    }
    session?.off("Debugger.paused", onPause);
    post("Debugger.removeBreakpoint", breakpoint);
  };
  releasing(() => debugging(stopCall));
  return outcome;
}

const receivers = new WeakMap<object, { value: unknown } | undefined>();

/** The `this` of an arrow function, if it can be read. */
export function receiverOf(fn: object): { value: unknown } | undefined {
  if (!receivers.has(fn))
    receivers.set(
      fn,
      inside(fn, (evaluate) => evaluate("this")),
    );
  return receivers.get(fn);
}

function evaluateIn({ callFrameId }: Debugger.CallFrame, expression: string): unknown {
  const parameters = { callFrameId, expression, objectGroup };
  const reply = post<Debugger.EvaluateOnCallFrameReturnType>("Debugger.evaluateOnCallFrame", parameters);
  if (reply.exceptionDetails) throw new Error(reply.exceptionDetails.text);
  return localValue(reply.result);
}
