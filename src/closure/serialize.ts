/** Turns any object graph into bytes, deciding for each value whether it travels by reference, by value or not at all. */
import { randomUUID } from "node:crypto";
import { types } from "node:util";
import { listMarks } from "../base/date-marks.js";
import { codeOf, FiresteelError, messageOf } from "../base/errors.js";
import { nameClasses } from "./classes.js";
import { findReference, type PackageUse, packageOf, settingsObjectsOf } from "./exports.js";
import { encodeGraph, type Node } from "./format.js";
import { describeSelfContained, FunctionDescriber } from "./functions.js";
import { GraphBuilder } from "./graph.js";
import { homeOf } from "./hidden-classes.js";
import { instanceId } from "./identities.js";
import { internalsOf, locationOf } from "./inspector.js";
import { classOfPrototype, describeObject } from "./objects.js";
import { DRIVER_ONLY, shippableName } from "./registry.js";
import type { Snapshot } from "./snapshot.js";
import { isSelfContained } from "./syntax.js";

export interface SerializedClosure {
  readonly bytes: Uint8Array;
  /** The npm packages that a worker will load, without their own dependencies. */
  readonly packages: readonly PackageUse[];
  /** The values that were kept, which `deserializeClosure` needs beside the bytes. */
  readonly kept?: readonly unknown[];
}

export interface SerializeOptions {
  /** What it has noted travels as it was then. */
  readonly snapshot?: Snapshot;
  /** Leaves packages as the worker has them, for a function whose job it is to set them up. */
  readonly withoutSettings?: boolean;
  /** For a copy that stays on this thread: what it shares with the original. So does all that cannot travel. */
  readonly isKept?: (value: object) => boolean;
}

/**
 * Serializes a value with every function in it and all that those capture. What cannot travel is an error with
 * the code `TASK_NOT_SERIALIZABLE`.
 *
 * @example
 * const limit = 10;
 * const { bytes } = await serializeClosure((x: number) => x < limit);
 */
export async function serializeClosure(value: unknown, options: SerializeOptions = {}): Promise<SerializedClosure> {
  for (;;) {
    const twins = options.snapshot?.knownTwins() ?? new Map();
    const attempt = serializeWith(twins, value, options);
    // The program goes on meanwhile, so only afterwards is it known that nothing else had changed.
    await attempt.catch(() => {});
    if (!options.snapshot || options.snapshot.updatedTwins().size === twins.size) return attempt;
  }
}

async function serializeWith(twins: ReadonlyMap<object, object>, value: unknown, options: SerializeOptions) {
  const whole = new Serializer(twins, options, false);
  try {
    return await whole.run(value);
  } catch (error) {
    // An arrow that reads `this.limit` should not fail because `this` also holds a session.
    if (codeOf(error) !== "TASK_NOT_SERIALIZABLE" || !whole.functions.couldNarrow) throw error;
    return new Serializer(twins, options, true).run(value);
  }
}

const symbolIds = new Map<symbol, string>();

class Serializer {
  private readonly graph: GraphBuilder;
  private readonly kept: unknown[] = [];
  readonly functions: FunctionDescriber;

  constructor(
    twins: ReadonlyMap<object, object>,
    private readonly options: SerializeOptions,
    narrow: boolean,
  ) {
    this.graph = new GraphBuilder(twins, options.isKept);
    this.functions = new FunctionDescriber(this.graph, narrow, options.snapshot);
  }

