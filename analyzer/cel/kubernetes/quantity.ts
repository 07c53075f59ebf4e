import { fitsInt64 } from '../../../base/json.ts';
import { Undecidable } from '../../model/budget.ts';
import { order } from '../runtime/equality.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { fail, type ValueOf } from '../runtime/values.ts';

/**
 * `digits` times ten to the `scale`. The server keeps a `compact` quantity in 64 bits and any other as a big decimal.
 * That shows: only a compact one with no negative scale is an integer, so `1000m` and `1.5Gi` are not.
 */
export type Quantity = { digits: bigint; scale: number; compact: boolean; computed?: boolean };

/** A quantity as written: `power` is of two for a binary suffix, and of ten otherwise. */
type WrittenQuantity = {
  negative: boolean;
  whole: string;
  fraction: string;
  power: number;
  binary: boolean;
  compact: boolean;
};

const SYNTAX = /^([-+]?)(\d*)(?:\.(\d*))?(?:([KMGTPE])i|[eE]([-+]?\d+)|([numkMGTPE]?))$/;
const DECIMAL_SUFFIXES = ['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'];
const NANO = -9;
const MAX_INT64 = 2n ** 63n - 1n;
const MAX_QUANTITY_DIGITS = 1000;

const fromInt = (digits: bigint): Quantity => ({ digits, scale: 0, compact: true });

export const QUANTITY_FUNCTIONS: Overload[] = [
  fn('isQuantity', ['string'], (text) => read(text) !== undefined),
  fn('quantity', ['string'], (text) => wrap(evaluate(read(text) ?? fail('a string is not a quantity')))),
  fn('sign', ['quantity'], ({ value }) => BigInt(order(value.digits, 0n))),
  method('compareTo', ['quantity', 'quantity'], (a, b) => BigInt(compare(a.value, b.value))),
  method('isLessThan', ['quantity', 'quantity'], (a, b) => compare(a.value, b.value) < 0),
  method('isGreaterThan', ['quantity', 'quantity'], (a, b) => compare(a.value, b.value) > 0),
  method('isInteger', ['quantity'], ({ value }) => asInteger(value) !== undefined),
  method('asInteger', ['quantity'], ({ value }) => asInteger(value) ?? fail('a quantity is not an integer')),
  method('asApproximateFloat', ['quantity'], ({ value }) => Number(value.digits) * Number(`1e${value.scale}`)),
  method('add', ['quantity', 'quantity'], (a, b) => add(a.value, b.value)),
  method('add', ['quantity', 'int'], (a, b) => add(a.value, fromInt(b))),
  method('sub', ['quantity', 'quantity'], (a, b) => add(a.value, negated(b.value))),
  method('sub', ['quantity', 'int'], (a, b) => add(a.value, negated(fromInt(b)))),
];

/** The lowest 64-bit integer has no negation in 64 bits, and what the server makes of that overflow is not modelled. */
function negated(quantity: Quantity): Quantity {
  if (quantity.compact && !fitsInt64(-quantity.digits)) throw new Undecidable('a quantity overflows');
  return { ...quantity, digits: -quantity.digits };
}

function read(text: string): WrittenQuantity | undefined {
  const match = text === '' ? null : SYNTAX.exec(text);
  if (!match) return undefined;
  const [, sign, padded = '', fraction = '', binarySuffix, exponent, decimalSuffix = ''] = match;
  const whole = padded.replace(/^0+/, '') || '0';
  const binary = binarySuffix !== undefined;
  const power = binary
    ? 10 * ('KMGTPE'.indexOf(binarySuffix) + 1)
    : Number(exponent ?? 3 * DECIMAL_SUFFIXES.indexOf(decimalSuffix) + NANO);
  const compact = binary
    ? fraction === '' && whole.length + (3 * power) / 10 <= 14
    : whole.length + fraction.length <= 18 && power - fraction.length >= NANO;
  // Digits may be left out altogether, except where the server needs a big decimal.
  if (Math.abs(power) >= 2 ** 63 || (!compact && padded + fraction === '')) return undefined;
  return { negative: sign === '-', whole, fraction, power, binary, compact };
}

function evaluate({ negative, whole, fraction, power, binary, compact }: WrittenQuantity): Quantity {
  if (whole.length + fraction.length + Math.abs(power) > MAX_QUANTITY_DIGITS) {
    throw new Undecidable(`a quantity has more than ${MAX_QUANTITY_DIGITS} digits`);
  }
  const digits = BigInt(whole + fraction) << BigInt(binary ? power : 0);
  let size: Quantity = { digits, scale: (binary ? 0 : power) - fraction.length, compact };
  if (!compact) size = { digits: digitsAt(size, NANO), scale: NANO, compact };
  if (binary && compare(size, fromInt(MAX_INT64)) > 0) size = { digits: MAX_INT64, scale: 0, compact: false };
  return negative ? negated(size) : size;
}

/** The quantity's digits at another scale. Going to a coarser scale rounds a positive quantity up. */
function digitsAt({ digits, scale }: Quantity, wanted: number): bigint {
  const factor = 10n ** BigInt(Math.abs(scale - wanted));
  return scale >= wanted ? digits * factor : (digits + factor - 1n) / factor;
}

function wrap(value: Quantity): ValueOf['quantity'] {
  return { kind: 'quantity', identity: String(digitsAt(value, NANO)), value };
}

function compare(a: Quantity, b: Quantity): number {
  return order(digitsAt(a, NANO), digitsAt(b, NANO));
}

function asInteger(quantity: Quantity): bigint | undefined {
  const value = quantity.compact && quantity.scale >= 0 ? digitsAt(quantity, 0) : undefined;
  return value !== undefined && fitsInt64(value) ? value : undefined;
}

function add(a: Quantity, b: Quantity): ValueOf['quantity'] {
  const compact = a.compact && b.compact;
  if (compact && (a.digits === 0n || b.digits === 0n)) return wrap({ ...(b.digits === 0n ? a : b), computed: true });
  const scale = Math.min(a.scale, b.scale);
  const [x, y] = [digitsAt(a, scale), digitsAt(b, scale)];
  return wrap({ digits: x + y, scale, compact: compact && [x, y, x + y].every(fitsInt64), computed: true });
}
