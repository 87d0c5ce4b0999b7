/** Options as users give them to a reader or a writer, and as formats take them: lower-case keys and text. */

import { describeValue } from "../base/describe-value.js";
import { FiresteelError } from "../base/errors.js";
import type { FormatOptions } from "../formats/format.js";

/** `true` and `"true"` mean the same. `null` and `undefined` leave an option unset. */
export type OptionValue = string | number | boolean | null | undefined;
export type Options = Readonly<Record<string, OptionValue>>;

/** The options with `added` on top of them. */
export function withOptions(options: FormatOptions, added: object): FormatOptions {
  if (typeof added !== "object" || added === null || Array.isArray(added)) {
    const message = `Options are an object such as { header: true }, but got ${describeValue(added)}.`;
    throw new FiresteelError("INVALID_OPTION_VALUE", message);
  }
  const merged = new Map(Object.entries(options));
  for (const [name, value] of Object.entries(added)) {
    if (value === undefined || value === null) continue;
    if (typeof value === "object" || typeof value === "function") {
      throw new FiresteelError("INVALID_OPTION_VALUE", `The option \`${name}\` must be text, a number or a boolean.`);
    }
    merged.set(name.toLowerCase(), String(value));
  }
  return Object.fromEntries(merged);
}

/** The value, in lower case, of an option or setting that must be one of a few words. */
export function choiceOf<const T extends string>(name: string, value: string, choices: readonly T[]): T {
  const choice = choices.find((word) => word === String(value).toLowerCase());
  if (choice !== undefined) return choice;
  const message = `\`${name}\` is ${JSON.stringify(value)}, but it must be one of ${choices.join(", ")}.`;
  throw new FiresteelError("INVALID_OPTION_VALUE", message);
}
