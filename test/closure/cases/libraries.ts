// Popular packages, each as it is when just imported and after the driver has used it. Those that the driver has also
// configured are in ../set-up.test.ts, since they need a session.
import { addDays, format } from "date-fns";
import { de } from "date-fns/locale/de";
import dayjs from "dayjs";
import { Decimal } from "decimal.js";
import _ from "lodash";
import { DateTime, Duration } from "luxon";
import * as v from "valibot";
import * as z from "zod";
import type { Cases } from "./table.ts";

const good = { zone: 3, kind: "green", email: "a@b.co", stops: [{ at: "2024-01-05" }], fare: "7.5" };
const bad = { zone: 0, kind: "blue", email: "a", stops: [{ at: "x" }, 1], fare: "13" };

const fresh: Cases = {
  zod() {
    const unlucky = 13;
    const Trip = z.object({
      zone: z.int().min(1),
      kind: z.enum(["green", "yellow"]),
      email: z.email().optional(),
      stops: z.array(z.object({ at: z.iso.date() })),
      fare: z.coerce.number().refine((fare) => fare !== unlucky, "unlucky"),
      tip: z.number().default(0),
    });
    return () => [Trip.parse(good), Trip.safeParse(bad).error?.issues, Trip.pick({ zone: true }).safeParse({}).success];
  },
  "zod, with a recursive schema and a union"() {
    const Leaf = z.discriminatedUnion("kind", [z.object({ kind: z.literal("a") }), z.object({ kind: z.literal("b") })]);
    const Tree: z.ZodType = z.object({
      leaf: Leaf.transform(({ kind }) => kind),
      children: z.lazy(() => Tree.array()),
    });
    const tree = (kind: string) => ({ leaf: { kind: "a" }, children: [{ leaf: { kind }, children: [] }] });
    return () => [Tree.parse(tree("b")), Tree.safeParse(tree("c")).error?.message];
  },
  valibot() {
    const Trip = v.object({
      zone: v.pipe(v.number(), v.minValue(1)),
      kind: v.picklist(["green", "yellow"]),
      fare: v.pipe(v.string(), v.transform(Number)),
    });
    return () => [v.parse(Trip, good), v.safeParse(Trip, bad).issues?.map(({ message }) => message)];
  },
  luxon() {
    const start = DateTime.fromISO("2024-03-09T12:00", { zone: "America/New_York" });
    const day = Duration.fromObject({ days: 1 });
    return () => [start.plus(day).toISO(), start.setLocale("de").toFormat("cccc"), start.weekNumber];
  },
  "date-fns"() {
    const start = new Date(2024, 0, 5);
    return () => [format(addDays(start, 30), "PPPP", { locale: de }), format(start, "yyyy-MM-dd")];
  },
  dayjs() {
    const start = dayjs("2024-01-31");
    return () => [
      start.add(1, "month").format("YYYY-MM-DD"),
      dayjs.isDayjs(start),
      dayjs("2024-02-02").diff(start, "d"),
    ];
  },
  "decimal.js"() {
    const [rate, Coarse] = [new Decimal("0.1"), Decimal.clone({ precision: 3 })];
    return () => [rate.plus("0.2").toString(), rate instanceof Decimal, new Coarse(1).div(3).toString()];
  },
  lodash() {
    const [square, byZone] = [_.memoize((n: number) => n * n), _.partial(_.groupBy, [good, bad])];
    const label = _.template("zone <%= zone %>");
    return () => [square(4), byZone("zone"), label(good), _.chain([3, 1]).sortBy().value()];
  },
};

export const cases: Cases = {};
for (const [name, make] of Object.entries(fresh)) {
  cases[name] = make;
  cases[`${name}, already used`] = () => {
    const fn = make();
    fn();
    return fn;
  };
}
