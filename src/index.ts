import { shippable } from "./closure/registry.js";
import { F, types, Window } from "./dataframe/index.js";
import { checkFrameCalls } from "./dataframe/signatures.js";
import { registerBuiltIns } from "./query/expressions/registry.js";
import * as builtIns from "./query/functions/built-ins.js";
import { checkRddCalls } from "./rdd/signatures.js";
import { checkSessionCalls } from "./session/signatures.js";

export { FiresteelError } from "./base/errors.js";
export type { SettingInput, SettingKey, Settings } from "./base/settings.js";
export * from "./dataframe/index.js";
export * from "./rdd/index.js";
export type { SessionBuilder } from "./session/builder.js";
export type { SessionCatalog, UdfRegistration } from "./session/catalog.js";
export type { RuntimeConfig } from "./session/runtime-config.js";
export { Session, Session as SparkSession } from "./session/session.js";
export type { SqlParameters } from "./session/sql.js";
export { F as functions, types as T };

registerBuiltIns(Object.values(builtIns).flat());
checkRddCalls();
checkFrameCalls();
checkSessionCalls();
shippable({ F, types, Window });
