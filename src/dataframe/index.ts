export type { ArrayType, DataType, DecimalType, MapType, StructField, StructType } from "../columnar/data-type.js";
export type { Row } from "../columnar/rows.js";
export type { MemberOf } from "../query/functions/collection-types.js";
export type { AnyArg, Arg, NullIfAnyArg, NullIfLastArg } from "../query/functions/signature.js";
export type { Options, OptionValue } from "../sources/options.js";
export { Column, type LiteralValue, type NoBranch, type Operand } from "./column.js";
export type * from "./column-types.js";
export type { RowInput } from "./create.js";
export { DataFrame, type DataFrameNaFunctions } from "./data-frame.js";
export type { JoinKind } from "./frame-types.js";
export type { ColumnFunction } from "./functions/column-function.js";
export { F, type Functions } from "./functions/namespace.js";
export { GroupedData } from "./grouped-data.js";
export { DataFrameReader, type ReadOptions } from "./reader.js";
export type {
  CastResult,
  Decimal,
  Infer,
  NotNull,
  RowOf,
  Schema,
  Type,
  TypeOrNotNull,
  ValueOfType,
} from "./type-values.js";
export * as types from "./types.js";
export type { Udf, UdfMaker, UdfOptions } from "./udf.js";
export type { ShowOptions } from "./verbs/show.js";
export { Window, WindowSpec } from "./window.js";
export { DataFrameWriter, type WriteMode, type WriteOptions } from "./writer.js";
