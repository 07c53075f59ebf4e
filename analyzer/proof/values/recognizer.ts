// Builds the deterministic automaton of a language from those of its parts. States are made as they are reached.
import type { Budget } from '../../model/budget.ts';
import { Automaton, type DfaState } from './automaton.ts';
import type { Language, PieceChoice } from './language.ts';

/** A state's number, or the answer itself once more text cannot change it. */
export type RecognizerState = number | boolean;

export type Recognizer = {
  start: RecognizerState;
  step: (from: RecognizerState, character: number) => RecognizerState;
  accepts: (state: RecognizerState) => boolean;
  /** The sets of characters that it tells apart, each as the first and last of its ranges. */
  ranges: number[][];
};

/** An automaton whose states are data. Two states with the same key are one. */
type Transitions<T> = {
  start: T | boolean;
  key: (state: T) => string | number;
  next: (state: T, character: number) => T | boolean;
  accepts: (state: T) => boolean;
  ranges: number[][];
};

export function recognizerOf(language: Language, budget: Budget): Recognizer {
  switch (language.is) {
    case 'matches':
      return numbered(patternTransitions(new Automaton(language.pattern, language.skip ?? 0, budget)));
    case 'longest': {
      const step: Recognizer['step'] = (length) => typeof length === 'number' && length < language.limit && length + 1;
      return { start: language.limit >= 0 && 0, step, accepts: (length) => length !== false, ranges: [] };
    }
    case 'not':
      return complement(recognizerOf(language.of, budget));
    case 'count': {
      const parts = language.parts.map((part) => recognizerOf(part, budget));
      return numbered(countTransitions(language.least, parts, budget));
    }
    case 'prefixed': {
      const inner = recognizerOf(language.of, budget);
      return { ...inner, start: codesOf(language.prefix).reduce(inner.step, inner.start) };
    }
    case 'pieces':
      return numbered(pieceTransitions(language, recognizerOf(language.of, budget), budget));
  }
}

function codesOf(text: string): number[] {
  return Array.from(text, (character) => character.codePointAt(0) ?? 0);
}

function numbered<T extends object>({ start, key, next, accepts, ranges }: Transitions<T>): Recognizer {
  const states: { data: T; moves: Map<number, RecognizerState> }[] = [];
  const numbers = new Map<string | number, number>();
  const numberOf = (data: T | boolean): RecognizerState => {
    if (typeof data === 'boolean') return data;
    const name = key(data);
    const number = numbers.get(name) ?? states.push({ data, moves: new Map() }) - 1;
    numbers.set(name, number);
    return number;
  };
  const at = (state: RecognizerState): (typeof states)[number] | undefined =>
    typeof state === 'number' ? states[state] : undefined;
  return {
    start: numberOf(start),
    step(from, character) {
      const state = at(from);
      if (!state) return from;
      const to = state.moves.get(character) ?? numberOf(next(state.data, character));
      state.moves.set(character, to);
      return to;
    },
    accepts(end) {
      const state = at(end);
      return state ? accepts(state.data) : end === true;
    },
    ranges,
  };
}

function patternTransitions(automaton: Automaton): Transitions<DfaState> {
  return {
    start: automaton.start,
    key: ({ id }) => id,
    next(from, character) {
      const to = automaton.step(from, character);
      return to.settled ?? to;
    },
    accepts: (state) => automaton.accepts(state),
    ranges: [...automaton.ranges.values()],
  };
}

function complement({ start, step, accepts, ranges }: Recognizer): Recognizer {
  const flipped = (state: RecognizerState): RecognizerState => (typeof state === 'boolean' ? !state : state);
  return {
    start: flipped(start),
    step: (from, character) => flipped(step(flipped(from), character)),
    accepts: (state) => !accepts(flipped(state)),
    ranges,
  };
}

function countTransitions(least: number, parts: Recognizer[], budget: Budget): Transitions<RecognizerState[]> {
  const settled = (states: RecognizerState[]): RecognizerState[] | boolean => {
    budget.spend(states.length);
    if (states.filter((state) => state === true).length >= least) return true;
    return states.filter((state) => state !== false).length >= least && states;
  };
  return {
    start: settled(parts.map(({ start }) => start)),
    key: (states) => states.join(),
    next: (states, character) => settled(parts.map(({ step }, index) => step(states[index] ?? false, character))),
    accepts: (states) => parts.filter(({ accepts }, index) => accepts(states[index] ?? false)).length >= least,
    ranges: parts.flatMap(({ ranges }) => ranges),
  };
}

/**
 * `index` is that of the current piece, or 0 where it does not matter. `passed` counts the earlier pieces that were
 * chosen and in the language. `held` is how many of the last characters may yet turn out to be a separator: `inner`,
 * the state in the current piece, has not read those.
 */
type PieceState = { index: number; passed: number; held: number; inner: RecognizerState };

function pieceTransitions(
  { split: { separator: text, limit = Infinity }, choice }: Language & { is: 'pieces' },
  piece: Recognizer,
  budget: Budget,
): Transitions<PieceState> {
  const separator = codesOf(text);
  const { least, only } = demandOf(choice);
  const counted = only !== undefined || limit !== Infinity;
  const begin = (index: number, passed: number): PieceState => {
    const inner = only === undefined || only === index ? piece.start : false;
    return { index: counted ? index : 0, passed, held: 0, inner };
  };
  const settled = (state: PieceState): PieceState | boolean => {
    if (choice === 'last') return state;
    if (state.passed + Number(state.inner === true) >= least) return true;
    return only !== undefined && state.index >= only && state.inner === false ? false : state;
  };
  return {
    start: settled(begin(0, 0)),
    key: ({ index, passed, held, inner }) => `${index} ${passed} ${held} ${inner}`,
    next({ index, passed, held, inner }, character) {
      budget.spend(1 + held ** 2);
      const unread = [...separator.slice(0, held), character];
      const mayCut = (from: number): boolean =>
        index + 1 < limit && unread.slice(from).every((code, offset) => code === separator[offset]);
      let read = 0;
      while (read < unread.length && !mayCut(read)) read++;
      if (unread.length - read === separator.length) {
        return settled(begin(index + 1, passed + Number(choice !== 'last' && piece.accepts(inner))));
      }
      return settled({
        index,
        passed,
        held: unread.length - read,
        inner: unread.slice(0, read).reduce(piece.step, inner),
      });
    },
    accepts: ({ passed, held, inner }) =>
      passed + Number(piece.accepts(separator.slice(0, held).reduce(piece.step, inner))) >= least,
    ranges: [...piece.ranges, ...separator.map((code) => [code, code])],
  };
}

/** How many pieces must be in the language, and the index of the `only` one that counts, if there is such a one. */
function demandOf(choice: PieceChoice): { least: number; only?: number } {
  if (choice === 'last') return { least: 1 };
  return 'index' in choice ? { least: 1, only: choice.index } : choice;
}
