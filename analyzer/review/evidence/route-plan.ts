// Decides once, from the two CRDs alone, how much of each operation must be tried on each object.
import { canonicalJson } from '../../../base/json.ts';
import { convertsByWebhook, findVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { ApplyScope } from '../../model/life/apply.ts';
import { mergesAlike, mergeTypeOf } from '../../model/life/merge-type.ts';
import { allAlike, firstAlike, seesOwnName } from './alike-versions.ts';
import { focusedOnDifferences } from './focus.ts';

export type Route = {
  before: Crd;
  after: Crd;
  /** The version of the new CRD that the operations go through. */
  version: CrdVersion;
  /** The version that the objects are taken to be encoded in. */
  encodedIn: string;
  /** The version that they were listed in. */
  listedIn: string;
  /** Whether `version` gains a rule that reads `oldSelf`. */
  hasNewTransitionRule: boolean;
  /** The changes to the defaults of a version. */
  defaultsOf: (version: string) => readonly Finding[];
};

export type RoutePlan = {
  /** The version of the old CRD to compare with: the same one if it was served, and else the listed one. */
  baseline: CrdVersion;
  isNewlyServed: boolean;
  /** For a new storage version, the listed one. It must keep all that is stored, even what it never showed. */
  takesOverFrom: CrdVersion | undefined;
  /** The old and the new version, validating only where they differ. */
  focus: [CrdVersion, CrdVersion] | undefined;
  /** Whether the object is encoded in a version with the same schema, before and after. */
  encodedAlike: boolean;
  apply: ApplyScope;
};

export function planRoute(route: Route): RoutePlan {
  const { before, after, version, encodedIn } = route;
  const own = findVersion(before, version.name);
  const listed = findVersion(before, route.listedIn) ?? version;
  const baseline = own?.served ? own : listed;
  const isNewlyServed = baseline !== own;
  const takesOver = baseline !== listed && version.storage && !baseline.storage && !convertsByWebhook(after);
  const encodedAlike = [before, after].every((crd) => firstAlike(crd, encodedIn) === firstAlike(crd, version.name));
  return {
    baseline,
    isNewlyServed,
    takesOverFrom: takesOver ? listed : undefined,
    focus: isNewlyServed || takesOver ? undefined : focusedOnDifferences(before, after, version.name),
    encodedAlike,
    apply: isNewlyServed ? 'all' : applyScope(route, encodedAlike),
  };
}

function applyScope(
  { before, after, version, encodedIn, hasNewTransitionRule }: Route,
  encodedAlike: boolean,
): ApplyScope {
  const keepsMerging = (name: string): boolean => {
    const [old, next] = [before, after].map((crd) => {
      const found = findVersion(crd, name);
      return found && mergeTypeOf(crd, found);
    });
    return mergesAlike(old, next);
  };
  if (hasNewTransitionRule || (!encodedAlike && !keepsMerging(encodedIn))) return 'all';
  if (!keepsMerging(version.name)) return 'changed';
  return allAlike(before) && allAlike(after) ? 'none' : 'live';
}

/** Two routes with the same key do the same to an object, so one that passes the first need not take the second. */
export function routeKey({ before, after, version, encodedIn }: Route): string {
  const old = findVersion(before, version.name);
  return canonicalJson([
    [before, after].flatMap((crd) => [firstAlike(crd, version.name), firstAlike(crd, encodedIn)]),
    [old?.served, old?.subresources, version.subresources, version.storage && !old?.storage],
    seesOwnName(version) ? version.name : undefined,
  ]);
}
