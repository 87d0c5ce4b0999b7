/** DataFrames from what a program already holds: objects, an Arrow table or an RDD. This attaches `rdd.toDF`. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import { shippable } from "../closure/registry.js";
import { type StructType, structType } from "../columnar/data-type.js";
import { mergeInferred, settledSchema, widenToRow } from "../columnar/infer-type.js";
import { intakeOf } from "../columnar/row-value.js";
import { batchWriter, type Row } from "../columnar/rows.js";
import { concatBatches } from "../columnar/vector-ops.js";
import { fromArrow, isArrowData } from "../formats/arrow/convert.js";
import type { QueryHost } from "../query/execution/query.js";
import { RddRelation } from "../query/execution/rdd-relations.js";
import { scanOf } from "../query/plan/builders.js";
import { LocalRelation } from "../query/plan/local-relations.js";
import type { Relation } from "../query/plan/relation.js";
import type { Context } from "../rdd/context.js";
import { RDD } from "../rdd/rdd.js";
import type { Chunks } from "../scheduler/lineage.js";
import { DataFrame } from "./data-frame.js";
import type { RowFrom } from "./frame-types.js";
import { RowsToBatches } from "./row-nodes.js";
import { type Schema, schemaOf } from "./type-values.js";

/** What may be given for a row of type `R`: nullable columns may be left out, and a decimal may be a number or an instance. */
export type RowInput<R> =
  | readonly unknown[]
  | ({ readonly [K in keyof R as null extends R[K] ? never : K]: ValueInput<R[K]> } & {
      readonly [K in keyof R]?: ValueInput<R[K]>;
    });

type ValueInput<V> = V extends `${number}`
  ? string | number | { toFixed(): string }
  : V extends ReadonlyMap<string, infer Item>
    ? V | Readonly<Record<string, Item>>
    : V extends readonly (infer Item)[]
      ? readonly ValueInput<Item>[]
      : V;

/** Records that have every column of `R`. */
type CompleteInput<R> = RowInput<R> & (readonly unknown[] | { readonly [K in keyof R]-?: unknown });

/** Records may leave columns out or have other fields, but both at once look like a misspelling. */
type Spelled<U, R> = U extends readonly unknown[]
  ? never
  : [Exclude<keyof R, keyof U>] extends [never]
    ? never
    : string extends keyof R
      ? never
      : `The records have ${Exclude<keyof U, keyof R> & string}, but the schema asks for ${Exclude<keyof R, keyof U> & string}`;

/** A schema, its DDL text, or names for the columns of an inferred one. */
export type SchemaInput = StructType | string | readonly string[];

declare module "../rdd/rdd.js" {
  interface RDD<T> {
    /**
     * The records, objects or arrays, as a DataFrame. Without a schema a job must infer one, so that is a promise.
     * @example totals.toDF(T.struct({ zone: T.integer, amount: T.double })); await totals.toDF()
     */
    toDF<R>(this: RDD<CompleteInput<NoInfer<R>>>, schema: Schema<R>): DataFrame<R>;
    toDF<R, U extends RowInput<R> = RowInput<R>>(
      this: RDD<U>,
      schema: Schema<R> & NoInfer<[Spelled<U, R>] extends [never] ? unknown : Spelled<U, R>>,
    ): DataFrame<R>;
    toDF(ddl: string): DataFrame;
    toDF<const N extends readonly string[]>(names: N): Promise<DataFrame<Record<N[number], unknown>>>;
    toDF<U>(this: RDD<U>): Promise<DataFrame<RowFrom<U>>>;
  }
}

const hosts = new WeakMap<Context, QueryHost>();

/** Lets the RDDs of this session become DataFrames. */
export function registerHost(host: QueryHost): void {
  hosts.set(host.context, host);
}

export function frameOf<R = Row>(host: QueryHost, relation: Relation): DataFrame<R> {
  return new DataFrame(host, { plan: scanOf(relation) });
}

const isNames = (schema: SchemaInput | undefined): schema is readonly string[] => Array.isArray(schema);

const renamed = (frame: DataFrame, names?: readonly string[]): DataFrame => (names ? frame.toDF(...names) : frame);

async function schemaOfPartition(chunks: Chunks<unknown>): Promise<StructType> {
  let schema = structType([]);
  for await (const chunk of chunks) schema = chunk.reduce(widenToRow, schema);
  return schema;
}

/** Looks at every record, since a column that starts with whole numbers or nulls may hold more further on. */
async function inferSchema({ context, node }: RDD<unknown>): Promise<StructType> {
  const schemas = await context
    .runner({ name: "toDF", captures: context.capture([node]) })
    .runJob(node, schemaOfPartition);
  return settledSchema(schemas.reduce((all, next) => mergeInferred(all, next, "row") as StructType, structType([])));
}

function fromRdd(rdd: RDD<unknown>, schema?: SchemaInput): DataFrame | Promise<DataFrame> {
  const host = hosts.get(rdd.context);
  if (!host) throw new FiresteelError("NO_ACTIVE_SESSION", "toDF needs an RDD that was made by session.context.");
  const frame = (type: StructType): DataFrame =>
    frameOf(host, new RddRelation(type, new RowsToBatches(rdd.node, type)));
  if (schema !== undefined && !isNames(schema)) return frame(schemaOf(schema));
  return inferSchema(rdd).then((type) => renamed(frame(type), schema));
}

export function createDataFrame(host: QueryHost, data: unknown, schema?: SchemaInput): DataFrame | Promise<DataFrame> {
  if (data instanceof RDD) return fromRdd(data, schema);
  const [declared, names] = isNames(schema) ? [undefined, schema] : [schema ? schemaOf(schema) : undefined, undefined];
  const intake = intakeOf(host.settings);
  if (isArrowData(data)) {
    const { schema: type, batches } = fromArrow(data);
    const frame = frameOf(host, new LocalRelation(type, concatBatches([batchWriter(type, intake)([]), ...batches])));
    return declared ? frame.as(declared) : renamed(frame, names);
  }
  if (typeof data !== "object" || data === null || !(Symbol.iterator in data)) {
    const message = `createDataFrame takes a list of rows, an RDD or an Arrow table, but got ${describeValue(data)}.`;
    throw new FiresteelError("INVALID_TYPE", message);
  }
  const rows = [...(data as Iterable<unknown>)];
  const type = declared ?? settledSchema(rows.reduce(widenToRow, structType([])));
  return renamed(frameOf(host, new LocalRelation(type, batchWriter(type, intake)(rows))), names);
}

Object.defineProperty(RDD.prototype, "toDF", {
  writable: true,
  value(this: RDD<unknown>, schema?: SchemaInput) {
    return fromRdd(this, schema);
  },
});

shippable({ schemaOfPartition });
