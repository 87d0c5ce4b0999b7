// `npm run release:record -- COMMIT`: builds a commit in a temporary folder, and freezes what it promises under
// test/releases. CONTRIBUTING.md says what the folder holds.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { install, manifestOf, programsIn, runProgram } from "./installed.mjs";
import { listDeclarations } from "./list-declarations.mjs";

const here = fileURLToPath(new URL(".", import.meta.url));
const repository = join(here, "../..");
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
const read = (...parts) => readFileSync(join(...parts), "utf8");

function build(commit, root) {
  mkdirSync(root);
  run(repository, "git", "archive", "--output", `${root}.tar`, commit);
  run(root, "tar", "-xf", `${root}.tar`);
  const hasSamePackages = read(root, "package-lock.json") === read(repository, "package-lock.json");
  if (hasSamePackages) symlinkSync(join(repository, "node_modules"), join(root, "node_modules"));
  else run(root, "npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund");
  run(root, "npm", "run", "build");
}

function freezePrograms(root, folder) {
  cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
  for (const name of ["manual", "types"]) mkdirSync(join(folder, name));
  const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
  for (const page of pages.filter((name) => name.endsWith(".md"))) {
    for (const [i, [, info, code]] of [...read(root, page).matchAll(/^```ts\b(.*)\n([\s\S]*?)^```$/gm)].entries()) {
      const name = `${page.replace(/^docs\/|\.md$/g, "")}-${i + 1}${info.includes("no-run") ? ".no-run" : ""}.ts`;
      writeFileSync(join(folder, "manual", name), code);
    }
  }
  for (const name of readdirSync(join(root, "test/types")).filter((name) => /(\.types|^assertions)\.ts$/.test(name))) {
    // That something does not compile is no promise: a later release may allow it.
    const code = read(root, "test/types", name).replace(/^\/\/ Compiled, never run.*\n/, "");
    writeFileSync(join(folder, "types", name), code.replaceAll("@ts-expect-error", "@ts-ignore"));
  }
}

/** The rows that the programs show, but for those that differ from one run to the next. */
async function shownRows(root, project) {
  const rows = [];
  for (const name of programsIn(project)) {
    const [first, second] = await Promise.all([runProgram(root, project, name), runProgram(root, project, name)]);
    if (!first.ok) throw new Error(`${name} fails on its own release:\n${first.stderr}`);
    rows.push(...new Set(first.rows.filter((row) => second.rows.includes(row))));
  }
  return rows;
}

async function record(commit, scratch) {
  const [root, project, out] = ["firesteel", "project", "out"].map((name) => join(scratch, name));
  build(commit, root);
  const target = join(repository, "test/releases", `${manifestOf(root).version}-${commit}`);
  if (existsSync(target)) throw new Error(`${target} is recorded already, and a release does not change.`);
  install(root, project);
  cpSync(here, project, { recursive: true });

  const files = join(out, "files");
  run(project, process.execPath, "write-files.mjs", files);
  cpSync(join(here, "content.mjs"), join(files, "content.mjs"));
  const log = join(files, "event-log.jsonl");
  writeFileSync(
    log,
    read(log)
      .replaceAll(scratch, "/release")
      .replaceAll(repository, "/release")
      .replaceAll(`"${tmpdir()}"`, '"/scratch"'),
  );

  writeFileSync(join(out, "declarations.txt"), listDeclarations(root));
  writeFileSync(join(out, "names.txt"), run(project, process.execPath, "names.mjs", log));
  freezePrograms(root, join(out, "programs"));
  cpSync(join(out, "programs"), project, { recursive: true });
  writeFileSync(join(out, "shown.txt"), `${(await shownRows(root, project)).join("\n")}\n`);

  for (const name of readdirSync(out, { recursive: true }).filter((name) => statSync(join(out, name)).isFile())) {
    if (read(out, name).includes(scratch)) throw new Error(`${name} holds a path of this machine.`);
  }
  cpSync(out, target, { recursive: true });
  console.log(`Recorded ${target}. Check it with npm run test:releases, and commit it.`);
}

if (process.argv.length !== 3) {
  console.error("Usage: npm run release:record -- COMMIT");
  process.exit(2);
}
const commit = run(repository, "git", "rev-parse", "--verify", "--end-of-options", `${process.argv[2]}^{commit}`);
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "firesteel-release-")));
try {
  await record(commit.slice(0, 7), scratch);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
