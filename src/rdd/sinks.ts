/** Where records leave the engine: text files, checkpoint files and other programs. */

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { requireOneOf } from "../base/arguments.js";
import { FiresteelError, messageOf } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import type { JobRunner, TaskFunction } from "../scheduler/job-runner.js";
import type { Chunks, RddNode } from "../scheduler/lineage.js";
import { inheritStoredClasses } from "../scheduler/stored-classes.js";
import type { TaskContext } from "../scheduler/task-context.js";
import { decodeRecords, encodeRecords } from "../shuffle/record-codec.js";
import { type OutputJob, type SaveMode, type StagedFile, writeFolder, writeTask } from "../storage/commit.js";
import type { FileEntry } from "../storage/file.js";
import { gzipped } from "../storage/gzip.js";
import { normalizePath, openFile } from "../storage/location.js";
import { MapPartitionsNode, SourceNode } from "./nodes.js";

function jsonValue(_name: string, value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  return value instanceof Map || value instanceof Set ? [...value] : value;
}

/** A primitive as its text, a date in ISO form, and anything else as JSON. */
function toLine(record: unknown): string {
  if (typeof record !== "object") return String(record);
  return record instanceof Date ? String(record.toJSON()) : JSON.stringify(record, jsonValue);
}

const encodeLines = (records: readonly unknown[]): Uint8Array => Buffer.from(`${records.map(toLine).join("\n")}\n`);

interface WrittenPart {
  readonly files: StagedFile[];
  /** The size of each encoded chunk. */
  readonly lengths: number[];
}

/** The task that writes a partition as one part file. */
function partWriter(job: OutputJob, ending: string, encode: typeof encodeLines): TaskFunction<unknown, WrittenPart> {
  return (chunks, task) => writePart(chunks, task, job, ending, encode);
}

async function writePart(
  chunks: Chunks<unknown>,
  task: TaskContext,
  job: OutputJob,
  ending: string,
  encode: typeof encodeLines,
): Promise<WrittenPart> {
  const lengths: number[] = [];
  const files = await writeTask(job, task.partitionId, task.settings, async (createFile) => {
    const output = ending.endsWith(".gz") ? gzipped(createFile(ending)) : createFile(ending);
    for await (const chunk of chunks) {
      const bytes = encode(chunk);
      lengths.push(bytes.length);
      task.metrics.outputBytes += bytes.length;
      await output.write(bytes);
    }
    await output.close();
  });
  return { files, lengths };
}

export interface SaveTextOptions {
  /** What to do if the folder exists. The default is `error`. */
  readonly mode?: SaveMode;
  readonly compression?: "none" | "gzip";
}

export async function saveText(
  runner: JobRunner,
  node: RddNode,
  path: string,
  options: SaveTextOptions,
): Promise<void> {
  const { mode = "error", compression = "none" } = options;
  requireOneOf("mode", mode, ["error", "overwrite", "append", "ignore"]);
  requireOneOf("compression", compression, ["none", "gzip"]);
  await runner.partitionsOf(node);
  await writeFolder(path, mode, runner.settings, async (job) => {
    const parts = await runner.runJob(node, partWriter(job, compression === "gzip" ? ".txt.gz" : ".txt", encodeLines));
    return parts.flatMap(({ files }) => files);
  });
}

/** The number in it is the version of the format: record chunks, back to back. Version 2 may hold instances. */
const CHECKPOINT_ENDING = ".records-v2";

interface CheckpointPart {
  readonly file: FileEntry;
  readonly lengths: readonly number[];
}

/** Writes `node` to a new folder under `parent`, and gives a node that reads it back and has no lineage. */
export async function writeCheckpoint<T>(runner: JobRunner, node: RddNode<T>, parent: string) {
  const folder = `${normalizePath(parent)}/rdd-${node.id}-${randomUUID()}`;
  let written: WrittenPart[] = [];
  await writeFolder(folder, "error", runner.settings, async (job) => {
    written = await runner.runJob(node, partWriter(job, CHECKPOINT_ENDING, encodeRecords));
    return written.flatMap(({ files }) => files);
  });
  const parts = written.map(({ files, lengths }): CheckpointPart => {
    return { file: { path: `${folder}/${files[0].final}`, size: lengths.reduce((a, b) => a + b, 0) }, lengths };
  });
  const source = checkpointSource<T>(folder, parts);
  source.partitioner = node.partitioner;
  inheritStoredClasses(source, node);
  return { folder, source };
}

