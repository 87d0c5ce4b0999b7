/**
 * Java and JavaScript disagree about a group that took no part in a match. A reference to it fails in Java, and
 * matches nothing in JavaScript. In a repetition, Java keeps its text from an earlier round, and also counts a last
 * round that is empty. This follows a pattern's groups as it is translated, to mend the first and notice the others.
 */

interface Group {
  /** Its number, and its name if it has one. */
  readonly keys: readonly (number | string)[];
  mayBeSkipped: boolean;
  isNeverEmpty: boolean;
}

/** Whether translated source needs at least one character. One that looks around or refers back is not judged. */
const isNeverEmpty = (source: string): boolean => !/\(\?<?[=!]|\\[1-9k]|\$/.test(source) && !matchesNothing(source);

function matchesNothing(source: string): boolean {
  try {
    return new RegExp(source, "v").test("");
  } catch {
    return false;
  }
}

export class CaptureGroups {
  /** The groups whose text may differ from Java's. */
  readonly unsettled = new Set<number | string>();
  private readonly groups: Group[] = [];

  get count(): number {
    return this.groups.length;
  }

  open(name: string): void {
    this.groups.push({ keys: [this.count + 1, ...(name ? [name] : [])], mayBeSkipped: false, isNeverEmpty: false });
  }

  /** Ends a group of any kind, before which there were `start` capturing ones. `rest` is the pattern after it. */
  close(start: number, captures: boolean, source: string, rest: string): void {
    if (captures) this.groups[start].isNeverEmpty = isNeverEmpty(source);
    if (this.count > start && /^(?:[*+]|\{(?![01]\}|[01],1\}))/.test(rest)) {
      const mayEndEmpty = matchesNothing(source);
      for (const { keys, mayBeSkipped } of this.groups.slice(start)) {
        if (mayBeSkipped || mayEndEmpty) for (const key of keys) this.unsettled.add(key);
      }
    }
    if (/^(?:[*?]|\{0)/.test(rest)) this.mayBeSkipped(start);
  }

  /** Notes that a match can pass by all the groups after the first `start`. */
  mayBeSkipped(start: number): void {
    for (const group of this.groups.slice(start)) group.mayBeSkipped = true;
  }

  /** Source for the reference `text`. Only a skipped group gives text that also matches at the end of the input. */
  reference(key: number | string, text: string): string {
    const group = this.groups.find(({ keys }) => keys.includes(key));
    if (!group?.mayBeSkipped || !group.isNeverEmpty) return `(?:${text})`;
    return String.raw`(?:${text}(?:(?!${text})|(?![\s\S]*$${text})))`;
  }
}
