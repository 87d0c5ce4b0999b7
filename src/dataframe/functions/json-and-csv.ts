/** The forms in `F` of the JSON and CSV functions, which take a typed schema and an object of options. */
import { isPlainObject } from "../../base/plain-objects.js";
import { typeSource } from "../../query/functions/format-arguments.js";
import type { Column, Operand } from "../column.js";
import type { ByName, GeneratedName, Nulls, UsesOf, ValuesOf } from "../column-types.js";
import type { CastResult, Type } from "../type-values.js";
import { columnFunction, gives } from "./column-function.js";

type Options = Readonly<Record<string, string | number | boolean>>;

const optionsMap = (options?: Options): Map<string, string> | undefined =>
  options && new Map(Object.entries(options).map(([name, value]) => [name, String(value)]));

/** The `F` form of a function that parses a column into a schema, given as a type, as text or as a constant column. */
function parsing(name: string) {
  const call = columnFunction(name, ["col: column", "schema: value", "options?: value"], {});
  return <C extends Column | string, To extends Type | string | Column>(column: C, schema: To, options?: Options) => {
    const source = typeof schema === "object" && "kind" in schema ? typeSource(schema) : schema;
    type Parsed = (To extends Type | string ? CastResult<To> : unknown) | null;
    return call(column, source as Operand, optionsMap(options)) as Column<Parsed, UsesOf<ByName<C>>, GeneratedName>;
  };
}

/** The `F` form of a function that writes a column as text. */
function writing(name: string) {
  const call = columnFunction(name, ["col: column", "options?: value"], {});
  return <C extends Column | string>(column: C, options?: Options) =>
    call(column, optionsMap(options)) as Column<string | null, UsesOf<ByName<C>>, GeneratedName>;
}

/**
 * Parses JSON into a struct, an array or a map. What does not fit is null, unless the option `mode` is `failFast`.
 * @example F.fromJson("payload", T.struct({ id: T.long, tags: T.array(T.string) }))
 */
export const fromJson = parsing("from_json");

/** A struct, an array or a map as JSON. @example F.toJson(F.struct("borough", "zone")) */
export const toJson = writing("to_json");

const schemaOfSample = columnFunction("schema_of_json", ["json: value", "options?: value"], gives<string>());

/** The schema that a sample document suggests, as text that `fromJson` takes. @example F.schemaOfJson('{"id": 1}') */
export const schemaOfJson = <J extends Operand>(json: J, options?: Options | Operand) => {
  const given = isPlainObject(options) ? optionsMap(options as Options) : options;
  return schemaOfSample(json, given as Operand) as Column<string | Nulls<ValuesOf<J>>, UsesOf<J>, GeneratedName>;
};

/**
 * Parses a line into a struct. A field that does not fit is null, unless the option `mode` is `failFast`.
 * @example F.fromCsv("line", "id INT, name STRING")
 */
export const fromCsv = parsing("from_csv");

/** A struct as one line. @example F.toCsv(F.struct("borough", "zone"), { sep: ";" }) */
export const toCsv = writing("to_csv");
