import { isDeepStrictEqual } from "node:util";
import { runInNewContext, runInThisContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hashKey, KeyList, KeyReader, keyIdentity } from "#dist/shuffle/keys.js";
import { compareKeys, keyPrefixes, sortedRows } from "#dist/shuffle/ordering.js";
import { decodeRecords, encodeRecords } from "#dist/shuffle/record-codec.js";

const anyString = fc.oneof(
  fc.string(),
  fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)) }),
  fc.constantFrom("__proto__", "constructor", "toJSON", "toString", "\ud83d", "\ude00", "\ufeffa", "1", ""),
);
const primitives = [
  anyString,
  fc.double(),
  fc.integer(),
  fc.maxSafeInteger(),
  fc.bigInt(),
  fc.boolean(),
  fc.constantFrom(null, undefined),
];
const date = fc.oneof(
  fc.date({ noInvalidDate: true }),
  fc.integer({ min: -(2 ** 43), max: 2 ** 43 }).map((ms) => new Date(ms)),
);
const objectOf = (value: fc.Arbitrary<unknown>) =>
  fc.array(fc.tuple(anyString, value), { maxLength: 3 }).map(Object.fromEntries);
const bytes = fc.oneof(
  fc.uint8Array(),
  fc.uint8Array().map((array) => Buffer.from(array)),
);

const { key, value } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    ...primitives,
    date,
    bytes,
    fc.array(tie("key"), { maxLength: 3 }),
    objectOf(tie("key")),
  ),
  value: fc.oneof(
    { maxDepth: 3 },
    ...primitives,
    date,
    bytes,
    fc.float64Array(),
    fc.bigInt64Array().map((array) => array.subarray(1)),
    fc.array(tie("value"), { maxLength: 3 }),
    objectOf(tie("value")),
    fc.array(fc.tuple(tie("value"), tie("value")), { maxLength: 2 }).map((entries) => new Map(entries)),
    fc.array(tie("value"), { maxLength: 2 }).map((members) => new Set(members)),
  ),
}));

const roundTrip = (records: unknown[]) => decodeRecords(encodeRecords(records));

