import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { compare } from '../../../analyzer/rules/compare.ts';
import { crdPath } from '../../../kube/paths.ts';
import { releases } from '../../compatibility/releases.ts';
import { mustRun } from '../../control-plane/processes.ts';
import { PROJECT_ROOT, startController, startWebhook } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { guardIsActive } from '../support/guard.ts';
import { scene } from '../support/scene.ts';

const FILE = 'deploy/crds/bootstraps.yaml';
const REVISION = 'crd-guard.dev/schema-revision';
const crdIn = (text) => parseCrd(readObjects(text, FILE)[0]);
const ours = crdIn(readFileSync(`${PROJECT_ROOT}${FILE}`));
const released = async ({ commit }) =>
  crdIn(await mustRun('git', ['show', `${commit}:${FILE}`], { cwd: PROJECT_ROOT }));
const known = releases();
const plane = await useCluster();

test.for(known)(
  'the Bootstrap CRD has only safe changes since $version, so no mode blocks it',
  async (release, { skip }) => {
    skip(!release.inHistory);
    expect(compare(await released(release), ours).filter(({ severity }) => severity !== 'safe')).toEqual([]);
  },
);

test.skipIf(!known[0].inHistory)(
  "the first release's is updated through the strictest webhook, with no approval",
  async () => {
    const before = await released(known[0]);
    await installCrd(plane.client, before);
    const github = { owner: 'acme', repo: 'widgets', manifest: 'crds.yaml' };
    const it = scene(plane, 'earlier');
    const { spec } = await it.create({ source: { github }, suspend: true });
    const webhook = await startWebhook({ kubeconfig: plane.kubeconfig, args: ['--mode', 'strict'] });
    onTestFinished(() => webhook.stop());
    await guardIsActive(plane);
    const controller = await startController({ kubeconfig: plane.kubeconfig });
    onTestFinished(() => controller.stop());

    const live = await waitFor('the update', async () => {
      const crd = await plane.client.get(crdPath(ours.metadata.name));
      return crd.metadata.annotations[REVISION] !== before.metadata.annotations[REVISION] && crd;
    });
    expect([live.spec.versions, live.metadata.annotations]).toEqual([ours.spec.versions, ours.metadata.annotations]);
    // A record's checksum covers the source, so a new default there would make every Bootstrap fetch again.
    expect((await it.read()).spec).toEqual(spec);
  },
);
