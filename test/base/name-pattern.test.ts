import { expect, test } from 'vitest';
import { matchesName } from '../../base/name-pattern.ts';

test.each([
  ['*.example.com', 'widgets.example.com', true],
  ['*.example.com', 'widgets.shop.example.com', true],
  ['*.example.com', 'widgetsXexample.com', false],
  ['widgets', 'widgets.example.com', false],
  ['w?dgets.*', 'widgets.example.com', true],
  ['*', '', true],
  [`${'*a'.repeat(100)}b`, 'a'.repeat(253), false],
])('%s against %s is %s', (pattern, name, expected) => {
  expect(matchesName(pattern, name)).toBe(expected);
});
