import { describe, expect, test } from 'vitest';
import { parseCel } from '../../../analyzer/cel/parse.ts';
import { evaluateExpr } from '../../../analyzer/cel/rule.ts';
import { worstObjectCost, worstRuleCost } from '../../../analyzer/cel/worst-cost.ts';
import { MIB } from '../../../base/bytes.ts';
import { PROPERTIES, randomExpression, randomSpec } from '../../differential/generate/expressions.ts';
import { seeded } from '../../differential/generate/random.ts';
import * as cases from './cases.ts';

const STRING = { type: 'string' };
const listOf = (items, maxItems?) => ({ type: 'array', items, maxItems });
const objectOf = (properties) => ({ type: 'object', properties });
const mapOf = (additionalProperties) => ({ type: 'object', additionalProperties });
const ruled = (schema, ...rules) => ({ ...schema, 'x-kubernetes-validations': rules.map((rule) => ({ rule })) });
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const counted = (rule, schema, value) => evaluateExpr(parseCel(rule), schema, value).cost;

function limitsOf(value, limits = { items: 0, characters: 0 }) {
  if (typeof value === 'string') limits.characters = Math.max(limits.characters, value.length);
  if (typeof value !== 'object' || value === null) return limits;
  limits.items = Math.max(limits.items, Object.keys(value).length);
  for (const child of Array.isArray(value) ? value : Object.entries(value).flat()) limitsOf(child, limits);
  return limits;
}

function countedTogether(schema, value) {
  if (value === undefined) return 0;
  const own = (schema['x-kubernetes-validations'] ?? []).map(({ rule }) => counted(rule, schema, value));
  const below = Object.entries(typeof value === 'object' ? value : {}).map(([key, child]) =>
    countedTogether(schema.items ?? schema.additionalProperties ?? schema.properties[key], child),
  );
  return [...own, ...below].reduce((sum, cost) => sum + cost, 0);
}

describe('worstRuleCost', () => {
  test('is never below the cost of a random expression', () => {
    const random = seeded('worst rule');
    const schema = objectOf(PROPERTIES);
    const specs = many(6, () => randomSpec(random));
    const below = many(1000, () => ({ rule: `[${randomExpression(random)}].size() > 0` })).filter((rule) => {
      const expr = parseCel(rule.rule);
      return specs.some((spec) => {
        const limits = { items: 0, characters: 0, mayBeInvalid: true };
        for (const field of Object.values(spec)) limitsOf(field, limits);
        const bounds = [worstRuleCost(rule, schema), worstRuleCost(rule, schema, limits)];
        return !(Math.min(...bounds) >= evaluateExpr(expr, schema, spec).cost);
      });
    });
    expect(below).toEqual([]);
  });

  test('is never below the cost of a rule that the evaluator is tested with', () => {
    const schema = objectOf(cases.PROPERTIES);
    const known = cases.CASES.filter(({ outcome }) => outcome !== 'unknown');
    expect(known.filter(({ rule }) => !(worstRuleCost({ rule }, schema) >= counted(rule, schema, cases.SPEC)))).toEqual(
      [],
    );
  });

  const names = (count) => many(count, (n) => String(n).padStart(20, 'n'));
  const evenly = (count) => many(count, () => 'a'.repeat((1.5 * MIB) / count - 4));

  test.each([
    ['self.all(x, self.exists_one(y, x == y))', listOf({ ...STRING, maxLength: 20 }, 100), names(100), 1.5],
    ['oldSelf.all(x, self.exists(y, x == y))', listOf({ ...STRING, maxLength: 20 }, 100), names(100), 2.1],
    ['sets.contains(self, oldSelf)', listOf(STRING, 100), names(100), 1],
    ["self.matches('^[a-z]+$')", STRING, evenly(1)[0], 1.01],
    ["self.startsWith('ab')", { ...STRING, enum: ['abc'] }, 'abc', 1],
    ['self.all(x, x == x)', listOf(STRING, 64), evenly(64), 3],
    [
      "self.all(x, x.split('/').all(part, part == part))",
      listOf({ ...STRING, maxLength: 99 }, 9),
      many(9, () => 'a/'.repeat(49)),
      6,
    ],
  ])('is close to the costliest value: %s', (rule, schema, value, factor) => {
    const cost = counted(rule, schema, value);
    expect(worstRuleCost({ rule }, schema)).toBeGreaterThanOrEqual(cost);
    expect(worstRuleCost({ rule }, schema)).toBeLessThanOrEqual(factor * cost);
  });

  test("takes the lesser of the schema's bounds and the limits, unless the object may be invalid", () => {
    const worst = (limits) => worstRuleCost({ rule: "'' in self" }, listOf(STRING, 50), { characters: 9, ...limits });
    expect([worst({ items: 10 }), worst({ items: 90 }), worst({ items: 90, mayBeInvalid: true })]).toEqual([
      11, 51, 91,
    ]);
  });

  test('counts a default that is larger than the limits', () => {
    const schema = objectOf({ list: { ...listOf(STRING), default: names(30) } });
    const rule = 'self.list.all(x, x == x)';
    const worst = worstRuleCost({ rule }, schema, { items: 1, characters: 1 });
    expect(worst).toBeGreaterThanOrEqual(counted(rule, schema, { list: names(30) }));
  });

  test("knows that a whole object's name is short, and that an embedded one's need not be", () => {
    const rule = { rule: "self.metadata.name.matches('^[a-z]+$')" };
    expect(worstRuleCost(rule, objectOf({}))).toBeLessThan(100);
    expect(worstRuleCost(rule, { ...objectOf({}), 'x-kubernetes-embedded-resource': true })).toBeGreaterThan(100_000);
  });

  test.each([
    'self ==',
    'self.frobnicate()',
    `[1]${'.map(l, [l, l + l])'.repeat(60)}.flatten(60).size() > 0`,
    `${'1 + '.repeat(1000)}1 > 0`,
  ])('is infinite for what it cannot follow: %#', (rule) => {
    expect(worstRuleCost({ rule }, STRING)).toBe(Infinity);
  });
});

