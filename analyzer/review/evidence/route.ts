import { jsonEqual } from '../../../base/json.ts';
import { convertsByWebhook, findVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { mergesAlike, mergeTypeOf } from '../../model/life/merge-type.ts';
import { tryOperations, type Outcome, type StoredObject } from '../../model/life/operations.ts';
import { withoutOldDefaults } from './changed-defaults.ts';
import { describeConsequences } from './consequences.ts';
import { focusedOnDifferences } from './focus.ts';
import { newFailures, type Harm } from './harm.ts';

export type RouteOptions = {
  before: Crd;
  after: Crd;
  /** The version of the new CRD that the operations go through. */
  version: CrdVersion;
  /** The version that the objects are taken to be encoded in. */
  encodedIn: string;
  /** The version that they were listed in. */
  listedIn: string;
  /** The changes to the defaults of `encodedIn`. */
  defaults: readonly Finding[];
};

export type Judgement = Harm & { outcome: Outcome };

const FILLED_IN = 'is hurt if it relies on the old default, which a list fills in and so cannot show';

/**
 * Gives a function that compares what the ordinary operations do with a stored object under the old CRD and the new
 * one. A version that was not served is compared with the one that the objects were listed in.
 */
export function judgeRoute(route: RouteOptions): (stored: StoredObject) => Judgement {
  const { before, after, version, encodedIn, defaults } = route;
  const own = findVersion(before, version.name);
  const listed = findVersion(before, route.listedIn) ?? version;
  const baseline = own?.served ? own : listed;
  // A new storage version must keep all that is stored, even what it never showed.
  const takesOver = baseline !== listed && version.storage && !baseline.storage && !convertsByWebhook(after);
  const focus = baseline === own && !takesOver ? focusedOnDifferences(before, after, version.name) : undefined;
  const encodedAlike = [before, after].every((crd) =>
    jsonEqual(findVersion(crd, encodedIn)?.schema, findVersion(crd, version.name)?.schema),
  );
  const reapply = !mergesAlike(mergeTypeOf(before, baseline), mergeTypeOf(after, version));

  const judge = (stored: StoredObject): Judgement => {
    let validators = focus;
    let outcome = tryOperations(after, stored, version, { validator: validators?.[1], reapply });
    if (validators && outcome.drifted && !encodedAlike) {
      validators = undefined;
      outcome = tryOperations(after, stored, version, { reapply });
    }
    const { failures, unchecked } = outcome;
    // Most objects have no problem, and then the old CRD need not be tried.
    if (failures.length + unchecked.length === 0) return { version: version.name, failures, unchecked, outcome };
    let earlier = tryOperations(before, stored, baseline, { validator: validators?.[0], reapply });
    if (takesOver) earlier = keepingAll(earlier, tryOperations(before, stored, listed, { reapply }));
    const explain: Harm['explain'] = (failure) => describeConsequences(failure, version, outcome);
    return { version: version.name, ...newFailures(outcome, earlier), explain, outcome };
  };

  if (encodedAlike || defaults.length === 0) return judge;
  return (stored) => {
    const judgement = judge(stored);
    const object = withoutOldDefaults(defaults, stored.object);
    if (judgement.failures.length > 0 || object === stored.object) return judgement;
    const doubts = judge({ ...stored, object }).failures.filter(({ effect }) => effect === 'frozen');
    const unchecked = doubts.map((doubt) => ({ ...doubt, message: `an object ${FILLED_IN}` }));
    return { ...judgement, unchecked: [...judgement.unchecked, ...unchecked] };
  };
}

/** The outcome that a new storage version is held to: the values of `stored`, and the operations of its `own`. */
function keepingAll(own: Outcome, stored: Outcome): Outcome {
  const operations = own.failures.filter(({ effect }) => effect === 'frozen' || effect === 'unappliable');
  return { ...own, failures: [...stored.failures, ...operations] };
}
