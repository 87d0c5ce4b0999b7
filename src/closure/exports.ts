/**
 * Finds the name under which a worker can load a value for itself: a global, an export of a Node built-in, or an
 * export of an npm package. Only modules that are loaded already are searched, so no new code runs on the driver.
 */
import { existsSync, readFileSync } from "node:fs";
import { builtinModules, createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { types } from "node:util";
import { distPath } from "../base/paths.js";
import type { Reference } from "./format.js";
import { knownScripts, type Script, scriptOf } from "./inspector.js";
import { ENGINE } from "./modules.js";
import { shippableName } from "./registry.js";
import { isSelfContained } from "./syntax.js";

/** An npm package that a task needs, and the folder it is installed in. */
export interface PackageUse {
  readonly name: string;
  readonly folder: string;
}

const require = createRequire(import.meta.url);

/** Node's enumerable globals. The rest of its globals are not enumerable, while those that users define are. */
const ENUMERABLE_GLOBALS =
  /^(global|(set|clear)(Immediate|Interval|Timeout)|queueMicrotask|structuredClone|atob|btoa|performance|fetch|crypto|navigator|(session|local)Storage)$/;

/** Whether every worker has this global by itself. A REPL adds `require`, `_` and the built-in modules. */
export function isStandardGlobal(global: object, name: string): boolean {
  if (ENUMERABLE_GLOBALS.test(name) || name === "console" || name === "process") return true;
  if (isBuiltin(name) || name === "require" || name === "_") return false;
  return !Object.getOwnPropertyDescriptor(global, name)?.enumerable;
}

export function fileOf(script: Script | undefined): string | undefined {
  const url = script?.url ?? "";
  if (url.startsWith("file:")) return fileURLToPath(url);
  return isAbsolute(url) ? url : undefined;
}

/** The package that a file lies in. */
export function packageOf(file: string): PackageUse | undefined {
  const match = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)(?=[\\/])/.exec(file);
  return match ? { name: match[1].replace(sep, "/"), folder: match[0] } : undefined;
}

/** The package that Node would find for a specifier such as `lodash/fp` written in `file`. */
export function installedPackage(specifier: string, file: string): PackageUse | undefined {
  const name = /^(@[^/]+\/)?[^./#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  if (name === undefined || isBuiltin(specifier)) return undefined;
  for (let parent = dirname(file); ; parent = dirname(parent)) {
    const folder = join(parent, "node_modules", name);
    if (existsSync(folder)) return { name, folder };
    if (parent === dirname(parent)) return undefined;
  }
}

/** The exports of Node that are plain values, and yet differ from worker to worker. */
const PER_WORKER = new Map([
  ["isMainThread", "worker_threads"],
  ["threadId", "worker_threads"],
  ["pid", "process"],
]);

const fileTexts = new Map<string, string>();

/** A number or a boolean has no identity, so only the file's text shows that `name` was imported from Node. */
export function perWorkerImport(name: string, value: unknown, file: string | undefined): Reference | undefined {
  for (const [exported, module] of PER_WORKER) {
    if (!file || require(module)[exported] !== value) continue;
    if (!fileTexts.has(file)) fileTexts.set(file, existsSync(file) ? readFileSync(file, "utf8") : "");
    const renamed = `\\b${exported}(\\s+as\\s+|\\s*:\\s*)${name.replace(/[^\w]/g, "\\$&")}\\s*(,[^{}]*)?}`;
    const plain = `\\b${exported}\\b[^{}]*}|\\* as \\w+`;
    const binding = name === exported ? plain : renamed;
    const imports = new RegExp(`(${binding})\\s*(from|=\\s*require\\()\\s*["'](node:)?${module}["']`);
    if (imports.test(fileTexts.get(file) ?? "")) return { from: "require", name: `node:${module}`, path: [exported] };
  }
  return undefined;
}

export const isEngineFile = (file: string): boolean => file.startsWith(distPath(""));

export const isObject = (value: unknown): value is object =>
  typeof value === "function" || (typeof value === "object" && value !== null);

export const isNative = (fn: object): boolean =>
  /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(fn).slice(-40));

/** The plain objects under globals such as `__zod_globalConfig`, where a package keeps settings for all its copies. */
function globalSettings(): unknown[] {
  return Object.keys(globalThis)
    .filter((name) => /config|settings|options/i.test(name))
    .map((name): unknown => Object.getOwnPropertyDescriptor(globalThis, name)?.value)
    .filter((value) => isObject(value) && Object.getPrototypeOf(value) === Object.prototype);
}

/** Values by the shortest route to them. */
class Index {
  readonly references = new WeakMap<object, Reference>();
  /** The exports that are `globalSettings`, each with its file. What they hold is put there at run time. */
  readonly settings = new Map<object, string>();
  private readonly sources = new Set<string>();

