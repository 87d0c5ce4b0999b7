/**
 * The table under construction. Meeting a value only reserves its node; a loop describes the nodes one after
 * another. Each remembers who led to it, which is the capture chain of an error message.
 */
import { FiresteelError } from "../base/errors.js";
import { DataCheck } from "./data.js";
import type { PackageUse } from "./exports.js";
import type { Node, Property, Reference, Slot } from "./format.js";
import { privateFieldsOf } from "./inspector.js";
import { excerpt } from "./origin.js";

interface Entry {
  readonly value: unknown;
  readonly parent: number;
  /** How the parent holds it, such as "captures `limit`". */
  readonly link: string;
}

const MAX_CHAIN = 12;

export class GraphBuilder {
  readonly entries: Entry[] = [];
  readonly nodes: Node[] = [];
  readonly packages = new Map<string, PackageUse>();
  /** The object in which each method was found, which is where its `super` starts from. */
  readonly homes = new Map<unknown, object>();
  /** The index of the entry being described. */
  current = -1;
  private readonly indexes = new Map<unknown, number>();
  readonly data: DataCheck;

  /** An object that has a twin travels as that. One that `isKept` gets a node, but is not looked into. */
  constructor(
    private readonly twins: ReadonlyMap<object, object>,
    private readonly isKept?: (value: object) => boolean,
  ) {
    const needsNode = (value: object): boolean => twins.has(value) || isKept?.(value) === true;
    this.data = new DataCheck(twins.size > 0 || isKept ? needsNode : undefined);
  }

  slot(value: unknown, link: string): Slot {
    const known = this.indexes.get(value);
    if (known !== undefined) return known;
    const state = typeof value === "object" && value && !this.isKept?.(value) ? this.stateOf(value) : value;
    if (this.data.isData(state)) return [state];
    this.indexes.set(value, this.entries.length);
    return this.entries.push({ value, parent: this.current, link }) - 1;
  }

  /** The object from which to read what `value` holds. */
  stateOf(value: object): object {
    return this.twins.get(value) ?? value;
  }

  /** Adds a node that stands for no value on the driver. */
  add(node: Node): number {
    const index = this.entries.push({ value: undefined, parent: this.current, link: "" }) - 1;
    this.nodes[index] = node;
    return index;
  }

  reference(reference: Reference): number {
    return this.add({ kind: "reference", ...reference });
  }

  /** The own properties of an object. Getters travel as functions and are not run. */
  properties(owner: object, skip?: (key: string) => boolean | undefined): Property[] {
    const properties: Property[] = [];
    const state = this.stateOf(owner);
    for (const key of Reflect.ownKeys(state)) {
      if (typeof key === "string" && skip?.(key)) continue;
      const { value, get, set, writable, enumerable = false } = Object.getOwnPropertyDescriptor(state, key) ?? {};
      const link = `has \`${String(key)}\``;
      for (const member of [value, get, set]) {
        // A class holds its methods unenumerably; a mixin's copy of one is enumerable.
        if (typeof member === "function" && !(enumerable && this.homes.has(member))) this.homes.set(member, owner);
      }
      const keySlot = typeof key === "string" ? key : this.slot(key, link);
      if (get || set) properties.push([keySlot, { enumerable, get: this.slot(get, link), set: this.slot(set, link) }]);
      else if (enumerable && writable) properties.push([keySlot, this.slot(value, link)]);
      else properties.push([keySlot, { enumerable, writable, value: this.slot(value, link) }]);
    }
    return properties;
  }

  /** `#fields`, under the symbols that rebuilt code uses in their place. A twin has them among its properties. */
  privateProperties(owner: object): Property[] {
    return Array.from(privateFieldsOf(this.stateOf(owner)), ([name, value]) => [
      this.slot(Symbol.for(name), ""),
      { enumerable: false, writable: true, value: this.slot(value, `has \`${name}\``) },
    ]);
  }

  /** The error for the current value. `reason` completes "It cannot travel because …". */
  refusal(reason: string): FiresteelError {
    let chain: Entry[] = [];
    for (let at = this.current; at >= 0; at = this.entries[at].parent) chain.push(this.entries[at]);
    chain.reverse();
    // What lies above the user's first function is the engine's business.
    const start = chain.findIndex(
      ({ value }, i) => typeof value === "function" && chain[i + 1]?.link.startsWith("captures"),
    );
    chain = chain.slice(Math.max(start, 0));
    const lines = chain.map(({ value, link }, i) =>
      i === 0 ? `  ${describe(value)}` : `  ${link}: ${describe(value)}`,
    );
    if (lines.length > MAX_CHAIN)
      lines.splice(3, lines.length - MAX_CHAIN, `  … ${lines.length - MAX_CHAIN} more steps`);
    return new FiresteelError(
      "TASK_NOT_SERIALIZABLE",
      `A value cannot be sent to workers:\n${lines.join("\n")}\nIt cannot travel because ${reason.replace(/\.$/, "")}.`,
    );
  }
}

function describe(value: unknown): string {
  if (typeof value === "function") {
    const source = Function.prototype.toString.call(value);
    if (source.startsWith("class")) return `the class ${value.name}`;
    return value.name ? `the function ${value.name}` : `the function ${excerpt(value)}`;
  }
  if (Array.isArray(value)) return "an array";
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return name && name !== "Object" ? `an instance of ${name}` : "an object";
}
