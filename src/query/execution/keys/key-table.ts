/**
 * Gives each distinct key a number, in order of first appearance: the hash table behind aggregates and joins.
 *
 * A key is reduced to a few 32-bit words: its numbers as they are, a dictionary code for each text, and one bit
 * for each number that is null. The probe loop is generated for that shape, so the words stay in registers.
 */
import { codeCache, compile } from "../../../base/codegen.js";
import { finishHash, mixHash } from "../../../base/hash-mixing.js";
import type { DataType } from "../../../columnar/data-type.js";
import { allValid, isValid, type Layout, layoutOf, setNull, type Vector } from "../../../columnar/vector.js";
import { Dictionary } from "./dictionary.js";
import { canonicalWords } from "./hash.js";
import { PREFETCHED_ROWS, resized, Slots } from "./slots.js";

/** Fills in `groups` from `row` on. It stops early, at the row that it gives back, when the table is full. */
type ProbeLoop = (index: Slots, keys: Int32Array, inputs: Int32Array[], groups: Int32Array, row: number) => number;

const probeCode = codeCache<ProbeLoop>();

/**
 * `widths` says how many words each input has for a row, and `stride` how many a stored key has. The words of null
 * bits, which start at `hashed`, are left out of the hash, so that they can be left out altogether until a null comes.
 */
function probeLoop(widths: readonly number[], hashed: number, stride: number, insert: boolean): ProbeLoop {
  return probeCode(`${widths} ${hashed} ${stride} ${insert}`, () => {
    const words = widths.flatMap((width, i) =>
      width === 1 ? `in${i}[row]` : [`in${i}[2 * row]`, `in${i}[2 * row + 1]`],
    );
    const each = (text: (word: number) => string, separator = " "): string =>
      words.map((_, word) => text(word)).join(separator);
    const stored = (word: number): string => `keys[group * ${stride} + ${word}]`;
    const hashRow = `let hash = 0;
      ${each((w) => `const k${w} = ${words[w]}; ${w < hashed ? `hash = mixHash(hash, k${w});` : ""}`)}
      hash = finishHash(hash);`;
    const add = `if (index.isFull) return row; group = index.add(hash); ${each((w) => `${stored(w)} = k${w};`)}`;
    const source = `return function probe(index, keys, inputs, groups, row) {
      const slots = index.slots, mask = slots.length - 1;
      ${widths.map((_, i) => `const in${i} = inputs[${i}];`).join(" ")}
      while (row < groups.length) {
        const start = row, end = Math.min(groups.length, start + ${PREFETCHED_ROWS});
        if (index.isLarge) {
          for (let row = start; row < end; row++) { ${hashRow} groups[row] = hash; }
          index.prefetch(groups, start, end, keys, ${stride});
        }
        for (; row < end; row++) {
          ${hashRow}
          let group = -1;
          for (let at = hash & mask; ; at = (at + 1) & mask) {
            const slot = slots[at];
            if (slot === 0) { ${insert ? add : "group = -1;"} break; }
            group = (slot & mask) - 1;
            if (((slot ^ hash) & ~mask) === 0 && ${each((w) => `${stored(w)} === k${w}`, " && ")}) break;
          }
          groups[row] = group;
        }
      }
      return row;
    };`;
    return compile(source, { mixHash, finishHash });
  });
}

/** One column of a key. */
interface Part {
  readonly layout: Layout;
  readonly width: 1 | 2;
  /** Its first word within a key. */
  readonly offset: number;
  readonly dictionary: Dictionary | undefined;
}

/** Any rare value would do. It only keeps a null from hashing like a common one. */
const NULL_FILLER = 0x5bd1e995;

/** A copy of a column's words with a filler for its nulls, each of which sets `bit` in `nulls`. */
function markNulls(
  source: Int32Array,
  width: number,
  validity: Uint8Array,
  nulls: Int32Array,
  bit: number,
): Int32Array {
  const words = source.slice(0, width * nulls.length);
  for (let row = 0; row < nulls.length; row++) {
    if (isValid(validity, row)) continue;
    words[width * row] = NULL_FILLER;
    words[width * row + width - 1] = NULL_FILLER;
    nulls[row] |= bit;
  }
  return words;
}

export class KeyTable {
  private readonly parts: Part[] = [];
  /** The widths of the parts, then of the words of null bits. */
  private readonly widths: number[] = [];
  private readonly firstNullWord: number;
  private readonly stride: number;
  /** When the key is a single text, its dictionary is the whole table. */
  private readonly only: Dictionary | undefined;
  private readonly index: Slots;
  private keys: Int32Array;
  private hasNulls = false;
  private zeros = new Int32Array(0);

