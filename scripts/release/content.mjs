// What a release is asked to store. Its folder gets a copy of this file, so the content can grow with later releases.

/** A column for each type: its name, its value in SQL, its type, and the value that a row must hold. */
const SCALARS = [
  ["flag", "true", "boolean", true],
  ["tiny", "-128", "tinyint", -128],
  ["small", "32767", "smallint", 32767],
  ["whole", "-2147483648", "int", -2147483648],
  ["big", "9007199254740993", "bigint", 9007199254740993n],
  ["single", "1.5", "float", 1.5],
  ["real", "0.1", "double", 0.1],
  ["nan", "'NaN'", "double", Number.NaN],
  ["price", "'-12.50'", "decimal(9,2)", "-12.50"],
  ["total", "'1234567890123456.78'", "decimal(18,2)", "1234567890123456.78"],
  ["wide", "'1234567890123456789012345678.0123456789'", "decimal(38,10)", "1234567890123456789012345678.0123456789"],
  ["words", "' Zoë, \"東京\"\\n🚕'", "string", ' Zoë, "東京"\n🚕'],
  ["blank", "''", "string", ""],
  ["day", "'1969-12-31'", "date", new Date("1969-12-31")],
  ["instant", "'2021-01-31 08:05:00.250001'", "timestamp", new Date("2021-01-31T08:05:00.250Z")],
  ["clock", "'2021-03-14 02:30:00'", "timestamp_ntz", new Date("2021-03-14T02:30:00Z")],
  ["span", "INTERVAL '1 02:03:04' DAY TO SECOND", "interval day to second", 93_784_000],
  ["age", "INTERVAL '2-3' YEAR TO MONTH", "interval year to month", 27],
];
const ALL = [
  ...SCALARS,
  ["bytes", "X'00FF10'", "binary", new Uint8Array([0, 255, 16])],
  ["list", "array(array(1, NULL), NULL, array())", "array<array<int>>", [[1, null], null, []]],
  ["lookup", "map('a', 1, 'b', NULL)", "map<string,int>", new Map(Object.entries({ a: 1, b: null }))],
  [
    "place",
    "named_struct('x', 1.5, 'tags', array('t'))",
    "struct<x:double,tags:array<string>>",
    { x: 1.5, tags: ["t"] },
  ],
];
const LINES = [["value", "'Zoë, \"東京\"'", "string", 'Zoë, "東京"']];
const KEYS = [["part", "'a/b=c: 100%'", "string", "a/b=c: 100%"]];

/** The microseconds of `instant`, which a `Date` cannot show. */
export const MICROS = 1_612_080_300_250_001;

const table = (format, columns, write = {}, read = {}) => ({ format, columns, write, read });
const header = { header: true };

/** Each table holds its row of values twice and, unless it is text, a row of nulls. */
export const TABLES = {
  ...Object.fromEntries(
    ["none", "snappy", "gzip", "zstd", "brotli", "lz4"].map((compression) => [
      `parquet-${compression}`,
      table("parquet", ALL, { compression }),
    ]),
  ),
  "parquet-partitioned": { ...table("parquet", [...ALL, ...KEYS]), partitionBy: ["part"] },
  arrow: table("arrow", ALL),
  "arrow-stream-gzip": table("arrow", ALL, { ipcFormat: "stream", compression: "gzip" }),
  csv: table("csv", SCALARS, header, header),
  "csv-partitioned-gzip": { ...table("csv", [...SCALARS, ...KEYS], { compression: "gzip" }), partitionBy: ["part"] },
  json: table("json", ALL),
  "json-gzip": table("json", ALL, { compression: "gzip" }),
  text: table("text", LINES),
  "text-gzip": table("text", LINES, { compression: "gzip" }),
};

/** What an RDD saves as text, and the lines that it must give. */
export const SAVED = { records: ["one", 2, ["k", { n: 3 }]], lines: ["one", "2", '["k",{"n":3}]'] };

/** The rows of a folder before and after the overwrite that is killed. */
export const COMMIT = {
  old: [
    { value: "old 1", p: 1 },
    { value: "old 2", p: 2 },
  ],
  new: [
    { value: "new 1", p: 1 },
    { value: "new 3", p: 3 },
  ],
};

const ten = (make) => Array.from({ length: 10 }, (_, i) => make(i));

/** The partitions of a checkpoint: one for each way in which records are encoded. */
export const CHECKPOINT = [
  ten((i) => i - 5),
  ten((i) => i / 4),
  ten((i) => [true, "text", { a: [i] }][i % 3]),
  ten((i) => `é${i}`),
  ten((i) => new Date(i * 1e11)),
  ten((i) => [`k${i}`, { n: i, maybe: i % 9 ? i : null }]),
  ten((i) => [1n << 60n, new Map([["a", new Set([1])]]), { a: [true, null] }, "text"][i % 4]),
  ten((i) => [-0, "\ud800"][i % 2]),
];

/** Text that the jobs page must show for the event log, by route. */
export const SHOWN = {
  "/": ["Recorded run", "collect", "failed"],
  "/jobs/0": ["reduceByKey"],
  "/stages/0": ["777"],
  "/jobs/1": ["A planned failure"],
  "/cache": ["Kept numbers"],
  "/settings": ["spark.task.maxFailures"],
};
