// Writes JavaScript values as Python's prompt would, and compares output as `doctest` does.
import { DataFrame } from "firesteel";
import { untranslatable } from "./python.js";

const ESCAPES = { "\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\" };

function quoted(text, unprintable = /[\p{Cc}\\]/gu) {
  const escaped = text.replace(unprintable, (c) => ESCAPES[c] ?? `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return text.includes("'") && !text.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
}

function typeRepr(type) {
  if (type.kind !== "struct") return `${type.kind[0].toUpperCase()}${type.kind.slice(1)}Type()`;
  const field = ({ name, dataType, nullable }) =>
    `StructField(${repr(name)}, ${typeRepr(dataType)}, ${repr(nullable)})`;
  return `StructType([${type.fields.map(field).join(", ")}])`;
}

export function repr(value) {
  if (value === null || value === undefined) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string") return quoted(value);
  if (Number.isNaN(value)) return "nan";
  if (typeof value !== "object" || value instanceof DataFrame) return String(value);
  if (Array.isArray(value)) return `[${value.map(repr).join(", ")}]`;
  if (value instanceof Map) return `{${[...value].map((entry) => entry.map(repr).join(": ")).join(", ")}}`;
  if (value instanceof Uint8Array) return `b${quoted(Buffer.from(value).toString("latin1"), /[^ -~]|\\/g)}`;
  if (value instanceof Date) {
    const parts = value.toISOString().match(/\d+/g).map(Number);
    parts[6] *= 1000;
    while (parts.length > 5 && parts.at(-1) === 0) parts.pop();
    return `datetime.datetime(${parts.join(", ")})`;
  }
  if (value.kind === "struct") return typeRepr(value);
  if (value.constructor !== Object) return untranslatable("Python's way to print an object");
  const fields = Object.entries(value).map(([name, item]) => `${name}=${repr(item)}`);
  return `Row(${fields.join(", ")})`;
}

/** Drops what a JavaScript value cannot show: tuple or list, `2.0` or `2`, and the classes of dates and decimals. */
function withoutPythonTypes(text) {
  return text
    .replace(/Decimal\(('[^']*')\)/g, "$1")
    .replace(/datetime\.date\(([^)]*)\)/g, "datetime.datetime($1, 0, 0)")
    .replace(/'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(\()|(,?\))|(?<=\d)(\.0)(?![\d.])/g, (all, open, close, zero) => {
      if (open || close) return open ? "[" : "]";
      return zero ? "" : all;
    });
}

/** Runs of white space are alike, and `...` in `want` stands for anything. Printed text is otherwise exact. */
export function matches(want, got, isValue = false) {
  const normal = (text) => (isValue ? withoutPythonTypes(text) : text).trim().replace(/\s+/g, " ");
  const [first, ...pieces] = normal(want).split("...");
  const text = normal(got);
  if (pieces.length === 0) return text === first;
  const last = pieces.pop();
  let at = first.length;
  for (const piece of pieces) {
    const found = text.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}
