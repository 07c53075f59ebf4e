// Today's code may add to what a release made public, and may lose none of it.
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { postReview } from '../harness/admission.ts';
import { createNamespace } from '../harness/cluster.ts';
import { writeFiles } from '../sources/stand-ins/programs.ts';
import { injectedInto, untilGuarded } from '../webhook/installation.ts';
import * as names from './names.ts';
import { releases } from './releases.ts';
import { useStage } from './stage.ts';

/** `known` is one name that the release has, which shows that the list was really read. */
function expectNoneLost(old: string[], today: string[], known: string) {
  expect(old).toContain(known);
  expect([...new Set(old)].filter((name) => !today.includes(name))).toEqual([]);
}

/** The routes that answer, and the name and type of each metric, while both servers run. */
async function served(product, { plane, webhookUrl }): Promise<string[]> {
  const found = [];
  for (const [server, url] of Object.entries(await product.serve(webhookUrl))) {
    for (const route of ['/healthz', '/readyz', '/metrics']) {
      const response = await fetch(url + route);
      const metrics = (await response.text()).match(/(?<=^# TYPE ).*/gm) ?? [];
      found.push(...[`${route} ${response.status}`, ...metrics].map((name) => `${server} ${name}`));
    }
  }
  await untilGuarded(plane.client);
  const { ca, path } = await injectedInto(plane.client);
  const empty = async (route) => (await postReview(webhookUrl + route, {}, { ca })).status;
  found.push(`webhook /validate ${await empty('/validate')}`, `webhook /validate/TOKEN ${await empty(path)}`);
  await product.stop();
  return found;
}

describe.each(releases())('of $version', ({ commit, inHistory }) => {
  describe.skipIf(!inHistory)("today's code keeps", () => {
    const stage = useStage(commit);
    // Both read the release's examples, so an edit to today's cannot hide a loss.
    const example = (name) => join(stage.old.root, `examples/widgets/${name}.yaml`);
    const chart = () => join(stage.plane.folder, 'chart');

    beforeAll(async () => {
      for (const name of ['shop', 'lab']) await createNamespace(stage.plane.client, name);
      await stage.old.command(0, 'apply', example('v1.2.0'), example('objects'), '--name=shop');
      const ownerReferences = [{ apiVersion: 'v1', kind: 'ConfigMap', name: 'owner', uid: 'owner' }];
      const metadata = { finalizers: ['example.com/keep'], ownerReferences };
      await stage.plane.client.patch('/apis/example.com/v1/namespaces/shop/widgets/red', { metadata });
      writeFiles(chart(), {
        'Chart.yaml': 'name: chart',
        'crds/templated.yaml': 'kind: CustomResourceDefinition\nname: {{ .Values.name }}\n',
      });
    });

    test.each([
      ['command and flag', names.commandsAndFlags, 'check --output "sarif"'],
      ['export of the library', names.libraryExports, 'Verdict'],
      ['rule id', names.ruleIds, 'field-removed'],
      ['entry point of the package', names.entryPoints, 'crd-guard is dist/cli/main.js'],
      ['value of the chart', names.chartValues, '.webhook.tls.existingSecret: string'],
      ['field of a Bootstrap', names.bootstrapFields, 'v1alpha1.status.conditions[].reason: string'],
      ['input and output of the Action', names.actionNames, 'outputs.sarif'],
    ])('every %s', async (_what, list, known) => {
      expectNoneLost(await list(stage.old), await list(stage.today), known);
    });

    const change = () => [example('v1.2.0'), example('v2.0.0'), `--objects=${example('objects')}`];
    test.each([
      ['check', 1, change, '.findings[].affected.count: number'],
      ['validate', 1, () => [example('v2.0.0'), example('objects')], '.objects[].pruned[]: string'],
      ['lint', 1, () => [chart(), '--strict'], '.problems[].rule: string'],
      ['impact', 0, () => ['widgets.example.com'], '.ownerKinds[].count: number'],
      ['history', 0, () => ['shop'], '.revisions[].state: string'],
    ])('every JSON field of %s', async (command, code, args, known) => {
      const fields = async (product) => names.fieldsOf(await product.json(code, command, ...args()));
      expectNoneLost(await fields(stage.old), await fields(stage.today), known);
    });

    test("a way for an audit to tell that the release's webhook answers", async () => {
      await stage.old.serve(stage.webhookUrl);
      onTestFinished(() => stage.old.stop());
      await untilGuarded(stage.plane.client);
      expect(await stage.today.json(0, 'audit', 'bootstraps.*')).toMatchObject({ findings: [], notes: [] });
    });

    test('every route and metric', async () => {
      const old = await served(stage.old, stage);
      expect(old).toContain('webhook /validate 400');
      expectNoneLost(old, await served(stage.today, stage), 'controller crd_guard_reconciles_total counter');
    });
  });
});
