import type { Crd } from '../../../analyzer/api/crd.ts';
import { describeOrigin } from '../../../analyzer/api/errors.ts';
import { crdsIn, distinctCrds } from '../../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../../analyzer/manifest/read.ts';
import { messageOf } from '../../../base/errors.ts';
import { counted } from '../../../base/text.ts';
import type { Contents } from '../../../sources/documents.ts';
import { Failure } from '../../api/failure.ts';
import { selects, type Spec } from '../../api/spec.ts';
import { revisionName } from '../../status/wording.ts';
import { pack, type Packed } from '../packed.ts';
import type { Pass } from '../pass.ts';
import type { WantedRelease } from './choose.ts';

/** A revision as the source offers it. */
export type Offer = {
  revision: string;
  source: string;
  checksum: string;
  /** What the source left out. */
  notes: string[];
  /** Each CRD's file and line, by name. */
  files: Record<string, string>;
};

export type Fetched = { offer: Offer; packed: Packed } & Pick<WantedRelease, 'inherited'>;

/** The wanted release's CRDs, from the cache if they are there. A pass that someone asked for downloads them anew. */
export async function fetchRevision(pass: Pass, spec: Spec, wanted: WantedRelease): Promise<Fetched> {
  const { release, location, checksum, inherited } = wanted;
  const { cache, requested, services } = pass;
  const { revision } = release;
  const cached = cache.label;
  const packed = cached?.checksum === checksum && !requested ? await cache.read() : undefined;
  if (cached && packed) return { offer: cached, packed, inherited };
  const contents = await services.metrics.source(sourceKind(spec), 'fetch', release.fetch);
  const crds = extractCrds(spec, revision, contents);
  const files = Object.fromEntries(crds.map(({ object, origin }) => [object.metadata.name, describeOrigin(origin)]));
  const offer = { revision, checksum, source: location, notes: contents.notes, files };
  return { offer, packed: pack(crds.map(({ object }) => object)), inherited };
}

/** The one key of `spec.source`. */
export function sourceKind({ source = {} }: Spec): string {
  return Object.keys(source).join();
}

function extractCrds(spec: Spec, revision: string, { manifests, notes }: Contents): Manifest<Crd>[] {
  const refuse = (message: string): Failure =>
    new Failure('ReadingObjectsToApplyFailed', 'stalled', [message, ...notes].join('. '));
  // A CRD that is left out is not read, so that one in a form we refuse can be excluded.
  const chosen = manifests.filter(({ object }) => selects(spec, `${object.metadata?.name}`));
  let crds: Manifest<Crd>[];
  try {
    crds = distinctCrds(crdsIn(chosen));
  } catch (error) {
    throw refuse(messageOf(error));
  }
  if (crds.length > 0) return crds;
  const filter = chosen.length < manifests.length ? ' that spec.include and spec.exclude let through' : '';
  const among = counted(manifests.length, 'document');
  throw refuse(`Found no CustomResourceDefinition${filter} among the ${among} of ${revisionName(revision)}`);
}
