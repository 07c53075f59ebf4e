import { Budget, reasonGivenUp, Undecidable } from '../../model/budget.ts';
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

/** A state of the product of all the automata. */
type ProductState = { id: number; states: RecognizerState[]; moves?: Map<ProductState, string[]> };
/** The states that strings of one length reach, each with a state before it and the characters that lead from there. */
type Layer = Map<ProductState, [from: ProductState, choices: string[]] | undefined>;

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
      const product = products.get(key) ?? { id: products.size, states: next };
      products.set(key, product);
      if (!moves.has(product)) moves.set(product, choices);
    }
    return moves;
  };
  const meetsAll = ({ states }: ProductState): boolean => states.every((state, i) => automata[i]?.accepts(state));
  const follow = (layer: Layer, seen?: Set<ProductState>): Layer => {
    const next: Layer = new Map();
    for (const from of layer.keys()) {
      for (const [product, choices] of (from.moves ??= movesFrom(from))) {
        budget.spend(1);
        if (!next.has(product) && !seen?.has(product)) next.set(product, [from, choices]);
      }
    }
    return next;
  };

  const start: ProductState = { id: -1, states: automata.map((automaton) => automaton.start) };
  const layers = layersUpTo(least, new Map([[start, undefined]]), follow, budget);
  const seen = new Set<ProductState>();
  for (let layer = layers.at(-1); layer?.size && layers.length <= most + 1; layer = layers.at(-1)) {
    const end = [...layer.keys()].find(meetsAll);
    if (end) return wordOf(end, layers);
    for (const product of layer.keys()) seen.add(product);
    layers.push(follow(layer, seen));
  }
  return 'none';
}

/**
 * The layers for each length up to this one, or up to one that is empty. Once a layer has the states of an earlier one,
 * those that follow repeat too, so a long string costs little more than a short one.
 */
function layersUpTo(length: number, first: Layer, follow: (layer: Layer) => Layer, budget: Budget): Layer[] {
  const layers = [first];
  const lengths = new Map<string, number>();
  for (let layer = first, period = 0; layers.length <= length && layer.size > 0; layers.push(layer)) {
    if (period === 0) {
      const key = Array.from(layer.keys(), ({ id }) => id)
        .toSorted((a, b) => a - b)
        .join();
      period = layers.length - (lengths.get(key) ?? layers.length);
      lengths.set(key, layers.length);
      if (period > 0 && length > MAX_WORD_LENGTH) throw new Undecidable('the string would be too long');
      if (period > 0) budget.spend(length >> 3);
    }
    layer = (period > 0 ? layers.at(-period) : undefined) ?? follow(layer);
  }
  return layers;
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

function wordOf(end: ProductState, layers: Layer[]): Word {
  const word: Word = [];
  for (let length = layers.length - 1, move = layers[length]?.get(end); move; move = layers[--length]?.get(move[0])) {
    word.push(move[1]);
  }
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
