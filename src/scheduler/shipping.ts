/** A stage's code, with the hooks and broadcasts that it needs, as bytes for another thread or process, and back. */
import { adoptClass, type ClassTable, classesWith, joinKnownParent } from "../closure/classes.js";
import { adoptBroadcast, heldBy } from "../closure/identities.js";
import type { SerializedClosure, SerializeOptions } from "../closure/serialize.js";
import type { StageProgram, TaskSet } from "./backend.js";
import { type Broadcast, deliverBroadcast, findingBroadcasts } from "./broadcast.js";
import { knownCodeOf } from "./broadcast-code.js";
import type { Captures } from "./captures.js";
import { WorkerHook } from "./worker-hooks.js";

/** A broadcast or a hook: what a worker is sent only once. */
export interface ShippedBroadcast extends SerializedClosure {
  readonly id: number;
}

export interface ShippedProgram extends SerializedClosure {
  /** The hooks, then everything that its tasks can reach. A worker must take them in this order, and first. */
  readonly broadcasts: readonly ShippedBroadcast[];
  /** The classes of the instances that it reads, if there are any. */
  readonly classes?: Uint8Array;
}

type Shared = Broadcast<unknown> | WorkerHook;
type Serialized = [SerializedClosure, Broadcast<unknown>[]];

const programs = new WeakMap<StageProgram, Promise<ShippedProgram>>();
const shared = new WeakMap<Shared, Serialized>();

async function serialize(value: unknown, options?: SerializeOptions): Promise<Serialized> {
  const { serializeClosure } = await import("../closure/serialize.js");
  return findingBroadcasts(() => serializeClosure(value, options));
}

async function serializeOnce(item: Shared): Promise<Serialized> {
  // Reading a broadcast's value refuses one that has been destroyed since.
  const [value, options] =
    item instanceof WorkerHook
      ? [item, { snapshot: item.snapshot, withoutSettings: true }]
      : [item.value, { snapshot: knownCodeOf(item)?.snapshot }];
  const serialized = shared.get(item) ?? (await serialize(value, options));
  shared.set(item, serialized);
  return serialized;
}

async function deserialize(bytes: Uint8Array): Promise<unknown> {
  return (await import("../closure/deserialize.js")).deserializeClosure(bytes);
}

/** Serializes what holds the user's functions. It rejects with `TASK_NOT_SERIALIZABLE` if a part cannot travel. */
export async function ship(value: unknown, { snapshot, hooks }: Captures): Promise<ShippedProgram> {
  const [closure, direct] = await serialize(value, { snapshot });
  const reached = new Set<Shared>();
  const broadcasts: ShippedBroadcast[] = [];
  const add = async (item: Shared): Promise<void> => {
    if (reached.has(item)) return;
    reached.add(item);
    const serialized = await serializeOnce(item);
    for (const nested of serialized[1]) await add(nested);
    broadcasts.push({ id: item.id, ...serialized[0] });
  };
  for (const item of [...hooks, ...direct]) await add(item);
  return { ...closure, broadcasts };
}

/** Ships a stage, once, and beside it the classes of what it reads. */
export async function shipProgram(program: StageProgram, { captures, classes }: TaskSet): Promise<ShippedProgram> {
  const shipping = programs.get(program) ?? ship(program, captures);
  programs.set(program, shipping);
  if (classes.size === 0) return shipping;
  const [code, extra] = [await shipping, await ship(classes, captures)];
  const byId = new Map([...code.broadcasts, ...extra.broadcasts].map((each) => [each.id, each]));
  const packages = [...code.packages, ...extra.packages];
  return { ...code, packages, broadcasts: [...byId.values()], classes: extra.bytes };
}

export async function receiveProgram(bytes: Uint8Array, classBytes?: Uint8Array): Promise<StageProgram> {
  // The classes come first, so that where the stage's functions have a copy of their own, that one is used.
  const classes = classBytes ? ((await deserialize(classBytes)) as ClassTable) : [];
  for (const [id, { type }] of classes) adoptClass(id, type);
  const program = (await deserialize(bytes)) as StageProgram;
  const own = classesWith(program) as ClassTable;
  for (const [id, each] of classes) {
    if (own.has(id)) continue;
    joinKnownParent(each);
    own.set(id, each);
  }
  const { copies } = heldBy(program);
  for (const [id, copy] of heldBy(classes).copies) if (!copies.has(id)) copies.set(id, copy);
  return program;
}

/** After a task has failed, the driver may send a hook again. */
const hooksThatRan = new Set<number>();

export async function receiveBroadcast({ id, bytes }: Pick<ShippedBroadcast, "id" | "bytes">): Promise<void> {
  if (hooksThatRan.has(id)) return;
  const value = await deserialize(bytes);
  adoptBroadcast(value);
  if (!(value instanceof WorkerHook)) return deliverBroadcast(id, value);
  await value.run("a worker");
  hooksThatRan.add(id);
}
