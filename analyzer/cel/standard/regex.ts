import { Undecidable, type Budget } from '../../model/budget.ts';
import { compilePattern, type Pattern } from '../../model/keywords/pattern.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { fail, list } from '../runtime/values.ts';

/** The pattern is always the second parameter. */
export const REGEX_FUNCTIONS: Overload[] = [
  ...[fn, method].map((define) =>
    define('matches', ['string', 'string'], (text, source, budget) => usable(source, budget).test(text, budget)),
  ),
  method('find', ['string', 'string'], (text, source, budget) => findAll(text, source, 1n, budget)[0] ?? ''),
  method('findAll', ['string', 'string'], (text, source, budget) => list(findAll(text, source, -1n, budget))),
  method('findAll', ['string', 'string', 'int'], (...args) => list(findAll(...args))),
];

function findAll(text: string, source: string, limit: bigint, budget: Budget): string[] {
  return usable(source, budget).findAll(text, limit < 0n ? Infinity : Number(limit), budget);
}

function usable(source: string, budget: Budget): Pattern {
  const pattern = compilePattern(source, budget);
  if (!('problem' in pattern)) return pattern;
  if (pattern.invalid) return fail('a pattern is not valid RE2');
  throw new Undecidable(`a pattern ${pattern.problem}`);
}
