import type { Metadata } from '../../analyzer/api/object.ts';
import type { ClusterDriver } from '../../analyzer/review/backup-settings.ts';
import { ONLY_IF_ABSENT, type KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll, metadataOnly } from '../../kube/list.ts';
import { createWithNamespace } from '../../kube/namespace.ts';
import { CONFIG_MAPS, pathOf, SECRETS, type Resource } from '../../kube/paths.ts';
import { ConflictError, type Item, type ItemInfo, type Store } from './store.ts';

type Stored = { metadata: Metadata & { name: string }; data?: Fields; binaryData?: Fields };
type Fields = Record<string, string>;

/** What sets Secrets and ConfigMaps apart: the fields that hold bytes, in base64, and those that hold text. */
type Kind = { kind: string; resource: Resource; bytes: 'data' | 'binaryData'; hasType: boolean };

const KINDS: Record<ClusterDriver, Kind> = {
  secrets: { kind: 'Secret', resource: SECRETS, bytes: 'data', hasType: true },
  configmaps: { kind: 'ConfigMap', resource: CONFIG_MAPS, bytes: 'binaryData', hasType: false },
};

const SMALL_ANSWER = { accept: metadataOnly('PartialObjectMetadata') };

/** A store in the guard's namespace. One of ConfigMaps also opens the Secrets from before it was chosen. */
export function clusterStore(client: KubeClient, namespace: string, driver: ClusterDriver = 'secrets'): Store {
  const store = objectStore(client, namespace, driver);
  return driver === 'secrets' ? store : withFallback(store, objectStore(client, namespace, 'secrets'));
}

/** A store of one kind of object. */
export function objectStore(client: KubeClient, namespace: string, driver: ClusterDriver): Store {
  const { kind, resource, bytes, hasType } = KINDS[driver];
  const path = (name?: string): string => pathOf(resource, { namespace, name });
  const dataOf = (stored: Stored): Item['data'] => ({
    ...mapValues(stored.data, (text) => Buffer.from(text, bytes === 'data' ? 'base64' : 'utf8')),
    ...mapValues(stored.binaryData, (text) => Buffer.from(text, 'base64')),
  });
  return {
    location: { driver, namespace },
    describe: (name) => `${kind} ${namespace}/${name}`,
    async list({ key, value }, call) {
      const query = { labelSelector: value === undefined ? key : `${key}=${value}` };
      return (await listAll<Stored>(client, path(), { metadataOnly: true, query, signal: call?.signal })).map(infoOf);
    },
    // It lists, so that one verb is enough for all reading.
    async get(name, call) {
      const query = { fieldSelector: `metadata.name=${name}` };
      const [found] = (await client.get<{ items: Stored[] }>(path(), { ...call, query })).items;
      return found && { ...infoOf(found), data: dataOf(found) };
    },
    async create({ type, data, ...metadata }, call) {
      const encoded = { [bytes]: mapValues(data, (value) => value.toString('base64')) };
      const body = { apiVersion: 'v1', kind, metadata, ...(hasType && { type }), immutable: true, ...encoded };
      const created = createWithNamespace<Stored>(client, { resource, namespace }, body, { ...call, ...SMALL_ANSWER });
      return infoOf(await created.catch(conflictOn(409)));
    },
    async amend({ name, ...metadata }) {
      await client.patch(path(name), { metadata }, SMALL_ANSWER).catch(conflictOn(404, 409, 422));
    },
    // A server-side apply names its object, so RBAC can hold even its creation to one name.
    async replace({ name, version = ONLY_IF_ABSENT }, texts, call) {
      const data = bytes === 'data' ? mapValues(texts, (text) => Buffer.from(text).toString('base64')) : texts;
      const body = { apiVersion: 'v1', kind, metadata: { namespace, name, resourceVersion: version }, data };
      await client.apply(path(name), body, { ...call, ...SMALL_ANSWER, force: true }).catch(conflictOn(409));
    },
    async remove(name, call) {
      await client.delete(path(name), call).catch((error: unknown) => {
        if (!hasCode(error, 404)) throw error;
      });
    },
  };
}

/** New items go to `store`. Those that a list finds in `earlier`, if it may be read, are used where they are. */
function withFallback(store: Store, earlier: Store): Store {
  const inEarlier = new Set<string>();
  const holder = (name: string): Store => (inEarlier.has(name) ? earlier : store);
  return {
    ...store,
    describe: (name) => holder(name).describe(name),
    async list(label, call) {
      const noneIfForbidden = (error: unknown): ItemInfo[] | Promise<never> =>
        hasCode(error, 403) ? [] : Promise.reject(error);
      const [own, old] = await Promise.all([store.list(label, call), earlier.list(label, call).catch(noneIfForbidden)]);
      for (const { name } of old) inEarlier.add(name);
      for (const { name } of own) inEarlier.delete(name);
      return [...own, ...old].sort((a, b) => (a.name < b.name ? -1 : 1));
    },
    get: (name, call) => holder(name).get(name, call),
    create(item, call) {
      inEarlier.delete(item.name);
      return store.create(item, call);
    },
    amend: (item) => holder(item.name).amend(item),
    remove: (name, call) => holder(name).remove(name, call),
  };
}

function infoOf({ metadata: { name, labels, annotations, uid, resourceVersion } }: Stored): ItemInfo {
  return { name, labels, annotations, uid, version: resourceVersion };
}

function conflictOn(...codes: number[]): (error: unknown) => never {
  return (error) => {
    throw hasCode(error, ...codes) ? new ConflictError(error.message, { cause: error }) : error;
  };
}

function mapValues<A, B>(record: Record<string, A> | undefined, convert: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(record ?? {}).map(([key, value]) => [key, convert(value)]));
}
