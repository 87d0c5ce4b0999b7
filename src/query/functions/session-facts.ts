/** Who runs the query, and where. */
import { userInfo } from "node:os";
import { alias, define, TEXT, text } from "./define.js";

/** The name of the user who runs the driver. @example F.currentUser() */
export const currentUser = define("current_user", [], TEXT, { rewrite: () => text(userInfo().username) });

/** The same as `currentUser`. */
export const user = alias("user", currentUser);

/** The same as `currentUser`. */
export const sessionUser = alias("session_user", currentUser);

/** Always `spark_catalog`. @example F.currentCatalog() */
export const currentCatalog = define("current_catalog", [], TEXT, { rewrite: () => text("spark_catalog") });

/** Always `default`. @example F.currentSchema() */
export const currentSchema = define("current_schema", [], TEXT, {
  text: () => "current_schema()",
  rewrite: () => text("default"),
});

/** The same as `currentSchema`. */
export const currentDatabase = alias("current_database", currentSchema);
