import { expect, test } from 'vitest';
import { admitValue } from '../../../analyzer/model/admit.ts';
import { Budget } from '../../../analyzer/model/budget.ts';
import { FORMAT_CASES } from './format-cases.ts';

const nest = (depth, core, wrap) => Array.from({ length: depth }).reduce(wrap, core);
const numbers = (length) => Array.from({ length }, (_, index) => index);
const ruled = (schema, rule) => ({ ...schema, 'x-kubernetes-validations': [{ rule }] });
const INTEGERS = { type: 'array', items: { type: 'integer' } };
const STRING = { type: 'string' };
const RULES = 'x-kubernetes-validations';

function outcome(schema, value, options?) {
  const { errors, unchecked } = admitValue(schema, value, options);
  return { errors: errors.map(({ keyword }) => keyword), unchecked: unchecked.map(({ message }) => message) };
}

const nestedObjects = (depth) => [
  nest(depth, { type: 'integer', maximum: 1 }, (a) => ({ type: 'object', properties: { a } })),
  nest(depth, 2, (a) => ({ a })),
];

test.each([
  ['objects nested 1,000 deep', ...nestedObjects(1000), 'maximum'],
  ['junctors nested 1,000 deep', nest(1000, { maximum: 1 }, (not) => ({ not })), 2, 'not'],
  ['a pattern that makes a backtracking engine hang', { pattern: '^(a+)+$' }, `${'a'.repeat(5000)}!`, 'pattern'],
  ['a pattern with an exponential automaton', { pattern: '^[ab]*a[ab]{40}$' }, 'ab'.repeat(2000), 'pattern'],
  [
    'a set of 50,000 items',
    { ...INTEGERS, 'x-kubernetes-list-type': 'set' },
    [...numbers(50_000), 7],
    'x-kubernetes-list-type',
  ],
  [
    'a cubic comprehension',
    ruled(INTEGERS, 'self.all(a, self.all(b, self.all(c, a + b + c >= 0)))'),
    numbers(1000),
    RULES,
  ],
  ['a string that doubles', ruled(STRING, `[self]${'.map(s, s + s)'.repeat(60)}.size() == 1`), 'ab', RULES],
  ['a huge range', ruled(STRING, 'lists.range(9000000000000000000).reverse().size() > 0'), '', RULES],
])('%s: judged', (_, schema, value, keyword) => {
  expect(outcome(schema, value)).toEqual({ errors: [keyword], unchecked: [] });
});

test.each([
  ['objects nested 100,000 deep', ...nestedObjects(100_000), 'nested too deeply'],
  ['a rule nested 1,000 deep', ruled(STRING, `${'('.repeat(1000)}true${')'.repeat(1000)}`), '', 'more than 250 deep'],
  ['a sum of 1,000 terms', ruled(STRING, `${'1 + '.repeat(1000)}1 > 0`), '', 'more than 250 deep'],
  ['a very long rule', ruled(STRING, `${'true && '.repeat(20_000)}true`), '', 'longer than 100000'],
  [
    'failures inside comprehensions',
    ruled(INTEGERS, 'self.all(a, self.all(b, 1 / (a - a) > 0))'),
    numbers(1000),
    'steps',
  ],
  ['a list that doubles by sharing', ruled(STRING, `[1]${'.map(l, [l, l])'.repeat(60)}.all(l, l == l)`), '', 'steps'],
  ['a string that squares', ruled(STRING, "self.replace('', self) != ''"), 'a'.repeat(100_000), 'steps'],
  ['a pattern that expands', { pattern: `(${'abcdefghij'.repeat(100)}){1000}` }, 'a', 'expands to more than'],
  ['a large pattern on a long text', { pattern: '[ab]{1000}'.repeat(40) }, 'a'.repeat(1_000_000), 'steps'],
])('%s: unchecked', (_, schema, value, reason) => {
  expect(outcome(schema, value)).toEqual({ errors: [], unchecked: [expect.stringContaining(reason)] });
});

const LONG = 'a'.repeat(20_000);
const many = (count, make) => numbers(count).map(make);
const repeatedly = (test, schema, x) => [
  ruled({ type: 'object', properties: { rounds: INTEGERS, x: schema } }, `self.rounds.all(round, ${test})`),
  { rounds: numbers(200), x },
];

// Each is little input that asks for much work, in a place where that work would be easy not to count.
test.each([
  ['branches', { items: { anyOf: many(500, (n) => ({ minimum: n })) } }, numbers(500)],
  ['compiling patterns', { allOf: many(100, (n) => ({ pattern: `(aaaaaaaaaa${n}){1000}` })) }, ''],
  ['compiling the pattern of a rule', ruled(STRING, "self.matches('(aaaaaaaaaa){1000}')"), ''],
  ['compiling a pattern from the object', ruled(STRING, "'a'.matches(self)"), '(aaaaaaaaaa){1000}'],
  ['Unicode classes', { pattern: '\\pL{1000}' }, ''],
  ['folding the case of wide ranges', { pattern: `(?i)${'[B-\\x{1e942}]'.repeat(10)}` }, ''],
  ['optional parts of a pattern', { pattern: `^${many(400, (n) => `\\x{${400 + n}}?`).join('')}$` }, ''],
  ['matching empty strings', { items: { pattern: '(a?b?){100}c' } }, many(5000, () => '')],
  [
    'sets inside sets',
    nest(300, {}, (items) => ({ items, 'x-kubernetes-list-type': 'set' })),
    nest(300, numbers(500), (a) => [a, []]),
  ],
  ['a large value in many enums', { anyOf: many(200, (n) => ({ enum: [[n]] })) }, numbers(1000)],
  [
    'skipped transition rules',
    { items: { ...STRING, 'x-kubernetes-validations': many(300, () => ({ rule: 'self == oldSelf' })) } },
    many(300, String),
  ],
  ['decoding a field', ...repeatedly('has(self.x)', { ...STRING, format: 'byte' }, LONG)],
  [
    'counting keys',
    ...repeatedly(
      'size(self.x) > 0',
      { type: 'object', additionalProperties: STRING },
      Object.fromEntries(many(1000, (n) => [n, ''])),
    ),
  ],
  ['ordering strings', ...repeatedly('self.x.isSorted()', { type: 'array', items: STRING }, [LONG, LONG])],
  ['large quantities', ...repeatedly('quantity(self.x).compareTo(quantity(self.x)) == 0', STRING, '1e990')],
])("%s: charged to the caller's budget", (_, schema, value) => {
  const { unchecked } = outcome(schema, value, { budget: new Budget(100_000) });
  expect(unchecked).toContainEqual(expect.stringContaining('more than 100000 steps'));
});

test('a job pays once for a pattern, and the same whether or not it is cached', () => {
  const stepsFor = (texts) => {
    const budget = new Budget(Infinity);
    admitValue({ items: { pattern: '^x{1,500}$' } }, texts, { budget });
    return budget.spent;
  };
  const first = stepsFor(['x']);
  expect(stepsFor(['x'])).toBe(first);
  expect(stepsFor(['x', 'x'])).toBeLessThan(1.1 * first);
});

test.each(Object.keys(FORMAT_CASES))('the format %s answers for long runs of one character', (format) => {
  for (const character of '01a .:(/%"') {
    expect(outcome({ format }, `${character.repeat(100_000)}\0`).unchecked).toEqual([]);
  }
});
