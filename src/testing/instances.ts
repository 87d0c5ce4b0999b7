/** What a test can learn of an instance beyond its visible fields: the state that it hides, and its own idea of equality. */
import { types } from "node:util";
import { isPlainObject } from "../base/plain-objects.js";
import { isNative } from "../closure/exports.js";
import { canInspect, privateFieldsOf } from "../closure/inspector.js";
import { classOfPrototype } from "../closure/objects.js";
import { readVariables } from "../closure/variables.js";
import { isInstance } from "../shuffle/instances.js";

type Field = [name: string, value: unknown];

export const className = (instance: object): string => instance.constructor?.name ?? "";

/** An object whose fields are all there is to it, unlike a `Date` or an error. */
export const isRecord = (value: unknown): value is object =>
  Object.prototype.toString.call(value) === "[object Object]";

/** Where the classes of an instance keep state. Compilers for older JavaScript turn `#fields` into weak maps. */
interface Hideouts {
  readonly hasPrivateFields: boolean;
  readonly weakMaps: readonly Field[];
}

const hideouts = new WeakMap<object, Hideouts>();

function hideoutsOf(prototype: object | null): Hideouts {
  if (prototype === null || !canInspect()) return { hasPrivateFields: false, weakMaps: [] };
  let found = hideouts.get(prototype);
  if (!found) {
    const [type, inherited] = [classOfPrototype(prototype), hideoutsOf(Object.getPrototypeOf(prototype))];
    const source = type && !isNative(type) ? Function.prototype.toString.call(type) : "";
    const variables = type && source ? [...readVariables(type)] : [];
    found = {
      hasPrivateFields: inherited.hasPrivateFields || source.includes("#"),
      weakMaps: [...inherited.weakMaps, ...variables.filter(([, held]) => types.isWeakMap(held))],
    };
    hideouts.set(prototype, found);
  }
  return found;
}

/** The fields that `Object.entries` does not list. */
export function hiddenFields(value: object): Field[] {
  const fields: Field[] = [];
  const isOfClass = isInstance(value);
  // A URL fills some of its private fields only when asked.
  if (value instanceof URL) return [["href", value.href]];
  for (const key of isRecord(value) ? Reflect.ownKeys(value) : []) {
    const { enumerable, value: held } = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    // In a copy of a class, a private field is under a symbol with its name.
    const name = typeof key === "symbol" ? (key.description ?? "").replace(/^(?!#)(.*)/s, "[$1]") : key;
    if (enumerable ? typeof key === "symbol" : isOfClass && typeof held !== "function") fields.push([name, held]);
  }
  if (!isOfClass) return fields;
  const { hasPrivateFields, weakMaps } = hideoutsOf(Object.getPrototypeOf(value));
  for (const [name, held] of hasPrivateFields ? privateFieldsOf(value) : []) {
    if (typeof held !== "function" || held.name !== name) fields.push([name, held]);
  }
  for (const [name, map] of weakMaps as [string, WeakMap<object, unknown>][]) {
    if (map.has(value)) fields.push([name, map.get(value)]);
  }
  return fields;
}

export const allFields = (value: object): Field[] => [...Object.entries(value), ...hiddenFields(value)];

/** Whether its state is out of JavaScript's reach, so that it is known to equal only itself. */
export function isOpaque(value: unknown): boolean {
  if (!isInstance(value) || isPlainObject(value)) return false;
  const tag = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return /^(Promise|Weak(Map|Set|Ref)|(Async)?Generator|.* Iterator|Iterator Helper|Intl\..*|Blob|File)$/.test(tag);
}

const EQUALITY_METHODS = ["equals", "eq", "isEqual", "isEqualTo", "isSame"];

export function equalityOf(value: unknown): ((other: unknown) => unknown) | undefined {
  if (!isInstance(value)) return undefined;
  return EQUALITY_METHODS.map((name) => Reflect.get(value, name)).find((method) => typeof method === "function");
}

/** Whether two instances of one class say that they are equal. */
export function claimEquality(actual: object, expected: object): boolean {
  try {
    return equalityOf(expected)?.call(expected, actual) === true;
  } catch {
    // It may refuse an instance of a copy of its class. The fields then decide.
    return false;
  }
}

/** A number by which equal instances sort together; NaN if they stand for none. */
export function rankOf(instance: object): number {
  try {
    return Number(instance.valueOf());
  } catch {
    return Number.NaN;
  }
}
