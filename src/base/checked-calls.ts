/**
 * No argument is ignored. Every public function is wrapped in `checked`, which binds a call to the function's
 * signature as Python would: by position, and by name from a trailing options object. What finds no place, or is of
 * the wrong kind, is refused. The body then gets its arguments in one shape, whichever way they were written.
 */
import { describeKind, describeValue } from "./describe-value.js";
import { FiresteelError } from "./errors.js";
import { isPlainObject } from "./plain-objects.js";
import {
  type Form,
  formText,
  isOffered,
  KINDS,
  type Kinds,
  type Parameter,
  parseForm,
  type Signature,
} from "./signatures.js";
import { didYouMean } from "./suggest.js";
import { warnOnce } from "./warn.js";

type AnyFunction = (...args: never[]) => unknown;

/** Why a call does not fit one form. */
class Misfit {
  constructor(
    readonly problem: string,
    readonly code = "INVALID_ARGUMENT",
  ) {}
}

const fits = ({ kinds }: Parameter, value: unknown): boolean => kinds.some((kind) => kind.accepts(value));

/** By name, null is Python's None even where by position it is a value, as it is SQL's NULL to `F.round`. */
function isNoneByName({ kinds, isOptional, isRepeated, isGathered }: Parameter, value: unknown): boolean {
  if (isRepeated) return value === undefined || value === null;
  return value === null && isOptional && !isGathered && !kinds.includes(KINDS.null);
}

function wrongKind(parameter: Parameter, value: unknown): Misfit {
  const { names, kinds } = parameter;
  if (!isOffered(parameter)) return new Misfit(`PySpark's \`${names[0]}\` is not supported.`, "UNSUPPORTED_FEATURE");
  const wanted = kinds.filter((kind) => kind !== KINDS.options).map((kind) => kind.what);
  const isShown = value !== undefined && value !== null && (Object(value) !== value || Array.isArray(value));
  const got = describeKind(value) + (isShown || isPlainObject(value) ? `: ${describeValue(value)}` : "");
  const hint = value instanceof Promise ? "It is a promise: await it first." : kinds[0].hint?.(value);
  const problem = `\`${names[0]}\` needs ${wanted.join(", or ")}, but got ${got}.`;
  return new Misfit(hint ? `${problem} ${hint}` : problem, kinds[0].code);
}

/** The arguments of one call, as they find their places in one form. */
class Binding {
  private readonly values = new Map<Parameter, unknown[]>();
  private readonly otherOptions: [string, unknown][] = [];

  constructor(
    private readonly label: string,
    private readonly form: Form,
  ) {}

  /** Throws a `Misfit`, or gives the arguments for the body. */
  bind(args: readonly unknown[]): unknown[] {
    const { parameters, takesOtherNames } = this.form;
    const places = parameters.filter((parameter) => parameter.isPositional);
    const repeated = places.find((parameter) => parameter.isRepeated);
    const last = args.findLastIndex((arg) => arg !== undefined);
    for (const [i, value] of args.entries()) {
      const place: Parameter | undefined = places[i] ?? repeated;
      const options = (i === last || place?.kinds.includes(KINDS.options)) && this.optionsIn(value, place);
      if (options) this.giveByName(options);
      else if (place) this.give(place, value);
      else if (value !== undefined || !(takesOtherNames || parameters.some((parameter) => parameter.isOptional))) {
        throw new Misfit(`argument ${i + 1}, ${describeValue(value)}, is one too many.`);
      }
    }
    const [missing] = this.missing();
    if (missing) throw new Misfit(`\`${missing.names[0]}\` is missing.`);
    return this.forBody();
  }

  private missing(): Parameter[] {
    return this.form.parameters.filter((each) => !each.isOptional && !each.isRepeated && !this.values.has(each));
  }

  private named(key: string): Parameter | undefined {
    return this.form.parameters.find(({ names }) => names.includes(key));
  }

  /** The names and values in an argument, if it is an options object and not the value of its place's parameter. */
  private optionsIn(value: unknown, place: Parameter | undefined): [string, unknown][] | undefined {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
    const kind = place?.kinds.find((each) => each.accepts(value));
    if (kind && !(kind.yieldsToOptions && isPlainObject(value))) return undefined;
    if (!isPlainObject(value)) return this.optionsOfInstance(value);
    const keys = Object.keys(value);
    const isNeeded = (key: string): boolean =>
      this.missing().some((each) => each !== place && each.names.includes(key));
    const isOptions = kind
      ? keys.every((key) => this.named(key)) &&
        keys.some((key) => this.named(key) === place) &&
        (kind.yieldsToOptions === "always" || place?.isOptional || keys.some(isNeeded))
      : !place || place.isOptional || place.isRepeated || keys.some((key) => this.named(key));
    return isOptions ? Object.entries(value) : undefined;
  }

  /** An instance serves as options if it has any, as an AbortController has `signal`. The rest of it is its own. */
  private optionsOfInstance(instance: object): [string, unknown][] | undefined {
    const known = this.form.parameters.filter(({ isGathered }) => isGathered).flatMap(({ names }) => names);
    const entries = [...new Set([...known, ...(this.form.takesOtherNames ? Object.keys(instance) : [])])]
      .map((key): [string, unknown] => [key, Reflect.get(instance, key)])
      .filter(([, value]) => value !== undefined);
    return entries.length > 0 ? entries : undefined;
  }

