/**
 * What an instance is compared by as a key: its class and its fields. `valueOf` and `toJSON` say too little, such as
 * an amount without its currency. Only a field that is shown to be a cache is left out.
 */
import { isDeepStrictEqual } from "node:util";
import { FiresteelError } from "../base/errors.js";
import { type Constructor, classId, currentScope, isNamedHere, ordinalIn } from "../closure/classes.js";
import { constantsOf, constructorOf, contentOf, fieldNames, isOrdinary, prototypesOf } from "./instances.js";

type Fields = Record<string, unknown> & { toJSON(): unknown };

/** The numbers and times of well-known packages have several forms of one value, and caches that no text shows. */
function packageValueOf(it: Fields): unknown[] | undefined {
  if (typeof it.toJSON !== "function") return undefined;
  if (it.isLuxonDateTime) return ["luxon", it.toJSON(), it.zoneName, it.locale];
  if (it.isLuxonDuration) return ["luxon", it.toJSON(), it.locale];
  if (it.$d instanceof Date) return ["dayjs", it.valueOf(), it.$H, it.$m, it.$D, it.$L, Object(it.$x).$timezone];
  if (it.$d && "$ms" in it) return ["dayjs", it.$ms, it.$l];
  // decimal.js, bignumber.js and big.js. Their zero has a sign, as a number's has.
  const isDecimal = "s" in it && "e" in it && ("d" in it || "c" in it) && "toExponential" in it;
  return isDecimal ? ["decimal", String((it.toExponential as () => string)()).replace(/^-(?=0e)/, "")] : undefined;
}

/** The fields that those values stand for. A subclass may have others. */
const PACKAGE_FIELDS =
  /^([$_].*|[sedco]|ts|loc|invalid|(localW|w)eekData|values|conversionAccuracy|matrix|isLuxon\w+)$/;

/** A member that is only `return this.x ??= …`, or `if (!this.x) this.x = …; return this.x`. */
const FILLS_CACHE = [
  /^[^(]*\(\)\s*\{\s*return\s*\(?this\.([\w$]+)\s*(?:\?\?|\|\|)=/,
  /^[^(]*\(\)\s*\{\s*this\.([\w$]+)\s*(?:\?\?|\|\|)=[^;]*;\s*return this\.\1;?\s*\}$/,
  /^[^(]*\(\)\s*\{\s*if\s*\(!?this\.([\w$]+)[^)]*\)\s*\{?\s*this\.\1\s*=[^;]*;\s*\}?\s*return this\.\1;?\s*\}$/,
];

const cachesByClass = new WeakMap<Constructor, Map<string, () => unknown>>();

/** The fields that a getter or a method fills on first use, each with that member. */
function cachesOf(type: Constructor, instance: object): Map<string, () => unknown> {
  const known = cachesByClass.get(type);
  if (known) return known;
  const caches = new Map<string, () => unknown>();
  for (const prototype of prototypesOf(instance)) {
    for (const { get, value } of Object.values(Object.getOwnPropertyDescriptors(prototype))) {
      const source = typeof (get ?? value) === "function" ? Function.prototype.toString.call(get ?? value) : "";
      const field = FILLS_CACHE.map((pattern) => pattern.exec(source)?.[1]).find(Boolean);
      if (field && !caches.has(field)) caches.set(field, get ?? value);
    }
  }
  cachesByClass.set(type, caches);
  return caches;
}

/** Whether a field is empty, or holds just what `fill` makes of the others. */
function isRedundant(instance: object, field: string, fill: () => unknown): boolean {
  const held: unknown = Reflect.get(instance, field);
  if (held === undefined || held === null) return true;
  return [undefined, null].some((empty) => {
    try {
      return isDeepStrictEqual(fill.call(Object.create(instance, { [field]: { value: empty, writable: true } })), held);
    } catch {
      return false;
    }
  });
}

const namesByTask = new WeakMap<object, Map<string, Constructor>>();

/** The same on every worker. Classes that tasks define have only their names in common. */
function classKeyOf(type: Constructor): string {
  const [id, scope] = [classId(type), currentScope()];
  const name = `${type.name}${ordinalIn(id)}`;
  if (!scope || !isNamedHere(id)) return name;
  const seen = namesByTask.get(scope) ?? new Map<string, Constructor>();
  if (!seen.has(name)) namesByTask.set(scope, seen.set(name, type));
  if (seen.get(name) === type) return name;
  throw new FiresteelError(
    "INVALID_KEY",
    `Keys are instances of two classes named ${type.name}, which workers could not tell apart. Define each class ` +
      "once, outside the function, or use a key of plain data.",
  );
}

export function keyValueOf(instance: object): unknown {
  const type = constructorOf(instance) as Constructor;
  const value = packageValueOf(instance as Fields);
  const isOwn = (field: string): boolean => !value || !PACKAGE_FIELDS.test(field);
  const caches = cachesOf(type, instance);
  const counts = (field: string): boolean => {
    const fill = caches.get(field);
    return field !== "constructor" && isOwn(field) && !(fill && isRedundant(instance, field, fill));
  };
  const names = fieldNames(instance).filter(counts);
  const fields = Object.fromEntries(names.map((field) => [field, Reflect.get(instance, field)]));
  if (value) return [value, fields];
  const key = [classKeyOf(type), fields, constantsOf(type).get(instance)];
  return isOrdinary(instance) ? key : [...key, contentOf(instance)];
}
