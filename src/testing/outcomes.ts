/** Whether one call of a function gave what it should. */
import { messageOf } from "../base/errors.js";
import { display, sameValue, type Tolerance } from "./values.js";

/** A value, or text or a pattern that an error's message has. */
export type Wanted = { readonly expected: unknown } | { readonly throws: string | RegExp };

/** What is wrong with the outcome of one run of a case, if anything. */
export async function problemWith(
  run: () => unknown,
  wanted: Wanted,
  tolerance: Tolerance,
): Promise<string | undefined> {
  const want = "throws" in wanted ? `an error with ${display(wanted.throws)}` : display(wanted.expected);
  try {
    const value = (await run()) ?? null;
    if ("expected" in wanted && sameValue(value, wanted.expected ?? null, tolerance)) return undefined;
    return `gave ${display(value)}, but ${want} was expected`;
  } catch (error) {
    const message = messageOf(error);
    const matches = (part: string | RegExp): boolean =>
      typeof part === "string" ? message.includes(part) : message.search(part) >= 0;
    return "throws" in wanted && matches(wanted.throws) ? undefined : `threw "${message}", but ${want} was expected`;
  }
}
