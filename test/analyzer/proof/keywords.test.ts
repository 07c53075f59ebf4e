import { expect, test } from 'vitest';
import { Budget } from '../../../analyzer/model/budget.ts';
import { holds } from '../../../analyzer/proof/values/atom.ts';
import { formatAtoms } from '../../../analyzer/proof/values/format-atoms.ts';
import { FORMAT_CASES } from '../model/format-cases.ts';
import {
  answerOn,
  boolean,
  INT_OR_STRING,
  integer,
  keyedBy,
  list,
  map,
  number,
  object,
  PRESERVE,
  SET,
  string,
} from '../rules/changes.ts';

const matching = (pattern, more) => string({ pattern, ...more });
const fields = (names) => Object.fromEntries(names.map((name) => [name, string()]));
const having = (names) => names.map((name) => ({ required: [name] }));
const abc = (more) => object(fields(['a', 'b', 'c']), more);
const MANY = Array.from({ length: 60 }, (_, index) => `f${index}`);
const atMostOne = (names) => object(fields(names), { oneOf: [{ not: { anyOf: having(names) } }, ...having(names)] });
const LABEL = '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$';
const port = (more) => object({ name: string(), port: integer(more) }, { required: ['name'] });

/** The first schema of each row allows strictly less than the second. */
test.each([
  ['an enum and a length', string({ enum: ['a', 'bc'] }), string({ maxLength: 2 })],
  ['an enum and a pattern', string({ enum: ['a', 'bc'] }), matching('^[a-c]+$')],
  ['an enum and a format', string({ enum: ['2024-01-01'] }), string({ format: 'date' })],
  ['a range and an enum', integer({ minimum: 1, maximum: 3 }), integer({ enum: [0, 1, 2, 3] })],
  ['an exclusive bound on integers', integer({ minimum: 1, exclusiveMinimum: true }), integer({ minimum: 1 })],
  ['an exclusive bound on fractions', number({ minimum: 0.5, exclusiveMinimum: true }), number({ minimum: 0.5 })],
  ['factors', integer({ multipleOf: 12 }), integer({ multipleOf: 4 })],
  ['decimal factors', number({ multipleOf: 0.5 }), number({ multipleOf: 0.1 })],
  ['an enum of objects', { type: 'object', ...PRESERVE, enum: [{}] }, { type: 'object', ...PRESERVE }],
  ['a factor and a bound', integer({ multipleOf: 10, minimum: 1 }), integer({ minimum: 10 })],
  ['a range and int32', integer({ minimum: 0, maximum: 65_535 }), integer({ format: 'int32' })],
  [
    'integers past 2^53',
    integer({ enum: [9007199254740993n] }),
    integer({ minimum: 9007199254740992n, exclusiveMinimum: true }),
  ],
  ['character classes', matching('^[a-f]+$'), matching('^[[:xdigit:]]+$')],
  ['case folding', matching('^[kK]$'), matching('(?i)^k$')],
  ['anchors', matching('^ab$'), matching('b')],
  ['a newline', matching('^.*$'), matching('(?s)^.*$')],
  ['word edges', matching('\\bab\\b'), matching('ab')],
  ['Unicode classes', matching('^[a-zé]+$'), matching('^\\p{L}+$')],
  ['a pattern and a length', matching('^a{2,5}$'), string({ minLength: 2, maxLength: 5 })],
  ['a pattern with a length', matching(LABEL, { maxLength: 62 }), matching('^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$')],
  ['a length in code points', matching('^😀😀$'), string({ maxLength: 2 })],
  ['a pattern and an enum', matching('^(on|off)$'), string({ enum: ['on', 'off', 'auto'] })],
  ['a pattern and a format', matching(LABEL, { maxLength: 20 }), string({ format: 'k8s-short-name' })],
  ['two formats', string({ format: 'uuid4' }), string({ format: 'uuid' })],
  ['a format and a length', string({ format: 'date-time' }), string({ minLength: 20 })],
  ['a format and a pattern', string({ format: 'cidr' }), matching('/')],
  ['a pattern on an int-or-string', { ...INT_OR_STRING, pattern: '^\\d+%$' }, { ...INT_OR_STRING, minLength: 2 }],
  ['one item and a set', list(string(), { maxItems: 1 }), list(string(), SET)],
  ['a set of an enum and a count', list(string({ enum: ['a', 'b'] }), SET), list(string(), { maxItems: 2 })],
  ['a set of booleans and a count', list(boolean(), SET), list(boolean(), { maxItems: 2 })],
  ['map keys', list(port({ default: 1 }), keyedBy('name')), list(port({ default: 1 }), keyedBy('name', 'port'))],
  ['required fields and a count', abc({ required: ['a', 'b'] }), abc({ minProperties: 2 })],
  ['required keys and a count', map(string(), { required: ['a', 'b'] }), map(string(), { minProperties: 2 })],
  ['oneOf and anyOf, reordered', abc({ oneOf: having(['a', 'b']) }), abc({ anyOf: having(['b', 'a']) })],
  ['allOf and not', abc({ allOf: having(['a', 'b']) }), abc({ not: { not: { required: ['a'] } } })],
  ['counts and anyOf', abc({ minProperties: 1, maxProperties: 1 }), abc({ anyOf: having(['a', 'b', 'c']) })],
  ['ranges under anyOf', integer({ anyOf: [{ maximum: 0 }, { minimum: 10 }] }), integer({ not: { enum: [5] } })],
  ['a branch that only a new field takes, among 60', atMostOne(MANY.slice(1)), atMostOne(MANY)],
])('%s: proved one way, and refuted the other', (_, narrow, wide) => {
  expect([answerOn(narrow, wide), answerOn(wide, narrow)]).toEqual(['holds', 'fails']);
});

test('a field that its parent rules out may be tightened', () => {
  const parent = (properties) => object(properties, { not: { required: ['a'] } });
  expect(answerOn(parent({ a: string() }), parent({ a: string({ maxLength: 1 }) }))).toBe('holds');
});

test.each(Object.entries(FORMAT_CASES))('what is assumed of the format %s is true of it', (format, cases) => {
  const inFormat = (text) => formatAtoms(format).every((atom) => holds(atom, text, new Budget(Infinity)));
  expect([...cases.valid, ...cases.invalid].filter(inFormat)).toEqual(cases.valid);
});
