// Packages that the driver has configured. Each expected value is what the function gives on the driver.
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { format, setDefaultOptions } from "date-fns";
import { de } from "date-fns/locale/de";
import dayjs from "dayjs";
import utc from "dayjs/plugin/utc.js";
import { Decimal } from "decimal.js";
import { F, types as T } from "firesteel";
import { assertCanTravel, assertUdfCases, testSession } from "firesteel/testing";
import _ from "lodash";
import { DateTime, Settings } from "luxon";
import * as v from "valibot";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as z from "zod";
import { contextForTest } from "../support/contexts.ts";
import { scratchFolder } from "../support/files.js";

interface Configured {
  setUp(): unknown;
  undo(): unknown;
  fn(): string;
  /** The setting is of a kind that follows its package by itself. */
  travels?: boolean;
}

const zone = process.env.TZ;
const configured: Record<string, Configured> = {
  luxon: {
    setUp: () => Object.assign(Settings, { defaultZone: "Asia/Kathmandu" }),
    undo: () => Object.assign(Settings, { defaultZone: "system" }),
    fn: () => DateTime.fromMillis(0).toISO(),
  },
  "date-fns": {
    setUp: () => setDefaultOptions({ locale: de }),
    undo: () => setDefaultOptions({ locale: undefined }),
    fn: () => format(new Date(2024, 0, 5), "EEEE"),
  },
  dayjs: { setUp: () => dayjs.extend(utc), undo() {}, fn: () => dayjs.utc(0).format() },
  valibot: {
    setUp: () => v.setGlobalMessage("wrong"),
    undo: () => v.deleteGlobalMessage(),
    fn: () => String(v.safeParse(v.number(), "a").issues?.[0].message),
  },
  lodash: {
    setUp: () => _.mixin({ shout: (text: string) => `${text}!` }),
    undo: () => Reflect.deleteProperty(_, "shout"),
    fn: () => _.shout("a"),
  },
  "process.env.TZ": {
    setUp: () => Object.assign(process.env, { TZ: "Asia/Kathmandu" }),
    undo: () =>
      zone === undefined ? Reflect.deleteProperty(process.env, "TZ") : Object.assign(process.env, { TZ: zone }),
    fn: () => new Date(0).toTimeString().slice(0, 17),
  },
  "decimal.js": {
    setUp: () => Decimal.set({ precision: 5 }),
    undo: () => Decimal.set({ defaults: true }),
    fn: () => new Decimal(1).div(3).toString(),
    travels: true,
  },
  zod: {
    setUp: () => z.config(z.locales.fr()),
    undo: () => z.config(z.locales.en()),
    fn: () => String(z.number().safeParse("a").error?.issues[0].message),
    travels: true,
  },
};

test.each(Object.entries(configured))("%s", async (_name, { setUp, undo, fn, travels }) => {
  onTestFinished(() => void undo());
  const context = contextForTest("local[1]");
  await context.range(1).count();
  setUp();
  const expected = fn();
  const withoutHook = assertCanTravel(fn, { args: [] });
  await (travels ? withoutHook : expect(withoutHook).rejects.toThrow(/onWorkerStart/));

  await context.onWorkerStart(setUp);
  const seen = context.range(1).map(() => [fn(), threadId > 0]);
  expect(await seen.collect()).toEqual([[expected, true]]);
  await assertCanTravel(fn, { args: [] });
});

describe("the test helpers", () => {
  test("a UDF's cases fail on a fresh worker until the test session has the hook", async () => {
    const { setUp, undo } = configured.luxon;
    onTestFinished(() => testSession().stop().then(undo) as Promise<void>);
    const hour = F.udf((millis: number) => DateTime.fromMillis(millis).toFormat("HH:mm"), T.string);
    const cases = [{ args: [0] as [number], expected: "05:30" }];
    setUp();
    await expect(assertUdfCases(hour, cases)).rejects.toThrow(/udf\(0\) on a fresh worker gave.*onWorkerStart/s);
    testSession().context.onWorkerStart(setUp);
    await assertUdfCases(hour, cases);
  });

  test("shared variables work there, and what must stay here does", async () => {
    const { context } = testSession();
    const [rates, seen] = [context.broadcast([2]), context.accumulator<number[]>([], (a, b) => a.concat(b))];
    const scale = (n: number) => {
      seen.add([n]);
      return n * rates.value[0];
    };
    await assertUdfCases(F.udf(scale, T.integer), [{ args: [2], expected: 4 }]);
    const random = vi.spyOn(Math, "random").mockReturnValue(0.5);
    onTestFinished(() => random.mockRestore());
    const draw = F.udf((n: number) => n * Math.random(), T.double);
    await assertUdfCases(draw, [{ args: [4], expected: 2 }]);
    await assertCanTravel((_records: Iterator<number>) => 1, { args: [[1].values()] });
  });
});

test("a member that only the driver's copy of a package has is not undefined in a task", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { late } = installedLate();
  const results = contextForTest("local[1]")
    .range(1)
    .map(() => typeof late);
  expect(await results.collect()).toEqual(["function"]);
  expect(warn.mock.calls[0][0]).toMatch(/late.*a worker does not have.*onWorkerStart/);
});

function installedLate() {
  const folder = join(scratchFolder(), "node_modules", "lazy");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "index.js"), "exports.install = () => { exports.late = function late() {}; };");
  const lazy = createRequire(import.meta.url)(folder);
  lazy.install();
  return lazy;
}
