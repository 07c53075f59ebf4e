import { afterAll, describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { withoutAndWithWebhook } from '../../cli/operations/guarded.ts';
import { start } from '../../control-plane/processes.ts';
import { createNamespace, useCluster } from '../../harness/cluster.ts';
import { corpusFolder, corpusProjects, readGzipped } from '../../harness/external-data.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { refuseFixedUsers } from '../support/platforms.ts';
import { exampleChart, WIDGETS_CRD } from './chart.ts';
import { startKubelet } from './kubelet.ts';

const [plane, helm, corpus] = [await useCluster(), await useHelm(), corpusFolder()];
const kubelet = await startKubelet(plane);
afterAll(() => kubelet.stop());
// Every Job here must also be one that OpenShift admits.
await refuseFixedUsers(plane.client);

const WITH_SHAPE = `${WIDGETS_CRD}                shape: { type: string }\n`;
const chartWith = (crd) => exampleChart(helm, { 'crds/widgets.yaml': crd });

/** Returns a function that runs helm, which must exit with `code`, in a new namespace that admits only restricted pods. */
async function helmIn(namespace) {
  await createNamespace(plane.client, namespace, { 'pod-security.kubernetes.io/enforce': 'restricted' });
  return async (code, ...args) => {
    const running = start('helm', [...args, '--namespace', namespace, '--kubeconfig', plane.kubeconfig]);
    const jobs = await kubelet.runJobsOf(running);
    const finished = await running.finished;
    expect(finished.code, running.output()).toBe(code);
    return { jobs, output: running.output() };
  };
}

describe.skipIf(!hasHelm())('a chart that uses the library', () => {
  test.skipIf(!corpus).each(['external-secrets', 'gateway-api-experimental'])(
    'installs the CRDs of %s, which take more than one ConfigMap',
    async (name) => {
      const { releases } = corpusProjects(corpus).find((project) => project.name === name);
      const chart = await exampleChart(helm, { 'crds/large.yaml': readGzipped(releases.at(-1).file) });
      const { jobs } = await (await helmIn(name))(0, 'install', 'large', chart, '--skip-crds');
      expect(jobs[0].log).toMatch(/^Done: \d\d created/m);
    },
  );

  withoutAndWithWebhook(plane, (namespace) => {
    test('is installed, upgraded, stopped from a dangerous upgrade, rolled back and uninstalled', async () => {
      const run = await helmIn(namespace);
      const widget = () => plane.client.find(`/apis/example.com/v1/namespaces/${namespace}/widgets/shop`);
      const [original, wider] = [await chartWith(WIDGETS_CRD), await chartWith(WITH_SHAPE)];
      await run(0, 'install', 'shop', original, ...(namespace === 'guarded' ? ['--skip-crds'] : []));
      expect((await widget()).spec).toEqual({ size: 3, color: 'green' });
      await run(0, 'upgrade', 'shop', wider, '--set', 'widget.shape=round');
      expect((await widget()).spec.shape).toBe('round');

      // Evidence clears this, so the Job's own permissions are enough to gather it.
      const tighter = await chartWith(WITH_SHAPE.replace('maximum: 100', 'maximum: 50'));
      await run(0, 'upgrade', 'shop', tighter, '--set', 'widget.shape=round');

      const { output, jobs } = await run(1, 'upgrade', 'shop', original, '--reset-values');
      expect(jobs).toMatchObject([{ command: 'apply', code: 1 }]);
      expect(output).toMatch(RegExp(`\\.spec\\.shape +field removed; 1 object would lose it: ${namespace}/shop`));
      const logs = await plane.kubectl(['logs', '-n', namespace, `job/${/Job\/\S+\/(\S+)/.exec(output)[1]}`]);
      expect([logs.stdout, (await widget()).spec.shape]).toEqual([jobs[0].log, 'round']);
      const conditional = await run(1, 'upgrade', 'shop', original, '--set', 'crd.approveIfUnharmed=true');
      expect(conditional.output).toContain('approved if unharmed, but something is hurt');
      await run(0, 'upgrade', 'shop', original, '--set', `crd.approve=${/--approve (\w+)/.exec(output)[1]}`);
      await run(0, 'rollback', 'shop', '2');
      expect((await widget()).spec.shape).toBe('round');

      // A rollback takes no values, so its approval goes on the CRD.
      const denied = await run(1, 'rollback', 'shop', '1');
      await plane.kubectl(/kubectl (annotate .*? --overwrite)/.exec(denied.output)[1].split(' '));
      await run(0, 'rollback', 'shop', '1');

      expect((await run(0, 'uninstall', 'shop')).jobs).toMatchObject([{ command: 'delete', code: 0 }]);
      expect([await widget(), await plane.client.find(crdPath('widgets.example.com'))]).toEqual([
        undefined,
        expect.anything(),
      ]);
      const left = await plane.kubectl([
        'get',
        'clusterroles,roles,serviceaccounts',
        '-A',
        '-oname',
        '-l',
        'app.kubernetes.io/name=crd-guard-hooks',
      ]);
      expect(left).toMatchObject({ code: 0, stdout: '' });
    });
  });
});
