/** Functions that give several rows: each is an array to explode, and a way to read columns from one element. */
import { FiresteelError } from "../../base/errors.js";
import { INTEGER, NULL, STRING, sameType, typeName } from "../../columnar/data-type.js";
import { bindCall, castTo, evaluateConstant, expressionName, isConstant } from "../expressions/index.js";
import { type Attribute, type Expression, literal, newAttribute } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { AnalysisContext } from "./environment.js";
import { fieldsOf, type Named, namesOf, structOf } from "./names.js";

export interface Generator {
  readonly kind: "generator";
  readonly array: Expression;
  readonly outer: boolean;
  /** The position, if it was asked for, then the element. */
  readonly output: readonly Attribute[];
}

interface Rows {
  readonly array: Expression;
  /** Whether each element is a struct whose fields are the columns. */
  readonly spread: boolean;
}

type RowSource = (args: readonly Expression[], context: AnalysisContext, name: string) => Rows;

const mismatch = (name: string, needs: string, got: Expression): FiresteelError =>
  new FiresteelError(
    "DATATYPE_MISMATCH",
    `${name} needs ${needs}, but ${expressionName(got)} is ${typeName(got.dataType)}.`,
  );

function checkCount(name: string, args: readonly Expression[], least: number, most: number): void {
  if (args.length >= least && args.length <= most) return;
  const expected = least === most ? `${least}` : `at least ${least}`;
  const message = `The number of arguments of ${name} must be ${expected}, not ${args.length}.`;
  throw new FiresteelError("WRONG_NUM_ARGS", message);
}

const explode: RowSource = (args, { settings }, name) => {
  checkCount(name, args, 1, 1);
  if (args[0].dataType.kind === "map") return { array: bindCall("map_entries", args, settings), spread: true };
  if (args[0].dataType.kind === "array") return { array: args[0], spread: false };
  throw mismatch(name, "an array or a map", args[0]);
};

const inline: RowSource = (args, _context, name) => {
  checkCount(name, args, 1, 1);
  const { dataType } = args[0];
  if (dataType.kind === "array" && dataType.elementType.kind === "struct") return { array: args[0], spread: true };
  throw mismatch(name, "an array of structs", args[0]);
};

const stack: RowSource = (args, context, name) => {
  checkCount(name, args, 2, Infinity);
  const [count, ...values] = args;
  const height =
    count.dataType.kind === "integer" && isConstant(count) ? Number(evaluateConstant(count, context.settings)) : 0;
  if (height < 1 || height > 10_000) throw mismatch(name, "a constant number of rows from 1 to 10000", count);
  const width = Math.ceil(values.length / height);
  const types = Array.from({ length: width }, (_, column) => {
    const typed = values.filter((value, i) => i % width === column && value.dataType.kind !== "null");
    const odd = typed.find((value) => !sameType(value.dataType, typed[0].dataType));
    if (odd) throw mismatch(name, `${typeName(typed[0].dataType)} in all of column ${column}`, odd);
    return typed[0]?.dataType ?? NULL;
  });
  const rows = Array.from({ length: height }, (_, row) =>
    structOf(
      types.map((type, i) => [`col${i}`, castTo(values[row * width + i] ?? literal(null, NULL), type)]),
      context,
    ),
  );
  return { array: bindCall("array", rows, context.settings), spread: true };
};

const jsonTuple: RowSource = (args, context, name) => {
  checkCount(name, args, 2, Infinity);
  const odd = args.find(({ dataType }) => dataType.kind !== "string");
  if (odd) throw mismatch(name, "strings", odd);
  const call = (callee: string, ...given: Expression[]): Expression => bindCall(callee, given, context.settings);
  const [json, ...keys] = args;
  const members = call("from_json", json, literal("map<string, string>", STRING));
  const fields = keys.map((key, i): Named => [`c${i}`, call("try_element_at", members, key)]);
  return { array: call("array", structOf(fields, context)), spread: true };
};

const GENERATORS = new Map<string, RowSource>([
  ["explode", explode],
  ["explode_outer", explode],
  ["posexplode", explode],
  ["posexplode_outer", explode],
  ["inline", inline],
  ["inline_outer", inline],
  ["stack", stack],
  ["json_tuple", jsonTuple],
]);

export const generatorNames = (): string[] => [...GENERATORS.keys()];

export const isGenerator = (name: string): boolean => GENERATORS.has(name.toLowerCase());

/** The generator, and its columns as expressions over its output, under `names` if those are given. */
export function bindGenerator(
  call: { readonly name: string; readonly args: readonly Expression[]; readonly outer?: boolean },
  names: readonly string[] | undefined,
  context: AnalysisContext,
): { readonly generator: Generator; readonly columns: readonly Named[] } {
  const name = call.name.toLowerCase();
  const { array, spread } = (GENERATORS.get(name) as RowSource)(call.args, context, name);
  const outer = call.outer === true || name.endsWith("_outer");
  const { elementType, containsNull } = array.dataType as Extract<Expression["dataType"], { kind: "array" }>;
  const position = name.startsWith("pos") ? [newAttribute("pos", INTEGER, outer)] : [];
  const element = newAttribute("col", elementType, outer || containsNull);
  const parts: Named[] = spread ? fieldsOf(element, context) : [["col", element]];
  const columns = [...position.map((column): Named => ["pos", column]), ...parts];
  if (names && names.length !== columns.length) {
    const message = `${name} gives the columns ${namesOf(columns).join(", ")}, but ${names.length} names were given.`;
    throw new FiresteelError("UDTF_ALIAS_NUMBER_MISMATCH", message);
  }
  const generator: Generator = { kind: "generator", array, outer, output: [...position, element] };
  return { generator, columns: columns.map(([standard, value], i) => [names?.[i] ?? standard, value]) };
}

export function generateNode(child: LogicalPlan, { array, outer, output }: Generator): LogicalPlan {
  return {
    kind: "generate",
    child,
    array,
    outer,
    withPosition: output.length > 1,
    output: [...child.output, ...output],
  };
}
