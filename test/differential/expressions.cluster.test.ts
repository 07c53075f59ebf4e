// Random CEL expressions. The server prints each one's value in the message of a rule that always fails.
import { expect, test } from 'vitest';
import { parseCel } from '../../analyzer/cel/parse.ts';
import { evaluateExpr } from '../../analyzer/cel/rule.ts';
import { stringifyJson } from '../../base/json.ts';
import { crdPath } from '../../kube/paths.ts';
import { useCluster } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { PROPERTIES, randomExpression, randomSpec } from './generate/expressions.ts';
import { seeded } from './generate/random.ts';
import { BATCHES, SEED } from './round.ts';
import { installAccepted, serverVerdict } from './server.ts';

const EXPRESSIONS_IN_A_BATCH = 300;
const OBJECTS_IN_A_BATCH = 12;
const SCHEMA = { type: 'object', properties: PROPERTIES };

const { client } = await useCluster();

const printed = (expression, index) => `'#${index}=%s#'.format([${expression}])`;
const evaluate = (rule, spec) => evaluateExpr(parseCel(rule), SCHEMA, spec).outcome;

/** A message that cannot be computed gives way to the plain one. */
function crdPrinting(expressions, group) {
  const rules = expressions.map((expression, index) => ({
    rule: `${index} < 0`,
    message: 'error',
    messageExpression: printed(expression, index),
  }));
  return widgetCrd(PROPERTIES, { group, spec: { 'x-kubernetes-validations': rules } });
}

test.for(BATCHES)(
  `seed ${SEED}, batch %i: each expression has the server's value, or fails as it does`,
  async (batch, { annotate }) => {
    const random = seeded(`${SEED}/expressions/${batch}`);
    const group = `batch-${batch}.example.com`;
    const { crd, accepted } = await installAccepted(
      client,
      random.times(EXPRESSIONS_IN_A_BATCH, EXPRESSIONS_IN_A_BATCH, () => randomExpression(random)),
      (expressions) => crdPrinting(expressions, group),
      (_, index) => [`x-kubernetes-validations[${index}]`],
    );
    const totals = { expressions: accepted.length, true: 0, false: 0, error: 0, unknown: 0 };
    const differences = new Map();
    for (const spec of random.times(OBJECTS_IN_A_BATCH, OBJECTS_IN_A_BATCH, () => randomSpec(random))) {
      const { causes } = await serverVerdict(client, crd, widget('probe', spec, { group }));
      const texts = new Map(
        causes
          .map(({ message }) => /#(\d+)=.*#$/.exec(message))
          .filter(Boolean)
          .map(([text, index]) => [Number(index), text]),
      );
      for (const [index, expression] of accepted.entries()) {
        const theirs = texts.get(index);
        const ours = evaluate(`${printed(expression, index)} == ${JSON.stringify(theirs ?? '')}`, spec);
        totals[ours]++;
        if (ours === 'unknown' || ours === (theirs ? 'true' : 'error')) continue;
        const fields = Object.entries(spec).filter(([name]) => new RegExp(`self\\.\\??${name}\\b`).test(expression));
        differences.set(
          expression,
          `${expression} is ${theirs ?? 'an error'}, not ${ours}, for ${stringifyJson(Object.fromEntries(fields))}`,
        );
      }
    }
    await client.delete(crdPath(crd.metadata.name));
    await annotate(JSON.stringify(totals));
    expect([...differences.values()]).toEqual([]);
    expect(totals.true).toBeGreaterThan((EXPRESSIONS_IN_A_BATCH * OBJECTS_IN_A_BATCH) / 3);
    expect(totals.unknown).toBeLessThan(totals.true / 10);
  },
);
