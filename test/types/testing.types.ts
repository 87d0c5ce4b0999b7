// Compiled, never run. Each `@ts-expect-error` line must fail to compile.
import { Decimal } from "decimal.js";
import { F, type Session, types as T } from "firesteel";
import { assertCanTravel, assertUdfCases } from "firesteel/testing";

declare const session: Session;
const tail = (text: string) => text.slice(1);

await assertUdfCases(
  F.udf((text: string) => text.slice(1), T.string),
  [{ args: ["ab"], expected: "b" }],
);
await assertCanTravel(F.udf(tail, T.string), { args: ["ab"] });
// @ts-expect-error: the argument is text
await assertUdfCases(F.udf(tail, T.string), [{ args: [1], expected: "b" }]);
// @ts-expect-error: the result is text
await assertUdfCases(F.udf(tail, T.string), [{ args: ["ab"], expected: 1 }]);

F.udf((text: string) => new Decimal(text), T.decimal(10, 2));
const [{ a }] = await session.createDataFrame([{ a: new Decimal(1) }]).collect();
tail(a);
session.createDataFrame([{ a: new Decimal(1) }], T.struct({ a: T.decimal(10, 2) }));
