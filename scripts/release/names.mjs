// The names that a package answers to outside its declarations, a line each: `sql abs`, `flag sql --table=VALUE`.
// Run from a project that has the package installed, this prints those that it really offers, each one tried:
//
//   node names.mjs EVENT_LOG           of all that its help, manual and code suggest
//   node names.mjs EVENT_LOG LISTING   of those in an earlier listing
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Session } from "firesteel";
import { firesteel, linesOf, withHistory } from "./installed.mjs";

const [eventLog, listing] = process.argv.slice(2);
const root = realpathSync("node_modules/firesteel");
const FORMATS = ["arrow", "csv", "json", "parquet", "text"];
/** The system's own, and those by which our processes talk to each other. */
const NOT_OFFERED = ["PATH", "TERM", "FIRESTEEL_GATEWAY", "FIRESTEEL_LAUNCH"];

const matches = (text, pattern) => [...new Set([...text.matchAll(pattern)].map((match) => match[1]))];
const textOf = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => readFileSync(join(root, folder, name), "utf8"))
    .join("\n");
const helpOf = async (...command) => (await firesteel(root, [...command, "--help"])).stdout;
const actionsIn = (help) => /^Usage: firesteel \w+ ([a-z|]+)/.exec(help)?.[1].split("|") ?? [];

const defaults = Session.builder.getOrCreate();
const settings = Object.keys(defaults.context.settings)
  .filter((key) => key !== "given")
  .map((key) => `${key} = ${defaults.conf.get(key)?.replace(tmpdir(), "(temporary folder)") ?? "(unset)"}`);
await defaults.stop();

const session = Session.builder.master("local").getOrCreate();
const functions = (await (await session.sql("SHOW FUNCTIONS")).collect()).map((row) => row.function);
const frame = session.createDataFrame([{ value: "a" }]);
const code = textOf("dist", ".js");
const refusals = new Map();
let outputs = 0;

/** An option is known if its value is used or refused, and a made-up name is not let through in the same way. */
async function takesOption(direction, format, name) {
  if (!existsSync(format)) await frame.write.format(format).save(format);
  const attempt = async (key) => {
    if (direction === "write") await frame.write.format(format).option(key, "x").save(`written/${outputs++}`);
    else await (await session.read.format(format).option(key, "x").load(format)).collect();
  };
  const codeFor = (key) => attempt(key).catch((error) => error.code);
  const side = `${direction} ${format}`;
  if (!refusals.has(side)) refusals.set(side, await codeFor("noSuchOption"));
  return (await codeFor(name)) !== refusals.get(side);
}

async function commandLine() {
  const lines = ["flag --version", "flag -v", "flag --help", "flag -h"];
  for (const command of matches(await helpOf(), /^ {2}([a-z]+) /gm)) {
    const help = await helpOf(command);
    lines.push(`command ${command}`, ...actionsIn(help).map((action) => `command ${command} ${action}`));
    for (const [, flag, value] of `${help}\n  --help`.matchAll(/^ {2}--([\w-]+)( [A-Z])?/gm)) {
      lines.push(`flag ${command} --${flag}${value ? "=VALUE" : ""}`);
      // The help leaves out short forms.
      lines.push(`flag ${command} -${flag[0]}${value ? "=VALUE" : ""}`);
    }
  }
  return lines;
}

async function candidates(get) {
  const routes = new Set(["/", "/page.js"]);
  for (const route of routes) for (const link of matches(await get(route), /href="(\/[^"#]*)/g)) routes.add(link);
  const variables = matches(code, /process\.env\.(\w+)/g).concat(
    matches(code, /\{([\w\s,]+)\} = process\.env/g).flatMap((list) => list.match(/\w+/g)),
  );
  const manual = ["files", "csv-and-json", "parquet"].map((page) => textOf("docs", `${page}.md`)).join();
  const options = [
    ...matches(manual, /`([a-z][A-Za-z]+)`/g),
    ...matches(textOf("dist/formats", ".js"), /"([a-z][A-Za-z]+)"[,)]/g),
  ];
  return [
    ...functions.map((name) => `sql ${name}`),
    ...settings.map((setting) => `setting ${setting}`),
    ...(await commandLine()),
    ...["read", "write"].flatMap((way) =>
      FORMATS.flatMap((format) => options.map((name) => `option ${way} ${format} ${name}`)),
    ),
    ...variables.filter((name) => !NOT_OFFERED.includes(name)).map((name) => `variable ${name}`),
    ...[...routes].map((route) => `route ${route}`),
  ];
}

const accepted = new Map();

/** Flags are checked before the help is printed, so nothing is started. */
function accepts(...args) {
  const key = args.join(" ");
  if (!accepted.has(key))
    accepted.set(
      key,
      firesteel(root, [...args, "--help"]).then(({ ok }) => ok),
    );
  return accepted.get(key);
}

await withHistory(root, eventLog, async (get) => {
  const lines = listing ? linesOf(listing) : [...new Set(await candidates(get))].sort();
  const flagsOf = (command) =>
    lines.filter((line) => line.startsWith(`flag ${command} `)).map((line) => line.split(" ")[2]);
  const probes = {
    sql: (name) => functions.includes(name),
    setting: (...words) => settings.includes(words.join(" ")),
    command: async (name, action) => (action ? actionsIn(await helpOf(name)).includes(action) : accepts(name)),
    // One process tries all the flags of a command. Only if it refuses is each tried alone.
    flag: async (command, flag) =>
      flag ? (await accepts(command, ...flagsOf(command))) || accepts(command, flag) : accepts(command),
    option: takesOption,
    variable: (name) => new RegExp(`\\b${name}\\b`).test(code),
    route: async (route) => (await get(route)) !== undefined,
  };
  for (const line of lines) {
    const [kind, ...words] = line.split(" ");
    if (await probes[kind](...words)) console.log(line);
  }
});
await session.stop();
