/** JSON inside a string column. Parsing and writing are those of the JSON file format, with the same options. */

import type { Settings } from "../../base/settings.js";
import {
  arrayType,
  type DataType,
  isFloating,
  isIntegral,
  STRING,
  type StructType,
  typeName,
} from "../../columnar/data-type.js";
import { formatDouble } from "../../columnar/format-value.js";
import { parseTypeOrSchema } from "../../columnar/type-parser.js";
import type { Value } from "../../columnar/value.js";
import { ShapeGatherer } from "../../formats/json/inference.js";
import { type JsonReading, jsonReading, jsonWriting } from "../../formats/json/options.js";
import {
  DEFAULT_LENIENCIES,
  type Json,
  JsonFault,
  JsonNumber,
  JsonParser,
  jsonText,
  type Leniencies,
} from "../../formats/json/parser.js";
import { jsonConverter, jsonFormatter, Mismatch } from "../../formats/json/values.js";
import { innerTypes, isNested } from "../expressions/cast.js";
import type { Args, Binder, Site } from "../expressions/registry.js";
import { type Literal, literal } from "../plan/expression.js";
import { withAllNullable } from "./collection-types.js";
import { define, defineSql, INT, keepingLast, orNull, returns, TEXT } from "./define.js";
import { MILLISECONDS, optionsOf, typeSource, withOptions } from "./format-arguments.js";

/** `undefined` for malformed text. As in Spark, anything after the first value is ignored. */
function parseJson(text: string, allows?: Leniencies): Json | undefined {
  try {
    return new JsonParser(text, allows).value();
  } catch (error) {
    if (error instanceof JsonFault) return undefined;
    throw error;
  }
}

/** A member's name, an element's index, or null for every element. */
type PathStep = string | number | null;

