/** Constants. The way a number is written decides its type: `1` is an int, `1.0` a decimal and `1e0` a double. */
import { Buffer } from "node:buffer";
import * as T from "../columnar/data-type.js";
import { parseDecimal } from "../columnar/decimal.js";
import { parseInterval } from "../columnar/interval.js";
import { intervalType } from "../columnar/type-parser.js";
import { toLong, type Value } from "../columnar/value.js";
import type { Unresolved } from "../query/plan/unresolved.js";
import { type Parser, words } from "./parser.js";

export const constant = (value: Value, dataType: T.DataType): Unresolved => ({ kind: "literal", value, dataType });

const NUMBER_PARTS = /^(\d*)(\.\d*)?(?:E([+-]?\d+))?([A-Z]*)$/;
const INTEGER_TYPES = [
  { suffix: "Y", bits: 8, type: T.BYTE },
  { suffix: "S", bits: 16, type: T.SHORT },
  { suffix: "", bits: 32, type: T.INTEGER },
  { suffix: "", bits: 64, type: T.LONG },
  { suffix: "L", bits: 64, type: T.LONG },
];
const DATETIME_TYPES = new Map([
  ["DATE", T.DATE],
  ["TIMESTAMP", T.TIMESTAMP],
  ["TIMESTAMP_LTZ", T.TIMESTAMP],
  ["TIMESTAMP_NTZ", T.TIMESTAMP_NTZ],
]);
const UNITS = words("YEAR MONTH WEEK DAY HOUR MINUTE SECOND MILLISECOND MICROSECOND NANOSECOND");

function number(p: Parser): Unresolved {
  const sign = p.accept("-") ? "-" : "";
  const token = p.next();
  const [written, whole, point, exponent, suffix] = NUMBER_PARTS.exec(token.text.toUpperCase()) ?? [""];
  const text = sign + written.slice(0, written.length - (suffix?.length ?? 0));
  const outOfRange = (type: T.DataType): Error =>
    p.error("INVALID_NUMERIC_LITERAL_RANGE", `${text} does not fit in the type ${T.typeName(type)}.`, token);

  if (suffix === "D" || suffix === "F" || (suffix === "" && exponent !== undefined)) {
    const [value, type] = suffix === "F" ? [Math.fround(Number(text)), T.FLOAT] : [Number(text), T.DOUBLE];
    if (!Number.isFinite(value)) throw outOfRange(type);
    return constant(value, type);
  }
  const isWhole = written !== "" && point === undefined && exponent === undefined;
  if (isWhole && whole.length < 1000) {
    const value = BigInt(text);
    const candidates = INTEGER_TYPES.filter((candidate) => candidate.suffix === suffix);
    const fitting = candidates.find(({ bits }) => BigInt.asIntN(bits, value) === value);
    if (fitting) return constant(toLong(value), fitting.type);
    if (suffix !== "" && suffix !== "BD") throw outOfRange(candidates[0].type);
  }
  if (suffix !== "" && suffix !== "BD") throw p.error("PARSE_SYNTAX_ERROR", `${token.text} is not a number.`, token);

  const fraction = point?.slice(1) ?? "";
  const shift = fraction.length - Number(exponent ?? 0);
  const scale = Math.max(shift, 0);
  const precision = Math.max((whole + fraction).replace(/^0+/, "").length + scale - shift, scale, 1);
  const value = precision <= T.MAX_DECIMAL_PRECISION ? parseDecimal(text, scale) : undefined;
  if (value !== undefined) return constant(value, T.decimalType(precision, scale));
  const message = `A decimal has at most ${T.MAX_DECIMAL_PRECISION} digits. End the number with D to make it a double.`;
  throw p.error("DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION", message, token);
}

/** How many tokens the amount of an interval takes, when one starts here: `5`, `-5` or `'5'`. */
function amountLength(p: Parser, ahead: number): number {
  const signed = ["+", "-"].includes(p.peek(ahead).key) ? 1 : 0;
  const { kind } = p.peek(ahead + signed);
  return kind === "number" || kind === "string" ? signed + 1 : 0;
}

const unitAt = (p: Parser, ahead: number): string | undefined => {
  const unit = p.peek(ahead).key.replace(/S$/, "");
  return UNITS.has(unit) ? unit : undefined;
};

/** `INTERVAL '1 day'`, `INTERVAL 1 DAY 2 HOURS` or `INTERVAL '1 2:30' DAY TO MINUTE`. */
function interval(p: Parser): Unresolved {
  const first = p.next();
  const parts: string[] = [];
  for (let length = amountLength(p, 0); length > 0 && unitAt(p, length); length = amountLength(p, 0)) {
    const negated = p.acceptOneOf("+", "-") === "-";
    const written = p.next().text.trim();
    const amount = negated ? `-${written}`.replace(/^--/, "").replace(/^-\+/, "-") : written;
    const unit = unitAt(p, 0) as string;
    p.next();
    if (parts.length === 0 && p.accept("TO")) {
      const dataType = intervalType(unit, unitAt(p, 0) ?? "");
      if (!dataType) throw p.unexpected(`a smaller unit of the same kind as ${unit}`);
      p.next();
      return { kind: "typedLiteral", text: amount, dataType };
    }
    parts.push(`${amount} ${unit}`);
  }
  const text = parts.length > 0 ? parts.join(" ") : p.string();
  const parsed = parseInterval(text);
  if (parsed && parsed.dataType.kind !== "calendarInterval") return constant(parsed.value, parsed.dataType);
  const help = "Write amounts and units, as in INTERVAL 1 DAY 2 HOURS, without mixing months with smaller units.";
  const code = parts.length > 0 ? "INVALID_INTERVAL_FORMAT" : "INVALID_TYPED_LITERAL";
  throw p.error(code, `"${text}" is not an interval. ${help}`, first);
}

function binary(p: Parser): Unresolved {
  const first = p.next();
  const hex = p.next().text;
  if (!/^[\da-f]*$/i.test(hex)) throw p.error("INVALID_TYPED_LITERAL", `X'${hex}' is not hexadecimal.`, first);
  return constant(new Uint8Array(Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex")), T.BINARY);
}

/** The constant that comes next, if one does. */
export function literal(p: Parser): Unresolved | undefined {
  const { kind, key } = p.peek();
  if (kind === "number" || (key === "-" && p.peek(1).kind === "number")) return number(p);
  if (kind === "string") return constant(p.string(), T.STRING);
  if (p.accept("NULL")) return constant(null, T.NULL);
  if (p.acceptOneOf("TRUE", "FALSE")) return constant(key === "TRUE", T.BOOLEAN);
  const amount = key === "INTERVAL" ? amountLength(p, 1) : 0;
  if (amount > 0 && (amount === 1 || unitAt(p, 1 + amount))) return interval(p);
  if (p.peek(1).kind !== "string") return undefined;
  if (key === "X") return binary(p);
  if (key === "TIME") throw p.unsupported("The type TIME", "Use a TIMESTAMP_NTZ or an INTERVAL.");
  const dataType = DATETIME_TYPES.get(key);
  return dataType && p.next() && { kind: "typedLiteral", text: p.string(), dataType };
}
