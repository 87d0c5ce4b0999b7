/** The schema and the options that the JSON and CSV functions take, in SQL and in `F`. */
import { type DataType, typeName } from "../../columnar/data-type.js";
import type { FormatOptions } from "../../formats/format.js";
import type { Column } from "../../dataframe/column.js";
import type { ByName, GeneratedName, UsesOf } from "../../dataframe/column-types.js";
import type { CastResult, Type } from "../../dataframe/type-values.js";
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

type Options = Readonly<Record<string, string | number | boolean>>;

const optionArguments = (options?: Options): [Map<string, string>?] =>
  options === undefined ? [] : [new Map(Object.entries(options).map(([name, value]) => [name, String(value)]))];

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

/** The `F` form of a function that parses a column into a schema, given as a type, as text or as a constant column. */
export function parsing(call: (...args: never[]) => unknown) {
  return <C extends Column | string, To extends Type | string | Column>(column: C, schema: To, options?: Options) => {
    const source = typeof schema === "object" && "kind" in schema ? typeSource(schema) : schema;
    type Parsed = (To extends Type | string ? CastResult<To> : unknown) | null;
    return call(...([column, source, ...optionArguments(options)] as never[])) as Column<
      Parsed,
      UsesOf<ByName<C>>,
      GeneratedName
    >;
  };
}

/** The `F` form of a function that writes a column as text. */
export function writing(call: (...args: never[]) => unknown) {
  return <C extends Column | string>(column: C, options?: Options) =>
    call(...([column, ...optionArguments(options)] as never[])) as Column<
      string | null,
      UsesOf<ByName<C>>,
      GeneratedName
    >;
}
