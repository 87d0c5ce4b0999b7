/** What the session and its parts take, under PySpark's names. `base/signatures.ts` explains the notation. */
import { alike, checkMembers } from "../base/checked-calls.js";
import { isPlainObject } from "../base/plain-objects.js";
import type { Kinds } from "../base/signatures.js";
import { COLUMN_KINDS } from "../dataframe/kinds.js";
import { SessionBuilder } from "./builder.js";
import { SessionCatalog, UdfRegistration } from "./catalog.js";
import { RuntimeConfig } from "./runtime-config.js";
import { Session } from "./session.js";

const SESSION_KINDS = {
  ...COLUMN_KINDS,
  rows: {
    what: "a list of rows, an RDD or an Arrow table",
    accepts: (value) =>
      typeof value === "object" && value !== null && (!isPlainObject(value) || Symbol.iterator in value),
    code: "INVALID_TYPE",
  },
  parameters: {
    what: "an object or a list of values for the markers",
    // A marker may itself be named `args`.
    accepts: (value) =>
      Array.isArray(value) || (COLUMN_KINDS.object.accepts(value) && !isPlainObject(Object(value).args)),
  },
} satisfies Kinds;

export function checkSessionCalls(): void {
  checkMembers("Session", Session, SESSION_KINDS, { getActiveSession: "" });
  checkMembers("Session", Session.prototype, SESSION_KINDS, {
    listFiles: "async paths: texts",
    createDataFrame: "data: rows, schema?: schema|texts, samplingRatio?: ineffective, verifySchema?: ineffective|true",
    range: "start: number, end?: number, step?: number, numPartitions?: number",
    sql: "sqlQuery: text, args?: parameters",
    table: "tableName: text",
    uiUrl: "async",
    stop: "async ...event: unused",
  });
  checkMembers("builder", SessionBuilder.prototype, SESSION_KINDS, {
    master: "master: text",
    appName: "name: text",
    config: ["key: text, value: text|number|boolean|bigint, conf?: unsupported", "map: scalarsByName"],
    ...alike("getOrCreate create", ""),
  });
  checkMembers("conf", RuntimeConfig.prototype, SESSION_KINDS, {
    get: "key: text, default?: text",
    set: "key: text, value: text|number|boolean|bigint",
    ...alike("unset isModifiable", "key: text"),
  });
  checkMembers("catalog", SessionCatalog.prototype, SESSION_KINDS, {
    listTables: "dbName?: ineffective|'default', pattern?: unsupported",
    tableExists: "tableName: text, dbName?: unsupported",
    dropTempView: "viewName: text",
  });
  checkMembers("udf", UdfRegistration.prototype, SESSION_KINDS, {
    register: "name: text, f: function|udf, returnType?: type, { *, acceptsNulls?: boolean }",
  });
}
