import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { FiresteelError } from "#dist/base/errors.js";
import { seededRandom } from "#dist/base/random.js";
import { parseSchema } from "#dist/columnar/type-parser.js";
import { arrowFormat } from "#dist/formats/arrow/arrow-format.js";
import { Codec, Physical } from "#dist/formats/parquet/metadata.js";
import { parquetFormat } from "#dist/formats/parquet/parquet-format.js";
import { wasmCompress, wasmDecode, wasmDecompress } from "#dist/formats/parquet/wasm.js";
import { duckFile, read, write } from "./binary-files.js";
import { chunksOf, editFooter, memoryFile } from "./parquet/edit-footer.js";

const schema = parseSchema("id bigint, flag string, stops array<struct<zone: int, fare: double>>");
const table = {
  schema,
  rows: Array.from({ length: 60 }, (_, i) => [i, i % 5 ? "N" : null, [[i % 3, 1.5]].slice(i % 2)]),
};

describe.each([
  ["Parquet", parquetFormat],
  ["Arrow", arrowFormat],
])("a file that should be %s", (name, format) => {
  const good = write(table, { format }).then((path) => readFileSync(path));
  const readBytes = (bytes: Uint8Array | string) => read(memoryFile(Buffer.from(bytes), "trips"), { format });

  it.each([
    ["", "trips is empty"],
    ["\n<!DOCTYPE html><title>404</title>", `trips is an HTML page, not ${name}`],
    ['<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>', "trips is an XML document"],
    ["version https://git-lfs.github.com/spec/v1\n", "git lfs pull"],
    ["a,b\r\n1,2\r\n", "trips is text"],
    ["\0\x01", `trips is not ${name}`],
  ])("is named for what it is: %j", async (content, message) => {
    await expect(readBytes(content)).rejects.toThrow(message);
  });

  it.each([8, 100, -1])("is named as truncated when cut at %i", async (end) => {
    await expect(readBytes((await good).subarray(0, end))).rejects.toThrow("trips is truncated");
  });

  it("lets a failure of the store pass as it is, so that the task is retried", async () => {
    const failure = new Error("socket hang up");
    const file = memoryFile(await good);
    const failing = (start: number, end: number) =>
      start > 0 && start < 1000 ? Promise.reject(failure) : file.read(start, end);
    await expect(read({ ...file, read: failing }, { format })).rejects.toBe(failure);
  });
});

describe("a damaged Parquet file", () => {
  it.each(["none", "snappy", "gzip", "zstd", "delta"])("(%s) gives rows or an error that names it", async (kind) => {
    const ours = await write(table, { options: { compression: kind === "delta" ? "none" : kind } });
    const path =
      kind === "delta" ? await duckFile(`FROM '${ours}'`, "PARQUET_VERSION v2, COMPRESSION uncompressed") : ours;
    const random = seededRandom(6);
    const good = readFileSync(path);
    const outcomes = new Set<string>();
    for (let run = 0; run < 250; run++) {
      const bytes = Buffer.from(good);
      bytes[Math.floor(random() ** 2 * bytes.length)] = 256 * random();
      await read(memoryFile(bytes)).catch((error) => {
        expect(error).toBeInstanceOf(FiresteelError);
        expect(error.message).toContain("memory.parquet");
        outcomes.add(error.code);
      });
    }
    expect(outcomes).toContain("FAILED_READ_FILE.CORRUPT_DATA");
    expect((await read(path)).rows).toEqual(table.rows);
  });

  it("leaves parquet-wasm usable after a panic", () => {
    const byteStreamSplit = 9;
    const tooFewBytes = () =>
      wasmDecode({ physical: Physical.double, width: 8 }, byteStreamSplit, new Uint8Array(9), 100);
    expect(tooFewBytes).toThrow("parquet-wasm gave up");
    const bytes = Uint8Array.of(1, 2, 3);
    expect(wasmDecompress(Codec.zstd, wasmCompress("ZSTD", bytes), 3)).toEqual(bytes);
  });

  it("is told from one that is gzipped, encrypted or in LZO", async () => {
    const path = await write(table);
    await expect(read(memoryFile(gzipSync(readFileSync(path))))).rejects.toThrow("is a gzip file");
    await expect(read(memoryFile(Buffer.from("PARE0000000000PARE")))).rejects.toThrow("encrypted");
    const lzo = editFooter(path, (metadata) => Object.assign(chunksOf(metadata)[1], { codec: Codec.lzo }));
    await expect(read(memoryFile(lzo))).rejects.toThrow(/`flag` of memory.parquet.*LZO/);
    expect((await read(memoryFile(lzo), { columns: ["id"] })).rows).toHaveLength(60);
  });
});
