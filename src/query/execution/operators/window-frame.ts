/**
 * An aggregate over a frame that slides. Both ends only move forward, so the frame is a queue, and a queue can be
 * folded in constant time for each row with no way to take a row back out: its back part is one running state,
 * and its front part has a state for each of its suffixes. When the front runs out, the back becomes the front.
 */
import type { Value } from "../../../columnar/value.js";
import type { Reducer, State } from "../../functions/aggregates/definition.js";

/** Adds one row to the state at `at`. */
export type RowAdder = (state: State, at: number, row: number) => void;

/** Frames up to this size are simply added up again, first row to last, which also rounds exactly as Spark does. */
const SMALL_FRAME = 16;
/** Suffix states exist for one segment of the front at a time, so that a frame of any size takes little memory. */
const SEGMENT = 1024;

export class SlidingAggregate {
  private readonly width: number;
  /** The rows from `middle` up to `end`. */
  private readonly back: State;
  private readonly scratch: State;
  private middle = 0;
  private end = 0;
  private frontStart = 0;
  /** For each segment of the front, the state of the rows from its end up to `middle`. */
  private afterSegment: State;
  /** For each row of one segment, the state of the rows from it up to `middle`. */
  private suffixes: State;
  private segment = -1;
  private lastStart = -1;
  private lastEnd = -1;
  private lastResult: Value = null;

  /** The two adders read the same columns, each through cursors of its own. */
  constructor(
    private readonly reducer: Reducer,
    private readonly addToBack: RowAdder,
    private readonly addToFront: RowAdder,
  ) {
    this.width = reducer.initial.length;
    this.back = this.states(1);
    this.scratch = this.states(1);
    this.afterSegment = this.states(0);
    this.suffixes = this.states(0);
  }

  /** The aggregate of the rows from `start` up to `end`. */
  over(start: number, end: number): Value {
    if (start !== this.lastStart || end !== this.lastEnd) this.lastResult = this.compute(start, end);
    this.lastStart = start;
    this.lastEnd = end;
    return this.lastResult;
  }

  private compute(start: number, end: number): Value {
    const { reducer, back, scratch } = this;
    if (start >= end) return reducer.result(this.clear(scratch, 0), 0);
    if (start > this.middle) {
      // A state that grows, such as a list, would cost more to copy for every suffix than to build again.
      const startsAfresh = end - start <= SMALL_FRAME || start >= this.end || reducer.save !== undefined;
      this.middle = startsAfresh ? start : end;
      this.end = this.middle;
      this.clear(back, 0);
      if (!startsAfresh) this.buildFront(start);
    }
    while (this.end < end) this.addToBack(back, 0, this.end++);
    if (start === this.middle) return reducer.result(back, 0);

    const segment = Math.floor((start - this.frontStart) / SEGMENT);
    if (segment !== this.segment) this.buildSuffixes(segment);
    reducer.merge(this.clear(scratch, 0), 0, this.suffixes, ((start - this.frontStart) % SEGMENT) * this.width);
    reducer.merge(scratch, 0, back, 0);
    return reducer.result(scratch, 0);
  }

  private buildFront(start: number): void {
    const { width } = this;
    const segments = Math.ceil((this.middle - start) / SEGMENT);
    this.frontStart = start;
    this.segment = -1;
    if (this.afterSegment.length < segments * width) this.afterSegment = this.states(segments);
    const states = this.clear(this.afterSegment, (segments - 1) * width);
    for (let segment = segments - 1; segment > 0; segment--) {
      const at = (segment - 1) * width;
      const from = start + segment * SEGMENT;
      this.clear(states, at);
      for (let row = from; row < Math.min(this.middle, from + SEGMENT); row++) this.addToFront(states, at, row);
      this.reducer.merge(states, at, states, at + width);
    }
  }

  private buildSuffixes(segment: number): void {
    const { width, reducer } = this;
    const from = this.frontStart + segment * SEGMENT;
    const count = Math.min(SEGMENT, this.middle - from);
    if (this.suffixes.length < count * width) this.suffixes = this.states(count);
    const { suffixes } = this;
    for (let i = 0; i < count; i++) this.addToFront(this.clear(suffixes, i * width), i * width, from + i);
    reducer.merge(suffixes, (count - 1) * width, this.afterSegment, segment * width);
    for (let i = count - 2; i >= 0; i--) reducer.merge(suffixes, i * width, suffixes, (i + 1) * width);
    this.segment = segment;
  }

  private states(count: number): State {
    const length = count * this.width;
    const states = Array.isArray(this.reducer.initial) ? new Array<Value>(length) : new Float64Array(length);
    for (let at = 0; at < length; at += this.width) this.clear(states, at);
    return states;
  }

  private clear(states: State, at: number): State {
    const { initial } = this.reducer;
    for (let slot = 0; slot < initial.length; slot++) states[at + slot] = initial[slot];
    return states;
  }
}
