import type { KubeObject } from '../analyzer/api/object.ts';
import type { KubeClient } from './client.ts';
import { listAll, listPages } from './list.ts';
import { CRDS, pathOf } from './paths.ts';

/** The name of every CRD, in order. Their specs, which may be large, are not sent. */
export async function crdNames(client: KubeClient): Promise<string[]> {
  const names: string[] = [];
  for await (const { items } of listPages(client, pathOf(CRDS), { metadataOnly: true })) {
    names.push(...items.flatMap(({ metadata }) => metadata?.name ?? []));
  }
  return names;
}

/** The same with the rest of their metadata. */
export function crdHeads(client: KubeClient): Promise<KubeObject[]> {
  return listAll(client, pathOf(CRDS), { metadataOnly: true });
}
