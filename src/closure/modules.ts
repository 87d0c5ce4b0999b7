/** The worker's side of a reference: loading the module, global or registered value that it names. */
import { existsSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { dirname, extname, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { FiresteelError, messageOf } from "../base/errors.js";
import { distPath } from "../base/paths.js";
import type { Reference } from "./format.js";
import { shippableNamed } from "./registry.js";

/** Stands for the engine's folder in a reference, because a worker may have the engine somewhere else. */
export const ENGINE = "firesteel:";

const ownRequire = createRequire(distPath(`.${sep}`));
let fileRoot = "";

/** On another machine, finds the driver's packages under this folder, each at its full original path. */
export function relocateFiles(root: string): void {
  fileRoot = root;
}

/** The driver's path for a file that was relocated. */
export const driverPath = (path: string): string => (path.startsWith(fileRoot) ? path.slice(fileRoot.length) : path);

function localPath(path: string): string {
  return path.startsWith(ENGINE) ? distPath(path.slice(ENGINE.length)) : fileRoot + path;
}

/** What the code of one file takes for granted. */
function surroundingsOf(original: string) {
  const file = localPath(original);
  const require = createRequire(file);
  // Only packages are shipped, so a file beside the user's code can be only at its own path, on a shared disk.
  const filename = original.startsWith(ENGINE) ? file : original;
  const url = pathToFileURL(filename).href;
  // Only a module compiled under a name in that folder gets an `import()` that resolves from there.
  const importer = new Module(file) as Module & { _compile(source: string, name: string): void };
  importer._compile(
    "module.exports = (specifier, options) => import(specifier, options);",
    join(dirname(file), "closure.cjs"),
  );
  const resolve = (specifier: string) =>
    /^(\.|\/|\w+:)/.test(specifier) ? new URL(specifier, url).href : pathToFileURL(require.resolve(specifier)).href;
  const load = async (specifier: string, options?: object): Promise<unknown> => {
    if (namesTypeScript(specifier, file)) await loadTypeScript();
    return importer.exports(specifier, options);
  };
  const requireAny = (specifier: string): unknown => {
    if (namesTypeScript(specifier, file) && !require.extensions[".ts"]) ownRequire("tsx/cjs/api").register();
    return require(specifier);
  };
  return {
    require: Object.assign(requireAny, require),
    import: load,
    viteImport: (specifier: string) => load(fromViteRoot(specifier, dirname(file))).catch(onlyVitestLoads),
    meta: { url, filename, dirname: dirname(filename), resolve },
  };
}

/** Whether a path, written in `file`, leads to TypeScript, which may go by its `.js` name or by none. */
function namesTypeScript(specifier: string, file: string): boolean {
  if (!/^(\.|\/|file:)/.test(specifier)) return false;
  const path = fileURLToPath(new URL(specifier, pathToFileURL(file)));
  if (/\.[cm]?tsx?$/.test(path)) return true;
  const sources = [path.replace(/js(x?)$/, "ts$1"), `${path}.ts`, join(path, "index.ts")];
  return sources.some((source) => source !== path && existsSync(source)) && !(extname(path) && existsSync(path));
}

/** Holds the URL of the module hooks that the driver has besides TypeScript's, if it has any. */
export const MODULE_HOOKS_VARIABLE = "FIRESTEEL_MODULE_HOOKS";

let typeScriptLoader: Promise<unknown> | undefined;

/** Workers start without a loader, which would slow them for nothing. This gives them the one of `firesteel submit`. */
function loadTypeScript(): Promise<unknown> {
  typeScriptLoader ??= import("tsx/esm/api").then(({ register }) => {
    ownRequire("tsx/cjs/api").register();
    register();
    const hooks = process.env[MODULE_HOOKS_VARIABLE];
    if (hooks) Module.register(hooks);
  });
  return typeScriptLoader;
}

/** A file may count on Vitest's aliases or plug-ins. Its task can then still run on the calling thread. */
function onlyVitestLoads(error: unknown): never {
  const message = `A task imports a file that a worker could not load: ${messageOf(error)}`;
  throw new FiresteelError("TASK_NOT_SERIALIZABLE", message);
}

/** Vitest rewrites a package's name into a path from the project's root, which is somewhere above `folder`. */
function fromViteRoot(specifier: string, folder: string): string {
  if (!specifier.startsWith("/")) return specifier;
  const path = join(folder, specifier.replace(/^\/@fs|\?.*/g, ""));
  return existsSync(path) || folder === dirname(folder)
    ? pathToFileURL(path).href
    : fromViteRoot(specifier, dirname(folder));
}

async function load({ from, name }: Reference): Promise<unknown> {
  switch (from) {
    case "global":
      return globalThis;
    case "registry": {
      const value = shippableNamed(name);
      if (!value) throw new Error("the module that registers it is not loaded");
      return value;
    }
    case "file":
      return surroundingsOf(name);
    case "require":
      return ownRequire(name.startsWith("node:") ? name : localPath(name));
    case "import":
      return import(name.startsWith("node:") ? name : pathToFileURL(localPath(name)).href);
  }
}

export async function resolveReference(reference: Reference): Promise<unknown> {
  const what = [reference.name, ...reference.path].filter(Boolean).join(" > ");
  let value: unknown;
  try {
    value = await load(reference);
    for (const key of reference.path) value = (value as Record<string, unknown> | null | undefined)?.[key];
  } catch (cause) {
    const message = `A task refers to ${what}, which this worker could not load: ${messageOf(cause)}`;
    throw new FiresteelError("MODULE_NOT_LOADED", message, { cause });
  }
  if (value !== undefined && value !== null) return value;
  throw new FiresteelError(
    "TASK_NOT_SERIALIZABLE",
    `A task refers to ${what}, which a worker does not have: it was put there after the module was loaded. ` +
      "Do that set-up in context.onWorkerStart().",
  );
}
