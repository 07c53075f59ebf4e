import { fitsInt64 } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import type { BinaryOperator } from '../../cel/ast.ts';
import { and, not } from '../logic/formula.ts';
import { atMost, atomic } from '../logic/symbolic-value.ts';
import { always, defined, guarded, known, perCase, UNKNOWN, type CelOutcome, type CelTerm } from './term.ts';

const OPERATIONS = new Map<BinaryOperator, (a: bigint, b: bigint) => bigint>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
]);

/** Far above the size of anything in a request. */
const MAX_SIZE = 2 ** 31;

const BOUNDS = {
  integer: ['minimum', 'maximum'],
  string: ['minLength', 'maxLength'],
  array: ['minItems', 'maxItems'],
  map: ['minProperties', 'maxProperties'],
} as const satisfies Record<string, (keyof Schema)[]>;

/**
 * Translates `+`, `-` and `*`. The result is exact on constants, which covers rules that count conditions, such as
 * `(has(self.a) ? 1 : 0) + (has(self.b) ? 1 : 0)`. Otherwise it is only known to lie in a range.
 */
export function arithmetic(operator: BinaryOperator, lefts: CelOutcome, rights: CelOutcome): CelOutcome {
  const result = (a: bigint[] | undefined, b: bigint[] | undefined): CelOutcome => {
    const operation = OPERATIONS.get(operator);
    const corners = operation && a && b ? a.flatMap((x) => b.map((y) => operation(x, y))) : [];
    const [least, most] = extremes(corners) ?? [];
    // An overflow is an error in CEL, so nothing is known of a result that might overflow.
    if (least === undefined || !corners.every(fitsInt64)) return always(UNKNOWN);
    return least === most ? known(least) : always({ is: 'between', least, most });
  };
  if ([...lefts, ...rights].every(({ value }) => value.is === 'constant')) {
    return perCase(lefts, (a) => perCase(rights, (b) => result(endsOf(a), endsOf(b))));
  }
  return guarded(and(defined(lefts), defined(rights)), result(endsOfAll(lefts), endsOfAll(rights)));
}

function endsOfAll(outcome: CelOutcome): bigint[] | undefined {
  const ends = outcome.map(({ value }) => endsOf(value));
  return ends.every((each) => each !== undefined) ? extremes(ends.flat()) : undefined;
}

function extremes(values: bigint[]): bigint[] | undefined {
  if (values.length === 0) return undefined;
  return [values.reduce((a, b) => (a < b ? a : b)), values.reduce((a, b) => (a > b ? a : b))];
}

/** The least and the most that an integer can be, if the old schema bounds it. */
function endsOf(term: CelTerm): bigint[] | undefined {
  if (term.is === 'constant') return typeof term.value === 'bigint' ? [term.value] : undefined;
  if (term.is === 'between') return term.most === undefined ? undefined : [term.least, term.most];
  const isInteger = term.is === 'part' && term.type === 'integer';
  if (!isInteger && term.is !== 'size') return undefined;
  const schema = term.is === 'size' ? term.symbol.before : term.view.symbol.before;
  const [low, high] = BOUNDS[term.is === 'size' ? term.of : 'integer'];
  const widest = !isInteger ? MAX_SIZE : schema.type === 'integer' && schema.format === 'int32' ? 2 ** 31 : Infinity;
  const ends = [
    Math.floor(Number(schema[low] ?? (isInteger ? -widest : 0))),
    Math.ceil(Number(schema[high] ?? widest)),
  ];
  return ends.every(Number.isSafeInteger) ? ends.map(BigInt) : undefined;
}

/** A remainder is zero for a multiple, and otherwise has the sign of what was divided. */
export function remainder(a: CelTerm, b: CelTerm): CelOutcome {
  const divisor = b.is === 'constant' && typeof b.value === 'bigint' ? b.value : 0n;
  const factor = Number(divisor);
  if (a.is !== 'part' || a.type !== 'integer' || factor < 1 || !Number.isSafeInteger(factor)) return always(UNKNOWN);
  const whole = atomic(a.view.symbol, { is: 'multiple', factor });
  const negative = atMost(a.view.symbol, 'integer', -1n);
  return [
    { when: whole, value: { is: 'constant', value: 0n } },
    { when: and(not(whole), not(negative)), value: { is: 'between', least: 1n, most: divisor - 1n } },
    { when: and(not(whole), negative), value: { is: 'between', least: 1n - divisor, most: -1n } },
  ];
}
