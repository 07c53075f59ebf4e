// Translates the list functions with which a rule can say that items are unique.
import { Undecidable } from '../../model/budget.ts';
import { and, any, not, type Formula } from '../logic/formula.ts';
import { memberSymbol, type SchemaView } from '../logic/symbolic-value.ts';
import { comesBefore, someMember, someTwoMembers } from '../logic/view.ts';
import { sequenceOf, sizeOf } from './access.ts';
import { equal } from './comparisons.ts';
import { always, guarded, perCase, UNKNOWN, type CelOutcome, type CelTerm, type Sequence } from './term.ts';

/** What a sequence holds for a member that may be any. */
export function anyMemberOf({ source, step, at }: Sequence): CelOutcome {
  return at({ symbol: memberSymbol(source.symbol, step), side: source.side });
}

function canCompare(lefts: CelOutcome, rights: CelOutcome): boolean {
  return lefts.every((a) => rights.every((b) => equal(a.value, b.value)));
}

/** The formula that two outcomes both have a value, and that the values are equal. */
function areEqual(lefts: CelOutcome, rights: CelOutcome): Formula {
  const pair = (a: CelTerm, b: CelTerm): Formula => {
    const same = equal(a, b);
    if (!same) throw new Undecidable('two items cannot be compared');
    return same;
  };
  return any(lefts.flatMap((a) => rights.map((b) => and(a.when, b.when, pair(a.value, b.value)))));
}

/** `list.distinct()`, of which only the size is known. */
export function distinctOf(list: CelTerm): CelOutcome {
  const items = sequenceOf(list);
  if (!items || !canCompare(anyMemberOf(items), anyMemberOf(items))) return always(UNKNOWN);
  const repeats = someTwoMembers(items.source, items.step, (a, b) => areEqual(items.at(a), items.at(b)));
  const count = perCase(sizeOf(list), (size) => [
    ...guarded(not(repeats), always(size)),
    ...guarded(repeats, always(size.is === 'size' ? { is: 'between', least: 1n, below: size.symbol } : UNKNOWN)),
  ]);
  return always({ is: 'counted', size: count });
}

/**
 * Whether the first or last place of a value in a list is another such place, or a macro's index. Undefined if the
 * terms are anything else.
 */
export function isSamePlace(a: CelTerm, b: CelTerm): Formula | undefined {
  if (a.is !== 'occurrence') return b.is === 'occurrence' ? isSamePlace(b, a) : undefined;
  const { items, sought, last } = a;
  const { source, step } = items;
  if (!canCompare(anyMemberOf(items), always(sought))) return undefined;
  const isSought = (member: SchemaView): Formula => areEqual(items.at(member), always(sought));
  if (b.is === 'occurrence') {
    const isOtherEnd = b.last !== last && b.items.source.symbol === source.symbol && b.sought === sought;
    return isOtherEnd ? not(someTwoMembers(source, step, (x, y) => and(isSought(x), isSought(y)))) : undefined;
  }
  const own = b.indexOf;
  if (own?.parent !== source.symbol) return undefined;
  const isBeyond = ({ symbol }: SchemaView): Formula => (last ? comesBefore(own, symbol) : comesBefore(symbol, own));
  const hidden = someMember(source, step, (member) => and(isBeyond(member), isSought(member)));
  return and(isSought({ symbol: own, side: source.side }), not(hidden));
}
