/**
 * On the calling thread, tasks run the user's own functions on the user's own objects, so that breakpoints, mocks and
 * coverage work. Only if the program has changed a captured value since it called the action do they get a copy, of
 * that value and of whatever leads to it.
 */
import { warnOnce } from "../base/warn.js";
import type { ClassTable } from "../closure/classes.js";
import { type Change, Snapshot } from "../closure/snapshot.js";
import { ADVICE } from "../closure/task-writes.js";
import { Broadcast } from "./broadcast.js";
import type { Captures } from "./captures.js";

export interface AsCalled<T> {
  readonly value: T;
  /** Call it after use. It warns if a value changed meanwhile: either a task saw that, or a worker would lose it. */
  check(): void;
}

/** Gives `value`, which holds the user's functions, as it was when the action was called. A stage also has the `classes` that it reads. */
export async function asCalled<T>(value: T, captures: Captures, classes?: ClassTable): Promise<AsCalled<T>> {
  const unexplained = (): Change[] => captures.snapshot.changes().filter((change) => !captures.writes.explains(change));
  const stale = new Set(unexplained().map(({ owner }) => owner));
  const check = (): void => {
    captures.checkBroadcasts();
    for (const { owner, name } of unexplained()) {
      if (stale.has(owner)) continue;
      warnOnce(
        `\`${name}\` changed while tasks that capture it ran on the calling thread. On workers each task has its own ` +
          `copy, from when the action was called, and the driver's variable stays as it was. ${ADVICE}`,
      );
    }
  };
  if (stale.size === 0) return { value, check };
  // A task decodes records with the classes that were copied along with its stage.
  return { value: await copyWithout(stale, classes?.size ? { ...value, classes } : value, captures), check };
}

/** Tells whether tasks can come by an object: through what they capture, a broadcast, or the object's own class. */
export function reachOf({ snapshot }: Captures): (object: object) => boolean {
  let further: Snapshot | undefined;
  const prototypes = new WeakSet<object>();
  return (object) => {
    if (snapshot.has(object)) return true;
    further ??= new Snapshot(snapshot.instancesOf(Broadcast).map((broadcast) => broadcast.valueIfHeld()));
    const prototype: object = Object.getPrototypeOf(object);
    if (!prototypes.has(prototype)) further.add(prototype, "");
    prototypes.add(prototype);
    return further.has(object);
  };
}

async function copyWithout<T>(stale: Set<object>, value: T, { snapshot }: Captures): Promise<T> {
  const { serializeClosure, deserializeClosure } = await import("../closure/index.js");
  const affected = snapshot.affectedBy(stale);
  const isKept = (part: object): boolean => (snapshot.has(part) ? !affected.has(part) : part instanceof Broadcast);
  const { bytes, kept } = await serializeClosure(value, { snapshot, isKept, withoutSettings: true });
  return (await deserializeClosure(bytes, kept)) as T;
}
