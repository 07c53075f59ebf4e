import { isEstablished, servedVersions, type Crd } from '../../analyzer/api/crd.ts';
import { findCondition } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { poll } from '../../base/poll.ts';
import type { KubeClient } from '../../kube/client.ts';
import { discover } from '../../kube/discovery.ts';
import { crdPath } from '../../kube/paths.ts';
import { BundleError } from './errors.ts';
import { CRDS_IN_FLIGHT } from './memory.ts';
import type { CrdOutline } from './packed-crd.ts';
import { isWrite, type BundlePlan, type PlannedCrd } from './plan.ts';

/** At first only discovery is polled, as its answer is small. After this long the CRD is read too, to learn the cause. */
const ASK_WHY_AFTER_MS = 2000;

/** Waits until each CRD is Established, and each of its served versions is in discovery. */
export async function waitForBundle({ crds, options }: BundlePlan, timeoutMs: number): Promise<void> {
  const { client, signal } = options;
  const started = performance.now();
  await mapConcurrently(crds.filter(needsWaiting), CRDS_IN_FLIGHT, ({ desired }) =>
    waitUntilEstablished(client, desired, { timeoutMs, started, signal }),
  );
}

/** The same for one CRD. `timeoutMs` counts from `started`, by `performance.now()`. */
export async function waitUntilEstablished(
  client: KubeClient,
  crd: CrdOutline,
  { timeoutMs, started = performance.now(), signal }: { timeoutMs: number; started?: number; signal?: AbortSignal },
): Promise<void> {
  const askWhyAt = performance.now() + Math.min(ASK_WHY_AFTER_MS, timeoutMs / 2);
  const limit = { timeoutMs: started + timeoutMs - performance.now(), signal };
  try {
    const obstacle = await poll(() => findObstacle(client, crd, performance.now() >= askWhyAt), limit);
    if (obstacle) throw new Error(`${obstacle} after ${timeoutMs / 1000} s`);
  } catch (cause) {
    throw new BundleError('WaitingOnObjectsFailed', `${crd.metadata.name} is not ready: ${messageOf(cause)}`, {
      cause,
    });
  }
}

function needsWaiting(planned: PlannedCrd): boolean {
  const { action, live } = planned;
  return isWrite(planned) || (action === 'unchanged' && !isEstablished(live));
}

async function findObstacle(client: KubeClient, crd: CrdOutline, askWhy: boolean): Promise<string | undefined> {
  const { group, names } = crd.spec;
  const versions = servedVersions(crd).map(({ name }) => name);
  const lists = await Promise.all(versions.map((version) => discover(client, `${group}/${version}`)));
  const missing = versions.filter((_, index) => !lists[index]?.some(({ name }) => name === names.plural));
  if (versions.length > 0 && missing.length === 0) return undefined;
  if (versions.length > 0 && !askWhy) return 'it is not Established';

  const live = await client.get<Crd>(crdPath(crd.metadata.name));
  const [established, accepted] = [
    findCondition(live.status, 'Established'),
    findCondition(live.status, 'NamesAccepted'),
  ];
  if (established?.status === 'True') return missing.length > 0 ? `${missing.join(', ')} is not served` : undefined;
  if (accepted?.status === 'False') throw new Error(`its names were not accepted: ${accepted.message}`);
  return `it is not Established${established?.message ? ` (${established.message})` : ''}`;
}
