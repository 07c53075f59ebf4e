import { expect, test } from 'vitest';
import { parseCel } from '../../../analyzer/cel/parse.ts';
import { evaluateExpr } from '../../../analyzer/cel/rule.ts';
import { customResource, pathOf } from '../../../kube/paths.ts';
import { causesOf } from '../../differential/server.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { PROPERTIES, RULES, SPECS } from './transitions.ts';

const { client } = await useCluster();

const validations = (rules) => rules.map((rule, index) => ({ rule, message: `#${index}#` }));
const pathIn = (crd, name?) => pathOf(customResource(crd, 'v1'), { namespace: 'default', name });

async function serverOutcomes(crd, rules, object) {
  const update = client.replace(pathIn(crd, object.metadata.name), object, { dryRun: true });
  const causes = await update.then(() => [], causesOf);
  return rules.map((rule, index) => {
    const cause = causes.find(({ message }) => message.includes(`#${index}#`));
    return `${rule}: ${cause ? (cause.message.includes('rule: #') ? 'error' : 'false') : 'true'}`;
  });
}

const ourOutcomes = (rules, schema, value, options) =>
  rules.map((rule) => `${rule}: ${evaluateExpr(parseCel(rule), schema, value, options).outcome}`);

test('a value equals an old one exactly when it does on the server', async () => {
  const group = 'values.example.com';
  const crd = widgetCrd(PROPERTIES, { group, spec: { 'x-kubernetes-validations': validations(RULES) } });
  await installCrd(client, crd);
  for (const [index, old] of SPECS.entries()) {
    const stored = await client.create(pathIn(crd), widget(`old-${index}`, old, { group }));
    for (const spec of SPECS) {
      const ours = ourOutcomes(RULES, { type: 'object', properties: PROPERTIES }, spec, { old });
      expect(ours).toEqual(await serverOutcomes(crd, RULES, { ...stored, spec }));
    }
  }
});

test('at the root, equality takes in all of the metadata', async () => {
  const group = 'roots.example.com';
  const rules = ['self == oldSelf', 'self.metadata == oldSelf.metadata', 'self.metadata.name == oldSelf.metadata.name'];
  const crd = widgetCrd({}, { group });
  const schema = Object.assign(crd.spec.versions[0].schema.openAPIV3Schema, {
    'x-kubernetes-validations': validations(rules),
  });
  await installCrd(client, crd);
  const created = widget('root', {}, { group });
  Object.assign(created.metadata, { labels: { a: 'b' }, finalizers: ['example.com/hold'] });
  const old = await client.create(pathIn(crd), created);
  const outcomes = [];
  for (const edit of [{}, { labels: { a: 'c' } }, { annotations: { a: 'b' } }, { finalizers: undefined }]) {
    const object = { ...old, metadata: { ...old.metadata, ...edit } };
    const ours = ourOutcomes(rules, schema, object, { old, root: true });
    expect(ours).toEqual(await serverOutcomes(crd, rules, object));
    outcomes.push(ours[0].endsWith('true'));
  }
  expect(outcomes).toEqual([true, false, false, false]);
});
