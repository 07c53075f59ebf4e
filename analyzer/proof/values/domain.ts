import type { Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { jsonKindOf, type JsonKind } from '../implicit-schema.ts';
import { holds, type SignedAtom } from './atom.ts';
import { fractions, integers, rangeOf, type Proposals } from './number-proposals.ts';
import { stretched } from './samples.ts';
import { strings } from './string-proposals.ts';

/** Yielded when the search gives up: more values may fit, but none was found. */
export const UNSURE = Symbol('unsure');

/**
 * How many proposed values may fail to fit before the search gives up. Values that an enum excludes are allowed for on
 * top of these.
 */
const MAX_MISSES = 128;

/**
 * The values that fit all that is assumed of a symbol, the plainest first. If it yields nothing, not even `UNSURE`,
 * none exists: proofs rely on that. An empty list or object stands for all of its kind, since its contents are other
 * symbols.
 */
export function* candidates(
  kinds: readonly JsonKind[],
  assumed: readonly SignedAtom[],
  budget: Budget,
): Generator<Json | typeof UNSURE> {
  const allowed = kinds.filter((kind) =>
    assumed.every(({ atom, positive }) => atom.is !== 'kind' || atom.kinds.includes(kind) === positive),
  );
  let named = 0;
  for (const { atom, positive } of assumed) {
    if (atom.is !== 'among') continue;
    named += atom.values.length;
    if (!positive) continue;
    for (const value of atom.values)
      if (allowed.includes(jsonKindOf(value)) && fits(value, assumed, budget)) yield value;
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
  kind: JsonKind,
  assumed: readonly SignedAtom[],
  maxMisses: number,
  budget: Budget,
): Generator<Json | typeof UNSURE> {
  const proposals = propose(kind, assumed, budget);
  const usable = (value: Json): boolean => jsonKindOf(value) === kind && fits(value, assumed, budget);
  const hints = new Set(assumed.flatMap(({ atom }) => ('hints' in atom ? (atom.hints ?? []) : [])));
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
  for (const text of stretched(hints, kind === 'string' ? Number(rangeOf('size', assumed).least) : 0)) {
    if (usable(text)) yield text;
  }
  yield UNSURE;
}

function* propose(kind: JsonKind, assumed: readonly SignedAtom[], budget: Budget): Proposals {
  if (kind === 'string') return yield* strings(assumed, budget);
  if (kind === 'integer') return yield* integers(assumed);
  if (kind === 'fraction') return yield* fractions(assumed);
  yield* kind === 'boolean' ? [true, false] : [null];
  return true;
}

export function fits(value: Json, assumed: readonly SignedAtom[], budget: Budget): boolean {
  budget.spend(1 + assumed.length);
  // Tests cost the most, so they come last.
  const passes = ({ atom, positive }: SignedAtom): boolean => holds(atom, value, budget) !== !positive;
  return (
    assumed.every((one) => one.atom.is === 'test' || passes(one)) &&
    assumed.every((one) => one.atom.is !== 'test' || passes(one))
  );
}
