/**
 * Reads a function's text: which variables it takes from outside, what it does with them, and which parts must
 * be rewritten before the text can stand alone.
 */
import { createRequire } from "node:module";
import type { AnyNode, Class, Function as FunctionSyntax, Options, Pattern } from "acorn";

/** Replaces the text from `start` to `end`. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** How a function uses one name from outside it. `this` counts as a name in an arrow function. */
export interface FreeVariable {
  /** The edits that make each mention read `name.$`, for a variable that several functions share. */
  readonly throughCell: Edit[];
  /** The keys after each `name.`, or nothing once the variable is used as a whole or written through. */
  members: Set<string> | undefined;
  assigned: boolean;
  /** Assigned by more than `??=` or `||=`, which fill a cache. */
  updated: boolean;
}

export interface Syntax {
  readonly source: string;
  readonly form: "arrow" | "function" | "method" | "class";
  readonly strict: boolean;
  /** The offset that V8 reports as the function's location. */
  readonly anchor: number;
  readonly free: Map<string, FreeVariable>;
  readonly edits: Edit[];
  /** The `#names` used, and not declared by a class inside the function. */
  readonly privateNames: Set<string>;
  /** What it passes to `require()` and `import()`. */
  readonly specifiers: Set<string>;
  /** The private fields that a class declares. */
  readonly privateFields: string[];
  usesSuper: boolean;
  /** Why the function cannot be rebuilt, if so. */
  obstacle?: string;
}

/** The names that rewritten text uses. */
export const IMPORT = "$$impt";
export const IMPORT_META = "$$importMeta";
export const PARENT_CLASS = "$$parent";
/** A private name becomes a symbol, because real `#fields` can only be set by running the constructor. */
export const privateVariable = (name: string): string => `$$_${name}`;

const require = createRequire(import.meta.url);
const OPTIONS: Options = {
  ecmaVersion: "latest",
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};
/** What may stand around a function's text to make it an expression. All openings have one length. */
const WRAPPINGS = [
  ["      (", ")"],
  ["     ({", "})"],
  ["(class{", "})"],
] as const;
const OPENING = WRAPPINGS[0][0].length;

const LOADER = /^(_*require|__vite_ssr_dynamic_import__)$/;

const analysed = new Map<string, Syntax>();
const MAX_PARSED = 4096;

/** Analyses the text of a function, method or class. Throws a `SyntaxError` for anything else. */
export function syntaxOf(source: string): Syntax {
  let syntax = analysed.get(source);
  if (!syntax) {
    if (analysed.size >= MAX_PARSED) analysed.clear();
    syntax = analyse(source);
    analysed.set(source, syntax);
  }
  return syntax;
}

/** Text that cannot be parsed is reported if it ever has to travel. */
export function parsed(fn: object): Syntax | undefined {
  try {
    return syntaxOf(Function.prototype.toString.call(fn));
  } catch {
    return undefined;
  }
}

/** An arrow that captures nothing, such as `(a, b) => a + b`, is all in its text. */
export function isSelfContained(fn: object): boolean {
  const syntax =
    !Object.hasOwn(fn, "prototype") && Function.prototype.toString.call(fn).includes("=>") ? parsed(fn) : undefined;
  return (
    syntax?.form === "arrow" && syntax.free.size === 0 && syntax.edits.length === 0 && Reflect.ownKeys(fn).length <= 2
  );
}

/** Applies edits and keeps every line where it was. An edit inside another is dropped. */
export function applyEdits(source: string, edits: readonly Edit[]): string {
  let result = "";
  let done = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (start < done) continue;
    const blank = source.slice(start, end).replace(/[^\n]/g, " ");
    result += source.slice(done, start) + text + (blank.includes("\n") ? blank : blank.slice(text.length));
    done = end;
  }
  return result + source.slice(done);
}

