import {
  convertsByWebhook,
  findVersion,
  listVersion,
  storageVersion,
  type Crd,
  type CrdVersion,
} from '../../api/crd.ts';

/** How the stored objects are judged against one version of the new CRD. */
export type ListingPlan = {
  /** The version of the old CRD to list them in. */
  listedIn: string;
  /** The version of the old CRD to compare with: a failure that an object already has there is not new harm. */
  baseline: string;
};

export type Unlistable = { reason: string };

/** Whether the update makes this version one that the stored data must newly fit, with no conversion to help. */
export function isNewlyExposed(before: Crd, after: Crd, { name, served, storage }: CrdVersion): boolean {
  const old = findVersion(before, name);
  return !convertsByWebhook(after) && ((served && !old?.served) || (storage && !old?.storage));
}

/**
 * The new CRD without the versions that are neither served nor stored, which can hurt no object. The update that serves
 * one later is reviewed in its turn.
 */
export function withoutDormantVersions(before: Crd, after: Crd): Crd {
  if (convertsByWebhook(before) || convertsByWebhook(after)) return after;
  const encodings = encodingsOf(before);
  const versions = after.spec.versions.filter(({ name, served, storage }) => served || storage || encodings.has(name));
  return { ...after, spec: { ...after.spec, versions } };
}

/** The versions that an object may be encoded in. */
function encodingsOf(crd: Crd): Set<string | undefined> {
  return new Set([storageVersion(crd)?.name, ...(crd.status?.storedVersions ?? [])]);
}

export function planListing(before: Crd, after: Crd, version: CrdVersion): ListingPlan | Unlistable {
  const { name } = version;
  const main = listVersion(before)?.name;
  if (main === undefined) return { reason: 'no version is served, so the stored objects cannot be listed' };
  if (isNewlyExposed(before, after, version)) return { listedIn: main, baseline: main };
  const encodings = encodingsOf(before);
  const converts = convertsByWebhook(before) || convertsByWebhook(after);
  if (!findVersion(before, name)?.served) {
    const hidden = converts || encodings.has(name);
    return hidden
      ? { reason: `${name} is not served, so no object can be listed in it` }
      : { listedIn: main, baseline: name };
  }
  // A list prunes to its own version, so one list shows everything only if all the objects are encoded in that one.
  const oneListShowsAll = !converts && encodings.size === 1 && encodings.has(main);
  return { listedIn: oneListShowsAll ? main : name, baseline: name };
}
