/** Reads that the engine starts before it needs them, and may abandon. A task does not wait for those when it ends. */

let underWay = 0;

/** Marks `reading` as such. If it fails, only whoever awaits it hears of that. */
export function readAhead(reading: Promise<unknown>): void {
  const finished = (): void => void underWay--;
  underWay++;
  reading.then(finished, finished);
}

export const isReadingAhead = (): boolean => underWay > 0;
