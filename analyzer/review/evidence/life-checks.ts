import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, encodingsOf, findVersion, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { RULES_KEYWORD } from '../../model/keywords/cel-rules.ts';
import { readThrough } from '../../model/life/operations.ts';
import { byVersion } from './blame.ts';
import { changesDefault, readsDifferently } from './changed-defaults.ts';
import type { Harm } from './harm.ts';
import { isAppliedAt, leavesItemsBehind } from './left-behind.ts';
import { planWithConversion, planWithoutConversion, suspectedEncodings, type Listing } from './listing-plan.ts';
import { judgeRoute, type Judgement } from './route.ts';
import type { ListedObject, ObjectCheck, ObjectScan } from './stored-objects.ts';

/** The checks that put each stored object through the ordinary operations, under the old CRD and the new one. */
export function lifeChecks(scan: ObjectScan): ObjectCheck[] {
  const { before, after, findings } = scan;
  if (findings.length === 0) return [];
  const findingsOf = byVersion(findings);
  if (!convertsByWebhook(after)) {
    const listings = planWithoutConversion(before, after);
    const encodings = possibleEncodings(before, listings.length > 1);
    return listings.map((listing) => lifeCheck(scan, listing, encodings));
  }
  const changed = after.spec.versions.filter(({ name }) => findingsOf(name).length > 0);
  return planWithConversion(before, changed).map((listing) =>
    lifeCheck({ ...scan, findings: findingsOf(listing.listedIn) }, listing, () => encodingsOf(before)),
  );
}

/** The versions that a listed object may be encoded in. */
type Encodings = (listed: ListedObject, listedIn: string) => string[];

/**
 * A list does not say how an object is encoded, but it rules out each older version that would have shown the object
 * differently. What one list rules out is remembered for the next.
 */
function possibleEncodings(before: Crd, remember: boolean): Encodings {
  const [storage = '', ...older] = encodingsOf(before);
  const suspected = suspectedEncodings(before);
  const only = [storage];
  if (older.length + suspected.length === 0) return () => only;
  const ruledOut = new Set<string>();
  return ({ object, name, managers }, listedIn) => {
    const version = findVersion(before, listedIn);
    const written = suspected.filter((each) => managers.some((manager) => manager.version === each));
    const fitting = [...older, ...written].filter((encodedIn) => {
      const key = `${encodedIn} ${name}`;
      if (ruledOut.has(key)) return false;
      const read = version && readThrough(before, { object, encodedIn, managers }, version);
      if (!read || jsonEqual({ ...read, apiVersion: object.apiVersion }, object)) return true;
      if (remember) ruledOut.add(key);
      return false;
    });
    return [storage, ...fitting];
  };
}

function lifeCheck(
  { before, after, findings, collector }: ObjectScan,
  listing: Listing,
  encodings: Encodings,
): ObjectCheck {
  const { listedIn } = listing;
  const defaultsOf = byVersion(findings.filter(changesDefault));
  const ruled = new Set(findings.flatMap(({ keyword, version }) => (keyword === RULES_KEYWORD ? version : [])));
  const merges = findings.filter(leavesItemsBehind);
  const routes = listing.routes.map(({ version, encodedIn }) => {
    let judge: ReturnType<typeof judgeRoute> | undefined;
    const options = { before, after, version, encodedIn, listedIn, hasNewRule: ruled.has(version.name), defaultsOf };
    return {
      encodedIn,
      judge: ({ object, managers }: ListedObject) => (judge ??= judgeRoute(options))({ object, encodedIn, managers }),
    };
  });
  const reach = (finding: Finding, name: string): void => collector.count(collector.evidenceFor(finding).reached, name);

  const visit = (listed: ListedObject): void => {
    const { name, managers } = listed;
    const possible = encodings(listed, listedIn);
    const tried = routes.flatMap((route) =>
      possible.includes(route.encodedIn) ? { encodedIn: route.encodedIn, judgement: route.judge(listed) } : [],
    );
    const harms = tried.filter(({ judgement }) => judgement.failures.length + judgement.unchecked.length > 0);
    if (harms.length > 0)
      collector.recordHarm(
        { kind: 'objects', name },
        harms.map((each) => qualified(each, harms, possible)),
      );
    const reached = new Set<Finding>();
    for (const { judgement } of tried) {
      for (const finding of defaultsOf(judgement.version)) {
        if (readsDifferently(finding, listed, judgement.outcome.updated)) reached.add(finding);
      }
    }
    for (const finding of merges) if (isAppliedAt(finding, managers)) reached.add(finding);
    for (const finding of reached) reach(finding, name);
  };
  return { listedIn, findings, visit };
}

type Tried = { encodedIn: string; judgement: Judgement };

/** Harm that depends on how the object is encoded says so, and how to settle it. */
function qualified({ encodedIn, judgement }: Tried, harms: Tried[], possible: string[]): Harm {
  const same = harms.filter(
    (other) => other.judgement.version === judgement.version && other.judgement.failures.length > 0,
  );
  if (encodedIn === possible[0] || encodedIn === judgement.version || same.length === possible.length) return judgement;
  const condition = `this holds while it is encoded in ${encodedIn}, which a list cannot show: run crd-guard migrate first`;
  return { ...judgement, explain: (...about) => [...(judgement.explain?.(...about) ?? []), condition] };
}
