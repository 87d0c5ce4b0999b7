/**
 * A broadcast is sent once, and with it what its methods and functions capture. Workers never see a later change to
 * those variables, though the calling thread does, so such a change is warned of.
 */
import { warnOnce } from "../base/warn.js";
import { codeIn } from "../closure/held-code.js";
import { nameOf, Snapshot } from "../closure/snapshot.js";
import { parsed } from "../closure/syntax.js";
import type { TaskWrites } from "../closure/task-writes.js";
import { readVariables, type Variables } from "../closure/variables.js";
import type { Broadcast } from "./broadcast.js";

/** Each function costs a question to the inspector at every action. Those with one text mostly share their variables. */
const oneOfEachText = (functions: readonly object[]): Iterable<object> =>
  new Map(functions.map((fn) => [Function.prototype.toString.call(fn), fn])).values();

export class BroadcastCode {
  readonly classes: readonly object[];
  /** The classes, as they were at the first action that used the broadcast. */
  readonly snapshot: Snapshot;
  /** What a function captures may be the large table itself, so its variables are not looked into. */
  private readonly variables = new Map<object, Variables>();

  constructor(value: unknown) {
    const { classes, functions } = codeIn(value);
    this.classes = classes;
    this.snapshot = new Snapshot(classes);
    for (const fn of oneOfEachText(functions)) this.variables.set(fn, readVariables(fn));
  }

  warnOfChanges(writes: TaskWrites): void {
    const names = this.snapshot.changes().flatMap((change) => (writes.explains(change) ? [] : [change.name]));
    for (const [fn, then] of this.variables) {
      for (const [name, value] of then.size > 0 ? readVariables(fn) : []) {
        if (!Object.is(then.get(name), value) && !parsed(fn)?.free.get(name)?.assigned) names.push(nameOf(name));
      }
    }
    for (const name of names) {
      warnOnce(
        `${name ? `\`${name}\`` : "A static field"}, which a method or function of a broadcast value may use, has ` +
          "changed since the broadcast was first used. A broadcast is sent once, so workers keep the old value. " +
          "Pass it as an argument, or make a new broadcast.",
      );
    }
  }
}

const known = new WeakMap<object, BroadcastCode>();

export const knownCodeOf = (broadcast: object): BroadcastCode | undefined => known.get(broadcast);

export function codeOfBroadcast(broadcast: Broadcast<unknown>): BroadcastCode {
  const code = known.get(broadcast) ?? new BroadcastCode(broadcast.valueIfHeld());
  known.set(broadcast, code);
  return code;
}
