import { Budget, reasonGivenUp } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import { memoizeByNode, memoizeByText } from '../../model/memo.ts';
import { NEWLINE_RANGES, within, WORD_RANGES } from './automaton.ts';
import { patternsIn, type Language } from './language.ts';
import { recognizerOf, type Recognizer, type RecognizerState } from './recognizer.ts';

/** A language, and whether a string must be in it or must not. */
export type WordCondition = [language: Language, inside: boolean];
/** A set of strings of one length: for each position, characters that the patterns do not tell apart there. */
export type Word = string[][];

type Found = Word | 'none' | 'unsure';
type Question = [conditions: WordCondition[], least: number, most: number];

/** The work limit for one question about patterns. */
const MAX_WORD_STEPS = 150_000;
/** The longest string put in an example. */
const MAX_WORD_LENGTH = 300_000;
const CACHED_CHARACTERS = 1_000_000;

const LETTERS = Array.from('abcdefghijklmnopqrstuvwxyz');
/** The characters that an example prefers, in order. */
const READABLE = [...LETTERS, ...'1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ-._/:*!@#$%&+=?^~,;()[]{}<>|`\'"\\ é'.split('')];
const SURROGATES = [0xd800, 0xdfff];
const CODE_POINTS = 0x110000;

/** The shortest string with a length in range that meets every condition. */
export function shortestWord(conditions: WordCondition[], least: number, most: number, budget: Budget): Found {
  if (least > most) return 'none';
  if (conditions.length === 0) {
    if (least > MAX_WORD_LENGTH) return 'unsure';
    budget.spend(least >> 4);
    return Array.from({ length: least }, () => LETTERS);
  }
  for (const pattern of conditions.flatMap(([language]) => patternsIn(language))) compilePattern(pattern, budget);
  // Each budget is charged once for a question's full cost, cached or not, so that no verdict depends on what was
  // reviewed before.
  const sorted = conditions.map((condition) => JSON.stringify(condition)).toSorted();
  const question = `[[${sorted.join()}],${least},${most}]`;
  const { found, steps } = answer(question);
  budget.spend(paidFrom(budget).has(question) ? 4 + (question.length >> 5) : steps);
  paidFrom(budget).add(question);
  return found;
}

const paidFrom = memoizeByNode((_budget: Budget) => new Set<string>());

const answer = memoizeByText(
  (text): { found: Found; steps: number } => {
    const budget = new Budget(MAX_WORD_STEPS);
    const question: Question = JSON.parse(text);
    try {
      return { found: search(question, budget), steps: budget.spent };
    } catch (error) {
      reasonGivenUp(error);
      return { found: 'unsure', steps: budget.spent };
    }
  },
  CACHED_CHARACTERS,
  (text, { found }) => text.length + found.length,
);

/**
 * A state of the product of all the automata. `seenAt` is the last length at which the search reached it, capped at the
 * least length allowed.
 */
type ProductState = { states: RecognizerState[]; moves?: Map<ProductState, string[]>; seenAt: number };
type Path = { product: ProductState; last?: string[]; rest?: Path };

/**
 * Searches the product automaton breadth first. Below the least length a state is visited again at each length, and
 * from there on only once.
 */
function search([conditions, least, most]: Question, budget: Budget): Word | 'none' {
  const automata = conditions.map(([of, inside]) => recognizerOf(inside ? of : { is: 'not', of }, budget));
  const classes = characterClasses(automata, budget);
  const products = new Map<string, ProductState>();
  const movesFrom = ({ states }: ProductState): Map<ProductState, string[]> => {
    const moves = new Map<ProductState, string[]>();
    for (const choices of classes) {
      const next = stepAll(automata, states, choices[0]?.codePointAt(0) ?? 0, budget);
      if (!next) continue;
      const key = next.join();
      const product = products.get(key) ?? { states: next, seenAt: -1 };
      products.set(key, product);
      if (!moves.has(product)) moves.set(product, choices);
    }
    return moves;
  };
  const meetsAll = ({ product }: Path): boolean => product.states.every((state, i) => automata[i]?.accepts(state));

  let layer: Path[] = [{ product: { states: automata.map(({ start }) => start), seenAt: 0 } }];
  for (let length = 0; length <= most && layer.length > 0; length++) {
    const found = length >= least && layer.find(meetsAll);
    if (found) return wordOf(found);
    const mark = Math.min(length + 1, least);
    const next: Path[] = [];
    for (const rest of layer) {
      for (const [product, last] of (rest.product.moves ??= movesFrom(rest.product))) {
        budget.spend(1);
        if (product.seenAt !== mark) next.push({ product, last, rest });
        product.seenAt = mark;
      }
    }
    layer = next;
  }
  return 'none';
}

/** The state of each automaton after a character. Undefined if one of them can no longer accept. */
function stepAll(
  automata: Recognizer[],
  states: RecognizerState[],
  character: number,
  budget: Budget,
): RecognizerState[] | undefined {
  const next: RecognizerState[] = [];
  for (const [index, { step }] of automata.entries()) {
    budget.spend(1);
    const state = step(states[index] ?? false, character);
    if (state === false) return undefined;
    next.push(state);
  }
  return next;
}

function wordOf(end: Path): Word {
  const word: Word = [];
  for (let path: Path | undefined = end; path?.last; path = path.rest) word.push(path.last);
  return word.reverse();
}

/** Splits all characters into classes that no automaton tells apart, and gives a few readable members of each. */
function characterClasses(automata: Recognizer[], budget: Budget): string[][] {
  const listed = [WORD_RANGES, NEWLINE_RANGES, ...automata.flatMap(({ ranges }) => ranges)];
  const sets = [...new Map(listed.map((ranges) => [ranges.join(), ranges])).values()];
  const starts = [SURROGATES, ...sets].flatMap((ranges) => ranges.map((bound, i) => bound + (i % 2)));
  const others = [...new Set([0, ...starts])].filter((code) => code < CODE_POINTS && !within(SURROGATES, code));
  const classes = new Map<string, string[]>();
  for (const [rank, character] of [...READABLE, ...others.map((code) => String.fromCodePoint(code))].entries()) {
    budget.spend(1 + (sets.length >> 1));
    const signature = sets.map((ranges) => Number(within(ranges, character.codePointAt(0) ?? 0))).join('');
    const members = classes.get(signature);
    if (!members) classes.set(signature, [character]);
    else if (rank < READABLE.length) members.push(character);
  }
  return [...classes.values()];
}
