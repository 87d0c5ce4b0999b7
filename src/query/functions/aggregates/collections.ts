/** Aggregates that keep their values: lists, sets, joined text and the mode. One group must fit in memory. */
import { Buffer } from "node:buffer";
import { comparatorOf, containsMap, directed, equalityKey } from "../../../columnar/compare.js";
import { arrayType, BINARY, BOOLEAN, NULL, STRING } from "../../../columnar/data-type.js";
import type { Value } from "../../../columnar/value.js";
import { literal } from "../../plan/expression.js";
import {
  A_BOOLEAN,
  type AggregateDefinition,
  ANY,
  anyConstant,
  type Collector,
  collecting,
  type FunctionSpec,
  firstArgumentType,
  neverNull,
  type Parameter,
} from "./definition.js";

class ValueList implements Collector<Value[]> {
  private readonly values: Value[] = [];

  constructor(private readonly finish: (values: Value[]) => Value) {}

  add(value: Value): void {
    this.values.push(value);
  }

  save(): Value[] {
    return this.values;
  }

  merge(values: Value[]): void {
    for (const value of values) this.values.push(value);
  }

  result(): Value {
    return this.finish(this.values.slice());
  }
}

type Tallied = [value: Value, count: number];

/** How often each distinct value came. */
class Tally implements Collector<Tallied[]> {
  private readonly entries = new Map<unknown, Tallied>();

  constructor(private readonly finish: (entries: Tallied[]) => Value) {}

  add(value: Value): void {
    this.count(value, 1);
  }

  private count(value: Value, count: number): void {
    const key = equalityKey(value);
    const entry = this.entries.get(key);
    if (entry) entry[1] += count;
    else this.entries.set(key, [value, count]);
  }

  save(): Tallied[] {
    return [...this.entries.values()];
  }

  merge(entries: Tallied[]): void {
    for (const [value, count] of entries) this.count(value, count);
  }

  result(): Value {
    return this.finish(this.save());
  }
}

function collection(name: string, parameter: Parameter, create: () => Collector<Value[]>): AggregateDefinition {
  return {
    parameters: [parameter],
    type: ([{ dataType }], ignoreNulls) => arrayType(dataType, !ignoreNulls),
    nullable: neverNull,
    nulls: "ignore",
    followsOrder: true,
    text: ({ distinct, ignoreNulls }, [arg]) =>
      `${name}(${distinct ? "DISTINCT " : ""}${arg})${ignoreNulls ? "" : " RESPECT NULLS"}`,
    reducer: ({ ignoreNulls }) => collecting(create, !ignoreNulls),
  };
}

const NO_MAP: Parameter = {
  expected: "a value with no map",
  typeFor: (type) => (containsMap(type) ? undefined : type),
};
const unchanged = (values: Value[]): Value => values;
const distinctValues = (entries: Tallied[]): Value => entries.map(([value]) => value);
const collectList = collection("collect_list", ANY, () => new ValueList(unchanged));

const mode: AggregateDefinition = {
  parameters: [ANY, { ...A_BOOLEAN, constant: anyConstant, otherwise: literal(false, BOOLEAN) }],
  type: firstArgumentType,
  withinGroup: "insteadOfArguments",
  text(_call, [arg, deterministic], [order]) {
    if (!order && deterministic === "false") return `mode(${arg})`;
    // Spark prints the opposite of the direction that was asked for.
    return `mode() WITHIN GROUP (ORDER BY ${arg}${order?.descending ? "" : " DESC"})`;
  },
  reducer({ dataType, withinGroup }) {
    const compare = comparatorOf(dataType);
    const sign = withinGroup[0]?.descending ? -1 : 1;
    const better = (a: Tallied, b: Tallied): Tallied => ((b[1] - a[1] || sign * compare(a[0], b[0])) <= 0 ? a : b);
    const finish = (entries: Tallied[]): Value => (entries.length === 0 ? null : entries.reduce(better)[0]);
    return collecting(() => new Tally(finish));
  },
};

/** Each row is a value followed by its `WITHIN GROUP` keys. */
function joinRows({ inputTypes, withinGroup, constants: [delimiter] }: FunctionSpec): (rows: Value[]) => Value {
  const comparators = withinGroup.map((direction, i) => directed(comparatorOf(inputTypes[i + 1]), direction));
  const byKeys = (a: Value[], b: Value[]): number =>
    comparators.reduce((order, compare, i) => order || compare(a[i + 1], b[i + 1]), 0);
  return (rows) => {
    if (rows.length === 0) return null;
    const values = (rows as Value[][]).sort(byKeys).map(([value]) => value);
    if (inputTypes[0].kind === "string") return values.join((delimiter as string | null) ?? "");
    const parts = values.flatMap((value, i) => (i > 0 && delimiter !== null ? [delimiter, value] : [value]));
    return Buffer.concat(parts as Uint8Array[]);
  };
}

const listagg: AggregateDefinition = {
  parameters: [
    { expected: "text or binary", typeFor: (given) => (given.kind === "binary" ? BINARY : STRING) },
    {
      expected: "a delimiter of the same type",
      typeFor: (_given, [first]) => first.dataType,
      constant: anyConstant,
      otherwise: literal(null, NULL),
    },
  ],
  type: firstArgumentType,
  withinGroup: "optional",
  followsOrder: true,
  reducer(spec) {
    const finish = joinRows(spec);
    const reducer = collecting(() => new ValueList(finish), true);
    const add = (state: Value[], at: number, ...row: Value[]): void => {
      if (row[0] !== null) reducer.add(state, at, row);
    };
    return { ...reducer, add };
  },
};

export const COLLECTIONS: Record<string, AggregateDefinition> = {
  collect_list: collectList,
  array_agg: collectList,
  collect_set: { ...collection("collect_set", NO_MAP, () => new Tally(distinctValues)), ignoresRepeats: true },
  mode,
  listagg,
  string_agg: listagg,
};