describe('worstObjectCost', () => {
  const RULES = {
    string: ['self == oldSelf', "self.contains('ab')", "self.split('/', 3).all(p, p.lowerAscii() != '')"],
    array: ['self.all(x, x == x)', 'size(self + self) > 0', 'self.filter(x, true).all(x, x in [x])'],
    object: ['self == oldSelf'],
  };

  function randomSchema(random, depth) {
    const inner = () => randomSchema(random, depth - 1);
    const schema =
      depth === 0
        ? { ...STRING, maxLength: random.pick([undefined, undefined, 50]) }
        : random.either(
            () => listOf(inner(), random.pick([undefined, 1, 8])),
            () => mapOf(inner()),
            () => objectOf({ a: inner(), b: inner(), c: inner() }),
          );
    return ruled(schema, ...random.some(RULES[schema.type], depth === 0 ? 1 : 0, 2));
  }

  /** A value whose JSON is within `bytes`, which its parts share evenly or not. */
  function filling(random, schema, bytes) {
    if (schema.type === 'string') return 'a'.repeat(Math.max(Math.min(schema.maxLength ?? Infinity, bytes - 2), 0));
    const count = Math.min(random.pick([1, 3, 12]), schema.maxItems ?? Infinity);
    const keys = schema.properties ? Object.keys(schema.properties) : many(count, String);
    const weights = keys.map(() => random.pick([1, 1, 30]));
    const unit = (bytes - 2 - 6 * keys.length) / weights.reduce((sum, weight) => sum + weight);
    const childOf = (key) => schema.items ?? schema.additionalProperties ?? schema.properties[key];
    const entries = keys.map((key, index) => [key, filling(random, childOf(key), Math.floor(unit * weights[index]))]);
    const fitting = unit < 2 ? [] : entries;
    return schema.items ? fitting.map(([, item]) => item) : Object.fromEntries(fitting);
  }

  test('is never below the cost of an object that fills the store', () => {
    const random = seeded('worst object');
    for (let round = 0; round < 25; round++) {
      const schema = randomSchema(random, 1 + random.upTo(2));
      const value = filling(random, schema, 1.5 * MIB);
      const cost = countedTogether(schema, value);
      expect(worstObjectCost(schema), JSON.stringify(schema)).toBeGreaterThanOrEqual(cost);
      expect(worstObjectCost(schema, limitsOf(value))).toBeGreaterThanOrEqual(cost);
    }
  });

  test('multiplies a rule by how often it can run', () => {
    const schema = objectOf({ rows: listOf(listOf(ruled({ type: 'integer' }, 'self > 0', 'self < 9'), 5), 7) });
    expect(worstObjectCost(schema)).toBe(7 * 5 * 4);
    expect(worstObjectCost(schema, { items: 2, characters: 0 })).toBe(2 * 2 * 4);
  });

  test('lets many strings share one object', () => {
    const immutable = ruled(STRING, 'self == oldSelf');
    const schema = objectOf(Object.fromEntries(many(200, (n) => [`field${n}`, { ...immutable }])));
    expect(worstObjectCost(schema)).toBeLessThan(3 * worstRuleCost({ rule: 'self == oldSelf' }, STRING));
  });

  test('counts the rules on defaults, which take no room in the store', () => {
    const flags = many(20, (n) => [`a-flag-with-a-long-name-${n}`, ruled({ type: 'boolean', default: true }, 'self')]);
    const emptyItems = Math.floor((1.5 * MIB) / '{},'.length);
    expect(worstObjectCost(listOf(objectOf(Object.fromEntries(flags))))).toBeGreaterThanOrEqual(20 * emptyItems);
  });

  test('is nothing without rules, and infinite with one that cannot be read', () => {
    expect(worstObjectCost(objectOf({ a: STRING }))).toBe(0);
    expect(worstObjectCost(objectOf({ a: ruled(STRING, 'self ==') }))).toBe(Infinity);
  });
});
