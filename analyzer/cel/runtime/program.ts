import type { Budget } from '../../model/budget.ts';
import { absorb } from './equality.ts';
import { noOverload, type CelError, type Value } from './values.ts';

/** The state of one evaluation. A variable's slot is its position in the scope. */
export type Frame = { variables: Value[]; budget: Budget };

export type CelProgram = (frame: Frame) => Value;

export function asBoolean(value: Value): boolean {
  return typeof value === 'boolean' ? value : noOverload('a condition', value);
}

/**
 * `||` and `exists` when `decisive` is true, `&&` and `all` when it is false. An operand with the decisive value
 * settles the result even when another one fails, whichever comes first.
 */
export function junction(decisive: boolean, count: number, operand: (index: number) => Value, budget: Budget): boolean {
  let failure: CelError | undefined;
  for (let index = 0; index < count; index++) {
    try {
      if (asBoolean(operand(index)) === decisive) return decisive;
    } catch (error) {
      const absorbed = absorb(error, budget);
      failure ??= absorbed;
    }
  }
  if (failure) throw failure;
  return !decisive;
}
