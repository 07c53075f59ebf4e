// For each rule, the longest list that we pass is the longest that the server passes.
import { expect, test } from 'vitest';
import { parseCel } from '../../analyzer/cel/parse.ts';
import { evaluateExpr, MAX_RULE_COST } from '../../analyzer/cel/rule.ts';
import { worstRuleCost } from '../../analyzer/cel/worst-cost.ts';
import { customResource, pathOf } from '../../kube/paths.ts';
import { installCrd, useCluster } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { BATCHES } from './round.ts';
import { causesOf, serverVerdict } from './server.ts';

const { client } = await useCluster();

/** The schema of an item, and the item at an index. */
const texts = (make) => [{ type: 'string', maxLength: make(0).length }, make];
const digits = (index) => String(index).padStart(4, '0');
const INTEGERS = [{ type: 'integer' }, (index) => index];
const NAMES = texts((index) => `item-${digits(index)}`);
const LONG_NAMES = texts((index) => `${'ñame-'.repeat(40)}${digits(index)}`);
const PORTS = [
  { type: 'object', properties: { port: { type: 'integer' }, name: { type: 'string', maxLength: 9 } } },
  (port) => (port % 2 === 0 ? { port } : { port, name: `port-${digits(port)}` }),
];
const LONG_PATTERN = `^(${Array.from({ length: 60 }, (_, index) => `word${index}|`).join('')}[^!]+)$`;

/**
 * The server takes seconds over a million small operations. This spends nine tenths of the limit in one, which leaves a
 * third of the length. A run with a `DIFFERENTIAL_SCALE` does without it.
 */
const HEAD_START = BATCHES.length > 1 ? '' : `'${'a'.repeat(9500)}'.contains('${'a'.repeat(9500)}') && `;

/** Each has a `maxItems` beyond its run-time limit, which the server's estimate still accepts. */
const CASES = [
  ['self.all(x, self.exists_one(y, x == y))', NAMES, 700],
  ['oldSelf.all(x, self.exists(y, x == y))', NAMES, 700],
  [`${HEAD_START}self.all(x, self.all(y, x + y >= 0))`, INTEGERS, 500],
  [`${HEAD_START}self.all(x, self.filter(y, y.port == x.port).size() == 1)`, PORTS, 500],
  [`${HEAD_START}self.all(x, size(self.map(y, x * y)) > 0)`, INTEGERS, 400],
  ['self.all(x, x in self)', INTEGERS, 1100],
  ['sets.contains(self, oldSelf)', INTEGERS, 1100],
  ['self.distinct().size() == self.size()', INTEGERS, 800],
  [`self.all(x, x.matches('${LONG_PATTERN}'))`, LONG_NAMES, 500],
  ["self.all(x, self.join(',').split(',', 2).size() > 0)", NAMES, 550],
  ['self.all(x, self.isSorted() && self.indexOf(x) >= 0)', LONG_NAMES, 200],
  [
    `${HEAD_START}self.all(i, x, self.all(j, y, i == j || x.?name.orValue('a') != 'b' && y.?port.hasValue()))`,
    PORTS,
    400,
  ],
  [`${HEAD_START}self.all(x, self.exists(y, y.?port.optMap(p, p - x.port) == optional.of(0)))`, PORTS, 450],
  [
    `${HEAD_START}self.all(x, self.exists_one(y, url(x).getHost().startsWith('a') && url(x) == url(y)))`,
    texts((i) => `https://a${digits(i)}.io`),
    350,
  ],
  [
    `${HEAD_START}self.all(x, self.all(y, !quantity(x).isLessThan(quantity(y)) || x != y))`,
    texts((i) => `${digits(i)}Mi`),
    400,
  ],
  [
    `${HEAD_START}self.all(x, self.exists_one(y, cidr(x).containsCIDR(y)))`,
    texts((i) => `fd00:${digits(i)}::/32`),
    350,
  ],
  [
    `${HEAD_START}self.all(x, self.all(y, !format.dns1123Label().validate(y).hasValue()))`,
    NAMES,
    HEAD_START ? 100 : 265,
  ],
  ['self.all(x, self.sortBy(y, -y)[0] >= x)', INTEGERS, 100],
];

const schemaOf = ([rule, [items], maxItems]) => ({
  type: 'array',
  maxItems,
  items,
  'x-kubernetes-validations': [{ rule }],
});

const crd = widgetCrd(Object.fromEntries(CASES.map((row, index) => [`list${index}`, schemaOf(row)])));
await installCrd(client, crd);

/** The greatest length that `passes`, searching outwards from a guess. */
function longest(passes, guess) {
  let [low, high] = [0, Infinity];
  for (let [length, stride] = [guess, 1]; high - low > 1; stride *= 2) {
    if (passes(length)) [low, length] = [length, length + stride];
    else [high, length] = [length, length - stride];
    if (length <= low || length >= high) length = Math.floor((low + high) / 2);
  }
  return low;
}

/** Where the cubic through the costs of four short lists meets the limit. */
function extrapolate(costOf, most) {
  const lengths = [10, 20, 30, 40];
  const costs = lengths.map(costOf);
  const weight = (at, n) =>
    lengths.reduce((all, other) => (other === at ? all : (all * (n - other)) / (at - other)), 1);
  const fitted = (n) => lengths.reduce((sum, at, index) => sum + costs[index] * weight(at, n), 0);
  return longest((n) => n <= most && fitted(n) <= MAX_RULE_COST, 1);
}

/** Creates the object, and if the rule reads `oldSelf`, which only an update has, labels it. */
async function refusalsOf(rule, object) {
  const { stored, causes } = await serverVerdict(client, crd, object, { dryRun: false });
  if (!stored || !rule.includes('oldSelf')) return causes;
  const path = pathOf(customResource(crd, 'v1'), object.metadata);
  return client.patch(path, { metadata: { labels: { a: 'b' } } }).then(() => [], causesOf);
}

test.for(CASES.map(([rule], index) => [rule.replace(HEAD_START, '').slice(0, 100), index]))(
  'the server stops %s at the length that we do',
  async ([, index], { annotate }) => {
    const [rule, [, make], maxItems] = CASES[index];
    const schema = schemaOf(CASES[index]);
    const listOf = (length) => Array.from({ length }, (_, position) => make(position));
    const expr = parseCel(rule);
    const results = new Map();
    const evaluate = (n) => results.get(n) ?? results.set(n, evaluateExpr(expr, schema, listOf(n))).get(n);
    const guess = extrapolate((n) => evaluate(n).cost, maxItems);
    const length = longest((n) => evaluate(n).outcome === 'true', guess);
    await annotate(`${length} items`);
    expect(evaluate(length + 1)).toMatchObject({ outcome: 'error', overCost: true });
    expect(worstRuleCost({ rule }, { ...schema, maxItems: length + 1 })).toBeGreaterThan(MAX_RULE_COST);

    const refusals = (n) => refusalsOf(rule, widget(`list-${index}-${n}`, { [`list${index}`]: listOf(n) }));
    expect(await refusals(length)).toEqual([]);
    expect(await refusals(length + 1)).toMatchObject([{ message: expect.stringContaining('cost limit exceeded') }]);
  },
);
