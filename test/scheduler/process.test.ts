// What a session does to its process: when it ends, what it leaves behind, and how it meets the system's limits.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { projectRoot, scratchFolder } from "../support/files.ts";

const program = join(projectRoot, "test/scheduler/programs/job.mjs");

/** Runs the program to its end, after a shell command that may set a limit. */
async function run(master: string, scratch: string, what: string, limit = "true") {
  const args = ["-c", `${limit}; exec "$@"`, "sh", process.execPath, "--expose-gc", program, master, scratch, what];
  return (await promisify(execFile)("sh", args)).stdout.trim();
}

async function startEndless(master: string, scratch: string, what = "endless") {
  const child = spawn(process.execPath, [program, master, scratch, what], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");
  return child;
}

describe.skipIf(process.platform === "win32")("a process", () => {
  test("ends without stop(), even with a stream left open, and leaves no file", async () => {
    const scratch = scratchFolder();
    expect(await run("local[2]", scratch, "finish")).toBe("20000");
    expect(await run("local[1]", scratch, "abandon")).toBe("0");
    expect(readdirSync(scratch)).toEqual([]);
  });

  test.each(["local", "local[2]"])("on %s keeps its files private, and deletes them on Ctrl-C", async (master) => {
    const scratch = scratchFolder();
    const child = await startEndless(master, scratch);
    const folder = join(scratch, readdirSync(scratch)[0]);
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
    expect(readdirSync(scratch)).toEqual([]);
  });

  test("still ends for an unhandled rejection of its own while a task runs on its thread", async () => {
    const ended = await run("local", scratchFolder(), "host-rejects").catch((error) => error);
    expect(ended).toMatchObject({ code: 1, stdout: "true 0\n", stderr: expect.stringContaining("the program's own") });
  });

  test("is warned of work that outlasts its task, and of its error, which fails no other task", async () => {
    const args = [program, "local[1]", scratchFolder(), "too-late"];
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
    expect(stdout).toBe("2\n");
    expect(stderr).toMatch(/still active.*too late to fail its action: Error: insert failed/s);
  });

  test("that has no files can be interrupted even in a busy loop", async () => {
    const child = await startEndless("local[1]", scratchFolder(), "spin");
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  });

  test("sweeps what a killed process left, but not what a running one or anything else has there", async () => {
    const scratch = scratchFolder();
    mkdirSync(join(scratch, "firesteel-scratch-notes"));
    const child = await startEndless("local", scratch);
    await run("local", scratch, "abandon");
    expect(readdirSync(scratch)).toHaveLength(2);
    child.kill("SIGKILL");
    await once(child, "exit");
    await run("local", scratch, "abandon");
    expect(readdirSync(scratch)).toEqual(["firesteel-scratch-notes"]);
  });

  test("deletes the files of an RDD that has been garbage collected", async () => {
    expect(await run("local[1]", scratchFolder(), "forget")).toBe("4 0");
  });

  test("shows what tasks print", async () => {
    expect(await run("local[1]", scratchFolder(), "print")).toBe("record 0\nrecord 1");
  });

  test("shuffles among more partitions than it may open files", async () => {
    expect(await run("local", scratchFolder(), "wide", "ulimit -n 128")).toBe("6000");
  });

  test("says what to do when the disk takes no more", async () => {
    const scratch = scratchFolder();
    expect(await run("local", scratch, "fill", "ulimit -f 64")).toMatch(/DISK_FULL.*set spark\.local\.dir/);
    expect(readdirSync(scratch)).toEqual([]);
  });
});
