/**
 * Most of what is captured by volume is the rows of a large collection. Their contents are written one after another
 * into long arrays, because with objects of its own for each row a snapshot spends its time in the garbage collector.
 * Checking a row is several times faster than noting it, so a table that is still true serves the next action too.
 */
import { type Contents, forEachHeld, hasFields } from "./contents.js";
import { isObject } from "./exports.js";

/** An object with more keys and values than this is a collection of rows, and no row itself. */
const LARGEST_ROW = 128;
/** A row, the lists and dates in it, and what those hold. */
const LEVELS = 3;
/** An entry is a row, its items, and where the entry ends. The fields follow. */
const HEAD = 3;
/** One array for everything would be copied again and again as it grew. */
const PAGE = 8192;

export const isLarge = ({ fields, items }: Contents): boolean => fields.length + (items?.length ?? 0) > LARGEST_ROW;

export class Table {
  /** What the collection and its rows lead to that is no row. */
  readonly others = new Set<object>();
  /** Whether it has only plain objects of primitive values, which are all alike to one who looks for functions. */
  readonly isFlat: boolean;
  private readonly pages: unknown[][] = [[]];

  /** `rowContents` gives nothing for an object that is not the user's data. */
  constructor(
    readonly collection: Contents,
    rowContents: (value: object) => Contents | undefined,
  ) {
    let nested = new Set<object>();
    let isFlat = true;
    const meet = (part: unknown): unknown => isObject(part) && nested.add(part);
    const note = (value: unknown): void => {
      if (!isObject(value)) return;
      const contents = rowContents(value);
      if (!contents || isLarge(contents)) return void this.others.add(value);
      this.add(value, contents);
      forEachHeld(contents, meet);
      const prototype: object | null = Object.getPrototypeOf(value);
      if (prototype === Object.prototype) return;
      isFlat = false;
      if (prototype && prototype !== Array.prototype) this.others.add(prototype);
    };
    forEachHeld(collection, note);
    this.isFlat = isFlat && this.pages[0].length > 0 && nested.size === 0 && this.others.size === 0;
    for (let level = 1; level < LEVELS; level++) {
      const values = nested;
      nested = new Set();
      for (const value of values) note(value);
    }
    for (const value of nested) this.others.add(value);
  }

  /** `suspects` leaves out the rows that a glance shows to be unchanged. */
  forEach(which: "all" | "suspects", visit: (row: object, contents: Contents) => void): void {
    for (const page of this.pages) {
      for (let at = 0, end = 0; at < page.length; at = end) {
        const row = page[at] as object;
        const items = page[at + 1] as Contents["items"];
        end = page[at + 2] as number;
        if (which === "suspects" && !items && hasFields(row, page, at + HEAD, end)) continue;
        visit(row, { fields: page.slice(at + HEAD, end), items });
      }
    }
  }

  private add(row: object, { fields, items }: Contents): void {
    if (this.pages[this.pages.length - 1].length > PAGE) this.pages.push([]);
    const page = this.pages[this.pages.length - 1];
    page.push(row, items, page.length + HEAD + fields.length);
    for (let i = 0; i < fields.length; i++) page.push(fields[i]);
  }
}
