/** `F`: the functions on columns, under PySpark's names in camelCase. */
export * from "./columns.js";
export * from "./aggregates.js";
export * from "../../query/functions/built-ins.js";
export * from "./generators.js";