function parsePath(path: string): PathStep[] | undefined {
  const steps = [...path.slice(1).matchAll(/\.([^.[]+)|\['([^'?]+)'\]|\[(\d+|\*)\]/gy)];
  if (path[0] !== "$" || steps.reduce((length, [step]) => length + step.length, 1) < path.length) return undefined;
  return steps.map(([, name, quoted, index]) => name ?? quoted ?? (index === "*" ? null : Number(index)));
}

/** `undefined` where the path leads nowhere. The first `[*]` gives a lone match bare; later ones always give arrays. */
function follow(json: Json, [step, ...rest]: readonly PathStep[], inWildcard: boolean): Json | undefined {
  if (step === undefined) return json;
  if (typeof step === "string") {
    const member = json instanceof Map ? json.get(step) : undefined;
    return member === undefined || member === null ? undefined : follow(member, rest, inWildcard);
  }
  if (!Array.isArray(json)) return undefined;
  if (step !== null) return step < json.length ? follow(json[step], rest, inWildcard || rest[0] === null) : undefined;
  if (rest[0] === null)
    return json.flatMap((element) => follow(element, rest.slice(1), true) ?? []).flat(Number.POSITIVE_INFINITY as 1);
  const matches = json.map((element) => follow(element, rest, true)).filter((match) => match !== undefined);
  return matches.length === 0 ? undefined : matches.length === 1 && !inWildcard ? matches[0] : matches;
}

/** Spark writes the fractions of a document again as it prints doubles. */
function withJavaNumbers(json: Json): Json {
  if (json instanceof JsonNumber)
    return /[.e]/i.test(json.text) ? new JsonNumber(formatDouble(Number(json.text))) : json;
  if (json instanceof Map) return new Map(Array.from(json, ([name, member]) => [name, withJavaNumbers(member)]));
  return Array.isArray(json) ? json.map(withJavaNumbers) : json;
}

/** The text at a path such as `$.stops[0].name`; null if there is none. @example F.getJsonObject("payload", "$.id") */
export const getJsonObject = define("get_json_object", ["string", "path: string value"], orNull(TEXT), {
  prepare() {
    const stepsOf = keepingLast(parsePath);
    const allows = { ...DEFAULT_LENIENCIES, allowUnquotedControlChars: true };
    return (text: string, path: string) => {
      const [json, steps] = [parseJson(text, allows), stepsOf(path)];
      const found = json === undefined || steps === undefined ? undefined : follow(json, steps, false);
      if (found === undefined) return null;
      return typeof found === "string" && !steps?.includes(null) ? found : jsonText(withJavaNumbers(found));
    };
  },
});

/** The length of a JSON array; null for any other text. @example F.jsonArrayLength("payload") */
export const jsonArrayLength = define("json_array_length", ["string"], orNull(INT), {
  kernel(text: string) {
    const json = parseJson(text);
    return Array.isArray(json) ? json.length : null;
  },
});

/** The keys of a JSON object; null for any other text. @example F.jsonObjectKeys("payload") */
export const jsonObjectKeys = define("json_object_keys", ["string"], orNull(returns<string[]>(arrayType(STRING))), {
  kernel(text: string) {
    const json = parseJson(text);
    return json instanceof Map ? [...json.keys()] : null;
  },
});

const readingOf = (args: Args, settings: Settings): JsonReading =>
  jsonReading({ mode: "permissive", ...optionsOf(args) }, settings);

function parsedType(args: Args, { refuse, settings }: Binder): DataType {
  if (readingOf(args, settings).mode === "dropMalformed")
    refuse("its mode must be permissive or failFast", "PARSE_MODE_UNSUPPORTED");
  const type = parseTypeOrSchema(String((args[1] as Literal).value));
  if (isNested(type) && (type.kind !== "map" || type.keyType.kind === "string")) return withAllNullable(type);
  return refuse(
    "the schema must be a struct, an array, or a map with string keys",
    "DATATYPE_MISMATCH.INVALID_JSON_SCHEMA",
  );
}

/** `undefined` when a value does not fit. In a struct that makes only the field null. */
type Converter = (json: Json) => Value | undefined;

/** The file reader takes `"1"` and `1.0` for an integer. Spark's function does not. */
function isWrittenAs(json: Json, type: DataType): boolean {
  if (isIntegral(type)) return json instanceof JsonNumber && !/[.e]/i.test(json.text);
  return !isFloating(type) || typeof json !== "string" || !/\d/.test(json);
}

function presentConverter(type: DataType, reading: JsonReading, onMismatch: () => void): Converter {
  const inner = innerTypes(type).map((part) => converterOf(part, reading, onMismatch));
  const complete = (values: (Value | undefined)[]): Value[] | undefined =>
    values.includes(undefined) ? undefined : (values as Value[]);
  switch (type.kind) {
    case "struct":
      return (json) =>
        json instanceof Map ? type.fields.map(({ name }, i) => inner[i](json.get(name) ?? null) ?? null) : undefined;
    case "array":
      return (json) => (Array.isArray(json) ? complete(json.map(inner[0])) : undefined);
    case "map":
      return (json) =>
        json instanceof Map
          ? complete(Array.from(json, (entry) => complete(entry.map((part, i) => inner[i](part)))))
          : undefined;
    case "string":
      return (json) => (typeof json === "string" ? json : jsonText(withJavaNumbers(json)));
  }
  const convert = jsonConverter(type, reading.spelling, "");
  return (json) => {
    try {
      return isWrittenAs(json, type) ? convert(json) : undefined;
    } catch (error) {
      if (error instanceof Mismatch) return undefined;
      throw error;
    }
  };
}

function converterOf(type: DataType, reading: JsonReading, onMismatch: () => void): Converter {
  const convert = presentConverter(type, reading, onMismatch);
  return (json) => {
    const value = json === null ? null : convert(json);
    if (value === undefined) onMismatch();
    return value;
  };
}

function documentReader({ args, dataType, settings, raise }: Site): (text: string) => Value {
  const reading = readingOf(args, settings);
  let isMalformed = false;
  const convert = converterOf(dataType, reading, () => {
    isMalformed = true;
  });
  const fields = (dataType as Partial<StructType>).fields;
  const wrapsObject = dataType.kind === "array" && dataType.elementType.kind === "struct";
  return (text) => {
    if (text.trim() === "") return null;
    const json = parseJson(text, reading.allows);
    isMalformed = json === undefined;
    const value = json === undefined ? undefined : convert(wrapsObject && json instanceof Map ? [json] : json);
    if (!isMalformed && value) return value;
    if (reading.mode === "failFast") {
      return raise(
        "MALFORMED_RECORD_IN_PARSING",
        `${text.slice(0, 200)} is not JSON of type ${typeName(dataType)}. The mode permissive gives null instead.`,
      );
    }
    return (
      fields?.map(({ name }, i) =>
        name === reading.corruptColumn ? text : ((value as Value[] | undefined)?.[i] ?? null),
      ) ??
      value ??
      null
    );
  };
}

export const fromJson = defineSql("from_json", ["string", "string value", "map value?"], orNull(returns(parsedType)), {
  ...withOptions,
  text: ([json], [, schema]) =>
    schema.kind === "literal" && /^\s*map\s*</i.test(String(schema.value)) ? "entries" : `from_json(${json})`,
  fails: ({ args }) => (args.length > 2 ? "always" : undefined),
  prepare: documentReader,
});

export const toJson = defineSql("to_json", ["struct|array|map", "map value?"], TEXT, {
  ...withOptions,
  nullable: true,
  prepare({ args, types: [type], settings }) {
    const { spelling, omitNulls } = jsonWriting({ ...MILLISECONDS, ...optionsOf(args) }, settings);
    return jsonFormatter(type, { ...spelling, keysAsHeld: true }, omitNulls);
  },
});

export const schemaOfJson = defineSql("schema_of_json", ["string value", "map value?"], TEXT, {
  ...withOptions,
  rewrite(args, { constant, refuse, settings }) {
    const reading = readingOf(args, settings);
    const json = parseJson(
      String(constant(args[0]) ?? refuse("the sample is null", "DATATYPE_MISMATCH.UNEXPECTED_NULL")),
      reading.allows,
    );
    if (json === undefined) return refuse("the sample is not JSON", "MALFORMED_RECORD_IN_PARSING");
    const shapes = new ShapeGatherer(reading, "The sample of schema_of_json");
    shapes.add(json);
    return literal(typeSource(shapes.typeOf() ?? { kind: "struct", fields: [] }), STRING);
  },
});
