import type { Crd } from '../../../analyzer/api/crd.ts';
import { describeOrigin } from '../../../analyzer/api/errors.ts';
import { crdsIn, distinctCrds } from '../../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../../analyzer/manifest/read.ts';
import { messageOf } from '../../../base/errors.ts';
import { canonicalJson } from '../../../base/json.ts';
import { sha256 } from '../../../base/sha256.ts';
import { counted } from '../../../base/text.ts';
import type { Contents } from '../../../sources/documents.ts';
import { Failure } from '../../api/failure.ts';
import { selects, type Spec } from '../../api/spec.ts';
import type { Release, Source } from '../../sources/source.ts';
import { revisionName } from '../../status/wording.ts';
import { pack, type Packed } from '../packed.ts';
import type { Offer, Pass } from '../pass.ts';
import { lastRecord, notesOf } from './record.ts';

export type Candidate = {
  offer: Offer;
  packed: Packed;
  /** The status says that this revision is applied, but there is no record of it: crd-bootstrap applied it. */
  installed: boolean;
};

/** Polls the source, and fetches its best revision unless that is applied already, or older than the one that is. */
export async function nextRevision(pass: Pass, spec: Spec, source: Source): Promise<Candidate | undefined> {
  const { bootstrap, memory, services, signal } = pass;
  const context = { client: services.client, signal };
  const release = await services.metrics.source(kindOf(spec), 'resolve', () => source.resolve(context));
  const { revision } = release;
  const checksum = checksumOf(spec, release);
  const { status } = bootstrap;

  const record = await lastRecord(pass);
  const notes = record && notesOf(record);
  const applied = record?.revision ?? status.lastAppliedRevision;
  const comparable = applied !== undefined && (notes?.source ?? source.location) === source.location;
  memory.heldBack = comparable && !spec.allowDowngrade && source.isOlder(revision, applied) ? revision : undefined;
  if (memory.heldBack !== undefined || notes?.checksum === checksum) {
    status.lastAttemptedRevision = applied;
    await memory.shelf.clear();
    return undefined;
  }

  status.lastAttemptedRevision = revision;
  const installed = !record && revision === applied;
  const shelved = memory.shelf.label;
  const packed = shelved?.checksum === checksum && !pass.requested ? await memory.shelf.read() : undefined;
  if (shelved && packed) return { offer: shelved, packed, installed };
  const contents = await services.metrics.source(kindOf(spec), 'fetch', release.fetch);
  const crds = extractCrds(spec, revision, contents);
  const files = Object.fromEntries(crds.map(({ object, origin }) => [object.metadata.name, describeOrigin(origin)]));
  const offer = { revision, checksum, source: source.location, notes: contents.notes, files };
  return { offer, packed: pack(crds.map(({ object }) => object)), installed };
}

function kindOf({ source = {} }: Spec): string {
  return Object.keys(source).join();
}

function checksumOf({ source, version, include, exclude }: Spec, { revision, checksum }: Release): string {
  return sha256(canonicalJson({ source, tagPrefix: version?.tagPrefix, include, exclude, revision, checksum }));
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
