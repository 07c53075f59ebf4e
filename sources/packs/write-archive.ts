import { buffer } from 'node:stream/consumers';
import { constants, gzipSync } from 'node:zlib';
import { InputError } from '../../analyzer/api/errors.ts';
import type { ChartFiles } from '../charts/archive.ts';
import { MANIFEST, writeManifest } from './manifest.ts';

export type PackContents = { name: string; version: string; label: string; files: ChartFiles };

/** `digest` is the MANIFEST's overall one, and `count` is how many files that lists. */
export type PackArchive = { bytes: Uint8Array; digest: string; count: number };

const SAME_FOR_ALL = { mode: 0o644, uid: 0, gid: 0, mtime: new Date(0) };

/** Where a gzip header names the operating system, and the value that names none. */
const [GZIP_SYSTEM, UNKNOWN_SYSTEM] = [9, 255];

/** Names that would not come back as they are from a line of the MANIFEST, or from an archive. */
const UNFIT_NAMES: [RegExp, string][] = [
  [/[\p{Cc}\p{Zl}\p{Zp}]/u, 'a line break or another control character'],
  [/^\s|\s$/, 'a space at its start or end'],
  [/\\|(^|\/)[a-z]:(\/|$)/i, 'a backslash or a drive letter'],
  [/\uFFFD/, 'bytes that are not UTF-8'],
];

export function checkPackPath(path: string, label: string): void {
  const [, fault] = UNFIT_NAMES.find(([pattern]) => pattern.test(path)) ?? [];
  if (!fault) return;
  throw new InputError(`a MANIFEST cannot list ${JSON.stringify(path)}, whose name has ${fault}: rename it`, {
    file: label,
  });
}

/** A gzipped tar with a new MANIFEST. Its bytes depend on nothing but the files' paths and contents. */
export async function writePackArchive({ name, version, label, files }: PackContents): Promise<PackArchive> {
  // Sherpack orders paths by their bytes, so the same files get the same overall digest from both.
  const sorted = [...files]
    .filter(([path]) => path !== MANIFEST)
    .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  for (const [path] of sorted) checkPackPath(path, label);
  const { text, digest } = writeManifest(name, version, new Map(sorted));

  const tar = (await import('tar-stream')).pack();
  tar.entry({ name: MANIFEST, ...SAME_FOR_ALL }, text);
  for (const [path, content] of sorted) tar.entry({ name: path, ...SAME_FOR_ALL }, Buffer.from(content));
  tar.finalize();
  const bytes = gzipSync(await buffer(tar), { level: constants.Z_BEST_COMPRESSION });
  bytes[GZIP_SYSTEM] = UNKNOWN_SYSTEM;
  return { bytes, digest, count: sorted.length };
}
