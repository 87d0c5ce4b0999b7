/** Scalar expressions, from binding a call to running it. */
export {
  type Argument,
  bindCall,
  bindExtract,
  bindUdf,
  isScalarFunction,
  scalarFunctionNames,
  type UnboundLambda,
} from "./bind.js";
export { bindCast, castTo } from "./cast.js";
export { commonType } from "./coercion.js";
export type { TaskOptions } from "./emitter.js";
export { evaluateConstant } from "./evaluate.js";
export { warnOfLostDigits } from "./lost-digits.js";
export { expressionName, expressionText } from "./naming.js";
export { coerceTo } from "./parameters.js";
export { canFail, expressionKey, isConstant, isDeterministic, isNullIntolerant } from "./properties.js";
export { compileStage, type Stage, type Step } from "./stage.js";
