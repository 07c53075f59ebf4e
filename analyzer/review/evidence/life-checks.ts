import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, encodingsOf, findVersion, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { readsOldSelf, RULES_KEYWORD } from '../../model/keywords/cel-rules.ts';
import { readThrough } from '../../model/life/operations.ts';
import { byVersion } from './blame.ts';
import { changesDefault, readsDifferently } from './changed-defaults.ts';
import type { Harm } from './harm.ts';
import { isAppliedAt, leavesItemsBehind } from './merge-changes.ts';
import { planWithConversion, planWithoutConversion, suspectedEncodings, type Listing } from './listing-plan.ts';
import { judgeRoute, type Judgement } from './route.ts';
import { routeKey } from './route-plan.ts';
import type { ListedObject, ObjectCheck, ObjectScan } from './stored-objects.ts';
import { unusedDefaults, type DefaultTest } from './unused-defaults.ts';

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
  // A default of the stored version reaches every other one through the conversion.
  const carried = encodingsOf(before).flatMap(findingsOf).filter(changesDefault);
  const changed = after.spec.versions.filter(
    ({ name, served }) => findingsOf(name).length > 0 || (served && carried.length > 0),
  );
  return planWithConversion(before, changed).map((listing) => {
    const concerned = [...new Set([...findingsOf(listing.listedIn), ...carried])];
    return lifeCheck({ ...scan, findings: concerned }, listing, () => encodingsOf(before));
  });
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
  { before, after, findings, collector, revertsTo }: ObjectScan,
  listing: Listing,
  encodings: Encodings,
): ObjectCheck {
  const { listedIn } = listing;
  const defaultsOf = byVersion(findings.filter(changesDefault));
  const ruled = new Set(findings.filter(isAboutTransitionRule).map(({ version }) => version));
  const merges = findings.filter(leavesItemsBehind);
  const isUnused = revertsTo === undefined ? undefined : unusedDefaults(before, findings, revertsTo);
  const routes = listing.routes.map(({ version, encodedIn }) => {
    const route = {
      before,
      after,
      version,
      encodedIn,
      listedIn,
      hasNewTransitionRule: ruled.has(version.name),
      defaultsOf,
    };
    let judge: ReturnType<typeof judgeRoute> | undefined;
    return {
      version: version.name,
      encodedIn,
      key: routeKey(route),
      judge: ({ object, managers }: ListedObject) => (judge ??= judgeRoute(route))({ object, encodedIn, managers }),
    };
  });

  const visit = (listed: ListedObject): boolean => {
    const { name, managers } = listed;
    const possible = encodings(listed, listedIn);
    const passed = new Map<string, Judgement>();
    const hurt: Tried[] = [];
    const reached = new Set(merges.filter((finding) => isAppliedAt(finding, managers)));
    for (const { version, encodedIn, key, judge } of routes) {
      if (!possible.includes(encodedIn)) continue;
      const judgement = passed.get(key) ?? judge(listed);
      if (judgement.harms.length === 0) passed.set(key, judgement);
      for (const harm of judgement.harms) hurt.push({ encodedIn, harm: without(isUnused, harm, listed) });
      for (const finding of defaultsOf(version)) {
        if (!reached.has(finding) && readsDifferently(finding, listed, judgement.outcome.updated, before))
          reached.add(finding);
      }
    }
    if (hurt.length > 0)
      collector.recordHarm(
        { kind: 'objects', name },
        hurt.map((each) => qualified(each, hurt, possible)),
      );
    for (const finding of reached) collector.count(collector.evidenceFor(finding).reached, name);
    return hurt.some(({ harm }) => harm.failures.length + harm.unchecked.length > 0);
  };
  return { listedIn, findings, visit };
}

function without(isUnused: DefaultTest | undefined, harm: Harm, { object }: ListedObject): Harm {
  return isUnused ? { ...harm, failures: harm.failures.filter((failure) => !isUnused(failure, object)) } : harm;
}

function isAboutTransitionRule({ keyword, after: rule }: Finding): boolean {
  return keyword === RULES_KEYWORD && typeof rule === 'string' && readsOldSelf({ rule });
}

type Tried = { encodedIn: string; harm: Harm };

/** Harm that depends on how the object is encoded says so, and how to settle it. */
function qualified({ encodedIn, harm }: Tried, all: Tried[], possible: string[]): Harm {
  if (encodedIn === possible[0] || encodedIn === harm.version) return harm;
  const explain: Harm['explain'] = (...about) => {
    const hurts = (other: string): boolean =>
      all.some(
        (each) => each.encodedIn === other && each.harm.version === harm.version && each.harm.failures.length > 0,
      );
    const condition = `this holds while it is encoded in ${encodedIn}, which a list cannot show: run crd-guard migrate first`;
    return [...(harm.explain?.(...about) ?? []), ...(possible.every(hurts) ? [] : [condition])];
  };
  return { ...harm, explain };
}
