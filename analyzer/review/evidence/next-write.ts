import { convertsByWebhook, findVersion, servedVersions, storageVersion, type Crd } from '../../api/crd.ts';
import { tryOperations, type Outcome, type StoredObject } from '../../model/life/operations.ts';
import { allAlike } from './alike-versions.ts';
import { describeConsequences } from './consequences.ts';
import { newFailures, stopsOperation, type Harm } from './harm.ts';
import type { Route, RoutePlan } from './route-plan.ts';

/**
 * An update that passes may still strand the object, because it stores the request's defaults and encodes the object in
 * the new storage version. So each served version is tried once more on what that update wrote.
 */
export function harmAfterWrite(route: Route, { baseline }: RoutePlan, stored: StoredObject, outcome: Outcome): Harm[] {
  const { before, after, version } = route;
  if (convertsByWebhook(after) || allAlike(after)) return [];
  const written = asStored(after, stored, outcome);
  // The same content in the old storage version has a route of its own.
  if (!written || (written.encodedIn === storageVersion(before)?.name && sameContent(written, stored))) return [];
  let earlier: StoredObject | undefined;
  return servedVersions(after).flatMap((next): Harm[] => {
    const later = tryOperations(after, written, next, { apply: 'live' });
    if (!later.failures.some(stopsOperation) && later.unchecked.length === 0) return [];
    earlier ??= asStored(before, stored, tryOperations(before, stored, baseline, { apply: 'none' })) ?? stored;
    const old = findVersion(before, next.name);
    const harm = newFailures(later, tryOperations(before, earlier, old?.served ? old : baseline, { apply: 'live' }));
    // What fails even before that write is for that version's own route to report.
    const added = new Set(
      newFailures(later, tryOperations(after, stored, next, { apply: 'live' })).failures.map(
        ({ objectPath }) => objectPath,
      ),
    );
    const failures = harm.failures.filter((failure) => stopsOperation(failure) && added.has(failure.objectPath));
    const explain: Harm['explain'] = (failure, finding) => [
      ...describeConsequences(failure, finding, { crd: after, version: next }, later),
      `this follows its next write through ${version.name}`,
    ];
    return [{ version: next.name, failures, unchecked: harm.unchecked, explain }];
  });
}

function asStored(crd: Crd, { managers }: StoredObject, { written }: Outcome): StoredObject | undefined {
  const encodedIn = storageVersion(crd)?.name;
  return written && encodedIn !== undefined ? { object: written, encodedIn, managers } : undefined;
}

/** Decoding shares each part that it leaves alone. */
function sameContent({ object: a }: StoredObject, { object: b }: StoredObject): boolean {
  return Object.keys({ ...a, ...b }).every((key) => key === 'apiVersion' || a[key] === b[key]);
}
