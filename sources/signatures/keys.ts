import { createPublicKey, verify, type KeyObject } from 'node:crypto';
import { decodeText } from '../../analyzer/manifest/encodings.ts';
import { sha256 } from '../../base/sha256.ts';
import { fetchFailed } from '../errors.ts';

/** `fingerprint` is the SHA-256 of the key itself, so it is the same however the file was saved. */
export type PublicKey = { key: KeyObject; fingerprint: string };

/** The keys that may sign a release. `label` says in messages where they are from. */
export type TrustedKeys = { label: string; keys: PublicKey[] };

const PUBLIC_PEM = /-----BEGIN ((?:RSA )?PUBLIC KEY)-----[^-]+-----END \1-----/g;
const KEY_TYPES = ['ec', 'rsa', 'ed25519'];
/** cosign hashes as the size of an ECDSA key suggests. Its earlier versions took SHA-256 for all. */
const HASHES = ['sha256', 'sha384', 'sha512'];

/** The public keys in a PEM file. */
export function parsePublicKeys(content: Uint8Array, label: string): PublicKey[] {
  const text = textIn(content, label);
  const refuse = (cause: string): Error =>
    fetchFailed(`${label} ${cause}: give the .pub file that "cosign generate-key-pair" wrote`);
  if (text.includes('PRIVATE KEY-----')) throw refuse('is a private key');
  const blocks = text.match(PUBLIC_PEM);
  if (!blocks) throw refuse('holds no public key in PEM');
  return blocks.map((pem) => {
    const key = keyIn(pem);
    if (!key) throw refuse('holds a damaged public key');
    if (!KEY_TYPES.includes(key.asymmetricKeyType ?? '')) throw refuse('is no ECDSA, RSA or Ed25519 key');
    return { key, fingerprint: `sha256:${sha256(key.export({ type: 'spki', format: 'der' }))}` };
  });
}

function textIn(content: Uint8Array, label: string): string {
  try {
    return decodeText(content, label);
  } catch {
    // Binary data, such as a key in DER, has no PEM in it.
    return '';
  }
}

function keyIn(pem: string): KeyObject | undefined {
  try {
    // A key that was pasted into YAML may be indented.
    return createPublicKey(pem.replace(/^[ \t]+/gm, ''));
  } catch {
    return undefined;
  }
}

/** Whether `signature` is this key's over `message`. */
export async function isSignedBy({ key }: PublicKey, message: Uint8Array, signature: Uint8Array): Promise<boolean> {
  if (key.asymmetricKeyType !== 'ed25519') return HASHES.some((hash) => verify(hash, message, key, signature));
  if (verify(null, message, key, signature)) return true;
  // cosign 2.6 and 3 sign with Ed25519ph, which node:crypto lacks.
  const { ed25519ph } = await import('@noble/curves/ed25519');
  const point = Buffer.from(key.export({ format: 'jwk' }).x ?? '', 'base64url');
  return signature.length === 64 && ed25519ph.verify(signature, message, point, { zip215: false });
}
