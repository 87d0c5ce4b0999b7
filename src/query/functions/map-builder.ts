/** Every function that makes a map checks its keys here. */
import { equalityKey } from "../../columnar/compare.js";
import type { MapType } from "../../columnar/data-type.js";
import { formatValue } from "../../columnar/format-value.js";
import type { Value } from "../../columnar/value.js";
import type { Site } from "../expressions/registry.js";

export type Entries = readonly (readonly Value[])[];

/** Gives back entries whose keys are distinct and not null. */
export function mapBuilder({ dataType, zone, raise }: Site): (entries: Entries) => Value {
  return (entries) => {
    const seen = new Set<unknown>();
    for (const [key] of entries) {
      if (key === null) return raise("NULL_MAP_KEY", "A map's key cannot be null.");
      if (seen.size === seen.add(equalityKey(key)).size) {
        return raise(
          "DUPLICATED_MAP_KEY",
          `The key ${formatValue(key, (dataType as MapType).keyType, zone)} occurs twice in a map.`,
        );
      }
    }
    return entries;
  };
}
