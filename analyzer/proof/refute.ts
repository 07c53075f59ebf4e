import { getOwn } from '../../base/json.ts';
import type { CelRule } from '../api/schema.ts';
import { admitValue } from '../model/admit.ts';
import { keepsDefault } from './alike.ts';
import { isTransitionRule, isUnaffected, oldRulesAt, passes } from './cel/rules.ts';
import type { Claim, Location, Step } from './claim.ts';
import { meets } from './keywords.ts';
import type { Solution } from './logic/assignment.ts';
import { all, and, any, FALSE, not, type Formula } from './logic/formula.ts';
import { fieldPlace, isKind, memberPlace, present, type Place, type View } from './logic/place.ts';
import { solve } from './logic/solver.ts';
import { kindsOf } from './shape.ts';
import { hasDuplicates } from './uniqueness.ts';
import { consequences } from './validity.ts';

/** An object that may refute a claim, and the place in it that is to blame. */
export type Refutation = { solution: Solution; root: Place; blamed: Place };

/** The steps from a schema's root to a location, and that root. */
export function routeTo(location: Location): { root: Location; steps: Step[] } {
  const steps: Step[] = [];
  let root = location;
  for (; root.from; root = root.from.parent) steps.push(root.from.step);
  return { root, steps: steps.reverse() };
}

/** Looks for an object that the old schema allows and that breaks the claim, some steps below `root`. */
export function refute(root: Place, steps: Step[], claim: Claim): Refutation | undefined {
  const place = steps.reduce<Place | undefined>((parent, step) => parent && descend(parent, step), root);
  const blamed = place && 'lacks' in claim ? descend(place, claim.lacks) : place;
  if (!blamed) return undefined;
  const goal = and(breaks({ place: blamed, side: 'after' }, claim), present(blamed));
  const solution = solve(goal, root.world, consequences);
  return solution && { solution, root, blamed };
}

function descend(parent: Place, step: Step): Place | undefined {
  if (typeof step === 'object') return fieldPlace(parent, step.field);
  return memberPlace(parent, step, parent.world.width === undefined ? undefined : 0);
}

function breaks(view: View, claim: Claim): Formula {
  const { place } = view;
  const { before, after = {} } = place;
  if ('meets' in claim) return not(meets(view, claim.meets, after));
  if ('passes' in claim) return claim.kept && isUnaffected(view, claim.passes) ? FALSE : breaksRule(view, claim.passes);
  if ('uniqueBy' in claim) return and(isKind(place, 'array'), hasDuplicates(view, claim.uniqueBy));
  if ('notNull' in claim) return isKind(place, 'null');
  if ('validDefault' in claim) return breaksDefault(place, claim.validDefault);
  if ('lacks' in claim) return present(place);
  // A null that was declared is the nullable rule's to report.
  return not(isKind(place, ...kindsOf(after), ...(before.nullable || after.nullable ? (['null'] as const) : [])));
}

/** A write that the old transition rules refused already does not count. */
function breaksRule(view: View, rule: CelRule): Formula {
  if (!isTransitionRule(rule)) return not(passes(view, rule, 'create'));
  const oldRules = oldRulesAt(view.place).filter(isTransitionRule);
  const old: View = { place: view.place, side: 'before' };
  return any(
    (['create', 'unchanged'] as const).map((write) =>
      and(not(passes(view, rule, write)), all(oldRules.map((oldRule) => passes(old, oldRule, write)))),
    ),
  );
}

function breaksDefault(place: Place, field: string): Formula {
  const schema = getOwn(place.after?.properties, field);
  if (schema?.default === undefined) return FALSE;
  const { default: value } = schema;
  const isValid = (operation: 'create' | 'stored'): boolean => {
    const { errors, unchecked } = admitValue(schema, value, { operation, budget: place.world.budget });
    // The server itself runs a default through the rules that we cannot evaluate, but not with inner defaults filled in.
    return errors.length === 0 && !unchecked.some(({ keyword }) => keyword === 'limit' || typeof value === 'object');
  };
  if (isValid('create') && isValid('stored')) return FALSE;
  keepsDefault(place, field);
  return and(isKind(place, 'object'), not(present(fieldPlace(place, field))));
}
