/** SQL counts characters where JavaScript counts UTF-16 units. The two agree unless the text has surrogates. */

const SURROGATE = /[\ud800-\udfff]/;

/** Something to index and slice by character: the text itself, nearly always. */
export const charactersOf = (text: string): string | string[] => (SURROGATE.test(text) ? [...text] : text);

export const characterCount = (text: string): number => charactersOf(text).length;

export const joined = (characters: string | string[]): string =>
  typeof characters === "string" ? characters : characters.join("");

export const sliceCharacters = (text: string, start: number, end?: number): string =>
  joined(charactersOf(text).slice(start, end));

/** The position, from 1, of `part` at or after the position `from`; 0 if it is not there. */
export function positionOf(text: string, part: string, from = 1): number {
  const index = text.indexOf(part, from === 1 ? 0 : sliceCharacters(text, 0, from - 1).length);
  return index < 0 ? 0 : characterCount(text.slice(0, index)) + 1;
}
