import { gunzipSync } from 'node:zlib';
import { describeRelease, type HelmRelease } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { MAX_MANIFEST_BYTES } from '../../analyzer/manifest/limits.ts';
import { readManifests } from '../../analyzer/manifest/read.ts';
import { messageOf } from '../../base/errors.ts';
import { isObject, parseJson } from '../../base/json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { listAll } from '../../kube/list.ts';
import { CONFIG_MAPS, pathOf, SECRETS, type Resource } from '../../kube/paths.ts';

/** The revision that an upgrade starts from. */
export type ReleaseRecord = {
  /** The CRDs of its manifest, by name. Hooks and the files in `crds/` are no part of a manifest. */
  crds: ReadonlyMap<string, KubeObject>;
  serverSide: boolean;
};

/** Where Helm keeps its records. With the `sql` and `memory` drivers, that is outside the cluster. */
export function recordStorage(driver = process.env.HELM_DRIVER ?? ''): Resource | undefined {
  if (/^(?:secrets?)?$/.test(driver)) return SECRETS;
  return /^configmaps?$/.test(driver) ? CONFIG_MAPS : undefined;
}

/** The newest deployed revision, or the newest of all if none is deployed. An uninstalled release has none. */
export async function readReleaseRecord(
  client: KubeClient,
  storage: Resource,
  release: HelmRelease,
): Promise<ReleaseRecord | undefined> {
  const { name, namespace } = release;
  try {
    const query = { labelSelector: `owner=helm,name=${name}` };
    const listed = await listAll(client, pathOf(storage, { namespace }), { metadataOnly: true, query });
    const revisions = listed
      .map(({ metadata }) => ({ name: metadata?.name, labels: metadata?.labels ?? {} }))
      .toSorted((a, b) => Number(b.labels.version) - Number(a.labels.version));
    const [newest] = revisions;
    if (!newest || newest.labels.status === 'uninstalled') return undefined;
    const current = revisions.find(({ labels }) => labels.status === 'deployed') ?? newest;
    const path = pathOf(storage, { namespace, name: current.name });
    const text = (await client.get<{ data?: { release?: string } }>(path)).data?.release ?? '';
    return decode(storage === SECRETS ? Buffer.from(text, 'base64').toString() : text);
  } catch (cause) {
    throw new Error(`cannot read Helm's record of ${describeRelease(release)}: ${messageOf(cause)}`, { cause });
  }
}

/** A record is JSON, gzipped and in base64. It holds the release's values, so no error may quote it. */
function decode(text: string): ReleaseRecord {
  let record: unknown;
  try {
    record = parseJson(gunzipSync(Buffer.from(text, 'base64'), { maxOutputLength: MAX_MANIFEST_BYTES }).toString());
  } catch {
    record = undefined;
  }
  if (!isObject(record)) throw new Error("it is not in Helm's format");
  const manifest = typeof record.manifest === 'string' ? record.manifest : '';
  const crds = readManifests(manifest, 'its manifest', { skipForeign: true }).filter(({ object }) => isCrd(object));
  return {
    crds: new Map(crds.map(({ object }) => [object.metadata?.name ?? '', object])),
    serverSide: record.apply_method === 'ssa',
  };
}
