/**
 * Rebuilds a graph in two passes, which is what lets it have cycles: first every value is created, then filled.
 * A function is compiled inside a factory whose parameters are its captured variables, so V8 optimizes it like
 * any other closure.
 */
import { promisify } from "node:util";
import { Script } from "node:vm";
import { BUILT_IN_KINDS, OPAQUE_KINDS } from "./built-ins.js";
import { adoptClasses, classId } from "./classes.js";
import {
  decodeGraph,
  type FunctionNode,
  type Node,
  type Property,
  type Reference,
  type Slot,
  type SlotDescriptor,
} from "./format.js";
import { classBeside, noteHome } from "./hidden-classes.js";
import { adoptInstances } from "./identities.js";
import { resolveReference } from "./modules.js";
import { shippable } from "./registry.js";

/** Rebuilds what `serializeClosure` wrote, loading the modules it refers to. Each call gives a fresh copy. */
export async function deserializeClosure(bytes: Uint8Array, kept: readonly unknown[] = []): Promise<unknown> {
  const { root, nodes, classes, instances } = decodeGraph(bytes);
  const values = new Array<unknown>(nodes.length).fill(PENDING);
  for (const [index, node] of nodes.entries()) {
    if (node.kind === "reference") values[index] = await resolveReference(node);
    else if (node.kind === "symbol") values[index] = symbolFor(node);
    else if (node.kind === "kept") values[index] = kept[node.index];
  }
  const rebuilt = new Rebuilder(nodes, values).rebuild(root);
  joinHiddenClasses(nodes, values);
  adoptInstances(instances, values, rebuilt);
  return adoptClasses(classes, values, rebuilt);
}

/** Makes one class, for `instanceof`, of each that a package keeps to itself and of the copy that came. */
function joinHiddenClasses(nodes: readonly Node[], values: readonly unknown[]): void {
  for (const node of nodes) {
    if (node.kind !== "prototype" || !node.home) continue;
    const { beside, variable } = node.home;
    const { from, name, path } = nodes[beside] as Reference;
    const [copy, own] = [values[node.of as number] as Callable, classBeside(values[beside] as object, variable)];
    noteHome(copy, { beside: { from, name, path }, variable });
    if (typeof own !== "function" || !Object.isExtensible(own)) continue;
    for (const type of [copy, own as Callable]) recognizeCopies(type, classId(own));
  }
}

const PENDING = Symbol("pending");
const KINDS = { ...BUILT_IN_KINDS, ...OPAQUE_KINDS };

/** One driver symbol is one symbol here, whichever payload brings it. */
const symbols = new Map<string, symbol>();

function symbolFor({ id, description }: Node & { kind: "symbol" }): symbol {
  if (id === undefined) return Symbol.for(description ?? "");
  const symbol = symbols.get(id) ?? Symbol(description);
  symbols.set(id, symbol);
  return symbol;
}

type Callable = (...values: unknown[]) => unknown;
type Factory = (...values: unknown[]) => [built: object, setLateVariables: Callable];

class Rebuilder {
  /** What can be done only once every value exists. */
  private readonly later: (() => void)[] = [];

  constructor(
    private readonly nodes: readonly Node[],
    private readonly values: unknown[],
  ) {}

  rebuild(root: Slot): unknown {
    // A value mostly comes after whatever holds it, so backwards, most variables exist before their function.
    for (let index = this.nodes.length - 1; index >= 0; index--) this.get(index);
    for (const step of this.later) step();
    for (let index = this.nodes.length - 1; index >= 0; index--)
      this.fill(this.nodes[index], this.values[index] as object);
    return this.get(root);
  }

  private get<T = object>(slot: Slot): T {
    if (typeof slot !== "number") return slot[0] as T;
    if (this.values[slot] === PENDING) this.values[slot] = this.create(this.nodes[slot]);
    return this.values[slot] as T;
  }

