// How large the API server takes a value to be when it estimates a rule, having no object at hand.
import type { Expr } from '../ast.ts';
import { declaredField, type Declaration } from '../check/declaration.ts';
import { parameterOf, STRING, type CelType } from '../check/types.ts';

export type SizeRange = { min: number; max: number };

/** The server counts in 64 bits, and stops at the top. It also stands for a size that it cannot tell. */
export const UNBOUNDED = 2 ** 64;
export const UNKNOWN_SIZE: SizeRange = { min: 0, max: UNBOUNDED };

export const exactly = (size: number): SizeRange => ({ min: size, max: size });
export const upTo = (max: number): SizeRange => ({ min: 0, max });

export function either(a: SizeRange, b: SizeRange): SizeRange {
  return { min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) };
}

/** The sizes in a list or a map that the rule builds itself. */
export type MemberSizes = { isList: boolean; key: SizeRange; value: SizeRange };

export function eitherMembers(a?: MemberSizes, b?: MemberSizes): MemberSizes | undefined {
  return a && b && { isList: a.isList, key: either(a.key, b.key), value: either(a.value, b.value) };
}

/**
 * The way from a variable to a value: the first `length` of `steps`. The server ignores the first step, so a path that
 * starts at a computed value is read as if it started at `self`.
 */
export type ValueRoute = { steps: string[]; length: number };

export const NO_ROUTE: ValueRoute = { steps: [], length: 0 };
export const MEMBERS = '@members';
export const KEYS = '@keys';

/**
 * The server keeps a path in a Go slice, whose room doubles as it grows. Two paths that extend one with room to spare
 * share their last step, and the later overwrites the earlier. That changes the estimate of ordinary nested loops.
 */
export function extended({ steps, length }: ValueRoute, step: string): ValueRoute {
  const isFull = (length & (length - 1)) === 0;
  const own = isFull ? steps.slice(0, length) : steps;
  own[length] = step;
  return { steps: own, length: length + 1 };
}

export function declarationAt({ steps, length }: ValueRoute, self: Declaration): Declaration | undefined {
  let found = length > 0 ? self : undefined;
  for (const step of steps.slice(1, length)) {
    if (!found) break;
    if (step === KEYS)
      found = found.type.name === 'map' ? { path: found.path, type: STRING, size: 0, leastBytes: 0 } : undefined;
    else found = step === MEMBERS ? found.member : declaredField(found, step, true);
  }
  return found;
}

/** A part of a rule. Its `size` is settled when it is first asked for, by its route as that then stands. */
export type Operand = {
  expr?: Expr;
  type: CelType;
  cost: number;
  route: ValueRoute;
  size?: SizeRange;
  /** The size of a variable's value, for when its route leads nowhere. */
  boundSize?: SizeRange;
  members?: MemberSizes;
};

const SCALARS = new Set('bool double duration int timestamp uint'.split(' '));

export function isScalarType(type: CelType): boolean {
  return type.name === 'optional' ? isScalarType(parameterOf(type)) : SCALARS.has(type.name);
}

export function literalInteger({ expr }: Partial<Operand> = {}): number | undefined {
  return expr?.kind === 'literal' && expr.type === 'int' ? Number(expr.value) : undefined;
}

/** The operands of a call, the receiver first, with their sizes and that of the receiver's items. */
export type SizedCall = { operands: Operand[]; sizes: SizeRange[]; itemSize: () => SizeRange | undefined };

/** The size of a call's result, where the server works one out. `taken` is the type of the first parameter. */
export function resultSize(name: string, taken: string | undefined, call: SizedCall): SizeRange | undefined {
  const [first = UNKNOWN_SIZE, second = UNKNOWN_SIZE, third = UNKNOWN_SIZE] = call.sizes;
  const integerAt = (index: number): number | undefined => literalInteger(call.operands[index]);
  const countAt = (index: number, otherwise: number): number => Math.max(integerAt(index) ?? otherwise, 0);
  switch (name) {
    case '+':
      if (taken !== 'string' && taken !== 'bytes' && taken !== 'list') return undefined;
      return { min: first.min + second.min, max: first.max + second.max };
    case 'bytes':
      return taken === 'string' ? { min: first.min, max: first.max * 4 } : undefined;
    case 'string':
      return taken === 'bytes' ? { min: Math.floor(first.min / 4), max: first.max } : undefined;
    case 'strings.quote':
      return { min: first.min + 2, max: first.max * 2 + 2 };
    case 'url':
    case 'lowerAscii':
    case 'upperAscii':
    case 'substring':
    case 'trim':
    case 'reverse':
    case 'flatten':
      return first;
    case 'find':
    case 'findAll':
      return upTo(first.max);
    case 'split':
      return upTo(unsigned(integerAt(2) ?? first.max));
    case 'replace':
      return replaced(first, second, third);
    case 'join':
      return joined(first, call.itemSize() ?? exactly(0), call.sizes[1] ?? exactly(0));
    case 'slice':
      return exactly(unsigned(countAt(2, first.max) - countAt(1, 0)));
    case 'lists.range':
      return exactly(countAt(0, UNBOUNDED));
    // The server takes the number of comparisons for the length of the result.
    case 'distinct':
    case 'sort':
    case 'sortBy':
      return { min: first.min ** 2, max: first.max ** 2 };
    default:
      return undefined;
  }
}

const unsigned = (count: number): number => (count < 0 ? UNBOUNDED : count);

function replaced(text: SizeRange, old: SizeRange, next: SizeRange): SizeRange {
  const length = (before: number, each: number, after: number, isKept: boolean): number => {
    if (each === 0) return before + (before + 1) * after;
    return isKept ? before : Math.ceil(before / each) * after;
  };
  return {
    min: length(text.min, old.max, next.min, old.max <= next.min),
    max: length(text.max, old.min, next.max, next.max <= old.min),
  };
}

function joined(list: SizeRange, item: SizeRange, separator: SizeRange): SizeRange {
  const length = (end: keyof SizeRange): number => list[end] * item[end] + Math.max(list[end] - 1, 0) * separator[end];
  return { min: length('min'), max: length('max') };
}