function parse(source: string): { root: AnyNode; isMethod: boolean; strict: boolean } {
  const acorn = require("acorn") as typeof import("acorn");
  let failure: unknown;
  for (const strict of [true, false]) {
    for (const [open, close] of WRAPPINGS) {
      try {
        // acorn reads `strict` although its types leave it out; modules would also reserve `await`.
        const node = acorn.parseExpressionAt(`${open}${source}\n${close}`, 0, { ...OPTIONS, strict } as Options);
        if (close === ")") {
          if (isFunction(node) || node.type === "ClassExpression") return { root: node, isMethod: false, strict };
          continue;
        }
        const member = node.type === "ObjectExpression" ? node.properties[0] : (node as Class).body.body[0];
        return { root: (member as { value: AnyNode }).value, isMethod: true, strict };
      } catch (error) {
        failure ??= error;
      }
    }
  }
  throw failure;
}

export const isFunction = (node: AnyNode): node is AnyNode & FunctionSyntax =>
  /Function(Expression|Declaration)$/.test(node.type);
export const isClass = (node: AnyNode): node is AnyNode & Class => /^Class(Expression|Declaration)$/.test(node.type);
const isBlock = (node: AnyNode): boolean => /^(Block|For|ForIn|ForOf|Switch)Statement$|^StaticBlock$/.test(node.type);
const edit = (node: { start: number; end: number }, text: string): Edit => ({
  start: node.start - OPENING,
  end: node.end - OPENING,
  text,
});

function analyse(source: string): Syntax {
  const { root, isMethod, strict } = parse(source);
  const kind = root.type === "ArrowFunctionExpression" ? "arrow" : isClass(root) ? "class" : "function";
  const syntax: Syntax = {
    source,
    form: isMethod ? "method" : kind,
    strict,
    anchor: anchorOf(root, source, isMethod),
    free: new Map(),
    edits: [],
    privateNames: new Set(),
    specifiers: new Set(),
    privateFields: [],
    usesSuper: false,
  };
  if (isMethod && isFunction(root)) {
    const head = `{${root.async ? "async " : ""}${root.generator ? "*" : ""}m`;
    syntax.edits.push(edit({ start: OPENING, end: root.start }, head), edit({ start: root.end, end: root.end }, "}"));
  }
  if (isClass(root)) reduceClass(root, syntax);

  const declared = declarationsIn(root, strict);
  walk(root, [], (node, ancestors) => noteUse(node, ancestors, declared, syntax));
  return syntax;
}

function declarationsIn(root: AnyNode, strict: boolean): Declared {
  const declared: Declared = new Map();
  walk(root, [], (node, ancestors) => noteDeclarations(node, ancestors, declared, strict));
  return declared;
}

/** A function's tree, and the names that each scope in it declares. */
export function scopedTree(source: string): { root: AnyNode; declared: Declared } {
  const { root, strict } = parse(source);
  return { root, declared: declarationsIn(root, strict) };
}

function anchorOf(root: AnyNode, source: string, isMethod: boolean): number {
  if (isClass(root)) {
    const member = root.body.body.find((item) => item.type === "MethodDefinition" && item.kind === "constructor");
    return member?.type === "MethodDefinition" ? member.value.start - OPENING : 0;
  }
  if (isMethod) return root.start - OPENING;
  return root.type === "ArrowFunctionExpression" ? 0 : source.indexOf("(");
}

/**
 * Cuts a class down to its constructor and instance fields. Methods and statics travel as the properties they
 * are now, so decorators keep their effect and no static initializer runs twice.
 */
function reduceClass(root: Class, syntax: Syntax): void {
  if (root.superClass) syntax.edits.push(edit(root.superClass, PARENT_CLASS));
  root.superClass = null;
  root.body.body = root.body.body.filter((member) => {
    if (member.type === "MethodDefinition") {
      if (member.kind === "constructor" || member.key.type === "PrivateIdentifier") return true;
    } else if (member.type === "PropertyDefinition" && !member.static) {
      if (member.key.type === "PrivateIdentifier") syntax.privateFields.push(member.key.name);
      const { key, computed } = member;
      if (
        computed &&
        key.type !== "Identifier" &&
        key.type !== "Literal" &&
        !syntax.source.startsWith("Symbol.", key.start - OPENING)
      ) {
        syntax.obstacle = "one of its fields has a computed name. Put the name in a constant";
      }
      return true;
    }
    syntax.edits.push(edit(member, ";"));
    return false;
  });
}

