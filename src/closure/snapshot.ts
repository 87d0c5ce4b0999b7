/**
 * The values that functions capture, as they are at one moment. An action is called long before its last stage is
 * shipped, and shipping is asynchronous, so the call notes what each of the user's variables and objects holds.
 * Nothing is copied for good unless it changes. What belongs to a library is noted only as being there.
 */
import { types } from "node:util";
import { type Contents, changedKeys, contentsOf, forEachHeld, twinOf } from "./contents.js";
import { isNative, isObject } from "./exports.js";
import { canInspect, internalsOf, isLocated, scopesOf } from "./inspector.js";
import { classOfPrototype } from "./objects.js";
import { isEngineFunction, isMock, isUsersFunction } from "./origin.js";
import { shippableName } from "./registry.js";
import { isSelfContained, parsed } from "./syntax.js";
import { isLarge, Table } from "./table.js";
import { readVariables, type Variables } from "./variables.js";

/** A variable of a function, or a key of an object, that no longer holds what it did. */
export interface Change {
  readonly owner: object;
  readonly key: PropertyKey;
  readonly isVariable: boolean;
  /** The captured variable that leads to it. */
  readonly name: string;
}

interface Noted {
  readonly name: string;
  /** Absent for what is not the user's. */
  readonly contents?: Contents;
  readonly variables?: Variables;
  /** The rows of a large collection, which are not noted one by one. */
  readonly table?: Table;
}

export class Snapshot {
  private readonly noted = new Map<object, Noted>();
  /** The rows of tables are listed only when one is asked about. */
  private readonly rows = new Set<object>();
  private readonly unlisted: Table[] = [];
  private readonly twins = new Map<object, object>();

  constructor(roots: readonly unknown[] = []) {
    for (const root of roots) this.add(root, "");
  }

  /** Notes a value and all that it leads to. `name` is the variable that holds it. */
  add(root: unknown, name: string): void {
    const [values, names]: [object[], string[]] = [[], []];
    let via = name;
    const meet = (part: unknown, variable = via): unknown =>
      isObject(part) && values.push(part) && names.push(variable);
    meet(root);
    for (let next = 0; next < values.length; next++) {
      const value = values[next];
      if (this.noted.has(value)) continue;
      via = names[next];
      const noted = note(value, via);
      this.noted.set(value, noted);
      if (noted.table) this.unlisted.push(noted.table);
      forEachPart(value, noted, meet, noted.table?.others);
    }
  }

  has(value: object): boolean {
    return this.noted.has(value) || this.isRow(value);
  }

  /** Whether it is among the user's own objects and functions. */
  watches(value: object): boolean {
    const noted = this.noted.get(value);
    return noted ? noted.contents !== undefined : this.isRow(value);
  }

  /** The instances of one of the engine's classes that have been met. */
  instancesOf<T extends object>(type: abstract new (...args: never[]) => T): T[] {
    const found: T[] = [];
    for (const [value, { contents }] of this.noted) {
      if (!contents && !types.isProxy(value) && value instanceof type) found.push(value);
    }
    return found;
  }

  tableOf(collection: object): Table | undefined {
    return this.noted.get(collection)?.table;
  }

  variablesOf(fn: object): Variables | undefined {
    return this.noted.get(fn)?.variables;
  }

  /** All that is different now. */
  changes(): Change[] {
    const changes = this.changedProperties();
    for (const [owner, { variables }] of this.noted) {
      if (!variables?.size) continue;
      const now = readVariables(owner);
      for (const [key, value] of variables) {
        if (!Object.is(now.get(key), value)) changes.push({ owner, key, isVariable: true, name: nameOf(key) });
      }
    }
    return changes;
  }

  /** For each object that has been seen to change, one that is as it was. The map only grows. */
  updatedTwins(): ReadonlyMap<object, object> {
    this.changedProperties();
    return this.knownTwins();
  }

  /** The same, without looking for new changes. */
  knownTwins(): ReadonlyMap<object, object> {
    return new Map(this.twins);
  }

  /**
   * What must be made again so that `stale` can be: those, and whatever leads to them. Private fields cannot be
   * given to a twin, so classes that have them, natively or in weak maps, are always among it.
   */
  affectedBy(stale: Iterable<object>): Set<object> {
    const holders = new Map<unknown, object[]>();
    const affected = new Set(stale);
    const link = (value: object, noted: Noted): void =>
      forEachPart(
        value,
        noted,
        (part) => isObject(part) && (holders.get(part)?.push(value) ?? holders.set(part, [value])),
      );
    for (const [value, noted] of this.noted) {
      if (
        types.isWeakMap(value) ||
        types.isWeakSet(value) ||
        (noted.contents && noted.variables && usesPrivateNames(value))
      ) {
        affected.add(value);
      }
      link(value, noted);
      noted.table?.forEach("all", (row, contents) => link(row, { name: noted.name, contents }));
    }
    for (const value of affected) {
      for (const holder of holders.get(value) ?? []) affected.add(holder);
    }
    return affected;
  }

  private isRow(value: object): boolean {
    if (typeof value === "function") return false;
    for (const table of this.unlisted.splice(0)) table.forEach("all", (row) => this.rows.add(row));
    return this.rows.has(value);
  }

  private changedProperties(): Change[] {
    const changes: Change[] = [];
    for (const [value, { name, contents, table }] of this.noted) {
      const compare = (owner: object, then: Contents): void => {
        const keys = changesTo(owner, then);
        if (keys.length > 0 && !this.twins.has(owner)) this.twins.set(owner, twinOf(owner, then));
        for (const key of keys) changes.push({ owner, key, isVariable: false, name });
      };
      if (contents) compare(value, contents);
      table?.forEach("suspects", compare);
    }
    return changes;
  }
}

