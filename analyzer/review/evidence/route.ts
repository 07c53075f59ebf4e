import { stringifyJson } from '../../../base/json.ts';
import { listVersion, servedVersions, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { tryOperations, type Outcome, type StoredObject } from '../../model/life/operations.ts';
import { schemaOf } from '../../model/whole-object.ts';
import { replacesDefault } from './changed-defaults.ts';
import { describeConsequences } from './consequences.ts';
import { doubtsOnApply, doubtsOnRead } from './default-doubts.ts';
import { newFailures, stopsOperation, type Harm, type NewFailure } from './harm.ts';
import { harmAfterWrite } from './next-write.ts';
import { mayPassCostLimit } from './object-cost.ts';
import { planRoute, type Route, type RoutePlan } from './route-plan.ts';

/** `harms` is empty if all is well. */
export type Judgement = { harms: Harm[]; outcome: Outcome };

type Judge = (stored: StoredObject) => Harm & { outcome: Outcome };

/** Gives a function that compares what the ordinary operations do with a stored object under the old CRD and the new one. */
export function judgeRoute(route: Route): (stored: StoredObject) => Judgement {
  const { before, after, version, encodedIn, defaultsOf } = route;
  const plan = planRoute(route);
  const judge = firstOperations(route, plan);
  // Within one schema the prover covers a changed default, all but its size.
  const filledOnRead = defaultsOf(encodedIn).filter(
    (each) => replacesDefault(each) && (!plan.encodedAlike || isLonger(each)),
  );
  const filledOnApply = version.served && plan.apply !== 'none' ? defaultsOf(version.name).filter(replacesDefault) : [];
  return (stored) => {
    const { outcome, ...harm } = judge(stored);
    if (harm.failures.length > 0) return { harms: [harm], outcome };
    const unchecked = [
      ...harm.unchecked,
      ...doubtsOnRead(filledOnRead, stored, judge, before),
      ...doubtsOnApply(filledOnApply, stored, { crd: after, version }, outcome, before),
    ];
    const harms = [{ ...harm, unchecked }, ...harmAfterWrite(route, plan, stored, outcome)];
    return { harms: harms.filter((each) => each.failures.length + each.unchecked.length > 0), outcome };
  };
}

function isLonger({ before = null, after = null }: Finding): boolean {
  return stringifyJson(after).length > stringifyJson(before).length;
}

function firstOperations({ before, after, version }: Route, plan: RoutePlan): Judge {
  const { baseline, focus, takesOverFrom, apply } = plan;
  const isCostly = mayPassCostLimit(schemaOf(version));
  const costBefore = (stored: StoredObject): number =>
    tryOperations(before, stored, baseline, { validator: focus?.[0], apply: 'none' }).cost;
  /** What the focus skips still counts if its values have drifted, or if the rest now costs more on a large object. */
  const needsWhole = (stored: StoredObject, { drifted, cost, updated }: Outcome): boolean =>
    (drifted && !plan.encodedAlike) || (cost > 0 && isCostly(updated) && cost > costBefore(stored));

  return (stored) => {
    let validators = focus;
    let outcome = tryOperations(after, stored, version, { validator: validators?.[1], apply });
    if (validators && needsWhole(stored, outcome)) {
      validators = undefined;
      outcome = tryOperations(after, stored, version, { apply });
    }
    const { failures, unchecked } = outcome;
    // Most objects have no problem, and then the old CRD need not be tried.
    if (failures.length + unchecked.length === 0) return { version: version.name, failures, unchecked, outcome };
    const oldScope = apply === 'changed' ? 'all' : apply;
    let earlier = tryOperations(before, stored, baseline, { validator: validators?.[0], apply: oldScope });
    if (takesOverFrom) earlier = keepingAll(earlier, tryOperations(before, stored, takesOverFrom, { apply: oldScope }));
    if (plan.isNewlyServed) earlier = withStoredFaults(earlier, before, stored);
    const harm = newFailures(outcome, earlier);
    const moved = plan.isNewlyServed ? lostByMoving(before, stored, outcome) : [];
    const explain: Harm['explain'] = (failure, finding) =>
      describeConsequences(failure, finding, { crd: after, version }, outcome);
    return { version: version.name, ...harm, failures: [...new Set([...harm.failures, ...moved])], explain, outcome };
  };
}

/** A value that the storage version rejects today is no news in a new version, whichever list shows it. */
function withStoredFaults(earlier: Outcome, before: Crd, stored: StoredObject): Outcome {
  const main = listVersion(before);
  const faults = main ? tryOperations(before, stored, main, { apply: 'none' }).failures : [];
  return { ...earlier, failures: [...faults.filter(({ effect }) => effect === 'invalid'), ...earlier.failures] };
}

/** The operations that work for a manager through its own version today, and would fail if it moved to a new one. */
function lostByMoving(before: Crd, stored: StoredObject, outcome: Outcome): NewFailure[] {
  const used = servedVersions(before).filter(({ name }) => stored.managers.some(({ version }) => version === name));
  return used.flatMap((version) =>
    newFailures(outcome, tryOperations(before, stored, version)).failures.filter(stopsOperation),
  );
}

/** The outcome that a new storage version is held to: the values of `stored`, and the operations of its `own`. */
function keepingAll(own: Outcome, stored: Outcome): Outcome {
  return { ...own, failures: [...stored.failures, ...own.failures.filter(stopsOperation)] };
}
