/** How an error message speaks of a user's value: by showing it, or by its kind where the kind is the fault. */
import { inspect } from "node:util";
import { classOf, hasSymbolKeys, isPlainObject } from "./plain-objects.js";

/** The value as it would be written in code, cut short: `0.5`, `{ zone: 74 }`. */
export function describeValue(value: unknown): string {
  const text = inspect(value, {
    depth: 1,
    maxArrayLength: 8,
    maxStringLength: 80,
    breakLength: Number.POSITIVE_INFINITY,
  });
  // A decimal of a library prints as a bare number.
  return typeof value === "object" && Number.isFinite(Number(text)) ? `${text} (${describeKind(value)})` : text;
}

/** What sort of thing it is: "a function", "an instance of Point". */
export function describeKind(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value !== "object") return `a ${typeof value}`;
  if (Array.isArray(value) && classOf(value) === Array) return `an array of length ${value.length}`;
  if (isPlainObject(value)) return hasSymbolKeys(value) ? "an object with a symbol as a key" : "an object";
  return `an instance of ${value.constructor?.name || "an unnamed class"}`;
}
