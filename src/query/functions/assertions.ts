/** Functions that fail a query on purpose. */
import { FiresteelError } from "../../base/errors.js";
import { NULL } from "../../columnar/data-type.js";
import type { Long, Value } from "../../columnar/value.js";
import { callText, expressionName } from "../expressions/naming.js";
import type { Args } from "../expressions/registry.js";
import { literal } from "../plan/expression.js";
import { define, defineSql, exactly, returns, text } from "./define.js";

const NOTHING = exactly<null>(NULL);

/** Fails the query with a message. @example F.when(F.col("fare").lt(0), F.raiseError("A fare is negative")) */
export const raiseError = define("raise_error", ["errMsg: string value"], NOTHING, {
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
export const assertTrue = define("assert_true", ["boolean", "errMsg?: string value"], NOTHING, {
  text: ([condition, message], args) => callText("assert_true", [condition, message ?? complaintAbout(args)]),
  rewrite: (args, { call }) =>
    call("when", args[0], literal(null, NULL), call("raise_error", args[1] ?? text(complaintAbout(args)))),
});

// The analyzer wraps a scalar subquery's value in this, with the number of rows that the subquery gave.
export const singleRow = defineSql(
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
