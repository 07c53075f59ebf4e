import type { Revision } from '../../../records/history/history.ts';
import type { Bootstrap } from '../../api/bootstrap.ts';
import { Failure } from '../../api/failure.ts';
import type { SourceContext } from '../../sources/source.ts';
import { keysReader } from '../../sources/verify.ts';
import { revisionName } from '../../status/wording.ts';
import { notesOf } from '../record-notes.ts';

/**
 * Refuses a record that the Bootstrap's `verify` does not cover: one from before it was set, or one whose key has left
 * the Secret since. It asks no registry, so drift is still repaired while that is down.
 */
export async function assertTrusted(
  { metadata, spec }: Bootstrap,
  record: Revision,
  context: SourceContext,
): Promise<void> {
  const { oci, helm } = spec?.source ?? {};
  const readKeys = keysReader(oci ? 'oci' : 'helm', oci ?? helm ?? {}, metadata.namespace);
  if (!readKeys) return;
  const { signer } = notesOf(record);
  const refusal = `The stored copy of ${revisionName(record.revision)} is not applied again`;
  if (!signer) throw new Failure('SignatureMissing', 'rechecked', `${refusal}: its signature was never verified`);
  const { label, keys } = await readKeys(context);
  if (keys.some(({ fingerprint }) => fingerprint === signer)) return;
  throw new Failure('SignatureInvalid', 'rechecked', `${refusal}: the key that signed it is no longer in ${label}`);
}
