/** Turns a function's name and its resolved arguments into a typed expression, with every implicit cast in place. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { didYouMean } from "../../base/suggest.js";
import { type DataType, INTEGER, matchName, typeName } from "../../columnar/data-type.js";
import { type Attribute, type Expression, literal, newAttribute, type UserFunction } from "../plan/expression.js";
import { castTo, makeCast } from "./cast.js";
import { commonType } from "./coercion.js";
import { evaluateConstant } from "./evaluate.js";
import { warnOfLostDigits } from "./lost-digits.js";
import { callText, expressionName, type Labelled } from "./naming.js";
import { fitParameter, typeNamesOf } from "./parameters.js";
import { isConstant } from "./properties.js";
import { type Args, type Binder, type BuiltIn, builtIns } from "./registry.js";

/** A lambda as it was written. Its body can be resolved only once the function has said what its parameters are. */
export interface UnboundLambda {
  readonly kind: "unboundLambda";
  readonly parameters: readonly string[];
  bindBody(parameters: Attribute[]): Expression;
}

export type Argument = Expression | UnboundLambda;

export const isScalarFunction = (name: string): boolean => builtIns.get(name.toLowerCase())?.internal === false;

export const scalarFunctionNames = (): string[] =>
  [...builtIns.keys()].filter((name) => /^\w/.test(name) && isScalarFunction(name));

