import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { capped, counted, named, oneLine, shellWord } from '../../base/text.ts';

test.each([
  ['a\nb', String.raw`a\nb`],
  ['\u001b[2J\r', String.raw`\u001b[2J\u000d`],
  ['a\u2028b\u202ec', String.raw`a\u2028b\u202ec`],
  ['größe 😀', 'größe 😀'],
])('%j is put on one line as %s', (text, line) => expect(oneLine(text)).toBe(line));

test.each([
  ['abcdef', 6, 'abcdef'],
  ['abcdefg', 6, 'abc...'],
  ['ab😀cdef', 6, 'ab...'],
  ['ab😀cdef', 7, 'ab😀...'],
])('%s capped at %d is %s', (text, max, short) => expect(capped(text, max)).toBe(short));

test('a shell reads each quoted word back unchanged, and a plain one is not quoted', () => {
  const words = ['', 'a b', "it's", '$HOME', '*', '~', 'a;b', 'a\\b', '"', 'a\nb'];
  const printed = execFileSync('sh', ['-c', `printf '%s|' ${words.map(shellWord).join(' ')}`]);
  expect(printed.toString()).toBe(`${words.join('|')}|`);
  expect(shellWord('crd-guard.dev/approve=1f')).toBe('crd-guard.dev/approve=1f');
});

test('only one of a thing is singular', () => {
  expect([0, 1, 2].map((count) => counted(count, 'CRD'))).toEqual(['0 CRDs', '1 CRD', '2 CRDs']);
});

test('names past the limit are counted', () => {
  expect([3, 2].map((max) => named(['a', 'b', 'c'], max))).toEqual(['a, b, c', 'a, b and 1 more']);
});
