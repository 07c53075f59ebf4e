import {
  convertsByWebhook,
  encodingsOf,
  findVersion,
  listVersion,
  servedVersions,
  type Crd,
  type CrdVersion,
} from '../../api/crd.ts';
import { firstAlike } from './alike-versions.ts';

/** One list of the stored objects, and how each object in it is judged. */
export type Listing = {
  /** The version of the old CRD to list them in. */
  listedIn: string;
  /** Each version of the new CRD that the operations go through, with each that the object may be encoded in. */
  routes: { version: CrdVersion; encodedIn: string }[];
};

/**
 * A manifest has no `status.storedVersions`. A version that it keeps but does not serve is usually there because
 * objects are still encoded in it.
 */
export function suspectedEncodings(crd: Crd): string[] {
  if (crd.status?.storedVersions?.length || convertsByWebhook(crd)) return [];
  return crd.spec.versions.flatMap(({ name, served, storage }) => (served || storage ? [] : name));
}

/**
 * Without conversion, a list in the version that an object is encoded in shows all of it, and every other version is
 * judged from that. An encoding that is not served is judged through each version that is.
 */
export function planWithoutConversion(before: Crd, after: Crd): Listing[] {
  const main = listVersion(before);
  if (!main) return [];
  const served = [main, ...servedVersions(before)];
  const standIn = (name: string): string | undefined =>
    served.find((other) => firstAlike(before, other.name) === firstAlike(before, name))?.name;
  const listings = new Map<string, Listing>();
  const views = servedVersions(after).map((version) => ({ version, listedIn: standIn(version.name) ?? main.name }));
  for (const encodedIn of [...encodingsOf(before), ...suspectedEncodings(before)]) {
    const whole = standIn(encodedIn);
    for (const { version, listedIn: view } of views) {
      const listedIn = whole ?? view;
      const listing = listings.get(listedIn) ?? { listedIn, routes: [] };
      listings.set(listedIn, listing);
      listing.routes.push({ version, encodedIn });
    }
  }
  return [...listings.values()];
}

/** With conversion, only a list in a version shows what the objects look like in it. */
export function planWithConversion(before: Crd, versions: readonly CrdVersion[]): Listing[] {
  return versions
    .filter(({ name }) => findVersion(before, name)?.served)
    .map((version) => ({
      listedIn: version.name,
      routes: encodingsOf(before).map((encodedIn) => ({ version, encodedIn })),
    }));
}
