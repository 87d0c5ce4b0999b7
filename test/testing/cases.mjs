// The helpers' own tests, written once and run under both Vitest and node:test.
import assert from "node:assert/strict";
import { Socket } from "node:net";
import Decimal from "decimal.js";
import fc from "fast-check";
import { F, types as T } from "firesteel";
import * as helpers from "firesteel/testing";
import { DateTime } from "luxon";

const { assertDataFrameEqual, assertRddEqual, assertSchemaEqual, testSession } = helpers;
const { assertCanTravel, assertReducerConsistent, assertUdfCases } = helpers;

const frame = (rows, schema) => testSession().createDataFrame(rows, schema);
const rdd = (records) => testSession().context.parallelize(records, 2);
const trips = Array.from({ length: 6 }, (_, i) => ({ id: i + 1, zone: `z${i}`, fare: i + 0.5 }));

/** The message of the AssertionError that a check must end in. */
async function failureOf(check) {
  const error = await (async () => check())().then(
    () => assert.fail("It passed."),
    (thrown) => ({ thrown }),
  );
  assert.ok(error.thrown instanceof assert.AssertionError, error.thrown);
  return error.thrown.message;
}

const passes = (promise) =>
  promise.then(
    () => true,
    () => false,
  );
const markedRows = (message) =>
  message
    .split("\n")
    .filter((line) => /^\|[-+]/.test(line))
    .map((line) => line.replace(/ *\| */g, "|"));

