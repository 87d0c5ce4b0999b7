/** The kinds of argument that the DataFrame layer adds to those of `base/signatures.ts`. */
import { isPlainObject } from "../base/plain-objects.js";
import { isListOf, KINDS, type Kind, type Kinds, oneOrMore } from "../base/signatures.js";
import { isDate } from "../columnar/row-value.js";
import { Column } from "./column.js";

const isColumn = (value: unknown): boolean => value instanceof Column;
const isColumnOrName = (value: unknown): boolean => typeof value === "string" || isColumn(value);
const isLiteral = (value: unknown): boolean => !["undefined", "function", "symbol"].includes(typeof value);
/** Told by its shape, since `F` is below the class. */
const isFrame = (value: unknown): boolean => !isPlainObject(value) && "analyzed" in Object(value);
const isValue = (value: unknown): boolean =>
  isLiteral(value) && !isPlainObject(value) && !(value instanceof Promise) && !isFrame(value);
const isType = (value: unknown): boolean => typeof Object(value).kind === "string";

/** Python's `df.fare` is the usual source of an `undefined` column. */
const hinting =
  (otherwise?: string) =>
  (value: unknown): string | undefined =>
    [value].flat().includes(undefined) ? 'A frame has no property for a column: write df.col("name").' : otherwise;

const column: Kind = {
  what: "a Column or a column's name",
  accepts: isColumnOrName,
  code: "NOT_COLUMN_OR_STR",
  hint: hinting("For a constant, use F.lit."),
};

const key = (hint?: string): Kind =>
  oneOrMore({
    ...column,
    what: "a Column, a column's name or its position",
    accepts: (value) => isColumnOrName(value) || typeof value === "number",
    hint: hinting(hint),
  });

/** A Column or a constant. An object is options here; `F.lit` makes a struct of one. */
const value: Kind = {
  what: "a Column or a value",
  accepts: isValue,
  code: "NOT_COLUMN_OR_VALUE",
  hint(given) {
    if (isFrame(given)) return 'To use its rows, join with it ("left_semi" for isin), or write a subquery in SQL.';
    return given === undefined ? `${hinting()(given)} For NULL, pass null.` : undefined;
  },
};

const filler: Kind = {
  what: "text, a number, a boolean or a Date",
  accepts: (given) => ["string", "number", "bigint", "boolean"].includes(typeof given) || isDate(given),
  code: "NOT_BOOL_OR_DICT_OR_FLOAT_OR_INT_OR_STR",
};

export const COLUMN_KINDS = {
  ...KINDS,
  column,
  columns: oneOrMore(column),
  Column: { ...column, what: "a Column", accepts: isColumn, code: "NOT_COLUMN", hint: hinting("Use F.col or F.lit.") },
  condition: {
    ...column,
    what: "a Column or SQL text",
    hint: (given) =>
      typeof given === "function" ? "For a function, use F.udf(fn, T.boolean) or df.rdd.filter." : hinting()(given),
  },
  joinKeys: { ...oneOrMore(column), mustBeDefined: true, code: "INVALID_JOIN_CONDITION", hint: hinting() },
  groupKeys: key(),
  sortKeys: key("For the direction, write { ascending: false } or F.desc."),
  directions: oneOrMore({ what: "true or false", accepts: (given) => [true, false, 0, 1].includes(given as boolean) }),
  value,
  /** As `value`, where an object is a struct. */
  literal: { ...value, accepts: (given) => isPlainObject(given) || value.accepts(given) },
  operand: { ...value, accepts: (given) => isPlainObject(given) || value.accepts(given), yieldsToOptions: "ifNeeded" },
  filler,
  fillers: {
    what: "a list of them",
    accepts: (given) => isListOf(given, (item) => item === null || filler.accepts(item)),
  },
  fillersByName: {
    what: "an object of them by column",
    accepts: (given) => isPlainObject(given) && !("value" in given && Array.isArray(given.subset)),
  },
  replacements: {
    what: "an object or a Map from old to new",
    accepts: (given) => given instanceof Map || isPlainObject(given),
    yieldsToOptions: "always",
  },
  type: {
    what: 'a type such as T.string or "string"',
    accepts: (given) => typeof given === "string" || isType(given),
    code: "INVALID_SCHEMA",
  },
  schema: {
    what: 'T.struct({ … }) or text such as "id INT"',
    accepts: (given) => typeof given === "string" || isType(given),
    code: "INVALID_SCHEMA",
  },
  udf: { what: "what F.udf made", accepts: (given) => "definition" in Object(given) },
  frame: { what: "a DataFrame", accepts: isFrame, code: "NOT_DATAFRAME" },
} satisfies Kinds;
