/** What generated code has for a result: source text for its value, and for whether it is null. */

/** Source for a result. While `isNull` holds, `value` is arbitrary. */
export interface Code {
  readonly value: string;
  readonly isNull: string;
}

/** Source for where a string of an input column lies, to test it without decoding it. */
export interface BytesCode {
  readonly bytes: string;
  readonly start: string;
  readonly end: string;
  readonly isNull: string;
}

/** Source for the engine value: the value, or null. */
export const boxed = ({ value, isNull }: Code): string =>
  isNull === "false" ? value : `(${isNull} ? null : ${value})`;

export const isTrue = ({ value, isNull }: Code): string => (isNull === "false" ? value : `(!${isNull} && ${value})`);
