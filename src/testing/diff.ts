/** The table in a failed comparison: each unmatched row beside its likeliest counterpart, differing cells marked. */
import { formatTable } from "../dataframe/verbs/show.js";
import type { Unmatched } from "./matching.js";
import { display, sameValue, type Tolerance } from "./values.js";

type Rows = readonly (readonly unknown[])[];

const MOST_SHOWN = 20;
const MOST_CANDIDATES = 1000;

export async function describeDifferences(
  columns: readonly string[],
  actual: Rows,
  expected: Rows,
  unmatched: Unmatched,
  tolerance: Tolerance,
): Promise<string> {
  const agrees = (a: number, e: number): boolean[] =>
    columns.map((_, c) => sameValue(actual[a][c], expected[e][c], tolerance));
  const line = (label: string, row: readonly unknown[], same?: readonly boolean[]): string[] => [
    label,
    ...row.map((value, c) => (same?.[c] === false ? `>> ${display(value)} <<` : display(value))),
  ];
  const extra = new Set(unmatched.actual);
  const entries = unmatched.expected.slice(0, MOST_SHOWN).map((e): string[][] => {
    const scored = [...extra].slice(0, MOST_CANDIDATES).map((a) => ({ a, score: agrees(a, e).filter(Boolean).length }));
    const [best] = scored.sort((x, y) => y.score - x.score);
    const isOnlyPair = unmatched.actual.length === 1 && unmatched.expected.length === 1;
    if (!best || (2 * best.score < columns.length && !isOnlyPair)) return [line(`- missing ${e + 1}`, expected[e])];
    extra.delete(best.a);
    const same = agrees(best.a, e);
    return [line(`- expected ${e + 1}`, expected[e], same), line(`+ actual ${best.a + 1}`, actual[best.a], same)];
  });
  const shownExtra = [...extra].slice(0, MOST_SHOWN).map((a) => line(`+ extra ${a + 1}`, actual[a]));
  const lines = [...entries.flat(), ...shownExtra];
  const isCut = unmatched.expected.length > MOST_SHOWN || extra.size > MOST_SHOWN;
  return [
    `The rows differ: ${unmatched.expected.length} of ${expected.length} expected and ` +
      `${unmatched.actual.length} of ${actual.length} actual have no match.`,
    (await formatTable(["row", ...columns], lines, { n: lines.length, truncate: false })).trimEnd(),
    ...(isCut ? ["Only the first differences are shown."] : []),
  ].join("\n");
}
