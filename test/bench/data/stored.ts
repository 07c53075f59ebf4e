import { randomUUID } from 'node:crypto';
import { customResource, pathOf } from '../../../kube/paths.ts';

const MAX_TRANSACTION_BYTES = 1_300_000;

/** Writes the objects where the API server would, which is many times faster than asking it to. */
export async function storeInEtcd({ etcdUrl }, crd, objectAt, count) {
  const put = (serial) => {
    const object = objectAt(serial);
    Object.assign(object.metadata, { uid: randomUUID(), generation: 1, creationTimestamp: '2026-01-01T00:00:00Z' });
    const key = `/registry/${crd.spec.group}/${crd.spec.names.plural}/default/${object.metadata.name}`;
    return { request_put: { key: btoa(key), value: btoa(JSON.stringify(object)) } };
  };
  const batch = Math.max(1, Math.min(100, Math.floor(MAX_TRANSACTION_BYTES / JSON.stringify(objectAt(0)).length)));
  for (let first = 0; first < count; first += batch) {
    const success = Array.from({ length: Math.min(batch, count - first) }, (_, index) => put(first + index));
    const response = await fetch(`${etcdUrl}/v3/kv/txn`, { method: 'POST', body: JSON.stringify({ success }) });
    const text = await response.text();
    if (!response.ok) throw new Error(`etcd refused the objects: ${text}`);
  }
}

/** The least that a reader of the objects must do: fetch and parse pages of 500. */
export async function pagedList({ client }, crd, count) {
  const path = pathOf(customResource(crd, 'v1'));
  let [listed, next] = [0, undefined];
  do {
    const page = JSON.parse(await client.text({ method: 'GET', path, query: { limit: 500, continue: next } }));
    [listed, next] = [listed + page.items.length, page.metadata.continue];
  } while (next);
  if (listed !== count) throw new Error(`listed ${listed} of ${count} objects`);
}
