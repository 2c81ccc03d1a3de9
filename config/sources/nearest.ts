import { fold } from "../schema/plan.ts";

/** How many edits may lie between a word and what its writer meant. */
export function slipsIn(word: string): number {
  return word.length < 6 ? 1 : 2;
}

/** The candidate that the fewest edits, and at most `limit`, turn `word` into. */
export function nearest(
  word: string,
  candidates: readonly string[],
  limit = Infinity,
): string | undefined {
  const folded = fold(word.slice(0, 100));
  let best: string | undefined;
  for (const candidate of candidates) {
    const other = fold(candidate);
    if (Math.abs(other.length - folded.length) > limit) continue;
    const edits = distance(folded, other);
    if (edits <= limit) [best, limit] = [candidate, edits - 1];
  }
  return best;
}

/** Edit distance, in which swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let old = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    [older, old] = [old, row];
  }
  return old[b.length];
}
