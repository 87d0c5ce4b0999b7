export * from "./aggregates.js";
export * from "./columns.js";
export * from "./generators.js";
export * from "./json-and-csv.js";