type Visitor = (node: AnyNode, ancestors: readonly AnyNode[]) => void;

export function walk(node: AnyNode, ancestors: AnyNode[], visit: Visitor): void {
  visit(node, ancestors);
  ancestors.push(node);
  for (const field of Object.values(node)) {
    for (const child of Array.isArray(field) ? field : [field]) {
      if (typeof child?.type === "string") walk(child, ancestors, visit);
    }
  }
  ancestors.pop();
}

export function boundNames(pattern: Pattern | null | undefined): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ObjectPattern":
      return pattern.properties.flatMap((item) => boundNames(item.type === "Property" ? item.value : item));
    case "ArrayPattern":
      return pattern.elements.flatMap(boundNames);
    case "RestElement":
      return boundNames(pattern.argument);
    case "AssignmentPattern":
      return boundNames(pattern.left);
    default:
      return [];
  }
}

type Declared = Map<AnyNode, Set<string>>;

function noteDeclarations(node: AnyNode, ancestors: readonly AnyNode[], declared: Declared, strict: boolean): void {
  const declare = (scope: AnyNode | undefined, names: string[]) => {
    if (scope) declared.set(scope, new Set([...(declared.get(scope) ?? []), ...names]));
  };
  const hoisted = () => {
    const scope = ancestors.findLast((outer) => isFunction(outer) || outer.type === "StaticBlock");
    return scope && isFunction(scope) ? scope.body : scope;
  };
  if (node.type === "VariableDeclaration") {
    const names = node.declarations.flatMap((item) => boundNames(item.id));
    declare(node.kind === "var" ? hoisted() : ancestors.findLast(isBlock), names);
  } else if (node.type === "CatchClause") {
    declare(node, boundNames(node.param));
  } else if (isFunction(node) || isClass(node)) {
    const outer = strict || isClass(node) ? ancestors.findLast(isBlock) : hoisted();
    declare(node.type.endsWith("Declaration") ? outer : node, boundNames(node.id));
    if (isFunction(node)) {
      declare(node, node.params.flatMap(boundNames));
      if (node.type !== "ArrowFunctionExpression") declare(node, ["this", "arguments"]);
    } else if (ancestors.length > 0) {
      const keys = node.body.body.flatMap((member) => (member.type === "StaticBlock" ? [] : [member.key]));
      declare(
        node,
        keys.flatMap((key) => (key.type === "PrivateIdentifier" ? [`#${key.name}`] : [])),
      );
    }
  } else if (node.type === "StaticBlock" || (node.type === "PropertyDefinition" && node.value)) {
    declare(node, ["this"]);
  }
}

function noteUse(node: AnyNode, ancestors: readonly AnyNode[], declared: Declared, syntax: Syntax): void {
  const isFree = (name: string) => !ancestors.some((scope) => declared.get(scope)?.has(name));
  const parent = ancestors[ancestors.length - 1];
  switch (node.type) {
    case "Identifier":
      if (isMention(node, parent) && isFree(node.name)) noteVariable(node.name, node, ancestors, syntax);
      break;
    case "ThisExpression":
      if (isFree("this")) noteVariable("this", node, ancestors, syntax);
      break;
    case "PrivateIdentifier":
      if (isFree(`#${node.name}`)) notePrivateName(node, parent, syntax);
      break;
    case "Super":
      syntax.usesSuper = true;
      if (isFree("this"))
        syntax.obstacle = "it is an arrow function that uses `super`. Call a method of `this` instead";
      break;
    case "MetaProperty":
      if (node.meta.name === "import") noteRewritten(IMPORT_META, node, ancestors, syntax);
      break;
    case "ImportExpression":
      noteRewritten(IMPORT, { ...node, end: node.start + "import".length }, ancestors, syntax);
      if (node.source.type === "Literal") syntax.specifiers.add(String(node.source.value));
      break;
    case "CallExpression": {
      const [argument] = node.arguments;
      if (node.callee.type === "Identifier" && LOADER.test(node.callee.name) && argument?.type === "Literal") {
        syntax.specifiers.add(String(argument.value));
      }
    }
  }
}