/** A function of its own, so that no closure in the new node keeps the old lineage alive. */
function checkpointSource<T>(folder: string, parts: readonly CheckpointPart[]): RddNode<T> {
  return new SourceNode(`checkpoint ${folder}`, () => parts, readCheckpointPart<T>);
}

async function* readCheckpointPart<T>({ file, lengths }: CheckpointPart, task: TaskContext): Chunks<T> {
  const input = await openFile(file, task.settings);
  for (let chunk = 0, start = 0; chunk < lengths.length; start += lengths[chunk++]) {
    yield decodeRecords<T>(await input.read(start, start + lengths[chunk]));
  }
  task.metrics.inputBytes += file.size;
}

export interface PipeOptions {
  /** Variables to add to the environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Whether an exit code other than 0 fails the task. The default is true. */
  readonly checkCode?: boolean;
}

/** Splits a command line into words as a shell would, minding quotes and backslashes but expanding nothing. */
function commandWords(command: string | readonly string[]): readonly string[] {
  const word = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
  const unquote = (_: string, escaped?: string, single?: string, double?: string): string =>
    escaped ?? single ?? (double as string).replace(/\\(["\\])/g, "$1");
  const words =
    typeof command === "string"
      ? command.match(word)?.map((text) => text.replace(/\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs, unquote))
      : command;
  if (words?.length && (typeof command !== "string" || command.replace(word, "").trim() === "")) return words;
  throw new FiresteelError("INVALID_ARGUMENT", `The command ${JSON.stringify(command)} is empty or has an open quote.`);
}

const STDERR_KEPT = 2000;

/** Writes records as lines to a program's input, and yields the lines of its output. */
async function* pipeThrough(
  chunks: Chunks<unknown>,
  task: TaskContext,
  [program, ...args]: readonly string[],
  { env, checkCode = true }: PipeOptions,
): Chunks<string> {
  const { spawn } = await import("node:child_process");
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  await once(child, "spawn").catch((error) => {
    throw new FiresteelError("PIPE_FAILED", `The program ${program} could not be started: ${messageOf(error)}`);
  });
  const closed = once(child, "close");
  const kill = (): void => {
    child.kill("SIGKILL");
    child.stdout.destroy();
  };
  task.signal.addEventListener("abort", kill);
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr = (stderr + text).slice(-STDERR_KEPT);
  });
  // A program such as `head` may stop reading early, which is no failure.
  child.stdin.on("error", () => {});
  const feeding = (async () => {
    try {
      for await (const chunk of chunks) {
        if (await new Promise((done) => child.stdin.write(encodeLines(chunk), done))) break;
      }
    } finally {
      child.stdin.end();
    }
  })();
  feeding.catch(() => child.kill("SIGKILL"));
  try {
    let unfinished = "";
    for await (const text of child.stdout.setEncoding("utf8")) {
      const lines = (unfinished + text).split(/\r?\n/);
      unfinished = lines.pop() as string;
      yield lines;
    }
    if (unfinished !== "") yield [unfinished];
    await feeding;
    const [code, signal] = await closed;
    if (signal || (checkCode && code !== 0)) {
      const cause = new Error(stderr.trim() || "It printed no message.");
      const ending = signal ? `was ended by ${signal}` : `exited with code ${code}`;
      throw new FiresteelError("PIPE_FAILED", `The program ${program} ${ending}. ${cause.message}`, { cause });
    }
  } finally {
    kill();
    await feeding.catch(() => {});
  }
}

export function pipe(node: RddNode, command: string | readonly string[], options: PipeOptions): RddNode<string> {
  const words = commandWords(command);
  return new MapPartitionsNode("pipe", node, (chunks, task) => pipeThrough(chunks, task, words, options));
}

shippable({ writePart, encodeLines, readCheckpointPart, pipeThrough });