describe("the record codec", () => {
  test("brings back any mix of values", () => {
    fc.assert(
      fc.property(fc.array(value), (records) => isDeepStrictEqual(roundTrip(records), records)),
      { seed: 1, numRuns: 1500 },
    );
  });

  test("brings back records of one shape, which it stores as columns", () => {
    const field = fc.constantFrom(...primitives, date, value).chain((kind) => fc.constantFrom(kind, fc.option(kind)));
    const chunks = fc.tuple(field, field, anyString).chain(([a, b, name]) => {
      const record = fc.tuple(a, b).map(([x, y]) => [
        [x, y],
        Object.fromEntries([
          [name, x],
          ["other", y],
        ]),
      ]);
      return fc.array(record, { minLength: 8, maxLength: 20 });
    });
    fc.assert(
      fc.property(chunks, (records) => isDeepStrictEqual(roundTrip(records), records)),
      { seed: 2, numRuns: 500 },
    );
  });

  test("brings back cycles, regular expressions and their matches, and objects with no prototype", () => {
    const cyclic: Record<string, unknown> = {};
    Object.assign(cyclic, { self: cyclic, again: [cyclic] });
    for (const count of [1, 10]) {
      const records = Array.from({ length: count }, () => [/a+/gi, /(?<x>a)/.exec("a"), Object.create(null)]);
      expect(isDeepStrictEqual(roundTrip(records), records)).toBe(true);
      const [copy] = roundTrip(new Array(count).fill(cyclic)) as (typeof cyclic)[];
      expect([copy.self === copy, copy]).toEqual([true, cyclic]);
    }
  });

  test("takes the built-in classes of another realm, as a REPL has, for its own", () => {
    const source = "[{ at: new Date(5), tags: new Set([[1]]), bytes: Uint8Array.of(2) }]";
    expect(roundTrip(runInNewContext(source))).toStrictEqual(runInThisContext(source));
    const keySource = "({ at: [new Date(5), Uint8Array.of(2)] })";
    const [foreign, own] = [runInNewContext(keySource), runInThisContext(keySource)];
    expect([keyIdentity(foreign), compareKeys(foreign, own)]).toEqual([keyIdentity(own), 0]);
  });

  test("gives copies that share no memory with the encoded bytes", () => {
    const encoded = encodeRecords([Uint8Array.of(1), Float64Array.of(2)]);
    for (const array of decodeRecords<Uint8Array>(encoded)) array[0] = 9;
    expect(decodeRecords(encoded)).toEqual([Uint8Array.of(1), Float64Array.of(2)]);
  });

  class Point {
    x: unknown;

    constructor(x?: unknown) {
      this.x = x;
    }
  }
  class Row extends Array {}
  class Index extends Map {
    label = "zones";
  }
  class Day extends Date {}
  class Missing extends RangeError {
    path = new Point(1);
  }

  test("brings back instances, among any other values and around them", () => {
    const point = value.map((x) => new Point(x));
    const mixed = fc.oneof(
      point,
      value,
      point.map((each) => new Point(new Map([[each, [each]]]))),
    );
    const chunks = fc.oneof(fc.array(mixed), fc.array(point, { minLength: 8 }));
    fc.assert(
      fc.property(chunks, (records) => isDeepStrictEqual(roundTrip(records), records)),
      { seed: 5, numRuns: 200 },
    );
  });

  test.each([1, 10])("brings back %i each of subclasses of built-ins, hidden fields and cycles", (count) => {
    const ring = new Point();
    ring.x = [ring];
    const hidden = Object.defineProperty(new Point(1), "id", { value: 7 });
    const originals = [Row.of(1, new Point(2)), new Index([[1, new Day(5)]]), new Missing("gone"), ring, hidden];
    const copies = originals.map((each) => roundTrip(new Array(count).fill(each)).at(-1));
    expect(copies).toStrictEqual(originals);
    const [, , error, cycle, withId] = copies as [Row, Index, Missing, Point, { id: number }];
    expect([error.stack, (cycle.x as Point[])[0] === cycle, withId.id]).toEqual([
      (originals[2] as Error).stack,
      true,
      7,
    ]);
  });

  test("looks at every value of a run for named properties and symbols", () => {
    const run = (plain: unknown, odd: unknown) => [...new Array(20).fill(plain), odd];
    for (const length of [2, 100]) {
      const plain = new Array(length).fill(1);
      const records = run(plain, Object.assign([...plain], { unit: "km" }));
      expect(isDeepStrictEqual(roundTrip(records), records)).toBe(true);
    }
    for (const make of [() => ({ a: 1 }), () => [1], () => new Point(1)]) {
      expect(() => encodeRecords(run(make(), Object.assign(make(), { [Symbol("tag")]: 1 })))).toThrow(/symbol/);
    }
  });

  test("opens a chunk of checkpoint records 1", () => {
    const stored = Buffer.from(
      "kqZ0dXBsZXOSk6dzdHJpbmdzsGswazFrMmszazRrNWs2azfEIAIAAAACAAAAAgAAAAIAAAACAAAAAgAAAAIAAAACAAAAk6dvYmplY3RzkpKlZGF0ZXPEQAAAAAAAAAAAAAAAAAAA8D8AAAAAAAAAQAAAAAAAAAhAAAAAAAAAEEAAAAAAAAAUQAAAAAAAABhAAAAAAAAAHECSpmNsb25lZMRp/w9BAmEISQBaAEkCWhABAAAAAAAAAEkEWhACAAAAAAAAAEkGWhADAAAAAAAAAEkIWhAEAAAAAAAAAEkKWhAFAAAAAAAAAEkMWhAGAAAAAAAAAEkOWhAHAAAAAAAAAEAICEEAJAAAJAACkqJhdKNiaWc=",
      "base64",
    );
    const records = Array.from({ length: 8 }, (_, i) => [`k${i}`, { at: new Date(i), big: BigInt(i) }]);
    expect(decodeRecords(stored)).toStrictEqual(records);
  });

  class Vault {
    #secret = 1;
    open = this.#secret;
  }
  const slots = new WeakMap<object, number>();
  const keep = (owner: object) => slots.set(owner, 1);
  class Slotted {
    constructor() {
      keep(this);
    }

    get year() {
      return (slots.get(this) as number).toFixed();
    }
  }
  test.each([
    [{ trip: { stops: [1, new Point(() => 1)] } }, "value.trip.stops[1].x is a function"],
    [[new Vault()], "Vault has private (#) members"],
    [new Slotted(), "its state is not in its fields"],
    [{ link: new URL("http://localhost") }, "value.link is an instance of URL"],
    [["key", { "a b": () => 1 }], 'value[1]["a b"] is a function'],
    [new Map([[1, Symbol()]]), "value.entries()[0][1] is a symbol"],
    [Object.create({ inherited: 1 }), "value is an instance of"],
    [new WeakMap(), "the state of a WeakMap"],
    [{ [Symbol("tag")]: 1 }, "value is an object with a symbol"],
    [Promise.resolve(), "mapAsync"],
  ])("refuses %o with the path of the field", (record, message) => {
    for (const count of [1, 20]) expect(() => encodeRecords(new Array(count).fill(record))).toThrow(message);
  });
});

