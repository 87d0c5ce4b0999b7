/** Every function that makes a map checks its keys here. */
import { equalityKey } from "../../columnar/compare.js";
import type { MapType } from "../../columnar/data-type.js";
import { formatValue } from "../../columnar/format-value.js";
import type { Value } from "../../columnar/value.js";
import type { Site } from "../expressions/registry.js";

export type Entries = readonly (readonly Value[])[];

/** Gives back entries whose keys are distinct and not null. */
export function mapBuilder({ dataType, zone, raise, settings }: Site): (entries: Entries) => Value {
  const lastWins = settings["spark.sql.mapKeyDedupPolicy"] === "LAST_WIN";
  return (entries) => {
    const seen = new Set<unknown>();
    for (const [key] of entries) {
      if (key === null) return raise("NULL_MAP_KEY", "A map's key cannot be null.");
      if (seen.size === seen.add(equalityKey(key)).size && !lastWins) {
        return raise(
          "DUPLICATED_MAP_KEY",
          `The key ${formatValue(key, (dataType as MapType).keyType, zone)} occurs twice in a map. Set spark.sql.mapKeyDedupPolicy to LAST_WIN to keep the last value.`,
        );
      }
    }
    // A key keeps the place where it first came.
    return seen.size === entries.length
      ? entries
      : [...new Map(entries.map((entry) => [equalityKey(entry[0]), entry])).values()];
  };
}
