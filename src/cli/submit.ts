/** `firesteel submit`: runs a job in this process, with TypeScript understood and the flags handed to its session. */
import { realpathSync, statSync } from "node:fs";
import { register } from "node:module";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { FiresteelError } from "../base/errors.js";
import { distPath } from "../base/paths.js";
import { resolveSettings } from "../base/settings.js";
import { MODULE_HOOKS_VARIABLE } from "../closure/modules.js";
import { LAUNCH_VARIABLE, type LaunchSettings } from "../session/builder.js";
import { printHelp, SESSION_HELP, SESSION_OPTIONS, settingsOf, UsageError } from "./options.js";

const HELP = `Usage: firesteel submit [options] JOB [ARGS…]

Runs a TypeScript or JavaScript file, with the jobs page on. What follows JOB is the job's own, in process.argv.
These options win over the job's own settings.

${SESSION_HELP}
  --keep-ui           Keep the jobs page up after the job ends, until Ctrl-C`;

const OPTIONS = { ...SESSION_OPTIONS, "keep-ui": { type: "boolean" } } as const;

async function understandTypeScript(): Promise<void> {
  (await import("tsx/cjs/api")).register();
  (await import("tsx/esm/api")).register();
  const hooks = pathToFileURL(distPath("cli/job-hooks.js")).href;
  register(hooks);
  process.env[MODULE_HOOKS_VARIABLE] = hooks;
  process.setSourceMapsEnabled(true);
}

export async function submit(args: string[]): Promise<number | undefined> {
  const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  const at = tokens.find((token) => token.kind === "positional")?.index ?? args.length;
  const { values } = parseArgs({ args: args.slice(0, at), options: OPTIONS });
  if (values.help) return printHelp(HELP);
  const [job, ...jobArgs] = args.slice(at);
  if (job === undefined) throw new UsageError("Name the file to run.");
  if (!statSync(job, { throwIfNoEntry: false })?.isFile()) {
    throw new FiresteelError("PATH_NOT_FOUND", `There is no file ${job} to run.`);
  }
  const overrides = { ...settingsOf(values), ...(values["keep-ui"] && { "firesteel.ui.keepAlive": true }) };
  resolveSettings(overrides);
  const launch: LaunchSettings = { defaults: { "spark.ui.enabled": true, "spark.app.name": basename(job) }, overrides };
  process.env[LAUNCH_VARIABLE] = JSON.stringify(launch);
  process.argv = [process.execPath, realpathSync(job), ...jobArgs];

  await understandTypeScript();
  try {
    await import(pathToFileURL(process.argv[1]).href);
  } catch (error) {
    // The stack says which line of the job failed. With --keep-ui the page outlives the failure, to show it.
    console.error(error instanceof FiresteelError ? error.stack : error);
    if (!values["keep-ui"]) process.exit(1);
    return 1;
  }
  return undefined;
}
