/**
 * The way back, for a class that the driver never sent: one that a task defined or imported for itself, or that a
 * package keeps to itself. The worker describes it as the driver describes a closure.
 */
import { FiresteelError } from "../base/errors.js";
import {
  adoptClass,
  type ClassTable,
  isNamedHere,
  joinKnownParent,
  knownClass,
  type RecordClass,
  recordClass,
} from "./classes.js";

/** A class that a task has encoded instances of. It has a definition unless it came from the driver. */
export interface ClassNote {
  readonly id: string;
  readonly definition?: Uint8Array;
}

/** Describing one takes milliseconds, so a class that is defined again for each record must not get that far. */
const MOST_DEFINED = 200;

const definitions = new WeakMap<object, Uint8Array>();

async function define(each: RecordClass): Promise<Uint8Array> {
  const [{ serializeClosure }, { decodeGraph, encodeGraph }, { driverPath }] = await Promise.all([
    import("./serialize.js"),
    import("./format.js"),
    import("./modules.js"),
  ]);
  const graph = decodeGraph((await serializeClosure(each, { withoutSettings: true })).bytes);
  // The settings and plug-ins of packages go from the driver to workers, and never the other way.
  const nodes = graph.nodes.map((node) => {
    if (node.kind === "reference") return { ...node, name: driverPath(node.name) };
    return node.kind === "prototype" && node.prototype === undefined ? { ...node, properties: [] } : node;
  });
  return encodeGraph({ ...graph, nodes });
}

/** On a worker: what the driver needs to know these classes. It rejects with `TASK_NOT_SERIALIZABLE`. */
export async function describeClasses(classes: ClassTable): Promise<ClassNote[]> {
  const own = [...classes].filter(([id]) => isNamedHere(id));
  if (own.length > MOST_DEFINED) {
    throw new FiresteelError(
      "TASK_NOT_SERIALIZABLE",
      `A task's records are instances of ${own.length} classes that the task itself defined, such as ` +
        `${own[own.length - 1][1].type.name}. Define the class once, outside the function.`,
    );
  }
  for (const [, each] of own) if (!definitions.has(each.type)) definitions.set(each.type, await define(each));
  return [...classes].map(([id, { type }]) => (isNamedHere(id) ? { id, definition: definitions.get(type) } : { id }));
}

/** Makes the classes that a task described known on this thread, for as long as the table is kept. */
export async function receiveClasses(notes: readonly ClassNote[]): Promise<ClassTable> {
  const classes: ClassTable = new Map();
  for (const { id, definition } of notes) {
    let type = knownClass(id);
    if (!type && definition) {
      const rebuilt = (await (await import("./deserialize.js")).deserializeClosure(definition)) as RecordClass;
      joinKnownParent(rebuilt);
      type = rebuilt.type;
      adoptClass(id, type);
    }
    if (type) classes.set(id, recordClass(type));
  }
  return classes;
}
