/**
 * What a public function takes, declared as one line of text, such as `"weights: numbers, seed?: number"`.
 * `checked-calls.ts` holds each call to it.
 *
 * | Written | Means |
 * | --- | --- |
 * | `name: kind` | A parameter, given by position or as a key of a trailing options object |
 * | `name?`, `...name` | It may be left out; it takes all further arguments |
 * | `name\|other`, `kind\|other` | It has several names; it may be of several kinds |
 * | `'word'` | As a kind: this very text |
 * | `{ … }` | The function's body receives these together, as one object |
 * | `*` | What follows can be given only by name |
 * | `**` | Other names pass too, for the body to check |
 * | `async` | In front: the function returns a promise, so a refusal is a rejection |
 */
import { isPlainObject } from "./plain-objects.js";

/** A sort of value that a parameter takes. */
export interface Kind {
  /** Completes "`seed` needs …". */
  readonly what: string;
  accepts(value: unknown): boolean;
  /** The code of the error for a misfit, if Spark has one. */
  readonly code?: string;
  /** The way out for a misfit. */
  hint?(value: unknown): string | undefined;
  /** Even where the parameter is optional, `undefined` is a mistake and not a way to leave it out. */
  readonly mustBeDefined?: boolean;
  /**
   * An object that has the parameter's own name as a key, and no key but names, is options and not this. With
   * "ifNeeded" that holds for a required parameter only if the object also names one that would be missing.
   */
  readonly yieldsToOptions?: "always" | "ifNeeded";
  /** Several reach the body as one list, since 100,000 arguments do not fit on the stack a second time. */
  readonly isPacked?: boolean;
}

export type Kinds = Readonly<Record<string, Kind>>;

export interface Parameter {
  /** The body knows it by the first. */
  readonly names: readonly string[];
  readonly kinds: readonly Kind[];
  readonly isOptional: boolean;
  readonly isRepeated: boolean;
  readonly isGathered: boolean;
  readonly isPositional: boolean;
}

/** One way to call a function. */
export interface Form {
  readonly parameters: readonly Parameter[];
  readonly takesOtherNames: boolean;
}

/** One form, or several, of which a call takes the first that it fits. */
export type Signature = string | readonly string[];

const ofType = (type: string, what: string): Kind => ({ what, accepts: (value) => typeof value === type });
const exactly = (only: unknown, what = String(only)): Kind => ({ what, accepts: (value) => value === only });
const isText = (value: unknown): boolean => typeof value === "string";

export const isListOf = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every((item) => accepts(item));

/** The same kind, or a list of it. */
export const oneOrMore = (kind: Kind): Kind => ({
  ...kind,
  what: `${kind.what}, or a list of them`,
  accepts: (value) => kind.accepts(value) || isListOf(value, kind.accepts),
});

export const instanceOf = (type: { readonly prototype: object }, what: string): Kind => ({
  what,
  accepts: (value) => Object.prototype.isPrototypeOf.call(type.prototype, value as object),
});

const isScalar = (value: unknown): boolean => value === null || !["object", "function"].includes(typeof value);

/** The kinds that need no class of ours. Each layer adds its own. */
export const KINDS = {
  any: { what: "a value", accepts: () => true },
  text: ofType("string", "text"),
  texts: oneOrMore(ofType("string", "text")),
  number: ofType("number", "a number"),
  numbers: { what: "a list of numbers", accepts: (value) => isListOf(value, (item) => typeof item === "number") },
  bigint: ofType("bigint", "a bigint"),
  boolean: ofType("boolean", "true or false"),
  function: ofType("function", "a function"),
  scalar: { what: "text, a number or a boolean", accepts: isScalar },
  list: { what: "a list", accepts: Array.isArray },
  iterable: { what: "an array or another iterable", accepts: (value) => Symbol.iterator in Object(value) },
  object: {
    what: "an object",
    accepts: (value) => typeof value === "object" && value !== null && !(Symbol.iterator in value || "then" in value),
  },
  textsByName: {
    what: "an object whose values are text",
    accepts: (value) => isPlainObject(value) && Object.values(value).every(isText),
  },
  scalarsByName: {
    what: "an object whose values are text, numbers or booleans",
    accepts: (value) => isPlainObject(value) && Object.values(value).every(isScalar),
  },
  signal: { what: "an AbortSignal", accepts: (value) => "aborted" in Object(value) },
  true: exactly(true),
  false: exactly(false),
  null: exactly(null),
  undefined: exactly(undefined),
  /** The options object may stand here even when more arguments follow it. */
  options: { what: "options", accepts: () => false },
  /** PySpark has this parameter and we do not. */
  unsupported: { what: "to be left out", accepts: () => false },
  /** PySpark has this parameter, and the result is the same without it. It raises a warning. */
  ineffective: { what: "to be left out", accepts: isScalar },
  /** What an event hands to a function that must not refuse to run. It raises a warning. */
  unused: { what: "nothing", accepts: () => true },
} satisfies Kinds;

const camelCase = (name: string): string => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

function kindNamed(name: string, kinds: Kinds): Kind {
  const kind = name.startsWith("'") ? exactly(name.slice(1, -1), `"${name.slice(1, -1)}"`) : kinds[name];
  if (!kind) throw new Error(`A signature names the unknown kind ${name}.`);
  return kind;
}

export function parseForm(text: string, kinds: Kinds): Form {
  const parameters: Parameter[] = [];
  let [isGathered, isPositional, takesOtherNames] = [false, true, false];
  for (const [token, dots, names, mark, choices] of text.matchAll(/\{|\*+|(\.\.\.)?([\w|]+)(\?)?: ([^\s,}]+)/g)) {
    if (token === "{") isGathered = true;
    else if (token === "*") isPositional = false;
    else if (token === "**") takesOtherNames = true;
    else {
      parameters.push({
        names: [...new Set(names.split("|").flatMap((name) => [name, camelCase(name)]))],
        kinds: choices.split("|").map((name) => kindNamed(name, kinds)),
        isOptional: mark !== undefined,
        isRepeated: dots !== undefined,
        isGathered,
        isPositional,
      });
      if (dots) isPositional = false;
    }
  }
  return { parameters, takesOtherNames };
}

export const isOffered = ({ kinds }: Parameter): boolean =>
  ![KINDS.unsupported, KINDS.ineffective, KINDS.unused].some((kind) => kinds.includes(kind));

/** A form as messages and the reference pages show it: `take(num, { signal })`. */
export function formText(name: string, { parameters, takesOtherNames }: Form): string {
  const offered = parameters.filter(isOffered);
  // Past a parameter that is not offered, a position would mislead.
  const inPlace = offered.filter((parameter, i) => parameter.isPositional && parameter === parameters[i]);
  const byName = offered.slice(inPlace.length).map(({ names }) => names[0]);
  if (takesOtherNames) byName.push("...options");
  const parts = inPlace.map((each) => `${each.isRepeated ? "..." : ""}${each.names[0]}${each.isOptional ? "?" : ""}`);
  return `${name}(${(byName.length > 0 ? [...parts, `{ ${byName.join(", ")} }`] : parts).join(", ")})`;
}
