/**
 * Built-in objects keep state where no property shows it. Each entry here says how to recognize one kind, what to
 * take from it and how to make it again. Subclasses get their prototype and own properties afterwards.
 */
import { types } from "node:util";
import { dateWith, markOf } from "../base/date-marks.js";
import { internalsOf } from "./inspector.js";

export interface BuiltInKind {
  is(value: object): boolean;
  /** Plain data that `create` receives. */
  state?(value: never): unknown;
  create(state: never): object;
  /** The values it holds, which may lead back to it, and so are put in later by `fill`. */
  items?(value: never): unknown[];
  fill?(target: never, items: unknown[]): void;
  /** Own keys that the state or the items account for. */
  covers?(key: string): boolean;
}

const isIndex = (key: string) => /^(0|[1-9]\d*)$/.test(key);

function fillMap(map: Map<unknown, unknown>, items: unknown[], set = Map.prototype.set): void {
  for (let i = 0; i < items.length; i += 2) set.call(map, items[i], items[i + 1]);
}

function weakEntries(value: object): { key?: object; value: unknown }[] {
  return Array.from(internalsOf(value, "[[Entries]]")[0] as ArrayLike<{ key?: object; value: unknown }>);
}

const tagOf = (value: object) => Object.prototype.toString.call(value).slice(8, -1);

type Formatter = { resolvedOptions(): Record<string, unknown> };
type FormatterConstructor = new (locale: unknown, options: object) => object;

export const BUILT_IN_KINDS: Readonly<Record<string, BuiltInKind>> = {
  Array: {
    is: Array.isArray,
    create: () => [],
    items(array: unknown[]) {
      const items: unknown[] = [];
      for (let i = 0; i < array.length; i++) items.push(array[i]);
      return items;
    },
    fill(array: unknown[], items) {
      for (let i = 0; i < items.length; i++) array[i] = items[i];
    },
    covers: (key) => key === "length" || isIndex(key),
  },
  Map: {
    is: types.isMap,
    create: () => new Map(),
    items(map: Map<unknown, unknown>) {
      const items: unknown[] = [];
      Map.prototype.forEach.call(map, (value, key) => items.push(key, value));
      return items;
    },
    fill: fillMap,
  },
  Set: {
    is: types.isSet,
    create: () => new Set(),
    items: (set: Set<unknown>) => [...Set.prototype.values.call(set)],
    fill(set: Set<unknown>, items) {
      for (const item of items) Set.prototype.add.call(set, item);
    },
  },
  // Compilers that target older JavaScript keep `#fields` in weak maps and sets.
  WeakMap: {
    is: types.isWeakMap,
    create: () => new WeakMap(),
    items: (map: object) => weakEntries(map).flatMap(({ key, value }) => [key, value]),
    fill: (map: Map<unknown, unknown>, items) => fillMap(map, items, WeakMap.prototype.set as typeof map.set),
  },
  WeakSet: {
    is: types.isWeakSet,
    create: () => new WeakSet(),
    items: (set: object) => weakEntries(set).map(({ value }) => value),
    fill(set: WeakSet<object>, items) {
      for (const item of items) WeakSet.prototype.add.call(set, item as object);
    },
  },
  Date: {
    is: types.isDate,
    // As text, so that two states compare with `===`.
    state: (date: Date) => `${Date.prototype.getTime.call(date)} ${markOf(date)}`,
    create: (state: string) => dateWith(...(state.split(" ").map(Number) as [number, number])),
  },
  RegExp: {
    is: types.isRegExp,
    state: ({ source, flags }: RegExp) => [source, flags],
    create: ([source, flags]: string[]) => new RegExp(source, flags),
  },
  Error: {
    is: types.isNativeError,
    state: (error: Error) => error.stack,
    create: (stack: string) => Object.assign(new Error(), { stack }),
    covers: (key) => key === "stack",
  },
  Boxed: {
    is: (value) => types.isBoxedPrimitive(value) && !types.isSymbolObject(value),
    state: (value: object) => value.valueOf(),
    create: Object,
    covers: (key) => key === "length" || isIndex(key),
  },
};

/** Kinds whose properties are Node's private business, and which are made again from their state alone. */
export const OPAQUE_KINDS: Readonly<Record<string, BuiltInKind>> = {
  URL: { is: (value) => value instanceof URL, state: String, create: (href: string) => new URL(href) },
  URLSearchParams: {
    is: (value) => value instanceof URLSearchParams,
    state: String,
    create: (query: string) => new URLSearchParams(query),
  },
  TextEncoder: { is: (value) => value instanceof TextEncoder, create: () => new TextEncoder() },
  TextDecoder: {
    is: (value) => value instanceof TextDecoder,
    state: ({ encoding, fatal, ignoreBOM }: InstanceType<typeof TextDecoder>) => [encoding, { fatal, ignoreBOM }],
    create: ([encoding, options]: [string, object]) => new TextDecoder(encoding, options),
  },
  Locale: {
    is: (value) => tagOf(value) === "Intl.Locale",
    state: String,
    create: (tag: string) => new Intl.Locale(tag),
  },
  Intl: {
    is: (value) => tagOf(value).startsWith("Intl."),
    state: (formatter: Formatter) => [tagOf(formatter).slice("Intl.".length), formatter.resolvedOptions()],
    create([name, { locale, ...options }]: [string, Record<string, unknown>]) {
      // Given both, `hour12` would override the exact cycle, and midnight could turn from 00 into 24.
      if (options.hourCycle) options.hour12 = undefined;
      return new (Reflect.get(Intl, name) as FormatterConstructor)(locale, options);
    },
  },
};
