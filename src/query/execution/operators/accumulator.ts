/**
 * The states of one aggregate for all groups. Each loop over rows is generated for one reducer, so that its call
 * has one target and is inlined: the loop then works on unboxed doubles, like one written by hand.
 */
import { codeCache, compile } from "../../../base/codegen.js";
import { arrayType, type DataType, DOUBLE, NULL } from "../../../columnar/data-type.js";
import { getLong, type Value } from "../../../columnar/value.js";
import { isValid, layoutOf, type Vector, valueReader } from "../../../columnar/vector.js";
import { type VectorBuilder, vectorBuilder } from "../../../columnar/vector-builder.js";
import { vectorBytes } from "../../../columnar/vector-ops.js";
import { definitionOf } from "../../functions/aggregates/bind.js";
import type { AggregateDefinition, FunctionSpec, Reducer, State } from "../../functions/aggregates/definition.js";
import { resized } from "../keys/slots.js";

interface Loops {
  add(state: State, groups: Int32Array, inputs: readonly Vector[]): void;
  merge(state: State, groups: Int32Array, slots: readonly Vector[]): void;
  results(state: State, groups: Int32Array, builder: VectorBuilder): void;
  /** Gives the groups from `start` up to `end` their initial slots. */
  clear(state: State, start: number, end: number): void;
}

const reducerOf = (spec: FunctionSpec): Reducer => (definitionOf(spec.name) as AggregateDefinition).reducer(spec);

/** The columns that carry a state from a partial aggregate to a final one. */
export function stateTypes(spec: FunctionSpec): DataType[] {
  const { initial } = reducerOf(spec);
  return Array.from(initial, () => (Array.isArray(initial) ? arrayType(NULL) : DOUBLE));
}

/** What to take from input `i` before the loop, and how to read a row of it. */
function readerSource(type: DataType, i: number): [source: string, read: string] {
  const layout = layoutOf(type);
  if (layout === "bytes") return [`valueReader(inputs[${i}], inputTypes[${i}])`, `in${i}(row)`];
  if (layout === "int64") return [`inputs[${i}].words`, `getLong(in${i}, row)`];
  return [`inputs[${i}].values`, `in${i}[row]${type.kind === "boolean" ? " !== 0" : ""}`];
}

function generateLoops(reducer: Reducer, inputTypes: readonly DataType[]): Loops {
  const { initial, takesNulls, add, merge, result } = reducer;
  const readers = inputTypes.map(readerSource);
  const present = (i: number): string => `isValid(validity${i}, row)`;
  const values = readers.map(([, read], i) => (takesNulls ? `, ${present(i)} ? ${read} : null` : `, ${read}`));
  const eachSlot = (text: (slot: number) => string): string => Array.from(initial, (_, slot) => text(slot)).join(" ");
  const at = `groups[row] * ${initial.length}`;
  const source = `return {
    add(state, groups, inputs) {
      ${readers.map(([from], i) => `const in${i} = ${from}, validity${i} = inputs[${i}].validity;`).join(" ")}
      if (${readers.map((_, i) => `validity${i} === null`).join(" && ") || true}) {
        for (let row = 0; row < groups.length; row++) add(state, ${at}${readers.map(([, read]) => `, ${read}`).join("")});
        return;
      }
      for (let row = 0; row < groups.length; row++) {
        ${takesNulls ? "" : readers.map((_, i) => `if (!${present(i)}) continue;`).join(" ")}
        add(state, ${at}${values.join("")});
      }
    },
    merge(state, groups, slots) {
      const other = initial.slice();
      ${eachSlot((slot) => `const slot${slot} = slots[${slot}].values;`)}
      for (let row = 0; row < groups.length; row++) {
        ${eachSlot((slot) => `other[${slot}] = slot${slot}[row];`)}
        merge(state, ${at}, other, 0);
      }
    },
    results(state, groups, builder) {
      for (let row = 0; row < groups.length; row++) builder.append(result(state, ${at}));
    },
    clear(state, start, end) {
      for (let group = start; group < end; group++) {
        ${eachSlot((slot) => `state[group * ${initial.length} + ${slot}] = initial[${slot}];`)}
      }
    },
  };`;
  return compile(source, { initial, add, merge, result, inputTypes, isValid, getLong, valueReader });
}

const loopCode = codeCache<{ reducer: Reducer; loops: Loops }>();

const HEAP_SLOT_BYTES = 32;
const COLLECTOR_BYTES = 160;
/** A value in a list or a map on the heap, against its size in a vector. */
const COLLECTED_OVERHEAD = 3;

export class Accumulator {
  private readonly reducer: Reducer;
  private readonly loops: Loops;
  private state: State;
  private size = 0;
  private rowsSeen = 0;
  private bytesSeen = 0;

  constructor(private readonly spec: FunctionSpec) {
    const description = JSON.stringify(spec, (_, value) => (typeof value === "bigint" ? `${value}` : value));
    const { reducer, loops } = loopCode(description, () => {
      const reducer = reducerOf(spec);
      return { reducer, loops: generateLoops(reducer, spec.inputTypes) };
    });
    this.reducer = reducer;
    this.loops = loops;
    this.state = reducer.initial.slice(0, 0);
  }

  private get width(): number {
    return this.reducer.initial.length;
  }

  /** Exact for doubles. For values on the heap it is estimated from what went in. */
  get bytes(): number {
    if (!Array.isArray(this.state)) return this.state.byteLength;
    if (this.reducer.save) return this.size * COLLECTOR_BYTES + this.bytesSeen * COLLECTED_OVERHEAD;
    return this.size * (this.width * HEAP_SLOT_BYTES + this.bytesSeen / Math.max(1, this.rowsSeen));
  }

  /** Makes sure that there are `size` groups. */
  resize(size: number): void {
    if (!Array.isArray(this.state) && this.state.length < size * this.width) {
      this.state = resized(this.state, Math.max(size * this.width, 2 * this.state.length));
    }
    this.loops.clear(this.state, this.size, size);
    this.size = size;
  }

  /** Adds each row of `inputs` to its group. */
  add(groups: Int32Array, inputs: readonly Vector[]): void {
    this.measure(inputs);
    this.loops.add(this.state, groups, inputs);
  }

  /** Merges each row of columns that came from `states` into its group. */
  merge(groups: Int32Array, slots: readonly Vector[]): void {
    this.measure(slots);
    this.loops.merge(this.state, groups, slots);
  }

  states(groups: Int32Array): Vector[] {
    const { state, width, reducer } = this;
    const { length } = groups;
    return Array.from({ length: width }, (_, slot): Vector => {
      if (!Array.isArray(state))
        return { layout: "float64", length, validity: null, values: slotOf(state, width, slot, groups) };
      const held: Value[] = Array.from(groups, (group) => state[group * width + slot]);
      return { layout: "object", length, validity: null, values: reducer.save ? held.map(reducer.save) : held };
    });
  }

  results(groups: Int32Array): Vector {
    const builder = vectorBuilder(this.spec.dataType, groups.length);
    this.loops.results(this.state, groups, builder);
    return builder.finish();
  }

  private measure(columns: readonly Vector[]): void {
    if (!Array.isArray(this.state)) return;
    this.rowsSeen += columns[0].length;
    for (const column of columns) this.bytesSeen += vectorBytes(column);
  }
}

function slotOf(state: Float64Array, width: number, slot: number, groups: Int32Array): Float64Array {
  const values = new Float64Array(groups.length);
  for (let i = 0; i < groups.length; i++) values[i] = state[groups[i] * width + slot];
  return values;
}