/** Whether an identifier stands for a variable, rather than a key or a label. */
function isMention(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === "MemberExpression") return parent.computed || parent.object === node;
  if ("computed" in parent && parent.key === node) return parent.computed;
  return parent.type !== "MetaProperty" && !("label" in parent && parent.label === node);
}

/** The operator that writes to this node, such as `+=`, if one does. */
export function writerOf(node: AnyNode, ancestors: readonly AnyNode[], depth: number): string | undefined {
  const parent = ancestors[depth];
  switch (parent.type) {
    case "AssignmentExpression":
      return parent.left === node ? parent.operator : undefined;
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node ? "=" : undefined;
    case "Property":
      return parent.value === node && ancestors[depth - 1].type === "ObjectPattern" ? "=" : undefined;
    case "UpdateExpression":
    case "ArrayPattern":
    case "RestElement":
      return "=";
    default:
      return undefined;
  }
}

function noteVariable(name: string, node: AnyNode, ancestors: readonly AnyNode[], syntax: Syntax): void {
  const variable = syntax.free.get(name) ?? { throughCell: [], members: new Set(), assigned: false, updated: false };
  syntax.free.set(name, variable);
  const depth = ancestors.length - 1;
  const parent = ancestors[depth];

  const holder = parent.type === "AssignmentPattern" && parent.left === node ? ancestors[depth - 1] : parent;
  const isShorthand = holder.type === "Property" && holder.shorthand;
  variable.throughCell.push(edit(node, isShorthand ? `${name}:${name}.$` : `${name}.$`));

  const writer = writerOf(node, ancestors, depth);
  variable.assigned ||= writer !== undefined;
  variable.updated ||= writer !== undefined && writer !== "??=" && writer !== "||=";

  const key = parent.type === "MemberExpression" && parent.object === node ? staticKey(parent) : undefined;
  if (key === undefined || writerOf(parent, ancestors, depth - 1)) variable.members = undefined;
  else variable.members?.add(key);
}

export function staticKey({ computed, property }: AnyNode & { type: "MemberExpression" }): string | undefined {
  if (property.type === "PrivateIdentifier") return `#${property.name}`;
  if (!computed && property.type === "Identifier") return property.name;
  return property.type === "Literal" && !String(property.value).startsWith("#") ? String(property.value) : undefined;
}

function noteRewritten(name: string, node: AnyNode, ancestors: readonly AnyNode[], syntax: Syntax): void {
  noteVariable(name, node, ancestors, syntax);
  syntax.edits.push(edit(node, name));
}

function notePrivateName(node: AnyNode & { name: string }, parent: AnyNode, syntax: Syntax): void {
  syntax.privateNames.add(node.name);
  const symbol = privateVariable(node.name);
  if (parent.type === "BinaryExpression") {
    syntax.edits.push(edit(node, ` ${symbol}`));
  } else if (parent.type === "MemberExpression" && !parent.optional) {
    const dot = syntax.source.lastIndexOf(".", node.start - OPENING) + OPENING;
    syntax.edits.push(edit({ start: dot, end: node.end }, `[${symbol}]`));
  } else {
    // A bracket that opens a class member would otherwise continue the line before it.
    const opensMember = parent.type !== "MemberExpression" && parent.start === node.start;
    syntax.edits.push(edit(node, `${opensMember ? ";" : ""}[${symbol}]`));
  }
}
