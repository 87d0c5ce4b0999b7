/**
 * An instance is its class and its own fields. This takes instances apart into plain data, and puts them together
 * again without running a constructor. One that keeps state anywhere else is refused, since it would come back empty.
 */

import { types } from "node:util";
import { FiresteelError } from "../base/errors.js";
import { classOf, getterOf } from "../base/plain-objects.js";
import { type Constructor, classNamed, useClass } from "../closure/classes.js";
import { labelOf, resolveLabel } from "../closure/identities.js";
import { DRIVER_ONLY, SHIPPED_FIELDS } from "../closure/registry.js";
import { applyEdits, privateVariable, syntaxOf } from "../closure/syntax.js";

/** The classes whose objects structured cloning copies, and that hold no other values. */
const CLONABLE_CLASSES = new Set<unknown>([
  ...[Date, RegExp, ArrayBuffer, DataView, Buffer, Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array],
  ...[Uint32Array, Int32Array, Float32Array, Float64Array, BigInt64Array, BigUint64Array],
]);
const CONTAINERS = new Set<unknown>([Object, Array, Map, Set]);
const EXTENDABLE = /^(Object|Array|Map|Set|Date|\w*Error)$/;

/** True for an object that is not plain data: its class is the user's, a package's, or some other of the platform. */
export function isInstance(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const type = classOf(value);
  return !CONTAINERS.has(type) && !CLONABLE_CLASSES.has(type);
}

/** The clones of decimal.js and big.js share a prototype, so each instance has `constructor` as a field. */
export function constructorOf(instance: object): Constructor | undefined {
  const type: unknown = instance.constructor;
  const isItsOwn = typeof type === "function" && type.prototype === Object.getPrototypeOf(instance);
  return isItsOwn ? (type as Constructor) : undefined;
}

