// Declares `F` as a namespace, so that `import col = F.col` compiles. `F` is made from the list of built-ins, and
// TypeScript cannot make a namespace from a mapped type, so this writes out the members of the type `Functions`.
import { readFileSync, writeFileSync } from "node:fs";
import ts from "typescript5";

const INDEX = "dist/dataframe/index.d.ts";
const SOURCE = "dist/dataframe/functions/namespace.d.ts";

export function declareFunctions() {
  const program = ts.createProgram([SOURCE], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getSymbolAtLocation(program.getSourceFile(SOURCE)).exports;
  const members = checker.getDeclaredTypeOfSymbol(exported.get("Functions")).getProperties();
  const lines = members.map(({ name, declarations: [{ symbol }] }) => {
    const original = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const comment = ts.getJSDocCommentsAndTags(original.declarations[0])[0]?.getText() ?? "";
    // A name such as `typeof` can be exported, but not declared.
    return `${comment}\ndeclare const _${name}: Functions["${name}"];\nexport { _${name} as ${name} };`;
  });
  writeFileSync(
    SOURCE.replace("namespace", "members"),
    `import type { Functions } from "./namespace.js";\n${lines.join("\n")}\n`,
  );
  const index = readFileSync(INDEX, "utf8").replace(
    "export { F, ",
    'export * as F from "./functions/members.js";\nexport { ',
  );
  writeFileSync(INDEX, index);
}
