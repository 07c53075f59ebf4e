import type { Metadata } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { getOwn } from '../../base/json.ts';
import { CRDS_IN_FLIGHT } from '../../install/crds/memory.ts';
import type { BundlePlan } from '../../install/crds/plan.ts';
import type { KubeClient } from '../../kube/client.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath } from '../../kube/paths.ts';

export type CrdMetadata = { metadata: Metadata & { name: string } };

/** Enough of a CRD to notice that it was edited, deleted or replaced. One that does not exist has no `uid`. */
export type Stamp = { name: string } & Pick<Metadata, 'uid' | 'generation' | 'labels' | 'annotations'>;

/** The named CRDs that exist, without their schemas. */
export async function readCrdMetadata(client: KubeClient, names: readonly string[]): Promise<CrdMetadata[]> {
  const accept = metadataOnly('PartialObjectMetadata');
  const found = await mapConcurrently(names, CRDS_IN_FLIGHT, (name) =>
    client.find<CrdMetadata>(crdPath(name), { accept }),
  );
  return found.filter((crd) => crd !== undefined);
}

/** A stamp for each CRD of a plan that has been carried out, as the plan left it. */
export function stampsOf({ crds }: BundlePlan): Stamp[] {
  return crds.map(({ name, action, current, live, desired }) => {
    const { labels, annotations } = (action === 'external' ? live : desired)?.metadata ?? {};
    return { name, ...current, labels, annotations };
  });
}

/** Whether every CRD is still as it was stamped. Labels and annotations that others have added do not count. */
export async function stampsHold(client: KubeClient, stamps: readonly Stamp[]): Promise<boolean> {
  const names = stamps.map(({ name }) => name);
  const live = new Map((await readCrdMetadata(client, names)).map(({ metadata }) => [metadata.name, metadata]));
  return stamps.every((stamp) => {
    const { uid, generation, labels, annotations, deletionTimestamp }: Metadata = live.get(stamp.name) ?? {};
    const same = uid === stamp.uid && generation === stamp.generation && !deletionTimestamp;
    return same && includes(labels, stamp.labels) && includes(annotations, stamp.annotations);
  });
}

function includes(all: Record<string, string> | undefined, some: Record<string, string> = {}): boolean {
  return Object.entries(some).every(([key, value]) => getOwn(all, key) === value);
}
