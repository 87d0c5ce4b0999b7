import { join } from "node:path";
import { isMainThread } from "node:worker_threads";
import { F, types } from "firesteel";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { serializeClosure } from "#dist/closure/index.js";
import { contextForTest } from "../support/contexts.ts";
import { projectRoot } from "../support/files.js";
import { cases as enums } from "./cases/enums.ts";
import { cases as esm } from "./cases/esm.ts";
import { Shape } from "./cases/helpers.ts";
import { cases as language } from "./cases/language.ts";
import { cases as libraries } from "./cases/libraries.ts";
import { cases as packages } from "./cases/packages.ts";
import { startWorker } from "./cases/table.ts";

const worker = startWorker(join(projectRoot, "dist"));
afterAll(worker.stop);

test.each(Object.entries({ ...language, ...enums, ...esm, ...packages }))("%s", async (_, make) => {
  const fn = make();
  const outcome = await worker.run((await serializeClosure(fn)).bytes);
  expect(outcome).toEqual(structuredClone({ value: await fn() }));
});

// A thread of its own for each, since a package that has run there once may have set itself up.
test.each(Object.entries(libraries))("%s", async (_, make) => {
  const [fn, fresh] = [make(), startWorker(join(projectRoot, "dist"))];
  onTestFinished(async () => void (await fresh.stop()));
  expect(await fresh.run((await serializeClosure(fn)).bytes)).toEqual(structuredClone({ value: await fn() }));
});

test("through a session, a task on a thread has its captures, Firesteel's exports and its broadcast", async () => {
  const context = contextForTest("local[1]");
  const [shape, shout] = [context.broadcast(new Shape("a")), F.udf((text: string) => `${text}!`, types.string)];
  const seen = context.range(1).map(() => [isMainThread, shape.value instanceof Shape, shout.fn(types.string.kind)]);
  expect(await seen.collect()).toEqual([[false, true, "string!"]]);
});
