/** Decides, before anything is written, whether values would come back from a serializer as they went in. */
import { markOf } from "../base/date-marks.js";
import { describeKind } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { classOf, hasSymbolKeys, isPlainObject } from "../base/plain-objects.js";
import { contentOf, fieldNames, isInstance, isOrdinary, obstacleOf } from "./instances.js";

export interface Findings {
  /** True if msgpackr would alter a value that V8's structured clone keeps. */
  readonly needsCloning: boolean;
  readonly mayBeCyclic: boolean;
  readonly hasInstances: boolean;
  /** The objects with no prototype. Cloning gives them one. */
  readonly bare: readonly object[];
  /** The dates that have a mark, which no serializer sees. */
  readonly marked: ReadonlySet<Date>;
}

/** Past this depth the walk looks out for cycles. */
const SUSPICIOUS_DEPTH = 32;

/** False if `text` has half of a surrogate pair, which UTF-8 cannot hold. */
export const isWellFormed = (text: string): boolean => (text as string & { isWellFormed(): boolean }).isWellFormed();

/** One step of a path, as it would be written in code. */
function pathStep(name: string | number): string {
  return typeof name === "string" && /^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
}

/** `Object.keys` makes a string for each index, which only short arrays can afford. */
const LONGEST_LISTED = 8;

/** True for an array with holes or named properties, such as the result of a regular expression. */
const isIrregular = (array: readonly unknown[]): boolean =>
  (array.length <= LONGEST_LISTED ? Object.keys(array) : Object.values(array)).length !== array.length;

/** True if an array has more to it than its elements, or an object more than what `for in` lists. */
export const hasExtras = (value: object): boolean =>
  (Array.isArray(value) && isIrregular(value)) || hasSymbolKeys(value);

class Audit implements Findings {
  needsCloning = false;
  readonly bare: object[] = [];
  readonly marked = new Set<Date>();
  hasInstances = false;
  offender: unknown;
  /** Why the offender cannot travel, unless its kind says so. */
  obstacle: string | undefined;
  private readonly seen = new Set<object>();

  constructor(private readonly ownLevels: number) {}

  get mayBeCyclic(): boolean {
    return this.seen.size > 0;
  }

  /** The path from `value` to something that cannot travel, if there is any. */
  visit(value: unknown, depth: number): string | undefined {
    if (typeof value === "object" && value !== null) return this.visitObject(value, depth);
    if (typeof value === "function" || typeof value === "symbol") return this.reject(value);
    if (typeof value === "bigint" || Object.is(value, -0) || (typeof value === "string" && !isWellFormed(value))) {
      this.needsCloning = true;
    }
    return undefined;
  }

  private visitObject(value: object, depth: number): string | undefined {
    if (depth > SUSPICIOUS_DEPTH || this.seen.size > 0) {
      this.needsCloning = true;
      if (this.seen.has(value)) return undefined;
      this.seen.add(value);
    }
    if (isPlainObject(value)) return this.visitFields(value, depth + 1);
    const type = classOf(value);
    if (type !== Array && isInstance(value as unknown)) return this.visitInstance(value, depth + 1);
    this.needsCloning ||= type !== value.constructor;
    if (type === Array) {
      const array = value as unknown[];
      if (depth < this.ownLevels || !hasExtras(array)) return this.visitElements(array, depth + 1);
      this.needsCloning = true;
      return this.visitFields(array as never, depth + 1);
    }
    if (type === Set || type === Map) {
      const path = this.visitElements([...(value as Iterable<unknown>)], depth + 1);
      return path && `.${type === Set ? "values" : "entries"}()${path}`;
    }
    if (type === Date && markOf(value as Date) !== 0) {
      this.marked.add(value as Date);
      this.needsCloning = true;
    }
    // msgpackr rounds some dates that are far from today.
    if (type !== Date || !(Math.abs((value as Date).getTime()) < 2 ** 42)) this.needsCloning = true;
    return undefined;
  }

  private visitInstance(instance: object, depth: number): string | undefined {
    this.obstacle = obstacleOf(instance);
    if (this.obstacle) return this.reject(instance);
    this.hasInstances = true;
    for (const name of fieldNames(instance)) {
      const path = name === "constructor" ? undefined : this.visit(Reflect.get(instance, name), depth);
      if (path !== undefined) return pathStep(name) + path;
    }
    return isOrdinary(instance) ? undefined : this.visit(contentOf(instance), depth);
  }

  private visitElements(values: unknown[], depth: number): string | undefined {
    for (let i = 0; i < values.length; i++) {
      const path = this.visit(values[i], depth);
      if (path !== undefined) return pathStep(i) + path;
    }
    return undefined;
  }

  private visitFields(value: Record<string, unknown>, depth: number): string | undefined {
    if (hasSymbolKeys(value)) {
      if (Array.isArray(value)) this.obstacle = "it has a symbol as a key";
      return this.reject(value);
    }
    if (Object.getPrototypeOf(value) === null) this.bare.push(value);
    this.needsCloning ||= Object.getPrototypeOf(value) !== Object.prototype;
    for (const name in value) {
      // msgpackr renames the first of these, and is misled by fields that hide the others.
      if (name in Object.prototype || name === "toJSON" || !isWellFormed(name)) this.needsCloning = true;
      const path = this.visit(value[name], depth);
      if (path !== undefined) return pathStep(name) + path;
    }
    return undefined;
  }

  private reject(value: unknown): string {
    this.offender = value;
    return "";
  }
}

/** Finds what it takes to keep all of `values` intact. Throws if nothing would. */
export function auditValues(values: readonly unknown[], ownLevels: number): Findings {
  const audit = new Audit(ownLevels);
  for (const value of values) {
    const path = audit.visit(value, 0);
    if (path === undefined) continue;
    const because = audit.obstacle ? `, because ${audit.obstacle}` : "";
    const advice =
      audit.offender instanceof Promise
        ? "Use mapAsync for a function that returns a promise."
        : audit.offender instanceof Error
          ? "Keep what you need of the error, such as error.message or zod's error.issues."
          : "Map it to plain data first: primitives, Date, arrays, plain objects, Map, Set and typed arrays all travel, " +
            "and so do instances whose fields hold those.";
    throw new FiresteelError(
      "VALUE_NOT_SERIALIZABLE",
      `value${path} is ${describeKind(audit.offender)}, which would not come back intact from a shuffle, a file or ` +
        `another thread${because}. ${advice}`,
    );
  }
  return audit;
}
