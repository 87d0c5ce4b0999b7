/**
 * Hive-style partition folders, such as `year=2020/zone=A%2FB/`: a column's value as a folder name, and the
 * columns, with their types, that a set of files carries in its paths. The rules are Spark's.
 */
import { FiresteelError } from "../../base/errors.js";
import * as D from "../../columnar/data-type.js";
import { parseDate, parseTimestamp, parseTimestampNtz } from "../../columnar/datetime-text.js";
import { fitsPrecision, parseDecimal } from "../../columnar/decimal.js";
import { formatValue } from "../../columnar/format-value.js";
import { parseAnsiInterval } from "../../columnar/interval.js";
import type { Zone } from "../../columnar/time-zone.js";
import { toLong, type Value } from "../../columnar/value.js";

const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";
// biome-ignore lint/suspicious/noControlCharactersInRegex: control characters are among those that Hive escapes
const UNSAFE_IN_NAME = /[\u0000-\u001f"#%'*/:=?\\\u007f{[\]^]/g;
const INTEGER_TEXT = /^[+-]?\d+$/;
const DOUBLE_TEXT = /^([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|NaN|-?Infinity)$/;
const INTEGER_BITS = { byte: 8, short: 16, integer: 32, long: 64 };

const percentEncoded = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

const escapeName = (text: string): string => text.replace(UNSAFE_IN_NAME, percentEncoded);

/** Spark escapes only ASCII; pyarrow and DuckDB escape the UTF-8 bytes of other characters too. */
const unescapeName = (text: string): string =>
  text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());

/** The folder, below the output folder, for rows with these values. As in Spark, an empty string counts as null. */
export function partitionFolder(fields: readonly D.StructField[], values: readonly Value[], zone: Zone): string {
  const folderOf = ({ name, dataType }: D.StructField, value: Value): string => {
    const text = value === null ? "" : formatValue(value, dataType, zone);
    // A leading dot would hide the folder.
    return `${escapeName(name).replace(/^\./, percentEncoded)}=${text === "" ? NULL_FOLDER : escapeName(text)}`;
  };
  return fields.map((field, i) => folderOf(field, values[i])).join("/");
}

/** `undefined` when the text is not a value of the type. */
function parseValue(text: string, type: D.DataType, zone: Zone): Value | undefined {
  switch (type.kind) {
    case "string":
      return text;
    case "binary":
      return Buffer.from(text);
    case "boolean":
      return /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined;
    case "byte":
    case "short":
    case "integer":
    case "long": {
      const fits = INTEGER_TEXT.test(text) && BigInt.asIntN(INTEGER_BITS[type.kind], BigInt(text)) === BigInt(text);
      return fits ? toLong(BigInt(text)) : undefined;
    }
    case "float":
      return DOUBLE_TEXT.test(text) ? Math.fround(Number(text)) : undefined;
    case "double":
      return DOUBLE_TEXT.test(text) ? Number(text) : undefined;
    case "decimal": {
      const unscaled = parseDecimal(text, type.scale);
      return unscaled !== undefined && fitsPrecision(unscaled, type.precision) ? unscaled : undefined;
    }
    case "date":
      return parseDate(text);
    case "timestamp":
      return parseTimestamp(text, zone);
    case "timestampNtz":
      return parseTimestampNtz(text);
    case "dayTimeInterval":
    case "yearMonthInterval":
      return parseAnsiInterval(text, type);
    default:
      return undefined;
  }
}

/** The narrowest type that holds every one of these values exactly. */
function inferType(texts: readonly string[], zone: Zone): D.DataType {
  const allAre = (type: D.DataType, some = texts): boolean =>
    some.every((text) => parseValue(text, type, zone) !== undefined);
  const allMatch = (pattern: RegExp): boolean => texts.every((text) => pattern.test(text));
  if (texts.length === 0) return D.STRING;
  const integers = texts.filter((text) => INTEGER_TEXT.test(text));
  if (integers.length === texts.length) {
    const digits = texts.reduce((most, text) => Math.max(most, text.replace(/^[+-]/, "").length), 1);
    const decimal = D.decimalType(Math.min(digits, D.MAX_DECIMAL_PRECISION), 0);
    return [D.INTEGER, D.LONG, decimal].find((type) => allAre(type)) ?? D.STRING;
  }
  if (allAre(D.DOUBLE) && allAre(D.INTEGER, integers)) return D.DOUBLE;
  if (allMatch(/^\d{4}-\d\d-\d\d$/) && allAre(D.DATE)) return D.DATE;
  return allMatch(/^\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d(\.\d+)?)?$/) && allAre(D.TIMESTAMP) ? D.TIMESTAMP : D.STRING;
}

export interface Partitioning {
  readonly fields: readonly D.StructField[];
  /** For each file, its value of each field. */
  readonly values: readonly (readonly Value[])[];
}

/** Finds the `key=value` folders between each file and its root. A declared schema's types win over inferred ones. */
export function discoverPartitions(
  files: readonly { readonly path: string; readonly root: string }[],
  declared: D.StructType | undefined,
  zone: Zone,
  infersTypes = true,
): Partitioning {
  const pairs = files.map(({ path, root }) =>
    path
      .slice(root.length + 1)
      .split("/")
      .slice(0, -1)
      .flatMap((folder) => {
        const [, name, text] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
        if (name === undefined) return [];
        return [{ name: unescapeName(name), text: text === NULL_FOLDER || text === "" ? null : unescapeName(text) }];
      }),
  );
  const layoutOf = (file: number): string => `(${pairs[file].map(({ name }) => name).join(", ")})`;
  const odd = files.findIndex((_, file) => layoutOf(file).toLowerCase() !== layoutOf(0).toLowerCase());
  if (odd >= 0) {
    throw new FiresteelError(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `${files[0].path} has the partition columns ${layoutOf(0)}, but ${files[odd].path} has ${layoutOf(odd)}. ` +
        "Read them separately, or set the option `recursiveFileLookup` to ignore folder names.",
    );
  }
  const declaredNames = declared?.fields.map((field) => field.name) ?? [];
  const fields = (pairs[0] ?? []).map(({ name }, column) => {
    const texts = new Set(pairs.flatMap((ofFile) => ofFile[column].text ?? []));
    const field = declared?.fields[D.matchName(declaredNames, name)[0]];
    return D.structField(
      field?.name ?? name,
      field?.dataType ?? (infersTypes ? inferType([...texts], zone) : D.STRING),
    );
  });
  const values = pairs.map((ofFile, file) =>
    ofFile.map(({ text }, column) => {
      const { name, dataType } = fields[column];
      const value = text === null ? null : parseValue(text, dataType, zone);
      if (value !== undefined) return value;
      throw new FiresteelError(
        "INVALID_PARTITION_VALUE",
        `The folder of ${files[file].path} gives \`${name}\` the value "${text}", which is not of the schema's ` +
          `type ${D.typeName(dataType)}. Declare the column as a string.`,
      );
    }),
  );
  return { fields, values };
}
