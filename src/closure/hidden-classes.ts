/**
 * A class that a package does not export travels by value, so a worker has it twice: the copy, and the one in its own
 * load of the package. The package's `instanceof` must take them for one. Such a class is a variable of its file,
 * which any function that the file exports can see, and that is how each side finds its own.
 */
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { warnOnce } from "../base/warn.js";
import { fileOf, isObject, packageOf } from "./exports.js";
import type { Reference } from "./format.js";
import { canInspect, type Scope, type Script, scopesOf, scriptOf } from "./inspector.js";
import { shippableName } from "./registry.js";

/** An exported function, and the variable around it that holds the class. */
export interface Home {
  readonly beside: Reference;
  readonly variable: string;
}

const homes = new WeakMap<object, Home | undefined>();

const valueIn = ({ object }: Scope, name: string): unknown => Object.getOwnPropertyDescriptor(object, name)?.value;

function variablesHolding(type: object, fn: object): string[] {
  return scopesOf(fn)
    .slice(0, -1)
    .flatMap((scope) => Object.keys(scope.object).filter((name) => valueIn(scope, name) === type));
}

/** The class that `variable` is around `fn` on this thread. */
export function classBeside(fn: object, variable: string): unknown {
  const scope = canInspect() ? scopesOf(fn).find(({ object }) => Object.hasOwn(object, variable)) : undefined;
  return scope && valueIn(scope, variable);
}

/** Lets a copy travel on. */
export function noteHome(copy: object, home: Home): void {
  homes.set(copy, home);
}

/** Where a worker finds its own `type`, if that is a package's class which the package tests for. */
export async function homeOf(type: object, prototype: object): Promise<Home | undefined> {
  if (!homes.has(type)) homes.set(type, await findHome(type, prototype));
  return homes.get(type);
}

async function findHome(type: object, prototype: object): Promise<Home | undefined> {
  const isClass = Reflect.ownKeys(prototype).length > 1 || Function.prototype.toString.call(type).startsWith("class");
  const test: unknown = Object.getOwnPropertyDescriptor(type, Symbol.hasInstance)?.value;
  if (!isClass || (isObject(test) && !shippableName(test))) return undefined;
  const script = scriptOf(type);
  const file = fileOf(script);
  if (!script || !file || !packageOf(file) || !existsSync(file)) return undefined;
  const tested = new Set(readFileSync(file, "utf8").match(/(?<=\binstanceof\s+)[\w$]+/g));
  const names = variablesHolding(type, type).filter((name) => tested.has(name));
  if (names.length === 0) return undefined;
  for (const [path, fn] of await exportedFunctions(script, file)) {
    const variable = names.find((name) => classBeside(fn, name) === type);
    if (variable) return { beside: { from: script.isModule ? "import" : "require", name: file, path }, variable };
  }
  warnOnce(
    `${packageOf(file)?.name} makes its class ${names[0]} at run time, so another thread gets a copy, which the ` +
      "package's own instanceof does not recognize there. Pass plain data, and make such objects where they are used.",
  );
  return undefined;
}

const MOST_TRIED = 8;

async function exportedFunctions(script: Script, file: string): Promise<[path: string[], fn: object][]> {
  const exports: unknown = script.isModule ? await import(script.url) : createRequire(file).cache[file]?.exports;
  if (!isObject(exports)) return [];
  const members = Object.entries(exports).map(([key, value]): [string[], object] => [[key], value]);
  const all: [string[], object][] = [[[], exports], ...members];
  return all.filter(([, fn]) => typeof fn === "function" && scriptOf(fn) === script).slice(0, MOST_TRIED);
}
