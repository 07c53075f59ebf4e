import { canonicalJson, type Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { numberLimits, numberViolations } from '../../model/keywords/numbers.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import { codePointLength } from '../../model/text.ts';
import type { Place } from '../logic/place.ts';
import { kindOf, type Kind } from '../shape.ts';
import { ordinalOf } from './ordinal.ts';

/** Each measure is an integer: a fraction is measured by its ordinal. */
export type Measure = 'integer' | 'fraction' | 'size';
export type Quantity = { place: Place; measure: 'integer' | 'size' };

/** The smallest statement about a place. One about another kind of value than the place has says nothing. */
export type Fact =
  | { is: 'present' }
  | { is: 'kind'; kinds: readonly Kind[] }
  | { is: 'among'; values: readonly Json[] }
  | { is: 'atMost'; measure: Measure; limit: bigint }
  | { is: 'multiple'; factor: number }
  /** The pattern is looked for in what is left of the string after its first `skip` characters. */
  | { is: 'matches'; pattern: string; skip?: number }
  /** It can be tried on a value but not reasoned about. `hints` are values worth trying. */
  | { is: 'test'; key: string; run: (value: Json, budget: Budget) => boolean | undefined; hints: readonly Json[] }
  /** Nothing is known of it, except that it is the same as any other with its key. */
  | { is: 'opaque'; key: string }
  | { is: 'same'; other: Place }
  /** `low` is at most `high`. */
  | { is: 'order'; low: Quantity; high: Quantity };

export type Assumed = { fact: Fact; positive: boolean };

export function isRelation(fact: Fact): boolean {
  return fact.is === 'same' || fact.is === 'order';
}

export function placesRelatedBy({ place, fact }: { place: Place; fact: Fact }): Place[] {
  if (fact.is === 'order') return [fact.low.place, fact.high.place];
  return fact.is === 'same' ? [place, fact.other] : [];
}

export function keyOf(fact: Fact): string {
  switch (fact.is) {
    case 'present':
      return fact.is;
    case 'kind':
      return `kind ${fact.kinds.join()}`;
    case 'among':
      return `among ${canonicalJson(fact.values)}`;
    case 'atMost':
      return `${fact.measure} ${fact.limit}`;
    case 'multiple':
      return `multiple ${fact.factor}`;
    case 'matches':
      return `matches ${fact.skip ?? 0} ${fact.pattern}`;
    case 'test':
    case 'opaque':
      return `${fact.is} ${fact.key}`;
    case 'same':
      return `same ${fact.other.id}`;
    case 'order':
      return `order ${fact.low.place.id} ${fact.low.measure} ${fact.high.place.id} ${fact.high.measure}`;
  }
}

/** Undefined if the value alone does not decide it. */
export function holds(fact: Fact, value: Json, budget: Budget): boolean | undefined {
  switch (fact.is) {
    case 'present':
      return true;
    case 'kind':
      return fact.kinds.includes(kindOf(value));
    case 'among':
      budget.spend(fact.values.length >> 4);
      return fact.values.includes(value);
    case 'atMost': {
      const amount = measured(fact.measure, value);
      return amount === undefined ? undefined : amount <= fact.limit;
    }
    case 'multiple':
      if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
      return numberViolations(value, numberLimits({ multipleOf: fact.factor }, 'number', undefined)).length === 0;
    case 'matches': {
      if (typeof value !== 'string') return undefined;
      const pattern = compilePattern(fact.pattern, budget);
      if ('problem' in pattern) return undefined;
      return pattern.test(fact.skip ? Array.from(value).slice(fact.skip).join('') : value, budget);
    }
    case 'test':
      return fact.run(value, budget);
    default:
      return undefined;
  }
}

export function measured(measure: Measure, value: Json): bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') {
    if (measure !== kindOf(value)) return undefined;
    return measure === 'integer' ? BigInt(value) : ordinalOf(Number(value));
  }
  if (measure !== 'size' || value === null || typeof value === 'boolean') return undefined;
  return BigInt(typeof value === 'string' ? codePointLength(value) : Object.keys(value).length);
}
