import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { defines, listVersion } from '../../analyzer/api/crd.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { crdGuard } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { createNamespace, installCrd, untilFinalized, useCluster } from '../harness/cluster.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';
import { guardWith, tryDelete, written } from './support.ts';

const folder = corpusFolder();
const read = (file) => readObjects(readFileSync(file), file);

describe.skipIf(!folder)('the objects of the corpus', async () => {
  const plane = folder && (await useCluster());
  const webhook = folder && (await guardWith(plane));
  afterAll(() => webhook.stop());
  const totals = { crds: 0, objects: 0, refused: [] };

  /** Examples share names, so each gets its own. No conversion webhook runs here, so each CRD goes without. */
  async function installProject({ releases, objects }) {
    const { client } = plane;
    const examples = read(objects);
    const crds = read(releases.at(-1).file).filter((crd) => isCrd(crd) && examples.some((each) => defines(crd, each)));
    // Two projects ship the same CRDs.
    await removeAll(
      (await Promise.all(crds.map(({ metadata }) => client.find(crdPath(metadata.name))))).filter(Boolean),
    );
    for (const crd of crds) delete crd.spec.conversion;
    await Promise.all(crds.map((crd) => installCrd(client, crd)));
    await mapConcurrently([...examples.entries()], 32, async ([index, example]) => {
      const crd = crds.find((each) => defines(each, example));
      const namespace =
        crd.spec.scope === 'Cluster' ? undefined : `${example.metadata.namespace ?? 'default'}-${index}`;
      if (namespace) await createNamespace(client, namespace);
      const metadata = { ...example.metadata, namespace, name: example.metadata.name + (namespace ? '' : `-${index}`) };
      const path = pathOf({ apiVersion: example.apiVersion, plural: crd.spec.names.plural }, { namespace });
      await client.create(path, { ...example, metadata }).catch(() => totals.refused.push(example.metadata.name));
    });
    return crds;
  }

  async function stateOf(crd) {
    const { spec, metadata } = await plane.client.get(crdPath(crd.metadata.name));
    const objects = await listAll(plane.client, pathOf(customResource(crd, listVersion(crd).name)));
    return { spec, labels: metadata.labels, annotations: metadata.annotations, objects: objects.map(written) };
  }

  /** Deletes the CRDs, and then takes the objects' finalizers off as their operator would. */
  async function removeAll(crds) {
    const { client } = plane;
    for (const crd of crds) {
      const resource = customResource(crd, listVersion(crd).name);
      const held = (await listAll(client, pathOf(resource))).filter(({ metadata }) => metadata.finalizers);
      expect((await tryDelete(client, crd.metadata.name)).error).toBeUndefined();
      for (const path of held.map(({ metadata }) => pathOf(resource, metadata))) {
        await waitFor('the deletion to begin', async () => (await client.get(path)).metadata.deletionTimestamp);
        await client.patch(path, { metadata: { finalizers: null } });
      }
    }
    await untilFinalized(
      client,
      crds.map(({ metadata }) => metadata.name),
    );
  }

  test.each(folder ? corpusProjects(folder) : [])(
    '$name: each CRD is deleted, and restored as it was',
    async (project) => {
      const installed = await installProject(project);
      const states = await Promise.all(installed.map(stateOf));
      const crds = installed.filter((_crd, at) => states[at].objects.length > 0);
      const before = states.filter(({ objects }) => objects.length > 0);
      await removeAll(crds);
      await mapConcurrently(crds, 8, async ({ metadata: { name } }) => {
        const { code, stdout, stderr } = await crdGuard(['restore', name, '--kubeconfig', plane.kubeconfig]);
        expect(code, stdout + stderr).toBe(0);
      });
      expect(await Promise.all(crds.map(stateOf))).toEqual(before);
      totals.crds += crds.length;
      totals.objects += before.flatMap(({ objects }) => objects).length;
    },
  );

  test('that was every object that the server takes', () => {
    expect(totals).toEqual({ crds: 89, objects: 303, refused: ['new-snapshot-demo-v1'] });
  });
});