const changesTo = (value: object, then: Contents): PropertyKey[] =>
  changedKeys(then, contentsOf(value, hasPrivateFields(value), then));

/** A compiler's name for a module would mean nothing in a message. */
export const nameOf = (variable: string): string => variable.slice(variable.indexOf(".") + 1);

function note(value: object, name: string): Noted {
  if (types.isProxy(value)) return { name };
  if (typeof value === "function" && isSelfContained(value)) return { name, variables: new Map() };
  if (shippableName(value) || !canInspect()) return { name };
  if (typeof value !== "function") return isUsersObject(value) ? noteObject(value, name) : { name };
  // One answer from the inspector tells both whose a new function is and what it captures.
  const scopes = isLocated(value) ? undefined : scopesOf(value);
  if (isEngineFunction(value)) {
    // The engine wraps some of the user's functions in its own.
    const wrapped = [...readVariables(value, scopes)].filter(
      ([, held]) => typeof held === "function" && isUsersFunction(held),
    );
    return { name, variables: new Map(wrapped) };
  }
  // Istanbul's counters are reached through a function of this name.
  if (isMock(value) || !isUsersFunction(value) || !parsed(value) || /^cov_\w+$/.test(name)) return { name };
  return { name, contents: contentsOf(value, hasPrivateFields(value)), variables: readVariables(value, scopes) };
}

/** The garbage collector may take a table between two actions, so that it costs no memory for good. */
const lastTables = new WeakMap<object, WeakRef<Table>>();

function noteObject(value: object, name: string): Noted {
  const last = lastTables.get(value)?.deref();
  if (last && isStillTrue(last, value)) return { name, contents: last.collection, table: last };
  const contents = contentsOf(value, hasPrivateFields(value));
  if (!isLarge(contents)) return { name, contents };
  const table = new Table(contents, rowContents);
  lastTables.set(value, new WeakRef(table));
  return { name, contents, table };
}

function isStillTrue(table: Table, collection: object): boolean {
  let isTrue = changesTo(collection, table.collection).length === 0;
  table.forEach("suspects", (row, then) => {
    isTrue &&= changesTo(row, then).length === 0;
  });
  return isTrue;
}

function rowContents(value: object): Contents | undefined {
  const isData = typeof value !== "function" && !types.isProxy(value) && !shippableName(value) && isUsersObject(value);
  return isData && !ArrayBuffer.isView(value) ? contentsOf(value, hasPrivateFields(value)) : undefined;
}

/** `held` is visited in place of what the contents hold. */
function forEachPart(
  value: object,
  { contents, variables }: Noted,
  visit: (part: unknown, name?: string) => void,
  held?: Iterable<object>,
) {
  if (variables) for (const [variable, part] of variables) visit(part, nameOf(variable));
  if (contents) {
    if (held) for (const part of held) visit(part);
    else forEachHeld(contents, visit);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== Array.prototype && prototype !== Function.prototype) {
      visit(prototype);
    }
  } else if (typeof value === "function" && !variables) {
    for (const part of bindingsOf(value) ?? []) visit(part);
  }
}

const bindings = new WeakMap<object, readonly unknown[] | undefined>();

/** What a bound function calls, its `this`, and its first arguments. */
export function bindingsOf(fn: object): readonly unknown[] | undefined {
  if (types.isProxy(fn) || !isNative(fn) || !canInspect()) return undefined;
  if (!bindings.has(fn)) {
    const [target, receiver, values] = internalsOf(fn, "[[TargetFunction]]", "[[BoundThis]]", "[[BoundArgs]]");
    bindings.set(fn, target ? [target, receiver, ...Array.from(values as unknown[])] : undefined);
  }
  return bindings.get(fn);
}

function usesPrivateNames(fn: object): boolean {
  return (parsed(fn)?.privateNames.size ?? 0) > 0;
}

/** What a prototype means for the objects that have it. */
interface Kin {
  readonly isUsers: boolean;
  readonly hasPrivateFields: boolean;
}

const kins = new WeakMap<object, Kin>();
const PLAIN: Kin = { isUsers: true, hasPrivateFields: false };
const DATA_CLASS = /^(Object|Array|Map|Set|Date)$/;

function kinOf(value: object): Kin {
  const start: object | null = Object.getPrototypeOf(value);
  if (start === null || start === Object.prototype) return PLAIN;
  let kin = kins.get(start);
  if (!kin) {
    const classes: (() => unknown)[] = [];
    for (let prototype = start; prototype && !types.isProxy(prototype); prototype = Object.getPrototypeOf(prototype)) {
      const type = classOfPrototype(prototype);
      if (type) classes.push(type);
    }
    const [nearest] = classes;
    kin = {
      isUsers: !nearest || (isNative(nearest) ? DATA_CLASS.test(nearest.name) : isUsersFunction(nearest)),
      hasPrivateFields: classes.some((type) => !isNative(type) && isUsersFunction(type) && usesPrivateNames(type)),
    };
    kins.set(start, kin);
  }
  return kin;
}

function hasPrivateFields(value: object): boolean {
  if (typeof value !== "function") return kinOf(value).hasPrivateFields;
  return /^class\b.*\bstatic\s*#/s.test(Function.prototype.toString.call(value));
}

function isUsersObject(value: object): boolean {
  if (ArrayBuffer.isView(value)) return !types.isSharedArrayBuffer(value.buffer);
  // Modules, and namespaces such as `Math`, have a tag.
  if (Object.hasOwn(value, Symbol.toStringTag) || Object.hasOwn(value, "__esModule")) return false;
  if (value === globalThis || value === process.env) return false;
  const type = classOfPrototype(value);
  return type ? isUsersFunction(type) : kinOf(value).isUsers;
}
