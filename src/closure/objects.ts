/** Describes an object that travels by value, and refuses one whose state would be left behind. */
import { EventEmitter } from "node:events";
import { types } from "node:util";
import { BUILT_IN_KINDS, OPAQUE_KINDS } from "./built-ins.js";
import { findReference, isPlatformFunction } from "./exports.js";
import type { Node, ObjectNode } from "./format.js";
import type { GraphBuilder } from "./graph.js";
import { SHIPPED_FIELDS, shippableName } from "./registry.js";
import { syntaxOf } from "./syntax.js";

export const MAKE_IT_INSIDE = "Create it inside the function; with mapPartitions that happens once for each partition";

/** The class whose `prototype` this is. */
export function classOfPrototype(prototype: object): (() => unknown) | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && type.prototype === prototype ? (type as () => unknown) : undefined;
}

/** What the classes behind a prototype mean for their instances. */
interface Ancestry {
  /** The nearest class of Node, V8 or an add-on, unless that is one with no hidden state. */
  platformClass?: string;
  hasPrivateFields: boolean;
  obstacle?: string;
}

const ancestries = new WeakMap<object, Ancestry>();
const KEEPS_STATE_ASIDE = /__privateAdd\(|\.set\(this\b|PrivateFieldInit/;

async function ancestryOf(start: object): Promise<Ancestry> {
  const ancestry: Ancestry = { hasPrivateFields: false };
  const declared = new Set<string>();
  for (let prototype = start; prototype && !ancestry.platformClass; prototype = Object.getPrototypeOf(prototype)) {
    const type = classOfPrototype(prototype);
    if (!type || prototype === EventEmitter.prototype || Object.getPrototypeOf(prototype) === null) continue;
    const source = Function.prototype.toString.call(type);
    const isEngine = shippableName(type) !== undefined;
    if (!isEngine && isPlatformFunction(type)) {
      ancestry.platformClass = type.name;
      continue;
    }
    const fields = source.startsWith("class") && /#[\w$]/.test(source) ? syntaxOf(source).privateFields : [];
    const hidesState = fields.length > 0 || (!isEngine && KEEPS_STATE_ASIDE.test(source));
    if (hidesState && (isEngine || (await findReference(type)))) {
      ancestry.obstacle = `${type.name} keeps its state in private fields, which only its own constructor can set. ${MAKE_IT_INSIDE}`;
    }
    for (const field of fields) {
      if (declared.has(field)) ancestry.obstacle = `${type.name} and its subclass both declare #${field}. Rename one`;
      declared.add(field);
    }
  }
  ancestry.hasPrivateFields = declared.size > 0;
  ancestries.set(start, ancestry);
  return ancestry;
}

function obstacleOf(value: object): string | undefined {
  if (types.isPromise(value)) return "it is a promise. Await it first, and capture its value";
  if (types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value)) {
    return "it is shared memory, and a task would get a copy. Use context.accumulator() to report back";
  }
  if (types.isGeneratorObject(value) || / Iterator( Helper)?]$/.test(Object.prototype.toString.call(value))) {
    return "it is an iterator under way. Capture an array of its values, or the function that makes it";
  }
  if (types.isExternal(value) || Object.hasOwn(value, "__wbg_ptr") || Object.hasOwn(value, "$$")) {
    return `it points into native or WebAssembly memory. ${MAKE_IT_INSIDE}`;
  }
  return undefined;
}

export async function describeObject(value: object, graph: GraphBuilder): Promise<Node> {
  const prototype: object | null = Object.getPrototypeOf(value);
  const prototypeSlot = prototype === Object.prototype ? undefined : graph.slot(prototype, "inherits from");
  const shippedFields = (value as { [SHIPPED_FIELDS]?: () => object })[SHIPPED_FIELDS];
  if (shippedFields)
    return { kind: "object", prototype: prototypeSlot, properties: graph.properties(shippedFields.call(value)) };

  const ancestry = prototype ? (ancestries.get(prototype) ?? (await ancestryOf(prototype))) : undefined;
  const obstacle = obstacleOf(value) ?? ancestry?.obstacle;
  if (obstacle) throw graph.refusal(obstacle);

  const [builtIn, kind] = ancestry?.platformClass ? (kindOf(value) ?? []) : [];
  if (ancestry?.platformClass && !kind && !isOldStyleError(value)) {
    throw graph.refusal(`a ${ancestry.platformClass} holds state outside JavaScript. ${MAKE_IT_INSIDE}`);
  }
  const isOpaque = builtIn !== undefined && builtIn in OPAQUE_KINDS;
  const node: ObjectNode = {
    kind: "object",
    builtIn,
    state: kind?.state?.(graph.stateOf(value) as never),
    items: kind?.items?.(graph.stateOf(value) as never).map((item) => graph.slot(item, "holds")),
    prototype: prototypeSlot,
    properties: isOpaque ? [] : graph.properties(value, kind?.covers),
    sealed: !Object.isExtensible(value),
  };
  if (ancestry?.hasPrivateFields) node.properties.push(...graph.privateProperties(value));
  return node;
}

const KINDS = Object.entries({ ...BUILT_IN_KINDS, ...OPAQUE_KINDS });
const kindOf = (value: object) => KINDS.find(([, kind]) => kind.is(value));

/** Inherits from `Error` without ever having been constructed as one, so it is an ordinary object. */
const isOldStyleError = (value: object) =>
  value instanceof Error && Object.prototype.toString.call(value) === "[object Object]";
