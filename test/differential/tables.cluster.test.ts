import { test } from 'vitest';
import { canonicalJson } from '../../base/json.ts';
import { CASES, PROPERTIES, SPEC } from '../analyzer/cel/cases.ts';
import { ADMIT_CASES, partsOf } from '../analyzer/model/admit-cases.ts';
import { FORMAT_CASES } from '../analyzer/model/format-cases.ts';
import { installCrd, useCluster } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { serverVerdict, withoutServerFields } from './server.ts';

const { client } = await useCluster();

test.concurrent('the server gives each rule in the table its outcome', async ({ expect }) => {
  const group = 'rules.example.com';
  const rules = CASES.map(({ rule }, index) => ({ rule, message: `#${index}#` }));
  const crd = widgetCrd(PROPERTIES, { group, spec: { 'x-kubernetes-validations': rules } });
  await installCrd(client, crd);
  const { causes } = await serverVerdict(client, crd, widget('probe', SPEC, { group }));
  const outcomes = rules.map(({ rule, message }) => {
    const cause = causes.find((candidate) => candidate.message.endsWith(message));
    return { rule, outcome: cause ? (cause.message.endsWith(`rule: ${message}`) ? 'error' : 'false') : 'true' };
  });
  expect(outcomes).toEqual(CASES);
});

test.concurrent('the server refuses exactly the invalid values in the table of formats', async ({ expect }) => {
  const group = 'formats.example.com';
  const cases = Object.entries(FORMAT_CASES);
  const properties = cases.map(([format]) => [format, { type: 'array', items: { type: 'string', format } }]);
  const spec = Object.fromEntries(cases.map(([format, { valid, invalid }]) => [format, [...valid, ...invalid]]));
  const crd = widgetCrd(Object.fromEntries(properties), { group });
  await installCrd(client, crd);
  const { causes } = await serverVerdict(client, crd, widget('probe', spec, { group }));
  const refused = new Set(causes.map(({ field }) => field));
  for (const [format, { invalid }] of cases) {
    expect
      .soft(
        spec[format].filter((_, i) => refused.has(`spec.${format}[${i}]`)),
        format,
      )
      .toEqual(invalid);
  }
});

// At once, because the server holds each create for two seconds while a CRD is new.
test.concurrent('the server does with each object in the table what the table says', async ({ expect }) => {
  const confirm = async ({ name, crd, object, stored }) => {
    await installCrd(client, crd);
    const verdict = await serverVerdict(client, crd, object, { dryRun: false });
    const kept = verdict.stored && partsOf(withoutServerFields(verdict.stored), stored);
    expect
      .soft(canonicalJson(kept), `${name}: ${JSON.stringify(verdict.causes).slice(0, 500)}`)
      .toBe(canonicalJson(stored));
  };
  await Promise.all(ADMIT_CASES.map(confirm));
});
