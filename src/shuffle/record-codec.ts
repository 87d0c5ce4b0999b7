/**
 * Records as bytes, with nothing changed on the way. A chunk is a MessagePack document. Where its records share
 * a shape, as they mostly do, it is first turned on its side: a thousand `[Date, number]` pairs become two arrays
 * of doubles. That checks every value and skips msgpackr's cost per value in one pass.
 *
 * msgpackr alters a few values (-0, lone surrogates, a `__proto__` key), so irregular data is audited first. What
 * msgpackr would alter goes through V8's own serializer, and what nothing can bring back is an error.
 */
import { createRequire } from "node:module";
import type { Packr } from "msgpackr";
import { compile } from "../base/codegen.js";
import { dateWith, listMarks, markOf, restoreMarks } from "../base/date-marks.js";
import { distPath } from "../base/paths.js";
import { hasSymbolKeys, isPlainObject } from "../base/plain-objects.js";
import { shippable } from "../closure/registry.js";
import { estimateElements } from "./size.js";
import type { ChunkCodec } from "./spill.js";
import { auditValues, isIrregular, isWellFormed } from "./value-audit.js";

/** A column of values: its kind, then that kind's parts. */
type Column =
  | [kind: "ints" | "doubles" | "cloned", bytes: Uint8Array]
  | [kind: "dates", times: Uint8Array, marks?: Uint8Array]
  | [kind: "strings", joined: string, lengths: Uint8Array]
  | [kind: "tuples", columns: Column[]]
  | [kind: "objects", columns: Column[], names: string[]]
  | [kind: "nullable", present: Column, isNull: Uint8Array]
  | [kind: "packed", values: readonly unknown[]];

const FEWEST_TRANSPOSED = 8;
const WIDEST_TRANSPOSED = 64;
const DEEPEST_TRANSPOSED = 4;
const LONGEST_JOINED = 2 ** 26;

const load = (name: string) => createRequire(distPath("index.js"))(name);
let sharedPackr: Packr | undefined;
function packr(): Packr {
  sharedPackr ??= new (load("msgpackr").Packr)({ moreTypes: true, useRecords: true, copyBuffers: true }) as Packr;
  return sharedPackr;
}

const bytesOf = (array: Int32Array | Uint16Array | Float64Array): Uint8Array => Buffer.from(array.buffer);

/** The bytes in a buffer of their own, which any typed array can view. */
const ownBuffer = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

function numbersColumn(values: readonly unknown[]): Column | undefined {
  const doubles = new Float64Array(values.length);
  let whole = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "number") return undefined;
    doubles[i] = value;
    whole &&= Object.is(value | 0, value);
  }
  return whole ? ["ints", bytesOf(new Int32Array(doubles))] : ["doubles", bytesOf(doubles)];
}

function datesColumn(values: readonly unknown[]): Column | undefined {
  const times = new Float64Array(values.length);
  let marks: Uint16Array | undefined;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!(value instanceof Date) || value.constructor !== Date) return undefined;
    times[i] = value.getTime();
    const mark = markOf(value);
    if (mark === 0) continue;
    marks ??= new Uint16Array(values.length);
    marks[i] = mark;
  }
  return marks ? ["dates", bytesOf(times), bytesOf(marks)] : ["dates", bytesOf(times)];
}

function stringsColumn(values: readonly unknown[]): Column | undefined {
  const lengths = new Int32Array(values.length);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "string") return undefined;
    lengths[i] = value.length;
    total += value.length;
  }
  if (total > LONGEST_JOINED) return undefined;
  const joined = values.join("");
  return isWellFormed(joined) ? ["strings", joined, bytesOf(lengths)] : undefined;
}

const isTransposable = (width: number, depth: number): boolean =>
  width > 0 && width <= WIDEST_TRANSPOSED && depth < DEEPEST_TRANSPOSED;

function tuplesColumn(values: readonly unknown[], first: unknown[], depth: number): Column | undefined {
  if (!isTransposable(first.length, depth) || isIrregular(first)) return undefined;
  const fields = first.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Array.isArray(value) || value.length !== fields.length || value.constructor !== Array) return undefined;
    for (let field = 0; field < fields.length; field++) fields[field][i] = value[field];
  }
  return ["tuples", fields.map((field) => toColumn(field, depth + 1))];
}

function objectsColumn(values: readonly unknown[], first: object, depth: number): Column | undefined {
  const names = Object.keys(first);
  if (!isTransposable(names.length, depth) || hasSymbolKeys(first)) return undefined;
  if (names.includes("__proto__") || !names.every(isWellFormed)) return undefined;
  const fields = names.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Record<string, unknown>;
    if (Object.getPrototypeOf(value ?? 0) !== Object.prototype) return undefined;
    let field = 0;
    // Inside `for in`, V8 reads a property by its position, with no look-up of the name.
    for (const name in value) {
      if (name !== names[field]) return undefined;
      fields[field++][i] = value[name];
    }
    if (field !== names.length) return undefined;
  }
  return ["objects", fields.map((field) => toColumn(field, depth + 1)), names];
}

function regularColumn(values: readonly unknown[], depth: number): Column | undefined {
  const first = values[0];
  if (typeof first === "number") return numbersColumn(values);
  if (typeof first === "string") return stringsColumn(values);
  if (first instanceof Date) return datesColumn(values);
  if (Array.isArray(first)) return tuplesColumn(values, first, depth);
  return isPlainObject(first) ? objectsColumn(values, first, depth) : undefined;
}

