/** Casts written as functions, such as `int(x)`, and the name of a value's type. */
import {
  BINARY,
  BOOLEAN,
  BYTE,
  DATE,
  DOUBLE,
  decimalType,
  FLOAT,
  INTEGER,
  LONG,
  SHORT,
  STRING,
  TIMESTAMP,
  typeName,
} from "../../columnar/data-type.js";
import { bindCast } from "../expressions/cast.js";
import { define, defineSql, exactly, returns, text } from "./define.js";

export const castFunctions = [
  BOOLEAN,
  BYTE,
  SHORT,
  INTEGER,
  LONG,
  FLOAT,
  DOUBLE,
  decimalType(10, 0),
  DATE,
  TIMESTAMP,
  BINARY,
  STRING,
].map((type) =>
  defineSql(type.kind === "decimal" ? type.kind : typeName(type), ["any"], returns(type), {
    text: ([name]) => name,
    rewrite: ([value], { settings }) => bindCast(value, type, "explicit", settings),
  }),
);

/** The name of the column's type, as SQL spells it. @example F.typeof("fare") */
const typeOf = define("typeof", ["any"], exactly<string>(STRING), {
  rewrite: ([{ dataType }]) => text(typeName(dataType)),
});

export {
  /** The name of the column's type, as SQL spells it. @example F.typeof("fare") */
  typeOf as typeof,
};
