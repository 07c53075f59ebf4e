import type { Budget } from '../../model/budget.ts';
import type { Expr } from '../ast.ts';
import type { CostMeter } from '../cost/meter.ts';
import { absorb } from './equality.ts';
import { CelError, noOverload, type Value } from './values.ts';

/** The state of one evaluation. A variable's slot is its position in the scope. */
export type Frame = {
  /** A variable that is `undefined` gets its value from `deferred` when it is first read. */
  variables: (Value | undefined)[];
  deferred: (() => Value)[];
  /** Our own work, in steps. */
  budget: Budget;
  /** The API server's cost. */
  meter: CostMeter;
  /** Whether the server's type checker leaves the overload of this call open. */
  isUntyped(call: Expr): boolean;
};

export type CelProgram = (frame: Frame) => Value;

/** A failure that ends the server's evaluation, where `||` or `all` could hide a `CelError`. */
export class CelCrash extends Error {
  override readonly name = 'CelCrash';
}

export function asBoolean(value: Value): boolean {
  return typeof value === 'boolean' ? value : noOverload('a condition', value);
}

/** The server passes a failure on as a value, and goes on evaluating, and charging for, much of what surrounds it. */
export function attempt(program: CelProgram, frame: Frame): Value | CelError {
  try {
    return program(frame);
  } catch (error) {
    return absorb(error, frame.budget);
  }
}

export function isFailure(result: Value | CelError): result is CelError {
  return typeof result === 'object' && result instanceof CelError;
}

/** Like `attempt`, for a condition. */
export function attemptCondition(program: CelProgram, frame: Frame): boolean | CelError {
  try {
    return asBoolean(program(frame));
  } catch (error) {
    return absorb(error, frame.budget);
  }
}

/**
 * `||` when `decisive` is true, `&&` when it is false. An operand with the decisive value settles the result even when
 * another one fails, whichever comes first.
 */
export function junction(decisive: boolean, conditions: CelProgram[], frame: Frame): boolean {
  let failure: CelError | undefined;
  for (const condition of conditions) {
    frame.budget.spend(1);
    const result = attemptCondition(condition, frame);
    if (result === decisive) return decisive;
    if (typeof result !== 'boolean') failure ??= result;
  }
  if (failure) throw failure;
  return !decisive;
}
