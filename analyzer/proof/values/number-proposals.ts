import { jsonInteger, type Json } from '../../../base/json.ts';
import { isNearlyWhole } from '../../model/keywords/numbers.ts';
import { measured, type Measure, type SignedAtom } from './atom.ts';
import { floatAt, ordinalOf } from './ordinal.ts';

type Range = { least: bigint; most: bigint };

/** Values to try. The generator returns true if no other value could fit, and false if it only gave up. */
export type Proposals = Generator<Json, boolean>;

const WHOLE_RANGE: Record<Measure, Range> = {
  integer: { least: -(2n ** 63n), most: 2n ** 63n - 1n },
  fraction: { least: ordinalOf(-Number.MAX_VALUE), most: ordinalOf(Number.MAX_VALUE) },
  size: { least: 0n, most: 2n ** 63n - 1n },
};

const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

export function rangeOf(measure: Measure, assumed: readonly SignedAtom[]): Range {
  let { least, most } = WHOLE_RANGE[measure];
  for (const { atom, positive } of assumed) {
    if (atom.is === 'atMost' && atom.measure === measure) {
      if (positive) most = min(most, atom.limit);
      else least = max(least, atom.limit + 1n);
    } else if (atom.is === 'among' && positive) {
      const amounts = atom.values.flatMap((value) => measured(measure, value) ?? []);
      if (amounts.length > 0) [least, most] = [max(least, amounts.reduce(min)), min(most, amounts.reduce(max))];
    }
  }
  return { least, most };
}

function factors(assumed: readonly SignedAtom[], wanted: boolean): number[] {
  return assumed.flatMap(({ atom, positive }) => (atom.is === 'multiple' && positive === wanted ? [atom.factor] : []));
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? a : gcd(b, a % b);
}

/** The most integers that can fit: those in range that have the largest of the factors. */
export function mostIntegers(assumed: readonly SignedAtom[]): number {
  const { least, most } = rangeOf('integer', assumed);
  const step = Math.max(1, ...factors(assumed, true).filter(Number.isSafeInteger));
  return Number((most - least) / BigInt(step)) + 1;
}

/** Every integer in range that has all the factors, the nearest to 1 first. */
export function* integers(assumed: readonly SignedAtom[]): Proposals {
  const { least, most } = rangeOf('integer', assumed);
  // For an integer the API server truncates the factor, and nothing is a multiple of one below 1.
  const whole = (wanted: boolean): bigint[] =>
    factors(assumed, wanted).map((factor) => (factor >= 1 && factor < 2 ** 63 ? BigInt(Math.trunc(factor)) : 0n));
  if (whole(true).includes(0n)) return true;
  const step = whole(true).reduce((lcm, factor) => (lcm * factor) / gcd(lcm, factor), 1n);
  if (whole(false).some((factor) => factor > 0n && step % factor === 0n)) return true;
  const middle = max(least, min(most, 1n));
  const start = middle + ((((0n - middle) % step) + step) % step);
  for (let [up, down] = [start, start - step]; up <= most || down >= least; up += step, down -= step) {
    if (up <= most) yield jsonInteger(up);
    if (down >= least && down <= most) yield jsonInteger(down);
  }
  return true;
}

const FEW_FLOATS = 8n;

export function* fractions(assumed: readonly SignedAtom[]): Proposals {
  const { least, most } = rangeOf('fraction', assumed);
  const steps = factors(assumed, true);
  if (
    steps.some((step) =>
      factors(assumed, false).some((other) => other > 0 && step >= other && isNearlyWhole(step / other)),
    )
  )
    return true;
  if (most - least < FEW_FLOATS) {
    for (let ordinal = least; ordinal <= most; ordinal++) yield floatAt(ordinal);
    return true;
  }
  const [low, high] = [floatAt(least), floatAt(most)];
  const middle = Math.max(low, Math.min(high, 0));
  for (const step of steps.length > 0 ? steps : [0.5, 0.25, 0.1, 0.001]) {
    for (const offset of [1, -1, 0, 2, -2, 3, -3]) {
      yield Number(((Math.round(middle / step) + offset) * step).toPrecision(15));
    }
  }
  yield* [low / 2 + high / 2, middle, middle * 2];
  return false;
}
