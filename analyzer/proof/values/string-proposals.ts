import type { Budget } from '../../model/budget.ts';
import type { SignedAtom } from './atom.ts';
import { matching, patternOfAny } from './language.ts';
import { rangeOf, type Proposals } from './number-proposals.ts';
import { shortestWord, type WordCondition, type Word } from './words.ts';

const PLAIN = 'example';
/** How many words are proposed, each longer than the last. A word gives a choice of characters for each position. */
const MAX_WORDS = 4;
/** How many strings are spelled from one word. It bounds the items of a set in an example. */
const MAX_SPELLINGS = 2000;

/** Strings of the right length that match and miss the right patterns. */
export function* strings(assumed: readonly SignedAtom[], budget: Budget): Proposals {
  const range = rangeOf('size', assumed);
  const [least, most] = [Number(range.least), Number(range.most)];
  if (least > most) return true;
  yield most === 0 ? '' : PLAIN;
  if (most === 0) return true;

  const conditions: WordCondition[] = [];
  const excluded: string[] = [];
  for (const { atom, positive } of assumed) {
    if (atom.is === 'matches')
      conditions.push([{ is: 'matches', pattern: atom.pattern, skip: atom.skip ?? 0 }, positive]);
    if (atom.is === 'regular') conditions.push([atom.language, positive]);
    if (atom.is === 'among') for (const value of atom.values) if (typeof value === 'string') excluded.push(value);
  }
  // An empty string makes a poor example, so it is proposed only after the first word.
  let shortest = Math.max(least, 1);
  for (let round = 0; round < MAX_WORDS; round++) {
    let word = shortestWord(conditions, shortest, most, budget);
    if (Array.isArray(word) && conditions.length > 0 && excluded.includes(spell(word, 0) ?? '')) {
      conditions.push([matching(patternOfAny(excluded)), false]);
      word = shortestWord(conditions, shortest, most, budget);
    }
    if (Array.isArray(word)) yield spell(word, 0) ?? '';
    if (round === 0 && least === 0) yield '';
    if (!Array.isArray(word)) return word === 'none' && round === 0;
    for (let index = 1, text; index < MAX_SPELLINGS && (text = spell(word, index)) !== undefined; index++) {
      budget.spend(word.length >> 3);
      if (text !== PLAIN) yield text;
    }
    shortest = word.length + 1;
  }
  return false;
}

/** Counts through the word's choices of character like an odometer. Undefined past the last. */
function spell(word: Word, index: number): string | undefined {
  let rest = index;
  const characters = word.map((choices) => {
    const character = choices[rest % choices.length];
    rest = Math.floor(rest / choices.length);
    return character;
  });
  return rest === 0 ? characters.join('') : undefined;
}