export const cases = {
  async "frames compare in any order, with a tolerance, against rows or a frame"() {
    const close = trips.toReversed().map((trip) => ({ ...trip, fare: trip.fare + 1e-9 }));
    await assertDataFrameEqual(frame(trips), close);
    await assertDataFrameEqual(frame(trips), frame(close));
    await assertDataFrameEqual(frame(trips), close.map(Object.values));
    await failureOf(() => assertDataFrameEqual(frame(trips), close, { checkRowOrder: true }));
    await failureOf(() => assertDataFrameEqual(frame(trips), close, { rtol: 0, atol: 0 }));
  },

  async "the diff marks the cell that differs"() {
    const message = await failureOf(() =>
      assertDataFrameEqual(frame(trips), trips.with(2, { ...trips[2], fare: 9.5 })),
    );
    assert.deepEqual(markedRows(message), ["|- expected 3|3|'z2'|>> 9.5 <<|", "|+ actual 3|3|'z2'|>> 2.5 <<|"]);
  },

  async "one missing row marks one row, in either mode"() {
    for (const checkRowOrder of [false, true]) {
      const message = await failureOf(() =>
        assertDataFrameEqual(frame(trips.toSpliced(1, 1)), trips, { checkRowOrder }),
      );
      assert.deepEqual(markedRows(message), ["|- missing 2|2|'z1'|1.5|"]);
    }
  },

  async "duplicates, near ids, null against NaN and text against numbers all count"() {
    await failureOf(() => assertDataFrameEqual(frame([{ a: 1 }, { a: 1 }, { a: 2 }]), [{ a: 1 }, { a: 2 }, { a: 2 }]));
    await failureOf(() => assertDataFrameEqual(frame([{ a: 1000001 }]), [{ a: 1000002 }]));
    await failureOf(() => assertDataFrameEqual(frame([{ a: Number.NaN }]), [{ a: null }]));
    await failureOf(() => assertDataFrameEqual(frame([{ a: 1 }]), [{ a: "1" }]));
    await failureOf(() => assertDataFrameEqual(frame([{ a: 1 }]), []));
    await assertDataFrameEqual(frame([{ a: Number.NaN, b: 2n, c: "1.50" }], "a DOUBLE, b LONG, c DECIMAL(5,2)"), [
      { a: Number.NaN, b: 2n, c: 1.5 },
    ]);
  },

  async "ignored columns are dropped before rows are matched"() {
    const renumbered = trips.map((trip) => ({ ...trip, id: -trip.id }));
    await assertDataFrameEqual(frame(trips), renumbered, { ignoreColumns: ["id"] });
    await assertDataFrameEqual(frame(trips), frame(trips).drop("id"), { ignoreColumns: ["id"] });
  },

  async "frames with no column in common never pass"() {
    assert.match(
      await failureOf(() => assertDataFrameEqual(frame([{ a: null }]), [{ b: null }])),
      /`b` is missing\s+`a` is not expected/,
    );
    await failureOf(() => assertDataFrameEqual(frame([], "a INT"), frame([], "b INT")));
    await failureOf(() => assertDataFrameEqual(frame([{ a: 1 }]), frame([{ b: 1 }]), { ignoreColumns: ["a", "b"] }));
  },

  async "arrays, maps and structs compare in any row order"() {
    const row = (n, entries) => ({ list: [n, null], lookup: new Map(entries), place: { x: n + 0.5, at: new Date(n) } });
    const actual = frame([
      row(1, [
        ["a", 1],
        ["b", 2],
      ]),
      row(2, []),
    ]);
    await assertDataFrameEqual(actual, [
      row(2, []),
      row(1, [
        ["b", 2],
        ["a", 1],
      ]),
    ]);
    await failureOf(() =>
      assertDataFrameEqual(actual, [
        row(2, []),
        row(1, [
          ["b", 1],
          ["a", 2],
        ]),
      ]),
    );
  },

  async "any-order matching agrees with trying every order"() {
    const close = (a, b) => a.every((value, i) => Math.abs(value - b[i]) <= 1);
    const fits = ([first, ...rest], others) =>
      first
        ? others.some((other, i) => close(first, other) && fits(rest, others.toSpliced(i, 1)))
        : others.length === 0;
    const value = fc.integer({ min: 0, max: 3 });
    const records = fc.array(fc.tuple(value, value), { minLength: 4, maxLength: 5 });
    const property = fc.asyncProperty(records, records, async (a, b) => {
      assert.equal(await passes(assertRddEqual(rdd(a), b, { atol: 1, rtol: 0 })), fits(a, b));
    });
    await fc.assert(property, { seed: 7, numRuns: 300 });
  },

  async "schemas list every difference"() {
    const schema = T.struct({ a: T.notNull(T.integer), b: T.string });
    assertSchemaEqual(schema, "a INT, b STRING");
    assertSchemaEqual(schema, "b STRING, a INT", { ignoreColumnOrder: true });
    assert.match(
      await failureOf(() => assertSchemaEqual(schema, "b STRING, a LONG")),
      /order is a, b.*`a` is int, but bigint/s,
    );
    assert.match(
      await failureOf(() => assertSchemaEqual(schema, "a INT, b STRING", { ignoreNullable: false })),
      /int not null/,
    );
  },

  async "RDDs compare by value"() {
    await assertRddEqual(
      rdd([
        [new Date(0), { n: 1 }],
        ["b", new Set([1, 2])],
      ]),
      rdd([
        ["b", new Set([2, 1])],
        [new Date(0), { n: 1 }],
      ]),
    );
    const message = await failureOf(() =>
      assertRddEqual(
        rdd([
          ["a", 1],
          ["b", 2],
        ]),
        [
          ["b", 2],
          ["a", 3],
        ],
      ),
    );
    assert.deepEqual(markedRows(message), ["|- expected 2|'a'|>> 3 <<|", "|+ actual 1|'a'|>> 1 <<|"]);
  },

  async "UDF cases run as a function and in the engine"() {
    const half = F.udf(function half(n) {
      if (n < 0) throw new RangeError("negative");
      return n / 2;
    }, T.integer);
    await assertUdfCases(half, [
      { args: [4], expected: 2 },
      { args: [null], expected: null },
      { args: [-1], throws: /negative/ },
    ]);
    assert.match(
      await failureOf(() => assertUdfCases(half, [{ args: [4], expected: 3 }])),
      /half\(4\) as a function gave 2, but 3/,
    );
    assert.match(await failureOf(() => assertUdfCases(half, [{ args: [4], throws: "no" }])), /gave 2, but an error/);
    // Only the engine knows that 1.5 is not an integer.
    assert.match(
      await failureOf(() => assertUdfCases(half, [{ args: [3], expected: 1.5 }])),
      /^half\(3\) in the engine threw/,
    );
  },

  async "a function that cannot travel fails with its chain of captures"() {
    const rates = new Map([["EWR", 20]]);
    await assertCanTravel(
      F.udf((zone) => rates.get(zone), T.integer),
      { args: ["EWR"] },
    );
    const socket = new Socket();
    assert.match(await failureOf(() => assertCanTravel((line) => line + socket)), /captures `socket`/);
  },

  async "instances compare by the state that they hide, and the diff shows it"() {
    const [aside, key] = [new WeakMap(), Symbol("n")];
    class Private {
      #n;
      #self = this;
      constructor(n) {
        this.#n = n;
      }
      get n() {
        return this.#self.#n;
      }
    }
    class Child extends Private {}
    class Aside {
      constructor(n) {
        aside.set(this, n);
      }
    }
    class Unlisted {
      constructor(n) {
        Object.defineProperty(this, "n", { value: n });
      }
    }
    class Tagged extends Private {
      get [Symbol.toStringTag]() {
        return "Tagged";
      }
    }
    const makers = [Private, Child, Aside, Unlisted, Tagged].map((Type) => (n) => new Type(n));
    for (const make of [...makers, (n) => ({ [key]: n })]) {
      await assertRddEqual(rdd([1, 2]).map(make), [make(2), make(1)]);
      assert.match(await failureOf(() => assertRddEqual(rdd([1]).map(make), [make(2)])), />> 2 <<.*>> 1 <</s);
    }
    await failureOf(() => assertRddEqual(rdd([1]).map(makers[0]), [new Child(1)]));
    const weak = () => new WeakSet();
    assert.match(await failureOf(() => assertRddEqual(rdd([1]).map(weak), [weak()])), /equal only to itself/);
  },

  async "an instance's own equality counts, whatever it has cached"() {
    const at = (time) => DateTime.fromMillis(time, { zone: "utc" });
    const used = rdd([0, 5, 9])
      .map(at)
      .filter((time) => time.weekNumber > 0);
    await assertRddEqual(used, [9, 0, 5].map(at));
    await assertRddEqual(
      used.map((time) => ({ time })),
      [9, 0, 5].map((time) => ({ time: at(time) })),
    );
    assert.match(await failureOf(() => assertRddEqual(used, [9, 0, 6].map(at))), /1 of 3 expected.*00\.006Z/s);
  },

  async "a UDF and a row may give a decimal as an instance"() {
    const doubled = F.udf((text) => new Decimal(text).times(2), T.decimal(10, 2));
    await assertUdfCases(doubled, [{ args: ["1.25"], expected: new Decimal("2.5") }]);
    const rows = [{ a: new Decimal("1e-2") }];
    assert.deepEqual(await frame(rows, "a DECIMAL(10,2)").collect(), [{ a: "0.01" }]);
    assert.deepEqual(await (await rdd(rows).toDF()).collect(), [{ a: "0.010000000000000000" }]);
    await assert.rejects(async () => frame(rows, "a DOUBLE").collect(), /0\.01 \(an instance of Decimal\)/);
    for (const a of [[1], new Decimal(Number.NaN), Object.create(null)]) {
      await assert.rejects(async () => frame([{ a }], "a DECIMAL(10,2)").collect(), /Expected decimal/);
    }
  },

  async "a reducer must be associative and commutative"() {
    await assertReducerConsistent((a, b) => a + b, [0.1, 0.2, 0.3, 0.4]);
    await assertReducerConsistent((a, b) => Object.assign(a, { n: a.n + b.n }), [{ n: 1 }, { n: 2 }, { n: 3 }]);
    assert.match(
      await failureOf(() => assertReducerConsistent((a, b) => (a + b) / 2, [1, 2, 6])),
      /depends on the partitioning/,
    );
    await failureOf(() => assertReducerConsistent((a, b) => a + b, ["x", "y", "z"]));
  },
};
