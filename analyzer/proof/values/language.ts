// Sets of strings that an automaton can recognise, though no one pattern could spell them out.
import type { Budget } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import { codePointLength } from '../../model/text.ts';

/** How CEL's `split` cuts a string. The separator is not empty. With a `limit`, the last piece holds the rest. */
export type Split = { separator: string; limit?: number };

/** The pieces that must be in a language: the one at an index, which must exist, the last, or any `least` of them. */
export type PieceChoice = { index: number } | 'last' | { least: number };

export type Language =
  /** The pattern is looked for in what is left of the string after its first `skip` characters. */
  | { is: 'matches'; pattern: string; skip?: number }
  | { is: 'longest'; limit: number }
  | { is: 'not'; of: Language }
  /** The string is in at least `least` of the parts. */
  | { is: 'count'; least: number; parts: Language[] }
  | { is: 'pieces'; split: Split; choice: PieceChoice; of: Language }
  /** The string is in `of` once the prefix is put before it. */
  | { is: 'prefixed'; prefix: string; of: Language };

export const matching = (pattern: string): Language => ({ is: 'matches', pattern });
export const atMostLong = (limit: number): Language => ({ is: 'longest', limit });
export const inAll = (...parts: Language[]): Language => ({ is: 'count', least: parts.length, parts });
export const inAny = (...parts: Language[]): Language => ({ is: 'count', least: 1, parts });
export const EVERY_STRING = inAll();

export function quoted(text: string): string {
  return text.replaceAll(/[^\w ]/gu, (character) => `\\x{${character.codePointAt(0)?.toString(16)}}`);
}

/** A pattern that matches these strings and no other. There must be at least one. */
export function patternOfAny(texts: readonly string[]): string {
  return `^(?:${texts.map(quoted).join('|')})$`;
}

export function patternsIn(language: Language): string[] {
  if (language.is === 'matches') return [language.pattern];
  if (language.is === 'count') return language.parts.flatMap(patternsIn);
  return language.is === 'longest' ? [] : patternsIn(language.of);
}

/** Undefined if that depends on a pattern that cannot be used. */
export function isInLanguage(language: Language, text: string, budget: Budget): boolean | undefined {
  if (language.is === 'matches') {
    const pattern = compilePattern(language.pattern, budget);
    if ('problem' in pattern) return undefined;
    return pattern.test(language.skip ? Array.from(text).slice(language.skip).join('') : text, budget);
  }
  budget.spend(1 + (text.length >> 5));
  switch (language.is) {
    case 'longest':
      return codePointLength(text) <= language.limit;
    case 'prefixed':
      return isInLanguage(language.of, language.prefix + text, budget);
    case 'not': {
      const inside = isInLanguage(language.of, text, budget);
      return inside === undefined ? undefined : !inside;
    }
    case 'count':
      return enough(
        language.least,
        language.parts.map((part) => isInLanguage(part, text, budget)),
      );
    case 'pieces': {
      const { split, choice, of } = language;
      const test = (piece: string): boolean | undefined => isInLanguage(of, piece, budget);
      const pieces = piecesOf(text, split);
      if (choice !== 'last' && 'least' in choice) return enough(choice.least, pieces.map(test));
      const piece = pieces.at(choice === 'last' ? -1 : choice.index);
      return piece !== undefined && test(piece);
    }
  }
}

function enough(least: number, answers: (boolean | undefined)[]): boolean | undefined {
  return answers.includes(undefined) ? undefined : answers.filter(Boolean).length >= least;
}

function piecesOf(text: string, { separator, limit = Infinity }: Split): string[] {
  const pieces = text.split(separator);
  return pieces.length <= limit ? pieces : [...pieces.slice(0, limit - 1), pieces.slice(limit - 1).join(separator)];
}