  /** Up to `expectedSize` groups, it never has to grow. */
  constructor(types: readonly DataType[], expectedSize = 0) {
    let offset = 0;
    for (const type of types) {
      const layout = layoutOf(type);
      const width = layout === "int64" || layout === "float64" ? 2 : 1;
      const dictionary =
        layout === "bytes" || layout === "object"
          ? new Dictionary(type, types.length === 1 ? expectedSize : 0)
          : undefined;
      this.parts.push({ layout, width, offset, dictionary });
      this.widths.push(width);
      offset += width;
    }
    for (let part = 0; part < types.length; part += 32) this.widths.push(1);
    this.firstNullWord = offset;
    this.stride = offset + this.widths.length - types.length;
    this.only = types.length === 1 ? this.parts[0].dictionary : undefined;
    this.index = new Slots(this.only || types.length === 0 ? 0 : expectedSize);
    this.keys = new Int32Array(this.stride * this.index.hashes.length);
  }

  /** The number of groups. With no key columns there is always exactly one. */
  get size(): number {
    return this.parts.length === 0 ? 1 : (this.only ?? this.index).size;
  }

  get bytes(): number {
    return this.parts.reduce(
      (sum, part) => sum + (part.dictionary?.bytes ?? 0),
      this.index.bytes + this.keys.byteLength,
    );
  }

  /** The group of each row. An unknown key starts a group if `insert`, and gives -1 otherwise. */
  groupsOf(columns: readonly Vector[], length: number, insert: boolean): Int32Array {
    if (this.only) return this.only.encode(columns[0], insert);
    const groups = new Int32Array(length);
    if (this.parts.length === 0) return groups;
    const inputs = this.wordsOf(columns, length, insert);
    const widths = this.hasNulls ? this.widths : this.widths.slice(0, this.parts.length);
    const probe = probeLoop(widths, this.firstNullWord, this.stride, insert);
    for (let row = probe(this.index, this.keys, inputs, groups, 0); row < length; ) {
      this.index.grow();
      this.keys = resized(this.keys, this.stride * this.index.hashes.length);
      row = probe(this.index, this.keys, inputs, groups, row);
    }
    return groups;
  }

  /** The key columns of these groups. */
  keysOf(groups: Int32Array): Vector[] {
    if (this.only) return [this.only.decode(groups)];
    const { length } = groups;
    return this.parts.map(({ layout, width, offset, dictionary }, position): Vector => {
      const words = this.storedWords(groups, offset, width);
      if (dictionary) return dictionary.decode(words);
      const validity = this.storedValidity(groups, position);
      if (layout === "int32") return { layout, length, validity, values: words };
      if (layout === "int64") return { layout, length, validity, words };
      return { layout: "float64", length, validity, values: new Float64Array(words.buffer) };
    });
  }

  private wordsOf(columns: readonly Vector[], length: number, insert: boolean): Int32Array[] {
    if (this.zeros.length < length) this.zeros = new Int32Array(length);
    const inputs: Int32Array[] = this.widths.map(() => this.zeros);
    this.parts.forEach(({ width, dictionary }, position) => {
      const column = columns[position];
      if (column.layout === "int32") inputs[position] = column.values;
      else if (column.layout === "int64") inputs[position] = column.words;
      else if (column.layout === "float64") inputs[position] = canonicalWords(column.values, length);
      else inputs[position] = (dictionary as Dictionary).encode(column, insert);
      if (dictionary || !column.validity) return;
      const nullWord = this.parts.length + (position >> 5);
      if (inputs[nullWord] === this.zeros) inputs[nullWord] = new Int32Array(length);
      inputs[position] = markNulls(inputs[position], width, column.validity, inputs[nullWord], 1 << position);
      this.hasNulls = true;
    });
    return inputs;
  }

  private storedWords(groups: Int32Array, offset: number, width: number): Int32Array {
    const { keys, stride } = this;
    const words = new Int32Array(width * groups.length);
    for (let i = 0; i < groups.length; i++) {
      const at = groups[i] * stride + offset;
      words[width * i] = keys[at];
      words[width * i + width - 1] = keys[at + width - 1];
    }
    return words;
  }

  private storedValidity(groups: Int32Array, position: number): Uint8Array | null {
    if (!this.hasNulls) return null;
    const nulls = this.storedWords(groups, this.firstNullWord + (position >> 5), 1);
    let validity: Uint8Array | null = null;
    for (let i = 0; i < nulls.length; i++) {
      if ((nulls[i] & (1 << position)) === 0) continue;
      validity ??= allValid(nulls.length);
      setNull(validity, i);
    }
    return validity;
  }
}