  /** True once for each name. */
  isNew(source: string): boolean {
    return this.sources.size < this.sources.add(source).size;
  }

  /** Adds a module and what lies up to `depth` keys inside. Getters run only on the module itself, if asked. */
  add(
    root: unknown,
    from: Reference["from"],
    name: string,
    depth: number,
    runGetters: boolean,
    start: string[] = [],
  ): void {
    const queue: [unknown, string[]][] = [[root, start]];
    const seen = new Set<object>();
    const settings = globalSettings();
    for (const [value, path] of queue) {
      if (!isObject(value) || seen.has(value)) continue;
      seen.add(value);
      if (!this.references.has(value)) this.references.set(value, { from, name, path });
      if (settings.includes(value)) {
        this.settings.set(value, name);
        continue;
      }
      const isList = (Array.isArray(value) && value.length > 0) || ArrayBuffer.isView(value);
      if (path.length - start.length >= depth || isList || types.isProxy(value)) continue;
      for (const key of Object.getOwnPropertyNames(value)) {
        try {
          const property = Object.getOwnPropertyDescriptor(value, key);
          const isExport = runGetters && property?.enumerable && (value === root || "__esModule" in value);
          queue.push([isExport ? Reflect.get(value, key) : property?.value, [...path, key]]);
        } catch {
          // An export that cannot be read yet is not what the task captured.
        }
      }
    }
  }
}

const platform = new Index();
const packages = new Index();

/** The objects in which a package that has been searched keeps its settings. */
export function settingsObjectsOf({ folder }: PackageUse): object[] {
  return [...packages.settings].flatMap(([object, file]) => (packageOf(file)?.folder === folder ? [object] : []));
}

/** The name of a value in a package, unless it is a function that the user has put there. */
function packageReference(value: object): Reference | undefined {
  const reference = packages.references.get(value);
  const file = reference && typeof value === "function" ? fileOf(scriptOf(value)) : undefined;
  return file === undefined || packageOf(file) || isEngineFile(file) ? reference : undefined;
}

/** Most stages mention no other global, and then need no index. */
const COMMON_GLOBALS = new Map<object, string[]>([
  [globalThis, []],
  ...[Object, Function, Array, Map, Set, Error].map((type): [object, string[]] => [type, [type.name]]),
]);

/** Globals whose members people capture, as in `const { max } = Math`. */
const NAMESPACES = ["Math", "JSON", "Reflect", "Intl", "Atomics", "WebAssembly", "console"];

function indexGlobals(): void {
  if (!platform.isNew("globals")) return;
  platform.add(globalThis, "global", "", 0, false);
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    const value: unknown = Object.getOwnPropertyDescriptor(globalThis, name)?.value;
    if (
      NAMESPACES.includes(name) ||
      (typeof value === "function" && isStandardGlobal(globalThis, name) && isNative(value))
    ) {
      platform.add(value, "global", "", name === "console" ? 1 : 2, false, [name]);
    }
  }
  platform.add(process, "global", "", 1, false, ["process"]);
}

function indexBuiltInModules(): void {
  const loaded = new Set((process as { moduleLoadList?: string[] }).moduleLoadList);
  for (const name of builtinModules) {
    if (name.startsWith("_") || name === "process" || !loaded.has(`NativeModule ${name}`) || !platform.isNew(name))
      continue;
    // `require("module")` holds every loaded module, which must not be mistaken for a part of Node.
    platform.add(require(`node:${name}`), "require", `node:${name}`, name === "module" ? 1 : 2, true);
  }
}

/** A lazy global such as `fetch`, or a class of another context, such as a REPL's `Object`. */
function globalNamed(value: object, isPlatformFunction: boolean): Reference | undefined {
  const tag: unknown = Object.getOwnPropertyDescriptor(value, isPlatformFunction ? "name" : Symbol.toStringTag)?.value;
  const names = isPlatformFunction ? [String(tag)] : ["performance", "crypto", "navigator"];
  const name = names.find((candidate) => {
    if (!(candidate in globalThis) || !isStandardGlobal(globalThis, candidate)) return false;
    if (!isPlatformFunction)
      return value.constructor?.name?.toLowerCase() === candidate && Reflect.get(globalThis, candidate) === value;
    const ours: unknown = Reflect.get(globalThis, candidate);
    return ours === value || (!(value instanceof Function) && isNative(value) && typeof ours === "function");
  });
  if (name !== undefined) return { from: "global", name: "", path: [name] };
  if (!isPlatformFunction && NAMESPACES.includes(String(tag))) return { from: "global", name: "", path: [String(tag)] };
  return undefined;
}

/** Whether a function is a part of V8 or Node, or of a native add-on. */
export function isPlatformFunction(fn: object): boolean {
  return isNative(fn) || scriptOf(fn)?.url.startsWith("node:") === true;
}

