/**
 * What a closure looks like on the wire: a flat table of nodes that point at each other by index, so that
 * neither cycles nor depth need recursion. V8's own serializer turns the table into bytes.
 */
import { DefaultDeserializer, DefaultSerializer } from "node:v8";
import { type MarkList, restoreMarks } from "../base/date-marks.js";
import { FiresteelError } from "../base/errors.js";
import type { ClassIds } from "./classes.js";
import type { InstanceIds } from "./identities.js";

const VERSION = 1;

/** The index of a node, or plain data in a box. */
export type Slot = number | readonly [unknown];

/** A key and its value, or a key and a descriptor whose `value`, `get` and `set` are slots. */
export type Property = readonly [key: string | Slot, value: Slot | SlotDescriptor];

export interface SlotDescriptor {
  readonly enumerable: boolean;
  readonly writable?: boolean;
  readonly value?: Slot;
  readonly get?: Slot;
  readonly set?: Slot;
}

/** Something that a worker loads for itself, and the keys that lead from there to a value. */
export interface Reference {
  readonly from: "global" | "registry" | "require" | "import" | "file";
  /** A registered name, a built-in module or a file's path. */
  readonly name: string;
  readonly path: readonly string[];
}

/** Where a function's text began in its script. Lines and columns count from zero. */
export interface Position {
  readonly url: string;
  readonly line: number;
  readonly column: number;
}

export interface Variable {
  readonly name: string;
  value: Slot;
}

interface Filled {
  prototype?: Slot;
  properties: Property[];
  sealed?: boolean;
}

export interface FunctionNode extends Filled {
  readonly kind: "function";
  /** An expression. For a method, an object that holds it as `m`. */
  source: string;
  readonly name: string;
  readonly isMethod: boolean;
  readonly strict: boolean;
  readonly position?: Position;
  readonly variables: Variable[];
  /** The `this` of an arrow function. */
  receiver?: Slot;
  /** Where `super.x` looks. */
  parent?: Slot;
  /** Names a class across payloads, so that `instanceof` holds between a broadcast value and a task. */
  classId?: string;
}

export interface ObjectNode extends Filled {
  readonly kind: "object";
  /** A key of `BUILT_IN_KINDS`, for an object with internal state. */
  readonly builtIn?: string;
  readonly state?: unknown;
  readonly items?: readonly Slot[];
}

export type Node =
  | FunctionNode
  | ObjectNode
  /** With a `home`, its class is also the `variable` around a function that a package exports. */
  | (Filled & { readonly kind: "prototype"; readonly of: Slot; readonly home?: { beside: number; variable: string } })
  | (Filled & { readonly kind: "bound"; readonly target: Slot; readonly bindings: readonly Slot[] })
  | { readonly kind: "promisified"; readonly target: Slot }
  | { readonly kind: "proxy"; readonly target: Slot; readonly handler: Slot }
  /** In a copy that stays on its thread: a position in the list of values that are not copied. */
  | { readonly kind: "kept"; readonly index: number }
  | { readonly kind: "symbol"; readonly description?: string; readonly id?: string }
  | (Partial<Filled> & Reference & { readonly kind: "reference" });

export interface Graph {
  readonly root: Slot;
  readonly nodes: readonly Node[];
  /** For the dates inside plain data. */
  readonly marks: MarkList;
  readonly classes?: ClassIds;
  readonly instances?: InstanceIds;
}

type View = ArrayBufferView & { readonly length?: number; readonly [Symbol.toStringTag]: string };
type ViewConstructor = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayBufferView;
const SMALL_BUFFER = 1024;

/** Node's default copies each view apart. This keeps two views of one buffer aliased, as bit tricks expect. */
class GraphWriter extends DefaultSerializer {
  _writeHostObject(view: View): void {
    const { buffer, byteOffset, byteLength } = view;
    const whole = buffer.byteLength === byteLength || buffer.byteLength <= SMALL_BUFFER;
    this.writeValue([
      Buffer.isBuffer(view) ? "Buffer" : view[Symbol.toStringTag],
      whole ? buffer : buffer.slice(byteOffset, byteOffset + byteLength),
      whole ? byteOffset : 0,
      view.length ?? byteLength,
    ]);
  }
}

class GraphReader extends DefaultDeserializer {
  _readHostObject(): ArrayBufferView {
    const [type, buffer, offset, length] = this.readValue() as [string, ArrayBuffer, number, number];
    if (type === "Buffer") return Buffer.from(buffer, offset, length);
    return new (Reflect.get(globalThis, type) as ViewConstructor)(buffer, offset, length);
  }
}

export function encodeGraph(graph: Graph): Uint8Array {
  const writer = new GraphWriter();
  writer.writeHeader();
  writer.writeUint32(VERSION);
  writer.writeValue(graph);
  return writer.releaseBuffer();
}

export function decodeGraph(bytes: Uint8Array): Graph {
  const reader = new GraphReader(bytes);
  reader.readHeader();
  const version = reader.readUint32();
  if (version !== VERSION) {
    throw new FiresteelError(
      "VERSION_MISMATCH",
      `A task arrived in format ${version}, but this worker reads format ${VERSION}. Run one Firesteel version throughout.`,
    );
  }
  const graph = reader.readValue() as Graph;
  restoreMarks(graph.marks);
  return graph;
}
