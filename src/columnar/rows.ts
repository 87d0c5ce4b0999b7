/** Column batches to plain row objects and back. No row exists until a user asks for one. */
import { codeCache, compile } from "../base/codegen.js";
import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { DataType, StructType } from "./data-type.js";
import { checkedFieldReader, fromRowValue, type Intake, presentToRowValue, propertyNames } from "./row-value.js";
import { getLong } from "./value.js";
import { type Batch, layoutOf, stringReader, valueReader } from "./vector.js";
import { vectorBuilder } from "./vector-builder.js";

export { fromRowValue, toRowValue } from "./row-value.js";

/** A row whose columns are known only at run time. */
export type Row = Record<string, unknown>;

/** Source that prepares to read column `c`, and source for its value in row `i`. */
function columnAccess(type: DataType, c: number): [prepare: string, read: string] {
  if (type.kind === "string") return [`stringReader(columns[${c}])`, `data${c}(i)`];
  if (type.kind === "binary") return [`valueReader(columns[${c}], types[${c}])`, `data${c}(i)`];
  if (layoutOf(type) === "int64") return [`columns[${c}].words`, `getLong(data${c}, i)`];
  return [`columns[${c}].values`, type.kind === "boolean" ? `data${c}[i] !== 0` : `data${c}[i]`];
}

type RowReader = (batch: Batch, start?: number, end?: number) => Row[];

const readerCode = codeCache<RowReader>();

/** The function that gives the rows of a batch from `start` up to `end`. Tasks share it, so it stays optimized. */
export function rowReader(schema: StructType): RowReader {
  return readerCode(JSON.stringify(schema), () => compileRowReader(schema));
}

/**
 * Source for `Row`, which makes a plain object of `value0`, `value1`, … under `name0`, `name1`, … Assigning in a
 * constructor measured six times quicker than computed keys in a literal, but would not define `__proto__`.
 */
function rowConstructor(names: readonly string[]): string {
  const each = (source: (c: number) => string): string => names.map((_, c) => source(c)).join("");
  const body = names.some((name) => name in Object.prototype)
    ? `return { ${each((c) => `[name${c}]: value${c}, `)} };`
    : each((c) => `this[name${c}] = value${c}; `);
  return `function Row(${each((c) => `value${c}, `)}) { ${body} }\nRow.prototype = Object.prototype;`;
}

function compileRowReader(schema: StructType): RowReader {
  const types = schema.fields.map((field) => field.dataType);
  const bindings: Record<string, unknown> = { types, getLong, stringReader, valueReader };
  const prepared: string[] = [];
  const names = propertyNames(schema);
  const values = names.map((name, c) => {
    const [prepare, read] = columnAccess(types[c], c);
    const convert = presentToRowValue(types[c]);
    bindings[`name${c}`] = name;
    bindings[`convert${c}`] = convert;
    prepared.push(`const data${c} = ${prepare}, valid${c} = columns[${c}].validity;`);
    const isNull = `valid${c} !== null && (valid${c}[i >> 3] & (1 << (i & 7))) === 0`;
    return `${isNull} ? null : ${convert ? `convert${c}(${read})` : read}`;
  });
  return compile(
    `${rowConstructor(names)}
    return ({ columns, length }, start = 0, end = length) => {
      ${prepared.join("\n")}
      const rows = new Array(end - start);
      for (let i = start; i < end; i++) rows[i - start] = new Row(${values.join(",\n")});
      return rows;
    };`,
    bindings,
  );
}

function checkRecord(record: unknown, names: readonly string[]): void {
  const fits = Array.isArray(record) ? record.length === names.length : typeof record === "object" && record !== null;
  if (fits) return;
  throw new FiresteelError(
    "FIELD_STRUCT_LENGTH_MISMATCH",
    `A row must be an object, or an array of ${names.length} values (${names.join(", ")}), ` +
      `but got ${describeValue(record)}.`,
  );
}

/** Makes the function that builds a batch from rows: objects by column name, or arrays by position. */
export function batchWriter(schema: StructType, intake: Intake): (rows: readonly unknown[]) => Batch {
  const names = propertyNames(schema);
  const columns = schema.fields.map(({ dataType, nullable }, c) => ({
    dataType,
    read: checkedFieldReader(names, c, intake.warn),
    convert: fromRowValue(dataType, intake, `column \`${names[c]}\``, nullable),
  }));
  return (rows) => {
    for (const row of rows) checkRecord(row, names);
    const vectors = columns.map(({ dataType, read, convert }) => {
      const builder = vectorBuilder(dataType, rows.length);
      for (const row of rows) builder.append(convert(read(row as object)));
      return builder.finish();
    });
    return { length: rows.length, columns: vectors };
  };
}
