import { describeOrigin, InputError, type Origin } from '../../../analyzer/api/errors.ts';
import { assertSameSpec, crdsIn } from '../../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../../analyzer/manifest/read.ts';
import { describeSize } from '../../../base/bytes.ts';
import type { Spool } from '../../../base/spool.ts';
import { counted } from '../../../base/text.ts';
import { packCrd, type PackedCrd } from '../../../install/crds/packed-crd.ts';
import { MAX_BUNDLE_BYTES } from '../../../records/history/format.ts';
import type { ReleasePart } from '../../../sources/files/parts.ts';
import { Failure } from '../../api/failure.ts';
import { selects, type Spec } from '../../api/spec.ts';
import { revisionName } from '../../status/wording.ts';
import type { MemoryLimits } from '../memory-limits.ts';

export type Extracted = {
  crds: PackedCrd[];
  /** Each CRD's file and line, by name. */
  files: Record<string, string>;
  /** What the source left out. */
  notes: string[];
};

type Extraction = { spec: Spec; revision: string; spool: Spool; limits: MemoryLimits; signal: AbortSignal };

type Found = {
  byName: Map<string, { crd: PackedCrd; origin: Origin }>;
  notes: string[];
  documents: number;
  chosen: number;
  bytes: number;
};

/** Parses a release a part at a time, and keeps only the CRDs that the spec selects, packed. */
export async function extractCrds(parts: ReleasePart[], extraction: Extraction): Promise<Extracted> {
  const { revision, limits, signal } = extraction;
  const found: Found = { byName: new Map(), notes: [], documents: 0, chosen: 0, bytes: 0 };
  const refuse = (message: string): Failure =>
    new Failure('ReadingObjectsToApplyFailed', 'stalled', [message, ...found.notes].join('. '));
  const take = async ({ read }: ReleasePart): Promise<void> => {
    await limits.turns.next();
    const { manifests, notes } = await read();
    found.notes.push(...notes);
    addCrds(found, manifests, extraction);
  };
  for (const part of parts) {
    await limits.parsingBytes
      .hold(part.bytes, () => take(part), signal)
      .catch((error: unknown) => {
        throw error instanceof InputError ? refuse(error.message) : error;
      });
    if (found.bytes < MAX_BUNDLE_BYTES) continue;
    const limit = `the limit of ${describeSize(MAX_BUNDLE_BYTES)} as JSON`;
    throw refuse(`The CRDs of ${revisionName(revision)} are over ${limit}: choose fewer with spec.include`);
  }
  if (found.byName.size === 0) {
    const filter = found.chosen < found.documents ? ' that spec.include and spec.exclude let through' : '';
    const among = counted(found.documents, 'document');
    throw refuse(`Found no CustomResourceDefinition${filter} among the ${among} of ${revisionName(revision)}`);
  }
  return {
    crds: [...found.byName.values()].map(({ crd }) => crd),
    files: Object.fromEntries([...found.byName].map(([name, { origin }]) => [name, describeOrigin(origin)])),
    notes: found.notes,
  };
}

function addCrds(found: Found, manifests: Manifest[], { spec, spool }: Extraction): void {
  // A CRD that is left out is not read, so that one in a form we refuse can be excluded.
  const chosen = manifests.filter(({ object }) => selects(spec, `${object.metadata?.name}`));
  found.documents += manifests.length;
  found.chosen += chosen.length;
  for (const manifest of crdsIn(chosen)) {
    const crd = packCrd(manifest.object, spool);
    const { name } = crd.outline.metadata;
    const earlier = found.byName.get(name);
    if (earlier) assertSameSpec({ object: earlier.crd.whole.unpack(), origin: earlier.origin }, manifest);
    else found.bytes += crd.whole.json.size + 1;
    // An origin may find its line lazily, from the text that it holds on to.
    found.byName.set(name, { crd, origin: { ...manifest.origin } });
  }
}
