// Facts that tie two places together.
import type { Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { candidates, UNSURE } from '../values/domain.ts';
import { isRelation, placesRelatedBy, type Quantity } from '../values/fact.ts';
import { rangeOf } from '../values/numbers.ts';
import type { Solution } from './assignment.ts';
import type { Literal } from './formula.ts';
import type { Place } from './place.ts';
import type { Conflict } from './trail.ts';

/** The literals that cannot all be true because of the relations among them, if there are such. */
export function relationsClash(solution: Solution, budget: Budget): Conflict | undefined {
  budget.spend(solution.relations.length);
  const clash = equalityClash(solution, budget);
  if (clash || leastOrdered(solution, budget)) return clash;
  const orders = solution.relations.filter(({ fact }) => fact.is === 'order');
  return [...orders, ...constraintsOn(orders.flatMap(placesRelatedBy), solution)];
}

function constraintsOn(places: Place[], { literals }: Solution): Literal[] {
  return places
    .flatMap((place) => literals.get(place) ?? [])
    .filter(({ fact }) => fact.is !== 'present' && !isRelation(fact));
}

function equalityClash(solution: Solution, budget: Budget): Conflict | undefined {
  const equalities = solution.relations.filter(({ fact }) => fact.is === 'same');
  const groups = equalGroups(equalities, budget);
  const links = (group: Place[]): Literal[] =>
    equalities.filter(({ place, positive }) => positive && group.includes(place));
  const reasons = (group: Place[]): Literal[] => [...links(group), ...constraintsOn(group, solution)];
  for (const group of new Set(groups.values())) {
    const [value] = candidates(group[0]?.kinds ?? [], constraintsOn(group, solution), budget);
    if (value === undefined) return reasons(group);
  }
  for (const unequal of equalities.filter(({ positive }) => !positive)) {
    const [left = [], right = []] = placesRelatedBy(unequal).map((place) => groups.get(place) ?? [place]);
    if (left === right) return [unequal, ...links(left)];
    const only = onlyValue(left, solution, budget);
    if (only !== undefined && only === onlyValue(right, solution, budget))
      return [unequal, ...reasons(left), ...reasons(right)];
  }
  return undefined;
}

/** The one scalar that a group of equal places can be, if they are limited to named values. */
function onlyValue(group: Place[], solution: Solution, budget: Budget): Json | undefined {
  const constraints = constraintsOn(group, solution);
  if (!constraints.some(({ fact, positive }) => fact.is === 'among' && positive)) return undefined;
  const [first, second] = candidates(group[0]?.kinds ?? [], constraints, budget);
  return first === UNSURE || second !== undefined ? undefined : first;
}

/** For each place that must equal another, all that it must equal, itself included. */
export function equalGroups(relations: Literal[], budget: Budget): Map<Place, Place[]> {
  const groups = new Map<Place, Place[]>();
  for (const { place, fact, positive } of relations) {
    if (fact.is !== 'same' || !positive) continue;
    const merged = [...new Set([place, fact.other].flatMap((member) => groups.get(member) ?? [member]))];
    budget.spend(merged.length);
    for (const member of merged) groups.set(member, merged);
  }
  return groups;
}

type Amount = Quantity & { value: bigint; most: bigint };

/**
 * The least integers and sizes that are in the assumed order, or undefined if there are none. With `floor`, each
 * starts as near to that as its own bounds allow.
 */
export function leastOrdered(solution: Solution, budget: Budget, floor?: bigint): Amount[] | undefined {
  const amounts = new Map<string, Amount>();
  const amountOf = ({ place, measure }: Quantity): Amount => {
    const { least, most } = rangeOf(measure, solution.literals.get(place) ?? []);
    const start = floor === undefined || floor < least ? least : floor > most ? most : floor;
    const amount = amounts.get(`${place.id} ${measure}`) ?? { place, measure, value: start, most };
    amounts.set(`${place.id} ${measure}`, amount);
    return amount;
  };
  const steps = solution.relations.flatMap(({ fact, positive }) => {
    if (fact.is !== 'order') return [];
    const [low, high] = [amountOf(fact.low), amountOf(fact.high)];
    return [positive ? { from: low, to: high, gap: 0n } : { from: high, to: low, gap: 1n }];
  });
  // Values still rise after as many rounds as there are amounts only if some must exceed itself.
  for (let round = 0; round <= amounts.size; round++) {
    budget.spend(steps.length);
    const short = steps.filter(({ from, to, gap }) => to.value < from.value + gap);
    if (short.length === 0) return [...amounts.values()];
    for (const { from, to, gap } of short) {
      if (to.value < from.value + gap) to.value = from.value + gap;
      if (to.value > to.most) return undefined;
    }
  }
  return undefined;
}
