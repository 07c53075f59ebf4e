import { createRequire } from 'node:module';
import type * as Re2 from 're2js';
import { messageOf } from '../../../base/errors.ts';
import type { Budget } from '../budget.ts';
import { memoizeByNode, memoizeByText } from '../memo.ts';
import { costOf } from './pattern-cost.ts';

/** An RE2 pattern, unanchored as in Go. Matching takes time linear in the text. */
export type Pattern = {
  compiled: Re2.RE2JS;
  test(text: string, budget?: Budget): boolean;
  findAll(text: string, limit: number, budget: Budget): string[];
};

/** `problem` completes the sentence "the pattern …". One that is not `invalid` is only too large for us. */
export type UnusablePattern = { problem: string; invalid: boolean };

/** The most instructions that a pattern may compile to: about its length with every repetition written out. */
const MAX_PATTERN_SIZE = 50_000;
const TOO_LARGE = { problem: `expands to more than ${MAX_PATTERN_SIZE} instructions`, invalid: false };

const CACHED_STEPS = 4_000_000;
/** Matching tests, at worst, every instruction against every character. This many such tests count as one step. */
const MATCHES_IN_A_STEP = 16;

// Loaded on first use: most commands meet no pattern.
export const re2 = (): typeof Re2 => createRequire(import.meta.url)('re2js');

/** A pattern whose cost is known, and which is compiled when first needed. */
type CachedPattern = { steps: number; pattern?: Pattern | UnusablePattern };

const entryOf = memoizeByText(estimate, CACHED_STEPS, (_source, { steps }) => steps);
const entriesOf = memoizeByNode((_job: Budget) => new Map<string, CachedPattern>());

/**
 * Compiles a pattern, through a cache. The outermost budget is charged once for each pattern whether or not it was
 * cached, so that a verdict does not depend on what was reviewed before. That budget then keeps the pattern alive, even
 * if the cache drops it.
 */
export function compilePattern(source: string, budget?: Budget): Pattern | UnusablePattern {
  const paidFor = budget && entriesOf(budget.root);
  let entry = paidFor?.get(source);
  if (!entry) {
    entry = entryOf(source);
    budget?.root.spend(entry.steps);
    paidFor?.set(source, entry);
  }
  return (entry.pattern ??= compile(source));
}

function estimate(source: string): CachedPattern {
  const cost = source.length <= MAX_PATTERN_SIZE ? costOf(source) : undefined;
  const usable = cost && cost.size <= MAX_PATTERN_SIZE;
  return usable ? { steps: source.length + cost.steps } : { steps: source.length, pattern: TOO_LARGE };
}

function compile(source: string): Pattern | UnusablePattern {
  const { RE2JS, RE2JSSyntaxException } = re2();
  try {
    return metered(RE2JS.compile(source));
  } catch (error) {
    return { problem: `cannot be compiled: ${messageOf(error)}`, invalid: error instanceof RE2JSSyntaxException };
  }
}

function metered(program: Re2.RE2JS): Pattern {
  const size = program.programSize();
  const stepsToScan = (length: number): number => 1 + ((length + 1) * size) / MATCHES_IN_A_STEP;
  return {
    compiled: program,
    test(text, budget) {
      budget?.spend(stepsToScan(text.length));
      return program.test(text);
    },
    findAll(text, limit, budget) {
      const matcher = program.matcher(text);
      const matches: string[] = [];
      for (let end = -1; matches.length < limit;) {
        budget.spend(stepsToScan(text.length - end));
        if (!matcher.find()) break;
        // Go passes over an empty match right after another match.
        if (matcher.end() > end) matches.push(text.slice(matcher.start(), matcher.end()));
        end = matcher.end();
      }
      return matches;
    },
  };
}
