// Which files of an archive are read. It works on the list of entries, and reads no content.
import { posix } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { forEachPaced } from '../../base/pace.ts';
import { capped, named } from '../../base/text.ts';
import { isManifestName } from '../files/names.ts';
import { MAX_LINKS_IN_A_ROW } from '../limits.ts';
import { EVERY_MANIFEST, judgePath, type PathPattern } from './path-pattern.ts';
import { refusedEntry, type TarEntry } from './tar.ts';

/** An archive's entries by path, less its folders. Of two with one path the later counts, as when it is unpacked. */
export type ArchiveIndex = Map<string, TarEntry>;

export type FileChoice = {
  /** None means every manifest. */
  patterns: PathPattern[];
  /** The archive is a repository, so its top folder is the code host's invention and no pattern may name it. */
  isRepository?: boolean;
};

/** `path` is what messages call the file, and `entry` holds its content. They differ for a link. */
export type ChosenEntry = { path: string; entry: TarEntry };

const FILES_SHOWN = 8;

/** The chosen files, in the order of their paths. Each pattern must choose one. */
export async function chooseEntries(
  index: ArchiveIndex,
  { patterns, isRepository }: FileChoice,
  { label, signal }: { label: string; signal?: AbortSignal },
): Promise<{ chosen: ChosenEntry[]; notes: string[] }> {
  const top = topFolder([...index.keys()]);
  const root = isRepository ? top : '';
  const shown = (path: string): string => path.slice(root.length);
  const [chosen, passedLinks] = [new Set<string>(), new Set<string>()];

  async function chooseBelow(folder: string, pattern: PathPattern): Promise<boolean> {
    let found = false;
    const visit = (path: string): void => {
      const verdict = path.startsWith(folder) ? judgePath(pattern, path.slice(folder.length)) : 'outside';
      if (verdict === 'chosen') found = Boolean(chosen.add(path));
      else if (verdict === 'passed' && !index.has(followLinks(index, path) ?? '/')) passedLinks.add(shown(path));
    };
    await forEachPaced(index.keys(), visit, signal);
    return found;
  }

  for (const pattern of patterns.length > 0 ? patterns : [EVERY_MANIFEST]) {
    if ((await chooseBelow(root, pattern)) || (top !== root && (await chooseBelow(top, pattern)))) continue;
    throw new InputError(describeMiss(pattern, [...index.keys()].map(shown), top.slice(root.length)), { file: label });
  }
  const note = `${label}: links that lead to a folder or to nothing were not followed: ${named([...passedLinks], 3)}`;
  return {
    chosen: [...chosen].sort().map((path) => ({ path: shown(path), entry: fileAt(index, path, label) })),
    notes: passedLinks.size > 0 ? [note] : [],
  };
}

/** The one folder that holds everything, with its slash, as `widgets-1.2.3/` does. Hidden files beside it do not count. */
function topFolder(paths: string[]): string {
  const tops = paths.filter((path) => !/^(?:\.[^/]*$|__MACOSX\/)/.test(path)).map((path) => path.replace(/\/.*/s, '/'));
  const [first = ''] = tops;
  return first.endsWith('/') && tops.every((top) => top === first) ? first : '';
}

/** The path at which a chain of links ends. Nothing if it leaves the archive. */
function followLinks(index: ArchiveIndex, start: string): string | undefined {
  let path = start;
  for (let links = 0; links < MAX_LINKS_IN_A_ROW; links++) {
    const { kind, target = '' } = index.get(path) ?? {};
    if (kind !== 'symlink' && kind !== 'hardlink') break;
    // A hard link names another entry, from the archive's root.
    path = posix.join(kind === 'symlink' ? posix.dirname(path) : '.', target).replace(/\/$/, '');
    if (target.startsWith('/') || `${path}/`.startsWith('../')) return undefined;
  }
  return path;
}

function fileAt(index: ArchiveIndex, path: string, label: string): TarEntry {
  const end = followLinks(index, path);
  if (end === undefined) throw refusedEntry(label, 'a link that leaves the archive', path);
  const entry = index.get(end);
  if (entry?.kind === 'file') return entry;
  const what = end === path && entry?.kind === 'special' ? 'a special file' : `a link to ${capped(end, 200)}`;
  const cause = `${capped(path, 200)} is ${what}, which is no file that can be read: choose the files themselves`;
  throw new InputError(cause, { file: label });
}

/** Shows first the manifests that begin most like the pattern, and among those the likeliest to be CRDs. */
function describeMiss(pattern: PathPattern, paths: string[], top: string): string {
  const wanted = pattern.steps.join('/');
  const nearness = (path: string): number => {
    const names = path.slice(top.length).split('/', pattern.steps.length + 1);
    const shared = names.findIndex((name, at) => name !== pattern.steps[at]);
    return 2 * shared + Number(/crd/i.test(path)) + Number(wanted !== '' && path.includes(wanted));
  };
  const manifests = paths.filter(isManifestName);
  const shown = (manifests.length > 0 ? manifests : paths)
    .map((path) => ({ path: capped(path, 200), rank: nearness(path) }))
    .sort((a, b) => b.rank - a.rank)
    .map(({ path }) => path);
  const miss = pattern === EVERY_MANIFEST ? 'there is' : `the path ${JSON.stringify(pattern.text)} matches`;
  return `${miss} no YAML or JSON file; the archive ${shown.length > 0 ? `has ${named(shown, FILES_SHOWN)}` : 'is empty'}`;
}
