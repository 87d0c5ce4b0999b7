/** Puts `F` together from the engine's built-ins and the functions that are written out in this folder. */
import { alike, checkMembers } from "../../base/checked-calls.js";
import { KINDS } from "../../base/signatures.js";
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

function columnFunctions<Entries extends object>(entries: Entries): ColumnFunctions<Entries> {
  const offered = Object.entries(entries).filter(([, entry]) => "signature" in entry) as [
    string,
    Offered<[], unknown>,
  ][];
  return Object.fromEntries(
    offered.map(([name, { names, signature }]) => [
      name,
      columnFunction(names[0], signature.parameters, signature.result, signature),
    ]),
  ) as ColumnFunctions<Entries>;
}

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

/** The signatures of the functions that `columnFunction` does not make. */
const WRITTEN_OUT = {
  ...alike("col column asc desc ascNullsFirst ascNullsLast descNullsFirst descNullsLast", "col: name"),
  lit: "col: literal",
  expr: "str: text",
  when: "condition: Column|boolean, value: operand",
  broadcast: "df: frame",
  callFunction: "funcName: text, ...cols: column",
  callUdf: "udfName: text, ...cols: column",
  udf: "f: function, returnType?: type, { *, name?: text, acceptsNulls?: boolean, useArrow?: unsupported|false }",
  ...alike("fromJson fromCsv", "col: column, schema: type|Column, options?: scalarsByName"),
  ...alike("toJson toCsv", "col: column, options?: scalarsByName"),
};

const members = { ...written, ...columnFunctions(builtIns) };
const signatures = Object.entries(members).map(([name, member]) => [name, parametersOf.get(member)?.join(", ")]);

/** The functions on columns, under PySpark's names in camelCase. @example df.select(F.upper("name")) */
export const F: typeof written & ColumnFunctions<typeof builtIns> = Object.freeze(
  checkMembers("F", members, FUNCTION_KINDS, { ...Object.fromEntries(signatures), ...WRITTEN_OUT }),
);
