import { describe, expect, test } from 'vitest';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { BY_WEBHOOK } from '../../analyzer/review/scenario.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { exampleChart, WIDGETS_CRD } from './chart.ts';

const helm = await useHelm();

async function render(files = {}, values = {}, release = 'shop') {
  const chart = await exampleChart(helm, files);
  const text = await helm.run('template', release, chart, '--set-json', `crd=${JSON.stringify(values)}`);
  const objects = readObjects(text, 'rendered');
  return (kind) => objects.filter((object) => object.kind === kind);
}

const annotation = (object, key) => object.metadata.annotations[`helm.sh/${key}`];
const padded = (bytes) => `${WIDGETS_CRD}#${'x'.repeat(bytes)}\n`;
const calling = (sets) => ({ 'templates/hooks.yaml': `{{ include "crd-update.tpl" (list . .Values.crd ${sets}) }}` });

describe.skipIf(!hasHelm())('the library chart', () => {
  test('renders a Job for each hook, which deletes or applies, under a name that fits', async () => {
    const jobs = (await render({}, {}, 'a'.repeat(53)))('Job');
    const commands = jobs.map((job) => `${annotation(job, 'hook')} ${job.spec.template.spec.containers[0].args[0]}`);
    expect(commands.toSorted((a, b) => a.localeCompare(b))).toEqual([
      'post-install apply',
      'post-rollback apply',
      'post-upgrade apply',
      'pre-delete delete',
      'pre-install apply',
      'pre-rollback apply',
      'pre-upgrade apply',
    ]);
    expect(new Set(jobs.map(({ metadata }) => metadata.name).filter((name) => name.length <= 63)).size).toBe(7);
  });

  test("takes crd-updater's values, and grants only the chart's own CRDs beside them", async () => {
    const rule = { apiGroups: ['a.example.com'], resources: ['things'], verbs: ['update'] };
    const all = await render(
      {},
      {
        image: { repository: 'registry.example/guard', tag: 7, pullPolicy: 'Always' },
        pod: { annotations: { 'sidecar.istio.io/inject': 'false' } },
        imagePullSecrets: [{ name: 'login' }],
        hookDeletePolicy: 'hook-succeeded',
        roleRules: [rule],
        clusterRoleRules: [rule],
      },
    );
    expect(all('Job')[0].spec.template).toMatchObject({
      metadata: { annotations: { 'sidecar.istio.io/inject': 'false' } },
      spec: {
        imagePullSecrets: [{ name: 'login' }],
        containers: [{ image: 'registry.example/guard:7', imagePullPolicy: 'Always' }],
      },
    });
    const policies = ['Job', 'Role', 'ConfigMap']
      .flatMap(all)
      .map((object) => annotation(object, 'hook-delete-policy'));
    expect(new Set(policies)).toEqual(new Set(['hook-succeeded']));
    const granted = { ...rule, verbs: ['update', 'patch'] };
    expect(all('Role').flatMap(({ rules }) => rules)).toContainEqual(granted);
    expect(all('ClusterRole')[0].rules).toMatchObject([
      { resources: ['bootstraps'], verbs: ['list'] },
      { resources: ['widgets'], verbs: ['list'] },
      {
        resources: ['customresourcedefinitions'],
        resourceNames: ['widgets.example.com'],
        verbs: ['get', 'create', 'patch'],
      },
      granted,
    ]);
  });

  test('names a user only if it is told to, and stays restricted then', async () => {
    const contextOf = async (values) => (await render({}, values))('Job')[0].spec.template.spec.securityContext;
    const restricted = { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } };
    expect(await contextOf({})).toEqual(restricted);
    expect(await contextOf({ pod: { securityContext: { runAsUser: 1000 } } })).toEqual({
      ...restricted,
      runAsUser: 1000,
    });
  });

  test("lets the Job look up its CRDs' conversion Service, and no other", async () => {
    const [crd] = readObjects(WIDGETS_CRD, 'widgets.yaml');
    const all = await render({
      'crds/widgets.yaml': JSON.stringify({ ...crd, spec: Object.assign(crd.spec, BY_WEBHOOK) }),
    });
    expect(all('ClusterRole')[0].rules.filter(({ resources }) => resources.includes('services'))).toEqual([
      { apiGroups: [''], resources: ['services'], resourceNames: ['b'], verbs: ['get'] },
    ]);
  });

  test('carries a manifest unchanged, however it was saved', async () => {
    const crd = WIDGETS_CRD.replace('type: string', 'type: string, description: "{{ a }} <b> 😀 \\t"');
    const all = await render({
      'crds/widgets.yaml': `\ufeff# only a comment\n--- # one\n${crd}---\n`.replaceAll('\n', '\r\n'),
    });
    const [carried] = all('ConfigMap').filter((each) => annotation(each, 'hook').includes('pre-install'));
    expect(readObjects(carried.data['manifests.yaml'], 'carried')).toEqual(readObjects(crd, 'original'));
  });

  test.each([
    ['a document past 1,000,000 bytes', { 'crds/widgets.yaml': padded(1_000_000) }, 'a document is too large'],
    [
      'more than 2,000,000 bytes in all',
      { 'crds/a.yaml': [1, 2, 3].map(() => padded(700_000)).join('---\n') },
      'the manifests are too large',
    ],
    ['a misspelt hook', calling('(dict "pre-upgrad" (list "a: b"))'), '"pre-upgrad" is not a Helm hook'],
    ['a manifest that is not text', calling('(dict "pre-upgrade" (list (dict "a" "b")))'), 'must be text'],
  ])('refuses %s', async (_, files, message) => {
    await expect(render(files)).rejects.toThrow(message);
  });
});