  private create(node: Node): unknown {
    switch (node.kind) {
      case "function":
        return this.createFunction(node);
      case "prototype":
        return this.get<Callable>(node.of).prototype;
      case "bound":
        return Reflect.apply(
          Function.prototype.bind,
          this.get(node.target),
          node.bindings.map((slot) => this.get(slot)),
        );
      case "promisified":
        return promisify(this.get<Callable>(node.target));
      case "proxy":
        return new Proxy(this.get(node.target), this.get(node.handler));
      case "object":
        return node.builtIn ? KINDS[node.builtIn].create(node.state as never) : {};
    }
  }

  private createFunction(node: FunctionNode): object {
    if (node.prototype !== undefined) this.get(node.prototype);
    const isLate = (slot: Slot) => typeof slot === "number" && this.values[slot] === PENDING;
    const late = node.variables.filter(({ value }) => isLate(value));
    const [built, setLateVariables] = compile(
      node,
      late.map(({ name }) => name),
    ).apply(
      node.receiver === undefined ? undefined : this.get(node.receiver),
      node.variables.map(({ value }) => (isLate(value) ? undefined : this.get(value))),
    );
    this.later.push(() => {
      setLateVariables(late.map(({ value }) => this.get(value)));
      if (node.parent !== undefined) Object.setPrototypeOf(built, this.get(node.parent));
    });
    const fn = node.isMethod ? (built as { m: Callable }).m : (built as Callable);
    if (fn.name !== node.name) Object.defineProperty(fn, "name", { value: node.name });
    if (node.classId !== undefined) recognizeCopies(fn, node.classId);
    return fn;
  }

  private fill(node: Node, target: object): void {
    if (!("properties" in node)) return;
    if (node.kind === "object" && node.builtIn && node.items) {
      KINDS[node.builtIn].fill?.(
        target as never,
        node.items.map((slot) => this.get(slot)),
      );
    }
    if (node.prototype !== undefined) Object.setPrototypeOf(target, this.get(node.prototype));
    for (const property of node.properties ?? []) this.define(target, property);
    if (node.sealed) Object.preventExtensions(target);
  }

  private define(target: object, [keySlot, content]: Property): void {
    const key = typeof keySlot === "string" ? keySlot : this.get<symbol>(keySlot);
    const isSlot = typeof content === "number" || Array.isArray(content);
    const { enumerable, writable, value, get, set } = isSlot
      ? ({ enumerable: true, writable: true, value: content } as SlotDescriptor)
      : (content as SlotDescriptor);
    // A function's `prototype` and a regular expression's `lastIndex` exist already, and are not configurable.
    const configurable = Object.getOwnPropertyDescriptor(target, key)?.configurable ?? true;
    const access =
      value === undefined
        ? { get: this.get<Callable>(get ?? [undefined]), set: this.get<Callable>(set ?? [undefined]) }
        : { value: this.get(value), writable };
    Object.defineProperty(target, key, { enumerable, configurable, ...access });
  }
}

function compile({ source, variables, strict, position }: FunctionNode, late: string[]): Factory {
  const names = variables.map(({ name }) => name);
  const opening = `(function (${names}) { ${strict ? '"use strict"; ' : ""}return [`;
  const script = new Script(`${opening}${source}, ($$late) => { [${late}] = $$late; }]; })`, {
    filename: position?.url ?? "closure",
    lineOffset: position?.line,
    columnOffset: (position?.column ?? 0) - opening.length,
  });
  return script.runInThisContext() as Factory;
}

/** The driver's class behind each rebuilt prototype. */
const classIds = new WeakMap<object, string>();

/** A broadcast value and a task each bring their own copy of a class. This makes `instanceof` see one class. */
function recognizeCopies(type: Callable, id: string): void {
  classIds.set(type.prototype, id);
  Object.defineProperty(type, Symbol.hasInstance, { value: hasInstance, configurable: true });
}

function hasInstance(this: Callable, value: unknown): boolean {
  if (Object.prototype.isPrototypeOf.call(this.prototype, value as object)) return true;
  const id = classIds.get(this.prototype);
  if (id === undefined || typeof value !== "object" || value === null) return false;
  for (let prototype = Object.getPrototypeOf(value); prototype; prototype = Object.getPrototypeOf(prototype)) {
    if (classIds.get(prototype) === id) return true;
  }
  return false;
}

// A rebuilt class may travel on.
shippable({ hasInstance });
