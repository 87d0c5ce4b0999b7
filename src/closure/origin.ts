/** Whose code a function is. The user's is watched for changes; a library's variables are its own business. */
import { existsSync, readFileSync } from "node:fs";
import { findSourceMap, SourceMap } from "node:module";
import { dirname, join } from "node:path";
import { fileOf, isEngineFile, isPlatformFunction, packageOf } from "./exports.js";
import { locationOf, scriptOf } from "./inspector.js";
import { shippableName } from "./registry.js";

/** The comment with which esbuild, Rolldown and webpack open each module of a bundle. */
const MODULE_COMMENT = /^\s*(?:\/\/ |\/\/#region |\/\*\*\*\/ ")(\S+\.[cm]?[jt]sx?)(?:":)?\s*$/;
const IN_PACKAGE = /(^|[\\/])node_modules[\\/]/;

/** What a file tells of the modules that were bundled into it. */
interface Bundle {
  readonly map?: SourceMap;
  readonly modules: readonly { readonly line: number; readonly path: string }[];
}

const bundles = new Map<string, Bundle>();
const verdicts = new WeakMap<object, boolean>();

/** Whether a function records its calls for a test. */
export const isMock = (fn: object): boolean =>
  Object.hasOwn(fn, "_isMockFunction") || Object.hasOwn(fn, "isSinonProxy");

/** False for the functions of Node, the engine and packages, even when those are bundled with the user's. */
export function isUsersFunction(fn: object): boolean {
  if (!verdicts.has(fn)) verdicts.set(fn, !shippableName(fn) && !isPlatformFunction(fn) && !isInLibrary(fn));
  return verdicts.get(fn) === true;
}

export const isEngineFunction = (fn: object): boolean =>
  !isUsersFunction(fn) && isEngineFile(fileOf(scriptOf(fn)) ?? "");

function isInLibrary(fn: object): boolean {
  const script = scriptOf(fn);
  const file = fileOf(script);
  if (!script || file === undefined) return false;
  if (isEngineFile(file) || packageOf(file)) return true;
  const { lineNumber = 0, columnNumber = 0 } = locationOf(fn) ?? {};
  const { map, modules } = bundleIn(file);
  const entry = (findSourceMap(script.url) ?? map)?.findEntry(lineNumber, columnNumber);
  const isMapped = entry !== undefined && "originalSource" in entry;
  if (isMapped && IN_PACKAGE.test(entry.originalSource)) return true;
  // A loader that transforms a bundle maps back to the bundle itself.
  if (isMapped && map) return false;
  const line = isMapped ? entry.originalLine : lineNumber;
  return IN_PACKAGE.test(modules.findLast((module) => module.line <= line)?.path ?? "");
}

function bundleIn(file: string): Bundle {
  let bundle = bundles.get(file);
  if (!bundle) {
    const text = existsSync(file) ? readFileSync(file, "utf8") : "";
    const modules = (text.includes("node_modules") ? text.split("\n") : []).flatMap((content, line) => {
      const path = MODULE_COMMENT.exec(content)?.[1];
      return path === undefined ? [] : [{ line, path }];
    });
    bundle = { modules, map: sourceMapIn(text, file) };
    bundles.set(file, bundle);
  }
  return bundle;
}

/** Node reads a file's source map only under `--enable-source-maps`, and a minified bundle has no comments. */
function sourceMapIn(text: string, file: string): SourceMap | undefined {
  const [, inline, target] = /^\/\/# sourceMappingURL=(data:.*?base64,)?(\S+)\s*$/m.exec(text) ?? [];
  if (target === undefined) return undefined;
  try {
    return new SourceMap(
      JSON.parse(String(inline ? Buffer.from(target, "base64") : readFileSync(join(dirname(file), target)))),
    );
  } catch {
    // Maps are often left out of a deployment.
    return undefined;
  }
}

/** The start of a function's text, on one line. */
export function excerpt(fn: object): string {
  const line = Function.prototype.toString.call(fn).replace(/\s+/g, " ");
  return `\`${line.length > 60 ? `${line.slice(0, 59)}…` : line}\``;
}
