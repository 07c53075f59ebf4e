import { posix } from 'node:path';
import type { KubeClient } from './client.ts';
import { pathOf } from './paths.ts';

export type DiscoveredResource = {
  /** The plural, or `plural/subresource`. */
  name: string;
  kind: string;
  namespaced: boolean;
  storageVersionHash?: string;
};

/** `/api/v1`, or `/apis/<group>/<version>`. */
export function apiVersionPath(apiVersion: string): string {
  return posix.dirname(pathOf({ apiVersion, plural: 'any' }));
}

/** What the server offers in one API version. A CRD is listed only once it is Established. */
export async function discover(client: KubeClient, apiVersion: string): Promise<DiscoveredResource[]> {
  const list = await client.find<{ resources?: DiscoveredResource[] | null }>(apiVersionPath(apiVersion));
  return list?.resources ?? [];
}

export async function serverVersion(client: KubeClient): Promise<string> {
  return (await client.get<{ gitVersion: string }>('/version')).gitVersion;
}

type AggregatedDiscovery = {
  items?: {
    metadata: { name?: string };
    versions?: { version: string; resources?: { responseKind?: { kind: string } }[] }[];
  }[];
};

/** Every supported release of Kubernetes gives all that it serves in one answer, to a client that asks for it so. */
const AGGREGATED = ['v2', 'v2beta1']
  .map((v) => `application/json;g=apidiscovery.k8s.io;v=${v};as=APIGroupDiscoveryList`)
  .join(',');

/** Each API version, alone and with each of its kinds, as in `apps/v1` and `apps/v1/Deployment`. */
export async function servedApis(client: KubeClient): Promise<string[]> {
  const lists = await Promise.all(
    ['/api', '/apis'].map((path) => client.get<AggregatedDiscovery>(path, { accept: AGGREGATED })),
  );
  const apis = lists
    .flatMap(({ items = [] }) => items)
    .flatMap(({ metadata: { name = '' }, versions = [] }) =>
      versions.flatMap(({ version, resources = [] }) => {
        const apiVersion = posix.join(name, version);
        return [
          apiVersion,
          ...resources.flatMap(({ responseKind }) => (responseKind?.kind ? `${apiVersion}/${responseKind.kind}` : [])),
        ];
      }),
    );
  return [...new Set(apis)];
}
