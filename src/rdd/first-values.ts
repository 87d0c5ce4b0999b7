/**
 * A reducer may change its first argument. That begins as a record, which other records, a broadcast or the user's
 * program may hold too. So a fold starts from a copy, but only of the parts that the reducer's text may change: the
 * rest keep their identity, and a reducer that changes nothing costs nothing.
 */
import { types } from "node:util";
import { dateWith, markOf } from "../base/date-marks.js";
import { effectsOf, type Path, RECEIVER, type Step } from "../closure/effects.js";
import { isNative } from "../closure/exports.js";
import { canInspect } from "../closure/inspector.js";
import { isUsersFunction } from "../closure/origin.js";
import { shippable } from "../closure/registry.js";
import { parsed } from "../closure/syntax.js";
import { readVariables } from "../closure/variables.js";
import {
  constantsOf,
  constructorOf,
  contentOf,
  fieldNames,
  isGetter,
  isInstance,
  obstacleOf,
} from "../shuffle/instances.js";

/** What a function may do to an object. */
interface Changes {
  /** Its own properties or elements, or anything that it leads to. */
  extent?: "own" | "all";
  /** Its methods that are called, and whether it is their receiver or an argument. Only the object knows their text. */
  readonly calls: [name: string, position: number][];
  /** By property. `null` stands for any property or element. */
  readonly parts: Map<string | null, Changes>;
}

const none = (): Changes => ({ calls: [], parts: new Map() });
const isNone = ({ extent, calls, parts }: Changes): boolean => !extent && calls.length === 0 && parts.size === 0;

const CHANGES_RECEIVER = /^(push|pop|(un)?shift|splice|sort|reverse|fill|copyWithin|add|delete|clear|(set|write).*)$/;
const CHANGES_ARGUMENT = /^(assign|definePropert(y|ies)|deleteProperty|set|freeze|call|apply)$/;
const LEAVES_ARGUMENTS = /^(get|has|includes|indexOf|push|add|max|min|is[A-Z]\w*)$/;
const DEEPEST_CALL = 4;

function partAt(changes: Changes, steps: readonly Step[]): Changes {
  return steps.reduce((outer, step) => {
    const key = typeof step === "string" ? step : null;
    const part = outer.parts.get(key) ?? none();
    outer.parts.set(key, part);
    return part;
  }, changes);
}

