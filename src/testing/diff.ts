/** The table in a failed comparison: each unmatched row beside its likeliest counterpart, differing values marked. */
import { inspect } from "node:util";
import { isPlainObject } from "../base/plain-objects.js";
import { formatTable } from "../dataframe/verbs/show.js";
import { isInstance } from "../shuffle/instances.js";
import { allFields, className, isOpaque, isRecord } from "./instances.js";
import type { Unmatched } from "./matching.js";
import { DEEPEST_SHOWN, display, fingerprint, sameValue, type Tolerance, verbatim } from "./values.js";

type Rows = readonly (readonly unknown[])[];

const MOST_SHOWN = 20;
const MOST_CANDIDATES = 1000;

/** In a longer array, elements that agree are counted and not shown. */
const LONGEST_SHOWN_WHOLE = 10;

type Same = (value: unknown, other: unknown) => boolean;

const ABSENT = Symbol("absent");

function markedElements(values: readonly unknown[], others: readonly unknown[], same: Same, depth: number): unknown[] {
  const shown: unknown[] = [];
  let agreeing = 0;
  values.forEach((value, i) => {
    const other = i < others.length ? others[i] : ABSENT;
    if (values.length <= LONGEST_SHOWN_WHOLE || !same(value, other)) {
      agreeing = 0;
      shown.push(marked(value, other, same, depth + 1));
    } else shown[shown.length - (agreeing > 0 ? 1 : 0)] = verbatim(`… ${++agreeing} equal`);
  });
  return shown;
}

/** Whether to show two instances by their fields: they have no short form of their own, or it is the same for both. */
function differInFields(value: object, other: object): boolean {
  if (className(value) !== className(other) || isOpaque(value)) return false;
  return (isRecord(value) && !(inspect.custom in value)) || display(value) === display(other);
}

/** The value for display, with marks around the smallest parts that differ from those of `other`. */
function marked(value: unknown, other: unknown, same: Same, depth = 0): unknown {
  if (same(value, other)) return value;
  const whole = (): object => verbatim(`>> ${display(value)} <<`);
  if (depth > 2 * DEEPEST_SHOWN) return whole();
  const inner = (part: unknown, counterpart: unknown): unknown => marked(part, counterpart, same, depth + 1);
  const markedFields = (ours: object, theirs: object): object => {
    const others = new Map(allFields(theirs));
    const otherAt = (name: string): unknown => (others.has(name) ? others.get(name) : ABSENT);
    return Object.fromEntries(allFields(ours).map(([name, item]) => [name, inner(item, otherAt(name))]));
  };
  if (isInstance(value) && isInstance(other) && differInFields(value, other)) {
    return verbatim(`${className(value)} ${display(markedFields(value, other))}`);
  }
  if (Array.isArray(value) && Array.isArray(other)) return markedElements(value, other, same, depth);
  if (value instanceof Map && other instanceof Map) {
    const others = new Map(Array.from(other, ([key, item]) => [fingerprint(key), item]));
    const otherAt = (key: string): unknown => (others.has(key) ? others.get(key) : ABSENT);
    return new Map(Array.from(value, ([key, item]) => [key, inner(item, otherAt(fingerprint(key)))]));
  }
  return isPlainObject(value) && isPlainObject(other) ? markedFields(value, other) : whole();
}

export async function describeDifferences(
  columns: readonly string[],
  actual: Rows,
  expected: Rows,
  unmatched: Unmatched,
  tolerance: Tolerance,
): Promise<string> {
  const fits: Same = (ours, theirs) => sameValue(ours, theirs, tolerance);
  const agrees = (a: number, e: number): boolean[] => columns.map((_, c) => fits(actual[a][c], expected[e][c]));
  const line = (label: string, row: readonly unknown[]): string[] => [label, ...row.map(display)];
  const extra = new Set(unmatched.actual);
  const entries = unmatched.expected.slice(0, MOST_SHOWN).map((e): string[][] => {
    const scored = [...extra].slice(0, MOST_CANDIDATES).map((a) => ({ a, score: agrees(a, e).filter(Boolean).length }));
    const [best] = scored.sort((x, y) => y.score - x.score);
    const isOnlyPair = unmatched.actual.length === 1 && unmatched.expected.length === 1;
    if (!best || (2 * best.score < columns.length && !isOnlyPair)) return [line(`- missing ${e + 1}`, expected[e])];
    extra.delete(best.a);
    const wanted = expected[e].map((value, c) => marked(value, actual[best.a][c], (x, y) => fits(y, x)));
    const found = actual[best.a].map((value, c) => marked(value, expected[e][c], fits));
    return [line(`- expected ${e + 1}`, wanted), line(`+ actual ${best.a + 1}`, found)];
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
