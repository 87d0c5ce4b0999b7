/**
 * `Array.prototype.sort` takes a comparator, but an RDD is ordered by a key function, which gets one record. A
 * comparator in its place gives every record the same key, so it is told by its text.
 */
import type { AnyNode } from "acorn";
import { FiresteelError } from "../base/errors.js";
import { warnOnce } from "../base/warn.js";
import { canInspect } from "../closure/inspector.js";
import { excerpt, isUsersFunction } from "../closure/origin.js";
import { isFunction, parsed, scopedTree, staticKey, walk } from "../closure/syntax.js";

const COMPARING_OPERATOR = /^(-|[<>]=?)$/;
const COMPARING_NAME = /compare|^cmp$|^(a|de)scending$/i;

/** The variable at the start of `a`, `a.fare` or `a.name.trim()`. */
function rootOf(node: AnyNode | undefined): string | undefined {
  if (node?.type === "MemberExpression") return rootOf(node.object);
  if (node?.type === "CallExpression" && node.callee.type === "MemberExpression") return rootOf(node.callee);
  return node?.type === "Identifier" ? node.name : undefined;
}

function comparedBy(node: AnyNode): (AnyNode | undefined)[] {
  if (node.type === "BinaryExpression" && COMPARING_OPERATOR.test(node.operator)) return [node.left, node.right];
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return [];
  if (!COMPARING_NAME.test(staticKey(node.callee) ?? "")) return [];
  return [node.callee.object, ...node.arguments];
}

/** Whether this mention of a parameter may be there to deal with its absence, as in `scale ?? 1`. */
function mayAllowAbsence(parent: AnyNode): boolean {
  if (parent.type === "MemberExpression") return parent.optional;
  if (parent.type !== "BinaryExpression") return parent.type !== "CallExpression";
  return [parent.left, parent.right].some((side) => side.type === "Literal" || rootOf(side) === "undefined");
}

/** "certain" if it compares its first argument with a second that it cannot do without. */
function suspicionOf(fn: (...args: never[]) => unknown): "certain" | "likely" | undefined {
  if (fn.length < 2) return undefined;
  // Libraries' key functions often have optional parameters. A collator's `compare` has no name and no text.
  if (!parsed(fn)) return fn.name === "" || COMPARING_NAME.test(fn.name) ? "likely" : undefined;
  if (canInspect() && !isUsersFunction(fn)) return COMPARING_NAME.test(fn.name) ? "likely" : undefined;
  const { root } = scopedTree(Function.prototype.toString.call(fn));
  if (!isFunction(root)) return undefined;
  const [first, second] = root.params;
  // Taking `undefined` apart throws.
  if (second?.type === "ObjectPattern" || second?.type === "ArrayPattern") return "certain";
  if (second?.type !== "Identifier") return undefined;
  let [isUsed, isCompared, isOptional] = [false, false, false];
  walk(root, [], (node, ancestors) => {
    const sides = comparedBy(node).map(rootOf);
    isCompared ||= first.type === "Identifier" && sides.includes(first.name) && sides.includes(second.name);
    if (node === second || node.type !== "Identifier" || node.name !== second.name) return;
    isUsed = true;
    isOptional ||= mayAllowAbsence(ancestors[ancestors.length - 1]);
  });
  if (isCompared && !isOptional) return "certain";
  return isUsed ? "likely" : undefined;
}

/** Refuses what is certainly a comparator, and warns of what may be one. */
export function checkKeyFunction(method: string, fn: ((record: never) => unknown) | undefined): void {
  const suspicion = fn && suspicionOf(fn);
  if (!fn || !suspicion) return;
  const message =
    `${method}() takes a key function, which gets one record, but ${excerpt(fn)} ` +
    `${suspicion === "certain" ? "is" : "uses a second argument, and may be"} a comparator. Return what to order by, ` +
    "as in (trip) => trip.fare, or an array for several keys.";
  if (suspicion === "certain") throw new FiresteelError("INVALID_ARGUMENT", message);
  warnOnce(message);
}
