import type { KubeObject } from '../../analyzer/api/object.ts';
import { startClock } from '../../base/clock.ts';
import { listAll } from '../../kube/list.ts';
import { CRDS, pathOf } from '../../kube/paths.ts';
import type { ResourceOptions } from '../resources/dry-run.ts';
import { builtInKind } from '../resources/order.ts';
import { planRemovals, removeAll, type Removal } from '../resources/remove.ts';

/** Deletes a hook's object and waits until it is gone, unless more than a hook would go. Then it says why it is kept. */
export async function removeHook(
  object: KubeObject,
  options: ResourceOptions,
  timeoutMs: number,
): Promise<string | undefined> {
  const { client, locator } = options;
  const [removal] = (await planRemovals(client, locator, [object])).flat();
  if (!removal?.found) return undefined;
  const kept = removal.kept ?? (await whatWouldGoToo(removal, options));
  if (!kept) await removeAll([removal], { client, timeLeftMs: startClock(timeoutMs) });
  return kept;
}

async function whatWouldGoToo({ object, found }: Removal, { client }: ResourceOptions): Promise<string | undefined> {
  if (builtInKind(object) === 'Namespace') return 'all that is in it would go too';
  // Only what has no namespace can own a CRD.
  if (object.metadata?.namespace) return undefined;
  const crds = await listAll(client, pathOf(CRDS), { metadataOnly: true });
  const owned = crds.find(({ metadata }) => metadata?.ownerReferences?.some(({ uid }) => uid === found?.uid));
  return owned && `it owns the CRD ${owned.metadata?.name}, which would go too`;
}