/** How compilers for older JavaScript set up `#fields`, and how people did before there were any. */
const KEEPS_STATE_ASIDE = /__privateAdd\(|Private\w*InitSpec|\.set\(this\s*,|_\w+\.add\(this\)/;

function hasPrivateMembers(source: string): boolean {
  const mark = `[${privateVariable("")}`;
  if (!/#[\w$]/.test(source) && !source.includes(mark) && !KEEPS_STATE_ASIDE.test(source)) return false;
  // This is the text that a worker has: the constructor, the fields, and a symbol in place of each private name.
  const rebuilt = source.startsWith("class") ? applyEdits(source, syntaxOf(source).edits) : source;
  return rebuilt.includes(mark) || KEEPS_STATE_ASIDE.test(rebuilt);
}

export function* prototypesOf(object: object): Generator<object> {
  for (let next = Object.getPrototypeOf(object); next; next = Object.getPrototypeOf(next)) yield next;
}

/** For an instance with no fields: whether a getter of its class works on it, and fails on a copy. */
function gettersNeedOriginal(instance: object): boolean {
  const works = (get: () => unknown, receiver: object): boolean => {
    try {
      get.call(receiver);
      return true;
    } catch {
      return false;
    }
  };
  const copy = Object.create(Object.getPrototypeOf(instance));
  const members = [...prototypesOf(instance)].flatMap((each) => Object.values(Object.getOwnPropertyDescriptors(each)));
  return members.some(({ get }) => get && !works(get, copy) && works(get, instance));
}

function findClassObstacle(instance: object): string | undefined {
  if (DRIVER_ONLY in instance || SHIPPED_FIELDS in instance) return "it is a part of the session";
  for (const prototype of prototypesOf(instance)) {
    const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    if (typeof type !== "function") continue;
    const source = Function.prototype.toString.call(type);
    const isNative = /\[native code\]\s*\}$/.test(source.slice(-40));
    if (isNative && EXTENDABLE.test(type.name)) continue;
    const global = Object.getOwnPropertyDescriptor(globalThis, type.name);
    if (isNative || (global && !global.enumerable && Reflect.get(globalThis, type.name) === type)) {
      return `the state of a ${type.name} is not in its fields`;
    }
    if (hasPrivateMembers(source)) return `${type.name} has private (#) members, which only its constructor can set`;
  }
  if (Object.hasOwn(instance, "__wbg_ptr") || Object.hasOwn(instance, "$$")) return "it points into WebAssembly memory";
  const isEmpty = Object.keys(instance).length === 0 && isOrdinary(instance);
  return isEmpty && gettersNeedOriginal(instance) ? "its state is not in its fields" : undefined;
}

const classObstacles = new WeakMap<object, string | undefined>();

/** Whether a field is computed. V8 makes an error's stack when it is first read, which does not count. */
export const isGetter = (instance: object, name: string): boolean =>
  getterOf.call(instance, name) !== undefined && !(name === "stack" && types.isNativeError(instance));

/** False for an instance of a class that extends an array, a map, a set, a date or an error. */
export const isOrdinary = (value: object): boolean =>
  !(Array.isArray(value) || types.isMap(value) || types.isSet(value) || types.isDate(value)) &&
  !types.isNativeError(value);

/** Why an instance would not come back intact, whatever its fields hold. */
export function obstacleOf(instance: object): string | undefined {
  if (types.isProxy(instance)) return "it is a proxy";
  const type = constructorOf(instance);
  if (!type) return "its prototype does not belong to its `constructor`";
  if (!classObstacles.has(type)) classObstacles.set(type, findClassObstacle(instance));
  const obstacle = classObstacles.get(type);
  if (obstacle) return obstacle;
  for (const key of Reflect.ownKeys(instance)) {
    if (typeof key === "symbol") return `it has a symbol as a key (${key.description})`;
    if (isGetter(instance, key)) return `its own \`${key}\` is a getter`;
  }
  return undefined;
}

/** The own fields of an instance, enumerable or not, other than the elements of an array. */
export function fieldNames(instance: object): string[] {
  const names = Object.getOwnPropertyNames(instance);
  return Array.isArray(instance) ? names.slice(names.indexOf("length") + 1) : names;
}

/** What an object holds besides fields, in a plain object of the same kind. */
export function contentOf(value: object): object {
  if (Array.isArray(value)) return Array.from({ length: value.length }, (_, index) => value[index]);
  if (types.isMap(value)) return new Map(Map.prototype.entries.call(value));
  if (types.isSet(value)) return new Set(Set.prototype.values.call(value));
  if (types.isDate(value)) return new Date(Date.prototype.getTime.call(value));
  return {};
}

const classConstants = new WeakMap<Constructor, Map<unknown, string>>();

/** The instances that a class holds in capitalized static fields, as `Color.RED`, with their names. `===` compares those. */
export function constantsOf(type: Constructor): Map<unknown, string> {
  const known = classConstants.get(type);
  if (known) return known;
  const constants = new Map<unknown, string>();
  classConstants.set(type, constants);
  for (const name of Object.keys(type).filter((key) => /^[A-Z]/.test(key))) {
    const value: unknown = Object.getOwnPropertyDescriptor(type, name)?.value;
    if (Object.getPrototypeOf(value ?? 0) === type.prototype) constants.set(value, name);
  }
  return constants;
}

const define = (target: object, name: string, value: unknown, enumerable = true): object =>
  Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });

/** A deep copy of containers, with their cycles. */
class GraphCopy {
  readonly copies = new Map<unknown, unknown>();

  constructor(private readonly copyInstance: (instance: object) => unknown) {}

  of(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (this.copies.has(value)) return this.copies.get(value);
    if (isInstance(value)) return this.copyInstance(value);
    const type = classOf(value);
    if (!CONTAINERS.has(type)) return value;
    const copy = type === Array ? new Array((value as unknown[]).length) : this.emptyLike(value);
    this.copies.set(value, copy);
    this.fill(copy, value);
    for (const [name, field] of Object.entries(value)) {
      if (name === "__proto__") define(copy, name, this.of(field));
      else (copy as Record<string, unknown>)[name] = this.of(field);
    }
    return copy;
  }

  emptyLike(value: object): object {
    if (types.isMap(value)) return new Map();
    if (types.isSet(value)) return new Set();
    if (types.isNativeError(value)) return new Error();
    return Object.getPrototypeOf(value) === null ? Object.create(null) : contentOf(value);
  }

