/**
 * A task changes its own copy of what it captures, so the driver never sees the change. This finds such writes before
 * the task runs, and says so. It follows each function's effects through the values that it really captures, and into
 * the helpers and methods that it calls. It stays out of libraries.
 */
import { types } from "node:util";
import { warnOnce } from "../base/warn.js";
import { ITEMS } from "./contents.js";
import { ANY_KEY, type Effect, ELEMENT, effectsOf, type Path, RECEIVER, type Step } from "./effects.js";
import { isObject } from "./exports.js";
import { canInspect, privateFieldsOf } from "./inspector.js";
import { excerpt, isMock, isUsersFunction } from "./origin.js";
import { bindingsOf, type Change, nameOf, type Snapshot } from "./snapshot.js";
import { isSelfContained, parsed, syntaxOf } from "./syntax.js";
import { Table } from "./table.js";

/** An object, with the variable through which the function `by` has captured it. A flat table stands for each of its rows. */
interface Reached {
  readonly value: object;
  readonly name: string;
  readonly by: object;
  readonly holder?: Reached;
}

interface Call {
  readonly fn: object;
  readonly receivers: readonly Reached[];
  readonly args: readonly (readonly Reached[])[];
}

const CHANGING_METHODS: readonly [is: (value: object) => boolean, names: RegExp][] = [
  [Array.isArray, /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/],
  [(value) => types.isMap(value) || types.isSet(value), /^(set|add|delete|clear)$/],
  [ArrayBuffer.isView, /^(set|write|fill$|sort$|reverse$|copyWithin$)/],
  [types.isDate, /^set/],
];
/** These change their first argument. */
const CHANGING_FUNCTIONS = new Set<object>([
  ...[Object.assign, Object.defineProperty, Object.defineProperties],
  ...[Reflect.set, Reflect.defineProperty, Reflect.deleteProperty],
]);
/** How often one line is followed, with other arguments each time. This also ends recursion. */
const MOST_VISITS = 16;

export const ADVICE = "To count or sum across tasks, use context.accumulator(); to get values back, return them.";

export class TaskWrites {
  /** Whether a function reaches a mock, so that a copy elsewhere would do the real thing instead. */
  usesMocks = false;
  private readonly assigned = new Set<PropertyKey>();
  private readonly written = new Map<object, Set<PropertyKey>>();
  private readonly visits = new Map<object, Map<Effect, number>>();
  private readonly calls: Call[] = [];

  /** Warns, once each, of the writes that calling `functions` would lose. */
  constructor(
    private readonly snapshot: Snapshot,
    functions: readonly object[],
  ) {
    for (const fn of functions) {
      if (!isSelfContained(fn)) this.call({ value: fn, name: "this", by: fn }, [], []);
    }
    for (const call of this.calls) this.follow(call);
  }

  /** Whether the functions themselves may have made a change. */
  explains({ owner, key, isVariable }: Change): boolean {
    if (isVariable) return this.assigned.has(nameOf(String(key)));
    const keys = this.written.get(owner);
    const name = typeof key === "symbol" && key !== ITEMS ? (key.description ?? key) : key;
    return keys !== undefined && (key === ITEMS || keys.has(ANY_KEY) || keys.has(name));
  }

  private follow(call: Call): void {
    const source = Function.prototype.toString.call(call.fn);
    for (const [name, { assigned, updated }] of syntaxOf(source).free) {
      if (assigned) this.assigned.add(name);
      if (updated && this.snapshot.watches(call.fn)) warn(call.fn, "assigns to", name);
    }
    const visits = this.visits.get(call.fn) ?? new Map<Effect, number>();
    this.visits.set(call.fn, visits);
    for (const effect of effectsOf(source)) {
      const count = visits.get(effect) ?? 0;
      if (count >= MOST_VISITS) return;
      visits.set(effect, count + 1);
      const reach = (paths: readonly Path[]): Reached[] => paths.flatMap((path) => this.reach(path, call));
      if (effect.kind === "write") this.write(reach(effect.objects), effect.key, effect.fills);
      else if (effect.fills)
        this.write(
          reach(effect.values).flatMap(({ holder }) => holder ?? []),
          ELEMENT,
          true,
        );
      else this.use(reach(effect.values), effect.args?.map(reach));
    }
  }

  private write(objects: readonly Reached[], key: Step, fills = false): void {
    const mark = (value: object): unknown => this.written.set(value, (this.written.get(value) ?? new Set()).add(key));
    const watched = objects.filter(({ value }) => value instanceof Table || this.snapshot.watches(value));
    for (const { value } of watched) {
      if (value instanceof Table) value.forEach("all", mark);
      else mark(value);
    }
    if (!fills && watched.length > 0) warn(watched[0].by, "changes", watched[0].name);
  }

  /** Many objects share a method, which is then followed once for all of them. */
  private use(values: readonly Reached[], args: Call["args"] | undefined): void {
    const uses = new Map<object, [Reached, Reached[]]>();
    for (const reached of values) {
      if (typeof reached.value !== "function") continue;
      const use = uses.get(reached.value) ?? [reached, []];
      uses.set(reached.value, use);
      if (reached.holder) use[1].push(reached.holder);
    }
    for (const [reached, receivers] of uses.values()) this.call(reached, receivers, args);
  }

