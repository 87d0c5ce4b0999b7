// No argument is ignored: every public function is found by reflection, and called in ways that it must refuse.
import { join } from "node:path";
import { Column, F, FiresteelError, Session, T, Window } from "firesteel";
import { afterAll, beforeAll, expect, test } from "vitest";
import { formsOf } from "#dist/base/checked-calls.js";
import { scratchFolder } from "../support/files.js";
import { publicFunctions } from "../support/public-functions.js";

const session = Session.builder.master("local").create();
afterAll(() => session.stop());

const all = publicFunctions(session).map((each) => ({ ...each, label: `${each.group}.${each.name}` }));
/** These hand any argument on to the user's function, or warn of it so that an event can stop a session. */
const TAKE_ANYTHING = ["DataFrame.transform", "Session.stop", "Context.stop"];
const strict = all.filter(({ label }) => !TAKE_ANYTHING.includes(label));

const folder = scratchFolder();
const FORMATS = ["parquet", "csv", "json", "text", "arrow"];
beforeAll(async () => {
  for (const format of FORMATS) await session.createDataFrame([{ a: "x" }]).write[format](join(folder, format));
});

const SAMPLES = [
  ...["a", 1, true, [1], () => 1, {}, F.col("a"), F.udf(() => "a"), Window],
  ...[session.range(1), session.context.range(1), T.struct({ a: T.string })],
];

/** Arguments of the right kinds for every place of the first form. Optional ones are left undefined. */
function fittingArguments({ group, name, fn }) {
  const places = formsOf(fn)[0].parameters.filter((parameter) => parameter.isPositional);
  const args = places.map(({ kinds, isOptional }) =>
    isOptional && !kinds[0].mustBeDefined
      ? undefined
      : SAMPLES.find((value) => kinds.some((kind) => kind.accepts(value))),
  );
  if (group === "read" && (FORMATS.includes(name) || name === "load"))
    args[0] = join(folder, name.replace("load", "parquet"));
  if (group === "write" && (FORMATS.includes(name) || name === "save")) args[0] = join(folder, "unwritten");
  return { places, args };
}

async function errorOf({ fn, receiver }, args) {
  try {
    await fn.apply(receiver(), args);
  } catch (error) {
    return error;
  }
}

/** The functions that do not refuse these arguments with a message that has `words`. */
async function notRefusing(functions, argumentsFor, words) {
  const found = [];
  for (const each of functions) {
    const error = await errorOf(each, argumentsFor(each));
    if (!(error instanceof FiresteelError && words.test(error.message))) found.push(`${each.label}: ${error?.message}`);
  }
  return found;
}

test("every public function has a signature", () => {
  expect(all.length).toBeGreaterThan(650);
  expect(all.filter(({ fn }) => !formsOf(fn)).map(({ label }) => label)).toEqual([]);
});

test("an unknown key is refused by name", async () => {
  // These take any number of values of any type, so a last object is a struct.
  const takeStructs = ["Column.isin", "F.array", "F.coalesce", "F.createMap", "F.greatest", "F.least"];
  const functions = strict.filter(({ label }) => !takeStructs.includes(label));
  const withKey = (each) => [...fittingArguments(each).args, { noSuchKey: 1 }];
  expect(await notRefusing(functions, withKey, /noSuchKey/i)).toEqual([]);
});

test("an extra argument is refused", async () => {
  const withExtra = (each) => [...fittingArguments(each).args, Symbol("extra")];
  expect(await notRefusing(strict, withExtra, /Symbol\(extra\).*Call it as/)).toEqual([]);
});

test("undefined is refused where something is required, unless it is a record or an option's value", async () => {
  const accepting = [];
  for (const each of strict) {
    const { places, args } = fittingArguments(each);
    for (const [i, place] of places.entries()) {
      if (place.isOptional) continue;
      const error = await errorOf(each, args.with(i, undefined));
      if (!/Call it as/.test(error?.message)) accepting.push(`${each.name} ${place.names[0]}`);
    }
  }
  expect(accepting.sort()).toEqual([
    ...["accumulator value", "aggregate zeroValue", "aggregateByKey zeroValue"],
    // The helpers fail as assertions do.
    ...["assertDataFrameEqual actual", "assertDataFrameEqual expected", "assertRddEqual actual"],
    ...["broadcast value", "fold zeroValue", "foldByKey zeroValue", "lookup key", "option value", "option value"],
    "treeAggregate zeroValue",
  ]);
});

test("no argument of a lazy call gives a raw TypeError", async () => {
  const JUNK = [
    null,
    -1,
    Number.NaN,
    "",
    [],
    [null],
    [undefined],
    [[]],
    { a: null },
    new Map(),
    new Set([1]),
    F.col("a"),
  ];
  const lazy = strict.filter(({ group }) =>
    ["DataFrame", "GroupedData", "Column", "Window", "T", "Context"].includes(group),
  );
  const raw = [];
  for (const each of lazy.filter(({ name }) => !/^(show|print|explain|add|onWorker|setCheckpoint)/.test(name))) {
    const { args } = fittingArguments(each);
    for (const i of args.keys()) {
      for (const junk of JUNK) {
        const error = await errorOf(each, args.with(i, junk));
        if (error && !(error instanceof FiresteelError)) raw.push(`${each.label} ${i}: ${error.message}`);
      }
    }
  }
  expect(raw).toEqual([]);
});

test("a function that returns a promise rejects, and does not throw", async () => {
  await expect(session.range(1).collect({ singal: 1 })).rejects.toThrow(/Did you mean `signal`/);
  await expect(session.context.range(1).take()).rejects.toThrow(/RDD\.take: `num` is missing/);
});

test("as many values can be spread into isin as into any call", () => {
  const ids = Array.from({ length: 100_000 }, (_, id) => id);
  expect(F.col("id").isin(...ids)).toBeInstanceOf(Column);
});

test("an instance serves as options", async () => {
  const controller = new AbortController();
  controller.abort(new Error("enough"));
  await expect(session.range(1).collect(controller)).rejects.toThrow("enough");
});

test("a function can be the callback of map and Array.from", () => {
  const frame = session.createDataFrame([{ a: 1, b: 2 }]);
  const names = ["a", "b"];
  expect(frame.select(names.map(F.col)).columns).toEqual(names);
  expect(frame.select(Array.from(new Set(names), F.col)).columns).toEqual(names);
  expect(frame.select(names.map(F.sum)).columns).toEqual(["sum(a)", "sum(b)"]);
  expect(frame.select(names.map(F.round)).columns).toEqual(["round(a, 0)", "round(b, 0)"]);
  expect(() => F.col("a", 0)).toThrow(/argument 2, 0, is one too many/);
});
