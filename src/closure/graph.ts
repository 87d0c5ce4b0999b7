/**
 * The table under construction. Meeting a value only reserves its node; a loop describes the nodes one after
 * another. Each remembers who led to it, which is the capture chain of an error message.
 */
import { FiresteelError } from "../base/errors.js";
import { excerpt } from "./assignments.js";
import { DataCheck } from "./data.js";
import type { PackageUse } from "./exports.js";
import type { Node, Property, Reference, Slot } from "./format.js";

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
  readonly data = new DataCheck();

  slot(value: unknown, link: string): Slot {
    const known = this.indexes.get(value);
    if (known !== undefined) return known;
    if (this.data.isData(value)) return [value];
    this.indexes.set(value, this.entries.length);
    return this.entries.push({ value, parent: this.current, link }) - 1;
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
    for (const key of Reflect.ownKeys(owner)) {
      if (typeof key === "string" && skip?.(key)) continue;
      const { value, get, set, writable, enumerable = false } = Object.getOwnPropertyDescriptor(owner, key) ?? {};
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

  /** `#fields`, under the symbols that rebuilt code uses in their place. */
  privateProperties(fields: Iterable<[string, unknown]>): Property[] {
    return Array.from(fields, ([name, value]) => [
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
    return value.name ? `the function ${value.name}` : `the function ${excerpt(source)}`;
  }
  if (Array.isArray(value)) return "an array";
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return name && name !== "Object" ? `an instance of ${name}` : "an object";
}
