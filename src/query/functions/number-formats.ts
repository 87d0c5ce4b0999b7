/** `to_number` and `to_char`: decimals in formats such as `$99,999.00` and `999PR`. */
import { FiresteelError } from "../../base/errors.js";
import { type DataType, decimalType, MAX_DECIMAL_PRECISION, STRING } from "../../columnar/data-type.js";
import { formatDecimal, parseDecimal } from "../../columnar/decimal.js";
import { absLong } from "../../columnar/long.js";
import type { Decimal } from "../../columnar/row-value.js";
import type { Long } from "../../columnar/value.js";
import { callText } from "../expressions/naming.js";
import type { Args, Binder } from "../expressions/registry.js";
import { isDatetime } from "../expressions/type-classes.js";
import { type Literal, literal } from "../plan/expression.js";
import { asDecimal, scaleOf } from "./decimal-arithmetic.js";
import { alias, attempting, define, defineInternal, orNull, returns, TEXT, text } from "./define.js";

/** `0` and `9` are digits; `S`, `MI` and `PR` show the sign as `+` or `-`, as `-` or a space, and as `<>`. */
interface NumberFormat {
  readonly leadingSign: string;
  readonly leadingDollar: string;
  readonly whole: string;
  readonly point: string;
  readonly fraction: string;
  readonly trailingDollar: string;
  readonly trailingSign: string;
}

const FORMAT =
  /^(?<leadingSign>MI|S|)(?<leadingDollar>\$?)(?<whole>(?:[09]+(?:,[09]+)*)?)(?<point>\.?)(?<fraction>[09]*)(?<trailingDollar>\$?)(?<trailingSign>PR|MI|S|)$/;

function formatOf(args: Args): NumberFormat {
  const source = String((args[1] as Literal).value ?? "9");
  const format = FORMAT.exec(source.toUpperCase().replace(/G/g, ",").replace(/D/g, "."))?.groups as
    | NumberFormat
    | undefined;
  const digits = source.replace(/[^09]/g, "").length;
  const isRepeated =
    format &&
    ((format.leadingDollar && format.trailingDollar) ||
      (format.leadingSign && format.leadingSign === format.trailingSign));
  if (format && !isRepeated && digits > 0 && digits <= MAX_DECIMAL_PRECISION) return format;
  throw new FiresteelError(
    "INVALID_FORMAT",
    `'${source}' is not a number format. It must be like [MI|S][$]99,990[.00][$][PR|MI|S].`,
  );
}

function withConstantFormat([value, format]: Args, { constant }: Binder): Args {
  const args = [value, literal(constant(format), STRING)];
  formatOf(args);
  return args;
}

function parsedType(args: Args): DataType {
  const { whole, fraction } = formatOf(args);
  return decimalType(whole.replaceAll(",", "").length + fraction.length, fraction.length);
}

const SIGNS: Readonly<Record<string, string>> = { S: "[+-]?", MI: "-?", PR: ">?", "": "" };

/** Groups are matched from the right. One that starts with 0 must be full; the others may be short or absent. */
function wholeFits(digits: string, format: string): boolean {
  const [groups, wanted] = [digits.split(",").reverse(), format.split(",").reverse()];
  const fits = (group: string, i: number): boolean =>
    group[0] === "0" ? groups[i]?.length === group.length : (groups[i]?.length ?? 0) <= group.length;
  return groups.length <= wanted.length && wanted.every(fits);
}

const PARSED = returns<Decimal>(parsedType);

