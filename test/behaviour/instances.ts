import { createRequire } from "node:module";
import dayjs from "dayjs";
import duration from "dayjs/plugin/duration.js";
import { Decimal } from "decimal.js";
import { DateTime } from "luxon";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/files.ts";
import { lastStages, type OpenSession, sharedContext, upTo } from "./harness.ts";

class Money {
  cents: number;
  currency: string;

  constructor(cents: number, currency = "USD") {
    this.cents = cents;
    this.currency = currency;
  }

  /** Changes this one. */
  absorb(other: Money) {
    this.cents += other.cents;
    return this;
  }

  valueOf() {
    return this.cents;
  }
}

class Tip extends Money {
  isCash = true;
}

const absorb = (a: Money, b: Money) => a.absorb(b);

export function instanceSuite(open: OpenSession): void {
  describe("class instances", () => {
    const sc = sharedContext(open);
    const numbers = (count: number) => sc().range(0, count, 1, 2);
    /** A stage that cannot travel would give the same answer, on the calling thread. */
    const expectAllTravelled = async () => {
      const onDriver = () => lastStages(sc()).flatMap(({ tasks }) => tasks.map(({ worker }) => worker === "driver"));
      const seen = onDriver();
      await numbers(2).count();
      expect(new Set(seen)).toEqual(new Set(onDriver()));
    };

    test("go through a shuffle to a stage that never names their class, and on to the driver", async () => {
      const totals = await numbers(40)
        .map((n) => [n % 2, n % 2 ? new Tip(n) : new Money(n)] as const)
        .reduceByKey(absorb)
        .collectAsMap();
      expect(totals).toStrictEqual(new Map<number, Money>().set(0, new Money(380)).set(1, new Tip(400)));
      await expectAllTravelled();
    });

    test("are instances of their class and its parent in a later stage", async () => {
      const moved = numbers(20)
        .map((n) => ({ tips: [new Tip(n)] }))
        .repartition(2);
      expect(await moved.filter(({ tips }) => tips[0] instanceof Money).count()).toBe(20);
    });

    test("decimal.js adds exactly, also as a clone with a precision of its own", async () => {
      const Rough = Decimal.clone({ precision: 3 });
      const sums = await numbers(30)
        .flatMap(() => [["exact", new Decimal("0.1")] as const, ["rough", new Rough(10)] as const])
        .reduceByKey((a, b) => a.plus(b))
        .mapValues((sum) => sum.div(7))
        .collectAsMap();
      await expectAllTravelled();
      expect([String(sums.get("exact")), String(sums.get("rough"))]).toEqual(["0.42857142857142857143", "42.9"]);
      expect([sums.get("exact") instanceof Decimal, sums.get("rough")?.constructor === Rough]).toEqual([true, true]);
    });

    test("luxon and dayjs values keep working, with classes that their packages do not export", async () => {
      const made = numbers(20).map((n) => ({
        at: DateTime.fromObject({ year: 2024, month: 3, day: n + 1 }, { zone: "America/New_York", locale: "fr" }),
        day: dayjs("2024-03-01").add(n, "day"),
      }));
      const rows = await made
        .repartition(2)
        .sortBy(({ at }) => at)
        .map(({ at, day }) => ({ at: at.plus({ days: 1 }), day: day.add(1, "day") }))
        .collect();
      await expectAllTravelled();
      const { at, day } = rows[9];
      expect([at instanceof DateTime, day instanceof dayjs]).toEqual([true, true]);
      expect([at.toISO(), at.monthLong, day.format("MMM D")]).toEqual([
        "2024-03-11T00:00:00.000-04:00",
        "mars",
        "Mar 11",
      ]);
      const again = sc().parallelize(rows, 2);
      expect(await again.map((row) => row.at.weekdayLong).first()).toBe("samedi");
      await expectAllTravelled();
    });

    test("a class that the task defines or loads comes back too, and leaves the driver's settings alone", async () => {
      const fares = await numbers(4)
        .mapPartitions(function* (part) {
          class Fare extends Money {
            get dollars() {
              return this.cents / 100;
            }
          }
          for (const n of part) yield new Fare(50 * n);
        })
        .cache()
        .repartition(2)
        .collect();
      await expectAllTravelled();
      expect(fares.map((fare) => fare instanceof Money && fare.dollars).sort()).toEqual([0, 0.5, 1, 1.5]);

      const require = createRequire(import.meta.url);
      const Required = require("decimal.js").set({ precision: 33 });
      const [loaded] = await numbers(1)
        .map(() => new (require("decimal.js"))("1.5"))
        .collect();
      expect([loaded instanceof Required, Required.precision]).toEqual([true, 33]);
      Required.set({ precision: 20 });
    });

    test("are keys: by class and fields, or by the one value that they stand for", async () => {
      const keys = [new Money(5), new Money(5), new Money(5, "EUR"), new Tip(5), { cents: 5, currency: "USD" }];
      const counts = await sc().parallelize(keys, 2).countByValue();
      expect([counts.size, [...counts].filter(([, count]) => count === 2)]).toStrictEqual([4, [[new Money(5), 2]]]);

      const [fresh, used] = upTo(2).map(() => DateTime.fromISO("2024-01-05", { zone: "utc" }));
      expect(used.weekNumber).toBe(1);
      expect(await sc().parallelize([fresh, used], 2).distinct().count()).toBe(1);

      const prices = sc()
        .parallelize(["10", "9.5", "NaN", "9.50", "-1"], 2)
        .map((text) => [new Decimal(text), 1] as const)
        .reduceByKey((a, b) => a + b);
      expect((await prices.sortByKey().collect()).join(" ")).toBe("-1,1 9.5,2 10,1 NaN,1");
      expect(await prices.lookup(new Decimal(9.5))).toEqual([2]);
    });

    test("survive checkpoints, accumulators, broadcasts and the zero of a fold", async () => {
      sc().setCheckpointDir(scratchFolder());
      const [rate, total] = [sc().broadcast(new Money(2)), sc().accumulator(new Money(0), absorb)];
      const saved = numbers(20).map((n) => new Tip(n));
      saved.checkpoint();
      expect(await saved.map((tip) => tip.absorb(tip).cents).sum()).toBe(380);
      await saved.foreach((tip) => total.add(tip));
      expect(total.value).toStrictEqual(new Money(190));
      expect(await saved.aggregate(new Money(0), absorb, absorb)).toStrictEqual(new Money(190));
      expect(await saved.map(() => rate.value).first()).toStrictEqual(new Money(2));
    });

    test("reduced by a function that changes its first argument give one answer, and the items stay", async () => {
      const items = [10, 20, 30, 40].map((cents) => new Money(cents));
      const cached = numbers(4)
        .map((n) => new Money(10 * n + 10))
        .cache();
      for (const rdd of [sc().parallelize(items, 2), cached]) {
        for (const _ of upTo(3)) expect(await rdd.reduce(absorb)).toStrictEqual(new Money(100));
      }
      expect(items.map(Number)).toEqual([10, 20, 30, 40]);
    });

    test("a class's constants stay the same objects", async () => {
      class Color {
        static RED = new Color();
        static BLUE = new Color();
        alpha = 1;
      }
      const colors = sc().parallelize([Color.RED, Color.BLUE, Color.RED], 2).repartition(2);
      const reds = await colors.filter((color) => color === Color.RED).collect();
      expect(reds.map((color) => color === Color.RED)).toEqual([true, true]);
    });

    test("that functions capture are the records themselves, from parallelize, a cache, a shuffle and in results", async () => {
      const Zone = Object.freeze({ a: new Money(1), b: new Money(1) });
      const rates = new Map([Zone.a, Zone.b].map((zone, i) => [zone, 10 + 10 * i]));
      const zones = sc().parallelize([Zone.a, Zone.b], 2);
      expect((await zones.collect()).map((zone) => rates.get(zone))).toEqual([10, 20]);
      expect(await zones.map((zone) => rates.get(zone)).collect()).toEqual([10, 20]);
      await expectAllTravelled();
      const shared = sc().broadcast(rates);
      expect(await zones.map((zone) => shared.value.get(zone)).collect()).toEqual([10, 20]);
      const rate = (zone: Money) => rates.get(zone) ?? 0;
      expect(await zones.coalesce(1).reduce((a, b) => (rate(a) < rate(b) ? a : b))).toBe(Zone.a);

      const trips = numbers(20).map((n) => ({ zone: n < 5 ? Zone.a : Zone.b }));
      for (const rdd of [trips.cache(), trips, trips.repartition(2), sc().parallelize(await trips.collect(), 9)]) {
        expect(await rdd.filter(({ zone }) => zone === Zone.a).count()).toBe(5);
      }
      expect((await trips.first()).zone).toBe(Zone.a);
    });

    test("that a task changes come back changed, and the driver's stay as they were", async () => {
      const items = [new Money(1), new Money(2)];
      const doubled = sc()
        .parallelize(items, 2)
        .map((money) => money.absorb(money));
      for (const _ of upTo(2)) expect((await doubled.collect()).map(Number)).toEqual([2, 4]);
      expect(items.map(Number)).toEqual([1, 2]);
    });

    test("that records share are not changed by a reducer, and what it leaves alone keeps its identity", async () => {
      const [one, tag] = [new Money(1), new Tip(0)];
      const shared = sc().broadcast({ n: 1, list: [1] });
      const wrapped = numbers(6).map(() => ({ total: one, tag }));
      const sum = await wrapped.reduce((a, b) => ({ total: absorb(a.total, b.total), tag: a.tag }));
      expect([sum.total.cents, one.cents, sum.tag === tag]).toEqual([6, 1, true]);

      type Tally = typeof shared.value;
      const merge = (a: Tally, b: Tally) => {
        a.list.push(...b.list);
        return Object.assign(a, { n: a.n + b.n });
      };
      const broadcasted = numbers(6).map((n) => [n % 2, shared.value] as const);
      const joined = sc()
        .parallelize([["k", { n: 1, list: [1] }] as [string, Tally]], 1)
        .join(numbers(6).map((n) => ["k", n % 2] as const))
        .map(([, [tally, key]]) => [key, tally] as const);
      for (const pairs of [broadcasted, joined]) {
        for (const totals of [pairs.reduceByKey(merge), pairs.combineByKey((tally) => tally, merge, merge)]) {
          expect(await totals.values().collect()).toEqual(upTo(2).map(() => ({ n: 3, list: [1, 1, 1] })));
        }
      }
      expect(shared.value).toEqual({ n: 1, list: [1] });
    });

    test("are distinct keys if a field or the class differs, but not for a cache", async () => {
      const unit = (name: string) =>
        class Amount extends Money {
          text: string | undefined;
          get label() {
            this.text ??= `${this.cents} ${name}`;
            return this.text;
          }
          toJSON() {
            return this.cents;
          }
        };
      const [Kg, Lb] = [unit("kg"), unit("lb")];
      const [used, renamed] = [new Kg(5), Object.assign(new Kg(5), { text: "five" })];
      expect(used.label).toBe("5 kg");
      const keys = [new Kg(5), used, renamed, new Kg(5, "EUR"), new Lb(5)];
      expect(await sc().parallelize(keys, 2).distinct().count()).toBe(4);
      const madeInTasks = numbers(2).flatMap(() => ["g", "oz"].map((name) => new (unit(name))(5)));
      await expect(madeInTasks.distinct().count()).rejects.toThrow(/two classes named Amount/);
      const mixed = sc().parallelize([new Decimal(5), 7, new Decimal(1), 0], 2);
      await expect(mixed.sortBy((x) => x).collect()).rejects.toThrow(/Keys mix .*Decimal with a number/);
    });

    test("of a class that a plug-in does not export pass the plug-in's own instanceof", async () => {
      sc().onWorkerStart(() => {
        dayjs.extend(duration);
      });
      const hours = numbers(5).map((n) => dayjs.duration(n, "h"));
      const total = await hours.repartition(2).reduce((a, b) => a.add(b));
      expect([total.asHours(), dayjs.isDuration(total)]).toEqual([10, true]);
      const base = dayjs.duration(1, "h");
      expect(await hours.map((each) => each.add(base).asHours() + base.add(each).asHours()).sum()).toBe(30);
      await expectAllTravelled();
    });

    test("private fields are refused in a shuffle", async () => {
      class Vault {
        #secret = 1;
        open() {
          return this.#secret;
        }
      }
      const vaults = numbers(2).map(() => ({ vault: new Vault() }));
      await expect(vaults.repartition(2).count()).rejects.toThrow(/value\.vault is an instance of Vault.*private/);
    });
  });
}
