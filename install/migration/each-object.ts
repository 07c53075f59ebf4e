import type { Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import type { KubeClient } from '../../kube/client.ts';
import { listPages } from '../../kube/list.ts';
import { customResource, pathOf } from '../../kube/paths.ts';

export type Progress = {
  phase: 'checking' | 'rewriting' | 'verifying' | 'inspecting';
  /** The version that the objects are read in. */
  version: string;
  done: number;
  /** Absent when the server does not say how many are left. */
  total: number | undefined;
};

export type MigrationOptions = {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Versions that are about to be removed, beside the old stored ones. */
  dropping?: string[];
};

export type Walk = MigrationOptions & Pick<Progress, 'phase' | 'version'>;

const OBJECTS_IN_FLIGHT = 8;

/** Visits every object of a CRD, a page at a time, and returns their count. Only `checking` reads whole objects. */
export async function eachObject(
  client: KubeClient,
  crd: Crd,
  { phase, version, signal, onProgress }: Walk,
  visit: (object: KubeObject, path: string) => Promise<void>,
): Promise<number> {
  const resource = customResource(crd, version);
  const pages = listPages(client, pathOf(resource), { signal, metadataOnly: phase !== 'checking' });
  let done = 0;
  for await (const { items, metadata } of pages) {
    await mapConcurrently(items, OBJECTS_IN_FLIGHT, (object) => {
      const { namespace, name } = object.metadata ?? {};
      return visit(object, pathOf(resource, { namespace, name }));
    });
    done += items.length;
    const left = metadata.continue ? metadata.remainingItemCount : 0;
    onProgress?.({ phase, version, done, total: left === undefined ? undefined : done + left });
  }
  return done;
}
