// Compiles src/ into dist/ and copies the files that the compiler does not handle.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { declareFunctions } from "./declare-functions.mjs";
import { linkEngine } from "./link-engine.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
cpSync("src", "dist", { recursive: true, filter: (path) => !/(\.ts|__pycache__)$/.test(path) });
if (status !== 0) process.exit(status ?? 1);
declareFunctions();
// Unlinked, stack traces and profiles name each source file.
if (!process.env.FIRESTEEL_UNLINKED) await linkEngine();
chmodSync("dist/cli/main.js", 0o755);
writeFileSync("dist/.built", "");
