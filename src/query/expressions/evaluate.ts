/** Computes an expression that reads no column, with the same code that would compute it for a row. */
import { compile } from "../../base/codegen.js";
import type { Settings } from "../../base/settings.js";
import type { Value } from "../../columnar/value.js";
import type { Cast, Expression } from "../plan/expression.js";
import { casterFor } from "./casters.js";
import { boxed } from "./code.js";
import { Emitter } from "./emitter.js";

let last: { readonly uses: readonly unknown[]; readonly caster: ReturnType<typeof casterFor> } | undefined;

/** The values of a long list mostly need one cast, and making its function anew was a third of their analysis. */
function sharedCaster(cast: Cast, settings: Settings): ReturnType<typeof casterFor> {
  const uses = [cast.args[0].kind, cast.args[0].dataType, cast.dataType, cast.mode, settings];
  if (!last?.uses.every((used, i) => used === uses[i])) last = { uses, caster: casterFor(cast, settings) };
  return last.caster;
}

/** The value of an expression for which `isConstant` holds. It throws what the expression would throw in a task. */
export function evaluateConstant(expression: Expression, settings: Settings): Value {
  if (expression.kind === "literal") return expression.value;
  // A long VALUES list is mostly casts of literals, which are not worth compiling.
  if (expression.kind === "cast") {
    const value = evaluateConstant(expression.args[0], settings);
    return value === null ? null : sharedCaster(expression, settings)(value as never);
  }
  const emitter = new Emitter([], { settings, partition: 0 });
  const result = boxed(emitter.evaluate(expression));
  const { prologue, lines, bindings, own } = emitter;
  return compile([...prologue, ...lines, `return ${result};`].join("\n"), { ...bindings, own });
}
