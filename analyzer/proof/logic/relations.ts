// The theory of atoms that relate two symbols: equality, and the order of integers and sizes.
import type { Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { isRelation, symbolsRelatedBy, type IntegerTerm } from '../values/atom.ts';
import { candidates, UNSURE } from '../values/domain.ts';
import { rangeOf } from '../values/number-proposals.ts';
import type { Literal } from './formula.ts';
import type { SymbolicValue } from './symbolic-value.ts';
import type { Solution } from './theory.ts';
import type { Conflict } from './trail.ts';

/** The literals that cannot all be true because of the relations among them, if there are such. */
export function relationConflict(solution: Solution, budget: Budget): Conflict | undefined {
  budget.spend(solution.relations.length);
  const conflict = equalityConflict(solution, budget);
  if (conflict || leastOrdered(solution, budget)) return conflict;
  const orders = solution.relations.filter(({ atom }) => atom.is === 'order');
  return [...orders, ...constraintsOn(orders.flatMap(symbolsRelatedBy), solution)];
}

function constraintsOn(symbols: SymbolicValue[], { literals }: Solution): Literal[] {
  return symbols
    .flatMap((symbol) => literals.get(symbol) ?? [])
    .filter(({ atom }) => atom.is !== 'present' && !isRelation(atom));
}

function equalityConflict(solution: Solution, budget: Budget): Conflict | undefined {
  const equalities = solution.relations.filter(({ atom }) => atom.is === 'same');
  const groups = equalGroups(equalities, budget);
  const links = (group: SymbolicValue[]): Literal[] =>
    equalities.filter(({ symbol, positive }) => positive && group.includes(symbol));
  const reasons = (group: SymbolicValue[]): Literal[] => [...links(group), ...constraintsOn(group, solution)];
  for (const group of new Set(groups.values())) {
    const [value] = candidates(group[0]?.kinds ?? [], constraintsOn(group, solution), budget);
    if (value === undefined) return reasons(group);
  }
  for (const unequal of equalities.filter(({ positive }) => !positive)) {
    const [left = [], right = []] = symbolsRelatedBy(unequal).map((symbol) => groups.get(symbol) ?? [symbol]);
    if (left === right) return [unequal, ...links(left)];
    const only = onlyValue(left, solution, budget);
    if (only !== undefined && only === onlyValue(right, solution, budget))
      return [unequal, ...reasons(left), ...reasons(right)];
  }
  return undefined;
}

/** The one scalar that a group of equal symbols can be, if they are limited to named values. */
function onlyValue(group: SymbolicValue[], solution: Solution, budget: Budget): Json | undefined {
  const constraints = constraintsOn(group, solution);
  if (!constraints.some(({ atom, positive }) => atom.is === 'among' && positive)) return undefined;
  const [first, second] = candidates(group[0]?.kinds ?? [], constraints, budget);
  return first === UNSURE || second !== undefined ? undefined : first;
}

/** For each symbol that must equal another, all that it must equal, itself included. */
export function equalGroups(relations: Literal[], budget: Budget): Map<SymbolicValue, SymbolicValue[]> {
  const groups = new Map<SymbolicValue, SymbolicValue[]>();
  for (const { symbol, atom, positive } of relations) {
    if (atom.is !== 'same' || !positive) continue;
    const merged = [...new Set([symbol, atom.other].flatMap((member) => groups.get(member) ?? [member]))];
    budget.spend(merged.length);
    for (const member of merged) groups.set(member, merged);
  }
  return groups;
}

type Amount = IntegerTerm & { value: bigint; most: bigint };

/**
 * The least integers and sizes that are in the assumed order, or undefined if there are none. With `floor`, each
 * starts as near to that as its own bounds allow.
 */
export function leastOrdered(solution: Solution, budget: Budget, floor?: bigint): Amount[] | undefined {
  const amounts = new Map<string, Amount>();
  const amountOf = ({ symbol, measure }: IntegerTerm): Amount => {
    const { least, most } = rangeOf(measure, solution.literals.get(symbol) ?? []);
    const start = floor === undefined || floor < least ? least : floor > most ? most : floor;
    const amount = amounts.get(`${symbol.id} ${measure}`) ?? { symbol, measure, value: start, most };
    amounts.set(`${symbol.id} ${measure}`, amount);
    return amount;
  };
  const steps = solution.relations.flatMap(({ atom, positive }) => {
    if (atom.is !== 'order') return [];
    const [low, high] = [amountOf(atom.low), amountOf(atom.high)];
    return [positive ? { from: low, to: high, gap: 0n } : { from: high, to: low, gap: 1n }];
  });
  // This is Bellman-Ford: if values still rise after as many rounds as there are amounts, the order has a cycle in
  // which one must exceed itself.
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
