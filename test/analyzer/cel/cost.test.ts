// The cluster tests in test/differential compare costs with the API server's.
import { describe, expect, test } from 'vitest';
import { parseCel } from '../../../analyzer/cel/parse.ts';
import { evaluateExpr, MAX_RULE_COST } from '../../../analyzer/cel/rule.ts';
import { Budget } from '../../../analyzer/model/budget.ts';
import { PROPERTIES, SPEC } from './cases.ts';

const numbers = (length) => Array.from({ length }, (_, index) => index);
const INTEGERS = { type: 'array', items: { type: 'integer' } };
const STRINGS = { type: 'array', items: { type: 'string' } };
const COUNTS = { type: 'object', additionalProperties: { type: 'integer' } };
const counts = (length) => Object.fromEntries(numbers(length).map((n) => [`k${n}`, n]));
const evaluate = (rule, schema, value, options?) => evaluateExpr(parseCel(rule), schema, value, options);

test.each([
  ['a path, and a call', 'self.count > 1', 3],
  ['a presence test', 'has(self.count)', 1],
  ['an optional field that is absent', "self.?absent.orValue('') == ''", 1],
  ['a path in a branch', '(true ? self.count : 0) > 1', 2],
  ['constants', "[[1], [int('2')]].size() == 2", 2],
  ['a list that is built', '[self.count].size() == 1', 14],
  ['a lookup among literals', 'self.count in [1, 2, 3]', 2],
  ['a search of a list', '2 in self.numbers', 5],
  ['a search of what may be a list or a map', '2 in dyn(self.numbers)', 4],
  ['characters, not bytes', `'${'😀'.repeat(11)}' == '${'😀'.repeat(11)}'`, 2],
  ['a loop that runs to its end', 'self.numbers.all(n, n > 0)', 18],
  ['a loop that stops early', 'self.numbers.exists(n, n == 3)', 12],
  ['what follows a failure', "self.absent == self.name + 'x' || true", 6],
  ['the target of optMap, twice', 'self.?count.optMap(n, n).hasValue()', 9],
])('counts %s', (_, rule, cost) => {
  expect(evaluate(rule, { type: 'object', properties: PROPERTIES }, SPEC)).toEqual({ outcome: 'true', cost });
});

describe('the limit', () => {
  const COSTLY = 'sets.contains(self, self)';

  test('lets a rule cost exactly as much, and no more', () => {
    const size = (cost) => `lists.range(${cost - 13}).size() > 0`;
    expect(evaluate(size(MAX_RULE_COST), INTEGERS, [])).toEqual({ outcome: 'true', cost: MAX_RULE_COST });
    expect(evaluate(size(MAX_RULE_COST + 1), INTEGERS, [])).toMatchObject({ outcome: 'error', overCost: true });
  });

  test.each([`${COSTLY} || true`, `[1, 2].exists(n, n == 2 || ${COSTLY})`, `[1].map(n, ${COSTLY}).size() > 0 || true`])(
    'is not hidden by %s',
    (rule) => {
      const result = evaluate(rule, INTEGERS, numbers(1000));
      expect(result).toMatchObject({ outcome: 'error', overCost: true });
      expect(result.cost).toBeGreaterThan(MAX_RULE_COST);
    },
  );

  test('counts the old value where it differs', () => {
    const rule = 'sets.contains(self, oldSelf)';
    expect(evaluate(rule, INTEGERS, numbers(1000), { old: [1] })).toEqual({ outcome: 'true', cost: 1003 });
  });
});

describe('a map, which the server reads in any order,', () => {
  const AFTER_WORK = 'sets.intersects(lists.range(400), lists.range(400))';

  test('costs what its worst order does, wherever the settling key is', () => {
    const costs = [0, 4, 9].map((n) => evaluate(`self.exists(k, self[k] == ${n})`, COUNTS, counts(10)).cost);
    expect(costs).toEqual([72, 72, 72]);
  });

  test.each([
    ['true', 'no order passes the limit', `self.exists(k, ${AFTER_WORK} && self[k] == 0)`, 6],
    ['unknown', 'only some orders do', `self.exists(k, ${AFTER_WORK} && self[k] == 0)`, 7],
    ['unknown', 'only some orders of its keys do', `self.map(k, k).exists(k, ${AFTER_WORK} && self[k] == 0)`, 7],
    ['error', 'every order does', `self.all(k, ${AFTER_WORK})`, 7],
  ])('gives %s when %s', (outcome, _, rule, size) => {
    expect(evaluate(rule, COUNTS, counts(size)).outcome).toBe(outcome);
  });
});

test.each([
  'self.all(x, self.exists_one(y, x == y))',
  'oldSelf.all(x, x in self)',
  'self.all(x, self.filter(y, y.startsWith(x)).size() > 0)',
  "self.all(x, x.matches('^[a-z][-a-z0-9]*$'))",
  'sets.equivalent(self, oldSelf)',
])('an ordinary rule takes under three steps for a unit of cost: %s', (rule) => {
  const budget = new Budget(Infinity);
  const names = numbers(100).map((n) => `an-ordinary-name-${n}`);
  const { outcome, cost } = evaluate(rule, STRINGS, names, { budget });
  expect(outcome).toBe('true');
  expect(budget.spent).toBeLessThan(3 * cost);
});
