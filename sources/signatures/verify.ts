import { counted } from '../../base/text.ts';
import { SourceError } from '../errors.ts';
import type { RegistrySession } from '../repositories/registry-session.ts';
import { signaturesOf } from './find.ts';
import { isSignedBy, type TrustedKeys } from './keys.ts';

/** The fingerprint of a trusted key that signed the manifest with this digest. It is an error if none did. */
export async function verifySignature(
  session: RegistrySession,
  { digest, label }: { digest: string; label: string },
  trusted: TrustedKeys,
): Promise<string> {
  const artifact = label.endsWith(digest) ? label : `${label} (${digest})`;
  let [count, copied] = [0, false];
  for await (const { message, value, digests } of signaturesOf(session, digest, label)) {
    count++;
    for (const key of trusted.keys) {
      if (!(await isSignedBy(key, message, value))) continue;
      if (digests.includes(digest)) return key.fingerprint;
      copied = true;
    }
  }
  // A signature is pushed after what it signs, so this may well pass.
  if (count === 0) {
    const cause = 'the registry has no cosign signature for that digest';
    throw new SourceError('SignatureMissing', `${artifact} is not signed: ${cause}`, { stalled: false });
  }
  const cause = copied
    ? 'its signature was made for another digest'
    : `it has ${counted(count, 'signature')}, but none by a key of ${trusted.label}`;
  throw new SourceError('SignatureInvalid', `${artifact} is wrongly signed: ${cause}`);
}
