// The examples whose output differs on purpose. Each entry names the words in docs/ that say so, and has a test of
// the output, so that it excuses this difference and no other.
import { matches } from "./output.js";

const linesOf = (text) => text.trim().split("\n");
const cellsOf = (table) => table.replace(/^\+[-+.]*$/gm, "").replace(/ *\| */g, "|");
const sortedText = (text) => [...text].sort().join("");
const numbersIn = (text) => text.match(/\d+/g).map(Number);

/** Found by running the example again as the page advises, which must then give PySpark's output. */
export const STATED_TYPES = { page: "from-pyspark.md", row: "Python's types" };

export const DIFFERENCES = [
  {
    page: "from-pyspark.md",
    row: "Order of rows",
    examples: { "DataFrame.distinct": [5, 10, 11], "DataFrame.dropDuplicates": [3], "functions.max": [9, 12] },
    holds: (want, got) => linesOf(want).sort().join() === linesOf(got).sort().join(),
  },
  {
    page: "from-pyspark.md",
    row: "Order of rows",
    examples: { "functions.listagg_distinct": [3, 6] },
    holds: (want, got) => sortedText(want.trim()) === sortedText(got.trim()),
  },
  {
    page: "from-pyspark.md",
    row: "Storage levels",
    examples: { "RDD.cache": [4], "RDD.persist": [3, 10], "DataFrame.storageLevel": [3] },
    holds: (want, got) => got === (/Disk|True, True/.test(want) ? "'MEMORY_AND_DISK'" : "'MEMORY_ONLY'"),
  },
  {
    page: "from-pyspark.md",
    row: "Storage levels",
    examples: { "RDD.getStorageLevel": [2, 3], "RDD.persist": [15], "DataFrame.storageLevel": [2] },
    holds: (_, got) => ["", "None", "'undefined'"].includes(got),
  },
  {
    page: "from-pyspark.md",
    row: "Plans and lineage as text",
    examples: { "RDD.toDebugString": [2], "DataFrame.cache": [3], "DataFrame.persist": [3], "DataFrame.explain": [3] },
    holds: (_, got) => /^'\(4\) range|Scan InMemoryRelation|== Optimized Logical Plan ==/.test(got),
  },
  {
    page: "from-pyspark.md",
    row: "Random numbers",
    examples: { "DataFrame.sample": [4] },
    holds: (_, got) => /^\d$/.test(got),
  },
  {
    page: "semantics.md",
    row: "`exp`, `cosh` and their kin",
    examples: { "functions.cosh": [3], "functions.exp": [3] },
    holds: (want, got) => matches(cellsOf(want), cellsOf(got)),
  },
  {
    page: "semantics.md",
    row: "`approx_count_distinct`",
    examples: { "functions.approx_count_distinct": [12] },
    holds: (want, got) => numbersIn(want).every((n, i) => Math.abs(numbersIn(got)[i] - n) <= n / 10),
  },
  {
    page: "from-pyspark.md",
    row: "Dots in names",
    examples: { "DataFrame.drop": [15] },
    holds: (want, got) => matches(want.replace(/[^|+\n]+[|+]$/gm, ""), got),
  },
  {
    page: "semantics.md",
    row: "`uuid`, `shuffle`",
    examples: { "functions.uuid": [4] },
    holds: (want, got) => matches(want.replace(/[\da-f]/g, "0"), got.replace(/[\da-f]/g, "0")),
  },
  {
    page: "semantics.md",
    row: "`window`",
    examples: { "functions.window": [6] },
    holds: (want, got) => matches(want.replace("false", "true"), got),
  },
];
