/** `firesteel sql`: one query over files, printed or written. */
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";
import type { FormatOptions } from "../formats/format.js";
import { loadFormat } from "../formats/load-format.js";
import { type DataFrame, Session } from "../index.js";
import { batchesOf } from "../query/execution/operator.js";
import { runQuery, startQuery } from "../query/execution/query.js";
import type { OutputFile } from "../storage/file.js";
import { pairsOf, printHelp, SESSION_HELP, SESSION_OPTIONS, settingsOf, UsageError } from "./options.js";

const HELP = `Usage: firesteel sql [--table NAME=PATH]… [options] "QUERY"

Runs a Spark SQL query; - reads it from standard input. A PATH is a file, a folder or a glob, and the names of its
files tell the format: .parquet, .json, .jsonl, .arrow, .txt, else CSV with a header and inferred types.

  --table NAME=PATH   Makes files a table; may be repeated
  --option KEY=VALUE  An option for reading, such as sep=; or format=json. NAME.KEY=VALUE is for one table
  --param NAME=VALUE  Text for the marker :NAME in the query
  --format FORMAT     table (the default), csv, or json for one object a line
  --rows N            The most rows that a table shows (100)
  --output DIR        Write a folder instead of printing: Parquet, or CSV or JSON with --format
  --overwrite         Replace that folder if it exists
${SESSION_HELP}`;

const list = { type: "string", multiple: true } as const;
const OPTIONS = {
  ...SESSION_OPTIONS,
  table: { ...list, short: "t" },
  option: list,
  param: list,
  format: { type: "string", short: "f" },
  rows: { type: "string", default: "100" },
  output: { type: "string", short: "o" },
  overwrite: { type: "boolean" },
} as const;

const FORMATS_BY_ENDING = [
  ["parquet", /\.(parquet|pq)$/i],
  ["json", /\.(json|jsonl|ndjson)(\.gz)?$/i],
  ["arrow", /\.(arrows?|feather|ipc)(\.gz)?$/i],
  ["text", /\.(txt|log)(\.gz)?$/i],
] as const;

async function readTable(session: Session, name: string, path: string, all: [string, string][]): Promise<DataFrame> {
  const own = all.flatMap(([key, value]) => {
    const [table, option] = key.includes(".") ? key.split(".") : [name, key];
    return table === name ? [[option, value]] : [];
  });
  const { format: given, ...options }: FormatOptions = Object.fromEntries(own);
  const files = await session.listFiles(path);
  const format = given ?? FORMATS_BY_ENDING.find(([, ending]) => files.some((file) => ending.test(file)))?.[0] ?? "csv";
  const defaults = format === "csv" ? { header: true, inferSchema: true } : {};
  return session.read.format(format).options(defaults).options(options).load(path);
}

const standardOutput: OutputFile = {
  write: (bytes) => new Promise((resolve) => process.stdout.write(bytes, () => resolve())),
  close: async () => {},
  abort: async () => {},
};

const WRITE_OPTIONS: Readonly<Record<string, FormatOptions>> = {
  csv: { header: "true" },
  json: { ignorenullfields: "false" },
};

/** Streams the result through the writer that files get, so that it is spelled the same. */
async function print(result: DataFrame, formatName: string): Promise<void> {
  const request = { schema: result.schema, options: WRITE_OPTIONS[formatName], settings: result.host.settings };
  const format = await loadFormat(formatName);
  format.prepareWrite(request);
  const writer = await format.createWriter(standardOutput, request, 1 << 20);
  await runQuery(startQuery(result.analyzed.plan, result.host, "sql"), async (node, runner) => {
    for await (const batch of batchesOf(runner.stream(node))) await writer.write(batch);
  });
  await writer.finish();
}

export async function sql(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) return printHelp(HELP);
  if (positionals.length !== 1) throw new UsageError("Give one query, in quotes.");
  const formats = [values.output ? "parquet" : "table", "csv", "json"];
  const format = values.format ?? formats[0];
  if (!formats.includes(format))
    throw new UsageError(`--format is one of ${formats.join(", ")} here, not "${format}".`);
  if (!/^\d+$/.test(values.rows)) throw new UsageError(`--rows takes a whole number, but got "${values.rows}".`);
  const tables = pairsOf("table", "NAME=PATH", values.table);
  const options = pairsOf("option", "KEY=VALUE", values.option);
  const stray = options.find(([key]) => key.includes(".") && !tables.some(([name]) => key.startsWith(`${name}.`)));
  if (stray) throw new UsageError(`--option ${stray[0]} is for a table that no --table names.`);
  const parameters = Object.fromEntries(pairsOf("param", "NAME=VALUE", values.param));

  const session = Session.builder.appName("sql").config(settingsOf(values)).getOrCreate();
  try {
    for (const [name, path] of tables) (await readTable(session, name, path, options)).createOrReplaceTempView(name);
    const result = session.sql(positionals[0] === "-" ? await text(process.stdin) : positionals[0], parameters);
    if (values.output) {
      const writer = result.write.format(format).mode(values.overwrite ? "overwrite" : "error");
      await writer.options(WRITE_OPTIONS[format] ?? {}).save(values.output);
    } else if (format === "table") {
      await result.show(Number(values.rows), false);
    } else {
      await print(result, format);
    }
    return 0;
  } finally {
    await session.stop();
  }
}
