import { readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import * as arrow from "apache-arrow";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as T from "#dist/columnar/data-type.js";
import { arrowFormat as format } from "#dist/formats/arrow/arrow-format.js";
import { newPath, read, write } from "../binary-files.js";
import { schemaOf, tables } from "../random-tables.js";

function saved(bytes: Uint8Array) {
  const path = newPath(".arrow");
  writeFileSync(path, bytes);
  return path;
}

describe("Arrow IPC", () => {
  const numbers = { schema: schemaOf({ n: T.INTEGER }), rows: Array.from({ length: 100 }, (_, i) => [i]) };

  it("round-trips every type as a file or a stream, plain or gzipped", async () => {
    const options = fc.record({
      ipcformat: fc.constantFrom("file", "stream"),
      compression: fc.constantFrom("none", "gzip"),
    });
    const property = fc.asyncProperty(tables([T.CALENDAR_INTERVAL]), options, async (table, options) => {
      const path = await write(table, { format, options, batchRows: 11 });
      const { type, rows } = await read(path, { format, splitBytes: 300 });
      expect({ type, rows }).toEqual({ type: T.typeName(table.schema), rows: table.rows });
      const bytes = path.endsWith(".gz") ? gunzipSync(readFileSync(path)) : readFileSync(path);
      expect(arrow.tableFromIPC(bytes).numRows).toBe(table.rows.length);
    });
    await fc.assert(property, { seed: 7, numRuns: 80, endOnFailure: true });
  });

  it.each(["file", "stream"] as const)(
    "reads a %s that apache-arrow wrote with a dictionary, also gzipped",
    async (kind) => {
      const bytes = arrow.tableToIPC(arrow.tableFromArrays({ id: Int32Array.of(1, 2), base: ["b", "a"] }), kind);
      const { rows } = await read([saved(bytes), saved(gzipSync(bytes))], { format, columns: ["base"] });
      expect(rows.flat()).toEqual(["b", "a", "b", "a"]);
    },
  );

  it("lets tasks share a file, but not a stream", async () => {
    const splits = async (ipcformat: string) => {
      const path = await write(numbers, { format, options: { ipcformat }, batchRows: 25 });
      return (await read(path, { format, splitBytes: 1 })).splits.length;
    };
    expect([await splits("file"), await splits("stream")]).toEqual([4, 1]);
  });

  it("names a stream that breaks off inside a record batch", async () => {
    const whole = readFileSync(await write(numbers, { format, options: { ipcformat: "stream" } }));
    const path = saved(whole.subarray(0, -50));
    await expect(read(path, { format })).rejects.toThrow(`${path} cannot be read`);
  });
});