  private giveByName(options: readonly [string, unknown][]): void {
    const unknown: string[] = [];
    for (const [key, value] of options) {
      const parameter = this.named(key);
      if (!parameter && this.form.takesOtherNames) this.otherOptions.push([key, value]);
      else if (!parameter) unknown.push(key);
      else if (!isNoneByName(parameter, value)) this.give(parameter, value);
    }
    if (unknown.length === 0) return;
    const open = this.form.parameters.filter((parameter) => isOffered(parameter) && !this.values.has(parameter));
    const hint = didYouMean(
      unknown[0],
      open.flatMap(({ names }) => names),
      1,
    );
    throw new Misfit(`there is no option \`${unknown[0]}\`.${hint}`);
  }

  private give(parameter: Parameter, value: unknown): void {
    const { names, kinds, isOptional, isRepeated } = parameter;
    if (!fits(parameter, value)) {
      // Null is Python's None.
      const isLeftOut = value === null || (value === undefined && !kinds[0].mustBeDefined);
      if (isOptional && isLeftOut) return;
      throw wrongKind(parameter, value);
    }
    if (kinds[0] === KINDS.ineffective) {
      const isAsUsual = value === undefined || value === null || kinds.slice(1).some((kind) => kind.accepts(value));
      if (!isAsUsual) warnOnce(`${this.label}: PySpark's \`${names[0]}\` has no effect here. Leave it out.`);
      return;
    }
    if (kinds[0] === KINDS.unused) warnOnce(`${this.label} takes no arguments, and makes no use of those it got.`);
    const earlier = this.values.get(parameter);
    if (!earlier) this.values.set(parameter, [value]);
    else if (isRepeated) earlier.push(value);
    else if (earlier[0] === undefined) earlier[0] = value;
    else if (value !== undefined) throw new Misfit(`\`${names[0]}\` is given twice.`);
  }

  private forBody(): unknown[] {
    let args: unknown[] = [];
    let length = 0;
    const options = this.otherOptions;
    for (const parameter of this.form.parameters) {
      const values = this.values.get(parameter);
      if (!parameter.isGathered) {
        if (values && values.length > 1 && parameter.kinds[0].isPacked) args.push(values);
        else args = args.concat(values ?? (parameter.isRepeated ? [] : [undefined]));
        if (values) length = args.length;
      } else if (values) options.push([parameter.names[0], values[0]]);
    }
    return options.length > 0 ? [...args, Object.fromEntries(options)] : args.slice(0, length);
  }
}

/** Whether these are a value and its position, from `names.map(F.col)` or `Array.from(names, F.col)`. */
function isCallback(args: readonly unknown[], callee: AnyFunction, [{ parameters }]: readonly Form[]): boolean {
  const [value, position, collection] = args;
  if (args.length === 3) {
    const isKey = typeof position === (Array.isArray(collection) ? "number" : "string");
    if (!isKey || value === undefined || !(Array.isArray(collection) || isPlainObject(collection))) return false;
    return Object.is(Reflect.get(collection, position as string), value);
  }
  if (args.length !== 2 || typeof position !== "number" || parameters.length !== 1) return false;
  // With no collection to recognize, only the caller tells a position from an argument too many.
  const trace = { stack: "" };
  Error.captureStackTrace(trace, callee);
  return /\.(from|next) \(<anonymous>\)$/.test(trace.stack.split("\n")[1] ?? "");
}

function bindCall(label: string, forms: readonly Form[], args: readonly unknown[]): unknown[] {
  const misfits: Misfit[] = [];
  for (const form of forms) {
    try {
      return new Binding(label, form).bind(args);
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      misfits.push(error);
    }
  }
  // The form that was meant is most likely the first that the call starts like.
  const nearest = Math.max(
    0,
    forms.findIndex(({ parameters: [first] }) => first && fits(first, args[0])),
  );
  const { problem, code } = misfits[nearest];
  const usage = formText(label.slice(label.lastIndexOf(".") + 1), forms[nearest]);
  throw new FiresteelError(code, `${label}: ${problem} Call it as ${usage}.`);
}

const declared = new WeakMap<object, () => readonly Form[]>();

/** The forms of a function that `checked` made, for the reference pages and the tests. */
export const formsOf = (fn: object): readonly Form[] | undefined => declared.get(fn)?.();

/** The function, held to its signature. That is parsed at the first call, which keeps the start of a process short. */
export function checked<Fn extends AnyFunction>(label: string, signature: Signature, kinds: Kinds, body: Fn): Fn {
  const texts = typeof signature === "string" ? [signature] : signature;
  let parsed: readonly Form[] | undefined;
  const forms = (): readonly Form[] => (parsed ??= texts.map((text) => parseForm(text, kinds)));
  function checkedCall(this: unknown, ...given: unknown[]): unknown {
    let args: unknown[];
    try {
      args = bindCall(label, forms(), isCallback(given, checkedCall, forms()) ? [given[0]] : given);
    } catch (error) {
      if (texts[0].startsWith("async")) return Promise.reject(error);
      throw error;
    }
    return Reflect.apply(body, this, args);
  }
  declared.set(checkedCall, forms);
  return checkedCall as unknown as Fn;
}

/** Replaces the named members of a prototype, or of any object, by their checked forms. */
export function checkMembers<Owner extends object>(
  label: string,
  owner: Owner,
  kinds: Kinds,
  signatures: Readonly<Record<string, Signature>>,
): Owner {
  const members = owner as Record<string, AnyFunction>;
  for (const [name, signature] of Object.entries(signatures)) {
    members[name] = checked(`${label}.${name}`, signature, kinds, members[name]);
  }
  return owner;
}

/** One signature for several members. */
export const alike = (names: string, signature: Signature): Record<string, Signature> =>
  Object.fromEntries(names.split(" ").map((name) => [name, signature]));

/** In a public type: an argument, or an options object that has it under its name, with any that follow it. */
export type OrNamed<Name extends string, Value, Further = unknown> =
  Value | ({ readonly [Key in Name]?: Value } & Further);
