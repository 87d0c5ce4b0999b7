// The same SQL over the same random tables, on DuckDB and on Firesteel under settings that force each code path.
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { Session } from "firesteel";
import { afterAll, describe, expect, test } from "vitest";

const PARALLEL = { "spark.default.parallelism": 3 };
const NO_BROADCAST = { "spark.sql.autoBroadcastJoinThreshold": -1 };
const sessions = Object.entries({
  "one partition": {},
  adaptive: PARALLEL,
  spilling: { "spark.executor.memory": "4k" },
  "spilling, fixed partitions": {
    ...PARALLEL,
    ...NO_BROADCAST,
    "spark.executor.memory": "4k",
    "spark.sql.shuffle.partitions": 2,
  },
}).map(([mode, settings]) => ({ mode, session: Session.builder.master("local").config(settings).create() }));
const duckdb = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
afterAll(() => Promise.all(sessions.map(({ session }) => session.stop())));

const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 6 });
const SCHEMA = "id INT, k INT, big BIGINT, x DOUBLE, odd DOUBLE, s STRING, flag BOOLEAN";
const cells = fc.tuple(
  orNull(fc.oneof(fc.constant(1), fc.integer({ min: -3, max: 12 }))),
  orNull(fc.constantFrom(0n, -1n, 2n ** 32n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 55n) - 1n)),
  orNull(fc.integer({ min: -40, max: 40 }).map((n) => n / 4)),
  orNull(fc.constantFrom(0, -0, Number.NaN, 1e-300, -2.5, Infinity, -Infinity)),
  orNull(fc.constantFrom("", "a", "ab", "abc", "abcd", "abcdefg", "abcdefh", "é", "\u{1F695}", "\uFFFD")),
  orNull(fc.boolean()),
);
const tables = (maxLength: number) =>
  fc.array(cells, { maxLength, size: "max" }).map((rows) => rows.map((row, id) => [id, ...row]));
type Table = unknown[][];

