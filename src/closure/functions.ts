/**
 * Describes a function that travels by value: its text, and the value of each variable that the text takes from
 * outside. The parser gives the names and the inspector gives the values, so nothing else in those scopes travels.
 */
import { join } from "node:path";
import { promisify, types } from "node:util";
import { messageOf } from "../base/errors.js";
import { distPath } from "../base/paths.js";
import { classId } from "./classes.js";
import {
  fileOf,
  installedPackage,
  isEngineFile,
  isNative,
  isPlatformFunction,
  isStandardGlobal,
  perWorkerImport,
} from "./exports.js";
import type { FunctionNode, Node, Slot, Variable } from "./format.js";
import type { GraphBuilder } from "./graph.js";
import { internalsOf, privateFieldsOf, receiverOf, type Scope, scopesOf, scriptOf } from "./inspector.js";
import { ENGINE } from "./modules.js";
import { classOfPrototype, MAKE_IT_INSIDE } from "./objects.js";
import { isMock } from "./origin.js";
import { shippableName } from "./registry.js";
import { type Capture, shareAssignedVariables } from "./sharing.js";
import type { Snapshot } from "./snapshot.js";
import { deferredPosition, positionOf } from "./stacks.js";
import {
  applyEdits,
  type Edit,
  type FreeVariable,
  IMPORT,
  IMPORT_META,
  PARENT_CLASS,
  privateVariable,
  type Syntax,
  syntaxOf,
} from "./syntax.js";
import { capturedScopes, type Variables } from "./variables.js";

/** Names that stand for a part of the file's surroundings: ours after rewriting, and Vitest's. */
const SURROUNDINGS = new Map([
  [IMPORT, "import"],
  [IMPORT_META, "meta"],
  ["__vite_ssr_dynamic_import__", "viteImport"],
  ["__vite_ssr_import_meta__", "meta"],
]);
/** Variables that hold a whole module once a compiler has turned imports and exports into properties. */
const MODULE_VARIABLE = /^(__vi(te_ssr)?_(import_\d+|exports)__|exports|module)$/;
const AUTOMATIC_KEYS = /^(length|name|arguments|caller)$/;

interface Described {
  readonly fn: object;
  readonly index: number;
  readonly node: FunctionNode;
  readonly syntax: Syntax;
  readonly edits: Edit[];
}

export class FunctionDescriber {
  /** Whether some object was captured whole although only its fields were read. */
  couldNarrow = false;
  private readonly described: Described[] = [];
  private readonly captures: Capture[] = [];
  private awaitingHome: Described[] = [];

  /** With `narrow`, a function that only reads `options.limit` gets an object with just that field. */
  constructor(
    private readonly graph: GraphBuilder,
    private readonly narrow: boolean,
    private readonly snapshot: Snapshot | undefined,
  ) {}

  describe(fn: () => unknown): Node {
    const { graph } = this;
    if (isMock(fn)) {
      throw graph.refusal(
        'it is a mock, and calls to a copy would not be recorded. Use the master "local" in this test',
      );
    }
    if (isNative(fn)) return this.describeBound(fn);
    if (isPlatformFunction(fn)) return this.describePromisified(fn);

    const syntax = this.parse(fn);
    const script = scriptOf(fn);
    const file = fileOf(script);
    const scopes = syntax.free.size > 0 ? capturedScopes(fn, syntax.free.keys()) : [];
    const setsGlobal = [...syntax.free].some(
      ([name, { assigned }]) => assigned && !scopes.some(({ object }) => name in object),
    );
    const ownsPrototype =
      typeof fn.prototype === "object" && fn.prototype !== null && classOfPrototype(fn.prototype) === fn;
    const node: FunctionNode = {
      kind: "function",
      source: "",
      name: typeof fn.name === "string" ? fn.name : "",
      isMethod: syntax.form === "method",
      strict: syntax.strict && !Object.hasOwn(fn, "caller") && (script?.isModule === true || !setsGlobal),
      position: positionOf(fn),
      variables: [],
      properties: graph.properties(fn, (key) => isAutomatic(fn, key, ownsPrototype)),
    };
    const described = { fn, index: graph.current, node, syntax, edits: [...syntax.edits] };
    this.described.push(described);
    if (syntax.form === "method" && syntax.usesSuper) this.awaitingHome.push(described);

    this.describeInheritance(fn, node, syntax, ownsPrototype);
    for (const [name, use] of syntax.free) this.capture(described, name, use, scopes, file);
    for (const name of syntax.privateNames) {
      node.variables.push({ name: privateVariable(name), value: graph.slot(Symbol.for(`#${name}`), "") });
    }
    for (const specifier of syntax.specifiers) {
      const used = installedPackage(specifier, file ?? replFile());
      if (used) graph.packages.set(used.folder, used);
    }
    return node;
  }

