/**
 * The values of the variables that a function captures. Asking the inspector takes a third of a millisecond, and each
 * action would ask several times for each function. But most variables keep their first value, as the text of their
 * script shows, and a function that has only such variables need be asked about only once.
 */
import { types } from "node:util";
import { isStandardGlobal } from "./exports.js";
import { receiverOf, type Scope, type Script, scopesOf, scriptOf, scriptTextOf } from "./inspector.js";
import { isUsersFunction } from "./origin.js";
import { reassignedNames } from "./reassignments.js";
import { parsed } from "./syntax.js";

/** A function's variables by name. An import that a compiler has turned into a property is `module.name`. */
export type Variables = ReadonlyMap<string, unknown>;

/** `current` are the function's scopes, if they have just been read. */
export function readVariables(fn: object, current?: readonly Scope[]): Variables {
  const variables = new Map<string, unknown>();
  const free = parsed(fn)?.free;
  if (!free?.size) return variables;
  const scopes = capturedScopes(fn, free.keys(), current);
  for (const [name, { members }] of free) {
    const scope = scopeOf(name, scopes);
    if (name === "this") variables.set(name, receiverOf(fn)?.value);
    else if (scope && !(scope.description === "Global" && isStandardGlobal(scope.object, name))) {
      variables.set(name, read(scope.object, name));
    }
    const value = variables.get(name);
    if (isModule(value)) for (const key of members ?? []) variables.set(`${name}.${key}`, read(value, key));
  }
  return variables;
}

const scopeOf = (name: string, scopes: readonly Scope[]): Scope | undefined =>
  scopes.find(({ object }) => Object.hasOwn(object, name));

function read(holder: object, key: string): unknown {
  try {
    return Reflect.get(holder, key);
  } catch {
    // The declaration has not run yet.
    return undefined;
  }
}

const isModule = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  !types.isProxy(value) &&
  (Object.hasOwn(value, "__esModule") ||
    Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value === "Module");

/** A function's constants, and the global scope, which is no copy and so stays true. */
const lastingScopes = new WeakMap<object, readonly Scope[]>();
/** Other scripts can write to these. */
const OPEN_SCOPE = /^(Script|With)/;

/** Scopes in which the function's variables, `names`, have their present values. Other variables may be missing. */
export function capturedScopes(fn: object, names: Iterable<string>, current?: readonly Scope[]): readonly Scope[] {
  const lasting = lastingScopes.get(fn);
  if (lasting) return lasting;
  const scopes = current ?? scopesOf(fn);
  const reassigned = isUsersFunction(fn) && reassignedAround(fn);
  if (!reassigned) return scopes;
  const constants: Scope["object"] = Object.create(null);
  for (const name of names) {
    const scope = scopeOf(name, scopes);
    if (name === "this" || scope?.description === "Global") continue;
    if (!scope || OPEN_SCOPE.test(scope.description) || reassigned.has(name)) return scopes;
    constants[name] = read(scope.object, name);
    // Its declaration may be still to run.
    if (constants[name] === undefined) return scopes;
  }
  lastingScopes.set(fn, [{ description: "Closure", object: constants }, ...scopes.slice(-1)]);
  return scopes;
}

/** What it costs to get a script's text and to parse it, measured in questions to the inspector. */
const QUESTIONS_FOR_TEXT = 100;
const CHARACTERS_PER_QUESTION = 500;

const questions = new Map<Script, number>();
const reassignedByScript = new Map<Script, ReadonlySet<string> | undefined>();

/** A script is parsed only once the questions about it have cost as much, so a short job never parses a bundle. */
function reassignedAround(fn: object): ReadonlySet<string> | undefined {
  const script = scriptOf(fn);
  // What `eval` made has no URL, and sees the variables of another script.
  if (!script?.url || script.length === undefined) return undefined;
  const asked = (questions.get(script) ?? 0) + 1;
  questions.set(script, asked);
  if (!reassignedByScript.has(script) && asked > QUESTIONS_FOR_TEXT + script.length / CHARACTERS_PER_QUESTION) {
    reassignedByScript.set(script, reassignedNames(scriptTextOf(fn), script.isModule));
  }
  return reassignedByScript.get(script);
}