/** Reads a decimal in a format. @example F.toNumber("price", F.lit("$99,999.99")) */
export const toNumber = define("to_number", ["string", "format: string"], PARSED, {
  fails: "always",
  coerce: withConstantFormat,
  prepare({ args, raise }) {
    const { leadingSign, leadingDollar, whole, point, fraction, trailingDollar, trailingSign } = formatOf(args);
    const opening = `${trailingSign === "PR" ? "<?" : ""}${SIGNS[leadingSign]}${leadingDollar && "\\$"}`;
    const shape = new RegExp(
      `^${opening}([\\d,]*)${point && `(?:\\.(\\d{0,${fraction.length}}))?`}${trailingDollar && "\\$"}${SIGNS[trailingSign]}$`,
    );
    return (value: string, format: string) => {
      const compact = value.replace(/\s/g, "");
      const [, digits, decimals = ""] = shape.exec(compact) ?? [];
      const fits =
        digits !== undefined && wholeFits(digits, whole) && compact.startsWith("<") === compact.endsWith(">");
      const sign = (compact.match(/[<-]/g)?.length ?? 0) % 2 === 1 ? "-" : "";
      return (
        (fits ? parseDecimal(`${sign}${digits.replaceAll(",", "")}.${decimals}`, fraction.length) : undefined) ??
        raise(
          "INVALID_FORMAT.MISMATCH_INPUT",
          `'${value}' does not match the format '${format}'. Use try_to_number to get null instead.`,
        )
      );
    };
  },
});

/** Like `toNumber`, with null for text that does not match. @example F.tryToNumber("price", F.lit("$999")) */
export const tryToNumber = define(
  "try_to_number",
  ["string", "format: string"],
  orNull(PARSED),
  attempting("to_number"),
);

/** The digits in their slots, or `#` in every slot if they do not fit. */
function digitsIn({ whole, point, fraction }: NumberFormat, plain: string, isSigned: boolean): string {
  const [integer, decimals = ""] = plain.split(".");
  const slots = whole.replaceAll(",", "").length;
  const significant = [integer.replace(/^0$/, slots > 0 && point && !isSigned ? "0" : ""), decimals.replace(/0+$/, "")];
  if (significant[0].length > slots || significant[1].length > fraction.length)
    return (whole.replaceAll(",", " ") + point + fraction).replace(/[09]/g, "#");
  let rest = significant[0].padStart(slots);
  let result = "";
  for (const [i, group] of whole.split(",").entries()) {
    const digits = rest.slice(0, group.length);
    rest = rest.slice(group.length);
    result +=
      (i === 0 ? "" : /\d$/.test(result) ? "," : " ") + (group[0] === "0" ? digits.replaceAll(" ", "0") : digits);
  }
  return result + (fraction === "" ? point && " " : `.${significant[1].padEnd(fraction.length, "0")}`);
}

export const decimalFormatter = defineInternal("format_decimal", ["numeric", "string"], TEXT, {
  text: (names) => callText("to_char", names),
  coerce: ([value, format], binder) => withConstantFormat([asDecimal(value), format], binder),
  prepare({ args, types: [type] }) {
    const format = formatOf(args);
    const { leadingSign, leadingDollar, trailingDollar, trailingSign } = format;
    return (value: Long) => {
      const mark = (sign: string): string => (sign === "" ? "" : value < 0 ? "-" : sign === "S" ? "+" : " ");

      const [before, after] = trailingSign === "PR" ? (value < 0 ? ["<", ">"] : ["", "  "]) : ["", mark(trailingSign)];
      const isSigned = !leadingDollar && (before + mark(leadingSign)).trim() !== "";
      const body =
        leadingDollar + digitsIn(format, formatDecimal(absLong(value), scaleOf(type)), isSigned) + trailingDollar;
      // A sign stands beside the digits, inside any padding.
      return body.replace(
        /^( *)(.*?)( *)$/,
        (_, left, digits, right) => left + before + mark(leadingSign) + digits + after + right,
      );
    };
  },
});

/**
 * A number in a format, a time in a pattern, or bytes as `base64`, `hex` or `utf-8`.
 * @example F.toChar("fare", F.lit("$990.00"))
 */
export const toChar = define("to_char", ["any", "format: string"], TEXT, {
  text: () => undefined,
  rewrite([value, format], { call, constant, refuse }) {
    if (isDatetime(value.dataType)) return call("date_format", value, format);
    if (value.dataType.kind !== "binary") return call("format_decimal", value, format);
    const name = String(constant(format)).toLowerCase();
    if (name === "utf-8") return call("decode", value, text(name));
    return name === "hex" || name === "base64"
      ? call(name, value)
      : refuse("the format must be base64, hex or utf-8", "INVALID_PARAMETER_VALUE.BINARY_FORMAT");
  },
});

/** The same as `toChar`. */
export const toVarchar = alias("to_varchar", toChar);
