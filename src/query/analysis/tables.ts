/** What can stand in FROM besides a query: views, VALUES, `range` and generators. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { type DataType, isNumeric, LONG, structField, structType, typeName } from "../../columnar/data-type.js";
import type { Long, Value } from "../../columnar/value.js";
import { vectorOf } from "../../columnar/vector-builder.js";
import {
  castTo,
  commonType,
  evaluateConstant,
  expressionKey,
  expressionName,
  isConstant,
} from "../expressions/index.js";
import { computed, project, scanOf } from "../plan/builders.js";
import type { Expression } from "../plan/expression.js";
import { LocalRelation, RangeRelation } from "../plan/local-relations.js";
import type { Unresolved, UnresolvedCall, UnresolvedStep } from "../plan/unresolved.js";
import { Binder } from "./binder.js";
import type { Environment } from "./environment.js";
import { bindGenerator, generateNode, generatorNames, isGenerator } from "./generators.js";
import { type Frame, leafFrame, qualified, type Scope, withFreshIds } from "./scope.js";

const NO_COLUMNS: Scope = { columns: [], hidden: [], sources: [] };

export function analyzeTable(parts: readonly string[], environment: Environment): Frame {
  const name = parts.join(".");
  if (parts.length === 2 && ["parquet", "csv", "json", "text", "orc"].includes(parts[0].toLowerCase())) {
    const message = `Reading ${parts[0]}.\`${parts[1]}\` from SQL is not supported.`;
    throw new FiresteelError("UNSUPPORTED_FEATURE", `${message} Use session.read, then createOrReplaceTempView.`);
  }
  const { commonTables, catalog, openViews } = environment;
  const key = name.toLowerCase();
  if (openViews.includes(key) && !commonTables.has(key)) {
    const message = `The view \`${name}\` reads itself: ${[...openViews, key].join(" -> ")}.`;
    throw new FiresteelError("RECURSIVE_VIEW", message);
  }
  // A view sees nothing of the query that uses it.
  const apart: Environment = {
    ...environment,
    commonTables: new Map(),
    hints: new Map(),
    enclosing: undefined,
    openViews: [...openViews, key],
  };
  const frame = commonTables.get(key) ?? environment.analyze(catalog.view(name, commonTables.keys()), apart);
  return qualified(withFreshIds(frame), name);
}

/** Binds an expression that must not depend on any row. */
export function bindConstant(written: Unresolved, clause: string, code: string, environment: Environment): Expression {
  const binder = new Binder(environment, NO_COLUMNS);
  const value = binder.bind(written, binder.site(clause));
  if (isConstant(value)) return value;
  throw new FiresteelError(code, `${clause} takes constants, and ${expressionName(value)} is not one.`);
}

/** The widest of these types, for places where Spark does not turn text into other types or back. */
export function commonTypeWithoutText(types: readonly DataType[], { settings }: Environment): DataType | undefined {
  const kinds = new Set(types.map(({ kind }) => kind).filter((kind) => kind !== "null"));
  return kinds.has("string") && kinds.size > 1 ? undefined : commonType(types, settings);
}

export function analyzeValues(written: readonly (readonly Unresolved[])[], environment: Environment): Frame {
  const code = "INVALID_INLINE_TABLE";
  const rows = written.map((row, index) => {
    if (row.length === written[0].length) return row.map((cell) => bindConstant(cell, "VALUES", code, environment));
    const message = `Row ${index + 1} of VALUES has ${row.length} columns, but the first has ${written[0].length}.`;
    throw new FiresteelError(code, message);
  });
  const fields = written[0].map((_, i) => {
    const types = new Map(rows.map((row) => [JSON.stringify(row[i].dataType), row[i].dataType]));
    const type = commonTypeWithoutText([...types.values()], environment);
    const nullable = rows.some((row) => row[i].nullable);
    if (type) return structField(`col${i + 1}`, type, nullable);
    const message = `Column ${i + 1} of VALUES mixes ${[...types.values()].map(typeName).join(" and ")}. Cast them to one type.`;
    throw new FiresteelError(code, message);
  });
  // Equal expressions are computed once, so that every `now()` is the same moment.
  const known = new Map<string, Value>();
  const evaluate = (cell: Expression): Value => {
    const key = expressionKey(cell);
    if (!known.has(key)) known.set(key, evaluateConstant(cell, environment.settings));
    return known.get(key) as Value;
  };
  const columns = fields.map(({ dataType }, i) => {
    const values = rows.map((row) => evaluate(castTo(row[i], dataType)));
    return vectorOf(dataType, values);
  });
  return leafFrame(scanOf(new LocalRelation(structType(fields), { length: rows.length, columns })));
}

function analyzeRange(args: readonly Unresolved[], environment: Environment): Frame {
  if (args.length < 1 || args.length > 4) {
    const message = "range takes an end, or a start, an end, a step and a number of partitions.";
    throw new FiresteelError("WRONG_NUM_ARGS", message);
  }
  const numbers = args.map((arg): Value => {
    const bound = bindConstant(arg, "range", "NON_FOLDABLE_ARGUMENT", environment);
    const value =
      isNumeric(bound.dataType) || bound.dataType.kind === "string"
        ? evaluateConstant(castTo(bound, LONG), environment.settings)
        : null;
    if (value !== null) return value;
    const message = `range takes whole numbers, and ${expressionName(bound)} is not one.`;
    throw new FiresteelError("UNEXPECTED_INPUT_TYPE", message);
  }) as Long[];
  const [start, end, step = 1, partitions] = numbers.length === 1 ? [0, numbers[0]] : numbers;
  const relation = new RangeRelation(start, end, step, partitions === undefined ? undefined : Number(partitions));
  return leafFrame(scanOf(relation));
}

/** The input's rows, each repeated for the rows that a generator gives for it. */
export function analyzeLateralView(
  input: Frame,
  { call, outer, name, columnNames }: UnresolvedStep<"lateralView">,
  environment: Environment,
): Frame {
  if (!isGenerator(call.name)) {
    const hint = didYouMean(call.name, ["range", ...generatorNames()], 2);
    const message = `There is no table function named \`${call.name}\`.${hint}`;
    throw new FiresteelError("UNRESOLVABLE_TABLE_VALUED_FUNCTION", message);
  }
  const binder = new Binder(environment, input.scope);
  const args = binder.bindAll(call.args, binder.site("FROM"));
  const { generator, columns } = bindGenerator({ name: call.name, args, outer }, columnNames, environment);
  const rows = binder.placeholders.provide(binder.placeholders.reach(input.plan), args);
  const added = columns.map(([columnName, value]) => computed(columnName, value));
  const all = [...input.scope.columns, ...added.map(([attribute]) => ({ attribute, qualifier: name }))];
  const plan = project(generateNode(rows, generator), [...input.plan.output, ...added]);
  return { plan, scope: { columns: all, hidden: input.scope.hidden, sources: [{ scope: input.scope }] } };
}

export function analyzeTableFunction(call: UnresolvedCall, environment: Environment): Frame {
  if (call.name.toLowerCase() === "range") return analyzeRange(call.args, environment);
  return analyzeLateralView(analyzeValues([[]], environment), { call, outer: false }, environment);
}
