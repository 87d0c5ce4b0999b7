// A library that exports what it got from Firesteel must be able to name the types, by the package's entry alone.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { F, T } from "firesteel";
import { beforeAll, expect, test } from "vitest";
import { projectRoot, scratchFolder } from "../support/files.js";

const project = scratchFolder();
const members = (owner, object) =>
  Object.keys(object).map((name) => `export const ${owner}_${name} = ${owner}.${name};`);

const LIBRARY = `
import { type DataFrame, F, functions, type RDD, Session, T } from "firesteel";
import text = T.string;
import upper = F.upper;
import lit = functions.lit;
export const shouted = upper(lit("a"));
export const session = Session.builder.getOrCreate();
export const kit = () => ({ session, F, T, functions, text });
export const { col } = F;
export const { conf, catalog, udf } = session;
export const na = session.range(1).na;
export const branch = F.when(F.col("a").gt(1), 1);
export const made = F.udf((n: number) => n, T.integer);
export const schema = T.struct({ tags: T.array(T.string) });
export const frameSample: Parameters<DataFrame["sample"]> = [0.5, 3];
export const rddSample: Parameters<RDD<number>["sample"]> = [false, 0.5, 3];
export const pipe: Parameters<RDD<string>["pipe"]> = ["cat", { checkCode: true }];
export const freed = session.range(1).unpersist(true).rdd.unpersist({ blocking: true });
${[...members("F", F), ...members("T", T)].join("\n")}
`;

// A copy, since the compiler would name the files behind a link by their paths.
beforeAll(() => {
  const installed = join(project, "node_modules/firesteel");
  mkdirSync(installed, { recursive: true });
  cpSync(join(projectRoot, "package.json"), join(installed, "package.json"));
  cpSync(join(projectRoot, "dist"), join(installed, "dist"), {
    recursive: true,
    filter: (path) => !path.endsWith(".js"),
  });
  for (const name of ["@types", "apache-arrow"]) {
    symlinkSync(join(projectRoot, "node_modules", name), join(project, "node_modules", name), "junction");
  }
  const compilerOptions = {
    module: "NodeNext",
    target: "ES2023",
    types: ["node"],
    strict: true,
    skipLibCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    outDir: "out",
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["library.mts"] }));
  writeFileSync(join(project, "library.mts"), LIBRARY);
});

test.each(["typescript", "typescript5"])("%s emits declarations for every member of F and T", (compiler) => {
  const args = [join(projectRoot, "node_modules", compiler, "bin/tsc"), "--pretty", "false", "-p", project];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
