/**
 * Reads from a function's text what it does to the objects that it is given: which properties it sets, and what it
 * calls with them. The text alone cannot tell `map.set(…)` from a date library's `day.set(…)`, so each object is named
 * by a path, which task-writes.ts follows through the real values.
 */
import type { AnyNode, Pattern } from "acorn";
import { isClass, isFunction, scopedTree, staticKey, walk, writerOf } from "./syntax.js";

/** A key that is computed, and any element of a collection. */
export const ANY_KEY = Symbol("any key");
export const ELEMENT = Symbol("element");
/** The root of a path that starts at a method's `this`. */
export const RECEIVER = -1;

export type Step = string | typeof ANY_KEY | typeof ELEMENT;

export interface Path {
  /** A free variable, or the position of a parameter. */
  readonly root: string | number;
  readonly steps: readonly Step[];
}

export type Effect =
  /** `fills` is for what only fills a cache: `??=`, `||=`, and the `set` of a memoizing function. */
  | { readonly kind: "write"; readonly objects: Path[]; readonly key: Step; readonly fills: boolean }
  /** Without `args` the value is only mentioned, which may run a getter or hand over a callback. */
  | { readonly kind: "use"; readonly values: Path[]; readonly args?: Path[][]; readonly fills?: boolean };

const GIVES_ELEMENT = /^(get|at|find|findLast)$/;
const KEEPS_ELEMENTS = /^(values|entries|filter|slice|toSorted|toReversed)$/;
const VISITS_ELEMENTS = /^(forEach|map|flatMap|filter|find|some|every)$/;

const known = new Map<string, Effect[]>();
const MOST_KNOWN = 4096;

export function effectsOf(source: string): Effect[] {
  if (known.size >= MOST_KNOWN) known.clear();
  const effects = known.get(source) ?? new EffectReader(source).effects;
  known.set(source, effects);
  return effects;
}

const then = (paths: readonly Path[], step: Step): Path[] =>
  paths.map(({ root, steps }) => ({ root, steps: [...steps, step] }));

/** The object and the name in `object.name(…)`. */
function methodOf(node: AnyNode): { object: AnyNode; name: string } | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  return { object: node.callee.object, name: staticKey(node.callee) ?? "" };
}

class EffectReader {
  readonly effects: Effect[] = [];
  /** The scope that declares each mention, and what the variables of each scope stand for. */
  private readonly scopes = new Map<AnyNode, AnyNode | undefined>();
  private readonly aliases = new Map<AnyNode | undefined, Map<string, Path[]>>();

  constructor(source: string) {
    const { root, declared } = scopedTree(source);
    const reassigned: AnyNode[] = [];
    walk(root, [], (node, ancestors) => {
      if (node.type !== "Identifier" && node.type !== "ThisExpression") return;
      const name = node.type === "Identifier" ? node.name : "this";
      const scope = ancestors.findLast((outer) => declared.get(outer)?.has(name));
      this.scopes.set(node, scope);
      const parent = ancestors[ancestors.length - 1];
      if (parent.type === "AssignmentExpression" && parent.operator === "=" && parent.left === node)
        reassigned.push(node);
    });
    // After `options = { ...options }` it is the function's own object, so such a variable stands for nothing.
    for (const node of reassigned) if (node.type === "Identifier") this.alias(this.scopes.get(node), node.name, []);

    const body = isClass(root) ? constructorOf(root.body.body) : root;
    if (!body || !isFunction(body)) return;
    // A constructor's `this` is new, and its receiver is the class.
    this.alias(root, isClass(root) ? (root.id?.name ?? "") : "this", [{ root: RECEIVER, steps: [] }]);
    for (const [position, pattern] of body.params.entries()) this.bind(pattern, [{ root: position, steps: [] }]);
    walk(body, [], (node, ancestors) => this.read(node, ancestors));
  }

  private read(node: AnyNode, ancestors: readonly AnyNode[]): void {
    const parent = ancestors[ancestors.length - 1];
    if (node.type === "VariableDeclarator" && node.init) this.bind(node.id, this.pathsOf(node.init));
    else if (node.type === "ForOfStatement" && node.left.type === "VariableDeclaration") {
      const [{ id }] = node.left.declarations;
      const elements = this.elementsOf(node.right);
      // The elements of a map are its values, which come second in a pair.
      if (id.type === "ArrayPattern") this.bind(id.elements[1], [...elements, ...then(elements, ELEMENT)]);
      this.bind(id, elements);
    } else if (node.type === "CallExpression" || node.type === "NewExpression") {
      const [method, [callback]] = [methodOf(node), node.arguments];
      if (method && VISITS_ELEMENTS.test(method.name) && callback && isFunction(callback)) {
        this.bind(callback.params[0], this.elementsOf(method.object));
      }
      // In `(groups[key] ??= []).push(x)` the list is not there yet to be followed, but this is no cache.
      const filled = method?.object.type === "AssignmentExpression" ? method.object.left : undefined;
      if (filled?.type === "MemberExpression" && /^(push|add|set)$/.test(method?.name ?? "")) {
        this.effects.push({ kind: "write", objects: this.pathsOf(filled.object), key: ANY_KEY, fills: false });
      }
      const args = node.arguments.map((argument) => this.pathsOf(argument));
      this.effects.push({
        kind: "use",
        values: this.pathsOf(node.callee),
        args,
        fills: this.memoizes(node, ancestors),
      });
    } else if (node.type === "MemberExpression") {
      const isDeleted = parent.type === "UnaryExpression" && parent.operator === "delete";
      const writer = isDeleted ? "=" : writerOf(node, ancestors, ancestors.length - 1);
      const [objects, key] = [this.pathsOf(node.object), staticKey(node) ?? ANY_KEY] as const;
      const fills = (writer === "??=" || writer === "||=") && !(key === ANY_KEY && this.measures(parent, node.object));
      if (writer) this.effects.push({ kind: "write", objects, key, fills });
      else this.mention(then(objects, key));
    } else if (node.type === "Identifier" && "arguments" in parent) this.mention(this.pathsOf(node));
  }

