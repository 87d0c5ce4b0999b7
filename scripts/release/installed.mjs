// A built package as a user meets it: installed in a project, and through its command.
import { execFile, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const manifestOf = (root) => JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
export const linesOf = (path) => readFileSync(path, "utf8").split("\n").filter(Boolean);
const commandOf = (root) => join(root, manifestOf(root).bin.firesteel);

export function install(root, project) {
  mkdirSync(join(project, "node_modules"), { recursive: true });
  symlinkSync(root, join(project, "node_modules/firesteel"));
  for (const name of ["@types", "apache-arrow", "tsx", "vitest"]) {
    symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));
  }
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
}

export function node(args, cwd) {
  return new Promise((resolve) => {
    const done = (error, stdout, stderr) => resolve({ ok: !error, stdout, stderr });
    execFile(process.execPath, args, { cwd }, done).stdin.end();
  });
}

export const firesteel = (root, args, cwd) => node([commandOf(root), ...args], cwd);

/** Calls `use` with a function that fetches a route of `firesteel history`: its text, or `undefined`. */
export async function withHistory(root, log, use) {
  const args = [commandOf(root), "history", "--port", "0", log];
  const server = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  try {
    for await (const line of createInterface({ input: server.stdout })) {
      const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
      if (!url) continue;
      return await use(async (route) => {
        const response = await fetch(url + route);
        const text = await response.text();
        return response.status === 200 ? text : undefined;
      });
    }
    throw new Error(`firesteel history did not open ${log}.`);
  } finally {
    server.kill();
  }
}

/** The programs that can be run, of those frozen in a folder. */
export const programsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /^manual\/.*(?<!\.no-run)\.ts$|^examples\/.*(\/\d[^/]*|\/main|\.test)\.ts$/.test(name))
    .sort();

/** Runs a program in a new folder. `rows` are those of the tables that it shows whole, in no order. */
export async function runProgram(root, project, name) {
  const flags = ["--master", "local[2]", "--conf", "spark.ui.port=0"];
  const result = await firesteel(root, ["submit", ...flags, join(project, name)], mkdtempSync(join(project, "run-")));
  const whole = result.stdout.replace(/(^[+|].*\n)+only showing.*/gm, "");
  return { ...result, rows: (whole.match(/^\|.*\|$/gm) ?? []).map((row) => `${name} ${row}`).sort() };
}