function indexRequired(wanted: (file: string) => boolean): void {
  for (const [file, loaded] of Object.entries(require.cache)) {
    if (loaded?.loaded && wanted(file) && !types.isModuleNamespaceObject(loaded.exports) && packages.isNew(file)) {
      packages.add(loaded.exports, "require", file, 2, true);
    }
  }
}

const pending = new Map<string, Promise<void>>();

async function indexImported(script: Script, name: string, depth: number): Promise<void> {
  if (script.isModule && !pending.has(script.url)) {
    const indexed = import(script.url).then(
      (namespace) => packages.add(namespace, "import", name, depth, true),
      () => {},
    );
    pending.set(script.url, indexed);
  }
  await pending.get(script.url);
}

/** The entry script, and so its package, is the user's code wherever it is installed. */
function isEntryPackage(folder: string): boolean {
  try {
    return require.resolve(process.argv[1]).startsWith(folder + sep);
  } catch {
    return false;
  }
}

/** For each package that was searched to its end, how many scripts had been loaded then. */
const exhausted = new Map<string, number>();

/** Searches the package that defines `fn`, from its entry point inwards, until `value` turns up. */
async function searchPackageOf(fn: object, value: object): Promise<void> {
  const script = scriptOf(fn);
  const file = fileOf(script);
  if (!script || file === undefined) return;
  if (isEngineFile(file)) {
    const name = file.slice(distPath("").length);
    if (name.startsWith(`cli${sep}`)) return;
    // For a CommonJS caller, tsx turns the engine into CommonJS. A worker still has it as modules.
    const required = script.isModule ? undefined : require.cache[file];
    if (required && packages.isNew(file)) packages.add(required.exports, "import", ENGINE + name, 1, true);
    await indexImported(script, ENGINE + name, 1);
    return;
  }
  const folder = packageOf(file)?.folder;
  if (folder === undefined || exhausted.get(folder) === knownScripts().length || isEntryPackage(folder)) return;
  indexRequired((other) => packageOf(other)?.folder === folder);
  const prefix = pathToFileURL(folder + sep).href;
  for (const other of knownScripts()) {
    if (packages.references.has(value)) return;
    if (other.url.startsWith(prefix)) await indexImported(other, fileURLToPath(other.url), 2);
  }
  exhausted.set(folder, knownScripts().length);
}

/** A function that hints at where an object comes from: one of its members, or its class. */
function witnessOf(value: object): object | undefined {
  if (typeof value === "function") return value;
  if (Array.isArray(value)) return undefined;
  const isModule = types.isModuleNamespaceObject(value) || Object.hasOwn(value, "__esModule");
  for (const key of Object.keys(value)) {
    const member: unknown = isModule ? Reflect.get(value, key) : Object.getOwnPropertyDescriptor(value, key)?.value;
    if (typeof member === "function" && (isModule || !(shippableName(member) || isSelfContained(member))))
      return member;
  }
  const type: unknown = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(value) ?? {}, "constructor")?.value;
  return typeof type === "function" && !isNative(type) ? type : undefined;
}

/** How a worker can load this value by itself, if it can. */
export async function findReference(value: object): Promise<Reference | undefined> {
  const common = COMMON_GLOBALS.get(value);
  if (common) return { from: "global", name: "", path: common };
  // Reading `process.stdout` creates it, so only something like a stream is compared with it.
  const member = ("fd" in value ? ["stdout", "stderr"] : ["env"]).find((key) => Reflect.get(process, key) === value);
  if (member) return { from: "global", name: "", path: ["process", member] };

  const known = platform.references.get(value) ?? packageReference(value);
  if (known) return known;
  const witness = witnessOf(value);
  if (witness && !isPlatformFunction(witness)) {
    await searchPackageOf(witness, value);
    return packageReference(value);
  }
  // Namespaces such as `Math` have a tag and no enumerable members.
  if (!witness && !Object.hasOwn(value, Symbol.toStringTag)) return undefined;
  indexGlobals();
  const global = platform.references.get(value) ?? globalNamed(value, typeof value === "function");
  if (global) return global;
  indexBuiltInModules();
  if (types.isModuleNamespaceObject(value)) {
    const builtIn = platform.references.get(Reflect.get(value, "default"));
    if (builtIn?.from === "require") return builtIn.path.length === 0 ? { ...builtIn, from: "import" } : builtIn;
  }
  if (!platform.references.has(value) && witness && isNative(witness)) {
    indexRequired(
      (file) =>
        file.endsWith(".node") || (packageOf(file) !== undefined && holds(require.cache[file]?.exports, witness)),
    );
  }
  return platform.references.get(value) ?? packages.references.get(value);
}

/** Whether a module's exports are, or directly contain, this function. */
function holds(exports: unknown, fn: object): boolean {
  if (!isObject(exports)) return false;
  return exports === fn || Object.values(Object.getOwnPropertyDescriptors(exports)).some(({ value }) => value === fn);
}
