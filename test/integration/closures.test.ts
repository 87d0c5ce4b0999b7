// Compilers and loaders each rewrite functions in their own way, so the table of closure cases runs under each.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript5";
import { expect, test } from "vitest";
import { projectRoot, scratchFolder } from "../support/files.js";

const cases = join(projectRoot, "test/closure/cases");
const tsx = join(projectRoot, "node_modules/tsx/dist/cli.mjs");
const throwingLine =
  readFileSync(join(cases, "main.ts"), "utf8")
    .split("\n")
    .findIndex((line) => line.includes("this throw")) + 1;

/** A user's project that holds the cases and has Firesteel and its dependencies installed. */
function project(type: "module" | "commonjs") {
  const folder = scratchFolder();
  cpSync(cases, folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type }));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(projectRoot, join(folder, "node_modules/firesteel"));
  for (const name of readdirSync(join(projectRoot, "node_modules"))) {
    symlinkSync(join(projectRoot, "node_modules", name), join(folder, "node_modules", name));
  }
  return folder;
}

function compiled(folder: string, module: ts.ModuleKind, target: ts.ScriptTarget) {
  const compilerOptions = {
    module,
    target,
    esModuleInterop: true,
    rewriteRelativeImportExtensions: true,
    inlineSourceMap: true,
  };
  for (const fileName of readdirSync(cases).filter((name) => !name.endsWith(".d.ts"))) {
    const { outputText } = ts.transpileModule(readFileSync(join(cases, fileName), "utf8"), {
      compilerOptions,
      fileName,
    });
    writeFileSync(join(folder, fileName.replace(/ts$/, "js")), outputText);
  }
  return folder;
}

function node24() {
  const prefix = join(process.env.FIRESTEEL_CACHE ?? join(projectRoot, ".cache"), "node-24");
  const binary = join(prefix, "node_modules/node/bin/node");
  if (!existsSync(binary)) execFileSync("npm", ["install", "--prefix", prefix, "--no-audit", "--no-fund", "node@24"]);
  return binary;
}

function expectAllPass(node: string, folder: string, entry: string[], groups: string[]) {
  const args = ["--no-warnings", ...entry, join(projectRoot, "dist"), "language", "packages", "libraries", ...groups];
  const { passed, failed, onMainThread, stack } = JSON.parse(
    execFileSync(node, args, { cwd: folder, encoding: "utf8" }),
  );
  expect(failed).toEqual({});
  expect(onMainThread).toBe(false);
  expect(passed).toBeGreaterThan(50);
  expect(stack.split("\n")[1]).toContain(`main.ts:${throwingLine}:9`);
}

test("compiled ES modules", () => {
  const folder = compiled(project("module"), ts.ModuleKind.ESNext, ts.ScriptTarget.ES2022);
  expectAllPass(process.execPath, folder, ["--enable-source-maps", "main.js"], ["enums", "esm"]);
});

test("a CommonJS caller, compiled for older JavaScript", () => {
  const folder = compiled(project("commonjs"), ts.ModuleKind.CommonJS, ts.ScriptTarget.ES2020);
  expectAllPass(process.execPath, folder, ["--enable-source-maps", "main.js"], ["enums", "commonjs"]);
});

test("tsx, with ES modules", () => {
  expectAllPass(process.execPath, project("module"), [tsx, "main.ts"], ["enums", "esm"]);
});

test("tsx, with CommonJS", () => {
  expectAllPass(process.execPath, project("commonjs"), [tsx, "main.ts"], ["enums", "commonjs"]);
});

test("Node 24, running TypeScript directly", () => {
  expectAllPass(node24(), project("module"), ["main.ts"], ["esm"]);
  expectAllPass(node24(), project("module"), ["--experimental-transform-types", "main.ts"], ["enums", "esm"]);
});

test("Vitest, with coverage on", () => {
  const reports = scratchFolder();
  const coverage = ["--coverage", "--coverage.reporter=json-summary", `--coverage.reportsDirectory=${reports}`];
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--project=unit", "test/closure/table.test.ts"];
  execFileSync(process.execPath, [...vitest, ...coverage], { cwd: projectRoot });
  const summary = JSON.parse(readFileSync(join(reports, "coverage-summary.json"), "utf8"));
  expect(summary[join(cases, "helpers.ts")].lines.pct).toBeGreaterThan(80);
});
