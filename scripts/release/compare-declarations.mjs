// Compares two listings of declarations (list-declarations.mjs), and tells what the later one took away.
//
// TypeScript's own assignability would not do: it lets an optional parameter or an option key vanish. The comparison
// walks both listings from the entry points, by shape, so a type that is not exported may change its name. It keeps
// track of which way a value flows: what a caller gives ("in") may only widen, and what a caller gets ("out") may only
// narrow. An exported type by itself ("either") has only to keep its members.
import ts from "typescript5";

const UNKNOWN = { kind: "name", name: "unknown", args: [], text: "unknown" };
const REVERSED = { in: "out", out: "in", either: "either" };
/** Built-in types, and those that accept them. */
const ACCEPTED_BY = {
  Array: ["ReadonlyArray", "Iterable"],
  ReadonlyArray: ["Iterable"],
  Map: ["ReadonlyMap"],
  Set: ["ReadonlySet", "Iterable"],
  Buffer: ["Uint8Array"],
  Promise: ["PromiseLike"],
  Generator: ["Iterable"],
  AsyncGenerator: ["AsyncIterable"],
  undefined: ["void"],
};

/** The named shapes of a listing. A shape is a `union`, an `object`, a `tuple`, a `literal` or some other `name`. */
export function parseListing(text) {
  const file = ts.createSourceFile("listing.ts", text, ts.ScriptTarget.Latest, true);
  if (file.parseDiagnostics.length > 0) {
    const [{ start, messageText }] = file.parseDiagnostics;
    throw new Error(`Line ${file.getLineAndCharacterOfPosition(start).line + 1} of a listing: ${messageText}`);
  }
  const nodes = new Map(file.statements.map((node) => [node.name.text, node]));
  const shapes = new Map([...nodes.keys()].map((name) => [name, {}]));
  const intersections = [];

  const slotOf = (node) => ({
    shape: shapeOf(node.type),
    isOptional: Boolean(node.questionToken),
    isRest: Boolean(node.dotDotDotToken),
  });
  const signatureOf = (node) => ({
    slots: node.parameters.map(slotOf),
    result: shapeOf(node.type),
    text: node.getText(),
  });

  function objectOf(list) {
    const object = { kind: "object", members: new Map(), calls: [], constructs: [] };
    for (const node of list) {
      if (ts.isCallSignatureDeclaration(node)) object.calls.push(signatureOf(node));
      else if (ts.isConstructSignatureDeclaration(node)) object.constructs.push(signatureOf(node));
      else if (ts.isIndexSignatureDeclaration(node)) object.members.set("[key]", { ...slotOf(node), isOptional: true });
      else if (!node.parameters) object.members.set(node.name.text, slotOf(node));
      else {
        const { text } = node.name;
        if (!object.members.has(text)) object.members.set(text, { shape: { ...objectOf([]), text: "a function" } });
        object.members.get(text).shape.calls.push(signatureOf(node));
      }
    }
    return object;
  }

  function elementOf(node) {
    const [isRest, isOptional] = [ts.isRestTypeNode(node), ts.isOptionalTypeNode(node)];
    return { shape: shapeOf(isRest || isOptional ? node.type : node), isRest, isOptional };
  }

  function shapeOf(node) {
    const text = node.getText().replace(/\s+/g, " ");
    if (ts.isParenthesizedTypeNode(node)) return shapeOf(node.type);
    if (ts.isUnionTypeNode(node)) return { kind: "union", parts: node.types.map(shapeOf), text };
    if (ts.isTypeLiteralNode(node)) return { ...objectOf(node.members), text };
    if (ts.isTupleTypeNode(node)) return { kind: "tuple", slots: node.elements.map(elementOf), text };
    if (ts.isIntersectionTypeNode(node)) {
      intersections.push({ parts: node.types.map(shapeOf), text });
      return intersections.at(-1);
    }
    if (text === "boolean") {
      return { kind: "union", parts: ["true", "false"].map((text) => ({ kind: "literal", text })), text };
    }
    if (ts.isLiteralTypeNode(node) && text !== "null") {
      return { kind: "literal", name: text.startsWith('"') ? "string" : /\d$/.test(text) ? "number" : undefined, text };
    }
    const name = node.typeName?.getText() ?? text;
    return shapes.get(name) ?? { kind: "name", name, args: node.typeArguments?.map(shapeOf) ?? [], text };
  }

  for (const [name, node] of nodes) {
    const shape = node.members ? objectOf(node.members) : shapeOf(node.type);
    Object.assign(shapes.get(name), shape, {
      text: name,
      isNamed: true,
      className: ts.isClassDeclaration(node) ? name : undefined,
    });
  }
  for (const shape of intersections) {
    const other = shape.parts.find((part) => part.kind !== "object");
    const members = new Map(shape.parts.flatMap((part) => [...(part.members ?? [])]));
    const calls = shape.parts.flatMap((part) => part.calls ?? []);
    Object.assign(shape, other ?? { kind: "object", members, calls, constructs: [] });
  }
  return shapes;
}

