import { expect, test } from 'vitest';
import { compare } from '../../../analyzer/rules/compare.ts';
import { answerOn, findingsOn, integer, list, map, object, ruled, SET, string } from '../rules/changes.ts';
import { EQUIVALENT, HARMFUL, NARROWER } from './changes.ts';
import { reportedChange } from './reported.ts';

const nested = (schema) => map(list(object({ inner: schema })));

test.each(EQUIVALENT)('%s: proved both ways', (_, one, other) => {
  expect([answerOn(one, other), answerOn(other, one)]).toEqual(['holds', 'holds']);
});

test.each(NARROWER)('%s: the wider is proved', (_, narrow, wide) => {
  expect(answerOn(narrow, wide)).toBe('holds');
});

test.each(HARMFUL)('%s: refuted, at any depth', (_, before, after) => {
  expect([answerOn(before, after), answerOn(nested(before), nested(after))]).toEqual(['fails', 'fails']);
});

test('a set of objects and a rule imply each other', () => {
  const item = object({ name: string(), port: integer() }, { 'x-kubernetes-map-type': 'atomic' });
  const [set, rule] = [list(item, SET), ruled(list(item), 'self.all(a, self.exists_one(b, a == b))')];
  expect(answerOn(set, rule)).toBe('holds');
  expect(findingsOn(rule, set).map((finding) => finding.rule)).not.toContain('uniqueness-added');
  expect(findingsOn(list(item), set).map((finding) => finding.rule)).toContain('uniqueness-added');
});

test('a range too large to list still bounds a set', () => {
  const ports = (more) => list(integer({ minimum: 1, maximum: 65_535 }), { ...SET, ...more });
  expect(answerOn(ports(), ports({ maxItems: 65_535 }))).toBe('holds');
  expect(answerOn(ports(), ports({ maxItems: 65_534 }))).toBe('unknown');
});

test('a long string is found only at a length that its pattern allows', () => {
  const triples = (maxLength) => string({ pattern: '^x(abc)*$', maxLength });
  expect(answerOn(triples(9003), triples(9001))).toBe('holds');
  expect(findingsOn(triples(9004), triples(9001))).toMatchObject([{ offending: `x${'abc'.repeat(3001)}` }]);
});

test('the count of a set is known to rules too', () => {
  const lists = { a: list(string({ enum: ['x', 'y'] }), SET), b: list(string(), { minItems: 2 }) };
  const both = object(lists, { required: ['a', 'b'] });
  expect(answerOn(both, ruled(both, 'size(self.a) < 3', 'size(self.a) <= size(self.b)'))).toBe('holds');
});

test.each([
  ['map-keys-count', []],
  ['set-to-filter', []],
  ['split', []],
  ['create-only-rule', ['cel-rule-tightened fails']],
  ['example-digest', ['field-removed fails']],
  ['example-long-url', ['bound-tightened fails']],
  ['example-url-parts', ['field-removed fails']],
])('the reported change %s has the dangerous findings %j', (name, expected) => {
  const dangerous = compare(...reportedChange(name)).filter(({ severity }) => severity === 'dangerous');
  expect(dangerous.map(({ rule, proof }) => `${rule} ${proof}`)).toEqual(expected);
});
