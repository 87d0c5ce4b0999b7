/**
 * Every setting, in one table: its key (Spark's where Spark has one), how its text is read, its default and
 * its documentation. `Settings` is plain data, so it travels with each task.
 */
import { tmpdir } from "node:os";
import { FiresteelError } from "./errors.js";
import { sparkSqlWarning } from "./spark-settings.js";
import { didYouMean } from "./suggest.js";
import { warnOnce } from "./warn.js";

/** A setting as a user gives it. */
export type SettingInput = string | number | boolean;

interface Reader<T> {
  readonly expected: string;
  /** The value, or `undefined` when the text is not of this kind. */
  read(text: string): T | undefined;
}

const text: Reader<string> = { expected: "text", read: (value) => value };

const flag: Reader<boolean> = {
  expected: "true or false",
  read: (value) => (/^(true|false)$/i.test(value) ? value.toLowerCase() === "true" : undefined),
};

const oneOf = <T extends string>(...choices: T[]): Reader<T> => ({
  expected: choices.join(" or "),
  read: (value) => choices.find((choice) => choice === value.toUpperCase()),
});

const whole = (least: number, most = 2 ** 31 - 1): Reader<number> => ({
  expected: `a whole number from ${least} to ${most}`,
  read: (value) => (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most ? Number(value) : undefined),
});

