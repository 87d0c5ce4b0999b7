// Overwrites a folder, and kills its own process right after its nth change to the names on the disk.
import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";
import { COMMIT } from "./content.mjs";

const [folder, killAfter] = process.argv.slice(2);
let steps = 0;
let queue = Promise.resolve();
for (const name of ["rename", "rm", "unlink"]) {
  const real = fs[name];
  fs[name] = (...args) => {
    const change = queue.then(async () => {
      await real(...args);
      if (++steps === Number(killAfter)) process.kill(process.pid, "SIGKILL");
    });
    queue = change.catch(() => {});
    return change;
  };
}
// The marker names its writer. This one is on another machine and long dead, wherever and whenever it is read.
os.hostname = () => "elsewhere.invalid";
Date.now = () => Date.UTC(2020, 0, 1);
syncBuiltinESMExports();

const { Session } = await import("firesteel");
const session = Session.builder.master("local").getOrCreate();
await session.createDataFrame(COMMIT.new).coalesce(1).write.mode("overwrite").partitionBy("p").text(folder);
await session.stop();