  private isSame(a: AnyNode, b: AnyNode): boolean {
    return JSON.stringify(this.pathsOf(a)) === JSON.stringify(this.pathsOf(b));
  }

  /** Whether `code` asks how full a collection is. What is stored then depends on the records that came before. */
  private measures(code: AnyNode, collection: AnyNode): boolean {
    let found = false;
    walk(code, [], (node) => {
      if (node.type !== "MemberExpression" || !/^(size|length)$/.test(staticKey(node) ?? "")) return;
      const [listed = node.object] = node.object.type === "CallExpression" ? node.object.arguments : [];
      found ||= this.isSame(listed, collection);
    });
    return found;
  }

  /** Whether it is the `set` in `if (!cache.has(x)) cache.set(x, f(x)); return cache.get(x);`. */
  private memoizes(node: AnyNode, ancestors: readonly AnyNode[]): boolean {
    const set = methodOf(node);
    if (set?.name !== "set" || node.type !== "CallExpression" || this.measures(node, set.object)) return false;
    // A new, empty collection is there to be added to.
    if (/^(Array|Object|New)Expression$/.test(node.arguments[1]?.type ?? "")) return false;
    const calls = (name: string, call: AnyNode | null | undefined): boolean => {
      const method = call ? methodOf(call) : undefined;
      return method?.name === name && this.isSame(method.object, set.object);
    };
    const at = ancestors.findLastIndex((outer) => outer.type === "IfStatement");
    const [block, guard] = [ancestors[at - 1], ancestors[at]];
    if (guard?.type !== "IfStatement" || guard.alternate || block.type !== "BlockStatement") return false;
    const next = block.body[block.body.indexOf(guard) + 1];
    const isMissing = guard.test.type === "UnaryExpression" && calls("has", guard.test.argument);
    return isMissing && next?.type === "ReturnStatement" && calls("get", next.argument);
  }

  private mention(paths: Path[]): void {
    const values = paths.filter(({ steps }) => steps.every((step) => typeof step === "string"));
    if (values.length > 0) this.effects.push({ kind: "use", values });
  }

  /** The first meaning that a variable is given stays. */
  private alias(scope: AnyNode | undefined, name: string, paths: Path[]): void {
    const names = this.aliases.get(scope) ?? new Map<string, Path[]>();
    if (scope && !names.has(name)) this.aliases.set(scope, names.set(name, paths));
  }

  private bind(pattern: Pattern | null | undefined, paths: Path[]): void {
    if (pattern?.type === "Identifier") this.alias(this.scopes.get(pattern), pattern.name, paths);
    else if (pattern?.type === "AssignmentPattern") this.bind(pattern.left, [...paths, ...this.pathsOf(pattern.right)]);
    else if (pattern?.type === "ArrayPattern")
      for (const item of pattern.elements) this.bind(item, then(paths, ELEMENT));
    else if (pattern?.type === "ObjectPattern") {
      for (const item of pattern.properties) {
        if (item.type !== "Property") continue;
        this.bind(item.value, then(paths, !item.computed && item.key.type === "Identifier" ? item.key.name : ANY_KEY));
      }
    }
  }

  /** The values from outside that an expression may be. */
  private pathsOf(node: AnyNode): Path[] {
    switch (node.type) {
      case "Identifier":
      case "ThisExpression": {
        const [scope, name] = [this.scopes.get(node), node.type === "Identifier" ? node.name : "this"];
        return scope ? (this.aliases.get(scope)?.get(name) ?? []) : [{ root: name, steps: [] }];
      }
      case "MemberExpression":
        return then(this.pathsOf(node.object), staticKey(node) ?? ANY_KEY);
      case "CallExpression": {
        const method = methodOf(node);
        return method && GIVES_ELEMENT.test(method.name) ? this.elementsOf(method.object) : [];
      }
      case "ChainExpression":
        return this.pathsOf(node.expression);
      case "SequenceExpression":
        return this.pathsOf(node.expressions[node.expressions.length - 1]);
      case "ConditionalExpression":
        return [...this.pathsOf(node.consequent), ...this.pathsOf(node.alternate)];
      case "LogicalExpression":
        return [...(node.operator === "&&" ? [] : this.pathsOf(node.left)), ...this.pathsOf(node.right)];
      case "AssignmentExpression":
        return this.pathsOf(node.operator === "=" ? node.right : node.left);
      default:
        return [];
    }
  }

  private elementsOf(node: AnyNode): Path[] {
    const method = methodOf(node);
    if (!method || !KEEPS_ELEMENTS.test(method.name)) return then(this.pathsOf(node), ELEMENT);
    const [argument] = node.type === "CallExpression" ? node.arguments : [];
    const isOfObject = method.object.type === "Identifier" && method.object.name === "Object" && argument;
    return isOfObject ? then(this.pathsOf(argument), ANY_KEY) : this.elementsOf(method.object);
  }
}

function constructorOf(members: readonly AnyNode[]): AnyNode | undefined {
  const member = members.find((item) => item.type === "MethodDefinition" && item.kind === "constructor");
  return member?.type === "MethodDefinition" ? member.value : undefined;
}
