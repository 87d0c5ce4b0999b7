/** Finds which actual records have no expected counterpart, and the reverse, so that one wrong record marks one. */
import { fingerprint, looseFingerprint, sameValue, type Tolerance } from "./values.js";

/** Positions of the records that found no match. */
export interface Unmatched {
  readonly actual: number[];
  readonly expected: number[];
}

type Same = (actual: number, expected: number) => boolean;

/** After this many records have been shown to have no match, the comparison has failed and searching stops. */
const MOST_SEARCHES_IN_VAIN = 100;

/**
 * Matches records that differ at most in their numbers. Both lists are sorted by those, so most pair up in one
 * pass. Closeness is not transitive, so the rest may still fit if others move over: an augmenting path.
 */
function matchGroup(actual: readonly number[], expected: readonly number[], same: Same, precedes: Same): Unmatched {
  const partnerOf = new Map<number, number>();
  for (let a = 0, e = 0; a < actual.length && e < expected.length; ) {
    if (same(actual[a], expected[e])) partnerOf.set(expected[e++], actual[a++]);
    else if (precedes(actual[a], expected[e])) a++;
    else e++;
  }
  const place = (record: number): boolean => {
    const cameFrom = new Map<number, { record: number; leaves?: number }>();
    const queue: { record: number; leaves?: number }[] = [{ record }];
    for (const mover of queue) {
      for (const slot of expected) {
        if (cameFrom.has(slot) || !same(mover.record, slot)) continue;
        cameFrom.set(slot, mover);
        const holder = partnerOf.get(slot);
        if (holder !== undefined) {
          queue.push({ record: holder, leaves: slot });
          continue;
        }
        for (let at: number | undefined = slot; at !== undefined; at = cameFrom.get(at)?.leaves) {
          partnerOf.set(at, cameFrom.get(at)?.record as number);
        }
        return true;
      }
    }
    return false;
  };
  const placed = new Set(partnerOf.values());
  const left: number[] = [];
  for (const record of actual) {
    const isHopeless = partnerOf.size === expected.length || left.length >= MOST_SEARCHES_IN_VAIN;
    if (!placed.has(record) && (isHopeless || !place(record))) left.push(record);
  }
  return { actual: left, expected: expected.filter((slot) => !partnerOf.has(slot)) };
}

function compareNumbers(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((value, i) => !Object.is(value + 0, b[i] + 0));
  return at < 0 ? 0 : a[at] < b[at] || Number.isNaN(b[at]) ? -1 : 1;
}

function inAnyOrder(
  actual: readonly unknown[],
  expected: readonly unknown[],
  same: Same,
  textOf = fingerprint,
): Unmatched {
  const groups = new Map<string, [number[], number[]]>();
  const numbers = [actual, expected].map((records, side) =>
    records.map((record, position) => {
      const found: number[] = [];
      const key = textOf(record, found);
      if (!groups.has(key)) groups.set(key, [[], []]);
      groups.get(key)?.[side].push(position);
      return found;
    }),
  );
  const results = [...groups.values()].map((sides) => {
    const [a, e] = sides.map((positions, side) =>
      positions.sort((x, y) => compareNumbers(numbers[side][x], numbers[side][y])),
    );
    return matchGroup(a, e, same, (x, y) => compareNumbers(numbers[0][x], numbers[1][y]) < 0);
  });
  const gathered = (side: keyof Unmatched): number[] => results.flatMap((result) => result[side]).sort((x, y) => x - y);
  return { actual: gathered("actual"), expected: gathered("expected") };
}

const LOOK_AHEAD = 50;

/** Walks both lists, and after a difference skips as few records as it takes to agree again. */
function inOrder(actualCount: number, expectedCount: number, same: Same): Unmatched {
  const unmatched: Unmatched = { actual: [], expected: [] };
  const skips = (a: number, e: number): [number, number] => {
    for (let both = 0; both <= LOOK_AHEAD; both++) {
      for (let skip = 0; skip <= both; skip++) {
        if (a + skip < actualCount && e + both - skip < expectedCount && same(a + skip, e + both - skip))
          return [skip, both - skip];
      }
    }
    return [Math.min(LOOK_AHEAD, actualCount - a), Math.min(LOOK_AHEAD, expectedCount - e)];
  };
  for (let a = 0, e = 0; a < actualCount || e < expectedCount; ) {
    const [extra, missing] = skips(a, e);
    if (extra + missing === 0) [a, e] = [a + 1, e + 1];
    for (let i = 0; i < extra; i++) unmatched.actual.push(a++);
    for (let i = 0; i < missing; i++) unmatched.expected.push(e++);
  }
  return unmatched;
}

export function findUnmatched(
  actual: readonly unknown[],
  expected: readonly unknown[],
  ordered: boolean,
  tolerance: Tolerance,
): Unmatched {
  const same: Same = (a, e) => sameValue(actual[a], expected[e], tolerance);
  if (ordered) return inOrder(actual.length, expected.length, same);
  // Among the records that are left, instances may be equal by their own account although their fields differ.
  const left = inAnyOrder(actual, expected, same);
  const still = inAnyOrder(
    left.actual.map((a) => actual[a]),
    left.expected.map((e) => expected[e]),
    (a, e) => same(left.actual[a], left.expected[e]),
    looseFingerprint,
  );
  return { actual: still.actual.map((a) => left.actual[a]), expected: still.expected.map((e) => left.expected[e]) };
}
