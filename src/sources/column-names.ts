/** What every source asks of the columns that it is to store. */
import { FiresteelError } from "../base/errors.js";
import type { StructType } from "../columnar/data-type.js";

/** Formats match names in any letter case, so two that differ only in case could not be read back. */
export function checkDistinctNames({ fields }: StructType): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.has(name.toLowerCase())) {
      const message = `The column \`${name}\` appears twice, so the result cannot be written. Rename or drop one.`;
      throw new FiresteelError("COLUMN_ALREADY_EXISTS", message);
    }
    seen.add(name.toLowerCase());
  }
}