  private call(callee: Reached, receivers: readonly Reached[], args: Call["args"] | undefined): void {
    const fn = callee.value;
    if (types.isProxy(fn)) return;
    this.usesMocks ||= isMock(fn) && callee.name !== "console";
    this.snapshot.add(fn, callee.name);
    const bindings = bindingsOf(fn)?.map((value) => (isObject(value) ? [{ ...callee, value, holder: undefined }] : []));
    if (bindings) {
      this.call(bindings[0][0], bindings[1], [...bindings.slice(2), ...(args ?? [])]);
    } else if (this.snapshot.variablesOf(fn)) {
      const isClass = Function.prototype.toString.call(fn).startsWith("class");
      if (args || !isClass) this.calls.push({ fn, receivers: isClass ? [callee] : receivers, args: args ?? [] });
    } else if (args && (fn === Function.prototype.call || fn === Function.prototype.apply)) {
      const passed = fn === Function.prototype.call ? args.slice(1) : [];
      for (const target of receivers) this.call(target, args[0] ?? [], passed);
    } else if (args && CHANGING_FUNCTIONS.has(fn)) {
      this.write(args[0] ?? [], ANY_KEY);
    } else if (args) {
      const name = String(Object.getOwnPropertyDescriptor(fn, "name")?.value);
      const changes = ({ value }: Reached) => CHANGING_METHODS.some(([is, names]) => names.test(name) && is(value));
      this.write(receivers.filter(changes), ELEMENT);
    }
  }

  private reach({ root, steps }: Path, { fn, receivers, args }: Call): readonly Reached[] {
    if (typeof root === "number") return this.along(root === RECEIVER ? receivers : (args[root] ?? []), steps);
    const variables = this.snapshot.variablesOf(fn);
    const imported = typeof steps[0] === "string" && variables?.has(`${root}.${steps[0]}`);
    const variable = imported ? `${root}.${String(steps[0])}` : root;
    const value: unknown = variables?.has(variable)
      ? variables.get(variable)
      : Object.getOwnPropertyDescriptor(globalThis, root)?.value;
    return isObject(value)
      ? this.along([{ value, name: nameOf(variable), by: fn }], steps.slice(imported ? 1 : 0))
      : [];
  }

  /** Depth first, so that the rows of a large table are passed one at a time, and only the ends are kept. */
  private along(start: readonly Reached[], steps: readonly Step[]): readonly Reached[] {
    const ends: Reached[] = [];
    const enter = (value: unknown, holder: Reached, depth: number): void => {
      if (isObject(value)) walk({ value, name: holder.name, by: holder.by, holder }, depth + 1);
    };
    const walk = (reached: Reached, depth: number): void => {
      const step = steps[depth];
      if (step === undefined) ends.push(reached);
      else if (isOpaque(reached.value)) return;
      else if (typeof step === "string") enter(this.propertyOf(reached, step), reached, depth);
      else for (const part of this.partsOf(reached.value, step)) enter(part, reached, depth);
    };
    for (const reached of start) walk(reached, 0);
    return ends;
  }

  private partsOf(value: object, step: Step): Iterable<unknown> {
    const table = this.snapshot.tableOf(value);
    if (table?.isFlat && (step === ANY_KEY || table.collection.items)) return [table];
    if (Array.isArray(value)) return value;
    if (types.isMap(value)) return Map.prototype.values.call(value);
    if (types.isSet(value)) return Set.prototype.values.call(value);
    if (step === ELEMENT || ArrayBuffer.isView(value) || !this.snapshot.watches(value)) return [];
    return Object.getOwnPropertyNames(value).map((key) => Object.getOwnPropertyDescriptor(value, key)?.value);
  }

  /** Getters are followed, not run. */
  private propertyOf(holder: Reached, key: string): unknown {
    const { value } = holder;
    if (key[0] === "#" && this.snapshot.watches(value)) return privateFieldsOf(value).get(key);
    for (let owner = value; owner && (owner === value || !types.isProxy(owner)); owner = Object.getPrototypeOf(owner)) {
      const property = Object.getOwnPropertyDescriptor(owner, key);
      if (property?.get && this.snapshot.watches(property.get))
        this.call({ ...holder, value: property.get }, [holder], []);
      if (property) return property.value;
    }
    return undefined;
  }
}

const isOpaque = (value: object): boolean =>
  types.isProxy(value) ||
  value instanceof Table ||
  (Object.getPrototypeOf(value) === null && types.isModuleNamespaceObject(value));

/** The plainest case shows in the text alone, and so can be reported at the line that passes the function. */
export function warnIfAssignsCaptures(fn: object): void {
  for (const [name, { updated }] of parsed(fn)?.free ?? []) {
    if (updated && canInspect() && isUsersFunction(fn)) warn(fn, "assigns to", name);
  }
}

function warn(fn: object, verb: string, name: string): void {
  warnOnce(
    `The function ${excerpt(fn)} ${verb} \`${name}\`, which it captures. On workers each task changes its own ` +
      `copy, and the driver's variable stays as it was. ${ADVICE} If it is only a cache, that does no harm.`,
    `${name} in ${Function.prototype.toString.call(fn)}`,
  );
}
