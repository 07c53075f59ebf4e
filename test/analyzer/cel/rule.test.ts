import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { evaluateExpr, parseRule } from '../../../analyzer/cel/rule.ts';
import { CASES, PROPERTIES, SPEC } from './cases.ts';

function evaluate(rule) {
  const parsed = parseRule(rule);
  if ('problem' in parsed) return { outcome: 'unknown', reason: parsed.problem };
  return evaluateExpr(parsed.expr, { type: 'object', properties: PROPERTIES }, SPEC);
}

test.each(CASES)('$outcome: $rule', ({ rule, outcome }) => {
  expect(evaluate(rule)).toMatchObject({ outcome });
});

// Whether the server has these depends on its compatibility version and on its machine's time zone files.
test.each([
  'self.numbers.includes(2) && self.name.includes(self.name) && !self.numbers.includes(7)',
  "self.when.getHours('America/New_York') == 21 && self.when.getMinutes('Asia/Kathmandu') == 15",
])('true: %s', (rule) => {
  expect(evaluate(rule)).toMatchObject({ outcome: 'true' });
});

test.each([
  ['true || self.name.frobnicate()', 'frobnicate() is not a known function'],
  ['self.name.size(1) == 1', 'size() is not a known function'],
  ["authorizer.path('/').check('get').allowed()", 'authorizer is not a known name'],
  ['has(self.undeclared)', 'does not declare the field undeclared'],
  ["self.name.matches('(')", 'its pattern cannot be compiled'],
  ["'%e'.format([1.0]) == ''", '%e is not modelled'],
  ["format.uuid().validate('').value()[0] == ''", 'the wording of the messages'],
  ["quantity('1e999999').isLessThan(quantity('1'))", 'more than 1000 digits'],
  ["quantity('1').sub(-self.big - 1).isInteger()", 'a quantity overflows'],
  ["self.when.getHours('Mars/Olympus') == 0", 'unknown time zone'],
  ['self.count ==', 'an unexpected end at character 14'],
  ['self.count = 1', 'an unknown character at character 12'],
  ["self.name == 'a", 'an unclosed string'],
  ["'\\q' == ''", 'an invalid escape'],
  ['9223372036854775808 > 0', 'a number out of range'],
  ['has(self)', 'has() without a field'],
  ['self.numbers.all(1, true)', 'all() without a variable'],
])('unknown, and says why: %s', (rule, reason) => {
  expect(evaluate(rule)).toMatchObject({ outcome: 'unknown', reason: expect.stringContaining(reason) });
});

test('the reason for a failure never quotes the object', () => {
  const reasons = CASES.map(({ rule }) => evaluate(rule).reason ?? '');
  expect(reasons.join()).not.toMatch(new RegExp([SPEC.name, SPEC.percent, SPEC.big].map(String).join('|')));
});

describe('parseRule', () => {
  test('gives one tree for two spellings', () => {
    expect(parseRule('(self.a)>=0x10&&"x" in self.b // why')).toEqual(parseRule("self.a >= 16 && 'x' in self.b"));
  });

  test.each([
    ['self == oldSelf', true],
    ['self.all(x, x in oldSelf)', true],
    ["self.oldSelf == 'oldSelf'", false],
    ['self.all(oldSelf, oldSelf > 0)', false],
  ])('knows whether %s is a transition rule', (rule, transition) => {
    expect(parseRule(rule)).toMatchObject({ transition });
  });
});

describe('fuzzing', () => {
  const OUTCOMES = ['true', 'false', 'error', 'unknown'];
  const tokensOf = (rule) => rule.match(/'[^']*'|\w+|&&|\|\||[=!<>]=|\S/g);
  const clauses = CASES.flatMap(({ rule }) => rule.split(' && ')).map(tokensOf);

  test('a rule with tokens replaced or dropped gets an outcome', () => {
    const edit = fc.tuple(fc.nat(), fc.constantFrom('', ...new Set(clauses.flat())));
    const property = fc.property(fc.constantFrom(...clauses), fc.array(edit, { maxLength: 2 }), (clause, edits) => {
      const tokens = edits.reduce((all, [place, token]) => all.with(place % all.length, token), clause);
      return OUTCOMES.includes(evaluate(tokens.join(' ')).outcome);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });

  test('any text survives being quoted and parsed', () => {
    const property = fc.property(fc.string({ unit: 'binary' }), (value) => {
      expect(parseRule(JSON.stringify(value)).expr).toEqual({ kind: 'literal', type: 'string', value });
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