function toColumn(values: readonly unknown[], depth: number): Column {
  if (values.length >= FEWEST_TRANSPOSED) {
    const regular = regularColumn(values, depth);
    if (regular) return regular;
    if (values.includes(null)) {
      const present: unknown[] = [];
      const isNull = Buffer.alloc(values.length);
      for (let i = 0; i < values.length; i++) {
        if (values[i] === null) isNull[i] = 1;
        else present.push(values[i]);
      }
      return ["nullable", toColumn(present, depth), isNull];
    }
  }
  return irregularColumn(values, depth);
}

function irregularColumn(values: readonly unknown[], depth: number): Column {
  const { needsCloning, mayBeCyclic, bare, marked } = auditValues(values);
  if (mayBeCyclic && depth > 0) throw new Error("Columns would cut a cycle apart.");
  return needsCloning ? ["cloned", load("node:v8").serialize([values, bare, listMarks(marked)])] : ["packed", values];
}

function mapped<T>(length: number, valueAt: (index: number) => T): T[] {
  const values = new Array<T>(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

function numbersOf(array: Int32Array | Float64Array): number[] {
  const values = new Array<number>(array.length);
  for (let i = 0; i < array.length; i++) values[i] = array[i];
  return values;
}

function stringsOf(joined: string, lengths: Int32Array): string[] {
  const values = new Array<string>(lengths.length);
  for (let i = 0, at = 0; i < lengths.length; at += lengths[i++]) values[i] = joined.slice(at, at + lengths[i]);
  return values;
}

type Assembler = (columns: unknown[][]) => unknown[];

const MOST_ASSEMBLERS = 256;
const assemblers = new Map<string, Assembler>();

function compileAssembler(width: number, names: string[] | undefined): Assembler {
  const columns = Array.from({ length: width }, (_, c) => `c${c}`);
  const fields = columns.map((column) => `${column}[i]`);
  // A constructor gives its objects room for all their properties. With this prototype they are plain objects.
  return compile(
    `function Plain(${columns}) { ${columns.map((column, c) => `this[names[${c}]] = ${column};`).join(" ")} }
    Plain.prototype = Object.prototype;
    return ([${columns}]) => {
      const records = new Array(c0.length);
      for (let i = 0; i < c0.length; i++) records[i] = ${names ? `new Plain(${fields})` : `[${fields}]`};
      return records;
    };`,
    { names },
  );
}

/** Turns columns back into arrays, or with `names` into objects. A loop for each shape saves a third of the time. */
function assemble(columns: unknown[][], names?: string[]): unknown[] {
  const shape = JSON.stringify(names ?? columns.length);
  const assembler = assemblers.get(shape) ?? compileAssembler(columns.length, names);
  if (assemblers.size === MOST_ASSEMBLERS) assemblers.clear();
  assemblers.set(shape, assembler);
  return assembler(columns);
}

function fromColumn(column: Column): unknown[] {
  switch (column[0]) {
    case "ints":
      return numbersOf(new Int32Array(ownBuffer(column[1])));
    case "doubles":
      return numbersOf(new Float64Array(ownBuffer(column[1])));
    case "dates": {
      const times = new Float64Array(ownBuffer(column[1]));
      const marks = column[2] && new Uint16Array(ownBuffer(column[2]));
      return mapped(times.length, (i) => dateWith(times[i], marks ? marks[i] : 0));
    }
    case "strings":
      return stringsOf(column[1], new Int32Array(ownBuffer(column[2])));
    case "tuples":
      return assemble(column[1].map(fromColumn));
    case "objects":
      return assemble(column[1].map(fromColumn), column[2]);
    case "nullable": {
      const [present, isNull] = [fromColumn(column[1]), column[2]];
      let next = 0;
      return mapped(isNull.length, (i) => (isNull[i] ? null : present[next++]));
    }
    case "packed":
      return column[1] as unknown[];
    case "cloned": {
      const [values, bare, marks] = load("node:v8").deserialize(column[1]);
      restoreMarks(marks);
      for (const object of bare) Object.setPrototypeOf(object, null);
      return values;
    }
  }
}

/** Encodes records, or throws `VALUE_NOT_SERIALIZABLE` with the path of the field that cannot travel. */
export function encodeRecords(records: readonly unknown[]): Uint8Array {
  let column: Column;
  try {
    column = toColumn(records, 0);
  } catch {
    // Whole records keep their cycles, and give an error the whole path of its field.
    column = irregularColumn(records, 0);
  }
  // `pack` returns a view of a buffer that it uses again.
  return new Uint8Array(packr().pack(column));
}

export function decodeRecords<T>(bytes: Uint8Array): T[] {
  return fromColumn(packr().unpack(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))) as T[];
}

/** Gives a fresh copy of `value` at each call, for a fold that may change it. */
export function copier<V>(value: V): () => V {
  if (typeof value !== "object" || value === null) return () => value;
  const bytes = encodeRecords([value]);
  return () => decodeRecords<V>(bytes)[0];
}

const records: ChunkCodec<unknown[]> = {
  encode: encodeRecords,
  decode: decodeRecords,
  count: (chunk) => chunk.length,
  sizeOf: (chunk) => estimateElements(chunk),
};

/** The codec for chunks of ordinary JavaScript values. */
export const recordCodec = <T>(): ChunkCodec<T[]> => records as ChunkCodec<T[]>;

shippable({ recordChunks: records, recordCodec, encodeRecords, decodeRecords });
