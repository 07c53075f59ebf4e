import { createRequire } from 'node:module';
import type * as Diff from 'diff';

/** The word that the text is most likely a misspelling of, if any is near: by case, or by a few characters. */
export function closestTo(text: string, words: Iterable<string>): string | undefined {
  // Most runs meet no misspelling, and are spared loading the library.
  const { diffChars }: typeof Diff = createRequire(import.meta.url)('diff');
  let closest: string | undefined;
  let maxEditLength = Math.min(Math.floor(text.length / 3), 4);
  for (const word of words) {
    if (Math.abs(word.length - text.length) > maxEditLength) continue;
    const changes = diffChars(text.toLowerCase(), word.toLowerCase(), { maxEditLength });
    if (!changes) continue;
    closest = word;
    maxEditLength = changes.reduce((sum, { added, removed, count }) => sum + (added || removed ? count : 0), -1);
  }
  return closest;
}
