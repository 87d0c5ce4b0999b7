/** The text of `show()` and `printSchema()`, laid out as Spark lays it out. */
import { type DataType, type StructType, typeName } from "../../columnar/data-type.js";

export interface ShowOptions {
  /** How many rows; 20 by default. */
  readonly n?: number;
  /** The longest cell: `true` for 20 characters, `false` for no limit. */
  readonly truncate?: boolean | number;
  /** One line for each value instead of a table. */
  readonly vertical?: boolean;
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\f": "\\f",
  "\b": "\\b",
  "\v": "\\v",
  "\x07": "\\a",
};

/** Control characters in data must not break the table or drive the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function shortened(text: string, limit: number): string {
  if (limit <= 0 || text.length <= limit) return text;
  const characters = [...text];
  if (characters.length <= limit) return text;
  return limit < 4 ? characters.slice(0, limit).join("") : `${characters.slice(0, limit - 3).join("")}...`;
}

type Width = (text: string) => number;

/** How many terminal cells text takes. The Unicode tables are loaded only when needed. */
async function widthFor(cells: readonly string[]): Promise<Width> {
  const isAscii = cells.every((cell) => /^[ -~]*$/.test(cell));
  return isAscii ? (text) => text.length : (await import("string-width")).default;
}

const MIN_COLUMN_WIDTH = 3;

const widest = (cells: readonly string[], width: Width): number =>
  cells.reduce((most, cell) => Math.max(most, width(cell)), MIN_COLUMN_WIDTH);

function tableLines(names: string[], rows: string[][], width: Width, alignRight: boolean): string[] {
  const widths = names.map((name, c) => widest([name, ...rows.map((row) => row[c])], width));
  const padded = (cell: string, c: number): string => {
    const gap = " ".repeat(widths[c] - width(cell));
    return alignRight ? gap + cell : cell + gap;
  };
  const line = (cells: string[]): string => `|${cells.map(padded).join("|")}|`;
  const rule = `+${widths.map((size) => "-".repeat(size)).join("+")}+`;
  return [rule, line(names), rule, ...rows.map(line), rule];
}

function verticalLines(names: string[], rows: string[][], width: Width): string[] {
  if (rows.length === 0) return ["(0 rows)"];
  const [nameWidth, cellWidth] = [widest(names, width), widest(rows.flat(), width)];
  const padded = (text: string, size: number): string => text + " ".repeat(size - width(text));
  return rows.flatMap((row, r) => [
    `-RECORD ${r}`.padEnd(nameWidth + cellWidth + 5, "-"),
    ...row.map((cell, c) => ` ${padded(names[c], nameWidth)} | ${padded(cell, cellWidth)} `),
  ]);
}

/** Lays out cells that are already text. Given more than `n` rows, it says that some are left out. */
export async function formatTable(
  header: readonly string[],
  cells: readonly (readonly string[])[],
  { n = 20, truncate = true, vertical = false }: ShowOptions,
): Promise<string> {
  const limit = truncate === true ? 20 : Number(truncate);
  const names = header.map(printable);
  const rows = cells.slice(0, n).map((row) => row.map((cell) => shortened(printable(cell), limit)));
  const width = await widthFor([...names, ...rows.flat()]);
  const lines = vertical ? verticalLines(names, rows, width) : tableLines(names, rows, width, limit > 0);
  const footer = cells.length > n ? `only showing top ${n} ${n === 1 ? "row" : "rows"}` : "";
  return `${lines.join("\n")}\n${footer}`;
}

const SPELLED_AS_KIND = new Set(["byte", "short", "integer", "long", "array", "map", "struct"]);

function treeLines(label: string, type: DataType, note: string, indent: string, levels: number): string[] {
  if (levels === 0) return [];
  const line = `${indent}-- ${printable(label)}: ${SPELLED_AS_KIND.has(type.kind) ? type.kind : typeName(type)}${note}`;
  const deeper = `${indent}    |`;
  if (type.kind === "struct") return [line, ...fieldLines(type, deeper, levels - 1)];
  if (type.kind === "array") {
    return [
      line,
      ...treeLines("element", type.elementType, ` (containsNull = ${type.containsNull})`, deeper, levels - 1),
    ];
  }
  if (type.kind !== "map") return [line];
  const value = treeLines(
    "value",
    type.valueType,
    ` (valueContainsNull = ${type.valueContainsNull})`,
    deeper,
    levels - 1,
  );
  return [line, ...treeLines("key", type.keyType, "", deeper, levels - 1), ...value];
}

function fieldLines({ fields }: StructType, indent: string, levels: number): string[] {
  return fields.flatMap((field) =>
    treeLines(field.name, field.dataType, ` (nullable = ${field.nullable})`, indent, levels),
  );
}

/** As in Spark, a `level` of 0 or less sets no limit. */
export function formatSchema(schema: StructType, level = 0): string {
  return `${["root", ...fieldLines(schema, " |", level > 0 ? Math.ceil(level) : -1)].join("\n")}\n`;
}
