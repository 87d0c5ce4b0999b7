// Plan in, plan out. That the rules keep answers is shown by the .slt suite, which runs with and without them.
import { Session, types as T } from "firesteel";
import { expect, test } from "vitest";
import { expressionText } from "#dist/query/expressions/index.js";
import { optimize } from "#dist/query/optimizer/optimizer.js";
import { childrenOf } from "#dist/query/plan/logical-plan.js";

const session = Session.builder.master("local").create();
for (const name of ["a", "b", "c"]) {
  const rows = [
    [1, 0, "x"],
    [2, 5, "7"],
  ];
  session.createDataFrame(rows, `${name}1 INT, ${name}2 INT, ${name}3 STRING`).createOrReplaceTempView(name);
}
session.udf.register("slow", (n) => n, T.integer);

/** The plan on one line, without its projections. */
function outline(plan) {
  const below = childrenOf(plan).map(outline).join(", ");
  if (plan.kind === "project") return below;
  if (plan.kind === "scan") return `scan[${plan.output.map((column) => column.name)}]`;
  const condition = plan.condition ? `[${expressionText(plan.condition).replace(/#\d+|[()]/g, "")}]` : "";
  return `${plan.type ?? plan.kind}${condition}(${below})`;
}

const optimized = (sql) => optimize(session.sql(sql).analyzed.plan, session.context.settings);

test.each([
  ["folds constants", "SELECT a1 FROM a WHERE a1 > 1 + 2 AND 1 = 1", "filter[a1 > 3](scan[a1])"],
  ["reads nothing for a false filter", "SELECT a1 FROM a WHERE 1 = 0", "limit(scan[a1])"],
  ["prunes unused aggregates", "SELECT s FROM (SELECT sum(a1) s, max(a3) m FROM a)", "aggregate(scan[a1])"],
  ["prunes an unused window", "SELECT a1 FROM (SELECT a1, rank() OVER (ORDER BY a2) r FROM a)", "scan[a1]"],
  ["reads no column to count", "SELECT count(*) FROM a", "aggregate(scan[])"],
  [
    "turns a comma into a join, with a filter on each side",
    "SELECT a3 FROM a, b WHERE a1 = b1 AND a2 > 0 AND b2 < 9",
    "inner[a1 = b1](filter[a2 > 0](scan[a1,a2,a3]), filter[b2 < 9](scan[b1,b2]))",
  ],
  [
    "orders joins to avoid a cross product",
    "SELECT 1 FROM a, b, c WHERE a1 = c1 AND b1 = c2",
    "inner[b1 = c2](inner[a1 = c1](scan[a1], scan[c1,c2]), scan[b1])",
  ],
  [
    "finds a join key inside an OR",
    "SELECT 1 FROM a, b WHERE (a1 = b1 AND a2 = 1) OR (a1 = b1 AND b2 = 2)",
    "inner[a1 = b1 AND a2 = 1 OR b2 = 2](scan[a1,a2], scan[b1,b2])",
  ],
  [
    "narrows an outer join whose padding is filtered out",
    "SELECT 1 FROM a FULL JOIN b ON a1 = b1 WHERE b1 > 0",
    "right[a1 = b1](scan[a1], filter[b1 > 0](scan[b1]))",
  ],
  [
    "keeps a test for padding above the join",
    "SELECT 1 FROM a LEFT JOIN b ON a1 = b1 WHERE b1 IS NULL",
    "filter[b1 IS NULL](left[a1 = b1](scan[a1], scan[b1]))",
  ],
  [
    "sinks a filter on keys, but not one on aggregates",
    "SELECT a1, count(*) n FROM a GROUP BY a1 HAVING a1 > 0 AND n IS NOT NULL",
    "filter[count1 IS NOT NULL](aggregate(filter[a1 > 0](scan[a1])))",
  ],
  [
    "stops a filter at a limit",
    "SELECT * FROM (SELECT a1 FROM a LIMIT 1) WHERE a1 > 1",
    "filter[a1 > 1](limit(scan[a1]))",
  ],
  ["calls a UDF once", "SELECT * FROM (SELECT slow(a1) AS s FROM a) WHERE s > 1", "filter[s > 1](scan[a1])"],
])("%s", (_, sql, expected) => {
  expect(outline(optimized(sql))).toBe(expected);
});

test("a scan hears of simple conditions", () => {
  let plan = optimized("SELECT a3 FROM a WHERE 1 < a1 AND a2 IN (5, NULL) AND a3 IS NOT NULL AND a1 <> a2");
  while (plan.kind !== "scan") plan = plan.child;
  expect(plan.filters).toEqual([
    { column: "a1", op: ">", value: 1 },
    { column: "a2", op: "in", values: [5] },
    { column: "a3", op: "isNotNull" },
  ]);
});

test("a limit meets its sort and runs as top-k", () => {
  expect(session.sql("SELECT a1 + 1 FROM a ORDER BY a2 LIMIT 1").explainString()).toContain("TakeOrderedAndProject");
});

test.each([
  "SELECT a1 FROM a JOIN (SELECT b1 FROM b WHERE b1 = 2) ON a1 = b1 WHERE CAST(a3 AS INT) > 0",
  "SELECT a1 FROM (SELECT *, slow(a2) AS s FROM a) WHERE s > 0 AND 10 / a2 > 0",
  "SELECT a1 FROM a WHERE CASE WHEN a1 > 5 THEN 1 / 0 > 0 ELSE a1 = 2 END",
])("a condition that can fail sees only the rows it saw as written: %s", async (sql) => {
  expect(await session.sql(sql).collect()).toEqual([{ a1: 2 }]);
});
