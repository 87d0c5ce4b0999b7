/**
 * Records as bytes, with nothing changed on the way. A chunk is a MessagePack document. Where its records share
 * a shape, as they mostly do, it is first turned on its side: a thousand `[Date, number]` pairs become two arrays
 * of doubles. That checks every value and skips msgpackr's cost per value in one pass.
 *
 * msgpackr alters a few values (-0, lone surrogates, a `__proto__` key), so irregular data is audited first. What
 * msgpackr would alter goes through V8's own serializer, and what nothing can bring back is an error.
 * An instance is stored as its fields and the id of its class.
 */
import { createRequire } from "node:module";
import type { Packr } from "msgpackr";
import { compile } from "../base/codegen.js";
import { dateWith, listMarks, markOf, restoreMarks } from "../base/date-marks.js";
import { distPath } from "../base/paths.js";
import { hasSymbolKeys, isPlainObject } from "../base/plain-objects.js";
import { type ClassTable, classNamed, notingClasses, provideClasses, useClass } from "../closure/classes.js";
import { labelOf, resolveLabel } from "../closure/identities.js";
import { shippable } from "../closure/registry.js";
import {
  constantsOf,
  constructorOf,
  type Dismantled,
  dismantle,
  isGetter,
  isInstance,
  isOrdinary,
  obstacleOf,
  reassemble,
} from "./instances.js";
import { estimateElements, MOST_RECORDS } from "./size.js";
import type { ChunkCodec } from "./spill.js";
import { auditValues, hasExtras, isWellFormed } from "./value-audit.js";

/** A column of values: its kind, then that kind's parts. */
type Column =
  | [kind: "ints" | "doubles" | "cloned", bytes: Uint8Array]
  | [kind: "dates", times: Uint8Array, marks?: Uint8Array]
  | [kind: "strings", joined: string, lengths: Uint8Array]
  | [kind: "tuples", columns: Column[]]
  | [kind: "objects", columns: Column[], names: string[]]
  | [kind: "instances", columns: Column[], names: string[], classId: string, labels?: Column]
  | [kind: "dismantled", cloned: Column]
  | [kind: "nullable", present: Column, isNull: Uint8Array]
  | [kind: "packed", values: readonly unknown[]];

/** Where in a record the values of a column lie. */
interface Level {
  readonly depth: number;
  /** Arrays and objects above this depth are the engine's own, and need no search for symbols or named properties. */
  readonly ownLevels: number;
}

const below = ({ depth, ownLevels }: Level): Level => ({ depth: depth + 1, ownLevels });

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

let sharedV8: typeof import("node:v8") | undefined;
function v8(): typeof import("node:v8") {
  sharedV8 ??= load("node:v8") as typeof import("node:v8");
  return sharedV8;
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

const isTransposable = (width: number, { depth }: Level): boolean =>
  width > 0 && width <= WIDEST_TRANSPOSED && depth < DEEPEST_TRANSPOSED;

function tuplesColumn(values: readonly unknown[], first: unknown[], level: Level): Column | undefined {
  if (!isTransposable(first.length, level)) return undefined;
  const fields = first.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (!Array.isArray(value) || value.length !== fields.length || value.constructor !== Array) return undefined;
    for (let field = 0; field < fields.length; field++) fields[field][i] = value[field];
  }
  if (level.depth >= level.ownLevels && (values as object[]).some(hasExtras)) return undefined;
  return ["tuples", fields.map((field) => toColumn(field, below(level)))];
}

function objectsColumn(values: readonly unknown[], first: object, level: Level): Column | undefined {
  const names = Object.keys(first);
  if (!isTransposable(names.length, level)) return undefined;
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
  // `assign` copies symbols too. Asking where they all went takes less than half the time of asking each object.
  if (level.depth >= level.ownLevels && hasSymbolKeys(merged(values))) return undefined;
  return ["objects", fields.map((field) => toColumn(field, below(level))), names];
}

function merged(objects: readonly unknown[]): object {
  const all = {};
  for (let i = 0; i < objects.length; i += MOST_RECORDS) Object.assign(all, ...objects.slice(i, i + MOST_RECORDS));
  return all;
}

function instancesColumn(values: readonly unknown[], first: object, level: Level): Column | undefined {
  const type = constructorOf(first);
  if (!type || obstacleOf(first) || !isOrdinary(first)) return undefined;
  const names = Object.keys(first);
  if (!isTransposable(names.length, level) || names.includes("__proto__") || !names.every(isWellFormed))
    return undefined;
  const constants = constantsOf(type);
  const fields = names.map(() => new Array<unknown>(values.length));
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Record<string, unknown>;
    if (Object.getPrototypeOf(value ?? 0) !== type.prototype || value.constructor !== type) return undefined;
    const own = Object.keys(value);
    if (own.length !== names.length || Reflect.ownKeys(value).length !== own.length || constants.has(value))
      return undefined;
    for (let field = 0; field < names.length; field++) {
      const name = names[field];
      if (own[field] !== name || isGetter(value, name)) return undefined;
      fields[field][i] = name === "constructor" ? 0 : value[name];
    }
  }
  const [columns, labels] = [fields.map((field) => toColumn(field, below(level))), (values as object[]).map(labelOf)];
  if (!labels.some(Boolean)) return ["instances", columns, names, useClass(type)];
  return ["instances", columns, names, useClass(type), toColumn(labels, below(level))];
}

