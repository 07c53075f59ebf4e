import { afterAll, describe, expect, test } from 'vitest';
import { sha256 } from '../../base/sha256.ts';
import { crdPath } from '../../kube/paths.ts';
import { startController } from '../control-plane/product.ts';
import { untilFinalized, useCluster } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects, readGzipped } from '../harness/external-data.ts';
import { scene, serveFile } from './support/scene.ts';

const folder = corpusFolder();
const [ours, kubectls] = folder ? await Promise.all([useCluster(), useCluster()]) : [];
const controller = folder && (await startController({ kubeconfig: ours.kubeconfig }));
afterAll(() => controller?.stop());

/** The spec is the server's own text, so that a large integer is compared digit by digit. */
async function stored({ client }, name) {
  const text = await client.text({ method: 'GET', path: crdPath(name) });
  const { labels, annotations } = JSON.parse(text).metadata;
  const spec = text.slice(text.indexOf(',"spec":{"'), text.lastIndexOf(',"status":{"'));
  expect(spec).toContain('openAPIV3Schema');
  return { labels: { ...labels }, annotations: { ...annotations }, spec: sha256(spec) };
}

async function applyWithKubectl(manifest) {
  const { code, stdout, stderr } = await kubectls.kubectl(
    ['apply', '--server-side', '-o', 'name', '-f', '-'],
    manifest,
  );
  expect({ code, stderr }).toMatchObject({ code: 0 });
  return stdout.match(/(?<=^customresourcedefinition\S*\/).*/gm);
}

describe.skipIf(!folder)('the corpus', () => {
  test.for(folder ? corpusProjects(folder) : [])(
    '$name is installed and upgraded as kubectl does it',
    async (project) => {
      const it = scene(ours, project.name);
      const file = await serveFile('');
      await it.create({ source: { url: { url: file.url } }, ignoreBreakingChanges: true, prune: true });
      const installed = new Set<string>();
      for (const release of project.releases.slice(-2)) {
        file.body = readGzipped(release.file);
        const [names] = await Promise.all([applyWithKubectl(file.body), it.reconcile()]);
        const { status } = await it.ready(sha256(file.body));
        expect(Object.keys(status.lastAppliedCRDNames).toSorted()).toEqual(names.toSorted());
        for (const name of names) {
          const expected = await stored(kubectls, name);
          expected.labels['delivery.crd-bootstrap.owned'] = it.name;
          expected.annotations['crd-guard.dev/owner'] = `default/${it.name}`;
          expect(await stored(ours, name), `${name} at ${release.tag}`).toEqual(expected);
          installed.add(name);
        }
      }
      // Two projects may have CRDs of the same name.
      await Promise.all([it.delete().then(it.gone), kubectls.kubectl(['delete', 'crd', '--wait=false', ...installed])]);
      await Promise.all([ours, kubectls].map(({ client }) => untilFinalized(client, installed)));
    },
  );
});