describe("keys", () => {
  const withoutNegativeZero = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(withoutNegativeZero);
    if (Object.getPrototypeOf(part ?? 0) !== Object.prototype) return Object.is(part, -0) ? 0 : part;
    return Object.fromEntries(
      Object.entries(part as object).map(([name, field]) => [name, withoutNegativeZero(field)]),
    );
  };

  test("come back from their flattened form, with properties in their order", () => {
    const survives = (keys: unknown[]) => {
      const list = new KeyList();
      for (const each of keys) list.add(each);
      const reader = new KeyReader(list.gather(Int32Array.from(keys.keys())));
      const rebuilt = keys.map((_, index) => reader.keyAt(index));
      const names = (all: unknown[]) => all.map((each) => Object.keys(each ?? {}));
      return (
        isDeepStrictEqual(rebuilt, keys.map(withoutNegativeZero)) && isDeepStrictEqual(names(rebuilt), names(keys))
      );
    };
    fc.assert(fc.property(fc.array(key), survives), { seed: 3, numRuns: 500 });
  });

  test("are equal whatever the order of properties, the sign of zero or the class of bytes", () => {
    const [a, b] = [
      { x: 0, y: [Buffer.of(1), { p: 1, q: 2 }] },
      { y: [Uint8Array.of(1), { q: 2, p: 1 }], x: -0 },
    ];
    expect([keyIdentity(a), hashKey(a), 0]).toEqual([keyIdentity(b), hashKey(b), compareKeys(a, b)]);
    const different = [
      ["ab", "c"],
      ["a", "bc"],
      "a",
      "a\0",
      "\u0161",
      [],
      {},
      "",
      [[]],
      [undefined],
      { a: undefined },
      2 ** 28,
      0,
    ];
    expect(new Set(different.map(keyIdentity)).size).toBe(different.length);
  });

  test("sort missing values first, then by kind", () => {
    const ordered = [
      null,
      false,
      true,
      -Infinity,
      -1n,
      2,
      10,
      Number.NaN,
      "",
      "B",
      "a",
      new Date(0),
      [],
      [1],
      [1, 0],
      [2],
      { a: 1 },
    ];
    expect(ordered.toReversed().sort(compareKeys)).toEqual(ordered);
  });

  test("radix-sort on their prefixes as they sort by comparison", () => {
    const kinds = fc.constantFrom(
      anyString,
      fc.double(),
      fc.oneof(fc.integer(), fc.bigInt()),
      fc.date(),
      fc.array(fc.nat(3)),
      key,
    );
    const lists = kinds.chain((kind) => fc.array(kind as fc.Arbitrary<unknown>, { minLength: 210, maxLength: 230 }));
    const agrees = (keys: unknown[]) => {
      const compare = (a: number, b: number) => compareKeys(keys[a], keys[b]);
      expect([...sortedRows(keys.length, keyPrefixes(keys), compare)]).toEqual([...keys.keys()].sort(compare));
    };
    fc.assert(fc.property(lists, agrees), { seed: 4, numRuns: 40 });
  });
});
