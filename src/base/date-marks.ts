/**
 * A `Date` holds milliseconds, and cannot say whether it stands for a day, a wall-clock time or an instant. The
 * `Date`s in rows carry both facts in a mark, so that they mean the same when they are given back.
 *
 * A mark is a private field, added to an ordinary `Date` by a constructor that returns its argument. No comparison
 * or printer can see it, and adding it costs a tenth of what a hidden property does. A copy has no mark, so whatever
 * copies `Date`s for the engine takes `markOf` along and calls `dateWith`.
 */

/** A mark is one of these kinds, plus `MICROSECOND` for each microsecond past the millisecond. It fits 12 bits. */
export const PLAIN = 0;
export const INSTANT = 1;
export const WALL_CLOCK = 2;
export const DAY = 3;
export const MICROSECOND = 4;

export const DAY_MILLIS = 86_400_000;

class Adopting {
  constructor(date: Date) {
    // biome-ignore lint/correctness/noConstructorReturn: this makes the date the `this` that gets a subclass's fields
    return date;
  }
}

class Marked extends Adopting {
  readonly #mark: number;

  constructor(date: Date, mark: number) {
    super(date);
    this.#mark = mark;
  }

  static markOf(date: object): number {
    return #mark in date ? date.#mark : PLAIN;
  }
}

/** Remembers the time that the microseconds belong to. Few dates have any, and the others are spared the memory. */
class Precise extends Marked {
  readonly #time: number;

  constructor(date: Date, mark: number) {
    super(date, mark);
    this.#time = date.getTime();
  }

  static isUnchanged(date: Date): boolean {
    return #time in date && date.#time === date.getTime();
  }
}

export const kindOfMark = (mark: number): number => mark & (MICROSECOND - 1);
export const microsOfMark = (mark: number): number => mark >> 2;

/** Marks a date that has no mark yet, and returns it. */
export function setMark(date: Date, mark: number): Date {
  if (mark >= MICROSECOND) new Precise(date, mark);
  else if (mark !== PLAIN) new Marked(date, mark);
  return date;
}

export const dateWith = (time: number, mark: number): Date => setMark(new Date(time), mark);

/** A date that was set to another time has lost its microseconds, and a day that was given a time is plain. */
export function markOf(date: Date): number {
  const mark = Marked.markOf(date);
  if (mark >= MICROSECOND) return Precise.isUnchanged(date) ? mark : kindOfMark(mark);
  return mark === DAY && !isUtcMidnight(date) ? PLAIN : mark;
}

export const isUtcMidnight = (date: Date): boolean => Number.isInteger(date.getTime() / DAY_MILLIS);

/** The microseconds past the date's millisecond, from 0 to 999. */
export const extraMicros = (date: Date): number => microsOfMark(markOf(date));

/** Dates with their marks. A serializer that keeps shared objects shared can send this beside the values that hold them. */
export type MarkList = readonly [dates: readonly Date[], marks: readonly number[]];

export const listMarks = (dates: ReadonlySet<Date>): MarkList => [[...dates], Array.from(dates, markOf)];

export function restoreMarks([dates, marks]: MarkList = [[], []]): void {
  for (let i = 0; i < dates.length; i++) setMark(dates[i], marks[i]);
}
