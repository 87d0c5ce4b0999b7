/** Assertions, casts written as functions, and facts about the session. */
import { userInfo } from "node:os";
import { FiresteelError } from "../../base/errors.js";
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
  NULL,
  SHORT,
  STRING,
  TIMESTAMP,
  typeName,
} from "../../columnar/data-type.js";
import type { Long, Value } from "../../columnar/value.js";
import { type Column, columnOf, namedExpressionOf, type Operand } from "../../dataframe/column.js";
import { bindCast } from "../expressions/cast.js";
import { callText, expressionName } from "../expressions/naming.js";
import type { Args } from "../expressions/registry.js";
import { literal } from "../plan/expression.js";
import { alias, define, defineSql, exactly, returns, TEXT, text } from "./define.js";

for (const type of [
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
]) {
  defineSql(type.kind === "decimal" ? type.kind : typeName(type), ["any"], returns(type), {
    text: ([name]) => name,
    rewrite: ([value], { settings }) => bindCast(value, type, "explicit", settings),
  });
}

/** The name of the column's type, as SQL spells it. @example F.typeof("fare") */
const typeOf = define("typeof", ["any"], exactly<string>(STRING), {
  rewrite: ([{ dataType }]) => text(typeName(dataType)),
});

export { typeOf as typeof };

/** Calls a built-in or a registered UDF by its name in SQL. @example F.callFunction("base_id", "base") */
export function callFunction(name: string, ...args: Operand[]): Column<unknown, never> {
  return columnOf({ kind: "call", name, args: args.map(namedExpressionOf) });
}

/** The same as `callFunction`. */
export const callUdf: typeof callFunction = callFunction;

const NOTHING = exactly<null>(NULL);

/** Fails the query with a message. @example F.when(F.col("fare").lt(0), F.raiseError("A fare is negative")) */
export const raiseError = define("raise_error", ["string value"], NOTHING, {
  text: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
  acceptsNulls: true,
  nullable: true,
  fails: "always",
  kernel(message: string | null) {
    throw new FiresteelError("USER_RAISED_EXCEPTION", String(message));
  },
});

const complaintAbout = ([condition]: Args): string => `'${expressionName(condition)}' is not true!`;

/**
 * Null where a condition is true; otherwise it fails the query.
 * @example F.assertTrue(F.col("fare").gte(0), "A fare is negative")
 */
export const assertTrue = define("assert_true", ["boolean", "string value?"], NOTHING, {
  text: ([condition, message], args) => callText("assert_true", [condition, message ?? complaintAbout(args)]),
  rewrite: (args, { call }) =>
    call("when", args[0], literal(null, NULL), call("raise_error", args[1] ?? text(complaintAbout(args)))),
});

// The analyzer wraps a scalar subquery's value in this, with the number of rows that the subquery gave.
defineSql(
  "single_row",
  ["long", "any"],
  returns((args) => args[1].dataType),
  {
    acceptsNulls: true,
    nullable: true,
    fails: "always",
    prepare:
      ({ raise }) =>
      (count: Long | null, value: Value) =>
        count !== null && count > 1
          ? raise("SCALAR_SUBQUERY_TOO_MANY_ROWS", "A subquery that is used as a value gave more than one row.")
          : value,
  },
);

/** The name of the user who runs the driver. @example F.currentUser() */
export const currentUser = define("current_user", [], TEXT, { rewrite: () => text(userInfo().username) });

/** The same as `currentUser`. */
export const user = alias<typeof currentUser>("user", "current_user");

/** The same as `currentUser`. */
export const sessionUser = alias<typeof currentUser>("session_user", "current_user");

/** Always `spark_catalog`. @example F.currentCatalog() */
export const currentCatalog = define("current_catalog", [], TEXT, { rewrite: () => text("spark_catalog") });

/** Always `default`. @example F.currentSchema() */
export const currentSchema = define("current_schema", [], TEXT, {
  text: () => "current_schema()",
  rewrite: () => text("default"),
});

/** The same as `currentSchema`. */
export const currentDatabase = alias<typeof currentSchema>("current_database", "current_schema");
