/**
 * Recognizes plain data, which V8 copies natively and exactly. Most of what is shipped by volume is of this kind,
 * and gets no node of its own.
 */

import { types } from "node:util";
import { markOf } from "../base/date-marks.js";
import { getterOf } from "../base/plain-objects.js";
import { shippableName } from "./registry.js";

/** V8's serializer recurses, so anything deeper goes through the node table. So does every cycle. */
const MAX_HEIGHT = 24;
/** Remembering every row would cost more than checking it; remembering none is exponential on shared parts. */
const WORTH_REMEMBERING = 64;

export class DataCheck {
  /** The dates met so far that have a mark, which V8 does not copy. */
  readonly markedDates = new Set<Date>();
  private readonly heights = new Map<object, number>();
  private steps = 0;

  /** An object that `needsNode` is no data, and nor is whatever holds it. */
  constructor(private readonly needsNode?: (value: object) => boolean) {}

  isData(value: unknown): boolean {
    return this.height(value, MAX_HEIGHT) <= MAX_HEIGHT;
  }

  /** How deeply the value nests: infinite if it is not data, or nests deeper than `room`. */
  private height(value: unknown, room: number): number {
    this.steps++;
    if (typeof value === "function" || typeof value === "symbol") return Infinity;
    if (typeof value !== "object" || value === null) return 0;
    const known = this.heights.get(value);
    if (known !== undefined) return known;
    const parts = room > 0 && !this.needsNode?.(value) ? partsOf(value) : undefined;
    if (!parts) return Infinity;
    if (value instanceof Date && markOf(value) !== 0) this.markedDates.add(value);

    const before = this.steps;
    let tallest = 0;
    for (let i = 0; i < parts.length; i++) {
      tallest = Math.max(tallest, this.height(parts[i], room - 1));
      if (tallest >= room) return Infinity;
    }
    if (this.steps - before > WORTH_REMEMBERING) this.heights.set(value, tallest + 1);
    return tallest + 1;
  }
}

/** The values inside an object, if V8 would copy the object itself faithfully. */
function partsOf(value: object): readonly unknown[] | undefined {
  if (types.isProxy(value) || shippableName(value) !== undefined) return undefined;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) {
    const keys = Object.keys(value);
    if (keys.length !== Reflect.ownKeys(value).length) return undefined;
    return keys.some((key) => getterOf.call(value, key)) ? undefined : Object.values(value);
  }
  if (prototype === Array.prototype && Array.isArray(value)) {
    // Listing the keys of a long array makes a string for each index.
    return value.length > WORTH_REMEMBERING || Object.keys(value).length === value.length ? value : undefined;
  }
  if (ArrayBuffer.isView(value)) return types.isSharedArrayBuffer(value.buffer) ? undefined : [];
  if (prototype === RegExp.prototype) return (value as RegExp).lastIndex === 0 ? [] : undefined;
  if (Reflect.ownKeys(value).length > 0) return undefined;
  if (prototype === Date.prototype || types.isArrayBuffer(value)) return [];
  if (prototype === Set.prototype) return [...(value as Set<unknown>)];
  if (prototype === Map.prototype) {
    const map = value as Map<unknown, unknown>;
    return [...map.keys()].concat([...map.values()]);
  }
  return undefined;
}
