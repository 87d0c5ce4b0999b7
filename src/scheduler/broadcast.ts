/**
 * A broadcast is a large read-only value that is sent to each worker once, instead of inside every stage that
 * uses it. Only its id travels in a closure; the backend delivers the value before the task starts.
 */
import type { OrNamed } from "../base/checked-calls.js";
import { FiresteelError } from "../base/errors.js";
import { SHIPPED_FIELDS, shippable } from "../closure/registry.js";

interface Held<T> {
  readonly value: T;
  readonly derived: Map<string, unknown>;
}

/** The values that were delivered to this worker, by id. */
const delivered = new Map<number, Held<unknown>>();
/** The broadcasts that the closure being serialized has reached so far. */
let reached: Set<Broadcast<unknown>> | undefined;
let nextId = 0;

/**
 * A read-only value shared by all tasks.
 *
 * @example
 * const names = context.broadcast(new Map([[1, "Newark"]]));
 * await zoneIds.map((id) => names.value.get(id)).collect();
 */
export class Broadcast<T> {
  /** A number that no other broadcast has. */
  readonly id = nextId++;
  /** Present on the driver only. */
  private held: Held<T> | undefined;
  private readonly release: (id: number) => void;

  /** @internal */
  constructor(value: T, release: (id: number) => void) {
    this.held = { value, derived: new Map() };
    this.release = release;
  }

  /** The shared value. Tasks must not change it. */
  get value(): T {
    return this.local().value;
  }

  /**
   * Something made from the value, such as an index or a loaded model, built once on each worker.
   *
   * @example
   * words.filter((word) => stopWords.derived("set", (list) => new Set(list)).has(word));
   */
  derived<D>(name: string, build: (value: T) => D): D {
    const { value, derived } = this.local();
    if (!derived.has(name)) derived.set(name, build(value));
    return derived.get(name) as D;
  }

  /** Drops the workers' copies. They are sent again if a later job uses the broadcast. */
  unpersist(blocking?: OrNamed<"blocking", boolean>): void;
  unpersist(): void {
    this.release(this.id);
  }

  /** Drops every copy. The broadcast cannot be used afterwards. */
  destroy(blocking?: OrNamed<"blocking", boolean>): void;
  destroy(): void {
    this.unpersist();
    this.held = undefined;
  }

  /** @internal */
  valueIfHeld(): T | undefined {
    return this.held?.value;
  }

  private local(): Held<T> {
    const held = this.held ?? delivered.get(this.id);
    if (held) return held as Held<T>;
    throw new FiresteelError("BROADCAST_DESTROYED", `Broadcast ${this.id} was used after destroy(). Make a new one.`);
  }

  /** @internal */
  [SHIPPED_FIELDS](): object {
    reached?.add(this);
    return { id: this.id };
  }
}

let serializing: Promise<unknown> = Promise.resolve();

/** Runs a serialization and reports the broadcasts that it met. Calls take turns, so their findings do not mix. */
export function findingBroadcasts<R>(serialize: () => Promise<R>): Promise<[R, Broadcast<unknown>[]]> {
  const turn = serializing.then(async (): Promise<[R, Broadcast<unknown>[]]> => {
    const found = new Set<Broadcast<unknown>>();
    reached = found;
    try {
      return [await serialize(), [...found]];
    } finally {
      reached = undefined;
    }
  });
  serializing = turn.then(
    () => {},
    () => {},
  );
  return turn;
}

/** Makes a broadcast's value available to the tasks of this worker. */
export function deliverBroadcast(id: number, value: unknown): void {
  delivered.set(id, { value, derived: new Map() });
}

export function dropBroadcast(id: number): void {
  delivered.delete(id);
}

shippable({ Broadcast });