const alternatives = (shape) => (shape.kind === "union" ? shape.parts.flatMap(alternatives) : [shape]);
const isUnknown = (shape) => shape.name === "unknown";

/** The lists of values that parameters or a tuple stand for, with a rest repeated up to `most` times. */
function listsOf([slot, ...others], most) {
  if (!slot) return [[]];
  const tails = listsOf(others, most);
  if (!slot.isRest) return [...(slot.isOptional ? [[]] : []), ...tails.map((tail) => [slot.shape, ...tail])];
  const heads = alternatives(slot.shape).flatMap((part) =>
    part.kind === "tuple"
      ? listsOf(part.slots, most)
      : Array.from({ length: most + 1 }, (_, count) => Array(count).fill(part.args?.[0] ?? UNKNOWN)),
  );
  return heads.flatMap((head) => tails.map((tail) => [...head, ...tail]));
}

/** No problem if one of the attempts has none, and otherwise those of the nearest miss. */
function anyOf(attempts, otherwise) {
  let nearest;
  for (const attempt of attempts) {
    const problems = attempt();
    if (problems?.length === 0) return [];
    if (problems && (!nearest || problems.length < nearest.length)) nearest = problems;
  }
  return nearest ?? [otherwise];
}

class Comparison {
  /** The pairs being compared. Meeting one again, as in a recursive type, finds nothing new. */
  open = [];
  sound = new Set();

  shapes(was, now, flow, path) {
    // A type with the same name on both sides is met again and again, and need be found sound only once.
    const key = was.isNamed && now.isNamed && was.text === now.text && `${was.text} ${flow}`;
    if (this.sound.has(key)) return [];
    if (this.open.some((pair) => pair.was === was && pair.now === now && pair.flow === flow)) return [];
    this.open.push({ was, now, flow });
    const problems = this.unions(alternatives(was), alternatives(now), flow, path);
    this.open.pop();
    if (key && problems.length === 0) this.sound.add(key);
    return problems;
  }

  unions(was, now, flow, path) {
    const against = (pairs, problem) =>
      anyOf(
        pairs.map(
          ([a, b]) =>
            () =>
              this.single(a, b, flow, path),
        ),
        problem,
      );
    if (flow !== "out") {
      if (now.some(isUnknown)) return [];
      const taken = was.filter((a) => a.name !== "never");
      return taken.flatMap((a) =>
        against(
          now.map((b) => [a, b]),
          `${path} no longer takes ${a.text}`,
        ),
      );
    }
    if (was.some((a) => isUnknown(a) || a.text === "void")) return [];
    // A list of kinds, such as events or data types, may grow as long as it keeps the kinds it had.
    const isKind = (shape) => shape.kind === "object" || (shape.kind === "literal" && shape.name === "string");
    const isList = was.filter(isKind).length > 1;
    const kept = (isList ? was.filter(isKind) : []).flatMap((a) =>
      against(
        now.map((b) => [a, b]),
        `${path} no longer gives ${a.text}`,
      ),
    );
    const given = now.filter((b) => b.name !== "never" && !(isList && isKind(b)));
    return [
      ...kept,
      ...given.flatMap((b) =>
        against(
          was.map((a) => [a, b]),
          `${path} may now give ${b.text}`,
        ),
      ),
    ];
  }

  /** The problems between two shapes that are not unions, or `undefined` if they are different things altogether. */
  single(was, now, flow, path) {
    const [value, place] = flow === "out" ? [now, was] : [was, now];
    if (was.className && was.className === now.className) return [];
    if (place.className) return undefined;
    if (was.kind === "object" && now.kind === "object") {
      // A class may stand where a part of it was asked for.
      const isPart = value.className && flow !== "out";
      if (isPart)
        return [...now.members].every(([key, slot]) => slot.isOptional || was.members.has(key)) ? [] : undefined;
      return this.objects(was, now, flow, path);
    }
    if (value.kind === "literal") return value.text === place.text || value.name === place.text ? [] : undefined;
    if (place.text === "object")
      return value.kind === "name" && /^[a-z]/.test(value.name) && value.name !== "object" ? undefined : [];
    if (value.kind === "tuple") {
      const isArray = /^(Array|ReadonlyArray|Iterable)$/.test(place.name);
      if (!isArray && place.kind !== "tuple") return undefined;
      const slots = (shape) => shape.slots ?? [{ shape, isRest: true }];
      return this.lists(slots(was), slots(now), flow, path);
    }
    if (value.kind !== "name" || place.kind !== "name") return undefined;
    if (value.name !== place.name && !ACCEPTED_BY[value.name]?.includes(place.name)) return undefined;
    return was.args.flatMap((arg, i) => this.shapes(arg, now.args[i] ?? UNKNOWN, flow, path));
  }