async function load(name: string, rows: Table) {
  const text = (value: unknown) => (value === null ? "NULL" : `'${value}'`);
  await duckdb.run(`CREATE OR REPLACE TABLE ${name} (${SCHEMA})`);
  if (rows.length > 0) await duckdb.run(`INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(text)})`)}`);
  for (const { session } of sessions) session.createDataFrame(rows, SCHEMA).createOrReplaceTempView(name);
}

/** Fractions are rounded, because the order of additions differs. The nudge keeps them off a tie. */
const cell = (value: unknown) =>
  typeof value === "number" && !Number.isInteger(value)
    ? String(Number((value + Math.PI / 1e8).toFixed(6)))
    : String(value);

async function expectAgreement(sql: string, duckdbSql = sql) {
  const lines = (rows: unknown[][]) => {
    const texts = rows.map((row) => row.map(cell).join("|"));
    return /ORDER BY[^)]*$/.test(sql) ? texts : texts.sort();
  };
  const expected = lines((await duckdb.runAndReadAll(duckdbSql)).getRowsJS());
  for (const { mode, session } of sessions) {
    const frame = session.sql(sql);
    const rows = await frame.toDF(...frame.columns.map((_, i) => `c${i}`)).collect();
    expect(lines(rows.map(Object.values)), `${mode}: ${sql}`).toEqual(expected);
  }
}

const RUNS = Number(process.env.RUNS ?? 1);
const check = <T extends [unknown, ...unknown[]]>(runs: number, property: fc.IAsyncProperty<T>) =>
  fc.assert(property, { seed: RUNS, numRuns: runs * RUNS, endOnFailure: true });

const COLUMNS = ["k", "big", "x", "odd", "s", "flag"];
const some = (choices: string[], minLength = 1, maxLength = 3) =>
  fc.shuffledSubarray(choices, { minLength, maxLength });
const orders = (minLength: number) =>
  fc
    .tuple(
      some(COLUMNS, minLength),
      fc.infiniteStream(fc.constantFrom("ASC", "DESC")),
      fc.infiniteStream(fc.constantFrom("FIRST", "LAST")),
    )
    .map(([keys, directions, nulls]) =>
      keys.map((key) => `${key} ${directions.next().value} NULLS ${nulls.next().value}`),
    );

const FOLDS = [
  ...["count(*)", "count(s)", "sum(k)", "sum(big)", "sum(x)", "avg(x)", "avg(k)", "bool_or(flag)", "bool_and(flag)"],
  ...COLUMNS.flatMap((column) => [`min(${column})`, `max(${column})`]),
  ...["var_pop(x)", "stddev_samp(x)", "covar_pop(x, k)", "median(x)", "bit_xor(big)", "sum(x) FILTER (WHERE flag)"],
];
const DISTINCT = [
  ...["count(DISTINCT s)", "count(DISTINCT odd)", "sum(DISTINCT k)", "avg(DISTINCT k)", "sum(DISTINCT big)"],
  ...["count(DISTINCT s) FILTER (WHERE flag)", "count(DISTINCT 1)", "count(*) FILTER (WHERE k > 2)"],
];

describe("agrees with DuckDB on", () => {
  test("aggregates", () =>
    check(
      40,
      fc.asyncProperty(
        tables(120),
        some(COLUMNS, 0),
        some(FOLDS, 1, 5),
        some(DISTINCT, 0),
        async (t, keys, folds, distinct) => {
          await load("t", t);
          await expectAgreement(
            `SELECT ${[...keys, ...folds, ...distinct]} FROM t ${keys.length > 0 ? `GROUP BY ${keys}` : ""}`,
          );
        },
      ),
    ));

  test("sorts, with and without a limit", () =>
    check(
      30,
      fc.asyncProperty(
        tables(200),
        orders(1),
        fc.constantFrom("", "LIMIT 7", "LIMIT 50 OFFSET 3", "OFFSET 20"),
        async (t, keys, limit) => {
          await load("t", t);
          await expectAgreement(`SELECT id, s FROM t ORDER BY ${keys}, id ${limit}`);
        },
      ),
    ));

  const equalities = fc
    .tuple(some(["k", "big", "odd", "s"], 0, 2), fc.constantFrom("=", "=", "IS NOT DISTINCT FROM"))
    .map(([keys, operator]) => keys.map((key) => `(a.${key} ${operator} b.${key})`));
  const residuals = fc.constantFrom("true", "a.x < b.x", "(a.flag OR b.id % 3 = 0)");

  test.each(["INNER", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI"])("%s joins, by every strategy", (type) =>
    check(
      6,
      fc.asyncProperty(tables(60), tables(60), equalities, residuals, async (a, b, keys, residual) => {
        await load("a", a);
        await load("b", b);
        const columns = type === "SEMI" || type === "ANTI" ? "a.id, a.s" : "a.id, a.s, b.id, b.s";
        for (const hint of ["BROADCAST(a)", "BROADCAST(b)", "MERGE(a)", "SHUFFLE_HASH(a)", ""]) {
          const from = `FROM a ${type} JOIN b ON ${[...keys, residual].join(" AND ")}`;
          await expectAgreement(`SELECT ${hint && `/*+ ${hint} */`} ${columns} ${from}`);
        }
      }),
    ),
  );

  test("existence joins", () =>
    check(
      10,
      fc.asyncProperty(tables(60), tables(60), equalities, residuals, async (a, b, keys, residual) => {
        await load("a", a);
        await load("b", b);
        await expectAgreement(
          `SELECT id FROM a WHERE k = 2 OR EXISTS (SELECT 1 FROM b WHERE ${[...keys, residual].join(" AND ")})`,
        );
      }),
    ));

  const STARTS = ["UNBOUNDED PRECEDING", "30 PRECEDING", "2 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "20 FOLLOWING"];
  const ENDS = ["30 PRECEDING", "1 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "20 FOLLOWING", "UNBOUNDED FOLLOWING"];
  const frames = fc
    .tuple(fc.nat(5), fc.nat(5))
    .map(([i, j]) => `BETWEEN ${STARTS[Math.min(i, j)]} AND ${ENDS[Math.max(i, j)]}`);
  const partitions = some(["k", "flag", "odd"], 0, 1).map((keys) => (keys.length > 0 ? `PARTITION BY ${keys}` : ""));
  const ignoringNulls = (sql: string) => sql.replaceAll(") IGNORE NULLS", " IGNORE NULLS)");

  test("row frames and offsets", () =>
    check(
      30,
      fc.asyncProperty(
        tables(150),
        partitions,
        orders(0),
        frames,
        some(FOLDS),
        async (t, partition, keys, frame, folds) => {
          await load("t", t);
          const window = `${partition} ORDER BY ${[...keys, "id"]}`;
          const nulls = (calls: string[]) => calls.flatMap((call) => [call, `${call} IGNORE NULLS`]);
          const framed = [...folds, ...nulls(["first_value(s)", "last_value(big)", "nth_value(x, 3)"])];
          const unframed = ["row_number()", "ntile(4)", ...nulls(["lag(s)", "lead(x, 2)", "lag(k, 3, -7)"])];
          const calls = [
            ...framed.map((call) => `${call} OVER (${window} ROWS ${frame})`),
            ...unframed.map((call) => `${call} OVER (${window})`),
          ];
          const sql = `SELECT id, ${calls} FROM t`;
          await expectAgreement(sql, ignoringNulls(sql));
        },
      ),
    ));

  test("range frames and ranks", () =>
    check(
      30,
      fc.asyncProperty(
        tables(150),
        partitions,
        fc.constantFrom(
          "k ASC NULLS FIRST",
          "k DESC NULLS FIRST",
          "x ASC NULLS LAST",
          "x DESC NULLS LAST",
          "big ASC NULLS FIRST",
        ),
        frames,
        some(FOLDS),
        async (t, partition, key, frame, folds) => {
          await load("t", t);
          const window = `${partition} ORDER BY ${key}`;
          const ranks = ["rank()", "dense_rank()", "percent_rank()", "cume_dist()", "sum(x)"];
          const calls = [
            ...folds.map((call) => `${call} OVER (${window} RANGE ${frame})`),
            ...ranks.map((call) => `${call} OVER (${window})`),
          ];
          await expectAgreement(`SELECT id, ${calls} FROM t`);
        },
      ),
    ));
});
