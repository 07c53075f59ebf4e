import type { Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { kindOf, type Kind } from '../shape.ts';
import { holds, type Assumed } from './fact.ts';
import { fractions, integers, rangeOf, type Proposals } from './numbers.ts';
import { strings } from './strings.ts';

/** There may be more values that fit, but none was found. */
export const UNSURE = Symbol('unsure');

/** How many values that do not fit are tried, beyond those that are excluded by name. */
const MAX_MISSES = 128;

/**
 * The values that fit all that is assumed of a place, the plainest first. If it yields nothing, there is none.
 * An empty list or object stands for all of its kind: what is in it belongs to other places.
 */
export function* candidates(
  kinds: readonly Kind[],
  assumed: readonly Assumed[],
  budget: Budget,
): Generator<Json | typeof UNSURE> {
  const allowed = kinds.filter((kind) =>
    assumed.every(({ fact, positive }) => fact.is !== 'kind' || fact.kinds.includes(kind) === positive),
  );
  let named = 0;
  for (const { fact, positive } of assumed) {
    if (fact.is !== 'among') continue;
    named += fact.values.length;
    if (!positive) continue;
    for (const value of fact.values) if (allowed.includes(kindOf(value)) && fits(value, assumed, budget)) yield value;
    return;
  }
  for (const kind of allowed) {
    if (kind === 'object' || kind === 'array') {
      const { least, most } = rangeOf('size', assumed);
      if (least <= most) yield kind === 'object' ? {} : [];
    } else yield* scalars(kind, assumed, MAX_MISSES + named, budget);
  }
}

function* scalars(
  kind: Kind,
  assumed: readonly Assumed[],
  maxMisses: number,
  budget: Budget,
): Generator<Json | typeof UNSURE> {
  const proposals = propose(kind, assumed, budget);
  const usable = (value: Json): boolean => kindOf(value) === kind && fits(value, assumed, budget);
  const hints = new Set(assumed.flatMap(({ fact }) => (fact.is === 'test' ? fact.hints : [])));
  for (const hint of hints) if (usable(hint)) yield hint;
  for (let misses = 0; misses < maxMisses;) {
    const { done, value } = proposals.next();
    if (done) {
      if (value) return;
      break;
    }
    if (!hints.has(value) && usable(value)) yield value;
    else misses++;
  }
  yield UNSURE;
}

function* propose(kind: Kind, assumed: readonly Assumed[], budget: Budget): Proposals {
  if (kind === 'string') return yield* strings(assumed, budget);
  if (kind === 'integer') return yield* integers(assumed);
  if (kind === 'fraction') return yield* fractions(assumed);
  yield* kind === 'boolean' ? [true, false] : [null];
  return true;
}

export function fits(value: Json, assumed: readonly Assumed[], budget: Budget): boolean {
  budget.spend(1 + assumed.length);
  // Tests cost the most, so they come last.
  const passes = ({ fact, positive }: Assumed): boolean => holds(fact, value, budget) !== !positive;
  return (
    assumed.every((one) => one.fact.is === 'test' || passes(one)) &&
    assumed.every((one) => one.fact.is !== 'test' || passes(one))
  );
}
