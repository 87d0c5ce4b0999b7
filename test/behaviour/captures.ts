// What functions capture, and how workers are set up.
import { describe, expect, onTestFinished, test } from "vitest";
import { type OpenSession, sharedContext } from "./harness.ts";

type Notes = typeof globalThis & { hookLog?: string[] };

export function captureSuite(open: OpenSession) {
  const context = sharedContext(open);

  describe("captured values are those at the call of the action", () => {
    test("in variables, objects, collections, instances and helpers", async () => {
      class Limit {
        static shared = 0;
        #max = 0;
        set(max: number) {
          this.#max = max;
        }
        get max() {
          return this.#max;
        }
        read = () => this.#max;
      }
      let plain = 0;
      const [options, list, table, limit] = [{ nested: { max: 0 } }, [0], new Map([["max", 0]]), new Limit()];
      const [day, bytes] = [new Date(0), Buffer.alloc(1)];
      const helper = () => options.nested.max;
      const seen = context()
        .range(1)
        .map(() => [
          plain,
          helper(),
          list.at(-1),
          table.get("max"),
          limit.max,
          limit.read(),
          Limit.shared,
          +day,
          bytes[0],
        ]);
      const jobs = [1, 2, 3].map((max) => {
        plain = options.nested.max = Limit.shared = bytes[0] = max;
        list.push(max);
        table.set("max", max);
        limit.set(max);
        day.setTime(max);
        return seen.first();
      });
      expect(await Promise.all(jobs)).toEqual([1, 2, 3].map((max) => new Array(9).fill(max)));
    });

    test("in every stage, and where the driver merges", async () => {
      const options = { n: 0 };
      const jobs = [1, 2].map((n) => {
        options.n = n;
        return context()
          .parallelize([1, 1], 2)
          .map((x) => ["key", x * options.n])
          .aggregateByKey(0, (total, x) => total + x * options.n, Math.max)
          .mapPartitions((pairs) => Array.from(pairs, ([, total]) => total * options.n))
          .aggregate(
            0,
            (total, x) => total + x,
            (a, b) => a + b * options.n,
          );
      });
      options.n = 100;
      expect(await Promise.all(jobs)).toEqual([1, 16]);
    });
  });

  test("onWorkerStart runs here, and once on each worker before its next task, in order", async () => {
    const session = open({});
    onTestFinished(() => session.stop());
    onTestFinished(() => void Reflect.deleteProperty(globalThis, "hookLog"));
    const logs = session.context.range(0, 4, 1, 4).map(() => String((globalThis as Notes).hookLog));
    expect(new Set(await logs.collect())).toEqual(new Set(["undefined"]));

    const word = session.context.broadcast("first");
    session.context.onWorkerStart(async () => {
      await new Promise((resolve) => setImmediate(resolve));
      (globalThis as Notes).hookLog = [...((globalThis as Notes).hookLog ?? []), word.value];
    });
    session.context.onWorkerStart(() => (globalThis as Notes).hookLog?.push("second"));
    for (let round = 0; round < 2; round++) expect(new Set(await logs.collect())).toEqual(new Set(["first,second"]));
    expect((globalThis as Notes).hookLog).toEqual(["first", "second"]);
  });
}
