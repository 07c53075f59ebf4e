import { verifyDigest } from '../digest.ts';
import { SourceError } from '../errors.ts';
import type { ChartFiles } from './archive.ts';

/** Checks a Sherpack pack against its `MANIFEST`, which only a packaged one has. */
export function verifyPack(files: ChartFiles, label: string): void {
  const manifest = files.get('MANIFEST');
  if (!manifest) return;
  const mismatch = (problem: string): SourceError => new SourceError('DigestMismatch', `${label}/MANIFEST ${problem}`);

  const listed = new Set<string>();
  for (const line of fileLines(new TextDecoder().decode(manifest))) {
    const [, path, digest] = /^(.*\S)\s+(sha256:\S+)$/.exec(line) ?? [];
    if (!path || !digest) throw mismatch(`has a line that is not "<path> sha256:<hex>": ${line.slice(0, 200)}`);
    const content = files.get(path);
    if (!content) throw mismatch(`lists ${path}, which is missing`);
    verifyDigest(content, digest, `${label}/${path}`, 'its MANIFEST');
    listed.add(path);
  }
  if (listed.size === 0) throw mismatch('lists no files under [files]');

  // Sherpack itself may list nothing under crds/. A MANIFEST that covers the folder must cover all of it.
  const crds = [...files.keys()].filter((path) => path.startsWith('crds/'));
  const unlisted = crds.find((path) => !listed.has(path));
  if (unlisted && crds.some((path) => listed.has(path))) throw mismatch(`does not list ${unlisted}`);
}

function fileLines(manifest: string): string[] {
  let section = '';
  return manifest
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => {
      if (/^\[\w+\]$/.test(line)) section = line;
      return section === '[files]' && line !== section && line !== '';
    });
}
