// The server does not tell what a rule costs, but it refuses an object whose rules cost more than a limit together.
// Padding random expressions up to that limit, and then by one unit more, shows whether we counted them exactly.
import { expect, test } from 'vitest';
import { parseCel } from '../../analyzer/cel/parse.ts';
import { evaluateExpr, MAX_OBJECT_COST } from '../../analyzer/cel/rule.ts';
import { stringifyJson } from '../../base/json.ts';
import { crdPath } from '../../kube/paths.ts';
import { useCluster } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { PROPERTIES, randomExpression, randomSpec } from './generate/expressions.ts';
import { seeded } from './generate/random.ts';
import { BATCHES, SEED } from './round.ts';
import { installAccepted, serverVerdict } from './server.ts';

const EXPRESSIONS_IN_A_BATCH = 300;
const OBJECTS_IN_A_BATCH = 8;

const { client } = await useCluster();

const listOf = (type, maxItems, rules = []) => ({
  type: 'array',
  maxItems,
  items: { type },
  'x-kubernetes-validations': rules.map((rule) => ({ rule })),
});
const COARSE_RULES = 10;
const FIELDS = {
  ...PROPERTIES,
  chosen: listOf('boolean', EXPRESSIONS_IN_A_BATCH),
  coarse: listOf(
    'integer',
    999,
    Array.from({ length: COARSE_RULES }, (_, n) => `sets.intersects(self, self) // ${n}`),
  ),
  fine: listOf('integer', 50_000, ['0 in self']),
};
const SCHEMA = { type: 'object', properties: FIELDS };

/** Fields whose rules cost this much. Each coarse rule costs 3 and the square of the length, the other 1 and the length. */
function padding(cost) {
  const side = Math.floor(Math.sqrt((cost - 2) / COARSE_RULES - 3));
  return { coarse: Array(side).fill(0), fine: Array(cost - COARSE_RULES * (3 + side ** 2) - 1).fill(0) };
}

/** A rule that holds, and evaluates the expression if it is chosen. */
const ruleFor = (expression, index) => `!self.chosen[${index}] || [${expression}].size() < 0 || true`;

/** We count the worst order of a map, and at times a little more for a failed call whose overload is not known. */
const isUpperBound = (expression) =>
  (/\.(all|exists)\(/.test(expression) && /labels|\{|transformMap/.test(expression)) ||
  /contains(IP|CIDR)|mixed.*\.sort\(/.test(expression);

/** Among the `suspects`, halves its way to the expressions that the server finds to cost more, or with `extra` less. */
async function miscounted({ crd, rules, spec }, suspects, extra) {
  const chosen = rules.map((_, index) => suspects.includes(index));
  const cost = rules.reduce((sum, rule) => sum + evaluateExpr(rule, SCHEMA, { ...spec, chosen }).cost, 0);
  const padded = { ...spec, chosen, ...padding(MAX_OBJECT_COST - cost + extra) };
  const { causes } = await serverVerdict(client, crd, widget('probe', padded, { group: crd.spec.group }));
  for (const { message } of causes) expect(message).toContain('running out of cost budget');
  if (causes.length === extra) return [];
  if (suspects.length === 1) return suspects;
  const halves = [suspects.slice(0, suspects.length >> 1), suspects.slice(suspects.length >> 1)];
  return (await Promise.all(halves.map((half) => miscounted({ crd, rules, spec }, half, extra)))).flat();
}

test.for(BATCHES)(
  `seed ${SEED}, batch %i: expressions cost what they do on the server`,
  async (batch, { annotate }) => {
    const random = seeded(`${SEED}/cost/${batch}`);
    const group = `cost-${batch}.example.com`;
    const validations = (expressions) => expressions.map((expression, index) => ({ rule: ruleFor(expression, index) }));
    const { crd, accepted } = await installAccepted(
      client,
      random.times(EXPRESSIONS_IN_A_BATCH, EXPRESSIONS_IN_A_BATCH, () => randomExpression(random)),
      (expressions) => widgetCrd(FIELDS, { group, spec: { 'x-kubernetes-validations': validations(expressions) } }),
      (_, index) => [`[spec].x-kubernetes-validations[${index}]`],
    );
    const rules = validations(accepted).map(({ rule }) => parseCel(rule));
    const totals = { exact: 0, bounded: 0 };
    for (const spec of random.times(OBJECTS_IN_A_BATCH, OBJECTS_IN_A_BATCH, () => randomSpec(random))) {
      const chosen = rules.map(() => true);
      const holding = [...rules.keys()].filter(
        (i) => evaluateExpr(rules[i], SCHEMA, { ...spec, chosen }).outcome === 'true',
      );
      const exact = holding.filter((index) => !isUpperBound(accepted[index]));
      const bounded = holding.filter((index) => isUpperBound(accepted[index]));
      const wrong = async (suspects, extra) =>
        (await miscounted({ crd, rules, spec }, suspects, extra)).map((index) => accepted[index]);
      const tooCheap = [...(await wrong(exact, 0)), ...(await wrong(bounded, 0))];
      expect({ tooCheap, tooDear: await wrong(exact, 1) }, stringifyJson(spec)).toEqual({ tooCheap: [], tooDear: [] });
      totals.exact += exact.length;
      totals.bounded += bounded.length;
    }
    await client.delete(crdPath(crd.metadata.name));
    await annotate(JSON.stringify(totals));
    expect(totals.exact).toBeGreaterThan((EXPRESSIONS_IN_A_BATCH * OBJECTS_IN_A_BATCH) / 2);
  },
);
