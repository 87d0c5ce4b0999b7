/** DISTINCT is an aggregate with no functions. INTERSECT and EXCEPT are semi and anti joins in which nulls match. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { type DataType, matchName, NULL, sameType, typeName } from "../../columnar/data-type.js";
import { innerTypes, isNested } from "../expressions/cast.js";
import { bindCall, castTo, commonType, expressionKey, warnOfLostDigits } from "../expressions/index.js";
import { bindAggregate } from "../functions/aggregates/bind.js";
import { aggregate, type Computed, computed, firstRow, join, project } from "../plan/builders.js";
import { type Attribute, type Expression, literal, newAttribute } from "../plan/expression.js";
import type { LogicalPlan } from "../plan/logical-plan.js";
import type { Unresolved, UnresolvedNode } from "../plan/unresolved.js";
import { Binder } from "./binder.js";
import type { AnalysisContext, Environment } from "./environment.js";
import { fieldsOf, type Named, namesOf, structOf } from "./names.js";
import { byPosition, type Frame } from "./scope.js";
import { numberRows } from "./windows.js";

type SetOperation = UnresolvedNode<"setOperation">;

function holdsMap(type: DataType): boolean {
  if (type.kind === "struct") return type.fields.some((field) => holdsMap(field.dataType));
  return type.kind === "map" || (type.kind === "array" && holdsMap(type.elementType));
}

function checkComparable(columns: readonly Attribute[]): void {
  const map = columns.find(({ dataType }) => holdsMap(dataType));
  if (!map) return;
  const message = `DISTINCT and set operations cannot compare \`${map.name}\`, which is ${typeName(map.dataType)}.`;
  throw new FiresteelError("UNSUPPORTED_FEATURE", `${message} Compare array_sort(map_entries(…)) instead.`);
}

export function distinctRows(plan: LogicalPlan): LogicalPlan {
  checkComparable(plan.output);
  // Without keys an aggregate would give a row even for no input.
  if (plan.output.length === 0) return firstRow(plan);
  const keys = plan.output.map((column): Computed => [column, column]);
  return aggregate(plan, keys, []);
}

/** One row for each value of the keys. Its other columns all come from the same input row. */
export function dropDuplicates(input: Frame, on: readonly Unresolved[] | undefined, environment: Environment): Frame {
  if (!on) return byPosition(input, distinctRows(input.plan));
  const binder = new Binder(environment, input.scope);
  const keys = new Map(
    binder.bindAll(on, binder.site("dropDuplicates")).map((key) => [expressionKey(key), computed("key", key)]),
  );
  if (keys.size === 0) return byPosition(input, firstRow(input.plan));
  const others = input.plan.output.filter((column) => !keys.has(expressionKey(column)));
  const firsts = others.map((column) =>
    computed(column.name, bindAggregate({ name: "first", args: [column] }, environment.settings)),
  );
  const columns = input.plan.output.map((column): Computed => {
    const [value] = keys.get(expressionKey(column)) ?? firsts[others.indexOf(column)];
    return [newAttribute(column.name, column.dataType, column.nullable), value];
  });
  const grouped = aggregate(binder.placeholders.reach(input.plan), [...keys.values()], firsts);
  return byPosition(input, project(grouped, columns));
}

/** A struct of these fields, which is null where the original is. */
function rebuilt(struct: Expression, fields: readonly Named[], context: AnalysisContext): Expression {
  const isPresent = bindCall("isnotnull", [struct], context.settings);
  return bindCall("when", [isPresent, structOf(fields, context)], context.settings);
}

type Both = readonly [Expression, Expression];

/** The function that changes each part of a collection. Its lambda has a parameter for each part. */
const PART_CHANGERS: Partial<Record<DataType["kind"], readonly string[]>> = {
  array: ["transform"],
  map: ["transform_keys", "transform_values"],
};

/** Two values with the fields of their structs matched by name, however deep in arrays and maps those lie. */
function alignValues(both: Both, allowMissing: boolean, context: AnalysisContext): Both {
  const [left, right] = both;
  if (left.dataType.kind !== right.dataType.kind || sameType(left.dataType, right.dataType)) return both;
  if (left.dataType.kind === "struct") {
    const aligned = alignByName(fieldsOf(left, context), fieldsOf(right, context), allowMissing, context);
    return [rebuilt(left, aligned[0], context), rebuilt(right, aligned[1], context)];
  }
  const changers = PART_CHANGERS[left.dataType.kind] ?? [];
  const changed = (side: 0 | 1): Expression =>
    changers.reduce((collection, changer, part) => {
      const types = both.map(({ dataType }) => innerTypes(dataType)[part]);
      if (!types.every(isNested)) return collection;
      const other = newAttribute("other", types[1 - side], true);
      const bindBody = (parameters: Attribute[]): Expression =>
        alignValues(side === 0 ? [parameters[part], other] : [other, parameters[part]], allowMissing, context)[side];
      return bindCall(
        changer,
        [collection, { kind: "unboundLambda", parameters: changers, bindBody }],
        context.settings,
      );
    }, both[side]);
  return [changed(0), changed(1)];
}