  /** Gives each method that uses `super` its parent, which may add nodes. Call when no node is left to describe. */
  linkMethods(): void {
    const { graph } = this;
    for (const { fn, index, node } of this.awaitingHome) {
      graph.current = index;
      const home = graph.homes.get(fn);
      if (!home) throw graph.refusal("it uses `super`, and was taken from its object. Call it on the object instead");
      node.parent = graph.slot(Object.getPrototypeOf(home), "inherits from");
    }
    this.awaitingHome = [];
  }

  /** Writes the final text of each function. */
  finish(): void {
    shareAssignedVariables(this.captures, this.graph);
    for (const { node, syntax, edits } of this.described) node.source = applyEdits(syntax.source, edits);
  }

  private parse(fn: object): Syntax {
    let syntax: Syntax;
    try {
      syntax = syntaxOf(Function.prototype.toString.call(fn));
    } catch (error) {
      throw this.graph.refusal(`its text does not stand on its own (${messageOf(error)})`);
    }
    if (syntax.obstacle) throw this.graph.refusal(syntax.obstacle);
    return syntax;
  }

  private describeBound(fn: object): Node {
    const { graph } = this;
    const [target, receiver, values] = internalsOf(fn, "[[TargetFunction]]", "[[BoundThis]]", "[[BoundArgs]]");
    if (!target)
      throw graph.refusal("it is native code that no module exports. Wrap the call, as in (x) => formatter.format(x)");
    return {
      kind: "bound",
      target: graph.slot(target, "calls"),
      bindings: [receiver, ...Array.from(values as unknown[])].map((value) => graph.slot(value, "is bound to")),
      properties: graph.properties(fn, (key) => AUTOMATIC_KEYS.test(key)),
    };
  }

  private describePromisified(fn: object): Node {
    const original = Reflect.get(fn, promisify.custom) === fn ? scopesOf(fn)[0]?.object.original : undefined;
    if (!original) throw this.graph.refusal(`Node made it, and no module exports it. ${MAKE_IT_INSIDE}`);
    return { kind: "promisified", target: this.graph.slot(original, "calls") };
  }

