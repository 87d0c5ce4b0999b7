/** The schema and the options that the JSON and CSV functions take. */
import { type DataType, typeName } from "../../columnar/data-type.js";
import type { FormatOptions } from "../../formats/format.js";
import { callText } from "../expressions/naming.js";
import type { Args, Definition } from "../expressions/registry.js";
import { type Literal, literal } from "../plan/expression.js";

/** The arguments after the first become literals, which the column's name leaves out. */
export const withOptions: Required<Pick<Definition, "text" | "coerce">> = {
  text: ([first], _, name) => callText(name, [first]),
  coerce([first, ...rest], { constant, refuse }) {
    if (
      rest.some(
        ({ dataType }) => dataType.kind === "map" && !/^map<(string,string|void,void)>$/.test(typeName(dataType)),
      )
    ) {
      refuse("the options must be a map of strings", "INVALID_OPTIONS.NON_STRING_TYPE");
    }
    return [first, ...rest.map((arg) => literal(constant(arg), arg.dataType))];
  },
};

export function optionsOf(args: Args): FormatOptions {
  const last = args[args.length - 1];
  const entries =
    args.length > 1 && last.dataType.kind === "map" ? ((last as Literal).value as string[][] | null) : null;
  return Object.fromEntries(entries?.map(([name, value]) => [name.toLowerCase(), value]) ?? []);
}

/** A type as text that reads back as itself, whatever its fields are called. */
export function typeSource(type: DataType): string {
  if (type.kind === "array") return `ARRAY<${typeSource(type.elementType)}>`;
  if (type.kind === "map") return `MAP<${typeSource(type.keyType)}, ${typeSource(type.valueType)}>`;
  if (type.kind !== "struct") return typeName(type).toUpperCase();
  const quoted = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);
  return `STRUCT<${type.fields.map(({ name, dataType }) => `${quoted(name)}: ${typeSource(dataType)}`).join(", ")}>`;
}

/** Spark's functions write timestamps to the millisecond. */
export const MILLISECONDS = {
  timestampformat: "yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX",
  timestampntzformat: "yyyy-MM-dd'T'HH:mm:ss.SSS",
};