  async run(value: unknown): Promise<SerializedClosure> {
    const { graph, functions } = this;
    const root = graph.slot(value, "");
    for (let next = 0; next < graph.entries.length; next++) {
      graph.current = next;
      graph.nodes[next] ??= await this.describeOrKeep(graph.entries[next].value as object | symbol);
      if (next === graph.entries.length - 1) functions.linkMethods();
    }
    functions.finish();
    const marks = listMarks(graph.data.markedDates);
    const classes = nameClasses(graph.entries);
    const instances = graph.entries.flatMap(({ value }, index): [number, string][] =>
      mayBeRecord(value) ? [[index, instanceId(value)]] : [],
    );
    try {
      const bytes = encodeGraph({ root, nodes: graph.nodes, marks, classes, instances });
      return { bytes, packages: [...graph.packages.values()], ...(this.options.isKept && { kept: this.kept }) };
    } catch (cause) {
      throw new FiresteelError("TASK_NOT_SERIALIZABLE", `A value cannot be sent to workers: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private async describeOrKeep(value: object | symbol): Promise<Node> {
    const { isKept } = this.options;
    try {
      if (!isKept || (typeof value !== "symbol" && !isKept(value))) return await this.describe(value);
    } catch (error) {
      if (!isKept || codeOf(error) !== "TASK_NOT_SERIALIZABLE") throw error;
    }
    return { kind: "kept", index: this.kept.push(value) - 1 };
  }

  private async describe(value: object | symbol): Promise<Node> {
    const { graph } = this;
    if (typeof value === "symbol") return describeSymbol(value);
    const name = shippableName(value);
    if (name !== undefined) return { kind: "reference", from: "registry", name, path: [] };
    if (types.isProxy(value)) {
      const [target, handler] = internalsOf(value, "[[Target]]", "[[Handler]]");
      return { kind: "proxy", target: graph.slot(target, "wraps"), handler: graph.slot(handler, "is handled by") };
    }

    const type = classOfPrototype(value);
    if (type) return this.describePrototype(value, type);
    if (DRIVER_ONLY in value) throw graph.refusal(`it exists only on the driver: ${String(value[DRIVER_ONLY])}`);

    if (typeof value === "function" && isSelfContained(value)) return describeSelfContained(value as () => unknown);
    const reference = isEngineInstance(value) ? undefined : await findReference(value);
    if (reference) {
      const used = packageOf(reference.name);
      if (!used) return { kind: "reference", ...reference };
      graph.packages.set(used.folder, used);
      if (this.options.withoutSettings) return { kind: "reference", ...reference };
      // A package may fill these in when its first object is made, and no constructor runs on the worker.
      const shared = settingsObjectsOf(used);
      for (const object of shared) graph.slot(object, "has the settings");
      const properties = graph.properties(shared.includes(value) ? value : settingsOf(value));
      return { kind: "reference", ...reference, properties };
    }
    return typeof value === "function" ? this.functions.describe(value as () => unknown) : describeObject(value, graph);
  }

  /** A prototype comes with its class. Its members travel only if the class does. */
  private async describePrototype(prototype: object, type: object): Promise<Node> {
    const { graph } = this;
    const of = graph.slot(type, "belongs to");
    if (shippableName(type) !== undefined) return { kind: "prototype", of, properties: [] };
    const reference = await findReference(type);
    if (reference) {
      const added = packageOf(reference.name) ? addedMembers(prototype, type) : {};
      return { kind: "prototype", of, properties: graph.properties(added) };
    }
    const home = await homeOf(type, prototype);
    const used = home && packageOf(home.beside.name);
    if (used) graph.packages.set(used.folder, used);
    return {
      kind: "prototype",
      of,
      home: home && { beside: graph.reference(home.beside), variable: home.variable },
      prototype: graph.slot(Object.getPrototypeOf(prototype), "inherits from"),
      properties: graph.properties(prototype, (key) => key === "constructor"),
    };
  }
}

/**
 * Packages keep settings on their main function, as in `Decimal.precision`, and a worker should see the driver's.
 * A name that starts with `$` or `_` is rather a note of the package's, such as that a plug-in has been installed.
 */
function settingsOf(exported: object): object {
  if (typeof exported !== "function") return {};
  const fields = Object.entries(Object.getOwnPropertyDescriptors(exported));
  const settings = fields.filter(
    ([key, { value, writable, enumerable }]) => writable && enumerable && Object(value) !== value && !/^[$_]/.test(key),
  );
  return Object.defineProperties({}, Object.fromEntries(settings));
}

/** The members that other files put on a constructor function's prototype, as plug-ins and lazy set-up do. */
function addedMembers(prototype: object, type: object): object {
  if (Function.prototype.toString.call(type).startsWith("class")) return {};
  const added = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(([, { value, get }]) => {
    const member: unknown = get ?? value;
    return typeof member === "function" && locationOf(member)?.scriptId !== locationOf(type)?.scriptId;
  });
  return Object.defineProperties({}, Object.fromEntries(added));
}

const DATA_PROTOTYPES = new Set<unknown>([null, ...[Object, Array, Map, Set, Date].map((type) => type.prototype)]);

/** Whether it is an instance of a class of the user's or a package's. */
function mayBeRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  return !DATA_PROTOTYPES.has(Object.getPrototypeOf(value)) && !classOfPrototype(value) && !isEngineInstance(value);
}

function isEngineInstance(value: object): boolean {
  const type = classOfPrototype(Object.getPrototypeOf(value) ?? {});
  return type !== undefined && shippableName(type) !== undefined;
}

function describeSymbol(symbol: symbol): Node {
  const { description } = symbol;
  if (Symbol.keyFor(symbol) !== undefined) return { kind: "symbol", description };
  const key = description?.replace(/^(Symbol|nodejs)\./, "") ?? "";
  if (Reflect.get(Symbol, key) === symbol)
    return { kind: "reference", from: "global", name: "", path: ["Symbol", key] };
  if (!symbolIds.has(symbol)) symbolIds.set(symbol, randomUUID());
  return { kind: "symbol", description, id: symbolIds.get(symbol) };
}
