/** Numbers the subexpressions of a stage so that equal ones share a number, and can share a result. */
import type { Attribute, Expression } from "../plan/expression.js";
import { isVolatile, nodeKey } from "./properties.js";

/** What a result depends on: nothing, one input column, or more than that. */
type Dependence = "nothing" | Attribute | "more";

export class Subexpressions {
  /**
   * What each one does, without attribute ids, which differ each time a query is run. It identifies the compiled code.
   */
  readonly signature: string[] = [];
  private readonly dependences: Dependence[] = [];
  private readonly numbers = new Map<Expression | string, number>();

  /** `positionOf` gives an input column's position, and `undefined` for a lambda's parameter. */
  constructor(private readonly positionOf: (attribute: Attribute) => number | undefined) {}

  numberOf(expression: Expression): number {
    const known = this.numbers.get(expression);
    if (known !== undefined) return known;
    const operands: number[] = [];
    if ("args" in expression) for (const arg of expression.args) operands.push(this.numberOf(arg));
    const isUnique = isVolatile(expression) || expression.kind === "lambda";
    const key = `${nodeKey(expression)} ${operands.join()} ${isUnique ? this.signature.length : ""}`;
    const number = this.numbers.get(key) ?? this.add(expression, key, operands);
    this.numbers.set(key, number).set(expression, number);
    return number;
  }

  /** The one input column whose value decides an expression's, if there is such a column. */
  soleColumnOf(expression: Expression): Attribute | undefined {
    const dependence = this.dependences[this.numberOf(expression)];
    return typeof dependence === "string" ? undefined : dependence;
  }

  private add(node: Expression, key: string, operands: readonly number[]): number {
    if (node.kind === "attribute") {
      const position = this.positionOf(node);
      this.signature.push(`${position} ${JSON.stringify(node.dataType)}`);
      return this.dependences.push(position === undefined ? "more" : node) - 1;
    }
    // A UDF's key is its identity: V8 inlines a call only while it has met a single function there.
    const details =
      node.kind === "udf" || node.kind === "cast"
        ? JSON.stringify([node.dataType, node.kind === "udf" && node.udf.name])
        : "";
    this.signature.push(key + details);
    const inputs = new Set(operands.map((operand) => this.dependences[operand]).filter((input) => input !== "nothing"));
    const [first = "nothing"] = inputs;
    return this.dependences.push(inputs.size > 1 || node.kind === "udf" || isVolatile(node) ? "more" : first) - 1;
  }
}