  private describeInheritance(fn: () => unknown, node: FunctionNode, syntax: Syntax, ownsPrototype: boolean): void {
    const { graph } = this;
    const parent: unknown = Object.getPrototypeOf(fn);
    // Only classes and their kin have a parent of the user's choosing, rather than `Function.prototype` or the like.
    if (typeof parent === "function" && Object.hasOwn(parent, "prototype"))
      node.prototype = graph.slot(parent, "extends");
    if (ownsPrototype) graph.slot(fn.prototype, "has `prototype`");
    if (syntax.form !== "class") return;
    node.variables.push({ name: PARENT_CLASS, value: node.prototype ?? [null] });
    if (/#[\w$]/.test(syntax.source)) node.properties.push(...graph.privateProperties(fn));
    node.classId = classId(fn);
  }

  private capture(
    { fn, node, edits }: Described,
    name: string,
    use: FreeVariable,
    scopes: readonly Scope[],
    file?: string,
  ): void {
    const { graph } = this;
    const surrounding = (part: string): Slot => {
      const path = file && isEngineFile(file) ? ENGINE + file.slice(distPath("").length) : (file ?? replFile());
      return graph.reference({ from: "file", name: path, path: [part] });
    };
    const part = SURROUNDINGS.get(name);
    if (part) {
      node.variables.push({ name, value: surrounding(part) });
      return;
    }
    if (name === "this") {
      const receiver = receiverOf(fn);
      if (!receiver) throw graph.refusal("its `this` could not be read. Copy the fields it needs into constants");
      node.receiver = this.slotOf(name, receiver.value, use);
      return;
    }
    const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
    if (!scope || (scope.description === "Global" && isStandardGlobal(scope.object, name))) return;
    const earlier = this.snapshot?.variablesOf(fn);
    let value: unknown;
    try {
      value = earlier?.has(name) ? earlier.get(name) : scope.object[name];
    } catch {
      // The declaration has not run yet.
    }
    const variable: Variable = {
      name,
      value: isRequire(value) ? surrounding("require") : this.slotOf(name, value, use, file, earlier),
    };
    node.variables.push(variable);
    this.captures.push({ fn, scope, value, use, variable, edits });
  }

  private slotOf(name: string, value: unknown, { members }: FreeVariable, file?: string, earlier?: Variables): Slot {
    const captured = (key: string, content: unknown): Slot => {
      const imported = perWorkerImport(key, content, file);
      return imported ? this.graph.reference(imported) : this.graph.slot(content, `captures \`${key}\``);
    };
    if (!members || typeof value !== "object" || value === null || shippableName(value)) return captured(name, value);
    const keys = [...members];
    if (MODULE_VARIABLE.test(name) ? !keys.some((key) => needsReceiver(value, key)) : isModule(value)) {
      // A compiler's name for an import would mean nothing in an error message.
      const read = (key: string): unknown =>
        earlier?.has(`${name}.${key}`) ? earlier.get(`${name}.${key}`) : Reflect.get(value, key);
      const properties = keys.map((key) => [key, captured(key, read(key))] as const);
      return this.graph.add({ kind: "object", properties });
    }
    const fields = types.isProxy(value) ? undefined : fieldsOf(this.graph.stateOf(value), keys);
    this.couldNarrow ||= fields !== undefined;
    return captured(name, this.narrow && fields ? fields : value);
  }
}

/** Describes a function that `isSelfContained`, with no call to the inspector. */
export function describeSelfContained(fn: () => unknown): FunctionNode {
  const { source, strict } = syntaxOf(Function.prototype.toString.call(fn));
  const position = deferredPosition(fn);
  return { kind: "function", source, name: fn.name, isMethod: false, strict, position, variables: [], properties: [] };
}

/** Where a REPL resolves modules from. */
const replFile = () => join(process.cwd(), "repl");

function isAutomatic(fn: object, key: string, ownsPrototype: boolean): boolean {
  if (key === "prototype") return ownsPrototype || types.isGeneratorFunction(fn);
  // A class may have a static method called `name` or `length`.
  return AUTOMATIC_KEYS.test(key) && !Object.getOwnPropertyDescriptor(fn, key)?.writable;
}

const isRequire = (value: unknown) =>
  typeof value === "function" && Object.hasOwn(value, "resolve") && Object.hasOwn(value, "cache");

const isModule = (value: object) => types.isModuleNamespaceObject(value) || Object.hasOwn(value, "__esModule");

/** Whether `exports.key()` could be a method that reaches its siblings through `this`. */
function needsReceiver(exports: object, key: string): boolean {
  if (isModule(exports) || Symbol.toStringTag in exports) return false;
  const member: unknown = Reflect.get(exports, key);
  return typeof member === "function" && /^(?!class\b).*\bthis\b/s.test(Function.prototype.toString.call(member));
}

/** An object with only these fields, unless one of them is a getter or a method, which may use the others. */
function fieldsOf(value: object, keys: string[]): object | undefined {
  const fields: Record<string | symbol, unknown> = {};
  for (const key of keys) {
    const isPrivate = key.startsWith("#");
    const field = isPrivate
      ? { value: privateFieldsOf(value).get(key) ?? Reflect.get(value, Symbol.for(key)) }
      : Object.getOwnPropertyDescriptor(value, key);
    if (isPrivate ? field?.value === undefined : !field ? key in value : !("value" in field)) return undefined;
    if (typeof field?.value === "function" && /\bthis\b/.test(Function.prototype.toString.call(field.value)))
      return undefined;
    fields[isPrivate ? Symbol.for(key) : key] = field?.value;
  }
  return fields;
}
