/** `firesteel/testing`: checks for any test runner. A failure is an `AssertionError` from `node:assert`. */
import { checked } from "../base/checked-calls.js";
import { COLUMN_KINDS } from "../dataframe/kinds.js";
import * as assertions from "./assertions.js";
import * as functions from "./functions.js";
import * as sessions from "./session.js";

export type { FrameOptions, RecordOptions, SchemaOptions } from "./assertions.js";
export type { UdfCase } from "./functions.js";
export type { Tolerance } from "./values.js";

/** A misspelt option must not make a check weaker than was meant. */
const helper = <Fn extends (...args: never[]) => unknown>(body: Fn, signature: string): Fn =>
  checked(body.name, signature, COLUMN_KINDS, body);

const TOLERANCE = "rtol?: number, atol?: number";
const COLUMNS = "ignoreNullable?: boolean, ignoreColumnOrder?: boolean, ignoreColumnName?: unsupported|false";

export const assertDataFrameEqual: typeof assertions.assertDataFrameEqual = helper(
  assertions.assertDataFrameEqual,
  `async actual: any, expected: any, { checkRowOrder?: boolean, ${TOLERANCE}, ${COLUMNS}, ignoreColumnType?: boolean,
    maxErrors?: unsupported, showOnlyDiff?: unsupported, includeDiffRows?: unsupported|false, *, ignoreColumns?: list }`,
);

export const assertSchemaEqual: typeof assertions.assertSchemaEqual = helper(
  assertions.assertSchemaEqual,
  `actual: schema, expected: schema, { ${COLUMNS}, *, ignoreColumnType?: boolean, ignoreColumns?: list }`,
);

export const assertRddEqual: typeof assertions.assertRddEqual = helper(
  assertions.assertRddEqual,
  `async actual: any, expected: list|object, { *, checkRowOrder?: boolean, ${TOLERANCE} }`,
);

export const assertUdfCases: typeof functions.assertUdfCases = helper(
  functions.assertUdfCases,
  `async udf: udf, cases: list, { *, inputTypes?: list, ${TOLERANCE} }`,
);

export const assertCanTravel: typeof functions.assertCanTravel = helper(
  functions.assertCanTravel,
  "async subject: function|udf, { *, args?: list }",
);

export const assertReducerConsistent: typeof functions.assertReducerConsistent = helper(
  functions.assertReducerConsistent,
  `async reducer: function, values: list, { *, ${TOLERANCE} }`,
);

export const testSession: typeof sessions.testSession = helper(sessions.testSession, "settings?: scalarsByName");