/** Notes what `fn` does to the parameter at `position`. `target` gives the place for that, once there is a need. */
function readChanges(fn: object, position: number, target: () => Changes, depth = 0): void {
  const source = Function.prototype.toString.call(fn);
  if (depth > DEEPEST_CALL || isNative(fn) || !parsed(fn) || /^[^(]*\(\s*\.\.\.[\w$]+\s*\)\s*(=>|\{)/.test(source)) {
    target().extent = "all";
    return;
  }
  const ours = (paths: readonly Path[]): Path[] => paths.filter(({ root }) => root === position);
  for (const effect of effectsOf(source)) {
    if (effect.kind === "write") {
      for (const { steps } of ours(effect.objects)) partAt(target(), steps).extent ??= "own";
    } else if (effect.args) {
      for (const { steps } of ours(effect.values)) {
        const [receiver, name] = [partAt(target(), steps.slice(0, -1)), steps.at(-1)];
        if (typeof name === "string") receiver.calls.push([name, RECEIVER]);
        else receiver.extent = "all";
      }
      for (const [index, argument] of effect.args.entries()) {
        for (const { steps } of ours(argument)) {
          for (const callee of effect.values) readCall(fn, callee, index, () => partAt(target(), steps), depth);
        }
      }
    }
  }
}

/** Notes what happens to an object that `fn` passes to `callee`. */
function readCall(fn: object, { root, steps }: Path, index: number, target: () => Changes, depth: number): void {
  const last = steps.at(-1);
  const name = typeof last === "string" ? last : "";
  if (typeof root === "number") {
    // In `b.mergeInto(a)` both are of one class.
    if (name && !LEAVES_ARGUMENTS.test(name)) target().calls.push([name, index]);
  } else if (/^[A-Z]|^(console|structuredClone|parse\w+|is\w+)$/.test(root) && root in globalThis) {
    if (index === 0 && CHANGES_ARGUMENT.test(name)) target().extent ??= "own";
  } else {
    const start = canInspect() && isUsersFunction(fn) ? readVariables(fn).get(root) : undefined;
    const callee = steps.reduce((holder, step) => Object(holder)[step], start);
    if (typeof callee === "function" && isUsersFunction(callee)) readChanges(callee, index, target, depth + 1);
    else if (!LEAVES_ARGUMENTS.test(name)) target().extent = "all";
  }
}

const byMethod = new WeakMap<object, Map<number, Changes>>();

function changesBy(method: object, name: string, position: number): Changes {
  const known = byMethod.get(method)?.get(position);
  if (known) return known;
  const changes = none();
  if (!isNative(method)) readChanges(method, position, () => changes);
  else if (position === RECEIVER && CHANGES_RECEIVER.test(name)) changes.extent = "own";
  byMethod.set(method, (byMethod.get(method) ?? new Map()).set(position, changes));
  return changes;
}

/** A copy that holds the same values, or nothing if it would not be a true one. */
function shallowCopy(value: object): object | undefined {
  if (types.isProxy(value) || types.isNativeError(value)) return undefined;
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype && !Object.keys(value).some((name) => isGetter(value, name))) return { ...value };
  if (prototype === Array.prototype) return Object.assign([], value, { length: (value as unknown[]).length });
  if (prototype === Date.prototype) return dateWith((value as Date).getTime(), markOf(value as Date));
  if (types.isTypedArray(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : value.slice();
  if (isInstance(value)) {
    const type = constructorOf(value);
    if (!type || obstacleOf(value) || constantsOf(type).has(value)) return undefined;
  } else if (prototype !== null && !types.isMap(value) && !types.isSet(value)) return undefined;
  const copy = Object.setPrototypeOf(contentOf(value), prototype);
  for (const name of fieldNames(value)) {
    Object.defineProperty(copy, name, Object.getOwnPropertyDescriptor(value, name) as PropertyDescriptor);
  }
  return Object.isExtensible(value) ? copy : Object.preventExtensions(copy);
}

/** Passes what `value` holds under `key`, or everything, through `own`. If that makes a difference, so does a copy. */
function withParts(value: object, key: string | null, own: (part: unknown) => unknown, isCopy: boolean): object {
  let result = isCopy ? value : undefined;
  const replace = (part: unknown, put: (copy: never, owned: unknown) => unknown): void => {
    const owned = own(part);
    if (Object.is(owned, part)) return;
    result ??= shallowCopy(value);
    if (result) put(result as never, owned);
  };
  if (ArrayBuffer.isView(value)) return value;
  for (const name of key === null ? Object.keys(value) : [key]) {
    replace(Object.getOwnPropertyDescriptor(value, name)?.value, (copy, owned) => Reflect.set(copy, name, owned));
  }
  if (key === null && types.isMap(value)) {
    for (const [name, part] of value) replace(part, (copy, owned) => Map.prototype.set.call(copy, name, owned));
  }
  return result ?? value;
}

function deepCopy(value: unknown, copies = new Map<unknown, object>()): unknown {
  if (typeof value !== "object" || value === null || Object.isFrozen(value)) return value;
  const copy = copies.get(value) ?? shallowCopy(value);
  if (!copy || copies.has(value)) return copy ?? value;
  copies.set(value, copy);
  return withParts(copy, null, (part) => deepCopy(part, copies), true);
}

function ownedParts(value: unknown, changes: Changes, depth = 0): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (changes.extent === "all") return deepCopy(value);
  let owned = (changes.extent && shallowCopy(value)) || value;
  for (const [key, inner] of changes.parts) {
    owned = withParts(owned, key, (part) => ownedParts(part, inner, depth), owned !== value);
  }
  for (const [name, position] of depth < DEEPEST_CALL ? changes.calls : []) {
    const method: unknown = Reflect.get(value, name);
    if (typeof method === "function") owned = ownedParts(owned, changesBy(method, name, position), depth + 1) as object;
  }
  return owned;
}

/** Gives a function that makes a value safe to pass first to `reducers`, or nothing if they change none. */
export function firstValueFor<V>(...reducers: object[]): ((value: V) => V) | undefined {
  const changes = none();
  for (const reducer of reducers) readChanges(reducer, 0, () => changes);
  return isNone(changes) ? undefined : (value) => ownedParts(value, changes) as V;
}

shippable({ ownedParts });
