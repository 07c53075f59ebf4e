import { withServerDefaults, type Crd } from '../../analyzer/api/crd.ts';
import { compare } from '../../analyzer/rules/compare.ts';
import { backoff, pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { jsonEqual } from '../../base/json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import type { Logger } from '../../telemetry/logger.ts';

const REVISION_ANNOTATION = 'crd-guard.dev/schema-revision';

export type OwnCrdOptions = {
  signal: AbortSignal;
  log: Logger;
  /** Told after each attempt, whatever came of it. */
  attempted: () => void;
};

/** Installs or updates the Bootstrap CRD. It tries until that works: our own webhook may not be up yet. */
export async function ensureOwnCrd(client: KubeClient, crd: Crd, options: OwnCrdOptions): Promise<void> {
  const { signal, log, attempted } = options;
  for (let failures = 1; !signal.aborted; failures++) {
    try {
      return await update(client.until(signal), crd, log);
    } catch (error) {
      if (!signal.aborted) log.warn({ error: messageOf(error) }, 'could not update the Bootstrap CRD; trying again');
    } finally {
      attempted();
    }
    await pause(backoff(failures, 250, 30_000), signal);
  }
}

async function update(client: KubeClient, ours: Crd, log: Logger): Promise<void> {
  const path = crdPath(ours.metadata.name);
  const live = await client.find<Crd>(path);
  if (live && revisionOf(live) === revisionOf(ours) && jsonEqual(live.spec, withServerDefaults(ours.spec))) return;
  if (live && isNewer(live, ours)) return log.info('the installed Bootstrap CRD is newer than ours, and stays');
  const metadata = { ...ours.metadata, resourceVersion: live?.metadata.resourceVersion };
  await client.apply(path, { ...ours, metadata }, { force: true });
  log.info({ revision: revisionOf(ours) }, `${live ? 'updated' : 'installed'} the Bootstrap CRD`);
}

/** Whatever its number says, a CRD that has a field or version that ours lacks is not ours to replace. */
function isNewer(live: Crd, ours: Crd): boolean {
  return revisionOf(live) > revisionOf(ours) || compare(live, ours).some(({ severity }) => severity === 'dangerous');
}

function revisionOf({ metadata }: Crd): number {
  return Number(metadata.annotations?.[REVISION_ANNOTATION]) || 0;
}
