import { convertsByWebhook, encodingsOf, servedVersions, type Crd, type CrdVersion } from '../../analyzer/api/crd.ts';
import { firstAlike, seesOwnName } from '../../analyzer/review/evidence/alike-versions.ts';
import { canonicalJson } from '../../base/json.ts';

/** One list of a CRD's objects, and the versions that are judged from it. */
export type VersionList = {
  listedIn: string;
  /** The version that every object is encoded in, if the others are worked out from it. Else they read as listed. */
  encodedIn?: string;
  /** The versions of one group do the same to an object, so one that passes the first need not be put to the rest. */
  groups: CrdVersion[][];
};

/**
 * With one encoding and no conversion, a list in that version shows all that is stored. Otherwise only a list in a
 * version shows how the objects read in it, so each kind of version gets its own, and nothing is guessed.
 */
export function planLists(crd: Crd): VersionList[] {
  const served = servedVersions(crd).toSorted((a, b) => Number(b.storage) - Number(a.storage));
  if (convertsByWebhook(crd)) return served.map((version) => ({ listedIn: version.name, groups: [[version]] }));
  const behaviour = (version: CrdVersion): string =>
    canonicalJson([firstAlike(crd, version.name), version.subresources, seesOwnName(version) && version.name]);
  const [first] = served;
  if (first?.storage && encodingsOf(crd).length === 1) {
    return [{ listedIn: first.name, encodedIn: first.name, groups: groupedBy(served, behaviour) }];
  }
  return groupedBy(served, ({ name }) => firstAlike(crd, name)).map((alike) => ({
    listedIn: alike[0]?.name ?? '',
    groups: groupedBy(alike, behaviour),
  }));
}

function groupedBy(versions: CrdVersion[], keyOf: (version: CrdVersion) => string | undefined): CrdVersion[][] {
  const keys = versions.map(keyOf);
  return [...new Set(keys)].map((key) => versions.filter((_version, at) => keys[at] === key));
}
