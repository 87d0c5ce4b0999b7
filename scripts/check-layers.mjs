// Fails when a source file imports from a layer above its own, when files import each other in a ring at run time,
// or when one is imported only for its effect. docs/architecture.md explains the layers.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";

const LAYERS = [
  ["cli"],
  ["testing"],
  ["index", "worker", "session"],
  ["ui"],
  ["cluster"],
  ["dataframe"],
  ["sql"],
  ["sources"],
  ["query/execution"],
  ["query/optimizer"],
  ["query/analysis"],
  ["query/functions"],
  ["query/expressions"],
  ["query/plan"],
  ["formats"],
  ["columnar"],
  ["rdd"],
  ["scheduler"],
  ["shuffle"],
  ["closure"],
  ["storage"],
  ["base"],
];

/** The rings that are true mutual recursion: in SQL's grammar a query holds expressions, and an expression queries. */
const RECURSIVE = [["sql/calls.js", "sql/expressions.js", "sql/queries.js", "sql/relations.js"]];

const RELATIVE_IMPORT = /(?:\bfrom|\bimport|\bdeclare module)\s*\(?\s*"(\.[^"]*)"/g;
const RUN_TIME_IMPORT = /^(?:import|export) (?!type\b)[^";]*"(\.[^"]*)";/gm;
const IMPORT_FOR_EFFECT = /^import "(\.[^"]*)";/gm;

const depthOf = (path) =>
  LAYERS.findIndex((rooms) => rooms.some((room) => path === `${room}.js` || path.startsWith(`${room}/`)));

function* layerProblems(file, importsOf) {
  if (depthOf(file) < 0) yield `${file} is in no layer: add its folder to scripts/check-layers.mjs`;
  for (const target of importsOf(RELATIVE_IMPORT)) {
    if (depthOf(target) < depthOf(file)) yield `${file} imports ${target}, which is not below it`;
  }
  // A worker's entry point loads the package, whose classes its tasks then name.
  for (const target of importsOf(IMPORT_FOR_EFFECT)) {
    if (target !== "index.js") yield `${file} imports ${target} for its effect: name what it needs`;
  }
}

/** A depth-first walk, in which an import of a file that is still open closes a ring. */
function* ringProblems(imports) {
  const finished = new Set();
  function* visit(file, open) {
    if (open.includes(file)) {
      const ring = open.slice(open.indexOf(file));
      const isRecursion = RECURSIVE.some((files) => ring.every((each) => files.includes(each)));
      if (!isRecursion) yield `A ring of imports: ${[...ring, file].join(" -> ")}`;
    } else if (!finished.has(file)) {
      for (const target of imports.get(file) ?? []) yield* visit(target, [...open, file]);
      finished.add(file);
    }
  }
  for (const file of imports.keys()) yield* visit(file, []);
}

const root = process.argv[2] ?? "src";
const problems = [];
const runTimeImports = new Map();
for (const name of readdirSync(root, { recursive: true })) {
  if (!name.endsWith(".ts")) continue;
  const file = name.split(sep).join("/").replace(/ts$/, "js");
  const source = readFileSync(join(root, name), "utf8");
  const importsOf = (pattern) => [...source.matchAll(pattern)].map(([, to]) => posix.join(posix.dirname(file), to));
  problems.push(...layerProblems(file, importsOf));
  runTimeImports.set(file, importsOf(RUN_TIME_IMPORT));
}
problems.push(...ringProblems(runTimeImports));
console.log(problems.length > 0 ? problems.join("\n") : "Imports point down the layers, and form no ring.");
process.exitCode = problems.length > 0 ? 1 : 0;
