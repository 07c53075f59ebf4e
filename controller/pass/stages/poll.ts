import type { Spec } from '../../api/spec.ts';
import type { Release, Source } from '../../sources/source.ts';
import type { Pass } from '../pass.ts';
import { sourceKind } from './fetch.ts';

/**
 * Asks the source for its best release, if a poll is due or someone asked for one. So a pass that an edited CRD brought
 * about leaves the source alone. A ConfigMap is watched rather than polled, and so is read by every pass.
 */
export async function pollSource(pass: Pass, spec: Spec, source: Source): Promise<Release | undefined> {
  const { bootstrap, memory, requested, services, signal } = pass;
  const { name, namespace } = spec.source?.configMap ?? {};
  if (name) pass.watch(`configmap:${namespace || bootstrap.metadata.namespace}/${name}`);
  if (!name && !requested && performance.now() < memory.pollAt) return undefined;
  const context = { client: services.client, signal, spool: pass.spool, isRetry: !requested && memory.pollAt === 0 };
  return services.metrics.source(sourceKind(spec), 'resolve', () => source.resolve(context));
}