/** A type with the field names of another, as far as the two have one shape. */
function withNamesOf(model: DataType, type: DataType): DataType {
  if (model.kind === "array" && type.kind === "array") {
    return { ...type, elementType: withNamesOf(model.elementType, type.elementType) };
  }
  if (model.kind === "map" && type.kind === "map") {
    const [keyType, valueType] = innerTypes(type).map((part, i) => withNamesOf(innerTypes(model)[i], part));
    return { ...type, keyType, valueType };
  }
  if (model.kind !== "struct" || type.kind !== "struct" || model.fields.length !== type.fields.length) return type;
  const fields = model.fields.map(({ name, dataType }, i) => ({
    ...type.fields[i],
    name,
    dataType: withNamesOf(dataType, type.fields[i].dataType),
  }));
  return { ...type, fields };
}

/** Both lists in the order of the left, then what only the right has. Structs are matched by name in turn. */
function alignByName(
  left: readonly Named[],
  right: readonly Named[],
  allowMissing: boolean,
  context: AnalysisContext,
): [Named[], Named[]] {
  const [leftNames, rightNames] = [left, right].map(namesOf);
  const repeated = [leftNames, rightNames].flatMap((names) => names.filter((name, i) => names.indexOf(name) !== i));
  if (repeated.length > 0) {
    const message = `unionByName cannot tell the two columns \`${repeated[0]}\` apart.`;
    throw new FiresteelError("COLUMN_ALREADY_EXISTS", message);
  }
  const absent = (name: string, among: readonly string[]): Expression => {
    if (allowMissing) return literal(null, NULL);
    const message = `Only one side of unionByName has \`${name}\`.${didYouMean(name, among, 3)}`;
    throw new FiresteelError(
      "UNRESOLVED_COLUMN_AMONG_FIELD_NAMES",
      `${message} allowMissingColumns fills it with nulls.`,
    );
  };
  const unmatched = new Set(right);
  const pairs = left.map(([name, value]): [string, Expression, Expression] => {
    const candidates = matchName(rightNames, name).map((position) => right[position]);
    const match = candidates.find(
      (other) => unmatched.has(other) && (other[0] === name || !leftNames.includes(other[0])),
    );
    if (!match) return [name, value, absent(name, rightNames)];
    unmatched.delete(match);
    return [name, ...alignValues([value, match[1]], allowMissing, context)];
  });
  for (const [name, value] of unmatched) pairs.push([name, absent(name, leftNames), value]);
  return [pairs.map(([name, value]) => [name, value]), pairs.map(([name, , value]) => [name, value])];
}

/** The two inputs, with the same columns of the same types. */
function unify(node: SetOperation, inputs: readonly LogicalPlan[], context: AnalysisContext): LogicalPlan[] {
  const [left, right] = inputs.map((input) => input.output.map((column): Named => [column.name, column]));
  const sides = node.byName ? alignByName(left, right, node.byName.allowMissingColumns, context) : [left, right];
  const operator = node.operator.toUpperCase();
  if (sides[0].length !== sides[1].length) {
    const message = `${operator} needs as many columns on both sides, but there are ${left.length} and ${right.length}.`;
    throw new FiresteelError("NUM_COLUMNS_MISMATCH", message);
  }
  const types = sides[0].map(([name], i) => {
    const both = sides.map((side) => side[i][1].dataType);
    // A union takes structs by position too, if only their names differ.
    const renamed = node.operator === "union" ? withNamesOf(both[0], both[1]) : both[1];
    const type = commonType([both[0], sameType(both[0], renamed) ? renamed : both[1]], context.settings);
    warnOfLostDigits([sides[0][i][1], sides[1][i][1]], () => type);
    if (type) return type;
    const message = `Column ${i + 1} of ${operator}, \`${name}\`, is ${both.map(typeName).join(" on one side and ")} on the other.`;
    throw new FiresteelError("INCOMPATIBLE_COLUMN_TYPE", `${message} Cast one, or match by name with unionByName.`);
  });
  return inputs.map((input, side) => {
    // The sides of a join must not share ids, and both may read the same frame.
    const keepsIds = side === 0 || node.operator === "union";
    const columns = sides[side].map(([name, value], i) => {
      const cast = castTo(value, types[i]);
      return keepsIds && cast.kind === "attribute" ? cast : computed(name, cast);
    });
    return project(input, columns);
  });
}

export function analyzeSetOperation(node: SetOperation, environment: Environment): Frame {
  const { settings } = environment;
  const [left, right] = [node.left, node.right].map((side) => environment.analyze(side, environment));
  const sides = unify(node, [left.plan, right.plan], environment);
  const { output } = sides[0];
  if (node.operator === "union") {
    const merged = output.map((column, i) => {
      const other = sides[1].output[i];
      const dataType = commonType([column.dataType, other.dataType], settings) ?? column.dataType;
      return newAttribute(column.name, dataType, column.nullable || other.nullable);
    });
    const inputs = sides.flatMap((side) => (side.kind === "union" ? side.inputs : [side]));
    const union: LogicalPlan = { kind: "union", inputs, output: merged };
    return byPosition(left, node.all ? union : distinctRows(union));
  }
  checkComparable(output);
  // With ALL, the copies of a row are numbered on each side, and the nth copy matches the nth.
  const [first, second] = node.all ? sides.map((side) => numberRows(side, side.output, [], settings)) : sides;
  const same = first.output.map((column, i) => bindCall("<=>", [column, second.output[i]], settings));
  const rows = project(join(node.operator === "intersect" ? "semi" : "anti", first, second, same), output);
  return byPosition(left, node.all ? rows : distinctRows(rows));
}
