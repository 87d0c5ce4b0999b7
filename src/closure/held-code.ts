/**
 * Data can hold code: the methods of its instances, and functions. That code captures variables as a task's own
 * function does, although no task's function leads to it.
 */

import { types } from "node:util";
import { getterOf } from "../base/plain-objects.js";
import { isObject } from "./exports.js";
import { canInspect } from "./inspector.js";
import { classOfPrototype } from "./objects.js";
import { isUsersFunction } from "./origin.js";

export interface HeldCode {
  readonly classes: readonly object[];
  readonly functions: readonly object[];
}

/** Remembering an object costs more than looking at a small one again, so only deep and wide ones are remembered. */
const SHALLOW = 2;
const WIDE = 64;
const BUILT_IN = new Set<unknown>([null, Object, Array, Date, Map, Set].map((type) => type?.prototype ?? null));

/**
 * The user's classes and functions in a value. Avoiding getters is most of the work, and is spared the plain objects
 * of a value that `isCopied`, since copying runs them anyway.
 */
export function codeIn(root: unknown, { isCopied = false } = {}): HeldCode {
  const [prototypes, functions, seen] = [new Set<object>(), new Set<object>(), new Set<object>()];
  const deep: object[] = [];
  const meet = (value: unknown, depth: number): void => {
    if (!isObject(value) || seen.has(value)) return;
    if (depth > SHALLOW) deep.push(value);
    if (depth > SHALLOW || enter(value, depth) > WIDE) seen.add(value);
  };
  /** Gives the number of parts. */
  const enter = (value: object, depth: number): number => {
    if (types.isProxy(value) || ArrayBuffer.isView(value) || value === globalThis) return 0;
    if (typeof value === "function") {
      functions.add(value);
      return 0;
    }
    const prototype = Object.getPrototypeOf(value);
    const isPlain = prototype === Object.prototype;
    if (!isPlain && !BUILT_IN.has(prototype)) prototypes.add(prototype);
    let count = 0;
    if (Array.isArray(value)) {
      for (; count < value.length; count++) meet(value[count], depth + 1);
    } else if (!isPlain && (types.isMap(value) || types.isSet(value))) {
      (value as Map<unknown, unknown>).forEach((held, key) => {
        meet(key, depth + 1);
        meet(held, depth + 1);
        count++;
      });
    } else {
      for (const key in value) {
        if ((isPlain && isCopied) || !getterOf.call(value, key)) meet((value as never)[key], depth + 1);
        count++;
      }
    }
    return count;
  };
  if (isObject(root) && seen.add(root)) enter(root, 0);
  for (const value of deep) enter(value, SHALLOW + 1);
  const classes = [...prototypes].flatMap((prototype) => classOfPrototype(prototype) ?? []);
  return { classes: usersOwn(classes), functions: usersOwn([...functions]) };
}

export const usersOwn = (code: readonly object[]): object[] =>
  code.length > 0 && canInspect() ? code.filter(isUsersFunction) : [];

/** The methods and getters of `classes` that `callers` name, also by way of each other. */
export function methodsNamedBy(callers: readonly object[], classes: readonly object[]): object[] {
  const methods = new Map<string, object[]>();
  for (const type of classes) {
    let prototype: object | null = Reflect.get(type, "prototype");
    for (; prototype && !BUILT_IN.has(prototype); prototype = Object.getPrototypeOf(prototype)) {
      for (const [name, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
        const method: unknown = get ?? value;
        if (typeof method !== "function" || name === "constructor") continue;
        methods.set(name, [...(methods.get(name) ?? []), method]);
      }
    }
  }
  if (methods.size === 0) return [];
  const reached = new Set(callers);
  for (const fn of reached) {
    for (const [, name] of Function.prototype.toString.call(fn).matchAll(/\.([\w$]+)/g)) {
      for (const method of usersOwn(methods.get(name) ?? [])) reached.add(method);
    }
  }
  return [...reached].slice(new Set(callers).size);
}
