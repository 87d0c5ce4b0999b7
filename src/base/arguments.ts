/** Checks of the arguments that users pass to public methods. */
import { describeValue } from "./describe-value.js";
import { FiresteelError } from "./errors.js";

/** Checks an argument that counts something. `what` opens the message, as in "The number of partitions". */
export function wholeNumber(
  value: unknown,
  least: number,
  what: string,
  { code = "INVALID_ARGUMENT", most = Number.MAX_SAFE_INTEGER } = {},
): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw new FiresteelError(
    code,
    `${what} must be a whole number of at least ${least}, but got ${describeValue(value)}.`,
  );
}

export function requireOneOf(name: string, value: string, allowed: readonly string[]): void {
  if (allowed.includes(value)) return;
  throw new FiresteelError("INVALID_ARGUMENT", `The ${name} "${value}" is not one of ${allowed.join(", ")}.`);
}
