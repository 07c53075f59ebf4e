import type { Schema } from '../../api/schema.ts';

type Numeric = number | bigint;
type Violation = [keyword: string, message: string];

export type NumberLimits = {
  /** The machine type that the value, and each limit too, must fit: `int32`, `int64` or `float`. */
  width: string | undefined;
  minimum: number | undefined;
  maximum: number | undefined;
  exclusiveMinimum: boolean;
  exclusiveMaximum: boolean;
  multipleOf: number | undefined;
};

const INT64_END = 2 ** 63;
const RELATIVE_TOLERANCE = 1e-9;

export function numberLimits(schema: Schema, type: string, format: string | undefined): NumberLimits {
  // The server keeps every limit as a float, however many digits it was written with.
  const float = (limit: Numeric | undefined): number | undefined =>
    (limit ?? null) === null ? undefined : Number(limit);
  return {
    width: type === 'integer' ? (format ?? 'int64') : format === 'float' ? format : undefined,
    minimum: float(schema.minimum),
    maximum: float(schema.maximum),
    exclusiveMinimum: schema.exclusiveMinimum === true,
    exclusiveMaximum: schema.exclusiveMaximum === true,
    multipleOf: float(schema.multipleOf),
  };
}

/** Whether the server holds the number as a 64-bit integer, and not as a float. */
export function isInt64(value: Numeric): boolean {
  return typeof value === 'bigint' || (Number.isInteger(value) && Math.abs(value) < INT64_END);
}

/** The server's test for a float that stands for an integer, which forgives a rounding error. */
export function isNearlyWhole(value: number): boolean {
  const whole = Math.round(value);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return false;
  return value === whole || Math.abs(value - whole) < RELATIVE_TOLERANCE * Math.abs(whole);
}

export function numberViolations(value: Numeric, limits: NumberLimits): Violation[] {
  const { width, minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } = limits;
  const violations: Violation[] = [];
  if (!fits(value, width)) violations.push(['format', `must fit in ${width}`]);
  if (minimum !== undefined) {
    const bound = limitFor(value, minimum);
    if (!fits(minimum, width)) violations.push(unusable('minimum', width));
    else if (exclusiveMinimum ? value <= bound : value < bound) {
      violations.push([
        'minimum',
        `must be ${exclusiveMinimum ? 'greater than' : 'at least'} ${quote(minimum, bound)}`,
      ]);
    }
  }
  if (maximum !== undefined) {
    const bound = limitFor(value, maximum);
    if (!fits(maximum, width)) violations.push(unusable('maximum', width));
    else if (exclusiveMaximum ? value >= bound : value > bound) {
      violations.push(['maximum', `must be ${exclusiveMaximum ? 'less than' : 'at most'} ${quote(maximum, bound)}`]);
    }
  }
  if (multipleOf !== undefined) {
    const factor = limitFor(value, multipleOf);
    if (!fits(multipleOf, width)) violations.push(unusable('multipleOf', width));
    else if (!isMultiple(value, factor)) {
      violations.push(['multipleOf', `must be a multiple of ${quote(multipleOf, factor)}`]);
    }
  }
  return violations;
}

/** The keyword whose own value makes the server refuse every number, if there is one. */
export function unfitLimit(limits: NumberLimits): 'minimum' | 'maximum' | 'multipleOf' | undefined {
  return (['minimum', 'maximum', 'multipleOf'] as const).find((keyword) => !fits(limits[keyword] ?? 0, limits.width));
}

function fits(value: Numeric, width: string | undefined): boolean {
  if (width === undefined) return true;
  if (width === 'float') return Number.isFinite(Math.fround(Number(value)));
  return isInt64(value) && (width !== 'int32' || (value >= -(2 ** 31) && value < 2 ** 31));
}

/** For an integer value the server casts the limit to an integer. On amd64, a cast that overflows gives the lowest. */
export function wholeLimit(limit: number): number {
  return Math.abs(limit) < INT64_END ? Math.trunc(limit) : -INT64_END;
}

function limitFor(value: Numeric, limit: number): number {
  return isInt64(value) ? wholeLimit(limit) : limit;
}

function isMultiple(value: Numeric, factor: number): boolean {
  if (factor <= 0) return false;
  if (typeof value === 'bigint') return value % BigInt(factor) === 0n;
  if (isInt64(value)) return value % factor === 0;
  return isNearlyWhole(factor < 1 ? (1 / factor) * value : value / factor);
}

function quote(written: number, used: number): string {
  return written === used ? `${written}` : `${written}, which the API server reads as ${used} for a whole number`;
}

function unusable(keyword: string, width: string | undefined): Violation {
  return [keyword, `is refused whatever its value, because the schema's ${keyword} does not fit in ${width}`];
}
