/** Numbers as text for people: Java's `String.format`, and digits in groups of three. */
import { type DataType, isFloating, isIntegral, STRING, typeName } from "../../columnar/data-type.js";
import { doubleToDecimal, formatDecimal, rescale } from "../../columnar/decimal.js";
import { formatValue } from "../../columnar/format-value.js";
import { absLong, multiplyLong } from "../../columnar/long.js";
import type { Long, Value } from "../../columnar/value.js";
import { BITS } from "../expressions/casters.js";
import type { Definition, Site } from "../expressions/registry.js";
import { scaleOf } from "./decimal-arithmetic.js";
import { define, exactly, orNull, TEXT } from "./define.js";

/** Puts commas into the leading digits. */
const grouped = (digits: string, size = 3): string =>
  digits.replace(/^\d+/, (whole) => whole.replace(new RegExp(`\\B(?=(\\d{${size}})+$)`, "g"), ","));

/** The digits of a finite number that is not negative, with ties rounded up. */
function fixedDigits(size: Long, type: DataType, places: number): string {
  return formatDecimal(
    isFloating(type) ? doubleToDecimal(size as number, places) : rescale(size, scaleOf(type), places),
    places,
  );
}

function scientificDigits(size: number, places: number): string {
  const [mantissa, power] = size.toExponential().split("e").map(Number);
  const rounded = doubleToDecimal(mantissa, places);
  const carries = String(rounded).length > places + 1;
  const exponent = power + Number(carries);
  const digits = formatDecimal(carries ? rescale(rounded, 1, 0) : rounded, places);
  return `${digits}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

interface Specifier {
  readonly flags: string;
  readonly width: number;
  readonly places: number | undefined;
  readonly letter: string;
}

/** `undefined` when the conversion does not apply to the type. */
function numberText(value: Long, type: DataType, { flags, width, places = 6, letter }: Specifier): string | undefined {
  if ("dxo".includes(letter) ? !isIntegral(type) : !isFloating(type) && type.kind !== "decimal") return undefined;
  const isSigned = letter !== "x" && letter !== "o";
  const isNegative = isSigned && (value < 0 || Object.is(value, -0));
  let digits: string;
  if (!isSigned) digits = BigInt.asUintN(BITS[type.kind], BigInt(value)).toString(letter === "x" ? 16 : 8);
  else if (typeof value === "number" && !Number.isFinite(value)) digits = String(Math.abs(value));
  else if (letter === "e") digits = scientificDigits(Math.abs(Number(value)) / 10 ** scaleOf(type), places);
  else digits = fixedDigits(absLong(value), type, letter === "d" ? 0 : places);
  if (flags.includes(",")) digits = grouped(digits);
  const after = isNegative && flags.includes("(") ? ")" : "";
  const radixMark = flags.includes("#") && !isSigned ? (letter === "x" ? "0x" : "0") : "";
  const before = isNegative ? (after ? "(" : "-") : (/[+ ]/.exec(flags)?.[0] ?? radixMark);
  return before + digits.padStart(flags.includes("0") ? width - before.length - after.length : 0, "0") + after;
}

function converted(value: Value, type: DataType, specifier: Specifier, { zone }: Site): string | undefined {
  const { letter, places } = specifier;
  if (letter === "b") return String(value !== null && value !== false);
  if (letter === "s" || value === null) return formatValue(value, type, zone).slice(0, places);
  if (letter === "c")
    return isIntegral(type) && Number(value) >>> 0 <= 0x10ffff ? String.fromCodePoint(Number(value)) : undefined;
  return "dxoef".includes(letter) ? numberText(value as Long, type, specifier) : undefined;
}

const SPECIFIER = /%(?:(\d+)\$|(<))?([-#+ 0,(]*)(\d+)?(?:\.(\d+))?(.?)/g;

const formatting: Definition = {
  acceptsNulls: true,
  nullable: ([format]) => format.nullable,
  fails: "always",
  prepare:
    (site) =>
    (format: string | null, ...values: Value[]) => {
      let [next, position] = [0, 0];
      const expand = (
        whole: string,
        index?: string,
        repeats?: string,
        flags = "",
        width = "0",
        places?: string,
        letter = "",
      ): string => {
        if (letter === "%" || letter === "n") return letter === "%" ? "%" : "\n";
        if (repeats === undefined) position = index === undefined ? next++ : Number(index) - 1;
        const type = site.types[position + 1];
        const refuse = (reason: string): string =>
          String(site.raise("INVALID_FORMAT_STRING", `In '${format}', ${whole} ${reason}.`));
        if (position < 0 || type === undefined) return refuse("has no argument; they count from 1");
        const specifier = {
          flags,
          width: Number(width),
          places: places === undefined ? undefined : Number(places),
          letter: letter.toLowerCase(),
        };
        const text =
          converted(values[position], type, specifier, site) ??
          refuse(`cannot format ${typeName(type)}; use %s, %d, %f, %e, %x, %o, %b or %c`);
        const cased = letter === specifier.letter ? text : text.toUpperCase();
        return flags.includes("-") ? cased.padEnd(specifier.width) : cased.padStart(specifier.width);
      };
      return format?.replace(SPECIFIER, expand) ?? null;
    },
};

/** Fills in a format as Java's `String.format` does. @example F.formatString("%s: %.2f", "zone", "fare") */
export const formatString = define(
  "format_string",
  ["format: string value", "...cols: any"],
  exactly<string>(STRING),
  formatting,
);

/** Like `formatString`, with the format as a column. @example F.printf(F.lit("%05d"), "zone") */
export const printf = define("printf", ["format: string", "...cols: any"], TEXT, formatting);

/** The part of Java's `DecimalFormat` that has digits, grouping, a point and text around them. */
const NUMBER_PATTERN = /^([^#0,.;'‰¤E]*)([#,]*[0,]*)(?:\.(0*)(#*))?([^#0,.;'‰¤E]*)$/;

/** The digits of a number's exact value, with ties rounded to even. */
function evenDigits(size: Long, type: DataType, places: number): string {
  if (!isFloating(type)) return formatDecimal(rescale(size, scaleOf(type), places, "halfEven"), places);
  // Only a tie in the shortest digits is settled by the binary value beyond them.
  const isInexactTie =
    size < 1e15 &&
    places < 20 &&
    Number(size)
      .toFixed(places + 40)
      .slice(-39) !== "0".repeat(39) &&
    String(size).split(".")[1]?.length === places + 1;
  return isInexactTie
    ? Number(size).toFixed(places)
    : formatDecimal(doubleToDecimal(size as number, places, "halfEven"), places);
}

/**
 * A number with commas and some digits after the point, or in a pattern such as `#,##0.00`.
 * @example F.formatNumber("fare", 2)
 */
export const formatNumber = define("format_number", ["numeric", "d: int|string value"], orNull(TEXT), {
  fails: ({ args }) => (args[1].dataType.kind === "string" ? "always" : undefined),
  prepare:
    ({ types: [type], raise }) =>
    (value: Long, format: number | string) => {
      if (Number(format) < 0) return null;
      const pattern = typeof format === "number" ? `#,##0.${"0".repeat(Math.min(format, 340))}` : format || "#,##0";
      const [, before, whole, fixed = "", optional = "", after] = NUMBER_PATTERN.exec(pattern) ?? [];
      if (whole === undefined)
        return raise(
          "UNSUPPORTED_FEATURE.NUMBER_PATTERN",
          `The pattern '${pattern}' has more than #, 0, commas, a point and text around them.`,
        );
      if (Number.isNaN(value)) return "NaN";
      const sign = value < 0 || Object.is(value, -0) ? "-" : "";
      if (typeof value === "number" && !Number.isFinite(value)) return `${sign}${before}∞${after}`;
      const size = (before + after).includes("%")
        ? isFloating(type)
          ? Math.abs(value as number) * 100
          : multiplyLong(absLong(value), 100)
        : absLong(value);
      const [integer, fraction = ""] = evenDigits(size, type, fixed.length + optional.length).split(".");
      const kept = fraction.replace(/0+$/, "").padEnd(fixed.length, "0");
      const least = whole.replace(/[#,]/g, "").length || (fixed === "" && (whole !== "" || kept === "") ? 1 : 0);
      const digits = integer.replace(/^0$/, "").padStart(least, "0");
      const groupSize = whole.includes(",") ? whole.length - 1 - whole.lastIndexOf(",") : 0;
      return `${sign}${before}${groupSize > 0 ? grouped(digits, groupSize) : digits}${kept && `.${kept}`}${after}`;
    },
});
