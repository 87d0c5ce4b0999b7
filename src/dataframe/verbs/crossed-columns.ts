/** Set operations match columns by position, as in Spark. Where the names say otherwise, that is seldom meant. */
import { warnOnce } from "../../base/warn.js";
import type { DataType, StructType } from "../../columnar/data-type.js";
import { innerTypes } from "../../query/expressions/cast.js";

/** The paths of two fields at one position, of which the left has a namesake elsewhere on the right. */
function crossing(left: DataType, right: DataType, path: string): [string, string] | undefined {
  if (left.kind !== right.kind) return undefined;
  const [leftNames, rightNames] = [left, right].map((type) =>
    type.kind === "struct" ? type.fields.map(({ name }) => name) : [],
  );
  const folded = rightNames.map((name) => name.toLowerCase());
  const at = leftNames.findIndex((name, i) => name.toLowerCase() !== folded[i] && folded.includes(name.toLowerCase()));
  if (at >= 0) return [path + leftNames[at], path + rightNames[at]];
  const others = innerTypes(right);
  return innerTypes(left)
    .map((type, i) => crossing(type, others[i], left.kind === "struct" ? `${path}${leftNames[i]}.` : path))
    .find((found) => found !== undefined);
}

/** For two schemas that the analyzer has found to fit. */
export function warnIfCrossed(operator: string, left: StructType, right: StructType): void {
  const [ours, theirs] = crossing(left, right, "") ?? [];
  if (ours === undefined) return;
  const byName = operator === "union" ? "use unionByName" : "select the other frame's columns in this one's order";
  warnOnce(
    `${operator} matches columns by position, so \`${ours}\` meets the other frame's \`${theirs}\`, though that ` +
      `frame has a column \`${ours}\` too. To match by name, ${byName}. If this is meant, rename its columns first.`,
  );
}
