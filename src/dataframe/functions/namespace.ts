/** Puts `F` together from the engine's built-ins and the functions that are written out in this folder. */
import * as builtIns from "../../query/functions/built-ins.js";
import type { Offered } from "../../query/functions/define.js";
import type { Signature } from "../../query/functions/signature.js";
import { type ColumnFunction, columnFunction } from "./column-function.js";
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
      columnFunction(names[0], signature.parameters, signature.result, signature.adjust),
    ]),
  ) as ColumnFunctions<Entries>;
}

/** The functions on columns, under PySpark's names in camelCase. @example df.select(F.upper("name")) */
export const F: typeof written & ColumnFunctions<typeof builtIns> = Object.freeze({
  ...written,
  ...columnFunctions(builtIns),
});
