/** Types and schemas written as Spark SQL spells them: `decimal(10,2)`, `id bigint, tags array<string>`. */
import { TokenCursor } from "../base/sql-tokens.js";
import { didYouMean } from "../base/suggest.js";
import * as T from "./data-type.js";

/** Spark's types that have no twin here, and what stands in for each. */
const ABSENT_TYPES = new Map([
  ["time", "timestamp_ntz or an interval"],
  ["variant", "a string of JSON, with from_json or get_json_object"],
  ["geometry", "binary"],
  ["geography", "binary"],
]);

const NAMED_TYPES = new Map<string, T.DataType>(
  Object.entries({
    void: T.NULL,
    boolean: T.BOOLEAN,
    tinyint: T.BYTE,
    byte: T.BYTE,
    smallint: T.SHORT,
    short: T.SHORT,
    int: T.INTEGER,
    integer: T.INTEGER,
    bigint: T.LONG,
    long: T.LONG,
    float: T.FLOAT,
    real: T.FLOAT,
    double: T.DOUBLE,
    string: T.STRING,
    binary: T.BINARY,
    date: T.DATE,
    timestamp: T.TIMESTAMP,
    timestamp_ltz: T.TIMESTAMP,
    timestamp_ntz: T.TIMESTAMP_NTZ,
  }),
);

/** The units of each kind of interval, largest first. */
const INTERVAL_UNITS = {
  yearMonthInterval: ["YEAR", "MONTH"],
  dayTimeInterval: ["DAY", "HOUR", "MINUTE", "SECOND"],
} as const;

/** The interval type that spans these units; `undefined` when no type does. */
export function intervalType(from: string, to: string): T.AtomicType | undefined {
  for (const kind of ["yearMonthInterval", "dayTimeInterval"] as const) {
    const units: readonly string[] = INTERVAL_UNITS[kind];
    if (!units.includes(from) || units.indexOf(to) < units.indexOf(from)) continue;
    return { kind, units: (from === to ? from : `${from} to ${to}`).toLowerCase() };
  }
  return undefined;
}

function readInterval(tokens: TokenCursor): T.DataType {
  const first = tokens.peek();
  const from = tokens.acceptOneOf(...INTERVAL_UNITS.yearMonthInterval, ...INTERVAL_UNITS.dayTimeInterval);
  if (from === undefined) return T.CALENDAR_INTERVAL;
  const to = tokens.accept("TO") ? tokens.next().key : from;
  const type = intervalType(from, to);
  if (!type) throw tokens.error("PARSE_SYNTAX_ERROR", `There is no interval type from ${from} to ${to}.`, first);
  return type;
}

function readDecimal(tokens: TokenCursor): T.DataType {
  const first = tokens.peek();
  if (!tokens.accept("(")) return T.decimalType(10, 0);
  const precision = tokens.wholeNumber();
  const scale = tokens.accept(",") ? tokens.wholeNumber() : 0;
  tokens.expect(")");
  if (precision > T.MAX_DECIMAL_PRECISION) {
    const message = `A decimal has at most ${T.MAX_DECIMAL_PRECISION} digits, not ${precision}.`;
    throw tokens.error("DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION", message, first);
  }
  if (precision === 0 || scale > precision) {
    throw tokens.error(
      "INVALID_DECIMAL_TYPE",
      "A decimal's precision must be at least 1 and at least its scale.",
      first,
    );
  }
  return T.decimalType(precision, scale);
}

function readField(tokens: TokenCursor): T.StructField {
  const name = tokens.name("a column name");
  tokens.accept(":");
  const dataType = readDataType(tokens);
  const nullable = !tokens.accept("NOT", "NULL");
  if (tokens.accept("COMMENT")) tokens.string();
  return T.structField(name, dataType, nullable);
}

function readContainer(tokens: TokenCursor, kind: "array" | "map" | "struct"): T.DataType {
  if (kind === "struct" && (tokens.accept("<>") || tokens.accept("<", ">"))) return T.structType([]);
  if (!tokens.accept("<")) {
    const example = { array: "array<int>", map: "map<string, int>", struct: "struct<id: int>" }[kind];
    throw tokens.error("INCOMPLETE_TYPE_DEFINITION", `The type ${kind} must say what it holds, as in ${example}.`);
  }
  let type: T.DataType;
  if (kind === "struct") type = T.structType(tokens.list(() => readField(tokens)));
  else if (kind === "array") type = T.arrayType(readDataType(tokens));
  else {
    const keyType = readDataType(tokens);
    tokens.expect(",");
    type = T.mapType(keyType, readDataType(tokens));
  }
  tokens.expect(">");
  return type;
}

/** Reads a type from the middle of other SQL. */
export function readDataType(tokens: TokenCursor): T.DataType {
  const first = tokens.peek();
  const name = tokens.name("a type").toLowerCase();
  switch (name) {
    case "array":
    case "map":
    case "struct":
      return tokens.nested(() => readContainer(tokens, name));
    case "decimal":
    case "dec":
    case "numeric":
      return readDecimal(tokens);
    case "interval":
      return readInterval(tokens);
    case "char":
    case "character":
    case "varchar":
      // Outside a stored table, Spark too treats these as plain strings.
      if (!tokens.at("(")) throw tokens.error("DATATYPE_MISSING_SIZE", `${name} needs a length: ${name}(10).`, first);
      tokens.parenthesized(() => tokens.wholeNumber());
      return T.STRING;
  }
  if (name === "timestamp" && tokens.accept("WITHOUT", "TIME", "ZONE")) return T.TIMESTAMP_NTZ;
  const type = NAMED_TYPES.get(name);
  if (type) return type;
  const instead = ABSENT_TYPES.get(name);
  if (instead) throw tokens.error("UNSUPPORTED_DATATYPE", `The type ${name} is not supported. Use ${instead}.`, first);
  const hint = didYouMean(name, [...NAMED_TYPES.keys(), "decimal", "array", "map", "struct"], 2);
  throw tokens.error("UNSUPPORTED_DATATYPE", `There is no type named ${first.text}.${hint}`, first);
}

/** Parses a type such as `map<string, decimal(10,2)>`. */
export function parseDataType(text: string): T.DataType {
  const tokens = new TokenCursor(text);
  const type = readDataType(tokens);
  tokens.expectEnd();
  return type;
}

/** Parses `id int not null, name string`, or the same as `struct<id: int, name: string>`. */
export function parseSchema(ddl: string): T.StructType {
  const tokens = new TokenCursor(ddl);
  const isStruct = tokens.at("STRUCT", "<") || tokens.at("STRUCT", "<>");
  if (!isStruct && NAMED_TYPES.has(ddl.trim().toLowerCase())) {
    const message = `A schema gives each column a name and a type, as in "value ${ddl.trim()}".`;
    throw tokens.error("PARSE_SYNTAX_ERROR", message, tokens.peek());
  }
  const schema = isStruct ? (readDataType(tokens) as T.StructType) : T.structType(tokens.list(() => readField(tokens)));
  tokens.expectEnd();
  return schema;
}

/** Parses either form, as the schema argument of `from_json` may be. */
export function parseTypeOrSchema(text: string): T.DataType {
  const tokens = new TokenCursor(text);
  const isType = !tokens.atName(1) && tokens.peek(1).key !== ":";
  return isType ? parseDataType(text) : parseSchema(text);
}
