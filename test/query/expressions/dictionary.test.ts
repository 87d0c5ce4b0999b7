import { expect, it } from "vitest";
import { resolveSettings } from "#dist/base/settings.js";
import { INTEGER, STRING } from "#dist/columnar/data-type.js";
import { type Batch, type BytesVector, valuesOf } from "#dist/columnar/vector.js";
import { vectorOf } from "#dist/columnar/vector-builder.js";
import { dictionaryVector } from "#dist/columnar/vector-ops.js";
import { bindCall, castTo, compileStage } from "#dist/query/expressions/index.js";
import { type Expression, literal, newAttribute } from "#dist/query/plan/expression.js";

const settings = resolveSettings();
const code = newAttribute("code", STRING, true);
const call = (name: string, ...args: Expression[]) => bindCall(name, args, settings);
const text = (value: string) => literal(value, STRING);

const WORDS = ["7", "12", "none", "é"];
const ROWS = Array.from({ length: 40 }, (_, row) => (row % 5 === 4 ? null : WORDS[row % 5]));

/** The same rows plain, and under two dictionaries in turn. A null row has the code of a real entry. */
function* batches(): Generator<Batch> {
  const plain = vectorOf(STRING, ROWS);
  yield { length: ROWS.length, columns: [plain] };
  for (const words of [WORDS, WORDS.toReversed()]) {
    const codes = Int32Array.from(ROWS, (word) => Math.max(0, words.indexOf(word as string)));
    yield {
      length: ROWS.length,
      columns: [dictionaryVector(vectorOf(STRING, words) as BytesVector, codes, plain.validity)],
    };
  }
}

it.each<[string, Expression, (word: string | null) => unknown]>([
  [
    "a function of a value that replaces null",
    call("upper", call("nvl", code, text("null"))),
    (word) => String(word).toUpperCase(),
  ],
  [
    "a cast that most entries would fail",
    call("when", call("rlike", code, text("^\\d")), castTo(code, INTEGER)),
    (word) => Number(word) || null,
  ],
  ["equality", call("=", code, text("é")), (word) => word && word === "é"],
  ["LIKE", call("like", code, text("%2")), (word) => word && word === "12"],
])("%s is the same for dictionary-encoded strings", (_, expression, model) => {
  const output = [newAttribute("result", expression.dataType, true)];
  const stage = compileStage([code], [{ kind: "project", expressions: [expression], output }], {
    settings,
    partition: 0,
  });
  for (const batch of batches()) {
    expect(valuesOf((stage(batch) as Batch).columns[0], expression.dataType)).toEqual(ROWS.map(model));
  }
});
