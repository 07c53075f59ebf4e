import { createHash } from 'node:crypto';
import { SourceError } from './errors.ts';

export type Digests = Record<'sha256' | 'sha512', string>;

/** `expected` is hex after `sha256:` or `sha512:`, or bare SHA-256 hex. The error says that `claimant` gave it. */
export function verifyDigest(content: Uint8Array | Digests, expected: string, what: string, claimant: string): void {
  const algorithm = expected.startsWith('sha512:') ? 'sha512' : 'sha256';
  const wanted = expected.toLowerCase().replace(`${algorithm}:`, '');
  const actual =
    content instanceof Uint8Array ? createHash(algorithm).update(content).digest('hex') : content[algorithm];
  if (actual === wanted) return;
  const message = `the ${algorithm} digest of ${what} is ${actual}, but ${claimant} says ${wanted.slice(0, 128)}`;
  throw new SourceError('DigestMismatch', message);
}
