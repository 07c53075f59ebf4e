import { randomBytes, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { mapConcurrently } from '../../base/concurrently.ts';
import { listAll } from '../../kube/list.ts';
import { crdPath, EVENTS, pathOf } from '../../kube/paths.ts';
import { listBackups } from '../../records/backups/catalog.ts';
import { clusterStore } from '../../records/store/cluster-store.ts';
import { GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { installCrd, untilFinalized } from '../harness/cluster.ts';
import { workbench } from '../harness/workbench.ts';
import { tryApply, untilGuarded } from '../webhook/installation.ts';

export const STRING = { type: 'string' };
export const INTEGER = { type: 'integer' };
export const noColor = (specs) => !JSON.stringify(specs).includes('color');

export const isWatchOf =
  ({ group }) =>
  ({ watch, path }) =>
    watch && path.includes(group);

/** Waits until no watch on the bench's objects goes through the proxy. */
export async function untilUnwatched(proxy, bench) {
  await expect.poll(() => proxy.openWatches().filter(isWatchOf(bench))).toEqual([]);
}

export function configFlags(plane, config) {
  const file = join(plane.folder, `${randomUUID()}.json`);
  writeFileSync(file, JSON.stringify(config));
  return ['--config', file];
}

/** Starts a webhook with this configuration, and waits until the API server calls it. */
export async function guardWith(plane, config = {}, { kubeconfig = plane.kubeconfig, args = [], port } = {}) {
  const webhook = await startWebhook({
    kubeconfig,
    port,
    args: [...configFlags(plane, config), '--shutdown-delay', '0', ...args],
  });
  await untilGuarded(plane.client);
  return webhook;
}

export async function metricOf(server, series) {
  const line = (await server.metrics()).split('\n').find((each) => each.startsWith(`crd_guard_${series} `));
  return Number(line.split(' ').at(-1));
}

/** All of an object but what the server sets anew when it is created again. */
export function written({ metadata, ...content }) {
  const {
    uid: _uid,
    resourceVersion: _version,
    creationTimestamp: _created,
    generation: _generation,
    ...rest
  } = metadata;
  return { ...content, metadata: rest };
}

/** Deletes a CRD as a person who confirms it. Resolves to the warnings, or to the refusal as `error`. */
export async function tryDelete(client, name, options = {}) {
  const { uid } = (await client.get(crdPath(name))).metadata;
  await client.patch(crdPath(name), { metadata: { annotations: { 'crd-guard.dev/confirm-deletion': uid } } });
  const warnings = [];
  const error = await client.delete(crdPath(name), { onWarning: (text) => warnings.push(text), ...options }).then(
    () => undefined,
    (failure) => failure.message,
  );
  return { error, warnings: warnings.join('\n') };
}

/** The arguments of the last crd-guard command in a message. */
export const commandIn = (text) => [...text.matchAll(/: crd-guard (.*)$/gm)].at(-1)[1].split(' ');

/** A workbench with the steps that the tests of backups share. */
export function undoBench(plane, name, via?) {
  const bench = workbench(plane, name, via);
  const { client } = plane;
  const collection = `/apis/${bench.group}/v1/widgets`;
  const self = {
    ...bench,
    all: () => listAll(client, collection),
    specs: async () => Object.fromEntries((await self.all()).map(({ metadata, spec }) => [metadata.name, spec])),
    edit: (objectName, patch) => client.patch(bench.objectPath(objectName), patch),
    backups: async (store = clusterStore(client, GUARD_NAMESPACE)) =>
      (await listBackups(store)).filter(({ header }) => header?.crd === bench.crdName),
    restore: (code, ...args) => bench.run(code, 'restore', bench.crdName, ...args),
    async setUp(crd, specs) {
      await installCrd(client, crd);
      await mapConcurrently(Object.entries(specs), 16, ([objectName, spec]) => bench.store(objectName, spec));
    },
    /** Objects whose random text takes about this many chunks. */
    async setUpLarge(chunks) {
      const specs = Array.from({ length: chunks * 4 }, (_, at) => [
        `w${at}`,
        { text: randomBytes(225_000).toString('base64') },
      ]);
      await self.setUp(bench.crd({ text: STRING }), Object.fromEntries(specs));
    },
    /** Applies a CRD as kubectl would, with the approval that its denial asks for. */
    async applyApproved(crd, options = {}) {
      const { error } = await tryApply(client, crd, { dryRun: true });
      const approval = /approve=(\w+)/.exec(error ?? '')?.[1];
      const metadata = { annotations: { 'crd-guard.dev/approve': approval } };
      if (approval) await client.patch(crdPath(bench.crdName), { metadata }, { fieldManager: 'kubectl-annotate' });
      return tryApply(client, crd, options);
    },
    async deleteCrd() {
      const result = await tryDelete(client, bench.crdName);
      expect(result.error).toBeUndefined();
      await untilFinalized(client, [bench.crdName]);
      return result.warnings;
    },
    /** Writes every object, once the server hides what `isHidden` looks for. That erases it from etcd. */
    async rewriteAll(isHidden) {
      await waitFor('the new schema', async () => isHidden(await self.specs()));
      for (const { metadata } of await self.all())
        await self.edit(metadata.name, { metadata: { labels: { rewritten: 'yes' } } });
    },
    async events(reason) {
      const query = { fieldSelector: `involvedObject.name=${bench.crdName},reason=${reason}` };
      return (await listAll(client, pathOf(EVENTS, { namespace: 'default' }), { query })).map(({ message }) => message);
    },
    event: (reason) => waitFor(`a ${reason} Event`, async () => (await self.events(reason))[0]),
  };
  return self;
}
