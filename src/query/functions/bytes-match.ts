/** Tests a string column against literals on its UTF-8 bytes, which spares making a string for each row. */

import type { Code } from "../expressions/code.js";
import type { Emitter } from "../expressions/emitter.js";
import type { Expression } from "../plan/expression.js";

function matchesAt(bytes: Uint8Array, at: number, wanted: Uint8Array): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false;
  return true;
}

function occursIn(bytes: Uint8Array, start: number, end: number, wanted: Uint8Array): boolean {
  for (let at = start; at + wanted.length <= end; at++) if (matchesAt(bytes, at, wanted)) return true;
  return false;
}

type BytesTest = "equals" | "startswith" | "endswith" | "contains";

/** Whether any of `candidates` passes the test; `undefined` when the expression is not an input column. */
export function testBytes(
  column: Expression,
  test: BytesTest,
  candidates: readonly Uint8Array[],
  emitter: Emitter,
): Code | undefined {
  const source = emitter.bytesOf(column);
  if (source === undefined) return undefined;
  const { bytes, isNull } = source;
  const [start, end] = [emitter.hold(source.start), emitter.hold(source.end)];
  const matcher = emitter.bind(test === "contains" ? occursIn : matchesAt);
  const tests = candidates.map((candidate) => {
    const [wanted, length] = [emitter.bind(new Uint8Array(candidate)), emitter.bind(candidate.length)];
    if (test === "contains") return `${matcher}(${bytes}, ${start}, ${end}, ${wanted})`;
    const at = test === "endswith" ? `${end} - ${length}` : start;
    return `(${end} - ${start} ${test === "equals" ? "===" : ">="} ${length} && ${matcher}(${bytes}, ${at}, ${wanted}))`;
  });
  return { value: emitter.hold(tests.join(" || ")), isNull };
}
