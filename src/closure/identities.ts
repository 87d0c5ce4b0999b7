/**
 * Programs compare instances with `===` and look them up in maps, so a record must be the very object that a function
 * captures. An instance that leaves the driver, in a closure or through `parallelize`, gets an id that its copies
 * carry. A decoded copy then gives way to the object that has its id where it arrives.
 */
import { inspect, isDeepStrictEqual } from "node:util";
import { currentScope, newId } from "./classes.js";

/** The position of each instance in a closure's table of nodes, and its id. */
export type InstanceIds = readonly (readonly [index: number, id: string])[];

/** What a task's functions hold. */
export interface Held {
  /** The copies that came with them, by id. */
  readonly copies: Map<string, object>;
  /** On the calling thread: whether they reach this object of the driver's. */
  reaches?(original: object): boolean;
}

/** Objects by id, for as long as something else holds them. */
class WeakIndex {
  private readonly objects = new Map<string, WeakRef<object>>();
  private readonly collected = new FinalizationRegistry<string>((id) => this.get(id) ?? this.objects.delete(id));

  get(id: string): object | undefined {
    return this.objects.get(id)?.deref();
  }

  set(id: string, object: object): void {
    this.objects.set(id, new WeakRef(object));
    this.collected.register(object, id);
  }
}

/** Opens the label of an original. A copy has only the id, since a task may have changed it. */
const ORIGINAL = "=";

const labels = new WeakMap<object, string>();
const originals = new WeakIndex();
const inBroadcasts = new WeakIndex();
const heldByRoot = new WeakMap<object, Held>();

const idIn = (label: string): string => (label.startsWith(ORIGINAL) ? label.slice(1) : label);

export function instanceId(instance: object): string {
  const label = labels.get(instance);
  if (label) return idIn(label);
  const id = newId();
  labels.set(instance, ORIGINAL + id);
  originals.set(id, instance);
  return id;
}

/** What came with a deserialized object, or was noted for a stage on the calling thread. */
export function heldBy(root: object): Held {
  const held = heldByRoot.get(root) ?? { copies: new Map() };
  heldByRoot.set(root, held);
  return held;
}

/** For the deserializer: notes the instances among the `values` of a closure. */
export function adoptInstances(named: InstanceIds = [], values: readonly unknown[], root: unknown): void {
  for (const [index, id] of named) {
    const copy = values[index] as object;
    if (Object(copy) !== copy) continue;
    if (!labels.has(copy)) labels.set(copy, id);
    heldBy(root as object).copies.set(id, copy);
  }
}

/** Offers the instances in a broadcast value to every task of this worker. */
export function adoptBroadcast(value: unknown): void {
  for (const [id, copy] of heldByRoot.get(value as object)?.copies ?? []) inBroadcasts.set(id, copy);
}

let labelsAll = false;

/** Runs synchronous `work`, which encodes the user's own objects. Any later action may capture one of them. */
export function labellingAll<R>(work: () => R): R {
  labelsAll = true;
  try {
    return work();
  } finally {
    labelsAll = false;
  }
}

/** What is stored beside an instance's fields. It is empty for one that a task has made. */
export function labelOf(instance: object): string {
  if (!labels.has(instance) && (labelsAll || currentScope()?.held?.reaches?.(instance))) instanceId(instance);
  return labels.get(instance) ?? "";
}

const ifEqual = (known: object | undefined, copy: object): object | undefined =>
  known && isDeepStrictEqual(known, copy) ? known : undefined;

const IN_FULL = { depth: null, maxArrayLength: null, maxStringLength: null, customInspect: false };

/** A broadcast has its own copy of each class, so its objects never have the prototypes of a record's. */
const ifAlike = (known: object | undefined, copy: object): object | undefined =>
  known && inspect(known, IN_FULL) === inspect(copy, IN_FULL) ? known : undefined;

/** The object that a record holds in place of `copy`, which has just been decoded with this label. */
export function resolveLabel(copy: object, label: string): object {
  if (label === "") return copy;
  const [id, scope] = [idIn(label), currentScope()];
  const original = originals.get(id);
  const isInReach = original && (!scope || scope.held?.reaches?.(original));
  const known = scope?.held?.copies.get(id) ?? (isInReach ? original : undefined);
  const found = (label === id ? ifEqual(known, copy) : known) ?? ifAlike(inBroadcasts.get(id), copy);
  if (found) return found;
  labels.set(copy, id);
  if (scope) scope.hasCopies = true;
  return copy;
}

/** For a result on the calling thread: the driver's own object, if `value` is a copy of it that has not changed. */
export function originalOf(value: object): object {
  const label = labels.get(value);
  return (label && ifEqual(originals.get(label), value)) || value;
}