const size = (least: number): Reader<number> => ({
  expected: `a size such as 256m or 2g (a bare number is bytes), at least ${least}`,
  read(value) {
    const match = /^(-1|\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(value);
    if (!match) return undefined;
    const bytes = Math.floor(Number(match[1]) * 1024 ** " kmgt".indexOf(match[2]?.toLowerCase() ?? " "));
    return bytes >= least ? bytes : undefined;
  },
});

const timeZone: Reader<string> = {
  expected: "a zone such as UTC, America/New_York or +02:00",
  read(value) {
    if (/^(UTC|[+-](0\d|1[0-8]):[0-5]\d)$/.test(value)) return value;
    try {
      new Intl.DateTimeFormat("en", { timeZone: value });
      return value;
    } catch {
      return undefined;
    }
  },
};

interface Setting<T> {
  readonly reader: Reader<T>;
  readonly initial: T;
  readonly doc: string;
}

const setting = <T, D extends T | undefined>(reader: Reader<T>, initial: D, doc: string) =>
  ({ reader, initial, doc }) as Setting<undefined extends D ? T | undefined : T>;

const MIB = 1024 * 1024;

export const SETTINGS = {
  "spark.master": setting(text, "local[*]", "Where tasks run: `local`, `local[N]`, `local[*]` or a Spark master."),
  "spark.app.name": setting(text, "firesteel", "The name shown on the jobs page."),
  "spark.executor.memory": setting(size(1024), 512 * MIB, "The memory budget of each worker. Past it, data spills."),
  "spark.executor.memoryOverhead": setting(
    size(16 * MIB),
    1024 * MIB,
    "Heap for your own functions in each worker, beyond twice the budget.",
  ),
  "spark.local.dir": setting(text, tmpdir(), "Where spill, shuffle and cache files go."),
  "spark.default.parallelism": setting(whole(1), undefined, "Partitions of an RDD when none is asked for."),
  "spark.task.maxFailures": setting(whole(1), 4, "Attempts at a task before its job fails."),

  "spark.sql.shuffle.partitions": setting(whole(1), undefined, "Partitions of an exchange. Unset, data size decides."),
  "spark.sql.autoBroadcastJoinThreshold": setting(size(-1), 10 * MIB, "Largest join side to broadcast; -1 for none."),
  "spark.sql.session.timeZone": setting(timeZone, "UTC", "The zone in which timestamps are parsed and shown."),
  "spark.sql.ansi.enabled": setting(flag, true, "Overflow, a bad cast and division by zero are errors, not null."),
  "spark.sql.files.maxPartitionBytes": setting(size(1), 128 * MIB, "Most bytes of input files for one task."),
  "spark.sql.files.maxRecordsPerFile": setting(whole(0), 0, "Most rows in a written file; 0 for no limit."),
  "spark.sql.sources.partitionOverwriteMode": setting(
    text,
    "static",
    "With `dynamic`, an overwrite replaces only the partitions that get rows.",
  ),
  "spark.sql.sources.partitionColumnTypeInference.enabled": setting(
    flag,
    true,
    "Off, the columns of `key=value` folders are text.",
  ),
  "spark.sql.parquet.compression.codec": setting(text, "snappy", "The default of the Parquet option `compression`."),
  "spark.sql.jsonGenerator.ignoreNullFields": setting(flag, true, "The default of the JSON option `ignoreNullFields`."),
  "spark.sql.columnNameOfCorruptRecord": setting(text, "_corrupt_record", "The default of the option of that name."),
  "spark.sql.mapKeyDedupPolicy": setting(
    oneOf("EXCEPTION", "LAST_WIN"),
    "EXCEPTION",
    "With `LAST_WIN`, a key that a new map gets twice takes its last value.",
  ),
  "firesteel.sql.optimizer.enabled": setting(
    flag,
    true,
    "Off, a query runs as it was written, except where it depends on the order of rows.",
  ),

  "spark.ui.enabled": setting(flag, false, "Serve the jobs page. On under `firesteel shell` and `submit`."),
  "spark.ui.port": setting(whole(0, 65535), 4040, "The jobs page's port, or the next free one; 0 for any."),
  "spark.ui.showConsoleProgress": setting(flag, true, "Show the progress of long jobs, if stderr is a terminal."),
  "firesteel.ui.keepAlive": setting(flag, false, "Keep serving the jobs page after the program ends, until Ctrl-C."),
  "spark.eventLog.dir": setting(text, undefined, "A folder for event logs, which `firesteel history` shows."),

  "firesteel.cluster.node": setting(
    text,
    undefined,
    "The Node command on executors, or the binary to ship. Unset, `node`.",
  ),
  "firesteel.cluster.shipNode": setting(flag, false, "Send a Node binary to executors that have none."),
  "firesteel.cluster.log": setting(text, undefined, "A file that keeps the log of Spark itself."),

  "spark.hadoop.fs.s3a.endpoint": setting(text, undefined, "The URL of an S3-compatible service."),
  "spark.hadoop.fs.s3a.endpoint.region": setting(text, undefined, "The region of the buckets."),
  "spark.hadoop.fs.s3a.path.style.access": setting(
    flag,
    undefined,
    "Name the bucket in the path, not the host. On with an endpoint.",
  ),
  "spark.hadoop.fs.s3a.access.key": setting(text, undefined, "An AWS access key id."),
  "spark.hadoop.fs.s3a.secret.key": setting(text, undefined, "Its secret key."),
  "spark.hadoop.fs.s3a.session.token": setting(text, undefined, "Its session token."),
  "spark.hadoop.fs.s3a.aws.credentials.provider": setting(text, undefined, "`anonymous` for public buckets."),
  "spark.hadoop.fs.gs.auth.service.account.json.keyfile": setting(text, undefined, "A Google key file."),
  "spark.hadoop.fs.gs.auth.type": setting(text, undefined, "`UNAUTHENTICATED` for public buckets."),
  "spark.hadoop.fs.gs.project.id": setting(text, undefined, "The Google Cloud project."),
  "spark.hadoop.fs.gs.storage.root.url": setting(text, undefined, "Another Cloud Storage endpoint."),
  "spark.datasource.bigquery.temporaryGcsBucket": setting(
    text,
    undefined,
    "The bucket in which writes to BigQuery are staged.",
  ),
  "firesteel.bigquery.endpoint": setting(text, undefined, "Another BigQuery endpoint."),
  "firesteel.storage.maxAttempts": setting(whole(1), 7, "Tries at a request to a bucket, a URL or BigQuery."),
  "firesteel.storage.retryDelayMs": setting(whole(0), 250, "The wait before the first retry. It doubles each time."),
  "firesteel.storage.timeoutMs": setting(whole(1), 60_000, "How long a connection may stay silent."),
};

export type SettingKey = keyof typeof SETTINGS;

/** The value of every setting, plus the text of each key that was set, including keys meant for Spark itself. */
export type Settings = { readonly [K in SettingKey]: (typeof SETTINGS)[K]["initial"] } & {
  readonly given: Readonly<Record<string, string>>;
};

/** Checks what a user set and fills in the defaults. */
export function resolveSettings(input: Readonly<Record<string, SettingInput>> = {}): Settings {
  const given = Object.fromEntries(Object.entries(input).map(([key, value]) => [key, String(value)]));
  for (const key of Object.keys(given)) {
    if (Object.hasOwn(SETTINGS, key)) continue;
    // Other `spark.` keys than those of SQL are legitimate: they are handed on to a cluster.
    const warning = key.startsWith("spark.")
      ? sparkSqlWarning(key, given[key], Object.keys(SETTINGS))
      : `The setting ${key} is unknown and has no effect.${didYouMean(key, Object.keys(SETTINGS), 1)}`;
    if (warning) warnOnce(warning);
  }
  const values = Object.entries(SETTINGS).map(([key, { reader, initial }]) => {
    if (!Object.hasOwn(given, key)) return [key, initial];
    const value = reader.read(given[key].trim());
    if (value === undefined) {
      throw new FiresteelError("INVALID_CONF_VALUE", `${key} is "${given[key]}", but it must be ${reader.expected}.`);
    }
    return [key, value];
  });
  return { ...Object.fromEntries(values), given };
}
