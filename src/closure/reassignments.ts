/**
 * Reads from a whole script which variables may get a second value. It goes by name and not by scope, so it may list
 * too many, which only costs time.
 */
import { createRequire } from "node:module";
import type { AnyNode, Pattern } from "acorn";
import { boundNames, isFunction, walk } from "./syntax.js";

/** Gives nothing if the text cannot tell. */
export function reassignedNames(text: string, isModule: boolean): Set<string> | undefined {
  const acorn = createRequire(import.meta.url)("acorn") as typeof import("acorn");
  const sourceType = isModule ? "module" : "script";
  const names = new Set<string>();
  try {
    walk(
      acorn.parse(text, { ecmaVersion: "latest", sourceType, allowReturnOutsideFunction: true }),
      [],
      (node, above) => {
        for (const name of namesSetBy(node, above)) names.add(name);
      },
    );
  } catch {
    // V8 knows newer syntax than the parser does.
    return undefined;
  }
  return names.has("eval") || names.has("arguments") ? undefined : names;
}

function namesSetBy(node: AnyNode, ancestors: readonly AnyNode[]): string[] {
  const parent = ancestors[ancestors.length - 1];
  switch (node.type) {
    case "AssignmentExpression":
    case "UpdateExpression": {
      const target = node.type === "UpdateExpression" ? node.argument : node.left;
      // Outside strict mode, this sets a parameter.
      if (target.type === "MemberExpression")
        return boundNames(target.object as Pattern).filter((name) => name === "arguments");
      // Each round of `for (let i = 0; …; i++)` has its own `i`, and the step is over before the body can capture it.
      const own = parent.type === "ForStatement" && parent.update === node ? declaredBy(parent.init) : [];
      return boundNames(target as Pattern).filter((name) => !own.includes(name));
    }
    case "ForInStatement":
    case "ForOfStatement":
      return node.left.type === "VariableDeclaration" ? [] : boundNames(node.left);
    // A `var` may be declared again, and outside strict mode so may a function in a block.
    case "VariableDeclaration":
      return node.kind === "var" ? declaredBy(node) : [];
    case "FunctionDeclaration":
      return ancestors.length > 1 &&
        parent.type !== "ExportNamedDeclaration" &&
        !isFunction(ancestors[ancestors.length - 2])
        ? boundNames(node.id)
        : [];
    // The exporting module may assign to it.
    case "ImportDeclaration":
      return node.specifiers.flatMap(({ type, local }) => (type === "ImportNamespaceSpecifier" ? [] : [local.name]));
    case "CallExpression":
      return node.callee.type === "Identifier" && node.callee.name === "eval" ? ["eval"] : [];
    default:
      return [];
  }
}

const declaredBy = (node: AnyNode | null | undefined): string[] =>
  node?.type === "VariableDeclaration" ? node.declarations.flatMap(({ id }) => boundNames(id)) : [];
