import fc from "fast-check";
import { expect, test } from "vitest";
import { comparatorOf } from "#dist/columnar/compare.js";
import { type DataType, DOUBLE, INTEGER, LONG, STRING } from "#dist/columnar/data-type.js";
import type { Value } from "#dist/columnar/value.js";
import { constantVector } from "#dist/columnar/vector-builder.js";
import { gatherBatch } from "#dist/columnar/vector-ops.js";
import { hashPartitions } from "#dist/query/execution/keys/hash.js";
import { rowComparator } from "#dist/query/execution/keys/key.js";
import { KeyTable } from "#dist/query/execution/keys/key-table.js";
import { sortedRows } from "#dist/query/execution/keys/radix-sort.js";
import { rangeBounds, rangePartitions } from "#dist/query/execution/keys/ranges.js";
import { batchOf, rowsOf, schemaOf, type Table, tables, values } from "../../formats/random-tables.js";

/** Random tables in which rows come many times over. */
const repetitive = fc
  .tuple(
    tables().filter(({ rows }) => rows.length > 0),
    fc.array(fc.nat(), { maxLength: 300, size: "max" }),
  )
  .map(([table, picks]) => {
    const chosen = picks.map((pick) => pick % table.rows.length);
    return {
      ...table,
      rows: chosen.map((row) => table.rows[row]),
      batch: gatherBatch(batchOf(table), Int32Array.from(chosen)),
    };
  });

const keysOf = ({ schema }: Table, flags = 0) =>
  schema.fields.map(({ dataType }, position) => ({
    position,
    dataType,
    descending: ((flags >> (2 * position)) & 1) === 1,
    nullsFirst: ((flags >> (2 * position)) & 2) === 2,
  }));

function expectSorted(table: Table, flags: number, batch = batchOf(table)) {
  const keys = keysOf(table, flags);
  const comparators = keys.map(({ dataType }) => comparatorOf(dataType));
  const model = (i: number, j: number) =>
    keys.reduce((order, { position, descending, nullsFirst }) => {
      const [a, b] = [table.rows[i][position], table.rows[j][position]];
      const isReversed = a === null || b === null ? !nullsFirst : descending;
      return order || (isReversed ? -1 : 1) * comparators[position](a, b);
    }, 0);
  const expected = [...table.rows.keys()].sort(model);
  const compare = rowComparator(keys);
  expect([...sortedRows(batch, keys)]).toEqual(expected);
  expect([...table.rows.keys()].sort((i, j) => compare(batch, i, batch, j))).toEqual(expected);
}

test("the radix sort and the comparator agree with a stable sort of the values, for every type", () => {
  fc.assert(
    fc.property(repetitive, fc.nat(255), (table, flags) => expectSorted(table, flags, table.batch)),
    { seed: 1, numRuns: 150 },
  );
});

test("ranges follow the order of the keys, and never part equal ones", () => {
  fc.assert(
    fc.property(repetitive, fc.nat(255), fc.integer({ min: 2, max: 40 }), (table, flags, count) => {
      const { batch } = table;
      const keys = keysOf(table, flags);
      const sample = { ...batch, columns: [...batch.columns, constantVector(DOUBLE, 1, batch.length)] };
      const bounds = rangeBounds([sample], keys, count);
      const compare = rowComparator(keys);
      const boundsBelow = (row: number) =>
        Array.from({ length: bounds.length }, (_, bound) => compare(bounds, bound, batch, row)).filter(
          (order) => order < 0,
        ).length;
      expect(bounds.length).toBeLessThan(count);
      expect([...rangePartitions(keys, bounds)(batch)]).toEqual(table.rows.map((_, row) => boundsBelow(row)));
    }),
    { seed: 1, numRuns: 150 },
  );
});

const sharedPrefixes = fc.tuple(fc.nat(110), fc.string({ unit: fc.constantFrom("\0", "a", "ÿ"), maxLength: 4 }));

test.each<[string, DataType, fc.Arbitrary<Value>]>([
  ["integers", INTEGER, values(INTEGER)],
  ["longs", LONG, values(LONG)],
  ["doubles", DOUBLE, values(DOUBLE)],
  ["texts with long shared prefixes", STRING, sharedPrefixes.map(([length, end]) => "a".repeat(length) + end)],
])("sorts thousands of %s", (_name, type, arbitrary) => {
  const rows = fc.sample(arbitrary, { seed: 1, numRuns: 3000 }).map((value) => [value]);
  for (const flags of [0, 3]) expectSorted({ schema: schemaOf({ key: type }), rows }, flags);
});

test("equal keys, and only they, share a group; they also share a partition", () => {
  fc.assert(
    fc.property(repetitive, (table) => {
      const { schema, rows, batch } = table;
      const compare = comparatorOf(schema);
      const distinct = rows.filter((row, i) => rows.findIndex((other) => compare(row, other) === 0) === i);
      const expected = rows.map((row) => distinct.findIndex((other) => compare(row, other) === 0));

      const keyTable = new KeyTable(schema.fields.map((field) => field.dataType));
      const groups = keyTable.groupsOf(batch.columns, batch.length, true);
      expect([...groups]).toEqual(expected);
      expect([...keyTable.groupsOf(batchOf(table).columns, batch.length, false)]).toEqual(expected);
      const stored = rowsOf(schema, [{ length: batch.length, columns: keyTable.keysOf(groups) }]);
      expect(stored.filter((row, i) => compare(row, rows[i]) !== 0)).toEqual([]);

      const partitions = [...hashPartitions(batch, keysOf(table), 7)];
      expect(partitions).toEqual(expected.map((group) => partitions[expected.indexOf(group)]));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each<[string, DataType, (i: number) => Value]>([
  ["hours", LONG, (i) => i * 3_600_000_000],
  ["names", STRING, (i) => `rider-${i}`],
  ["texts on both sides of 15 bytes", STRING, (i) => `${"\0".repeat(9 + (i % 12))}${i}`],
  ["halves", DOUBLE, (i) => i / 2],
])("a large table of %s finds each key, and they spread evenly over partitions", (_name, type, keyOf) => {
  const count = 80_000;
  const schema = schemaOf({ key: type });
  const column = (from: number) =>
    batchOf({ schema, rows: Array.from({ length: count }, (_, i) => [keyOf(from + i)]) });
  const table = new KeyTable([type]);
  table.groupsOf(column(0).columns, count, true);
  const found = table.groupsOf(column(count / 2).columns, count, false);
  expect(found.findIndex((group, i) => group !== (i < count / 2 ? count / 2 + i : -1))).toBe(-1);

  const sizes = new Array(16).fill(0);
  for (const partition of hashPartitions(column(0), [{ position: 0, dataType: type }], 16)) sizes[partition]++;
  expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.15);
});

test("nulls are told apart in each of more than 32 key columns", () => {
  const schema = schemaOf(Object.fromEntries(Array.from({ length: 70 }, (_, i) => [`c${i}`, INTEGER])));
  const rows = schema.fields.map((_, i) => schema.fields.map((_, j) => (i === j ? null : 0)));
  const table = new KeyTable(schema.fields.map((field) => field.dataType));
  const groups = table.groupsOf(batchOf({ schema, rows }).columns, rows.length, true);
  expect(rowsOf(schema, [{ length: table.size, columns: table.keysOf(groups) }])).toEqual(rows);
});
