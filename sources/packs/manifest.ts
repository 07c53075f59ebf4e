// The MANIFEST of a packaged pack: a header, each file's digest under `[files]`, and a digest of that list under `[digest]`.
import { sha256 } from '../../base/sha256.ts';
import type { ChartFiles } from '../charts/archive.ts';
import { SourceError } from '../errors.ts';

export const MANIFEST = 'MANIFEST';

const FORMAT = 1;
/** Sherpack requires a time here. A real one would make every archive differ. */
const CREATED = '1970-01-01T00:00:00+00:00';

/** Digests are written as `sha256:<hex>`. A missing file has no `actual`, and an added one no `expected`. */
export type FileCheck = {
  path: string;
  status: 'ok' | 'changed' | 'missing' | 'added';
  expected?: string;
  actual?: string;
};

export type ManifestCheck = {
  name?: string;
  version?: string;
  /** Those that the MANIFEST lists, in its order, and then the others. */
  files: FileCheck[];
  /** The overall digest: as the MANIFEST states it, and as its list of files gives it. */
  digest: { status: 'ok' | 'changed' | 'missing'; expected?: string; actual: string };
  /** Why the list of files cannot be relied on. Each completes the sentence "the MANIFEST …". */
  faults: string[];
};

type Entry = { path: string; hex: string };

const prefixed = (hex: string): string => `sha256:${hex}`;

/** Lists every file, in the order given. */
export function writeManifest(name: string, version: string, files: ChartFiles): { text: string; digest: string } {
  const entries = [...files].map(([path, bytes]) => ({ path, hex: sha256(bytes) }));
  const digest = overallDigest(entries);
  const header = [
    `sherpack-manifest-version: ${FORMAT}`,
    `name: ${name}`,
    `version: ${version}`,
    `created: ${CREATED}`,
  ];
  const lines = entries.map(({ path, hex }) => `${path} ${prefixed(hex)}`);
  return { text: [...header, '', '[files]', ...lines, '', '[digest]', digest, ''].join('\n'), digest };
}

function overallDigest(entries: Entry[]): string {
  return prefixed(sha256(entries.map(({ path, hex }) => `${path}:${hex}\n`).join('')));
}

/** Compares a pack's files with its MANIFEST, and reports every difference. */
export function checkManifest(files: ChartFiles): ManifestCheck {
  const sections = sectionsOf(new TextDecoder().decode(files.get(MANIFEST)));
  const { entries, faults } = entriesIn(sections.get('[files]') ?? []);
  if (entries.length === 0) faults.push(files.has(MANIFEST) ? 'lists no files under [files]' : 'is missing');

  const digests = new Map([...files].map(([path, bytes]) => [path, prefixed(sha256(bytes))]));
  const listed = entries.map(({ path, hex }): FileCheck => {
    const [expected, actual] = [prefixed(hex.toLowerCase()), digests.get(path)];
    return { path, status: actual === expected ? 'ok' : actual ? 'changed' : 'missing', expected, actual };
  });
  const known = new Set([MANIFEST, ...entries.map(({ path }) => path)]);
  const added = [...digests]
    .filter(([path]) => !known.has(path))
    .map(([path, actual]): FileCheck => ({ path, status: 'added', actual }));

  const header = sections.get('') ?? [];
  const field = (key: string): string | undefined =>
    header
      .findLast((line) => line.startsWith(`${key}:`))
      ?.slice(key.length + 1)
      .trim();
  const expected = sections.get('[digest]')?.findLast((line) => line.startsWith('sha256:'));
  const actual = overallDigest(entries);
  return {
    name: field('name'),
    version: field('version'),
    files: [...listed, ...added],
    digest: { status: actual === expected ? 'ok' : expected ? 'changed' : 'missing', expected, actual },
    faults,
  };
}

/**
 * Refuses a pack that cannot be used, if it has a MANIFEST, which only a packaged one has. That is less strict than
 * `checkManifest`: Sherpack lists nothing under `crds/` or `charts/`, so publishers add those afterwards. But a MANIFEST
 * that covers the `folder` which is about to be read must cover all of it.
 */
export function verifyPack(files: ChartFiles, label: string, folder: 'crds/' | 'templates/'): void {
  if (!files.has(MANIFEST)) return;
  const mismatch = (message: string): SourceError => new SourceError('DigestMismatch', message);
  const { files: checks, faults } = checkManifest(files);
  if (faults.length > 0) throw mismatch(`${label}/${MANIFEST} ${faults[0]}`);
  const covered = checks.some(({ path, expected }) => expected && path.startsWith(folder));
  for (const { path, status, expected, actual } of checks) {
    if (status === 'missing') throw mismatch(`${label}/${MANIFEST} lists ${path}, which is missing`);
    if (status === 'changed') {
      throw mismatch(
        `the digest of ${label}/${path} is ${actual}, but its ${MANIFEST} says ${expected?.slice(0, 128)}`,
      );
    }
    if (status === 'added' && covered && path.startsWith(folder)) {
      throw mismatch(`${label}/${MANIFEST} does not list ${path}`);
    }
  }
}

/** The lines under each heading. Those of the header are under the empty one. */
function sectionsOf(text: string): Map<string, string[]> {
  let lines: string[] = [];
  const sections = new Map([['', lines]]);
  for (const line of text.split('\n').map((each) => each.trim())) {
    if (/^\[\w+\]$/.test(line)) sections.set(line, (lines = sections.get(line) ?? []));
    else if (line !== '') lines.push(line);
  }
  return sections;
}

function entriesIn(lines: string[]): { entries: Entry[]; faults: string[] } {
  const entries: Entry[] = [];
  let garbled: string | undefined;
  for (const line of lines) {
    const [, path, hex] = /^(.*\S)\s+sha256:(\S+)$/.exec(line) ?? [];
    if (path && hex) entries.push({ path, hex });
    else garbled ??= line;
  }
  return { entries, faults: garbled ? [`has a line that is not "<path> sha256:<hex>": ${garbled.slice(0, 200)}`] : [] };
}
