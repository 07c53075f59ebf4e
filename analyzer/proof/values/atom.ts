import { canonicalJson, type Json } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { numberLimits, numberViolations } from '../../model/keywords/numbers.ts';
import { codePointLength } from '../../model/text.ts';
import { jsonKindOf, type JsonKind } from '../implicit-schema.ts';
import type { SymbolicValue } from '../logic/symbolic-value.ts';
import { isInLanguage, type Language } from './language.ts';
import { ordinalOf } from './ordinal.ts';

/** What a bound applies to. Each is measured as an integer: a fraction by its ordinal among the floats. */
export type Measure = 'integer' | 'fraction' | 'size';
export type IntegerTerm = { symbol: SymbolicValue; measure: 'integer' | 'size' };

/**
 * An indivisible statement about a symbol. One that does not apply to the value's kind, such as a pattern on a number,
 * does not constrain it.
 */
export type Atom =
  | { is: 'present' }
  | { is: 'kind'; kinds: readonly JsonKind[] }
  | { is: 'among'; values: readonly Json[] }
  | { is: 'atMost'; measure: Measure; limit: bigint }
  | { is: 'multiple'; factor: number }
  /** The pattern is looked for in what is left of the string after its first `skip` characters. */
  | { is: 'matches'; pattern: string; skip?: number; hints?: readonly Json[] }
  | { is: 'regular'; language: Language }
  /** A black-box predicate: it can be run on a value, but not reasoned about. `hints` are values worth trying. */
  | { is: 'test'; key: string; run: (value: Json, budget: Budget) => boolean | undefined; hints: readonly Json[] }
  /**
   * An uninterpreted proposition: nothing is known of it, except that it has the same truth as any other with its key.
   */
  | { is: 'opaque'; key: string }
  | { is: 'same'; other: SymbolicValue }
  /** `low` is at most `high`. */
  | { is: 'order'; low: IntegerTerm; high: IntegerTerm };

export type SignedAtom = { atom: Atom; positive: boolean };

export function isRelation(atom: Atom): boolean {
  return atom.is === 'same' || atom.is === 'order';
}

export function symbolsRelatedBy({ symbol, atom }: { symbol: SymbolicValue; atom: Atom }): SymbolicValue[] {
  if (atom.is === 'order') return [atom.low.symbol, atom.high.symbol];
  return atom.is === 'same' ? [symbol, atom.other] : [];
}

export function keyOf(atom: Atom): string {
  switch (atom.is) {
    case 'present':
      return atom.is;
    case 'kind':
      return `kind ${atom.kinds.join()}`;
    case 'among':
      return `among ${canonicalJson(atom.values)}`;
    case 'atMost':
      return `${atom.measure} ${atom.limit}`;
    case 'multiple':
      return `multiple ${atom.factor}`;
    case 'matches':
      return `matches ${atom.skip ?? 0} ${atom.pattern}`;
    case 'regular':
      return `regular ${canonicalJson(atom.language)}`;
    case 'test':
    case 'opaque':
      return `${atom.is} ${atom.key}`;
    case 'same':
      return `same ${atom.other.id}`;
    case 'order':
      return `order ${atom.low.symbol.id} ${atom.low.measure} ${atom.high.symbol.id} ${atom.high.measure}`;
  }
}

/** Whether an atom is true of a value. Undefined if the value alone does not decide it. */
export function holds(atom: Atom, value: Json, budget: Budget): boolean | undefined {
  switch (atom.is) {
    case 'present':
      return true;
    case 'kind':
      return atom.kinds.includes(jsonKindOf(value));
    case 'among':
      budget.spend(atom.values.length >> 4);
      return atom.values.includes(value);
    case 'atMost': {
      const amount = measured(atom.measure, value);
      return amount === undefined ? undefined : amount <= atom.limit;
    }
    case 'multiple':
      if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
      return numberViolations(value, numberLimits({ multipleOf: atom.factor }, 'number', undefined)).length === 0;
    case 'matches':
    case 'regular':
      if (typeof value !== 'string') return undefined;
      return isInLanguage(atom.is === 'regular' ? atom.language : atom, value, budget);
    case 'test':
      return atom.run(value, budget);
    default:
      return undefined;
  }
}

export function measured(measure: Measure, value: Json): bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') {
    if (measure !== jsonKindOf(value)) return undefined;
    return measure === 'integer' ? BigInt(value) : ordinalOf(Number(value));
  }
  if (measure !== 'size' || value === null || typeof value === 'boolean') return undefined;
  return BigInt(typeof value === 'string' ? codePointLength(value) : Object.keys(value).length);
}
