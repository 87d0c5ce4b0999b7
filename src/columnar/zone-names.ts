/** Names such as `CEST`, for the pattern letter `z`. As in Java, a name stands for a region and not for an offset. */
import { SECONDS_PER_DAY } from "./datetime.js";
import { NAMES_OF_ZONES, ZONES_OF_NAMES } from "./java-zone-names.js";
import { findZone, type Zone } from "./time-zone.js";

const rowsOf = (table: string): string[][] => table.split("\n").map((line) => line.split("|"));

let zoneIds: Map<string, string> | undefined;

/** The id of the zone that each name is read as, by the name in lower case. */
function idsByName(): Map<string, string> {
  zoneIds ??= new Map(
    rowsOf(ZONES_OF_NAMES).flatMap(([id, ...names]) => names.map((name) => [name.toLowerCase(), id])),
  );
  return zoneIds;
}

/** The names that have a space or other marks, longest first, as the source of a regular expression. */
export function longNamesSource(): string {
  const names = [...idsByName().keys()].filter((name) => /\W/.test(name)).sort((a, b) => b.length - a.length);
  return names.map((name) => name.replace(/[^\w\s]/g, "\\$&")).join("|");
}

/** The zone of a name, a region or an offset. */
export const zoneNamed = (name: string): Zone | undefined => findZone(idsByName().get(name.toLowerCase()) ?? name);

/** `Intl` does not say. Clocks are forward if they were back within the last year, and will be within the next. */
function isDaylightTime(zone: Zone, instant: number): boolean {
  const offset = zone.offsetAt(instant);
  const isBack = (days: number): boolean => zone.offsetAt(instant + days * SECONDS_PER_DAY) < offset;
  return [90, 180, 270].some(isBack) && [-90, -180, -270].some(isBack);
}

/** What a zone is called at each instant, in seconds; `undefined` for a zone that has no name. */
export function zoneNamer(zone: Zone, isLong: boolean): ((instant: number) => string) | undefined {
  const names = rowsOf(NAMES_OF_ZONES).find((row) => row[4].split(" ").includes(zone.id));
  return names && ((instant) => names[2 * Number(isDaylightTime(zone, instant)) + Number(!isLong)]);
}
