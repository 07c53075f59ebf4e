import { isKeptOnUpgrade } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { describeRelease, releaseOf, type HelmRelease } from '../../analyzer/api/helm-release.ts';
import { parseCrd } from '../../analyzer/manifest/crds.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { jsonEqual } from '../../base/json.ts';
import { CRDS_IN_FLIGHT } from '../../install/crds/memory.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdHeads } from '../../kube/crd-names.ts';
import { crdPath } from '../../kube/paths.ts';
import { CLUSTER } from '../inputs/options.ts';
import { flagValue, isTrue, mayInstall, type HelmCommand } from './command-line.ts';
import { patchedCrd, type UpdateMethod } from './patched-crd.ts';
import { readReleaseRecord, recordStorage, type ReleaseRecord } from './release-record.ts';
import type { RenderedCrds } from './rendered-crds.ts';

type HelmRun = {
  client: KubeClient;
  helm: HelmCommand | undefined;
  /** Without it, no deletion is found. */
  release: HelmRelease | undefined;
};

/** What Helm would do to one CRD. With no `before` it is new, and with no `after` it is deleted. */
export type CrdChange = { name: string; before?: Crd; after?: Crd };

/** The CRDs that the release holds today. `record` is absent when they are known only by their annotations. */
type Installed = { names: string[]; record?: ReleaseRecord };

/** The changes that Helm would send to the API server. */
export async function releaseChanges({ manifest, hooks }: RenderedCrds, run: HelmRun): Promise<CrdChange[]> {
  const { names, record } = await installedCrds(run);
  const write = (crds: Crd[], method: (name: string) => UpdateMethod): Promise<CrdChange[]> =>
    mapConcurrently(crds, CRDS_IN_FLIGHT, async (crd) => {
      const { name } = crd.metadata;
      const before = await liveCrd(run.client, name);
      return { name, before, after: before ? patchedCrd(crd, before, method(name)) : crd };
    });
  // A chart may have a CRD both as a hook and in its manifest. With the same spec, that is one change.
  const otherHooks = hooks.filter((hook) => !manifest.some(({ spec }) => jsonEqual(spec, hook.spec)));
  const dropped = names.filter((name) => !manifest.some(({ metadata }) => metadata.name === name));
  const deletions = await mapConcurrently(dropped, CRDS_IN_FLIGHT, async (name) => {
    const before = await liveCrd(run.client, name);
    // Helm looks for this on the live object.
    return before && !isKeptOnUpgrade(before) ? [{ name, before }] : [];
  });
  return [
    ...(await write(otherHooks, () => ({ kind: 'apply' }))),
    ...(await write(manifest, (name) => updateMethod(name, run.helm, record))),
    ...deletions.flat(),
  ];
}

/** The one release that owns the live copies of these CRDs, if there is one. */
export async function owningRelease(client: KubeClient, crds: Crd[]): Promise<HelmRelease | undefined> {
  const names = new Set(crds.map(({ metadata }) => metadata.name));
  const owners = (await crdOwners(client)).flatMap(({ name, owner }) => (owner && names.has(name) ? [owner] : []));
  return owners.every((owner) => jsonEqual(owner, owners[0])) ? owners[0] : undefined;
}

async function installedCrds({ client, helm, release }: HelmRun): Promise<Installed> {
  if (!release || helm?.action === 'install') return { names: [] };
  const storage = recordStorage();
  const record = storage && (await readReleaseRecord(client, storage, release));
  if (record) return { names: [...record.crds.keys()], record };
  if (storage && helm) {
    if (mayInstall(helm)) return { names: [] };
    // Helm renders an upgrade only after it has found the release.
    throw new Error(
      `Helm upgrades ${describeRelease(release)}, but the cluster at ${new URL(client.server).origin} has no record ` +
        'of it: check --release-name, --release-namespace, --kubeconfig and --context',
    );
  }
  const owned = (await crdOwners(client)).filter(({ owner }) => jsonEqual(owner, release));
  return { names: owned.map(({ name }) => name) };
}

async function crdOwners(client: KubeClient): Promise<{ name: string; owner: HelmRelease | undefined }[]> {
  const crds = await crdHeads(client);
  return crds.map((crd) => ({ name: crd.metadata?.name ?? '', owner: releaseOf(crd) }));
}

async function liveCrd(client: KubeClient, name: string): Promise<Crd | undefined> {
  const found = await client.find(crdPath(name));
  return found && parseCrd(found, { file: CLUSTER });
}

/** With no record, what Helm owns is the best account of what its last manifest had. */
function updateMethod(name: string, helm: HelmCommand | undefined, record: ReleaseRecord | undefined): UpdateMethod {
  if (['force', 'force-replace'].some((flag) => isTrue(flagValue(helm, flag)))) return { kind: 'replace' };
  const asked = flagValue(helm, 'server-side') ?? 'auto';
  const serverSide = asked === 'auto' ? record?.serverSide : isTrue(asked);
  return !record || serverSide ? { kind: 'apply' } : { kind: 'patch', last: record.crds.get(name) };
}
