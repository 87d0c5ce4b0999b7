/** Puts `F` together from the engine's built-ins and the functions that are written out in this folder. */
import { alike, checked } from "../../base/checked-calls.js";
import { type Signature as CallSignature, KINDS } from "../../base/signatures.js";
import * as builtIns from "../../query/functions/built-ins.js";
import type { Offered } from "../../query/functions/define.js";
import type { Signature } from "../../query/functions/signature.js";
import { COLUMN_KINDS } from "../kinds.js";
import { type ColumnFunction, columnFunction, parametersOf } from "./column-function.js";
import * as written from "./index.js";

/** A function on columns for each entry that has a signature. Being a mapped type, it keeps their doc comments. */
type ColumnFunctions<Entries> = {
  readonly [Name in keyof Entries as Entries[Name] extends { signature: unknown }
    ? Name
    : never]: Entries[Name] extends {
    signature: Signature<infer P, infer R>;
  }
    ? ColumnFunction<P, R>
    : never;
};

const fromBuiltIns = (Object.entries(builtIns) as [string, Offered<[], unknown>][])
  .filter(([, entry]) => "signature" in entry)
  .map(
    ([name, { names, signature }]) =>
      [name, columnFunction(names[0], signature.parameters, signature.result, signature)] as const,
  );

const { value, column } = COLUMN_KINDS;

/** Each way of reading an argument, as a kind. A constant may stand where a built-in takes a column. */
const FUNCTION_KINDS = {
  ...COLUMN_KINDS,
  name: column,
  column: value,
  names: value,
  pattern: value,
  input: { ...value, mustBeDefined: true },
  lambda: { ...KINDS.function, accepts: (given: unknown) => KINDS.function.accepts(given) || value.accepts(given) },
};

/** These pass on or compare values of any type, so an object in a column's place is a struct. */
const TAKE_STRUCTS = new Set(
  "aggregate array coalesce createMap equalNull greatest ifnull least nullif nvl nvl2 reduce".split(" "),
);
const STRUCT_KINDS = { ...FUNCTION_KINDS, column: COLUMN_KINDS.operand };

/** The signatures of the functions that `columnFunction` does not make. */
const WRITTEN_OUT: Readonly<Record<string, CallSignature>> = {
  ...alike("col column asc desc ascNullsFirst ascNullsLast descNullsFirst descNullsLast", "col: name"),
  lit: "col: literal",
  expr: "str: text",
  when: "condition: Column|boolean, value: operand",
  broadcast: "df: frame",
  callFunction: "funcName: text, ...cols: column",
  callUdf: "udfName: text, ...cols: column",
  udf: "f: function, returnType?: type, { *, name?: text, acceptsNulls?: boolean, useArrow?: ineffective|false }",
  ...alike("fromJson fromCsv", "col: column, schema: type|Column, options?: scalarsByName"),
  ...alike("toJson toCsv", "col: column, options?: scalarsByName"),
  schemaOfJson: "json: value, options?: scalarsByName|value",
};

const members = [...Object.entries(written), ...fromBuiltIns].map(([name, body]) => {
  const signature = parametersOf.get(body)?.join(", ") ?? WRITTEN_OUT[name];
  return [name, checked(`F.${name}`, signature, TAKE_STRUCTS.has(name) ? STRUCT_KINDS : FUNCTION_KINDS, body)];
});

type Members = typeof written & ColumnFunctions<typeof builtIns>;

/**
 * The type of `F`. A user's declaration files must be able to name it and each member's type. So it is an interface,
 * and members are constants: a `function` could be named only by the path of its file.
 */
export interface Functions extends Members {}

/** The functions on columns, under PySpark's names in camelCase. @example df.select(F.upper("name")) */
export const F: Functions = Object.freeze(Object.fromEntries(members));