  fill(copy: object, value: object): void {
    if (copy instanceof Map) {
      for (const [key, item] of Map.prototype.entries.call(value)) copy.set(this.of(key), this.of(item));
    } else if (copy instanceof Set) {
      for (const item of Set.prototype.values.call(value)) copy.add(this.of(item));
    }
  }
}

/** A field with no value is the instance's `constructor`. */
type Field = [name: string, enumerable: boolean, value?: unknown];
/** The plain object that stands for an instance, the id of its class, its fields or the name of the constant, and its label. */
type Part = [shell: object, id: string, fields: Field[] | string, label?: string];

/** Plain data. A shell is one object wherever it appears, so this needs a serializer that keeps identity. */
export type Dismantled = [values: unknown[], parts: Part[]];

/** Takes apart the instances among `values`, which have passed the audit. */
export function dismantle(values: readonly unknown[], keepsIdentity: boolean): Dismantled {
  const parts: Part[] = [];
  const copy: GraphCopy = new GraphCopy((instance) => {
    const type = constructorOf(instance) as Constructor;
    const constant = keepsIdentity ? constantsOf(type).get(instance) : undefined;
    const shell = constant === undefined ? copy.emptyLike(instance) : {};
    copy.copies.set(instance, shell);
    const toField = (name: string): Field => {
      const value: unknown = Reflect.get(instance, name);
      const enumerable = Object.prototype.propertyIsEnumerable.call(instance, name);
      return name === "constructor" ? [name, enumerable] : [name, enumerable, copy.of(value)];
    };
    copy.fill(shell, instance);
    if (Array.isArray(shell)) for (let i = 0; i < shell.length; i++) shell[i] = copy.of(shell[i]);
    const label = keepsIdentity && constant === undefined ? labelOf(instance) : "";
    parts.push([shell, useClass(type), constant ?? fieldNames(instance).map(toField), label]);
    return shell;
  });
  return [values.map((value) => copy.of(value)), parts];
}

function constantNamed(type: Constructor, name: string): unknown {
  const constant: unknown = Reflect.get(type, name);
  if (constant instanceof type) return constant;
  throw new FiresteelError(
    "VALUE_NOT_SERIALIZABLE",
    `A record holds ${type.name}.${name}, which a task set and others do not have. Set it where the class is defined.`,
  );
}

export function reassemble(dismantled: Dismantled): unknown[] {
  const copy = new GraphCopy((error) => error);
  for (const [shell, id, name] of dismantled[1]) {
    if (typeof name === "string") copy.copies.set(shell, constantNamed(classNamed(id), name));
  }
  const [values, parts] = copy.copies.size > 0 ? (copy.of(dismantled) as Dismantled) : dismantled;
  for (const [shell, id, fields] of parts) {
    if (typeof fields === "string") continue;
    const type = classNamed(id);
    for (const field of fields) define(shell, field[0], field.length > 2 ? field[2] : type, field[1]);
    Object.setPrototypeOf(shell, type.prototype);
  }
  const labels = new Map(parts.flatMap(([shell, , , label]) => (label ? [[shell, label] as const] : [])));
  if (labels.size > 0) replaceObjects(values, (object) => resolveLabel(object, labels.get(object) ?? ""));
  return values;
}

/** Replaces, in place, each object that `holder` leads to. It does not look into a replacement. */
export function replaceObjects(holder: object, replacement: (object: object) => object): void {
  const kept = new Set([holder]);
  const replaced = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || types.isProxy(value)) return value;
    const other = kept.has(value) ? value : replacement(value);
    if (other === value) kept.add(value);
    return other;
  };
  for (const object of kept) {
    for (const name of Object.keys(object)) {
      const value: unknown = isGetter(object, name) ? undefined : Reflect.get(object, name);
      const other = replaced(value);
      if (!Object.is(other, value)) Reflect.set(object, name, other);
    }
    if (!types.isMap(object) && !types.isSet(object)) continue;
    const before: unknown[][] = [...object.entries()];
    const after = before.map((entry) => entry.map(replaced));
    if (after.every((entry, i) => entry.every((part, j) => Object.is(part, before[i][j])))) continue;
    object.clear();
    for (const [key, value] of after) types.isMap(object) ? object.set(key, value) : object.add(key);
  }
}
