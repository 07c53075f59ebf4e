import type { Budget } from '../../model/budget.ts';
import type { CelKind, Value, ValueOf } from './values.ts';

type Parameter = CelKind | 'any';
type Arguments<P extends readonly Parameter[]> = { [I in keyof P]: P[I] extends CelKind ? ValueOf[P[I]] : Value };
type Body<P extends readonly Parameter[]> = (...args: [...Arguments<P>, Budget]) => Value;

/**
 * One signature of a function or an operator. The receiver of a method is its first parameter. Unless it is
 * `selfMetered`, a call spends steps by the size of its arguments and its result; one that does more spends the rest.
 */
export type Overload = {
  name: string;
  isMethod: boolean;
  parameters: readonly Parameter[];
  selfMetered: boolean;
  /** Takes the arguments, then the budget. */
  run: (...args: (Value | Budget)[]) => Value;
};

export function fn<const P extends readonly Parameter[]>(name: string, parameters: P, body: Body<P>): Overload {
  // The caller has matched the arguments against `parameters`.
  return { name, isMethod: false, parameters, selfMetered: false, run: body as unknown as Overload['run'] };
}

export function method<const P extends readonly Parameter[]>(name: string, parameters: P, body: Body<P>): Overload {
  return { ...fn(name, parameters, body), isMethod: true };
}

export function selfMetered(overload: Overload): Overload {
  return { ...overload, selfMetered: true };
}
