import { matchesName } from '../../base/name-pattern.ts';
import { invalidSpec } from '../errors.ts';
import { isManifestName } from '../files/names.ts';
import { MAX_PATH_PATTERNS, MAX_PATTERN_LENGTH } from '../limits.ts';

/** Chooses files of an archive. With no steps it names the archive's root. */
export type PathPattern = { text: string; steps: string[] };

export const EVERY_MANIFEST: PathPattern = { text: '.', steps: [] };

const ANY_FOLDERS = '**';

/** One pattern or a list of them, as a user gave it. `field` is what an error calls it. */
export function parsePatterns(given: unknown, field: string): PathPattern[] {
  const texts: unknown[] = given === '' ? [] : [given ?? []].flat();
  if (texts.length > MAX_PATH_PATTERNS) throw invalidSpec(`${field} may have ${MAX_PATH_PATTERNS} patterns at most`);
  return texts.map((text) => {
    if (typeof text !== 'string' || text.trim() === '') {
      throw invalidSpec(`${field} takes patterns such as config/crd or "crds/*.yaml", as text that is not empty`);
    }
    if (text.length > MAX_PATTERN_LENGTH) {
      throw invalidSpec(`${field} has a pattern of more than ${MAX_PATTERN_LENGTH} characters`);
    }
    const steps = text
      .trim()
      .split('/')
      .filter((step) => step !== '' && step !== '.');
    if (steps.includes('..')) {
      throw invalidSpec(`${field} ${JSON.stringify(text)} leaves the archive: write it from the root, with no ".."`);
    }
    return { text, steps };
  });
}

/**
 * A pattern reaches the files that it matches, and those below the folders that it matches. Unless it spells out how a
 * file's name ends, as `*.crd` does, it chooses only manifests, and a README beside them is `passed`. As in a shell, a
 * hidden file or folder matches only a step that begins with a dot.
 */
export function judgePath({ steps }: PathPattern, path: string): 'chosen' | 'passed' | 'outside' {
  const names = path.split('/');
  const lastHidden = names.findLastIndex((name) => name.startsWith('.'));
  // Each number of leading names that the steps so far can match, in ascending order.
  let counts = [0];
  for (const step of steps) {
    counts = step === ANY_FOLDERS ? pastFolders(counts, names) : pastName(counts, names, step);
    if (counts.length === 0) return 'outside';
  }
  if (counts.includes(names.length) && !steps.at(-1)?.endsWith('*')) return 'chosen';
  if (!counts.some((count) => count > lastHidden)) return 'outside';
  return isManifestName(path) ? 'chosen' : 'passed';
}

function pastName(counts: number[], names: string[], step: string): number[] {
  const matches = (name: string | undefined): boolean =>
    name !== undefined && (step.startsWith('.') || !name.startsWith('.')) && matchesName(step, name);
  return counts.filter((count) => matches(names[count])).map((count) => count + 1);
}

function pastFolders(counts: number[], names: string[]): number[] {
  const reached: number[] = [];
  for (const start of counts) {
    if (start <= (reached.at(-1) ?? -1)) continue;
    reached.push(start);
    for (let count = start; names[count]?.startsWith('.') === false; count++) reached.push(count + 1);
  }
  return reached;
}
