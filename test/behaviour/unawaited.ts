import { readFile, stat } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { type OpenSession, sharedContext } from "./harness.ts";

const failures: Record<string, () => unknown> = {
  "a rejection": async () => JSON.parse("{"),
  "a rejection after a timer": () => sleep(30).then(() => JSON.parse("{")),
  "a rejection after reading a file": () =>
    stat(".")
      .then(() => readFile("missing").catch(() => {}))
      .then(() => JSON.parse("{")),
  "an exception in a timer": () => setTimeout(() => JSON.parse("{"), 30),
};

export function unawaitedSuite(open: OpenSession): void {
  describe("work that a function does not await", () => {
    const sc = sharedContext(open, { "spark.task.maxFailures": 2 });
    const numbers = () => sc().range(0, 4, 1, 2);
    const failed = { code: "TASK_FAILED", cause: { name: "SyntaxError" } };

    test.each(Object.entries(failures))("fails its own action, and no other: %s", async (_, start) => {
      const failing = numbers().foreach((n) => void (n > 1 && start()));
      const beside = numbers().mapAsync((n) => sleep(10, n));
      const [outcome, sum] = await Promise.all([failing.catch((error) => error), beside.sum()]);
      expect(outcome).toMatchObject(failed);
      expect([sum, await beside.sum()]).toEqual([6, 6]);
    });

    test("fails a shuffle, a cache and a stream, also when they are tried again", async () => {
      const start = failures["a rejection"];
      const mapped = () => numbers().map((n) => (start() ? n : 0));
      await expect(mapped().repartition(2).count()).rejects.toMatchObject(failed);
      await expect(mapped().cache().count()).rejects.toMatchObject(failed);
      const streaming = async () => {
        for await (const _ of mapped());
      };
      await expect(streaming()).rejects.toMatchObject(failed);
    });

    test("fails a task that the error has left waiting for good", async () => {
      const stuck = sc()
        .parallelize([0], 1)
        .foreach(() => new Promise((resolve) => setTimeout(() => resolve(JSON.parse("{")))));
      await expect(stuck).rejects.toMatchObject(failed);
    });

    test("fails for a request, also over a connection that an earlier task opened", async () => {
      const server = createServer((_, response) => void setTimeout(() => response.end("{"), 20));
      await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
      onTestFinished(() => void server.close().closeAllConnections());
      const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      await numbers().foreach(async () => (await fetch(url)).text());
      const failing = numbers().foreach((n) => void (n === 3 && fetch(url).then((response) => response.json())));
      await expect(failing).rejects.toMatchObject(failed);
    });
  });
}
