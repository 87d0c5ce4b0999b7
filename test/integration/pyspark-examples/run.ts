// Runs one docstring's examples in order, in a session of their own, and says how each came out.
import { FiresteelError, Session } from "firesteel";
import { vi } from "vitest";
import { scratchFolder } from "../../support/files.js";
import { matches } from "./output.js";
import { Missing, translation } from "./translation.js";

/** Errors of our own class that only pass on a crash. */
const CRASH_CODES = ["TASK_FAILED", "FAILED_EXECUTE_UDF", "INTERNAL_ERROR"];

function outcomeOfError(error, { want, raises, skipped }) {
  const gap = [error, error.cause].find((each) => each?.name === "Untranslatable");
  if (gap) return { kind: "untranslatable", note: gap.message };
  if (error instanceof Missing) return { kind: "missing", note: error.message };
  if (!(error instanceof FiresteelError) || CRASH_CODES.includes(error.code))
    return { kind: "crash", got: error.stack };
  if (error.code === "UNRESOLVED_ROUTINE") return { kind: "missing", note: "a function in SQL" };
  if (error.code === "PATH_NOT_FOUND") return { kind: "untranslatable", note: "a file of Spark's repository" };
  if (skipped && /Exception/.test(want)) return { kind: "unchecked" };
  // Where PySpark fails too, and names the class of its error, ours must be the same.
  const isSame = raises && (raises.match(/\[([A-Z_]+)[\].]/)?.[1] ?? error.code) === error.code.split(".")[0];
  return isSame ? { kind: "same" } : { kind: "refused", note: error.code, got: error.message };
}

function outcomeOfOutput(got, isValue, { want, raises, skipped }) {
  if (skipped) return { kind: "unchecked" };
  return !raises && matches(want, got, isValue) ? { kind: "same" } : { kind: "different", got };
}

export async function runDocstring({ module, names, functions, examples }, { stateTypes }) {
  // PySpark runs its examples on four cores.
  const session = Session.builder.master("local").config("spark.default.parallelism", 4).create();
  if (module === "rdd") session.context.setCheckpointDir(scratchFolder());
  let printed = [];
  const print = (text, { isValue = false } = {}) => void printed.push({ text, isValue });
  const log = vi.spyOn(console, "log").mockImplementation((text) => print(text));
  const declarations = names.map((name) => `let $${name};`).join(" ");
  const steps = examples.map(({ code }) => `async () => { ${code} }`).join(",\n");
  // Reached through `globalThis`, it is no part of what the examples' functions capture, which each action reads whole.
  vi.stubGlobal("py", translation({ session, functions, stateTypes, print }));

  // An example that needs a name whose assignment failed comes out as that assignment did.
  const failures = new Map();
  // So does one that looks for a view which an earlier statement failed to make.
  let lostEffect = null;
  const outcomes = [];
  try {
    for (const [i, step] of new Function(`${declarations} return [${steps}];`)().entries()) {
      const example = examples[i];
      printed = [];
      let failure = example.uses.map((name) => failures.get(name)).find(Boolean);
      failure ??= await step().catch((error) => outcomeOfError(error, example));
      if (failure?.note === "TABLE_OR_VIEW_NOT_FOUND") failure = lostEffect ?? failure;
      else if (failure && failure.kind !== "same" && !example.want) lostEffect = failure;
      for (const name of example.binds) failures.set(name, failure?.kind === "same" ? undefined : failure);
      // What tasks print is no part of PySpark's output, since they run in other processes.
      const lines = /\.foreach/.test(example.source) ? [] : printed;
      const got = lines.map(({ text }) => text).join("\n");
      outcomes.push(failure ?? outcomeOfOutput(got, lines[0]?.isValue, example));
    }
  } finally {
    log.mockRestore();
    vi.unstubAllGlobals();
    await session.stop();
  }
  return outcomes;
}