function binderFor(describe: () => string, settings: Settings): Binder {
  const refuse = (reason: string, code = "DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE"): never => {
    throw new FiresteelError(code, `Cannot resolve "${describe()}": ${reason}.`);
  };
  return {
    settings,
    ansi: settings["spark.sql.ansi.enabled"],
    refuse,
    call: (name, ...args) => bind(name, builtIns.get(name) as BuiltIn, args, settings),
    unify(args) {
      const types = args.map(({ dataType }) => dataType);
      const common =
        commonType(types, settings) ??
        refuse(
          `${[...new Set(types.map(typeName))].join(" and ")} have no common type; cast them to one`,
          "DATATYPE_MISMATCH.DATA_DIFF_TYPES",
        );
      return args.map((arg) => castTo(arg, common));
    },
    constant: (arg) =>
      isConstant(arg)
        ? evaluateConstant(arg, settings)
        : refuse(`${expressionName(arg)} must be a constant`, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT"),
  };
}

/** Checks the number of arguments, and adds those that were left out. */
function withDefaults({ parameters, defaults = [] }: BuiltIn, given: readonly Argument[], binder: Binder): Argument[] {
  const fewest = parameters.filter((parameter) => !/^\.\.\.|\?$/.test(parameter)).length;
  const most = parameters.at(-1)?.startsWith("...") ? Number.POSITIVE_INFINITY : parameters.length;
  if (given.length >= fewest && given.length <= most) return [...given, ...defaults.slice(given.length - fewest)];
  const range = most === fewest ? `${fewest}` : Number.isFinite(most) ? `${fewest} to ${most}` : `at least ${fewest}`;
  return binder.refuse(
    `it takes ${range} argument${range === "1" ? "" : "s"}, not ${given.length}`,
    "WRONG_NUM_ARGS.WITHOUT_SUGGESTION",
  );
}

function fitArgument(arg: Argument, position: number, { parameters }: BuiltIn, binder: Binder): Argument {
  const parameter = parameters[position] ?? parameters[parameters.length - 1];
  if (arg.kind === "unboundLambda") {
    return parameter.includes("lambda")
      ? arg
      : binder.refuse(`argument ${position + 1} cannot be a lambda`, "INVALID_LAMBDA_FUNCTION_CALL");
  }
  // Spark reads any other expression as a lambda that ignores its parameters.
  if (parameter.includes("lambda") && arg.kind !== "lambda")
    return { kind: "unboundLambda", parameters: [], bindBody: () => arg };
  return (
    fitParameter(arg, parameter, binder.settings) ??
    binder.refuse(
      `argument ${position + 1} must be ${typeNamesOf(parameter).join(" or ")}, but ${expressionName(arg)} is ${typeName(arg.dataType)}`,
    )
  );
}

function bindLambda(lambda: UnboundLambda, position: number, args: Args, builtIn: BuiltIn, binder: Binder): Expression {
  const types = builtIn.lambdaTypes?.(args, position, binder) ?? [];
  const count = lambda.parameters.length;
  if (count > types.length || (count > 0 && count < (builtIn.fewestLambdaParameters ?? types.length))) {
    binder.refuse(
      `its lambda takes ${types.length} parameters, not ${count}`,
      "INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH",
    );
  }
  const parameters = lambda.parameters.map((name, i): Attribute & Labelled => ({
    ...newAttribute(name, types[i].dataType, types[i].nullable),
    label: "namedlambdavariable()",
  }));
  const body = lambda.bindBody(parameters);
  return { kind: "lambda", parameters, args: [body], dataType: body.dataType, nullable: body.nullable };
}

function bind(name: string, builtIn: BuiltIn, given: readonly Argument[], settings: Settings): Labelled {
  const nameOf = (arg: Argument): string =>
    arg.kind === "unboundLambda" ? "lambdafunction(...)" : expressionName(arg, settings);
  const binder = binderFor(() => {
    const names = given.map(nameOf);
    if (name === "-_") return `(- ${names[0]})`;
    return /^\w/.test(name) || names.length !== 2 ? callText(name, names) : `(${names.join(` ${name} `)})`;
  }, settings);
  const written = withDefaults(builtIn, given, binder)
    .map((arg, i) => fitArgument(arg, i, builtIn, binder))
    .map((arg, i, all) => (arg.kind === "unboundLambda" ? bindLambda(arg, i, all as Args, builtIn, binder) : arg));
  const args = builtIn.coerce?.(written, binder) ?? written;
  if (args !== written) warnOfLostDigits(written, (position) => args[position]?.dataType);
  const rewritten = builtIn.rewrite?.(args, binder);
  const { nullable = args.some((arg) => arg.nullable) } = builtIn;
  const bound: Expression = rewritten ?? {
    kind: "call",
    name: builtIn.name,
    args,
    dataType: builtIn.resultType(args, binder),
    nullable: typeof nullable === "function" ? nullable(args, binder) : nullable,
  };
  if (rewritten === undefined && name === builtIn.name && args.length === written.length) return bound;
  const names = written.map(nameOf);
  const label = builtIn.text ? builtIn.text(names, written, name) : callText(name, names);
  if (label === undefined) return bound;
  // A bare attribute would be taken for the column itself, and would lend the result its name.
  return { ...(bound.kind === "attribute" ? makeCast(bound, bound.dataType, "implicit") : bound), label };
}

/** Binds a call to a built-in scalar function or operator, or fails with what is wrong with it. */
export function bindCall(name: string, args: readonly Argument[], settings: Settings): Expression {
  if (isScalarFunction(name))
    return bind(name.toLowerCase(), builtIns.get(name.toLowerCase()) as BuiltIn, args, settings);
  throw new FiresteelError(
    "UNRESOLVED_ROUTINE",
    `There is no function named \`${name}\`.${didYouMean(name, scalarFunctionNames(), 3)}`,
  );
}

function fieldPosition(struct: DataType & { kind: "struct" }, key: Expression, binder: Binder): Expression {
  if (key.kind !== "literal" || typeof key.value !== "string") {
    return binder.refuse("a field's name must be a string literal", "INVALID_EXTRACT_FIELD_TYPE");
  }
  const names = struct.fields.map(({ name }) => name);
  const positions = matchName(names, key.value);
  if (positions.length === 1) return literal(positions[0], INTEGER);
  if (positions.length > 1) binder.refuse(`several fields are named \`${key.value}\``, "AMBIGUOUS_REFERENCE_TO_FIELDS");
  throw new FiresteelError(
    "FIELD_NOT_FOUND",
    `There is no field \`${key.value}\` in ${typeName(struct)}.${didYouMean(key.value, names)}`,
  );
}

/** Binds `child[key]` or `child.key`: a struct's field, that field of each element, an element or a map's value. */
export function bindExtract(child: Expression, key: Expression, settings: Settings): Expression {
  const binder = binderFor(() => `${expressionName(child)}[${expressionName(key)}]`, settings);
  const type = child.dataType;
  if (type.kind === "struct") return binder.call("get_field", child, fieldPosition(type, key, binder));
  if (type.kind === "map") return binder.call("get_map_value", child, key);
  if (type.kind !== "array") {
    return binder.refuse(
      `only a struct, an array or a map has parts, and this is ${typeName(type)}`,
      "INVALID_EXTRACT_BASE_FIELD_TYPE",
    );
  }
  if (type.elementType.kind !== "struct" || key.dataType.kind !== "string")
    return binder.call("get_array_item", child, key);
  return binder.call("get_array_fields", child, fieldPosition(type.elementType, key, binder));
}

export function bindUdf(udf: UserFunction, args: Args): Expression {
  return { kind: "udf", udf, args, dataType: udf.returnType, nullable: true };
}
