export type { Options, OptionValue } from "../../sources/options.js";
export { DataFrameReader, type ReadOptions } from "../reader.js";
export { DataFrameWriter, type WriteMode, type WriteOptions } from "../writer.js";
