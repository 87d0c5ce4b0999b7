// Finds every public function by reflection, so that a new one is tested without being listed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { F, Session, T, Window } from "firesteel";
import * as testing from "firesteel/testing";
import { projectRoot } from "./files.js";

/** At run time a class's own helpers look like any method. Only its source says which they are. */
function internalNames(file) {
  const source = readFileSync(join(projectRoot, "src", file), "utf8");
  const declarations = source.matchAll(
    /(?:\bprivate|@internal(?:(?!\*\/).)*\*\/\s*(?:private)?)\s*(?:async )?(\w+)[<(]/gs,
  );
  return ["constructor", ...Array.from(declarations, ([, name]) => name)];
}

/** `{ group, name, fn, receiver }` for each. A receiver is made afresh for a call, since some gather settings. */
export function publicFunctions(session) {
  const frame = () => session.createDataFrame([{ a: "x" }]);
  const classes = {
    RDD: ["rdd/rdd.ts", () => session.context.parallelize([[1, 2]])],
    Context: ["rdd/context.ts", () => session.context],
    Session: ["session/session.ts", () => session],
    builder: ["session/builder.ts", () => Session.builder],
    conf: ["session/runtime-config.ts", () => session.conf],
    catalog: ["session/catalog.ts", () => session.catalog],
    udf: ["session/catalog.ts", () => session.udf],
    DataFrame: ["dataframe/data-frame.ts", frame],
    GroupedData: ["dataframe/grouped-data.ts", () => frame().groupBy("a")],
    Column: ["dataframe/column.ts", () => F.col("a")],
    Window: ["dataframe/window.ts", () => Window],
    read: ["dataframe/reader.ts", () => session.read],
    write: ["dataframe/writer.ts", () => frame().write],
  };
  const functionsIn = (group, owner, receiver, hidden = []) =>
    Object.entries(Object.getOwnPropertyDescriptors(owner))
      .filter(([name, { value }]) => typeof value === "function" && !hidden.includes(name))
      .map(([name, { value }]) => ({ group, name, fn: value, receiver }));
  return [
    ...Object.entries(classes).flatMap(([group, [file, receiver]]) =>
      functionsIn(group, Object.getPrototypeOf(receiver()), receiver, internalNames(file)),
    ),
    ...Object.entries({ F, T, testing, Session }).flatMap(([group, owner]) => {
      const members = group === "Session" ? owner : { ...owner };
      return functionsIn(group, members, () => owner);
    }),
  ];
}
