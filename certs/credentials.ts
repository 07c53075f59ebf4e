import { randomBytes } from 'node:crypto';
import { advanceRotation, type Rotation } from './rotation.ts';
import { covers, createAuthority, expiryOf, hostsOf, isIssuedBy, issueCertificate, type KeyPair } from './x509.ts';

/** The last segment of the secret path. */
export type PathToken = { value: string; createdAt: number };

/** What replicas share. There is no CA or certificate while the user supplies files instead. */
export type SharedCredentials = { token: Rotation<PathToken>; authority?: Rotation<KeyPair>; serving?: KeyPair };

export type Lifetimes = { caMs: number; certificateMs: number; tokenMs: number };

export type Renewal = {
  now: number;
  lifetimes: Lifetimes;
  /** The names to certify. Absent when the user supplies the certificate. */
  hosts: string[] | undefined;
  /** Whether the API server and every replica have had time to learn of the credentials as they stand. */
  settled: boolean;
  /** Start to replace everything, whatever its age. */
  replace: boolean;
};

/** A certificate is renewed when this much of its lifetime is left. */
export const RENEWAL_SHARE = 1 / 3;

/** The credentials as they should be now. The result equals the input when nothing is due. */
export async function renew(credentials: SharedCredentials | undefined, renewal: Renewal): Promise<SharedCredentials> {
  const { now, lifetimes, hosts, settled, replace } = renewal;
  const token = await advanceRotation(credentials?.token, {
    settled,
    isDue: ({ createdAt }) => replace || now - createdAt >= lifetimes.tokenMs,
    create: () => ({ value: randomBytes(32).toString('hex'), createdAt: now }),
  });
  if (!hosts) return { ...credentials, token };
  const authority = await renewAuthority(credentials?.authority, renewal);
  return { token, authority, serving: await renewServing(credentials?.serving, authority.current, hosts, renewal) };
}

function renewAuthority(held: Rotation<KeyPair> | undefined, renewal: Renewal): Promise<Rotation<KeyPair>> {
  const { now, lifetimes, settled, replace } = renewal;
  // An expired CA is replaced at once, not in steps: no call can succeed under it, so an overlap would protect nothing.
  const usable = held && expiryOf(held.current.cert) > now ? held : undefined;
  return advanceRotation(usable, {
    settled,
    isDue: ({ cert }) => replace || isEnding(cert, now, lifetimes.caMs),
    create: () => createAuthority({ now, lifetimeMs: lifetimes.caMs }),
  });
}

async function renewServing(
  held: KeyPair | undefined,
  authority: KeyPair,
  hosts: string[],
  { now, lifetimes: { certificateMs } }: Renewal,
): Promise<KeyPair> {
  const missing = hosts.filter((host) => !held || !covers(held.cert, host));
  const good = held && isIssuedBy(held.cert, authority.cert) && !isEnding(held.cert, now, certificateMs);
  if (good && missing.length === 0) return held;
  // Names are only ever added, so replicas with different flags do not take turns to replace the certificate.
  const names = [...(held ? hostsOf(held.cert) : []), ...missing];
  return issueCertificate(authority, names, { now, lifetimeMs: certificateMs });
}

function isEnding(cert: string, now: number, lifetimeMs: number): boolean {
  return expiryOf(cert) - now <= lifetimeMs * RENEWAL_SHARE;
}
