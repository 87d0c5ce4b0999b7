/**
 * The index of an open-addressing hash table whose entries are numbered from 0. A slot is one 32-bit word: the
 * entry's number plus one in the low bits, and the rest of its hash above them. So a probe rejects nearly every
 * other key without leaving the slot's cache line.
 */

const FIRST_CAPACITY = 8;
/** While memory hardly matters, growing faster saves rehashing. */
const QUADRUPLE_BELOW = 1 << 10;

/** With fewer entries than this, a table stays in the processor's own cache. */
const LARGE = 1 << 15;
export const PREFETCHED_ROWS = 512;

export function resized<A extends Int32Array | Float64Array | Uint8Array>(array: A, length: number): A {
  const larger = new (array.constructor as new (length: number) => A)(length);
  larger.set(array);
  return larger;
}

/** Where prefetched words go, so that the compiler cannot drop the loads. */
const touched = new Int32Array(PREFETCHED_ROWS);

/** A collision is a mispredicted branch, so while the slots fit the first-level cache most of them stay empty. */
const slotsFor = (capacity: number): Int32Array => new Int32Array(Math.max(2 * capacity, Math.min(8 * capacity, 8192)));

export class Slots {
  size = 0;
  /** The hash of each entry. Its length is the number of entries that there is room for. */
  hashes: Int32Array;
  slots: Int32Array;

  constructor(expectedSize = 0) {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(FIRST_CAPACITY, expectedSize)));
    this.hashes = new Int32Array(capacity);
    this.slots = slotsFor(capacity);
  }

  get bytes(): number {
    return this.hashes.byteLength + this.slots.byteLength;
  }

  get isFull(): boolean {
    return this.size === this.hashes.length;
  }

  get isLarge(): boolean {
    return this.size >= LARGE;
  }

  /**
   * Reads what the probes for some hashes are about to need: each one's slot, and that entry's key in `entries`.
   * A probe waits for each of its cache misses before it can branch, but these loops have no branch, so the
   * processor has many misses under way at once.
   */
  prefetch(hashes: Int32Array, start: number, end: number, entries: Int32Array, stride: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    const count = end - start;
    for (let i = 0; i < count; i++) touched[i] = slots[hashes[start + i] & mask];
    for (let i = 0; i < count; i++) {
      const entry = (touched[i] & mask) - 1;
      touched[i] = entries[(entry & ~(entry >> 31)) * stride];
    }
  }

  /** Makes an entry, for which there must be room, and gives its number. */
  add(hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = hash & mask;
    while (slots[at] !== 0) at = (at + 1) & mask;
    slots[at] = (hash & ~mask) | (this.size + 1);
    this.hashes[this.size] = hash;
    return this.size++;
  }

  grow(): void {
    const { size, hashes } = this;
    this.hashes = new Int32Array(size * (size < QUADRUPLE_BELOW ? 4 : 2));
    this.slots = slotsFor(this.hashes.length);
    this.size = 0;
    for (let entry = 0; entry < size; entry++) this.add(hashes[entry]);
  }
}
