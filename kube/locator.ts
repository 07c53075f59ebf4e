import { defines, type Crd } from '../analyzer/api/crd.ts';
import { splitApiVersion, type KubeObject } from '../analyzer/api/object.ts';
import type { KubeClient } from './client.ts';
import { discover, type DiscoveredResource } from './discovery.ts';
import { pathOf } from './paths.ts';

/** A resource with its namespace settled, and where the API server has it. */
export type Located = { object: KubeObject; path: string };

type GroupList = { groups: { name: string; versions: { groupVersion: string }[] }[] };

/** Finds the path of a resource from its kind, and remembers what discovery said. */
export class Locator {
  readonly #client: KubeClient;
  readonly #defaultNamespace: string;
  readonly #discovered = new Map<string, Promise<DiscoveredResource[]>>();

  constructor(client: KubeClient, defaultNamespace: string) {
    this.#client = client;
    this.#defaultNamespace = defaultNamespace;
  }

  /** Nothing if the kind is neither defined by one of `crds` nor served in the object's API version. */
  async locate(object: KubeObject, crds: readonly Crd[] = []): Promise<Located | undefined> {
    const spec = crds.find((crd) => defines(crd, object))?.spec;
    const type = spec ? { name: spec.names.plural, namespaced: spec.scope !== 'Cluster' } : await this.#typeOf(object);
    if (!type) return undefined;
    const namespace = type.namespaced ? object.metadata?.namespace || this.#defaultNamespace : undefined;
    const place = { namespace, name: object.metadata?.name ?? '' };
    return {
      object: { ...object, metadata: { ...object.metadata, namespace } },
      path: pathOf({ apiVersion: object.apiVersion, plural: type.name }, place),
    };
  }

  /** Tries the group's other versions too: an object may still exist when its manifest's version is no longer served. */
  async locateInAnyVersion(object: KubeObject): Promise<Located | undefined> {
    const located = await this.locate(object);
    if (located) return located;
    const { groups } = await this.#client.get<GroupList>('/apis');
    const { group } = splitApiVersion(object.apiVersion);
    for (const { groupVersion } of groups.find(({ name }) => name === group)?.versions ?? []) {
      const other = await this.locate({ ...object, apiVersion: groupVersion });
      if (other) return other;
    }
    return undefined;
  }

  async #typeOf({ apiVersion, kind }: KubeObject): Promise<DiscoveredResource | undefined> {
    const resources = this.#discovered.get(apiVersion) ?? discover(this.#client, apiVersion);
    this.#discovered.set(apiVersion, resources);
    const type = (await resources).find((resource) => resource.kind === kind && !resource.name.includes('/'));
    // A miss is not remembered, since the kind may be installed by the time it is asked for again.
    if (!type) this.#discovered.delete(apiVersion);
    return type;
  }
}
