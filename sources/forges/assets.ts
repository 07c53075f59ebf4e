import { matchesName } from '../../base/name-pattern.ts';
import { capped, named } from '../../base/text.ts';
import { isArchiveName, isManifestName } from '../files/names.ts';
import { MAX_ASSETS } from '../limits.ts';
import type { Asset } from './forge.ts';

/** What `manifest` chooses of one release. It is kept between polls, so it holds no more of the rest than a summary. */
export type AssetChoice = { assets: Asset[]; byPattern: boolean; offered: string };

const NAMES_SHOWN = 8;
/** What projects publish beside a file, under its name and one more ending, or in a format that ends like a manifest. */
const ABOUT_ANOTHER = /\.(?:sigstore|bundle|spdx|cdx|sbom|intoto|provenance)\.json$/i;

/**
 * The asset of that very name, whatever characters it has. Else those that match it as a pattern. One that ends in `*`
 * also matches checksums and signatures, so it takes only archives and, unless `archivesOnly`, manifests.
 */
export function chooseAssets(all: Asset[], manifest: string, archivesOnly: boolean): AssetChoice {
  const exact = all.filter(({ name }) => name === manifest);
  const byPattern = exact.length === 0 && /[*?]/.test(manifest);
  const isReadable = (name: string): boolean =>
    isArchiveName(name) || (!archivesOnly && isManifestName(name) && !ABOUT_ANOTHER.test(name));
  const matching = (): Asset[] =>
    all
      .filter(({ name }) => matchesName(manifest, name))
      .filter(({ name, fileName = name }) => !manifest.endsWith('*') || isReadable(name) || isReadable(fileName))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .slice(0, MAX_ASSETS + 1);
  const names = all.filter(({ uploading }) => !uploading).map(({ name }) => capped(name, 100));
  const likeliestFirst = names.toSorted((a, b) => Number(isManifestName(b)) - Number(isManifestName(a)));
  return {
    assets: byPattern ? matching() : exact.filter(({ uploading }) => !uploading).slice(0, 1),
    byPattern,
    offered: names.length > 0 ? named(likeliestFirst, NAMES_SHOWN) : 'none',
  };
}
