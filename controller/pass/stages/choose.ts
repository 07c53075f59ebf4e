import { canonicalJson } from '../../../base/json.ts';
import { sha256 } from '../../../base/sha256.ts';
import type { Revision } from '../../../records/history/history.ts';
import type { Spec } from '../../api/spec.ts';
import type { Release, Source } from '../../sources/source.ts';
import type { Pass } from '../pass.ts';
import { notesOf } from '../record-notes.ts';
import type { Choice } from '../results.ts';

export type WantedRelease = {
  release: Release;
  /** The source's address. */
  location: string;
  /** Covers the release, and the parts of the spec that choose its CRDs. */
  checksum: string;
  /** The status says that this revision is applied, but there is no record of it: crd-bootstrap applied it. */
  inherited: boolean;
};

/** Wants the release, unless it is the one in the `current` record, or is older than what is applied. It does no I/O. */
export function chooseRevision(
  { bootstrap }: Pick<Pass, 'bootstrap'>,
  { spec, source, current }: { spec: Spec; source: Source; current: Revision | undefined },
  release: Release,
): { choice: Choice; wanted?: WantedRelease } {
  const { revision } = release;
  const { location } = source;
  const checksum = checksumOf(spec, release);
  const notes = current && notesOf(current);
  const applied = current?.revision ?? bootstrap.status.lastAppliedRevision;
  const comparable = applied !== undefined && (notes?.source ?? location) === location;
  if (comparable && !spec.allowDowngrade && source.isOlder(revision, applied)) {
    return { choice: { attempted: applied, heldBack: revision } };
  }
  if (notes?.checksum === checksum) return { choice: { attempted: applied } };
  const inherited = !current && revision === applied;
  return { choice: { attempted: revision }, wanted: { release, location, checksum, inherited } };
}

/** Records keep this, so a change to what it covers makes every Bootstrap fetch and record its revision again. */
function checksumOf({ source, version, include, exclude }: Spec, { revision, checksum, signer }: Release): string {
  return sha256(canonicalJson({ source, tagPrefix: version?.tagPrefix, include, exclude, revision, checksum, signer }));
}
