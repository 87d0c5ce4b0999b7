import { shippable } from "./closure/registry.js";
import { types, Window } from "./dataframe/index.js";
import * as F from "./dataframe/functions/namespace.js";

export { FiresteelError } from "./base/errors.js";
export type { SettingInput, SettingKey, Settings } from "./base/settings.js";
export * from "./dataframe/index.js";
export * from "./dataframe/io/index.js";
export * from "./rdd/index.js";
export type { SessionBuilder } from "./session/builder.js";
export { Session, Session as SparkSession } from "./session/session.js";
export type { SqlParameters } from "./session/sql.js";
export { F, F as functions, types as T };

shippable({ F, types, Window });
