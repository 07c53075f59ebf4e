// The prover runs re2js's compiled program itself. That program is private, so a release may change any of this.
import { describe, expect, test } from 'vitest';
import { Budget } from '../../analyzer/model/budget.ts';
import { compilePattern } from '../../analyzer/model/keywords/pattern.ts';
import { Automaton } from '../../analyzer/proof/values/automaton.ts';

const instructionsOf = (pattern) =>
  compilePattern(pattern)
    .compiled.re2()
    .prog.inst.map(({ op, arg, runes }) => ({ op, arg, runes: Array.from(runes) }));

const code = (character) => character.codePointAt(0);

test.each([
  ['a choice', 'ab|cd', { op: 1 }],
  ['a group', '(a)', { op: 3 }],
  ['the start of a line', '(?m)^', { op: 4, arg: 1 }],
  ['the end of a line', '(?m)$', { op: 4, arg: 2 }],
  ['the start of the text', '^', { op: 4, arg: 4 }],
  ['the end of the text', '$', { op: 4, arg: 8 }],
  ['the edge of a word', '\\b', { op: 4, arg: 16 }],
  ['no edge of a word', '\\B', { op: 4, arg: 32 }],
  ['failure', 'a', { op: 5 }],
  ['a match', 'a', { op: 6 }],
  ['nothing', '', { op: 7 }],
  ['a class, as sorted ranges', '[x-za-c]', { op: 8, runes: ['a', 'c', 'x', 'z'].map(code) }],
  ['a letter in either case', '(?i)k', { op: 8, arg: 1, runes: [code('K')] }],
  ['a class in either case', '(?i)[k0]', { op: 8, runes: Array.from('00KKkk\u212a\u212a', code) }],
  ['one character', '😀', { op: 9, runes: [0x1f600] }],
  ['any character', '(?s).', { op: 10, runes: [0, 0x10ffff] }],
  ['any but a newline', '.', { op: 11, runes: [0, 9, 11, 0x10ffff] }],
])('the instruction for %s is the one that the prover expects', (_what, pattern, instruction) => {
  expect(instructionsOf(pattern)).toContainEqual(expect.objectContaining(instruction));
});

describe('the prover, running the program, agrees with re2js on every short text', () => {
  const ALPHABET = ['a', 'b', 'k', 'K', '\u212a', '0', ' ', '\n', '😀'];
  const textsUpTo = (length) =>
    length === 0 ? [''] : ['', ...textsUpTo(length - 1).flatMap((text) => ALPHABET.map((each) => text + each))];
  const texts = textsUpTo(4);

  // re2js has faster paths for a literal, a set of literals and an anchored pattern, and each must leave the program whole.
  test.each([
    'ab',
    'ab|k0|😀a',
    '^ab',
    '^(a|b)*k$',
    '^[a-k0-9]([- a-k]{0,2}[a-k])?$',
    '^a+?b??$',
    '^(?:a*|b)+$',
    '(?m)^a$',
    '\\ba\\B',
    '^.$',
    '(?s)^a.*b$',
    '(?i)^k[a-b]$',
    '^\\p{Lu}\\PL$',
    '^[^a\\s]\\d\\z',
  ])('for %s', (pattern) => {
    const automaton = new Automaton(pattern, 0, new Budget(1e9));
    const accepts = (text) =>
      automaton.accepts(Array.from(text, code).reduce((state, next) => automaton.step(state, next), automaton.start));
    const matching = texts.filter((text) => compilePattern(pattern).test(text));
    expect(matching).not.toEqual([]);
    expect(texts.filter(accepts)).toEqual(matching);
  });
});
