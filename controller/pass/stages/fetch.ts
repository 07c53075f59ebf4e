import { Spool } from '../../../base/spool.ts';
import type { Spec } from '../../api/spec.ts';
import type { Pass } from '../pass.ts';
import { extractCrds, type Extracted } from '../steps/extract-crds.ts';
import type { WantedRelease } from './choose.ts';

/** A revision as the source offers it. */
export type Offer = Extracted & { revision: string; source: string; checksum: string; signer?: string };

export type Fetched = { offer: Offer } & Pick<WantedRelease, 'inherited'>;

/** The wanted release's CRDs, which stay in the cache until it is cleared. A pass that someone asked for downloads them anew. */
export async function fetchRevision(pass: Pass, spec: Spec, wanted: WantedRelease): Promise<Fetched> {
  const { release, location, checksum, inherited } = wanted;
  const { cache, requested, services, signal } = pass;
  const { revision, signer } = release;
  if (cache.bundle?.checksum === checksum && !requested) return { offer: cache.bundle, inherited };
  const spool = new Spool();
  try {
    const extracted = await services.metrics.source(sourceKind(spec), 'fetch', async () =>
      extractCrds(await release.fetch(), { spec, revision, spool, limits: services.limits, signal }),
    );
    const offer = { ...extracted, revision, checksum, signer, source: location };
    cache.put(offer, spool);
    return { offer, inherited };
  } catch (error) {
    spool.close();
    throw error;
  }
}

/** The one key of `spec.source`. */
export function sourceKind({ source = {} }: Spec): string {
  return Object.keys(source).join();
}
