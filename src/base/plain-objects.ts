/** Tells plain objects from instances of classes, whichever JavaScript context made them. */

const classes = new WeakMap<object, unknown>();

/** The class of an object. A REPL or a test runner may have built-in classes of its own; those count as ours. */
export function classOf(value: object): unknown {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return Object;
  if (!classes.has(prototype)) {
    const type = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    const isBuiltIn = typeof type === "function" && Function.prototype.toString.call(type).includes("[native code]");
    classes.set(prototype, isBuiltIn ? Reflect.get(globalThis, type.name) : type);
  }
  return classes.get(prototype);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && classOf(value) === Object;
}

export const hasSymbolKeys = (object: object): boolean =>
  Object.getOwnPropertySymbols(object).some((symbol) => Object.prototype.propertyIsEnumerable.call(object, symbol));

/** `getterOf.call(object, key)` finds a getter without running it, and without making a descriptor. */
export const { __lookupGetter__: getterOf } = Object.prototype as unknown as {
  __lookupGetter__(this: object, key: string): unknown;
};
