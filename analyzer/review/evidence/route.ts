import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, findVersion, servedVersions, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { mergesAlike, mergeTypeOf } from '../../model/life/merge-type.ts';
import { tryOperations, type Outcome, type StoredObject } from '../../model/life/operations.ts';
import { schemaOf } from '../../model/whole-object.ts';
import { describeConsequences } from './consequences.ts';
import { doubtsOnApply, doubtsOnRead } from './default-doubts.ts';
import { focusedOnDifferences } from './focus.ts';
import { newFailures, type Harm, type NewFailure } from './harm.ts';
import { mayPassCostLimit } from './object-cost.ts';

export type RouteOptions = {
  before: Crd;
  after: Crd;
  /** The version of the new CRD that the operations go through. */
  version: CrdVersion;
  /** The version that the objects are taken to be encoded in. */
  encodedIn: string;
  /** The version that they were listed in. */
  listedIn: string;
  /** Whether `version` gains a CEL rule. */
  hasNewRule: boolean;
  /** The changes to the defaults of a version. */
  defaultsOf: (version: string) => readonly Finding[];
};

export type Judgement = Harm & { outcome: Outcome };

/**
 * Gives a function that compares what the ordinary operations do with a stored object under the old CRD and the new
 * one. A version that was not served is compared with the one that the objects were listed in, and with those
 * that their managers use.
 */
export function judgeRoute(route: RouteOptions): (stored: StoredObject) => Judgement {
  const { before, after, version, encodedIn, defaultsOf } = route;
  const own = findVersion(before, version.name);
  const listed = findVersion(before, route.listedIn) ?? version;
  const baseline = own?.served ? own : listed;
  // A new storage version must keep all that is stored, even what it never showed.
  const takesOver = baseline !== listed && version.storage && !baseline.storage && !convertsByWebhook(after);
  const focus = baseline === own && !takesOver ? focusedOnDifferences(before, after, version.name) : undefined;
  const encodedAlike = [before, after].every((crd) =>
    jsonEqual(findVersion(crd, encodedIn)?.schema, findVersion(crd, version.name)?.schema),
  );
  const reapply =
    baseline !== own ||
    route.hasNewRule ||
    [version.name, encodedIn].some((name) => !keepsMerging(before, after, name));
  const isCostly = mayPassCostLimit(schemaOf(version));
  /** What the focus skips still counts if its values have drifted, or if the rest now costs more on a large object. */
  const needsWhole = (stored: StoredObject, { drifted, cost, updated }: Outcome): boolean =>
    (drifted && !encodedAlike) ||
    (cost > 0 &&
      isCostly(updated) &&
      cost > tryOperations(before, stored, baseline, { validator: focus?.[0], reapply: false }).cost);

  const judge = (stored: StoredObject): Judgement => {
    let validators = focus;
    let outcome = tryOperations(after, stored, version, { validator: validators?.[1], reapply });
    if (validators && needsWhole(stored, outcome)) {
      validators = undefined;
      outcome = tryOperations(after, stored, version, { reapply });
    }
    const { failures, unchecked } = outcome;
    // Most objects have no problem, and then the old CRD need not be tried.
    if (failures.length + unchecked.length === 0) return { version: version.name, failures, unchecked, outcome };
    let earlier = tryOperations(before, stored, baseline, { validator: validators?.[0], reapply });
    if (takesOver) earlier = keepingAll(earlier, tryOperations(before, stored, listed, { reapply }));
    const explain: Harm['explain'] = (failure, finding) => describeConsequences(failure, finding, version, outcome);
    const harm = newFailures(outcome, earlier);
    const moved = baseline === own ? [] : lostByMoving(before, stored, outcome);
    return { version: version.name, ...harm, failures: [...new Set([...harm.failures, ...moved])], explain, outcome };
  };

  const [filledOnRead, filledOnApply] = [
    encodedAlike ? [] : defaultsOf(encodedIn),
    version.served ? defaultsOf(version.name).filter(({ rule }) => rule !== 'default-added') : [],
  ];
  if (filledOnRead.length + filledOnApply.length === 0) return judge;
  return (stored) => {
    const judgement = judge(stored);
    if (judgement.failures.length > 0) return judgement;
    const doubts = [
      ...doubtsOnRead(filledOnRead, stored, judge),
      ...doubtsOnApply(filledOnApply, stored, { crd: after, version }, judgement.outcome),
    ];
    return { ...judgement, unchecked: [...judgement.unchecked, ...doubts] };
  };
}

function keepsMerging(before: Crd, after: Crd, name: string): boolean {
  const [old, next] = [before, after].map((crd) => {
    const version = findVersion(crd, name);
    return version && mergeTypeOf(crd, version);
  });
  return mergesAlike(old, next);
}

/** The operations that work for a manager through its own version today, and would fail if it moved to a new one. */
function lostByMoving(before: Crd, stored: StoredObject, outcome: Outcome): NewFailure[] {
  const used = servedVersions(before).filter(({ name }) => stored.managers.some(({ version }) => version === name));
  return used.flatMap((version) =>
    newFailures(outcome, tryOperations(before, stored, version)).failures.filter(stopsOperation),
  );
}

function stopsOperation({ effect }: NewFailure): boolean {
  return effect === 'frozen' || effect === 'unappliable';
}

/** The outcome that a new storage version is held to: the values of `stored`, and the operations of its `own`. */
function keepingAll(own: Outcome, stored: Outcome): Outcome {
  const operations = own.failures.filter(stopsOperation);
  return { ...own, failures: [...stored.failures, ...operations] };
}
