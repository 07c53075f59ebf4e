import fc from 'fast-check';
import { expect, test } from 'vitest';
import { judgePath, parsePatterns } from '../../../sources/archives/path-pattern.ts';
import { MAX_PATH_PATTERNS, MAX_PATTERN_LENGTH } from '../../../sources/limits.ts';

const takes = (pattern, path) => judgePath(parsePatterns(pattern, 'path')[0], path) === 'chosen';

test.each([
  ['crds', 'crds/a.yaml', true],
  ['./crds/', 'crds/v1/a.json.gz', true],
  ['/crds', 'crds/a.YML', true],
  ['.', 'a/b.yaml', true],
  ['crds', 'crds-old/a.yaml', false],
  ['crds', 'config/crds/a.yaml', false],
  ['crds', 'crds/README.md', false],
  ['crds/*', 'crds/README.md', false],
  ['crds/*', 'crds/v1/a.yaml', true],
  ['crds/*.yaml', 'crds/v1/a.yaml', false],
  ['crds/*.crd', 'crds/a.crd', true],
  ['crds/widgets', 'crds/widgets', true],
  ['crds/v?/a.yaml', 'crds/v1/a.yaml', true],
  ['**/crds', 'crds/a.yaml', true],
  ['**/crds/*.yaml', 'charts/a/crds/a.yaml', true],
  ['crds/**', 'crds/a/b/c.yaml', true],
  ['crds/**/*.yaml', 'crds/a.yaml', true],
  ['crds/*.yaml', 'crds/._a.yaml', false],
  ['crds', 'crds/.old/a.yaml', false],
  ['**/*.yaml', '.github/ci.yaml', false],
  ['.config', '.config/a.yaml', true],
  ['a\\*.yaml', 'a*.yaml', true],
  ['a\\*.yaml', 'ab.yaml', false],
  ['a[1].yaml', 'a[1].yaml', true],
])('%s chooses %s: %s', (pattern, path, expected) => {
  expect(takes(pattern, path)).toBe(expected);
});

test('a pattern chooses what the regular expression of the same meaning does', () => {
  const steps = fc.array(fc.constantFrom('a', 'b', '*', '**'), { minLength: 1, maxLength: 5 });
  const folders = fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 5 });
  const property = fc.property(steps, folders, (pattern, names) => {
    const path = [...names, 'w.yaml'].join('/');
    const source = pattern.map((step) => ({ '*': '[^/]+/', '**': '(?:[^/]+/)*' })[step] ?? `${step}/`).join('');
    expect(takes(pattern.join('/'), path)).toBe(new RegExp(`^${source}`).test(`${path}/`));
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});

test('a pattern that would make a matcher backtrack gets its answer', () => {
  expect(takes(`${'**/a/'.repeat(50)}b`, `${'a/'.repeat(1000)}w.yaml`)).toBe(false);
});

test.each([
  [Array(MAX_PATH_PATTERNS + 1).fill('a'), 'patterns at most'],
  ['a'.repeat(MAX_PATTERN_LENGTH + 1), 'characters'],
  [[['a']], 'takes patterns'],
  [1, 'takes patterns'],
])('the path %# is refused', (given, cause) => {
  expect(() => parsePatterns(given, 'path')).toThrow(cause);
});
