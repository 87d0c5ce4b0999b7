/**
 * What one object holds at one moment, a single level deep. From two such moments follow the keys that have changed,
 * and from one a twin: a new object that is as the old one was.
 */
import { BUILT_IN_KINDS } from "./built-ins.js";
import { privateFieldsOf } from "./inspector.js";

/** Stands for all that a collection holds other than under a property, and for a date's time. */
export const ITEMS = Symbol("items");

export interface Contents {
  /** Keys and values in turn, which costs a fraction of what a descriptor for each would. */
  readonly fields: readonly unknown[];
  readonly items?: readonly unknown[];
  readonly bytes?: Buffer;
}

/** A property that is not an ordinary one: a getter, or one that is hidden from `Object.keys`. */
class Special {
  constructor(readonly descriptor: PropertyDescriptor) {}
}

const NONE: readonly unknown[] = [];
const { Array: array, Map: map, Set: set, Date: date } = BUILT_IN_KINDS;
const COLLECTIONS = [array, map, set];

/** Items that are as they were `earlier` are not copied again. */
export function contentsOf(value: object, hasPrivateFields: boolean, earlier?: Contents): Contents {
  if (ArrayBuffer.isView(value)) {
    return { fields: NONE, bytes: Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)) };
  }
  // Listing the keys of an array makes a string for each index.
  if (Array.isArray(value)) return { fields: NONE, items: itemsOf(value, earlier?.items) };
  const fields: unknown[] = [];
  for (const key of ownKeysOf(value)) {
    if (typeof value === "function" && (key === "arguments" || key === "caller")) continue;
    const descriptor = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    fields.push(key, descriptor.enumerable && "value" in descriptor ? descriptor.value : new Special(descriptor));
  }
  // Rebuilt code finds a private field under a symbol.
  if (hasPrivateFields) {
    for (const [name, held] of privateFieldsOf(value)) {
      fields.push(Symbol.for(name), new Special({ value: held, writable: true }));
    }
  }
  if (Object.getPrototypeOf(value) === Object.prototype) return { fields };
  if (date.is(value)) return { fields, items: [date.state?.(value as never)] };
  return { fields, items: itemsOf(value, earlier?.items) };
}

function itemsOf(value: object, earlier: Contents["items"]): Contents["items"] {
  if (earlier && hasItems(value, earlier)) return earlier;
  return COLLECTIONS.find((kind) => kind.is(value))?.items?.(value as never);
}

function hasItems(value: object, items: readonly unknown[]): boolean {
  if (Array.isArray(value)) return areSame(value, items);
  if (!map.is(value)) return false;
  let at = 0;
  let isAlike = true;
  Map.prototype.forEach.call(value, (held, key) => {
    isAlike &&= Object.is(key, items[at]) && Object.is(held, items[at + 1]);
    at += 2;
  });
  return isAlike && at === items.length;
}

/** On a small object this takes half the time of `Reflect.ownKeys`. */
function ownKeysOf(value: object): PropertyKey[] {
  const names = Object.getOwnPropertyNames(value);
  const symbols = Object.getOwnPropertySymbols(value);
  return symbols.length > 0 ? [...names, ...symbols] : names;
}

/** Calls `visit` with each value and accessor. */
export function forEachHeld({ fields, items = NONE }: Contents, visit: (held: unknown) => void): void {
  for (let i = 1; i < fields.length; i += 2) {
    const held = fields[i];
    if (held instanceof Special) for (const part of Object.values(held.descriptor)) visit(part);
    else visit(held);
  }
  for (const item of items) visit(item);
}

function isSame(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!(a instanceof Special && b instanceof Special)) return false;
  return (["value", "get", "set"] as const).every((part) => Object.is(a.descriptor[part], b.descriptor[part]));
}

function areSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!isSame(a[i], b[i])) return false;
  return true;
}

function byKey({ fields }: Contents): Map<PropertyKey, unknown> {
  const found = new Map<PropertyKey, unknown>();
  for (let i = 0; i < fields.length; i += 2) found.set(fields[i] as PropertyKey, fields[i + 1]);
  return found;
}

/** Whether a record still has the fields that stand in `list` from `start` to `end`. If in doubt, false. */
export function hasFields(record: object, list: readonly unknown[], start: number, end: number): boolean {
  let at = start;
  for (const key in record) {
    if (at === end || list[at++] !== key) return false;
    const held = list[at++];
    if (held instanceof Special || !Object.is(held, (record as Record<string, unknown>)[key])) return false;
  }
  return at === end;
}

export function changedKeys(then: Contents, now: Contents): PropertyKey[] {
  const hasSameItems = then.bytes ? now.bytes?.equals(then.bytes) : areSame(then.items ?? NONE, now.items ?? NONE);
  const changed: PropertyKey[] = hasSameItems ? [] : [ITEMS];
  if (areSame(then.fields, now.fields)) return changed;
  const [before, after] = [byKey(then), byKey(now)];
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    if (before.has(key) !== after.has(key) || !isSame(before.get(key), after.get(key))) changed.push(key);
  }
  return changed;
}

/** The twin of a function has only its properties. */
export function twinOf(original: object, contents: Contents): object {
  const twin = withoutProperties(original, contents);
  for (const [key, held] of byKey(contents)) {
    const descriptor = held instanceof Special ? held.descriptor : { value: held, enumerable: true, writable: true };
    Object.defineProperty(twin, key, { configurable: true, ...descriptor });
  }
  return Object.setPrototypeOf(twin, Object.getPrototypeOf(original));
}

function withoutProperties(original: object, { items, bytes }: Contents): object {
  if (bytes) {
    const view = Reflect.get(globalThis, Reflect.get(original, Symbol.toStringTag)) as new (buffer: unknown) => object;
    return new view(new Uint8Array(bytes).buffer);
  }
  if (date.is(original)) return date.create(items?.[0] as never);
  const kind = COLLECTIONS.find(({ is }) => is(original));
  const collection = kind?.create(undefined as never);
  kind?.fill?.(collection as never, items as unknown[]);
  return collection ?? {};
}
