import { CRD_API_VERSION, CRD_KIND, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import type { Packed } from '../../base/packed.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import { desiredCrd, resultingSpec } from './desired.ts';
import { specChanges } from './difference.ts';
import { CRDS_IN_FLIGHT, withRoomFor, type MemoryOptions } from './memory.ts';
import { isExternal } from './plan.ts';

/** Tells a recorded bundle's CRDs from its other objects. They were validated before they were recorded. */
export function isRecordedCrd(object: KubeObject): object is KubeObject & Crd {
  return object.kind === CRD_KIND && object.apiVersion === CRD_API_VERSION;
}

/** Whether the objects are all CRDs, and the target has the spec of each, whoever wrote it. */
export async function holdsCrds(
  client: KubeClient,
  objects: readonly Packed<KubeObject>[],
  memory: MemoryOptions = {},
): Promise<boolean> {
  const holds = async (crd: KubeObject): Promise<boolean> => {
    if (!isRecordedCrd(crd)) return false;
    const live = await client.find<Crd>(crdPath(crd.metadata.name));
    if (isExternal(crd, live)) return true;
    if (!live) return false;
    const spec = resultingSpec(desiredCrd(crd, live, { fieldManager: '' }), live, '');
    return specChanges(live.spec, spec).length === 0;
  };
  const held = await mapConcurrently(objects, CRDS_IN_FLIGHT, (packed) =>
    withRoomFor(packed, memory, () => holds(packed.unpack())),
  );
  return held.every(Boolean);
}
