/** One line of CSV inside a string column. As in Spark's functions, a backslash escapes a quote. */

import type { Settings } from "../../base/settings.js";
import type { DataType, StructType } from "../../columnar/data-type.js";
import { parseTypeOrSchema } from "../../columnar/type-parser.js";
import type { Value } from "../../columnar/value.js";
import { OptionReader } from "../../formats/text/options.js";
import { readSpelling, valueFormatter, valueParser } from "../../formats/text/values.js";
import { innerTypes, isNested } from "../expressions/cast.js";
import type { Args, Binder } from "../expressions/registry.js";
import type { Literal } from "../plan/expression.js";
import { withAllNullable } from "./collection-types.js";
import { defineSql, returns, TEXT } from "./define.js";
import { MILLISECONDS, optionsOf, withOptions } from "./format-arguments.js";
import { literalSource } from "./java-regex.js";

function dialectOf(args: Args, settings: Settings, defaults = {}) {
  const options = new OptionReader({ ...defaults, ...optionsOf(args) }, "of from_csv and to_csv");
  const dialect = {
    separator: options.text("sep", "delimiter") || ",",
    nullValue: options.text("nullValue") ?? "",
    failsFast: options.choice("mode", ["permissive", "failFast"]) === "failFast",
    spelling: readSpelling(options, settings),
  };
  options.finish({});
  return dialect;
}

function checkFlat(type: DataType, { refuse }: Binder): DataType {
  return type.kind === "struct" && !innerTypes(type).some(isNested)
    ? type
    : refuse("CSV holds a struct of plain values", "UNSUPPORTED_DATATYPE");
}

const PARSED = returns((args, binder) =>
  withAllNullable(checkFlat(parseTypeOrSchema(String((args[1] as Literal).value)), binder)),
);

export const fromCsv = defineSql("from_csv", ["string", "string value", "map value?"], PARSED, {
  ...withOptions,
  fails: ({ args }) => (args.length > 2 ? "always" : undefined),
  prepare({ args, dataType, settings, raise }) {
    const { separator, nullValue, failsFast, spelling } = dialectOf(args, settings);
    const types = innerTypes(dataType);
    const parsers = types.map((type) => valueParser(type, spelling));
    const end = literalSource(separator);
    const field = new RegExp(String.raw`(?:"((?:[^"\\]|\\.|"")*)"|(.*?))${end}`, "gsuy");
    return (line: string) => {
      const texts = Array.from(
        (line + separator).matchAll(field),
        ([, quoted, bare]) => bare ?? quoted.replace(/\\(["\\])|"(")/g, "$1$2"),
      );
      const values = parsers.map((parse, i) => {
        const text = texts[i] ?? "";
        return text === "" || text === nullValue ? null : parse(types[i].kind === "string" ? text : text.trim());
      });
      if (!failsFast || (texts.length === types.length && !values.includes(undefined)))
        return values.map((value) => value ?? null);
      return raise(
        "MALFORMED_RECORD_IN_PARSING",
        `The line ${line.slice(0, 200)} does not fit its schema. The mode permissive gives null instead.`,
      );
    };
  },
});

export const toCsv = defineSql("to_csv", ["struct", "map value?"], TEXT, {
  ...withOptions,
  coerce(args, binder) {
    checkFlat(args[0].dataType, binder);
    return withOptions.coerce(args, binder);
  },
  nullable: true,
  prepare({ args, types: [type], settings }) {
    const { separator, nullValue, spelling } = dialectOf(args, settings, MILLISECONDS);
    const formatters = (type as StructType).fields.map(({ dataType }) => valueFormatter(dataType, spelling));
    const quoted = (text: string): string =>
      text.includes(separator) || /["\r\n]|^$/.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text;
    return (values: Value[]) =>
      values.map((value, i) => (value === null ? nullValue : quoted(formatters[i](value).trim()))).join(separator);
  },
});
