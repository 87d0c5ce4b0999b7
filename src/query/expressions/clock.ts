/** The current time, and the words for it that a literal may use. */
import type { DataType } from "../../columnar/data-type.js";
import { dateOf, midnightOf } from "../../columnar/datetime.js";
import { toInstant, toLocal, type Zone } from "../../columnar/time-zone.js";
import type { Long } from "../../columnar/value.js";

let frozenNow: number | undefined;

/** The clock stands still until the event loop turns, so all the calls in a query being planned see one time. */
export function currentMicros(): number {
  if (frozenNow === undefined) {
    frozenNow = Date.now() * 1000;
    queueMicrotask(() => {
      frozenNow = undefined;
    });
  }
  return frozenNow;
}

const DAYS_FROM_TODAY = new Map([
  ["yesterday", -1],
  ["today", 0],
  ["now", 0],
  ["tomorrow", 1],
]);

/** The date or timestamp that `epoch`, `now`, `today`, `yesterday` or `tomorrow` stands for. */
export function namedTime(text: string, { kind }: DataType, zone: Zone): Long | undefined {
  const word = text.trim().toLowerCase();
  if (word === "epoch") return 0;
  const offset = DAYS_FROM_TODAY.get(word);
  if (offset === undefined) return undefined;
  const now = toLocal(currentMicros(), zone);
  if (kind === "date") return dateOf(now) + offset;
  if (word === "now") return kind === "timestamp" ? currentMicros() : now;
  const midnight = midnightOf(dateOf(now) + offset);
  return kind === "timestamp" ? toInstant(midnight, zone) : midnight;
}