function regularColumn(values: readonly unknown[], level: Level): Column | undefined {
  const first = values[0];
  if (typeof first === "number") return numbersColumn(values);
  if (typeof first === "string") return stringsColumn(values);
  if (first instanceof Date) return datesColumn(values);
  if (Array.isArray(first)) return tuplesColumn(values, first, level);
  return isPlainObject(first) ? objectsColumn(values, first, level) : undefined;
}

function toColumn(values: readonly unknown[], level: Level): Column {
  // However few there are, instances in columns cost less than dismantled ones.
  const instances = isInstance(values[0]) && instancesColumn(values, values[0], level);
  if (instances) return instances;
  if (values.length >= FEWEST_TRANSPOSED) {
    const regular = regularColumn(values, level);
    if (regular) return regular;
    if (values.includes(null)) {
      const present: unknown[] = [];
      const isNull = Buffer.alloc(values.length);
      for (let i = 0; i < values.length; i++) {
        if (values[i] === null) isNull[i] = 1;
        else present.push(values[i]);
      }
      return ["nullable", toColumn(present, level), isNull];
    }
  }
  return irregularColumn(values, level);
}

function irregularColumn(values: readonly unknown[], level: Level, keepsIdentity = true): Column {
  const findings = auditValues(values, level.ownLevels - level.depth);
  const { needsCloning, mayBeCyclic, hasInstances } = findings;
  if (mayBeCyclic && level.depth > 0) throw new Error("Columns would cut a cycle apart.");
  if (hasInstances) return ["dismantled", clonedColumn(dismantle(values, keepsIdentity))];
  return needsCloning ? clonedColumn(values, findings) : ["packed", values];
}

function clonedColumn(values: readonly unknown[], { bare, marked } = auditValues(values, 0)): Column {
  return ["cloned", v8().serialize([values, bare, listMarks(marked)])];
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
    case "instances": {
      const [type, names] = [classNamed(column[3]), column[2]];
      const fields = column[1].map(fromColumn);
      fields[names.indexOf("constructor")]?.fill(type);
      const copies = assemble(fields, names).map((object) => Object.setPrototypeOf(object, type.prototype));
      const labels = column[4] && (fromColumn(column[4]) as string[]);
      return labels ? copies.map((copy, i) => resolveLabel(copy, labels[i])) : copies;
    }
    case "dismantled":
      return reassemble(fromColumn(column[1]) as Dismantled);
    case "nullable": {
      const [present, isNull] = [fromColumn(column[1]), column[2]];
      let next = 0;
      return mapped(isNull.length, (i) => (isNull[i] ? null : present[next++]));
    }
    case "packed":
      return column[1] as unknown[];
    case "cloned": {
      const [values, bare, marks] = v8().deserialize(column[1]);
      restoreMarks(marks);
      for (const object of bare) Object.setPrototypeOf(object, null);
      return values;
    }
  }
}

// `pack` returns a view of a buffer that it uses again.
const toBytes = (column: Column): Uint8Array => new Uint8Array(packr().pack(column));

/**
 * Encodes records, or throws `VALUE_NOT_SERIALIZABLE` with the path of the field that cannot travel. Searching arrays
 * and objects for named properties and symbols is most of the work, and is spared the outer `ownLevels` of each record.
 */
export function encodeRecords(records: readonly unknown[], ownLevels = 0): Uint8Array {
  const top = { depth: 0, ownLevels };
  let column: Column;
  try {
    column = toColumn(records, top);
  } catch {
    // Whole records keep their cycles, and give an error the whole path of its field.
    column = irregularColumn(records, top);
  }
  return toBytes(column);
}

export function decodeRecords<T>(bytes: Uint8Array): T[] {
  return fromColumn(packr().unpack(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))) as T[];
}

/** Gives a fresh copy of `value` at each call, for a fold that may change it. */
export function copier<V>(value: V): () => V {
  if (typeof value !== "object" || value === null) return () => value;
  const classes: ClassTable = new Map();
  const bytes = toBytes(notingClasses(classes, () => irregularColumn([value], { depth: 0, ownLevels: 0 }, false)));
  return () => decodeWith<V>(classes, bytes)[0];
}

/** Decodes records that are kept beside their classes. */
export function decodeWith<T>(classes: ClassTable, bytes: Uint8Array): T[] {
  provideClasses(classes);
  return decodeRecords(bytes);
}

const records: ChunkCodec<unknown[]> = {
  encode: (chunk) => encodeRecords(chunk),
  decode: decodeRecords,
  count: (chunk) => chunk.length,
  sizeOf: (chunk) => estimateElements(chunk),
};

/** The codec for chunks of ordinary JavaScript values. */
export const recordCodec = <T>(): ChunkCodec<T[]> => records as ChunkCodec<T[]>;

shippable({ recordChunks: records, recordCodec, encodeRecords, decodeRecords, decodeWith });