  lists(was, now, flow, path) {
    const [values, places] = flow === "out" ? [now, was] : [was, now];
    return listsOf(values, 2).flatMap((list) => {
      const attempts = listsOf(places, list.length)
        .filter((other) => other.length === list.length)
        .map(
          (other) => () => (flow === "out" ? this.pairs(other, list, flow, path) : this.pairs(list, other, flow, path)),
        );
      return anyOf(attempts, `${path} has another length`);
    });
  }

  pairs(was, now, flow, path) {
    return was.flatMap((shape, i) => this.shapes(shape, now[i], flow, `${path}[${i}]`));
  }

  objects(was, now, flow, path) {
    const problems = [];
    for (const [key, slot] of was.members) {
      const [current, at] = [now.members.get(key), `${path}.${key}`];
      if (!current) problems.push(`${at} is gone`);
      else if (flow === "out" && current.isOptional && !slot.isOptional) problems.push(`${at} may now be absent`);
      else problems.push(...this.shapes(slot.shape, current.shape, key.startsWith("type ") ? "either" : flow, at));
    }
    for (const [key, slot] of flow === "in" ? now.members : []) {
      const isNew = was.members.get(key)?.isOptional ?? !was.members.has(key);
      if (isNew && !slot.isOptional) problems.push(`${path}.${key} is now required`);
    }
    const compare = flow === "in" ? this.callback : this.overload;
    for (const kind of ["calls", "constructs"]) {
      for (const signature of was[kind]) problems.push(...compare.call(this, signature, now[kind], path, flow));
    }
    return problems;
  }

  /** Every call that the signature allowed must suit one of today's overloads. */
  overload(was, overloads, path, flow) {
    const [given, got] = flow === "either" ? [flow, flow] : [REVERSED[flow], flow];
    return listsOf(was.slots, 2).flatMap((args) => {
      const attempts = overloads.flatMap((now) =>
        listsOf(now.slots, args.length)
          .filter((places) => places.length === args.length)
          .map((places) => () => [
            ...args.flatMap((arg, i) => this.shapes(arg, places[i], given, `${path}(argument ${i + 1})`)),
            ...this.shapes(was.result, now.result, got, `${path}()`),
          ]),
      );
      return anyOf(attempts, `${path} can no longer be called with ${args.length} arguments`);
    });
  }

  /** A user's function must still get every argument that it got, and may return what it did. */
  callback(was, overloads, path) {
    const longest = ({ slots }) => listsOf(slots, 1).reduce((a, b) => (b.length > a.length ? b : a));
    const attempts = overloads.map((now) => () => [
      ...longest(was).flatMap((arg, i) => {
        const [current, at] = [longest(now)[i], `${path}(parameter ${i + 1})`];
        return current ? this.shapes(arg, current, "out", at) : [`${at} is gone`];
      }),
      ...(now.result.text === "void" ? [] : this.shapes(was.result, now.result, "in", `${path}()`)),
    ]);
    return anyOf(attempts, `${path} no longer takes a function`);
  }
}

/** What the listing `released` offered and the listing `current` does not, a sentence each. */
export function brokenDeclarations(released, current) {
  const [was, now] = [parseListing(released), parseListing(current)];
  const roots = [...was].filter(([name, shape]) => shape.className || /^firesteel(\$|$)/.test(name));
  const problems = roots.flatMap(([name, shape]) => {
    const path = name.replaceAll("$", "/");
    return now.has(name) ? new Comparison().objects(shape, now.get(name), "out", path) : [`${path} is gone`];
  });
  return [...new Set(problems)];
}

/** The members that a shape promises and a value lacks. Of a prototype, only methods can be asked. */
export function missingMembers(shape, value, path, isPrototype = false, above = []) {
  if (shape.kind !== "object" || above.includes(shape)) return [];
  if (shape.calls.length > 0 && typeof value !== "function") return [`${path} is not a function`];
  if (Object(value) !== value) return [`${path} is ${value}`];
  return [...shape.members].flatMap(([name, member]) => {
    const isMethod = member.shape.calls?.length > 0;
    if (member.isOptional || name.startsWith("type ") || (isPrototype && !isMethod)) return [];
    const key = name.startsWith("Symbol.") ? Symbol[name.slice("Symbol.".length)] : name;
    if (!(key in value)) return [`${path}.${name} is gone`];
    const isFollowed = member.shape.kind === "object" && !member.shape.className;
    return isFollowed ? missingMembers(member.shape, value[key], `${path}.${name}`, false, [...above, shape]) : [];
  });
}
