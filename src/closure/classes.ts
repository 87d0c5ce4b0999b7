/**
 * A record names its class by an id, and the class itself travels apart, as a closure does. Every constructor in a
 * closure carries its id, so that each copy of a class, on any thread or machine, stands for the original.
 */
import { randomBytes } from "node:crypto";
import { FiresteelError } from "../base/errors.js";
import type { Held } from "./identities.js";
import { canInspect } from "./inspector.js";
import { isUsersFunction } from "./origin.js";

export type Constructor = (abstract new (...args: never[]) => object) & { readonly prototype: object };

/** The prototype is named too, so that what a plug-in added to a package's class travels with it. */
export interface RecordClass {
  readonly type: Constructor;
  readonly prototype: object;
}

/** Classes by id. Whoever keeps encoded records keeps such a table, since nothing else holds their classes. */
export type ClassTable = Map<string, RecordClass>;

/** The classes of one task: the copies that came with its stage, and those that it has encoded instances of. */
export interface ClassScope {
  readonly given: ClassTable;
  readonly used: ClassTable;
  readonly held?: Held;
  /** Set once it has decoded a copy of one of the driver's instances. */
  hasCopies?: boolean;
}

/** The position of each constructor in a closure's table of nodes, and its id. */
export type ClassIds = readonly (readonly [index: number, id: string])[];

/** Starts every id that this thread gives out. */
const HERE = randomBytes(9).toString("base64url");
let count = 0;

export const newId = (): string => `${HERE}${count++}`;

const ids = new WeakMap<object, string>();
/** The original of each class, or else its latest copy. */
const known = new Map<string, WeakRef<Constructor>>();
const collected = new FinalizationRegistry<string>((id) => known.get(id)?.deref() ?? known.delete(id));
const tables = new WeakMap<object, ClassTable>();

export const recordClass = (type: Constructor): RecordClass => ({ type, prototype: type.prototype });

/** Whether this thread named the class, so that others know it only if they are told. */
export const isNamedHere = (id: string): boolean => id.startsWith(HERE);

export const knownClass = (id: string): Constructor | undefined => known.get(id)?.deref();

/** Lets `type` stand for the class `id`. */
export function adoptClass(id: string, type: Constructor): void {
  if (!ids.has(type)) ids.set(type, id);
  const before = knownClass(id);
  if (before === type || (before && isNamedHere(id))) return;
  known.set(id, new WeakRef(type));
  collected.register(type, id);
}

const namesakes = new Map<string, number>();

/** Tells the driver's classes of one name apart, such as those from a factory. A package's are the same anywhere. */
function nextOrdinal(type: Constructor): string {
  const task = scopeOfTask();
  if (task && !task.held?.reaches?.(type)) return "";
  const name = String(type.name);
  const before = namesakes.get(name) ?? 0;
  if (before > 0 && canInspect() && !isUsersFunction(type)) return "";
  namesakes.set(name, before + 1);
  return before > 0 ? `#${before}` : "";
}

/** The end of a class's id, which unlike the rest is the same in each run of a program. */
export const ordinalIn = (id: string): string => (id.includes("#") ? id.slice(id.indexOf("#")) : "");

export function classId(type: object): string {
  if (!ids.has(type)) adoptClass(newId() + nextOrdinal(type as Constructor), type as Constructor);
  return ids.get(type) as string;
}

/** For the serializer: the ids of the constructors among a closure's values. */
export function nameClasses(entries: readonly { readonly value: unknown }[]): ClassIds {
  const named: [number, string][] = [];
  entries.forEach(({ value }, index) => {
    if (typeof value === "function" && Object.hasOwn(value, "prototype")) named.push([index, classId(value)]);
  });
  return named;
}

/** For the deserializer: notes the constructors among the `values` of a closure, and gives back its `root`. */
export function adoptClasses(named: ClassIds = [], values: readonly unknown[], root: unknown): unknown {
  const table: ClassTable = new Map();
  for (const [index, id] of named) {
    const type = values[index] as Constructor;
    if (typeof type !== "function") continue;
    adoptClass(id, type);
    table.set(id, recordClass(type));
  }
  if (typeof root === "object" && root !== null) tables.set(root, table);
  return root;
}

/** The classes that came with a deserialized object. The table lives as long as that object. */
export const classesWith = (root: object): ClassTable | undefined => tables.get(root);

/** A class that came by itself brought its own copy of its parent. This has it extend the one in use here. */
export function joinKnownParent({ prototype }: RecordClass): void {
  for (let child = prototype; Object.getPrototypeOf(child); child = Object.getPrototypeOf(child)) {
    const copy = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(child), "constructor")?.value;
    const parent = knownClass(ids.get(copy) ?? "");
    if (!parent || parent === copy) continue;
    Object.setPrototypeOf(child, parent.prototype);
    return;
  }
}

let scopeOfTask = (): ClassScope | undefined => undefined;
let scopeOfCall: ClassScope | undefined;
export const currentScope = (): ClassScope | undefined => scopeOfCall ?? scopeOfTask();

/** The scheduler says how to find the scope of the running task. */
export function findClassScopeWith(find: () => ClassScope | undefined): void {
  scopeOfTask = find;
}

/** Runs synchronous `work`, and adds to `used` the classes whose instances it encodes. */
export function notingClasses<R>(used: ClassTable, work: () => R): R {
  const outer = scopeOfCall;
  scopeOfCall = { given: new Map(), used };
  try {
    return work();
  } finally {
    scopeOfCall = outer;
  }
}

/** Lets the running task decode instances of these classes. Copies that came with its own functions are preferred. */
export function provideClasses(classes: ClassTable): void {
  const given = classes.size > 0 ? currentScope()?.given : undefined;
  if (given) for (const [id, each] of classes) if (!given.has(id)) given.set(id, each);
}

/** The id under which an instance of `type` is encoded. */
export function useClass(type: Constructor): string {
  const id = classId(type);
  const used = currentScope()?.used;
  if (used && !used.has(id)) used.set(id, recordClass(type));
  return id;
}

/** The class that an encoded instance gets. */
export function classNamed(id: string): Constructor {
  const scope = currentScope();
  const type = (scope?.given.get(id) ?? scope?.used.get(id))?.type ?? knownClass(id);
  if (type) return type;
  throw new FiresteelError(
    "CLASS_NOT_FOUND",
    "A record is an instance of a class that did not come with it. Map such records to plain data first.",
  );
}
